//! The first half of the test of fit: what a kernel's latents still depend on.
//!
//! Each [`Aspect`] of a latent is multiplied by each [`Reading`] of its past. Under a right kernel
//! every such product has mean zero, at each step, over each part of the horizon, and over all of it.

use std::ops::{Range, RangeInclusive};

use super::pattern::{Aspect, Link, Pattern, Reading};
use crate::default_solver::fit::evidence::{Scores, limit_for};
use crate::support::linalg::Matrix;
use crate::support::stats::{mean, sorted, variance};
use crate::support::units::Scaling;

/// One reading is tested on about this many products. More would find fainter patterns at far
/// lags, and take longer.
const PRODUCTS: usize = 1 << 27;
const FEWEST_PATHS: usize = 64;
/// Steps that are multiplied with their pasts at a time. More make faster matrix products, of which
/// less is used.
const STEPS_TOGETHER: usize = 16;
/// The horizon is also tested in this many parts, which show a pattern that changes slowly.
const PARTS: usize = 4;
/// A reading counts as at most this many standard deviations, so that a jump hides nothing.
const LARGEST_READING: f64 = 5.0;

/// Some paths as a kernel sees them, with a row for each step and coordinate and a column a path.
#[derive(Clone, Debug)]
pub(crate) struct Latents {
    dim: usize,
    /// They are 0 where a value is not random.
    pub values: Matrix,
    /// The states, as free values around each coordinate's mean over all steps.
    levels: Matrix,
    /// How many times each move stands in the paths.
    repeats: f64,
}

/// Σ aspect · reading over some steps and paths.
#[derive(Clone, Copy, Default)]
struct Sum {
    total: f64,
    squares: f64,
    terms: f64,
}

impl Sum {
    fn add(&mut self, more: Self) {
        self.total += more.total;
        self.squares += more.squares;
        self.terms += more.terms;
    }
}

impl Latents {
    /// The `states` are in the model's units, and may have more paths.
    pub fn new(values: Matrix, states: &Matrix, scaling: &Scaling, repeats: f64) -> Self {
        let dim = scaling.dim();
        let means_of = |i: usize| Vec::from_iter(scaling.means[i..].iter().step_by(dim).copied());
        let centres = Vec::from_iter((0..dim).map(|i| mean(&means_of(i))));
        let mut levels = states.block(0, 0, values.rows, values.columns);
        for (cell, row) in levels.rows_mut().enumerate() {
            let offset = scaling.means[cell] - centres[cell % dim];
            let to_level = |state: &mut f64| *state = offset + scaling.scales[cell] * *state;
            row.iter_mut().for_each(to_level);
        }
        Self {
            dim,
            values,
            levels,
            repeats,
        }
    }

    fn steps(&self) -> usize {
        self.values.rows / self.dim
    }

    /// The rows of each step.
    pub fn by_step(&self) -> Vec<Matrix> {
        let Matrix { columns, .. } = self.values;
        let at = |step: usize| self.values.block(step * self.dim, 0, self.dim, columns);
        (0..self.steps()).map(at).collect()
    }

    /// The strongest pattern of each kind that there is, strongest first.
    pub fn patterns(&self) -> Vec<Pattern> {
        let mut patterns = Vec::new();
        for reading in Reading::ALL {
            let read = self.read(reading, self.paths_for(reading));
            patterns.extend(Aspect::ALL.map(|aspect| self.strongest_in(aspect, reading, &read)));
        }
        let mut patterns = Vec::from_iter(patterns.into_iter().flatten());
        patterns.sort_by(|a, b| b.strength.total_cmp(&a.strength));
        patterns
    }

    /// The strongest pattern of one kind, if chance does not explain it.
    pub fn strongest(&self, aspect: Aspect, reading: Reading) -> Option<Pattern> {
        let read = self.read(reading, self.paths_for(reading));
        self.strongest_in(aspect, reading, &read)
    }

    /// At each lag from 1 on, an aspect's correlation with itself and the standard error of that,
    /// over all coordinates together.
    #[cfg(feature = "plot")]
    pub fn autocorrelations(&self, aspect: Aspect, most_lags: usize) -> Vec<[f64; 2]> {
        let scaled = |&latent: &f64| aspect.of(latent) / aspect.spread();
        let aspects = Vec::from_iter(self.values.values.iter().map(scaled));
        let at_lag = |lag: usize| {
            let later = &aspects[lag * self.dim * self.values.columns..];
            let terms = later.len() as f64;
            let products = crate::support::stats::dot(later, &aspects);
            [products / terms, (self.repeats / terms).sqrt()]
        };
        (1..self.steps()).take(most_lags).map(at_lag).collect()
    }

    /// The latents, had they this pattern.
    pub fn with(&self, pattern: &Pattern) -> Matrix {
        let read = self.read(pattern.reading, self.values.columns);
        let mut changed = self.values.clone();
        let link = pattern.link;
        let [first, last] = pattern.steps.unwrap_or([0, self.steps() - 1]);
        for step in first.max(link.lag)..=last {
            let past = read.row((step - link.lag) * self.dim + link.other);
            let row = changed.row_mut(step * self.dim + link.coordinate);
            for (latent, &read) in row.iter_mut().zip(past) {
                *latent = pattern.impose(*latent, read);
            }
        }
        if pattern.reading != Reading::Nothing {
            self.restore_law(&mut changed, link.coordinate);
        }
        changed
    }

    /// Gives one coordinate its own values again, in the order of the `changed` ones. The kernel's
    /// tails already hold what a pattern adds to them.
    fn restore_law(&self, changed: &mut Matrix, coordinate: usize) {
        let count = changed.columns;
        let rows = (coordinate..changed.rows).step_by(self.dim);
        let mut places = Vec::from_iter(rows.flat_map(|row| row * count..(row + 1) * count));
        let rising = sorted(places.iter().map(|&k| self.values.values[k]).collect());
        places.sort_unstable_by(|&a, &b| changed.values[a].total_cmp(&changed.values[b]));
        for (place, value) in places.into_iter().zip(rising) {
            changed.values[place] = value;
        }
    }

    fn lags(&self, reading: Reading) -> RangeInclusive<usize> {
        reading.lags(self.steps(), self.dim)
    }

    fn paths_for(&self, reading: Reading) -> usize {
        let products = self.values.rows * self.dim * (self.lags(reading).end() + STEPS_TOGETHER);
        let affordable = (PRODUCTS / products).max(FEWEST_PATHS);
        self.values.columns.min(affordable)
    }

    /// The reading of the first `count` paths at each step, laid out like the latents.
    fn read(&self, reading: Reading, count: usize) -> Matrix {
        let dim = self.dim;
        let given = match reading {
            Reading::Level | Reading::Distance => &self.levels,
            _ => &self.values,
        };
        let mut read = given.block(0, 0, given.rows, count);
        let values = read.values.iter_mut();
        match reading {
            Reading::Nothing => return Matrix::new(read.rows, count, vec![1.0; values.len()]),
            Reading::Size | Reading::Spell => values.for_each(|own| *own = Aspect::Size.of(*own)),
            Reading::Distance => values.for_each(|own| *own = own.abs()),
            _ => {}
        }
        let step_before = dim * count;
        match reading {
            Reading::Product => {
                for k in (step_before..read.values.len()).rev() {
                    read.values[k] *= read.values[k - step_before];
                }
                read.values[..step_before].fill(0.0);
            }
            Reading::Trend | Reading::Spell => {
                for k in step_before..read.values.len() {
                    read.values[k] += read.values[k - step_before];
                }
                for (step, sums) in read.values.chunks_mut(step_before).enumerate() {
                    let spread = (step as f64 + 1.0).sqrt();
                    sums.iter_mut().for_each(|sum| *sum /= spread);
                }
            }
            _ => {}
        }
        standardised(read, dim)
    }

    fn strongest_in(&self, aspect: Aspect, reading: Reading, read: &Matrix) -> Option<Pattern> {
        let dim = self.dim;
        let lag_count = self.lags(reading).end() + 1;
        let mut strongest: Option<Pattern> = None;
        let mut consider = |link: Link, steps: Option<[usize; 2]>, sum: Sum, limit: f64| {
            let least = limit * strongest.map_or(1.0, |best| best.strength);
            if sum.total.powi(2) > least.powi(2) * self.repeats * sum.squares {
                strongest = Some(Pattern {
                    aspect,
                    reading,
                    link,
                    steps,
                    correlation: sum.total / (sum.terms * aspect.spread()),
                    strength: sum.total.abs() / (limit * (self.repeats * sum.squares).sqrt()),
                });
            }
        };

        let mut by_part = vec![[Sum::default(); PARTS]; lag_count * dim * dim];
        let part_length = self.steps().div_ceil(PARTS);
        let limit_at_one_step = limit_for(self.steps() * by_part.len());
        for first in (0..self.steps()).step_by(STEPS_TOGETHER) {
            let steps = first..self.steps().min(first + STEPS_TOGETHER);
            self.for_each_sum(aspect, reading, read, steps, |step, link, sum| {
                let parts = &mut by_part[(link.lag * dim + link.coordinate) * dim + link.other];
                parts[step / part_length].add(sum);
                consider(link, Some([step; 2]), sum, limit_at_one_step);
            });
        }
        for (lag, links) in by_part.chunks(dim * dim).enumerate() {
            // The chance of a false alarm is shared out as 1 / lag², so the near lags get most.
            let tests = lag.max(1).pow(2) * links.len();
            let [limit, limit_in_one_part] = [tests, PARTS * PARTS * tests].map(limit_for);
            for (k, parts) in links.iter().enumerate() {
                let link = Link {
                    coordinate: k / dim,
                    other: k % dim,
                    lag,
                };
                let mut whole = Sum::default();
                for (first, &part) in (0..self.steps()).step_by(part_length).zip(parts) {
                    let last = self.steps().min(first + part_length) - 1;
                    consider(link, Some([first, last]), part, limit_in_one_part);
                    whole.add(part);
                }
                consider(link, None, whole, limit);
            }
        }
        strongest
    }

    /// Calls `take` with each of these steps, each link, and its sum over the paths.
    fn for_each_sum(
        &self,
        aspect: Aspect,
        reading: Reading,
        read: &Matrix,
        steps: Range<usize>,
        mut take: impl FnMut(usize, Link, Sum),
    ) {
        let dim = self.dim;
        let lags = self.lags(reading);
        let rows_of = |matrix: &Matrix, first: usize| {
            matrix.block(first * dim, 0, (steps.end - first) * dim, read.columns)
        };
        let aspects = rows_of(&self.values, steps.start).mapped(|latent| aspect.of(latent));
        let earliest = steps.start.saturating_sub(*lags.end());
        let pasts = rows_of(read, earliest);
        let scores = Scores::of_products(&aspects, &pasts);
        for row in 0..aspects.rows {
            let step = steps.start + row / dim;
            let coordinate = row % dim;
            for lag in lags.clone().take_while(|&lag| lag <= step) {
                let others = match (reading, lag) {
                    (Reading::Nothing, _) => coordinate..coordinate + 1,
                    (_, 0) => 0..coordinate,
                    _ => 0..dim,
                };
                for other in others {
                    let k = row * pasts.rows + (step - lag - earliest) * dim + other;
                    let squares = scores.squares[k];
                    let sum = Sum {
                        total: scores.sums[k],
                        terms: f64::from(squares > 0.0) * read.columns as f64,
                        squares,
                    };
                    let link = Link {
                        coordinate,
                        other,
                        lag,
                    };
                    take(step, link, sum);
                }
            }
        }
    }
}

/// Gives each coordinate mean 0 and variance 1 over all steps together.
fn standardised(mut read: Matrix, dim: usize) -> Matrix {
    for coordinate in 0..dim {
        let rows = || read.rows().skip(coordinate).step_by(dim);
        let means = Vec::from_iter(rows().map(mean));
        let within = mean(&Vec::from_iter(rows().map(variance)));
        let centre = mean(&means);
        let unit = 1.0 / (within + variance(&means)).sqrt().max(f64::MIN_POSITIVE);
        let standardise = |value: &mut f64| {
            *value = (unit * (*value - centre)).clamp(-LARGEST_READING, LARGEST_READING);
        };
        for row in read.rows_mut().skip(coordinate).step_by(dim) {
            row.iter_mut().for_each(standardise);
        }
    }
    read
}
