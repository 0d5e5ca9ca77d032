//! What the solver asks of a function, and the two kinds that need no interpreter.

mod mailbox;
mod native;

use std::task::Poll;

pub use mailbox::Mailbox;
pub use native::{Native, NativeFunction};

use crate::error::{Error, Result};
use crate::kernels::{OnLine, Products, Vector};

/// A function that owns the buffers for its point and its gradient, so that the solver's passes
/// can write the one and read the other in place.
pub trait Objective: Send {
    /// Where the next point goes, and the last gradient.
    fn buffers(&mut self) -> Result<(&mut [f64], &[f64])>;

    fn gradient(&self) -> &[f64];

    /// The value at the point written. The gradient is needed only if the value is finite and at
    /// most `gradient_up_to`. `Pending` suspends the solver, which asks again when it is resumed.
    fn evaluate(&mut self, gradient_up_to: f64) -> Poll<Result<f64>>;

    /// Whether a search's trials are to go to [`Self::evaluate_on_line`], with no point written.
    fn takes_lines(&self) -> bool {
        false
    }

    /// The value at a trial. It keeps the gradient like any other, and writes its products.
    fn evaluate_on_line(&mut self, _: &OnLine, _: &mut Products) -> Result<f64> {
        unreachable!("only an objective that takes lines is given one")
    }

    /// For one that takes lines: gives up the last gradient for `spare`, which saves a copy.
    fn swap_gradient(&mut self, _spare: &mut Vector) {
        unreachable!("only an objective that takes lines is asked to")
    }

    /// Whether every call computes the gradient, needed or not.
    fn is_joint(&self) -> bool {
        true
    }

    /// Whether this error of its own may be about the point alone, unlike an interrupt.
    fn is_refusal(&self, _error: &Error) -> bool {
        false
    }

    /// Tells it that the solve has a result, and can do without any later point.
    fn make_optional(&mut self) {}

    /// Writes the value at x with its i-th element moved to `moved[i]` into `values[i]`, for all i
    /// that move, at once. Returns false if this objective has no better way than one call after another.
    fn along_axes(&mut self, _x: &[f64], _moved: &[f64], _values: &mut [f64]) -> Result<bool> {
        Ok(false)
    }
}
