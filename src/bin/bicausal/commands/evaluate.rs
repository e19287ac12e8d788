//! `bicausal evaluate`.

use std::path::PathBuf;

use bicausal::{Result, io, metrics};
use clap::Args;
use serde_json::json;

use crate::inputs::{Inputs, Sides};
use crate::reading::Reading;
use crate::terminal::Terminal;

#[derive(Args)]
pub struct Evaluate {
    /// The true paths; the --source-… flags apply to them
    pub reference: PathBuf,
    /// The paths to score; the --target-… flags apply to them
    pub generated: PathBuf,
    #[command(flatten)]
    pub reading: Reading,
}

pub fn run(command: Evaluate, terminal: &Terminal) -> Result<String> {
    let sides = Sides {
        source: command.reference,
        target: command.generated,
    };
    let inputs = Inputs::read(&sides, &command.reading, None, terminal)?;
    let reference = &inputs.source.paths;
    let generated = &inputs.target.paths;
    io::check_column_order(generated.names(), reference.names())?;
    let seed = terminal.common.seed;
    let comparison = metrics::compare_with(reference, generated, seed, &terminal.control)?;
    Ok(terminal.result_with_warnings(json!(comparison), comparison.to_string(), &inputs.warnings))
}
