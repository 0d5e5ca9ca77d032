//! The best point at which the function was really called, tracked without copying it each time.

use super::State;
use crate::error::Result;
use crate::kernels::{self, Cpu, Vector};
use crate::line::ROUNDING;

/// Up to this length the best point's gradient is kept too. Beyond it a copy in every iteration
/// costs more than the one call that a failed solve then needs to get the gradient back.
const KEEPS_GRADIENT_UP_TO: usize = 1 << 10;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Place {
    Iterate,
    /// At this step along the current line.
    OnLine(f64),
    Saved,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Gradient {
    /// In the objective's buffer, until the next call.
    Fresh,
    Kept,
    Lost,
}

/// What is about to be overwritten. Each includes those before it.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Change {
    /// The evaluator's gradient.
    Gradient,
    Direction,
    /// x or g.
    Iterate,
}

/// Values and gradients here are the user's own, never scaled.
pub struct BestPoint {
    pub place: Place,
    pub value: f64,
    pub gnorm: f64,
    /// The lowest value seen. `value` may exceed it by rounding.
    least: f64,
    pub start_value: f64,
    pub x: Vector,
    pub gradient: Option<Vector>,
    pub gradient_is: Gradient,
    /// Whether an iterate's gradient may have stand-ins for infinite slopes.
    pub may_be_clamped: bool,
}

impl BestPoint {
    /// If it `has_reader`, the gradient is kept at any length. The solve's calls stay the same.
    pub fn new(n: usize, has_reader: bool) -> Result<Self> {
        Ok(Self {
            place: Place::Iterate,
            value: f64::NAN,
            gnorm: f64::NAN,
            least: f64::NAN,
            start_value: f64::NAN,
            x: Vector::zeros(n)?,
            gradient: (n <= KEEPS_GRADIENT_UP_TO || has_reader)
                .then(|| Vector::zeros(n))
                .transpose()?,
            gradient_is: Gradient::Lost,
            may_be_clamped: false,
        })
    }

    /// Whether a failed solve can do without a call for the gradient at its result.
    #[inline]
    pub fn holds_gradient(&self) -> bool {
        self.x.len() <= KEEPS_GRADIENT_UP_TO && !self.may_be_clamped
    }

    pub fn start_at(&mut self, value: f64) {
        (self.value, self.least, self.start_value) = (value, value, value);
    }

    /// From now on no point beats it.
    pub fn freeze(&mut self) {
        self.least = f64::NEG_INFINITY;
    }

    pub fn is_beaten_by(&self, value: f64) -> bool {
        (f64::MIN..self.least).contains(&value)
    }

    /// Whether a point that the solver moves to is as good. Among values that differ by rounding
    /// the latest is preferred, because slopes have gone on making progress.
    pub fn is_matched_by(&self, value: f64) -> bool {
        value <= self.least + ROUNDING * self.least.abs() && value <= self.start_value
    }

    /// Whether a value is at most f(x0), to rounding.
    pub fn is_no_worse_than_start(&self, value: f64) -> bool {
        value <= self.start_value + ROUNDING * self.start_value.abs()
    }

    /// By the point of the last call.
    #[inline]
    pub fn replace(&mut self, place: Place, value: f64, gnorm: f64) {
        (self.place, self.value, self.gnorm) = (place, value, gnorm);
        self.gradient_is = match place {
            Place::Iterate => Gradient::Lost,
            _ => Gradient::Fresh,
        };
        if value < self.least {
            self.least = value;
        }
    }

    /// Whether the change would destroy its x, which it mostly would not.
    #[inline(always)]
    fn loses_x_by(&self, change: Change) -> bool {
        match self.place {
            Place::OnLine(_) => change >= Change::Direction,
            Place::Iterate => change == Change::Iterate,
            Place::Saved => false,
        }
    }

    fn keep_gradient(&mut self, cpu: &Cpu, factor: f64, gradient: &[f64]) {
        self.gradient_is = Gradient::Lost;
        if let Some(kept) = &mut self.gradient {
            kernels::scaled(cpu, factor, gradient, kept);
            self.gradient_is = Gradient::Kept;
        }
    }
}

impl State<'_> {
    /// Copies whatever of the best point the change would destroy.
    #[inline(always)]
    pub(super) fn save_best(&mut self, change: Change) {
        let (cpu, at, best) = (self.cpu, &self.at, &mut self.best);
        if best.gradient_is == Gradient::Fresh {
            best.keep_gradient(cpu, 1.0, self.evaluator.plain_gradient());
        }
        if !best.loses_x_by(change) {
            return;
        }
        if let Place::OnLine(alpha) = std::mem::replace(&mut best.place, Place::Saved) {
            at.point_at(cpu, alpha, &mut best.x);
        } else {
            best.x.copy_from_slice(&at.x);
            best.keep_gradient(cpu, at.to_users, &at.g);
        }
    }
}
