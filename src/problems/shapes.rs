//! The ways in which a function is put together from one [`Term`].
//!
//! A term is written once, for a SIMD vector and for a scalar alike. Constants therefore stand to
//! the right of an operator: `r * r * 100.0`.

mod abreast;
mod disjoint;
mod fit;
mod running;
mod sliding;
mod total;

pub use abreast::add_over_parts;
pub use disjoint::{blocks_on_line, over_blocks, sum};
pub use fit::least_squares;
pub use running::{over_heads, over_tails};
pub use sliding::{chain_on_line, over_band, over_chain, over_chain_with_side, over_open_chain};
pub use total::Total;

use fearless_simd::prelude::*;

use crate::kernels::{Cpu, Lane, Wide};

/// A formula in `N` variables and `C` given numbers: the index i, or a row of data.
pub trait Term<const N: usize, const C: usize = 1>: Copy + Sync {
    fn at<T: Lane>(self, x: [T; N], given: [T; C]) -> Share<T, N>;
}

/// What one term adds to a function.
pub struct Share<T, const N: usize> {
    value: T,
    /// Summed apart from the value, for functions that need a second total from the same pass.
    side: T,
    partials: [T; N],
}

impl<T: Lane, const N: usize> From<(T, [T; N])> for Share<T, N> {
    #[inline(always)]
    fn from((value, partials): (T, [T; N])) -> Self {
        (value, value.constant(0.0), partials).into()
    }
}

impl<T: Lane, const N: usize> From<(T, T, [T; N])> for Share<T, N> {
    #[inline(always)]
    fn from((value, side, partials): (T, T, [T; N])) -> Self {
        Self {
            value,
            side,
            partials,
        }
    }
}

/// A value alone, for [`sum`].
impl<T: Lane> From<T> for Share<T, 1> {
    #[inline(always)]
    fn from(value: T) -> Self {
        (value, value.constant(0.0)).into()
    }
}

/// A value and a side, for [`sum`].
impl<T: Lane> From<(T, T)> for Share<T, 1> {
    #[inline(always)]
    fn from((value, side): (T, T)) -> Self {
        (value, side, [value.constant(f64::NAN)]).into()
    }
}

/// A [`Term`] from what looks like a closure; a real one cannot be generic over [`Lane`].
///
/// `term!(s, |[a, b], [i]| (value, [by_a, by_b]))` captures the `f64` called `s`. The body may
/// also give `(value, side, partials)`, and `[i]` may be left out.
macro_rules! term {
    ($($captured:ident,)* |[$($x:ident),+]| $body:expr) => {
        $crate::problems::shapes::term!($($captured,)* |[$($x),+], [_i]| $body)
    };
    ($($captured:ident,)* |[$($x:ident),+], [$($given:ident),+]| $body:expr) => {{
        use $crate::kernels::Lane;
        use $crate::problems::shapes::{Share, Term};

        const N: usize = [$(stringify!($x)),+].len();
        const C: usize = [$(stringify!($given)),+].len();

        #[derive(Clone, Copy)]
        struct Formula { $($captured: f64),* }

        impl Term<N, C> for Formula {
            #[inline(always)]
            fn at<T: Lane>(self, [$($x),+]: [T; N], [$($given),+]: [T; C]) -> Share<T, N> {
                let Self { $($captured),* } = self;
                $body.into()
            }
        }

        Formula { $($captured),* }
    }};
}

/// The rest of the entry `base`, for the sum of a term over blocks that do not overlap.
macro_rules! blocks {
    ($base:expr, $($term:tt)+) => {{
        use $crate::problems::shapes::{blocks_on_line, over_blocks, term};
        $crate::problems::Function {
            objective: |cpu, x, g| over_blocks(term!($($term)+), cpu, x, g)[0],
            on_line: Some(|cpu, x, g, out| blocks_on_line(term!($($term)+), cpu, x, g, out)),
            ..$base
        }
    }};
}

/// The same for the sum of a term over every run of neighbours.
macro_rules! chain {
    ($base:expr, $($term:tt)+) => {{
        use $crate::problems::shapes::{chain_on_line, over_chain, term};
        $crate::problems::Function {
            objective: |cpu, x, g| over_chain(term!($($term)+), cpu, x, g),
            on_line: Some(|cpu, x, g, out| chain_on_line(term!($($term)+), cpu, x, g, out)),
            ..$base
        }
    }};
}

/// The objective of a few variables, from plain `f64` code that gives the value and the gradient.
macro_rules! plain {
    (|[$($x:ident),+]| $body:expr) => {
        |_, x, g| {
            let [$($x),+] = $crate::problems::shapes::first(x);
            let (value, gradient) = $body;
            g.copy_from_slice(&gradient);
            value
        }
    };
}

pub(super) use {blocks, chain, plain, term};

#[inline(always)]
pub fn sum_of_elements(cpu: &Cpu, x: &[f64]) -> f64 {
    sum(term!(|[x]| x), cpu, x)[0]
}

#[inline(always)]
pub fn sum_of_squares(cpu: &Cpu, x: &[f64]) -> f64 {
    sum(term!(|[x]| x * x), cpu, x)[0]
}

/// The first `N` elements of `x`.
#[inline(always)]
pub fn first<const N: usize>(x: &[f64]) -> [f64; N] {
    *x.first_chunk().expect("x has a valid length")
}

/// The indices, counted from 1, of a vector of terms that has `before` terms before it.
#[inline(always)]
fn indices<S: Simd>(simd: S, before: usize) -> Wide<S> {
    Wide::load_array(simd, [1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0]) + before as f64
}
