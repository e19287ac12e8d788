//! A coupling: two sides' kernels and a copula. Each kernel sees only its own past, so every
//! coupling, trained or not, is exactly bi-causal between its own two marginals.

mod copula;
mod rollout;

use std::collections::BTreeMap;
use std::fmt;
use std::path::Path;
use std::sync::Arc;

use candle_core::{DType, Tensor};
use serde::{Deserialize, Serialize};

pub use copula::{Copula, CopulaContext};
pub(crate) use copula::{Dependence, Diagonal, Rotation};
pub(crate) use rollout::{Noise, Tracks};

use crate::base::error::{Result, require, within};
use crate::base::parallel::in_order;
use crate::base::paths::{Pairs, Paths, same_shape};
use crate::base::rng::Rng;
use crate::base::store;
use crate::models::flow::{Flow, Side};
use crate::models::network::Mlp;
use crate::statement::problem::SIDES;
use crate::statement::settings::{Backend, Settings};

/// A bi-causal law on pairs of paths.
#[derive(Clone, Serialize, Deserialize)]
pub struct Coupling {
    pub(crate) sides: [Side; 2],
    pub(crate) copula: Dependence,
    settings: Settings,
    notes: BTreeMap<String, String>,
}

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
    pub(crate) fn new(sides: [Side; 2], copula: Dependence, settings: &Settings) -> Self {
        Self {
            sides,
            copula,
            settings: settings.clone(),
            notes: BTreeMap::new(),
        }
    }

    /// The number of steps, step 0 included.
    pub fn steps(&self) -> usize {
        self.sides[0].scaling.steps()
    }

    /// The number of coordinates in each side's state.
    pub fn dim(&self) -> usize {
        self.sides[0].scaling.dim()
    }

    /// The names of the source's coordinates.
    pub fn source_names(&self) -> &[String] {
        &self.sides[0].scaling.names
    }

    /// The names of the target's coordinates.
    pub fn target_names(&self) -> &[String] {
        &self.sides[1].scaling.names
    }

    /// The settings that made this coupling, with their seed.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// Free text that is saved with the model. The command line records here how it read its input.
    pub fn notes(&self) -> &BTreeMap<String, String> {
        &self.notes
    }

    /// Adds to [`Coupling::notes`].
    pub fn with_note(mut self, key: &str, text: &str) -> Self {
        self.notes.insert(key.to_owned(), text.to_owned());
        self
    }

    /// The same two marginals, paired by a copula of your own.
    pub fn with_copula(&self, copula: impl Copula + 'static) -> Self {
        Self {
            copula: Dependence::Custom(Arc::new(copula)),
            ..self.clone()
        }
    }

    pub(crate) fn dtype(&self) -> DType {
        if self.settings.algorithm1.backend == Backend::FusedDouble {
            DType::F64
        } else {
            DType::F32
        }
    }

    /// The networks that training updates, in a fixed order.
    pub(crate) fn networks(&mut self) -> Vec<&mut Mlp> {
        let mut networks = Vec::new();
        for side in &mut self.sides {
            if let Flow::Coupling(flow) = &mut side.flow {
                networks.extend(&mut flow.layers);
            }
        }
        match &mut self.copula {
            Dependence::Diagonal(copula) => networks.push(&mut copula.network),
            Dependence::Rotation(copula) => networks.extend(&mut copula.network),
            Dependence::Custom(_) => {}
        }
        networks
    }

    /// Paths are made this many at a time, each chunk from its own random stream.
    pub(crate) fn chunk(&self) -> usize {
        ((1 << 19) / (self.steps() * self.dim())).clamp(8, 2048)
    }

    /// Chunk `index` of `count` pairs.
    pub(crate) fn sample_chunk(&self, count: usize, seed: u64, index: usize) -> Result<Pairs> {
        let size = self.chunk().min(count - index * self.chunk());
        self.pairs(&self.roll(&Noise::new(
            self,
            size,
            &mut Rng::new(seed, "sample", index),
        )?)?)
    }

    /// Independent pairs of coupled paths.
    pub fn sample(&self, count: usize, seed: u64) -> Result<Pairs> {
        Paths::check_shape(count, self.steps(), self.dim())?;
        let mut values = [Vec::new(), Vec::new()];
        self.sample_in_batches(count, seed, |pairs| {
            values[0].extend(pairs.source().values());
            values[1].extend(pairs.target().values());
            Ok(())
        })?;
        let [source, target] = values.map(|values| Paths::new(values, self.steps(), self.dim()));
        Pairs::new(
            source?.with_names(self.source_names())?,
            target?.with_names(self.target_names())?,
        )
    }

    /// The pairs of [`Coupling::sample`], handed over a batch at a time, in constant memory.
    pub fn sample_in_batches(
        &self,
        count: usize,
        seed: u64,
        take: impl FnMut(Pairs) -> Result<()>,
    ) -> Result<()> {
        within("the number of paths", count, 1, 1 << 40)?;
        in_order(
            count.div_ceil(self.chunk()),
            |index| self.sample_chunk(count, seed, index),
            take,
        )
    }

    /// Draws a target path for each source path, in order. Up to any step, the output depends on
    /// the input only up to that step.
    pub fn transport(&self, source: &Paths, seed: u64) -> Result<Paths> {
        self.carry(source, seed, 0)
    }

    /// Draws a source path for each target path, as [`Coupling::transport`] does the other way.
    pub fn transport_back(&self, target: &Paths, seed: u64) -> Result<Paths> {
        self.carry(target, seed, 1)
    }

    /// The share of paths with a value more than `deviations` standard deviations from the fitted
    /// side's mean, or off a value that was constant in training. The model extrapolates there.
    pub fn share_outside(&self, paths: &Paths, deviations: f64, reverse: bool) -> Result<f64> {
        self.check(paths, usize::from(reverse))?;
        let scaling = &self.sides[usize::from(reverse)].scaling;
        Ok(paths
            .iter()
            .filter(|path| scaling.is_outside(path, deviations))
            .count() as f64
            / paths.count() as f64)
    }

    fn check(&self, paths: &Paths, side: usize) -> Result<()> {
        same_shape(
            "the input",
            (paths.steps(), paths.dim()),
            &format!("the model's {}", SIDES[side]),
            (self.steps(), self.dim()),
        )
    }

    /// Chunk `index` of `paths`, in the units of that side's model.
    fn read(&self, paths: &Paths, side: usize, seed: u64, index: usize) -> Result<Vec<Tensor>> {
        let start = index * self.chunk();
        let chunk = paths.select(start..paths.count().min(start + self.chunk()))?;
        self.sides[side].read(&chunk, self.dtype(), &mut Rng::new(seed, "spread", index))
    }

    fn carry(&self, paths: &Paths, seed: u64, from: usize) -> Result<Paths> {
        self.check(paths, from)?;
        let chunk = |index: usize| {
            let (given, mut made) = (self.read(paths, from, seed, index)?, Vec::new());
            let noise = Noise::new(
                self,
                given[0].dim(1)?,
                &mut Rng::new(seed, "transport", index),
            )?;
            for (step, [fresh, extra]) in noise.0.iter().enumerate() {
                let latent = self.sides[from]
                    .invert(&given[..step], &given[step], fresh)?
                    .0;
                let pasts = if from == 0 {
                    [&given[..step], &made[..]]
                } else {
                    [&made[..], &given[..step]]
                };
                let partner = self
                    .copula
                    .partner(&self.sides, pasts, &latent, extra, from == 1)?;
                made.push(self.sides[1 - from].generate(&made, &partner)?);
            }
            self.sides[1 - from].restore(&made)
        };
        let mut values = Vec::with_capacity(paths.values().len());
        in_order(paths.count().div_ceil(self.chunk()), chunk, |part| {
            values.extend(part);
            Ok(())
        })?;
        Paths::new(values, self.steps(), self.dim())?
            .with_names(&self.sides[1 - from].scaling.names)
    }

    /// Exact log-densities, by the change of variables. A side with many tied values has no
    /// density; it gets that of its ties spread out. A value on a coarse grid, such as a count,
    /// adds the logarithm of its probability.
    pub fn log_densities(&self, pairs: &Pairs) -> Result<LogDensities> {
        self.check(pairs.source(), 0)?;
        let (mut sums, mut done) = ([0, 1, 2].map(|_| vec![0.0; pairs.count()]), 0);
        for index in 0..pairs.count().div_ceil(self.chunk()) {
            let tracks = [
                self.read(pairs.source(), 0, 0, index)?,
                self.read(pairs.target(), 1, 0, index)?,
            ];
            for step in 0..self.steps() {
                for (side, track) in tracks.iter().enumerate() {
                    let log_density = self.sides[side]
                        .invert(
                            &track[..step],
                            &track[step],
                            &track[step].narrow(0, 0, self.dim())?.zeros_like()?,
                        )?
                        .1;
                    crate::base::stats::add_scaled(&mut sums[side][done..], 1.0, &log_density);
                }
                if matches!(self.copula, Dependence::Diagonal(_)) {
                    let joint = self.log_kernels(&tracks, &[step], true)?;
                    crate::base::stats::add_scaled(
                        &mut sums[2][done..],
                        1.0,
                        &crate::base::ops::entries(&joint[2])?,
                    );
                }
            }
            done += self.chunk();
        }
        let [source, target, copula] = sums;
        let joint = matches!(self.copula, Dependence::Diagonal(_)).then(|| {
            (0..copula.len())
                .map(|k| source[k] + target[k] + copula[k])
                .collect()
        });
        Ok(LogDensities {
            source,
            target,
            joint,
        })
    }

    /// Writes one safetensors file, whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let known = self
            .sides
            .iter()
            .any(|side| matches!(side.flow, Flow::Known(_)));
        require!(
            !known && !matches!(self.copula, Dependence::Custom(_)),
            "a coupling with your own kernel or copula holds code and cannot be saved; save its samples instead"
        );
        let extra = [
            ("settings", store::to_json(&self.settings)?.to_string()),
            ("seed", self.settings.seed.to_string()),
        ];
        store::save(path.as_ref(), "coupling", self, &extra)
    }

    /// Opens a file that [`Coupling::save`] wrote, in this or an earlier release.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        store::load(path.as_ref(), "coupling")
    }
}

impl fmt::Debug for Coupling {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "a coupling of ({}) with ({}) over {} steps",
            self.source_names().join(", "),
            self.target_names().join(", "),
            self.steps()
        )
    }
}
