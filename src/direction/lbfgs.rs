//! d = −Hg, with H the limited-memory BFGS matrix (Nocedal 1980) over a diagonal that is learnt
//! from the steps, over a measured Hessian, or over the user's preconditioner.

mod pairs;
mod ring;
mod two_loop;
mod warm_start;

use pairs::Pairs;
use two_loop::InitialMatrix;
pub use warm_start::{WarmStart, WarmStartSlot};

use super::measured::MeasuredHessian;
use super::{Face, NextStep, Preconditioner, Workspace};
use crate::beta::Scalars;
use crate::error::Result;
use crate::kernels::{self, Cpu, Vector};
use crate::method::Method;
use crate::report::Flow;
use crate::state::{State, free_gradient};

/// The age of the pair that shows how the Hessian drifts: the oldest of the fewest usually kept.
const DRIFT_AGE: usize = 4;

pub struct Lbfgs {
    pairs: Box<dyn Pairs>,
    /// The learnt diagonal, or room for a product with the preconditioner.
    base: Vector,
    base_scale: f64,
    /// The factor that the newest y carries.
    flattening: f64,
    preconditioner: Option<Preconditioner>,
    /// Whether the diagonal has still to be set.
    is_fresh: bool,
    measured: Option<MeasuredHessian>,
    /// Without this the diagonal is set afresh at every step, to a multiple of the identity.
    learns_diagonal: bool,
    earlier: Option<WarmStart>,
    /// The factor that makes a gradient in the units of the pairs the user's.
    to_users: f64,
}

impl Lbfgs {
    pub fn new(
        method: &Method,
        n: usize,
        preconditioner: Option<Preconditioner>,
        handover: Option<&WarmStartSlot>,
    ) -> Result<Self> {
        let measured = match preconditioner {
            Some(_) => None,
            None => MeasuredHessian::new(method, n)?,
        };
        Ok(Self {
            pairs: pairs::with_capacity(n, method.memory(n))?,
            base: Vector::zeros(n)?,
            base_scale: 1.0,
            flattening: 1.0,
            preconditioner,
            is_fresh: true,
            measured,
            learns_diagonal: method.diagonal,
            earlier: handover.and_then(|handover| handover.contents().take()),
            to_users: 1.0,
        })
    }

    pub fn advance(&mut self, work: Workspace) {
        self.flattening = work.at.step.flattening;
        self.pairs.advance(work);
    }

    pub fn remember(&mut self, face: &Face) {
        self.flattening = face.at.step.flattening;
        self.pairs.remember(face);
    }

    fn forget(&mut self) {
        self.pairs.clear();
        self.is_fresh = true;
        if let Some(measured) = &mut self.measured {
            measured.schedule.set_aside();
        }
    }

    pub fn restart(&mut self, cpu: &Cpu, g: &[f64]) -> Flow<Option<&[f64]>> {
        self.forget();
        let Some(preconditioner) = &mut self.preconditioner else {
            return Ok(None);
        };
        preconditioner.apply(cpu, g, &mut self.base)?;
        Ok(Some(&self.base))
    }

    /// Whether the Hessian is to be measured at this iterate.
    #[inline]
    pub fn is_due(&mut self, state: &State) -> bool {
        (self.measured.as_mut()).is_some_and(|measured| measured.is_due(state))
    }

    /// Returns whether there are new factors.
    pub async fn measure(&mut self, state: &mut State<'_>) -> Flow<bool> {
        let (cpu, pairs, Some(measured)) = (state.cpu, &self.pairs, &mut self.measured) else {
            return Ok(false);
        };
        let old_pair = |s: &mut [f64], y: &mut [f64]| {
            pairs.copy_out(cpu, pairs.count().saturating_sub(1).min(DRIFT_AGE), s, y);
        };
        measured.renew(state, &self.base, old_pair).await
    }

    /// Fits what lies under the pairs to the newest, unless that has no positive curvature.
    pub fn learn(&mut self, cpu: &Cpu, last: &Scalars, scratch: &mut [f64]) -> Flow<bool> {
        let sy = last.alpha * last.dy * self.flattening;
        if !(sy > 0.0 && sy.is_normal()) {
            return Ok(false);
        }
        self.base_scale = if let Some(preconditioner) = &mut self.preconditioner {
            self.pairs.copy_out(cpu, 0, &mut self.base, scratch);
            sy / preconditioner.apply(cpu, scratch, &mut self.base)?
        } else {
            if std::mem::replace(&mut self.is_fresh, !self.learns_diagonal) {
                self.base
                    .fill(sy / (last.yy * self.flattening * self.flattening));
            }
            match self.learns_diagonal {
                true => self.pairs.teach(cpu, &mut self.base),
                false => 1.0,
            }
        };
        Ok(true)
    }

    /// The direction. A measured matrix that `is_new` replaces the pairs. A band is then scaled to
    /// each newest pair, which for a sparse matrix would take a second solve at every step.
    pub fn turn(&mut self, state: &mut State, is_new: bool) -> Flow<Option<NextStep>> {
        let Some(measured) = &mut self.measured else {
            return self.direct(state.workspace()?);
        };
        if is_new || measured.follow_face(state, &self.base) {
            self.pairs.clear();
        }
        if let Some(factors) = measured.band().filter(|_| self.pairs.count() > 0) {
            let Workspace { cpu, at, point, .. } = state.workspace()?;
            let sy = self.pairs.copy_out(cpu, 0, &mut at.d, point);
            self.base_scale = sy / factors.weigh(point, &mut at.d);
        } else if measured.is_in_use() {
            self.base_scale = 1.0;
        }
        measured.prepare(state);
        self.direct(state.workspace()?)
    }

    /// Writes the direction, and the trial point at a step of 1.
    pub fn direct(&mut self, work: Workspace) -> Flow<Option<NextStep>> {
        let (cpu, scale) = (work.cpu, self.base_scale);
        let factors = self.measured.as_mut().filter(|m| m.is_in_use());
        let (pairs, diagonal) = (&mut self.pairs, InitialMatrix::Diagonal(&self.base));
        match (factors, &mut self.preconditioner) {
            (Some(factors), _) if pairs.count() == 0 => {
                let Workspace { at, point, .. } = work;
                let g = free_gradient(cpu, &at.active_set, &at.x, &at.g, &mut at.d);
                factors.solve(g, point);
                [at.dd, _] = kernels::scaled(cpu, -1.0, point, &mut at.d);
                [at.slope] = kernels::dot(cpu, &at.g, &at.d);
                kernels::point_on_line(cpu, 1.0, &at.x, &at.d, point);
            }
            _ if pairs.count() == 0 => return Ok(None),
            (Some(factors), _) => {
                let solve = &mut |v: &_, out: &mut _| {
                    factors.solve(v, out);
                    Ok(())
                };
                pairs.direct(work, scale, InitialMatrix::Operator(solve))?;
            }
            (None, Some(operator)) => {
                let multiply = &mut |v: &_, out: &mut _| operator.apply(cpu, v, out).map(drop);
                pairs.direct(work, scale, InitialMatrix::Operator(multiply))?;
            }
            (None, None) => pairs.direct(work, scale, diagonal)?,
        }
        Ok(Some(NextStep::NEWTON))
    }
}
