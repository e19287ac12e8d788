//! A one-dimensional U-Net with self-attention at its coarsest level.

use candle_core::{DType, Tensor};
use serde::{Deserialize, Serialize};

use super::DiffusionSettings;
use crate::base::error::Result;
use crate::base::ops::{Convolution, attention, convolve, modulate, tensor};
use crate::base::rng::Rng;
use crate::models::network::{Mlp, Weights, wave};

const EMBEDDING: usize = 16;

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
    /// Its output starts at zero.
    pub fn new(
        inputs: usize,
        outputs: usize,
        settings: &DiffusionSettings,
        rng: &mut Rng,
    ) -> Result<Self> {
        use Layer::{Activate, Attend, Convolve, Down, Keep, Merge, Up};
        let (widths, last) = (
            &settings.channels,
            settings.channels[settings.channels.len() - 1],
        );
        let block = |width: usize| {
            [Keep, Activate, Convolve(3), Activate, Merge(3)].map(|layer| (layer, width))
        };
        let mut plan = vec![(Convolve(3), widths[0])];
        for (level, &width) in widths.iter().enumerate() {
            plan.extend(block(width).repeat(settings.blocks));
            plan.extend([
                (Keep, width),
                (Down, *widths.get(level + 1).unwrap_or(&last)),
            ]);
        }
        plan.extend([
            (Keep, last),
            (Activate, last),
            (Convolve(1), 3 * last),
            (Attend(settings.heads), last),
            (Merge(1), last),
        ]);
        plan.extend(block(last));
        for &width in widths.iter().rev() {
            plan.push((Up, width));
            plan.extend(block(width).repeat(settings.blocks));
        }
        plan.extend([(Activate, widths[0]), (Convolve(3), outputs)]);

        let (mut before, mut kernels, mut modulated) = (inputs, Vec::new(), 0);
        for (k, &(layer, width)) in plan.iter().enumerate() {
            let (taps, gain) = match layer {
                Convolve(taps) => (taps, f64::from(k + 1 < plan.len())),
                Merge(taps) => (taps, 0.3),
                Down | Up => (4, 1.0),
                Keep | Activate | Attend(_) => (0, 0.0),
            };
            if taps > 0 {
                // A Gaussian start leaves nothing linear to learn. So the first layer starts with large
                // weights on each position's own values, and with biases, where GELU bends.
                let is_own =
                    |at: usize| k == 0 && at % taps == taps / 2 && at / taps % before < outputs;
                let spread = |at: usize| {
                    if is_own(at) {
                        2.0 / (outputs as f64).sqrt()
                    } else {
                        gain / ((before * taps) as f64).sqrt()
                    }
                };
                let mut values: Vec<f64> = (0..width * before * taps)
                    .map(|at| spread(at) * rng.normal())
                    .collect();
                values.extend(if k == 0 {
                    rng.normals(width)
                } else {
                    vec![0.0; width]
                });
                kernels.push(Weights::new(values, DType::F32)?);
            }
            (before, modulated) = (
                width,
                modulated
                    + if matches!(layer, Activate) {
                        2 * width
                    } else {
                        0
                    },
            );
        }
        Ok(Self {
            layers: plan.into_iter().map(|(layer, _)| layer).collect(),
            kernels,
            levels: Mlp::new(EMBEDDING, 32, vec![0.0; modulated], rng)?,
        })
    }

    pub fn weights(&mut self) -> impl Iterator<Item = &mut Weights> {
        self.kernels.iter_mut().chain([&mut self.levels.weights])
    }

    /// `input` is (channels × paths · length), and `noise` has each path's σ.
    pub fn apply(&self, input: &Tensor, noise: &[f64]) -> Result<Tensor> {
        let (paths, dtype) = (noise.len(), input.dtype());
        let embedding =
            (0..EMBEDDING * paths).map(|k| wave(k / paths, EMBEDDING, noise[k % paths].ln(), 16.0));
        let levels = self
            .levels
            .apply(&[tensor(embedding.collect(), EMBEDDING, paths, dtype)?])?;
        let (mut x, mut kept, mut kernel, mut row) = (input.clone(), Vec::<Tensor>::new(), 0, 0);
        for &layer in &self.layers {
            let (channels, length) = (x.dim(0)?, x.dim(1)? / paths);
            let residual = kept.pop_if(|_| matches!(layer, Layer::Merge(_) | Layer::Up));
            let halving = |length: usize, transposed: bool| Convolution {
                taps: 4,
                stride: 2,
                padding: 1,
                length,
                output_length: length.div_ceil(2),
                transposed,
            };
            let form = match layer {
                Layer::Convolve(taps) | Layer::Merge(taps) => Convolution {
                    taps,
                    stride: 1,
                    padding: taps / 2,
                    length,
                    output_length: length,
                    transposed: false,
                },
                Layer::Down => halving(length, false),
                Layer::Up => halving(residual.as_ref().unwrap_or(&x).dim(1)? / paths, true),
                Layer::Keep => {
                    kept.push(x.clone());
                    continue;
                }
                Layer::Activate => {
                    (x, row) = (
                        modulate(&x, &levels.narrow(0, row, 2 * channels)?)?,
                        row + 2 * channels,
                    );
                    continue;
                }
                Layer::Attend(heads) => {
                    x = attention(&x, heads, length)?;
                    continue;
                }
            };
            (x, kernel) = (
                convolve(
                    form,
                    &x,
                    &self.kernels[kernel].0.to_dtype(dtype)?,
                    residual.as_ref(),
                )?,
                kernel + 1,
            );
        }
        Ok(x)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::ops::{entries, pull_back};
    use crate::base::stats::dot;

    #[test]
    fn every_layers_gradient_matches_finite_differences() {
        let mut rng = Rng::new(0, "test", 0);
        let settings = DiffusionSettings {
            channels: vec![3, 4],
            heads: 2,
            ..Default::default()
        };
        let mut network = UNet::new(2, 2, &settings, &mut rng).unwrap();
        let mut values: Vec<Vec<f64>> = network
            .weights()
            .map(|w| {
                rng.normals(w.0.elem_count())
                    .iter()
                    .map(|v| 0.3 * v)
                    .collect()
            })
            .collect();
        values.push(rng.normals(2 * 22));
        let seed = tensor(rng.normals(2 * 22), 2, 22, DType::F64).unwrap();
        let mut run = |values: &[Vec<f64>]| {
            let mut all: Vec<Weights> = values
                .iter()
                .map(|v| Weights::new(v.clone(), DType::F64).unwrap())
                .collect();
            let leaves: Vec<_> = all.iter_mut().map(|w| w.track().unwrap()).collect();
            network
                .weights()
                .zip(&all)
                .for_each(|(own, new)| *own = new.clone());
            let output = network
                .apply(
                    &all.last().unwrap().0.reshape((2, 22)).unwrap(),
                    &[0.3, 2.0],
                )
                .unwrap();
            let gradients = pull_back(&[(output.clone(), seed.clone())]).unwrap();
            let slopes: Vec<_> = leaves
                .iter()
                .map(|leaf| entries(gradients.get(leaf).unwrap()).unwrap())
                .collect();
            (
                dot(&entries(&output).unwrap(), &entries(&seed).unwrap()),
                slopes,
            )
        };
        for (k, slopes) in run(&values).1.iter().enumerate() {
            let direction = rng.normals(slopes.len());
            let mut moved = |by: f64| {
                let mut values = values.clone();
                crate::base::stats::add_scaled(&mut values[k], by, &direction);
                run(&values).0
            };
            let (numeric, exact) = ((moved(1e-6) - moved(-1e-6)) / 2e-6, dot(slopes, &direction));
            assert!(
                exact != 0.0 && (numeric - exact).abs() < 1e-6 * (1.0 + exact.abs()),
                "weights {k}: {exact} against {numeric}"
            );
        }
    }
}
