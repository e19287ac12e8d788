//! The Gaussian problems, whose costs have a closed form.

use bicausal::Result;
use bicausal::exact::GaussianProcess;

/// Two random walks.
pub(super) struct Walks {
    pub dim: usize,
    pub horizon: usize,
    pub sides: [Walk; 2],
}

#[derive(Clone, Copy)]
pub(super) struct Walk {
    pub start: f64,
    pub volatility: f64,
}

pub(super) const LONG: Walks = Walks {
    dim: 1,
    horizon: 40,
    sides: [
        Walk {
            start: 1.0,
            volatility: 1.0,
        },
        Walk {
            start: 2.0,
            volatility: 0.5,
        },
    ],
};

pub(super) const WIDE: Walks = Walks {
    dim: 20,
    horizon: 5,
    sides: [
        Walk {
            start: 1.0,
            volatility: 1.1,
        },
        Walk {
            start: 2.0,
            volatility: 0.1,
        },
    ],
};

/// Xₙ = φ Xₙ₋₁ + σ Z, started in its stationary law.
#[derive(Clone, Copy)]
pub(super) struct Autoregression {
    pub phi: f64,
    pub sigma: f64,
}

pub(super) const SIDES_OF_C: [Autoregression; 2] = [
    Autoregression {
        phi: 0.8,
        sigma: 1.0,
    },
    Autoregression {
        phi: 0.1,
        sigma: 3.0,
    },
];
pub(super) const STEPS_OF_C: usize = 20;

impl Walks {
    pub fn laws(&self) -> Result<[GaussianProcess; 2]> {
        let law = |walk: Walk| {
            GaussianProcess::random_walk(self.dim, self.horizon, walk.start, walk.volatility)
        };
        Ok([law(self.sides[0])?, law(self.sides[1])?])
    }
}

/// LZ, for the lower triangular L with these rows.
fn from_factor(rows: &[&[f64]]) -> Result<GaussianProcess> {
    let factor: Vec<Vec<f64>> = rows.iter().map(|row| row.to_vec()).collect();
    GaussianProcess::from_factor(&vec![0.0; rows.len()], &factor, 1)
}

pub(super) fn a() -> Result<[GaussianProcess; 2]> {
    let source = from_factor(&[&[1.], &[1., 1.], &[1., 1., 1.]])?;
    let target = from_factor(&[&[1.], &[2., 1.], &[2., 1., 2.]])?;
    Ok([source, target])
}

pub(super) fn b() -> Result<[GaussianProcess; 2]> {
    let source = from_factor(&[&[1.], &[2., 2.], &[1., 1., 3.], &[2., 2., 1., 2.]])?;
    let target = from_factor(&[&[1.], &[2., 1.], &[3., 2., 1.], &[4., 3., 2., 1.]])?;
    Ok([source, target])
}

pub(super) fn c() -> Result<[GaussianProcess; 2]> {
    let law =
        |side: Autoregression| GaussianProcess::autoregression(STEPS_OF_C, side.phi, side.sigma);
    Ok([law(SIDES_OF_C[0])?, law(SIDES_OF_C[1])?])
}
