//! Where a built-in function reads its variables: from a vector, or from a point on a line that is
//! never written. Along a line its gradient is also measured, before it leaves the registers.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::elementwise::Elementwise;
use super::passes::{Measure, Products};
use super::{Cpu, Kernel, WIDTH, Wide, measure, point_on_line};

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
    fn measure_rest<S: Simd>(self, _gradient: &[f64], _totals: Products<Wide<S>>) -> Products {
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

/// x + αd, with the gradient g at x. It gives the bits of [`point_on_line`] and [`measure`].
#[derive(Clone, Copy)]
pub struct OnLine<'a> {
    pub alpha: f64,
    pub x: &'a [f64],
    pub d: &'a [f64],
    pub g: &'a [f64],
}

impl OnLine<'_> {
    /// The value and the products from three passes, for a function that needs its point written.
    #[inline]
    pub fn through(
        &self,
        cpu: &Cpu,
        point: &mut [f64],
        gradient: &mut [f64],
        function: impl FnOnce(&[f64], &mut [f64]) -> f64,
    ) -> (f64, Products) {
        point_on_line(cpu, self.alpha, self.x, self.d, point);
        let value = function(point, gradient);
        (value, measure(cpu, gradient, self.g, self.d))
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

    /// Out of line, so that it is compiled once for all functions.
    #[inline(never)]
    fn measure_rest<S: Simd>(self, gradient: &[f64], totals: Products<Wide<S>>) -> Products {
        let (simd, pass) = (totals[0].simd, Measure::of(gradient, self.g, self.d));
        simd.vectorize(
            #[inline(always)]
            move || pass.resume(simd, 0..gradient.len(), (), totals),
        )
    }
}
