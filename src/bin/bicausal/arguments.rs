//! The commands and their flags.

use std::path::PathBuf;

use bicausal::Cost;
use bicausal::diffusion::Sampler;
use bicausal::downscale::Method;
use bicausal::settings::{Estimator, Memory};
use clap::{Args, Parser, Subcommand};

use crate::reading::Reading;

/// A parser for a few words, which `--help` lists.
pub fn one_of<T: Copy + Send + Sync + 'static>(
    choices: &'static [(&'static str, T)],
) -> impl clap::builder::TypedValueParser<Value = T> {
    use clap::builder::{PossibleValuesParser, TypedValueParser};
    let find = |word: String| {
        choices
            .iter()
            .find(|choice| choice.0 == word)
            .map(|choice| choice.1)
            .ok_or("unknown word")
    };
    PossibleValuesParser::new(choices.iter().map(|choice| choice.0)).try_map(find)
}

fn memory(text: &str) -> Result<Memory, &'static str> {
    match text {
        "auto" => Ok(Memory::Auto),
        "all" => Ok(Memory::All),
        _ => text
            .parse()
            .map(Memory::Steps)
            .map_err(|_| "choose auto, all, or a number of steps"),
    }
}

/// Bi-causal optimal transport: couple two sets of paths at least cost, with neither seeing the other's future.
#[derive(Parser)]
#[command(
    name = "bicausal",
    version,
    after_help = "Each command's --help has an example. Exit status: 0 done, 2 bad usage or input, 1 any other failure."
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
#[command(next_help_heading = "Everywhere")]
pub struct Common {
    /// The source of all randomness
    #[arg(long, global = true, value_name = "S", default_value_t = 0)]
    pub seed: u64,
    /// Threads to use; results do not depend on it [default: all cores]
    #[arg(long, global = true, value_name = "T", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// Print the result as one JSON object
    #[arg(long, global = true)]
    pub json: bool,
    /// Print no progress and no notes; warnings and errors remain
    #[arg(long, global = true)]
    pub quiet: bool,
}

#[derive(Subcommand)]
pub enum Command {
    /// Learn a coupling of two sets of paths, and report its cost
    #[command(
        after_help = "Example:\n  bicausal fit data/ecb-rates.csv data/ecb-rates.csv --source-columns USD --target-columns GBP \\\n    --window 11 --rebase log --out model.safetensors --report report.html"
    )]
    Fit(Fit),
    /// Solve exactly by backward induction, on the paths as they are or on a grid
    #[command(
        after_help = "Example:\n  bicausal exact data/ecb-rates.csv data/ecb-rates.csv --source-columns USD --target-columns GBP \\\n    --window 4 --rebase log --grid 0.004 --out plan.csv"
    )]
    Exact(Exact),
    /// Draw coupled pairs of paths from a model
    #[command(
        after_help = "Example:\n  bicausal sample model.safetensors --paths 10000 --source-out usd.csv --target-out gbp.csv"
    )]
    Sample(Sample),
    /// Draw a partner for each given path
    #[command(
        after_help = "Example:\n  bicausal transport model.safetensors data/ecb-rates.csv --columns USD --window 11 --rebase log --out partners.csv"
    )]
    Transport(Transport),
    /// Score generated paths against reference paths
    #[command(after_help = "Example:\n  bicausal evaluate gbp.csv partners.csv")]
    Evaluate(Evaluate),
    /// Turn coarse, biased paths into realistic fine ones
    #[command(
        after_help = "Example:\n  bicausal downscale --fine data/nyc-weather.csv --fine-select origin=JFK --fine-window 24 \\\n    --coarse data/nyc-weather.csv --coarse-select origin=EWR --coarse-every 6 --coarse-window 4 \\\n    --model weather.safetensors --out hourly.csv"
    )]
    Downscale(Downscale),
}

/// Two inputs, and what differs in reading them.
#[derive(Args)]
pub struct Sides {
    /// The source's paths: .npy, CSV, TSV or Parquet
    pub source: PathBuf,
    /// The target's paths
    pub target: PathBuf,
    /// squared, absolute or power:P, summed over the coordinates
    #[arg(long, default_value = "squared")]
    pub cost: Cost,
}

#[derive(Args)]
pub struct Fit {
    #[command(flatten)]
    pub sides: Sides,
    /// Save the model here. Training then keeps a checkpoint beside it, and the same command resumes
    #[arg(long, value_name = "MODEL")]
    pub out: Option<PathBuf>,
    /// Write a self-contained page of figures
    #[arg(long, value_name = "HTML")]
    pub report: Option<PathBuf>,
    /// A finite weight, in the units of the cost, runs the paper's Algorithm 1; inf runs the default solver
    #[arg(
        long,
        value_name = "B|inf",
        default_value = "inf",
        allow_negative_numbers = true
    )]
    pub beta: f64,
    /// How the cost's gradient is estimated
    #[arg(long, value_parser = one_of(&[("score", Estimator::Score), ("pathwise", Estimator::Pathwise)]))]
    pub estimator: Option<Estimator>,
    /// How many past steps each side's kernels see
    #[arg(long, value_name = "auto|K|all", default_value = "auto", value_parser = memory)]
    pub memory: Memory,
    /// Updates [default: 2000 for Algorithm 1, 800 for the default solver's copula]
    #[arg(long, value_name = "N")]
    pub iterations: Option<usize>,
    /// Algorithm 1's first step size
    #[arg(long, value_name = "ETA", allow_negative_numbers = true)]
    pub step_size: Option<f64>,
    /// Pairs drawn to evaluate the cost [default: enough]
    #[arg(long, value_name = "M")]
    pub evaluation_paths: Option<usize>,
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Args)]
pub struct Exact {
    #[command(flatten)]
    pub sides: Sides,
    /// Round every value to the nearest multiple of H
    #[arg(long, value_name = "H", allow_negative_numbers = true)]
    pub grid: Option<f64>,
    /// Treat the paths as a Markov chain, or as a tree
    #[arg(long = "memory", default_value = "all", action = clap::ArgAction::Set, value_parser = one_of(&[("1", true), ("all", false)]))]
    pub markov: bool,
    /// The column with each path's weight, in both files
    #[arg(long, value_name = "NAME")]
    pub weight_column: Option<String>,
    /// Write the optimal plan as a table
    #[arg(long, value_name = "PLAN")]
    pub out: Option<PathBuf>,
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Args)]
pub struct Sample {
    /// A model from `fit --out`
    pub model: PathBuf,
    /// How many pairs
    #[arg(long, value_name = "M")]
    pub paths: usize,
    /// Where the source's paths go: .npy, .csv, .tsv or .parquet
    #[arg(long, value_name = "FILE")]
    pub source_out: PathBuf,
    /// Where the target's paths go
    #[arg(long, value_name = "FILE")]
    pub target_out: PathBuf,
}

#[derive(Args)]
pub struct Transport {
    /// A model from `fit --out`
    pub model: PathBuf,
    /// Source paths, read as they were for `fit`
    pub input: PathBuf,
    /// Where the partners go, in the input's order
    #[arg(long, value_name = "FILE")]
    pub out: PathBuf,
    /// The input holds target paths
    #[arg(long)]
    pub reverse: bool,
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Args)]
pub struct Evaluate {
    /// The true paths; the --source-… flags apply to them
    pub reference: PathBuf,
    /// The paths to score; the --target-… flags apply to them
    pub generated: PathBuf,
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Args)]
pub struct Downscale {
    /// Fine paths to learn from
    #[arg(
        long,
        value_name = "FILE",
        required_unless_present = "model",
        requires = "coarse"
    )]
    pub fine: Option<PathBuf>,
    /// Coarse paths to learn from. Their horizon must divide the fine one
    #[arg(long, value_name = "FILE", required_unless_present = "apply")]
    pub coarse: Option<PathBuf>,
    /// Where the fine paths go, one coarse path's members together
    #[arg(long, value_name = "FILE")]
    pub out: PathBuf,
    /// The coarse paths to downscale [default: --coarse]
    #[arg(long, value_name = "FILE")]
    pub apply: Option<PathBuf>,
    /// Fine paths for each coarse one
    #[arg(long, value_name = "K", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..=1 << 20))]
    pub members: u32,
    /// With --fine, save the model here; without, apply this saved model
    #[arg(long)]
    pub model: Option<PathBuf>,
    /// Condition on the debiased coarse path, on the path as it is, or on nothing
    #[arg(long, default_value = "ot", value_parser = one_of(&[("ot", Method::Transport), ("conditional", Method::Conditional), ("unconditional", Method::Unconditional)]))]
    pub method: Method,
    /// What a debiased coarse value is of its block
    #[arg(long = "coarsening", value_name = "KIND", default_value = "mean", action = clap::ArgAction::Set, value_parser = one_of(&[("mean", false), ("first", true)]))]
    pub subsample: bool,
    /// 40 multistep updates, or the paper's 256 Euler–Maruyama steps
    #[arg(long, default_value = "multistep", value_parser = one_of(&[("multistep", Sampler::Multistep(40)), ("euler", Sampler::EulerMaruyama(256))]))]
    pub sampler: Sampler,
    /// The most updates of the diffusion model [default: 2000]
    #[arg(long, value_name = "N")]
    pub iterations: Option<usize>,
    #[command(flatten)]
    pub reading: Reading,
}
