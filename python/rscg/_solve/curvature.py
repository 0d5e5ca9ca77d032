"""Measuring the Hessian at a solve's result, some time after the solve."""

import math

import numpy as np

from rscg import _core
from rscg._objectives import weak
from rscg._objectives.arrays import Array
from rscg._objectives.hessian import inverse_hessian
from rscg._solve.objective import Objective

#: How far a function may differ from itself, as sums over threads do.
_SAME = 1e-6


class Unmeasured(Exception):
    """Why the Hessian could not be measured."""


def measure(
    held: list[weak.Held], x: Array, value: float, box: _core.Bounds | None
) -> tuple[Array, list[int]]:
    """The inverse Hessian, and the variables that are at a bound. Their rows are zero."""
    try:
        fun, jac, args = map(weak.recover, held)
    except weak.Gone:
        raise Unmeasured(
            "fun or some of its data no longer exists, and a result does not keep them alive; "
            "keep a reference to fun and to each of args until hess_inv has been read"
        ) from None
    function, flat = Objective.of(fun, jac, args, x).fg, x.ravel()
    lower, upper = (-math.inf, math.inf) if box is None else box.sides()
    is_free = (lower < flat) & (flat < upper)

    def evaluate(point: Array) -> tuple[float, Array | None]:
        # The solve never asked for these points, so they may well be outside the domain.
        try:
            inside = ((lower <= point) & (point <= upper)).all()
            return function(point) if inside else (math.nan, None)
        except Exception:
            return math.nan, None

    with np.errstate(all="ignore"):
        again, gradient = evaluate(flat)
        if not abs(again - value) <= _SAME * abs(value):
            raise Unmeasured(
                f"fun now gives {again} at x, where the solve found {value}; "
                "read hess_inv before its data change"
            )
        matrix: Array | None = np.zeros((x.size, x.size))
        if is_free.any():
            matrix = inverse_hessian(evaluate, flat, again, gradient, np.flatnonzero(is_free))
            # Many functions leave their last point in a model.
            evaluate(flat)
    if matrix is None:
        raise Unmeasured(
            "differences show no positive definite Hessian at x: f is flat in some direction, "
            "not smooth or too noisy, or x is not a minimum"
        )
    return matrix, np.flatnonzero(~is_free).tolist()
