//! The two types in which a vector can be stored, and lists of slices that mix them.

use std::ops::Range;

use fearless_simd::{f32x8, prelude::*};

use super::{Outputs, WIDTH, Wide};

/// `f64`, or `f32` where half the digits will do. A pass computes in `f64` with either.
pub trait Real: Copy + Default + Send + Sync + 'static {
    fn widen(self) -> f64;
    fn round(value: f64) -> Self;
    fn load<S: Simd>(simd: S, block: &[Self; WIDTH]) -> Wide<S>;
    fn store<S: Simd>(wide: Wide<S>, block: &mut [Self; WIDTH]);
}

impl Real for f64 {
    #[inline(always)]
    fn widen(self) -> f64 {
        self
    }
    #[inline(always)]
    fn round(value: f64) -> Self {
        value
    }
    #[inline(always)]
    fn load<S: Simd>(simd: S, block: &[Self; WIDTH]) -> Wide<S> {
        Wide::load_array_ref(simd, block)
    }
    #[inline(always)]
    fn store<S: Simd>(wide: Wide<S>, block: &mut [Self; WIDTH]) {
        wide.store_array(block);
    }
}

impl Real for f32 {
    #[inline(always)]
    fn widen(self) -> f64 {
        self.into()
    }
    #[inline(always)]
    fn round(value: f64) -> Self {
        value as f32
    }
    #[inline(always)]
    fn load<S: Simd>(simd: S, block: &[Self; WIDTH]) -> Wide<S> {
        let (low, high) = f32x8::load_array_ref(simd, block).widen();
        low.combine(high)
    }
    #[inline(always)]
    fn store<S: Simd>(wide: Wide<S>, block: &mut [Self; WIDTH]) {
        let (low, high) = wide.split();
        low.narrow(high).store_array(block);
    }
}

/// An output that is not wanted. Its slice takes no memory, and a pass drops the work for it.
impl Real for () {
    #[inline(always)]
    fn widen(self) -> f64 {
        0.0
    }
    #[inline(always)]
    fn round(_: f64) {}
    #[inline(always)]
    fn load<S: Simd>(simd: S, _: &[Self; WIDTH]) -> Wide<S> {
        Wide::splat(simd, 0.0)
    }
    #[inline(always)]
    fn store<S: Simd>(_: Wide<S>, _: &mut [Self; WIDTH]) {}
}

/// Slices of one length, nested as `(first, (second, ()))`. Each has one place in `values`.
pub(super) trait Read {
    fn load<S: Simd>(&self, simd: S, block: usize, values: &mut [Wide<S>]);
    fn get(&self, index: usize, values: &mut [f64]);
    fn cut(self, range: Range<usize>) -> Self;
}

pub(super) trait Write: Read + Outputs {
    fn store<S: Simd>(&mut self, block: usize, values: &[Wide<S>]);
    fn set(&mut self, index: usize, values: &[f64]);
}

impl Read for () {
    #[inline(always)]
    fn load<S: Simd>(&self, _: S, _: usize, _: &mut [Wide<S>]) {}
    #[inline(always)]
    fn get(&self, _: usize, _: &mut [f64]) {}
    #[inline(always)]
    fn cut(self, _: Range<usize>) {}
}

impl Write for () {
    #[inline(always)]
    fn store<S: Simd>(&mut self, _: usize, _: &[Wide<S>]) {}
    #[inline(always)]
    fn set(&mut self, _: usize, _: &[f64]) {}
}

macro_rules! read {
    ($($mut:tt)?) => {
        impl<T: Real, Rest: Read> Read for (&$($mut)? [T], Rest) {
            #[inline(always)]
            fn load<S: Simd>(&self, simd: S, block: usize, values: &mut [Wide<S>]) {
                values[0] = T::load(simd, &self.0.as_chunks().0[block]);
                self.1.load(simd, block, &mut values[1..]);
            }
            #[inline(always)]
            fn get(&self, index: usize, values: &mut [f64]) {
                values[0] = self.0[index].widen();
                self.1.get(index, &mut values[1..]);
            }
            #[inline(always)]
            fn cut(self, range: Range<usize>) -> Self {
                (&$($mut)? self.0[range.start..][..range.len()], self.1.cut(range))
            }
        }
    };
}

read!();
read!(mut);

impl<T: Real, Rest: Write> Write for (&mut [T], Rest) {
    #[inline(always)]
    fn store<S: Simd>(&mut self, block: usize, values: &[Wide<S>]) {
        T::store(values[0], &mut self.0.as_chunks_mut().0[block]);
        self.1.store(block, &values[1..]);
    }
    #[inline(always)]
    fn set(&mut self, index: usize, values: &[f64]) {
        self.0[index] = T::round(values[0]);
        self.1.set(index, &values[1..]);
    }
}
