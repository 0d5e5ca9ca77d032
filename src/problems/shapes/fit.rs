//! Least squares in a few variables, vectorised over the rows of data.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::{Term, first, indices};
use crate::kernels::{Cpu, Kernel, Lane, Point, WIDTH, Wide, sum_lanes};

/// The sum of the squares of `residual` over the `M` rows of `columns`.
#[inline(always)]
pub fn least_squares<const N: usize, const C: usize, const M: usize>(
    columns: &[[f64; M]; C],
    residual: impl Term<N, C>,
    cpu: &Cpu,
    x: &[f64],
    g: &mut [f64],
) -> f64 {
    const { assert!(M >= WIDTH) };
    let fit = Fit {
        columns,
        residual,
        x: first(x),
    };
    cpu.run(&fit, N, [g])[0]
}

struct Fit<'a, F, const N: usize, const C: usize, const M: usize> {
    columns: &'a [[f64; M]; C],
    residual: F,
    x: [f64; N],
}

impl<F: Term<N, C>, const N: usize, const C: usize, const M: usize> Kernel<1, 1>
    for Fit<'_, F, N, C, M>
{
    #[inline(always)]
    fn run<S: Simd>(&self, simd: S, _: Range<usize>, [g]: [&mut [f64]; 1]) -> [f64; 1] {
        let zero = Wide::splat(simd, 0.0);
        let (mut value, mut x, mut gradient) = (zero, [zero; N], [zero; N]);
        for (vector, x) in x.iter_mut().zip(&self.x) {
            *vector = Wide::splat(simd, *x);
        }
        for step in 0..M.div_ceil(WIDTH) {
            // The last vector reaches back over rows that are done; those lanes add nothing.
            let start = (step * WIDTH).min(M - WIDTH);
            let (row, first_new) = (indices(simd, start), (step * WIDTH + 1) as f64);
            let mut given = [zero; C];
            for (vector, column) in given.iter_mut().zip(self.columns) {
                *vector = column.load(simd, start);
            }
            let share = self.residual.at(x, given);
            value += row.if_below(first_new, zero, share.value * share.value);
            for (total, partial) in gradient.iter_mut().zip(&share.partials) {
                *total += row.if_below(first_new, zero, share.value * *partial);
            }
        }
        for (g, total) in g.iter_mut().zip(&gradient) {
            *g = 2.0 * sum_lanes(*total);
        }
        [sum_lanes(value)]
    }
}
