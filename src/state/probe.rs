//! Looks around one point, after a solve or outside any. Every figure is in the user's units.

use super::best_point::Change;
use super::{Iterate, MaxStep, State};
use crate::evaluation::Bounds;
use crate::kernels;
use crate::report::Flow;

/// Neither the iterate nor the best point moves, whatever is seen.
pub struct Probe<'s, 'a> {
    pub state: &'s mut State<'a>,
    /// The least value that it has seen.
    pub lowest: f64,
}

impl<'s, 'a> Probe<'s, 'a> {
    /// Around the best point.
    pub fn new(state: &'s mut State<'a>) -> Self {
        state.return_to_best();
        state.best.freeze();
        state.reserve_final_gradient();
        Self {
            state,
            lowest: f64::INFINITY,
        }
    }

    pub fn x(&self) -> &[f64] {
        &self.state.at.x
    }

    pub fn value(&self) -> f64 {
        self.state.at.user_value()
    }

    /// Its d is the probe's direction. Its g is from the last iterate, which is at or near x.
    pub fn iterate(&self) -> &Iterate {
        &self.state.at
    }

    /// Whether the function has slopes of its own to give.
    pub fn has_slopes(&self) -> bool {
        self.state.evaluator.differences.is_none()
    }

    /// The least and the greatest value at which a variable may be sampled.
    pub fn range(&self, index: usize) -> (f64, f64) {
        let (x, reach) = (self.x()[index], MaxStep::aside(&self.state.max_step));
        let (lower, upper) = Bounds::around(self.state.at.bounds(), index);
        (lower.max(x - reach), upper.min(x + reach))
    }

    /// Sets each element of the direction from its index and that element of x.
    pub fn aim(&mut self, element: impl Fn(usize, f64) -> f64) {
        self.aim_by(|probe, index| element(index, probe.x()[index]));
    }

    pub fn aim_by(&mut self, element: impl Fn(&Self, usize) -> f64) {
        self.state.save_best(Change::Direction);
        for index in 0..self.x().len() {
            self.state.at.d[index] = element(self, index);
        }
    }

    /// The value and, if wanted and to be had, the slope at this step. Both are NaN, with no
    /// call, where the function may not be called.
    pub async fn sample(&mut self, step: f64, wants_slope: bool) -> Flow<(f64, f64)> {
        let with_slope = wants_slope && self.has_slopes();
        let state = &mut *self.state;
        let distance = || step.abs() * kernels::size(state.cpu, &state.at.d)[1];
        if !(state.max_step.as_ref()).is_none_or(|limit| distance() <= limit.length) {
            return Ok((f64::NAN, f64::NAN));
        }
        state.place(step)?;
        let up_to = match with_slope {
            true => f64::INFINITY,
            false => f64::NEG_INFINITY,
        };
        state.sample(step, up_to).await?;
        let slope = state.at.step.trial.slope;
        let value = match with_slope && slope.is_nan() {
            true => f64::NAN,
            false => state.evaluator.last_value,
        };
        self.lowest = self.lowest.min(value);
        Ok((value, slope / state.at.unit))
    }
}
