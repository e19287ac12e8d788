//! Every flow, with random weights, inverts and has the density that its Jacobian implies.

use std::sync::Arc;

use super::*;
use crate::base::linalg::Matrix;
use crate::base::ops::Table;
use crate::base::ops::{entries, tensor};
use crate::base::rng::Rng;
use crate::models::network::{Mlp, Weights};
use crate::statement::settings::Algorithm1Settings;
use candle_core::DType;

fn shake(network: &mut Mlp, rng: &mut Rng) {
    let values = rng
        .normals(network.weights.0.elem_count())
        .iter()
        .map(|v| 0.25 * v)
        .collect();
    network.weights = Weights::new(values, DType::F64).unwrap();
}

fn coupling_flow(dim: usize, rng: &mut Rng) -> Flow {
    let mut flow = CouplingFlow::new(
        dim,
        &Algorithm1Settings {
            layers: 3,
            width: 8,
            ..Default::default()
        },
        rng,
    )
    .unwrap();
    flow.layers.iter_mut().for_each(|layer| shake(layer, rng));
    Flow::Coupling(flow)
}

fn triangular_flow(dim: usize, rng: &mut Rng) -> Flow {
    let mut flow = Triangular::gaussian(
        Linear::fit(
            &Matrix::from_fn(2 * dim, 20, |_, _| rng.normal()),
            dim,
            1,
            0,
        ),
        dim,
    );
    for (i, head) in flow.heads[1].iter_mut().enumerate() {
        let mut network = Mlp::new(9 + dim + i, 8, vec![0.0; SPLINE.parameters()], rng).unwrap();
        shake(&mut network, rng);
        head.network = Some(HeadNetwork {
            inputs: Inputs::All(1),
            network,
            means: vec![0.2; 2],
            spreads: vec![0.8; 2],
            ranges: None,
        });
        head.table = Some(Arc::new(Table::of_quantiles(&crate::base::stats::sorted(
            rng.normals(200),
        ))));
    }
    Flow::Triangular(flow)
}

#[test]
fn flows_invert_with_the_right_log_determinant_also_far_outside_the_splines() {
    for (kind, build) in [coupling_flow, triangular_flow].into_iter().enumerate() {
        for (dim, size) in (1..=3).flat_map(|dim| [1.0, 4.0, 300.0].map(|size| (dim, size))) {
            let mut rng = Rng::new(kind as u64, "flow", dim);
            let side = Side {
                scaling: Scaling::known(vec![1.0; 2 * dim], vec![2.0; 2 * dim], dim),
                flow: build(dim, &mut rng),
            };
            let column = |values: &[f64]| tensor(values.to_vec(), dim, 1, DType::F64).unwrap();
            for _ in 0..10 {
                let (past, latent) = (
                    [column(&rng.normals(dim))],
                    Vec::from_iter(rng.normals(dim).iter().map(|u| size * u)),
                );
                let generate = |latent: &[f64]| side.generate(&past, &column(latent)).unwrap();
                let (back, log_density) = side
                    .invert(&past, &generate(&latent), &column(&vec![0.0; dim]))
                    .unwrap();
                let case = format!("flow {kind}, dim {dim}, latent {latent:?}");
                assert!(
                    entries(&back)
                        .unwrap()
                        .iter()
                        .zip(&latent)
                        .all(|(a, b)| (a - b).abs() < 1e-6 * size),
                    "{case}"
                );

                let jacobian = Matrix::from_fn(dim, dim, |i, j| {
                    let moved = |by: f64| {
                        let latent = Vec::from_iter(
                            latent
                                .iter()
                                .enumerate()
                                .map(|(k, u)| u + by * f64::from(k == j)),
                        );
                        2.0 * entries(&generate(&latent)).unwrap()[i]
                    };
                    (moved(1e-6) - moved(-1e-6)) / 2e-6
                });
                let normal: f64 = latent.iter().map(|u| -0.5 * u * u - HALF_LOG_TAU).sum();
                let expected = normal - jacobian.view().determinant().abs().ln();
                assert!(
                    (log_density[0] - expected).abs() < 1e-3,
                    "{case}: {} against {expected}",
                    log_density[0]
                );
            }
        }
    }
}
