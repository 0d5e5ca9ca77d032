//! φ(α) = f(x + αd), with its trials clipped into the box and kept within `max_step`.

use super::{Iterate, State, Step, Sums};
use crate::error::Result;
use crate::evaluation::Evaluator;
use crate::kernels;
use crate::line::{Line, Trial};
use crate::report::Flow;

/// The share of a step to take back where f is lower but its gradient NaN, as it is at the very
/// minimum of a squared norm.
pub const STEP_BACK: f64 = 1e-8;

/// A trial, with the products of its gradient.
#[derive(Clone, Copy)]
pub struct Sample {
    pub trial: Trial,
    pub sums: Sums,
    /// The norm of the gradient test, in the user's units.
    pub gnorm: f64,
}

pub struct LineFunction<'s, 'a> {
    state: &'s mut State<'a>,
    pub evaluator: &'s mut Evaluator<'a>,
    pub origin: Line,
    /// The longest step that may be tried.
    pub max_step: f64,
    pub forbids_estimates: bool,
    has_stepped_back: bool,
}

impl<'s, 'a> LineFunction<'s, 'a> {
    /// Along the iterate's direction.
    #[inline]
    pub fn new(state: &'s mut State<'a>, evaluator: &'s mut Evaluator<'a>) -> Self {
        state.reserve_final_gradient(evaluator);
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
                noise: evaluator.budget.noise.at(at.user_value()) * at.unit,
            },
            max_step: limit.map_or(f64::INFINITY, |limit| limit.along(state.cpu, at)),
            forbids_estimates: state.forbids_estimates,
            state,
            evaluator,
            has_stepped_back: false,
        }
    }

    #[inline]
    pub fn state(&self) -> &State<'a> {
        self.state
    }

    #[inline]
    pub fn iterate(&self) -> &Iterate {
        &self.state.at
    }

    /// Readies the trial for [`Self::sample`].
    #[inline]
    pub fn place(&mut self, alpha: f64) -> Result<()> {
        match self.evaluator.takes_lines {
            true => Ok(()),
            false => self.state.place(self.evaluator, alpha),
        }
    }

    /// Evaluates the trial that was placed at `alpha`. A value or gradient that is not finite
    /// gives an infinite value, and a value above `slope_up_to` a NaN slope.
    #[inline]
    pub async fn sample(&mut self, mut alpha: f64, slope_up_to: f64) -> Flow<Sample> {
        loop {
            let (state, evaluator) = (&mut *self.state, &mut *self.evaluator);
            let sample = match evaluator.takes_lines {
                true => state.sample_on_line(evaluator, alpha, slope_up_to)?,
                false => state.sample(evaluator, alpha, slope_up_to).await?,
            };
            let value = self.evaluator.last_value;
            let is_lower = || value.is_finite() && value < self.state.at.user_value();
            if sample.trial.value.is_finite() || self.has_stepped_back || !is_lower() {
                return Ok(sample);
            }
            (self.has_stepped_back, alpha) = (true, alpha * (1.0 - STEP_BACK));
            self.place(alpha)?;
        }
    }

    /// The value alone, or infinity where it is not finite.
    pub async fn value_at(&mut self, alpha: f64) -> Flow<f64> {
        self.state.place(self.evaluator, alpha)?;
        let sample = self.state.sample(self.evaluator, alpha, f64::NEG_INFINITY);
        Ok(sample.await?.trial.value)
    }

    /// Adds the gradient by differences to a value from [`Self::value_at`].
    pub async fn complete(&mut self, alpha: f64, value: f64) -> Flow<Sample> {
        self.place(alpha)?;
        self.evaluator.known_value = Some(value / self.state.at.unit);
        self.sample(alpha, f64::INFINITY).await
    }

    /// The step to `alpha`, unless f is not finite there.
    pub async fn step_to(&mut self, alpha: f64) -> Flow<Option<Step>> {
        self.state.place(self.evaluator, alpha)?;
        let sample = self
            .state
            .sample(self.evaluator, alpha, f64::INFINITY)
            .await?;
        Ok(sample.trial.value.is_finite().then(|| Step::to(&sample)))
    }

    /// Whether the last value is at most f(x0), to rounding.
    pub fn is_no_worse_than_start(&self) -> bool {
        let value = self.evaluator.last_value;
        self.state.best.is_no_worse_than_start(value)
    }

    /// If a bound bent the last trial, the straight line to it, and the trial as seen along that.
    #[inline]
    pub fn chord(&self, sample: &Sample) -> Option<(Line, Trial)> {
        let at = &self.state.at;
        at.chord(&self.origin, &sample.trial, &sample.sums)
    }

    /// Whether a step may end at an estimate: inside the box, and with room for the next step.
    #[inline]
    pub fn may_estimate(&self, step: &Step) -> bool {
        let state = &*self.state;
        let is_best = || self.evaluator.last_value == state.best.value;
        !self.forbids_estimates
            && state.at.fits_box(step)
            && (state.max_step.as_ref()).is_none_or(|limit| limit.allows(step) && is_best())
    }

    /// Considers a rise in f at step `alpha` that the slopes do not explain. If it can be noise
    /// rather than a hump or a jump, returns the new level.
    pub fn learn_noise(&mut self, rise: f64, alpha: f64) -> Option<f64> {
        let (at, noise) = (&self.state.at, &mut self.evaluator.budget.noise);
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
