//! The dense layers and the spline in candle's own operations: the reference that the fused
//! versions are tested and timed against.

use candle_core::{DType, Tensor};
use candle_nn::{Linear, Module};

use super::dense::INPUT_BOUND;
use super::spline::Spline;
use super::spline::{BOUND, FLOOR, LOG_SCALE_BOUND, UNIT_SLOPE, spread};
use crate::base::error::Result;

pub(crate) fn dense(input: &Tensor, weights: &Tensor, sizes: &[usize]) -> Result<Tensor> {
    let weights = weights.flatten_all()?;
    let (mut values, mut at) = (
        input.clamp(-INPUT_BOUND, INPUT_BOUND)?.t()?.contiguous()?,
        0,
    );
    for (k, pair) in sizes.windows(2).enumerate() {
        let matrix = weights
            .narrow(0, at, pair[0] * pair[1])?
            .reshape((pair[1], pair[0]))?;
        let bias = weights.narrow(0, at + pair[0] * pair[1], pair[1])?;
        at += (pair[0] + 1) * pair[1];
        values = Linear::new(matrix, Some(bias)).forward(&values)?;
        if k + 2 < sizes.len() {
            values = values.gelu()?;
        }
    }
    Ok(values.t()?.contiguous()?)
}

/// [`Spline::forward`], or [`Spline::inverse`] if `inverse` is set.
pub(crate) fn spline(
    spline: Spline,
    input: &Tensor,
    parameters: &Tensor,
    inverse: bool,
) -> Result<Tensor> {
    let ((rows, samples), bins) = (input.dims2()?, spline.bins);
    let parameters = parameters
        .reshape((rows, spline.parameters(), samples))?
        .transpose(1, 2)?
        .contiguous()?;
    let input = input.unsqueeze(2)?;
    let zero = input.zeros_like()?;
    let affine = |k: usize| {
        if spline.affine {
            parameters.narrow(2, 3 * bins - 1 + k, 1)
        } else {
            Ok(zero.clone())
        }
    };
    let (shift, log_scale) = (
        affine(0)?,
        affine(1)?.clamp(-LOG_SCALE_BOUND, LOG_SCALE_BOUND)?,
    );
    let value = if inverse {
        input
    } else {
        ((input - &shift)? * log_scale.neg()?.exp()?)?
    };
    // Clamping first keeps NaN out of the unused branch, from where it would reach the gradient.
    let (inside, position) = (value.abs()?.lt(BOUND)?, value.clamp(-BOUND, BOUND)?);

    let knots = |half: usize| -> candle_core::Result<Tensor> {
        // `softmax_last_dim` has no backward pass.
        let shares = candle_nn::ops::softmax(&parameters.narrow(2, half * bins, bins)?, 2)?;
        Tensor::cat(
            &[
                &zero,
                &shares
                    .affine(spread(bins), 2.0 * BOUND * FLOOR)?
                    .cumsum(2)?,
            ],
            2,
        )? - BOUND
    };
    let (xs, ys) = (knots(0)?, knots(1)?);
    let raw = Tensor::cat(
        &[&zero, &parameters.narrow(2, 2 * bins, bins - 1)?, &zero],
        2,
    )?;
    let slopes = (((raw + UNIT_SLOPE)?.exp()? + 1.0)?.log()? + FLOOR)?;
    let inner = if inverse { &ys } else { &xs }.narrow(2, 1, bins - 1)?;
    let left = inner
        .broadcast_le(&position)?
        .to_dtype(DType::U32)?
        .sum_keepdim(2)?;
    let right = (&left + left.ones_like()?)?;
    let ends = |all: &Tensor| -> candle_core::Result<(Tensor, Tensor)> {
        let all = all.contiguous()?;
        Ok((all.gather(&left, 2)?, all.gather(&right, 2)?))
    };
    let ((x0, x1), (y0, y1), (d0, d1)) = (ends(&xs)?, ends(&ys)?, ends(&slopes)?);
    let (width, height) = ((x1 - &x0)?, (y1 - &y0)?);
    let s = (&height / &width)?;
    let bend = ((&d0 + &d1)? - (&s * 2.0)?)?;

    if inverse {
        let rise = (position - y0)?;
        let b = ((&height * &d0)? - (&rise * &bend)?)?;
        let (a, c) = (((&height * &s)? - &b)?, (&s * &rise)?);
        let root = (b.sqr()? + ((a * &c)? * 4.0)?)?.relu()?.sqrt()?;
        let x = ((((c * 2.0)? / (b + root)?)? * width)? + x0)?;
        return Ok(((inside.where_cond(&x, &value)? * log_scale.exp()?)? + shift)?.squeeze(2)?);
    }
    let xi = ((position - x0)? / width)?;
    let rest = (1.0 - &xi)?;
    let q = (&xi * &rest)?;
    let (numerator, denominator) = (((&s * xi.sqr()?)? + (&d0 * &q)?)?, (&s + (bend * &q)?)?);
    let m = (((d1 * xi.sqr()?)? + ((&s * q)? * 2.0)?)? + (d0 * rest.sqr()?)?)?;
    let y = (((height * numerator)? / &denominator)? + y0)?;
    let log_slope = ((s / denominator)?.sqr()? * m)?.log()?;
    let parts = [
        inside.where_cond(&y, &value)?,
        (inside.where_cond(&log_slope, &zero)? - log_scale)?,
    ];
    Ok(Tensor::cat(&parts, 0)?.squeeze(2)?)
}
