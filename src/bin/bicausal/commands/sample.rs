//! `bicausal sample`.

use std::path::PathBuf;

use bicausal::io::PathWriter;
use bicausal::{Coupling, Result};
use clap::Args;
use serde_json::json;

use crate::terminal::{Terminal, guard};

#[derive(Args)]
#[command(after_help = r"Example:
  bicausal sample model.safetensors --paths 10000 --source-out usd.csv --target-out gbp.csv")]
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

pub fn run(command: Sample, terminal: &Terminal) -> Result<String> {
    guard([&command.model], [&command.source_out, &command.target_out])?;
    let coupling = Coupling::load(&command.model)?;
    let paths = command.paths;
    let steps = coupling.steps();
    let dim = coupling.dim();

    terminal.catch_interrupts();
    let mut source = PathWriter::create(&command.source_out, (paths, steps, dim))?;
    let mut target = PathWriter::create(&command.target_out, (paths, steps, dim))?;
    let mut done = 0;
    terminal.wrote(done, paths)?;
    coupling.sample_in_batches(paths, terminal.common.seed, |pairs| {
        source.write(pairs.source())?;
        target.write(pairs.target())?;
        done += pairs.count();
        terminal.wrote(done, paths)
    })?;
    PathWriter::finish_together([source, target])?;

    let json = json!({ "paths": paths, "steps": steps, "dim": dim });
    Ok(terminal.result(json, format!("wrote {paths} pairs of {steps} steps")))
}
