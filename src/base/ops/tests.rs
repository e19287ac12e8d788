//! Each fused operation against finite differences in f64, its own f64 form in f32, and, where
//! there is one, the plain candle version.

use std::sync::Arc;

use candle_core::{DType, Tensor, Var};

use super::*;
use crate::base::error::Result;
use crate::base::rng::Rng;
use crate::base::stats::{dot, sorted};

fn random(rows: usize, columns: usize, scale: f64, index: usize) -> Tensor {
    let values = Rng::new(7, "operand", index).normals(rows * columns);
    (tensor(values, rows, columns, DType::F64).unwrap() * scale).unwrap()
}

type Operation<'a> = &'a dyn Fn(&[Tensor]) -> Result<Tensor>;

/// The output, then each input's gradient for a fixed cotangent.
fn run(operation: Operation, inputs: &[Tensor], dtype: DType) -> Vec<Vec<f64>> {
    let variables: Vec<Tensor> = inputs
        .iter()
        .map(|x| {
            Var::from_tensor(&x.to_dtype(dtype).unwrap())
                .unwrap()
                .into_inner()
        })
        .collect();
    let output = operation(&variables).unwrap();
    let cotangent = random(1, output.elem_count(), 1.0, 99)
        .reshape(output.shape())
        .unwrap()
        .to_dtype(dtype)
        .unwrap();
    let gradients = pull_back(&[(output.clone(), cotangent)]).unwrap();
    [&output]
        .into_iter()
        .chain(variables.iter().map(|v| gradients.get(v).unwrap()))
        .map(|t| entries(t).unwrap())
        .collect()
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    for (k, (a, b)) in found.iter().zip(expected).enumerate() {
        assert!(
            (a - b).abs() <= tolerance * (1.0 + b.abs()),
            "entry {k}: {a} against {b}"
        );
    }
}

#[track_caller]
fn check(operation: Operation, reference: Option<Operation>, inputs: &[Tensor]) {
    let exact = run(operation, inputs, DType::F64);
    let cotangent = entries(&random(1, exact[0].len(), 1.0, 99)).unwrap();
    for (which, input) in inputs.iter().enumerate() {
        let moved = |k: usize, by: f64| {
            let (mut values, mut inputs) = (entries(input).unwrap(), inputs.to_vec());
            values[k] += by;
            inputs[which] = tensor(
                values,
                input.dim(0).unwrap(),
                input.dim(1).unwrap(),
                DType::F64,
            )
            .unwrap();
            dot(&entries(&operation(&inputs).unwrap()).unwrap(), &cotangent)
        };
        let differences: Vec<f64> = (0..input.elem_count())
            .map(|k| (moved(k, 1e-6) - moved(k, -1e-6)) / 2e-6)
            .collect();
        assert_close(&exact[which + 1], &differences, 1e-5);
    }
    assert_close(
        &run(operation, inputs, DType::F32).concat(),
        &exact.concat(),
        2e-3,
    );
    if let Some(reference) = reference {
        // Candle's GELU gradient has constants rounded to six digits.
        assert_close(
            &run(reference, inputs, DType::F64).concat(),
            &exact.concat(),
            1e-4,
        );
    }
}

#[test]
fn dense_layers_across_tiles_and_past_the_clamp() {
    let sizes = [3, 5, 4, 2];
    let inputs = [random(3, 267, 4.0, 0), random(1, 54, 0.4, 1)];
    check(
        &|x| dense(&x[0], &x[1], &sizes, None),
        Some(&|x| plain::dense(&x[0], &x[1], &sizes)),
        &inputs,
    );
}

#[test]
fn score_norms_are_the_norms_of_single_sample_gradients() {
    let (sizes, input, norms) = ([3, 5, 2], random(3, 260, 1.0, 0), ScoreNorms::default());
    let weights = Var::from_tensor(&random(1, 32, 0.5, 1)).unwrap();
    dense(&input, &weights, &sizes, Some(norms.clone()))
        .unwrap()
        .sum_all()
        .unwrap()
        .backward()
        .unwrap();
    let alone = (0..260).map(|k| {
        let output = plain::dense(&input.narrow(1, k, 1).unwrap(), &weights, &sizes).unwrap();
        let gradient = entries(
            output
                .sum_all()
                .unwrap()
                .backward()
                .unwrap()
                .get(&weights)
                .unwrap(),
        )
        .unwrap();
        dot(&gradient, &gradient)
    });
    assert_close(&norms.take(), &alone.collect::<Vec<_>>(), 1e-4);
}

#[test]
fn constant_product() {
    let matrix = random(3, 4, 1.0, 1);
    let fused: Operation = &|x| linear(&matrix.to_dtype(x[0].dtype())?, &x[0]);
    check(
        fused,
        Some(&|x| Ok(matrix.matmul(&x[0])?)),
        &[random(4, 11, 1.0, 0)],
    );
}

#[test]
fn splines_in_both_directions() {
    for affine in [false, true] {
        let spline = Spline { bins: 5, affine };
        let inputs = [
            random(2, 19, 3.5, 0),
            random(2 * spline.parameters(), 19, 0.7, 1),
        ];
        check(
            &|x| spline.forward(&x[0], &x[1]),
            Some(&|x| plain::spline(spline, &x[0], &x[1], false)),
            &inputs,
        );
        check(
            &|x| spline.inverse(&x[0], &x[1]),
            Some(&|x| plain::spline(spline, &x[0], &x[1], true)),
            &inputs,
        );
    }
}

#[test]
fn splines_invert_with_the_right_slope_also_far_outside_their_range() {
    let spline = Spline {
        bins: 8,
        affine: true,
    };
    for scale in [2.0, 50.0, 1e6] {
        let (x, parameters) = (
            random(1, 200, scale, 0),
            random(spline.parameters(), 200, 1.5, 1),
        );
        let row = |x: &Tensor, row: usize| {
            spline
                .forward(x, &parameters)
                .unwrap()
                .narrow(0, row, 1)
                .unwrap()
        };
        assert_close(
            &entries(&spline.inverse(&row(&x, 0), &parameters).unwrap()).unwrap(),
            &entries(&x).unwrap(),
            1e-8,
        );
        let step = 1e-7 * scale;
        let rise = (row(&(&x + step).unwrap(), 0) - row(&(&x - step).unwrap(), 0)).unwrap();
        assert_close(
            &entries(&row(&x, 1)).unwrap(),
            &entries(&(rise / (2.0 * step)).unwrap().log().unwrap()).unwrap(),
            1e-4,
        );
    }
}

#[test]
fn zero_parameters_give_the_identity() {
    let (spline, x) = (
        Spline {
            bins: 8,
            affine: true,
        },
        random(1, 50, 3.0, 0),
    );
    let output = spline
        .forward(&x, &random(spline.parameters(), 50, 0.0, 1))
        .unwrap();
    assert_close(
        &entries(&output).unwrap(),
        &[entries(&x).unwrap(), vec![0.0; 50]].concat(),
        1e-12,
    );
}

#[test]
fn rotations_and_their_inverse() {
    let planes: Arc<[(usize, usize)]> = [(0, 1), (2, 0), (1, 3), (0, 1)].into();
    let inputs = [random(4, 13, 1.0, 0), random(4, 13, 5.0, 1)];
    for undo in [false, true] {
        check(
            &|x| rotate(&x[0], &x[1], planes.clone(), undo),
            None,
            &inputs,
        );
    }
    let there = rotate(&inputs[0], &inputs[1], planes.clone(), false).unwrap();
    assert_close(
        &entries(&rotate(&there, &inputs[1], planes, true).unwrap()).unwrap(),
        &entries(&inputs[0]).unwrap(),
        1e-12,
    );
}

#[test]
fn quantile_table_and_its_inverse() {
    let table = Arc::new(Table::of_quantiles(&sorted(
        Rng::new(1, "sample", 0)
            .normals(300)
            .iter()
            .map(|z| z.exp())
            .collect(),
    )));
    let u = random(1, 40, 2.5, 0);
    check(&|x| table.forward(&x[0]), None, std::slice::from_ref(&u));
    let (back, log_slope) = table.inverse(&table.forward(&u).unwrap()).unwrap();
    assert_close(&entries(&back).unwrap(), &entries(&u).unwrap(), 1e-9);
    let rise =
        (table.forward(&(&u + 1e-7).unwrap()).unwrap() - table.forward(&u).unwrap()).unwrap();
    assert_close(
        &entries(&log_slope).unwrap(),
        &entries(&(1e-7 / rise).unwrap().log().unwrap()).unwrap(),
        1e-3,
    );
}

#[test]
fn convolutions_strided_and_transposed() {
    for (taps, stride, padding, output_length) in
        [(3, 1, 1, 7), (1, 1, 0, 7), (4, 4, 0, 2), (3, 2, 1, 4)]
    {
        for transposed in [false, true] {
            let form = Convolution {
                taps,
                stride,
                padding,
                length: 7,
                output_length,
                transposed,
            };
            let (from, to) = if transposed {
                (output_length, 7)
            } else {
                (7, output_length)
            };
            let inputs = [
                random(3, 2 * from, 1.0, 0),
                random(1, 2 * (3 * taps + 1), 1.0, 1),
                random(2, 2 * to, 1.0, 2),
            ];
            check(
                &|x| convolve(form, &x[0], &x[1], Some(&x[2])),
                None,
                &inputs,
            );
        }
    }
}

#[test]
fn convolution_values_match_candles() {
    let form = Convolution {
        taps: 3,
        stride: 2,
        padding: 1,
        length: 7,
        output_length: 4,
        transposed: false,
    };
    let (x, matrix) = (random(3, 14, 1.0, 0), random(1, 18, 1.0, 1));
    let weights = Tensor::cat(&[&matrix, &random(1, 2, 0.0, 2)], 1).unwrap();
    let series = x
        .reshape((3, 2, 7))
        .unwrap()
        .transpose(0, 1)
        .unwrap()
        .contiguous()
        .unwrap();
    let expected = series
        .conv1d(&matrix.reshape((2, 3, 3)).unwrap(), 1, 2, 1, 1)
        .unwrap()
        .transpose(0, 1)
        .unwrap();
    assert_close(
        &entries(&convolve(form, &x, &weights, None).unwrap()).unwrap(),
        &entries(&expected).unwrap(),
        1e-12,
    );
}

#[test]
fn modulation() {
    let reference: Operation = &|x| {
        let normal = x[0]
            .broadcast_div(&(x[0].sqr()?.mean_keepdim(0)? + 1.0)?.sqrt()?)?
            .reshape((4, 3, 11))?;
        let (scale, shift) = (
            (x[1].narrow(0, 0, 4)? + 1.0)?.unsqueeze(2)?,
            x[1].narrow(0, 4, 4)?.unsqueeze(2)?,
        );
        Ok(normal
            .broadcast_mul(&scale)?
            .broadcast_add(&shift)?
            .gelu()?
            .reshape((4, 33))?)
    };
    check(
        &|x| modulate(&x[0], &x[1]),
        Some(reference),
        &[random(4, 33, 2.0, 0), random(8, 3, 0.5, 1)],
    );
}

#[test]
fn self_attention() {
    let reference: Operation = &|x| {
        let part = |k: usize| {
            x[0].narrow(0, 6 * k, 6)?
                .reshape((2, 3, 2, 9))?
                .permute((0, 2, 3, 1))?
                .contiguous()
        };
        let weights =
            candle_nn::ops::softmax(&(part(0)?.matmul(&part(1)?.t()?)? / 3.0_f64.sqrt())?, 3)?;
        Ok(weights
            .matmul(&part(2)?)?
            .permute((0, 3, 1, 2))?
            .reshape((6, 18))?)
    };
    check(
        &|x| attention(&x[0], 2, 9),
        Some(reference),
        &[random(18, 18, 1.0, 0)],
    );
}
