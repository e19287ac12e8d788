//! Draws fine paths in the data's units, a batch at a time.

use std::ops::Range;

use itertools::izip;

use super::coarsening::{Coarsening, Given};
use super::model::Diffusion;
use super::sampler::Reverse;
use super::settings::Sampler;
use crate::support::budget::Budget;
use crate::support::error::{Error, Result, within};
use crate::support::linalg::Matrix;
use crate::support::parallel::in_order;
use crate::support::paths::{Paths, same_shape};
use crate::support::rng::Rng;
use crate::support::stats::{add_scaled, dot};
use crate::support::units::Scaling;

/// The most paths in one request. It only keeps the arithmetic on their numbers from overflowing.
const MOST_SAMPLES: usize = 1 << 40;
/// One batch, by its steps in all. More steps would leave the cache. With fewer paths the matrix
/// products are too thin to be fast, and with more a small request would leave threads idle.
const BATCH: Budget = Budget::new(2400, 8..=128);

impl Diffusion {
    /// Draws `count` paths in parallel batches, and hands them over in order. Each coarse path, if
    /// any are `given`, is met by an equal run of them.
    pub(crate) fn stream(
        &self,
        count: usize,
        given: Given<'_>,
        sampler: Sampler,
        seed: u64,
        take: impl FnMut(Paths) -> Result<()>,
    ) -> Result<()> {
        within("the number of paths", count, 1, MOST_SAMPLES)?;
        let scaling = &self.scaling;
        let condition = given.map(|(map, coarse)| Condition::new(map, coarse, count, scaling));
        let condition = condition.transpose()?;
        let constraint = condition.as_ref().map(|condition| &condition.constraint);
        let reverse = Reverse::new(&self.denoiser, sampler, constraint)?;
        let size = BATCH.paths(scaling.steps());
        let batch = |index: usize| {
            let numbers = index * size..count.min((index + 1) * size);
            let wanted = match &condition {
                Some(condition) => condition.wanted(numbers.clone()),
                None => Matrix::zeros(numbers.len(), 0),
            };
            let mut paths = reverse.run(&wanted, &mut Rng::new(seed, "reverse", index))?;
            for (number, path) in numbers.zip(paths.rows_mut()) {
                for (value, mean, scale) in izip!(&mut *path, &scaling.means, &scaling.scales) {
                    *value = mean + scale * *value;
                }
                // Guidance meets the condition nearly. This meets it to rounding error.
                if let Some(condition) = &condition {
                    condition.impose(path, number);
                }
            }
            let paths = Paths::new(paths.values, scaling.steps(), scaling.dim());
            paths.map_err(|_| not_finite())?.with_names(&scaling.names)
        };
        in_order(count.div_ceil(size), batch, take)
    }
}

fn not_finite() -> Error {
    let message = "the sampler gave values that are not finite; give it more steps, or check the \
                   coarse paths' units";
    Error::Numerical(message.to_owned())
}

/// The coarse paths to meet. For a normalised path z, Cx = y reads
/// `constraint` · z = y − `offsets`.
struct Condition<'a> {
    coarsening: &'a Coarsening,
    coarse: &'a Paths,
    /// How many fine paths meet each coarse one.
    members: usize,
    constraint: Matrix,
    offsets: Vec<f64>,
    pseudoinverse: Matrix,
}

impl<'a> Condition<'a> {
    fn new(
        coarsening: &'a Coarsening,
        coarse: &'a Paths,
        count: usize,
        scaling: &Scaling,
    ) -> Result<Self> {
        let dim = scaling.dim();
        let fine = (coarsening.fine_steps(), dim);
        let model = (scaling.steps(), dim);
        same_shape("the coarsening's input", fine, "the model", model)?;
        let given = coarse.path_shape();
        let grid = (coarsening.coarse_steps(), dim);
        same_shape("the coarse sample", given, "the model's coarse grid", grid)?;
        let map = coarsening.expanded(dim);
        Ok(Self {
            coarsening,
            coarse,
            members: count / coarse.count(),
            constraint: Matrix::from_fn(map.rows, map.columns, |i, j| {
                map[(i, j)] * scaling.scales[j]
            }),
            offsets: map.rows().map(|row| dot(row, &scaling.means)).collect(),
            pseudoinverse: coarsening.pseudoinverse(),
        })
    }

    /// The y of the fine path with this number.
    fn coarse_path(&self, number: usize) -> &[f64] {
        self.coarse.path(number / self.members)
    }

    /// Moves the fine path with this number the least distance that makes Cx = y.
    fn impose(&self, path: &mut [f64], number: usize) {
        let mut excess = self.coarsening.coarsen(path);
        add_scaled(&mut excess.values, -1.0, self.coarse_path(number));
        add_scaled(path, -1.0, &self.pseudoinverse.times(&excess).values);
    }

    /// y − `offsets`, a row for each of these fine paths.
    fn wanted(&self, numbers: Range<usize>) -> Matrix {
        Matrix::from_fn(numbers.len(), self.offsets.len(), |k, i| {
            self.coarse_path(numbers.start + k)[i] - self.offsets[i]
        })
    }
}
