//! Fits a [`Volatility`] by likelihood, over all steps together.
//!
//! σᵖ is linear in its coefficients, so Fisher scoring under the constraint that none is negative
//! converges in a few iterations. The likelihood is Student's, whose estimate of σ is right up to
//! a factor whatever the innovations' law is, and is not steered by a jump.

use statrs::function::gamma::ln_gamma;

use super::evidence::{Scores, any_stands_out, chi_squared_limit};
use super::innovations::Group;
use crate::base::linalg::Matrix;
use crate::base::stats::{add_scaled, dot, mean};
use crate::models::flow::{Pace, Size, Term, Volatility};

/// Each memory is about twice the one before. Mixed, they match any decay between them closely.
const PACES: [Pace; 7] = [
    Pace::Decay(0.0),
    Pace::Decay(0.5),
    Pace::Decay(0.75),
    Pace::Decay(0.87),
    Pace::Decay(0.94),
    Pace::Decay(0.98),
    Pace::WholePath,
];
/// About this many of the paces get a weight, which is what a test must allow for.
const PACES_IN_USE: usize = 3;
/// More samples than this would cost time, and change σ by under 1%.
const MOST_SAMPLES: usize = 500_000;
/// With fewer, nothing can be told about volatility.
const LEAST_SAMPLES: usize = 100;
/// The first look for volatility counts an innovation as at most this large.
const LARGEST_SCREENED: f64 = 3.0;
/// Student's degrees of freedom that are tried. The last is as good as normal.
const FREEDOMS: [f64; 5] = [3.0, 5.0, 8.0, 20.0, 200.0];
/// The freedom of the first fit, whose residuals then choose among those.
const FIRST_FREEDOM: f64 = 6.0;
/// Rounds of the fixed point that fits Student's scale. It gains about a digit every three.
const SCALE_ROUNDS: usize = 8;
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

/// The volatility of a group's innovations, if they show any. Each stands `repeats` times.
pub(super) fn choose(group: &Group<'_>, repeats: f64) -> Option<Volatility> {
    if group.is_opening || group.samples() < LEAST_SAMPLES {
        return None;
    }
    let absolute = Features::new(group, Size::Absolute, false);
    if !absolute.shows_clustering(repeats) {
        return None;
    }
    let freedom = absolute.fit(FIRST_FREEDOM, None).best_freedom();
    let squared = Features::new(group, Size::Squared, false);
    let even = better(absolute.fit(freedom, None), squared.fit(freedom, None));
    let lopsided = [Size::Absolute, Size::Squared].map(|size| Features::new(group, size, true));
    let uneven = better(
        lopsided[0].fit(freedom, None),
        lopsided[1].fit(freedom, None),
    );

    let is_worth_it = |richer: &Fit<'_>, simpler_loss: f64| {
        2.0 * (simpler_loss - richer.loss) > repeats * chi_squared_limit(PACES_IN_USE)
    };
    let best = if is_worth_it(&uneven, even.loss) {
        uneven
    } else {
        even
    };
    let constant_loss = student_loss(&absolute.squares, freedom);
    is_worth_it(&best, constant_loss).then(|| best.volatility())
}

/// The same form of volatility, fitted to other innovations.
pub(super) fn refit(group: &Group<'_>, like: &Volatility) -> Volatility {
    let features = Features::new(group, like.size, like.is_lopsided());
    let fit = features.fit(like.freedom, Some(features.coefficients_of(like)));
    Volatility {
        first_move: like.first_move,
        ..fit.volatility()
    }
}

fn better<'a>(one: Fit<'a>, other: Fit<'a>) -> Fit<'a> {
    if one.loss <= other.loss { one } else { other }
}

/// Which innovations a running mean counts.
#[derive(Clone, Copy, PartialEq)]
enum Counted {
    Both,
    Falls,
    Rises,
}

/// One running mean, before it has a coefficient.
#[derive(Clone, Copy)]
struct Feature {
    pace: Pace,
    counted: Counted,
    /// Its value before any innovation: the mean of what it counts.
    start: f64,
}

/// The running means before each innovation.
struct Features {
    size: Size,
    first_move: usize,
    list: Vec<Feature>,
    /// A row of ones, then one row for each feature; one column a sample.
    values: Matrix,
    /// Each sample's z².
    squares: Vec<f64>,
}

impl Features {
    fn new(group: &Group<'_>, size: Size, lopsided: bool) -> Self {
        let paths = group.paths_for(MOST_SAMPLES);
        let first_move = group.first_move();
        let squares: Vec<f64> = group.pooled(paths).iter().map(|z| z * z).collect();
        let mut list = Vec::new();
        let mut values = vec![1.0; squares.len()];
        let kinds: &[Counted] = if lopsided {
            &[Counted::Falls, Counted::Rises]
        } else {
            &[Counted::Both]
        };
        for &counted in kinds {
            let sizes_at = |step: usize| -> Vec<f64> {
                group.observed(step)[..paths]
                    .iter()
                    .map(|&z| counted.size_of(size, z))
                    .collect()
            };
            let sizes: Vec<Vec<f64>> = (first_move..group.horizon()).map(sizes_at).collect();
            let start = mean(&Vec::from_iter(sizes.iter().map(|step| mean(step))));
            for pace in PACES {
                let feature = Feature {
                    pace,
                    counted,
                    start,
                };
                feature.append_to(&mut values, &sizes, |seen| {
                    group.steps.binary_search(&(first_move + seen)).is_ok()
                });
                list.push(feature);
            }
        }
        let values = Matrix::new(1 + list.len(), squares.len(), values);
        Self {
            size,
            first_move,
            list,
            values,
            squares,
        }
    }

    /// Whether large innovations follow any of the running means. It costs far less than a fit.
    fn shows_clustering(&self, repeats: f64) -> bool {
        let sizes: Vec<f64> = self
            .squares
            .iter()
            .map(|square| square.sqrt().min(LARGEST_SCREENED))
            .collect();
        let centre = mean(&sizes);
        let sizes = Matrix::new(
            1,
            sizes.len(),
            sizes.iter().map(|size| size - centre).collect(),
        );
        let means = Matrix::from_fn(self.list.len(), sizes.columns, |k, sample| {
            self.values[(1 + k, sample)].min(LARGEST_SCREENED) - self.list[k].start
        });
        let scores = Scores::of_products(&sizes, &means);
        any_stands_out(&Vec::from_iter(
            scores.standardised(repeats).map(|score| score.max(0.0)),
        ))
    }

    fn coefficients_of(&self, volatility: &Volatility) -> Vec<f64> {
        let coefficient = |feature: &Feature| {
            let term = volatility
                .terms
                .iter()
                .find(|term| term.pace == feature.pace);
            term.map_or(0.0, |term| {
                if feature.counted == Counted::Falls {
                    term.fall
                } else {
                    term.rise
                }
            })
        };
        [volatility.floor]
            .into_iter()
            .chain(self.list.iter().map(coefficient))
            .collect()
    }

    /// Maximum likelihood, from `start` or from an even mix of a constant and all paces.
    fn fit(&self, freedom: f64, start: Option<Vec<f64>>) -> Fit<'_> {
        let mut even_mix = vec![0.5 / PACES.len() as f64; self.values.rows];
        even_mix[0] = 0.3;
        let mut fit = Fit::at(self, freedom, start.unwrap_or(even_mix));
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
}

impl Counted {
    fn size_of(self, size: Size, z: f64) -> f64 {
        match self {
            Self::Both => size.of_rise(z.abs()).value,
            Self::Falls => size.of_fall(z).value,
            Self::Rises => size.of_rise(z).value,
        }
    }
}

impl Feature {
    /// Appends each path's running mean of `sizes`, before each move that `is_wanted`.
    fn append_to(
        self,
        values: &mut Vec<f64>,
        sizes: &[Vec<f64>],
        is_wanted: impl Fn(usize) -> bool,
    ) {
        let mut running = vec![self.start; sizes[0].len()];
        for (seen, sizes) in sizes.iter().enumerate() {
            if is_wanted(seen) {
                values.extend_from_slice(&running);
            }
            let rate = self.pace.rate(seen);
            for (running, size) in running.iter_mut().zip(sizes) {
                *running += rate * (size - *running);
            }
        }
    }
}

/// Coefficients for some features, and how well they do.
struct Fit<'a> {
    features: &'a Features,
    freedom: f64,
    coefficients: Vec<f64>,
    /// Each sample's σᵖ.
    levels: Vec<f64>,
    /// Each sample's (z / σ)².
    squares: Vec<f64>,
    /// The negative log-likelihood of all samples, up to a constant for each freedom.
    loss: f64,
}

impl<'a> Fit<'a> {
    fn at(features: &'a Features, freedom: f64, coefficients: Vec<f64>) -> Self {
        let mut levels = vec![0.0; features.squares.len()];
        for (k, &coefficient) in coefficients
            .iter()
            .enumerate()
            .filter(|(_, own)| **own > 0.0)
        {
            add_scaled(&mut levels, coefficient, features.values.row(k));
        }
        let standardised = |(square, &level): (&f64, &f64)| match features.size {
            Size::Absolute => square / (level * level),
            Size::Squared => square / level,
        };
        let squares: Vec<f64> = features
            .squares
            .iter()
            .zip(&levels)
            .map(standardised)
            .collect();
        let log_spreads = sum_of_logs(levels.iter().copied()) / features.size.power();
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
        let power = self.features.size.power();
        let weights: Vec<f64> = self
            .levels
            .iter()
            .map(|level| 1.0 / (power * level))
            .collect();
        let mut slopes_of_log_spread = self.features.values.clone();
        for row in slopes_of_log_spread.values.chunks_mut(weights.len()) {
            row.iter_mut()
                .zip(&weights)
                .for_each(|(value, weight)| *value *= weight);
        }
        let slopes = slopes_of_log_spread;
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

    /// The freedom that suits this fit's standardised innovations best.
    fn best_freedom(&self) -> f64 {
        let loss = |freedom: f64| {
            let half = 0.5 * freedom;
            let normaliser = ln_gamma(half) - ln_gamma(half + 0.5) + 0.5 * freedom.ln();
            student_loss(&self.squares, freedom) + normaliser * self.squares.len() as f64
        };
        let losses = FREEDOMS.map(|freedom| (freedom, loss(freedom)));
        let best = losses.into_iter().min_by(|a, b| a.1.total_cmp(&b.1));
        best.map_or(FIRST_FREEDOM, |(freedom, _)| freedom)
    }

    /// The fitted volatility, scaled so that z / σ has about unit variance.
    fn volatility(&self) -> Volatility {
        let features = self.features;
        let bounded: Vec<f64> = self
            .squares
            .iter()
            .map(|square| square.min(LARGEST_FOR_SCALE.powi(2)))
            .collect();
        let factor = mean(&bounded)
            .powf(0.5 * features.size.power())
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
            size: features.size,
            floor: factor * self.coefficients[0],
            terms: used.map(|(_, term)| term).collect(),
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

/// Student's negative log-likelihood of values with these squares, at the best constant scale.
fn student_loss(squares: &[f64], freedom: f64) -> f64 {
    let mut variance = 1.0;
    for _ in 0..SCALE_ROUNDS {
        let weighted = squares
            .iter()
            .map(|square| square / (freedom + square / variance));
        variance =
            ((freedom + 1.0) * weighted.sum::<f64>() / squares.len() as f64).max(LEAST_FLOOR);
    }
    0.5 * squares.len() as f64 * variance.ln() + student_kernel(squares, freedom, variance)
}

fn student_kernel(squares: &[f64], freedom: f64, variance: f64) -> f64 {
    let unit = 1.0 / (freedom * variance);
    0.5 * (freedom + 1.0) * sum_of_logs(squares.iter().map(|square| 1.0 + square * unit))
}

/// Multiplying a few values before each logarithm saves most of a fit's time.
fn sum_of_logs(values: impl Iterator<Item = f64>) -> f64 {
    /// No value is beyond 10^±18, so a product of this many stays finite.
    const FACTORS: usize = 16;
    let mut sum = 0.0;
    let mut product = 1.0_f64;
    for (k, value) in values.enumerate() {
        product *= value;
        if k % FACTORS == FACTORS - 1 {
            sum += product.ln();
            product = 1.0;
        }
    }
    sum + product.ln()
}
