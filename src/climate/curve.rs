//! A smooth curve of the time of year, or of time itself, with no more detail than the data hold.
//!
//! It is a generalised linear model. Its order is chosen by leaving out one stretch of time after
//! another, since neighbouring values are not independent.

use std::f64::consts::TAU;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use crate::support::linalg::Matrix;
use crate::support::stats::{add_scaled, dot, is_clear_gain, mean, range};

/// The stretches of time that are left out in turn. In a single year each is two weeks, which is
/// longer than the weather remembers.
const STRETCHES: usize = 24;
/// Within a stretch, values are averaged in this many bins. The sixth harmonic then loses under 1%.
pub(super) const BINS: usize = 96;
/// A lower order is kept unless the best one beats it by this many standard errors. With none, one
/// fit in seven would take a harmonic that is only noise.
const MARGIN: f64 = 0.5;
/// Newton's method has settled by then, even for a dry season without any rain.
const ROUNDS: usize = 20;
/// No round moves a logarithm or a logit further than this, so that none overshoots.
const LONGEST_MOVE: f64 = 4.0;
/// A logarithm or a logit stays within this of the overall mean's, so that it is finite.
const WIDEST_SWING: f64 = 12.0;
/// This share of the weight holds each term to zero, which settles those that the data leave open.
const RIDGE: f64 = 1e-7;
/// Stands in for a mean amount or chance of zero.
const TINY: f64 = 1e-100;

/// What the curve is the mean of.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Response {
    /// Any number.
    Level,
    /// A number that is not negative. The terms add up to the mean's logarithm.
    Amount,
    /// Zero or one. The terms add up to the mean's logit.
    Chance,
}

impl Response {
    fn link(self, mean: f64) -> f64 {
        match self {
            Self::Level => mean,
            Self::Amount => mean.max(TINY).ln(),
            Self::Chance => mean.max(TINY).ln() - (1.0 - mean).max(TINY).ln(),
        }
    }

    fn mean(self, sum: f64) -> f64 {
        match self {
            Self::Level => sum,
            Self::Amount => sum.exp(),
            Self::Chance => 1.0 / (1.0 + (-sum).exp()),
        }
    }

    /// Of [`Self::mean`], where it gives `mean`.
    fn slope(self, mean: f64) -> f64 {
        match self {
            Self::Level => 1.0,
            Self::Amount => mean.max(TINY),
            Self::Chance => (mean * (1.0 - mean)).max(TINY),
        }
    }
}

/// The functions of a position in [0, 1) that a curve adds up.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Basis {
    /// A constant, and a cosine and a sine for each order.
    #[serde(rename = "waves")]
    Harmonics,
    /// A polynomial.
    Powers,
}

impl Basis {
    fn size(self, order: usize) -> usize {
        match self {
            Self::Harmonics => 2 * order + 1,
            Self::Powers => order + 1,
        }
    }

    fn term(self, index: usize, position: f64) -> f64 {
        let angle = TAU * position * index.div_ceil(2) as f64;
        match self {
            _ if index == 0 => 1.0,
            Self::Harmonics if index.is_multiple_of(2) => angle.sin(),
            Self::Harmonics => angle.cos(),
            Self::Powers => (2.0 * position - 1.0).powi(index as i32),
        }
    }
}

/// One value, or the weighted mean of several.
#[derive(Clone, Copy, Default)]
pub(super) struct Point {
    /// The curve's argument, from 0 to 1.
    pub position: f64,
    /// How far through the series it lies, from 0 to 1.
    pub progress: f64,
    pub value: f64,
    pub weight: f64,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Curve {
    basis: Basis,
    response: Response,
    coefficients: Vec<f64>,
    /// The least and the greatest sum on the data. It is held to them where there were none.
    limits: (f64, f64),
}

impl Curve {
    pub fn constant(response: Response, mean: f64) -> Self {
        let sum = response.link(mean);
        Self {
            basis: Basis::Harmonics,
            response,
            coefficients: vec![sum],
            limits: (sum, sum),
        }
    }

    /// The curve of the lowest order that predicts about as well as any up to `highest`.
    pub(super) fn fit(
        basis: Basis,
        highest: usize,
        response: Response,
        points: impl Iterator<Item = Point>,
    ) -> Self {
        let bins = binned(points);
        let weight: f64 = bins.iter().map(|bin| bin.weight).sum();
        let total: f64 = bins.iter().map(|bin| bin.weight * bin.value).sum();
        let flat = Self::constant(response, total / weight.max(TINY));
        if highest == 0 || bins.iter().all(|bin| bin.value == bins[0].value) {
            return flat;
        }
        let fit = Fit {
            basis,
            response,
            centre: flat.coefficients[0],
            bins,
        };
        fit.curve(fit.best_order(highest))
    }

    /// The mean at a position.
    pub fn at(&self, position: f64) -> f64 {
        self.response.mean(self.sum_at(position))
    }

    /// The sum of the terms: the mean, its logarithm or its logit.
    pub fn sum_at(&self, position: f64) -> f64 {
        let term = |(index, factor): (usize, &f64)| factor * self.basis.term(index, position);
        let sum: f64 = self.coefficients.iter().enumerate().map(term).sum();
        sum.clamp(self.limits.0, self.limits.1)
    }
}

fn stretch_of(point: &Point) -> usize {
    ((point.progress * STRETCHES as f64) as usize).min(STRETCHES - 1)
}

/// The weighted mean of the points in each bin of each stretch that has any.
fn binned(points: impl Iterator<Item = Point>) -> Vec<Point> {
    let mut bins = vec![Point::default(); STRETCHES * BINS];
    for point in points {
        let within = ((point.position * BINS as f64) as usize).min(BINS - 1);
        let bin = &mut bins[stretch_of(&point) * BINS + within];
        bin.position += point.weight * point.position;
        bin.value += point.weight * point.value;
        bin.weight += point.weight;
        bin.progress = point.progress;
    }
    bins.retain(|bin| bin.weight > 0.0);
    for bin in &mut bins {
        bin.position /= bin.weight;
        bin.value /= bin.weight;
    }
    bins
}

/// The fitting of one curve.
struct Fit {
    basis: Basis,
    response: Response,
    /// The sum that gives the overall mean.
    centre: f64,
    bins: Vec<Point>,
}

/// One bin of a weighted least-squares problem.
struct Row {
    stretch: usize,
    terms: Vec<f64>,
    /// The sum that it asks for, less the centre.
    wanted: f64,
    weight: f64,
}

impl Fit {
    /// By Newton's method, which is least squares again and again.
    fn curve(&self, order: usize) -> Curve {
        let size = self.basis.size(order);
        let (rounds, swing) = match self.response {
            Response::Level => (1, f64::INFINITY),
            _ => (ROUNDS, WIDEST_SWING),
        };
        let mut curve = Curve {
            basis: self.basis,
            response: self.response,
            coefficients: vec![self.centre],
            limits: (self.centre - swing, self.centre + swing),
        };
        for _ in 0..rounds {
            let mut rows = self.rows(&curve, size);
            self.shorten_moves(&curve, &mut rows);
            curve.coefficients = normal_equations(&rows, size).least_squares(size, RIDGE);
            curve.coefficients[0] += self.centre;
        }
        curve.limits = range(self.bins.iter().map(|bin| curve.sum_at(bin.position)));
        curve
    }

    /// The least-squares problem that approximates the fit near `curve`.
    fn rows(&self, curve: &Curve, size: usize) -> Vec<Row> {
        let row = |bin: &Point| {
            let sum = curve.sum_at(bin.position);
            let mean = self.response.mean(sum);
            let slope = self.response.slope(mean);
            let terms = (0..size).map(|index| self.basis.term(index, bin.position));
            Row {
                stretch: stretch_of(bin),
                terms: terms.collect(),
                wanted: sum - self.centre + (bin.value - mean) / slope,
                weight: bin.weight * slope,
            }
        };
        self.bins.iter().map(row).collect()
    }

    /// A bin that asks for a long move gets a short one and more weight. It pulls as hard as
    /// before, so the fit ends in the same place.
    fn shorten_moves(&self, curve: &Curve, rows: &mut [Row]) {
        if self.response == Response::Level {
            return;
        }
        for (row, bin) in rows.iter_mut().zip(&self.bins) {
            let now = curve.sum_at(bin.position) - self.centre;
            let excess = ((row.wanted - now).abs() / LONGEST_MOVE).max(1.0);
            row.wanted = now + (row.wanted - now) / excess;
            row.weight *= excess;
        }
    }

    fn best_order(&self, highest: usize) -> usize {
        let errors = self.held_out_errors(highest);
        let means = errors.iter().map(|errors| mean(errors));
        let best = means.position_min_by(f64::total_cmp).unwrap_or(0);
        let is_as_good = |&order: &usize| !is_clear_gain(&errors[order], &errors[best], MARGIN);
        (0..best).find(is_as_good).unwrap_or(best)
    }

    /// For each order, each stretch's squared error under a fit to the others.
    fn held_out_errors(&self, highest: usize) -> Vec<Vec<f64>> {
        let size = self.basis.size(highest);
        let rows = self.rows(&self.curve(highest), size);
        let all = normal_equations(&rows, size);
        let mut errors = vec![Vec::new(); highest + 1];
        for stretch in rows.chunk_by(|a, b| a.stretch == b.stretch) {
            let mut others = all.clone();
            others.add_scaled(-1.0, &normal_equations(stretch, size));
            for (order, errors) in errors.iter_mut().enumerate() {
                let coefficients = others.least_squares(self.basis.size(order), RIDGE);
                let error = |row: &Row| (row.wanted - dot(&coefficients, &row.terms)).powi(2);
                errors.push(stretch.iter().map(|row| row.weight * error(row)).sum());
            }
        }
        errors
    }
}

/// Of some rows with `size` terms, for [`Matrix::least_squares`].
fn normal_equations(rows: &[Row], size: usize) -> Matrix {
    let mut products = Matrix::zeros(size + 1, size);
    for row in rows {
        let variables = row.terms.iter().chain([&row.wanted]);
        for (sums, variable) in products.rows_mut().zip(variables) {
            add_scaled(sums, row.weight * variable, &row.terms);
        }
    }
    products
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::rng::Rng;

    /// Ten years of days.
    fn fitted(response: Response, mut draw: impl FnMut(f64) -> f64) -> Curve {
        let point = |day: u32| {
            let position = f64::from(day % 365) / 365.0;
            Point {
                position,
                progress: f64::from(day) / 3650.0,
                value: draw(position),
                weight: 1.0,
            }
        };
        Curve::fit(Basis::Harmonics, 6, response, (0..3650).map(point))
    }

    fn largest_error(curve: &Curve, truth: impl Fn(f64) -> f64) -> f64 {
        let positions = (0..100).map(|step| f64::from(step) / 100.0);
        let errors = positions.map(|position| (curve.at(position) - truth(position)).abs());
        errors.fold(0.0, f64::max)
    }

    #[test]
    fn each_response_finds_its_cycle() {
        let mut rng = Rng::new(0, "test", 0);
        let level = |at: f64| 280.0 + 9.0 * (TAU * at).cos() + 2.0 * (2.0 * TAU * at).sin();
        let curve = fitted(Response::Level, |at| level(at) + rng.normal());
        assert!(largest_error(&curve, level) < 0.2);

        let amount = |at: f64| 1e-5 * (TAU * at).sin().exp();
        let curve = fitted(Response::Amount, |at| -amount(at) * rng.uniform().ln());
        assert!(largest_error(&curve, amount) < 0.5e-5);

        let chance = |at: f64| f64::from(at < 0.5) * (TAU * at).sin();
        let curve = fitted(Response::Chance, |at| f64::from(rng.uniform() < chance(at)));
        assert!(largest_error(&curve, chance) < 0.15);
    }

    #[test]
    fn noise_seldom_gets_a_cycle() {
        let has_cycle = |&seed: &u64| {
            let mut rng = Rng::new(seed, "test", 0);
            fitted(Response::Level, |_| rng.normal()).coefficients.len() > 1
        };
        assert!((0..40).filter(has_cycle).count() <= 8);
    }
}
