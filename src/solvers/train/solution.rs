//! What a solver returns.

use std::fmt;

use serde::Serialize;

use crate::base::stats::show;
use crate::models::coupling::Coupling;
use crate::models::descent::HistoryPoint;
use crate::statement::settings::Settings;

/// A coupling, its cost, and how far to trust them. It serialises to the keys of `bicausal fit --json`.
#[derive(Clone, Serialize)]
#[non_exhaustive]
pub struct Solution {
    /// The expected sum of the stage costs over all steps, step 0 included; no root, no averaging.
    pub cost: f64,
    /// The standard error of `cost` from the paths drawn to evaluate it.
    pub monte_carlo_error: f64,
    /// The standard error of `cost` from having finitely many input paths.
    pub sampling_error: f64,
    /// The sum of the one-dimensional transport costs between the inputs, per step and coordinate.
    /// There is one only for a convex function of each coordinate's difference.
    pub lower_bound: Option<f64>,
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

/// Why training ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum StopReason {
    /// The start is provably optimal for the fitted sides, or the cost had stopped falling.
    Converged,
    /// All iterations were used. Algorithm 1 has no other stopping rule.
    IterationLimit,
    /// [`Control::stop`](crate::Control::stop) was called.
    Interrupted,
}

/// One side's model against its data, from up to 20,000 paths of each.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SideFit {
    /// The paths that the side was fitted to or, for a simulator, scaled by.
    pub paths: usize,
    /// How many past steps its kernels see.
    pub memory: usize,
    /// Whether the data supported nothing beyond a linear-Gaussian kernel.
    pub gaussian: bool,
    /// The mean Kolmogorov–Smirnov distance over steps and coordinates.
    pub mean_ks: f64,
    /// The largest such distance.
    pub max_ks: f64,
    /// The mean relative error of the standard deviations.
    pub spread_error: f64,
    /// The largest error of an adjacent-step correlation.
    pub correlation_error: f64,
    /// Whether any of these is well past what sampling noise explains.
    pub poor: bool,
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

    /// The headline figures as (label, text).
    pub fn summary(&self) -> Vec<(&'static str, String)> {
        let errors = format!(
            "sampling {}, Monte Carlo {}",
            show(self.sampling_error),
            show(self.monte_carlo_error)
        );
        let stop = match self.stop_reason {
            StopReason::Converged => "converged",
            StopReason::IterationLimit => "iteration limit",
            StopReason::Interrupted => "interrupted",
        };
        vec![
            (
                "cost",
                format!(
                    "{} ± {} (one standard error: {errors})",
                    show(self.cost),
                    show(self.standard_error())
                ),
            ),
            (
                "lower bound",
                self.lower_bound
                    .map_or_else(|| "none for this cost".to_owned(), show),
            ),
            ("independent cost", show(self.independent_cost)),
            ("source", self.source_fit.to_string()),
            ("target", self.target_fit.to_string()),
            (
                "stopped",
                format!(
                    "{stop}, after {:.1} s with seed {}",
                    self.seconds, self.seed
                ),
            ),
        ]
    }
}

impl fmt::Display for SideFit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (kind, verdict) = (
            if self.gaussian {
                "Gaussian"
            } else {
                "non-linear"
            },
            if self.poor { ", a poor fit" } else { "" },
        );
        let Self {
            paths,
            memory,
            mean_ks,
            correlation_error,
            ..
        } = self;
        write!(
            f,
            "{paths} paths, {kind} kernels of memory {memory}; mean KS {mean_ks:.3}, correlations within {correlation_error:.3}{verdict}"
        )
    }
}

impl fmt::Display for Solution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines = self
            .summary()
            .into_iter()
            .map(|(label, text)| format!("{label:<18}{text}"));
        f.write_str(
            &Vec::from_iter(
                lines.chain(
                    self.warnings
                        .iter()
                        .map(|warning| format!("warning: {warning}")),
                ),
            )
            .join("\n"),
        )
    }
}

impl fmt::Debug for Solution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
