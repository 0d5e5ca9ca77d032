//! Arithmetic written once for a SIMD vector and for the scalars that are left over.

use std::ops::{Add, BitAnd, BitXor, Div, Mul, Neg, Shl, Shr, Sub};

use fearless_simd::{f64x8, prelude::*, u64x8};

/// Lanes in a [`Wide`]. It is the same on every processor, and so is the order of every sum.
pub const WIDTH: usize = 8;

pub type Wide<S> = f64x8<S>;

/// An `f64` or a [`Wide`].
pub trait Lane:
    Copy
    + Neg<Output = Self>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Add<f64, Output = Self>
    + Sub<f64, Output = Self>
    + Mul<f64, Output = Self>
    + Div<f64, Output = Self>
{
    /// An unsigned integer for each lane.
    type Raw: Copy
        + Add<u64, Output = Self::Raw>
        + BitAnd<u64, Output = Self::Raw>
        + BitXor<Output = Self::Raw>
        + Shl<u32, Output = Self::Raw>
        + Shr<u32, Output = Self::Raw>;

    /// `value` in every lane. `self` only proves that the instruction set is there.
    fn constant(self, value: f64) -> Self;
    fn magnitude(self) -> Self;
    fn root(self) -> Self;
    /// The larger of the two; unspecified if either is NaN.
    fn larger(self, other: Self) -> Self;
    /// The largest lane; unspecified if any is NaN.
    fn largest(self) -> f64;
    /// `then` in the lanes that are below `limit`, `otherwise` in the rest and where there is NaN.
    fn if_below(self, limit: f64, then: Self, otherwise: Self) -> Self;
    /// The same, with a limit for each lane.
    fn if_less(self, limit: Self, then: Self, otherwise: Self) -> Self;
    /// Whether every lane is below `limit`; NaN is not.
    fn all_below(self, limit: f64) -> bool;
    /// A scalar function applied to one lane after another, out of line.
    fn each<const K: usize>(self, function: impl Fn(f64) -> [f64; K]) -> [Self; K];
    /// A function that is compiled once, and not into every loop that may need it. It must be
    /// `#[inline(always)]` to keep the instruction set.
    fn out_of_line<R>(self, function: impl FnOnce(Self) -> R) -> R;
    fn raw(self) -> Self::Raw;
    fn from_raw(raw: Self::Raw) -> Self;
}

impl Lane for f64 {
    type Raw = u64;

    #[inline(always)]
    fn constant(self, value: f64) -> Self {
        value
    }
    #[inline(always)]
    fn magnitude(self) -> Self {
        self.abs()
    }
    #[inline(always)]
    fn root(self) -> Self {
        self.sqrt()
    }
    #[inline(always)]
    fn larger(self, other: Self) -> Self {
        if self > other { self } else { other }
    }
    #[inline(always)]
    fn largest(self) -> f64 {
        self
    }
    #[inline(always)]
    fn if_below(self, limit: f64, then: Self, otherwise: Self) -> Self {
        if self < limit { then } else { otherwise }
    }
    #[inline(always)]
    fn if_less(self, limit: Self, then: Self, otherwise: Self) -> Self {
        self.if_below(limit, then, otherwise)
    }
    #[inline(always)]
    fn all_below(self, limit: f64) -> bool {
        self < limit
    }
    #[inline(always)]
    fn each<const K: usize>(self, function: impl Fn(f64) -> [f64; K]) -> [Self; K] {
        map_lanes([self], function).map(|[result]| result)
    }
    #[cold]
    #[inline(never)]
    fn out_of_line<R>(self, function: impl FnOnce(Self) -> R) -> R {
        function(self)
    }
    #[inline(always)]
    fn raw(self) -> Self::Raw {
        self.to_bits()
    }
    #[inline(always)]
    fn from_raw(raw: Self::Raw) -> Self {
        Self::from_bits(raw)
    }
}

impl<S: Simd> Lane for Wide<S> {
    type Raw = u64x8<S>;

    #[inline(always)]
    fn constant(self, value: f64) -> Self {
        Self::splat(self.simd, value)
    }
    #[inline(always)]
    fn magnitude(self) -> Self {
        self.abs()
    }
    #[inline(always)]
    fn root(self) -> Self {
        self.sqrt()
    }
    #[inline(always)]
    fn larger(self, other: Self) -> Self {
        self.max(other)
    }
    #[inline(always)]
    fn largest(self) -> f64 {
        self.reduce_max()
    }
    #[inline(always)]
    fn if_below(self, limit: f64, then: Self, otherwise: Self) -> Self {
        self.simd_lt(limit).select(then, otherwise)
    }
    #[inline(always)]
    fn if_less(self, limit: Self, then: Self, otherwise: Self) -> Self {
        self.simd_lt(limit).select(then, otherwise)
    }
    #[inline(always)]
    fn all_below(self, limit: f64) -> bool {
        self.simd_lt(limit).all_true()
    }
    #[inline(always)]
    fn each<const K: usize>(self, function: impl Fn(f64) -> [f64; K]) -> [Self; K] {
        let mut results = [self; K];
        for (result, lanes) in results
            .iter_mut()
            .zip(&map_lanes(self.to_array(), function))
        {
            *result = Self::load_array_ref(self.simd, lanes);
        }
        results
    }
    #[cold]
    #[inline(never)]
    fn out_of_line<R>(self, function: impl FnOnce(Self) -> R) -> R {
        self.simd.vectorize(
            #[inline(always)]
            move || function(self),
        )
    }
    #[inline(always)]
    fn raw(self) -> Self::Raw {
        // `to_bits` and `from_bits` are not always inlined, and would lose the instruction set.
        self.bitcast()
    }
    #[inline(always)]
    fn from_raw(raw: Self::Raw) -> Self {
        raw.bitcast()
    }
}

/// Out of line, to keep a rare path out of every loop that has one.
#[cold]
#[inline(never)]
fn map_lanes<const N: usize, const K: usize>(
    lanes: [f64; N],
    function: impl Fn(f64) -> [f64; K],
) -> [[f64; N]; K] {
    let mut results = [[0.0; N]; K];
    for (index, lane) in lanes.into_iter().enumerate() {
        for (results, result) in results.iter_mut().zip(function(lane)) {
            results[index] = result;
        }
    }
    results
}

/// The sum of the lanes, in a fixed order.
#[inline(always)]
pub fn sum_lanes<S: Simd>(wide: Wide<S>) -> f64 {
    let v = wide.to_array();
    ((v[0] + v[4]) + (v[2] + v[6])) + ((v[1] + v[5]) + (v[3] + v[7]))
}
