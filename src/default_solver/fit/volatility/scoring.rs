//! Fisher scoring for the coefficients of the running means.

use std::iter::chain;
use std::ops::Range;

use super::features::{Counted, DECAY_RATES, Features};
use super::student::{student_kernel, sum_of_logs};
use crate::default_solver::kernel::{Size, Term, Volatility};
use crate::support::linalg::Matrix;
use crate::support::parallel;
use crate::support::stats::{add_scaled, mean_of};

/// Fitting starts with this sum of coefficients and this floor, which give about unit variance.
const FIRST_PERSISTENCE: f64 = 0.5;
const FIRST_FLOOR: f64 = 0.3;
/// The floor is at least this, for innovations of unit variance, so that σ is never zero.
const LEAST_FLOOR: f64 = 1e-4;
const MOST_ITERATIONS: usize = 30;
/// Fitting ends when an iteration gains less log-likelihood than this over all samples.
const LEAST_GAIN: f64 = 0.02;
/// A step that does not help is halved up to this many times.
const MOST_HALVINGS: i32 = 10;
/// Sweeps of coordinate descent for each step. The running means are nearly collinear, so it takes
/// many, but each costs only the square of their number.
const SWEEPS: usize = 3000;
/// Samples are taken in runs of this many, which stay in cache and are shared among threads.
const RUN: usize = 1024;
/// An innovation counts as at most this many σ when σ is scaled to a unit variance.
const LARGEST_FOR_SCALE: f64 = 6.0;

/// Coefficients for some features, and how well they do.
pub(super) struct Fit<'a> {
    features: &'a Features,
    freedom: f64,
    coefficients: Vec<f64>,
    /// Each sample's σᵖ.
    levels: Vec<f64>,
    /// Each sample's (z / σ)².
    pub squares: Vec<f64>,
    /// The negative log-likelihood of all samples, up to a constant for each freedom.
    pub loss: f64,
}

impl<'a> Fit<'a> {
    /// Maximum likelihood, from `start` or from an even mix of a constant and all decay rates.
    pub fn best(features: &'a Features, freedom: f64, start: Option<Vec<f64>>) -> Self {
        let mut even_mix = vec![FIRST_PERSISTENCE / DECAY_RATES.len() as f64; features.values.rows];
        even_mix[0] = FIRST_FLOOR;
        let mut fit = Self::at(features, freedom, start.unwrap_or(even_mix));
        for _ in 0..MOST_ITERATIONS {
            let Some(next) = fit.improved() else { break };
            let gain = fit.loss - next.loss;
            fit = next;
            if gain < LEAST_GAIN {
                break;
            }
        }
        fit
    }

    fn at(features: &'a Features, freedom: f64, coefficients: Vec<f64>) -> Self {
        let mut levels = vec![0.0; features.squares.len()];
        let mut squares = features.squares.clone();
        let runs = levels.chunks_mut(RUN).zip(squares.chunks_mut(RUN));
        let of_run = |(run, (levels, squares)): (usize, (&mut [f64], &mut [f64]))| {
            for (row, &coefficient) in features.values.rows().zip(&coefficients) {
                if coefficient > 0.0 {
                    add_scaled(levels, coefficient, &row[run * RUN..]);
                }
            }
            standardise(squares, levels, features.news.size);
            let log_spreads = sum_of_logs(levels, |level| level) / features.news.size.power();
            log_spreads + student_kernel(squares, freedom, 1.0)
        };
        let losses = parallel::map(runs.enumerate(), of_run);
        Self {
            features,
            freedom,
            coefficients,
            levels,
            squares,
            loss: losses.iter().sum(),
        }
    }

    /// One step of Fisher scoring, halved until it helps.
    fn improved(&self) -> Option<Self> {
        let aim = self.scoring_aim();
        let towards_aim = |halvings: i32| {
            let share = 0.5_f64.powi(halvings);
            let each = self.coefficients.iter().zip(&aim);
            let coefficients = each.map(|(now, aim)| now + share * (aim - now)).collect();
            Self::at(self.features, self.freedom, coefficients)
        };
        let mut trials = (0..MOST_HALVINGS).map(towards_aim);
        trials.find(|next| next.loss < self.loss)
    }

    /// The allowed coefficients that minimise the loss's quadratic model.
    fn scoring_aim(&self) -> Vec<f64> {
        let count = self.coefficients.len();
        let runs = parallel::runs(0..self.levels.len(), RUN);
        let products = Matrix::scaled_sum(1.0, &parallel::map(runs, |run| self.products_of(run)));
        let nu = self.freedom;
        let gradient = products.row(count)[..count].to_vec();
        let information = products
            .block(0, 0, count, count)
            .scaled(2.0 * nu / (nu + 3.0));
        minimise_quadratic(self.coefficients.clone(), gradient, &information)
    }

    /// For one run of samples, the products of these rows: the slope of log σ in each coefficient,
    /// and last the loss's slope in log σ.
    fn products_of(&self, run: Range<usize>) -> Matrix {
        let nu = self.freedom;
        let power = self.features.news.size.power();
        let weight = |level: &f64| 1.0 / (power * level);
        let weights: Vec<f64> = self.levels[run.clone()].iter().map(weight).collect();
        let rows = self.coefficients.len() + 1;
        let mut values = Vec::with_capacity(rows * run.len());
        for feature in self.features.values.rows() {
            let each = feature[run.clone()].iter().zip(&weights);
            values.extend(each.map(|(value, weight)| value * weight));
        }
        let pull = |square: &f64| 1.0 - (nu + 1.0) * square / (nu + square);
        values.extend(self.squares[run.clone()].iter().map(pull));
        let slopes = Matrix::new(rows, run.len(), values);
        slopes.times_transposed(&slopes)
    }

    /// The fitted volatility, scaled so that z / σ has about unit variance.
    pub fn volatility(&self) -> Volatility {
        let features = self.features;
        let bounded = |square: f64| square.min(LARGEST_FOR_SCALE.powi(2));
        let factor = mean_of(&self.squares, bounded)
            .powf(0.5 * features.news.size.power())
            .max(LEAST_FLOOR);
        let mut terms = DECAY_RATES.map(|decay_rate| Term {
            decay_rate,
            fall: 0.0,
            rise: 0.0,
            shared: 0.0,
            start: 0.0,
        });
        for (k, feature) in features.list.iter().enumerate() {
            let term = &mut terms[k % DECAY_RATES.len()];
            let coefficient = factor * self.coefficients[1 + k];
            term.start += coefficient * feature.start;
            match feature.counted {
                Counted::Falls => term.fall = coefficient,
                Counted::Rises => term.rise = coefficient,
                Counted::Shared => term.shared = coefficient,
                Counted::Both => {
                    term.fall = coefficient;
                    term.rise = coefficient;
                }
            }
        }
        // The first is kept even if it is zero, so that a summary is never empty.
        let [first, later @ ..] = terms;
        let used = later.into_iter().filter(|term| term.start > 0.0);
        Volatility {
            size: features.news.size,
            floor: factor * self.coefficients[0],
            terms: chain([first], used).collect(),
            saturation: features.news.saturation,
            first_move: features.first_move,
            freedom: self.freedom,
        }
    }
}

/// Turns each z² into (z / σ)², given σᵖ.
fn standardise(squares: &mut [f64], levels: &[f64], size: Size) {
    for (square, &level) in squares.iter_mut().zip(levels) {
        *square /= match size {
            Size::Absolute => level * level,
            Size::Squared => level,
        };
    }
}

/// Coordinate descent from `point`, where the quadratic has this gradient and this curvature.
fn minimise_quadratic(mut point: Vec<f64>, mut gradient: Vec<f64>, curvature: &Matrix) -> Vec<f64> {
    for _ in 0..SWEEPS {
        let mut gain = 0.0;
        for k in (0..point.len()).filter(|&k| curvature[(k, k)] > 0.0) {
            let least = if k == 0 { LEAST_FLOOR } else { 0.0 };
            let moved = (point[k] - gradient[k] / curvature[(k, k)]).max(least);
            add_scaled(&mut gradient, moved - point[k], curvature.row(k));
            gain += 0.5 * curvature[(k, k)] * (moved - point[k]).powi(2);
            point[k] = moved;
        }
        if gain * (SWEEPS as f64) < LEAST_GAIN {
            break;
        }
    }
    point
}
