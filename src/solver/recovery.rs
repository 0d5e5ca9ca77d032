//! What to do when a search fails or the solve stalls.

use super::stall::{Mark, StallDetector, Stretch};
use crate::evaluation::Evaluator;
use crate::kernels;
use crate::line::Failure;
use crate::report::{Flow, StopReason};
use crate::state::{EvaluatedPoint, LineFunction, State, Step};
use crate::step::SearchFailure;
use crate::trend::Trend;

/// Failed searches in a row after which a default method gives up.
const MOST_FAILURES: u32 = 3;

/// A step of this many units in the last place of x, or fewer, is lost in rounding.
const CREEP: f64 = 3.0;

pub enum Action {
    Take(Step),
    /// The iterate's gradient may have been to blame, and now is better.
    Resume,
    Restart,
}

pub struct Recovery {
    /// Whether to take any gain from a failed search, and try again downhill.
    persists: bool,
    /// Whether searches are meant to take about one trial. A published one may labour by design.
    expects_few_trials: bool,
    /// Failed searches since the last one that succeeded.
    failures: u32,
    stalls: StallDetector,
    pub trend: Trend,
}

impl Recovery {
    pub fn new(persists: bool, expects_few_trials: bool) -> Self {
        Self {
            persists,
            expects_few_trials,
            failures: 0,
            stalls: StallDetector::default(),
            trend: Trend::new(f64::NAN, f64::NAN),
        }
    }

    pub fn start_at(&mut self, start: &EvaluatedPoint) {
        self.trend = Trend::new(start.value, start.gnorm);
    }

    #[inline]
    pub fn record(&mut self, state: &State, shown: &EvaluatedPoint) {
        let iterations = state.iterate().iterations;
        self.trend.record(iterations, shown.value, shown.gnorm);
    }

    /// Whether the last search failed, so that the last step is no guide to the next.
    pub fn is_retrying(&self) -> bool {
        self.failures > 0
    }

    /// Before each search: `None` if the solve is getting somewhere and the trial at `alpha` stands.
    #[inline]
    pub async fn poll(
        &mut self,
        state: &mut State<'_>,
        evaluator: &mut Evaluator<'_>,
        alpha: f64,
    ) -> Flow<Option<Action>> {
        if self.trend.has_stalled() {
            return Err(StopReason::Stalled);
        }
        // The solve cannot go on from a point without a gradient, and may take long to beat it.
        let best = Some(state.best()).filter(|best| !best.gnorm.is_nan());
        let best = best.unwrap_or_else(|| state.current());
        let now = Mark {
            gradients: evaluator.budget.gradients,
            iterations: state.iterate().iterations,
            value: best.value,
            gnorm: best.gnorm,
        };
        if !self.stalls.is_due(&now) {
            return Ok(None);
        }
        let haste = match evaluator.is_approximate() {
            true => 4,
            false => 1 + u64::from(evaluator.noise.is_single()),
        };
        let noise = evaluator.noise_at(state.iterate().user_value());
        match self.stalls.judge(now, haste, noise) {
            Some(stretch) => self.after_stretch(state, evaluator, stretch, alpha).await,
            None => Ok(None),
        }
    }

    #[inline]
    pub fn after_success(&mut self, step: Step) -> Action {
        self.failures = 0;
        Action::Take(step)
    }

    /// Mends what may have made a search fail, takes what it gained, or gives up.
    pub async fn after_failure<'a>(
        &mut self,
        state: &mut State<'a>,
        evaluator: &mut Evaluator<'a>,
        search: SearchFailure,
    ) -> Flow<Action> {
        let is_reviewed = evaluator.is_approximate() && !state.iterate().estimated;
        if state.refine_gradient(evaluator).await? {
            if is_reviewed && !is_below_noise(state, evaluator) {
                self.stalls.reset();
            }
            return Ok(Action::Resume);
        }
        let Some(alpha) = self.fallback(search, state.iterate().last_step.is_some())? else {
            return Ok(Action::Restart);
        };
        let mut line = LineFunction::new(state, evaluator);
        let step = line.step_to(alpha).await?;
        Ok(match step.filter(|_| line.is_no_worse_than_start()) {
            Some(step) => Action::Take(Step {
                turns: false,
                ..step
            }),
            None => Action::Restart,
        })
    }

    /// The step to take from a failed search, or `None` for a restart.
    fn fallback(&mut self, search: SearchFailure, has_stepped: bool) -> Flow<Option<f64>> {
        let can_retry = self.persists && has_stepped && !self.is_retrying();
        let fallback = search.stationary.or(search.lower.filter(|_| self.persists));
        self.failures += 1;
        if self.failures >= MOST_FAILURES
            || fallback.is_none() && !can_retry
            || matches!(search.failure, Failure::StillFalling(_))
        {
            return Err(StopReason::SearchFailed(search.failure));
        }
        Ok(fallback)
    }

    /// After a poor stretch, gets a better gradient or gives up.
    async fn after_stretch(
        &self,
        state: &mut State<'_>,
        evaluator: &mut Evaluator<'_>,
        stretch: Stretch,
        alpha: f64,
    ) -> Flow<Option<Action>> {
        let is_laboured = stretch.is_laboured && self.expects_few_trials;
        if evaluator.is_approximate() && (stretch.is_idle || stretch.is_laboured) {
            // The first call may only have replaced an estimate.
            let was_estimated = state.iterate().estimated;
            let mut improved = state.refine_gradient(evaluator).await?;
            if was_estimated {
                improved = state.refine_gradient(evaluator).await?;
            }
            if !improved && stretch.is_idle && (is_laboured || is_below_noise(state, evaluator)) {
                return Err(StopReason::Stalled);
            }
            if improved || was_estimated || !state.iterate().descends() {
                return Ok(Some(Action::Resume));
            }
            state.workspace(evaluator)?.place(alpha);
        } else if stretch.is_idle
            && (is_laboured || self.persists && evaluator.noise.is_single() && creeps(state))
        {
            return Err(StopReason::Stalled);
        }
        Ok(None)
    }
}

fn is_below_noise(state: &State, evaluator: &Evaluator) -> bool {
    let value = state.iterate().user_value();
    (state.reviews).is_below_noise(evaluator.noise.exceeds_rounding(value))
}

/// Whether the last step was hardly longer than a float32 function's rounding of x. Until then
/// its gradients can lead on, long after its values have stopped changing.
fn creeps(state: &State) -> bool {
    let at = state.iterate();
    let rounding = CREEP * f64::from(f32::EPSILON) * kernels::size(state.cpu, &at.x)[0].sqrt();
    (at.last_step).is_some_and(|last| last.alpha * last.dd.sqrt() <= rounding)
}
