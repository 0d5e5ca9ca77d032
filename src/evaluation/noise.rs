//! How much of a difference in f is noise: rounding at first, and then what trials reveal.

use crate::line::ROUNDING;

/// Every figure is unscaled.
#[derive(Default)]
pub struct Noise {
    learnt: f64,
    /// The largest |f| at an iterate.
    pub largest_value: f64,
    /// Values that fill a float32. Round ones, such as 0.25, say nothing.
    full_singles: u32,
    has_double: bool,
}

impl Noise {
    /// Takes in the last value that was computed, and the iterate's.
    #[inline]
    pub fn observe(&mut self, computed: f64, at_iterate: f64) {
        let single = computed as f32;
        self.has_double |= f64::from(single) != computed && single.is_finite();
        if !self.has_double && single.to_bits().trailing_zeros() < 8 {
            self.full_singles = self.full_singles.saturating_add(1);
        }
        self.largest_value = self.largest_value.max(at_iterate.abs());
    }

    #[inline]
    pub(super) fn at(&self, value: f64, precision: f64) -> f64 {
        let precision = match self.is_single() {
            true => f64::from(f32::EPSILON),
            false => precision,
        };
        (ROUNDING.max(4.0 * precision) * value.abs()).max(self.learnt)
    }

    /// Whether f is computed in float32, as it usually is by JAX and PyTorch.
    #[inline]
    pub fn is_single(&self) -> bool {
        !self.has_double && self.full_singles >= 3
    }

    /// Whether f has shown more noise than the rounding of this value.
    pub fn exceeds_rounding(&self, value: f64) -> bool {
        self.learnt > ROUNDING * value.abs()
    }

    /// Takes in the noise that trials or differences have shown, if any.
    pub fn raise_to(&mut self, noise: f64) {
        if noise > 0.0 {
            self.learnt = noise;
        }
    }
}
