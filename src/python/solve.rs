//! One solve: its settings, its hooks into Python, and its report.

use std::time::Duration;

use pyo3::PyVisit;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PyTuple};

use super::arrays::{self, Array};
use super::bounds::Bounds;
use super::callables::{Callables, PythonObjective};
use super::handover::Handover;
use super::hook::{Hook, Visited};
use super::interpreter::{attach, detach};
use super::method::{Method, Program};
use super::native::NativeObjective;
use crate::beta::Scalars;
use crate::diagnosis;
use crate::direction::Preconditioner;
use crate::error::{Error, Result};
use crate::kernels::room::{self, Headroom, MANY_SOLVES};
use crate::kernels::{Cpu, Vector, ensure_room};
use crate::settings::{Diagnose, Goal};
use crate::solver::{self, Differencing, Progress, Record, Report, Task, finish, solve};
use crate::sweep::{at_heartbeats, solve_native};

#[pyclass(frozen, module = "rscg._core")]
pub struct Settings {
    pub core: solver::Settings,
    pub threads: usize,
}

impl Settings {
    /// For a batch whose solves each keep this many numbers, and perhaps a history of any length.
    pub fn headroom(&self, numbers: usize) -> Headroom {
        Headroom::new(if self.core.history {
            usize::MAX
        } else {
            numbers
        })
    }
}

#[pymethods]
impl Settings {
    #[new]
    #[allow(clippy::too_many_arguments, reason = "one for each option")]
    fn new(
        gtol: f64,
        goal: &str,
        negligible: f64,
        margin: f64,
        norm: f64,
        ftol: Option<f64>,
        max_step: Option<f64>,
        maxiter: Option<u64>,
        maxfev: Option<u64>,
        max_time: Option<f64>,
        history: bool,
        threads: usize,
        diagnose: &str,
        maxfun: Option<u64>,
        rounds_x: bool,
        stop: Option<Program>,
    ) -> PyResult<Self> {
        let max_time = max_time.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        let maxfev = maxfev.unwrap_or(u64::MAX);
        Ok(Self {
            core: solver::Settings {
                gtol,
                goal: match goal {
                    "minimum" => Goal::Minimum,
                    "either" => Goal::Either,
                    _ => Goal::Tolerance,
                },
                negligible,
                margin,
                maxfun: maxfun.unwrap_or(u64::MAX),
                rounds_x,
                norm,
                ftol,
                max_step,
                maxiter,
                maxfev,
                max_time,
                history,
                diagnose: match diagnose {
                    "never" => Diagnose::Never,
                    "failures" => Diagnose::Failures,
                    _ => Diagnose::Always,
                },
                stop: stop.map(Program::compiled).transpose()?,
            },
            threads,
        })
    }

    /// Whether `stop` holds for another library's solver. `extras` are gmax and xx.
    fn stops(&self, scalars: [f64; Scalars::NAMES.len()], extras: [f64; 2]) -> bool {
        let (test, scalars) = (self.core.stop.as_ref(), Scalars::from_array(scalars));
        test.is_some_and(|test| test.evaluate(&scalars, extras) == [1.0])
    }
}

/// The parts of a solve that most do without.
#[pyclass(frozen, module = "rscg._core")]
pub struct Extras {
    differencing: Option<Differencing>,
    hidden_calls: u64,
    /// A diagonal, or a function from a flat array to another.
    preconditioner: Option<Hook>,
    /// Takes x (or `None`, unless `observer_wants_x`), f, the gradient norm, the count of
    /// iterations and a callback's (x, f) or `None`, and returns whether to stop.
    observer: Option<Hook>,
    observer_wants_x: bool,
}

#[pymethods]
impl Extras {
    /// `differencing` is (central, steps, relative).
    #[new]
    fn new(
        differencing: Option<(bool, Array, bool)>,
        hidden_calls: u64,
        preconditioner: Option<Hook>,
        observer: Option<Hook>,
        observer_wants_x: bool,
    ) -> PyResult<Self> {
        let plan = |(central, steps, relative)| -> Result<_> {
            let steps = arrays::elements(&steps)?.iter().copied().map(Ok);
            Ok(Differencing {
                central,
                steps: room::collect(steps, "the steps of the differences")?.into(),
                relative,
            })
        };
        Ok(Self {
            differencing: differencing.map(plan).transpose()?,
            hidden_calls,
            preconditioner,
            observer,
            observer_wants_x,
        })
    }

    fn __traverse__(&self, visit: PyVisit) -> Visited {
        let hooks = [&self.preconditioner, &self.observer];
        Hook::visit(hooks.into_iter().flatten(), &visit)
    }
}

/// Completes a task with its extras.
pub fn equip(py: Python, mut task: Task, extras: Option<&Extras>) -> PyResult<Task> {
    let Some(extras) = extras else {
        return Ok(task);
    };
    (task.differencing, task.hidden_calls) = (extras.differencing.clone(), extras.hidden_calls);
    if let Some(given) = &extras.preconditioner {
        task.preconditioner = Some(preconditioner(py, given, task.x0.len())?);
    }
    if let Some(observer) = &extras.observer {
        let wants_new_best = observer.bind(py).getattr("has_callback")?.is_truthy()?;
        let (observer, wants_x) = (observer.lend(), extras.observer_wants_x);
        let see = Box::new(move |seen: &Progress| {
            observer.with(|observer| {
                let copy = |x: &[f64]| arrays::copy_of(observer.py(), &[x.len()], x);
                let Progress {
                    shown, iterations, ..
                } = seen;
                let x = wants_x.then(|| copy(shown.x)).transpose()?;
                let best = match (&seen.new_best, &x) {
                    (Some(best), Some(x)) if std::ptr::eq(best.x, shown.x) => {
                        Some((x.clone(), best.value))
                    }
                    (Some(best), Some(_)) => Some((copy(best.x)?, best.value)),
                    _ => None,
                };
                let arguments = (x, shown.value, shown.gnorm, iterations, best);
                observer.call1(arguments)?.is_truthy()
            })
        });
        task.observer = Some(solver::Observer {
            see,
            wants_new_best,
        });
    }
    Ok(task)
}

fn preconditioner(py: Python, given: &Hook, n: usize) -> PyResult<Preconditioner> {
    if !given.bind(py).is_callable() {
        let diagonal = arrays::exactly(n, given.bind(py).cast()?)?;
        return Ok(Preconditioner::Diagonal(Vector::copy_of(diagonal)?));
    }
    let operator = given.lend();
    Ok(Preconditioner::Operator(Box::new(move |v, out| {
        operator.with(|operator| {
            let product = operator.call1((arrays::copy_of(operator.py(), &[n], v)?,))?;
            out.copy_from_slice(arrays::exactly(n, product.cast()?)?);
            Ok(())
        })
    })))
}

/// x, fun, jac, nit, nfev, njev, restarts, status, message, the gradient norm, the history and the
/// `Ending`.
pub fn report_to_python<'py>(py: Python<'py>, report: Report) -> PyResult<Bound<'py, PyTuple>> {
    let history = (!report.history.is_empty())
        .then(|| history_to_python(py, &report.history))
        .transpose()?;
    let (x, gradient) = (
        arrays::from_vector(py, report.x)?,
        arrays::from_vector(py, report.gradient)?,
    );
    let Report {
        value,
        iterations,
        evaluations,
        gradients,
        restarts,
        status,
        message,
        gnorm,
        ..
    } = report;
    (
        x,
        value,
        gradient,
        iterations,
        evaluations,
        gradients,
        restarts,
        status as u8,
        message,
        gnorm,
        history,
        report.ending as u8,
    )
        .into_pyobject(py)
}

/// Refuses solves that each keep `vectors` of length `n`, and other parts, if they cannot all fit.
pub fn ensure_batch_fits(count: usize, vectors: usize, n: usize, other_bytes: usize) -> Result<()> {
    let others = other_bytes.div_ceil(size_of::<f64>() * n);
    match ensure_room(vectors.saturating_add(others).saturating_mul(count), n) {
        Err(_) if count > 1 => Err(Error::NoRoomFor(MANY_SOLVES)),
        outcome => outcome,
    }
}

/// The reports of a batch.
pub fn reports_to_python(
    py: Python<'_>,
    headroom: Headroom,
    reports: impl Iterator<Item = Result<Report>>,
) -> PyResult<Bound<'_, PyList>> {
    let list = PyList::empty(py);
    for (row, report) in reports.enumerate() {
        headroom.check(row)?;
        list.append(report_to_python(py, report?)?)?;
    }
    Ok(list)
}

fn history_to_python<'py>(py: Python<'py>, records: &[Record]) -> PyResult<Bound<'py, PyDict>> {
    let columns = PyDict::new(py);
    let add = |name, field: fn(&Record) -> f64| {
        columns.set_item(name, arrays::from_iter(py, records.iter().map(field))?)
    };
    add("fun", |record| record.value)?;
    add("gnorm", |record| record.gnorm)?;
    add("alpha", |record| record.step.alpha)?;
    add("beta", |record| record.step.beta)?;
    add("descent", |record| record.step.descent)?;
    columns.set_item(
        "nfev",
        arrays::from_iter(py, records.iter().map(|record| record.evaluations as i64))?,
    )?;
    Ok(columns)
}

#[pyfunction]
#[pyo3(signature = (objective, x0, method, settings, extras, bounds, handover = None))]
pub fn minimize<'py>(
    objective: &Bound<'py, PyAny>,
    x0: Option<Array<'py>>,
    method: &Method,
    settings: &Settings,
    extras: Option<&Extras>,
    bounds: Option<&Bounds>,
    handover: Option<&Handover>,
) -> PyResult<Bound<'py, PyTuple>> {
    let (py, method) = (objective.py(), &*method.0);
    let cpu = |n| Cpu::default().with_threads(settings.threads, n);
    let task = |x0| {
        let mut task = Task::within(bounds.map(Bounds::share), x0);
        task.handover = handover.map(|handover| handover.0.clone());
        equip(py, task, extras)
    };
    let report = if let (Ok(callables), Some(x0)) = (objective.cast::<Callables>(), &x0) {
        let n = callables.get().len();
        ensure_room(method.vectors(n), n)?;
        let task = task(Vector::copy_of(arrays::exactly(n, x0)?)?)?;
        let mut objective = PythonObjective::new(py, callables.get())?;
        finish(solve(&mut objective, &cpu(n), method, &settings.core, task))
    } else {
        let native = NativeObjective::of(objective)?;
        let x0 = native.start(x0.as_ref().map(arrays::elements).transpose()?, |n| {
            method.vectors(n)
        })?;
        let (cpu, task, function) = (cpu(x0.len()), task(x0)?, native.function());
        detach(py, || {
            solve_native(
                function,
                &cpu,
                method,
                &settings.core,
                task,
                &mut at_heartbeats(|| attach(|py| py.check_signals())),
            )
        })
    };
    report_to_python(py, report?)
}

/// Whether it agrees, whether it disagrees, the worst components, a constant factor and a message.
type Verdict = (bool, bool, Vec<usize>, Option<f64>, String);

#[pyfunction]
pub fn check_gradient(
    callables: &Callables,
    x: Array,
    bounds: Option<&Bounds>,
) -> PyResult<Verdict> {
    let point = Vector::copy_of(arrays::exactly(callables.len(), &x)?)?;
    let mut objective = PythonObjective::new(x.py(), callables)?;
    let check = finish(diagnosis::check_gradient(
        &mut objective,
        &Cpu::default(),
        point,
        bounds.map(Bounds::share),
    ))?;
    Ok((
        check.agrees,
        check.disagrees,
        check.worst,
        check.factor,
        check.message,
    ))
}
