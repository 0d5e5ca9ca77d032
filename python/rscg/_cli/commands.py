"""What each command does. Each returns whether it succeeded."""

import glob
import os
import sys
import time
import warnings
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import rscg
from rscg._catalog import function_rows, method_rows, system_rows
from rscg._cli import specs
from rscg._equations import methods as equations
from rscg._experiments.contestants import are_systems, options_for_systems
from rscg._experiments.paper_comparison import comparisons
from rscg._experiments.paper_report import (
    TIMINGS,
    Figures,
    draw_counts,
    stopping_rule,
    write_report,
)
from rscg._experiments.papers import find_paper
from rscg._experiments.plan import Plan
from rscg._experiments.sweeps import run_plan
from rscg._files.sheet import as_path
from rscg._reports import plots, report
from rscg._reports.table import Column, Table

FORMATS: dict[str, Callable[..., str]] = {
    "text": str,
    "markdown": Table.to_markdown,
    "latex": Table.to_latex,
    "html": Table.to_html,
}
TABLES: dict[str, Callable[[rscg.Runs, Namespace], Table]] = {
    "profile": lambda runs, args: _curves(runs, args)._table(),
    "summary": lambda runs, args: runs.summary(args.cost, baseline=args.baseline),
    "problems": lambda runs, args: runs.table(_costs(runs, args.cost)),
    "totals": lambda runs, args: runs.totals(baseline=args.baseline),
    "versus": lambda runs, args: runs.versus(args.baseline),
}
_STYLE = ("columns", "digits", "bold", "split", "caption", "math")
_LATEX_STYLE = ("longtable", "width", "label")
_HEADINGS = {"text": "{}", "markdown": "## {}", "latex": "% {}", "html": "<h2>{}</h2>"}


def reproduce(args: Namespace) -> bool:
    paper = find_paper(args.paper, args.recovered)
    directory = None if args.out is None else as_path("--out", args.out)
    out = directory and directory / "runs.csv"
    _note_resuming(out)
    started = time.perf_counter()
    plan = Plan(paper.methods, paper.name, paper.options, perturb=0.0, repeats=1, seed=0)
    figures: Figures = {}
    draw = partial(draw_counts, directory, paper, figures) if directory else None
    runs = run_plan(plan, args.threads, None, out, args.progress, TIMINGS if out else 1, draw)
    seconds = time.perf_counter() - started
    parts = comparisons(paper, runs)
    page = directory and write_report(directory, paper, runs, parts, figures)
    for part in parts:
        print(
            _HEADINGS[args.format].format(f"{paper.authors}, {part.title} line search"), end="\n\n"
        )
        _show(part.overview(), args)
        print()
    _note(f"{len(runs):,} runs, ready in {seconds:.1f} s. Solved means {stopping_rule(paper)}.")
    if page:
        _note(f"The report is {page}")
        if not plots.available():
            _note(f"It has no figures, as {plots.INSTALL_HINT}")
    return True


def sweep(args: Namespace) -> bool:
    sheet = args.sheet and args.sheet[-1]
    problems = rscg.suite(args.suite, n=args.n, encoding=args.encoding, sheet=sheet)
    is_systems, searches = are_systems(problems), args.line_search or [None]
    methods = [
        method
        for spec in args.method
        for method in dict.fromkeys(specs.solver(spec, search, is_systems) for search in searches)
    ]
    small = rscg.problem("exp" if is_systems else "sphere", 2)
    if args.report is not None:
        report.checked_path("--report", args.report)
    # A sweep of no iterations finds a misspelt cost or baseline before the real one is waited for.
    with warnings.catch_warnings(action="ignore"):
        trial = rscg.sweep(methods, small, maxiter=0, progress=False, line_search=args.same_search)
        trial.summary(_main_cost(trial, args), baseline=args.baseline)
        _formatted(TABLES[args.table](trial, args), args, leave_out="columns")
    _note_resuming(args.out and as_path("--out", args.out))
    runs = rscg.sweep(
        methods,
        problems,
        **_given(args, "threads", "out", "progress", "perturb", "repeats", "seed", "timings"),
        line_search=args.same_search,
        **_stopping(args),
    )
    _compare(runs.same_minima() if args.same_minima else runs, args)
    return True


def profile(args: Namespace) -> bool:
    runs = rscg.read_runs(
        [path for pattern in args.file for path in _matching(pattern)],
        success={title: values.split(",") for title, values in args.success},
        columns=dict(args.column),
        limit=_limit(args.limit),
        **_given(args, "encoding", "sheet", "cells", "header", "skip", "keep", "failure"),
        **_given(args, "delimiter", "decimal"),
    )
    if "format_version" not in runs:
        _note(runs.reading)
    runs = runs.same_minima() if args.same_minima else runs
    _compare(runs, args)
    if args.out is not None:
        _curves(runs, args).plot(args.out, math=bool(args.math))
    return True


def _compare(runs: rscg.Runs, args: Namespace) -> None:
    _show(TABLES[args.table](runs, args), args)
    if args.report is not None:
        runs.report(args.report, cost=_main_cost(runs, args), baseline=args.baseline)
        _note(f"The report is {args.report}")


def _costs(runs: rscg.Runs, cost: str | None) -> list[Any]:
    """A column's own title may have a comma."""
    return [cost] if cost is None or cost in runs else cost.split(",")


def _main_cost(runs: rscg.Runs, args: Namespace) -> str | None:
    """A table of problems takes several costs, of which the first serves for everything else."""
    cost: str | None = _costs(runs, args.cost)[0] if args.table == "problems" else args.cost
    return cost


def _limit(limits: list[tuple[str, float]]) -> float | dict[str, float] | None:
    return limits[0][1] if len(limits) == 1 and not limits[0][0] else dict(limits) or None


def _matching(pattern: str) -> list[str]:
    """Windows' shells leave * and ? to the program. Without a match, the name is taken as it is."""
    if os.path.exists(pattern):
        return [pattern]
    return sorted(glob.glob(os.path.expanduser(pattern).replace("[", "[[]"))) or [pattern]


def _curves(runs: rscg.Runs, args: Namespace) -> rscg.Profile:
    if getattr(args, "data", False):
        return runs.data_profile(_main_cost(runs, args), scaled="n" in runs)
    return runs.profile(_main_cost(runs, args))


def solve(args: Namespace) -> bool:
    problem = rscg.problem(args.function, args.n, specs.start(args.x0))
    spec, stopping = "auto" if args.method is None else args.method, _stopping(args)
    run: Callable[..., rscg.OptimizeResult] = rscg.minimize
    if is_a_system := isinstance(problem, rscg.System):
        run, method = rscg.root, equations.for_equations(spec, args.line_search)
        tol = options_for_systems(stopping).gtol
        stopping = {"tol": tol, **_given(args, "maxiter", "maxfev", "max_time")}
    else:
        method = specs.method(spec, args.line_search)
    started = time.perf_counter()
    result = run(problem, method=method, history=bool(args.plot), **stopping)
    seconds = time.perf_counter() - started
    gnorm = np.linalg.norm(*(result.fun, 2) if is_a_system else (result.jac, args.norm or np.inf))
    has_a_search = not (is_a_system and method.name == "auto")
    lines = {
        "problem": f"{problem.name}, n = {problem.n}",
        "method": method.label + f", {method.line_search}" * has_a_search,
        "status": f"{result.status.name}: {result.message}",
        **({} if is_a_system else {"fun": result.fun}),
        "gnorm": f"{gnorm:.3g}",
        "x": np.array2string(result.x, threshold=6, max_line_width=200),
        **{name: result[name] for name in ("nit", "nfev", "njev", "restarts") if name in result},
        "seconds": f"{seconds:.3g}",
    }
    for name, value in lines.items():
        print(f"{name:<9} {value}")
    if args.plot:
        rscg.plot_convergence(result, args.plot)
    return bool(result.success)


def audit(args: Namespace) -> bool:
    problems = None if args.suite is None else rscg.suite(args.suite)
    print(rscg.audit(specs.method(args.method, args.line_search), problems, **_stopping(args)))
    return True


def listing(args: Namespace) -> bool:
    for place, listed in enumerate(LISTS[args.what]):
        rows = listed()
        print(end="\n" * place)
        _show(Table([Column(title, [row[title] for row in rows]) for title in rows[0]]), args)
    return True


def suite_rows() -> list[dict[str, str]]:
    return [
        {
            "name": paper.name,
            "problems": str(len(rscg.suite(paper.name))),
            "methods": ", ".join(m.label for m in next(iter(paper.experiments.values()))),
            "paper": paper.authors,
        }
        for paper in map(find_paper, rscg.suites())
    ]


LISTS = {
    "methods": [method_rows],
    "functions": [function_rows],
    "suites": [suite_rows],
    "equations": [equations.method_rows, system_rows],
}


def _given(args: Namespace, *names: str) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(args, name)) is not None}


def _stopping(args: Namespace) -> dict[str, Any]:
    return _given(args, "gtol", "norm", "maxiter", "maxfev", "max_time", "stop", "ftol", "max_step")


def _show(table: Table, args: Namespace) -> None:
    print(_formatted(table, args).rstrip("\n"))


def _formatted(table: Table, args: Namespace, leave_out: str = "") -> str:
    flags = [name for name in (*_STYLE, *_LATEX_STYLE) if name in args and name != leave_out]
    style = _given(args, *flags)
    if args.format == "text":
        style.pop("math", None)  # It may be meant for the figure.
    for name in style:
        if args.format == "text" or (name in _LATEX_STYLE and args.format != "latex"):
            raise ValueError(f"--{name} does not apply to {args.format}; add --format latex")
    return FORMATS[args.format](table, **style)


def _note_resuming(out: Path | None) -> None:
    if out and out.is_file():
        _note(f"{out} exists, so only the runs that it lacks will be done.")


def _note(message: str) -> None:
    """Beside the tables rather than among them, so that they can be redirected to a file."""
    sys.stdout.flush()
    print(message, file=sys.stderr)
