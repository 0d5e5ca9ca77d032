//! The interval that holds an acceptable step, and the choice of the next trial.
//!
//! Invariant: `low` was too short and has a negative slope; `high`, if there is one, is a longer
//! step that was too long, rose above `low` or slopes upwards. The safeguards follow Moré and
//! Thuente (1994): interpolate freely, but bisect when two trials fail to shrink the interval.

use super::interpolate::{cubic, growth, power, quadratic, secant, valley};
use super::{CLEAR_OF_NOISE, Trial};
use crate::kernels::Lane;

#[derive(Debug)]
pub struct Bracket {
    pub low: Trial,
    pub high: Option<Trial>,
    /// The end that the last trial replaced.
    replaced: Option<Trial>,
    /// The widths before the last two trials, the older first.
    widths: [f64; 2],
    /// Trials in a row that gave no hint of the right length. Each makes the next move bolder.
    blind_moves: i32,
    /// Trials in a row that repeated the value and slope of an end.
    repeats: u32,
    trials: u32,
    starts_short: bool,
}

impl Bracket {
    #[inline(always)]
    pub fn new(start: Trial, starts_short: bool) -> Self {
        Self {
            low: start,
            high: None,
            replaced: None,
            widths: [f64::INFINITY; 2],
            blind_moves: 0,
            repeats: 0,
            trials: 0,
            starts_short,
        }
    }

    #[inline(always)]
    pub fn record(&mut self, trial: Trial, too_long: bool, noise: f64) {
        let had_high = self.high.is_some();
        self.trials += 1;
        if too_long || trial.slope >= 0.0 || trial.value > self.low.value + noise {
            self.replaced = self.high.replace(trial);
        } else {
            self.replaced = Some(std::mem::replace(&mut self.low, trial));
        }
        if self.high.is_some() != had_high {
            self.blind_moves = 0;
        }
        let same = |old: Trial| old.value == trial.value && old.slope == trial.slope;
        // While the ends are far apart, a repeat says nothing about the steps between them.
        let is_narrow = self
            .high
            .is_some_and(|high| high.alpha <= 10.0 * self.low.alpha);
        self.repeats = if is_narrow && self.replaced.is_some_and(same) {
            self.repeats + 1
        } else {
            0
        };
    }

    /// Forgets an upper end that only noise of this size made look too long.
    pub fn reopen(&mut self, noise: f64) {
        let low = self.low.value;
        if self
            .high
            .take_if(|high| high.slope < 0.0 && high.value <= low + noise)
            .is_some()
        {
            self.widths = [f64::INFINITY; 2];
        }
    }

    /// `None` once no step is left between the ends, or steps no longer change the point.
    pub fn next_step(&mut self, noise: f64) -> Option<f64> {
        let low = self.low.alpha;
        let Some(high) = &self.high else {
            return Some(self.lengthen(noise)).filter(|alpha| alpha.is_finite());
        };
        let width = high.alpha - low;
        let stalled = width > 0.66 * self.widths[0];
        self.widths = [self.widths[1], width];
        if width <= 4.0 * f64::EPSILON * high.alpha || self.repeats >= 3 {
            return None;
        }
        let far = high.alpha;
        let inside = |alpha: &f64| low < *alpha && *alpha < far;
        // From far out on a plateau, a cubic only ever cuts the step to a third.
        let crawls =
            |alpha: &f64| self.trials > 8 && high.alpha > 100.0 * low && *alpha > 0.2 * high.alpha;
        let modelled = if stalled {
            None
        } else {
            self.model(high, noise)
                .filter(|alpha| inside(alpha) && !crawls(alpha))
        };
        if modelled.is_some() {
            self.blind_moves = 0;
        }
        modelled.or_else(|| Some(self.bisect(far))).filter(inside)
    }

    fn lengthen(&mut self, noise: f64) -> f64 {
        let (low, before) = (&self.low, self.replaced.as_ref().unwrap_or(&self.low));
        let ahead = |alpha: &f64| *alpha > low.alpha;
        let by_values = (before.value - low.value > CLEAR_OF_NOISE * noise)
            .then(|| valley(before, low).unwrap_or_else(|| cubic(before, low)));
        let by_slopes = || (low.slope > before.slope).then(|| secant(before, low));
        let modelled = by_values.filter(ahead).or_else(by_slopes);
        self.blind_moves += 1;
        let boldness = f64::from(1 << (self.blind_moves - 8).clamp(0, 10));
        let (blind, most) = if self.starts_short {
            (3.0, 3.0)
        } else {
            (10.0, 100.0)
        };
        // Repeated small gains mean that the model keeps falling short.
        let least = if self.blind_moves > 3 {
            2.0
        } else {
            1.0 + 4.0 * f64::EPSILON
        };
        let factor = modelled.map_or(blind * boldness, |alpha| alpha / low.alpha);
        low.alpha * factor.larger(least).min(most * boldness)
    }

    fn model(&self, high: &Trial, noise: f64) -> Option<f64> {
        let low = &self.low;
        if !high.value.is_finite() {
            return None;
        }
        let width = high.alpha - low.alpha;
        if let Some(alpha) = self.model_from_one_side(high, noise) {
            return Some(alpha);
        }
        if high.slope.is_nan() {
            return Some(quadratic(low, high).max(low.alpha + 0.1 * width));
        }
        let rise = high.value - low.value;
        if rise.abs().max(-low.slope * width) <= CLEAR_OF_NOISE * noise {
            return (high.slope >= 0.0).then(|| secant(low, high));
        }
        if rise <= 0.0 {
            return Some(cubic(low, high));
        }
        Some(match growth(low, high) {
            exponent if exponent > 3.0 => power(low, high, exponent),
            exponent if exponent > 1.5 => cubic(low, high),
            // A hump, a jump or a sentinel value: its height says little about the distance.
            _ => cubic(low, high).max(low.alpha + 0.1 * width),
        })
    }

    /// Two close trials on one side of the minimiser place it better than a distant far end does.
    fn model_from_one_side(&self, high: &Trial, noise: f64) -> Option<f64> {
        let (low, replaced) = (&self.low, self.replaced.as_ref()?);
        let (a, b) = if replaced.alpha < low.alpha {
            (replaced, low)
        } else {
            (high, replaced)
        };
        if !(b.slope > a.slope && b.alpha - a.alpha < high.alpha - low.alpha) {
            return None;
        }
        let clear = (a.value - b.value).abs() > CLEAR_OF_NOISE * noise;
        let alpha = if clear { cubic(a, b) } else { secant(a, b) };
        (low.alpha < alpha && alpha < high.alpha).then_some(alpha)
    }

    fn bisect(&mut self, high: f64) -> f64 {
        let low = self.low.alpha;
        if low == 0.0 {
            self.blind_moves += 1;
            let tenths = 1 << (self.blind_moves - 2).clamp(0, 5);
            high * libm::exp10(-f64::from(tenths))
        } else if high > 10.0 * low {
            low * (high / low).sqrt()
        } else {
            low + 0.5 * (high - low)
        }
    }
}
