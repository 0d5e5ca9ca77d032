"""A short solve that goes on from the last one, on variables in another package's objects.

Between solves the caller may move the variables or change the function, so only the memory of the
curvature is carried over. It is plain arrays and numbers, which any checkpoint can hold.
"""

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np

from rscg._methods.method import Method
from rscg._objectives.arrays import Array
from rscg._solve.minimize import find_minimum
from rscg._solve.options import Options
from rscg._solve.result import OptimizeResult


class ResumedSolve:
    """``place`` moves the variables, and ``measure`` gives the value and gradient where they are.

    They start at ``origin``, where the caller has measured ``start``. After each ``run``, even one
    that raises, they are at the best point. The solver's x is the move from ``origin``, so that it
    reads nothing into the sizes and signs of coordinates.
    """

    def __init__(
        self,
        place: Callable[[Array], None],
        measure: Callable[[], tuple[float, Array]],
        origin: Array,
        start: tuple[float, Array],
        memory: Any,
    ) -> None:
        self._place, self._measure, self._origin = place, measure, origin
        self._placed = self._best_x = np.zeros_like(origin)
        self._best = start
        self.memory = memory
        self.calls = 0

    def run(
        self, method: Method, options: Options, callback: Callable[..., None] | None = None
    ) -> OptimizeResult:
        # A diagnosis would be paid for in every solve, with calls far from the user's variables.
        options = dataclasses.replace(options, hess_inv0=self.memory, diagnose="never")
        try:
            result = find_minimum(self._fg, self._best_x, (), True, method, options, None, callback)
            self._best_x, self._best = result.x, (result.fun, result.jac)
            self.memory = result.hess_inv._memory()
        finally:
            self._move_to(self._best_x)
        return result

    def _fg(self, x: Array) -> tuple[float, Array]:
        if np.array_equal(x, self._best_x):
            return self._best
        self._move_to(x)
        self.calls += 1
        found = self._measure()
        if -np.inf < found[0] < self._best[0]:
            self._best_x, self._best = x, found
        return found

    def _move_to(self, x: Array) -> None:
        # Placing a point twice can change its last bits, and so discard a cached calculation.
        if not np.array_equal(x, self._placed):
            self._placed = x
            self._place(self._origin + x)
