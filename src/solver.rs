//! The loop.
//!
//! It is an `async fn` so that the compiler turns it into a state machine, which stops wherever it
//! needs the function's value. There is no runtime: an objective that answers at once is driven by
//! one poll ([`finish`]), and one that does not by a [`Stepper`].

mod assembly;
mod minimum;
mod monitor;
mod recovery;
mod stall;
mod stepper;
mod termination;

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
pub use crate::settings::{Differencing, Goal, Settings};
use crate::state::{LineFunction, State, Step, Verification};
use crate::step::{InitialStep, StepFinder};

struct Loop<'a> {
    state: State<'a>,
    evaluator: Evaluator<'a>,
    direction: Direction<'a>,
    /// The first trial along the direction.
    next: NextStep,
    initial_step: InitialStep,
    steps: StepFinder<'a>,
    termination: Termination,
    recovery: Recovery,
    monitor: Monitor,
    /// The first direction counts as one.
    restarts: u64,
}

impl Loop<'_> {
    /// Every way out is a `StopReason`, success included, and `Termination` has the last word.
    async fn run(&mut self) -> Flow<Infallible> {
        let mut outcome = self.start().await.map(|()| Action::Restart);
        loop {
            let (state, evaluator) = (&mut self.state, &mut self.evaluator);
            let action = match outcome {
                Ok(action) => action,
                Err(reason) => self.termination.conclude(state, evaluator, reason).await?,
            };
            outcome = self.cycle(action).await;
        }
    }

    /// Acts on the last search, and makes the next.
    #[inline]
    async fn cycle(&mut self, action: Action) -> Flow<Action> {
        let next = match action {
            Action::Take(step) => self.take(step).await?,
            Action::Resume => self.resume().await?,
            Action::Search => Some(self.place(self.next)?),
            Action::Restart => None,
        };
        self.next = next.map_or_else(|| self.restart(), Ok)?;
        let (state, evaluator, alpha) = (&mut self.state, &mut self.evaluator, self.next.alpha);
        let may_end = self.termination.watch(state, evaluator, alpha)?;
        if let Some(action) = self.recovery.poll(state, evaluator).await? {
            return Ok(action);
        }
        let (line, gtol) = (
            &mut LineFunction::new(state, evaluator),
            self.termination.gtol(),
        );
        line.forbids_estimates |= may_end;
        match self.steps.find(line, alpha, gtol).await? {
            Ok(step) => Ok(self.recovery.after_success(step)),
            Err(failure) => self.recovery.after_failure(state, evaluator, failure).await,
        }
    }

    async fn start(&mut self) -> Flow<()> {
        let (state, evaluator) = (&mut self.state, &mut self.evaluator);
        let verification = self.termination.start(state, evaluator).await;
        self.recovery.start_at(&state.best());
        self.monitor.start_at(&state.best());
        self.record(StepRecord::NONE)?;
        self.termination
            .check(&self.state, &self.evaluator, verification?)
    }

    /// One iteration. Returns the next direction's step, or `None` for a restart.
    #[inline]
    async fn take(&mut self, mut step: Step) -> Flow<Option<NextStep>> {
        let (state, evaluator) = (&mut self.state, &mut self.evaluator);
        step.turns &= !self.termination.ends_at(&step);
        let record = self.direction.advance(state, evaluator, step, self.next)?;
        let is_awaited = self.monitor.wants_new_best() || self.termination.is_last(state);
        let verification = self
            .termination
            .verify(state, evaluator, is_awaited)
            .await?;
        self.end_iteration(record, verification)?;
        let (state, evaluator) = (&mut self.state, &mut self.evaluator);
        self.direction.next(state, evaluator, verification).await
    }

    /// Tests the iterate again with its refined gradient, and mends the direction.
    async fn resume(&mut self) -> Flow<Option<NextStep>> {
        let (state, evaluator) = (&mut self.state, &mut self.evaluator);
        let verification = self.termination.verify(state, evaluator, false).await?;
        // The last row of the history must show the point that is returned.
        match verification.converged && state.iterate().iterations > 0 {
            true => self.end_iteration(StepRecord::NONE, verification)?,
            false => self.termination.check(state, evaluator, verification)?,
        }
        match self.state.iterate().last_step {
            Some(_) => self.direction.resume(&mut self.state, &mut self.evaluator),
            None => Ok(None),
        }
    }

    /// Starts afresh from the steepest descent.
    fn restart(&mut self) -> Flow<NextStep> {
        self.restarts += 1;
        let natural = self
            .direction
            .restart(&mut self.state, &mut self.evaluator)?;
        let is_retry = self.recovery.is_retrying();
        let alpha = self
            .initial_step
            .after_restart(&self.state, is_retry, natural);
        self.place(NextStep { alpha, beta: 0.0 })
    }

    fn place(&mut self, next: NextStep) -> Flow<NextStep> {
        self.state.workspace(&mut self.evaluator)?.place(next.alpha);
        Ok(next)
    }

    #[inline]
    fn end_iteration(&mut self, step: StepRecord, verification: Verification) -> Flow<()> {
        self.state.count_iteration();
        self.record(step)?;
        let (state, evaluator) = (&self.state, &self.evaluator);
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
