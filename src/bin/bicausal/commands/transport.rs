//! `bicausal transport`.

use std::path::PathBuf;

use bicausal::io::{self, PathWriter};
use bicausal::{Coupling, Result};
use clap::Args;
use serde_json::json;

use crate::climate::{Climate, Extent};
use crate::inputs::for_model;
use crate::reading::{Reading, SOURCE, TARGET};
use crate::terminal::{Terminal, guard};

#[derive(Args)]
#[command(after_help = r"Example:
  bicausal transport model.safetensors data/ecb-rates.csv --columns USD --window 11 --rebase log \
    --out partners.csv")]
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
    pub extent: Extent,
    #[command(flatten)]
    pub climate: Climate,
    #[command(flatten)]
    pub reading: Reading,
}

pub fn run(command: Transport, terminal: &Terminal) -> Result<String> {
    guard([&command.model, &command.input], [&command.out])?;
    let side = if command.reverse { TARGET } else { SOURCE };
    command.reading.check_only_side(side)?;
    let mut coupling = Coupling::load(&command.model)?;
    command.climate.check_saved(coupling.settings())?;
    if command.climate.keep_trend {
        coupling = coupling.keeping_trend();
    }
    let options = for_model(&command.reading, side, coupling.notes(), terminal);
    command.climate.check_rebase(options.rebase)?;
    let input = (command.extent).read(&command.input, &options, &coupling, terminal)?;
    let reading = &input.reading;
    let mut warnings = reading.warnings.clone();
    warnings.extend(io::input_warnings(&coupling, reading, command.reverse)?);

    terminal.begin("transporting");
    let partners = if command.reverse {
        coupling.transport_back(&reading.dated_paths(), terminal.common.seed)?
    } else {
        coupling.transport(&reading.dated_paths(), terminal.common.seed)?
    };
    terminal.begin("writing the paths");
    let mut writer = input.shape(PathWriter::create(&command.out, partners.shape())?)?;
    let has_own_paths = options.window.is_none() && !input.is_whole;
    if let Some(labels) = reading.labels.clone().filter(|_| has_own_paths) {
        writer = writer.with_labels(labels);
    }
    writer.write(&partners)?;
    writer.finish()?;

    let (paths, steps, dim) = partners.shape();
    let json = json!({ "paths": paths, "steps": steps, "dim": dim });
    let text = if input.is_whole {
        format!("wrote a series of {paths} steps")
    } else {
        format!("wrote {paths} paths of {steps} steps")
    };
    Ok(terminal.result_with_warnings(json, text, &warnings))
}
