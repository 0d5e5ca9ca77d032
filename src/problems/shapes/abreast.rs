//! Sums of terms that take one element from each of `N` equal parts of x.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::total::Total;
use super::{Term, indices};
use crate::kernels::{Cpu, Kernel, Point, WIDTH};

/// Sums a term in `x[i]`, `x[i + m]`, … for i = 1..m, where n = Nm, and adds to the gradient.
#[inline(always)]
pub fn add_over_parts<const N: usize>(
    term: impl Term<N>,
    cpu: &Cpu,
    x: &[f64],
    g: &mut [f64],
) -> f64 {
    let m = x.len() / N;
    let mut parts = g.chunks_exact_mut(m);
    let gradient = [(); N].map(|()| parts.next().expect("x has a valid length"));
    cpu.run(&Parts { term, x }, m, gradient)[0]
}

struct Parts<'a, F> {
    term: F,
    x: &'a [f64],
}

impl<F: Term<N>, const N: usize> Kernel<N, 1> for Parts<'_, F> {
    #[inline(always)]
    fn run<S: Simd>(&self, simd: S, range: Range<usize>, mut g: [&mut [f64]; N]) -> [f64; 1] {
        let (term, m) = (self.term, self.x.len() / N);
        let x = &self.x[range.start..];
        let whole = range.len() / WIDTH * WIDTH;
        let (mut total, mut i) = (Total::new(simd), indices(simd, range.start));
        for start in (0..whole).step_by(WIDTH) {
            let mut vectors = [i; N];
            for (part, vector) in vectors.iter_mut().enumerate() {
                *vector = x.load(simd, part * m + start);
            }
            let share = term.at(vectors, [i]);
            total.add(share.value);
            for (g, partial) in g.iter_mut().zip(&share.partials) {
                (g.load(simd, start) + *partial).store_slice(&mut g[start..start + WIDTH]);
            }
            i += WIDTH as f64;
        }
        let mut total = total.finish();
        for index in whole..range.len() {
            let i = (range.start + index + 1) as i64 as f64;
            let share = term.at(std::array::from_fn(|part| x[part * m + index]), [i]);
            total += share.value;
            for (g, partial) in g.iter_mut().zip(share.partials) {
                g[index] += partial;
            }
        }
        [total]
    }
}
