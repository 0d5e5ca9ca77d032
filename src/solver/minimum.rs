//! Whether x is a minimum as far as f can tell, which is the test where no tolerance is given.
//!
//! It asks how much f can still fall. Each direction promises a fall, ½gᵀHg, for free. But H may
//! know too little of a variable, a valley, a kink or a plateau, so it is checked before the solve
//! ends on its word. The checks that name no test of their own keep false successes out of
//! `make bench-defaults` or `test_coarse_values_seldom_give_a_false_success`.

mod kink;
mod plateau;

use plateau::Start;

use super::recovery::Action;
use crate::error::Result;
use crate::evaluation::{Differences, Occasion};
use crate::line::ROUNDING;
use crate::report::{Flow, StopReason};
use crate::state::{Iterate, Scrutiny, State};

/// An f that is this share of its fall so far is as good as zero.
const NIL: f64 = 1e-12;

/// A fall of this share of f is not worth a gradient by differences.
const NOT_WORTH_DIFFERENCES: f64 = 1e-12;

/// A relative gradient above this may hide a valley: `test_a_narrow_valley_is_followed`.
const STEEP: f64 = 1e-5;

/// Noise of this share of the fall so far leaves the minimum well defined.
const SLIGHT: f64 = 1e-5;

/// f crawls if it falls by no more than this share in a window of so many iterations.
const CRAWL: f64 = 1e-6;
const WINDOW: u64 = 10;

/// The most variables that are checked one by one.
const FEW: usize = 50;

pub struct MinimumTest {
    first_value: f64,
    /// The caller's negligible share of f.
    share: f64,
    start: Option<Start>,
    falls: Falls,
    /// The iteration at which the window ends, and f and the gradient's norm at its start.
    window: (u64, f64, f64),
    /// f when it was last found able to fall further, and the iteration of the next look.
    unsettled: (f64, u64),
}

/// The falls that steps have made and promised. They come from slopes, so rounding in f hides none.
#[derive(Default)]
struct Falls {
    total: f64,
    /// The last iteration that is in the total.
    counted: u64,
    promise: f64,
    /// The iteration since which the falls add up to next to nothing, and the total then.
    quiet_since: (u64, f64),
}

impl Falls {
    /// Takes in the fall of the step that led to iterate `k`.
    fn count(&mut self, k: u64, fall: f64) {
        if std::mem::replace(&mut self.counted, k) < k {
            self.total += fall;
        }
    }

    /// Takes in the promise at iterate `k`, and returns the one to expect after the step.
    fn promise(&mut self, k: u64, promise: f64, negligible: f64) -> f64 {
        let (since, total_then) = self.quiet_since;
        if promise > negligible {
            self.quiet_since = (k + 1, self.total + promise);
        } else if since >= k || self.total - total_then > negligible {
            self.quiet_since = (k, self.total);
        }
        promise * (promise / std::mem::replace(&mut self.promise, promise)).min(1.0)
    }
}

impl MinimumTest {
    pub fn new(state: &State) -> Result<Self> {
        let (start, share) = (state.iterate(), state.settings.negligible);
        let (value, gnorm) = (start.user_value(), start.gnorm);
        Ok(Self {
            start: Start::of(start)?,
            first_value: value,
            share,
            falls: Falls::default(),
            window: (WINDOW, value, gnorm),
            unsettled: (f64::INFINITY, 0),
        })
    }

    /// At an iterate that passes the gradient test: whether f is plainly still falling.
    pub fn is_falling(&self, state: &State) -> bool {
        let (at, noise) = (state.iterate(), &state.evaluator.budget.noise);
        let (size, fall) = (at.user_value().abs(), self.first_value - at.user_value());
        if size <= noise.measured.max(NIL * fall) {
            return false;
        }
        let by_size = relative_gradient(at, 0.0);
        match (at.iterations, state.evaluator.survey()) {
            (0, Some(survey)) => fall_without_h(at, survey) > 1e-9 * size,
            // Next to a minimum where f is 0 the relative gradient is huge, but f is soon used up:
            // `test_an_ordinary_problem_pays_nothing`.
            (0, None) => by_size > 1e-2 * size && !(by_size > 1e2 * size && size < at.gnorm),
            _ => {
                let fall = fall.max(1e3 * noise.at(size));
                by_size > 1e-3 * size.min(fall) || self.slope_by_travel(at) > 1e-4 * fall
            }
        }
    }

    /// Before the search that starts at `alpha`: stops if f has all but stopped falling. Returns
    /// whether the step must end at an evaluated point, since the solve may end there.
    #[inline]
    pub fn watch(&mut self, state: &mut State, alpha: f64) -> Flow<bool> {
        let at = state.iterate();
        let (k, promise) = (at.iterations, -0.5 * alpha * at.slope * at.to_users);
        self.falls.count(k, last_fall(at));
        let (size, negligible) = (self.size(at), self.negligible(state));
        let expected = self.falls.promise(k, promise, negligible);
        let mut patience = 2;
        if let Some(differences) = &mut state.evaluator.differences {
            // The gradient that it ends on should be a central one. That saves 4% of the calls.
            differences.is_central |= expected <= negligible;
            patience = k / 50;
        }
        let (at, is_differenced) = (state.iterate(), state.evaluator.differences.is_some());
        // Needed by `test_a_factor_model_by_differences_succeeds_within_the_default_maxfun`.
        let is_small = is_differenced && promise <= self.share * size;
        if is_small && !at.estimated && self.trusts_gradient(state) {
            return Err(StopReason::Settled);
        }
        // A valley shows only once the steep directions across it have died away.
        if (1e-3 * negligible..=negligible).contains(&promise) && self.is_steep(at) {
            patience += 3;
        }
        let due = (self.falls.quiet_since.0 + patience).max(self.unsettled.1);
        if k >= due && !at.estimated {
            return Err(StopReason::Quiet);
        }
        if k >= self.window.0 {
            let next = (k + WINDOW.max(k / 8), at.user_value(), at.gnorm);
            let (_, value, gnorm) = std::mem::replace(&mut self.window, next);
            if value - next.1 <= CRAWL * size && next.2 > 0.1 * gnorm {
                return Err(StopReason::Crawling);
            }
        }
        Ok(k + 1 >= due && promise <= negligible)
    }

    /// Whether the gradient in hand is accurate enough to end on, and too small to hide a fall.
    pub fn trusts_gradient(&self, state: &State) -> bool {
        let at = state.iterate();
        let is_accurate = match (&state.evaluator.differences, state.evaluator.survey()) {
            (Some(_), Some(steps)) => {
                // A slope of 0 may only have been rounded away.
                let zeros = at.g.iter().filter(|g| **g == 0.0).count();
                let noise = steps.noise(&state.evaluator.budget, at.user_value());
                self.share * self.size(at) > 1e4 * noise && 10 * zeros < at.g.len()
            }
            _ => !state.evaluator.is_approximate(),
        };
        is_accurate && !self.is_steep(at)
    }

    /// Looks into a `reason` to stop, and gives the true one or the way on.
    pub async fn examine(&mut self, state: &mut State<'_>, reason: StopReason) -> Flow<Action> {
        let at = state.iterate();
        let (k, value, size) = (at.iterations, at.user_value(), self.size(at));
        let is_crawling = matches!(reason, StopReason::Crawling);
        if matches!(reason, StopReason::Quiet) && self.trusts_gradient(state) {
            return Err(StopReason::Settled);
        }
        let is_unreviewed = state.evaluator.is_approximate() && at.scrutiny < Scrutiny::Reviewed;
        if !is_crawling && (at.estimated || is_unreviewed) {
            state.refine(Occasion::Ending).await?;
            return Ok(Action::Resume);
        }
        if self.is_steep(at) && !at.estimated {
            kink::test(state, size.max(1e-6 * (self.first_value - value))).await?;
        }
        if is_crawling {
            return Ok(Action::Search);
        }
        // A given gradient is held against central differences, which also show the noise.
        if !state.evaluator.is_approximate() && state.iterate().x.len() <= FEW {
            state.refine(Occasion::Ending).await?;
        }
        let (at, budget) = (state.iterate(), &state.evaluator.budget);
        let mut has_fallen = false;
        if let Some(survey) =
            (state.evaluator.survey()).filter(|_| at.scrutiny == Scrutiny::Reviewed)
        {
            let (left, fall) = (fall_without_h(at, survey), self.first_value - value);
            let (hidden, noise) = (survey.noise(budget, value), budget.noise.of_a_value(value));
            // Rounding can hide a fall without end, but not that the slope is as steep as on the way.
            let is_flat = self.slope_by_travel(at) <= (0.01 * fall).max(100.0 * noise);
            if is_flat && left.is_finite() && left <= 100.0 * self.negligible(state).max(hidden) {
                // For `test_a_solve_that_starts_at_its_minimum_in_large_units_is_a_success`.
                let fall = fall.max(f64::from(survey.is_resolved) * 0.1 * value.abs());
                return Err(match reason {
                    _ if noise.max(left) <= SLIGHT * fall => StopReason::Settled,
                    StopReason::Quiet => StopReason::Stalled,
                    reason => reason,
                });
            }
            has_fallen = self.unsettled.0 - value > 0.01 * left.min(size).max(hidden);
        }
        self.unsettled = (value, if has_fallen { k + 1 } else { 2 * k + WINDOW });
        match reason {
            // `auto` then starts from the curvatures that were measured. Needed by
            // `test_a_solve_ends_when_the_answers_are_not_even_a_function`.
            _ if has_fallen => Ok(Action::Restart),
            StopReason::Quiet => Ok(Action::Search),
            reason => Err(reason),
        }
    }

    /// Once, before a success: whether x is on a plateau, and has a step to a lower point.
    pub async fn look_back(&mut self, state: &mut State<'_>) -> Flow<bool> {
        let Some(start) = self.start.take().filter(|_| state.max_step.is_none()) else {
            return Ok(false);
        };
        start.look_back(state, self.first_value).await
    }

    /// Whether the gradient leaves room for a real fall, if a variable moves by its own size or 1.
    fn is_steep(&self, at: &Iterate) -> bool {
        relative_gradient(at, 1.0) > STEEP.max(100.0 * self.share.sqrt()) * self.size(at)
    }

    /// The most that f changes, to first order, if one variable goes as far again as it has come.
    fn slope_by_travel(&self, at: &Iterate) -> f64 {
        let origin = |i| self.start.as_ref().map_or(0.0, |start| start.x(i));
        let change = |i: usize| (at.reduced_slope(i) * (at.x[i] - origin(i))).abs();
        (0..at.x.len()).map(change).fold(0.0, f64::max) / at.unit
    }

    /// What a change in f is set against. Neither a constant in f nor a poor start inflates it.
    #[inline]
    fn size(&self, at: &Iterate) -> f64 {
        at.user_value().abs().min(self.falls.total)
    }

    /// A fall that is not worth a step. A given gradient leads on through noise in f.
    #[inline]
    fn negligible(&self, state: &State) -> f64 {
        let (at, budget) = (state.iterate(), &state.evaluator.budget);
        match &state.evaluator.differences {
            Some(steps) => (NOT_WORTH_DIFFERENCES * self.size(at))
                .max(10.0 * steps.noise(budget, at.user_value())),
            None => ROUNDING.max(4.0 * budget.noise.precision.of_f()) * self.size(at),
        }
    }
}

/// The sum of the falls by each free variable alone, from central differences at the iterate.
fn fall_without_h(at: &Iterate, survey: &Differences) -> f64 {
    let free = (0..at.x.len()).filter(|&i| at.reduced_slope(i) != 0.0 || at.g[i] == 0.0);
    free.map(|i| survey.fall_along(i)).sum()
}

/// About how far f fell in the last step.
#[inline]
fn last_fall(at: &Iterate) -> f64 {
    at.last_step()
        .map_or(0.0, |last| -0.5 * last.alpha * last.pd * at.to_users)
}

/// The most that f changes, to first order, if one variable changes by its own size or `floor`.
fn relative_gradient(at: &Iterate, floor: f64) -> f64 {
    let change = |(x, g): (&f64, f64)| x.abs().max(floor) * g.abs();
    let changes = at.x.iter().zip(at.reduced_gradient()).map(change);
    changes.fold(0.0, f64::max) / at.unit
}

#[cfg(test)]
mod tests {
    use super::Falls;

    /// The iteration since which these promises, each of them kept, have been quiet.
    fn quiet_since(promises: &[f64]) -> u64 {
        let (mut falls, mut last) = (Falls::default(), 0.0);
        for (k, &promise) in (0..).zip(promises) {
            falls.count(k, std::mem::replace(&mut last, promise));
            falls.promise(k, promise, 1.0);
        }
        falls.quiet_since.0
    }

    #[test]
    fn quiet_begins_with_the_first_negligible_promise() {
        assert_eq!(quiet_since(&[100.0, 10.0, 0.1, 0.01, 0.001]), 2);
    }

    #[test]
    fn a_large_promise_ends_it() {
        assert_eq!(quiet_since(&[0.1, 0.1, 5.0]), 3);
    }

    #[test]
    fn so_do_small_falls_that_add_up() {
        assert_eq!(quiet_since(&[0.4; 5]), 3);
    }
}
