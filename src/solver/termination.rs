//! When a solve ends, and whether that is a success.
//!
//! A tolerance that the caller gave keeps its exact meaning. The default `gtol` is in no particular
//! units, so the [`MinimumTest`] may carry a solve past it, or end one short of it.

use super::minimum::MinimumTest;
use super::recovery::Action;
use crate::error::Result;
use crate::evaluation::Occasion;
use crate::formula::Formula;
use crate::kernels;
use crate::line::Failure;
use crate::report::{Flow, StopReason};
use crate::settings::{Goal, Settings};
use crate::state::{EvaluatedPoint, Snapshot, State, Step};

/// While f is still falling, the gradient is next tested at this share of its norm.
const TIGHTENING: f64 = 0.01;

/// The iterations in which a small fit may crawl along its valley, unless `maxiter` is given.
/// Six fits of `make bench-defaults` need them.
const SMALL_FIT_ITERATIONS: u64 = 4000;

pub struct Termination<'a> {
    settings: &'a Settings,
    pub goal: Goal,
    /// The tolerance in force.
    pub gtol: f64,
    decrease: Decrease,
    pub maxiter: u64,
    /// Whether `maxiter` is still the default that holds until the gradient test first does.
    is_provisional: bool,
    minimum: Option<MinimumTest>,
    /// The last point that passed the test, where the solve may go on from one.
    fallback: Option<Snapshot>,
}

impl<'a> Termination<'a> {
    pub fn new(settings: &'a Settings, is_default_method: bool, n: usize) -> Result<Self> {
        let goal = if is_default_method {
            settings.goal
        } else {
            Goal::Tolerance
        };
        let may_go_on = goal != Goal::Tolerance || settings.margin < 1.0;
        Ok(Self {
            settings,
            goal,
            gtol: settings.gtol,
            decrease: Decrease::START,
            maxiter: settings.maxiter.unwrap_or(match goal {
                Goal::Minimum => (200 * n as u64).max(SMALL_FIT_ITERATIONS),
                _ => 200 * n as u64,
            }),
            is_provisional: settings.maxiter.is_none(),
            minimum: None,
            fallback: may_go_on.then(|| Snapshot::of_length(n)).transpose()?,
        })
    }

    /// Evaluates x0, and tests it.
    pub async fn start(&mut self, state: &mut State<'_>) -> Flow<bool> {
        state.start().await?;
        if self.goal != Goal::Tolerance {
            self.minimum = Some(MinimumTest::new(state)?);
        }
        self.verify(state, false).await
    }

    #[inline]
    pub fn record(&mut self, state: &State, shown: &EvaluatedPoint) {
        if let Some(ftol) = self.settings.ftol {
            (self.decrease).record(ftol, shown.value, state.iterate().user_value());
        }
    }

    /// Whether the iteration under way is the last one allowed.
    #[inline]
    pub fn is_last(&self, state: &State) -> bool {
        state.iterate().iterations + 1 >= self.maxiter
    }

    /// Whether the solve is sure to end after this step, if its gradient stands.
    #[inline]
    pub fn ends_at(&self, step: &Step) -> bool {
        step.ratio.is_none() && self.fallback.is_none() && step.gnorm <= self.gtol
    }

    /// See [`MinimumTest::watch`].
    #[inline]
    pub fn watch(&mut self, state: &mut State, alpha: f64) -> Flow<bool> {
        (self.minimum.as_mut()).map_or(Ok(false), |test| test.watch(state, alpha))
    }

    /// Tests the iterate. It has converged only if the solve is to end on its gradient, which must
    /// then be evaluated and accurate. For `is_awaited`, see [`State::verify`].
    #[inline]
    pub async fn verify(&mut self, state: &mut State<'_>, is_awaited: bool) -> Flow<bool> {
        let passes = state.verify(self.gtol, is_awaited).await?;
        // Trust saves L-BFGS-B 3% of its calls.
        let is_trusted = |test: &MinimumTest| test.trusts_gradient(state);
        let needs_review = passes
            && state.evaluator.is_approximate()
            && !self.minimum.as_ref().is_some_and(is_trusted);
        if !passes || self.goes_on(state) {
            return Ok(false);
        } else if !needs_review {
            return Ok(true);
        }
        let occasion = match self.goal {
            Goal::Tolerance => Occasion::Proof(self.gtol * share_of_error(state)),
            _ => Occasion::Ending,
        };
        let error = Box::pin(state.refine(occasion)).await?.error;
        let passes = state.iterate().gnorm <= self.gtol && !self.goes_on(state);
        match (passes && error > self.gtol, self.goal) {
            (true, Goal::Tolerance) if error.is_finite() => Err(StopReason::Unresolved(error)),
            (true, Goal::Tolerance) => Err(StopReason::Stalled),
            (is_in_doubt, _) => Ok(passes && !is_in_doubt),
        }
    }

    /// Stops if a test holds or a limit is reached.
    #[inline(always)]
    pub fn check(&self, state: &State, converged: bool) -> Flow<()> {
        let (settings, k) = (self.settings, state.iterate().iterations);
        if converged {
            Err(StopReason::Converged)
        } else if (settings.stop.as_ref()).is_some_and(|test| k > 0 && holds(test, state)) {
            Err(StopReason::StopHolds)
        } else if self.decrease.holds {
            Err(StopReason::SmallDecrease)
        } else if k >= self.maxiter {
            Err(StopReason::OutOfIterations)
        } else if state.evaluator.budget.evaluations > settings.maxfun && k > 0 {
            Err(StopReason::OutOfEvaluations)
        } else {
            Ok(())
        }
    }

    /// Looks into the loop's `reason` to stop, and gives the final one or the way on.
    #[inline]
    pub async fn conclude(&mut self, state: &mut State<'_>, reason: StopReason) -> Flow<Action> {
        let may_look_back = self.goal == Goal::Minimum && !self.is_last(state);
        let Some(test) = &mut self.minimum else {
            return Err(reason);
        };
        let mut has_result = matches!(reason, StopReason::Quiet);
        let is_worth_a_look = match reason {
            StopReason::SearchFailed(Failure::StillFalling(_) | Failure::NotFinite(_)) => false,
            // A given gradient is then wrong: `test_gradient_with_the_wrong_sign`.
            StopReason::SearchFailed(Failure::NoDecrease) => state.evaluator.is_approximate(),
            StopReason::SearchFailed(_) | StopReason::Stalled => true,
            _ => matches!(reason, StopReason::Quiet | StopReason::Crawling),
        };
        let mut outcome = match is_worth_a_look {
            true => test.examine(state, reason).await,
            false => Err(reason),
        };
        if let Err(StopReason::Converged | StopReason::Settled) = outcome
            && may_look_back
        {
            has_result = true;
            state.evaluator.budget.objective.make_optional();
            match test.look_back(state).await {
                Ok(true) => {
                    self.gtol = self.settings.gtol;
                    (self.fallback.iter_mut()).for_each(|point| point.value = f64::NAN);
                    return Ok(Action::Take { turns: false });
                }
                Err(error @ StopReason::Failed(_)) => outcome = Err(error),
                _ => {}
            }
        }
        // An exception at a point that only checked the result must not lose it.
        if has_result && matches!(outcome, Err(StopReason::Failed(_))) {
            self.keep_as_fallback(state);
        }
        outcome
    }

    /// Once the gradient test has held, nothing but the user can take that success away. Gives the
    /// point to return for it, if the solve has none better.
    pub fn fall_back(&mut self, state: &State, reason: &mut StopReason) -> Option<Snapshot> {
        let fallback = self.fallback.take().filter(|point| !point.value.is_nan())?;
        let best = state.best();
        let noise = state.evaluator.noise_at(best.value);
        let passes = best.gnorm <= self.settings.gtol && best.value < fallback.value;
        let is_better = match reason {
            StopReason::Stopped => return None,
            StopReason::Failed(error) => {
                return state.evaluator.budget.is_refusal(error).then_some(fallback);
            }
            StopReason::Converged => state.iterate().user_value() <= fallback.value,
            StopReason::Settled => passes || best.value < fallback.value - noise,
            _ => {
                *reason = StopReason::Unfinished;
                passes
            }
        };
        (!is_better).then_some(fallback)
    }

    /// At an iterate that passes the test: whether to keep it, and go on with a harder one.
    fn goes_on(&mut self, state: &mut State) -> bool {
        let (at, test) = (state.iterate(), self.minimum.as_ref());
        let (k, aim) = (at.iterations, self.settings.margin * self.settings.gtol);
        if self.goal == Goal::Minimum && test.is_some_and(|test| test.is_falling(state)) {
            if std::mem::take(&mut self.is_provisional) {
                // A large problem must not take many times as long as it has.
                let more = (200_000 / at.x.len() as u64).clamp(200, SMALL_FIT_ITERATIONS);
                self.maxiter = k + more.max(k / 2);
            }
            self.gtol = TIGHTENING * at.gnorm;
        } else if at.gnorm > aim && k > 0 {
            (self.gtol, self.maxiter) = (aim, self.maxiter.min(k + 3 + k / 4));
        } else {
            return false;
        }
        self.keep_as_fallback(state);
        state.evaluator.budget.objective.make_optional();
        true
    }

    fn keep_as_fallback(&mut self, state: &State) {
        if let Some(fallback) = &mut self.fallback {
            fallback.take(state.cpu, state.iterate());
        }
    }
}

/// The share of `gtol` that is left for the error in one component of a differenced gradient.
fn share_of_error(state: &State) -> f64 {
    let n = state.iterate().x.len() as f64;
    0.5 / libm::pow(n, (1.0 / state.settings.norm).max(0.0))
}

/// Whether a user's test holds after an iteration. One that cannot be decided does not.
fn holds(test: &Formula, state: &State) -> bool {
    let at = state.iterate();
    let xx = match test.reads("xx") {
        true => kernels::size(state.cpu, &at.x)[0],
        false => f64::NAN,
    };
    test.evaluate(&at.user_scalars(), [at.largest / at.unit, xx]) == [1.0]
}

/// SciPy's test of the decrease in f, made only where an iteration found a new lowest value.
struct Decrease {
    lowest: f64,
    at_iterate: f64,
    holds: bool,
}

impl Decrease {
    const START: Self = Self {
        lowest: f64::NAN,
        at_iterate: f64::NAN,
        holds: false,
    };

    /// A trial that overshoots can gain little by chance, so the iterate must have slowed too.
    #[inline]
    fn record(&mut self, ftol: f64, evaluated: f64, at_iterate: f64) {
        let is_small = |old: f64, new: f64| old - new <= ftol * old.abs().max(new.abs()).max(1.0);
        self.holds = evaluated < self.lowest
            && is_small(self.lowest, evaluated)
            && is_small(self.at_iterate, at_iterate);
        (self.lowest, self.at_iterate) = (self.lowest.min(evaluated), at_iterate);
    }
}

#[cfg(test)]
mod tests {
    use super::Decrease;

    /// After these pairs of the lowest evaluated f and the iterate's.
    fn holds(values: &[(f64, f64)]) -> bool {
        let mut test = Decrease::START;
        values
            .iter()
            .for_each(|&(evaluated, at_iterate)| test.record(1e-3, evaluated, at_iterate));
        test.holds
    }

    #[test]
    fn ftol_is_relative_above_one_and_absolute_below() {
        assert!(holds(&[(1e6, 1e6), (1e6 - 900.0, 1e6 - 900.0)]));
        assert!(holds(&[(1e-3, 1e-3), (1e-9, 1e-9)]));
        assert!(!holds(&[(1.0, 1.0), (0.99, 0.99)]));
    }

    #[test]
    fn a_trial_that_gains_little_by_overshooting_does_not_meet_it() {
        assert!(!holds(&[(10.0, 10.0), (9.9999, 5.0)]));
    }
}
