"""Count the true successes without a gradient, where the values of f have lost digits.

A success at a given gtol is false if the true gradient is over three times that. One under SciPy's
names is false if f could still fall by 1e-4 of its size. The table is printed as Markdown.
"""

import itertools
import math
import statistics
import warnings
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

import rscg
from benchmarks.applications.case import Array
from benchmarks.markdown import table


def _rounded(value: float) -> float:
    return round(value, 8) if math.isfinite(value) else math.inf


#: What is done to f, and where the origin is moved.
LOSSES: dict[str, tuple[Callable[[float], float], float]] = {
    "none": (float, 0),
    "f + 1e4": (lambda value: value + 1e4, 0),
    "float32": (lambda value: float(np.float32(value)), 0),
    "8 decimals": (_rounded, 0),
    "origin at 1e3": (float, 1e3),
}
SOLVERS = [("auto", 1e-5), ("auto", 1e-7), ("prp+", 1e-5), ("L-BFGS-B", None), ("BFGS", None)]


class Outcome(NamedTuple):
    success: bool
    is_false: bool
    calls: int


def problems() -> Iterator[rscg.Problem]:
    """The built-in functions, with 4 variables where they allow it, and otherwise at most 12."""
    for name in rscg.functions():
        try:
            yield rscg.problem(name, n=4)
        except ValueError:
            if (problem := rscg.problem(name)).n <= 12:
                yield problem


def solve(problem: rscg.Problem, loss: str, method: str, gtol: float | None) -> Outcome:
    coarsen, origin = LOSSES[loss]

    def fun(x: Array) -> float:
        return coarsen(problem.fg(x - origin)[0])

    options = {"maxiter": 300} | ({"gtol": gtol} if gtol else {})
    with warnings.catch_warnings(action="ignore"):
        result = rscg.minimize(fun, 1.1 * problem.x0 + 0.05 + origin, (), method, options=options)
    value, gradient = problem.fg(result.x - origin)
    if gtol:
        is_short = np.abs(gradient).max() > 3 * gtol
    else:
        least = rscg.minimize(problem, result.x - origin, gtol=1e-9).fun
        is_short = value - least > 1e-4 * max(1, abs(least))
    return Outcome(result.success, bool(result.success and is_short), result.nfev)


def outcomes(loss: str) -> list[Outcome]:
    pairs = itertools.product(problems(), SOLVERS)
    return [solve(problem, loss, *solver) for problem, solver in pairs]


def main() -> None:
    rows = []
    for loss in LOSSES:
        successes, false, calls = zip(*outcomes(loss), strict=True)
        mean = f"{statistics.geometric_mean(calls):.0f}"
        rows.append([loss, len(calls), sum(successes), sum(false), mean])
    print(table(["loss of digits", "runs", "successes", "false successes", "calls"], rows))


if __name__ == "__main__":
    main()
