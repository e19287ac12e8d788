//! Exact values for two Gaussian walks whose cost depends only on the gap between them.
//!
//! The value function then has one argument, so backward induction can afford a fine grid of gaps,
//! with one transport problem between the two sides' quantiles at each.

use std::sync::Arc;

use bicausal::exact::{FiniteProcess, backward_induction};
use bicausal::{Cost, Paths, Result};
use rayon::prelude::*;
use statrs::distribution::{ContinuousCDF, Normal};

/// Each move is one of this many quantiles. A price is then right to about 0.5% of its interval.
const QUANTILES: usize = 192;
/// The grid has this many gaps on either side of 0.
const GAPS_EACH_SIDE: i32 = 60;
/// It reaches this many times the largest spread of the last gap.
const REACH: f64 = 4.0;
/// Its spacing grows by a factor of about e to this power from the middle to the ends, since the
/// value bends most near the middle.
const STRETCH: f64 = 3.5;

/// The gap moves by weight · (drift + σU − σ′V) at each step, for standard normal U and V.
pub(super) struct Gap {
    pub start: f64,
    pub drift: f64,
    pub volatilities: [f64; 2],
    /// One for each step after step 0.
    pub weights: Vec<f64>,
}

/// What is paid from a step on, given the gap there and, before the last step, what follows it.
pub(super) type Payment = Arc<dyn Fn(f64, Option<f64>) -> f64 + Send + Sync>;

impl Gap {
    /// The least expected payment after step 0 if `sign` is 1, and the greatest if it is −1.
    pub fn extreme(&self, payment: &Payment, sign: f64) -> Result<f64> {
        let normal = quantiles()?;
        let mut following: Option<Arc<Curve>> = None;
        for step in (1..self.weights.len()).rev() {
            let gaps = self.grid();
            let value = |&gap: &f64| {
                let cost = self.cost(step, gap, payment.clone(), following.clone());
                best_pairing(&normal, cost, sign)
            };
            let values = gaps.par_iter().map(value).collect::<Result<_>>()?;
            following = Some(Arc::new(Curve { gaps, values }));
        }
        best_pairing(
            &normal,
            self.cost(0, self.start, payment.clone(), following),
            sign,
        )
    }

    /// What is paid after the move from this gap at this step, as a function of U and V.
    fn cost(&self, step: usize, gap: f64, payment: Payment, following: Option<Arc<Curve>>) -> Cost {
        let weight = self.weights[step];
        let drift = self.drift;
        let [source, target] = self.volatilities;
        Cost::from_fn(move |_, u, v| {
            let next = gap + weight * (drift + source * u[0] - target * v[0]);
            payment(next, following.as_ref().map(|curve| curve.at(next)))
        })
    }

    fn grid(&self) -> Vec<f64> {
        let squares: f64 = self.weights.iter().map(|weight| weight * weight).sum();
        let reach = REACH * (self.volatilities[0] + self.volatilities[1]) * squares.sqrt();
        let gap = |k: i32| (STRETCH * f64::from(k) / f64::from(GAPS_EACH_SIDE)).sinh();
        let places = -GAPS_EACH_SIDE..=GAPS_EACH_SIDE;
        places.map(|k| reach * gap(k) / STRETCH.sinh()).collect()
    }
}

fn best_pairing(normal: &FiniteProcess, cost: Cost, sign: f64) -> Result<f64> {
    let cost = if sign < 0.0 { cost.negated() } else { cost };
    Ok(sign * backward_induction(normal, normal, &cost)?.cost())
}

/// The middles of `count` slices of equal probability of the standard normal law.
pub(super) fn normal_quantiles(count: usize) -> Vec<f64> {
    let middle = |k: usize| Normal::standard().inverse_cdf((k as f64 + 0.5) / count as f64);
    (0..count).map(middle).collect()
}

/// One step, whose equally likely values are scaled to a variance of exactly 1.
fn quantiles() -> Result<FiniteProcess> {
    let middles = normal_quantiles(QUANTILES);
    let variance = middles.iter().map(|z| z * z).sum::<f64>() / QUANTILES as f64;
    let values = middles.iter().map(|z| z / variance.sqrt()).collect();
    FiniteProcess::tree(&Paths::new(values, 1, 1)?, None)
}

/// A function of the gap that is linear between the grid's points, and beyond them.
struct Curve {
    gaps: Vec<f64>,
    values: Vec<f64>,
}

impl Curve {
    fn at(&self, gap: f64) -> f64 {
        let above = self.gaps.partition_point(|&point| point < gap);
        let above = above.clamp(1, self.gaps.len() - 1);
        let below = above - 1;
        let share = (gap - self.gaps[below]) / (self.gaps[above] - self.gaps[below]);
        self.values[below] + share * (self.values[above] - self.values[below])
    }
}

#[cfg(test)]
mod tests {
    use statrs::distribution::Continuous;

    use super::*;

    /// A call is convex, so its ends are those of perfect dependence of either sign.
    #[test]
    fn a_calls_ends_are_bacheliers() -> Result<()> {
        let gap = Gap {
            start: -1.0,
            drift: 0.0,
            volatilities: [1.0, 0.5],
            weights: vec![1.0; 2],
        };
        let call: Payment = Arc::new(|gap, following| following.unwrap_or(gap.max(0.0)));
        for (sign, volatility) in [(1.0, 0.5), (-1.0, 1.5)] {
            let spread = volatility * 2.0_f64.sqrt();
            let normal = Normal::standard();
            let exact = spread * normal.pdf(1.0 / spread) - normal.cdf(-1.0 / spread);
            assert!((gap.extreme(&call, sign)? - exact).abs() < 2e-3);
        }
        Ok(())
    }
}
