//! What the methods share: calls and their limits, the best iterate, and how a solve ends.

use std::time::Instant;

use super::stall::StallDetector;
use super::{Function, Observer, Record, Report, Set, Settings};
use crate::error::{Error, Result};
use crate::kernels::{self, Cpu, Vector, room};
use crate::report::Status;

/// Below this, a sum of squares may have lost terms to underflow.
const LEAST_EXACT_SQUARE: f64 = 1e-280;

/// A point and its residual.
pub struct Point {
    pub x: Vector,
    pub residual: Vector,
    /// ‖F(x)‖², which is not finite if the point is of no use.
    pub square: f64,
}

impl Point {
    pub fn at(x: Vector) -> Result<Self> {
        Ok(Self {
            residual: Vector::zeros(x.len())?,
            x,
            square: f64::NAN,
        })
    }

    pub fn zeros(n: usize) -> Result<Self> {
        Self::at(Vector::zeros(n)?)
    }

    pub fn is_finite(&self) -> bool {
        self.square.is_finite()
    }

    pub fn norm(&self) -> f64 {
        if self.square < LEAST_EXACT_SQUARE || self.square == f64::INFINITY {
            let elements = self.residual.iter().filter(|&&element| element != 0.0);
            return elements.copied().fold(0.0, libm::hypot);
        }
        self.square.sqrt()
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.x.copy_from_slice(&other.x);
        self.residual.copy_from_slice(&other.residual);
        self.square = other.square;
    }
}

pub enum Ending {
    Converged,
    Stopped,
    OutOfIterations,
    OutOfEvaluations,
    OutOfTime,
    NotFiniteAtStart,
    /// At every trial of a search.
    NotFiniteAtTrials,
    /// No step along −F stays in the set and moves x.
    Blocked,
    Stalled,
    Failed(Error),
}

impl From<Error> for Ending {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

/// A result whose error ends the loop.
pub type Flow<T> = std::result::Result<T, Ending>;

pub struct Run<'a> {
    pub cpu: &'a Cpu,
    pub set: Set<'a>,
    pub iterations: u64,
    pub restarts: u64,
    function: &'a mut Function<'a>,
    observer: Option<&'a mut Observer<'a>>,
    settings: Settings,
    deadline: Option<Instant>,
    evaluations: u64,
    /// A copy of the best iterate, made only when the method moves on to a worse one.
    best: Point,
    current_is_best: bool,
    stall: StallDetector,
    is_known_not_monotone: bool,
    history: Vec<Record>,
}

impl<'a> Run<'a> {
    pub fn new<'b: 'a>(
        cpu: &'a Cpu,
        function: &'a mut Function<'b>,
        set: Set<'a>,
        observer: Option<&'a mut Observer<'b>>,
        settings: Settings,
        stall: StallDetector,
        n: usize,
    ) -> Result<Self> {
        let from_now = |time| Instant::now().checked_add(time);
        Ok(Self {
            cpu,
            set,
            iterations: 0,
            restarts: 0,
            function,
            observer: observer.map(|observer| observer as &mut Observer),
            settings,
            deadline: settings.max_time.and_then(from_now),
            evaluations: 0,
            best: Point::zeros(n)?,
            current_is_best: true,
            stall,
            is_known_not_monotone: false,
            history: Vec::new(),
        })
    }

    /// Moves the start into the set, and evaluates it.
    pub fn start(&mut self, start: &mut Point) -> Flow<()> {
        self.set.project(self.cpu, &mut start.x)?;
        self.evaluate(start)?;
        self.record(start, 0.0)?;
        if self.passes(start) {
            return Err(Ending::Converged);
        }
        if !start.is_finite() {
            return Err(Ending::NotFiniteAtStart);
        }
        self.check_iterations()
    }

    pub fn evaluate(&mut self, point: &mut Point) -> Flow<()> {
        if self.evaluations >= self.settings.maxfev {
            return Err(Ending::OutOfEvaluations);
        }
        if self.evaluations > 0 && self.deadline.is_some_and(|end| Instant::now() >= end) {
            return Err(Ending::OutOfTime);
        }
        self.evaluations += 1;
        point.square = (self.function)(&point.x, &mut point.residual)?;
        Ok(())
    }

    /// Evaluates the point of the set that is nearest to `from + step * along`.
    pub fn evaluate_in_set(
        &mut self,
        from: &[f64],
        step: f64,
        along: &[f64],
        point: &mut Point,
    ) -> Flow<()> {
        kernels::point_on_line(self.cpu, step, from, along, &mut point.x);
        self.set.project(self.cpu, &mut point.x)?;
        self.evaluate(point)
    }

    /// Whether the test of success holds at a point, which may be outside the set.
    pub fn passes(&self, point: &Point) -> bool {
        point.norm() <= self.settings.tol && point.x.iter().all(|x| x.is_finite())
    }

    /// Ends an iteration at `next`, which is in the set. It changes places with `current`.
    pub fn accept(&mut self, current: &mut Point, next: &mut Point, step: f64) -> Flow<()> {
        if self.current_is_best && next.square > current.square {
            self.best.copy_from(current);
            self.current_is_best = false;
        }
        self.current_is_best |= next.square <= self.best.square;
        std::mem::swap(current, next);
        self.iterations += 1;
        self.record(current, step)?;
        let stops = match &mut self.observer {
            Some(observer) => observer(&current.x, &current.residual, self.iterations)?,
            None => false,
        };
        if self.passes(current) {
            Err(Ending::Converged)
        } else if stops {
            Err(Ending::Stopped)
        } else if self.stall.has_stalled(self.iterations, current.norm()) {
            Err(Ending::Stalled)
        } else {
            self.check_iterations()
        }
    }

    /// Takes the products of a step s to `point` and of its change y in F, for a failure's message.
    pub fn note_secant(&mut self, point: &Point, ss: f64, sy: f64, yy: f64) {
        // The margins keep rounding, even that of a single-precision F, from passing as evidence.
        self.is_known_not_monotone = self.is_known_not_monotone
            || sy < -0.01 * ss.sqrt() * yy.sqrt()
                && yy > 1e-8 * point.square
                && ss > 1e-8 * kernels::dot(self.cpu, &point.x, &point.x)[0].max(1.0);
    }

    fn check_iterations(&self) -> Flow<()> {
        match self.iterations < self.settings.maxiter {
            true => Ok(()),
            false => Err(Ending::OutOfIterations),
        }
    }

    fn record(&mut self, point: &Point, step: f64) -> Result<()> {
        if !self.settings.history {
            return Ok(());
        }
        let record = Record {
            norm: point.norm(),
            step,
            evaluations: self.evaluations,
        };
        room::push(&mut self.history, record, "the history; leave it out")
    }

    pub fn finish(self, ending: Ending, current: Point) -> Result<Report> {
        let is_wanted =
            self.current_is_best || matches!(ending, Ending::Converged | Ending::Stopped);
        let point = if is_wanted { current } else { self.best };
        let (status, cause) = explain(ending, &self.settings)?;
        let (norm, tol) = (point.norm(), self.settings.tol);
        let mut message = format!("{cause} The norm of F(x) is {norm:.3e}, and tol is {tol:e}.");
        if self.is_known_not_monotone && !matches!(status, Status::Success | Status::Stopped) {
            message += " F is not monotone, which these methods need: (F(a) - F(b)) @ (a - b) was \
                        negative for two points. Try -F, or scipy.optimize.root.";
        }
        Ok(Report {
            x: point.x.into_array(),
            residual: point.residual.into_array(),
            norm,
            iterations: self.iterations,
            evaluations: self.evaluations,
            restarts: self.restarts,
            status,
            message,
            history: self.history,
        })
    }
}

fn explain(ending: Ending, settings: &Settings) -> Result<(Status, String)> {
    let Settings {
        maxiter, maxfev, ..
    } = settings;
    Ok(match ending {
        Ending::Failed(error) => return Err(error),
        Ending::Converged => (Status::Success, "A root was found.".into()),
        Ending::Stopped => (Status::Stopped, "The callback raised StopIteration.".into()),
        Ending::OutOfIterations => (
            Status::MaxIterations,
            format!("The limit of {maxiter} iterations was reached; raise maxiter to go on."),
        ),
        Ending::OutOfEvaluations => (
            Status::MaxEvaluations,
            format!("The limit of {maxfev} calls was reached; raise maxfev to go on."),
        ),
        Ending::OutOfTime => (
            Status::MaxTime,
            "The time ran out; raise max_time to go on.".into(),
        ),
        Ending::NotFiniteAtStart => (
            Status::NotFinite,
            "F(x0) is NaN, infinite or too large to square; start elsewhere.".into(),
        ),
        Ending::NotFiniteAtTrials => (
            Status::NotFinite,
            "F is NaN, infinite or too large to square at every trial from the last iterate. If \
             its domain ends there, give bounds or project to the default method."
                .into(),
        ),
        Ending::Blocked => (
            Status::LineSearchFailed,
            "No step along -F moves x within the set. F may have no root in the set, or tol may \
             be too small for floating point."
                .into(),
        ),
        Ending::Stalled => (
            Status::LineSearchFailed,
            format!(
                "F has not got smaller for {} iterations. It may have no root in the set, be too \
                 badly conditioned for this method, or have rounding errors above tol.",
                StallDetector::ITERATIONS
            ),
        ),
    })
}
