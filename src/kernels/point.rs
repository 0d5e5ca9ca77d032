//! Where a built-in function reads its variables: from a vector, or from a point on a line that is
//! never written. Along a line its gradient is also measured, before it leaves the registers.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::elementwise::Elementwise;
use super::passes::{Measure, Products};
use super::{Cpu, Kernel, WIDTH, Wide, measure};

pub trait Point: Copy + Sync {
    fn variables(self) -> usize;
    fn part(self, start: usize, length: usize) -> Self;
    fn get(self, index: usize) -> f64;
    fn load<S: Simd>(self, simd: S, start: usize) -> Wide<S>;

    /// Adds the products of the gradient's vector from `start` on. Vectors must come in order.
    #[inline(always)]
    fn measure<S: Simd>(self, _start: usize, _gradient: Wide<S>, _totals: &mut Products<Wide<S>>) {}

    /// Adds the products of `gradient`, which is as long as the point, and sums the lanes.
    #[inline(always)]
    fn measure_rest<S: Simd>(self, _gradient: &[f64], _totals: &Products<Wide<S>>) -> Products {
        Products::default()
    }
}

impl Point for &[f64] {
    #[inline(always)]
    fn variables(self) -> usize {
        self.len()
    }
    #[inline(always)]
    fn part(self, start: usize, length: usize) -> Self {
        &self[start..][..length]
    }
    #[inline(always)]
    fn get(self, index: usize) -> f64 {
        self[index]
    }
    #[inline(always)]
    fn load<S: Simd>(self, simd: S, start: usize) -> Wide<S> {
        Wide::from_slice(simd, &self[start..start + WIDTH])
    }
}

/// x + αd, with the gradient g at x. It gives the bits of [`super::point_on_line`] and [`measure`].
#[derive(Clone, Copy)]
pub struct OnLine<'a> {
    pub alpha: f64,
    pub x: &'a [f64],
    pub d: &'a [f64],
    pub g: &'a [f64],
}

impl OnLine<'_> {
    /// The products of a gradient that is shorter than a vector, and still in registers.
    #[inline(always)]
    pub fn measure_few<const N: usize>(&self, gradient: [f64; N]) -> Products {
        const { assert!(N < WIDTH) };
        let (g, d) = (&self.g[..N], &self.d[..N]);
        let term = |i: usize| Measure.apply([gradient[i], g[i], d[i]], []).1;
        (0..N).fold(Products::default(), |totals, i| {
            Measure::gather(totals, term(i))
        })
    }

    /// Writes the products of a gradient that has been written. It is compiled once for all functions.
    #[inline(never)]
    pub fn measure_all(&self, cpu: &Cpu, gradient: &[f64], products: &mut Products) {
        let (n, gather) = (gradient.len(), Measure::gather::<f64>);
        if n >= 2 * WIDTH {
            *products = measure(cpu, gradient, self.g, self.d);
            return;
        }
        // A wide load would stall on the narrow stores that have just written the gradient. So the
        // one vector is summed here, in the order of `sum_lanes`.
        let (g, d) = (&self.g[..n], &self.d[..n]);
        let term = |i: usize| Measure.apply([gradient[i], g[i], d[i]], []).1;
        let half = |i| {
            gather(
                gather(term(i), term(i + 4)),
                gather(term(i + 2), term(i + 6)),
            )
        };
        let (mut totals, mut rest) = (Products::default(), 0..n);
        if n >= WIDTH {
            (totals, rest) = (gather(totals, gather(half(0), half(1))), WIDTH..n);
        }
        *products = rest.fold(totals, |totals, i| gather(totals, term(i)));
    }
}

/// A function's pass along a line. It is compiled only for a [`Cpu::is_wide`]: with narrower
/// registers its totals would not fit in them, and the code would be twice as long.
pub struct AlongLine<F>(pub F);

/// A sum of terms that can be taken range by range.
pub trait Terms: Sync {
    /// Writes the gradient in `range`. Returns the totals of the values and sides, and its products.
    fn pass<S: Simd>(&self, simd: S, range: Range<usize>, g: &mut [f64]) -> ([f64; 2], Products);
}

impl<F: Terms> AlongLine<F> {
    /// Returns the value, and writes the gradient and its products, if `cpu` is wide.
    #[inline(always)]
    pub fn sum(&self, cpu: &Cpu, gradient: &mut [f64], products: &mut Products) -> Option<f64> {
        if !cpu.is_wide() {
            return None;
        }
        let [value, found @ ..] = cpu.run(self, gradient.len(), [gradient]);
        *products = found;
        Some(value)
    }
}

impl<F: Terms> Kernel<1, 6> for AlongLine<F> {
    #[inline(always)]
    fn run<S: Simd>(&self, simd: S, range: Range<usize>, [g]: [&mut [f64]; 1]) -> [f64; 6] {
        if const { S::f64s::LEN < 4 } {
            unreachable!("a narrow processor takes three passes");
        }
        let ([value, _], [gd, gg, gy, yy, most]) = self.0.pass(simd, range, g);
        [value, gd, gg, gy, yy, most]
    }

    fn merge([value, left @ ..]: [f64; 6], [more, right @ ..]: [f64; 6]) -> [f64; 6] {
        let [gd, gg, gy, yy, most] = Measure::gather(left, right);
        [value + more, gd, gg, gy, yy, most]
    }
}

impl Point for OnLine<'_> {
    #[inline(always)]
    fn variables(self) -> usize {
        self.x.len()
    }
    #[inline(always)]
    fn part(self, start: usize, length: usize) -> Self {
        Self {
            alpha: self.alpha,
            x: self.x.part(start, length),
            d: self.d.part(start, length),
            g: self.g.part(start, length),
        }
    }
    #[inline(always)]
    fn get(self, index: usize) -> f64 {
        self.x[index] + self.d[index] * self.alpha
    }
    #[inline(always)]
    fn load<S: Simd>(self, simd: S, start: usize) -> Wide<S> {
        self.x.load(simd, start) + self.d.load(simd, start) * self.alpha
    }

    #[inline(always)]
    fn measure<S: Simd>(self, start: usize, gradient: Wide<S>, totals: &mut Products<Wide<S>>) {
        let simd = gradient.simd;
        let inputs = [gradient, self.g.load(simd, start), self.d.load(simd, start)];
        *totals = Measure::gather(*totals, Measure.apply(inputs, []).1);
    }

    #[inline(always)]
    fn measure_rest<S: Simd>(self, gradient: &[f64], totals: &Products<Wide<S>>) -> Products {
        resume_measure(gradient, self.g, self.d, totals)
    }
}

/// Out of line, so that it is compiled once for all functions.
#[inline(never)]
fn resume_measure<S: Simd>(
    trial_g: &[f64],
    g: &[f64],
    d: &[f64],
    totals: &Products<Wide<S>>,
) -> Products {
    let simd = totals[0].simd;
    simd.vectorize(
        #[inline(always)]
        move || Measure::of(trial_g, g, d).resume(simd, 0..trial_g.len(), (), *totals),
    )
}
