"""Calls of the default method and the published ones beside df-sane's, and time beside NumPy's."""

import argparse
import timeit
from collections.abc import Callable, Sequence

import numpy as np

import rscg
from benchmarks.equations.applications import applications
from benchmarks.markdown import table
from reference import equations as reference

DF_SANE = "scipy:df-sane"
METHODS = ["auto", DF_SANE, "httcgp", "ha-dfpm", "ihcgpm", "hcgpm"]
#: These solve every run, so that neither side spends its time on a failure.
TIMED = ["httcgp", "ihcgpm"]
NAMES = list(reference.SYSTEMS)
GROUPS = {"root in a corner": NAMES[:7], "the papers' others": NAMES[7:13], "ours": NAMES[13:]}


def calls_row(title: str, runs: rscg.Runs) -> list[str]:
    """For each method, the runs that it solves, and its calls over those of auto."""
    summary = runs.summary("nfev", baseline="auto")
    cells = zip(summary["solved"], summary["ratio"], strict=True)
    return [title, str(summary["of"][0]), *(f"{solved}, {ratio:.2f}" for solved, ratio in cells)]


def calls(methods: Sequence[str], largest: int) -> str:
    suite = [system for system in rscg.suite("monotone") if system.n <= largest]
    runs = rscg.sweep(methods, suite)
    rows = [
        calls_row(title, part)
        for title, names in (GROUPS | {"the whole suite": NAMES}).items()
        if len(part := runs[np.isin(runs["function"], names)])
    ]
    others = [rscg.System(name, F, x0, **region) for name, F, x0, region in applications()]
    with np.errstate(all="ignore"):
        rows.append(calls_row("applications", rscg.sweep(methods, others)))
    return table(["systems", "runs", *methods], rows)


def seconds(work: Callable[[], object], rounds: int) -> float:
    """Wall time, since the CPU clock of Windows reads 0 for a short solve."""
    return min(timeit.repeat(work, repeat=rounds, number=1))


def time_row(method: str, systems: Sequence[rscg.Problem], rounds: int) -> list[str]:
    """Both use one thread, and take the same steps up to rounding."""
    counts = {}

    def in_rust() -> None:
        counts["rscg"] = rscg.sweep(method, systems, threads=1, progress=False)["nfev"].sum()

    def in_numpy() -> None:
        solve, functions = reference.METHODS[method].solve, reference.SYSTEMS
        with np.errstate(all="ignore"):
            counts["NumPy"] = sum(
                solve(functions[s.name], reference.projection_of(s.name), s.x0)[2] for s in systems
            )

    ours, theirs = seconds(in_rust, rounds), seconds(in_numpy, rounds)
    figures = [f"{counts['rscg']:,}", f"{counts['NumPy']:,}", f"{ours:.3f}", f"{theirs:.3f}"]
    return [method, *figures, f"{theirs / ours:.1f}"]


def times(rounds: int) -> str:
    systems = [system for system in rscg.suite("monotone", n=10_000) if system.name in NAMES[:13]]
    rows = [time_row(method, systems, rounds) for method in TIMED]
    return table(["method", "calls", "in NumPy", "seconds", "in NumPy", "times as fast"], rows)


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.equations", description=__doc__)
    parser.add_argument("--only", choices=["calls", "time"], help="one of the two tables")
    parser.add_argument("--methods", nargs="+", default=METHODS[1:], help="whose calls to count")
    parser.add_argument("--largest", type=int, default=10_000, help="the largest n for the calls")
    parser.add_argument("--rounds", type=int, default=3, help="timings, of which the least counts")
    args = parser.parse_args(argv)
    if args.only != "time":
        print("Runs solved, and the geometric mean of calls over auto's where both succeed:\n")
        print(calls(["auto", *args.methods], args.largest), end="\n\n")
    if args.only != "calls":
        print("A sweep of the papers' 13 systems at n = 10,000, from 7 starts:\n")
        print(times(args.rounds))


if __name__ == "__main__":
    main()
