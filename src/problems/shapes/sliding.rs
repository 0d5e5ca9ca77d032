//! Sums over a window of `N` neighbours that slides along x.
//!
//! The window that starts at an element is the last to hold it, and so completes that element of
//! the gradient. Its other partials wait in `pending`; nothing is read back from the gradient.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::{Term, Total, indices};
use crate::kernels::{
    AlongLine, Cpu, Kernel, OnLine, Point, Products, Terms, WIDTH, Wide, sum_lanes,
};

/// Sums over the windows that lie inside x. i is the index of a window's first element.
#[inline(always)]
pub fn over_chain<const N: usize>(term: impl Term<N>, cpu: &Cpu, x: &[f64], g: &mut [f64]) -> f64 {
    over_chain_with_side(term, cpu, x, g)[0]
}

/// The value, gradient and products of [`over_chain`] at a trial, in one pass.
#[inline(always)]
pub fn chain_on_line<const N: usize>(
    term: impl Term<N>,
    cpu: &Cpu,
    x: &OnLine,
    g: &mut [f64],
    products: &mut Products,
) -> Option<f64> {
    if g.len() != N {
        return links_on_line(term, cpu, x, g, products);
    }
    let (chain, mut partials) = (
        Chain::<_, _, N, 0, 0> {
            term,
            x: x.part(0, N),
        },
        [0.0; N],
    );
    let [value, _] = chain.scalars(0, &mut [0.0; N], &mut partials);
    g.copy_from_slice(&partials);
    *products = x.measure_few(partials);
    Some(value)
}

/// Out of line, so that one link pays nothing for its frame. A short x takes three passes.
#[inline(never)]
fn links_on_line<const N: usize>(
    term: impl Term<N>,
    cpu: &Cpu,
    x: &OnLine,
    g: &mut [f64],
    products: &mut Products,
) -> Option<f64> {
    let chain = Chain::<_, _, N, 0, 0> { term, x: *x };
    (g.len() >= WIDTH).then(|| AlongLine(chain).sum(cpu, g, products))?
}

/// [`over_chain`], with the total of the sides after that of the values.
#[inline(always)]
pub fn over_chain_with_side<const N: usize>(
    term: impl Term<N>,
    cpu: &Cpu,
    x: &[f64],
    g: &mut [f64],
) -> [f64; 2] {
    Chain::<_, _, N, 0, 0> { term, x }.totals(cpu, g)
}

/// Sums over the windows from `x[i]` to `x[i + AFTER]` for i = 1..n, with zeros outside x.
#[inline(always)]
pub fn over_open_chain<const AFTER: usize, const N: usize>(
    term: impl Term<N>,
    cpu: &Cpu,
    x: &[f64],
    g: &mut [f64],
) -> f64 {
    const { assert!(N == AFTER + 1) };
    Chain::<_, _, N, 0, AFTER> { term, x }.totals(cpu, g)[0]
}

/// Sums over the windows from `x[i - BEFORE]` to `x[i + 1]` for i = 1..n, with zeros outside x.
#[inline(always)]
pub fn over_band<const BEFORE: usize, const N: usize>(
    term: impl Term<N>,
    cpu: &Cpu,
    x: &[f64],
    g: &mut [f64],
) -> f64 {
    const { assert!(N == BEFORE + 2) };
    Chain::<_, _, N, BEFORE, 1> { term, x }.totals(cpu, g)[0]
}

/// Windows over x with `BEFORE` zeros in front and `AFTER` behind, numbered from 0. Window w
/// completes element w − `BEFORE` of the gradient.
#[derive(Clone, Copy)]
struct Chain<F, P, const N: usize, const BEFORE: usize, const AFTER: usize> {
    term: F,
    x: P,
}

impl<F: Term<N>, const N: usize, const BEFORE: usize, const AFTER: usize>
    Chain<F, &[f64], N, BEFORE, AFTER>
{
    #[inline(always)]
    fn totals(self, cpu: &Cpu, g: &mut [f64]) -> [f64; 2] {
        if self.x.len() >= WIDTH + N - 1 {
            return self.long_totals(cpu, g);
        }
        let mut pending = [0.0; N];
        let ahead = self.scalars(0, &mut pending, &mut [0.0; BEFORE]);
        let rest = self.scalars(BEFORE, &mut pending, &mut g[..self.x.len()]);
        [ahead[0] + rest[0], ahead[1] + rest[1]]
    }

    /// Out of line, so that a short x pays nothing for dispatch.
    #[inline(never)]
    fn long_totals(self, cpu: &Cpu, g: &mut [f64]) -> [f64; 2] {
        cpu.run(&self, self.x.len(), [g])
    }
}

impl<F: Term<N>, P: Point, const N: usize, const BEFORE: usize, const AFTER: usize>
    Chain<F, P, N, BEFORE, AFTER>
{
    /// Takes one window for each element of `g`, from `first` on, and returns their totals.
    #[inline(always)]
    fn scalars(self, first: usize, pending: &mut [f64; N], g: &mut [f64]) -> [f64; 2] {
        let (mut total, mut side) = (0.0, 0.0);
        for (offset, g) in g.iter_mut().enumerate() {
            let (window, mut partials) = (first + offset, [0.0; N]);
            if window + N <= BEFORE + self.x.variables() + AFTER {
                let mut x = [0.0; N];
                for (k, x) in x.iter_mut().enumerate() {
                    let index = (window + k).wrapping_sub(BEFORE);
                    if index < self.x.variables() {
                        *x = self.x.get(index);
                    }
                }
                let share = self.term.at(x, [(window + 1) as i64 as f64]);
                total += share.value;
                side += share.side;
                partials = share.partials;
            }
            for k in 1..N {
                partials[k - 1] += pending[k];
            }
            *pending = partials;
            *g = partials[0];
        }
        [total, side]
    }
}

impl<F: Term<N>, P: Point, const N: usize, const BEFORE: usize, const AFTER: usize> Terms
    for Chain<F, P, N, BEFORE, AFTER>
{
    #[inline(always)]
    fn pass<S: Simd>(&self, simd: S, range: Range<usize>, g: &mut [f64]) -> ([f64; 2], Products) {
        let (chain, first) = (*self, range.start + BEFORE);

        // Earlier windows reach into the range. Their values are another range's, if there is one.
        let (earlier, mut pending) = (first.min(N - 1), [0.0; N]);
        let ahead = chain.scalars(first - earlier, &mut pending, &mut [0.0; N][..earlier]);
        let ahead = if range.start == 0 { ahead } else { [0.0; 2] };

        let onwards = chain.x.variables() - range.start;
        let (x, zero) = (chain.x.part(range.start, onwards), Wide::splat(simd, 0.0));
        let whole = g.len().min(onwards.saturating_sub(N - 1)) / WIDTH * WIDTH;
        let (g, rest) = g.split_at_mut(whole);
        let mut carried = [zero; N];
        for k in 1..N {
            carried[k] = Wide::splat(simd, pending[k]);
        }
        let (mut value, mut side, mut products) = (Total::new(simd), zero, [zero; 5]);
        let mut i = indices(simd, first);
        for (step, g) in g.as_chunks_mut().0.iter_mut().enumerate() {
            let reach = x.part(step * WIDTH, WIDTH + N - 1);
            let mut window = [i; N];
            for (k, vector) in window.iter_mut().enumerate() {
                *vector = reach.load(simd, k);
            }
            let share = chain.term.at(window, [i]);
            value.add(share.value);
            side += share.side;
            let mut partials = share.partials;
            for k in (1..N).rev() {
                partials[k - 1] += carried[k].slide::<{ WIDTH - 1 }>(partials[k]);
            }
            carried = partials;
            reach.measure(0, partials[0], &mut products);
            partials[0].store_array(g);
            i += WIDTH as f64;
        }
        for k in 1..N {
            pending[k] = carried[k].to_array()[WIDTH - 1];
        }
        let middle = [value.finish(), sum_lanes(side)];
        let behind = chain.scalars(first + whole, &mut pending, rest);
        let products = x.part(whole, rest.len()).measure_rest(rest, &products);
        ([0, 1].map(|k| ahead[k] + middle[k] + behind[k]), products)
    }
}

impl<F: Term<N>, const N: usize, const BEFORE: usize, const AFTER: usize> Kernel<1, 2>
    for Chain<F, &[f64], N, BEFORE, AFTER>
{
    #[inline(always)]
    fn run<S: Simd>(&self, simd: S, range: Range<usize>, [g]: [&mut [f64]; 1]) -> [f64; 2] {
        self.pass(simd, range, g).0
    }
}
