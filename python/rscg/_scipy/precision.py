"""A float32 start, which SciPy takes as the type that ``fun`` is to receive."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from rscg import _core
from rscg._objectives.arrays import Array
from rscg._objectives.bounds import as_box, rounded_inwards
from rscg._solve.objective import Objective


def is_single(x0: Any) -> bool:
    return getattr(x0, "dtype", None) is np.dtype(np.float32)


def in_single(objective: Objective, bounds: Any) -> tuple[Any, Any]:
    """``fun`` and ``jac``, rounding each point to float32 unless they have a type of their own."""
    fun, jac, _ = objective.given
    if objective.native or objective.problem or jac in ("jax", "cs"):
        return fun, jac
    sides = None if (box := as_box(bounds, objective.shape)) is None else _single_sides(box)
    # Unlike closures, these can be sent to workers.
    rounding = functools.partial(functools.partial, _call, sides)
    return rounding(fun), rounding(jac) if callable(jac) else jac


def _single_sides(box: _core.Bounds) -> tuple[bytes, bytes]:
    """As bytes, they last for as long as ``hess_inv``."""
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
