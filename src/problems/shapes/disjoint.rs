//! Sums over blocks of one, two or four variables that do not overlap.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::{Term, Total, indices};
use crate::kernels::{Cpu, Kernel, WIDTH, Wide, sum_lanes};

/// Writes the gradient, and returns the totals of the values and of the sides. i counts blocks.
#[inline(always)]
pub fn over_blocks<const N: usize>(
    term: impl Term<N>,
    cpu: &Cpu,
    x: &[f64],
    g: &mut [f64],
) -> [f64; 2] {
    // One block is the commonest size in the suites, and needs no loop.
    if let (Ok(x), Ok(g)) = (x.try_into(), <&mut [f64; N]>::try_from(&mut *g)) {
        let share = term.at(x, [1.0]);
        *g = share.partials;
        return [share.value, share.side];
    }
    Blocks { term, x }.totals(cpu, [g])
}

/// The totals of the values and of the sides of a term in one variable, without a gradient.
#[inline(always)]
pub fn sum(term: impl Term<1>, cpu: &Cpu, x: &[f64]) -> [f64; 2] {
    Blocks { term, x }.totals(cpu, [])
}

#[derive(Clone, Copy)]
struct Blocks<'a, F, const N: usize> {
    term: F,
    x: &'a [f64],
}

impl<F: Term<N>, const N: usize> Blocks<'_, F, N> {
    #[inline(always)]
    fn totals<const W: usize>(self, cpu: &Cpu, mut gradient: [&mut [f64]; W]) -> [f64; 2] {
        let whole = self.x.len() / (N * WIDTH) * (N * WIDTH);
        let [mut value, mut side] = match whole {
            0 => [0.0; 2],
            _ => self.vector_totals(cpu, whole, gradient.each_mut().map(|g| &mut g[..whole])),
        };
        let blocks = self.x.as_chunks().0;
        for (index, block) in blocks.iter().enumerate().skip(whole / N) {
            let share = self.term.at(*block, [(index + 1) as i64 as f64]);
            value += share.value;
            side += share.side;
            for g in &mut gradient {
                g.as_chunks_mut().0[index] = share.partials;
            }
        }
        [value, side]
    }

    /// Out of line, so that a short x pays nothing for dispatch.
    #[inline(never)]
    fn vector_totals<const W: usize>(
        self,
        cpu: &Cpu,
        n: usize,
        gradient: [&mut [f64]; W],
    ) -> [f64; 2] {
        cpu.run(&self, n, gradient)
    }
}

impl<F: Term<N>, const N: usize, const W: usize> Kernel<W, 2> for Blocks<'_, F, N> {
    #[inline(always)]
    fn run<S: Simd>(&self, simd: S, range: Range<usize>, gradient: [&mut [f64]; W]) -> [f64; 2] {
        let (term, zero) = (self.term, Wide::splat(simd, 0.0));
        let mut i = block_indices::<S, N>(simd, range.start / N);
        let x = self.x[range].as_chunks::<WIDTH>().0.as_chunks::<N>().0;
        let mut gradient = gradient.map(
            #[inline(always)]
            |g| &mut g.as_chunks_mut::<WIDTH>().0.as_chunks_mut::<N>().0[..x.len()],
        );
        let (mut value, mut side) = (Total::new(simd), zero);
        for step in 0..x.len() {
            let mut vectors = [zero; N];
            for (k, vector) in vectors.iter_mut().enumerate() {
                *vector = Wide::load_array_ref(simd, &x[step][k]);
            }
            let share = term.at(by_variable(vectors), [i]);
            value.add(share.value);
            side += share.side;
            for g in &mut gradient {
                for (k, vector) in by_block(share.partials).iter().enumerate() {
                    vector.store_array(&mut g[step][k]);
                }
            }
            i += WIDTH as f64;
        }
        [value.finish(), sum_lanes(side)]
    }
}

/// The indices of a vector of blocks, in the order in which [`by_variable`] leaves them.
#[inline(always)]
fn block_indices<S: Simd, const N: usize>(simd: S, before: usize) -> Wide<S> {
    match N {
        2 => Wide::load_array(simd, [1.0, 5.0, 2.0, 6.0, 3.0, 7.0, 4.0, 8.0]) + before as f64,
        _ => indices(simd, before),
    }
}

/// From `abab…, abab…` to `aaaa…, bbbb…`.
#[inline(always)]
fn by_variable<S: Simd, const N: usize>(mut vectors: [Wide<S>; N]) -> [Wide<S>; N] {
    const { assert!(N == 1 || N == 2 || N == 4) };
    match &mut vectors[..] {
        [u, v] => (*u, *v) = transpose(*u, *v),
        [s, t, u, v] => {
            let ((ac, bd), (later_ac, later_bd)) = (s.deinterleave(*t), u.deinterleave(*v));
            ((*s, *u), (*t, *v)) = (ac.deinterleave(later_ac), bd.deinterleave(later_bd));
        }
        _ => {}
    }
    vectors
}

/// The inverse of [`by_variable`].
#[inline(always)]
fn by_block<S: Simd, const N: usize>(mut vectors: [Wide<S>; N]) -> [Wide<S>; N] {
    match &mut vectors[..] {
        [a, b] => (*a, *b) = transpose(*a, *b),
        [a, b, c, d] => {
            let ((ac, later_ac), (bd, later_bd)) = (a.interleave(*c), b.interleave(*d));
            ((*a, *b), (*c, *d)) = (ac.interleave(bd), later_ac.interleave(later_bd));
        }
        _ => {}
    }
    vectors
}

/// From `ab…, cd…` to `ac…, bd…` in every two lanes: one instruction a register on any processor.
#[inline(always)]
fn transpose<S: Simd>(u: Wide<S>, v: Wide<S>) -> (Wide<S>, Wide<S>) {
    let (u_swapped, v_swapped) = (u.slide_within_blocks::<1>(u), v.slide_within_blocks::<1>(v));
    (
        u_swapped.slide_within_blocks::<1>(v),
        u.slide_within_blocks::<1>(v_swapped),
    )
}
