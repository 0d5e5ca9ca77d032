//! Samples of f along lines through one point. Every figure here is in the user's units.

use super::lengths::Lengths;
use crate::evaluation::Bounds;
use crate::random::Random;
use crate::report::Flow;
pub use crate::state::Probe;

/// Points in a table, of which the middle one has index `POINTS / 2`.
pub const POINTS: usize = 9;

/// A repeatable random direction whose elements are about as large as those of x, or `floor`,
/// unless their lengths are less.
#[derive(Clone, Copy)]
pub struct RandomDirection {
    pub seed: u64,
    pub floor: f64,
    pub lengths: Lengths,
    pub span: Span,
}

/// The steps along a line that must keep to the bounds and `max_step`, since a clipped line would
/// look like a kink.
#[derive(Clone, Copy)]
pub enum Span {
    /// As far as this on both sides, so a variable on a bound stays there.
    Around(f64),
    /// From 0 to this, so that every variable that can move does.
    Ahead(f64),
}

impl RandomDirection {
    pub fn element(&self, probe: &Probe, index: usize) -> f64 {
        let (x, (lower, upper)) = (probe.x()[index], probe.range(index));
        let free = self.free_element(index, x);
        match self.span {
            Span::Around(reach) => {
                let room = (x - lower).min(upper - x) / reach;
                free.abs().min(room).copysign(free)
            }
            Span::Ahead(reach) => Bounds::fit_move((lower, upper), x, free, reach),
        }
    }

    /// Whether any element had to be changed to fit.
    pub fn is_cramped(&self, probe: &Probe) -> bool {
        let mut variables = probe.x().iter().enumerate();
        variables.any(|(i, x)| self.element(probe, i) != self.free_element(i, *x))
    }

    fn free_element(&self, index: usize, x: f64) -> f64 {
        let share = Random::new(self.seed).uniform(index);
        let length = self.lengths.share(index) * x.abs().max(1.0);
        (0.5 * share + 0.5_f64.copysign(share)) * x.abs().max(self.floor).min(length)
    }
}

/// Values and slopes at equally spaced steps.
pub struct Table {
    pub spacing: f64,
    pub values: [f64; POINTS],
    /// NaN where they were not asked for.
    pub slopes: [f64; POINTS],
}

impl Probe<'_, '_> {
    pub(super) fn aim_along(&mut self, direction: RandomDirection) {
        self.aim_by(|probe, index| direction.element(probe, index));
    }

    /// `None` if f is not finite somewhere on it.
    pub(super) async fn table(
        &mut self,
        centre: f64,
        spacing: f64,
        wants_slopes: bool,
    ) -> Flow<Option<Table>> {
        let mut table = Table {
            spacing,
            values: [0.0; POINTS],
            slopes: [0.0; POINTS],
        };
        for k in 0..POINTS {
            let step = centre + (k as f64 - (POINTS / 2) as f64) * spacing;
            (table.values[k], table.slopes[k]) = self.sample(step, wants_slopes).await?;
            if !table.values[k].is_finite() {
                return Ok(None);
            }
        }
        Ok(Some(table))
    }
}

/// About twice the noise in equally spaced samples. Fourth differences remove the smooth part
/// (Moré and Wild 2011), and what they leave of it only makes the estimate more cautious.
pub fn scatter(samples: &[f64; POINTS]) -> f64 {
    let fourth =
        |w: &[f64]| ((w[0] - w[2]) + (w[4] - w[2]) - 4.0 * ((w[1] - w[2]) + (w[3] - w[2]))).abs();
    0.25 * samples.windows(5).map(fourth).fold(0.0, f64::max)
}

impl Table {
    pub fn is_flat(&self) -> bool {
        self.values.iter().all(|value| *value == self.values[0])
    }

    /// The largest power of two that divides every value: their rounding unit, which can hide
    /// from differences when it falls the same way at each point.
    fn grain(&self) -> f64 {
        let lowest_bit = |value: &f64| {
            let zeros = (value.to_bits() | 1 << 52).trailing_zeros() as i32;
            libm::scalbn(1.0, libm::ilogb(*value) - 52 + zeros)
        };
        let values = self.values.iter().filter(|value| **value != 0.0);
        values.map(lowest_bit).reduce(f64::min).unwrap_or(0.0)
    }

    /// The grain, but no more than float32's, because round values may be exact.
    pub fn rounding(&self) -> f64 {
        let least = (self.values.iter()).fold(f64::INFINITY, |least, v| v.abs().min(least));
        self.grain().min(1e-7 * least)
    }

    /// Whether its values could lead back to `value`, `distance` away, without a jump.
    pub fn leads_to(&self, value: f64, distance: f64) -> bool {
        let [first, middle, last] = [0, POINTS / 2, POINTS - 1].map(|k| self.values[k]);
        let halves = distance / ((POINTS / 2) as f64 * self.spacing);
        let bend = ((first - middle) + (last - middle)).abs();
        let reach = halves * ((last - first).abs() + halves * bend) + self.rounding();
        (middle - value).abs() <= 100.0 * reach
    }

    pub fn value_noise(&self) -> f64 {
        let rounding = if self.is_flat() {
            f64::EPSILON * self.values[0].abs()
        } else {
            self.grain()
        };
        scatter(&self.values).max(rounding)
    }
}
