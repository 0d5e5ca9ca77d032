//! Many solves of built-in or compiled functions, on threads and without the GIL.

use std::sync::Arc;
use std::time::Instant;

use ndarray::Array1;
use pyo3::prelude::*;
use pyo3::types::PyList;

use super::arrays::{self, Array};
use super::bounds::Bounds;
use super::handover::Handover;
use super::interpreter::{attach, detach};
use super::method::Method;
use super::native::NativeObjective;
use super::solve::{Extras, Settings, ensure_batch_fits, equip, reports_to_python};
use crate::error::Result;
use crate::evaluation;
use crate::kernels::room::{self, Headroom, MANY_SOLVES};
use crate::kernels::{Cpu, Vector};
use crate::random::Random;
use crate::solver::Task;
use crate::sweep::{self, Check, Load, solve_native};

/// Status, nit, nfev, njev, restarts, fun, the gradient norm and seconds.
type Figures = (u8, u64, u64, u64, u64, f64, f64, f64);

/// With the point returned, if that is wanted.
pub type Outcome = Result<(Figures, Option<Array1<f64>>)>;

/// About what the Python objects of one result take.
const RESULT_BYTES: usize = 1 << 10;

/// An objective, a start unless it has its own, and its box.
type Problem = (
    NativeObjective,
    Option<Vector>,
    Option<Arc<evaluation::Bounds>>,
);

/// `None` keeps the place of a problem that is written in Python.
fn problem(given: Bound<PyAny>) -> Result<Option<Problem>> {
    let given: Option<(NativeObjective, Option<Array>, Option<Py<Bounds>>)> = given.extract()?;
    let own = |(objective, x0, bounds): (_, Option<Array>, Option<Py<Bounds>>)| {
        let x0 = x0.as_ref().map(arrays::to_vector).transpose()?;
        Ok((objective, x0, bounds.map(|bounds| bounds.get().share())))
    };
    given.map(own).transpose()
}

/// The most numbers that any of the methods holds while it solves any of the problems.
fn working_numbers(methods: &[Py<Method>], problems: &[Option<Problem>]) -> usize {
    let length = |(objective, x0, _): &Problem| x0.as_ref().map(|x0| x0.len()).or(objective.n());
    let n = problems
        .iter()
        .flatten()
        .filter_map(length)
        .max()
        .unwrap_or(0);
    let vectors = methods.iter().map(|method| method.get().0.vectors(n));
    n.saturating_mul(vectors.max().unwrap_or(0))
}

/// Each job is (method, problem, perturbation, seed). `deliver` gets lists of a job's index with
/// its figures, or with the exception that ended it, and with its last point if `keeps_x`.
#[pyfunction]
pub fn run_jobs(
    py: Python,
    methods: Vec<Py<Method>>,
    problems: &Bound<PyList>,
    jobs: &Bound<PyList>,
    settings: &Settings,
    keeps_x: bool,
    deliver: Py<PyAny>,
) -> PyResult<()> {
    let problems = room::collect(problems.iter().map(problem), MANY_SOLVES)?;
    let jobs: Vec<(usize, usize, f64, u64)> =
        room::collect(jobs.iter().map(|job| Ok(job.extract()?)), MANY_SOLVES)?;
    let working_numbers = working_numbers(&methods, &problems);
    let load = Load {
        count: jobs.len(),
        threads: settings.threads,
        working_numbers,
        headroom: Headroom::new(if keeps_x { working_numbers } else { 0 }),
    };
    let job = |index: usize, check: &mut Check| -> Outcome {
        let (method, problem, size, seed) = jobs[index];
        let (Some(method), Some(Some((objective, x0, bounds)))) =
            (methods.get(method), problems.get(problem))
        else {
            return Err(crate::error::Error::Invalid(format!(
                "job {index} names no method or problem"
            )));
        };
        let method = &*method.get().0;
        let mut x0 = objective.start(x0.as_deref(), |n| method.vectors(n))?;
        Random::new(seed).perturb(&mut x0, size);
        let began = Instant::now();
        let r = solve_native(
            objective.function(),
            &Cpu::default(),
            method,
            &settings.core,
            Task::within(bounds.clone(), x0),
            check,
        )?;
        let seconds = began.elapsed().as_secs_f64();
        let figures = (
            r.status as u8,
            r.iterations,
            r.evaluations,
            r.gradients,
            r.restarts,
            r.value,
            r.gnorm,
            seconds,
        );
        Ok((figures, keeps_x.then_some(r.x)))
    };
    run_and_deliver(py, load, &job, deliver)
}

/// Does the jobs without the GIL, and calls `deliver` as [`run_jobs`] describes.
pub fn run_and_deliver(
    py: Python,
    load: Load,
    job: &(dyn Fn(usize, &mut Check) -> Outcome + Sync),
    deliver: Py<PyAny>,
) -> PyResult<()> {
    let deliver = |finished: Vec<(usize, Outcome)>| {
        attach(|py| {
            let row = |(index, outcome): (usize, Outcome)| match outcome {
                Ok((figures, x)) => {
                    let x = x.map(|x| arrays::from_vector(py, x)).transpose()?;
                    (index, figures, x).into_pyobject(py)
                }
                Err(error) => {
                    (index, PyErr::from(error).into_value(py), py.None()).into_pyobject(py)
                }
            };
            let rows = PyList::empty(py);
            for (place, outcome) in finished.into_iter().enumerate() {
                load.headroom.check(place)?;
                rows.append(row(outcome)?)?;
            }
            // Ctrl-C must not cut a delivery short, so it is collected first and raised after.
            let interrupt = py.check_signals();
            if !rows.is_empty() {
                deliver.call1(py, (rows,))?;
            }
            interrupt
        })
    };
    Ok(detach(py, || sweep::run(load, job, deliver))?)
}

/// One solve for each `n` numbers of `starts`. `show` is told how many have finished.
#[pyfunction]
#[allow(clippy::too_many_arguments, reason = "those of a solve, and the rows")]
pub fn solve_rows<'py>(
    objective: NativeObjective,
    starts: Array<'py>,
    n: std::num::NonZeroUsize,
    method: &Method,
    settings: &Settings,
    extras: Option<&Extras>,
    boxes: Vec<Option<Py<Bounds>>>,
    handovers: Vec<Py<Handover>>,
    show: Option<Py<PyAny>>,
) -> PyResult<Bound<'py, PyList>> {
    let (py, n, method) = (starts.py(), n.get(), &*method.0);
    let starts = arrays::to_vector(&starts)?;
    let count = starts.len() / n;
    ensure_batch_fits(count, 2, n, RESULT_BYTES)?;
    let load = Load {
        count,
        threads: settings.threads,
        working_numbers: method.vectors(n).saturating_mul(n),
        headroom: settings.headroom(2 * n),
    };
    let job = |row: usize, check: &mut Check| {
        let x0 = objective.start(Some(&starts[row * n..][..n]), |n| method.vectors(n))?;
        let mut task = Task::within(Bounds::of_row(&boxes, row), x0);
        task.handover = Handover::of_row(&handovers, row);
        if extras.is_some() {
            task = attach(|py| equip(py, task, extras))?;
        }
        solve_native(
            objective.function(),
            &Cpu::default(),
            method,
            &settings.core,
            task,
            check,
        )
    };
    let mut reports = Vec::new();
    let deliver = |finished: Vec<(usize, Result<_>)>| {
        for (row, report) in finished {
            room::push(&mut reports, (row, report?), MANY_SOLVES)?;
        }
        attach(|py| {
            if let Some(show) = &show {
                show.call1(py, (reports.len(),))?;
            }
            py.check_signals()
        })
    };
    detach(py, || sweep::run(load, job, deliver))?;
    reports.sort_unstable_by_key(|(row, _)| *row);
    let reports = reports.into_iter().map(|(_, report)| Ok(report));
    reports_to_python(py, load.headroom, reports)
}
