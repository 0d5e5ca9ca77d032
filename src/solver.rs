//! The loop.
//!
//! It is an `async fn` so that the compiler turns it into a state machine, which stops wherever it
//! needs the function's value. There is no runtime: an objective that answers at once is driven by
//! one poll ([`finish`]), and one that does not by a [`Stepper`].

mod assembly;
mod monitor;
mod recovery;
mod stall;
mod stepper;
mod termination;
mod tightening;

use std::convert::Infallible;

pub use assembly::{Task, solve};
use monitor::Monitor;
pub use monitor::{Observer, Progress};
use recovery::{Action, Recovery};
pub use stepper::{Stage, Stepper, finish};
use termination::Termination;

use crate::direction::{Direction, NextStep};
use crate::evaluation::Evaluator;
use crate::report::{Flow, StepRecord};
pub use crate::report::{Record, Report, Status};
pub use crate::settings::{Differencing, Settings};
use crate::state::{LineFunction, State, Step, Verification};
use crate::step::{InitialStep, StepFinder};

struct Loop<'a> {
    state: State<'a>,
    evaluator: Evaluator<'a>,
    direction: Direction<'a>,
    initial_step: InitialStep,
    steps: StepFinder<'a>,
    termination: Termination,
    recovery: Recovery,
    monitor: Monitor,
    restarts: u64,
}

impl Loop<'_> {
    /// Every way out is a `StopReason`, success included.
    async fn run(&mut self) -> Flow<Infallible> {
        self.start().await?;
        let mut next = self.restart()?;
        loop {
            let (state, evaluator) = (&mut self.state, &mut self.evaluator);
            let action = match self.recovery.poll(state, evaluator, next.alpha).await? {
                Some(action) => action,
                None => {
                    let computed = evaluator.last_value;
                    evaluator
                        .noise
                        .observe(computed, state.iterate().user_value());
                    let line = &mut LineFunction::new(state, evaluator);
                    match self
                        .steps
                        .find(line, next.alpha, self.termination.gtol())
                        .await?
                    {
                        Ok(step) => self.recovery.after_success(step),
                        Err(failure) => {
                            self.recovery
                                .after_failure(state, evaluator, failure)
                                .await?
                        }
                    }
                }
            };
            let turned = match action {
                Action::Take(step) => self.take(step, next).await?,
                Action::Resume => self.resume().await?,
                Action::Restart => None,
            };
            next = match turned {
                Some(turned) => turned,
                None => {
                    self.restarts += 1;
                    self.restart()?
                }
            };
        }
    }

    async fn start(&mut self) -> Flow<()> {
        let (state, evaluator) = (&mut self.state, &mut self.evaluator);
        let verification = match state.start(evaluator).await {
            Ok(()) => state.confirm(evaluator, self.termination.gtol()).await,
            Err(reason) => Err(reason),
        };
        self.termination.start_at(&state.best());
        self.recovery.start_at(&state.best());
        self.monitor.start_at(&state.best());
        self.record(StepRecord::NONE)?;
        let (state, evaluator) = (&self.state, &mut self.evaluator);
        self.termination.check(state, evaluator, verification?)
    }

    /// Starts afresh from the steepest descent.
    fn restart(&mut self) -> Flow<NextStep> {
        let (state, evaluator) = (&mut self.state, &mut self.evaluator);
        let natural = self.direction.restart(state, evaluator)?;
        let is_retry = self.recovery.is_retrying();
        let alpha = self.initial_step.after_restart(state, is_retry, natural);
        state.workspace(evaluator)?.place(alpha);
        Ok(NextStep { alpha, beta: 0.0 })
    }

    /// One iteration. Returns the next direction's step, or `None` for a restart.
    #[inline]
    async fn take(&mut self, mut step: Step, along: NextStep) -> Flow<Option<NextStep>> {
        let (state, evaluator) = (&mut self.state, &mut self.evaluator);
        step.turns &= !self.termination.ends_at(&step);
        let record = self.direction.advance(state, evaluator, step, along)?;
        let is_awaited = self.monitor.wants_new_best() || self.termination.is_last(state);
        let gtol = self.termination.gtol();
        let verification = state.verify(evaluator, gtol, is_awaited).await?;
        self.end_iteration(record, verification)?;
        let (state, evaluator) = (&mut self.state, &mut self.evaluator);
        self.direction.next(state, evaluator, verification).await
    }

    /// Tests the iterate again with its refined gradient, and mends the direction.
    async fn resume(&mut self) -> Flow<Option<NextStep>> {
        let (state, evaluator) = (&mut self.state, &mut self.evaluator);
        let verification = state.confirm(evaluator, self.termination.gtol()).await?;
        // The last row of the history must show the point that is returned.
        match verification.converged && state.iterate().iterations > 0 {
            true => self.end_iteration(StepRecord::NONE, verification)?,
            false => self.termination.check(state, evaluator, verification)?,
        }
        match self.state.iterate().fresh_start {
            Some(_) => Ok(None),
            None => self.direction.resume(&mut self.state, &mut self.evaluator),
        }
    }

    #[inline]
    fn end_iteration(&mut self, step: StepRecord, verification: Verification) -> Flow<()> {
        self.state.count_iteration();
        self.record(step)?;
        let (state, evaluator) = (&self.state, &mut self.evaluator);
        self.monitor
            .notify(state, evaluator, self.termination.gtol())?;
        self.termination.check(state, evaluator, verification)
    }

    #[inline]
    fn record(&mut self, step: StepRecord) -> Flow<()> {
        let shown = self.monitor.shown(&self.state, self.termination.gtol());
        self.termination.record(&self.state, &shown);
        self.recovery.record(&self.state, &shown);
        Ok(self.monitor.record(&self.evaluator, &shown, step)?)
    }
}
