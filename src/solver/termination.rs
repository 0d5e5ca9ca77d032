//! When a solve has succeeded, or has used up its iterations.

use super::tightening::{self, Tightening};
use crate::error::Result;
use crate::evaluation::Evaluator;
use crate::formula::Formula;
use crate::kernels::{self, Vector};
use crate::report::{Flow, StopReason};
use crate::settings::Settings;
use crate::state::{EvaluatedPoint, Snapshot, State, Step, Verification};

const SMALL_DECREASE: &str = "Optimization terminated successfully. The last iteration lowered f by \
                              no more than ftol allows; the gradient test does not hold.";

pub const TYPED_TEST_HOLDS: &str = "Optimization terminated successfully. The test given as stop \
                                    holds; the gradient test does not.";

pub struct Termination {
    /// The tolerance in force, and the caller's.
    gtol: f64,
    given_gtol: f64,
    decrease: Option<Decrease>,
    pub maxiter: u64,
    typed: Option<Formula>,
    tightening: Option<Tightening>,
    /// Whether `maxiter` is still the default that holds until the gradient test first does.
    is_provisional: bool,
    /// The norm that the margin asks for, until it has been asked for.
    aim: Option<f64>,
    /// Room for a point that passed the test, where the solve may go on from it.
    fallback: Option<Snapshot>,
    has_fallback: bool,
}

impl Termination {
    pub fn new(settings: &Settings, n: usize) -> Result<Self> {
        let room = || -> Result<_> {
            Ok(Snapshot {
                x: Vector::zeros(n)?,
                gradient: Vector::zeros(n)?,
                ..Snapshot::default()
            })
        };
        let may_go_on = settings.is_open_ended || settings.margin.is_some();
        Ok(Self {
            gtol: settings.gtol,
            given_gtol: settings.gtol,
            decrease: settings.ftol.map(Decrease::new),
            maxiter: settings.maxiter.unwrap_or(200 * n as u64),
            typed: settings.stop.clone(),
            tightening: settings.is_open_ended.then(Tightening::default),
            is_provisional: settings.maxiter.is_none(),
            aim: settings.margin.map(|share| share * settings.gtol),
            fallback: may_go_on.then(room).transpose()?,
            has_fallback: false,
        })
    }

    pub fn start_at(&mut self, start: &EvaluatedPoint) {
        if let Some(tightening) = &mut self.tightening {
            *tightening = Tightening::new(start.value);
        }
    }

    #[inline]
    pub fn gtol(&self) -> f64 {
        self.gtol
    }

    #[inline]
    pub fn record(&mut self, state: &State, shown: &EvaluatedPoint) {
        if let Some(decrease) = &mut self.decrease {
            decrease.record(shown.value, state.iterate().user_value());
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

    /// Stops if the solve is to end at the iterate.
    #[inline]
    pub fn check(
        &mut self,
        state: &State,
        evaluator: &mut Evaluator,
        verification: Verification,
    ) -> Flow<()> {
        let has_converged = verification.converged && !self.goes_on(state, evaluator);
        if has_converged || self.typed.as_ref().is_some_and(|test| holds(test, state)) {
            Err(StopReason::Converged)
        } else if self.decrease.as_ref().is_some_and(|test| test.holds) {
            Err(StopReason::Satisfied(SMALL_DECREASE))
        } else if state.iterate().iterations >= self.maxiter {
            Err(StopReason::OutOfIterations)
        } else {
            Ok(())
        }
    }

    /// Turns the failure to reach a tightened tolerance into a success at the one asked for. Gives
    /// the point to return, if that is an earlier one.
    pub async fn finish(
        &mut self,
        state: &mut State<'_>,
        evaluator: &mut Evaluator<'_>,
        reason: StopReason,
    ) -> (StopReason, Option<Snapshot>) {
        let Some(fallback) = self.fallback.take().filter(|_| self.has_fallback) else {
            return (reason, None);
        };
        let is_fault = |reason: &StopReason, evaluator: &Evaluator| matches!(reason, StopReason::Failed(error) if !evaluator.budget.is_refusal(error));
        match reason {
            StopReason::Converged if state.iterate().user_value() <= fallback.value => {
                return (reason, None);
            }
            StopReason::Stopped => return (reason, None),
            _ if is_fault(&reason, evaluator) => return (reason, None),
            StopReason::Failed(_) | StopReason::Converged => {}
            _ => {
                self.set_gtol(evaluator, self.given_gtol);
                let best = state.best();
                if best.gnorm <= self.gtol && best.value < fallback.value {
                    match state.confirm_best(evaluator, self.gtol).await {
                        Ok(true) => return (StopReason::Converged, None),
                        Err(reason) if is_fault(&reason, evaluator) => return (reason, None),
                        _ => {}
                    }
                }
            }
        }
        (StopReason::Converged, Some(fallback))
    }

    /// At an iterate that passes the test: whether to keep it, and go on with a harder one.
    fn goes_on(&mut self, state: &State, evaluator: &mut Evaluator) -> bool {
        let at = state.iterate();
        if std::mem::take(&mut self.is_provisional) {
            self.maxiter = tightening::limit(at.iterations, at.x.len());
        }
        let (aim, gnorm) = (self.aim.take().filter(|_| at.iterations > 0), at.gnorm());
        let share = match self.tightening.as_mut() {
            Some(tightening) => tightening
                .goes_on(state, evaluator)
                .then_some(tightening::STAGE),
            None => None,
        };
        let share = share.or(aim.filter(|aim| gnorm > *aim).map(|aim| aim / gnorm));
        let (Some(share), Some(fallback)) = (share, &mut self.fallback) else {
            return false;
        };
        fallback.x.copy_from_slice(&at.x);
        kernels::scaled(state.cpu, 1.0 / at.unit, &at.g, &mut fallback.gradient);
        (fallback.value, fallback.gnorm, self.has_fallback) = (at.user_value(), gnorm, true);
        evaluator.budget.objective.make_optional();
        self.set_gtol(evaluator, share * gnorm);
        true
    }

    fn set_gtol(&mut self, evaluator: &mut Evaluator, gtol: f64) {
        if let Some(differences) = &mut evaluator.differences {
            differences.aim_for(gtol / self.gtol);
        }
        self.gtol = gtol;
    }
}

/// Whether a user's test holds after an iteration. One that cannot be decided does not.
fn holds(test: &Formula, state: &State) -> bool {
    let at = state.iterate();
    let xx = match test.reads("xx") {
        true => kernels::size(state.cpu, &at.x)[0],
        false => f64::NAN,
    };
    at.iterations > 0 && test.evaluate(&at.user_scalars(), [at.largest / at.unit, xx]) == [1.0]
}

/// SciPy's test of the decrease in f, made only where an iteration found a new lowest value.
struct Decrease {
    ftol: f64,
    lowest: f64,
    at_iterate: f64,
    holds: bool,
}

impl Decrease {
    fn new(ftol: f64) -> Self {
        Self {
            ftol,
            lowest: f64::NAN,
            at_iterate: f64::NAN,
            holds: false,
        }
    }

    /// A trial that overshoots can gain little by chance, so the iterate must have slowed too.
    fn record(&mut self, evaluated: f64, at_iterate: f64) {
        let is_small =
            |old: f64, new: f64| old - new <= self.ftol * old.abs().max(new.abs()).max(1.0);
        self.holds = evaluated < self.lowest
            && is_small(self.lowest, evaluated)
            && is_small(self.at_iterate, at_iterate);
        (self.lowest, self.at_iterate) = (self.lowest.min(evaluated), at_iterate);
    }
}
