"""One solve of F(x) = 0."""

import contextlib
from collections.abc import Callable
from typing import Any

from numpy.typing import ArrayLike

from rscg import _core
from rscg._equations.methods import TOL, core_solver, for_equations
from rscg._errors import brief
from rscg._methods.coefficient import parameters_of
from rscg._methods.method import Method
from rscg._objectives.arrays import Array, Shape, start_point
from rscg._problems.problem import Problem, System
from rscg._problems.region import Region, as_region, shaped_like_x
from rscg._solve.hooks import takes_a_result
from rscg._solve.options import Options, parse_options
from rscg._solve.result import OptimizeResult, derive_from_scipys_result
from rscg._solve.status import Status

#: A built-in system's name, or a function from a flat array to another.
Residual = str | Callable[[Array], Array]


def root(
    F: Callable[..., Any],
    x0: ArrayLike | None = None,
    args: Any = (),
    method: str | Method | None = None,
    *,
    bounds: Any = None,
    max_sum: float | None = None,
    project: Callable[[Array], ArrayLike] | None = None,
    tol: float | None = TOL,
    maxiter: int | None = None,
    maxfev: int | None = None,
    max_time: float | None = None,
    callback: Callable[..., Any] | None = None,
    history: bool = False,
) -> OptimizeResult:
    """Solve F(x) = 0 in a convex set, without a Jacobian. F should be monotone.

    Args:
        F: Called as ``F(x, *args)``, and returns an array in the shape of x. Or a ``System``, which
            brings its own start and set.
        x0: The start, of any shape. It is first projected onto the set.
        args: Further arguments of F.
        method: By default ``"auto"``, which calls F only in the set. Or a published method such as
            ``"httcgp"``, or any rule or formula, with a ``Projection`` as its line search.
        bounds: The box that x must be in, in any form that ``minimize`` takes.
        max_sum: The most that the elements of x may add up to, with or without bounds.
        project: In place of those two, a function that gives the nearest point of the set.
        tol: Success is ``‖F(x)‖₂ <= tol`` at an x in the set.
        maxiter: The most iterations: by default 20,000 for ``"auto"``, and 2,000 for the others.
        maxfev: The most calls of F.
        max_time: The most seconds.
        callback: Called after each iteration as ``callback(x)``, ``callback(x, F(x))`` or
            ``callback(intermediate_result)``. It may raise ``StopIteration``.
        history: Whether to keep ‖F(x)‖, the step and the calls so far, as the columns ``gnorm``,
            ``alpha`` and ``nfev`` of the result's ``history``.

    Returns:
        A result with ``x``, ``fun`` (which is F(x)), ``success``, ``status``, ``message``, ``nit``,
        ``nfev`` and ``restarts``. After a failure, x is the iterate with the least ‖F‖.
    """
    chosen = for_equations(method)
    limits = {"maxiter": maxiter, "maxfev": maxfev, "max_time": max_time, "history": history}
    options = parse_options({"tol": TOL if tol is None else tol, **limits}, limits)
    args = args if isinstance(args, tuple) else (args,)
    if isinstance(F, System):
        if args:
            raise ValueError(f"a System takes no args, got {brief(args)}; leave them out")
        start = F.x0 if x0 is None else F._fit(start_point("x0", x0), "x0")
        residual, region = residual_of(F), F._region
    else:
        start = _start_of_a_function(F, x0)
        residual, region = _flat(F, args, start.shape), Region(start.shape)
    if any(part is not None for part in (bounds, max_sum, project)):
        region = as_region(start.shape, bounds, max_sum, project)
    observer = None if callback is None else _observer(callback, start.shape)
    return find_root(residual, start, region, chosen, options, observer)


def residual_of(system: System) -> Residual:
    return system.name if system._function is None else _flat(system._function, (), system._shape)


def find_root(
    residual: Residual,
    start: Array,
    region: Region,
    method: Method,
    options: Options,
    observer: Callable[[Array, Array, int], bool] | None = None,
) -> OptimizeResult:
    """What ``root`` does once its arguments are checked."""
    project = None
    if region.given is not None:
        project = region.project
        region.check_holds(project(start.flatten()))
    solver = core_solver(method, options)
    x, fun, _, nit, nfev, restarts, status, message, history = _core.find_root(
        residual, start, region.sides, project, solver, observer
    )
    region.check_holds(x)
    derive_from_scipys_result()
    result = OptimizeResult(
        message=message,
        success=status == Status.SUCCESS,
        status=Status(status),
        fun=fun.reshape(start.shape),
        x=x.reshape(start.shape),
        nit=nit,
        nfev=nfev,
        restarts=restarts,
    )
    if options.history:
        result["history"] = dict(zip(("gnorm", "alpha", "nfev"), history, strict=True))
    return result


def _start_of_a_function(F: Any, x0: ArrayLike | None) -> Array:
    if isinstance(F, Problem):
        raise TypeError(
            f"{F!r} is a function to minimise, and not a system of equations; use rscg.minimize, "
            "or pass lambda x: problem.fg(x)[1] for a zero of its gradient"
        )
    if not callable(F):
        raise TypeError(
            f"F must be a function or a System, got {brief(F)}; "
            "for a built-in one, use rscg.problem(name)"
        )
    if x0 is None:
        raise TypeError(f"x0 is needed, because {brief(F)} is not a System; pass one")
    return start_point("x0", x0)


def _flat(F: Callable[..., Any], args: tuple[Any, ...], shape: Shape) -> Residual:
    return lambda x: shaped_like_x("F(x)", F(x.reshape(shape), *args), shape)


def _observer(callback: Any, shape: Shape) -> Callable[[Array, Array, int], bool]:
    if not callable(callback):
        raise TypeError(f"callback must be a function, got {brief(callback)}")
    wants_result, count = takes_a_result(callback), 1
    with contextlib.suppress(TypeError, ValueError):  # Some built-in functions have no signature.
        declared = parameters_of(callback).values()
        count = max(1, sum(p.default is p.empty and p.kind < p.VAR_POSITIONAL for p in declared))

    def observe(x: Array, fun: Array, nit: int) -> bool:
        x, fun = x.reshape(shape), fun.reshape(shape)
        try:
            if wants_result:
                callback(intermediate_result=OptimizeResult(x=x, fun=fun, nit=nit))
            else:
                callback(*(x, fun)[:count])
        except StopIteration:
            return True
        return False

    return observe
