"""Calls and CPU time with a sparse Hessian, found or given, beside a solve without one and SciPy's.

The stopping test and the limit on calls are those of benchmarks.calls. The tables are printed as
Markdown.
"""

import argparse
import time
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import scipy.optimize

import rscg
from benchmarks.applications.case import Array
from benchmarks.calls.counting import MAX_CALLS, count, nudged
from benchmarks.calls.report import mean_ratios
from benchmarks.markdown import table
from benchmarks.solvers import NO_LIMIT, OURS, PEERS, Function, Solver, ours
from benchmarks.sparse import further, problems
from benchmarks.sparse.growth import growing
from benchmarks.sparse.parts import Model
from benchmarks.speed.memory import peak_bytes

SETS = {"design": problems.BUILDERS, "further": further.BUILDERS}
NEVER = rscg.Method("auto", sparse=False)


def trust_ncg(function: Function, x0: Array, gtol: float) -> Array:
    """Each product with the Hessian is a difference of gradients, and so one call."""
    recent: dict[bytes, Array] = {}
    end = [x0]

    def fg(x: Array) -> tuple[float, Array]:
        value, recent[x.tobytes()] = function.both(x)
        return value, recent[x.tobytes()]

    def hessp(x: Array, v: Array) -> Array:
        h = np.sqrt(np.finfo(float).eps) * (1 + np.linalg.norm(x)) / (np.linalg.norm(v) or 1)
        return (function.both(x + h * v)[1] - recent[x.tobytes()]) / h

    def stop(x: Array) -> None:
        """Its own test is on the 2-norm."""
        end[0], gradient = x, recent[x.tobytes()]
        recent.clear()
        recent[x.tobytes()] = gradient
        if abs(gradient).max() <= gtol:
            raise StopIteration

    options = {"gtol": 0, "maxiter": NO_LIMIT}
    scipy.optimize.minimize(
        fg, x0, jac=True, hessp=hessp, method="trust-ncg", callback=stop, options=options
    )
    return end[0]


def solvers(model: Model) -> dict[str, Solver]:
    return {
        "never": Solver("sparse=False", partial(ours, method=NEVER), True),
        "auto": OURS["auto"],
        "pattern": Solver(
            "hess_sparsity", partial(ours, method="auto", hess_sparsity=model.pattern), True
        ),
        "lbfgsb": PEERS["lbfgsb"],
        "trust-ncg": Solver("trust-ncg", trust_ncg),
    }


def cost(solver: Solver, model: Model, start: int) -> tuple[float, float]:
    """Calls and milliseconds, which are infinite after a failure and NaN if it takes no bounds."""
    if model.bounds is not None and not solver.takes_bounds:
        return np.nan, np.nan
    began = time.process_time()
    calls = count(solver, model.fg, nudged(model.x0, start), model.bounds)[0]
    return calls, 1e3 * (time.process_time() - began) if np.isfinite(calls) else np.inf


def cell(calls: float, milliseconds: float) -> str:
    return (
        ""
        if np.isnan(calls)
        else "fails"
        if np.isinf(calls)
        else f"{calls:,.0f} / {milliseconds:,.0f}"
    )


def compare(builders: Sequence[Callable[[], Model]], names: Sequence[str], starts: int) -> str:
    """Each problem's median over the starts, at each of which the solvers take turns."""
    rows, costs = [], []
    for build in builders:
        model = build()
        chosen = [solvers(model)[name] for name in names]
        runs = [[cost(solver, model, start) for solver in chosen] for start in range(starts)]
        costs.append(np.quantile(runs, 0.5, axis=0, method="higher"))
        rows.append([build.__name__, model.x0.size, *(cell(*pair) for pair in costs[-1])])
    by_solver = np.swapaxes(costs, 0, 1)
    means = [mean_ratios(own, by_solver[0]) for own in by_solver]
    with np.errstate(invalid="ignore"):
        worst = np.nanmax(by_solver / by_solver[0], axis=1)
    for title, ratios in ("mean", means), ("worst", worst):
        rows.append([f"{title} ÷ the first", "", *("{:.2f} / {:.2f}".format(*r) for r in ratios)])
    return table(["calls / ms", "n", *(solver.label for solver in chosen)], rows)


def main(argv: Sequence[str] | None = None) -> None:
    known = list(solvers(problems.minimal_surface()))
    parser = argparse.ArgumentParser(prog="python -m benchmarks.sparse", description=__doc__)
    add = parser.add_argument
    add("--solvers", nargs="+", choices=known, default=known)
    add("--sets", nargs="*", choices=SETS, default=SETS)
    add("--only", default="", metavar="TEXT", help="only the problems with this in their name")
    add("--starts", type=int, default=3, help="x0 and its nudged copies (default: %(default)s)")
    add("--sizes", nargs="+", type=int, default=[], metavar="N", help="also measure the growth")
    add("--calls", type=int, default=MAX_CALLS, help="the most at those (default: %(default)s)")
    args = parser.parse_args(argv)
    for name in args.sets:
        if builders := [build for build in SETS[name] if args.only in build.__name__]:
            print(compare(builders, args.solvers, args.starts), end="\n\n", flush=True)
    for n in args.sizes:
        for method in (NEVER, rscg.Method("auto"), rscg.Method("auto", sparse=True)):
            print(f"{peak_bytes(partial(growing, method, args.calls), n) / 1e6:.0f} MB", flush=True)


if __name__ == "__main__":
    main()
