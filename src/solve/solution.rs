//! What a solver returns.

use std::fmt;
use std::iter::zip;

use itertools::Itertools;
use serde::Serialize;

use crate::default_solver::fit::SideFit;
use crate::paper::coupling::Coupling;
use crate::paper::problem::settings::Settings;
use crate::paper::training::StopReason;
use crate::support::nn::descent::HistoryPoint;
use crate::support::stats::{show, show_roughly, show_with_error};
use crate::support::warning::Warning;

/// A gap is wide past this share of what a coupling can change, and this many errors besides.
const WIDE_GAP: f64 = 0.25;
const GAP_ERRORS: f64 = 3.0;

/// A coupling, its cost, and how far to trust them. It serialises to the keys of `bicausal fit
/// --json`.
#[derive(Clone, Serialize)]
#[non_exhaustive]
pub struct Solution {
    /// The expected sum of the stage costs over all steps, step 0 included; no root, no averaging.
    pub cost: f64,
    /// The standard error of `cost` from the paths drawn to evaluate it.
    pub monte_carlo_error: f64,
    /// The standard error of `cost` from having finitely many input paths. It allows for
    /// dependence between neighbouring paths, and between the two sides' paths of the same time.
    pub sampling_error: f64,
    /// The sum of the one-dimensional transport costs between the inputs, per step and coordinate.
    /// There is one only for a convex function of each coordinate's difference.
    pub lower_bound: Option<f64>,
    /// The same bound between the two fitted laws. Unlike `lower_bound` it holds no sampling noise
    /// of the inputs, and `cost` is never below it.
    pub fitted_lower_bound: Option<f64>,
    /// The best value that was found below the cost of every bi-causal coupling of the fitted laws.
    /// A cost that is code has no range, and so has none.
    pub outer_bound: Option<f64>,
    /// Its Monte Carlo error or, for the dual, how far it moved under refinement.
    pub outer_bound_error: Option<f64>,
    /// What it rests on.
    pub outer_bound_method: Option<BoundMethod>,
    /// The cost when the two inputs are paired at random.
    pub independent_cost: f64,
    /// Each step's share of `cost`.
    pub cost_by_step: Vec<f64>,
    /// How many pairs were drawn to evaluate the cost.
    pub evaluation_paths: usize,
    /// Why training ended.
    pub stop_reason: StopReason,
    /// How well the fitted source matches its data.
    pub source_fit: SideFit,
    /// How well the fitted target matches its data.
    pub target_fit: SideFit,
    /// Reasons to trust the result less, in plain words.
    pub warnings: Vec<String>,
    /// The same warnings, each with its kind and its figures.
    pub warning_details: Vec<Warning>,
    /// The training curve. It is empty when the start was already optimal.
    #[serde(skip)]
    pub history: Vec<HistoryPoint>,
    /// The time that solving took.
    pub seconds: f64,
    /// The seed of the settings.
    pub seed: u64,
    #[serde(skip)]
    pub(super) coupling: Coupling,
}

/// What an outer bound rests on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum BoundMethod {
    /// The sides are Gaussian and the cost is squared, so the coupling is known to be the best.
    ClosedForm,
    /// The least value of the formula.
    Range,
    /// Ordinary transport between the two laws of each step alone: the Fréchet bounds.
    Transport,
    /// Bellman residuals of a guessed value. It alone rests on a numerical estimate.
    Dual,
}

impl Solution {
    /// The coupling, to sample, transport with or save.
    pub fn coupling(&self) -> &Coupling {
        &self.coupling
    }

    /// The settings that made this solution.
    pub fn settings(&self) -> &Settings {
        self.coupling.settings()
    }

    /// Both kinds of error together. It leaves out any misfit of the model.
    pub fn standard_error(&self) -> f64 {
        self.monte_carlo_error.hypot(self.sampling_error)
    }

    /// Adds warnings from elsewhere, such as those of reading the input, so that a report shows
    /// them.
    pub fn add_warnings(&mut self, warnings: impl IntoIterator<Item = Warning>) {
        for warning in warnings {
            self.warnings.push(warning.to_string());
            self.warning_details.push(warning);
        }
    }

    pub(crate) fn fits(&self) -> [&SideFit; 2] {
        [&self.source_fit, &self.target_fit]
    }

    /// The headline figures as (label, text).
    pub fn summary(&self) -> Vec<(&'static str, String)> {
        let mut lines = vec![
            ("cost", self.describe_cost()),
            ("lower bound", self.describe_lower_bound()),
            ("outer bound", self.describe_outer_bound(1.0)),
            ("independent cost", show(self.independent_cost)),
            ("source", self.source_fit.to_string()),
            ("target", self.target_fit.to_string()),
        ];
        for (label, fit) in zip(["source values", "target values"], self.fits()) {
            if !fit.assumed.is_empty() {
                lines.push((label, format!("assumed that {}", fit.assumed.join("; "))));
            }
        }
        lines.extend(self.coupling.describe_dating());
        lines.push(("stopped", self.describe_stop()));
        lines
    }

    fn describe_cost(&self) -> String {
        format!(
            "{} (one standard error: sampling {}, Monte Carlo {})",
            show_with_error(self.cost, self.standard_error()),
            show(self.sampling_error),
            show(self.monte_carlo_error)
        )
    }

    /// What the gap to the outer bound is measured against: what the coupling saves on random
    /// pairing or, if that is less, a cost of distances itself.
    pub(crate) fn changeable(&self) -> f64 {
        let saving = (self.independent_cost - self.cost).abs();
        self.fitted_lower_bound
            .map_or(saving, |_| saving.min(self.cost))
    }

    /// For a cost that is `sign` times what people are to read.
    pub(crate) fn describe_outer_bound(&self, sign: f64) -> String {
        let with_error = self.outer_bound.zip(self.outer_bound_error);
        let Some(((bound, error), method)) = with_error.zip(self.outer_bound_method) else {
            return "none is known: the cost is code, or is unbounded and too large for cells"
                .to_owned();
        };
        let method = match method {
            BoundMethod::ClosedForm => "by the closed form",
            BoundMethod::Range => "by the formula's range",
            BoundMethod::Transport => "by ordinary transport at each step",
            BoundMethod::Dual => "by the dual, a numerical estimate on a grid that has settled",
        };
        let gap = (self.cost - bound).max(0.0);
        let value = show_with_error(sign * bound + 0.0, error);
        let mut text = format!("{value} {method}; the gap is {}", show_roughly(gap));
        if self.has_wide_gap() {
            text += ", which is wide";
        }
        text
    }

    /// Whether the least cost may lie well below `cost`.
    pub(crate) fn has_wide_gap(&self) -> bool {
        let bound_error = self.outer_bound_error.unwrap_or(0.0);
        let error = self.monte_carlo_error.hypot(bound_error);
        let allowed = WIDE_GAP * self.changeable() + GAP_ERRORS * error;
        self.outer_bound
            .is_none_or(|bound| self.cost - bound > allowed)
    }

    fn describe_lower_bound(&self) -> String {
        let inputs = self.lower_bound.map(show);
        match inputs.zip(self.fitted_lower_bound.map(show)) {
            Some((inputs, fitted)) => {
                format!("{inputs} between the inputs, {fitted} between the fitted laws")
            }
            None => "none for this cost".to_owned(),
        }
    }

    fn describe_stop(&self) -> String {
        let reason = match self.stop_reason {
            StopReason::Converged => "converged",
            StopReason::IterationLimit => "at the end of the planned work",
            StopReason::Interrupted => "interrupted",
        };
        let Self { seconds, seed, .. } = self;
        format!("{reason}, after {seconds:.1} s with seed {seed}")
    }
}

impl fmt::Display for Solution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_summary(f, &self.summary(), &self.warnings)
    }
}

/// A line for each figure, and then one for each warning.
pub(crate) fn write_summary(
    f: &mut fmt::Formatter<'_>,
    figures: &[(&str, String)],
    warnings: &[impl fmt::Display],
) -> fmt::Result {
    let figures = figures
        .iter()
        .map(|(label, text)| format!("{label:<18}{text}"));
    let warnings = warnings.iter().map(|warning| format!("warning: {warning}"));
    f.write_str(&figures.chain(warnings).join("\n"))
}

impl fmt::Debug for Solution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
