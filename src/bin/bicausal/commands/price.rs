//! `bicausal price`.

use std::path::PathBuf;

use bicausal::hedging::{self, PriceInterval};
use bicausal::{Cost, Result, report};
use clap::Args;
use serde_json::{Value, json};

use crate::fitting::Fitting;
use crate::inputs::{Inputs, Sides};
use crate::reading::Reading;
use crate::terminal::{Terminal, aligned, guard};

#[derive(Args)]
#[command(after_help = r"Example:
  bicausal price data/ecb-rates.csv data/ecb-rates.csv --source-columns USD --target-columns GBP \
    --window 6 --rebase log --payoff 'x > y' --report price.html")]
pub struct Price {
    #[command(flatten)]
    sides: Sides,
    /// A formula for a pair of paths, such as 'x > y' or 'max(mean(x - y), 0)'. x and y are the
    /// last states, except inside sum, mean, highest and lowest, which run over the steps after 0
    #[arg(long, value_parser = Cost::payoff, allow_hyphen_values = true)]
    payoff: Cost,
    /// Write a self-contained page of figures
    #[arg(long, value_name = "HTML")]
    report: Option<PathBuf>,
    /// Save the coupling that attains the lower price, as a model for sample and transport
    #[arg(long, value_name = "MODEL")]
    lower_out: Option<PathBuf>,
    /// Save the coupling that attains the upper price
    #[arg(long, value_name = "MODEL")]
    upper_out: Option<PathBuf>,
    /// Pairs drawn to evaluate each end [default: enough]
    #[arg(long, value_name = "M")]
    evaluation_paths: Option<usize>,
    #[command(flatten)]
    fitting: Fitting,
    #[command(flatten)]
    reading: Reading,
}

pub fn run(command: Price, terminal: &Terminal) -> Result<String> {
    let files = command.sides.files();
    let models = || command.lower_out.iter().chain(&command.upper_out);
    guard(files, models().chain(&command.report))?;
    let inputs = Inputs::read(files, &command.reading, None, terminal)?;
    let paths = [&inputs.source, &inputs.target].map(|side| side.paths.clone());
    let problem = inputs.problem(paths, &command.payoff)?;
    let mut settings = command.fitting.settings(terminal.common.seed);
    settings.evaluation_paths = command.evaluation_paths;

    terminal.catch_interrupts();
    let control = terminal.control_for(models().next().map(PathBuf::as_path))?;
    let mut interval = hedging::price_interval_with(&problem, &settings, &control)?;
    let input_warnings = inputs.warnings.iter().cloned();
    interval.lower.solution.add_warnings(input_warnings);

    command.save_models(&inputs, &interval)?;
    if let Some(path) = &command.report {
        let title = format!("Prices of {}", command.payoff);
        terminal.save_page(path, || report::price_page(&title, &problem, &interval))?;
    }
    let text = aligned(&interval.summary(), 18);
    Ok(terminal.result_with_warnings(command.json(&interval), text, &interval.warnings()))
}

impl Price {
    fn save_models(&self, inputs: &Inputs, interval: &PriceInterval) -> Result<()> {
        for (end, price, path) in [
            ("lower", &interval.lower, &self.lower_out),
            ("upper", &interval.upper, &self.upper_out),
        ] {
            if let Some(path) = path {
                inputs
                    .noted_in(price.solution.coupling())
                    .with_note("payoff", &self.payoff.to_string())
                    .with_note("end", end)
                    .save(path)?;
            }
        }
        Ok(())
    }

    fn json(&self, interval: &PriceInterval) -> Value {
        let PriceInterval { lower, upper, .. } = interval;
        json!({
            "payoff": self.payoff.to_string(),
            "lower": lower.value,
            "upper": upper.value,
            "lower_error": lower.standard_error,
            "upper_error": upper.standard_error,
            "independent": interval.independent(),
            "independent_error": interval.independent_error,
            "lower_outer_bound": lower.outer_bound(),
            "lower_outer_bound_error": lower.solution.outer_bound_error,
            "lower_outer_bound_method": lower.solution.outer_bound_method,
            "upper_outer_bound": upper.outer_bound(),
            "upper_outer_bound_error": upper.solution.outer_bound_error,
            "upper_outer_bound_method": upper.solution.outer_bound_method,
            "lower_holdings": lower.holdings,
            "upper_holdings": upper.holdings,
            "lower_stop_reason": lower.solution.stop_reason,
            "upper_stop_reason": upper.solution.stop_reason,
            "source_fit": lower.solution.source_fit,
            "target_fit": lower.solution.target_fit,
        })
    }
}
