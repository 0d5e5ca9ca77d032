"""Many independent solves at once."""

import contextlib
import functools
import time
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rscg import _core
from rscg._errors import brief
from rscg._methods.method import Method, as_method
from rscg._objectives.arrays import Array, Reader, real_array, start_point
from rscg._objectives.bounds import boxes_of_rows
from rscg._objectives.catching import CatchingRows
from rscg._objectives.differences import differencing
from rscg._objectives.functions import Jac
from rscg._objectives.workers import all_cores
from rscg._solve import covariance
from rscg._solve.hooks import preconditioner
from rscg._solve.measurement import run_together
from rscg._solve.objective import Objective
from rscg._solve.options import STOPPING_OPTIONS, solve_options
from rscg._solve.result import OptimizeResult, from_report
from rscg._solve.threads import Cancellable, solve_each, uses_threads

_OPTIONS = STOPPING_OPTIONS | {
    "hess_inv",
    "history",
    "precondition",
    "progress",
    "threads",
    "eps",
    "finite_diff_rel_step",
}


def minimize_batch(
    fun: Any,
    X0: ArrayLike,
    args: Any = (),
    method: str | Method | None = None,
    jac: Jac = True,
    *,
    bounds: Any = None,
    options: Mapping[str, Any] | None = None,
    **more_options: Any,
) -> list[OptimizeResult]:
    """Solves one problem for each row of ``X0``. Each result has the bits of a solve of its own.

    Args:
        fun: A vectorised ``fun(X, *args)``. It always receives the whole (m, n) array, in which
            finished rows stand still, and returns (m,) values and, with ``jac=True``, (m, n)
            gradients. A compiled function or a built-in problem is called a row at a time, on
            ``threads`` threads (by default all). In free-threaded Python, a ``Problem`` that is
            written in Python also uses ``threads``, if that is given.
        X0: The (m, n) starts.
        bounds: As in ``minimize``, for every row alike, or in the shape of ``X0``.
        args, method, options, more_options: As in ``minimize``. Limits apply to each row.
        jac: ``True``, a vectorised function, ``"jax"``, or for differences ``None``,
            ``"2-point"`` or ``"3-point"``.
    """
    starts = start_point("X0", X0)
    if starts.ndim != 2:
        raise ValueError(
            f"X0 must have shape (m, n), one start a row, got shape {starts.shape}; "
            "for one start, use minimize"
        )
    n = starts.shape[1]
    settings = solve_options(options, more_options, _OPTIONS)
    chosen = as_method(method)._core_with_wolfe(settings.c1, settings.c2)
    operator = preconditioner(settings.precondition, (n,))

    objective = Objective.of(fun, jac, args, starts[0], "each row of X0", like=X0)
    native, problem = objective.native, objective.problem
    if problem is not None and (objective.jac is not True or isinstance(jac, str)):
        raise ValueError(f"this fun computes its own gradient, got jac={brief(jac)}; leave jac out")
    own = None if problem is None else problem._box
    boxes = [own] if bounds is None else boxes_of_rows(bounds, (len(starts), n))
    plan = None
    if not callable(scheme := objective.jac) and scheme is not True:
        if scheme == "cs":
            raise ValueError("a batch cannot use jac='cs'; use '3-point'")
        plan = differencing(scheme or None, settings.eps, settings.finite_diff_rel_step, (n,))
    extras = (
        None if plan is None and operator is None else _core.Extras(plan, 0, operator, None, False)
    )

    handovers = [_core.Handover(None) for _ in starts] if settings.hess_inv else []
    began, run = time.monotonic(), None
    with contextlib.ExitStack() as cleanup:
        show = _bar(len(starts), cleanup) if settings.progress else None
        if native is not None:
            threaded = settings.core(settings.threads or all_cores())
            reports = _core.solve_rows(
                native, starts, n, chosen, threaded, extras, boxes, handovers, show
            )
        elif problem is not None:
            finished: dict[int, Any] = {}
            core = settings.core(1 if uses_threads(settings.threads) else None)

            def solve(row: int, cancellable: Cancellable) -> Any:
                fg = Objective.of(cancellable(problem), True, (), None).callables(settings.catch)
                box = boxes[row % len(boxes)]
                return _core.minimize(
                    fg, starts[row], chosen, core, extras, box, *handovers[row : row + 1]
                )

            def keep(row: int, report: Any) -> None:
                finished[row] = report
                if show:
                    show(len(finished))

            solve_each(solve, range(len(starts)), settings.threads, keep)
            reports = [finished[row] for row in range(len(starts))]
        else:
            solves = _core.Steppers(starts, n, chosen, settings.core(), extras, boxes, handovers)
            evaluate = functools.partial(_evaluate, objective)
            answer = CatchingRows(
                evaluate,
                lambda: solves.ask().reshape(starts.shape),
                solves.optional_rows,
                settings.catch,
            )
            while solves.running:
                solves.tell(*answer())
                if show:
                    show(len(starts) - solves.running)
            reports = solves.reports()
            run = functools.partial(run_together, evaluate, [report[0] for report in reports])
    results = [from_report(report, (n,)) for report in reports]
    for result, handover in zip(results, handovers, strict=False):
        covariance.estimated(result, handover, n, settings)
    if settings.hess_inv == "measure":
        covariance.measure_now(results, boxes, objective, settings, began, run=run)
    return results


def _bar(total: int, cleanup: contextlib.ExitStack) -> Callable[[int], Any]:
    from tqdm.auto import tqdm

    bar = cleanup.enter_context(tqdm(total=total, desc="minimize_batch", unit="solve"))
    return lambda done: bar.update(done - bar.n)


def _evaluate(objective: Objective, points: Array) -> tuple[Array, Array | None]:
    fun, jac, args, shape = objective.fun, objective.jac, objective.args, points.shape
    if jac is True:
        values, gradients = Reader.pair(fun(points, *args), of_one_point=False)
        return _values(values, shape[0]), Reader.gradient(gradients, shape)
    if callable(jac):
        values = _values(fun(points.copy(), *args), shape[0])
        return values, Reader.gradient(jac(points, *args), shape)
    return _values(fun(points, *args), shape[0]), None


def _values(given: Any, rows: int) -> Array:
    if isinstance(given, tuple) and len(given) == 2 and np.size(given[0]) != 1:
        raise ValueError(f"fun returned {brief(given)}; if that is (f, g), pass jac=True")
    values = real_array("the values of fun", given, computed=True)
    if values.size != rows:
        raise ValueError(
            f"fun must return one value a row, shape ({rows},), got shape {values.shape}"
        )
    return values
