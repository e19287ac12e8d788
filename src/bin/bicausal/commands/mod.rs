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

#[derive(Subcommand)]
pub enum Command {
    /// Learn a coupling of two sets of paths, and report its cost
    Fit(fit::Fit),
    /// Find the lowest and the highest price of a payoff on two assets, whatever their dependence
    Price(price::Price),
    /// Solve exactly by backward induction, on the paths as they are or on a grid
    Exact(exact::Exact),
    /// Draw coupled pairs of paths from a model
    Sample(sample::Sample),
    /// Draw a partner for each given path
    Transport(transport::Transport),
    /// Score generated paths against reference paths
    Evaluate(evaluate::Evaluate),
    /// Turn coarse, biased paths into realistic fine ones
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
