//! The densities of given pairs of paths.

use candle_core::Tensor;
use itertools::iproduct;

use super::dependence::{Dependence, both_vary};
use super::diagonal::Diagonal;
use super::model::Coupling;
use super::tape::Tracks;
use crate::paper::problem::SIDES;
use crate::support::error::{Result, input, require, within};
use crate::support::nn::network::mask;
use crate::support::ops::{entries, tensor};
use crate::support::paths::Pairs;
use crate::support::stats::add_scaled;

/// The log-density of each pair of paths, in the paths' own units. Values that are determined,
/// such as a fixed start, contribute nothing.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LogDensities {
    /// Of the source path.
    pub source: Vec<f64>,
    /// Of the target path.
    pub target: Vec<f64>,
    /// Of the pair. Only Algorithm 1's couplings have one: the others reach perfect dependence.
    pub joint: Option<Vec<f64>>,
}

impl Coupling {
    /// Exact log-densities, by the change of variables. A side with many tied values has no
    /// density; it gets that of its dequantised values. A value on a coarse grid, such as a count,
    /// adds the logarithm of its probability.
    pub fn log_densities(&self, pairs: &Pairs) -> Result<LogDensities> {
        require!(
            !self.couples_anomalies(),
            "a coupling with a season, or a downscaler's of rain, has no densities; fit a plain one"
        );
        self.check(pairs.source(), 0)?;
        let has_joint = matches!(
            self.copula,
            Dependence::Diagonal(_) | Dependence::Trainable(_)
        );
        // The source's terms, the target's and the copula's, each summed over the steps.
        let mut sums: [Vec<f64>; 3] = std::array::from_fn(|_| vec![0.0; pairs.count()]);
        for index in 0..pairs.count().div_ceil(self.chunk()) {
            let start = index * self.chunk();
            let read = |side: usize| self.read(pairs.sides()[side], side, 0, index);
            let tracks = [read(0)?, read(1)?];
            for (side, step) in iproduct!(0..2, 0..self.steps()) {
                let state = &tracks[side][step];
                let unused = state.narrow(0, 0, self.dim())?.zeros_like()?;
                let (_, terms) = self.sides[side].invert(&tracks[side][..step], state, &unused)?;
                add_scaled(&mut sums[side][start..], 1.0, &terms);
            }
            if has_joint {
                for step in 0..self.steps() {
                    let [_, _, terms] = self.step_log_densities(&tracks, step)?;
                    add_scaled(&mut sums[2][start..], 1.0, &terms);
                }
            }
        }
        let [source, target, copula] = sums;
        let of_pair = |k: usize| source[k] + target[k] + copula[k];
        Ok(LogDensities {
            joint: has_joint.then(|| (0..pairs.count()).map(of_pair).collect()),
            source,
            target,
        })
    }

    /// Algorithm 1's log q⁽¹⁾, log q⁽²⁾ and log ℓ of each path at one step, in the paths' units.
    pub(crate) fn step_log_densities(&self, tracks: &Tracks, step: usize) -> Result<[Vec<f64>; 3]> {
        let source = self.sides[0].invert_steps(&tracks[0], &[step])?;
        let target = self.sides[1].invert_steps(&tracks[1], &[step])?;
        let before = [&source.before, &target.before];
        let copula = self.log_copula(&[step], before, [&source.latent, &target.latent])?;
        Ok([
            self.sides[0].in_own_units(step, &source.log_density)?,
            self.sides[1].in_own_units(step, &target.log_density)?,
            entries(&copula)?,
        ])
    }

    /// log ℓ(u, v) as one row, for columns that hold the given steps one after another. A user's
    /// copula takes just one step.
    pub(crate) fn log_copula(
        &self,
        steps: &[usize],
        before: [&Tensor; 2],
        [u, v]: [&Tensor; 2],
    ) -> Result<Tensor> {
        match &self.copula {
            Dependence::Trainable(own) if both_vary(&self.sides, steps[0]) => {
                own.log_density(steps[0], before, [u, v])
            }
            Dependence::Trainable(_) => Ok(u.narrow(0, 0, 1)?.zeros_like()?),
            _ => Diagonal::log_density(&self.masked_correlations(steps, before)?, u, v),
        }
    }

    /// The correlation ρₙ(y, y′) that Algorithm 1's copula has learned for each coordinate at step
    /// n, after the states y and y′ of step n − 1. At step 0 the states are not read. It is 0 where
    /// a side is constant.
    pub fn correlations(&self, step: usize, source: &[f64], target: &[f64]) -> Result<Vec<f64>> {
        within("the step", step, 0, self.steps() - 1)?;
        let column = |side: usize, state: &[f64]| {
            require!(
                state.len() == self.dim() && state.iter().all(|value| value.is_finite()),
                "the {}'s state is {state:?}; give {} finite numbers",
                SIDES[side],
                self.dim()
            );
            let reduce = |(i, &value): (usize, &f64)| match step {
                0 => 0.0,
                _ => self.sides[side].scaling.reduce(step - 1, i, value),
            };
            let values = state.iter().enumerate().map(reduce).collect();
            tensor(values, self.dim(), 1, self.dtype())
        };
        entries(&self.masked_correlations(&[step], [&column(0, source)?, &column(1, target)?])?)
    }

    /// The copula's ρ. It is 0 where either side is constant, since the pair's density is then the
    /// other side's own.
    fn masked_correlations(&self, steps: &[usize], before: [&Tensor; 2]) -> Result<Tensor> {
        let Dependence::Diagonal(copula) = &self.copula else {
            return Err(input!(
                "only the Gaussian copula of Algorithm 1 has a correlation ρ; give a finite beta, \
                 and no copula of your own"
            ));
        };
        let rho = copula.correlations(steps, self.steps(), before)?;
        let is_free = |i, step| self.sides.iter().all(|side| side.scaling.varies(step, i));
        match mask(self.dim(), steps, rho.dim(1)?, rho.dtype(), is_free)? {
            Some(mask) => Ok((rho * mask)?),
            None => Ok(rho),
        }
    }
}
