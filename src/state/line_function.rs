//! φ(α) = f(x + αd), with its trials clipped into the box and kept within `max_step`.

use super::{Iterate, State};
use crate::error::Result;
use crate::kernels;
use crate::line::{Line, Trial};
use crate::report::Flow;

/// The share of a step to take back where f is lower but its gradient NaN, as it is at the very
/// minimum of a squared norm: `test_a_named_rule_steps_back_from_a_nan_gradient_at_the_minimum`.
pub const STEP_BACK: f64 = 1e-8;

pub struct LineFunction<'s, 'a> {
    pub state: &'s mut State<'a>,
    pub origin: Line,
    /// The longest step that may be tried.
    pub max_step: f64,
    pub forbids_estimates: bool,
}

impl<'s, 'a> LineFunction<'s, 'a> {
    /// Along the iterate's direction.
    #[inline(always)]
    pub fn new(state: &'s mut State<'a>) -> Self {
        state.reserve_final_gradient();
        let at = &state.at;
        state.largest_value = state.largest_value.max(at.user_value().abs());
        let start = Trial {
            alpha: 0.0,
            value: at.value,
            slope: at.slope,
        };
        let limit = state.max_step.as_mut();
        Self {
            origin: Line {
                start,
                dd: at.dd,
                noise: state.evaluator.noise_at(at.user_value()) * at.unit,
            },
            max_step: limit.map_or(f64::INFINITY, |limit| limit.along(state.cpu, at)),
            forbids_estimates: state.forbids_estimates,
            state,
        }
    }

    #[inline]
    pub fn iterate(&self) -> &Iterate {
        &self.state.at
    }

    /// Readies the trial for [`Self::sample_at_once`].
    #[inline]
    pub fn place(&mut self, alpha: f64) -> Result<()> {
        match self.state.evaluator.takes_lines {
            true => Ok(()),
            false => self.state.place(alpha),
        }
    }

    /// As [`State::sample`], if that can be done without suspending. Returns whether it was.
    #[inline(always)]
    pub fn sample_at_once(&mut self, alpha: f64, slope_up_to: f64) -> Flow<bool> {
        match self.state.evaluator.takes_lines {
            true => (self.state.sample_on_line(alpha, slope_up_to)).map(|()| true),
            false => Ok(false),
        }
    }

    #[inline]
    pub fn sample(&mut self, alpha: f64, slope_up_to: f64) -> impl Future<Output = Flow<()>> {
        self.state.sample(alpha, slope_up_to)
    }

    /// Places and samples a trial, and returns its value, or infinity where it is not finite.
    pub async fn value_at(&mut self, alpha: f64, slope_up_to: f64) -> Flow<f64> {
        self.state.place(alpha)?;
        self.sample(alpha, slope_up_to).await?;
        Ok(self.state.at.step.value)
    }

    /// Whether the last value is at most f(x0), to rounding.
    pub fn is_no_worse_than_start(&self) -> bool {
        let value = self.state.evaluator.last_value;
        self.state.best.is_no_worse_than_start(value)
    }

    /// The straight line to the last trial, which a bound may have bent, and the trial along it.
    #[inline]
    pub fn chord(&self) -> (Line, Trial) {
        let at = &self.state.at;
        at.chord(&self.origin)
            .unwrap_or((self.origin, at.step.trial))
    }

    /// Ends the step `ratio` times as far as the trial, where f is estimated to be `value`, if that
    /// is inside the box and leaves room for the next step. Returns whether it is.
    #[inline]
    pub fn estimate(&mut self, (ratio, value): (f64, f64)) -> bool {
        let (state, alpha) = (&*self.state, self.state.at.step.trial.alpha);
        let is_best = || self.state.evaluator.last_value == state.best.value;
        let may = !self.forbids_estimates
            && state.at.fits_box(alpha * ratio)
            && (state.max_step.as_ref()).is_none_or(|most| most.allows(alpha, ratio) && is_best());
        if may {
            let step = &mut self.state.at.step;
            (step.ratio, step.value) = (Some(ratio), value);
        }
        may
    }

    /// See [`super::Step::flattening`].
    #[inline]
    pub fn flatten(&mut self, share: f64) {
        self.state.at.step.flattening = share;
    }

    /// Considers a rise in f at step `alpha` that the slopes do not explain. If it can be noise
    /// rather than a hump or a jump, returns the new level.
    pub fn learn_noise(&mut self, rise: f64, alpha: f64) -> Option<f64> {
        let (at, noise) = (&self.state.at, &mut self.state.evaluator.budget.noise);
        // Terms that cancel at the minimum leave noise on the scale of earlier values. Needed by
        // `test_terms_that_cancel_at_the_minimum_do_not_stop_the_solve`.
        let from_cancellation = || {
            let [xx, _] = kernels::size(self.state.cpu, &at.x);
            rise <= 1e-12 * self.state.largest_value * at.unit
                && alpha * at.dd * alpha <= 1e-6 * xx.max(1.0)
        };
        if at.estimated || !(rise <= 1e-5 * at.value.abs() || from_cancellation()) {
            return None;
        }
        noise.measured = 4.0 * rise / at.unit;
        Some(4.0 * rise)
    }
}
