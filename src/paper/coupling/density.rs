//! The densities of given pairs of paths.

use candle_core::Tensor;

use super::dependence::{Dependence, both_vary};
use super::diagonal::Diagonal;
use super::model::Coupling;
use super::tape::Tracks;
use crate::paper::flow::step_by_step;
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
        let mut source = Vec::new();
        let mut target = Vec::new();
        let mut copula = Vec::new();
        for index in 0..pairs.count().div_ceil(self.chunk()) {
            let read = |side: usize| self.read(pairs.sides()[side], side, 0, index);
            let tracks = [read(0)?, read(1)?];
            source.extend(self.side_log_densities(0, &tracks[0])?);
            target.extend(self.side_log_densities(1, &tracks[1])?);
            if has_joint {
                copula.extend(self.copula_log_densities(&tracks)?);
            }
        }
        let of_pair = |k: usize| source[k] + target[k] + copula[k];
        Ok(LogDensities {
            joint: has_joint.then(|| (0..pairs.count()).map(of_pair).collect()),
            source,
            target,
        })
    }

    fn side_log_densities(&self, side: usize, track: &[Tensor]) -> Result<Vec<f64>> {
        let mut sums = vec![0.0; track[0].dim(1)?];
        for (step, state) in track.iter().enumerate() {
            let unused = state.narrow(0, 0, self.dim())?.zeros_like()?;
            let (_, log_densities) = self.sides[side].invert(&track[..step], state, &unused)?;
            add_scaled(&mut sums, 1.0, &log_densities);
        }
        Ok(sums)
    }

    fn copula_log_densities(&self, tracks: &Tracks) -> Result<Vec<f64>> {
        let mut sums = vec![0.0; tracks[0][0].dim(1)?];
        for step in 0..self.steps() {
            add_scaled(&mut sums, 1.0, &self.step_log_densities(tracks, step)?[2]);
        }
        Ok(sums)
    }

    /// Algorithm 1's log q⁽¹⁾, log q⁽²⁾ and log ℓ of each path at one step, in normalised units.
    pub(crate) fn step_log_densities(&self, tracks: &Tracks, step: usize) -> Result<[Vec<f64>; 3]> {
        let source = self.sides[0].invert_steps(&tracks[0], &[step])?;
        let target = self.sides[1].invert_steps(&tracks[1], &[step])?;
        let before = [&source.before, &target.before];
        let copula = self.log_copula(&[step], before, [&source.latent, &target.latent])?;
        Ok([
            entries(&source.log_density)?,
            entries(&target.log_density)?,
            entries(&copula)?,
        ])
    }

    /// log ℓ(u, v) as one row, for columns that hold the given steps one after another.
    pub(crate) fn log_copula(
        &self,
        steps: &[usize],
        before: [&Tensor; 2],
        [u, v]: [&Tensor; 2],
    ) -> Result<Tensor> {
        let Dependence::Trainable(own) = &self.copula else {
            return Diagonal::log_density(&self.masked_correlations(steps, before)?, u, v);
        };
        let of_step = |step: usize, given: &[Tensor]| {
            if !both_vary(&self.sides, step) {
                return Ok([given[0].narrow(0, 0, 1)?.zeros_like()?]);
            }
            Ok([own.log_density(step, [&given[0], &given[1]], [&given[2], &given[3]])?])
        };
        Ok(step_by_step(steps, [before[0], before[1], u, v], of_step)?.remove(0))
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
