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
        let shape_of = |learnt: &WarmStart| [learnt.pairs.count(), learnt.n];
        let Some(shape) = self.0.contents().as_ref().map(shape_of) else {
            return Ok(None);
        };
        // NumPy may release the GIL to allocate, so the lock is taken only after that.
        let write = |s: &mut [f64], y: &mut [f64], diagonal: &mut [f64]| {
            let contents = self.0.contents();
            let learnt = contents.as_ref().filter(|l| shape_of(l) == shape)?;
            learnt.write_pairs(s, y);
            Some((learnt.write_diagonal(diagonal), learnt.band_wait))
        };
        let (s, rest) = arrays::filled(py, &shape, |s| {
            arrays::filled(py, &shape, |y| {
                arrays::filled(py, &shape[1..], |diagonal| write(s, y, diagonal))
            })
        })?;
        let (y, rest) = rest?;
        let (diagonal, written) = rest?;
        Ok(written.map(|(is_known, wait)| (s, y, is_known.then_some(diagonal), wait)))
    }
}
