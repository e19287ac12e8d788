//! The dense layers and the spline in candle's own operations. They are the plain backend, and the
//! reference that the fused versions are tested and timed against.

use candle_core::{DType, Tensor};
use candle_nn::{Linear, Module};

use super::dense::INPUT_BOUND;
use super::spline::{
    BOUND, Direction, LEAST_BIN, LEAST_SLOPE, LOG_SCALE_BOUND, Spline, SplineMap, UNIT_SLOPE,
};
use crate::support::error::Result;

/// The spline's tensors are (coordinates × samples × this axis), which runs over bins or knots.
const KNOTS: usize = 2;

/// As the fused [`dense`](super::dense()).
pub(crate) fn dense(input: &Tensor, weights: &Tensor, sizes: &[usize]) -> Result<Tensor> {
    let mut values = input.clamp(-INPUT_BOUND, INPUT_BOUND)?.t()?.contiguous()?;
    let weights = weights.flatten_all()?;
    let mut start = 0;
    for (k, &[inputs, outputs]) in sizes.array_windows().enumerate() {
        if k > 0 {
            values = values.gelu()?;
        }
        let matrix = weights.narrow(0, start, outputs * inputs)?;
        let bias = weights.narrow(0, start + outputs * inputs, outputs)?;
        values = Linear::new(matrix.reshape((outputs, inputs))?, Some(bias)).forward(&values)?;
        start += outputs * (inputs + 1);
    }
    Ok(values.t()?.contiguous()?)
}

/// As [`SplineMap::apply`], with the usual bounds on the shift and the log-scale.
pub(crate) fn spline(map: SplineMap, input: &Tensor, parameters: &Tensor) -> Result<Tensor> {
    let input = input.unsqueeze(KNOTS)?;
    let curve = Curve::new(map.spline, &input, parameters)?;
    let output = match map.direction {
        Direction::Forward => forward(curve, input)?,
        Direction::Inverse => inverse(curve, input)?,
    };
    Ok(output.squeeze(KNOTS)?)
}

/// The symbols are those of the fused spline's module.
fn forward(curve: Curve, x: Tensor) -> Result<Tensor> {
    let x = ((x - &curve.shift)? * curve.log_scale.neg()?.exp()?)?;
    // Clamping first keeps NaN out of the unused branch, from where it would reach the gradient.
    let position = x.clamp(-BOUND, BOUND)?;
    let bin = curve.bin(&curve.xs, &position)?;

    let xi = ((position - &bin.x0)? / &bin.width)?;
    let rest = (1.0 - &xi)?;
    let q = (&xi * &rest)?;
    let numerator = ((&bin.s * xi.sqr()?)? + (&bin.d0 * &q)?)?;
    let denominator = (&bin.s + (&bin.bend * &q)?)?;
    let m = ((&bin.d1 * xi.sqr()?)? + ((&bin.s * q)? * 2.0)?)?;
    let m = (m + (&bin.d0 * rest.sqr()?)?)?;
    let y = (((&bin.height * numerator)? / &denominator)? + &bin.y0)?;
    let log_slope = ((&bin.s / denominator)?.sqr()? * m)?.log()?;

    let inside = x.abs()?.lt(BOUND)?;
    let y = inside.where_cond(&y, &x)?;
    let log_slope = (inside.where_cond(&log_slope, &x.zeros_like()?)? - curve.log_scale)?;
    Ok(Tensor::cat(&[y, log_slope], 0)?)
}

fn inverse(curve: Curve, y: Tensor) -> Result<Tensor> {
    let position = y.clamp(-BOUND, BOUND)?;
    let bin = curve.bin(&curve.ys, &position)?;

    // ξ is the root of aξ² + bξ − c = 0 that lies in [0, 1].
    let rise = (position - &bin.y0)?;
    let b = ((&bin.height * &bin.d0)? - (&rise * &bin.bend)?)?;
    let a = ((&bin.height * &bin.s)? - &b)?;
    let c = (&bin.s * &rise)?;
    let discriminant = (b.sqr()? + ((a * &c)? * 4.0)?)?;
    let xi = ((c * 2.0)? / (b + discriminant.relu()?.sqrt()?)?)?;
    let x = ((xi * &bin.width)? + &bin.x0)?;

    let x = y.abs()?.lt(BOUND)?.where_cond(&x, &y)?;
    Ok(((x * curve.log_scale.exp()?)? + curve.shift)?)
}

/// Each sample's spline: its knots, and the affine map before it.
struct Curve {
    xs: Tensor,
    ys: Tensor,
    slopes: Tensor,
    shift: Tensor,
    log_scale: Tensor,
}

/// The bin that each sample falls in.
struct Bin {
    x0: Tensor,
    y0: Tensor,
    width: Tensor,
    height: Tensor,
    d0: Tensor,
    d1: Tensor,
    s: Tensor,
    /// d₀ + d₁ − 2s.
    bend: Tensor,
}

impl Curve {
    fn new(spline: Spline, input: &Tensor, parameters: &Tensor) -> Result<Self> {
        let (coordinates, samples, _) = input.dims3()?;
        let parameters = parameters
            .reshape((coordinates, spline.parameters(), samples))?
            .transpose(1, KNOTS)?
            .contiguous()?;
        let part = |first: usize, count: usize| parameters.narrow(KNOTS, first, count);
        let zero = input.zeros_like()?;
        let affine_part = |row: usize| {
            if spline.affine {
                part(row, 1)
            } else {
                Ok(zero.clone())
            }
        };
        let log_scale = affine_part(spline.log_scale_row())?;
        Ok(Self {
            xs: knots(spline, &part(0, spline.bins)?, &zero)?,
            ys: knots(spline, &part(spline.bins, spline.bins)?, &zero)?,
            slopes: knot_slopes(&part(spline.first_slope_row(), spline.bins - 1)?, &zero)?,
            shift: affine_part(spline.shift_row())?,
            log_scale: log_scale.clamp(-LOG_SCALE_BOUND, LOG_SCALE_BOUND)?,
        })
    }

    /// The bin of `position` among `knots`, which are the `xs` or the `ys`.
    fn bin(&self, knots: &Tensor, position: &Tensor) -> Result<Bin> {
        let inner_knots = knots.narrow(KNOTS, 1, knots.dim(KNOTS)? - 2)?;
        let passed = inner_knots.broadcast_le(position)?.to_dtype(DType::U32)?;
        let left = passed.sum_keepdim(KNOTS)?;
        let right = (&left + left.ones_like()?)?;
        let ends = |all: &Tensor| -> Result<(Tensor, Tensor)> {
            let all = all.contiguous()?;
            Ok((all.gather(&left, KNOTS)?, all.gather(&right, KNOTS)?))
        };
        let (x0, x1) = ends(&self.xs)?;
        let (y0, y1) = ends(&self.ys)?;
        let (d0, d1) = ends(&self.slopes)?;

        let width = (x1 - &x0)?;
        let height = (y1 - &y0)?;
        let s = (&height / &width)?;
        let bend = ((&d0 + &d1)? - (&s * 2.0)?)?;
        Ok(Bin {
            x0,
            y0,
            width,
            height,
            d0,
            d1,
            s,
            bend,
        })
    }
}

/// The knots along one axis, from the bins' raw sizes.
fn knots(spline: Spline, raw_sizes: &Tensor, zero: &Tensor) -> Result<Tensor> {
    // `softmax_last_dim` has no backward pass.
    let shares = candle_nn::ops::softmax(raw_sizes, KNOTS)?;
    let sizes = shares.affine(spline.free_length(), LEAST_BIN)?;
    Ok((Tensor::cat(&[zero, &sizes.cumsum(KNOTS)?], KNOTS)? - BOUND)?)
}

/// The slope at every knot, from the inner knots' raw slopes. At both ends it is 1.
fn knot_slopes(raw_slopes: &Tensor, zero: &Tensor) -> Result<Tensor> {
    let raw = Tensor::cat(&[zero, raw_slopes, zero], KNOTS)?;
    let softplus = ((raw + UNIT_SLOPE)?.exp()? + 1.0)?.log()?;
    Ok((softplus + LEAST_SLOPE)?)
}
