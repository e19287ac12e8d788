//! The parts of a coupling, and its file.

use std::collections::BTreeMap;
use std::fmt;
use std::path::Path;
use std::sync::Arc;

use candle_core::DType;
use serde::{Deserialize, Serialize};

use super::custom::Copula;
use super::dependence::Dependence;
use crate::climate::Dating;
use crate::paper::flow::{Flow, Side};
use crate::paper::problem::settings::{Backend, Settings};
use crate::support::budget::Budget;
use crate::support::error::{Result, require};
use crate::support::nn::network::{Mlp, Weights};
use crate::support::store;

/// One chunk of paths. A larger one spreads the cost of each call, and fits no cache.
const CHUNK: Budget = Budget::new(1 << 19, 8..=2048);

/// A bi-causal law on pairs of paths.
#[derive(Clone, Serialize, Deserialize)]
pub struct Coupling {
    pub(crate) sides: [Side; 2],
    pub(crate) copula: Dependence,
    pub(crate) settings: Settings,
    notes: BTreeMap<String, String>,
    /// Only if both sides were dated.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) dating: Option<Arc<Dating>>,
}

impl Coupling {
    pub(crate) fn new(sides: [Side; 2], copula: Dependence, settings: &Settings) -> Self {
        Self {
            sides,
            copula,
            settings: settings.clone(),
            notes: BTreeMap::new(),
            dating: None,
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

    /// Whether the kernels see anomalies, and not the paths' own values.
    pub(crate) fn couples_anomalies(&self) -> bool {
        self.dating.as_deref().is_some_and(Dating::has_cycle)
    }

    pub(crate) fn dtype(&self) -> DType {
        if self.settings.algorithm1.backend == Backend::FusedDouble {
            DType::F64
        } else {
            DType::F32
        }
    }

    /// The weights that training updates: the source's, the target's and the copula's. Call
    /// [`Self::rebuild`] after changing them.
    pub(crate) fn weights(&mut self) -> [Vec<&mut Weights>; 3] {
        let [source, target] = &mut self.sides;
        [source.weights(), target.weights(), self.copula.weights()]
    }

    /// Whether a side or the copula is one that the user wrote for Algorithm 1.
    pub(crate) fn has_trainable_blocks(&self) -> bool {
        let is_trainable = |side: &Side| matches!(side.flow, Flow::Trainable(_));
        self.sides.iter().any(is_trainable) || matches!(self.copula, Dependence::Trainable(_))
    }

    /// Makes the user's own blocks follow their weights.
    pub(crate) fn rebuild(&mut self) -> Result<()> {
        let dtype = self.dtype();
        for side in &mut self.sides {
            if let Flow::Trainable(own) = &mut side.flow {
                own.rebuild(dtype)?;
            }
        }
        if let Dependence::Trainable(own) = &mut self.copula {
            own.rebuild(dtype)?;
        }
        Ok(())
    }

    /// Appendix E's networks, in the same three blocks.
    pub(crate) fn networks(&mut self) -> [Vec<&mut Mlp>; 3] {
        let [source, target] = self.sides.each_mut().map(|side| match &mut side.flow {
            Flow::Coupling(flow) => flow.layers.iter_mut().collect(),
            _ => Vec::new(),
        });
        let copula = match &mut self.copula {
            Dependence::Diagonal(copula) => vec![&mut copula.network],
            _ => Vec::new(),
        };
        [source, target, copula]
    }

    /// Paths are made this many at a time, each chunk from its own random stream.
    pub(crate) fn chunk(&self) -> usize {
        CHUNK.paths(self.steps() * self.dim())
    }

    /// Writes one safetensors file, whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let is_known = |side: &Side| matches!(side.flow, Flow::Known(_));
        let is_custom = matches!(self.copula, Dependence::Custom(_));
        require!(
            !self.sides.iter().any(is_known) && !is_custom && !self.has_trainable_blocks(),
            "a coupling with your own kernel or copula holds code and cannot be saved; \
             save its samples, or its learner's `Algorithm1::averaged_parameters`"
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
