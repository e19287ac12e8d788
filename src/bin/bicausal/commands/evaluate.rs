//! `bicausal evaluate`.

use std::path::PathBuf;

use bicausal::{Error, Paths, Result, io, metrics};
use clap::Args;
use serde_json::json;

use crate::inputs::Inputs;
use crate::reading::Reading;
use crate::terminal::Terminal;

type Score = fn(&Paths, &Paths) -> Result<f64>;

/// Each with its key in JSON and its label in text.
const ENSEMBLE_SCORES: [(&str, &str, Score); 3] = [
    ("crps", "CRPS", metrics::crps),
    ("fair_crps", "fair CRPS", metrics::fair_crps),
    ("spread_to_error", "spread/error", metrics::spread_to_error),
];

#[derive(Args)]
#[command(after_help = r"Example:
  bicausal evaluate gbp.csv partners.csv")]
pub struct Evaluate {
    /// The true paths; the --source-… flags apply to them
    pub reference: PathBuf,
    /// The paths to score; the --target-… flags apply to them
    pub generated: PathBuf,
    /// GENERATED holds this many members for each true path, one path's together, as from
    /// downscale. Adds CRPS, its fair form, and the ratio of spread to error
    #[arg(long, value_name = "K", value_parser = clap::value_parser!(u32).range(1..))]
    pub members: Option<u32>,
    #[command(flatten)]
    pub reading: Reading,
}

pub fn run(command: Evaluate, terminal: &Terminal) -> Result<String> {
    let files = [&command.reference, &command.generated];
    let inputs = Inputs::read(files, &command.reading, None, terminal)?;
    let reference = &inputs.source.dated_paths();
    let generated = &inputs.target.dated_paths();
    io::check_column_order(generated.names(), reference.names())?;
    let seed = terminal.common.seed;
    let comparison = metrics::compare_with(reference, generated, seed, &terminal.control)?;
    let mut json = json!(comparison);
    let mut text = comparison.to_string();
    let [first, second] = comparison.correlations.tested_paths;
    if [first, second] != [reference.count(), generated.count()] {
        terminal.note(&format!(
            "windows overlap, so the p-values use only {first} and {second} paths that lie apart"
        ));
    }
    if let Some(members) = command.members {
        check_members(reference, generated, members as usize)?;
        // One member has no spread, and a perfect ensemble has no error.
        for (key, label, score) in ENSEMBLE_SCORES {
            let value = score(reference, generated).ok();
            json[key] = json!(value);
            text.extend(value.map(|value| format!("\n{label:<14}{value:.5}")));
        }
    }
    Ok(terminal.result_with_warnings(json, text, &inputs.warnings))
}

fn check_members(reference: &Paths, generated: &Paths, members: usize) -> Result<()> {
    if generated.count() == reference.count() * members {
        return Ok(());
    }
    Err(Error::Input(format!(
        "{} generated paths are not {members} for each of {} true ones; give the truth of the same \
         windows, or mend --members",
        generated.count(),
        reference.count()
    )))
}
