"""Gradients from JAX."""

import importlib
from collections.abc import Callable
from typing import Any

import numpy as np

from rscg._objectives.arrays import Array, real_array


def import_jax() -> Any:
    try:
        return importlib.import_module("jax")
    except ImportError as error:
        raise ImportError("jac='jax' needs JAX, which is not installed: pip install jax") from error


def real_type(x: Any) -> Any:
    """The type in which JAX computes with this number or array, once integers are made real."""
    jax = import_jax()
    dtype = getattr(x, "dtype", None)
    is_real = isinstance(dtype, np.dtype) and jax.numpy.issubdtype(dtype, np.floating)
    return jax.dtypes.canonicalize_dtype(dtype if is_real else float)


def short_type(x: Any) -> Any:
    """That type, if it is shorter than the one that JAX would give to the solver's points."""
    return dtype if (dtype := real_type(x)).itemsize < real_type(0.0).itemsize else None


def keeping_type(fun: Any, x0: Any) -> Any:
    """``fun``, made to receive points of the type of ``x0``."""
    if (dtype := short_type(x0)) is None:
        return fun
    return lambda x, *args: fun(x.astype(dtype), *args)


class ValueAndGradient:
    """``fun`` compiled with its gradient. For a batch, each row of that belongs to one value."""

    def __init__(self, fun: Callable[..., Any], args: tuple[Any, ...]) -> None:
        jax = import_jax()

        def total(x: Any) -> tuple[Any, Any]:
            value = jax.numpy.asarray(fun(x, *args))
            return value.sum(), value

        self._both = jax.jit(jax.grad(total, has_aux=True))

    def __call__(self, x: Array) -> tuple[Any, Array]:
        # A far trial may be beyond float32, which the solver learns from the value.
        with np.errstate(over="ignore"):
            gradient, value = self._both(x)
        values = real_array("the value of fun", value).reshape(value.shape)
        return values[()], np.asarray(gradient, dtype=float)
