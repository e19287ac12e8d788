//! A variance-preserving diffusion model of whole paths, which can be conditioned on Cx = y
//! (section 6.2 and appendix F).

mod coarsening;
mod denoiser;
mod sampler;
mod settings;
mod training;
mod unet;

use serde::{Deserialize, Serialize};

pub use coarsening::Coarsening;
pub use settings::{DiffusionSettings, Sampler};

use crate::base::error::{Error, Result, require, within};
use crate::base::linalg::Matrix;
use crate::base::parallel::in_order;
use crate::base::paths::{Paths, same_shape};
use crate::base::rng::Rng;
use crate::base::stats::dot;
use crate::models::flow::{Linear, Scaling};
use crate::statement::control::Control;
use denoiser::Denoiser;
use sampler::Reverse;

/// The most values in one path: the Gaussian fit is a dense matrix of this size.
const MAX_WIDTH: usize = 4096;

/// A law on paths, learned by denoising score matching.
#[derive(Clone, Serialize, Deserialize)]
pub struct Diffusion {
    scaling: Scaling,
    denoiser: Denoiser,
}

/// A denoiser for the law F z, with no network.
fn gaussian_denoiser(factor: &Matrix, dim: usize, gaussian_start: bool) -> Result<Denoiser> {
    let (variances, basis) = Matrix::product(factor.view(), factor.view().transpose()).eigen()?;
    Ok(Denoiser {
        dim,
        variances: variances
            .iter()
            .map(|variance| variance.max(1e-10))
            .collect(),
        basis,
        gaussian_start,
        network: None,
    })
}

impl Diffusion {
    /// Trains on at least 10 paths of at most 4,096 values each.
    pub fn fit(paths: &Paths, settings: &DiffusionSettings, seed: u64) -> Result<Self> {
        Self::fit_with(paths, settings, seed, &Control::default())
    }

    /// As [`Diffusion::fit`], with progress reports, a stop signal or checkpoints.
    pub fn fit_with(
        paths: &Paths,
        settings: &DiffusionSettings,
        seed: u64,
        control: &Control,
    ) -> Result<Self> {
        settings.check()?;
        let ((count, steps, dim), width) = (paths.shape(), paths.width());
        require!(
            count >= 10,
            "{count} fine paths are too few to learn from; give at least 10, perhaps by a shorter window"
        );
        if width > MAX_WIDTH {
            return Err(Error::TooLarge(format!(
                "{steps} steps of {dim} channels is past the limit of {MAX_WIDTH} values in a fine path; cut shorter windows"
            )));
        }
        let scaling = Scaling::fit(paths);
        let data = scaling.columns(paths, &Rng::new(seed, "diffusion", 0).permutation(count));
        // Few paths cannot give a full covariance, so it comes from an autoregression whose
        // coefficients may be shared by neighbouring steps.
        let (memory, pooling) =
            Linear::choose(&data, dim, (24 / dim).max(1).min(steps - 1), &[0, 2, 8, 64]);
        let gaussian = |data: &Matrix| {
            gaussian_denoiser(
                &Linear::fit(data, dim, memory, pooling).path_factor(),
                dim,
                settings.gaussian_start,
            )
        };
        let held = if settings.early_stopping {
            (count / 7).clamp(2, 256)
        } else {
            0
        };
        let (held_out, training) = (
            data.block(0, 0, width, held),
            data.block(0, held, width, count - held),
        );
        let mut denoiser = gaussian(&training)?;
        denoiser.network = rayon::scope(|_| {
            training::train(
                &denoiser,
                &training.transposed(),
                &held_out.transposed(),
                settings,
                seed,
                control,
            )
        })?;
        Ok(Self {
            scaling,
            denoiser: if denoiser.network.is_some() {
                denoiser
            } else {
                gaussian(&data)?
            },
        })
    }

    /// The model whose denoiser is exact for the law mean + factor · Z.
    pub(crate) fn exact(mean: &[f64], factor: &Matrix, dim: usize) -> Result<Self> {
        let scales: Vec<f64> = (0..factor.rows)
            .map(|i| dot(factor.row(i), factor.row(i)).sqrt())
            .collect();
        let normalised = Matrix::from_fn(factor.rows, factor.rows, |i, j| {
            factor[(i, j)] / scales[i].max(f64::MIN_POSITIVE)
        });
        Ok(Self {
            denoiser: gaussian_denoiser(&normalised, dim, true)?,
            scaling: Scaling::known(mean.to_vec(), scales, dim),
        })
    }

    /// Whether the U-Net is in use. It is not when the data supported nothing beyond the Gaussian fit.
    pub fn uses_network(&self) -> bool {
        self.denoiser.network.is_some()
    }

    /// The number of steps in a path.
    pub fn steps(&self) -> usize {
        self.scaling.steps()
    }

    /// The channels' names.
    pub fn names(&self) -> &[String] {
        &self.scaling.names
    }

    /// Independent paths, with no condition.
    pub fn sample(&self, count: usize, sampler: Sampler, seed: u64) -> Result<Paths> {
        self.collect(count, |take| self.stream(count, None, sampler, seed, take))
    }

    /// One path x for each coarse path y, with Cx = y to rounding error.
    pub fn sample_given(
        &self,
        coarsening: &Coarsening,
        coarse: &Paths,
        sampler: Sampler,
        seed: u64,
    ) -> Result<Paths> {
        self.collect(coarse.count(), |take| {
            self.stream(
                coarse.count(),
                Some((coarsening, coarse)),
                sampler,
                seed,
                take,
            )
        })
    }

    /// Joins the batches that `stream` hands over.
    pub(crate) fn collect(
        &self,
        count: usize,
        stream: impl FnOnce(&mut dyn FnMut(Paths) -> Result<()>) -> Result<()>,
    ) -> Result<Paths> {
        Paths::check_shape(count, self.steps(), self.denoiser.dim)?;
        let mut values = Vec::new();
        stream(&mut |batch| {
            values.extend(batch.values());
            Ok(())
        })?;
        Paths::new(values, self.steps(), self.denoiser.dim)?.with_names(self.names())
    }

    /// Hands over `count` paths in batches. Each condition, if there are any, is met by an equal run of them.
    pub(crate) fn stream(
        &self,
        count: usize,
        given: Option<(&Coarsening, &Paths)>,
        sampler: Sampler,
        seed: u64,
        take: impl FnMut(Paths) -> Result<()>,
    ) -> Result<()> {
        within("the number of paths", count, 1, 1 << 40)?;
        let (dim, width) = (self.denoiser.dim, self.denoiser.variances.len());
        let [means, scales] = [Scaling::mean, Scaling::scale]
            .map(|of| Vec::from_iter((0..width).map(|k| of(&self.scaling, k / dim, k % dim))));
        let (mut constraint, mut offsets) = (None, Vec::new());
        if let Some((coarsening, coarse)) = given {
            same_shape(
                "the coarsening's input",
                (coarsening.horizons().0, dim),
                "the model",
                (self.steps(), dim),
            )?;
            same_shape(
                "the coarse sample",
                (coarse.steps(), coarse.dim()),
                "the model's coarse grid",
                (coarsening.horizons().1, dim),
            )?;
            let whole = coarsening.expanded(dim);
            offsets = (0..whole.rows).map(|i| dot(whole.row(i), &means)).collect();
            constraint = Some(Matrix::from_fn(whole.rows, width, |i, j| {
                whole[(i, j)] * scales[j]
            }));
        }
        let (reverse, lift) = (
            Reverse::new(&self.denoiser, sampler, constraint.as_ref())?,
            given.map(|(coarsening, _)| coarsening.lift()),
        );
        let size = (2400 / self.steps()).clamp(8, 128);
        let batch = |index: usize| {
            let condition = |k: usize| {
                given.map_or(&[][..], |(_, coarse)| {
                    coarse.path((index * size + k) / (count / coarse.count()))
                })
            };
            let wanted = Matrix::from_fn(size.min(count - index * size), offsets.len(), |k, i| {
                condition(k)[i] - offsets[i]
            });
            let mut values = reverse
                .run(&wanted, &mut Rng::new(seed, "reverse", index))?
                .values;
            for (k, path) in values.chunks_mut(width).enumerate() {
                path.iter_mut()
                    .zip(&means)
                    .zip(&scales)
                    .for_each(|((value, mean), scale)| *value = mean + scale * *value);
                given.zip(lift.as_ref()).inspect(|((coarsening, _), lift)| {
                    coarsening.project(lift, path, condition(k))
                });
            }
            let broken = |_| {
                Error::Numerical(
                    "the sampler gave values that are not finite; give it more steps, or check the coarse paths' units"
                        .to_owned(),
                )
            };
            Paths::new(values, self.steps(), dim)
                .map_err(broken)?
                .with_names(self.names())
        };
        in_order(count.div_ceil(size), batch, take)
    }
}
