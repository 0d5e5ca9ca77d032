//! A user's approximate inverse Hessian P, and Dai–Kou directions in its metric.

use super::conjugate::default_beta;
use super::{NextStep, Workspace};
use crate::beta::Scalars;
use crate::error::Result;
use crate::kernels::{self, Cpu, Vector};
use crate::report::{Flow, StopReason};
use crate::state::free_gradient;
use crate::step::geometric_mean_step;

type Operator = dyn FnMut(&[f64], &mut [f64]) -> Result<()> + Send;

pub enum Preconditioner {
    Diagonal(Vector),
    /// Writes the product with its first argument into its second.
    Operator(Box<Operator>),
}

impl Preconditioner {
    /// Writes Pv into `out` and returns vᵀPv, which it checks.
    pub(super) fn apply(&mut self, cpu: &Cpu, v: &[f64], out: &mut [f64]) -> Flow<f64> {
        match self {
            Self::Diagonal(diagonal) => _ = kernels::product(cpu, diagonal, v, out),
            Self::Operator(operator) => operator(v, out)?,
        }
        let [weight] = kernels::dot(cpu, v, out);
        if weight > 0.0 && weight.is_finite() {
            return Ok(weight);
        }
        match kernels::size(cpu, v) {
            [vv, _] if vv > 0.0 && vv.is_finite() => {
                Err(StopReason::NotPositiveDefinite(weight / vv))
            }
            _ => Ok(weight),
        }
    }
}

pub struct Preconditioned {
    operator: Preconditioner,
    /// Pg.
    z: Vector,
    spare: Vector,
    y: Vector,
    /// dᵀP⁻¹d, which follows a recurrence.
    dd: f64,
}

impl Preconditioned {
    pub fn new(n: usize, operator: Preconditioner) -> Result<Self> {
        Ok(Self {
            operator,
            z: Vector::zeros(n)?,
            spare: Vector::zeros(n)?,
            y: Vector::zeros(n)?,
            dd: 0.0,
        })
    }

    pub fn advance(&mut self, work: Workspace) {
        work.step([1.0, 1.0], &mut self.spare, &mut self.y);
    }

    pub fn remember(&mut self, y: &[f64]) {
        self.y.copy_from_slice(y);
    }

    pub fn restart(&mut self, cpu: &Cpu, g: &[f64]) -> Flow<&[f64]> {
        self.dd = self.operator.apply(cpu, g, &mut self.z)?;
        Ok(&self.z)
    }

    pub fn turn(&mut self, work: Workspace) -> Flow<Option<NextStep>> {
        let Workspace { cpu, at, point, .. } = work;
        // Py is the change in Pg, so one product an iteration is enough.
        let [py] = kernels::dot(cpu, &self.y, &self.z);
        let g = free_gradient(cpu, &at.active_set, &at.x, &at.g, point);
        let gg = self.operator.apply(cpu, g, &mut self.z)?;
        let [gy] = kernels::dot(cpu, &self.y, &self.z);
        let last = &Scalars {
            gg,
            gp: gg - gy,
            gy,
            yy: gy - py,
            dd: self.dd,
            ..at.scalars
        };
        let beta = default_beta(last);
        self.dd = gg + beta * (beta * self.dd - 2.0 * last.gd);
        [at.dd, at.slope] = kernels::turn(cpu, beta, &self.z, g, &mut at.d);
        let alpha = geometric_mean_step(last, at.slope, self.dd, at.estimated);
        kernels::point_on_line(cpu, alpha, &at.x, &at.d, point);
        Ok(Some(NextStep { alpha, beta }))
    }
}
