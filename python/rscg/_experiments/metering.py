"""Counting and limiting the calls of a solver that rscg does not drive."""

import math
import time

import numpy as np

from rscg._objectives.arrays import Array
from rscg._objectives.catching import catching_both
from rscg._problems.problem import Problem
from rscg._solve.options import Options
from rscg._solve.status import Status


class Ended(BaseException):
    """Not an Exception, so that a solver's own error handling lets it through."""

    def __init__(self, status: Status) -> None:
        self.status = status


class Meter:
    """A problem's ``fg`` on flat vectors. Its clock starts when it is made."""

    def __init__(self, problem: Problem, options: Options) -> None:
        self.calls = 0
        self._fg = catching_both(problem.fg, options.catch, problem.n)
        self._max_calls = math.inf if options.maxfev is None else options.maxfev
        self._max_time = math.inf if options.max_time is None else options.max_time
        self._started = time.perf_counter()

    def count(self) -> None:
        """Counts a call that is about to be made, or ends the run if it is over a limit."""
        if self.calls >= self._max_calls:
            raise Ended(Status.MAX_EVALUATIONS)
        if self.seconds() > self._max_time:
            raise Ended(Status.MAX_TIME)
        self.calls += 1

    def evaluate(self, x: Array) -> tuple[float, Array]:
        self.count()
        value, gradient = self._fg(x)
        return value, gradient.ravel()

    def seconds(self) -> float:
        return time.perf_counter() - self._started


def reduced_gradient(gradient: Array, x: Array, problem: Problem) -> Array:
    """Flat, with zeros where a bound blocks the way down: what the gradient test measures."""
    gradient = gradient.ravel()
    if problem._box is None:
        return gradient
    lower, upper = problem._box.sides()
    is_held = (x <= lower) & (gradient > 0) | (x >= upper) & (gradient < 0) | (lower == upper)
    return np.where(is_held, 0.0, gradient)


def gradient_norm(gradient: Array, order: float) -> float:
    """Scaled first, so that squares neither overflow nor vanish."""
    sizes = np.abs(np.ravel(gradient))
    largest = float(sizes.max())
    if not 0 < largest < math.inf:
        return largest
    return largest * float(np.linalg.norm(sizes / largest, order))
