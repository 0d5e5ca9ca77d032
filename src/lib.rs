//! Nonlinear conjugate gradient methods: the core of the Python package `rscg`.

pub mod beta;
pub mod diagnosis;
pub mod direction;
pub mod equations;
pub mod error;
pub mod evaluation;
pub mod formula;
pub mod kernels;
mod line;
pub mod linesearch;
pub mod method;
pub mod objective;
mod parameter;
pub mod problems;
#[cfg(feature = "python")]
mod python;
pub mod random;
pub mod report;
pub mod settings;
pub mod solver;
pub mod state;
pub mod step;
pub mod sweep;
pub mod table;
pub mod trend;
