//! `bicausal exact`.

use std::path::{Path, PathBuf};

use bicausal::exact::{FiniteProcess, backward_induction_with};
use bicausal::{Cost, Error, Result, io};
use clap::Args;
use serde_json::json;

use crate::choices::one_of;
use crate::inputs::Sides;
use crate::reading::Reading;
use crate::terminal::{Terminal, guard};

#[derive(Args)]
pub struct Exact {
    #[command(flatten)]
    pub sides: Sides,
    /// squared, absolute or power:P, summed over the coordinates
    #[arg(long, default_value = "squared")]
    pub cost: Cost,
    /// Round every value to the nearest multiple of H
    #[arg(long, value_name = "H", allow_negative_numbers = true)]
    pub grid: Option<f64>,
    /// Treat the paths as a Markov chain, or as a tree
    #[arg(long = "memory", default_value = "all", action = clap::ArgAction::Set, value_parser = one_of(&[("1", true), ("all", false)]))]
    pub markov: bool,
    /// The column with each path's weight, in both files
    #[arg(long, value_name = "NAME")]
    pub weight_column: Option<String>,
    /// Write the optimal plan as a table
    #[arg(long, value_name = "PLAN")]
    pub out: Option<PathBuf>,
    #[command(flatten)]
    pub reading: Reading,
}

pub fn run(command: Exact, terminal: &Terminal) -> Result<String> {
    let sides = &command.sides;
    guard([&sides.source, &sides.target], &command.out)?;
    if let Some(path) = command.out.as_ref().filter(|path| {
        !path.extension().is_some_and(|form| {
            ["csv", "tsv", "parquet"]
                .iter()
                .any(|known| form.eq_ignore_ascii_case(known))
        })
    }) {
        return Err(Error::Input(format!(
            "a plan is a table, and {} is not; end its name in .csv, .tsv or .parquet",
            path.display()
        )));
    }
    let mut warnings = Vec::new();
    let mut side = |side: usize, path: &Path| {
        let mut options = command.reading.options(side);
        options.weight_column.clone_from(&command.weight_column);
        let reading = terminal.read(path, &options)?;
        let paths = command.grid.map_or(Ok(reading.paths.clone()), |grid| {
            reading.paths.rounded(grid)
        })?;
        let process = if command.markov {
            FiniteProcess::markov
        } else {
            FiniteProcess::tree
        }(&paths, reading.weights.as_deref())?;
        let nodes: Vec<usize> = (0..paths.steps()).map(|step| process.nodes(step)).collect();
        if paths.count() >= 50
            && reading.weights.is_none()
            && nodes[..nodes.len() - 1]
                .iter()
                .any(|&count| 10 * count > 9 * paths.count())
        {
            warnings.push(format!(
                "nearly every path of {} has a node to itself before the last step, so its future counts as known; to estimate a continuous process, use a coarser --grid, or `fit`.",
                path.display()
            ));
        }
        Ok::<_, Error>((process, nodes))
    };
    let (source, target) = (side(0, &sides.source)?, side(1, &sides.target)?);
    terminal.catch_interrupts();
    let solution = backward_induction_with(&source.0, &target.0, &command.cost, &terminal.control)?;
    terminal.warn(&warnings);
    command
        .out
        .iter()
        .try_for_each(|path| io::write_plan(path, &solution.plan()?))?;
    let [first, second] = [&source.1, &target.1].map(|nodes| nodes.iter().sum::<usize>());
    let json = json!({ "cost": solution.cost(), "source_nodes": source.1, "target_nodes": target.1, "warnings": warnings });
    Ok(terminal.result(
        json,
        format!(
            "cost   {}\nnodes  {first} in the source, {second} in the target",
            solution.cost()
        ),
    ))
}
