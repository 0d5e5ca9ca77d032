"""The small problems of the standard collections, as plain Python functions."""

import zlib
from collections.abc import Iterator
from functools import partial
from itertools import cycle

import numpy as np

import rscg
from benchmarks.defaults.task import HALVES, Task, polished

LARGEST_N = 50


def _task(problem: rscg.Problem) -> Task:
    def gradient(x):
        return problem.fg(x)[1]

    def allowed(least):
        # A share of the fall alone would excuse too much after a start where f is huge.
        fall = abs(problem(problem.x0) - least)
        return min(1e-6 * fall, 1e-5 * max(1, abs(least))) + 1e-13 * abs(least)

    value, x0 = problem.__call__, problem.x0
    least = partial(polished, value, gradient, x0) if problem.fmin is None else lambda: problem.fmin
    half = HALVES[zlib.crc32(problem.name.encode()) % 2]
    return Task(f"{problem.name} {problem.n}", half, value, gradient, x0, least, allowed)


def built_in() -> Iterator[Task]:
    """Each function that has a minimum, with 4 to 24 variables where it lets one choose."""
    for name, n in zip(rscg.functions(), cycle((4, 12, 8, 24)), strict=False):
        try:
            problem = rscg.problem(name, n)
        except ValueError:
            problem = rscg.problem(name)
        if problem.n <= LARGEST_N and problem.fmin != -np.inf and problem.fg(problem.x0)[1].any():
            yield _task(problem)


def cutest() -> Iterator[Task]:
    return (_task(problem) for problem in rscg.suite("cutest") if problem.n <= LARGEST_N)
