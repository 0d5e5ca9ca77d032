//! The iterate, a move from it, and the vectors that the move touches.

use std::sync::Arc;

use super::EvaluatedPoint;
use super::active_set::ActiveSet;
use crate::beta::Scalars;
use crate::error::Result;
use crate::evaluation::{Bounds, Evaluator};
use crate::kernels::{self, Cpu, Products, Real, Vector};
use crate::line::Trial;

/// The current point and direction.
#[derive(Default)]
pub struct Iterate {
    pub x: Vector,
    pub g: Vector,
    pub d: Vector,
    pub value: f64,
    /// The power of two by which `value` and g exceed the user's. Nearly always 1.
    pub unit: f64,
    /// Its reciprocal.
    pub to_users: f64,
    pub gg: f64,
    /// The largest magnitude in g.
    pub largest: f64,
    /// The norm of the gradient test, in the user's units.
    pub gnorm: f64,
    pub dd: f64,
    /// g·d.
    pub slope: f64,
    /// Whether the value and gradient were interpolated rather than evaluated.
    pub estimated: bool,
    pub active_set: Option<Box<ActiveSet>>,
    /// The order of the gradient test's norm.
    pub(super) norm: f64,
    pub iterations: u64,
    /// Of the step that led here. They are NaN once they no longer apply.
    pub scalars: Scalars,
    /// It stays in this one place, since to pass it round would cost a small solve a third more.
    pub step: Step,
    pub scrutiny: Scrutiny,
}

/// How closely differences have looked at an iterate.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
pub enum Scrutiny {
    #[default]
    None,
    Central,
    /// Its central differences have been reviewed too.
    Reviewed,
}

impl Scrutiny {
    /// Of the gradient that was computed last.
    #[inline]
    pub(super) fn of(evaluator: &Evaluator) -> Self {
        match &evaluator.differences {
            Some(differences) if differences.is_central => Self::Central,
            _ => Self::None,
        }
    }
}

impl Iterate {
    pub(super) fn new(mut x: Vector, bounds: Option<Arc<Bounds>>, norm: f64) -> Result<Self> {
        if let Some(bounds) = &bounds {
            bounds.clip(&mut x)?;
        }
        Ok(Self {
            g: Vector::zeros(x.len())?,
            d: Vector::zeros(x.len())?,
            x,
            value: f64::NAN,
            unit: 1.0,
            to_users: 1.0,
            gg: f64::NAN,
            largest: f64::NAN,
            gnorm: f64::NAN,
            active_set: bounds.map(ActiveSet::new).map(Box::new),
            norm,
            scalars: Scalars::UNKNOWN,
            ..Self::default()
        })
    }

    /// f in the user's units, even if it is an estimate.
    #[inline]
    pub fn user_value(&self) -> f64 {
        self.value * self.to_users
    }

    /// The scalars as a user's formula sees them here. Those of an unknown last step are NaN.
    pub fn user_scalars(&self) -> Scalars {
        Scalars {
            gg: self.gg / self.unit / self.unit,
            f: self.user_value(),
            n: self.x.len() as f64,
            k: self.iterations as f64,
            ..self.scalars.for_users()
        }
    }

    /// It must not be an estimated one.
    #[inline]
    pub fn point(&self) -> EvaluatedPoint<'_> {
        let (x, value, gnorm) = (&*self.x, self.user_value(), self.gnorm);
        EvaluatedPoint { x, value, gnorm }
    }

    /// What was learnt in the old units no longer applies.
    pub(super) fn set_unit(&mut self, unit: f64) {
        (self.unit, self.to_users, self.scalars) = (unit, 1.0 / unit, Scalars::UNKNOWN);
    }

    #[inline]
    pub fn last_step(&self) -> Option<&Scalars> {
        (!self.scalars.k.is_nan()).then_some(&self.scalars)
    }

    #[inline]
    pub fn descends(&self) -> bool {
        (f64::MIN..0.0).contains(&self.slope) && self.dd < f64::INFINITY
    }

    /// The scalars at the end of the step, taking the gradient to change linearly along it.
    #[inline(always)]
    pub(super) fn scalars_after_step(&self) -> Scalars {
        let (step, unit) = (&self.step, self.unit);
        let [mut gd, mut gg, mut gy, mut yy, _] = step.products;
        let [pd, dd, pp] = self.start_of_step();
        if let Some(ratio) = step.ratio {
            let beyond = ratio - 1.0;
            gd += beyond * (gd - pd);
            gg += beyond * (2.0 * gy + beyond * yy);
            gy = ratio * (gy + beyond * yy);
            yy *= ratio * ratio;
        }
        Scalars {
            gg,
            pp,
            dd,
            gp: gg - gy,
            pd,
            gy,
            yy,
            dy: gd - pd,
            gd,
            alpha: step.length(),
            f: step.value * self.to_users,
            f_prev: self.user_value(),
            n: self.x.len() as i64 as f64,
            k: (self.iterations + 1) as i64 as f64,
            unit,
        }
    }
}

/// The last trial, and the move to it or to an estimated point that is `ratio` times as far.
#[derive(Clone, Copy, Debug, Default)]
pub struct Step {
    pub trial: Trial,
    pub products: Products,
    /// The norm of the trial's gradient, in the user's units.
    pub gnorm: f64,
    pub ratio: Option<f64>,
    /// f where the move ends.
    pub value: f64,
    /// The share of the step's mean curvature that a limited memory is to record.
    pub flattening: f64,
    /// Whether the trial is to be saved, as the best point that the move passes by.
    pub saves_trial: bool,
    /// Whether the pass that made the move left g to be swapped for the trial's.
    pub swaps_gradient: bool,
}

impl Step {
    /// The multiple of d that it moves by.
    #[inline]
    pub fn length(&self) -> f64 {
        self.trial.alpha * self.ratio.unwrap_or(1.0)
    }
}

/// The vectors that a move touches.
pub struct Workspace<'a> {
    pub cpu: &'a Cpu,
    pub at: &'a mut Iterate,
    /// The objective's next point.
    pub point: &'a mut [f64],
    /// If not, a trial that is written there will not be read.
    pub writes_trials: bool,
    /// The gradient at the last trial.
    pub trial_g: &'a [f64],
    /// Where a trial that is to be saved goes.
    pub seen: &'a mut [f64],
}

impl Workspace<'_> {
    /// Writes the trial point x + αd, clipped into the box.
    #[inline]
    pub fn place(self, alpha: f64) {
        if self.writes_trials {
            self.at.point_at(self.cpu, alpha, self.point);
        }
    }

    /// Moves x and g by the step, and writes their changes, each times its factor.
    #[inline]
    pub fn step<T: Real>(self, [s_factor, y_factor]: [f64; 2], s: &mut [T], y: &mut [T]) {
        let (cpu, at, trial_g) = (self.cpu, self.at, self.trial_g);
        let (alpha, ratio) = (at.step.trial.alpha, at.step.ratio.unwrap_or(1.0));
        [at.gg, at.largest] = kernels::step(
            cpu, alpha, ratio, s_factor, y_factor, trial_g, &at.d, &mut at.x, &mut at.g, s, y,
        );
    }
}
