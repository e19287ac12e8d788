//! Each fused operation against finite differences in f64, its own f64 form in f32 at each width
//! of register, and, where there is one, the plain candle version.

use std::sync::Arc;

use candle_core::{DType, Tensor, Var};

use super::simd::widths::at_each_width;
use super::*;
use crate::support::error::Result;
use crate::support::rng::Rng;
use crate::support::stats::{dot, sorted};

/// The step of a central difference, near where its rounding and truncation errors meet.
const NUDGE: f64 = 1e-6;
const AGAINST_DIFFERENCES: f64 = 1e-5;
const IN_SINGLE_PRECISION: f64 = 2e-3;
/// Candle's GELU gradient has constants rounded to six digits.
const AGAINST_CANDLE: f64 = 1e-4;

type Operation<'a> = &'a dyn Fn(&[Tensor]) -> Result<Tensor>;

/// A matrix of normals with standard deviation `scale`. Each `index` gives other ones.
fn random(rows: usize, columns: usize, scale: f64, index: usize) -> Tensor {
    let values = Rng::new(7, "operand", index).normals(rows * columns);
    (tensor(values, rows, columns, DType::F64).unwrap() * scale).unwrap()
}

/// The fixed weights that turn an output into the one number that is differentiated.
fn cotangent(output: &Tensor) -> Result<Tensor> {
    let weights = random(1, output.elem_count(), 1.0, 99);
    Ok(weights.reshape(output.shape())?.to_dtype(output.dtype())?)
}

/// The output, then each input's gradient.
fn run(operation: Operation, inputs: &[Tensor], dtype: DType) -> Result<Vec<Vec<f64>>> {
    let mut leaves = Vec::new();
    for input in inputs {
        leaves.push(Var::from_tensor(&input.to_dtype(dtype)?)?.into_inner());
    }
    let output = operation(&leaves)?;
    let gradients = pull_back(&[(output.clone(), cotangent(&output)?)])?;

    let mut results = vec![entries(&output)?];
    for leaf in &leaves {
        results.push(entries(gradients.get(leaf).unwrap())?);
    }
    Ok(results)
}

/// The gradient at input number `which`, by central differences.
fn differences(operation: Operation, inputs: &[Tensor], which: usize) -> Result<Vec<f64>> {
    let weights = entries(&cotangent(&operation(inputs)?)?)?;
    let (rows, columns) = inputs[which].dims2()?;
    let with_entry_moved = |entry: usize, distance: f64| -> Result<f64> {
        let mut values = entries(&inputs[which])?;
        values[entry] += distance;
        let mut moved = inputs.to_vec();
        moved[which] = tensor(values, rows, columns, DType::F64)?;
        Ok(dot(&entries(&operation(&moved)?)?, &weights))
    };
    let mut slopes = Vec::new();
    for entry in 0..rows * columns {
        let rise = with_entry_moved(entry, NUDGE)? - with_entry_moved(entry, -NUDGE)?;
        slopes.push(rise / (2.0 * NUDGE));
    }
    Ok(slopes)
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    for (k, (found, expected)) in found.iter().zip(expected).enumerate() {
        assert!(
            (found - expected).abs() <= tolerance * (1.0 + expected.abs()),
            "entry {k}: {found} against {expected}"
        );
    }
}

#[track_caller]
fn assert_tensors_close(found: &Tensor, expected: &Tensor, tolerance: f64) {
    let found = entries(found).unwrap();
    assert_close(&found, &entries(expected).unwrap(), tolerance);
}

#[track_caller]
fn check(operation: Operation, reference: Option<Operation>, inputs: &[Tensor]) -> Result<()> {
    let exact = run(operation, inputs, DType::F64)?;
    for (which, gradient) in exact[1..].iter().enumerate() {
        let numeric = differences(operation, inputs, which)?;
        assert_close(gradient, &numeric, AGAINST_DIFFERENCES);
    }
    for single in at_each_width(|| run(operation, inputs, DType::F32)) {
        assert_close(&single?.concat(), &exact.concat(), IN_SINGLE_PRECISION);
    }
    if let Some(reference) = reference {
        let plain = run(reference, inputs, DType::F64)?;
        assert_close(&plain.concat(), &exact.concat(), AGAINST_CANDLE);
    }
    Ok(())
}

/// One whole tile of samples, and a part of one that fills no register.
const PAST_ONE_TILE: usize = dense::TILE + 11;

#[test]
fn dense_layers_across_tiles_and_past_the_clamp() -> Result<()> {
    let sizes = [3, 5, 4, 2];
    let fused: Operation = &|x| dense(Dense::new(&sizes, PAST_ONE_TILE), &x[0], &x[1]);
    let reference: Operation = &|x| plain::dense(&x[0], &x[1], &sizes);
    let inputs = [random(3, PAST_ONE_TILE, 4.0, 0), random(1, 54, 0.4, 1)];
    check(fused, Some(reference), &inputs)
}

/// A run for each column.
fn runs_sharing(inputs: &Tensor) -> Result<Vec<Run>> {
    let run = |shared: Vec<f64>| Run {
        shared,
        ..Run::default()
    };
    Ok(inputs.t()?.to_vec2()?.into_iter().map(run).collect())
}

#[test]
fn inputs_that_a_run_shares_act_as_rows_of_the_input() -> Result<()> {
    let sizes = [3, 9, 4, 2];
    let shared = random(2, 2, 1.0, 2);
    let fused: Operation = &|x| {
        let network = Dense::in_runs(&sizes, 2 * PAST_ONE_TILE, runs_sharing(&shared)?);
        dense(network, &x[0], &x[1])
    };
    let rows = shared
        .unsqueeze(2)?
        .repeat((1, 1, PAST_ONE_TILE))?
        .flatten_from(1)?;
    let reference: Operation =
        &|x| plain::dense(&stack(&[x[0].clone(), rows.clone()])?, &x[1], &sizes);
    let inputs = [random(1, 2 * PAST_ONE_TILE, 1.0, 0), random(1, 86, 0.4, 1)];
    check(fused, Some(reference), &inputs)
}

#[test]
fn score_norms_are_the_norms_of_single_sample_gradients() -> Result<()> {
    let sizes = [3, 5, 2];
    let input = random(3, PAST_ONE_TILE, 1.0, 0);
    let weights = Var::from_tensor(&random(1, 32, 0.5, 1))?;
    let norms = ScoreNorms::default();
    let shared = input.narrow(0, 2, 1)?.narrow(1, 0, 1)?;
    let own = input.narrow(0, 0, 2)?;
    let input = stack(&[own.clone(), shared.repeat((1, PAST_ONE_TILE))?])?;
    let mut network = Dense::in_runs(&sizes, PAST_ONE_TILE, runs_sharing(&shared)?);
    network.norms = Some(norms.clone());
    let output = dense(network, &own, &weights)?;
    output.sum_all()?.backward()?;

    let mut one_by_one = Vec::new();
    for sample in 0..PAST_ONE_TILE {
        let output = plain::dense(&input.narrow(1, sample, 1)?, &weights, &sizes)?;
        let gradients = output.sum_all()?.backward()?;
        let gradient = entries(gradients.get(&weights).unwrap())?;
        one_by_one.push(dot(&gradient, &gradient));
    }
    assert_close(&norms.take(), &one_by_one, AGAINST_CANDLE);
    Ok(())
}

#[test]
fn constant_product() -> Result<()> {
    let matrix = random(3, 4, 1.0, 1);
    let fused: Operation = &|x| linear(&matrix.to_dtype(x[0].dtype())?, &x[0]);
    let reference: Operation = &|x| Ok(matrix.matmul(&x[0])?);
    check(fused, Some(reference), &[random(4, 11, 1.0, 0)])
}

#[test]
fn splines_in_both_directions() -> Result<()> {
    for affine in [false, true] {
        let spline = Spline { bins: 5, affine };
        let parameters = random(2 * spline.parameters(), 19, 0.7, 1);
        let inputs = [random(2, 19, 3.5, 0), parameters];
        for map in [spline.forward(), spline.inverse()] {
            let reference: Operation = &|x| plain::spline(map, &x[0], &x[1]);
            check(&|x| map.apply(&x[0], &x[1]), Some(reference), &inputs)?;
        }
    }
    Ok(())
}

const AFFINE_SPLINE: Spline = Spline {
    bins: 8,
    affine: true,
};

#[test]
fn conditioned_splines_in_both_directions() -> Result<()> {
    let spline = Spline {
        bins: 3,
        affine: true,
    };
    let sizes = [3, 5, 4, 2 * spline.parameters()];
    let inputs = [
        random(2, PAST_ONE_TILE, 2.0, 0),
        random(3, PAST_ONE_TILE, 1.0, 1),
        random(1, 44 + 5 * sizes[3], 0.3, 2),
    ];
    for map in [spline.forward(), spline.inverse()] {
        let fused: Operation =
            &|x| conditioned(map, Dense::new(&sizes, x[0].dim(1)?), [&x[0], &x[1], &x[2]]);
        let reference: Operation =
            &|x| plain::spline(map, &x[0], &plain::dense(&x[1], &x[2], &sizes)?);
        check(fused, Some(reference), &inputs)?;
    }
    Ok(())
}

#[test]
fn a_shift_and_a_scale_are_held_within_their_ranges() -> Result<()> {
    let ranges = [(-0.5, 0.2), (-0.1, 0.6)];
    let shift_row = AFFINE_SPLINE.parameters() - 2;
    let inputs = [random(1, 19, 2.0, 0), random(shift_row + 2, 19, 0.7, 1)];
    let held = |all: &Tensor, k: usize| {
        all.narrow(0, shift_row + k, 1)?
            .clamp(ranges[k].0, ranges[k].1)
    };
    for map in [AFFINE_SPLINE.forward(), AFFINE_SPLINE.inverse()] {
        let fused: Operation = &|x| map.within(ranges).apply(&x[0], &x[1]);
        let reference: Operation = &|x| {
            let parts = [
                x[1].narrow(0, 0, shift_row)?,
                held(&x[1], 0)?,
                held(&x[1], 1)?,
            ];
            plain::spline(map, &x[0], &stack(&parts)?)
        };
        check(fused, Some(reference), &inputs)?;
    }
    Ok(())
}

#[test]
fn the_likelihoods_gradient_is_that_of_the_graph() -> Result<()> {
    let sizes = [3, 5, 4, AFFINE_SPLINE.parameters()];
    let weights = Var::from_tensor(&random(1, 44 + 5 * sizes[3], 0.4, 1))?;
    let design = random(4, PAST_ONE_TILE, 1.0, 0);
    let parameters = plain::dense(&design.narrow(0, 0, 3)?, &weights, &sizes)?;
    let map = AFFINE_SPLINE.forward();
    let images = plain::spline(map, &design.narrow(0, 3, 1)?, &parameters)?;
    let losses = ((images.narrow(0, 0, 1)?.sqr()? * 0.5)? - images.narrow(0, 1, 1)?)?;
    let expected = entries(losses.sum_all()?.backward()?.get(&weights).unwrap())?;

    let design = singles(&design.to_dtype(DType::F32)?)?;
    let weights = singles(&weights.to_dtype(DType::F32)?)?;
    for found in at_each_width(|| likelihood_gradient(map, [&design, &weights], &sizes, |u| u)) {
        let found: Vec<f64> = found.into_iter().map(f64::from).collect();
        assert_close(&found, &expected, IN_SINGLE_PRECISION);
    }
    Ok(())
}

#[test]
fn row_products_over_several_runs() -> Result<()> {
    let matrix = random(3, 2500, 1.0, 0);
    let expected = entries(&matrix.matmul(&matrix.t()?)?)?;
    let found = row_products(&matrix.to_dtype(DType::F32)?)?;
    assert_close(&found, &expected, IN_SINGLE_PRECISION);
    Ok(())
}

#[test]
fn rotations_and_their_inverse() -> Result<()> {
    let planes: Arc<[(usize, usize)]> = [(0, 1), (2, 0), (1, 3), (0, 1)].into();
    let inputs = [random(4, 13, 1.0, 0), random(4, 13, 5.0, 1)];
    for undo in [false, true] {
        let fused: Operation = &|x| rotate(&x[0], &x[1], planes.clone(), undo);
        check(fused, None, &inputs)?;
    }
    let [x, angles] = &inputs;
    let there = rotate(x, angles, planes.clone(), false)?;
    let back = rotate(&there, angles, planes, true)?;
    assert_tensors_close(&back, x, 1e-12);
    Ok(())
}

#[test]
fn quantile_table_and_its_inverse() -> Result<()> {
    let normals = Rng::new(1, "sample", 0).normals(300);
    let skewed = sorted(normals.into_iter().map(f64::exp).collect());
    let table = Arc::new(Table::of_quantiles(&skewed));
    let u = random(1, 40, 2.5, 0);
    check(&|x| table.forward(&x[0]), None, std::slice::from_ref(&u))?;

    let (back, log_slope) = table.inverse(&table.forward(&u)?)?;
    assert_tensors_close(&back, &u, 1e-9);
    let step = 1e-7;
    let rise = (table.forward(&(&u + step)?)? - table.forward(&u)?)?;
    assert_tensors_close(&log_slope, &(step / rise)?.log()?, 1e-3);
    Ok(())
}

/// A convolution of series of length 7.
fn convolution(taps: usize, stride: usize, padding: usize, output_length: usize) -> Convolution {
    Convolution {
        taps,
        stride,
        padding,
        length: 7,
        output_length,
        transposed: false,
    }
}

#[test]
fn convolutions_strided_and_transposed() -> Result<()> {
    let forms = [
        convolution(3, 1, 1, 7),
        convolution(1, 1, 0, 7),
        convolution(4, 4, 0, 2),
        convolution(3, 2, 1, 4),
    ];
    for form in forms {
        for transposed in [false, true] {
            let form = Convolution { transposed, ..form };
            let (length_before, length_after) = form.lengths();
            // Two paths, from three channels to two.
            let x = random(3, 2 * length_before, 1.0, 0);
            let weights = random(1, 2 * (3 * form.taps + 1), 1.0, 1);
            let residual = random(2, 2 * length_after, 1.0, 2);
            let fused: Operation = &|x| convolve(form, &x[0], &x[1], Some(&x[2]));
            check(fused, None, &[x, weights, residual])?;
        }
    }
    Ok(())
}

#[test]
fn convolution_values_match_candles() -> Result<()> {
    let form = convolution(3, 2, 1, 4);
    let x = random(3, 14, 1.0, 0);
    let matrix = random(1, 18, 1.0, 1);
    let no_bias = random(1, 2, 0.0, 2);
    let found = convolve(form, &x, &Tensor::cat(&[&matrix, &no_bias], 1)?, None)?;

    let by_path = x.reshape((3, 2, 7))?.transpose(0, 1)?.contiguous()?;
    let kernel = matrix.reshape((2, 3, 3))?;
    let expected = by_path.conv1d(&kernel, form.padding, form.stride, 1, 1)?;
    assert_tensors_close(&found, &expected.transpose(0, 1)?, 1e-12);
    Ok(())
}

/// [`modulate`] for 4 channels, and 3 paths of length 11.
fn plain_modulate(inputs: &[Tensor]) -> Result<Tensor> {
    let x = &inputs[0];
    let levels = &inputs[1];
    let root = (x.sqr()?.mean_keepdim(0)? + 1.0)?.sqrt()?;
    let normalised = x.broadcast_div(&root)?.reshape((4, 3, 11))?;
    let scale = (levels.narrow(0, 0, 4)? + 1.0)?.unsqueeze(2)?;
    let shift = levels.narrow(0, 4, 4)?.unsqueeze(2)?;
    let modulated = normalised.broadcast_mul(&scale)?.broadcast_add(&shift)?;
    Ok(modulated.gelu()?.reshape((4, 33))?)
}

#[test]
fn modulation() -> Result<()> {
    let inputs = [random(4, 33, 2.0, 0), random(8, 3, 0.5, 1)];
    check(&|x| modulate(&x[0], &x[1]), Some(&plain_modulate), &inputs)
}

/// [`attention`] for 2 heads of 3 channels, and 2 paths of length 9.
fn plain_attention(inputs: &[Tensor]) -> Result<Tensor> {
    let part = |k: usize| {
        let own = inputs[0].narrow(0, 6 * k, 6)?.reshape((2, 3, 2, 9))?;
        own.permute((0, 2, 3, 1))?.contiguous()
    };
    let queries = part(0)?;
    let keys = part(1)?;
    let values = part(2)?;
    let scores = (queries.matmul(&keys.t()?)? / 3.0_f64.sqrt())?;
    let mixed = candle_nn::ops::softmax(&scores, 3)?.matmul(&values)?;
    Ok(mixed.permute((0, 3, 1, 2))?.reshape((6, 18))?)
}

#[test]
fn self_attention() -> Result<()> {
    let inputs = [random(18, 18, 1.0, 0)];
    check(&|x| attention(&x[0], 2, 9), Some(&plain_attention), &inputs)
}
