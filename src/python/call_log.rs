//! Two of a solve's calls of a Python function: the last, and a recent one with another value.
//!
//! The first shows where a function that keeps state was left. Repeating the second shows whether
//! the function's data have changed since, which its value at the minimum need not.

use std::sync::{Mutex, MutexGuard, PoisonError};

use pyo3::prelude::*;

use super::arrays::{self, Array};
use crate::kernels::Vector;

/// Values that differ by this share differ by far more than their rounding.
const DISTINCT: f64 = 1e-7;
const LAST: usize = 0;
const PREVIOUS: usize = 1;
const KEPT: usize = 2;

#[pyclass(frozen, module = "rscg._core")]
pub struct CallLog(Mutex<Calls>);

pub struct Calls {
    /// Three points, end to end.
    points: Vector,
    /// Where each point starts, and its value: the last, the previous and the kept one.
    entries: [(usize, f64); 3],
    /// How far the kept value was from the one that followed it.
    gap: f64,
    /// The value at the start, which shows how large the terms of a small f may be.
    first: Option<f64>,
}

impl Calls {
    /// Comes before the call, which may overwrite `x`.
    pub fn begin(&mut self, x: &[f64]) {
        self.entries.swap(LAST, PREVIOUS);
        self.entries[LAST].1 = f64::NAN;
        if self.points.len() == 3 * x.len() {
            self.points[self.entries[LAST].0..][..x.len()].copy_from_slice(x);
        }
    }

    pub fn end(&mut self, value: f64) {
        self.entries[LAST].1 = value;
        self.first.get_or_insert(value);
        let gap = (self.entries[PREVIOUS].1 - value).abs();
        if gap.is_finite() && gap > self.gap.min(DISTINCT * value.abs()) {
            self.entries.swap(PREVIOUS, KEPT);
            self.gap = gap;
        }
    }
}

impl CallLog {
    pub fn calls(&self) -> MutexGuard<'_, Calls> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[pymethods]
impl CallLog {
    #[new]
    fn new(n: usize) -> PyResult<Self> {
        Ok(Self(Mutex::new(Calls {
            points: Vector::zeros(n.saturating_mul(3))?,
            entries: [0, n, 2 * n].map(|start| (start, f64::NAN)),
            gap: 0.0,
            first: None,
        })))
    }

    #[getter]
    fn first_value(&self) -> f64 {
        self.calls().first.unwrap_or(f64::NAN)
    }

    /// The last call and the kept one, each as a point and a value. That is NaN if there is none.
    fn read<'py>(&self, py: Python<'py>) -> PyResult<[(Array<'py>, f64); 2]> {
        let n = self.calls().points.len() / 3;
        // NumPy may release the GIL to allocate, so the lock is taken only after that.
        let copy = |entry: usize| {
            arrays::filled(py, &[n], |point| {
                let calls = self.calls();
                let (start, value) = calls.entries[entry];
                point.copy_from_slice(&calls.points[start..][..n]);
                value
            })
        };
        Ok([copy(LAST)?, copy(KEPT)?])
    }
}
