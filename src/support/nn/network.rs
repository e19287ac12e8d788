//! Small networks, and the inputs that they share.

use candle_core::{DType, Tensor, Var};
use itertools::iproduct;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::support::error::{Result, input};
use crate::support::ops::{self, Dense, Recording, Run, ScoreNorms, SplineMap, entries, tensor};
use crate::support::rng::Rng;

/// The fastest sinusoid's angle for each unit of position. Near a quarter turn, it tells
/// neighbouring positions apart, and being no simple share of a turn, it does not soon repeat.
const FASTEST_FREQUENCY: f64 = 1.5;
/// A shorter span is taken as this one, so that the sinusoids' frequencies still differ.
const SHORTEST_SPAN: f64 = 4.0;

/// One row of trainable numbers.
#[derive(Clone, Debug)]
pub(crate) struct Weights(pub Tensor);

impl Weights {
    pub fn new(values: Vec<f64>, dtype: DType) -> Result<Self> {
        let count = values.len();
        Ok(Self(tensor(values, 1, count, dtype)?))
    }

    /// A model's rows of weights as one flat list, which is what an optimiser works on.
    pub fn flatten_all<'a>(rows: impl IntoIterator<Item = &'a mut Self>) -> Result<Vec<f64>> {
        let mut values = Vec::new();
        for row in rows {
            values.extend(entries(&row.0)?);
        }
        Ok(values)
    }

    /// Shares a flat list out among a model's rows of weights, outside the graph.
    pub fn assign_all<'a>(
        rows: impl IntoIterator<Item = &'a mut Self>,
        mut values: &[f64],
        dtype: DType,
    ) -> Result<()> {
        for row in rows {
            let too_few = || input!("the checkpoint has too few weights for this model; remove it");
            let own = values.split_off(..row.0.elem_count()).ok_or_else(too_few)?;
            *row = Self::new(own.to_vec(), dtype)?;
        }
        Ok(())
    }

    /// Makes a model's rows of weights part of the graph, and returns them as its leaves.
    pub fn track_all<'a>(rows: impl IntoIterator<Item = &'a mut Self>) -> Result<Vec<Tensor>> {
        let leaf = |row: &mut Self| {
            row.0 = Var::from_tensor(&row.0.detach())?.into_inner();
            Ok(row.0.clone())
        };
        rows.into_iter().map(leaf).collect()
    }
}

impl Serialize for Weights {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let values = entries(&self.0).map_err(serde::ser::Error::custom)?;
        values.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Weights {
    /// Weights are saved as doubles. They come back in single precision if that loses nothing.
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let values = Vec::<f64>::deserialize(deserializer)?;
        let is_single = values.iter().all(|&value| f64::from(value as f32) == value);
        let dtype = if is_single { DType::F32 } else { DType::F64 };
        Self::new(values, dtype).map_err(serde::de::Error::custom)
    }
}

/// A perceptron of two hidden layers with GELU.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Mlp {
    /// The sizes of the input, the two hidden layers and the output.
    pub sizes: [usize; 4],
    /// Each layer's matrix, row by row, and then its bias.
    pub weights: Weights,
    /// Compute with candle's own operations.
    #[serde(skip)]
    pub plain: bool,
    /// Collect each sample's squared gradient norm here, instead of the gradient.
    #[serde(skip)]
    pub norms: Option<ScoreNorms>,
    /// Where the activations of one batch are kept, with one for each step; or none.
    #[serde(skip)]
    pub recordings: Vec<Recording>,
}

/// The steps whose samples stand one after another, with the time embedding eₙ of each.
pub(crate) struct Times(Vec<(usize, Vec<f64>)>);

impl Times {
    pub fn new(size: usize, steps: &[usize], horizon: usize) -> Self {
        let embedded = |&step: &usize| {
            let entry = |k: usize| sinusoid(k, size, step as f64, horizon as f64);
            (step, (0..size).map(entry).collect())
        };
        Self(steps.iter().map(embedded).collect())
    }

    /// The embeddings as rows of an input, for as many samples as `like` has.
    pub fn rows(&self, like: &Tensor) -> Result<Tensor> {
        let size = self.0[0].1.len();
        let entries = iproduct!(0..size, &self.0).map(|(k, (_, embedding))| embedding[k]);
        in_runs(&Vec::from_iter(entries), (size, like.dim(1)?), like.dtype())
    }
}

impl Mlp {
    /// The last layer's matrix starts at zero, so the output starts at `bias` for every input.
    pub fn new(inputs: usize, width: usize, bias: Vec<f64>, rng: &mut Rng) -> Result<Self> {
        let outputs = bias.len();
        let first_layer = random_layer(inputs, width, rng);
        let second_layer = random_layer(width, width, rng);
        let last_matrix = vec![0.0; outputs * width];
        let values = [first_layer, second_layer, last_matrix, bias].concat();
        Ok(Self {
            sizes: [inputs, width, width, outputs],
            weights: Weights::new(values, DType::F32)?,
            plain: false,
            norms: None,
            recordings: Vec::new(),
        })
    }

    pub fn weights_mut(&mut self) -> &mut Weights {
        &mut self.weights
    }

    /// The output, (outputs × samples). The parts are stacked to make the input, and the embedding
    /// of any `times` follows them.
    pub fn apply(&self, parts: &[Tensor], times: Option<&Times>) -> Result<Tensor> {
        let mut input = ops::stack(parts)?;
        let weights = self.weights.0.to_dtype(input.dtype())?;
        if !self.plain {
            return ops::dense(self.fused(input.dim(1)?, times), &input, &weights);
        }
        if let Some(times) = times {
            input = ops::stack(&[input.clone(), times.rows(&input)?])?;
        }
        ops::plain::dense(&input, &weights, &self.sizes)
    }

    /// `map` of `x`, with this network's output as its parameters.
    pub fn steer(
        &self,
        map: SplineMap,
        x: &Tensor,
        parts: &[Tensor],
        times: Option<&Times>,
    ) -> Result<Tensor> {
        if self.plain {
            return ops::plain::spline(map, x, &self.apply(parts, times)?);
        }
        let input = ops::stack(parts)?;
        let weights = self.weights.0.to_dtype(input.dtype())?;
        ops::conditioned(map, self.fused(input.dim(1)?, times), [x, &input, &weights])
    }

    fn fused(&self, samples: usize, times: Option<&Times>) -> Dense {
        let run = |(step, embedding): &(usize, Vec<f64>)| Run {
            shared: embedding.clone(),
            recording: self.recordings.get(*step).cloned().unwrap_or_default(),
            is_kept: !self.recordings.is_empty(),
        };
        let runs = match times {
            Some(Times(steps)) => steps.iter().map(run).collect(),
            None => vec![Run::default()],
        };
        let mut network = Dense::in_runs(&self.sizes, samples, runs);
        network.norms = self.norms.clone();
        network
    }
}

/// A matrix whose outputs are about as large as its inputs, and a zero bias.
fn random_layer(inputs: usize, outputs: usize, rng: &mut Rng) -> Vec<f64> {
    let root_inputs = (inputs as f64).sqrt();
    let matrix = (0..outputs * inputs).map(|_| rng.normal() / root_inputs);
    matrix.chain(vec![0.0; outputs]).collect()
}

/// Entry `k` of the sinusoidal embedding of `position`, which has `size` entries: a sine and a
/// cosine for each frequency. The frequencies fall geometrically, by a factor of `span` in all.
pub(crate) fn sinusoid(k: usize, size: usize, position: f64, span: f64) -> f64 {
    let slowness = (k / 2) as f64 / (size / 2 - 1) as f64;
    let angle = FASTEST_FREQUENCY * position * span.max(SHORTEST_SPAN).powf(-slowness);
    let is_sine = k.is_multiple_of(2);
    if is_sine { angle.sin() } else { angle.cos() }
}

/// Ones where a row `is_kept` at a step, for `columns` that hold the steps one after another. There
/// is none if all are kept.
pub(crate) fn mask(
    rows: usize,
    steps: &[usize],
    columns: usize,
    dtype: DType,
    is_kept: impl Fn(usize, usize) -> bool,
) -> Result<Option<Tensor>> {
    let entries = iproduct!(0..rows, steps).map(|(row, &step)| f64::from(is_kept(row, step)));
    let entries = Vec::from_iter(entries);
    let mask = || in_runs(&entries, (rows, columns), dtype);
    entries.contains(&0.0).then(mask).transpose()
}

/// A matrix of this shape, in which each of `values` stands equally often in a row.
fn in_runs(values: &[f64], (rows, columns): (usize, usize), dtype: DType) -> Result<Tensor> {
    let mut repeated = Vec::with_capacity(rows * columns);
    for &value in values {
        repeated.extend(std::iter::repeat_n(value, rows * columns / values.len()));
    }
    tensor(repeated, rows, columns, dtype)
}
