"""Fit each model with SciPy's solvers and under `patch_scipy()`, and print Markdown tables.

Calls are counted outside the solver, differences included. A time is the least of the repeats, for
the library's whole `fit`. The run fails if a model with one minimum ends worse under the patch.
Failures are the solves without `success`, and warnings are those that the library's user would see,
each as SciPy's → rscg's.
"""

import argparse
import contextlib
import sys
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import partial, wraps
from statistics import geometric_mean
from typing import NamedTuple
from unittest import mock

import scipy.optimize

import rscg
from benchmarks.clients.fits import Fit, fits
from benchmarks.clients.libraries import LIBRARIES, library_fits
from benchmarks.markdown import table
from rscg._scipy.patch import _SLOTS

#: Two solves that meet one gradient test may differ by this share of the objective.
TIE = 1e-6
SIDES = contextlib.nullcontext, rscg.patch_scipy
SETS = {"common": fits, **{half: partial(library_fits, half) for half in LIBRARIES}}


class Outcome(NamedTuple):
    calls: int
    objective: float
    failures: int
    warnings: int = 0


@contextlib.contextmanager
def watched(outcomes: list[Outcome]) -> Iterator[None]:
    def watch(solver: Callable) -> Callable:
        @wraps(solver)
        def solve(fun: Callable, *args: object, **options: object) -> object:
            calls = 0

            def counted(*arguments: object) -> object:
                nonlocal calls
                calls += 1
                return fun(*arguments)

            result = solver(counted, *args, **options)
            outcomes.append(Outcome(calls, float(result.fun), not result.success))
            return result

        return solve

    with contextlib.ExitStack() as stack:
        for owner, name in _SLOTS:
            module = getattr(scipy.optimize, owner)
            stack.enter_context(mock.patch.object(module, name, watch(getattr(module, name))))
        yield


def outcome(fit: Fit, side: Callable) -> Outcome:
    """The sums over the fit's solves, with its own score or else the value where the last ended."""
    solves: list[Outcome] = []
    with side(), watched(solves), warnings.catch_warnings(record=True, action="default") as said:
        for category in (DeprecationWarning, FutureWarning):
            warnings.simplefilter("ignore", category)
        score = fit.run()
    if not solves:
        raise RuntimeError(f"{fit.name} reaches none of the solvers that the patch replaces")
    return Outcome(
        sum(solve.calls for solve in solves),
        score if isinstance(score, float) else solves[-1].objective,
        sum(solve.failures for solve in solves),
        len(said),
    )


def seconds(fit: Fit, side: Callable) -> float:
    with side():
        start = time.perf_counter()
        fit.run()
        return time.perf_counter() - start


def compare(chosen: Sequence[Fit], repeats: int) -> tuple[str, list[str]]:
    """The table, and the models with one minimum that end worse under the patch."""
    rows, ratios, worse = [], [], []
    for fit in chosen:
        theirs, ours = map(partial(outcome, fit), SIDES)
        excess = (ours.objective - theirs.objective) / abs(theirs.objective)
        ratios.append([ours.calls / theirs.calls])
        row = [fit.name + " †" * fit.has_one_minimum, theirs.calls, ours.calls]
        row += [f"{ratios[-1][0]:.2f}", f"{theirs.objective:.7g}"]
        row += [f"{excess:+.0e}" + " worse" * (not excess <= TIE)]
        row += [f"{theirs.failures} → {ours.failures}", f"{theirs.warnings} → {ours.warnings}"]
        if repeats > 0:
            times = [[seconds(fit, side) for side in SIDES] for _ in range(repeats)]
            before, after = map(min, zip(*times, strict=True))
            ratios[-1].append(after / before)
            row += [f"{1000 * before:.1f}", f"{after / before:.2f}"]
        rows.append(row)
        if fit.has_one_minimum and not excess <= TIE:
            worse.append(fit.name)

    header = ["model", "SciPy's calls", "rscg's", "ratio", "SciPy's objective", "rscg's excess"]
    header += ["failures", "warnings", *["SciPy's ms", "ratio of times"] * (repeats > 0)]
    means = [f"{geometric_mean(column):.2f}" for column in zip(*ratios, strict=True)]
    last = ["geometric mean", "", "", means[0], *[""] * 5, means[-1]]
    return table(header, [*rows, last[: len(header)]]), worse


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.clients", description=__doc__)
    add = parser.add_argument
    add(
        "--sets",
        nargs="+",
        choices=SETS,
        default=SETS,
        help="common is scikit-learn, statsmodels and lmfit; the others halve the other libraries",
    )
    add("--only", default="", metavar="TEXT", help="only the models with this in their name")
    add("--repeats", type=int, default=5, help="0 takes no times (default: %(default)s)")
    args = parser.parse_args(arguments)

    worse = []
    with warnings.catch_warnings(action="ignore"):
        sets = {name: [fit for fit in SETS[name]() if args.only in fit.name] for name in args.sets}
        if not any(sets.values()):
            parser.error(f"no model has {args.only!r} in its name")
        for name in filter(sets.get, sets):
            text, names = compare(sets[name], args.repeats)
            print(f"{name}\n\n{text}\n", flush=True)
            worse += names
    print("† has one minimum. The excess is a share of SciPy's objective; below 0 is better.")
    if worse:
        sys.exit(f"Worse under the patch: {'; '.join(worse)}")


if __name__ == "__main__":
    main()
