"""Count the calls that rscg and its peers need on CUTEst, with and without bounds.

The test and the counting are those of benchmarks.calls, from each problem's own start. Every run
is written to a file as it ends, and the command resumes from that file.
"""

import argparse
import hashlib
import time
import timeit
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import Bounds
from tqdm import tqdm

import rscg
from benchmarks.applications.case import Case
from benchmarks.calls.counting import Counts, count, largest_slope
from benchmarks.calls.report import BASELINE, report
from benchmarks.journal import Journal
from benchmarks.solvers import OURS, SOLVERS

SUITES = {"cutest": "CUTEst", "cutest_bounded": "CUTEst with bounds"}
USUAL_SOLVERS = ("auto", "cg", "lbfgsb", "lbfgsb-equal", "scipy-cg", "descent")
# These limits keep the whole run to minutes. None depends on how a solver fares.
LARGE_N = 1000
LARGEST_N = 10_000
SLOWEST_CALL = 2e-3


def as_case(problem: rscg.Problem) -> Case:
    """Every solver gets the same start, inside the box."""
    if problem.bounds is None:
        return Case(problem.name, problem.fg, problem.x0)
    lower, upper = problem.bounds.T
    return Case(problem.name, problem.fg, problem.x0.clip(lower, upper), Bounds(lower, upper))


def reason_to_skip(problem: rscg.Problem) -> str | None:
    if problem.n > LARGEST_N:
        return f"n is over {LARGEST_N:,}"
    case = as_case(problem)
    if not np.isfinite(largest_slope(case.fg, case.x0)):
        return "f or its gradient is not finite at the start"
    seconds = timeit.repeat(lambda: case.fg(case.x0), timer=time.process_time, repeat=9, number=1)
    return f"a call takes over {1e3 * SLOWEST_CALL:g} ms" if min(seconds) > SLOWEST_CALL else None


def measure(problem: rscg.Problem, name: str, limit: int, journal: Journal, build: str) -> Any:
    """One run's calls and work. Ours are repeated after a change to the extension."""
    key = f"{problem.name}, {name}, {limit} calls" + (f", build {build}" if name in OURS else "")
    if key not in journal:
        case = as_case(problem)
        journal[key] = count(SOLVERS[name], case.fg, case.x0, case.bounds, limit)
    return journal[key]


def run_suite(suite: str, args: argparse.Namespace, journal: Journal) -> None:
    names = [
        name
        for name, solver in SOLVERS.items()
        if name in (*args.solvers, BASELINE) and (suite == "cutest" or solver.takes_bounds)
    ]
    build = hashlib.sha256(Path(rscg._core.__file__).read_bytes()).hexdigest()[:12]
    problems = [p for p in rscg.suite(suite) if not args.only or p.name in args.only]
    cases, costs, skipped = [], [], {}
    for problem in tqdm(problems, desc=suite, leave=False, disable=None):
        if problem.name not in journal:
            journal[problem.name] = reason_to_skip(problem)
        if reason := journal[problem.name]:
            skipped.setdefault(reason, []).append(problem.name)
            continue
        limit = args.calls[problem.n >= LARGE_N]
        costs.append([measure(problem, name, limit, journal, build) for name in names])
        # The tables need only the size of x0, and a finished problem is not loaded again.
        cases.append(Case(problem.name, problem.fg, np.empty(problem.n)))
    if cases:
        by_solver = np.array(costs, dtype=float).transpose(1, 2, 0)[..., np.newaxis]
        results = {name: Counts(*cost) for name, cost in zip(names, by_solver, strict=True)}
        print(report(SUITES[suite], cases, results, args.details), end="\n\n", flush=True)
    for reason, left_out in skipped.items():
        print(f"Left out, because {reason}: {', '.join(left_out)}.", end="\n\n", flush=True)


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--solvers", nargs="+", choices=SOLVERS, default=USUAL_SOLVERS)
    add("--suites", nargs="+", choices=SUITES, default=SUITES)
    add("--only", nargs="+", type=str.upper, default=[], metavar="PROBLEM")
    add(
        "--calls",
        nargs=2,
        type=int,
        default=(5000, 1000),
        metavar=("SMALL", "LARGE"),
        help=f"the most calls in a run, below n = {LARGE_N} and from there (default: %(default)s)",
    )
    add("--details", action="store_true", help="also print the calls on each problem")
    add("--out", type=Path, default=Path(".benchmarks/cutest.jsonl"), help="default: %(default)s")
    args = parser.parse_args(argv)
    known = {problem.name for suite in args.suites for problem in rscg.suite(suite)}
    if strangers := set(args.only) - known:
        parser.error(f"no problem of these suites is named {', '.join(sorted(strangers))}")
    journal = Journal(args.out)
    small, large = args.calls
    print(f"A run fails after {small:,} calls, or {large:,} from n = {LARGE_N:,}.", end="\n\n")
    for suite in args.suites:
        run_suite(suite, args, journal)


if __name__ == "__main__":
    main()
