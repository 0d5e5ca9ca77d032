//! Search directions: conjugate, preconditioned, or from a limited memory of earlier steps.
//!
//! Each kind owns the passes that move the iterate, so that it can fuse them with its own work.

mod band;
mod conjugate;
mod lbfgs;
mod measured;
mod preconditioned;
mod sparse;

use lbfgs::Lbfgs;
pub use lbfgs::{WarmStart, WarmStartSlot};
use preconditioned::Preconditioned;
pub use preconditioned::Preconditioner;
pub use sparse::Matrix as Pattern;

use crate::beta::Scalars;
use crate::error::{Error, Result};
use crate::kernels;
use crate::method::{Family, Method};
use crate::report::{Flow, StepRecord, StopReason};
use crate::state::{Face, State, Workspace, free_gradient};

/// A new direction, whose first trial has been written to the objective's point.
#[derive(Clone, Copy, Debug)]
pub struct NextStep {
    pub alpha: f64,
    pub beta: f64,
}

impl NextStep {
    /// Of a direction that has its own length.
    pub const NEWTON: Self = Self {
        alpha: 1.0,
        beta: 0.0,
    };
}

/// The step once it keeps to the box, unless it is of no use.
#[inline(always)]
fn projected(next: Option<NextStep>, state: &mut State) -> Result<Option<NextStep>> {
    let Some(NextStep { alpha, .. }) = next.filter(|h| h.alpha > 0.0 && h.alpha < f64::INFINITY)
    else {
        return Ok(None);
    };
    if state.iterate().bounds().is_some() {
        state.workspace()?.project(alpha);
    }
    Ok(next.filter(|_| state.iterate().descends()))
}

pub struct Direction<'a> {
    method: &'a Method,
    kind: Kind,
    /// Whether the last step is to be followed by a turn, and not by a restart.
    turns: bool,
}

enum Kind {
    /// Turns in the same pass that moves; this holds the outcome until it is asked for.
    Conjugate(Option<NextStep>),
    Preconditioned(Box<Preconditioned>),
    Lbfgs(Box<Lbfgs>),
}

impl<'a> Direction<'a> {
    pub fn new(
        method: &'a Method,
        n: usize,
        preconditioner: Option<Preconditioner>,
        handover: Option<&WarmStartSlot>,
    ) -> Result<Self> {
        let kind = match (method.memory(n), preconditioner) {
            (0, None) => Kind::Conjugate(None),
            (0, Some(_)) if matches!(method.family, Family::Classic(_)) => {
                return Err(Error::Invalid(
                    "precondition works with the methods 'cg' and 'auto'; a named rule or a \
                     formula runs as published, so choose one of those or leave it out"
                        .into(),
                ));
            }
            (0, Some(operator)) => {
                Kind::Preconditioned(Box::new(Preconditioned::new(n, operator)?))
            }
            (_, operator) => Kind::Lbfgs(Box::new(Lbfgs::new(method, n, operator, handover)?)),
        };
        Ok(Self {
            method,
            kind,
            turns: false,
        })
    }

    /// Takes the iterate's step, after which the direction `turns` or else restarts.
    #[inline(always)]
    pub fn advance(&mut self, state: &mut State, turns: bool) -> Result<()> {
        state.accept(|work| self.move_by(work, turns))
    }

    #[inline(always)]
    fn move_by(&mut self, mut work: Workspace, turns: bool) -> Result<()> {
        let (is_on_face, method, at) = (work.ends_on_face(), self.method, &*work.at);
        self.turns = turns && !method.restart.is_due(at.iterations + 1, &at.scalars);
        if at.step.saves_trial && (is_on_face || !matches!(self.kind, Kind::Conjugate(_))) {
            at.point_at(work.cpu, at.step.trial.alpha, work.seen);
        }
        match &mut self.kind {
            _ if is_on_face => self.learn_on_face(work.move_to_face())?,
            Kind::Conjugate(next) => conjugate::advance(method, work, self.turns, next)?,
            Kind::Preconditioned(preconditioned) => preconditioned.advance(work),
            Kind::Lbfgs(lbfgs) => lbfgs.advance(work),
        }
        Ok(())
    }

    /// What [`Self::advance`] does besides moving, after a step that ended on a bound.
    fn learn_on_face(&mut self, face: Face) -> Result<()> {
        match &mut self.kind {
            Kind::Conjugate(next) => {
                *next = conjugate::turn_on_face(self.method, face, self.turns)?
            }
            Kind::Preconditioned(preconditioned) => {
                self.turns &= !face.is_new;
                preconditioned.remember(face.y);
            }
            Kind::Lbfgs(lbfgs) => lbfgs.remember(&face),
        }
        Ok(())
    }

    /// The step that was just taken along a direction with this β, as users are told of it.
    pub fn record(&self, last: &Scalars, beta: f64) -> StepRecord {
        StepRecord {
            // A quasi-Newton direction has the units of x, and the others those of the gradient.
            alpha: match self.kind {
                Kind::Lbfgs(_) => last.alpha,
                _ => last.unit * last.alpha,
            },
            beta,
            descent: last.pd / last.pp,
        }
    }

    /// Learns from the step, once its end stands. Returns whether to [`Self::measure`] there.
    #[inline(always)]
    pub fn learn(&mut self, state: &mut State) -> Flow<bool> {
        self.turns &= state.iterate().last_step().is_some();
        match &mut self.kind {
            Kind::Lbfgs(lbfgs) if self.turns => {
                let work = state.workspace()?;
                self.turns = lbfgs.learn(work.cpu, &work.at.scalars, work.point)?;
                Ok(self.turns && lbfgs.is_due(state))
            }
            _ => Ok(false),
        }
    }

    /// Calls the function beside the iterate. Returns whether that gave a new Hessian.
    pub async fn measure(&mut self, state: &mut State<'_>) -> Flow<bool> {
        match &mut self.kind {
            Kind::Lbfgs(lbfgs) => lbfgs.measure(state).await,
            _ => Ok(false),
        }
    }

    /// The next direction, or `None` if a restart is needed. A conjugate one's first trial
    /// `is_written` unless the function may have been called since the step.
    #[inline(always)]
    pub fn next(
        &mut self,
        state: &mut State,
        is_written: bool,
        is_measured: bool,
    ) -> Flow<Option<NextStep>> {
        let next = match &mut self.kind {
            _ if !self.turns => None,
            Kind::Lbfgs(lbfgs) => lbfgs.turn(state, is_measured)?,
            Kind::Preconditioned(preconditioned) => preconditioned.turn(state.workspace()?)?,
            Kind::Conjugate(next) => {
                if let Some(next) = next.filter(|_| !is_written) {
                    state.workspace()?.place(next.alpha);
                }
                *next
            }
        };
        Ok(projected(next, state)?)
    }

    /// Mends the direction after the iterate's gradient was replaced by a better one, without
    /// forgetting more than it must. `None` calls for a restart.
    pub fn resume(&mut self, state: &mut State) -> Flow<Option<NextStep>> {
        let next = match &mut self.kind {
            Kind::Lbfgs(lbfgs) if state.iterate().last_step().is_some() => {
                lbfgs.direct(state.workspace()?)?
            }
            _ => None,
        };
        Ok(projected(next, state)?)
    }

    pub fn hand_over(&mut self, state: &State, handover: Option<&WarmStartSlot>) {
        let kind = std::mem::replace(&mut self.kind, Kind::Conjugate(None));
        if let (Kind::Lbfgs(lbfgs), Some(handover)) = (kind, handover) {
            *handover.contents() = Some(lbfgs.into_warm_start(state.evaluator.budget.gradients));
        }
    }

    /// Forgets earlier steps and points d downhill. If the user's preconditioner shaped it, returns
    /// the step that it calls for.
    pub fn restart(&mut self, state: &mut State) -> Flow<Option<f64>> {
        let natural = 1.0 / state.iterate().unit;
        if let Kind::Lbfgs(lbfgs) = &mut self.kind {
            state.workspace()?.at.release_all();
            if projected(lbfgs.recall(state)?, state)?.is_some() {
                return Ok(Some(1.0));
            }
        }
        let Workspace { cpu, at, point, .. } = state.workspace()?;
        at.release_all();
        let g = free_gradient(cpu, &at.active_set, &at.x, &at.g, point);
        let preconditioned = match &mut self.kind {
            Kind::Conjugate(_) => None,
            Kind::Preconditioned(preconditioned) => Some(preconditioned.restart(cpu, g)?),
            Kind::Lbfgs(lbfgs) => lbfgs.restart(cpu, g)?,
        };
        [at.dd, at.slope] = kernels::scaled(cpu, -1.0, preconditioned.unwrap_or(g), &mut at.d);
        if preconditioned.is_some() {
            [at.slope] = kernels::dot(cpu, g, &at.d);
        }
        let natural = preconditioned.map(|_| natural);
        state.workspace()?.project(0.0);
        if !state.iterate().descends() {
            return Err(StopReason::Stalled);
        }
        Ok(natural)
    }
}
