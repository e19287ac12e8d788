//! Fused tensor operations with hand-derived backward passes.
//!
//! Every tensor here is a matrix with one *column* a sample, so that a SIMD register holds the
//! same feature of neighbouring samples. Each operation runs on one thread; callers split work.

mod attention;
mod convolution;
mod dense;
mod modulate;
pub(crate) mod plain;
mod rotate;
mod simd;
mod spline;
mod table;
#[cfg(test)]
mod tests;

use std::sync::{Once, OnceLock};

use candle_core::backprop::GradStore;
use candle_core::{CpuStorage, CustomOp3, DType, Device, Layout, Shape, Storage, Tensor};
use faer::{Accum, MatMut, MatRef};

pub(crate) use attention::attention;
pub(crate) use convolution::{Convolution, convolve};
pub(crate) use dense::{INPUT_BOUND, ScoreNorms, dense, linear};
pub(crate) use modulate::modulate;
pub(crate) use rotate::rotate;
pub(crate) use simd::Real;
pub(crate) use spline::Spline;
pub(crate) use table::Table;

use crate::base::error::Result;

pub(crate) fn view<T>(values: &[T], rows: usize, columns: usize) -> MatRef<'_, T> {
    MatRef::from_row_major_slice(&values[..rows * columns], rows, columns)
}

pub(crate) fn view_mut<T>(values: &mut [T], rows: usize, columns: usize) -> MatMut<'_, T> {
    MatMut::from_row_major_slice_mut(&mut values[..rows * columns], rows, columns)
}

/// `out = left · right`, or `out += left · right`.
pub(crate) fn multiply<T: Real>(
    out: MatMut<'_, T>,
    accumulate: bool,
    left: MatRef<'_, T>,
    right: MatRef<'_, T>,
) {
    #[cfg(feature = "_trace")]
    crate::base::trace::note(size_of::<T>(), left, right);
    T::multiply(
        out,
        if accumulate {
            Accum::Add
        } else {
            Accum::Replace
        },
        left,
        right,
    );
}

/// A matrix from its entries, row by row.
pub(crate) fn tensor(
    values: Vec<f64>,
    rows: usize,
    columns: usize,
    dtype: DType,
) -> Result<Tensor> {
    Ok(match dtype {
        DType::F64 => Tensor::from_vec(values, (rows, columns), &Device::Cpu)?,
        _ => Tensor::from_vec(
            values.iter().map(|&v| v as f32).collect(),
            (rows, columns),
            &Device::Cpu,
        )?,
    })
}

/// A tensor's entries, row by row.
pub(crate) fn entries(tensor: &Tensor) -> Result<Vec<f64>> {
    Ok(tensor
        .detach()
        .to_dtype(DType::F64)?
        .flatten_all()?
        .to_vec1()?)
}

/// Stacks matrices with equally many columns.
pub(crate) fn stack(parts: &[Tensor]) -> Result<Tensor> {
    Ok(Tensor::cat(parts, 0)?)
}

/// The sum of a matrix's rows. Candle's own reduction across rows divides once for each entry.
pub(crate) fn sum_rows(matrix: &Tensor) -> Result<Tensor> {
    let rows = matrix.dim(0)?;
    linear(&tensor(vec![1.0; rows], 1, rows, matrix.dtype())?, matrix)
}

/// The gradient of Σ ⟨output, cotangent⟩ over the given pairs.
pub(crate) fn pull_back(seeds: &[(Tensor, Tensor)]) -> Result<GradStore> {
    let mut total: Option<Tensor> = None;
    for (output, cotangent) in seeds.iter().filter(|(output, _)| output.track_op()) {
        let term = (output * cotangent)?.sum_all()?;
        total = Some(match total {
            Some(sum) => (sum + term)?,
            None => term,
        });
    }
    Ok(total
        .map(|sum| sum.backward())
        .transpose()?
        .unwrap_or_default())
}

/// An operation on up to three matrices, written on slices.
trait Fused: Send + Sync + 'static {
    /// Returns the output, and anything that the backward pass should reuse if `keep` is set.
    fn forward<T: Real>(&self, inputs: [&[T]; 3], keep: bool) -> (Vec<T>, Vec<T>);

    /// Returns each input's gradient; one that is not wanted may be left empty.
    fn backward<T: Real>(&self, pass: Pass<'_, T>) -> [Vec<T>; 3];
}

/// What a backward pass may read.
#[derive(Clone, Copy)]
struct Pass<'a, T> {
    inputs: [&'a [T]; 3],
    output: &'a [T],
    kept: &'a [T],
    gradient: &'a [T],
    wanted: [bool; 3],
}

/// Presents a [`Fused`] operation to candle.
struct Adapter<F> {
    operation: F,
    shape: (usize, usize),
    wanted: [bool; 3],
    kept: OnceLock<CpuStorage>,
}

/// Glibc gives freed memory back to the system, and takes a page fault for each page when it is
/// wanted again, until it has once freed a large block. Training frees megabytes at every step.
fn keep_freed_memory() {
    static DONE: Once = Once::new();
    DONE.call_once(|| drop(std::hint::black_box(Vec::<u8>::with_capacity(31 << 20))));
}

fn apply<F: Fused>(operation: F, inputs: &[&Tensor], shape: (usize, usize)) -> Result<Tensor> {
    keep_freed_memory();
    // Unused places are filled with the first input, out of the graph.
    let filled = |k: usize| {
        inputs
            .get(k)
            .map_or_else(|| inputs[0].detach(), |&input| input.clone())
            .contiguous()
    };
    let (first, second, third) = (filled(0)?, filled(1)?, filled(2)?);
    let wanted = [first.track_op(), second.track_op(), third.track_op()];
    Ok(first.apply_op3(
        &second,
        &third,
        Adapter {
            operation,
            shape,
            wanted,
            kept: OnceLock::new(),
        },
    )?)
}

fn slice<'a, T: Real>(storage: &'a CpuStorage, layout: &Layout) -> candle_core::Result<&'a [T]> {
    let (start, end) = layout
        .contiguous_offsets()
        .ok_or(candle_core::Error::RequiresContiguous { op: "fused" })?;
    Ok(&T::cpu_storage_as_slice(storage)?[start..end])
}

impl<F: Fused> Adapter<F> {
    fn forward<T: Real>(
        &self,
        [a, b, c]: [(&CpuStorage, &Layout); 3],
    ) -> candle_core::Result<CpuStorage> {
        let inputs = [slice::<T>(a.0, a.1)?, slice(b.0, b.1)?, slice(c.0, c.1)?];
        let (output, kept) = self.operation.forward(inputs, self.wanted.contains(&true));
        self.kept.get_or_init(|| T::to_cpu_storage_owned(kept));
        Ok(T::to_cpu_storage_owned(output))
    }

    /// `tensors` holds the three inputs, the output and its gradient.
    fn backward<T: Real>(&self, tensors: [&Tensor; 5]) -> candle_core::Result<Gradients> {
        let guards = tensors.map(Tensor::storage_and_layout);
        let read = |k: usize| match &*guards[k].0 {
            Storage::Cpu(storage) => slice::<T>(storage, guards[k].1),
            _ => Err(candle_core::Error::BackwardNotSupported { op: "fused" }),
        };
        let [first, second, third] = self.operation.backward(Pass {
            inputs: [read(0)?, read(1)?, read(2)?],
            output: read(3)?,
            gradient: read(4)?,
            kept: self
                .kept
                .get()
                .map_or(Ok(&[][..]), T::cpu_storage_as_slice)?,
            wanted: self.wanted,
        });
        let wrap = |k: usize, values: Vec<T>| {
            self.wanted[k]
                .then(|| Tensor::from_vec(values, tensors[k].shape(), &Device::Cpu))
                .transpose()
        };
        Ok((wrap(0, first)?, wrap(1, second)?, wrap(2, third)?))
    }
}

type Gradients = (Option<Tensor>, Option<Tensor>, Option<Tensor>);

impl<F: Fused> CustomOp3 for Adapter<F> {
    fn name(&self) -> &'static str {
        std::any::type_name::<F>()
    }

    fn cpu_fwd(
        &self,
        s1: &CpuStorage,
        l1: &Layout,
        s2: &CpuStorage,
        l2: &Layout,
        s3: &CpuStorage,
        l3: &Layout,
    ) -> candle_core::Result<(CpuStorage, Shape)> {
        let inputs = [(s1, l1), (s2, l2), (s3, l3)];
        let output = match s1 {
            CpuStorage::F64(_) => self.forward::<f64>(inputs)?,
            _ => self.forward::<f32>(inputs)?,
        };
        Ok((output, self.shape.into()))
    }

    fn bwd(
        &self,
        a: &Tensor,
        b: &Tensor,
        c: &Tensor,
        output: &Tensor,
        gradient: &Tensor,
    ) -> candle_core::Result<Gradients> {
        let tensors = [a, b, c, output, &gradient.contiguous()?];
        match a.dtype() {
            DType::F64 => self.backward::<f64>(tensors),
            _ => self.backward::<f32>(tensors),
        }
    }
}

/// Zeros, or nothing if they are not wanted.
fn zeros<T: Real>(count: usize, wanted: bool) -> Vec<T> {
    vec![T::default(); if wanted { count } else { 0 }]
}
