//! `bicausal transport`.

use std::path::PathBuf;

use bicausal::io::{self, PathWriter};
use bicausal::{Coupling, Paths, Result};
use clap::Args;
use serde_json::json;

use crate::inputs::for_model;
use crate::reading::{Reading, SOURCE, TARGET};
use crate::terminal::{Terminal, guard};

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

pub fn run(command: Transport, terminal: &Terminal) -> Result<String> {
    guard([&command.model, &command.input], [&command.out])?;
    let side = if command.reverse { TARGET } else { SOURCE };
    command.reading.check_only_side(side)?;
    let coupling = Coupling::load(&command.model)?;
    let options = for_model(&command.reading, side, coupling.notes(), terminal);
    let input = terminal.read(&[(&command.input, &options)])?.remove(0);
    let mut warnings = input.warnings.clone();
    warnings.extend(io::input_warnings(&coupling, &input, command.reverse)?);

    let partners = command.partners(&coupling, &input.paths, terminal.common.seed)?;
    let mut writer = PathWriter::create(&command.out, partners.shape())?.made_from(&input)?;
    if let Some(labels) = input.labels.filter(|_| options.window.is_none()) {
        writer = writer.with_labels(labels);
    }
    writer.write(&partners)?;
    writer.finish()?;

    let (paths, steps, dim) = partners.shape();
    let json = json!({ "paths": paths, "steps": steps, "dim": dim });
    let text = format!("wrote {paths} paths of {steps} steps");
    Ok(terminal.result_with_warnings(json, text, &warnings))
}

impl Transport {
    fn partners(&self, coupling: &Coupling, paths: &Paths, seed: u64) -> Result<Paths> {
        if self.reverse {
            coupling.transport_back(paths, seed)
        } else {
            coupling.transport(paths, seed)
        }
    }
}
