//! `sine` and `cosine`, with a pass along a line that gives the bits of a `chain!` sooner.
//!
//! A sine is so long a chain of operations that a processor cannot begin the next vector's before
//! it ends. So this pass takes a tile of vectors through one short stage after another.

use std::ops::Range;

use fearless_simd::prelude::*;

use crate::kernels::math::{sin_cos, sin_cos_of_each};
use crate::kernels::{AlongLine, Lane, OnLine, Point, Products, Terms, WIDTH, Wide};
use crate::problems::Function;
use crate::problems::shapes::{Share, Term, Total, over_chain};

const TILE: usize = 32;

/// The rest of the entry `base`.
pub const fn entry<const IS_COSINE: bool>(base: Function) -> Function {
    Function {
        objective: |cpu, x, g| over_chain(Link::<IS_COSINE>, cpu, x, g),
        on_line: Some(|cpu, x, g, out| AlongLine(Waves::<IS_COSINE>(*x)).sum(cpu, g, out)),
        ..base
    }
}

#[derive(Clone, Copy)]
struct Link<const IS_COSINE: bool>;

impl<const IS_COSINE: bool> Term<2> for Link<IS_COSINE> {
    #[inline(always)]
    fn at<T: Lane>(self, [a, b]: [T; 2], _: [T; 1]) -> Share<T, 2> {
        link(IS_COSINE, a, sin_cos(angle(a, b))).into()
    }
}

#[inline(always)]
fn angle<T: Lane>(a: T, b: T) -> T {
    a * a - b * 0.5
}

/// A link's value and partials.
#[inline(always)]
fn link<T: Lane>(is_cosine: bool, a: T, (sin, cos): (T, T)) -> (T, [T; 2]) {
    let (value, slope) = if is_cosine { (cos, -sin) } else { (sin, cos) };
    (value, [a * 2.0 * slope, slope * -0.5])
}

struct Waves<'a, const IS_COSINE: bool>(OnLine<'a>);

impl<const IS_COSINE: bool> Waves<'_, IS_COSINE> {
    fn link_at(&self, index: usize) -> (f64, [f64; 2]) {
        if index + 1 == self.0.variables() {
            return (0.0, [0.0; 2]);
        }
        let (a, b) = (self.0.get(index), self.0.get(index + 1));
        link(IS_COSINE, a, sin_cos(angle(a, b)))
    }
}

impl<const IS_COSINE: bool> Terms for Waves<'_, IS_COSINE> {
    #[inline(always)]
    fn pass<S: Simd>(&self, simd: S, range: Range<usize>, g: &mut [f64]) -> ([f64; 2], Products) {
        let (zero, links) = (Wide::splat(simd, 0.0), self.0.variables() - range.start - 1);
        let (g, rest) = g.split_at_mut(g.len().min(links) / WIDTH * WIDTH);
        let before = range.start.checked_sub(1);
        let mut carried = zero.constant(before.map_or(0.0, |index| self.link_at(index).1[1]));
        let (mut total, mut products, mut done) = (Total::new(simd), [zero; 5], range.start);
        let mut scratch = [[zero; 3]; TILE];
        for g in g.as_chunks_mut().0.chunks_mut(TILE) {
            let x = self.0.part(done, g.len() * WIDTH + 1);
            let wave = sin_cos_of_each(
                &mut scratch[..g.len()],
                #[inline(always)]
                |step| {
                    let x = x.part(step * WIDTH, WIDTH + 1);
                    angle(x.load(simd, 0), x.load(simd, 1))
                },
            );
            for (step, g) in g.iter_mut().enumerate() {
                let x = x.part(step * WIDTH, WIDTH);
                let (value, [by_a, by_b]) = link(IS_COSINE, x.load(simd, 0), wave(step));
                let gradient = by_a + carried.slide::<{ WIDTH - 1 }>(by_b);
                total.add(value);
                x.measure(0, gradient, &mut products);
                gradient.store_array(g);
                carried = by_b;
            }
            done += g.len() * WIDTH;
        }
        let (mut behind, mut pending) = (0.0, carried.to_array()[WIDTH - 1]);
        for (index, g) in (done..).zip(&mut *rest) {
            let (value, [by_a, by_b]) = self.link_at(index);
            (behind, *g, pending) = (behind + value, by_a + pending, by_b);
        }
        let products = self.0.part(done, rest.len()).measure_rest(rest, &products);
        ([total.finish() + behind, 0.0], products)
    }
}
