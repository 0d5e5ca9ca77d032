"""A float32 start, which SciPy takes as the type that ``fun`` is to receive."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from rscg._objectives.arrays import Array, Shape
from rscg._objectives.bounds import as_box, rounded_inwards
from rscg._solve.objective import Objective


def is_single(x0: Any) -> bool:
    return getattr(x0, "dtype", None) is np.dtype(np.float32)


def in_single(objective: Objective, bounds: Any) -> tuple[Any, Any]:
    """``fun`` and ``jac``, rounding each point to float32 unless they have a type of their own."""
    fun, jac, _ = objective.given
    if objective.native or objective.problem or jac in ("jax", "cs"):
        return fun, jac
    # Unlike closures, these can be sent to workers.
    rounding = functools.partial(functools.partial, _call, _single_sides(bounds, objective.shape))
    return rounding(fun), rounding(jac) if callable(jac) else jac


def rounded(x: Array, bounds: Any) -> Any:
    """The point that ``fun`` receives for ``x``."""
    return _call(_single_sides(bounds, x.shape), lambda point: point, x)


def _single_sides(bounds: Any, shape: Shape) -> tuple[bytes, bytes] | None:
    """As bytes, they last for as long as ``hess_inv``."""
    if (box := as_box(bounds, shape)) is None:
        return None
    lower, upper = rounded_inwards(*box.sides(), np.float32)
    with np.errstate(over="ignore"):
        return lower.astype(np.float32).tobytes(), upper.astype(np.float32).tobytes()


def _call(
    sides: tuple[bytes, bytes] | None, function: Callable[..., Any], x: Array, *args: Any
) -> Any:
    point = x.astype(np.float32)
    if sides:
        low, high = (np.frombuffer(side, np.float32).reshape(x.shape) for side in sides)
        point = point.clip(low, high)
    return function(point, *args)
