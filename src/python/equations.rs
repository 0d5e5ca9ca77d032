//! Systems of equations: one solve, and many of the built-in ones on threads.

use std::time::{Duration, Instant};

use pyo3::PyVisit;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyTuple;

use super::arrays::{self, Array};
use super::hook::{Hook, Visited};
use super::interpreter::{attach, detach};
use super::method::{Functions, Program, replacing};
use super::sweep::{Outcome, run_and_deliver};
use crate::equations::systems::{self, SYSTEMS};
use crate::equations::{self, EXTRAS, Method, Observer, Polyhedron, Report, Set, Settings, Task};
use crate::error::{Error, Result};
use crate::kernels::room::Headroom;
use crate::kernels::{self, Cpu, Vector, ensure_room};
use crate::random::Random;
use crate::sweep::{Check, Load, at_heartbeats};

#[derive(IntoPyObject)]
pub struct System {
    name: &'static str,
    formula: &'static str,
    lower: f64,
    caps_sum: bool,
    source: &'static str,
    note: &'static str,
}

#[pyfunction]
pub fn system_rows() -> Vec<System> {
    let rows = SYSTEMS.iter().map(|system| System {
        name: system.name,
        formula: system.formula,
        lower: system.lower,
        caps_sum: system.caps_sum,
        source: system.source,
        note: system.note,
    });
    rows.collect()
}

fn built_in(name: &str) -> Result<&'static systems::System> {
    systems::find(name).ok_or_else(|| Error::Invalid(format!("unknown system '{name}'")))
}

#[pyfunction]
pub fn system_residual<'py>(name: &str, x: Array<'py>) -> PyResult<Array<'py>> {
    let (system, point) = (built_in(name)?, arrays::elements(&x)?);
    let evaluate = |residual: &mut [f64]| (system.evaluate)(&Cpu::default(), point, residual);
    Ok(arrays::filled(x.py(), &[point.len()], evaluate)?.0)
}

/// Numbers that are repeated to any length, so that a waiting problem need hold no long vector.
pub struct Pattern(Vector);

impl FromPyObject<'_, '_> for Pattern {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        match arrays::to_vector(&object.extract()?)? {
            numbers if numbers.is_empty() => Err(PyValueError::new_err("expected some numbers")),
            numbers => Ok(Self(numbers)),
        }
    }
}

impl Pattern {
    fn repeated(&self, n: usize) -> Result<Vector> {
        let mut vector = Vector::zeros(n)?;
        match self.0[..] {
            [value] => vector.fill(value),
            ref values => vector
                .chunks_mut(values.len())
                .for_each(|part| part.copy_from_slice(&values[..part.len()])),
        }
        Ok(vector)
    }
}

/// The lower bounds, the upper ones and the largest sum.
type Sides = Option<(Pattern, Pattern, f64)>;

fn polyhedron(sides: &Sides, n: usize) -> Result<Set<'static>> {
    let Some((lower, upper, max_sum)) = sides else {
        return Ok(Set::Everywhere);
    };
    let (lower, upper) = (lower.repeated(n)?, upper.repeated(n)?);
    Polyhedron::new(&Cpu::default(), lower, upper, *max_sum).map(Set::Polyhedron)
}

#[pyfunction]
pub fn projected<'py>(x: Array<'py>, sides: Sides) -> PyResult<Array<'py>> {
    let mut point = arrays::to_vector(&x)?;
    polyhedron(&sides, point.len())?.project(&Cpu::default(), &mut point)?;
    arrays::copy_of(x.py(), &[point.len()], &point)
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Search {
    first: Program,
    shrink: f64,
    sigma: f64,
    weight: Program,
    relax: f64,
    inertia: Option<Program>,
    min_step: f64,
    stop_at_trial: bool,
}

/// A projection method, and the Python functions that it calls.
#[pyclass(frozen, module = "rscg._core")]
pub struct Projection(equations::Projection, Vec<Hook>);

#[pymethods]
impl Projection {
    #[new]
    fn new(
        direction: Program,
        functions: Functions,
        restart: Option<Program>,
        search: Search,
    ) -> PyResult<Self> {
        let scalar = |program: Program| program.compiled_with(EXTRAS);
        let mut hooks = Vec::new();
        let projection = equations::Projection {
            direction: direction.compiled_with(EXTRAS)?,
            replacement: Box::new(replacing(functions, &mut hooks)),
            restart: restart.map(scalar).transpose()?,
            inertia: search.inertia.map(scalar).transpose()?,
            first: scalar(search.first)?,
            shrink: search.shrink,
            sigma: search.sigma,
            weight: scalar(search.weight)?,
            min_step: search.min_step,
            relax: search.relax,
            stop_at_trial: search.stop_at_trial,
        };
        Ok(Self(projection, hooks))
    }

    fn __traverse__(&self, visit: PyVisit) -> Visited {
        Hook::visit(&self.1, &visit)
    }
}

/// A projection method or else the default; then tol, maxiter, maxfev, max_time and history.
#[derive(FromPyObject)]
pub struct Solver(
    Option<Py<Projection>>,
    f64,
    u64,
    Option<u64>,
    Option<f64>,
    bool,
);

impl Solver {
    fn method(&self) -> Method<'_> {
        let projection = self.0.as_ref().map(|projection| &projection.get().0);
        projection.map_or(Method::Anderson, Method::Projection)
    }

    fn solve(&self, task: Task) -> Result<Report> {
        let &Self(_, tol, maxiter, maxfev, max_time, history) = self;
        let settings = Settings {
            tol,
            maxiter,
            maxfev: maxfev.unwrap_or(u64::MAX),
            max_time: max_time.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()),
            history,
        };
        equations::solve(&Cpu::default(), self.method(), settings, task)
    }
}

fn native<'a>(
    system: &'static systems::System,
    check: &'a mut Check,
) -> impl FnMut(&[f64], &mut [f64]) -> Result<f64> + 'a {
    let cpu = Cpu::default();
    move |x, residual| check().map(|()| (system.evaluate)(&cpu, x, residual))
}

/// What a function from one flat array to another gives for a copy of `x`, which it may keep.
fn call<'py>(py: Python<'py>, function: &Py<PyAny>, x: &[f64]) -> PyResult<Array<'py>> {
    py.check_signals()?;
    let argument = arrays::copy_of(py, &[x.len()], x)?;
    Ok(function.bind(py).call1((argument,))?.cast_into()?)
}

/// `function` is a built-in system's name, or takes and returns flat arrays, as `project` does.
/// Returns x, F(x), its norm, nit, nfev, restarts, status, message and the history's columns.
#[pyfunction]
pub fn find_root<'py>(
    function: Bound<'py, PyAny>,
    x0: Array<'py>,
    sides: Sides,
    project: Option<Py<PyAny>>,
    solver: Solver,
    observer: Option<Py<PyAny>>,
) -> PyResult<Bound<'py, PyTuple>> {
    let (py, x0) = (function.py(), arrays::to_vector(&x0)?);
    let n = x0.len();
    ensure_room(solver.method().vectors(), n)?;
    let solve = |function: &mut equations::Function| {
        let given = project.as_ref().map(|project| {
            move |x: &mut [f64]| {
                attach(|py| {
                    let nearest = call(py, project, x)?;
                    arrays::exactly(n, &nearest).map(|nearest| x.copy_from_slice(nearest))
                })
            }
        });
        let mut observer = observer.as_ref().map(|observer| {
            move |x: &[f64], residual: &[f64], iterations: u64| {
                attach(|py| {
                    let copy = |vector| arrays::copy_of(py, &[n], vector);
                    let arguments = (copy(x)?, copy(residual)?, iterations);
                    observer.bind(py).call1(arguments)?.is_truthy()
                })
            }
        });
        solver.solve(Task {
            function: &mut |x, residual| function(x, residual),
            set: match &given {
                Some(given) => Set::Given(given),
                None => polyhedron(&sides, n)?,
            },
            observer: observer.as_mut().map(|observer| observer as &mut Observer),
            x0,
        })
    };
    let report = if function.is_callable() {
        let (function, cpu) = (function.unbind(), Cpu::default());
        solve(&mut |x, residual| {
            attach(|py| {
                residual.copy_from_slice(arrays::exactly(n, &call(py, &function, x)?)?);
                Ok(kernels::dot(&cpu, residual, residual)[0])
            })
        })
    } else {
        let system = built_in(&function.extract::<String>()?)?;
        let mut check = at_heartbeats(|| attach(|py| py.check_signals()));
        detach(py, || solve(&mut native(system, &mut check)))
    }?;
    let records = || report.history.iter();
    let history = (
        arrays::from_iter(py, records().map(|record| record.norm))?,
        arrays::from_iter(py, records().map(|record| record.step))?,
        arrays::from_iter(py, records().map(|record| record.evaluations as i64))?,
    );
    (
        arrays::from_vector(py, report.x)?,
        arrays::from_vector(py, report.residual)?,
        report.norm,
        report.iterations,
        report.evaluations,
        report.restarts,
        report.status as u8,
        report.message,
        history,
    )
        .into_pyobject(py)
}

/// As `run_jobs`. A system is its name, n, start and set, or `None` if it needs Python.
#[pyfunction]
pub fn run_systems(
    py: Python,
    solvers: Vec<Solver>,
    systems: Vec<Option<(String, usize, Pattern, Sides)>>,
    jobs: Vec<(usize, usize, f64, u64)>,
    threads: usize,
    keeps_x: bool,
    deliver: Py<PyAny>,
) -> PyResult<()> {
    let longest = systems.iter().flatten().map(|system| system.1).max();
    let working_numbers = Method::Anderson
        .vectors()
        .saturating_mul(longest.unwrap_or(0));
    let load = Load {
        count: jobs.len(),
        threads,
        working_numbers,
        headroom: Headroom::new(if keeps_x { working_numbers } else { 0 }),
    };
    let job = |index: usize, check: &mut Check| -> Outcome {
        let (solver, system, size, seed) = jobs[index];
        let (Some(solver), Some(Some((name, n, start, sides)))) =
            (solvers.get(solver), systems.get(system))
        else {
            return Err(Error::Invalid(format!(
                "job {index} names no method or system"
            )));
        };
        ensure_room(solver.method().vectors(), *n)?;
        let (mut x0, set) = (start.repeated(*n)?, polyhedron(sides, *n)?);
        Random::new(seed).perturb(&mut x0, size);
        let began = Instant::now();
        let r = solver.solve(Task {
            function: &mut native(built_in(name)?, check),
            set,
            observer: None,
            x0,
        })?;
        let figures = (
            r.status as u8,
            r.iterations,
            r.evaluations,
            0,
            r.restarts,
            0.5 * r.norm * r.norm,
            r.norm,
            began.elapsed().as_secs_f64(),
        );
        Ok((figures, keeps_x.then_some(r.x)))
    };
    run_and_deliver(py, load, &job, deliver)
}
