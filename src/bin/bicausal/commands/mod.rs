//! The commands. Each reads, calls the library, writes, and returns its standard output.

mod downscale;
mod evaluate;
mod exact;
mod fit;
mod price;
mod sample;
mod transport;

use bicausal::Result;
use clap::Subcommand;

use crate::terminal::Terminal;

const FIT_EXAMPLE: &str = r"Example:
  bicausal fit data/ecb-rates.csv data/ecb-rates.csv --source-columns USD --target-columns GBP \
    --window 11 --rebase log --out model.safetensors --report report.html";

const PRICE_EXAMPLE: &str = r"Example:
  bicausal price data/ecb-rates.csv data/ecb-rates.csv --source-columns USD --target-columns GBP \
    --window 6 --rebase log --payoff 'x > y' --report price.html";

const EXACT_EXAMPLE: &str = r"Example:
  bicausal exact data/ecb-rates.csv data/ecb-rates.csv --source-columns USD --target-columns GBP \
    --window 4 --rebase log --grid 0.004 --out plan.csv";

const SAMPLE_EXAMPLE: &str = r"Example:
  bicausal sample model.safetensors --paths 10000 --source-out usd.csv --target-out gbp.csv";

const TRANSPORT_EXAMPLE: &str = r"Example:
  bicausal transport model.safetensors data/ecb-rates.csv --columns USD --window 11 --rebase log \
    --out partners.csv";

const EVALUATE_EXAMPLE: &str = r"Example:
  bicausal evaluate gbp.csv partners.csv";

const DOWNSCALE_EXAMPLE: &str = r"Example:
  bicausal downscale --fine data/nyc-weather.csv --fine-select origin=JFK --fine-window 24 \
    --coarse data/nyc-weather.csv --coarse-select origin=EWR --coarse-every 6 --coarse-window 4 \
    --model weather.safetensors --out hourly.csv";

#[derive(Subcommand)]
pub enum Command {
    /// Learn a coupling of two sets of paths, and report its cost
    #[command(after_help = FIT_EXAMPLE)]
    Fit(fit::Fit),
    /// Find the lowest and the highest price of a payoff on two assets, whatever their dependence
    #[command(after_help = PRICE_EXAMPLE)]
    Price(price::Price),
    /// Solve exactly by backward induction, on the paths as they are or on a grid
    #[command(after_help = EXACT_EXAMPLE)]
    Exact(exact::Exact),
    /// Draw coupled pairs of paths from a model
    #[command(after_help = SAMPLE_EXAMPLE)]
    Sample(sample::Sample),
    /// Draw a partner for each given path
    #[command(after_help = TRANSPORT_EXAMPLE)]
    Transport(transport::Transport),
    /// Score generated paths against reference paths
    #[command(after_help = EVALUATE_EXAMPLE)]
    Evaluate(evaluate::Evaluate),
    /// Turn coarse, biased paths into realistic fine ones
    #[command(after_help = DOWNSCALE_EXAMPLE)]
    Downscale(downscale::Downscale),
}

impl Command {
    pub fn run(self, terminal: &Terminal) -> Result<String> {
        match self {
            Self::Fit(command) => fit::run(command, terminal),
            Self::Price(command) => price::run(command, terminal),
            Self::Exact(command) => exact::run(command, terminal),
            Self::Sample(command) => sample::run(command, terminal),
            Self::Transport(command) => transport::run(command, terminal),
            Self::Evaluate(command) => evaluate::run(command, terminal),
            Self::Downscale(command) => downscale::run(command, terminal),
        }
    }
}
