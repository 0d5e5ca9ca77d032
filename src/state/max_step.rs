//! `max_step`: how far a trial may be from the iterate, in any variable.
//!
//! Users cannot see an estimated iterate, so a trial keeps within reach of the last point that they
//! saw as well.

use super::{Iterate, Step};
use crate::kernels::{self, Cpu};

pub struct MaxStep {
    pub length: f64,
    /// The distance from the iterate to the trial that it was estimated from.
    used: f64,
    /// The largest magnitude in d.
    largest_element: f64,
}

impl MaxStep {
    pub fn new(length: f64) -> Self {
        Self {
            length,
            used: 0.0,
            largest_element: 0.0,
        }
    }

    /// The farthest that a point aside may be from an evaluated iterate, with room for rounding.
    pub fn aside(limit: &Option<Self>) -> f64 {
        (limit.as_ref()).map_or(f64::INFINITY, |limit| 0.25 * limit.length)
    }

    /// The longest step along d that may be tried.
    pub(super) fn along(&mut self, cpu: &Cpu, at: &Iterate) -> f64 {
        [_, self.largest_element] = kernels::size(cpu, &at.d);
        let [_, size] = kernels::size(cpu, &at.x);
        let rounding = 4.0 * f64::EPSILON * (size + self.length);
        (self.length - self.used - rounding).max(0.25 * self.length) / self.largest_element
    }

    /// Whether the end of a step that is `ratio` times as far as the trial at `alpha` is in reach,
    /// and leaves room for the next.
    pub(super) fn allows(&self, alpha: f64, ratio: f64) -> bool {
        alpha * ratio * self.largest_element <= self.length - self.used
            && self.gap(alpha, ratio) <= 0.5 * self.length
    }

    pub(super) fn follow(&mut self, step: &Step) {
        self.used = self.gap(step.trial.alpha, step.ratio.unwrap_or(1.0));
    }

    fn gap(&self, alpha: f64, ratio: f64) -> f64 {
        (ratio - 1.0).abs() * alpha * self.largest_element
    }
}
