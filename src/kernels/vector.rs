//! Work vectors: aligned, zeroed lazily by the system, and refused when they cannot fit.

use std::alloc::{Layout, alloc, alloc_zeroed};
use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;
use std::sync::atomic::{AtomicUsize, Ordering};

use ndarray::{Array1, Axis, Slice};

use crate::error::{Error, Result};

const CACHE_LINE: usize = 64;
const PER_LINE: usize = CACHE_LINE / size_of::<f64>();

/// The length from which an allocation comes straight from the system, in whole pages.
const LARGE: usize = 1 << 14;

pub struct Vector {
    /// The end of `storage`, kept ready since a short solve would notice the arithmetic.
    elements: NonNull<[f64]>,
    storage: Vec<f64>,
}

// SAFETY: `elements` points into `storage`, which it owns and reaches in no other way.
unsafe impl Send for Vector {}
// SAFETY: as above.
unsafe impl Sync for Vector {}

impl Default for Vector {
    fn default() -> Self {
        Self::from_end_of(Vec::new(), 0)
    }
}

impl Vector {
    pub fn zeros(n: usize) -> Result<Self> {
        let refusal = || Error::OutOfMemory { vectors: 1, n };
        let stagger = if n < LARGE { 0 } else { next_stagger() };
        let capacity = n.checked_add(stagger + PER_LINE).ok_or_else(refusal)?;
        let layout = Layout::array::<f64>(capacity).map_err(|_| refusal())?;
        // calloc is several times slower than malloc for a short vector, and the compiler would turn
        // the one into the other if it saw where the zeros go.
        let allocate = if n < LARGE { alloc } else { alloc_zeroed };
        // SAFETY: the layout is not empty. `vec![0.0; n]` would abort where this returns null.
        let pointer = std::hint::black_box(unsafe { allocate(layout) }).cast::<f64>();
        if pointer.is_null() {
            return Err(refusal());
        } else if n < LARGE {
            // SAFETY: there is room for `capacity` f64s.
            unsafe { pointer.write_bytes(0, capacity) };
        }
        let start = stagger + pointer.addr().wrapping_neg() % CACHE_LINE / size_of::<f64>();
        // SAFETY: the global allocator gave `capacity` f64s, now zero, and start + n <= capacity.
        let mut storage = unsafe { Vec::from_raw_parts(pointer, start + n, capacity) };
        ask_for_huge_pages(&mut storage);
        Ok(Self::from_end_of(storage, start))
    }

    fn from_end_of(mut storage: Vec<f64>, start: usize) -> Self {
        let elements = NonNull::from(&mut storage[start..]);
        Self { elements, storage }
    }

    pub fn copy_of(values: &[f64]) -> Result<Self> {
        let mut vector = Self::zeros(values.len())?;
        vector.copy_from_slice(values);
        Ok(vector)
    }

    pub fn into_array(self) -> Array1<f64> {
        let start = self.storage.len() - self.elements.len();
        Array1::from(self.storage).slice_axis_move(Axis(0), Slice::from(start..))
    }
}

impl Deref for Vector {
    type Target = [f64];

    #[inline]
    fn deref(&self) -> &[f64] {
        // SAFETY: the storage lives as long as `self`, and never grows.
        unsafe { self.elements.as_ref() }
    }
}

impl DerefMut for Vector {
    #[inline]
    fn deref_mut(&mut self) -> &mut [f64] {
        // SAFETY: as in `deref`.
        unsafe { self.elements.as_mut() }
    }
}

/// Vectors that start at the same offset in a page compete for the same cache sets.
fn next_stagger() -> usize {
    static COUNT: AtomicUsize = AtomicUsize::new(0);
    COUNT.fetch_add(1, Ordering::Relaxed) % 12 * 5 * PER_LINE
}

/// Page faults on fresh memory cost more than a pass over it, unless the pages are huge.
fn ask_for_huge_pages(storage: &mut [f64]) {
    #[cfg(target_os = "linux")]
    if size_of_val(storage) >= 1 << 22 {
        const PAGE: usize = 1 << 16;
        let bytes = storage.as_mut_ptr().cast::<u8>();
        let skip = bytes.addr().wrapping_neg() % PAGE;
        let length = (size_of_val(storage) - skip) / PAGE * PAGE;
        // SAFETY: the range lies inside `storage`, and the advice does not change its contents.
        unsafe { libc::madvise(bytes.add(skip).cast(), length, libc::MADV_HUGEPAGE) };
    }
    #[cfg(not(target_os = "linux"))]
    let _ = storage;
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn vectors_are_aligned_zeroed_and_of_the_length_asked() {
        for n in [1, 7, 100, LARGE + 3, 1 << 20] {
            let vector = Vector::zeros(n).unwrap();
            assert_eq!(vector.as_ptr().addr() % CACHE_LINE, 0);
            assert_eq!(vector.into_array(), Array1::<f64>::zeros(n));
        }
    }

    #[test]
    fn impossible_lengths_are_errors() {
        for n in [usize::MAX, usize::MAX / 8, usize::MAX / 32] {
            assert!(Vector::zeros(n).is_err());
        }
    }
}
