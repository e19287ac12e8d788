//! Small networks, and the inputs that they share.

use candle_core::{DType, Device, Tensor, Var};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::base::error::Result;
use crate::base::ops::{self, ScoreNorms, entries, tensor};
use crate::base::rng::Rng;

/// One row of trainable numbers.
#[derive(Clone, Debug)]
pub(crate) struct Weights(pub Tensor);

impl Weights {
    pub fn new(values: Vec<f64>, dtype: DType) -> Result<Self> {
        let count = values.len();
        Ok(Self(tensor(values, 1, count, dtype)?))
    }

    /// Makes these weights part of the graph, and returns the variable that holds them.
    pub fn track(&mut self) -> Result<Var> {
        let variable = Var::from_tensor(&self.0.detach())?;
        self.0 = variable.as_tensor().clone();
        Ok(variable)
    }

    pub fn freeze(&mut self) {
        self.0 = self.0.detach();
    }
}

impl Serialize for Weights {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        entries(&self.0)
            .map_err(serde::ser::Error::custom)?
            .serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Weights {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let values = Vec::<f64>::deserialize(deserializer)?;
        let single = values.iter().all(|&value| f64::from(value as f32) == value);
        Self::new(values, if single { DType::F32 } else { DType::F64 })
            .map_err(serde::de::Error::custom)
    }
}

/// Two hidden layers with GELU. The last layer starts at zero.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Mlp {
    pub sizes: [usize; 4],
    pub weights: Weights,
    /// Compute with candle's own operations.
    #[serde(skip)]
    pub plain: bool,
    /// Collect each sample's squared gradient norm here, instead of the gradient.
    #[serde(skip)]
    pub norms: Option<ScoreNorms>,
}

impl Mlp {
    /// The output starts at `bias` for every input.
    pub fn new(inputs: usize, width: usize, bias: Vec<f64>, rng: &mut Rng) -> Result<Self> {
        let (sizes, mut values) = ([inputs, width, width, bias.len()], Vec::new());
        for fan_in in [inputs, width] {
            values.extend((0..fan_in * width).map(|_| rng.normal() / (fan_in as f64).sqrt()));
            values.resize(values.len() + width, 0.0);
        }
        values.resize(values.len() + width * bias.len(), 0.0);
        values.extend(bias);
        Ok(Self {
            sizes,
            weights: Weights::new(values, DType::F32)?,
            plain: false,
            norms: None,
        })
    }

    /// The parts are stacked to make the input.
    pub fn apply(&self, parts: &[Tensor]) -> Result<Tensor> {
        let input = ops::stack(parts)?;
        let weights = self.weights.0.to_dtype(input.dtype())?;
        if self.plain {
            ops::plain::dense(&input, &weights, &self.sizes)
        } else {
            ops::dense(&input, &weights, &self.sizes, self.norms.clone())
        }
    }
}

/// Entry `k` of the sinusoidal embedding of `position`. The frequencies fall geometrically, from
/// one that tells neighbours apart to one that turns about once over `span`.
pub(crate) fn wave(k: usize, size: usize, position: f64, span: f64) -> f64 {
    let angle = 1.5
        * position
        * span
            .max(4.0)
            .powf(-((k / 2) as f64) / (size / 2 - 1) as f64);
    if k.is_multiple_of(2) {
        angle.sin()
    } else {
        angle.cos()
    }
}

/// A matrix whose columns come in runs of `count`, one run for each of `steps`.
pub(crate) fn by_step(
    rows: usize,
    steps: &[usize],
    count: usize,
    dtype: DType,
    entry: impl Fn(usize, usize) -> f64,
) -> Result<Tensor> {
    let entries = (0..rows)
        .flat_map(|row| steps.iter().map(move |&step| (row, step)))
        .map(|(row, step)| entry(row, step));
    let shape = (rows, steps.len() * count);
    fn repeat<T: Copy>(entries: impl Iterator<Item = T>, count: usize, size: usize) -> Vec<T> {
        let mut values = Vec::with_capacity(size);
        entries.for_each(|value| values.resize(values.len() + count, value));
        values
    }
    Ok(match dtype {
        DType::F64 => Tensor::from_vec(
            repeat(entries, count, shape.0 * shape.1),
            shape,
            &Device::Cpu,
        )?,
        _ => Tensor::from_vec(
            repeat(entries.map(|value| value as f32), count, shape.0 * shape.1),
            shape,
            &Device::Cpu,
        )?,
    })
}

/// The time embedding eₙ, laid out as in [`by_step`].
pub(crate) fn time_embedding(
    size: usize,
    steps: &[usize],
    horizon: usize,
    count: usize,
    dtype: DType,
) -> Result<Tensor> {
    by_step(size, steps, count, dtype, |k, step| {
        wave(k, size, step as f64, horizon as f64)
    })
}

/// The last `memory` states, newest first. Those before step 0 are zeros shaped as `like`.
pub(crate) fn recent(past: &[Tensor], memory: usize, like: &Tensor) -> Result<Vec<Tensor>> {
    (1..=memory)
        .map(|lag| {
            past.len()
                .checked_sub(lag)
                .map_or_else(|| Ok(like.zeros_like()?), |step| Ok(past[step].clone()))
        })
        .collect()
}
