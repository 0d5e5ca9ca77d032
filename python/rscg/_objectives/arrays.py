"""Arrays as people bring them, made into contiguous float64."""

import math
import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rscg._errors import brief

Array = NDArray[np.float64]
Shape = tuple[int, ...]

_FLOAT64 = np.dtype(np.float64)
# By name, because numpy.ma is slow to import.
_MASKED = frozenset(["MaskedArray", "MaskedConstant"])
_TRACED = (
    "rscg needs actual numbers, so it cannot run under JAX's jit, vmap or grad, got a tracer for "
    "{}; call it outside them or through jax.pure_callback, and for many starts use minimize_batch"
)


def real_array(name: str, given: Any, *, computed: bool = False) -> Array:
    """``given`` in row order, with at least one dimension. It may be ``given`` itself.

    Masked elements become NaN. Numbers that were ``computed`` may be of a complex type, if they
    are real but for rounding.
    """
    try:
        array = np.asarray(given)
    except ValueError as error:
        raise ValueError(f"{name} must be an array of real numbers, got {brief(given)}") from error
    except TypeError as error:
        if not isinstance(given, getattr(sys.modules.get("jax.core"), "Tracer", ())):
            raise
        raise TypeError(_TRACED.format(name)) from error
    if array.dtype is not _FLOAT64:
        is_real = computed and array.dtype.kind == "c" and _is_real_but_for_rounding(array)
        array = _converted(name, given, array.real if is_real else array)
    if type(given).__name__ in _MASKED:
        array = np.where(given.mask, np.nan, array)
    return (
        np.ascontiguousarray(array) if array.flags.aligned else np.array(array, order="C", ndmin=1)
    )


def _converted(name: str, given: Any, array: NDArray[Any]) -> Array:
    if array.dtype.kind == "c":
        raise TypeError(
            f"{name} must be real, got complex numbers: {brief(given)}; "
            "treat real and imaginary parts as separate variables, as the manual's recipe "
            "for complex variables does (docs/recipes.md)"
        )
    try:
        if array.dtype.kind == "O" and not any(isinstance(v, str | bytes) for v in array.flat):
            return np.array([float(v) for v in array.flat]).reshape(array.shape)
        if array.dtype.kind in "biuf" or array.dtype.name == "bfloat16":
            return array.astype(_FLOAT64)
    except (TypeError, ValueError, OverflowError):
        pass
    raise TypeError(f"{name} must consist of real numbers, got {brief(given)}")


def _is_real_but_for_rounding(array: NDArray[Any]) -> bool:
    # Near a minimum the real part may cancel, and then says nothing about the size of the terms.
    rounding = np.finfo(array.dtype).eps ** 0.6 * np.abs(array.real).max(initial=1.0)
    return not np.any(np.abs(array.imag) > rounding)


def start_point(name: str, given: Any) -> Array:
    is_ready = type(given) is np.ndarray and given.dtype is _FLOAT64 and given.flags.carray
    point: Array = given if is_ready and given.ndim else real_array(name, given)
    if point.size == 0:
        raise ValueError(f"{name} is empty, with shape {point.shape}; it needs at least one number")
    # Short lists are summed faster than NumPy can start a reduction.
    if not (point.size <= 32 and math.isfinite(sum(point.ravel().tolist()))):
        finite = np.isfinite(point)
        if not finite.all():
            if np.ma.is_masked(given):
                raise ValueError(f"{name} has masked elements; fill them first")
            index = np.unravel_index(np.argmin(finite), point.shape)
            place = ", ".join(map(str, index))
            raise ValueError(f"{name} must be finite, got {name}[{place}] = {point[index]}")
    return point


class Reader:
    """Converts what a user's function returns, where it is not yet a float or a plain array."""

    @staticmethod
    def value(given: Any) -> float:
        if isinstance(given, tuple | list) and len(given) > 1:
            raise ValueError(
                _NOT_SCALAR + f" It returned {brief(given)}; if that is (f, g), pass jac=True."
            )
        array = real_array("the value of fun", given, computed=True)
        if array.size != 1:
            raise ValueError(
                _NOT_SCALAR + f" It returned shape {array.shape}; sum it to one number."
            )
        return float(array.item())

    @staticmethod
    def gradient(given: Any, shape: Shape) -> Array:
        array = real_array("the gradient (jac)", given, computed=True)
        sides, wanted = ([side for side in s if side != 1] for s in (array.shape, shape))
        # A transposed matrix has the right size and would give a wrong answer.
        if array.size != math.prod(shape) or (min(len(sides), len(wanted)) > 1 and sides != wanted):
            raise ValueError(
                f"the gradient (jac) must have the shape of x, {shape}, got shape {array.shape}"
            )
        return array

    @staticmethod
    def pair(given: Any, *, of_one_point: bool = True) -> tuple[Any, Any]:
        if isinstance(given, tuple | list) and len(given) >= 2:
            return given[0], given[1]
        is_array = of_one_point and isinstance(given, np.ndarray)
        if is_array and given.shape[1:] in ((), (1,)) and given.size >= 2:
            # The value, and then the gradient as one object or element by element.
            return given[0], given[1] if len(given) == 2 else given[1:]
        raise TypeError(
            f"with jac=True, fun must return (value, gradient), got {brief(given)}; "
            "return both, or let jac be a function, or None for differences"
        )


_NOT_SCALAR = "The user-provided objective function must return a scalar value."
