//! Sums over blocks of one, two or four variables that do not overlap.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::{Term, Total, indices};
use crate::kernels::{
    AlongLine, Cpu, Kernel, OnLine, Point, Products, Terms, WIDTH, Wide, sum_lanes,
};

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

/// The value, gradient and products of [`over_blocks`] at a trial, in one pass if n allows.
#[inline(always)]
pub fn blocks_on_line<const N: usize>(
    term: impl Term<N>,
    cpu: &Cpu,
    x: &OnLine,
    g: &mut [f64],
    products: &mut Products,
) -> Option<f64> {
    if let (2.., Ok(g)) = (N, <&mut [f64; N]>::try_from(&mut *g)) {
        let share = term.at(std::array::from_fn(|k| x.part(0, N).get(k)), [1.0]);
        (*g, *products) = (share.partials, x.measure_few(share.partials));
        return Some(share.value);
    }
    several_on_line(term, cpu, x, g, products)
}

/// Out of line, so that one block pays nothing for its frame.
#[inline(never)]
fn several_on_line<const N: usize>(
    term: impl Term<N>,
    cpu: &Cpu,
    x: &OnLine,
    g: &mut [f64],
    products: &mut Products,
) -> Option<f64> {
    let (blocks, mut values) = (Blocks { term, x: *x }, [0.0; WIDTH]);
    let (n, whole) = (x.variables(), blocks.whole());
    // The pass measures the last blocks' gradient too, but their values are added after its own.
    let values = &mut values[..(n - whole) / N];
    let (rest, partials) = (
        x.part(whole, values.len() * N),
        g[whole..].as_chunks_mut().0,
    );
    for (k, (value, partials)) in values.iter_mut().zip(partials).enumerate() {
        let block = rest.part(k * N, N);
        let i = (whole / N + k + 1) as i64 as f64;
        let share = term.at(std::array::from_fn(|j| block.get(j)), [i]);
        (*value, *partials) = (share.value, share.partials);
    }
    let total = match whole {
        0 => {
            x.measure_all(cpu, g, products);
            0.0
        }
        _ if Cpu::splits_alike(whole, n) => AlongLine(blocks).sum(cpu, g, products)?,
        _ => return None,
    };
    Some(values.iter().fold(total, |total, value| total + value))
}

#[derive(Clone, Copy)]
struct Blocks<F, P, const N: usize> {
    term: F,
    x: P,
}

impl<F: Term<N>, const N: usize> Blocks<F, &[f64], N> {
    #[inline(always)]
    fn totals<const W: usize>(self, cpu: &Cpu, mut gradient: [&mut [f64]; W]) -> [f64; 2] {
        let totals = match self.whole() {
            0 => [0.0; 2],
            whole => self.vector_totals(cpu, whole, gradient.each_mut().map(|g| &mut g[..whole])),
        };
        self.add_rest(totals, gradient)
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

impl<F: Term<N>, P: Point, const N: usize> Blocks<F, P, N> {
    /// The elements that fill whole vectors of blocks.
    #[inline(always)]
    fn whole(self) -> usize {
        self.x.variables() / (N * WIDTH) * (N * WIDTH)
    }

    /// Takes the blocks after those, one by one.
    #[inline(always)]
    fn add_rest<const W: usize>(
        self,
        [mut value, mut side]: [f64; 2],
        mut gradient: [&mut [f64]; W],
    ) -> [f64; 2] {
        for index in self.whole() / N..self.x.variables() / N {
            let block = self.x.part(index * N, N);
            let share = self.term.at(
                std::array::from_fn(|k| block.get(k)),
                [(index + 1) as i64 as f64],
            );
            value += share.value;
            side += share.side;
            for g in &mut gradient {
                g.as_chunks_mut().0[index] = share.partials;
            }
        }
        [value, side]
    }

    /// Takes the whole vectors of blocks in `range`.
    #[inline(always)]
    fn vectors<S: Simd, const W: usize>(
        self,
        simd: S,
        range: Range<usize>,
        gradient: [&mut [f64]; W],
    ) -> ([f64; 2], Products) {
        let (x, zero) = (
            self.x.part(range.start, range.len()),
            Wide::splat(simd, 0.0),
        );
        let mut gradient = gradient.map(
            #[inline(always)]
            |g| &mut g[..range.len()],
        );
        let mut i = block_indices::<S, N>(simd, range.start / N);
        let (mut value, mut side, mut products) = (Total::new(simd), zero, [zero; 5]);
        let mut done = 0;
        while range.len() - done >= N * WIDTH {
            let (x, mut vectors) = (x.part(done, N * WIDTH), [zero; N]);
            for (k, vector) in vectors.iter_mut().enumerate() {
                *vector = x.load(simd, k * WIDTH);
            }
            let share = self.term.at(by_variable(vectors), [i]);
            value.add(share.value);
            side += share.side;
            for g in &mut gradient {
                let g = g[done..][..N * WIDTH].as_chunks_mut().0;
                for (k, vector) in by_block(share.partials).iter().enumerate() {
                    x.measure(k * WIDTH, *vector, &mut products);
                    vector.store_array(&mut g[k]);
                }
            }
            i += WIDTH as f64;
            done += N * WIDTH;
        }
        let rest = gradient.first().map_or(&[][..], |g| &g[done..]);
        let products = x.part(done, rest.len()).measure_rest(rest, &products);
        ([value.finish(), sum_lanes(side)], products)
    }
}

impl<F: Term<N>, const N: usize, const W: usize> Kernel<W, 2> for Blocks<F, &[f64], N> {
    #[inline(always)]
    fn run<S: Simd>(&self, simd: S, range: Range<usize>, gradient: [&mut [f64]; W]) -> [f64; 2] {
        self.vectors(simd, range, gradient).0
    }
}

impl<F: Term<N>, const N: usize> Terms for Blocks<F, OnLine<'_>, N> {
    #[inline(always)]
    fn pass<S: Simd>(&self, simd: S, range: Range<usize>, g: &mut [f64]) -> ([f64; 2], Products) {
        self.vectors(simd, range, [g])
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
