//! What a solve returns, and why its loop ended.

use std::borrow::Cow;

use ndarray::Array1;

use crate::error::Error;
use crate::line::Failure;

/// The codes 0 to 3 and 99 mean what SciPy's do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Success = 0,
    MaxIterations = 1,
    LineSearchFailed = 2,
    NotFinite = 3,
    MaxEvaluations = 4,
    MaxTime = 5,
    BadGradient = 6,
    Unbounded = 7,
    NotSmooth = 8,
    Noise = 9,
    BadPreconditioner = 10,
    Stopped = 99,
}

/// A step and its direction, as users are told of them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct StepRecord {
    pub alpha: f64,
    pub beta: f64,
    /// gᵀd / ‖g‖² where the step began.
    pub descent: f64,
}

impl StepRecord {
    pub const NONE: Self = Self {
        alpha: 0.0,
        beta: 0.0,
        descent: -1.0,
    };
}

/// One row of the history: a point, and the step that led to it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Record {
    pub value: f64,
    pub gnorm: f64,
    pub step: StepRecord,
    pub evaluations: u64,
}

#[derive(Debug, PartialEq)]
pub struct Report {
    pub x: Array1<f64>,
    pub value: f64,
    pub gradient: Array1<f64>,
    pub gnorm: f64,
    pub iterations: u64,
    pub evaluations: u64,
    pub gradients: u64,
    pub restarts: u64,
    pub status: Status,
    pub ending: Ending,
    pub message: Cow<'static, str>,
    pub history: Vec<Record>,
}

/// What a driver needs to know of an ending, besides its status.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// The gradient test holds.
    Gradient = 0,
    /// f had stopped falling, whether or not that is a success.
    Decrease = 1,
    /// The gradient test holds at an earlier point, and then the function raised.
    Raised = 2,
    Other = 3,
}

/// Why the loop ended, before any diagnosis.
#[derive(Debug)]
pub enum StopReason {
    Converged,
    /// The user's `stop` holds.
    StopHolds,
    /// The last fall was within `ftol`.
    SmallDecrease,
    /// What f can still fall by is below its rounding or its slight noise.
    Settled,
    /// The gradient test has held, but the solve could not follow the further fall of f to its end.
    Unfinished,
    /// Steps gain and promise next to nothing. `Termination` looks into this and the next.
    Quiet,
    /// Steps gain little, and the gradient does not fall.
    Crawling,
    /// The slope changes by this much at the iterate.
    Kink(f64),
    Stopped,
    OutOfIterations,
    OutOfEvaluations,
    OutOfTime,
    NotFiniteAtStart,
    SearchFailed(Failure),
    /// Neither f nor the gradient has fallen for a long time.
    Stalled,
    /// The differenced gradient passes the test, but is uncertain by this much.
    Unresolved(f64),
    /// The gradient test holds only where f is above f(x0), by this much.
    AboveStart(f64),
    /// The preconditioner gave this value of vᵀPv / vᵀv.
    NotPositiveDefinite(f64),
    Failed(Error),
}

impl From<Error> for StopReason {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

/// A result whose error ends the loop.
pub type Flow<T> = Result<T, StopReason>;
