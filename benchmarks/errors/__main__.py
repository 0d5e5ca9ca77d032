"""Compare the standard errors of `hess_inv` and of iminuit's HESSE, and print Markdown tables.

Each solver first minimises, and only the calls for the errors are counted. On random convex
functions the reference is the exact Hessian at the solver's x, with variables at a bound held
there. NIST certifies Gauss-Newton deviations, from which the true Hessian's differ a little. Those
fits start at the certified values, and a cell has the largest relative difference and the calls.
"""

import argparse
import os
import re
import warnings
from collections import Counter
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.defaults.nist import nist
from benchmarks.errors.convex import Convex, Outcome, judge
from benchmarks.errors.solvers import by_hesse, by_rscg
from benchmarks.markdown import table

SOLVERS = {
    "rscg, gradient": partial(by_rscg, has_gradient=True),
    "rscg, none": partial(by_rscg, has_gradient=False),
    "HESSE, none": by_hesse,
}


def convex_rows(count: int, first: int) -> Iterator[list[object]]:
    for bounded in (False, True):
        for name, solver in SOLVERS.items():
            # Near a limit HESSE's errors are of a transformed variable, and so not comparable.
            if bounded and solver is by_hesse:
                continue
            seeds = range(first, first + count)
            outcomes, calls = zip(*(judge(Convex(s, bounded), solver) for s in seeds), strict=True)
            counts = Counter(outcomes)
            figures = [*(counts[outcome] for outcome in Outcome), f"{np.mean(calls):.0f}"]
            yield ["yes" if bounded else "no", name, *figures]


def nist_rows(folder: Path) -> Iterator[list[object]]:
    for task in nist(folder):
        name, start = task.name.split()
        if start != "1":
            continue
        text = (folder / f"{name}.dat").read_text()
        x, certified = np.array(re.findall(r"(?m)^ *b\d+ = +\S+ +\S+ +(\S+) +(\S+)", text), float).T
        # This makes the sum of squares a negative log-likelihood.
        weight = 0.5 / float(re.search(r"Residual Standard Deviation: +(\S+)", text)[1]) ** 2
        value, gradient = (lambda p, f=f, w=weight: w * f(p) for f in (task.value, task.gradient))
        cells = []
        for solver in SOLVERS.values():
            found = solver(value, gradient, x, None)
            difference = np.abs(found.errors / certified - 1).max()
            cells.append(f"{'flagged' if found.is_flagged else f'{difference:.2%}'}, {found.calls}")
        yield [name, x.size, *cells]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.errors", description=__doc__)
    add = parser.add_argument
    add("--count", type=int, default=1000, help="convex functions in each row (default: 1000)")
    add("--seed", type=int, default=10_000, help="that of the first of them")
    add(
        "--nist",
        type=Path,
        default=os.environ.get("NIST_STRD"),
        help="NIST's .dat files for nonlinear regression (default: $NIST_STRD)",
    )
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    header = ["bounds", "solver, gradient", *(outcome.value for outcome in Outcome), "mean calls"]
    print(table(header, convex_rows(args.count, args.seed)), end="\n\n")
    if args.nist and any(args.nist.glob("*.dat")):
        print(table(["data", "n", *SOLVERS], nist_rows(args.nist)))
    else:
        print("NIST's fits are left out: give --nist the folder of their .dat files.")


if __name__ == "__main__":
    main()
