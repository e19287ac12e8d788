//! The model as its users see it: fit it to paths, then sample.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::coarsening::{Coarsening, Given};
use super::denoiser::Denoiser;
use super::settings::{DiffusionSettings, MAX_WIDTH, Sampler};
use super::training::Training;
use super::wrapper::{Wrapper, refuse_to_store};
use crate::support::autoregression::Linear;
use crate::support::control::Control;
use crate::support::error::{Error, Result, require};
use crate::support::linalg::Matrix;
use crate::support::parallel;
use crate::support::paths::Paths;
use crate::support::rng::Rng;
use crate::support::stats::dot;
use crate::support::units::Scaling;

/// With fewer paths, too few are left to fit to once some are held out.
pub(crate) const FEWEST_PATHS: usize = 10;
/// One path in this many is held out. More judge the network better, and leave less to learn from.
const HELD_OUT_ONE_IN: usize = 7;
/// A standard error takes two paths.
const FEWEST_HELD_OUT: usize = 2;
/// More held-out paths would only slow each look at them.
const MOST_HELD_OUT: usize = 256;
/// The Gaussian fit looks back over at most this many values, which is a day of one hourly channel.
/// More catch longer cycles, and take longer to choose among.
const MOST_REGRESSORS: usize = 24;
/// The reaches that are tried for sharing the Gaussian fit's coefficients between steps. A wider
/// one needs fewer paths, and blurs changes along the path.
const POOLINGS: [usize; 4] = [0, 2, 8, 64];

/// A law on paths, learned by denoising score matching.
#[derive(Clone, Serialize, Deserialize)]
pub struct Diffusion {
    pub(super) scaling: Scaling,
    pub(super) denoiser: Denoiser,
    #[serde(
        skip_deserializing,
        skip_serializing_if = "Option::is_none",
        serialize_with = "refuse_to_store"
    )]
    wrapper: Option<Arc<dyn Wrapper>>,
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
        check_size(paths)?;
        control.begin("fitting the Gaussian denoiser");
        let scaling = Scaling::fit(paths);
        let order = Rng::new(seed, "diffusion", 0).permutation(paths.count());
        let data = scaling.columns(paths, &order);

        // Few paths cannot give a full covariance, so the Gaussian fit comes from an autoregression
        // whose coefficients may be shared by neighbouring steps.
        let dim = paths.dim();
        let longest_memory = (MOST_REGRESSORS / dim).max(1).min(paths.steps() - 1);
        let (memory, pooling) = Linear::choose(&data, dim, longest_memory, &POOLINGS);
        let gaussian_fit = |data: &Matrix| {
            let autoregression = Linear::fit(data, dim, memory, pooling);
            Denoiser::gaussian(&autoregression.path_factor(), dim, settings.gaussian_start)
        };

        let held = held_out_count(paths.count(), settings);
        let held_out = data.block(0, 0, data.rows, held);
        let kept = data.block(0, held, data.rows, data.columns - held);
        let mut denoiser = gaussian_fit(&kept)?;
        let training = Training {
            denoiser: &denoiser,
            paths: kept.transposed(),
            held_out: held_out.transposed(),
            settings,
            seed,
        };
        match parallel::in_pool(|| training.run(control))? {
            Some(network) => denoiser.network = Some(network),
            None => denoiser = gaussian_fit(&data)?,
        }
        Ok(Self {
            scaling,
            denoiser,
            wrapper: None,
        })
    }

    /// The model whose denoiser is exact for the law mean + factor · Z.
    pub(crate) fn exact(mean: &[f64], factor: &Matrix, dim: usize) -> Result<Self> {
        let scales: Vec<f64> = factor.rows().map(|row| dot(row, row).sqrt()).collect();
        let normalised = Matrix::from_fn(factor.rows, factor.rows, |i, j| {
            factor[(i, j)] / scales[i].max(f64::MIN_POSITIVE)
        });
        Ok(Self {
            denoiser: Denoiser::gaussian(&normalised, dim, true)?,
            scaling: Scaling::known(mean.to_vec(), scales, dim),
            wrapper: None,
        })
    }

    /// The same model, whose public methods go through `wrapper`.
    pub(crate) fn wrapped_in(&self, wrapper: impl Wrapper + 'static) -> Self {
        Self {
            wrapper: Some(Arc::new(wrapper)),
            ..self.clone()
        }
    }

    /// Whether the U-Net is in use. It is not when the data supported nothing beyond the Gaussian
    /// fit.
    pub fn uses_network(&self) -> bool {
        self.denoiser.network.is_some()
    }

    /// The number of steps in a path.
    pub fn steps(&self) -> usize {
        match &self.wrapper {
            Some(wrapper) => wrapper.steps(),
            None => self.scaling.steps(),
        }
    }

    /// The channels' names.
    pub fn names(&self) -> &[String] {
        &self.scaling.names
    }

    /// Independent paths, with no condition.
    pub fn sample(&self, count: usize, sampler: Sampler, seed: u64) -> Result<Paths> {
        self.draw(count, None, sampler, seed)
    }

    /// One path x for each coarse path y, with Cx = y to rounding error.
    pub fn sample_given(
        &self,
        coarsening: &Coarsening,
        coarse: &Paths,
        sampler: Sampler,
        seed: u64,
    ) -> Result<Paths> {
        self.draw(coarse.count(), Some((coarsening, coarse)), sampler, seed)
    }

    /// Asks the wrapper, or joins the batches of [`Self::stream`].
    fn draw(&self, count: usize, given: Given<'_>, sampler: Sampler, seed: u64) -> Result<Paths> {
        if let Some(wrapper) = &self.wrapper {
            return wrapper.draw(count, given, sampler, seed);
        }
        Paths::check_shape(count, self.steps(), self.denoiser.dim)?;
        let mut values = Vec::new();
        self.stream(count, given, sampler, seed, |batch| {
            values.extend(batch.values());
            Ok(())
        })?;
        Paths::new(values, self.steps(), self.denoiser.dim)?.with_names(self.names())
    }
}

fn check_size(paths: &Paths) -> Result<()> {
    let (count, steps, dim) = paths.shape();
    require!(
        count >= FEWEST_PATHS,
        "{count} fine paths are too few to learn from; give at least {FEWEST_PATHS}, perhaps by a \
         shorter window"
    );
    if paths.width() > MAX_WIDTH {
        return Err(Error::TooLarge(format!(
            "{steps} steps of {dim} channels is past the limit of {MAX_WIDTH} values in a fine \
             path; cut shorter windows"
        )));
    }
    Ok(())
}

fn held_out_count(paths: usize, settings: &DiffusionSettings) -> usize {
    if settings.early_stopping {
        (paths / HELD_OUT_ONE_IN).clamp(FEWEST_HELD_OUT, MOST_HELD_OUT)
    } else {
        0
    }
}
