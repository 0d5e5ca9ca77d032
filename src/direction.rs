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
use crate::evaluation::Evaluator;
use crate::kernels;
use crate::method::{Family, Method};
use crate::report::{Flow, StepRecord, StopReason};
use crate::settings::Settings;
use crate::state::{Face, State, Step, Verification, Workspace, free_gradient};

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
#[inline]
fn projected(
    next: Option<NextStep>,
    state: &mut State,
    evaluator: &mut Evaluator,
) -> Result<Option<NextStep>> {
    let Some(NextStep { alpha, .. }) = next.filter(|h| h.alpha > 0.0 && h.alpha.is_finite()) else {
        return Ok(None);
    };
    state.workspace(evaluator)?.project(alpha);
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
        settings: &Settings,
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
            (_, operator) => {
                let earlier = handover.and_then(|handover| handover.contents().take());
                Kind::Lbfgs(Box::new(Lbfgs::new(
                    method, settings, n, operator, earlier,
                )?))
            }
        };
        Ok(Self {
            method,
            kind,
            turns: false,
        })
    }

    /// Moves the iterate by a step along `next`.
    #[inline]
    pub fn advance(
        &mut self,
        state: &mut State,
        evaluator: &mut Evaluator,
        mut step: Step,
        next: NextStep,
    ) -> Result<StepRecord> {
        let (scalars, k) = (
            step.scalars(state.iterate()),
            state.iterate().iterations + 1,
        );
        step.turns &= !self.method.restart.is_due(k, &scalars);
        self.turns = step.turns;
        state.accept(evaluator, step, scalars, |work, step| {
            self.move_by(work, step, &scalars)
        })?;
        Ok(StepRecord {
            // A quasi-Newton direction has the units of x, and the others those of the gradient.
            alpha: match self.kind {
                Kind::Lbfgs(_) => scalars.alpha,
                _ => state.iterate().unit * scalars.alpha,
            },
            beta: next.beta,
            descent: scalars.pd / scalars.pp,
        })
    }

    #[inline]
    fn move_by(&mut self, work: Workspace, step: &Step, scalars: &Scalars) -> Result<()> {
        let work = match work.move_to_face(step) {
            Ok(face) => return self.learn_on_face(face, step, scalars),
            Err(work) => work,
        };
        if step.saves_trial && !matches!(self.kind, Kind::Conjugate(_)) {
            kernels::point_on_line(work.cpu, step.alpha, &work.at.x, &work.at.d, work.seen);
        }
        match &mut self.kind {
            Kind::Conjugate(next) => {
                *next = conjugate::advance(self.method, work, step, scalars)?;
            }
            Kind::Preconditioned(preconditioned) => preconditioned.advance(work, step),
            Kind::Lbfgs(lbfgs) => lbfgs.advance(work, step, scalars),
        }
        Ok(())
    }

    /// What [`Self::move_by`] does besides moving, after a step that ended on a bound.
    fn learn_on_face(&mut self, face: Face, step: &Step, scalars: &Scalars) -> Result<()> {
        match &mut self.kind {
            Kind::Conjugate(next) => {
                *next = conjugate::turn_on_face(self.method, face, step, scalars)?;
            }
            Kind::Preconditioned(preconditioned) => {
                self.turns &= !face.is_new;
                preconditioned.remember(face.y);
            }
            Kind::Lbfgs(lbfgs) => lbfgs.remember(&face, step, scalars),
        }
        Ok(())
    }

    /// The direction that follows [`Self::advance`], or `None` if a restart is needed.
    ///
    /// It is `async` so that a direction may call the function at points of its own first.
    #[inline]
    pub async fn next(
        &mut self,
        state: &mut State<'_>,
        evaluator: &mut Evaluator<'_>,
        verification: Verification,
    ) -> Flow<Option<NextStep>> {
        let Some(last) = state.iterate().last_step.filter(|_| self.turns) else {
            return Ok(None);
        };
        let next = match &mut self.kind {
            Kind::Lbfgs(lbfgs) => lbfgs.turn(state, evaluator, &last).await?,
            _ if verification.drift.is_some_and(|drift| drift > 0.5) => None,
            Kind::Conjugate(next) => {
                let work = state.workspace(evaluator)?;
                if let (Some(next), Some(_)) = (&next, verification.drift) {
                    let (x, d) = (&work.at.x, &work.at.d);
                    kernels::point_on_line(work.cpu, next.alpha, x, d, work.point);
                }
                *next
            }
            Kind::Preconditioned(preconditioned) => {
                preconditioned.turn(state.workspace(evaluator)?, &last)?
            }
        };
        Ok(projected(next, state, evaluator)?)
    }

    /// Mends the direction after the iterate's gradient was replaced by a better one, without
    /// forgetting more than it must. `None` calls for a restart.
    pub fn resume(
        &mut self,
        state: &mut State,
        evaluator: &mut Evaluator,
    ) -> Flow<Option<NextStep>> {
        let next = match &mut self.kind {
            Kind::Lbfgs(lbfgs) => lbfgs.direct(state.workspace(evaluator)?)?,
            _ => None,
        };
        Ok(projected(next, state, evaluator)?)
    }

    pub fn hand_over(self, gradients: u64, handover: Option<&WarmStartSlot>) {
        if let (Kind::Lbfgs(lbfgs), Some(handover)) = (self.kind, handover) {
            *handover.contents() = Some(lbfgs.into_warm_start(gradients));
        }
    }

    /// Forgets earlier steps and points d downhill. If the user's preconditioner shaped it, returns
    /// the step that it calls for.
    pub fn restart(&mut self, state: &mut State, evaluator: &mut Evaluator) -> Flow<Option<f64>> {
        let natural = 1.0 / state.iterate().unit;
        if let Kind::Lbfgs(lbfgs) = &mut self.kind {
            state.workspace(evaluator)?.at.release_all();
            if projected(lbfgs.recall(state, evaluator)?, state, evaluator)?.is_some() {
                return Ok(Some(1.0));
            }
        }
        let Workspace { cpu, at, point, .. } = state.workspace(evaluator)?;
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
        state.workspace(evaluator)?.project(0.0);
        if !state.iterate().descends() {
            return Err(StopReason::Stalled);
        }
        Ok(natural)
    }
}
