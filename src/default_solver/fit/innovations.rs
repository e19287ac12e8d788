//! What the linear part of a kernel leaves for its innovation laws to explain.

use candle_core::{DType, Tensor};

use super::sample::Sample;
use crate::default_solver::kernel::{Triangular, Volatility};
use crate::support::error::Result;
use crate::support::linalg::Matrix;
use crate::support::ops::entries;
use crate::support::units::Scaling;

/// Innovation laws are fitted to at most this many values, over all coordinates.
const MOST_VALUES: usize = 1 << 24;
/// And to at most this many of one coordinate, which pin a table's quantiles to 0.1%.
const MOST_SAMPLES: usize = 2_000_000;
/// Very long paths are not cut to fewer than this.
const LEAST_PATHS: usize = 256;
/// The opening step is a move, and not a starting level, if its spread is within this factor of
/// the next step's innovation's.
const LIKE_A_MOVE: f64 = 1.5;

/// The first paths of a sample, as one flow's linear part sees them.
pub(super) struct Innovations<'a> {
    pub flow: &'a Triangular,
    pub scaling: &'a Scaling,
    pub count: usize,
    pub dim: usize,
    /// The z that the innovation laws draw.
    pub drawn: Matrix,
    /// The z of the states, which volatility reads, if they are not what was drawn.
    observed: Option<Matrix>,
    pub track: Vec<Tensor>,
    pub predictions: Vec<Tensor>,
}

/// One innovation law's share of the [`Innovations`]: one coordinate, at the opening step or at the
/// later ones.
pub(super) struct Group<'a> {
    pub all: &'a Innovations<'a>,
    pub coordinate: usize,
    /// The steps at which the coordinate is random.
    pub steps: Vec<usize>,
    pub is_opening: bool,
}

impl<'a> Innovations<'a> {
    pub fn new(sample: &Sample, scaling: &'a Scaling, flow: &'a Triangular) -> Result<Self> {
        let most_paths = (MOST_VALUES / sample.states.rows).min(MOST_SAMPLES / sample.steps());
        let count = sample.count().min(most_paths.max(LEAST_PATHS));
        let linear = &flow.linear;
        let predict = |step: usize| {
            let predictions = sample.predictions(linear, step, count);
            predictions.into_tensor(DType::F32)
        };
        let is_rounded = sample.unrounded.is_some();
        Ok(Self {
            flow,
            scaling,
            count,
            dim: sample.dim,
            drawn: sample.innovations(linear, sample.responses(), count),
            observed: is_rounded.then(|| sample.innovations(linear, &sample.states, count)),
            track: sample.track(count)?,
            predictions: (0..sample.steps()).map(predict).collect::<Result<_>>()?,
        })
    }

    /// Each coordinate's group for the opening step, then each one's for the later steps.
    pub fn groups(&'a self) -> Vec<Group<'a>> {
        let opening = self.flow.opening;
        let mut groups = Vec::new();
        for span in [opening..opening + 1, opening + 1..self.track.len()] {
            for coordinate in 0..self.dim {
                let is_random = |&step: &usize| self.flow.linear.spread(step, coordinate) > 0.0;
                groups.push(Group {
                    all: self,
                    coordinate,
                    steps: span.clone().filter(is_random).collect(),
                    is_opening: span.start == opening,
                });
            }
        }
        groups
    }
}

impl Group<'_> {
    pub fn dim(&self) -> usize {
        self.all.dim
    }

    pub fn horizon(&self) -> usize {
        self.all.track.len()
    }

    /// How many innovations there are.
    pub fn samples(&self) -> usize {
        self.all.count * self.steps.len()
    }

    /// How many paths hold about this many samples.
    pub fn paths_for(&self, samples: usize) -> usize {
        (samples / self.steps.len().max(1)).clamp(1, self.all.count)
    }

    pub fn is_discrete(&self) -> bool {
        let is_discrete = |&step: &usize| self.all.scaling.is_discrete(step, self.coordinate);
        self.steps.iter().any(is_discrete)
    }

    /// Each coordinate's z at `step` in the first `paths`, as volatility reads them.
    pub fn observed(&self, step: usize, paths: usize) -> Matrix {
        let observed = self.all.observed.as_ref().unwrap_or(&self.all.drawn);
        observed.block(step * self.dim(), 0, self.dim(), paths)
    }

    /// The z of the first `paths`, one step after another.
    pub fn pooled(&self, paths: usize) -> Vec<f64> {
        let drawn =
            |&step: &usize| &self.all.drawn.row(step * self.dim() + self.coordinate)[..paths];
        self.steps.iter().flat_map(drawn).copied().collect()
    }

    /// The first step whose innovation says something about volatility.
    pub fn first_move(&self) -> usize {
        let Innovations { flow, scaling, .. } = self.all;
        let i = self.coordinate;
        // In the units of the free values.
        let spread = |step: usize| flow.linear.spread(step, i) * scaling.scale(step, i);
        let ratio = spread(flow.opening) / spread(self.steps[0]);
        if (1.0 / LIKE_A_MOVE..LIKE_A_MOVE).contains(&ratio) {
            flow.opening
        } else {
            self.steps[0]
        }
    }

    /// Each path's σ at each of the group's steps, one row a step.
    pub fn spreads(&self, volatility: &Volatility) -> Result<Matrix> {
        let count = self.all.count;
        let rows = |step: usize| self.observed(step, count).into_tensor(DType::F64);
        let mut summary = volatility.first_summary(&rows(0)?)?;
        let mut values = Vec::with_capacity(self.samples());
        for step in 0..self.horizon() {
            if self.steps.binary_search(&step).is_ok() {
                values.extend(entries(&volatility.spread(&summary)?)?);
            }
            summary = volatility.next_summary(step, &summary, &rows(step)?, self.coordinate)?;
        }
        Ok(Matrix::new(self.steps.len(), count, values))
    }
}
