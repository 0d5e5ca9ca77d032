//! How much of a difference in f is noise: rounding at first, and then what calls reveal.

use crate::line::ROUNDING;

/// Every figure is unscaled.
#[derive(Default)]
pub struct Noise {
    /// The noise beyond rounding that f has shown, as a difference that means nothing.
    pub measured: f64,
    /// f(x0).
    pub first_value: f64,
    pub precision: Precision,
}

impl Noise {
    /// The difference between two values of this size that means nothing.
    #[inline]
    pub fn at(&self, value: f64) -> f64 {
        (ROUNDING.max(4.0 * self.precision.of_f()) * value.abs()).max(self.measured)
    }

    /// The typical error in one value of this size.
    pub fn of_a_value(&self, value: f64) -> f64 {
        (self.precision.of_f() * value.abs()).max(0.25 * self.measured)
    }
}

/// Whether the function computes in float32, as those of JAX and PyTorch usually do.
#[derive(Default)]
pub struct Precision {
    /// Whether the caller has said that x is rounded to float32.
    pub rounds_x: bool,
    /// Values that fill a float32. Round ones, such as 0.25, say nothing.
    full_singles: u32,
    has_double: bool,
}

impl Precision {
    #[inline]
    pub fn observe(&mut self, value: f64) {
        if self.has_double {
            return;
        }
        let single = value as f32;
        self.has_double = f64::from(single) != value && single.is_finite();
        let is_full = single.to_bits().trailing_zeros() < 8;
        self.full_singles = self.full_singles.saturating_add(is_full.into());
    }

    #[inline]
    pub fn is_single(&self) -> bool {
        !self.has_double && self.full_singles >= 3
    }

    /// The same for a gradient, which may be float32 beside a float64 value, as in
    /// `test_a_float32_gradient_is_not_searched_but_can_use_a_pattern`.
    pub fn is_single_gradient(&self, g: &[f64]) -> bool {
        self.is_single() || g.iter().all(|&g| f64::from(g as f32) == g)
    }

    #[inline]
    pub fn of_f(&self) -> f64 {
        epsilon(self.is_single())
    }

    pub fn of_x(&self) -> f64 {
        epsilon(self.rounds_x || self.is_single())
    }
}

#[inline]
fn epsilon(is_single: bool) -> f64 {
    match is_single {
        true => f32::EPSILON.into(),
        false => f64::EPSILON,
    }
}
