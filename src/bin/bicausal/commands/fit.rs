//! `bicausal fit`.

use std::path::PathBuf;

use bicausal::settings::{ControlVariates, Estimator};
use bicausal::{Cost, Error, Result, Settings, report};
use clap::Args;
use serde_json::json;

use crate::choices::one_of;
use crate::climate::Climate;
use crate::fitting::Fitting;
use crate::inputs::{Inputs, Sides};
use crate::reading::Reading;
use crate::terminal::{Terminal, aligned, guard};

const ESTIMATORS: [(&str, Estimator); 2] = [
    ("score", Estimator::Score),
    ("pathwise", Estimator::Pathwise),
];

const CONTROL_VARIATES: [(&str, ControlVariates); 3] = [
    ("none", ControlVariates::Off),
    ("unweighted", ControlVariates::Unweighted),
    ("score-weighted", ControlVariates::ScoreWeighted),
];

#[derive(Args)]
#[command(after_help = r"Example:
  bicausal fit data/ecb-rates.csv data/ecb-rates.csv --source-columns USD --target-columns GBP \
    --window 11 --rebase log --out model.safetensors --report report.html")]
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
    /// A finite weight, in the units of the cost, runs the paper's Algorithm 1, with no
    /// stabilisers; inf runs the default solver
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
    /// Algorithm 1's baseline. With score-weighted it runs as printed: the paper's own baseline,
    /// and no stabilisers [default: unweighted]
    #[arg(long, value_name = "KIND", value_parser = one_of(&CONTROL_VARIATES))]
    pub control_variates: Option<ControlVariates>,
    /// Updates [default: 2000 for Algorithm 1, 800 for the default solver's copula]
    #[arg(long, value_name = "N")]
    pub iterations: Option<usize>,
    /// Algorithm 1's first step size
    #[arg(long, value_name = "ETA", allow_negative_numbers = true)]
    pub step_size: Option<f64>,
    /// Also try the dual for the outer bound, for paths of one coordinate and a few steps
    #[arg(long)]
    pub dual: bool,
    /// Pairs drawn to evaluate the cost [default: enough]
    #[arg(long, value_name = "M")]
    pub evaluation_paths: Option<usize>,
    #[command(flatten)]
    pub fitting: Fitting,
    #[command(flatten)]
    pub climate: Climate,
    #[command(flatten)]
    pub reading: Reading,
}

impl Fit {
    fn settings(&self, seed: u64) -> Settings {
        let mut settings = self.fitting.settings(seed).with_beta(self.beta);
        settings.estimator = self.estimator;
        settings.dual = self.dual;
        settings.iterations = self.iterations;
        settings.evaluation_paths = self.evaluation_paths;
        if let Some(step_size) = self.step_size {
            settings.algorithm1.step_size = step_size;
        }
        if let Some(control_variates) = self.control_variates {
            settings.algorithm1.control_variates = control_variates;
        }
        self.climate.apply_to(&mut settings);
        settings
    }

    fn check(&self) -> Result<()> {
        if self.control_variates.is_some() && self.beta == f64::INFINITY {
            let remedy = "--control-variates is for Algorithm 1; give a finite --beta, or drop it";
            return Err(Error::Input(remedy.to_owned()));
        }
        self.climate
            .check_rebase(self.reading.rebase.unwrap_or_default())
    }

    fn title(&self) -> String {
        let files = self.sides.files();
        let [source, target] = files.map(|path| path.file_name().unwrap_or_default().display());
        format!("Coupling {source} with {target}")
    }
}

pub fn run(command: Fit, terminal: &Terminal) -> Result<String> {
    command.check()?;
    let files = command.sides.files();
    guard(files, command.out.iter().chain(&command.report))?;
    let inputs = Inputs::read(files, &command.reading, None, terminal)?;
    let paths = [inputs.source.dated_paths(), inputs.target.dated_paths()];
    let problem = inputs.problem(paths, &command.cost)?;
    let settings = command.settings(terminal.common.seed);

    terminal.catch_interrupts();
    let control = terminal.control_for(command.out.as_deref())?;
    let mut solution = bicausal::solve_with(&problem, &settings, &control)?;
    solution.add_warnings(inputs.warnings.iter().cloned());

    if let Some(path) = &command.out {
        let coupling = inputs.noted_in(solution.coupling());
        coupling
            .with_note("cost", &command.cost.to_string())
            .save(path)?;
    }
    if let Some(path) = &command.report {
        terminal.save_page(path, || {
            report::solution_page(&command.title(), &problem, &solution)
        })?;
    }
    let text = aligned(&solution.summary(), 18);
    Ok(terminal.result_with_warnings(json!(solution), text, &solution.warning_details))
}
