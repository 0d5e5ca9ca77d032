"""Bounds on x, in every form that SciPy takes and in the shape of x."""

import math
from collections.abc import Iterable, Mapping, Set
from typing import Any

import numpy as np

from rscg import _core
from rscg._errors import brief
from rscg._objectives.arrays import Array, Shape, real_array


def as_box(bounds: Any, shape: Shape) -> _core.Bounds | None:
    """The box for an x of this shape, or ``None`` if it restricts nothing."""
    if bounds is None or isinstance(bounds, _core.Bounds):
        return bounds
    return _box(_sides(bounds, [shape]), shape)


def boxes_of_rows(bounds: Any, shape: tuple[int, int]) -> list[_core.Bounds | None]:
    """One box for all rows of a batch, or one for each."""
    sides = _sides(bounds, [shape[1:], shape])
    if sides is None or sides[0].ndim == 1:
        return [_box(sides, shape[1:])]
    _refuse_impossible(*sides, shape)
    return [_box(row, shape[1:]) for row in zip(*sides, strict=True)]


def as_pairs(box: _core.Bounds | None, shape: Shape) -> Array | None:
    """The form that rscg and SciPy both read back: a last axis of (low, high)."""
    return None if box is None else np.stack(box.sides(), axis=-1).reshape(*shape, 2)


def clipped(x: Array, box: _core.Bounds | None) -> Array:
    return x if box is None else np.clip(x.ravel(), *box.sides()).reshape(x.shape)


def rounded_inwards(lower: Array, upper: Array, dtype: Any) -> tuple[Array, Array]:
    """The widest box of a shorter type inside this one, so that x stays inside when it is rounded.

    Bounds that hold no number of that type, as those of a fixed variable may, stay as they are.
    """
    with np.errstate(over="ignore"):
        low, high, infinity = lower.astype(dtype), upper.astype(dtype), np.array(np.inf, dtype)
        low = np.where(low.astype(float) < lower, np.nextafter(low, infinity), low).astype(float)
        high = np.where(high.astype(float) > upper, np.nextafter(high, -infinity), high)
        high = high.astype(float)
    return np.where(low <= high, low, lower), np.where(low <= high, high, upper)


def _box(sides: tuple[Array, Array] | None, shape: Shape) -> _core.Bounds | None:
    if sides is None:
        return None
    lower, upper = map(np.ascontiguousarray, sides)
    try:
        return _core.Bounds(lower, upper)
    except ValueError:
        _refuse_impossible(lower, upper, shape)
        raise


def _sides(bounds: Any, shapes: list[Shape]) -> tuple[Array, Array] | None:
    """The lower and the upper bounds, in the first of ``shapes`` that they fit."""
    if bounds is None:
        return None
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        lower, upper = _numbers(bounds.lb, -np.inf), _numbers(bounds.ub, np.inf)
    else:
        lower, upper = _unzip(bounds, shapes[0])
    if (lower == -np.inf).all() and (upper == np.inf).all():
        return None
    for shape in shapes:
        if (low := _fit(lower, shape)) is not None and (high := _fit(upper, shape)) is not None:
            return low, high
    n = math.prod(shapes[0])
    raise ValueError(
        f"The number of bounds is not compatible with the length of `x0`. It has {n} variables, "
        f"in shape {shapes[0]}, got lower bounds of shape {lower.shape} and upper ones of shape "
        f"{upper.shape}; give a pair (low, high) for each variable, or one for all"
    )


def _fit(side: Array, shape: Shape) -> Array | None:
    if side.shape == (math.prod(shape),):
        return side.reshape(shape)
    try:
        return np.broadcast_to(side, shape)
    except ValueError:
        return None


def _unzip(bounds: Any, shape: Shape) -> tuple[Array, Array]:
    table = _table(bounds)
    if table.size == 0:
        table = np.empty((0, 2))
    # With two variables the forms look alike, and SciPy reads pairs. So flat x takes only pairs.
    if len(shape) > 1 and table.shape == (2, *shape) != (*shape, 2):
        table = np.moveaxis(table, 0, -1)
    if table.shape[-1:] != (2,):
        raise ValueError(
            f"bounds must be a pair (low, high) for each variable, got shape {table.shape}; for "
            "arrays of lower and upper bounds pass zip(lower, upper) or scipy.optimize.Bounds"
        )
    return _numbers(table[..., 0], -np.inf), _numbers(table[..., 1], np.inf)


def _table(bounds: Any) -> Any:
    if isinstance(bounds, str | bytes | Mapping | Set) or not isinstance(bounds, Iterable):
        raise TypeError(
            "bounds must be pairs (low, high), with None for an open side, or a "
            f"scipy.optimize.Bounds, got {brief(bounds)}"
        )
    listed = bounds if hasattr(bounds, "__array__") else list(bounds)
    try:
        table = np.asarray(listed)
        if table.dtype != object or table.ndim > 1 or any(v is not None for v in table):
            return table
    except ValueError:
        pass
    # The rows differ: None stands for a pair, or a number has come as an array of one.
    try:
        rows = [(None, None) if pair is None else tuple(pair) for pair in listed]
        return np.array([[np.asarray(low).item(), np.asarray(high).item()] for low, high in rows])
    except (TypeError, ValueError):
        raise ValueError(
            f"each entry of bounds must be a pair (low, high), got {brief(bounds)}; "
            "use None for an open side"
        ) from None


def _numbers(side: Any, open_side: float) -> Array:
    values = np.asarray(side)
    if values.dtype == object:
        values = np.reshape([open_side if v is None else v for v in values.flat], values.shape)
    return real_array("bounds", values).reshape(values.shape)


def _refuse_impossible(lower: Array, upper: Array, shape: Shape) -> None:
    possible = (lower <= upper) & (lower < np.inf) & (upper > -np.inf)
    if possible.all():
        return
    first = int(np.argmin(possible))
    low, high = float(lower.flat[first]), float(upper.flat[first])
    name = f"x[{', '.join(map(str, np.unravel_index(first, shape or (1,))))}]"
    if low > high:
        raise ValueError(
            "An upper bound is less than the corresponding lower bound. "
            f"For {name} got low={low} and high={high}; swap or widen them"
        )
    raise ValueError(
        f"the bounds of {name} must hold a finite number, got ({low}, {high}); "
        "use None for an open side"
    )
