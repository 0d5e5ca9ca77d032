//! Search directions: conjugate, preconditioned, or from a limited memory of earlier steps.
//!
//! Each kind owns the passes that move the iterate, so that it can fuse them with its own work.

mod band;
mod conjugate;
mod lbfgs;
mod preconditioned;

use lbfgs::Lbfgs;
pub use lbfgs::{WarmStart, WarmStartSlot};
use preconditioned::Preconditioned;
pub use preconditioned::Preconditioner;

use crate::beta::Scalars;
use crate::error::{Error, Result};
use crate::evaluation::{Arrival, Face, Step, Walker, Workspace, free_gradient};
use crate::kernels;
use crate::method::{Family, Method};
use crate::report::{Flow, Halt, Stride};

/// A new direction, whose first trial has been written to the objective's point.
#[derive(Clone, Copy, Debug)]
pub struct Heading {
    pub alpha: f64,
    pub beta: f64,
}

impl Heading {
    /// Of a direction that has its own length.
    const NEWTON: Self = Self {
        alpha: 1.0,
        beta: 0.0,
    };
}

/// The heading once it keeps to the box, unless it is of no use.
#[inline]
fn confined(heading: Option<Heading>, walker: &mut Walker) -> Result<Option<Heading>> {
    let Some(Heading { alpha, .. }) = heading.filter(|h| h.alpha > 0.0 && h.alpha.is_finite())
    else {
        return Ok(None);
    };
    walker.confine(alpha)?;
    Ok(heading.filter(|_| walker.iterate().descends()))
}

pub struct Direction<'a> {
    method: &'a Method,
    kind: Kind,
    /// Whether the last step is to be followed by a turn, and not by a restart.
    turns: bool,
}

enum Kind {
    /// Turns in the same pass that moves; this holds the outcome until it is asked for.
    Conjugate(Option<Heading>),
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
            (_, operator) => {
                let earlier = handover.and_then(|handover| handover.contents().take());
                Kind::Lbfgs(Box::new(Lbfgs::new(method, n, operator, earlier)?))
            }
        };
        Ok(Self {
            method,
            kind,
            turns: false,
        })
    }

    /// Moves the walker by a step along `heading`.
    #[inline]
    pub fn advance(
        &mut self,
        walker: &mut Walker,
        mut step: Step,
        heading: Heading,
    ) -> Result<Stride> {
        let scalars = walker.scalars_after(&step);
        let is_last = step.ratio.is_none() && walker.ends_at(&step.sums);
        step.turns &= !is_last
            && !self
                .method
                .restart
                .is_due(walker.iterations() + 1, &scalars);
        self.turns = step.turns;
        walker.advance(step, scalars, |work, step| {
            self.move_by(work, step, &scalars)
        })?;
        Ok(Stride {
            // A quasi-Newton direction has the units of x, and the others those of the gradient.
            alpha: match self.kind {
                Kind::Lbfgs(_) => scalars.alpha,
                _ => walker.step_for_users(scalars.alpha),
            },
            beta: heading.beta,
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
            Kind::Conjugate(heading) => {
                *heading = conjugate::advance(self.method, work, step, scalars)?;
            }
            Kind::Preconditioned(preconditioned) => preconditioned.advance(work, step),
            Kind::Lbfgs(lbfgs) => lbfgs.advance(work, step, scalars),
        }
        Ok(())
    }

    /// What [`Self::move_by`] does besides moving, after a step that ended on a bound.
    fn learn_on_face(&mut self, face: Face, step: &Step, scalars: &Scalars) -> Result<()> {
        match &mut self.kind {
            Kind::Conjugate(heading) => {
                *heading = conjugate::turn_on_face(self.method, face, step, scalars)?;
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
    pub async fn turn(
        &mut self,
        walker: &mut Walker<'_>,
        arrival: Arrival,
    ) -> Flow<Option<Heading>> {
        let Some(&last) = walker.last_step().filter(|_| self.turns) else {
            return Ok(None);
        };
        let heading = match &mut self.kind {
            Kind::Lbfgs(lbfgs) => lbfgs.turn(walker, &last).await?,
            _ if arrival.drift.is_some_and(|drift| drift > 0.5) => None,
            Kind::Conjugate(heading) => {
                let work = walker.workspace()?;
                if let (Some(heading), Some(_)) = (&heading, arrival.drift) {
                    let (x, d) = (&work.at.x, &work.at.d);
                    kernels::point_on_line(work.cpu, heading.alpha, x, d, work.point);
                }
                *heading
            }
            Kind::Preconditioned(preconditioned) => {
                preconditioned.turn(walker.workspace()?, &last)?
            }
        };
        Ok(confined(heading, walker)?)
    }

    /// Mends the direction after the iterate's gradient was replaced by a better one, without
    /// forgetting more than it must. `None` calls for a restart.
    pub fn resume(&mut self, walker: &mut Walker) -> Flow<Option<Heading>> {
        walker.leave_line();
        let heading = match &mut self.kind {
            Kind::Lbfgs(lbfgs) => lbfgs.direct(walker.workspace()?)?,
            _ => None,
        };
        Ok(confined(heading, walker)?)
    }

    pub fn hand_over(self, walker: &Walker, handover: Option<&WarmStartSlot>) {
        if let (Kind::Lbfgs(lbfgs), Some(handover)) = (self.kind, handover) {
            *handover.contents() = Some(lbfgs.into_warm_start(walker.gradients()));
        }
    }

    /// Forgets earlier steps and points d downhill. If the user's preconditioner shaped it, returns
    /// the step that it calls for.
    pub fn restart(&mut self, walker: &mut Walker) -> Flow<Option<f64>> {
        walker.leave_line();
        let natural = 1.0 / walker.step_for_users(1.0);
        if let Kind::Lbfgs(lbfgs) = &mut self.kind {
            walker.workspace()?.at.release_all();
            if confined(lbfgs.recall(walker)?, walker)?.is_some() {
                return Ok(Some(1.0));
            }
        }
        let Workspace { cpu, at, point, .. } = walker.workspace()?;
        at.release_all();
        let g = free_gradient(cpu, &at.fence, &at.x, &at.g, point);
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
        walker.confine(0.0)?;
        if !walker.iterate().descends() {
            return Err(Halt::Stalled);
        }
        Ok(natural)
    }
}
