//! A symmetric band matrix, and its factors LDLᵀ in the same place.
//!
//! These are serial recurrences in scalar code, so they have the same bits everywhere.

use crate::error::Result;
use crate::kernels::{Vector, ensure_room};

/// Shares of the diagonal that may be added to it, to make the matrix positive definite.
const SHIFTS: [f64; 11] = [
    1e-11, 1e-10, 1e-9, 1e-8, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 1e-1,
];

pub struct Matrix {
    n: usize,
    half_width: usize,
    /// Row i holds columns i − b to i. Once it is factored, they hold L and then 1 / D.
    rows: Vector,
    /// The last b + 1 rows of the factors, so that a failed attempt leaves the matrix whole.
    window: Vector,
}

impl Matrix {
    pub fn new(n: usize, widest: usize) -> Result<Self> {
        ensure_room(widest + 1, n)?;
        Ok(Self {
            n,
            half_width: 0,
            rows: Vector::zeros(n.saturating_mul(widest + 1))?,
            window: Vector::zeros((widest + 1) * (widest + 1))?,
        })
    }

    /// Makes it a matrix of zeros.
    pub fn clear(&mut self, half_width: usize) {
        self.half_width = half_width;
        self.rows[..self.n * (half_width + 1)].fill(0.0);
    }

    /// The entry in row i and column j, or its mirror image.
    #[inline]
    pub fn at(&mut self, i: usize, j: usize) -> &mut f64 {
        let b = self.half_width;
        &mut self.rows[i.max(j) * (b + 1) + b - i.abs_diff(j)]
    }

    /// Keeps a copy of the entries in the room that a wider band would have taken, if there is any.
    pub fn save(&mut self) {
        let size = self.n * (self.half_width + 1);
        if 2 * size <= self.rows.len() {
            self.rows.copy_within(..size, size);
        }
    }

    /// Returns whether there was a copy to go back to.
    pub fn restore(&mut self) -> bool {
        let size = self.n * (self.half_width + 1);
        let has_copy = 2 * size <= self.rows.len();
        if has_copy {
            self.rows.copy_within(size..2 * size, 0);
        }
        has_copy
    }

    /// Cuts variable i off from the others, so that their part of the inverse is the inverse of
    /// their part.
    pub fn isolate(&mut self, i: usize, curvature: f64) {
        for j in i.saturating_sub(self.half_width)..self.n.min(i + self.half_width + 1) {
            *self.at(i, j) = if i == j { curvature } else { 0.0 };
        }
    }

    /// Factors the matrix, shifted if need be. Returns false if it is far from positive definite.
    pub fn factor(&mut self) -> bool {
        if self.eliminate(0.0, false) {
            return self.eliminate(0.0, true);
        }
        let failures = SHIFTS.partition_point(|&shift| !self.eliminate(shift, false));
        // The least shift that works can leave the matrix nearly singular.
        SHIFTS
            .get(failures)
            .is_some_and(|shift| self.eliminate(2.0 * shift, true))
    }

    /// Returns whether every pivot was positive.
    fn eliminate(&mut self, shift: f64, keeps_factors: bool) -> bool {
        let (b, width) = (self.half_width, self.half_width + 1);
        let window = &mut self.window[..width * width];
        window.fill(0.0);
        let following = |slot| if slot == b { 0 } else { slot + 1 };
        let mut slot = 0;
        for row in self.rows[..self.n * width].chunks_exact_mut(width) {
            let here = slot * width;
            let mut pivot = row[b] + shift * row[b].abs();
            // First LD, which the later columns need, and then L.
            for k in 0..b {
                slot = following(slot);
                let earlier = &window[slot * width + b - k..][..k];
                let done = window[here..][..k].iter().zip(earlier);
                window[here + k] = done.fold(row[k], |rest, (ld, l)| rest - ld * l);
            }
            slot = following(slot);
            for k in 0..b {
                slot = following(slot);
                let l = window[here + k] * window[slot * width + b];
                pivot -= l * window[here + k];
                window[here + k] = l;
            }
            slot = following(following(slot));
            if !(pivot > 0.0 && pivot.is_normal()) {
                return false;
            }
            window[here + b] = 1.0 / pivot;
            if keeps_factors {
                row.copy_from_slice(&window[here..][..width]);
            }
        }
        true
    }

    /// Writes A⁻¹v.
    pub fn solve(&self, v: &[f64], out: &mut [f64]) {
        self.weigh(v, out);
        match self.half_width {
            1 => self.backwards(1, out),
            2 => self.backwards(2, out),
            b => self.backwards(b, out),
        }
    }

    /// Returns vᵀA⁻¹v, and writes L⁻¹v.
    pub fn weigh(&self, v: &[f64], out: &mut [f64]) -> f64 {
        match self.half_width {
            1 => self.forwards(1, v, out),
            2 => self.forwards(2, v, out),
            b => self.forwards(b, v, out),
        }
    }

    /// Inlined, so that the commonest widths get loops of their own.
    #[inline(always)]
    fn forwards(&self, b: usize, v: &[f64], out: &mut [f64]) -> f64 {
        let (mut weight, mut last) = (0.0, 0.0);
        for (i, (row, v)) in self.rows.chunks_exact(b + 1).zip(v).enumerate() {
            let mut rest = *v;
            for k in (2..b + 1).rev().filter(|k| *k <= i) {
                rest -= row[b - k] * out[i - k];
            }
            // The nearest neighbour comes last and from a register, since all waits for it.
            last = if b > 0 {
                rest - row[b - 1] * last
            } else {
                rest
            };
            out[i] = last;
            weight += last * row[b] * last;
        }
        weight
    }

    #[inline(always)]
    fn backwards(&self, b: usize, out: &mut [f64]) {
        let (n, rows, mut from_last) = (out.len(), &*self.rows, 0.0);
        for i in (0..n).rev() {
            let row = &rows[i * (b + 1)..][..b + 1];
            let mut rest = out[i] * row[b];
            for k in (2..b + 1).rev().filter(|k| i + k < n) {
                rest -= rows[(i + k) * (b + 1) + b - k] * out[i + k];
            }
            rest -= from_last;
            out[i] = rest;
            from_last = if b > 0 { row[b - 1] * rest } else { 0.0 };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    fn factored(n: usize, b: usize, entry: impl Fn(usize, usize) -> f64) -> Option<Matrix> {
        let mut matrix = Matrix::new(n, b + 2).unwrap();
        matrix.clear(b);
        for (i, j) in (0..n).flat_map(|i| (i.saturating_sub(b)..=i).map(move |j| (i, j))) {
            *matrix.at(i, j) = entry(i, j);
        }
        matrix.factor().then_some(matrix)
    }

    #[test]
    fn the_factors_undo_a_product_with_the_matrix() {
        for (n, b) in [(1, 0), (9, 0), (2, 1), (30, 1), (30, 2), (30, 7), (6, 5)] {
            let entry = |i: usize, j: usize| match i.abs_diff(j) {
                0 => 2.0 * b as f64 + 1.0,
                k if k <= b => Random::new(1).uniform(i.max(j) * n + i.min(j)),
                _ => 0.0,
            };
            let x: Vec<_> = (0..n).map(|i| Random::new(2).uniform(i)).collect();
            let row = |i| (0..n).map(|j| entry(i, j) * x[j]).sum();
            let ax: Vec<f64> = (0..n).map(row).collect();
            let xax: f64 = x.iter().zip(&ax).map(|(x, ax)| x * ax).sum();
            let (matrix, mut out) = (factored(n, b, entry).unwrap(), vec![f64::NAN; n]);
            assert!((matrix.weigh(&ax, &mut out) / xax - 1.0).abs() < 1e-13);
            matrix.solve(&ax, &mut out);
            assert!((0..n).all(|i| (out[i] - x[i]).abs() < 1e-13), "{n}, {b}");
        }
    }

    #[test]
    fn only_a_matrix_that_is_nearly_positive_definite_is_factored() {
        let with = |diagonal| factored(50, 1, |i, j| if i == j { diagonal } else { -1.0 });
        assert!(with(1.99).is_some());
        assert!(
            [1.5, -2.0, f64::NAN, f64::INFINITY]
                .iter()
                .all(|&d| with(d).is_none())
        );
    }
}
