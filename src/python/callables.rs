//! An objective written in Python.
//!
//! The solver writes each point straight into the array that the function receives, and reads the
//! gradient from the array that it returns. A point's array is used again only if the function
//! kept no reference to it and left its layout alone, so nothing that a user holds ever changes.

use std::ptr::{NonNull, null_mut};
use std::task::Poll;

use numpy::{PyArrayDyn, PyArrayMethods, PyUntypedArrayMethods};
use pyo3::exceptions::PyException;
use pyo3::prelude::*;
use pyo3::types::{PyFloat, PyTuple};
use pyo3::{PyVisit, ffi, intern};

use super::arrays::{self, Array};
use super::call_log::CallLog;
use super::hook::Visited;
use super::interpreter::attach;
use crate::error::{Error, Result};
use crate::objective::Objective;

/// `fun` and `jac` as the user gave them. `jac` is `None` where `fun` returns both, or where there
/// is no gradient. `reader` converts whatever they return that is not already a float or an array.
#[pyclass(frozen, module = "rscg._core")]
pub struct Callables {
    fun: Py<PyAny>,
    jac: Option<Py<PyAny>>,
    joint: bool,
    args: Py<PyTuple>,
    shape: Vec<usize>,
    reader: Py<PyAny>,
    along_axes: Option<Py<PyAny>>,
    log: Option<Py<CallLog>>,
}

#[pymethods]
impl Callables {
    #[new]
    #[allow(clippy::too_many_arguments, reason = "one for each field")]
    fn new(
        fun: Py<PyAny>,
        jac: Option<Py<PyAny>>,
        joint: bool,
        args: Py<PyTuple>,
        shape: Vec<usize>,
        reader: Py<PyAny>,
        along_axes: Option<Py<PyAny>>,
        log: Option<Py<CallLog>>,
    ) -> Self {
        Self {
            fun,
            jac,
            joint,
            args,
            shape,
            reader,
            along_axes,
            log,
        }
    }

    fn __traverse__(&self, visit: PyVisit) -> Visited {
        [&self.fun, self.args.as_any(), &self.reader]
            .into_iter()
            .chain(&self.jac)
            .chain(&self.along_axes)
            .try_for_each(|object| visit.call(object))
    }
}

impl Callables {
    pub fn len(&self) -> usize {
        self.shape.iter().product()
    }

    fn call<'py>(&self, function: &Py<PyAny>, x: &Array<'py>) -> PyResult<Bound<'py, PyAny>> {
        let (py, args) = (x.py(), self.args.bind(x.py()));
        if args.is_empty() {
            // SAFETY: both objects are alive, and the list of arguments ends in null. Unlike
            // `call1` under the stable ABI, this builds no tuple.
            return unsafe {
                let end = null_mut::<ffi::PyObject>();
                Bound::from_owned_ptr_or_err(
                    py,
                    ffi::PyObject_CallFunctionObjArgs(function.as_ptr(), x.as_ptr(), end),
                )
            };
        }
        let all: Vec<_> = std::iter::once(x.as_any().clone()).chain(args).collect();
        function.bind(py).call1(PyTuple::new(py, all)?)
    }

    fn read_value(&self, value: &Bound<PyAny>) -> PyResult<f64> {
        match value.cast::<PyFloat>() {
            Ok(float) => Ok(float.value()),
            Err(_) => self
                .reader
                .bind(value.py())
                .call_method1(intern!(value.py(), "value"), (value,))?
                .extract(),
        }
    }

    fn read_gradient<'py>(&self, gradient: Bound<'py, PyAny>) -> PyResult<Array<'py>> {
        let py = gradient.py();
        if let Ok(array) = gradient.cast_exact::<PyArrayDyn<f64>>()
            && array.shape() == self.shape
            && arrays::elements(array).is_ok()
        {
            return Ok(array.clone());
        }
        let arguments = (gradient, PyTuple::new(py, &self.shape)?);
        Ok(self
            .reader
            .bind(py)
            .call_method1(intern!(py, "gradient"), arguments)?
            .cast_into()?)
    }

    fn read_pair<'py>(&self, pair: Bound<'py, PyAny>) -> PyResult<Bound<'py, PyTuple>> {
        match pair.cast::<PyTuple>() {
            Ok(tuple) if tuple.len() >= 2 => Ok(tuple.clone()),
            _ => Ok(self
                .reader
                .bind(pair.py())
                .call_method1(intern!(pair.py(), "pair"), (&pair,))?
                .cast_into()?),
        }
    }
}

/// An array, with the address of its elements as it was when Python last ran.
struct Held {
    array: Py<PyArrayDyn<f64>>,
    elements: NonNull<[f64]>,
}

// SAFETY: the pointer is into the array that travels with it.
unsafe impl Send for Held {}

/// The array for a point, and what would show that its layout has been changed.
struct Point {
    held: Held,
    flags: i32,
    dtype: usize,
}

impl Point {
    fn new(py: Python, shape: &[usize]) -> PyResult<Self> {
        let (array, elements) = arrays::filled(py, shape, |elements| NonNull::from(elements))?;
        // SAFETY: the array is alive, and no other thread has seen it.
        let fields = unsafe { &(*array.as_array_ptr()).fields };
        Ok(Self {
            flags: fields.flags,
            dtype: fields.descr.addr(),
            held: Held {
                array: array.unbind(),
                elements,
            },
        })
    }

    fn is_ours_alone(&self, py: Python, shape: &[usize]) -> bool {
        let array = self.held.array.bind(py);
        if !is_only_reference(array) {
            return false;
        }
        // SAFETY: the array is alive, and no other thread can be changing it.
        let fields = unsafe { &(*array.as_array_ptr()).fields };
        fields.weakreflist.is_null()
            && (fields.flags, fields.descr.addr()) == (self.flags, self.dtype)
            && array.data() == self.held.elements.as_ptr().cast()
            && array.shape() == shape
    }
}

#[cfg(not(Py_GIL_DISABLED))]
fn is_only_reference(array: &Array) -> bool {
    // SAFETY: the array is alive and the GIL is held.
    unsafe { ffi::Py_REFCNT(array.as_ptr()) == 1 }
}

/// A count of 1 is not enough here, since another thread may be trading a strong reference for a
/// weak one or back. This reads one word, which is also marked once there has been a weak one.
#[cfg(Py_GIL_DISABLED)]
fn is_only_reference(array: &Array) -> bool {
    // SAFETY: the array is alive and the thread is attached.
    let is_unique = unsafe { ffi::PyUnstable_Object_IsUniquelyReferenced(array.as_ptr()) != 0 };
    // What another thread did before it let go must come before the solver's next write.
    std::sync::atomic::fence(std::sync::atomic::Ordering::Acquire);
    is_unique
}

/// One solve's use of [`Callables`]. The GIL is held for as long as it lives.
pub struct PythonObjective<'a> {
    callables: &'a Callables,
    /// Always ours alone between calls.
    point: Point,
    /// `fun` may overwrite its argument, so a separate `jac` gets a copy.
    second_point: Option<Point>,
    gradient: Option<Held>,
}

impl<'a> PythonObjective<'a> {
    pub fn new(py: Python, callables: &'a Callables) -> PyResult<Self> {
        let point = || Point::new(py, &callables.shape);
        let second_point = callables.jac.is_some().then(point).transpose()?;
        Ok(Self {
            callables,
            point: point()?,
            second_point,
            gradient: None,
        })
    }

    fn call(&mut self, py: Python, gradient_up_to: f64) -> PyResult<f64> {
        let callables = self.callables;
        // Released first, so that the new gradient can take its memory while it is still cached.
        if let Some(old) = self.gradient.take() {
            old.array.drop_ref(py);
        }
        py.check_signals()?;
        if let Some(second) = &mut self.second_point {
            // SAFETY: these are two arrays of one length that nothing else refers to.
            unsafe {
                second
                    .held
                    .elements
                    .as_mut()
                    .copy_from_slice(self.point.held.elements.as_ref())
            };
        }
        let log = callables.log.as_ref().map(Py::get);
        if let Some(log) = log {
            // SAFETY: nothing else refers to the point's array.
            log.calls()
                .begin(unsafe { self.point.held.elements.as_ref() });
        }
        let mut value = callables.call(&callables.fun, self.point.held.array.bind(py))?;
        let mut gradient = None;
        if callables.joint {
            let pair = callables.read_pair(value)?;
            (value, gradient) = (pair.get_item(0)?, Some(pair.get_item(1)?));
        }
        let number = callables.read_value(&value)?;
        drop(value);
        if let Some(log) = log {
            log.calls().end(number);
        }
        let wanted = number.is_finite() && number <= gradient_up_to;
        if let (true, Some(jac), Some(second)) = (wanted, &callables.jac, &self.second_point) {
            gradient = Some(callables.call(jac, second.held.array.bind(py))?);
        }
        if let Some(gradient) = gradient.filter(|_| wanted) {
            let array = callables.read_gradient(gradient)?;
            let elements = NonNull::from(arrays::exactly(callables.len(), &array)?);
            self.gradient = Some(Held {
                array: array.unbind(),
                elements,
            });
        }
        Ok(number)
    }

    /// To be called after every call, even one that raised: a traceback holds the point too.
    fn reclaim_points(&mut self, py: Python) -> PyResult<()> {
        let shape = &self.callables.shape;
        for point in std::iter::once(&mut self.point).chain(&mut self.second_point) {
            if !point.is_ours_alone(py, shape) {
                *point = Point::new(py, shape)?;
            }
        }
        Ok(())
    }
}

impl Objective for PythonObjective<'_> {
    fn buffers(&mut self) -> Result<(&mut [f64], &[f64])> {
        // SAFETY: nothing else refers to the point's array, so the gradient is not a view of it.
        Ok((
            unsafe { self.point.held.elements.as_mut() },
            self.gradient(),
        ))
    }

    fn gradient(&self) -> &[f64] {
        // SAFETY: the array is held, and the solver reads it before it calls the user's code again.
        self.gradient
            .as_ref()
            .map_or(&[], |held| unsafe { held.elements.as_ref() })
    }

    fn evaluate(&mut self, gradient_up_to: f64) -> Poll<Result<f64>> {
        Poll::Ready(attach(|py| {
            let value = self.call(py, gradient_up_to);
            self.reclaim_points(py)?;
            value
        }))
    }

    fn is_refusal(&self, error: &Error) -> bool {
        let Error::Caller(cause) = error else {
            return false;
        };
        cause.downcast_ref::<PyErr>().is_some_and(|raised| {
            attach(|py| Ok(raised.is_instance_of::<PyException>(py))).unwrap_or(false)
        })
    }

    fn is_joint(&self) -> bool {
        self.callables.joint
    }

    fn along_axes(&mut self, x: &[f64], moved: &[f64], values: &mut [f64]) -> Result<bool> {
        let Some(along_axes) = &self.callables.along_axes else {
            return Ok(false);
        };
        attach(|py| {
            let arguments = (
                arrays::copy_of(py, &self.callables.shape, x)?,
                arrays::copy_of(py, &[x.len()], moved)?,
            );
            let found = along_axes.bind(py).call1(arguments)?.cast_into()?;
            let moving = (0..x.len()).filter(|&i| moved[i] != x[i]);
            for (i, value) in moving.clone().zip(arrays::exactly(moving.count(), &found)?) {
                values[i] = *value;
            }
            Ok(true)
        })
    }
}
