//! The laws of the noise in the paper's simulators.

use statrs::distribution::{Beta, Continuous, ContinuousCDF, Normal};

use crate::support::error::{Result, input};
use crate::support::normal;
use crate::support::rng::Rng;

/// shift + scale · X, where X is standard normal or Beta(a, b).
#[derive(Clone, Copy, Debug)]
pub(super) struct Noise {
    pub shift: f64,
    pub scale: f64,
    pub mean: f64,
    pub variance: f64,
    shape: Shape,
}

/// The law of X.
#[derive(Clone, Copy, Debug)]
enum Shape {
    Normal,
    /// One crate draws from it, and another knows its density and quantiles.
    Beta {
        sampler: rand_distr::Beta<f64>,
        law: Beta,
    },
}

impl Noise {
    pub fn normal(shift: f64, scale: f64) -> Self {
        Self {
            shift,
            scale,
            mean: shift,
            variance: scale.powi(2),
            shape: Shape::Normal,
        }
    }

    /// Beta(a, b), stretched from [0, 1] to the interval from `low` to `high`.
    pub fn beta(a: f64, b: f64, [low, high]: [f64; 2]) -> Result<Self> {
        let refusal = || input!("Beta({a}, {b}) needs positive shapes");
        let sampler = rand_distr::Beta::new(a, b).map_err(|_| refusal())?;
        let law = Beta::new(a, b).map_err(|_| refusal())?;
        let scale = high - low;
        let sum = a + b;
        Ok(Self {
            shift: low,
            scale,
            mean: low + scale * (a / sum),
            variance: scale.powi(2) * (a * b / (sum.powi(2) * (sum + 1.0))),
            shape: Shape::Beta { sampler, law },
        })
    }

    pub fn is_normal(&self) -> bool {
        matches!(self.shape, Shape::Normal)
    }

    pub fn draw(&self, rng: &mut Rng) -> f64 {
        let x = match &self.shape {
            Shape::Normal => rng.normal(),
            Shape::Beta { sampler, .. } => rng.draw(sampler),
        };
        self.shift + self.scale * x
    }

    /// A slower draw, by which two laws with equal streams take the same quantile.
    pub fn draw_by_quantile(&self, rng: &mut Rng) -> f64 {
        self.quantile(rng.uniform())
    }

    pub fn density(&self, value: f64) -> f64 {
        let x = (value - self.shift) / self.scale;
        let density = match self.shape {
            Shape::Normal => Normal::standard().pdf(x),
            Shape::Beta { law, .. } => law.pdf(x),
        };
        density / self.scale
    }

    pub fn quantile(&self, probability: f64) -> f64 {
        let x = match self.shape {
            Shape::Normal => normal::quantile(probability),
            Shape::Beta { law, .. } => law.inverse_cdf(probability),
        };
        self.shift + self.scale * x
    }
}
