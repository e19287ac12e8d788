//! `bicausal evaluate`.

use std::path::PathBuf;

use bicausal::{Result, metrics};
use clap::Args;
use serde_json::json;

use crate::inputs::check_order;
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
    let reference = terminal
        .read(&command.reference, &command.reading.options(0))?
        .paths;
    let generated = terminal
        .read(&command.generated, &command.reading.options(1))?
        .paths;
    check_order(generated.names(), reference.names())?;
    let comparison = metrics::compare(&reference, &generated, terminal.common.seed)?;
    Ok(terminal.result(json!(comparison), comparison.to_string()))
}
