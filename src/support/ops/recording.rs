//! What a network's forward pass keeps for its backward pass.

use std::sync::{Arc, OnceLock};

use candle_core::CpuStorage;

use super::simd::Real;
use super::spare;

/// The activations of one run of samples. The first pass that is given it fills it, and a later one
/// reads it and computes nothing. So it must only ever meet one input and one set of weights.
#[derive(Clone, Debug, Default)]
pub(crate) struct Recording(Arc<Slot>);

#[derive(Debug, Default)]
struct Slot(OnceLock<CpuStorage>);

impl Recording {
    pub(super) fn get<T: Real>(&self) -> Option<&[T]> {
        let stored = T::cpu_storage_as_slice(self.0.0.get()?).ok()?;
        Some(spare::aligned(stored))
    }

    /// Keeps a buffer from [`spare::take`].
    pub(super) fn fill<T: Real>(&self, records: Vec<T>) {
        self.0.0.get_or_init(|| T::to_cpu_storage_owned(records));
    }
}

impl Drop for Slot {
    fn drop(&mut self) {
        if let Some(CpuStorage::F32(records)) = self.0.take() {
            spare::give(records);
        }
    }
}
