"""A solve that calls the function itself."""

import contextlib
import functools
import math
import time
from typing import Any

import numpy as np

from rscg import _core
from rscg._errors import warn
from rscg._methods.method import Method, as_method
from rscg._objectives import differences, workers
from rscg._objectives.arrays import Array, Reader, Shape
from rscg._objectives.bounds import clipped
from rscg._objectives.catching import catching_gradient, catching_value
from rscg._objectives.functions import Jac
from rscg._problems.problem import box_for
from rscg._solve import covariance
from rscg._solve.handover import take_over
from rscg._solve.hooks import Observer, preconditioner
from rscg._solve.objective import Objective
from rscg._solve.options import Options
from rscg._solve.result import OptimizeResult, from_report
from rscg._solve.sparsity import with_pattern
from rscg._solve.status import LIMITS


def find_minimum(
    fun: Any,
    x0: Any,
    args: Any,
    jac: Jac,
    method: str | Method | None,
    options: Options,
    bounds: Any = None,
    callback: Any = None,
) -> OptimizeResult:
    """What ``rscg.minimize`` does once its options are checked."""
    if type(jac) is str and jac.lower() == "jax" and x0 is not None:
        from rscg._solve.jax import minimize_with_jax

        rest = functools.partial(_on_arrays, jac=jac, method=method, options=options)
        return minimize_with_jax(rest, fun, x0, args, bounds, callback)
    return _on_arrays(fun, x0, args, jac, method, options, bounds, callback)


def _on_arrays(
    fun: Any,
    x0: Any,
    args: Any,
    jac: Jac,
    method: str | Method | None,
    options: Options,
    bounds: Any,
    callback: Any,
) -> OptimizeResult:
    method = as_method(method)
    chosen = method._core_with_wolfe(options.c1, options.c2)
    objective = Objective.of(fun, jac, args, x0)
    box = box_for(fun, bounds, objective.shape)
    n, has_memory = math.prod(objective.shape), method._has_memory
    handover = _core.Handover(None) if has_memory else None
    if options.hess_inv0 is not None:
        options, handover = take_over(options, has_memory, n)
    if options.hess_sparsity is not None:
        is_exact = objective.native is not None or objective.has_gradient
        chosen = with_pattern(chosen, method, options, n, is_exact)
    is_lazy = has_memory and covariance.may_be_measured_later(objective, n, options)
    is_logged = (
        is_lazy or options.ends_at_x or options.hess_inv == "measure"
    ) and objective.native is None
    log, began = _core.CallLog(n) if is_logged else None, time.monotonic()

    report, points = _run(objective, chosen, options, box, callback, handover, log)
    result = from_report(report, objective.shape)
    if options.keeps_ending:
        result["_ending"] = report[-1]
    if log is not None and options.ends_at_x:
        _end_at_x(objective, result, log)
    if has_memory or options.hess_inv:
        hess_inv = covariance.estimated(result, handover, n, options)
        if is_lazy:
            hess_inv._source = covariance.source_for_later(result, objective, box, options, log)
        elif options.hess_inv == "measure":
            covariance.measure_now([result], [box], objective, options, began, log)
    return finish(result, points, options)


def solve(
    fun: Any,
    x0: Any,
    args: tuple[Any, ...],
    jac: Any,
    callback: Any,
    method: _core.Method,
    options: Options,
) -> tuple[tuple[Any, ...], Shape]:
    """The core's report and the shape of x, for a driver that needs no result."""
    objective = Objective.of(fun, jac, args, x0)
    box = box_for(fun, None, objective.shape)
    return _run(objective, method, options, box, callback, None, None)[0], objective.shape


def _run(
    objective: Objective,
    method: _core.Method,
    options: Options,
    box: _core.Bounds | None,
    callback: Any,
    handover: _core.Handover | None,
    log: _core.CallLog | None,
) -> tuple[tuple[Any, ...], list[Array] | None]:
    """The core's report, and the points visited if they were asked for."""
    function: Any = objective.native
    if function is None and objective.has_gradient:
        function = objective.callables(options.catch, log)
    start, shape = objective.start, objective.shape
    watched = callback is not None or options.progress or options.return_all
    if not (watched or function is None or options.precondition is not None):
        return _core.minimize(function, start, method, options.settings, None, box, handover), None

    with contextlib.ExitStack() as cleanup:
        differencing, hidden_calls = None, 0
        if function is None:
            function, differencing, hidden_calls = _by_differences(objective, options, log, cleanup)
        observer = Observer(callback, options, shape, lambda: clipped(objective.x0, box), cleanup)
        operator = preconditioner(options.precondition, shape)
        extras = _core.Extras(
            differencing, hidden_calls, operator, observer if watched else None, observer.wants_x
        )
        report = _core.minimize(function, start, method, options.settings, extras, box, handover)
        return report, observer.points


def _by_differences(
    objective: Objective, options: Options, log: _core.CallLog | None, cleanup: contextlib.ExitStack
) -> tuple[_core.Callables, tuple[bool, Array, bool] | None, int]:
    """The function, the core's plan of differences, and the calls that hide in one gradient."""
    args, shape = objective.args, objective.shape
    scheme = objective.jac if isinstance(objective.jac, str) else options.finite_diff_scheme
    apply = workers.mapper(options.workers, cleanup)
    fun = catching_value(objective.fun, options.catch)
    if scheme == "cs":
        n = math.prod(shape)
        jac = catching_gradient(differences.complex_step(objective.fun, apply), options.catch, n)
        return _core.Callables(fun, jac, False, args, shape, Reader, None, log), None, n
    plan = differences.differencing(scheme, options.eps, options.finite_diff_rel_step, shape)
    along_axes = apply and differences.along_axes(fun, args, apply)
    return _core.Callables(fun, None, False, args, shape, Reader, along_axes, log), plan, 0


def _end_at_x(objective: Objective, result: OptimizeResult, log: _core.CallLog) -> None:
    """Leaves a function that keeps state at x, unless a limit has ended the solve."""
    (last, _), _ = log.read()
    is_there = objective.has_gradient and np.array_equal(last, result.x.ravel())
    if not (is_there or result.status in LIMITS):
        objective.fg(result.x)
        result.nfev += 1
        result.njev += objective.has_gradient


def finish(result: OptimizeResult, points: list[Array] | None, options: Options) -> OptimizeResult:
    if points is not None:
        result.allvecs = points
    if options.disp:
        announce(result)
    return result


def announce(result: OptimizeResult) -> None:
    """The summary that ``disp`` asks for."""
    (print if result.success else warn)(result.message)
    print(f"         Current function value: {result.fun:f}")
    print(f"         Iterations: {result.nit}")
    print(f"         Function evaluations: {result.nfev}")
    print(f"         Gradient evaluations: {result.njev}")
