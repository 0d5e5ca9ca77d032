//! What users see of a solve while it runs: the history and the observer.

use crate::error::Result;
use crate::kernels::room;
use crate::report::{Flow, Record, StepRecord, StopReason};
use crate::state::{EvaluatedPoint, State};

/// What an observer is told after an iteration.
pub struct Progress<'a> {
    /// The point that stands for the iterate, which may be the same as last time.
    pub shown: EvaluatedPoint<'a>,
    /// The point of the last call, if it is a new one and lower than all before.
    pub new_best: Option<EvaluatedPoint<'a>>,
    pub iterations: u64,
}

/// Returns whether to stop.
type See = dyn FnMut(&Progress) -> Result<bool> + Send;

pub struct Observer {
    pub see: Box<See>,
    /// Whether a new best point after each iteration is worth a further call.
    pub wants_new_best: bool,
}

pub struct Monitor {
    observer: Option<Observer>,
    pub history: Option<Vec<Record>>,
    /// For its next row.
    step: StepRecord,
    /// Where some iterates are estimated, users follow the best point instead.
    follows_best: bool,
    /// A nonmonotone method's iterates are shown as new even where f rises.
    may_climb: bool,
    /// The value and the fingerprint of the last new best point, or of x0.
    last_best: (f64, u64),
}

impl Monitor {
    pub fn new(
        observer: Option<Observer>,
        history: bool,
        follows_best: bool,
        may_climb: bool,
    ) -> Self {
        Self {
            observer,
            history: history.then(Vec::new),
            step: StepRecord::NONE,
            follows_best,
            may_climb,
            last_best: (f64::NAN, 0),
        }
    }

    pub fn start_at(&mut self, start: &EvaluatedPoint) {
        if self.observer.is_some() {
            self.last_best = (start.value, fingerprint(start.x));
        }
    }

    #[inline]
    pub fn wants_new_best(&self) -> bool {
        (self.observer.as_ref()).is_some_and(|observer| observer.wants_new_best)
    }

    /// The point that stands for the iterate.
    #[inline]
    pub fn shown<'s>(&self, state: &'s State, gtol: f64) -> EvaluatedPoint<'s> {
        let current = state.iterate().point();
        let passes = current.gnorm <= gtol;
        match state.iterate().estimated || self.follows_best && !passes {
            true => state.best(),
            false => current,
        }
    }

    #[inline(always)]
    pub fn note_step(&mut self, step: impl FnOnce() -> StepRecord) {
        if self.history.is_some() {
            self.step = step();
        }
    }

    #[inline(always)]
    pub fn record(&mut self, state: &State, shown: &EvaluatedPoint) -> Result<()> {
        let Some(history) = &mut self.history else {
            return Ok(());
        };
        let record = Record {
            value: shown.value,
            gnorm: shown.gnorm,
            step: std::mem::replace(&mut self.step, StepRecord::NONE),
            evaluations: state.evaluator.budget.evaluations,
        };
        let what = "the history; lower maxiter, or leave history out";
        room::push(history, record, what)
    }

    #[inline(always)]
    pub fn notify(&mut self, state: &State, gtol: f64) -> Flow<()> {
        let shown = self.observer.as_ref().map(|_| self.shown(state, gtol));
        let (Some(observer), Some(shown)) = (&mut self.observer, shown) else {
            return Ok(());
        };
        state.publish();
        let latest = match state.iterate().estimated {
            true => state.best(),
            false => state.iterate().point(),
        };
        // A noisy function can be lower at the very same point.
        let seen = (latest.value, fingerprint(latest.x));
        let is_new = latest.value == state.evaluator.last_value
            && (seen.0 < self.last_best.0 || self.may_climb)
            && seen.1 != self.last_best.1;
        if is_new {
            self.last_best = seen;
        }
        let progress = Progress {
            shown,
            new_best: is_new.then_some(latest),
            iterations: state.iterate().iterations,
        };
        match (observer.see)(&progress)? {
            true => Err(StopReason::Stopped),
            false => Ok(()),
        }
    }
}

/// Tells points apart, without a copy of one.
fn fingerprint(x: &[f64]) -> u64 {
    let mix = |print: u64, x: &f64| {
        (print.rotate_left(29) ^ x.to_bits()).wrapping_mul(0x9e37_79b9_7f4a_7c15)
    };
    x.iter().fold(0, mix)
}
