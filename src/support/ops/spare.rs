//! Buffers that each thread keeps for its next operation. A new one would have to be cleared, and
//! training asks for the same few sizes at every step.

use std::any::Any;
use std::cell::RefCell;
use std::ops::{Deref, DerefMut};

use super::simd::Real;

/// A thread keeps at most this many bytes, which hold one update at the authors' size.
const MOST_BYTES: usize = 128 << 20;
/// A smaller buffer is cleared about as fast as it is found.
const LEAST_BYTES: usize = 16 << 10;
/// In bytes.
const CACHE_LINE: usize = 64;

#[derive(Default)]
struct Spares {
    /// The latest is last.
    buffers: Vec<Vec<f32>>,
    bytes: usize,
}

thread_local! {
    static SPARES: RefCell<Spares> = RefCell::default();
}

/// A buffer that goes back to the thread's spares when it is dropped, if it is in single precision.
///
/// It starts at a whole line of the cache. A register that straddles two lines takes twice as long
/// to write.
pub(super) struct Buffer<T: Real>(Vec<T>);

impl<T: Real> Buffer<T> {
    /// It has at least `count` entries, with any values.
    pub fn new(count: usize) -> Self {
        let count = count + CACHE_LINE / size_of::<T>();
        let mut buffer = Vec::new();
        if let Some(singles) = (&mut buffer as &mut dyn Any).downcast_mut::<Vec<f32>>() {
            *singles = SPARES.with_borrow_mut(|spares| spares.take(count));
        }
        buffer.resize(buffer.len().max(count), T::default());
        Self(buffer)
    }
}

impl<T: Real> Deref for Buffer<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.0[self.0.as_ptr().align_offset(CACHE_LINE)..]
    }
}

impl<T: Real> DerefMut for Buffer<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        let skipped = self.0.as_ptr().align_offset(CACHE_LINE);
        &mut self.0[skipped..]
    }
}

impl<T: Real> Drop for Buffer<T> {
    fn drop(&mut self) {
        if let Some(singles) = (&mut self.0 as &mut dyn Any).downcast_mut::<Vec<f32>>() {
            // A thread that is ending has no spares any more.
            let kept = SPARES.try_with(|spares| spares.borrow_mut().keep(std::mem::take(singles)));
            kept.ok();
        }
    }
}

impl Spares {
    /// The latest buffer that is large enough, and not twice that. It is the likeliest to be in
    /// cache.
    fn take(&mut self, count: usize) -> Vec<f32> {
        let fits = |buffer: &Vec<f32>| (count..2 * count).contains(&buffer.len());
        let Some(place) = self.buffers.iter().rposition(fits) else {
            return Vec::new();
        };
        self.bytes -= size_of_val(&self.buffers[place][..]);
        self.buffers.remove(place)
    }

    fn keep(&mut self, buffer: Vec<f32>) {
        let bytes = size_of_val(&buffer[..]);
        if !(LEAST_BYTES..MOST_BYTES).contains(&bytes) {
            return;
        }
        self.bytes += bytes;
        self.buffers.push(buffer);
        while self.bytes > MOST_BYTES {
            self.bytes -= size_of_val(&self.buffers.remove(0)[..]);
        }
    }
}
