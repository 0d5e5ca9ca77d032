//! What to do when a search fails or the solve stalls.

use super::stall::{StallDetector, Stretch};
use crate::evaluation::Occasion;
use crate::kernels;
use crate::line::Failure;
use crate::report::{Flow, StopReason};
use crate::state::{EvaluatedPoint, LineFunction, State};
use crate::step::SearchFailure;
use crate::trend::{Mark, Trend};

/// Failed searches in a row after which a default method gives up. As many reviews of an
/// approximate gradient may be made while f stands still.
const MOST_FAILURES: u32 = 3;

/// A step of this many units in the last place of x, or fewer, is lost in rounding.
const CREEP: f64 = 3.0;

pub enum Action {
    /// The iterate's step, after which the direction `turns` or else restarts.
    Take {
        turns: bool,
    },
    /// The iterate's gradient may have been to blame, and now is better.
    Resume,
    /// Along the direction as it stands.
    Search,
    Restart,
}

pub struct Recovery {
    /// Whether to take any gain from a failed search, and try again downhill.
    persists: bool,
    /// Whether searches are meant to take about one trial. A published one may labour by design.
    expects_few_trials: bool,
    /// Failed searches since the last one that succeeded.
    failures: u32,
    /// The reviews of an approximate gradient since f last fell by much, and f at the last one.
    reviews: (u32, f64),
    stalls: StallDetector,
    pub trend: Trend,
}

impl Recovery {
    pub fn new(persists: bool, expects_few_trials: bool) -> Self {
        Self {
            persists,
            expects_few_trials,
            failures: 0,
            reviews: (0, f64::INFINITY),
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

    /// Before each search: the stretch that has just ended, if one has.
    #[inline(always)]
    pub fn poll(&mut self, state: &State) -> Flow<Option<Stretch>> {
        if self.trend.has_stalled() {
            return Err(StopReason::Stalled);
        }
        if state.evaluator.budget.gradients < self.stalls.end {
            return Ok(None);
        }
        let now = Mark {
            value: state.best().value,
            ..self.trend.now
        };
        let haste = match state.evaluator.is_approximate() {
            true => 4,
            false => 1 + u64::from(state.evaluator.budget.noise.precision.is_single()),
        };
        let noise = state
            .evaluator
            .budget
            .noise
            .at(state.iterate().user_value());
        Ok(self
            .stalls
            .judge(now, state.evaluator.budget.gradients, haste, noise))
    }

    #[inline]
    pub fn after_success(&mut self) -> Action {
        self.failures = 0;
        Action::Take { turns: true }
    }

    /// Mends what may have made a search fail, takes what it gained, or gives up.
    pub async fn after_failure(
        &mut self,
        state: &mut State<'_>,
        search: SearchFailure,
    ) -> Flow<Action> {
        if self.refine(state).await? {
            return Ok(Action::Resume);
        }
        let Some(alpha) = self.fallback(search, state.iterate().last_step().is_some())? else {
            return Ok(Action::Restart);
        };
        let mut line = LineFunction::new(state);
        let value = line.value_at(alpha, f64::INFINITY).await?;
        Ok(match value.is_finite() && line.is_no_worse_than_start() {
            true => Action::Take { turns: false },
            false => Action::Restart,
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

    /// Replaces the iterate's gradient by a better one, if there is one to be had.
    async fn refine(&mut self, state: &mut State<'_>) -> Flow<bool> {
        if !state.iterate().estimated {
            let ((count, then), now) = (self.reviews, state.best().value);
            let much = 1e-3 * (self.trend.first.value - now).min(now.abs());
            let has_fallen = then - now > much.max(10.0 * state.evaluator.budget.noise.at(now));
            self.reviews = if has_fallen {
                (1, now)
            } else {
                (count + 1, then)
            };
            if !state.evaluator.is_approximate() || self.reviews.0 > MOST_FAILURES {
                return Ok(false);
            }
        }
        Ok(state.refine(Occasion::Impasse).await?.changed)
    }

    /// After a poor stretch, gets a better gradient or gives up.
    pub async fn judge(&mut self, state: &mut State<'_>, stretch: Stretch) -> Flow<Option<Action>> {
        if state.evaluator.is_approximate() && (stretch.is_idle || stretch.is_laboured) {
            return match self.refine(state).await? {
                true => Ok(Some(Action::Resume)),
                false if stretch.is_idle && self.persists => Err(StopReason::Stalled),
                false => Ok(Some(Action::Search)),
            };
        }
        let is_stuck =
            || stretch.is_laboured && self.expects_few_trials || self.persists && creeps(state);
        match stretch.is_idle && is_stuck() {
            true => Err(StopReason::Stalled),
            false => Ok(None),
        }
    }
}

/// Whether the last step was hardly longer than the function's rounding of x. Until then its
/// gradients can lead on, long after its values have stopped changing.
fn creeps(state: &State) -> bool {
    let (at, epsilon) = (
        state.iterate(),
        state.evaluator.budget.noise.precision.of_x(),
    );
    let rounding = CREEP * epsilon * kernels::size(state.cpu, &at.x)[0].sqrt();
    at.last_step()
        .is_some_and(|last| last.alpha * last.dd.sqrt() <= rounding)
}

#[cfg(test)]
mod tests {
    use super::{Failure, Recovery, SearchFailure};

    fn failed(lower: Option<f64>) -> SearchFailure {
        SearchFailure {
            lower,
            ..Failure::NoDecrease.into()
        }
    }

    #[test]
    fn a_default_method_restarts_once_and_a_named_rule_never() {
        let mut default = Recovery::new(true, true);
        assert!(matches!(default.fallback(failed(None), true), Ok(None)));
        assert!(default.fallback(failed(None), true).is_err());
        assert!(
            Recovery::new(false, false)
                .fallback(failed(Some(1.0)), true)
                .is_err()
        );
    }

    #[test]
    fn the_gains_of_failed_searches_are_taken_twice_in_a_row() {
        let mut recovery = Recovery::new(true, true);
        let taken = [0; 3].map(|_| recovery.fallback(failed(Some(0.5)), false).ok());
        assert_eq!(taken, [Some(Some(0.5)), Some(Some(0.5)), None]);
    }
}
