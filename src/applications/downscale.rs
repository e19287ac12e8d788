//! Statistical downscaling (section 6.2): realistic fine paths that follow coarse, biased ones.
//!
//! A coupling carries each coarse path to the law of the coarsened fine data, and a diffusion model
//! then draws a fine path that meets it.
//!
//! ```no_run
//! # fn example(fine: bicausal::Paths, coarse: bicausal::Paths) -> bicausal::Result<()> {
//! use bicausal::diffusion::Coarsening;
//! use bicausal::downscale::{DownscaleSettings, Downscaler, Request};
//! let coarsening = Coarsening::block_mean(fine.steps(), coarse.steps())?;
//! let model = Downscaler::fit(&fine, &coarse, coarsening, &DownscaleSettings::default())?;
//! let downscaled = model.apply(&coarse, &Request::default())?;
//! # Ok(()) }
//! ```

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::base::columns::is_reordered;
use crate::base::error::{Result, require, within};
use crate::base::paths::{Paths, same_shape};
use crate::base::rng::{Digest, derive};
use crate::base::stats::range;
use crate::base::store;
use crate::base::warning::Warning;
use crate::models::coupling::Coupling;
use crate::models::diffusion::{Coarsening, Diffusion, DiffusionSettings, Sampler};
use crate::solvers::train::solve_with;
use crate::statement::control::Control;
use crate::statement::cost::Cost;
use crate::statement::problem::Problem;
use crate::statement::settings::Settings;

/// More members than this are taken for a mistake.
const MOST_MEMBERS: usize = 1 << 20;

/// What the fine paths are conditioned on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// OT+cDfn: each coarse path, after the coupling has debiased it.
    #[default]
    Transport,
    /// cDfn: each coarse path as it is.
    Conditional,
    /// uDfn: nothing.
    Unconditional,
}

/// How a [`Downscaler`] is trained.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct DownscaleSettings {
    /// The debiasing coupling's settings; the paper takes β = 50. Their seed is the diffusion
    /// model's too.
    pub coupling: Settings,
    /// The diffusion model's settings.
    pub diffusion: DiffusionSettings,
}

/// What to draw for each coarse path.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Request {
    /// What to condition on.
    pub method: Method,
    /// Fine paths for each coarse one. They come together in the output, and share its debiased
    /// path.
    pub members: usize,
    /// The reverse-time sampler.
    pub sampler: Sampler,
    /// The source of all randomness.
    pub seed: u64,
}

impl Default for Request {
    fn default() -> Self {
        Self::new(Method::Transport, 0)
    }
}

impl Request {
    /// One member, by the default sampler.
    pub fn new(method: Method, seed: u64) -> Self {
        Self {
            method,
            members: 1,
            sampler: Sampler::default(),
            seed,
        }
    }
}

/// A debiasing coupling and a diffusion model. It applies to any number of new coarse paths.
#[derive(Clone, Serialize, Deserialize)]
pub struct Downscaler {
    coupling: Coupling,
    diffusion: Diffusion,
    coarsening: Coarsening,
    settings: DownscaleSettings,
    /// The least and the greatest coarse training value of each channel.
    ranges: Vec<(f64, f64)>,
    /// In format 1, the warnings of training as words alone.
    warnings: Vec<String>,
    /// The warnings of training.
    #[serde(default)]
    warning_details: Vec<Warning>,
    /// Of the data and the settings, unless training was interrupted.
    fingerprint: Option<u64>,
}

fn fingerprint(
    fine: &Paths,
    coarse: &Paths,
    coarsening: &Coarsening,
    settings: &DownscaleSettings,
) -> u64 {
    let described = format!("{settings:?} {coarsening:?} {:?}", fine.names());
    let digest = Digest(0).bytes(described.as_bytes());
    digest.numbers(fine.values()).numbers(coarse.values()).0
}

fn check_channels(fine: &Paths, coarse: &Paths) -> Result<()> {
    require!(
        fine.dim() == coarse.dim(),
        "the channels do not match: the fine paths have {} and the coarse {}; select the same \
         columns in both",
        fine.dim(),
        coarse.dim()
    );
    require!(
        !is_reordered(coarse.names(), fine.names()),
        "the fine channels are {:?} and the coarse {:?}; select them in one order",
        fine.names(),
        coarse.names()
    );
    Ok(())
}

fn channel_ranges(paths: &Paths) -> Vec<(f64, f64)> {
    (0..paths.dim())
        .map(|channel| range(paths.coordinate(channel)))
        .collect()
}

impl Downscaler {
    /// Learns from fine paths and from coarse ones. The two sets need not be paired, or equally
    /// many.
    pub fn fit(
        fine: &Paths,
        coarse: &Paths,
        coarsening: Coarsening,
        settings: &DownscaleSettings,
    ) -> Result<Self> {
        Self::fit_with(fine, coarse, coarsening, settings, &Control::default())
    }

    /// As [`Downscaler::fit`], with progress reports, a stop signal or checkpoints.
    pub fn fit_with(
        fine: &Paths,
        coarse: &Paths,
        coarsening: Coarsening,
        settings: &DownscaleSettings,
        control: &Control,
    ) -> Result<Self> {
        check_channels(fine, coarse)?;
        let coarsened = coarsening.apply(fine)?;
        coarse.check_like("the coarse sample", &coarsened, "the coarsened fine sample")?;
        settings.coupling.check()?;

        let seed = settings.coupling.seed;
        let diffusion =
            Diffusion::fit_with(fine, &settings.diffusion, seed, &control.part("diffusion"))?;
        let mut problem = Problem::new(coarse.clone(), coarsened, Cost::squared())?;
        problem.names = ["coarse sample", "fine sample"];
        let solution = solve_with(&problem, &settings.coupling, control)?;
        // The coupling's cost is of no interest here, only its fit.
        let about_fit = solution
            .warning_details
            .iter()
            .filter(|warning| !warning.is_about_cost());
        Ok(Self {
            warnings: Vec::new(),
            warning_details: about_fit.cloned().collect(),
            ranges: channel_ranges(coarse),
            fingerprint: (!control.is_stopped())
                .then(|| fingerprint(fine, coarse, &coarsening, settings)),
            coupling: solution.coupling().clone(),
            settings: settings.clone(),
            diffusion,
            coarsening,
        })
    }

    /// Whether [`Downscaler::fit`] on these arguments would only make this model again.
    pub fn was_fitted_to(
        &self,
        fine: &Paths,
        coarse: &Paths,
        coarsening: &Coarsening,
        settings: &DownscaleSettings,
    ) -> bool {
        self.fingerprint == Some(fingerprint(fine, coarse, coarsening, settings))
    }

    /// The coupling from the coarse law to that of the coarsened fine paths.
    pub fn coupling(&self) -> &Coupling {
        &self.coupling
    }

    /// The model of the fine paths.
    pub fn diffusion(&self) -> &Diffusion {
        &self.diffusion
    }

    /// The map C.
    pub fn coarsening(&self) -> &Coarsening {
        &self.coarsening
    }

    /// Free text that is saved with the model.
    pub fn notes(&self) -> &BTreeMap<String, String> {
        self.coupling.notes()
    }

    /// Adds to [`Downscaler::notes`].
    pub fn with_note(self, key: &str, text: &str) -> Self {
        Self {
            coupling: self.coupling.with_note(key, text),
            ..self
        }
    }

    /// Reasons to trust the output for these coarse paths less, in plain words.
    pub fn warnings(&self, coarse: &Paths) -> Vec<String> {
        self.warning_details(coarse)
            .iter()
            .map(Warning::to_string)
            .collect()
    }

    /// The same warnings, each with its kind and its figures.
    pub fn warning_details(&self, coarse: &Paths) -> Vec<Warning> {
        let saved = self.warnings.iter().map(|message| Warning::saved(message));
        let mut warnings: Vec<Warning> = saved.chain(self.warning_details.clone()).collect();
        let beyond = coarse.iter().filter(|path| !self.is_in_range(path)).count();
        if beyond > 0 {
            warnings.push(Warning::beyond_training_range(beyond, coarse.count()));
        }
        warnings
    }

    fn is_in_range(&self, path: &[f64]) -> bool {
        let mut each = path.iter().zip(self.ranges.iter().cycle());
        each.all(|(value, &(low, high))| (low..=high).contains(value))
    }

    /// The coarse paths that the output of `request` meets exactly; for the unconditional method,
    /// which meets none, the input.
    pub fn conditions(&self, coarse: &Paths, request: &Request) -> Result<Paths> {
        same_shape(
            "the coarse sample",
            (coarse.steps(), coarse.dim()),
            "the model's coarse grid",
            (self.coupling.steps(), self.coupling.dim()),
        )?;
        if request.method == Method::Transport {
            self.coupling
                .transport(coarse, derive(request.seed, "debias", 0))
        } else {
            Ok(coarse.clone())
        }
    }

    /// Fine paths for each coarse one, in order.
    pub fn apply(&self, coarse: &Paths, request: &Request) -> Result<Paths> {
        let count = coarse.count().saturating_mul(request.members.max(1));
        self.diffusion
            .collect(count, |take| self.apply_in_batches(coarse, request, take))
    }

    /// The paths of [`Downscaler::apply`], handed over a batch at a time, in constant memory.
    pub fn apply_in_batches(
        &self,
        coarse: &Paths,
        request: &Request,
        take: impl FnMut(Paths) -> Result<()>,
    ) -> Result<()> {
        within("the number of members", request.members, 1, MOST_MEMBERS)?;
        let conditions = self.conditions(coarse, request)?;
        let given =
            (request.method != Method::Unconditional).then_some((&self.coarsening, &conditions));
        let count = coarse.count() * request.members;
        self.diffusion
            .stream(count, given, request.sampler, request.seed, take)
    }

    /// Writes one safetensors file, whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let extra = [
            ("settings", store::to_json(&self.settings)?.to_string()),
            ("seed", self.settings.coupling.seed.to_string()),
        ];
        store::save(path.as_ref(), "downscaler", self, &extra)
    }

    /// Opens a file that [`Downscaler::save`] wrote, in this or an earlier release.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        store::load(path.as_ref(), "downscaler")
    }
}
