//! A banded Hessian: one call looks for its half-width b, and 2b + 1 measure it.

mod matrix;

use std::ops::Range;

pub use matrix::Matrix;

/// A band over the variables in `chain`. Those outside it, such as a model's global parameters,
/// may meet every other: only their own curvature is measured, and the pairs learn the rest.
#[derive(Clone)]
pub struct Shape {
    pub half_width: usize,
    pub chain: Range<usize>,
}

impl Shape {
    /// The calls that measuring takes (Curtis, Powell and Reid 1974).
    pub fn cost(&self, n: usize) -> usize {
        self.stride() + n - self.chain.len()
    }

    fn stride(&self) -> usize {
        (2 * self.half_width + 1).min(self.chain.len())
    }

    /// The variables that call number `k` perturbs. No row of the band meets two of them.
    pub fn group(&self, k: usize) -> impl Iterator<Item = usize> {
        let Range { start, end } = self.chain;
        let members = match k.checked_sub(self.stride()) {
            None => start + k..end,
            Some(j) if j < start => j..j + 1,
            Some(j) => j - start + end..j - start + end + 1,
        };
        members.step_by(self.stride())
    }

    /// Enters column j, whose entry in row i is `entry(i)`. Each entry off the diagonal is measured
    /// twice, and is the mean of the two.
    pub fn enter(&self, j: usize, entry: impl Fn(usize) -> f64, matrix: &mut Matrix) {
        let Self { half_width, chain } = self;
        let rows = match chain.contains(&j) {
            true => {
                j.saturating_sub(*half_width).max(chain.start)..chain.end.min(j + half_width + 1)
            }
            false => j..j + 1,
        };
        for i in rows {
            *matrix.at(i, j) += if i == j { entry(i) } else { 0.5 * entry(i) };
        }
    }
}
