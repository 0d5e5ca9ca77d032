//! Solves F(x) = 0 for x in a closed convex set, without a Jacobian.
//!
//! The methods are made for a monotone F, for which (F(a) − F(b))ᵀ(a − b) ≥ 0. They share the
//! minimiser's kernels and formulas, and nothing of its loop.

mod anderson;
mod projection;
mod run;
mod set;
mod stall;
pub mod systems;

use std::time::Duration;

use ndarray::Array1;

pub use projection::{EXTRAS, Formula, Projection, Replacement};
pub use set::{Polyhedron, Set};

use crate::error::Result;
use crate::kernels::{Cpu, Vector};
use crate::report::Status;
use run::{Point, Run};
use stall::StallDetector;

/// Writes F(x) into its second argument, and returns ‖F(x)‖².
pub type Function<'a> = dyn FnMut(&[f64], &mut [f64]) -> Result<f64> + 'a;

/// Sees x, F(x) and the number of iterations after each one, and returns whether to stop.
pub type Observer<'a> = dyn FnMut(&[f64], &[f64], u64) -> Result<bool> + 'a;

#[derive(Clone, Copy)]
pub enum Method<'a> {
    /// The default.
    Anderson,
    Projection(&'a Projection),
}

impl Method<'_> {
    /// The most vectors that a solve holds, with the two sides of a box.
    pub fn vectors(self) -> usize {
        match self {
            Self::Anderson => 10 + 2 * anderson::MEMORY,
            Self::Projection(_) => 15,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// Success is ‖F(x)‖₂ ≤ `tol`.
    pub tol: f64,
    pub maxiter: u64,
    pub maxfev: u64,
    pub max_time: Option<Duration>,
    pub history: bool,
}

pub struct Task<'a> {
    pub function: &'a mut Function<'a>,
    pub set: Set<'a>,
    pub observer: Option<&'a mut Observer<'a>>,
    pub x0: Vector,
}

/// One row of the history.
#[derive(Clone, Copy, Debug)]
pub struct Record {
    pub norm: f64,
    /// The t of the trial that led here.
    pub step: f64,
    pub evaluations: u64,
}

#[derive(Debug)]
pub struct Report {
    /// In the set: the root, the point at which the observer stopped, or else the best iterate.
    pub x: Array1<f64>,
    pub residual: Array1<f64>,
    pub norm: f64,
    pub iterations: u64,
    pub evaluations: u64,
    pub restarts: u64,
    pub status: Status,
    pub message: String,
    pub history: Vec<Record>,
}

pub fn solve(cpu: &Cpu, method: Method, settings: Settings, task: Task) -> Result<Report> {
    let mut current = Point::at(task.x0)?;
    let n = current.x.len();
    let stall = StallDetector::new(matches!(method, Method::Projection(_)));
    let mut run = Run::new(
        cpu,
        task.function,
        task.set,
        task.observer,
        settings,
        stall,
        n,
    )?;
    let Err(ending) = match method {
        Method::Anderson => anderson::iterate(&mut run, &mut current),
        Method::Projection(projection) => projection.iterate(&mut run, &mut current),
    };
    run.finish(ending, current)
}
