//! Into candle's tensors and out again, and gradients through its graph.

use candle_core::backprop::GradStore;
use candle_core::{DType, Device, Tensor};

use super::fused::{on_cpu, slice};
use crate::support::error::Result;
use crate::support::rng::Rng;
use crate::support::stats::add_scaled;

/// A matrix from its entries, row by row.
pub(crate) fn tensor(
    values: Vec<f64>,
    rows: usize,
    columns: usize,
    dtype: DType,
) -> Result<Tensor> {
    let shape = (rows, columns);
    if dtype == DType::F64 {
        return Ok(Tensor::from_vec(values, shape, &Device::Cpu)?);
    }
    let singles = values.iter().map(|&value| value as f32).collect();
    Ok(Tensor::from_vec(singles, shape, &Device::Cpu)?)
}

/// A matrix of one row, in single precision.
pub(crate) fn row(values: Vec<f64>) -> Result<Tensor> {
    let count = values.len();
    tensor(values, 1, count, DType::F32)
}

/// A matrix of independent standard normals.
pub(crate) fn normals(rows: usize, columns: usize, dtype: DType, rng: &mut Rng) -> Result<Tensor> {
    tensor(rng.normals(rows * columns), rows, columns, dtype)
}

/// A tensor's entries, row by row. They are read where they lie, since candle's conversions would
/// copy them twice.
pub(crate) fn entries(tensor: &Tensor) -> Result<Vec<f64>> {
    let tensor = tensor.contiguous()?;
    let (storage, layout) = tensor.storage_and_layout();
    let storage = on_cpu(&storage)?;
    if tensor.dtype() == DType::F64 {
        return Ok(slice(storage, layout)?.to_vec());
    }
    let singles = slice::<f32>(storage, layout)?;
    Ok(singles.iter().copied().map(f64::from).collect())
}

/// The entries of a tensor in single precision, row by row.
pub(crate) fn singles(tensor: &Tensor) -> Result<Vec<f32>> {
    Ok(tensor.flatten_all()?.to_vec1()?)
}

/// Stacks matrices with equally many columns.
pub(crate) fn stack(parts: &[Tensor]) -> Result<Tensor> {
    Ok(Tensor::cat(parts, 0)?)
}

/// The gradient of Σ ⟨output, cotangent⟩ over the given pairs. It is empty if no output is in the
/// graph.
pub(crate) fn pull_back(seeds: &[(Tensor, Tensor)]) -> Result<GradStore> {
    let tracked = seeds.iter().filter(|(output, _)| output.track_op());
    let terms = tracked.map(|(output, cotangent)| (output * cotangent)?.sum_all());
    match terms.reduce(|total, term| total? + term?) {
        Some(total) => Ok(total?.backward()?),
        None => Ok(GradStore::default()),
    }
}

/// The gradients at `leaves` as one list. It has zeros for a leaf that nothing depended on.
pub(crate) fn flat_gradient(gradients: &GradStore, leaves: &[Tensor]) -> Result<Vec<f64>> {
    let mut flat = vec![0.0; leaves.iter().map(Tensor::elem_count).sum()];
    add_gradient(&mut flat, 1.0, gradients, leaves)?;
    Ok(flat)
}

/// Adds `factor` times that list to `total`.
pub(crate) fn add_gradient(
    mut total: &mut [f64],
    factor: f64,
    gradients: &GradStore,
    leaves: &[Tensor],
) -> Result<()> {
    for leaf in leaves {
        let (own, rest) = total.split_at_mut(leaf.elem_count());
        if let Some(gradient) = gradients.get(leaf) {
            add_scaled(own, factor, &entries(gradient)?);
        }
        total = rest;
    }
    Ok(())
}
