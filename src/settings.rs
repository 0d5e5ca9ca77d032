//! The tolerances and limits of a solve.

use std::sync::Arc;
use std::time::Duration;

use crate::formula::Formula;

#[derive(Clone, Debug)]
pub struct Settings {
    pub gtol: f64,
    pub goal: Goal,
    /// A fall of this share of f is not worth a gradient by differences, whatever the rounding.
    pub negligible: f64,
    /// The share of `gtol` to go on to for a few iterations, once one has met `gtol`.
    pub margin: f64,
    /// The order of the gradient's norm. Infinity is the largest magnitude.
    pub norm: f64,
    /// The relative decrease in f at or below which a solve succeeds too.
    pub ftol: Option<f64>,
    /// The furthest that a trial may move any variable.
    pub max_step: Option<f64>,
    /// `None` is 200 iterations for each variable.
    pub maxiter: Option<u64>,
    pub maxfev: u64,
    /// SciPy's limit of calls, which lets an iteration finish.
    pub maxfun: u64,
    pub max_time: Option<Duration>,
    pub history: bool,
    pub diagnose: Diagnose,
    /// A user's second test of success.
    pub stop: Option<Formula>,
    /// Whether the function rounds each x to float32.
    pub rounds_x: bool,
}

/// What a default method calls a success. A named rule always has the first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    /// A test that the caller chose holds.
    Tolerance,
    /// x is a minimum as far as f can tell. `gtol` is only a default.
    Minimum,
    /// Whichever comes first, as in L-BFGS-B.
    Either,
}

/// Which endings are worth further calls to find their cause.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Diagnose {
    Always,
    /// Not the limit of iterations.
    Failures,
    Never,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            gtol: 1e-5,
            goal: Goal::Tolerance,
            negligible: 0.0,
            margin: 1.0,
            norm: f64::INFINITY,
            ftol: None,
            max_step: None,
            maxiter: None,
            maxfev: u64::MAX,
            maxfun: u64::MAX,
            max_time: None,
            history: false,
            diagnose: Diagnose::Always,
            stop: None,
            rounds_x: false,
        }
    }
}

/// How to find a gradient from values alone.
#[derive(Clone, Debug, Default)]
pub struct Differencing {
    pub central: bool,
    /// The user's steps: one for all variables, one for each, or none. A batch's solves share them.
    pub steps: Arc<Vec<f64>>,
    /// Whether those steps are shares of |x|.
    pub relative: bool,
}
