//! A quick test of whether a network could learn anything from some inputs.
//!
//! If innovations do not depend on the inputs, no function of their ranks does. So four polynomials
//! of the rank, which feel the centre, the spread, the skew and the tails, are regressed on one
//! wide layer of random features. That takes about a hundredth of the time of training a network,
//! and since it needs no held-out samples it sees patterns as faint as training would keep.

use candle_core::{DType, Tensor};

use super::evidence::chi_squared_limit;
use crate::default_solver::kernel::TIME_ROWS;
use crate::support::error::Result;
use crate::support::linalg::Matrix;
use crate::support::ops::{Dense, dense, row, row_products, stack, tensor};
use crate::support::parallel;
use crate::support::rng::Rng;
use crate::support::stats::{dot, scaled_sum, sorted, standardised};

/// More features see finer patterns, and hide a faint one among more noise.
const FEATURES: usize = 44;
/// The features' slopes, in standard deviations of the inputs, are spread over this range: from
/// gentle bends to sharp kinks.
const SLOPES: [f64; 2] = [1.0, 4.0];
/// Beside other inputs the time counts this much, since most kernels change little with it.
const WEIGHT_OF_TIME: f64 = 0.3;
/// Added to each row's own square, as a share of it. It is above single precision's rounding.
const RIDGE: f64 = 1e-5;
/// Samples whose features are made together, and stay in cache.
const TOGETHER: usize = 864;
/// Legendre's polynomials of degrees 1 to 4, up to a factor. They are uncorrelated for a uniform
/// rank on (−1, 1).
const POLYNOMIALS: [fn(f64) -> f64; 4] = [
    |r| r,
    |r| 3.0 * r * r - 1.0,
    |r| (5.0 * r * r - 3.0) * r,
    |r| (35.0 * r * r - 30.0) * r * r + 3.0,
];

/// What some inputs explain beyond chance, as a gain in log-likelihood for each sample.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Pattern {
    /// In the innovations' whole law.
    pub gain: f64,
    /// In their centre alone.
    pub gain_in_centre: f64,
}

/// Some innovations, ready to be held against any inputs.
pub(super) struct Screen {
    /// A row for each polynomial, with mean 0 and variance 1.
    scores: Tensor,
    repeats: f64,
    seed: u64,
}

impl Screen {
    /// Each of the `innovations` stands `repeats` times.
    pub fn new(innovations: &[f64], repeats: f64, seed: u64) -> Result<Self> {
        let ranks = ranks(innovations);
        let row = |polynomial| standardised(&Vec::from_iter(ranks.iter().copied().map(polynomial)));
        let scores = POLYNOMIALS.map(row).concat();
        Ok(Self {
            scores: tensor(scores, POLYNOMIALS.len(), ranks.len(), DType::F32)?,
            repeats,
            seed,
        })
    }

    /// `inputs` has a column for each innovation, and starts with the rows of the time.
    pub fn pattern(&self, inputs: &Tensor) -> Result<Pattern> {
        let products = self.products(inputs)?;
        let regressors = 1 + FEATURES;
        let of_regressors = products.block(0, 0, regressors, regressors);
        let factor = of_regressors.with_ridge(RIDGE).cholesky();
        let freedom = freedom(&factor, &products) - 1.0;
        let limit = chi_squared_limit(freedom.ceil() as usize);
        let independent_samples = inputs.dim(1)? as f64 / self.repeats;
        let gain_in = |score: usize| {
            // The sum of the score's squares that the regressors explain.
            let mut whitened = products.row(regressors + score)[..regressors].to_vec();
            factor.solve_lower(&mut whitened);
            let statistic = dot(&whitened, &whitened) / self.repeats;
            if statistic > limit {
                0.5 * (statistic - freedom) / independent_samples
            } else {
                0.0
            }
        };
        Ok(Pattern {
            gain: (0..POLYNOMIALS.len()).map(gain_in).sum(),
            gain_in_centre: gain_in(0),
        })
    }

    /// The sums of the products of a constant, the features and the scores.
    fn products(&self, inputs: &Tensor) -> Result<Matrix> {
        let (rows, samples) = inputs.dims2()?;
        let weights = random_features(inputs, &mut Rng::new(self.seed, "screen", 0))?;
        let of_run = |start: usize| {
            let run = |all: &Tensor| all.narrow(1, start, TOGETHER.min(samples - start));
            let input = run(inputs)?;
            let network = Dense::new(&[rows, FEATURES, FEATURES], input.dim(1)?);
            let features = dense(network, &input, &weights)?;
            let constant = features.narrow(0, 0, 1)?.ones_like()?;
            let scores = run(&self.scores)?.contiguous()?;
            row_products(&stack(&[constant, features, scores])?)
        };
        let runs = parallel::try_map((0..samples).step_by(TOGETHER), of_run)?;
        let size = 1 + FEATURES + POLYNOMIALS.len();
        Ok(Matrix::new(size, size, scaled_sum(1.0, runs)))
    }
}

/// Each value's rank, on (−1, 1). Ties share the middle of their ranks.
fn ranks(values: &[f64]) -> Vec<f64> {
    let in_order = sorted(values.to_vec());
    let rank = |value: &f64| {
        let below = in_order.partition_point(|other| other < value);
        let up_to = match in_order.get(below + 1) {
            Some(next) if next == value => in_order.partition_point(|other| other <= value),
            _ => below + 1,
        };
        (below + up_to) as f64 / values.len() as f64 - 1.0
    };
    let of_run = |run: &[f64]| Vec::from_iter(run.iter().map(rank));
    parallel::map(values.chunks(TOGETHER), of_run).concat()
}

/// The weights of a random layer, and of a second one that only hands its features on.
///
/// The layer's directions are random among the *whitened* inputs. Past states are much alike, and a
/// pattern in their differences would otherwise be lost beside their common level.
fn random_features(inputs: &Tensor, rng: &mut Rng) -> Result<Tensor> {
    let (rows, samples) = inputs.dims2()?;
    let constant = inputs.narrow(0, 0, 1)?.ones_like()?;
    let products = row_products(&stack(&[constant, inputs.clone()])?)?;
    let moments = Matrix::new(1 + rows, 1 + rows, products).scaled(1.0 / samples as f64);
    let whitening = moments.with_ridge(RIDGE).cholesky();

    let is_only_time = rows <= TIME_ROWS;
    let weight_of_time = if is_only_time { 1.0 } else { WEIGHT_OF_TIME };
    let [gentlest, steepest] = SLOPES;
    let mut matrix = Vec::new();
    let mut bias = Vec::new();
    for feature in 0..FEATURES {
        let slope = gentlest * (steepest / gentlest).powf(feature as f64 / FEATURES as f64);
        let mut direction = vec![slope * rng.normal()];
        direction.extend(random_direction(TIME_ROWS, slope * weight_of_time, rng));
        direction.extend(random_direction(rows - TIME_ROWS, slope, rng));
        whitening.solve_upper(&mut direction);
        bias.push(direction[0]);
        matrix.extend(&direction[1..]);
    }
    let handing_on = Matrix::identity(FEATURES).values;
    row([matrix, bias, handing_on, vec![0.0; FEATURES]].concat())
}

fn random_direction(size: usize, length: f64, rng: &mut Rng) -> Vec<f64> {
    let normals = rng.normals(size);
    let factor = length / dot(&normals, &normals).sqrt();
    normals.iter().map(|normal| factor * normal).collect()
}

/// The sum of squares that the regressors explain of noise of variance 1. Each adds a share between
/// 0 and 1, which rounding can throw far off where the inputs take only a few values.
fn freedom(factor: &Matrix, products: &Matrix) -> f64 {
    let inverse = factor.inverse_lower().transposed();
    let share = |(k, row): (usize, &[f64])| match RIDGE * products[(k, k)] {
        0.0 => 0.0,
        penalty => (1.0 - penalty * dot(row, row)).max(0.0),
    };
    inverse.rows().enumerate().map(share).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    const SAMPLES: usize = 4000;

    /// The gain that is seen when `innovation` is made from a normal and the eight last states of
    /// a long walk, newest first.
    fn gain(seed: u64, innovation: impl Fn(f64, &[f64]) -> f64) -> Result<f64> {
        let mut rng = Rng::new(seed, "test", 0);
        let mut inputs = Matrix::zeros(SAMPLES, TIME_ROWS + 8);
        let mut innovations = Vec::new();
        for row in inputs.rows_mut() {
            let mut state = rng.normal();
            for input in &mut row[TIME_ROWS..] {
                *input = state;
                state += 0.1 * rng.normal();
            }
            innovations.push(innovation(rng.normal(), &row[TIME_ROWS..]));
        }
        let inputs = inputs.transposed().into_tensor(DType::F32)?;
        Ok(Screen::new(&innovations, 1.0, seed)?.pattern(&inputs)?.gain)
    }

    #[test]
    fn noise_of_any_shape_seldom_shows_a_pattern() -> Result<()> {
        let mut alarms = 0;
        for seed in 0..10 {
            for shape in [|z: f64| z, |z: f64| (3.0 * z).exp(), |z: f64| z.round()] {
                alarms += usize::from(gain(seed, |z, _| shape(z))? > 0.0);
            }
        }
        assert!(alarms <= 2, "{alarms} false alarms in 30");
        Ok(())
    }

    #[test]
    fn patterns_in_the_centre_the_spread_the_skew_and_the_moves_are_seen() -> Result<()> {
        let last_move = |past: &[f64]| 10.0 * (past[0] - past[1]);
        for seed in 0..3 {
            assert!(gain(seed, |z, past| z + 0.5 * past[0].abs())? > 0.0);
            assert!(gain(seed, |z, past| z * (0.3 * past[0]).exp())? > 0.0);
            assert!(gain(seed, |z, past| (z * z - 1.0) * past[0].signum())? > 0.0);
            assert!(gain(seed, |z, past| z + 0.5 * past[0] * last_move(past))? > 0.0);
        }
        Ok(())
    }
}
