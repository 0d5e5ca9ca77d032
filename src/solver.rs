//! The loop.
//!
//! It is an `async fn` so that the compiler turns it into a state machine, which stops wherever it
//! needs the function's value. There is no runtime: an objective that answers at once is driven by
//! one poll ([`finish`]), and one that does not by a [`Stepper`].

mod assembly;
mod minimum;
mod monitor;
mod recovery;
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
use crate::report::Flow;
pub use crate::report::{Record, Report, Status};
pub use crate::settings::{Differencing, Goal, Settings};
use crate::state::{LineFunction, State};
use crate::step::StepFinder;

struct Loop<'a> {
    state: State<'a>,
    direction: Direction<'a>,
    /// The first trial along the direction.
    next: NextStep,
    steps: StepFinder<'a>,
    termination: Termination<'a>,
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
            outcome = Ok(self.termination.conclude(&mut self.state, reason).await?);
        }
    }

    /// Acts on each search, and makes the next. To await costs as much as a small function does, so
    /// whatever is rare has a quick test before it.
    async fn iterate(&mut self, mut action: Action) -> Flow<Infallible> {
        loop {
            let next = match action {
                Action::Take { turns } => {
                    let is_awaited = self.advance(turns)?;
                    let is_plain = !is_awaited && self.state.is_ordinary(self.termination.gtol);
                    let converged = !is_plain && self.verify(is_awaited).await?;
                    self.end_iteration(converged)?;
                    let is_measured = self.direction.learn(&mut self.state)?
                        && self.direction.measure(&mut self.state).await?;
                    self.direction
                        .next(&mut self.state, is_plain, is_measured)?
                }
                Action::Resume => self.resume().await?,
                Action::Search => Some(self.place(self.next)?),
                Action::Restart => None,
            };
            self.next = next.map_or_else(|| self.restart(), Ok)?;
            let (alpha, gtol) = (self.next.alpha, self.termination.gtol);
            let may_end = self.termination.watch(&mut self.state, alpha)?;
            if self.recovery.is_idle(&self.state)? {
                // A review may have written over the first trial.
                let is_better = self.recovery.after_idling(&mut self.state).await?;
                action = if is_better {
                    Action::Resume
                } else {
                    Action::Search
                };
                continue;
            }
            let line = &mut LineFunction::new(&mut self.state);
            line.forbids_estimates |= may_end;
            action = match self.steps.find(line, alpha, gtol).await? {
                None => self.recovery.after_success(),
                Some(failure) => self.recovery.after_failure(line.state, failure).await?,
            };
        }
    }

    async fn start(&mut self) -> Flow<()> {
        let converged = self.termination.start(&mut self.state).await;
        let start = self.state.best();
        self.recovery.trend.start_at(start.value, start.gnorm);
        self.monitor.start_at(&start);
        self.record()?;
        self.termination.check(&self.state, converged?)
    }

    /// Takes the step. Returns whether its end is awaited, by an observer or as the last iterate.
    #[inline(always)]
    fn advance(&mut self, turns: bool) -> Flow<bool> {
        let turns = turns && !self.termination.ends_at(&self.state.iterate().step);
        self.direction.advance(&mut self.state, turns)?;
        let (last, beta) = (&self.state.iterate().scalars, self.next.beta);
        self.monitor.note_step(|| self.direction.record(last, beta));
        Ok(self.monitor.wants_new_best() || self.termination.is_last(&self.state))
    }

    fn verify(&mut self, is_awaited: bool) -> impl Future<Output = Flow<bool>> {
        self.termination.verify(&mut self.state, is_awaited)
    }

    /// Tests the iterate again with its refined gradient, and mends the direction.
    async fn resume(&mut self) -> Flow<Option<NextStep>> {
        let converged = self.verify(false).await?;
        // The last row of the history must show the point that is returned.
        if converged && self.state.iterate().iterations > 0 {
            self.end_iteration(converged)?;
        }
        self.termination.check(&self.state, converged)?;
        self.direction.resume(&mut self.state)
    }

    /// Starts afresh from the steepest descent.
    fn restart(&mut self) -> Flow<NextStep> {
        self.restarts += 1;
        let natural = self.direction.restart(&mut self.state)?;
        let (first, is_retry) = (self.steps.options.first, self.recovery.is_retrying());
        let alpha = first.after_restart(&self.state, is_retry, natural);
        self.place(NextStep { alpha, beta: 0.0 })
    }

    fn place(&mut self, next: NextStep) -> Flow<NextStep> {
        self.state.workspace()?.place(next.alpha);
        Ok(next)
    }

    #[inline(always)]
    fn end_iteration(&mut self, converged: bool) -> Flow<()> {
        self.state.count_iteration();
        self.record()?;
        self.monitor.notify(&self.state, self.termination.gtol)?;
        self.termination.check(&self.state, converged)
    }

    #[inline(always)]
    fn record(&mut self) -> Flow<()> {
        let shown = self.monitor.shown(&self.state, self.termination.gtol);
        self.termination.record(&self.state, &shown);
        let k = self.state.iterate().iterations;
        self.recovery.trend.record(k, shown.value, shown.gnorm);
        Ok(self.monitor.record(&self.state, &shown)?)
    }
}
