//! The extension module `rscg._core`: the only code that names PyO3 or NumPy.
//!
//! It is private to the package, whose Python side checks and converts users' arguments.

mod arrays;
mod bounds;
mod call_log;
mod callables;
mod catalog;
mod equations;
mod handover;
mod hook;
mod image;
mod interpreter;
mod method;
mod native;
mod solve;
mod stepping;
mod sweep;
mod table;

use pyo3::exceptions::{PyMemoryError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;

use crate::error::Error;

impl From<Error> for PyErr {
    fn from(error: Error) -> Self {
        match error {
            Error::Invalid(message) => PyValueError::new_err(message),
            Error::OutOfMemory { .. } | Error::NoRoomFor(_) => {
                PyMemoryError::new_err(error.to_string())
            }
            Error::Caller(cause) => match cause.downcast::<PyErr>() {
                Ok(raised) => *raised,
                Err(other) => PyRuntimeError::new_err(other.to_string()),
            },
            Error::Cancelled => PyRuntimeError::new_err(error.to_string()),
        }
    }
}

impl From<PyErr> for Error {
    fn from(raised: PyErr) -> Self {
        Self::Caller(Box::new(raised))
    }
}

#[pymodule(gil_used = false)]
mod _core {
    use pyo3::prelude::*;

    #[pymodule_export]
    use super::{
        bounds::Bounds,
        call_log::CallLog,
        callables::Callables,
        catalog::{functions, rules, searches},
        equations::{Projection, find_root, projected, run_systems, system_residual, system_rows},
        handover::Handover,
        image::{Roughness, adaptive_medians},
        method::{Method, rule_parameters, search_parameters},
        native::{Builtin, Compiled, perturbed, require_room},
        solve::{Extras, Settings, check_gradient, minimize},
        stepping::{Steppers, Window},
        sweep::{run_jobs, solve_rows},
        table::split_table,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_export]
    const SCALARS: &[&str] = crate::beta::Scalars::NAMES.split_at(10).0;

    /// The scalars that tell how far a solve is, which follow those ten.
    #[pymodule_export]
    const STATE: &[&str] = crate::beta::Scalars::NAMES.split_at(10).1;

    #[pymodule_export]
    const FILTER_REACH: usize = crate::problems::image::REACH;

    /// rust-numpy loads NumPy's C API on first use, under a lock and with a panic on failure. That
    /// must not fall to a thread that an exit or a fork may cut short.
    #[pymodule_init]
    fn load_numpy(module: &Bound<PyModule>) -> PyResult<()> {
        module.py().import("numpy")?;
        super::arrays::zeros::<f64>(module.py(), &[0]).map(drop)
    }
}
