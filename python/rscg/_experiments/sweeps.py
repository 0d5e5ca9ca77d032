"""Every method on every problem."""

import contextlib
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from typing import Any

from numpy.typing import NDArray

from rscg._errors import whole_number
from rscg._experiments.execution import Batch, Deliver, run_here, run_on
from rscg._experiments.jobs import Result
from rscg._experiments.journal import open_journal
from rscg._experiments.measures import Measures, warn_of_failures
from rscg._experiments.plan import Methods, Plan, Problems
from rscg._experiments.progress import Progress, is_watched
from rscg._experiments.timing import SpareThread, run_timed
from rscg._files.runfile import as_columns
from rscg._files.sheet import FilePath, as_path
from rscg._methods.linesearch import LineSearch
from rscg._objectives.workers import all_cores
from rscg._reports.runs import Runs


def sweep(
    methods: Methods,
    problems: Problems,
    *,
    threads: int | None = None,
    executor: Executor | None = None,
    out: FilePath | None = None,
    progress: bool | None = None,
    perturb: float = 0.0,
    repeats: int = 1,
    seed: int = 0,
    measures: Measures | None = None,
    line_search: str | LineSearch | None = None,
    timings: int = 1,
    **options: Any,
) -> Runs:
    """Run every method on every problem. A run that fails or raises is a row like any other.

    Args:
        methods: Names, beta formulas, `Method`s or outside solvers, in a list or in a dict by
            label. An outside solver is called as `solver(fg, x0)` and returns its last point, or
            a result with that point as `x`. `"scipy:L-BFGS-B"`, `"scipy:CG"` and `"scipy:BFGS"`
            are SciPy's own, held to this sweep's stopping test and limits.
        problems: Problems, names of functions or suites, and paths of suite files: one, or a list.
            If they are systems of equations, the methods are those of `root`, SciPy's rival is
            `"scipy:df-sane"`, and by default `tol` is 1e-6 and `maxiter` 2,000.
        threads: Threads for built-in and compiled problems. The default is every core, or one in
            each worker of an executor. In free-threaded Python, giving it also puts problems that
            are written in Python on threads. Only `seconds` depends on it.
        executor: Any `concurrent.futures.Executor`, to which the runs are sent in chunks.
        out: A CSV file that gets each row as it finishes. If it has some of this sweep's runs,
            only the others are done. A file with any other content is refused.
        progress: Whether to show a bar. By default a terminal or a notebook gets one.
        perturb: Move each start by up to `perturb * max(|x|, 1)` in every coordinate. Each repeat
            has its own start, which all the methods share.
        repeats: How many times to do each run. Without `perturb`, the median time is used.
        seed: The seed of the moved starts.
        measures: Further columns by name, each a function `measure(problem, x)` that gives a
            number for the point that a run returns. They are not part of `seconds`.
        line_search: One search for every method, in place of any that it has.
        timings: Time each run up to this often, for up to 0.02 s in all, and record the median.
        **options: `gtol`, `norm`, `stop`, `ftol`, `max_step`, `maxiter`, `maxfev`, `max_time`, `c1`
            and `c2`, as in `minimize`.

    Returns:
        The runs, in order of problem, then method, then repeat.
    """
    plan = Plan(methods, problems, options, perturb, repeats, seed, measures, line_search)
    return run_plan(plan, threads, executor, out, progress, timings)


def run_plan(
    plan: Plan,
    threads: int | None,
    executor: Executor | None,
    out: FilePath | None,
    progress: bool | None,
    timings: int,
    head_start: Callable[[Runs], None] | None = None,
) -> Runs:
    """Do a sweep. While its runs are timed again, a spare thread may give them to `head_start`."""
    timings = whole_number("timings", timings, 1)
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise TypeError(f"executor must be a concurrent.futures.Executor, got {executor!r}")
    if executor is not None and hasattr(executor, "get_executor"):
        executor = executor.get_executor()  # A Dask client, whose own futures are not standard.
    if threads is not None:
        threads = whole_number("threads", threads, 1)
    results: dict[int, Result] = {}

    def table() -> Mapping[str, NDArray[Any]]:
        rows = range(plan.size)
        return as_columns(plan.cells(rows, [results[slot] for slot in rows]))

    with contextlib.ExitStack() as cleanup:
        spare = head_start and cleanup.enter_context(
            contextlib.closing(SpareThread(lambda: head_start(Runs(table()))))
        )
        journal = None
        if out is not None:
            journal = cleanup.enter_context(open_journal(as_path("out", out), plan))
            results |= journal.resume()
        bar = None
        if progress or (progress is None and is_watched()):
            bar = cleanup.enter_context(contextlib.closing(Progress(plan, results)))

        def deliver(finished: Sequence[tuple[int, Result]]) -> None:
            results.update(finished)
            if journal is not None:
                journal.append([slot for slot, _ in finished], [result for _, result in finished])
            if bar is not None:
                bar.update(len(finished))

        def run(slots: Sequence[int], receive: Deliver, measured: bool) -> None:
            taken, jobs = plan.measures if measured else {}, plan.jobs(slots)
            batch = Batch(plan.methods, plan.problems, plan.options, taken, jobs, slots)
            if bar is not None:
                bar.queue = batch.starting_order() if executor is None else slots
            if executor is not None:
                run_on(executor, batch, threads or 1, receive)
            elif spare and len(results) == plan.size:
                run_here(batch, spare.share(threads or all_cores()), receive)
            else:
                run_here(batch, threads, receive)

        missing = [slot for slot in range(plan.size) if slot not in results]
        per_problem = len(plan.methods) * plan.repeats
        results |= run_timed(run, plan.costliest_first(missing), per_problem, timings, deliver)

        columns = table()
        if journal is not None:
            journal.put_in_order(columns)
    if plan.measures:
        warn_of_failures(columns["error"])
    return Runs(columns)
