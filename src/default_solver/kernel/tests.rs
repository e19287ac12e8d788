//! The kernel, with random weights, inverts and has the density that its Jacobian implies.

use std::sync::Arc;

use candle_core::{DType, Tensor, Var};

use super::*;
use crate::paper::flow::{Flow, Side};
use crate::support::autoregression::Linear;
use crate::support::linalg::Matrix;
use crate::support::nn::network::{Mlp, Weights};
use crate::support::normal::HALF_LOG_TAU;
use crate::support::ops::{Table, entries, pull_back, tensor};
use crate::support::rng::Rng;
use crate::support::stats::sorted;
use crate::support::units::{Link, Scaling};

/// Each side here has this scale at every step.
const SCALE: f64 = 2.0;
/// Of the finite differences.
const NUDGE: f64 = 1e-6;

fn shake(network: &mut Mlp, rng: &mut Rng) {
    let normals = rng.normals(network.weights.0.elem_count());
    let values = normals.iter().map(|normal| 0.25 * normal).collect();
    network.weights = Weights::new(values, DType::F64).unwrap();
}

/// Its innovation laws' networks have `extra_inputs` besides the time, the past and the prediction.
fn triangular(steps: usize, dim: usize, extra_inputs: usize, rng: &mut Rng) -> Triangular {
    let data = Matrix::from_fn(steps * dim, 20, |_, _| rng.normal());
    let mut flow = Triangular::gaussian(Linear::fit(&data, dim, 1, 0));
    for (i, law) in flow.laws[1].iter_mut().enumerate() {
        let inputs = 9 + dim + i + extra_inputs;
        let mut network = Mlp::new(inputs, 8, vec![0.0; SPLINE.parameters()], rng).unwrap();
        shake(&mut network, rng);
        law.network = Some(InnovationNetwork {
            inputs: Inputs::All(1),
            network,
            means: vec![0.2; steps],
            spreads: vec![0.8; steps],
            ranges: None,
        });
        law.table = Some(Arc::new(Table::of_quantiles(&sorted(rng.normals(200)))));
    }
    flow
}

fn volatile_flow(steps: usize, dim: usize, rng: &mut Rng) -> Flow {
    let mut flow = triangular(steps, dim, 1, rng);
    let term = |decay_rate: DecayRate| Term {
        decay_rate,
        fall: 0.5,
        rise: 0.2,
        shared: 0.1,
        start: 0.3,
    };
    for (law, size) in flow.laws[1]
        .iter_mut()
        .zip([Size::Squared, Size::Absolute].repeat(dim))
    {
        law.volatility = Some(Volatility {
            size,
            floor: 0.2,
            terms: vec![term(DecayRate::Decay(0.5)), term(DecayRate::WholePath)],
            saturation: Some(1.5),
            first_move: 0,
            freedom: 5.0,
        });
        law.tapers = vec![
            Taper {
                knee: 0.5,
                width: 2.0,
            },
            Taper {
                knee: 1.0,
                width: 0.5,
            },
        ];
        law.network.as_mut().unwrap().ranges = Some([(-0.3, 0.3), (-0.2, 0.4)]);
    }
    Flow::Triangular(flow)
}

fn side_of(flow: Flow, steps: usize, dim: usize) -> Side {
    let scaling = Scaling::known(vec![1.0; steps * dim], vec![SCALE; steps * dim], dim);
    Side { scaling, flow }
}

fn column(values: &[f64]) -> Tensor {
    tensor(values.to_vec(), values.len(), 1, DType::F64).unwrap()
}

/// The slope of `function` in coordinate `k` of `point`.
fn slope(function: impl Fn(&[f64]) -> f64, point: &[f64], k: usize) -> f64 {
    let moved = |by: f64| {
        let mut moved = point.to_vec();
        moved[k] += by;
        function(&moved)
    };
    (moved(NUDGE) - moved(-NUDGE)) / (2.0 * NUDGE)
}

fn assert_inverts(side: &Side, size: f64, rng: &mut Rng) {
    let dim = side.scaling.dim();
    let past = [side.generate(&[], &column(&rng.normals(dim))).unwrap()];
    let latent = Vec::from_iter(rng.normals(dim).iter().map(|u| size * u));
    let generate = |latent: &[f64]| side.generate(&past, &column(latent)).unwrap();
    let fresh = column(&vec![0.0; dim]);
    let (back, log_density) = side.invert(&past, &generate(&latent), &fresh).unwrap();
    for (back, given) in entries(&back).unwrap().iter().zip(&latent) {
        assert!(
            (back - given).abs() < 1e-6 * size,
            "{back} against {latent:?}"
        );
    }

    let jacobian = Matrix::from_fn(dim, dim, |i, j| {
        slope(
            |latent| SCALE * entries(&generate(latent)).unwrap()[i],
            &latent,
            j,
        )
    });
    let normal: f64 = latent.iter().map(|u| -0.5 * u * u - HALF_LOG_TAU).sum();
    let expected = normal - jacobian.view().determinant().abs().ln();
    let found = log_density[0];
    assert!(
        (found - expected).abs() < 1e-3,
        "{found} against {expected} at {latent:?}"
    );
}

#[test]
fn flows_invert_with_the_right_log_determinant_also_far_outside_the_splines() {
    for dim in 1..=3 {
        let mut rng = Rng::new(1, "flow", dim);
        let side = side_of(Flow::Triangular(triangular(2, dim, 0, &mut rng)), 2, dim);
        for size in [1.0, 4.0, 300.0].repeat(10) {
            assert_inverts(&side, size, &mut rng);
        }
    }
}

#[test]
fn volatility_and_tapers_invert_with_the_right_log_determinant() {
    for dim in 1..=3 {
        let mut rng = Rng::new(0, "flow", dim);
        let side = side_of(volatile_flow(2, dim, &mut rng), 2, dim);
        for _ in 0..20 {
            assert_inverts(&side, 1.5, &mut rng);
        }
    }
}

#[test]
fn gradients_pass_through_the_summary_of_the_past() {
    const STEPS: usize = 5;
    const DIM: usize = 2;
    let mut rng = Rng::new(0, "gradient", 0);
    let side = side_of(volatile_flow(STEPS, DIM, &mut rng), STEPS, DIM);
    let later = Vec::from_iter((1..STEPS).map(|_| column(&rng.normals(DIM))));
    let last_value = |first: &Tensor| {
        let mut track = vec![side.generate(&[], first).unwrap()];
        for latent in &later {
            track.push(side.generate(&track, latent).unwrap());
        }
        track[STEPS - 1].narrow(0, DIM - 1, 1).unwrap()
    };
    for _ in 0..10 {
        let point = rng.normals(DIM);
        let first = Var::from_tensor(&column(&point)).unwrap();
        let gradients = pull_back(&[(last_value(&first), column(&[1.0]))]).unwrap();
        let slopes = entries(gradients.get(&first).unwrap()).unwrap();
        let value_at = |point: &[f64]| entries(&last_value(&column(point))).unwrap()[0];
        for (k, found) in slopes.into_iter().enumerate() {
            let expected = slope(value_at, &point, k);
            assert!(
                (found - expected).abs() < 1e-6,
                "{found} against {expected}"
            );
        }
    }
}

#[test]
fn links_stay_within_their_bounds_and_invert() {
    for power in [1.0, 0.5, 0.0] {
        for high in [None, Some(3.0)] {
            let link = Link::new(Some(1.0), high, power, [1.01, 1.5, 2.9]);
            assert!(link.value(-1e12) > 1.0 && link.value(1e12) < high.unwrap_or(f64::MAX));
            for value in [1.0001, 1.003, 1.2345, 2.5432, 2.999] {
                let free = link.free(value);
                assert!((link.value(free) - value).abs() < 1e-12);
                let expected = slope(|point| link.value(point[0]), &[free], 0);
                assert!(
                    (link.slope(value) / expected - 1.0).abs() < 1e-4,
                    "{power} at {value}"
                );
            }
        }
    }
}
