//! `bicausal fit`.

use std::path::PathBuf;

use bicausal::settings::{Estimator, Memory};
use bicausal::{Cost, Problem, Result, Settings, report};
use clap::Args;
use serde_json::json;

use crate::choices::one_of;
use crate::inputs::{Inputs, Sides, check_order};
use crate::reading::Reading;
use crate::terminal::{Terminal, guard};

#[derive(Args)]
pub struct Fit {
    #[command(flatten)]
    pub sides: Sides,
    /// squared, absolute or power:P, summed over the coordinates
    #[arg(long, default_value = "squared")]
    pub cost: Cost,
    /// Save the model here. Training then keeps a checkpoint beside it, and the same command resumes
    #[arg(long, value_name = "MODEL")]
    pub out: Option<PathBuf>,
    /// Write a self-contained page of figures
    #[arg(long, value_name = "HTML")]
    pub report: Option<PathBuf>,
    /// A finite weight, in the units of the cost, runs the paper's Algorithm 1; inf runs the default solver
    #[arg(
        long,
        value_name = "B|inf",
        default_value = "inf",
        allow_negative_numbers = true
    )]
    pub beta: f64,
    /// How the cost's gradient is estimated
    #[arg(long, value_parser = one_of(&[("score", Estimator::Score), ("pathwise", Estimator::Pathwise)]))]
    pub estimator: Option<Estimator>,
    /// How many past steps each side's kernels see
    #[arg(long, value_name = "auto|K|all", default_value = "auto", value_parser = memory)]
    pub memory: Memory,
    /// Updates [default: 2000 for Algorithm 1, 800 for the default solver's copula]
    #[arg(long, value_name = "N")]
    pub iterations: Option<usize>,
    /// Algorithm 1's first step size
    #[arg(long, value_name = "ETA", allow_negative_numbers = true)]
    pub step_size: Option<f64>,
    /// Pairs drawn to evaluate the cost [default: enough]
    #[arg(long, value_name = "M")]
    pub evaluation_paths: Option<usize>,
    #[command(flatten)]
    pub reading: Reading,
}

fn memory(text: &str) -> Result<Memory, &'static str> {
    match text {
        "auto" => Ok(Memory::Auto),
        "all" => Ok(Memory::All),
        _ => text
            .parse()
            .map(Memory::Steps)
            .map_err(|_| "choose auto, all, or a number of steps"),
    }
}

pub fn run(command: Fit, terminal: &Terminal) -> Result<String> {
    let sides = &command.sides;
    guard(
        [&sides.source, &sides.target],
        command.out.iter().chain(&command.report),
    )?;
    let mut settings = Settings::default()
        .with_seed(terminal.common.seed)
        .with_beta(command.beta);
    (settings.estimator, settings.memory, settings.iterations) =
        (command.estimator, command.memory, command.iterations);
    settings.evaluation_paths = command.evaluation_paths;
    settings.algorithm1.step_size = command.step_size.unwrap_or(settings.algorithm1.step_size);
    let inputs = Inputs::read(sides, &command.reading, None, terminal)?;
    let source = &inputs.source;
    let target = &inputs.target;
    let mut warnings = Vec::from_iter(check_order(target.paths.names(), source.paths.names()).err().map(|_| {
        "the two sides have the same columns in different orders, and are paired by position; use --columns to pair them by name.".to_owned()
    }));
    let problem = Problem::new(
        source.paths.clone(),
        target.paths.clone(),
        command.cost.clone(),
    )?;
    terminal.catch_interrupts();
    let mut solution = bicausal::solve_with(
        &problem,
        &settings,
        &terminal.control_for(command.out.as_deref()),
    )?;
    solution.warnings.append(&mut warnings);
    terminal.warn(&solution.warnings);
    if let Some(path) = &command.out {
        inputs
            .noted_in(solution.coupling())
            .with_note("cost", &command.cost.to_string())
            .save(path)?;
    }
    if let Some(path) = &command.report {
        let [source, target] = [&sides.source, &sides.target]
            .map(|path| path.file_name().unwrap_or_default().to_string_lossy());
        report::solution_page(
            &format!("Coupling {source} with {target}"),
            &problem,
            &solution,
        )?
        .save(path)?;
    }
    let lines: Vec<String> = solution
        .summary()
        .iter()
        .map(|(label, text)| format!("{label:<18}{text}"))
        .collect();
    Ok(terminal.result(json!(solution), lines.join("\n")))
}
