//! The iterate, a move from it, and the vectors that the move touches.

use std::sync::Arc;

use super::Sample;
use super::active_set::ActiveSet;
use crate::beta::Scalars;
use crate::error::Result;
use crate::evaluation::{Bounds, Evaluator};
use crate::kernels::{Cpu, Products, Vector};

/// The current point and direction.
pub struct Iterate {
    pub x: Vector,
    pub g: Vector,
    pub d: Vector,
    pub value: f64,
    /// The power of two by which `value` and g exceed the user's. Nearly always 1.
    pub unit: f64,
    pub gg: f64,
    /// The largest magnitude in g.
    pub largest: f64,
    pub dd: f64,
    /// g·d.
    pub slope: f64,
    /// Whether the value and gradient were interpolated rather than evaluated.
    pub estimated: bool,
    pub active_set: Option<Box<ActiveSet>>,
    /// The order of the gradient test's norm.
    pub(super) norm: f64,
    pub iterations: u64,
    /// The scalars of the step that led here, unless they no longer apply.
    pub last_step: Option<Scalars>,
    pub scrutiny: Scrutiny,
}

/// How closely differences have looked at an iterate.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Scrutiny {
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
            gg: f64::NAN,
            largest: f64::NAN,
            dd: 0.0,
            slope: 0.0,
            estimated: false,
            active_set: bounds.map(ActiveSet::new).map(Box::new),
            norm,
            iterations: 0,
            last_step: None,
            scrutiny: Scrutiny::None,
        })
    }

    /// f in the user's units, even if it is an estimate.
    #[inline]
    pub fn user_value(&self) -> f64 {
        self.value / self.unit
    }

    /// The scalars as a user's formula sees them here. Those of an unknown last step are NaN.
    pub fn user_scalars(&self) -> Scalars {
        let unknown = || Scalars::from_array([f64::NAN; Scalars::NAMES.len()]);
        Scalars {
            gg: self.gg / self.unit / self.unit,
            f: self.user_value(),
            n: self.x.len() as f64,
            k: self.iterations as f64,
            ..self.last_step.map_or_else(unknown, |last| last.for_users())
        }
    }

    pub fn descends(&self) -> bool {
        self.slope < 0.0 && self.slope.is_finite() && self.dd.is_finite()
    }
}

/// Products of a trial's gradient g, with y the change from the iterate's.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sums {
    pub gd: f64,
    pub gg: f64,
    pub gy: f64,
    pub yy: f64,
    pub largest: f64,
}

impl Sums {
    pub(super) const UNKNOWN: Self = Self {
        gd: f64::NAN,
        gg: f64::NAN,
        gy: f64::NAN,
        yy: f64::NAN,
        largest: f64::NAN,
    };

    /// φ′, or NaN if these or the reduced gradient's squared length `rr` are not finite, and the sums.
    #[inline]
    pub(super) fn with_slope(
        [gd, gg, gy, yy, largest]: Products,
        slope: f64,
        rr: f64,
    ) -> (f64, Self) {
        let is_usable = (gd + gg + yy + rr).is_finite();
        (
            if is_usable { slope } else { f64::NAN },
            Self {
                gd,
                gg,
                gy,
                yy,
                largest,
            },
        )
    }
}

/// A move to the last trial, or to an estimated point that is `ratio` times as far.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub alpha: f64,
    pub ratio: Option<f64>,
    pub value: f64,
    pub sums: Sums,
    /// The norm of the trial's gradient, in the user's units.
    pub gnorm: f64,
    /// The share of the step's mean curvature that a limited memory is to record.
    pub flattening: f64,
    /// Whether the trial point of an estimated step is to be saved.
    pub saves_trial: bool,
    /// Whether a direction will be wanted afterwards.
    pub turns: bool,
}

impl Step {
    /// The move to a trial itself.
    pub fn to(sample: &Sample) -> Self {
        Self {
            alpha: sample.trial.alpha,
            ratio: None,
            value: sample.trial.value,
            sums: sample.sums,
            gnorm: sample.gnorm,
            flattening: 1.0,
            saves_trial: false,
            turns: true,
        }
    }

    /// The same, with no turn after it.
    pub fn then_restart(self) -> Self {
        Self {
            turns: false,
            ..self
        }
    }

    /// The multiple of d that it moves by.
    #[inline]
    pub fn length(&self) -> f64 {
        self.alpha * self.ratio.unwrap_or(1.0)
    }

    /// The scalars at the end of the step, taking the gradient to change linearly along it.
    #[inline]
    pub fn scalars(&self, from: &Iterate) -> Scalars {
        let (k, unit) = (from.iterations + 1, from.unit);
        let Sums {
            mut gd,
            mut gg,
            mut gy,
            mut yy,
            ..
        } = self.sums;
        let [pd, dd, pp] = from.start_of_step();
        if let Some(ratio) = self.ratio {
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
            alpha: self.length(),
            f: self.value / unit,
            f_prev: from.value / unit,
            n: from.x.len() as f64,
            k: k as f64,
            unit,
        }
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
}
