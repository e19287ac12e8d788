//! `bicausal evaluate`.

use std::path::PathBuf;

use bicausal::{Error, Paths, Result, io, metrics};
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
    /// GENERATED holds this many members for each true path, one path's together, as from
    /// downscale. Adds CRPS and the ratio of spread to error
    #[arg(long, value_name = "K", value_parser = clap::value_parser!(u32).range(1..))]
    pub members: Option<u32>,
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
    let mut json = json!(comparison);
    let mut text = comparison.to_string();
    if let Some(members) = command.members {
        check_members(reference, generated, members as usize)?;
        let crps = metrics::crps(reference, generated)?;
        json["crps"] = json!(crps);
        text += &format!("\n{:<14}{crps:.5}", "CRPS");
        // One member has no spread, and a perfect ensemble has no error.
        let ratio = metrics::spread_to_error(reference, generated).ok();
        json["spread_to_error"] = json!(ratio);
        text.extend(ratio.map(|ratio| format!("\n{:<14}{ratio:.3}", "spread/error")));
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
