//! The second half of the test of fit: whole sampled paths.
//!
//! A kernel can predict the data well one step ahead and still go wrong when it reads its own
//! output. So its paths are held against the data's: how far they reach, how widely they spread at
//! each step, and whether large moves follow large moves.

use itertools::Itertools;
use serde::Serialize;

use crate::default_solver::fit::evidence::limit_for;
use crate::paper::flow::Side;
use crate::support::budget::Budget;
use crate::support::error::Result;
use crate::support::parallel;
use crate::support::paths::{Paths, repeats_of};
use crate::support::rng::Rng;
use crate::support::stats::{add_scaled, mean, mean_of, range, standardised, variance};

/// The paths that are sampled. More would see rarer paths.
const SAMPLED: Budget = Budget::new(1 << 20, 64..=20_000);
/// Sampled values may span this many times the data's range. A normal law spans under three times
/// the range of only ten of its values.
const MOST_REACH: f64 = 4.0;
/// A step's spread may be off by this logarithm, and by its sampling noise besides.
const SPREAD_TOLERANCE: f64 = 0.1;
/// A spread below this share of the mean is rounding error.
const CONSTANT_SPREAD: f64 = 1e-12;
/// A smaller logarithm than this is not worth mending.
const LEAST_DIFFERENCE: f64 = 0.01;
/// The tolerance for the correlation of adjacent moves' sizes.
const CORRELATION_TOLERANCE: f64 = 0.05;
/// The sampling noise that is allowed, in standard errors.
const NOISE_MARGIN: f64 = 3.5;
/// The correlation's standard error comes from leaving out each of this many runs of paths.
const RUNS: usize = 16;

/// A side's sampled paths against its data. Each figure is of the coordinate where it is worst.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct PathChecks {
    /// The range of the sampled values, over the range of the data.
    pub reach: PathCheck,
    /// The standard deviation of the sampled values over that of the data, at the worst step.
    pub spread: PathCheck,
    /// The correlation between the sizes of adjacent moves, which volatility causes.
    pub size_correlation: PathCheck,
    /// Whether all three are within their limits.
    pub passed: bool,
    /// Whether some step's spread is off by more than noise explains, however little.
    #[serde(skip)]
    pub(super) spreads_differ: bool,
}

/// One figure of the sampled paths, and what it should be.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct PathCheck {
    /// In the sampled paths.
    pub model: f64,
    /// In the data.
    pub data: f64,
    /// The least that passes, allowing for sampling noise.
    pub low: f64,
    /// The greatest that passes.
    pub high: f64,
}

impl PathCheck {
    /// Whether the model's figure is within its limits.
    pub fn passed(&self) -> bool {
        (self.low..=self.high).contains(&self.model)
    }

    /// How far the figure is from the data's, as a share of the way to its limit.
    fn miss(&self) -> f64 {
        let limit = if self.model > self.data {
            self.high
        } else {
            self.low
        };
        (self.model - self.data) / (limit - self.data)
    }

    fn ratio(model: f64, factor: f64) -> Self {
        Self {
            model,
            data: 1.0,
            low: 1.0 / factor,
            high: factor,
        }
    }
}

impl PathChecks {
    /// Holds a side's sampled paths against its data.
    pub(crate) fn new(model: &Paths, data: &Paths) -> Result<Self> {
        let inspected = data.select(0..data.count().min(SAMPLED.paths(data.width())))?;
        let independent_paths = inspected.count() as f64 / repeats_of(data);
        let reach_of = |i: usize| reach(model, data, i);
        let sizes_of = |i: usize| size_correlation(model, &inspected, i);
        let spread_at = |cell: usize| spread(model, &inspected, cell, independent_paths);
        let reach = worst(parallel::map(0..data.dim(), reach_of));
        let spreads = parallel::map(0..data.width(), spread_at);
        let noise_of = |check: &PathCheck| (check.high.ln() - SPREAD_TOLERANCE) / NOISE_MARGIN;
        let limit = limit_for(spreads.len());
        let differs =
            |check: &PathCheck| check.model.ln().abs() > limit * noise_of(check) + LEAST_DIFFERENCE;
        let spreads_differ = spreads.iter().any(differs);
        let spread = worst(spreads);
        let size_correlation = worst(parallel::map(0..data.dim(), sizes_of));
        let passed = reach.passed() && spread.passed() && size_correlation.passed();
        Ok(Self {
            reach,
            spread,
            size_correlation,
            passed,
            spreads_differ,
        })
    }

    /// The largest share of the way to a limit. Above 1, a check has failed.
    pub(crate) fn miss(&self) -> f64 {
        let checks = [self.reach, self.spread, self.size_correlation];
        checks.iter().map(PathCheck::miss).fold(f64::NAN, f64::max)
    }
}

/// The paths that a side is judged by.
pub(crate) fn sample_for_checks(side: &Side, seed: u64) -> Result<Paths> {
    let width = side.scaling.steps() * side.scaling.dim();
    side.sample(SAMPLED.paths(width), &mut Rng::new(seed, "path checks", 0))
}

fn worst(checks: Vec<PathCheck>) -> PathCheck {
    let by_miss = |a: &PathCheck, b: &PathCheck| a.miss().total_cmp(&b.miss());
    let worst = checks.into_iter().max_by(by_miss);
    worst.unwrap_or(PathCheck::ratio(1.0, MOST_REACH))
}

/// Falling short of the data's range is no fault: the data may hold one wild value.
fn reach(model: &Paths, data: &Paths, coordinate: usize) -> PathCheck {
    let span = |paths: &Paths| {
        let (least, greatest) = range(paths.coordinate(coordinate));
        greatest - least
    };
    let given = span(data);
    let ratio = if given > 0.0 {
        span(model) / given
    } else {
        1.0
    };
    PathCheck {
        low: 0.0,
        ..PathCheck::ratio(ratio, MOST_REACH)
    }
}

fn spread(model: &Paths, data: &Paths, cell: usize, independent_paths: f64) -> PathCheck {
    let [sampled, given] = [model, data].map(|paths| paths.at_cell(cell));
    if variance(&given).sqrt() <= CONSTANT_SPREAD * mean(&given).abs() {
        return PathCheck::ratio(1.0, SPREAD_TOLERANCE.exp());
    }
    let kurtosis = |values: &[f64]| mean_of(&standardised(values), |z| z.powi(4));
    // A sample of a heavy-tailed law mostly hides its own kurtosis, so the model's counts too.
    let excess = (kurtosis(&given).max(kurtosis(&sampled)) - 1.0).max(0.0);
    let noise = (0.25 * excess * (1.0 / independent_paths + 1.0 / model.count() as f64)).sqrt();
    let ratio = (variance(&sampled) / variance(&given)).sqrt();
    PathCheck::ratio(ratio, (SPREAD_TOLERANCE + NOISE_MARGIN * noise).exp())
}

fn size_correlation(model: &Paths, data: &Paths, coordinate: usize) -> PathCheck {
    let (model, model_error) = correlation_with_error(model, coordinate);
    let (data, data_error) = correlation_with_error(data, coordinate);
    let tolerance = CORRELATION_TOLERANCE + NOISE_MARGIN * model_error.hypot(data_error);
    PathCheck {
        model,
        data,
        low: data - tolerance,
        high: data + tolerance,
    }
}

/// The correlation of adjacent moves' sizes, and its standard error by the jackknife.
fn correlation_with_error(paths: &Paths, coordinate: usize) -> (f64, f64) {
    let runs = RUNS.min(paths.count());
    let mut sums = vec![PairSums::default(); runs];
    for (k, path) in paths.iter().enumerate() {
        let values = path[coordinate..].iter().step_by(paths.dim());
        let moves = values.tuple_windows().map(|(before, now)| now - before);
        let own = &mut sums[k * runs / paths.count()];
        for (a, b) in moves.map(f64::abs).tuple_windows() {
            add_scaled(own, 1.0, &[1.0, a, b, a * a, b * b, a * b]);
        }
    }
    let without = |left_out: Option<usize>| {
        let mut total = PairSums::default();
        for run in (0..runs).filter(|&run| Some(run) != left_out) {
            add_scaled(&mut total, 1.0, &sums[run]);
        }
        correlation(total)
    };
    let replicates = Vec::from_iter((0..runs).map(Some).map(without));
    let error = ((runs - 1) as f64 * variance(&replicates)).sqrt();
    (without(None), error)
}

/// The sums of 1, a, b, a², b² and ab over pairs (a, b).
type PairSums = [f64; 6];

/// Zero if there are no pairs, or either size is constant.
fn correlation(sums: PairSums) -> f64 {
    /// Sizes whose variance is below this share of their mean square are all the same.
    const CONSTANT: f64 = 1e-9;
    let [_, a, b, aa, bb, ab] = sums.map(|sum| sum / sums[0]);
    let first = aa - a * a;
    let second = bb - b * b;
    if first > CONSTANT * aa && second > CONSTANT * bb {
        (ab - a * b) / (first.sqrt() * second.sqrt())
    } else {
        0.0
    }
}
