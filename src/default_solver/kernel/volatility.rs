//! A spread that follows the sizes of past innovations.
//!
//! σₙᵖ = floor + Σⱼ mⱼ, where each mⱼ is a running mean of aⱼ (fall)ᵖ + bⱼ (rise)ᵖ at a decay rate of
//! its own, and p is 1 or 2. No coefficient is negative. With one decay rate, p = 2 and a = b this
//! is GARCH(1, 1); several decay rates give a long memory. Where coordinates share their calm and
//! wild spells, mⱼ also counts cⱼ times the mean of |z|ᵖ over all of them. The mⱼ are the kernel's
//! summary of its past.

use candle_core::Tensor;
use serde::{Deserialize, Serialize};

use crate::support::error::Result;
use crate::support::linalg::Matrix;
use crate::support::nn::track::{Tangent, pointwise};
use crate::support::ops::{stack, sum_rows};

/// The mean of the whole path counts its starting value as this many innovations. Fewer would let
/// the first innovation set the spread almost alone.
const WEIGHT_OF_START: f64 = 2.0;

/// How an innovation's size is measured.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Size {
    /// p = 1, which a rare jump disturbs less.
    Absolute,
    /// p = 2.
    Squared,
}

impl Size {
    pub fn power(self) -> f64 {
        match self {
            Self::Absolute => 1.0,
            Self::Squared => 2.0,
        }
    }

    /// max(z, 0)ᵖ.
    #[inline]
    pub fn of_rise(self, z: f64) -> Tangent {
        let rise = z.max(0.0);
        match self {
            Self::Absolute => Tangent::new(rise, f64::from(z > 0.0)),
            Self::Squared => Tangent::new(rise * rise, 2.0 * rise),
        }
    }

    /// max(−z, 0)ᵖ.
    #[inline]
    pub fn of_fall(self, z: f64) -> Tangent {
        let mirrored = self.of_rise(-z);
        Tangent::new(mirrored.value, -mirrored.slope)
    }

    /// |z|ᵖ.
    #[inline]
    pub fn of(self, z: f64) -> Tangent {
        if z < 0.0 {
            self.of_fall(z)
        } else {
            self.of_rise(z)
        }
    }

    /// σ from σᵖ.
    #[inline]
    pub fn root(self, level: f64) -> Tangent {
        match self {
            Self::Absolute => Tangent::identity(level),
            Self::Squared => Tangent::new(level.sqrt(), 0.5 / level.sqrt()),
        }
    }
}

/// How fast a running mean forgets.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum DecayRate {
    /// It keeps this share of itself at each step.
    Decay(f64),
    /// It forgets nothing, which suits a regime that is hidden and lasts the whole path.
    WholePath,
}

impl DecayRate {
    /// The weight of a new innovation, after `seen` earlier ones.
    pub fn rate(self, seen: usize) -> f64 {
        match self {
            Self::Decay(kept) => 1.0 - kept,
            Self::WholePath => 1.0 / (WEIGHT_OF_START + seen as f64 + 1.0),
        }
    }
}

/// One running mean mⱼ.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Term {
    #[serde(rename = "pace")]
    pub decay_rate: DecayRate,
    /// aⱼ.
    pub fall: f64,
    /// bⱼ.
    pub rise: f64,
    /// cⱼ.
    #[serde(default)]
    pub shared: f64,
    /// mⱼ before any innovation.
    pub start: f64,
}

/// One coordinate's volatility.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Volatility {
    pub size: Size,
    pub floor: f64,
    pub terms: Vec<Term>,
    /// An innovation counts as at most this large, where a jump is followed by no wilder a spell
    /// than a merely large move is.
    pub saturation: Option<f64>,
    /// The first step whose innovation is a move. An earlier one is a starting level.
    pub first_move: usize,
    /// The degrees of freedom of the Student likelihood that it was fitted by.
    pub freedom: f64,
}

impl Volatility {
    /// The summary before any innovation, with the columns and precision of `like`.
    pub fn first_summary(&self, like: &Tensor) -> Result<Tensor> {
        let start = |row: usize, _| self.terms[row].start;
        Matrix::from_fn(self.terms.len(), like.dim(1)?, start).into_tensor(like.dtype())
    }

    /// σ, as one row.
    pub fn spread(&self, summary: &Tensor) -> Result<Tensor> {
        pointwise(&sum_rows(summary)?, |sum| self.size.root(self.floor + sum))
    }

    /// The summary once it has taken in the `innovations` of `step`, of which row `own` is this
    /// coordinate's.
    pub fn next_summary(
        &self,
        step: usize,
        summary: &Tensor,
        innovations: &Tensor,
        own: usize,
    ) -> Result<Tensor> {
        let Some(seen) = step.checked_sub(self.first_move) else {
            return Ok(summary.clone());
        };
        let terms = self.terms.len();
        let innovation = innovations.narrow(0, own, 1)?;
        let mut rows = vec![
            summary.clone(),
            pointwise(&innovation, |z| self.saturated(z, Size::of_fall))?,
            pointwise(&innovation, |z| self.saturated(z, Size::of_rise))?,
        ];
        let sharing = usize::from(self.is_shared()) * innovations.dim(0)?;
        if sharing > 0 {
            rows.push(pointwise(innovations, |z| self.saturated(z, Size::of))?);
        }
        let mut weights = Matrix::zeros(terms, terms + 2 + sharing);
        for (row, term) in self.terms.iter().enumerate() {
            let rate = term.decay_rate.rate(seen);
            weights[(row, row)] = 1.0 - rate;
            weights[(row, terms)] = rate * term.fall;
            weights[(row, terms + 1)] = rate * term.rise;
            weights.row_mut(row)[terms + 2..].fill(rate * term.shared / sharing as f64);
        }
        weights.times_tensor(&stack(&rows)?)
    }

    #[inline]
    fn saturated(&self, z: f64, size_of: impl Fn(Size, f64) -> Tangent) -> Tangent {
        match self.saturation {
            Some(most) if z.abs() > most => {
                Tangent::new(size_of(self.size, most.copysign(z)).value, 0.0)
            }
            _ => size_of(self.size, z),
        }
    }

    /// Whether the other coordinates' innovations count too.
    pub fn is_shared(&self) -> bool {
        self.terms.iter().any(|term| term.shared > 0.0)
    }

    /// Whether falls and rises count differently.
    pub fn is_asymmetric(&self) -> bool {
        self.terms.iter().any(|term| term.fall != term.rise)
    }
}
