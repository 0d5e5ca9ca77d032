//! What to do when a search fails or the solve stalls.

use crate::evaluation::Occasion;
use crate::kernels;
use crate::line::Failure;
use crate::report::{Flow, StopReason};
use crate::state::{LineFunction, State};
use crate::step::SearchFailure;
use crate::trend::{Mark, Trend};

/// Failed searches in a row after which a default method gives up. As many reviews of an
/// approximate gradient may be made in all: `test_rounding_at_a_huge_x_does_not_hide_a_fall_without_end`.
const MOST_FAILURES: u32 = 3;

/// Gradients in the first stretch that is judged for progress. Later stretches are longer. At a noise
/// floor searches go on succeeding by luck, so failures alone would not show it:
/// `test_a_given_tolerance_that_is_out_of_reach_is_soon_found_to_be`.
const STRETCH: u64 = 64;

/// A step of this many units in the last place of x, or fewer, is lost in rounding:
/// `test_the_floor_is_noticed_soon`.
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

#[derive(Default)]
pub struct Recovery {
    /// Whether to take any gain from a failed search, and try again downhill.
    persists: bool,
    /// Failed searches since the last one that succeeded.
    failures: u32,
    reviews: u32,
    /// The count of gradients at which the stretch ends, and its start.
    stretch: (u64, Option<Mark>),
    pub trend: Trend,
}

impl Recovery {
    pub fn new(persists: bool) -> Self {
        Self {
            persists,
            ..Self::default()
        }
    }

    /// Whether the last search failed, so that the last step is no guide to the next.
    pub fn is_retrying(&self) -> bool {
        self.failures > 0
    }

    /// Before each search: whether a stretch has just ended in which neither f nor the gradient's
    /// norm fell by much.
    #[inline(always)]
    pub fn is_idle(&mut self, state: &State) -> Flow<bool> {
        let (evaluator, mut now) = (&state.evaluator, self.trend.now);
        let gradients = evaluator.budget.gradients;
        if self.trend.has_stalled() {
            return Err(StopReason::Stalled);
        } else if gradients < self.stretch.0 {
            return Ok(false);
        }
        // Differences are dear. This saves 2.5% of the calls in `make bench-tolerances`.
        let end =
            gradients + gradients / 4 + STRETCH / if evaluator.is_approximate() { 4 } else { 1 };
        now.value = state.best().value;
        let noise = evaluator.noise_at(state.iterate().user_value());
        let (_, then) = std::mem::replace(&mut self.stretch, (end, Some(now)));
        Ok(then.is_some_and(|then| {
            then.value - now.value <= 10.0 * noise && now.gnorm >= 0.7 * then.gnorm
        }))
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
        // The lower trial is needed by `test_a_kink_is_named_soon_and_is_a_success_under_l_bfgs_b`.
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
        let is_estimated = state.iterate().estimated;
        self.reviews += u32::from(!is_estimated);
        let may_help =
            is_estimated || state.evaluator.is_approximate() && self.reviews <= MOST_FAILURES;
        Ok(may_help && state.refine(Occasion::Impasse).await?.changed)
    }

    /// After an idle stretch, gets a better gradient or gives up. Returns whether it has one.
    pub async fn after_idling(&mut self, state: &mut State<'_>) -> Flow<bool> {
        let is_approximate = state.evaluator.is_approximate();
        if is_approximate && self.refine(state).await? {
            return Ok(true);
        }
        match self.persists && (is_approximate || creeps(state)) {
            true => Err(StopReason::Stalled),
            false => Ok(false),
        }
    }
}

/// Whether the last step was hardly longer than the function's rounding of x. Until then its
/// gradients can lead on, long after its values have stopped changing.
fn creeps(state: &State) -> bool {
    let (at, precision) = (state.iterate(), &state.evaluator.budget.noise.precision);
    let rounding = CREEP * precision.of_x() * kernels::size(state.cpu, &at.x)[0].sqrt();
    at.scalars.alpha * at.scalars.dd.sqrt() <= rounding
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
        let mut default = Recovery::new(true);
        assert!(matches!(default.fallback(failed(None), true), Ok(None)));
        assert!(default.fallback(failed(None), true).is_err());
        assert!(
            Recovery::new(false)
                .fallback(failed(Some(1.0)), true)
                .is_err()
        );
    }

    #[test]
    fn the_gains_of_failed_searches_are_taken_twice_in_a_row() {
        let mut recovery = Recovery::new(true);
        let taken = [0; 3].map(|_| recovery.fallback(failed(Some(0.5)), false).ok());
        assert_eq!(taken, [Some(Some(0.5)), Some(Some(0.5)), None]);
    }
}
