//! Fisher scoring for the coefficients of the running means.

use super::features::{Counted, Features, PACES};
use super::student::{student_kernel, sum_of_logs};
use crate::base::linalg::Matrix;
use crate::base::stats::{add_scaled, dot, mean};
use crate::models::flow::{Size, Term, Volatility};

/// Fitting starts with this sum of coefficients and this floor, which give about unit variance.
const FIRST_PERSISTENCE: f64 = 0.5;
const FIRST_FLOOR: f64 = 0.3;
/// c is at least this, for innovations of unit variance, so that σ is never zero.
const LEAST_FLOOR: f64 = 1e-4;
const MOST_ITERATIONS: usize = 30;
/// Fitting ends when an iteration gains less log-likelihood than this over all samples.
const LEAST_GAIN: f64 = 0.02;
/// A step that does not help is halved up to this many times.
const MOST_HALVINGS: i32 = 10;
/// Sweeps of coordinate descent for each step. The running means are nearly collinear, so it takes
/// many, but each costs only the square of their number.
const SWEEPS: usize = 3000;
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
    /// Maximum likelihood, from `start` or from an even mix of a constant and all paces.
    pub fn best(features: &'a Features, freedom: f64, start: Option<Vec<f64>>) -> Self {
        let mut even_mix = vec![FIRST_PERSISTENCE / PACES.len() as f64; features.values.rows];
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
        for (k, &coefficient) in coefficients
            .iter()
            .enumerate()
            .filter(|(_, own)| **own > 0.0)
        {
            add_scaled(&mut levels, coefficient, features.values.row(k));
        }
        let standardised = |(square, &level): (&f64, &f64)| match features.news.size {
            Size::Absolute => square / (level * level),
            Size::Squared => square / level,
        };
        let squares: Vec<f64> = features
            .squares
            .iter()
            .zip(&levels)
            .map(standardised)
            .collect();
        let log_spreads = sum_of_logs(levels.iter().copied()) / features.news.size.power();
        let loss = log_spreads + student_kernel(&squares, freedom, 1.0);
        Self {
            features,
            freedom,
            coefficients,
            levels,
            squares,
            loss,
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
        (0..MOST_HALVINGS)
            .map(towards_aim)
            .find(|next| next.loss < self.loss)
    }

    /// The allowed coefficients that minimise the loss's quadratic model.
    fn scoring_aim(&self) -> Vec<f64> {
        let nu = self.freedom;
        let power = self.features.news.size.power();
        let weights: Vec<f64> = self
            .levels
            .iter()
            .map(|level| 1.0 / (power * level))
            .collect();
        // The slopes of each sample's log σ in the coefficients.
        let mut slopes = self.features.values.clone();
        for row in slopes.values.chunks_mut(weights.len()) {
            row.iter_mut()
                .zip(&weights)
                .for_each(|(value, weight)| *value *= weight);
        }
        let pulls: Vec<f64> = self
            .squares
            .iter()
            .map(|square| 1.0 - (nu + 1.0) * square / (nu + square))
            .collect();
        let gradient = (0..slopes.rows)
            .map(|k| dot(slopes.row(k), &pulls))
            .collect();
        let information = Matrix::product(slopes.view(), slopes.view().transpose());
        minimise_quadratic(
            self.coefficients.clone(),
            gradient,
            &information.scaled(2.0 * nu / (nu + 3.0)),
        )
    }

    /// The fitted volatility, scaled so that z / σ has about unit variance.
    pub fn volatility(&self) -> Volatility {
        let features = self.features;
        let bounded: Vec<f64> = self
            .squares
            .iter()
            .map(|square| square.min(LARGEST_FOR_SCALE.powi(2)))
            .collect();
        let factor = mean(&bounded)
            .powf(0.5 * features.news.size.power())
            .max(LEAST_FLOOR);
        let mut terms = PACES.map(|pace| Term {
            pace,
            fall: 0.0,
            rise: 0.0,
            start: 0.0,
        });
        for (k, feature) in features.list.iter().enumerate() {
            let term = &mut terms[k % PACES.len()];
            let coefficient = factor * self.coefficients[1 + k];
            term.start += coefficient * feature.start;
            if feature.counted != Counted::Rises {
                term.fall = coefficient;
            }
            if feature.counted != Counted::Falls {
                term.rise = coefficient;
            }
        }
        // The first is kept even if it is zero, so that a summary is never empty.
        let used = terms
            .into_iter()
            .enumerate()
            .filter(|(k, term)| *k == 0 || term.start > 0.0);
        Volatility {
            size: features.news.size,
            floor: factor * self.coefficients[0],
            terms: used.map(|(_, term)| term).collect(),
            saturation: features.news.saturation,
            first_move: features.first_move,
            freedom: self.freedom,
        }
    }
}

/// Coordinate descent from `point`, where the quadratic has this gradient and this curvature.
fn minimise_quadratic(mut point: Vec<f64>, mut gradient: Vec<f64>, curvature: &Matrix) -> Vec<f64> {
    for _ in 0..SWEEPS {
        for k in (0..point.len()).filter(|&k| curvature[(k, k)] > 0.0) {
            let least = if k == 0 { LEAST_FLOOR } else { 0.0 };
            let moved = (point[k] - gradient[k] / curvature[(k, k)]).max(least);
            add_scaled(&mut gradient, moved - point[k], curvature.row(k));
            point[k] = moved;
        }
    }
    point
}
