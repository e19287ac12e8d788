//! The commands. Each reads, calls the library, writes, and returns its standard output.

mod downscale;
mod evaluate;
mod exact;
mod fit;
mod sample;
mod transport;

use bicausal::Result;
use clap::Subcommand;

use crate::terminal::Terminal;

#[derive(Subcommand)]
pub enum Command {
    /// Learn a coupling of two sets of paths, and report its cost
    #[command(
        after_help = "Example:\n  bicausal fit data/ecb-rates.csv data/ecb-rates.csv --source-columns USD --target-columns GBP \\\n    --window 11 --rebase log --out model.safetensors --report report.html"
    )]
    Fit(fit::Fit),
    /// Solve exactly by backward induction, on the paths as they are or on a grid
    #[command(
        after_help = "Example:\n  bicausal exact data/ecb-rates.csv data/ecb-rates.csv --source-columns USD --target-columns GBP \\\n    --window 4 --rebase log --grid 0.004 --out plan.csv"
    )]
    Exact(exact::Exact),
    /// Draw coupled pairs of paths from a model
    #[command(
        after_help = "Example:\n  bicausal sample model.safetensors --paths 10000 --source-out usd.csv --target-out gbp.csv"
    )]
    Sample(sample::Sample),
    /// Draw a partner for each given path
    #[command(
        after_help = "Example:\n  bicausal transport model.safetensors data/ecb-rates.csv --columns USD --window 11 --rebase log --out partners.csv"
    )]
    Transport(transport::Transport),
    /// Score generated paths against reference paths
    #[command(after_help = "Example:\n  bicausal evaluate gbp.csv partners.csv")]
    Evaluate(evaluate::Evaluate),
    /// Turn coarse, biased paths into realistic fine ones
    #[command(
        after_help = "Example:\n  bicausal downscale --fine data/nyc-weather.csv --fine-select origin=JFK --fine-window 24 \\\n    --coarse data/nyc-weather.csv --coarse-select origin=EWR --coarse-every 6 --coarse-window 4 \\\n    --model weather.safetensors --out hourly.csv"
    )]
    Downscale(downscale::Downscale),
}

impl Command {
    pub fn run(self, terminal: &Terminal) -> Result<String> {
        match self {
            Self::Fit(command) => fit::run(command, terminal),
            Self::Exact(command) => exact::run(command, terminal),
            Self::Sample(command) => sample::run(command, terminal),
            Self::Transport(command) => transport::run(command, terminal),
            Self::Evaluate(command) => evaluate::run(command, terminal),
            Self::Downscale(command) => downscale::run(command, terminal),
        }
    }
}
