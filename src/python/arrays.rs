//! NumPy arrays in and out, without a panic on any layout or size.

use std::ffi::c_int;

use ndarray::Array1;
use numpy::npyffi::{PY_ARRAY_API, npy_intp};
use numpy::{
    Element, PyArray1, PyArrayDescrMethods, PyArrayDyn, PyArrayMethods, PyUntypedArrayMethods,
    dtype,
};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::interpreter::survive_exit;
use crate::kernels::Vector;

pub type Array<'py> = Bound<'py, PyArrayDyn<f64>>;

/// A new array. rust-numpy's own constructors panic where this raises `MemoryError`.
pub fn zeros<'py, T: Element>(
    py: Python<'py>,
    shape: &[usize],
) -> PyResult<Bound<'py, PyArrayDyn<T>>> {
    survive_exit();
    let dims = shape.as_ptr().cast::<npy_intp>().cast_mut();
    // SAFETY: `dims` points at `shape.len()` integers that NumPy only reads, and it takes over the
    // reference to the dtype. It returns a new array of that type, or null with an exception set.
    unsafe {
        let array = PY_ARRAY_API.PyArray_Zeros(
            py,
            shape.len() as c_int,
            dims,
            dtype::<T>(py).into_dtype_ptr(),
            0,
        );
        Ok(Bound::from_owned_ptr_or_err(py, array)?.cast_into_unchecked())
    }
}

/// A new array that `fill` writes, in row order, before Python can see it.
pub fn filled<'py, E: Element, T>(
    py: Python<'py>,
    shape: &[usize],
    fill: impl FnOnce(&mut [E]) -> T,
) -> PyResult<(Bound<'py, PyArrayDyn<E>>, T)> {
    let array = zeros(py, shape)?;
    // SAFETY: nothing else refers to the new array.
    let outcome = fill(unsafe { array.as_slice_mut() }?);
    Ok((array, outcome))
}

pub fn copy_of<'py>(py: Python<'py>, shape: &[usize], values: &[f64]) -> PyResult<Array<'py>> {
    Ok(filled(py, shape, |array| array.copy_from_slice(values))?.0)
}

pub fn from_iter<T: Element>(
    py: Python<'_>,
    values: impl ExactSizeIterator<Item = T>,
) -> PyResult<Bound<'_, PyArrayDyn<T>>> {
    let shape = [values.len()];
    let fill = |array: &mut [T]| array.iter_mut().zip(values).for_each(|(to, v)| *to = v);
    Ok(filled(py, &shape, fill)?.0)
}

/// Hands over a long vector's memory, and copies a short one, which is quicker.
pub fn from_vector(py: Python<'_>, vector: Array1<f64>) -> PyResult<Bound<'_, PyAny>> {
    match vector.as_slice() {
        Some(values) if values.len() < 1 << 14 => {
            Ok(copy_of(py, &[values.len()], values)?.into_any())
        }
        _ => Ok(PyArray1::from_owned_array(py, vector).into_any()),
    }
}

/// The elements of an array that lie in row order, aligned. They must be read before any more
/// Python code runs.
pub fn elements<'a>(array: &'a Array) -> PyResult<&'a [f64]> {
    if !array.is_c_contiguous() {
        return Err(PyValueError::new_err("expected an array in row order"));
    }
    // SAFETY: no Rust code has a mutable view of an array that Python passed. As with NumPy's own
    // functions, the caller must not have another thread write to it meanwhile.
    Ok(unsafe { array.as_slice() }?)
}

/// [`elements`], of which there must be `n`.
pub fn exactly<'a>(n: usize, array: &'a Array) -> PyResult<&'a [f64]> {
    match elements(array)? {
        values if values.len() == n => Ok(values),
        values => Err(PyValueError::new_err(format!(
            "expected {n} numbers, got {}",
            values.len()
        ))),
    }
}

pub fn to_vector(array: &Array) -> PyResult<Vector> {
    Ok(Vector::copy_of(elements(array)?)?)
}
