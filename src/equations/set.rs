//! The closed convex set that x must be in, as its Euclidean projection.

use crate::error::{Error, Result};
use crate::kernels::equations::{shift_and_clip, sum_after_shift};
use crate::kernels::{Cpu, Vector};

/// Newton's method takes a few. Only rounding can need the rest, which bisect.
const MOST_SHIFTS: usize = 200;

pub enum Set<'a> {
    Everywhere,
    Polyhedron(Polyhedron),
    /// A user's projection, in place.
    Given(&'a dyn Fn(&mut [f64]) -> Result<()>),
}

impl Set<'_> {
    pub fn project(&self, cpu: &Cpu, x: &mut [f64]) -> Result<()> {
        match self {
            Self::Everywhere => {}
            Self::Polyhedron(polyhedron) => polyhedron.project(cpu, x),
            Self::Given(project) => project(x)?,
        }
        Ok(())
    }

    pub fn contains(&self, cpu: &Cpu, x: &[f64], scratch: &mut [f64]) -> Result<bool> {
        scratch.copy_from_slice(x);
        self.project(cpu, scratch)?;
        Ok(scratch == x)
    }
}

/// {lower ≤ x ≤ upper, Σx ≤ `max_sum`}. Any of the limits may be infinite.
pub struct Polyhedron {
    lower: Vector,
    upper: Vector,
    max_sum: f64,
}

impl Polyhedron {
    pub fn new(cpu: &Cpu, lower: Vector, upper: Vector, max_sum: f64) -> Result<Self> {
        if max_sum != f64::INFINITY {
            let [least, ..] = sum_after_shift(cpu, 0.0, &lower, &lower, &upper);
            if least > max_sum {
                return Err(Error::Invalid(format!(
                    "the lower bounds add up to {least}, more than max_sum={max_sum}, so the set \
                     is empty; lower them or raise max_sum"
                )));
            }
        }
        Ok(Self {
            lower,
            upper,
            max_sum,
        })
    }

    fn project(&self, cpu: &Cpu, x: &mut [f64]) {
        let is_box = self.max_sum == f64::INFINITY;
        let shift = if is_box { 0.0 } else { self.shift(cpu, x) };
        shift_and_clip(cpu, shift, &self.lower, &self.upper, x);
    }

    /// The least λ ≥ 0 for which x − λ, once clipped, meets the sum. That sum falls with λ, and is
    /// linear between the λ at which a variable meets or leaves a bound.
    fn shift(&self, cpu: &Cpu, x: &[f64]) -> f64 {
        let (mut too_small, mut enough, mut shift) = (0.0, f64::INFINITY, 0.0);
        for _ in 0..MOST_SHIFTS {
            let [sum, size, free] = sum_after_shift(cpu, shift, x, &self.lower, &self.upper);
            let rounding = 4.0 * f64::EPSILON * (size + free * shift);
            let excess = sum - self.max_sum;
            if excess > 0.0 {
                too_small = shift;
            } else if shift == 0.0 || excess >= -2.0 * rounding {
                return shift;
            } else {
                enough = shift;
            }
            // Aims just inside, so that rounding does not leave the point outside.
            let newton = shift + (excess + rounding) / free;
            shift = if too_small < newton && newton < enough {
                newton
            } else if enough.is_finite() {
                too_small.midpoint(enough)
            } else {
                x.iter().fold(0.0, |most, x| x.abs().max(most)) + 2.0 * shift + excess
            };
        }
        enough
    }
}
