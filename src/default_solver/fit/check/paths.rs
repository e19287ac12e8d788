//! The second half of the test of fit: whole sampled paths.
//!
//! A kernel can predict the data well one step ahead and still go wrong when it reads its own
//! output. So its paths are held against the data's: how far they reach, how widely they spread at
//! each step, and whether large moves follow large moves.

use serde::Serialize;

use crate::default_solver::fit::evidence::limit_for;
use crate::paper::flow::Side;
use crate::support::budget::Budget;
use crate::support::error::Result;
use crate::support::parallel;
use crate::support::paths::{Paths, repeats_of};
use crate::support::rng::Rng;
use crate::support::stats::{mean, mean_of, range, variance};

/// The paths that are sampled. More would see rarer paths.
const SAMPLED: Budget = Budget {
    values: 1 << 20,
    fewest: 64,
    most: 20_000,
};
/// Sampled values may span this many times the data's range. A normal law spans under three times
/// the range of only ten of its values.
const MOST_REACH: f64 = 4.0;
/// A step's spread may be off by this logarithm, and by its sampling noise besides.
const SPREAD_TOLERANCE: f64 = 0.1;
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

    fn around(model: f64, data: f64, tolerance: f64) -> Self {
        Self {
            model,
            data,
            low: data - tolerance,
            high: data + tolerance,
        }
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
        self.reach
            .miss()
            .max(self.spread.miss())
            .max(self.size_correlation.miss())
    }
}

/// The paths that a side is judged by.
pub(crate) fn sample_for_checks(side: &Side, seed: u64) -> Result<Paths> {
    let width = side.scaling.steps() * side.scaling.dim();
    side.sample(SAMPLED.paths(width), &mut Rng::new(seed, "path checks", 0))
}

fn worst(checks: Vec<PathCheck>) -> PathCheck {
    let worst = checks
        .into_iter()
        .max_by(|a, b| a.miss().total_cmp(&b.miss()));
    worst.unwrap_or(PathCheck::ratio(1.0, MOST_REACH))
}

/// Falling short of the data's range is no fault: the data may hold one wild value.
fn reach(model: &Paths, data: &Paths, coordinate: usize) -> PathCheck {
    let span = |paths: &Paths| {
        let (least, greatest) = range(paths.coordinate(coordinate));
        greatest - least
    };
    let ratio = if span(data) > 0.0 {
        span(model) / span(data)
    } else {
        1.0
    };
    PathCheck {
        low: 0.0,
        ..PathCheck::ratio(ratio, MOST_REACH)
    }
}

fn spread(model: &Paths, data: &Paths, cell: usize, independent_paths: f64) -> PathCheck {
    let [sampled, given] = [model, data].map(|paths| Moments::of(paths, cell));
    if given.is_constant {
        return PathCheck::ratio(1.0, SPREAD_TOLERANCE.exp());
    }
    // A sample of a heavy-tailed law mostly hides its own kurtosis, so the model's counts too.
    let kurtosis = given.kurtosis.max(sampled.kurtosis);
    let noise =
        (0.25 * (kurtosis - 1.0).max(0.0) * (1.0 / independent_paths + 1.0 / model.count() as f64))
            .sqrt();
    let ratio = (sampled.variance / given.variance).sqrt();
    PathCheck::ratio(ratio, (SPREAD_TOLERANCE + NOISE_MARGIN * noise).exp())
}

/// Of one step and coordinate.
struct Moments {
    variance: f64,
    kurtosis: f64,
    is_constant: bool,
}

impl Moments {
    /// A spread below this share of the mean is rounding error.
    const CONSTANT: f64 = 1e-12;

    fn of(paths: &Paths, cell: usize) -> Self {
        let values: Vec<f64> = paths.iter().map(|path| path[cell]).collect();
        let centre = mean(&values);
        let variance = variance(&values);
        let fourth_power = |value: f64| ((value - centre).powi(2) / variance).powi(2);
        Self {
            variance,
            kurtosis: mean_of(&values, fourth_power),
            is_constant: variance.sqrt() <= Self::CONSTANT * centre.abs(),
        }
    }
}

fn size_correlation(model: &Paths, data: &Paths, coordinate: usize) -> PathCheck {
    let [sampled, given] =
        [model, data].map(|paths| Estimate::of_size_correlation(paths, coordinate));
    let noise = sampled.standard_error.hypot(given.standard_error);
    PathCheck::around(
        sampled.value,
        given.value,
        CORRELATION_TOLERANCE + NOISE_MARGIN * noise,
    )
}

struct Estimate {
    value: f64,
    standard_error: f64,
}

impl Estimate {
    fn of_size_correlation(paths: &Paths, coordinate: usize) -> Self {
        let runs = RUNS.min(paths.count());
        let mut sums = vec![PairSums::default(); runs];
        for (k, path) in paths.iter().enumerate() {
            let value = |step: usize| path[step * paths.dim() + coordinate];
            let size = |step: usize| (value(step) - value(step - 1)).abs();
            for step in 2..paths.steps() {
                sums[k * runs / paths.count()].add(size(step - 1), size(step));
            }
        }
        let without = |left_out: Option<usize>| {
            let kept = sums
                .iter()
                .enumerate()
                .filter(|(run, _)| Some(*run) != left_out);
            kept.fold(PairSums::default(), |total, (_, run)| total.joined(run))
                .correlation()
        };
        let replicates: Vec<f64> = (0..runs).map(|run| without(Some(run))).collect();
        Self {
            value: without(None),
            standard_error: ((runs - 1) as f64 * variance(&replicates)).sqrt(),
        }
    }
}

/// The sums of 1, a, b, a², b² and ab over pairs (a, b).
#[derive(Clone, Copy, Default)]
struct PairSums([f64; 6]);

impl PairSums {
    /// Sizes whose variance is below this share of their mean square are all the same.
    const CONSTANT: f64 = 1e-9;

    fn add(&mut self, a: f64, b: f64) {
        *self = self.joined(&Self([1.0, a, b, a * a, b * b, a * b]));
    }

    fn joined(self, other: &Self) -> Self {
        Self(std::array::from_fn(|k| self.0[k] + other.0[k]))
    }

    /// Zero if there are no pairs, or either size is constant.
    fn correlation(self) -> f64 {
        let [_, a, b, aa, bb, ab] = self.0.map(|sum| sum / self.0[0]);
        let first = aa - a * a;
        let second = bb - b * b;
        if first > Self::CONSTANT * aa && second > Self::CONSTANT * bb {
            (ab - a * b) / (first.sqrt() * second.sqrt())
        } else {
            0.0
        }
    }
}
