//! The working units: f times a power of two that keeps ‖g‖² from overflowing or vanishing.

use super::State;
use super::best_point::{Change, Gradient, Place};
use crate::error::Result;

/// Gradients that start outside this range, or later leave the wider one, are rescaled.
pub const SAFE_AT_START: f64 = 1e60;
pub const SAFE: f64 = 1e140;

/// Scaled numbers below this may have lost digits.
const TINY: f64 = 1e-280;

impl State<'_> {
    /// New units leave d and all that was learnt in the old ones, so the last step is forgotten.
    #[inline]
    pub(super) fn rescale_beyond(&mut self, safe: f64) -> Result<()> {
        let at = &self.at;
        if (1.0 / safe..safe).contains(&at.largest) || at.largest == 0.0 {
            return Ok(());
        }
        let so_far = libm::ilogb(at.unit);
        let room_in_value = if at.value == 0.0 {
            i32::MAX
        } else {
            900 - libm::ilogb(at.value)
        };
        let exponent = (-libm::ilogb(at.largest))
            .min(room_in_value)
            .clamp(-1000 - so_far, 1000 - so_far);
        if exponent.abs() < 50 {
            return Ok(());
        }
        let factor = libm::scalbn(1.0, exponent.clamp(-1000, 1000));
        self.save_best(Change::Iterate);
        let at = &mut self.at;
        at.g.iter_mut().for_each(|g| *g *= factor);
        at.value *= factor;
        at.set_unit(at.unit * factor);
        at.size_up(self.cpu);
        self.evaluator.scale_by(at.unit).map(drop)
    }

    /// Whether a scale that suited a huge gradient has wiped out the iterate's digits.
    #[inline]
    pub(super) fn has_underflowed(&self, gtol: f64) -> bool {
        let at = &self.at;
        at.unit < 1.0
            && (at.largest < TINY
                || at.value.abs() < TINY && self.evaluator.last_value != 0.0 && at.gnorm <= gtol)
    }

    /// Goes back to the user's units. The iterate must then be evaluated again.
    pub(super) fn unscale(&mut self) -> Result<()> {
        let is_best = self.best.place == Place::Iterate;
        self.save_best(Change::Iterate);
        if is_best {
            self.best.gradient_is = Gradient::Lost;
        }
        self.at.g.fill(0.0);
        self.at.set_unit(1.0);
        self.evaluator.scale_by(1.0).map(drop)
    }
}
