"""``minimize``, with SciPy's signature and its words for what a method does not use."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from rscg._errors import brief, warn
from rscg._methods.method import Method, as_method
from rscg._objectives.functions import Jac
from rscg._scipy import solvers
from rscg._solve.minimize import find_minimum
from rscg._solve.options import merged, solve_options
from rscg._solve.result import OptimizeResult, derive_from_scipys_result


def minimize(
    fun: Any,
    x0: Any = None,
    args: Any = (),
    method: str | Method | None = None,
    jac: Jac = None,
    hess: Any = None,
    hessp: Any = None,
    bounds: Any = None,
    constraints: Any = (),
    tol: float | None = None,
    callback: Callable[..., Any] | None = None,
    options: Mapping[str, Any] | None = None,
    **more_options: Any,
) -> OptimizeResult:
    """Finds a local minimum of a smooth function. The signature is SciPy's.

    Args:
        fun: ``fun(x, *args)``, a ``Problem``, or a compiled function pointer.
        x0: The start, of any shape, or with ``jac="jax"`` any pytree. A ``Problem`` brings its own.
        args: Further arguments of ``fun`` and ``jac``, or the data of a compiled ``fun``.
        method: A name, a formula for β or a ``Method``. The default is ``"auto"``.
            ``"L-BFGS-B"`` and ``"BFGS"`` run ``auto`` with SciPy's options and statuses.
        jac: The gradient: a function, ``True`` if ``fun`` returns ``(f, g)``, ``"jax"``, or for
            differences ``None``, ``"2-point"``, ``"3-point"`` or ``"cs"``.
        hess, hessp: Ignored, with a warning.
        bounds: A pair ``(low, high)`` for each variable, with ``None`` for an open side, or a
            ``scipy.optimize.Bounds``. ``fun`` is never called outside them.
        constraints: An error if they restrict x.
        tol: ``gtol``, unless that is given.
        callback: Called after each iteration as ``callback(x)`` or
            ``callback(intermediate_result)``. It may raise ``StopIteration``.
        options: A dict of the options below. Each may be a keyword instead.

    Keyword Args:
        gtol: Succeed once the gradient's norm is at most this. With no tolerance given, ``auto``
            and ``cg`` go on until x is a minimum as far as f can tell, and other methods use 1e-5.
        norm: The order of that norm. The default is ``inf``.
        ftol: Also succeed once an iteration lowers f by at most ``ftol * max(abs(f), 1)``.
        stop: Also succeed once this formula holds, such as ``"gmax <= 1e-6 * (1 + abs(f))"``.
        maxiter: The most iterations. The default is 200 n, and at least 4,000 where ``auto`` or
            ``cg`` is given no tolerance.
        maxfev: The most calls of ``fun``, with those for differences and the diagnosis.
        max_time: The most seconds, checked between calls.
        max_step: The furthest that a trial may be from its iterate, in any variable.
        catch: Classes of exception that count as an infinite value, except at ``x0``.
        precondition: For ``auto`` and ``cg``, a positive definite approximation to the inverse
            Hessian: a diagonal, a matrix, an operator or a function.
        hess_inv: ``"measure"`` to measure the inverse Hessian before returning, for standard
            errors, or ``"estimate"`` never to call ``fun`` for it. By default the first use of
            ``result.hess_inv`` measures it.
        hess_inv0: For ``auto``, an earlier result's ``hess_inv`` to go on from, a positive
            definite matrix, or a positive number.
        hess_sparsity: For ``auto``, an (n, n) sparse matrix or array with the Hessian's pattern.
        c1, c2: The line search's δ and σ. Either makes ``auto`` and ``cg`` search every line.
        finite_diff_scheme: ``"2-point"``, ``"3-point"`` or ``"cs"``, where ``jac`` is ``None``.
        eps: The absolute step of differences, where ``jac`` is ``None``.
        finite_diff_rel_step: The relative step of differences. By default steps are fitted to f.
        workers: A number of processes, -1 for every core, or a ``map``, for differences.
        threads: Threads for the vector work of a very large solve. They do not change the result.
        history: Whether to record every iteration in ``result.history``.
        progress: Whether to show a bar with f and the gradient's norm.
        disp: Whether to print a summary.
        return_all: Whether to keep each point in ``result.allvecs``.

    Note:
        ``"L-BFGS-B"`` also takes SciPy's ``maxfun``, ``maxcor``, ``maxls`` and ``iprint``, and
        ``"BFGS"`` its ``xrtol``.

    Returns:
        The result. Not converging is a ``status``, which ``message`` explains.
    """
    derive_from_scipys_result()
    name = method.strip().upper() if isinstance(method, str) else ""
    if method is None and type(options) is dict:
        name = solvers.implied(bounds, options)
    solver = solvers.BY_NAME.get(name)
    if not (hess is None and hessp is None and type(constraints) is tuple and not constraints):
        chosen = name if solver or name == "CG" else as_method(method).name or brief(method)
        _refuse_constraints(chosen, constraints)
        _warn_of_hessians(name if solver else "CG", hess, hessp)
    if tol is not None:
        more_options["tol"] = tol
    if solver:
        call = solvers.Call(fun, x0, args, jac, bounds, callback)
        return solver(call, solvers.given(merged(options, more_options)))
    settings = solve_options(options, more_options)
    return find_minimum(fun, x0, args, jac, method, settings, bounds, callback)


def _warn_of_hessians(name: str, hess: Any, hessp: Any) -> None:
    for given, what in [
        (hess, "Hessian information (hess)"),
        (hessp, "Hessian-vector product information (hessp)"),
    ]:
        if given is not None:
            warn(f"Method {name} does not use {what}.", RuntimeWarning)


def _refuse_constraints(name: str, constraints: Any) -> None:
    """Ignoring constraints that restrict x, as SciPy does, would give a wrong answer."""
    listed = constraints if isinstance(constraints, list | tuple) else [constraints]
    if not all(c is None or c == {} or _allows_everything(c) for c in listed):
        raise ValueError(
            f"Method {name} cannot handle constraints, got constraints={brief(constraints)}; "
            "add a penalty to fun, or use SciPy's SLSQP"
        )


def _allows_everything(constraint: Any) -> bool:
    if not hasattr(constraint, "lb"):
        return False
    sides = [(constraint.lb, -np.inf), (constraint.ub, np.inf)]
    return all(v is None or v == limit for side, limit in sides for v in np.ravel(side))
