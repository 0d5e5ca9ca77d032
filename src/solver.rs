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
use crate::report::Flow;
pub use crate::report::{Record, Report, Status};
pub use crate::settings::{Differencing, Goal, Settings};
use crate::state::{LineFunction, State};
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
            let Err(reason) = match outcome {
                Ok(action) => self.iterate(action).await,
                Err(reason) => Err(reason),
            };
            let (state, evaluator) = (&mut self.state, &mut self.evaluator);
            outcome = Ok(self.termination.conclude(state, evaluator, reason).await?);
        }
    }

    /// Acts on each search, and makes the next. To await costs as much as a small function does, so
    /// whatever is rare has a quick test before it.
    async fn iterate(&mut self, mut action: Action) -> Flow<Infallible> {
        loop {
            let next = match action {
                Action::Take { turns } => {
                    let is_awaited = self.advance(turns)?;
                    let converged = (is_awaited
                        || !self.state.is_ordinary(self.termination.gtol()))
                        && self.verify(is_awaited).await?;
                    self.end_iteration(converged)?;
                    let (state, evaluator) = (&mut self.state, &mut self.evaluator);
                    let is_measured = self.direction.learn(state, evaluator)?
                        && self.direction.measure(state, evaluator).await?;
                    self.direction
                        .next(&mut self.state, &mut self.evaluator, is_measured)?
                }
                Action::Resume => self.resume().await?,
                Action::Search => Some(self.place(self.next)?),
                Action::Restart => None,
            };
            self.next = next.map_or_else(|| self.restart(), Ok)?;
            let (state, evaluator, alpha) = (&mut self.state, &mut self.evaluator, self.next.alpha);
            let may_end = self.termination.watch(state, evaluator, alpha)?;
            if let Some(stretch) = self.recovery.poll(state, evaluator)?
                && let Some(remedy) = self
                    .recovery
                    .after_stretch(state, evaluator, stretch)
                    .await?
            {
                action = remedy;
                continue;
            }
            let line = &mut LineFunction::new(&mut self.state, &mut self.evaluator);
            line.forbids_estimates |= may_end;
            action = match self
                .steps
                .find(line, alpha, self.termination.gtol())
                .await?
            {
                None => self.recovery.after_success(),
                Some(failure) => {
                    let (state, evaluator) = (&mut self.state, &mut self.evaluator);
                    self.recovery
                        .after_failure(state, evaluator, failure)
                        .await?
                }
            };
        }
    }

    async fn start(&mut self) -> Flow<()> {
        let (state, evaluator) = (&mut self.state, &mut self.evaluator);
        let converged = self.termination.start(state, evaluator).await;
        self.recovery.start_at(&state.best());
        self.monitor.start_at(&state.best());
        self.record()?;
        self.termination
            .check(&self.state, &self.evaluator, converged?)
    }

    /// Takes the step. Returns whether its end is awaited, by an observer or as the last iterate.
    #[inline(always)]
    fn advance(&mut self, turns: bool) -> Flow<bool> {
        let (state, evaluator) = (&mut self.state, &mut self.evaluator);
        let turns = turns && !self.termination.ends_at(&state.iterate().step);
        self.direction.advance(state, evaluator, turns)?;
        let (last, beta) = (&state.iterate().scalars, self.next.beta);
        self.monitor.note_step(|| self.direction.record(last, beta));
        Ok(self.monitor.wants_new_best() || self.termination.is_last(state))
    }

    fn verify(&mut self, is_awaited: bool) -> impl Future<Output = Flow<bool>> {
        self.termination
            .verify(&mut self.state, &mut self.evaluator, is_awaited)
    }

    /// Tests the iterate again with its refined gradient, and mends the direction.
    async fn resume(&mut self) -> Flow<Option<NextStep>> {
        let converged = self.verify(false).await?;
        // The last row of the history must show the point that is returned.
        if converged && self.state.iterate().iterations > 0 {
            self.end_iteration(converged)?;
        }
        let (state, evaluator) = (&mut self.state, &mut self.evaluator);
        self.termination.check(state, evaluator, converged)?;
        self.direction.resume(state, evaluator)
    }

    /// Starts afresh from the steepest descent.
    fn restart(&mut self) -> Flow<NextStep> {
        self.restarts += 1;
        let (state, is_retry) = (&mut self.state, self.recovery.is_retrying());
        let natural = self.direction.restart(state, &mut self.evaluator)?;
        let alpha = self.initial_step.after_restart(state, is_retry, natural);
        self.place(NextStep { alpha, beta: 0.0 })
    }

    fn place(&mut self, next: NextStep) -> Flow<NextStep> {
        self.state.workspace(&mut self.evaluator)?.place(next.alpha);
        Ok(next)
    }

    #[inline(always)]
    fn end_iteration(&mut self, converged: bool) -> Flow<()> {
        self.state.count_iteration();
        self.record()?;
        let (state, evaluator) = (&self.state, &self.evaluator);
        self.monitor
            .notify(state, evaluator, self.termination.gtol())?;
        self.termination.check(state, evaluator, converged)
    }

    #[inline(always)]
    fn record(&mut self) -> Flow<()> {
        let shown = self.monitor.shown(&self.state, self.termination.gtol());
        self.termination.record(&self.state, &shown);
        self.recovery.record(&self.state, &shown);
        Ok(self.monitor.record(&self.evaluator, &shown)?)
    }
}
