//! `bicausal exact`.

use std::path::{Path, PathBuf};

use bicausal::exact::{ExactSolution, FiniteProcess, Hedge, backward_induction_with};
use bicausal::process::Process;
use bicausal::{Cost, Error, Result, io};
use clap::{ArgAction, Args};
use serde_json::json;

use crate::choices::one_of;
use crate::inputs::{Inputs, Sides};
use crate::reading::Reading;
use crate::terminal::{Terminal, guard};

const TABLE_EXTENSIONS: [&str; 3] = ["csv", "tsv", "parquet"];

/// The values of `--memory`, and whether each makes a Markov chain.
const MEMORIES: &[(&str, bool)] = &[("1", true), ("all", false)];

#[derive(Args)]
#[command(after_help = r"Example:
  bicausal exact data/ecb-rates.csv data/ecb-rates.csv --source-columns USD --target-columns GBP \
    --window 4 --rebase log --grid 0.004 --out plan.csv")]
pub struct Exact {
    #[command(flatten)]
    pub sides: Sides,
    /// squared, absolute or power:P, summed over the coordinates; or a formula of one step in the
    /// states x and y (x1, y1, … for several coordinates) and the step n, such as 'max(x - y, 0)'
    #[arg(long, default_value = "squared", allow_hyphen_values = true)]
    pub cost: Cost,
    /// Round every value to the nearest multiple of H
    #[arg(long, value_name = "H", allow_negative_numbers = true)]
    pub grid: Option<f64>,
    /// Treat the paths as a Markov chain, or as a tree
    #[arg(long = "memory", default_value = "all")]
    #[arg(action = ArgAction::Set, value_parser = one_of(MEMORIES))]
    pub markov: bool,
    /// The column with each path's weight, in both files
    #[arg(long, value_name = "NAME")]
    pub weight_column: Option<String>,
    /// Write the optimal plan as a table
    #[arg(long, value_name = "PLAN")]
    pub out: Option<PathBuf>,
    /// Write the hedge as a table: one-step claims that, with the cost in cash, never pay more than
    /// the sum of the stage costs
    #[arg(long, value_name = "FILE")]
    pub hedge: Option<PathBuf>,
    #[command(flatten)]
    pub reading: Reading,
}

pub fn run(command: Exact, terminal: &Terminal) -> Result<String> {
    let sides = &command.sides;
    guard(sides.files(), command.out.iter().chain(&command.hedge))?;
    check_is_table("a plan", command.out.as_deref())?;
    check_is_table("a hedge", command.hedge.as_deref())?;
    let weight_column = command.weight_column.as_deref();
    let inputs = Inputs::read(sides.files(), &command.reading, weight_column, terminal)?;
    let source = command.process(&inputs.source)?;
    let target = command.process(&inputs.target)?;
    if command.hedge.is_some() {
        Hedge::check_size(&source, &target)?;
    }

    terminal.catch_interrupts();
    let solution = backward_induction_with(&source, &target, &command.cost, &terminal.control)?;
    let hedge = command.write_outputs(&solution, terminal)?;

    let mut warnings = inputs.warnings;
    warnings.extend(source.warnings(&sides.source.to_string_lossy()));
    warnings.extend(target.warnings(&sides.target.to_string_lossy()));
    warnings.extend(solution.warnings());
    if command.grid.is_some() {
        warnings.extend(solution.bias_warning(terminal.common.seed, &terminal.control)?);
    }
    let cost = solution.cost();
    let nodes_of = |side: &FiniteProcess| Vec::from_iter((0..side.steps()).map(|n| side.nodes(n)));
    let nodes = [&source, &target].map(nodes_of);
    let mut json = json!({ "cost": cost, "source_nodes": nodes[0], "target_nodes": nodes[1] });
    let totals = nodes.map(|by_step| by_step.iter().sum::<usize>());
    let mut text = format!(
        "cost   {cost}\nnodes  {} in the source, {} in the target",
        totals[0], totals[1]
    );
    if let Some(needs_only_holdings) = hedge.as_ref().map(Hedge::needs_only_holdings) {
        json["needs_only_holdings"] = json!(needs_only_holdings);
        text += if needs_only_holdings {
            "\nhedge  cash and holdings of the two sides"
        } else {
            "\nhedge  cash and one-step claims, of which some are not holdings"
        };
    }
    Ok(terminal.result_with_warnings(json, text, &warnings))
}

impl Exact {
    /// Writes the plan and the hedge, if they were asked for. Returns the hedge.
    fn write_outputs(
        &self,
        solution: &ExactSolution,
        terminal: &Terminal,
    ) -> Result<Option<Hedge>> {
        if let Some(path) = &self.out {
            io::write_plan(path, &solution.plan()?)?;
        }
        let Some(path) = &self.hedge else {
            return Ok(None);
        };
        let hedge = solution.hedge_with(&terminal.control)?;
        io::write_hedge(path, &hedge)?;
        Ok(Some(hedge))
    }

    /// One side's paths, on the grid if there is one, as a chain or a tree.
    fn process(&self, reading: &io::Reading) -> Result<FiniteProcess> {
        let paths = match self.grid {
            Some(grid) => reading.paths.rounded(grid)?,
            None => reading.paths.clone(),
        };
        let weights = reading.weights.as_deref();
        if self.markov {
            FiniteProcess::markov(&paths, weights)
        } else {
            FiniteProcess::tree(&paths, weights)
        }
    }
}

fn check_is_table(content: &str, path: Option<&Path>) -> Result<()> {
    let Some(path) = path else { return Ok(()) };
    let extension = path.extension().unwrap_or_default();
    let matches = |known: &&str| extension.eq_ignore_ascii_case(known);
    if TABLE_EXTENSIONS.iter().any(matches) {
        return Ok(());
    }
    Err(Error::Input(format!(
        "{content} is a table, and {} is not; end its name in .csv, .tsv or .parquet",
        path.display()
    )))
}
