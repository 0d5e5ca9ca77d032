//! The memory that `auto` starts from and leaves behind, as arrays.

use pyo3::prelude::*;

use super::arrays::{self, Array};
use crate::direction::{self, WarmStart};

#[derive(Default)]
#[pyclass(frozen, module = "rscg._core")]
pub struct Handover(pub direction::WarmStartSlot);

/// Rows of s and of y, the oldest first, the diagonal under them, and the wait for the band.
type Arrays<'py, Diagonal> = (Array<'py>, Array<'py>, Diagonal, Option<u64>);

impl Handover {
    /// Each row of a batch has its own, or none has one.
    pub fn of_row(handovers: &[Py<Self>], row: usize) -> Option<direction::WarmStartSlot> {
        handovers.get(row).map(|handover| handover.get().0.clone())
    }
}

#[pymethods]
impl Handover {
    #[new]
    fn new(earlier: Option<Arrays<Array>>) -> PyResult<Self> {
        let handover = Self::default();
        if let Some((s, y, diagonal, wait)) = earlier {
            let (s, y) = (arrays::elements(&s)?, arrays::elements(&y)?);
            *handover.0.contents() =
                Some(WarmStart::new(s, y, arrays::to_vector(&diagonal)?, wait)?);
        }
        Ok(handover)
    }

    /// `None` until a solve has ended.
    fn read<'py>(&self, py: Python<'py>) -> PyResult<Option<Arrays<'py, Option<Array<'py>>>>> {
        let contents = self.0.contents();
        let Some(learnt) = &*contents else {
            return Ok(None);
        };
        let shape = [learnt.count(), learnt.size()];
        let (s, y) = arrays::filled(py, &shape, |s| {
            arrays::filled(py, &shape, |y| learnt.write_pairs(s, y))
        })?;
        let (diagonal, is_known) = arrays::filled(py, &shape[1..], |h| learnt.write_diagonal(h))?;
        Ok(Some((
            s,
            y?.0,
            is_known.then_some(diagonal),
            learnt.band_wait,
        )))
    }
}
