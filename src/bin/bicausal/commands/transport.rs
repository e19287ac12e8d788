//! `bicausal transport`.

use std::path::PathBuf;

use bicausal::io::PathWriter;
use bicausal::{Coupling, Result};
use clap::Args;
use serde_json::json;

use crate::inputs::{check_order, for_model};
use crate::reading::Reading;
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
    let coupling = Coupling::load(&command.model)?;
    let reading = terminal.read(
        &command.input,
        &for_model(
            &command.reading,
            usize::from(command.reverse),
            coupling.notes(),
            terminal,
        ),
    )?;
    let (paths, seed) = (&reading.paths, terminal.common.seed);
    check_order(
        paths.names(),
        if command.reverse {
            coupling.target_names()
        } else {
            coupling.source_names()
        },
    )?;
    let outside = coupling.share_outside(paths, 8.0, command.reverse)?;
    let rebase = coupling
        .notes()
        .get("rebase")
        .map_or("none", String::as_str);
    let warnings = Vec::from_iter((outside > 0.02).then(|| {
        format!("{:.0}% of the paths lie far outside the training data, so their partners are extrapolated; the model was fitted with --rebase {rebase}.", 100.0 * outside)
    }));
    terminal.warn(&warnings);
    let partners = if command.reverse {
        coupling.transport_back(paths, seed)
    } else {
        coupling.transport(paths, seed)
    }?;
    let mut writer = PathWriter::create(&command.out, paths.shape())?.with_labels(
        reading
            .labels
            .filter(|_| {
                command
                    .reading
                    .options(usize::from(command.reverse))
                    .window
                    .is_none()
            })
            .unwrap_or_default(),
    );
    writer.write(&partners)?;
    writer.finish()?;
    let json = json!({ "paths": paths.count(), "steps": paths.steps(), "dim": paths.dim(), "warnings": warnings });
    Ok(terminal.result(
        json,
        format!("wrote {} paths of {} steps", paths.count(), paths.steps()),
    ))
}
