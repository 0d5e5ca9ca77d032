"""Runs the jobs of a sweep on this machine."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, cast

from rscg import _core
from rscg._equations.methods import core_solver
from rscg._equations.root import find_root, residual_of
from rscg._experiments.metering import gradient_norm
from rscg._methods.method import Method
from rscg._objectives.arrays import Array
from rscg._objectives.workers import all_cores
from rscg._problems.problem import Problem, System
from rscg._solve.minimize import solve
from rscg._solve.options import Options
from rscg._solve.status import Status
from rscg._solve.threads import Cancellable, solve_each

#: Status, nit, nfev, njev, restarts, fun, gnorm, seconds, error and any measures. An outside
#: solver may leave nit and restarts unknown.
Result = tuple[int, int | None, int, int, int | None, float, float, float, str, *tuple[float, ...]]
#: With the point returned, if there is one and it is wanted.
Outcome = tuple[Result, Array | None]

#: The most numbers in points that have been returned and are waiting to be measured.
_MOST_WAITING = 2**24


class Job(NamedTuple):
    """Indices of a method and a problem, and how far and by which seed to move the start."""

    method: int
    problem: int
    perturb: float = 0.0
    seed: int = 0


def failure(error: BaseException, calls: int = 0, seconds: float = 0.0) -> Result:
    text = f"{type(error).__name__}: {error}"
    return Status.ERROR, 0, calls, calls, 0, math.nan, math.nan, seconds, text


def root_figures(
    status: int, nit: int | None, nfev: int, restarts: int | None, norm: float, seconds: float
) -> Result:
    """For a system, gnorm is ‖F‖ and fun is ½‖F‖², and there are no gradients."""
    return status, nit, nfev, 0, restarts, 0.5 * norm * norm, norm, seconds, ""


def _result(figures: Any) -> Result:
    """From the core's figures, or from the exception that ended the run."""
    if isinstance(figures, tuple):
        return cast(Result, (*figures, ""))
    if not isinstance(figures, Exception):
        raise figures
    return failure(figures)


def run_jobs(
    methods: Sequence[Method],
    problems: Sequence[Problem],
    jobs: Sequence[Job],
    options: Options,
    threads: int | None,
    keeps_x: bool,
    deliver: Callable[[list[tuple[int, Outcome]]], Any],
) -> None:
    """Runs the jobs, and hands ``deliver`` their indices and outcomes on the calling thread.

    Built-in and compiled problems run first, by default on every core. Python ones follow.
    """
    is_systems = isinstance(problems[0], System)
    runner = (_Systems if is_systems else _Minimisations)(methods, problems, options)
    count, natives = threads or all_cores(), runner.natives

    def run_natives(indices: list[int]) -> None:
        def deliver_native(rows: list[tuple[int, Any, Array | None]]) -> None:
            deliver([(indices[row], (_result(figures), x)) for row, figures, x in rows])

        runner.run_natives([jobs[index] for index in indices], count, keeps_x, deliver_native)

    indices = [index for index, job in enumerate(jobs) if natives[job.problem] is not None]
    if keeps_x:
        for group in _groups({index: problems[jobs[index].problem].n for index in indices}, count):
            run_natives(group)
    else:
        run_natives(indices)

    def run(index: int, cancellable: Cancellable) -> Outcome:
        try:
            job, problem = jobs[index], cancellable(problems[jobs[index].problem])
            return runner.run(job.method, problem, problem._perturbed_x0(job.perturb, job.seed))
        except Exception as error:
            return failure(error), None

    others = (index for index, job in enumerate(jobs) if natives[job.problem] is None)
    # Only the solve of a function to minimise can be cancelled on another thread.
    threads = None if is_systems else threads
    solve_each(run, others, threads, lambda index, outcome: deliver([(index, outcome)]))


def _groups(sizes: dict[int, int], threads: int) -> Iterator[list[int]]:
    """Runs that may go together. Were all let go, solves could outrun a slow measure."""
    group: list[int] = []
    waiting = 0
    for index, n in sizes.items():
        if waiting + n > _MOST_WAITING and len(group) >= threads:
            yield group
            group, waiting = [], 0
        group.append(index)
        waiting += n
    yield group


class _Minimisations:
    """How a sweep's jobs are run: those of the `natives` in the core, and the others one by one."""

    def __init__(
        self, methods: Sequence[Method], problems: Sequence[Problem], options: Options
    ) -> None:
        self._options = options
        self._cores = [method._core_with_wolfe(options.c1, options.c2) for method in methods]
        self.natives = [None if p._native is None else (p._native, p._x0, p._box) for p in problems]

    def run_natives(self, jobs: list[Job], threads: int, keeps_x: bool, deliver: Any) -> None:
        settings = self._options.core(threads)
        _core.run_jobs(self._cores, self.natives, jobs, settings, keeps_x, deliver)

    def run(self, method: int, problem: Problem, start: Array) -> Outcome:
        began = time.perf_counter()
        report, *_ = solve(problem, start, (), True, None, self._cores[method], self._options)
        seconds = time.perf_counter() - began
        x, fun, _, nit, nfev, njev, restarts, status, _, gnorm, _, _ = report
        return (status, nit, nfev, njev, restarts, fun, gnorm, seconds, ""), x


class _Systems:
    """The same for equations."""

    def __init__(self, methods: Sequence[Method], systems: Sequence[Any], options: Options) -> None:
        self._methods, self._options = methods, options
        self.natives = [
            None if s._start is None else (s.name, s.n, s._pattern(), s._region.sides)
            for s in systems
        ]

    def run_natives(self, jobs: list[Job], threads: int, keeps_x: bool, deliver: Any) -> None:
        solvers = [core_solver(method, self._options) for method in self._methods]
        _core.run_systems(solvers, self.natives, jobs, min(threads, len(jobs)), keeps_x, deliver)

    def run(self, method: int, system: Any, start: Array) -> Outcome:
        began = time.perf_counter()
        residual, region = residual_of(system), system._region
        r = find_root(residual, start, region, self._methods[method], self._options)
        seconds, norm = time.perf_counter() - began, gradient_norm(r.fun, 2)
        return root_figures(r.status, r.nit, r.nfev, r.restarts, norm, seconds), r.x
