//! A one-dimensional U-Net with self-attention at its coarsest level.
//!
//! The network is a flat list of layers that act on running activations, of the shape
//! (channels × paths · length). Skip connections go through a stack.

use candle_core::{DType, Tensor};
use serde::{Deserialize, Serialize};

use super::settings::DiffusionSettings;
use crate::support::error::Result;
use crate::support::linalg::Matrix;
use crate::support::nn::network::{Mlp, Weights, sinusoid};
use crate::support::ops::{Convolution, attention, convolve, modulate};
use crate::support::rng::Rng;

/// The size of the embedding of log σ. A larger one tells closer noise levels apart.
const EMBEDDING: usize = 16;
/// The embedding's slowest sinusoid is this many times slower than its fastest, and so covers the
/// range of log σ, about 10, without repeating.
const EMBEDDING_SPAN: f64 = 16.0;
/// The width of the perceptron that reads that embedding. It learns curves of one variable, for
/// which a narrow one is enough.
const LEVELS_WIDTH: usize = 32;
/// A position and its two neighbours. Depth widens the view more cheaply than more taps would.
const TAPS: usize = 3;
/// Twice the stride, so that halving and doubling weigh all positions alike.
const RESAMPLING_TAPS: usize = 4;
/// A residual branch starts this small, so that many of them in a row do not swell the activations.
const RESIDUAL_GAIN: f64 = 0.3;
/// The first layer's weights on a position's own values start this large, to reach where GELU
/// bends.
const OWN_VALUE_GAIN: f64 = 2.0;

/// One operation on the running activations.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Layer {
    /// Keeps the activations for a later `Merge` or `Up`.
    Keep,
    /// Normalises, applies the noise level's scale and shift, then GELU.
    Activate,
    /// A convolution with this many taps.
    Convolve(usize),
    /// The same, added to what was last kept.
    Merge(usize),
    /// Halves the length.
    Down,
    /// Doubles the length, and adds what was last kept.
    Up,
    /// Self-attention with this many heads.
    Attend(usize),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct UNet {
    layers: Vec<Layer>,
    /// One for each layer that convolves.
    kernels: Vec<Weights>,
    /// From the noise level to every `Activate`'s scales and shifts.
    levels: Mlp,
}

impl UNet {
    /// A network whose output starts at zero. The first `outputs` of its input channels are the
    /// values that it corrects.
    pub fn new(
        inputs: usize,
        outputs: usize,
        settings: &DiffusionSettings,
        rng: &mut Rng,
    ) -> Result<Self> {
        let widths = &settings.channels;
        let coarsest = widths[widths.len() - 1];
        let mut builder = Builder {
            layers: Vec::new(),
            kernels: Vec::new(),
            channels: inputs,
            modulations: 0,
            rng,
        };

        builder.entrance(widths[0], outputs)?;
        for level in 0..widths.len() {
            builder.residual_blocks(settings.blocks)?;
            builder.layers.push(Layer::Keep);
            let next_width = *widths.get(level + 1).unwrap_or(&coarsest);
            builder.convolution(Layer::Down, RESAMPLING_TAPS, next_width, 1.0)?;
        }
        builder.attention_block(settings.heads)?;
        builder.residual_blocks(1)?;
        for &width in widths.iter().rev() {
            builder.convolution(Layer::Up, RESAMPLING_TAPS, width, 1.0)?;
            builder.residual_blocks(settings.blocks)?;
        }
        builder.exit(outputs)?;
        let neutral = vec![0.0; builder.modulations];
        Ok(Self {
            layers: builder.layers,
            kernels: builder.kernels,
            levels: Mlp::new(EMBEDDING, LEVELS_WIDTH, neutral, rng)?,
        })
    }

    pub fn weights(&mut self) -> impl Iterator<Item = &mut Weights> {
        self.kernels.iter_mut().chain([&mut self.levels.weights])
    }

    /// `input` is (channels × paths · length), and `noise` has each path's σ.
    pub fn apply(&self, input: &Tensor, noise: &[f64]) -> Result<Tensor> {
        let embedding = embed_noise(noise, input.dtype())?;
        // Every `Activate`'s scales and shifts, one column a path.
        let levels = self.levels.apply(&[embedding], None)?;
        let mut levels_used = 0;
        let mut kernels = &self.kernels[..];
        let mut convolve_next = |form: Convolution, x: &Tensor, add: Option<Tensor>| {
            let kernel = kernels[0].0.to_dtype(x.dtype())?;
            kernels = &kernels[1..];
            convolve(form, x, &kernel, add.as_ref())
        };

        let mut kept: Vec<Tensor> = Vec::new();
        let mut x = input.clone();
        for &layer in &self.layers {
            let length = x.dim(1)? / noise.len();
            match layer {
                Layer::Keep => kept.push(x.clone()),
                Layer::Activate => {
                    let rows = 2 * x.dim(0)?;
                    x = modulate(&x, &levels.narrow(0, levels_used, rows)?)?;
                    levels_used += rows;
                }
                Layer::Attend(heads) => x = attention(&x, heads, length)?,
                Layer::Convolve(taps) => x = convolve_next(same_length(taps, length), &x, None)?,
                Layer::Merge(taps) => x = convolve_next(same_length(taps, length), &x, kept.pop())?,
                Layer::Down => x = convolve_next(halving(length), &x, None)?,
                Layer::Up => {
                    // The length to return to, which may be odd, is that of what was kept.
                    let full_length = kept.last().unwrap_or(&x).dim(1)? / noise.len();
                    let doubling = Convolution {
                        transposed: true,
                        ..halving(full_length)
                    };
                    x = convolve_next(doubling, &x, kept.pop())?;
                }
            }
        }
        Ok(x)
    }
}

/// The sinusoidal embedding of each path's log σ, as (embedding × paths).
fn embed_noise(noise: &[f64], dtype: DType) -> Result<Tensor> {
    let height = |k: usize, path: usize| sinusoid(k, EMBEDDING, noise[path].ln(), EMBEDDING_SPAN);
    Matrix::from_fn(EMBEDDING, noise.len(), height).into_tensor(dtype)
}

/// Lays out a network layer by layer, and draws its first weights.
struct Builder<'a> {
    layers: Vec<Layer>,
    kernels: Vec<Weights>,
    /// The channels after the layers so far.
    channels: usize,
    /// The scales and shifts that those layers take from the noise level.
    modulations: usize,
    rng: &'a mut Rng,
}

impl Builder<'_> {
    /// A Gaussian start leaves nothing linear to learn. So the first layer starts where GELU bends:
    /// with biases, and with large weights on each position's first `own_channels` values.
    fn entrance(&mut self, width: usize, own_channels: usize) -> Result<()> {
        let mut spreads = vec![1.0 / ((self.channels * TAPS) as f64).sqrt(); self.channels * TAPS];
        for taps in spreads.chunks_mut(TAPS).take(own_channels) {
            taps[TAPS / 2] = OWN_VALUE_GAIN / (own_channels as f64).sqrt();
        }
        let matrix = self.random_matrix(width, &spreads);
        let bias = self.rng.normals(width);
        self.push_convolution(Layer::Convolve(TAPS), matrix, bias)
    }

    fn residual_blocks(&mut self, count: usize) -> Result<()> {
        let width = self.channels;
        for _ in 0..count {
            self.layers.push(Layer::Keep);
            self.activate();
            self.convolution(Layer::Convolve(TAPS), TAPS, width, 1.0)?;
            self.activate();
            self.convolution(Layer::Merge(TAPS), TAPS, width, RESIDUAL_GAIN)?;
        }
        Ok(())
    }

    fn attention_block(&mut self, heads: usize) -> Result<()> {
        let width = self.channels;
        self.layers.push(Layer::Keep);
        self.activate();
        // The queries, the keys and the values.
        self.convolution(Layer::Convolve(1), 1, 3 * width, 1.0)?;
        self.layers.push(Layer::Attend(heads));
        self.channels = width;
        self.convolution(Layer::Merge(1), 1, width, RESIDUAL_GAIN)
    }

    /// The last layer starts at zero.
    fn exit(&mut self, outputs: usize) -> Result<()> {
        self.activate();
        self.convolution(Layer::Convolve(TAPS), TAPS, outputs, 0.0)
    }

    fn activate(&mut self) {
        self.layers.push(Layer::Activate);
        self.modulations += 2 * self.channels;
    }

    /// A layer whose `width` outputs start at about `gain` times the size of its inputs.
    fn convolution(&mut self, layer: Layer, taps: usize, width: usize, gain: f64) -> Result<()> {
        let inputs = self.channels * taps;
        let spreads = vec![gain / (inputs as f64).sqrt(); inputs];
        let matrix = self.random_matrix(width, &spreads);
        self.push_convolution(layer, matrix, vec![0.0; width])
    }

    /// Normal entries, with one standard deviation for each column.
    fn random_matrix(&mut self, rows: usize, spreads: &[f64]) -> Vec<f64> {
        let spreads = spreads.repeat(rows).into_iter();
        spreads.map(|spread| spread * self.rng.normal()).collect()
    }

    fn push_convolution(&mut self, layer: Layer, matrix: Vec<f64>, bias: Vec<f64>) -> Result<()> {
        self.layers.push(layer);
        self.channels = bias.len();
        let kernel = Weights::new([matrix, bias].concat(), DType::F32)?;
        self.kernels.push(kernel);
        Ok(())
    }
}

fn same_length(taps: usize, length: usize) -> Convolution {
    Convolution {
        taps,
        stride: 1,
        padding: taps / 2,
        length,
        output_length: length,
        transposed: false,
    }
}

fn halving(length: usize) -> Convolution {
    Convolution {
        stride: 2,
        padding: 1,
        output_length: length.div_ceil(2),
        ..same_length(RESAMPLING_TAPS, length)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::ops::{entries, pull_back, tensor};
    use crate::support::stats::{add_scaled, dot};

    const CHANNELS: usize = 2;
    const NOISE: [f64; 2] = [0.3, 2.0];
    /// Two paths of an odd length, so that halving has to round.
    const COLUMNS: usize = NOISE.len() * 11;
    const NUDGE: f64 = 1e-6;

    /// ⟨output, `cotangent`⟩, and its gradient in each of `operands`: each row of the network's
    /// weights, and lastly the input.
    fn evaluate(
        network: &mut UNet,
        operands: &[Vec<f64>],
        cotangent: &Tensor,
    ) -> Result<(f64, Vec<Vec<f64>>)> {
        let mut input = Weights::new(vec![0.0; CHANNELS * COLUMNS], DType::F64)?;
        let values = operands.concat();
        Weights::assign_all(network.weights().chain([&mut input]), &values, DType::F64)?;
        let leaves = Weights::track_all(network.weights().chain([&mut input]))?;

        let output = network.apply(&input.0.reshape((CHANNELS, COLUMNS))?, &NOISE)?;
        let value = dot(&entries(&output)?, &entries(cotangent)?);
        let gradients = pull_back(&[(output, cotangent.clone())])?;
        let slopes = |leaf| entries(gradients.get(leaf).unwrap());
        Ok((value, leaves.iter().map(slopes).collect::<Result<_>>()?))
    }

    #[test]
    fn every_layers_gradient_matches_finite_differences() -> Result<()> {
        let mut rng = Rng::new(0, "test", 0);
        let settings = DiffusionSettings {
            channels: vec![3, 4],
            heads: 2,
            ..Default::default()
        };
        let mut network = UNet::new(CHANNELS, CHANNELS, &settings, &mut rng)?;
        let mut operands: Vec<Vec<f64>> = Vec::new();
        for row in network.weights() {
            let normals = rng.normals(row.0.elem_count());
            operands.push(normals.iter().map(|normal| 0.3 * normal).collect());
        }
        operands.push(rng.normals(CHANNELS * COLUMNS));
        let cotangent = rng.normals(CHANNELS * COLUMNS);
        let cotangent = tensor(cotangent, CHANNELS, COLUMNS, DType::F64)?;

        let (_, gradients) = evaluate(&mut network, &operands, &cotangent)?;
        for (k, gradient) in gradients.iter().enumerate() {
            let direction = rng.normals(gradient.len());
            let mut value_at = |distance: f64| {
                let mut moved = operands.clone();
                add_scaled(&mut moved[k], distance, &direction);
                evaluate(&mut network, &moved, &cotangent).map(|(value, _)| value)
            };
            let numeric = (value_at(NUDGE)? - value_at(-NUDGE)?) / (2.0 * NUDGE);
            let exact = dot(gradient, &direction);
            assert!(
                exact != 0.0 && (numeric - exact).abs() < 1e-6 * (1.0 + exact.abs()),
                "operand {k}: {exact} against {numeric}"
            );
        }
        Ok(())
    }
}
