//! Solves whose loop belongs to the caller: one for `Optimizer`, many for `minimize_batch`.

use std::sync::{Mutex, PoisonError};

use pyo3::PyVisit;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::types::{PyList, PyTuple};

use super::arrays::{self, Array};
use super::bounds::Bounds;
use super::handover::Handover;
use super::hook::Visited;
use super::method::Method;
use super::solve::{Extras, Settings, ensure_batch_fits, equip, reports_to_python};
use crate::kernels::room::{self, Headroom, MANY_SOLVES};
use crate::kernels::{Cpu, Vector};
use crate::solver::{Stage, Stepper, Task};
use crate::state::SnapshotSlot;

#[pyclass(module = "rscg._core")]
pub struct Steppers {
    /// A mutex only because Python objects must be `Sync`; `&mut self` already excludes others.
    stages: Mutex<Vec<Option<Stage>>>,
    /// Where a single solve can be read.
    #[pyo3(get)]
    window: Option<Window>,
    n: usize,
    headroom: Headroom,
    /// How many solves are still asking.
    #[pyo3(get)]
    running: usize,
    /// The owners of the hooks that the solves borrow.
    method: Py<Method>,
    extras: Option<Py<Extras>>,
}

/// An object of its own, so that a callback can read it while the solve is busy.
#[derive(Clone, Default)]
#[pyclass(frozen, module = "rscg._core")]
pub struct Window(SnapshotSlot);

#[pymethods]
impl Window {
    /// x, fun, jac, nit, nfev and njev at the best point, as last shown.
    fn best<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        let (best, [nit, nfev, njev]) = &*self.0.read().ok_or_else(spoilt)?;
        let [x, gradient] = [&best.x, &best.gradient].map(|v| arrays::copy_of(py, &[v.len()], v));
        (x?, best.value, gradient?, nit, nfev, njev).into_pyobject(py)
    }
}

fn spoilt() -> PyErr {
    PyRuntimeError::new_err("this solve was ended by an earlier exception; start a new one")
}

impl Steppers {
    fn stages(&mut self) -> &mut Vec<Option<Stage>> {
        self.stages
            .get_mut()
            .unwrap_or_else(PoisonError::into_inner)
    }
}

fn raise_failure(stage: Stage) -> PyResult<Stage> {
    match stage {
        Stage::Done(Err(error)) => Err(error.into()),
        stage => Ok(stage),
    }
}

#[pymethods]
impl Steppers {
    /// One solve for each `n` numbers of `starts`.
    #[new]
    fn new(
        starts: Array,
        n: std::num::NonZeroUsize,
        method: Py<Method>,
        settings: &Settings,
        extras: Option<Py<Extras>>,
        boxes: Vec<Option<Py<Bounds>>>,
        handovers: Vec<Py<Handover>>,
    ) -> PyResult<Self> {
        let (rows, n) = (arrays::elements(&starts)?.chunks_exact(n.get()), n.get());
        let core = &method.get().0;
        let vectors = core.vectors(n);
        ensure_batch_fits(rows.len(), vectors, n, Headroom::SMALL_PARTS)?;
        let headroom = settings.headroom(vectors.saturating_mul(n));
        let threads = if rows.len() == 1 { settings.threads } else { 1 };
        let window = (rows.len() == 1).then(Window::default);
        let start = |(row, x0)| {
            headroom.check(row)?;
            let cpu = Cpu::default().with_threads(threads, n);
            let task = Task::within(Bounds::of_row(&boxes, row), Vector::copy_of(x0)?);
            let mut task = equip(starts.py(), task, extras.as_ref().map(Py::get))?;
            task.handover = Handover::of_row(&handovers, row);
            task.snapshots = window.clone().map(|window| window.0);
            Ok(Some(raise_failure(Stepper::start(
                cpu,
                core.clone(),
                settings.core.clone(),
                task,
            ))?))
        };
        let stages = room::collect(rows.enumerate().map(start), MANY_SOLVES)?;
        let running = stages
            .iter()
            .filter(|stage| matches!(stage, Some(Stage::Asking(_))))
            .count();
        Ok(Self {
            stages: Mutex::new(stages),
            window,
            n,
            headroom,
            running,
            method,
            extras,
        })
    }

    fn __traverse__(&self, visit: PyVisit) -> Visited {
        visit.call(&self.method)?;
        visit.call(&self.extras)
    }

    /// The points that are wanted, end to end. A finished solve stands at its result.
    fn ask<'py>(&mut self, py: Python<'py>) -> PyResult<Array<'py>> {
        let (n, stages) = (self.n, self.stages());
        let (points, outcome) = arrays::filled(py, &[stages.len() * n], |points| {
            for (row, stage) in points.chunks_exact_mut(n).zip(stages.iter()) {
                match stage {
                    Some(Stage::Asking(stepper)) => stepper.ask(|point| row.copy_from_slice(point)),
                    Some(Stage::Done(Ok(report))) => {
                        row.iter_mut().zip(&report.x).for_each(|(to, x)| *to = *x)
                    }
                    _ => return Err(spoilt()),
                }
            }
            Ok(())
        })?;
        outcome.map(|()| points)
    }

    /// The solves that have a result without the point that they want.
    fn optional_rows(&mut self) -> Vec<usize> {
        let stages = self.stages();
        (0..stages.len())
            .filter(|&row| matches!(&stages[row], Some(Stage::Asking(s)) if s.is_optional()))
            .collect()
    }

    /// Without `gradients` the solves must be differencing.
    fn tell(&mut self, values: Array, gradients: Option<Array>) -> PyResult<()> {
        let (n, count, mut finished) = (self.n, self.stages().len(), 0);
        let values = arrays::exactly(count, &values)?;
        let gradients = gradients
            .as_ref()
            .map(|all| arrays::exactly(count * n, all))
            .transpose()?;
        let headroom = self.headroom;
        for (row, slot) in self.stages().iter_mut().enumerate() {
            headroom.check(row)?;
            if let Some(Stage::Asking(stepper)) =
                slot.take_if(|stage| matches!(stage, Stage::Asking(_)))
            {
                let stage = raise_failure(
                    stepper.tell(values[row], gradients.map(|all| &all[row * n..][..n])),
                )?;
                finished += usize::from(matches!(stage, Stage::Done(_)));
                *slot = Some(stage);
            }
        }
        self.running -= finished;
        Ok(())
    }

    /// Has a single solve that is suspended bring its window up to date.
    fn look(&mut self) {
        if let (Some(window), [slot]) = (self.window.clone(), &mut self.stages()[..])
            && let Some(Stage::Asking(stepper)) =
                slot.take_if(|stage| matches!(stage, Stage::Asking(_)))
        {
            window.0.request();
            *slot = Some(stepper.resume());
        }
    }

    /// Hands over the reports, once all have finished.
    fn reports<'py>(&mut self, py: Python<'py>) -> PyResult<Bound<'py, PyList>> {
        let report = |stage| match stage {
            Some(Stage::Done(report)) => report,
            _ => Err(spoilt().into()),
        };
        reports_to_python(py, self.headroom, self.stages().drain(..).map(report))
    }
}
