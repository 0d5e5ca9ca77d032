//! Sums of terms in a variable and in the running sum that ends at it.
//!
//! One scan leaves the running sums in the gradient's place. A second goes the other way and sums
//! the partials by them, since a variable is part of every running sum from its own onwards.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::total::Total;
use super::{Term, indices, term};
use crate::kernels::{Cpu, Kernel, Point, WIDTH, Wide, sum_lanes};

/// The totals of the values and of the sides of a term in `x[i]` and `Σ (x[j] − shift)`, j ≤ i.
#[inline(always)]
pub fn over_heads(term: impl Term<2>, shift: f64, cpu: &Cpu, x: &[f64], g: &mut [f64]) -> [f64; 2] {
    running_sums::<true>(shift, cpu, x, g);
    Scan::<_, false> { term, x }.totals(cpu, g)
}

/// The same for a term in `x[i]` and `Σ x[j]`, j ≥ i.
#[inline(always)]
pub fn over_tails(term: impl Term<2>, cpu: &Cpu, x: &[f64], g: &mut [f64]) -> [f64; 2] {
    running_sums::<false>(0.0, cpu, x, g);
    Scan::<_, true> { term, x }.totals(cpu, g)
}

fn running_sums<const FORWARD: bool>(shift: f64, cpu: &Cpu, x: &[f64], sums: &mut [f64]) {
    let term = term!(shift, |[x, _old]| {
        let zero = x.constant(0.0);
        (zero, [zero, x - shift])
    });
    Scan::<_, FORWARD> { term, x }.totals(cpu, sums);
}

/// Gives the term `x[i]` and `g[i]`, and replaces `g[i]` by its first partial plus the running sum
/// of its second.
#[derive(Clone, Copy)]
struct Scan<'a, F, const FORWARD: bool> {
    term: F,
    x: &'a [f64],
}

impl<F: Term<2>, const FORWARD: bool> Scan<'_, F, FORWARD> {
    #[inline(always)]
    fn totals(self, cpu: &Cpu, g: &mut [f64]) -> [f64; 2] {
        // Each element needs all before it, so there is no range to share out.
        cpu.run(&self, 0, [g])
    }

    /// Where the `width` elements start that come after the first `done` in the scan's order.
    #[inline(always)]
    fn place(self, done: usize, width: usize) -> usize {
        match FORWARD {
            true => done,
            false => self.x.len() - done - width,
        }
    }
}

impl<F: Term<2>, const FORWARD: bool> Kernel<1, 2> for Scan<'_, F, FORWARD> {
    #[inline(always)]
    fn run<S: Simd>(&self, simd: S, _: Range<usize>, [g]: [&mut [f64]; 1]) -> [f64; 2] {
        let (scan, n) = (*self, self.x.len());
        let (mut value, mut side, mut carried) = (Total::new(simd), Wide::splat(simd, 0.0), 0.0);
        for step in 0..n / WIDTH {
            let start = scan.place(step * WIDTH, WIDTH);
            let given = [scan.x.load(simd, start), g.load(simd, start)];
            let share = scan.term.at(given, [indices(simd, start)]);
            value.add(share.value);
            side += share.side;
            let (sums, whole) = across_lanes::<S, FORWARD>(share.partials[1]);
            (share.partials[0] + (sums + carried)).store_slice(&mut g[start..start + WIDTH]);
            carried += whole;
        }
        let (mut value, mut side) = (value.finish(), sum_lanes(side));
        for done in n / WIDTH * WIDTH..n {
            let index = scan.place(done, 1);
            let i = (index + 1) as i64 as f64;
            let share = scan.term.at([scan.x[index], g[index]], [i]);
            value += share.value;
            side += share.side;
            carried += share.partials[1];
            g[index] = share.partials[0] + carried;
        }
        [value, side]
    }
}

/// The running sums of the lanes, and the last of them.
#[inline(always)]
fn across_lanes<S: Simd, const FORWARD: bool>(mut v: Wide<S>) -> (Wide<S>, f64) {
    let zero = Wide::splat(v.simd, 0.0);
    if FORWARD {
        v += zero.slide::<7>(v);
        v += zero.slide::<6>(v);
        v += zero.slide::<4>(v);
        (v, v.to_array()[WIDTH - 1])
    } else {
        v += v.slide::<1>(zero);
        v += v.slide::<2>(zero);
        v += v.slide::<4>(zero);
        (v, v.to_array()[0])
    }
}
