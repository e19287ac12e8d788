//! The flags that say how the two sides are fitted, and the problem that two inputs make.

use bicausal::settings::{Bounds, Memory};
use bicausal::{Cost, Paths, Problem, Result, Settings};
use clap::Args;

use crate::inputs::Inputs;
use crate::reading::Reading;

#[derive(Args)]
#[command(next_help_heading = "Fitting", about = None, long_about = None)]
pub struct Fitting {
    /// How many past steps each side's kernels see
    #[arg(long, value_name = "auto|K|all", default_value = "auto", value_parser = memory)]
    memory: Memory,
    /// Multiplies the work of the search and of the outer bound [default: 1]
    #[arg(long, value_name = "E", allow_negative_numbers = true)]
    effort: Option<f64>,
    #[command(flatten)]
    support: Support,
}

#[derive(Args)]
#[command(about = None, long_about = None)]
pub struct Support {
    /// The possible values, such as 0:1 or rain=0:inf; none assumes no bounds and no ticks. May be
    /// repeated [default: worked out from the data]
    #[arg(
        long,
        value_name = "[COLUMN=]LOW:HIGH|none",
        allow_hyphen_values = true
    )]
    pub bounds: Vec<Bounds>,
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

impl Fitting {
    pub fn settings(&self, seed: u64) -> Settings {
        let mut settings = Settings::default().with_seed(seed);
        settings.memory = self.memory;
        settings.effort = self.effort;
        settings.bounds.clone_from(&self.support.bounds);
        settings
    }
}

/// The problem of coupling these paths of the two inputs. Windows bring their first dates, for the
/// sampling error.
pub fn problem_of(
    inputs: &Inputs,
    [source, target]: [Paths; 2],
    reading: &Reading,
    cost: Cost,
) -> Result<Problem> {
    let are_windows = [0, 1]
        .iter()
        .all(|&side| reading.options(side).window.is_some());
    let problem = Problem::new(source, target, cost)?;
    match (&inputs.source.labels, &inputs.target.labels) {
        (Some(source), Some(target)) if are_windows => {
            let [source, target] = times_of(source, target);
            problem.with_start_times(source, target)
        }
        _ => Ok(problem),
    }
}

/// A window's label is a step's number, or a date that is written largest unit first.
fn times_of(source: &[String], target: &[String]) -> [Vec<f64>; 2] {
    let mut all: Vec<&String> = source.iter().chain(target).collect();
    all.sort();
    let are_numbers = all
        .iter()
        .all(|label| label.parse::<f64>().is_ok_and(f64::is_finite));
    let time = |label: &String| match label.parse() {
        Ok(number) if are_numbers => number,
        _ => all.partition_point(|&other| other < label) as f64,
    };
    [source, target].map(|labels| labels.iter().map(time).collect())
}
