//! Appendix E's spline and flow, by themselves.

use std::collections::BTreeMap;

use bicausal::candle_core::{DType, Device, Tensor};
use bicausal::candle_nn::{AdamW, Optimizer, VarMap};
use bicausal::flow::{ConditionalFlow, Spline, seeded};
use bicausal::settings::Algorithm1Settings;
use bicausal::train::TrainableSide;

use crate::common::*;

fn random(rows: usize, columns: usize, seed: u64) -> Tensor {
    Tensor::from_vec(normals(rows * columns, seed), (rows, columns), &Device::Cpu).unwrap()
}

fn entries(tensor: &Tensor) -> Vec<f64> {
    tensor.flatten_all().unwrap().to_vec1().unwrap()
}

/// log |det ∂state/∂noise| = log φ(noise) − log q(state), for each path.
fn log_determinants(noise: &Tensor, log_density: &Tensor) -> Vec<f64> {
    let constant = -0.5 * std::f64::consts::TAU.ln();
    let log_normals = noise.sqr().unwrap().affine(-0.5, constant).unwrap();
    entries(&(log_normals.sum(1).unwrap() - log_density).unwrap())
}

#[test]
fn the_splines_slope_is_its_derivative_and_its_inverse_undoes_it() {
    let spline = Spline::new(5).unwrap();
    let parameters = (random(200, 2 * spline.parameters(), 1) * 1.5).unwrap();
    for scale in [2.0, 50.0, 1e6] {
        let x = (random(200, 2, 0) * scale).unwrap();
        let at = |by: f64| spline.forward(&(&x + by).unwrap(), &parameters).unwrap();
        let (y, log_slopes) = at(0.0);

        let step = 1e-7 * scale;
        let rises = moved(&entries(&at(step).0), -1.0, &entries(&at(-step).0));
        for (rise, log_slope) in rises.iter().zip(entries(&log_slopes)) {
            let tolerance = 1e-5 * (1.0 + log_slope.abs());
            assert_near((0.5 * rise / step).ln(), log_slope, tolerance);
        }
        let back = spline.inverse(&y, &parameters).unwrap();
        assert!(squared_distance_between(&entries(&back), &entries(&x)) < 1e-16);
    }
    assert_mentions(
        spline.forward(&random(40, 2, 0), &random(40, 3, 0)),
        "[40, 28]",
    );
}

#[test]
fn zero_parameters_give_the_identity() {
    let spline = Spline::new(8).unwrap();
    let x = (random(50, 1, 0) * 3.0).unwrap();
    let zeros = random(50, spline.parameters(), 0).zeros_like().unwrap();
    let (y, log_slopes) = spline.forward(&x, &zeros).unwrap();
    assert!(squared_distance_between(&entries(&y), &entries(&x)) < 1e-24);
    assert!(entries(&log_slopes).iter().all(|own| own.abs() < 1e-12));
}

#[test]
fn slow_the_flow_learns_a_conditional_law_with_candle_nns_optimiser() {
    let variables = VarMap::new();
    let builder = seeded(&variables, DType::F64, 0);
    let flow = ConditionalFlow::new(2, 1, &Default::default(), builder).unwrap();
    let batch = |count: usize, seed: u64| {
        let before = random(count, 1, 2 * seed);
        let state = (&before * 0.8).unwrap() + (random(count, 1, 2 * seed + 1) * 0.6).unwrap();
        (before, state.unwrap())
    };
    let mut optimiser = AdamW::new_lr(variables.all_vars(), 3e-3).unwrap();
    for seed in 0..400 {
        let (before, state) = batch(128, seed);
        let (_, log_density) = flow.invert(1, &before, &state).unwrap();
        let loss = log_density.mean_all().unwrap().neg().unwrap();
        optimiser.backward_step(&loss).unwrap();
    }

    let (before, state) = batch(5000, 1000);
    let (_, log_density) = flow.invert(1, &before, &state).unwrap();
    let entropy = 0.5 * (std::f64::consts::TAU * 0.36).ln() + 0.5;
    assert_near(-mean(&entries(&log_density)), entropy, 0.06);

    let (noise, _) = flow.invert(1, &before, &state).unwrap();
    let nudged = flow.draw(1, &before, &(&noise + 1e-7).unwrap()).unwrap();
    let slope = (entries(&nudged)[0] - entries(&state)[0]) / 1e-7;
    assert_near(slope.ln(), log_determinants(&noise, &log_density)[0], 1e-4);
}

#[test]
fn the_flow_inverts_with_the_right_log_determinant_also_far_outside_its_splines() {
    const PATHS: usize = 10;
    const NUDGE: f64 = 1e-6;
    let mut sizes = Algorithm1Settings::default();
    sizes.layers = 3;
    sizes.width = 8;
    let variables = VarMap::new();
    let flow = ConditionalFlow::new(2, 2, &sizes, seeded(&variables, DType::F64, 0)).unwrap();
    let named = variables.data().lock().unwrap().clone();
    for (seed, variable) in (10..).zip(BTreeMap::from_iter(named).values()) {
        let values = (random(1, variable.elem_count(), seed) * 0.25).unwrap();
        variable
            .set(&values.reshape(variable.shape()).unwrap())
            .unwrap();
    }

    let before = random(PATHS, 2, 0);
    for size in [1.0, 4.0, 300.0] {
        let noise = (random(PATHS, 2, 1) * size).unwrap();
        let state = flow.draw(1, &before, &noise).unwrap();
        let (back, log_density) = flow.invert(1, &before, &state).unwrap();
        assert!(squared_distance_between(&entries(&back), &entries(&noise)) < 1e-12);

        let state_at = |shift: [f64; 2]| {
            let shifted = noise.broadcast_add(&Tensor::new(&shift, &Device::Cpu).unwrap());
            entries(&flow.draw(1, &before, &shifted.unwrap()).unwrap())
        };
        let rises = |shift: [f64; 2]| moved(&state_at(shift), -1.0, &state_at(shift.map(|by| -by)));
        let [first, second] = [[NUDGE, 0.0], [0.0, NUDGE]].map(rises);
        for (path, found) in log_determinants(&back, &log_density)
            .into_iter()
            .enumerate()
        {
            let area =
                first[2 * path] * second[2 * path + 1] - first[2 * path + 1] * second[2 * path];
            assert_near(found, (area / (2.0 * NUDGE).powi(2)).ln(), 1e-3);
        }
    }
}
