//! `bicausal fit`.

use std::path::PathBuf;

use bicausal::settings::Estimator;
use bicausal::{Cost, Result, Settings, report};
use clap::Args;
use serde_json::json;

use crate::choices::one_of;
use crate::fitting::{Fitting, problem_of};
use crate::inputs::{Inputs, Sides};
use crate::reading::Reading;
use crate::terminal::{Terminal, guard};

const ESTIMATORS: [(&str, Estimator); 2] = [
    ("score", Estimator::Score),
    ("pathwise", Estimator::Pathwise),
];

#[derive(Args)]
pub struct Fit {
    #[command(flatten)]
    pub sides: Sides,
    /// squared, absolute or power:P, summed over the coordinates; or a formula of one step, such as
    /// 'sin(x * y) + abs(x - y)'
    #[arg(long, default_value = "squared", allow_hyphen_values = true)]
    pub cost: Cost,
    /// Save the model here. Training then keeps a checkpoint beside it, and the same command
    /// resumes
    #[arg(long, value_name = "MODEL")]
    pub out: Option<PathBuf>,
    /// Write a self-contained page of figures
    #[arg(long, value_name = "HTML")]
    pub report: Option<PathBuf>,
    /// A finite weight, in the units of the cost, runs the paper's Algorithm 1; inf runs the
    /// default solver
    #[arg(
        long,
        value_name = "B|inf",
        default_value = "inf",
        allow_negative_numbers = true
    )]
    pub beta: f64,
    /// How the cost's gradient is estimated
    #[arg(long, value_parser = one_of(&ESTIMATORS))]
    pub estimator: Option<Estimator>,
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
    pub fitting: Fitting,
    #[command(flatten)]
    pub reading: Reading,
}

impl Fit {
    fn settings(&self, seed: u64) -> Settings {
        let mut settings = self.fitting.settings(seed).with_beta(self.beta);
        settings.estimator = self.estimator;
        settings.iterations = self.iterations;
        settings.evaluation_paths = self.evaluation_paths;
        if let Some(step_size) = self.step_size {
            settings.algorithm1.step_size = step_size;
        }
        settings
    }

    fn title(&self) -> String {
        let files = [&self.sides.source, &self.sides.target];
        let [source, target] = files.map(|path| path.file_name().unwrap_or_default().display());
        format!("Coupling {source} with {target}")
    }
}

pub fn run(command: Fit, terminal: &Terminal) -> Result<String> {
    let sides = &command.sides;
    guard(
        [&sides.source, &sides.target],
        command.out.iter().chain(&command.report),
    )?;
    let inputs = Inputs::read(sides, &command.reading, None, terminal)?;
    let problem = problem_of(&inputs, &command.reading, command.cost.clone())?;
    let settings = command.settings(terminal.common.seed);

    terminal.catch_interrupts();
    let control = terminal.control_for(command.out.as_deref());
    let mut solution = bicausal::solve_with(&problem, &settings, &control)?;
    solution.add_warnings(inputs.warnings.iter().cloned());

    if let Some(path) = &command.out {
        let coupling = inputs.noted_in(solution.coupling());
        coupling
            .with_note("cost", &command.cost.to_string())
            .save(path)?;
    }
    if let Some(path) = &command.report {
        report::solution_page(&command.title(), &problem, &solution)?.save(path)?;
    }
    let summary = solution.summary();
    let lines: Vec<String> = summary
        .iter()
        .map(|(label, text)| format!("{label:<18}{text}"))
        .collect();
    Ok(terminal.result_with_warnings(json!(solution), lines.join("\n"), &solution.warning_details))
}
