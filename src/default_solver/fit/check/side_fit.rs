//! How well one fitted side matches its data.

use std::fmt;
use std::sync::Arc;

use serde::Serialize;

use super::habits::{COUNTED_PATHS, Habits};
use super::latents::Latents;
use super::paths::{PathChecks, sample_for_checks};
use super::pattern::Pattern;
use crate::paper::flow::Side;
use crate::paper::metrics::{adjacent_correlations, ks_distance, transport_cost};
use crate::paper::training::Task;
use crate::support::autoregression::Sharing;
use crate::support::error::Result;
use crate::support::parallel;
use crate::support::paths::{Paths, repeats_of};
use crate::support::stats::{difference, largest_size, mean, sorted, variance};
use crate::support::warning::Warning;

/// A perfect fit is called poor about this often.
const FALSE_ALARMS: f64 = 1e-3;
/// Beyond sampling noise, a fit is poor if a KS distance, a correlation or the mean spread is off
/// by more than these. Smaller errors change a cost by a few percent at most.
const KS_TOLERANCE: f64 = 0.02;
const CORRELATION_TOLERANCE: f64 = 0.03;
const SPREAD_TOLERANCE: f64 = 0.08;

/// One side's model against its data, from up to 20,000 paths of each.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SideFit {
    /// The paths that the side was fitted to or, for a simulator, scaled by.
    pub paths: usize,
    /// How many separate paths they amount to: fewer, if they are overlapping windows.
    pub effective_paths: f64,
    /// How many past steps its kernels see. Volatility remembers further.
    pub memory: usize,
    /// Whether the data supported nothing beyond a linear-Gaussian kernel.
    pub gaussian: bool,
    /// Whether a move's spread follows the sizes of past moves.
    pub volatility: bool,
    /// Whether the steps share one regression, because the data show no difference between them.
    pub shared_steps: bool,
    /// What was assumed about each coordinate's values, such as `"rain" is at least 0`.
    pub assumed: Vec<String>,
    /// The mean Kolmogorov–Smirnov distance over steps and coordinates.
    pub mean_ks: f64,
    /// The largest such distance.
    pub max_ks: f64,
    /// The mean relative error of the standard deviations.
    pub spread_error: f64,
    /// The largest error of an adjacent-step correlation.
    pub correlation_error: f64,
    /// Whether any of these four is well past what sampling noise explains.
    pub poor: bool,
    /// Whole sampled paths against the data's.
    pub path_checks: PathChecks,
    /// What the data's latents still depend on beyond chance, strongest first and in plain words.
    /// With much data there is nearly always something, so only what could move the result is
    /// also a warning.
    pub patterns_left: Vec<String>,
    #[serde(skip)]
    pub(crate) patterns: Vec<Pattern>,
    /// The latents of held-out paths, if the kernel was fitted by the default solver.
    #[serde(skip)]
    pub(crate) latents: Option<Arc<Latents>>,
    /// The habits of the data that sampled paths break.
    #[serde(skip)]
    pub(crate) broken_habits: Vec<Warning>,
    /// Whether the law of some single step is off by more than chance explains.
    #[serde(skip)]
    pub(crate) has_wrong_marginals: bool,
}

/// One step and coordinate of the model against the data.
#[derive(Default)]
struct CellFit {
    ks: f64,
    /// The same, but at most the mean gap of the quantiles in standard deviations. A tie that is
    /// only blurred has a large KS distance, and moves no cost.
    felt_ks: f64,
    spread_error: f64,
}

impl SideFit {
    /// Holds a `model` of one of the task's sides against that side's data.
    pub(crate) fn of_side(task: &Task<'_>, side: usize, model: &Side) -> Result<Self> {
        let sampled = sample_for_checks(model, task.settings.seed)?;
        Self::new(task.problem.names[side], model, &sampled, &task.pools[side])
    }

    /// Holds the `sampled` paths of `side` against its `pool` of data. Warnings call it `name`.
    pub(crate) fn new(name: &str, side: &Side, sampled: &Paths, pool: &Paths) -> Result<Self> {
        let data =
            pool.select((0..pool.count()).step_by(pool.count().div_ceil(sampled.count())))?;
        let cell_fit = |cell: usize| CellFit::new(side, sampled, &data, cell);
        let (cells, path_checks) = parallel::join(
            || parallel::map(0..data.width(), cell_fit),
            || PathChecks::new(sampled, pool),
        );
        let [given, made] = [&data, sampled].map(adjacent_correlations);
        let flow = side.triangular();
        let effective_paths = pool.count() as f64 / repeats_of(pool);
        let independent_paths = effective_paths.min(data.count() as f64);
        let noise = (1.0 / independent_paths + 1.0 / sampled.count() as f64).sqrt();
        let habits = Habits {
            name,
            data: &data,
            model: sampled,
            independent_paths: independent_paths.min(sampled.count().min(COUNTED_PATHS / 2) as f64),
        };
        let mut fit = Self {
            paths: pool.count(),
            effective_paths,
            memory: side.memory().min(data.steps() - 1),
            gaussian: side.is_gaussian(),
            volatility: flow.is_some_and(|flow| flow.volatilities().next().is_some()),
            shared_steps: flow.is_some_and(|flow| flow.linear.sharing != Sharing::Nothing),
            assumed: assumptions(side),
            mean_ks: mean(&Vec::from_iter(cells.iter().map(|cell| cell.ks))),
            max_ks: cells.iter().map(|cell| cell.ks).fold(0.0, f64::max),
            spread_error: mean(&Vec::from_iter(cells.iter().map(|cell| cell.spread_error))),
            correlation_error: largest_size(&difference(&given, &made)),
            poor: false,
            path_checks: path_checks?,
            patterns_left: Vec::new(),
            patterns: Vec::new(),
            latents: None,
            broken_habits: habits.broken(),
            has_wrong_marginals: false,
        };
        // The Dvoretzky–Kiefer–Wolfowitz bound, for all steps and coordinates at once.
        let chance = noise * (0.5 * (2.0 * data.width() as f64 / FALSE_ALARMS).ln()).sqrt();
        let felt_ks = cells.iter().map(|cell| cell.felt_ks).fold(0.0, f64::max);
        let checks = &fit.path_checks;
        fit.has_wrong_marginals =
            felt_ks > chance || checks.spreads_differ || !checks.reach.passed();
        fit.poor = felt_ks > chance + KS_TOLERANCE
            || fit.correlation_error > 2.0 * chance + CORRELATION_TOLERANCE
            || fit.spread_error > 2.0 * noise + SPREAD_TOLERANCE;
        Ok(fit)
    }

    /// Adds the first half of the test, for coordinates with these names.
    pub(crate) fn test_latents(&mut self, latents: Arc<Latents>, names: &[String]) {
        self.patterns = latents.patterns();
        let describe = |pattern: &Pattern| pattern.describe(names);
        self.patterns_left = self.patterns.iter().map(describe).collect();
        self.latents = Some(latents);
    }

    /// Keeps what is known of the latents, and takes all else from `other`.
    pub(crate) fn replace_second_half(&mut self, other: Self) {
        let old = std::mem::replace(self, other);
        self.patterns_left = old.patterns_left;
        self.patterns = old.patterns;
        self.latents = old.latents;
    }
}

impl CellFit {
    fn new(side: &Side, sampled: &Paths, data: &Paths, cell: usize) -> Self {
        let step = cell / data.dim();
        let coordinate = cell % data.dim();
        // Two roundings of one tick may differ in the last digit, which a KS distance would count.
        let support = side.scaling.support(coordinate);
        let on_grid = |path: &[f64]| support.rounded(step, path[cell], path[coordinate]);
        let [given, made] =
            [data, sampled].map(|paths| sorted(paths.iter().map(on_grid).collect()));
        let spread = variance(&given).sqrt();
        if spread == 0.0 || !side.scaling.varies(step, coordinate) {
            return Self::default();
        }
        let ks = ks_distance(&given, &made);
        let mean_gap = (ks > KS_TOLERANCE).then(|| transport_cost(&given, &made, 1.0) / spread);
        Self {
            ks,
            felt_ks: mean_gap.map_or(ks, |gap| ks.min(gap)),
            spread_error: (variance(&made).sqrt() / spread - 1.0).abs(),
        }
    }
}

fn assumptions(side: &Side) -> Vec<String> {
    let mut assumed = Vec::new();
    for (i, name) in side.scaling.names.iter().enumerate() {
        let support = side.scaling.support(i).to_string();
        if !support.is_empty() {
            assumed.push(format!("{name:?} is {support}"));
        }
    }
    assumed.extend(side.scaling.order.describe(&side.scaling.names));
    assumed
}

impl fmt::Display for SideFit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let worth = self.effective_paths;
        write!(f, "{} paths", self.paths)?;
        if worth < self.paths as f64 {
            write!(f, " (overlapping, so worth about {worth:.0})")?;
        }
        let kind = if self.gaussian {
            "Gaussian"
        } else {
            "non-linear"
        };
        write!(f, ", {kind} kernels of memory {}", self.memory)?;
        if self.volatility {
            f.write_str(" with volatility")?;
        }
        if self.shared_steps {
            f.write_str(", shared by the steps")?;
        }
        write!(f, "; mean KS {:.3}", self.mean_ks)?;
        write!(f, ", correlations within {:.3}", self.correlation_error)?;
        f.write_str(if self.poor { ", a poor fit" } else { "" })
    }
}
