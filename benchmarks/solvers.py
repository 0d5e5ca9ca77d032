"""rscg and its peers behind one signature, each stopping on the gradient test alone."""

from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import scipy.optimize
from scipy.optimize import Bounds

import rscg
from benchmarks.applications.case import Array, Objective

NO_LIMIT = 10**9


Callback = Callable[..., object]


class Function(NamedTuple):
    """An objective in the form that most solvers call, and in the three that CG_DESCENT does."""

    both: Objective
    value: Callable[[Array], float]
    gradient_into: Callable[[Array, Array], None]
    both_into: Callable[[Array, Array], float]

    @classmethod
    def watched(cls, fg: Objective, watch: Callable[[Callback, int], Callback]) -> "Function":
        """Wrap each form in `watch(form, work)`, where a value is 1 of work and a gradient 2."""

        def gradient_into(out: Array, x: Array) -> None:
            out[:] = fg(x)[1]

        def both_into(out: Array, x: Array) -> float:
            value, out[:] = fg(x)
            return value

        forms = (fg, lambda x: fg(x)[0], gradient_into, both_into)
        return cls(*map(watch, forms, (3, 1, 2, 3)))


class Solver(NamedTuple):
    label: str
    solve: Callable[..., Array]
    """`solve(function, x0, gtol, maxiter=NO_LIMIT)` returns the last point."""
    takes_bounds: bool = False
    """Whether `solve` also takes `bounds=`."""

    def within(self, bounds: Bounds | None) -> "Solver":
        return self if bounds is None else self._replace(solve=partial(self.solve, bounds=bounds))


def auto_memory(n: int) -> int:
    """The number of pairs that rscg's `auto` keeps."""
    if n < 5:
        return max(8, 2 * n * n)
    return max(5, min(40, 200_000 // n), min(80, n, 48_000 // n))


def ours(
    function: Function,
    x0: Array,
    gtol: float,
    maxiter: int = NO_LIMIT,
    *,
    method: str | rscg.Method,
    bounds: Bounds | None = None,
    **more: object,
) -> Array:
    options = {"gtol": gtol, "maxiter": maxiter, **more}
    return rscg.minimize(
        function.both, x0, jac=True, method=method, bounds=bounds, options=options
    ).x


def scipy_cg(function: Function, x0: Array, gtol: float, maxiter: int = NO_LIMIT) -> Array:
    options = {"gtol": gtol, "maxiter": maxiter}
    return scipy.optimize.minimize(function.both, x0, jac=True, method="CG", options=options).x


def lbfgsb(
    function: Function,
    x0: Array,
    gtol: float,
    maxiter: int = NO_LIMIT,
    *,
    equal_memory: bool,
    bounds: Bounds | None = None,
) -> Array:
    options = {"gtol": gtol, "ftol": 0, "maxiter": maxiter, "maxfun": NO_LIMIT}
    if equal_memory:
        options["maxcor"] = auto_memory(x0.size)
    return scipy.optimize.minimize(
        function.both, x0, jac=True, method="L-BFGS-B", bounds=bounds, options=options
    ).x


@cache
def _cg_descent(maxiter: int, memory: bool) -> Callback:
    import pycgdescent  # Only the benchmarks install it, and the tests import this module.

    options = {"maxit": maxiter, "nslow": NO_LIMIT} | ({} if memory else {"memory": 0})
    return partial(pycgdescent.minimize, options=pycgdescent.OptimizeOptions(**options))


def cg_descent(
    function: Function, x0: Array, gtol: float, maxiter: int = NO_LIMIT, *, memory: bool
) -> Array:
    return _cg_descent(maxiter, memory)(
        function.value, x0, jac=function.gradient_into, funjac=function.both_into, tol=gtol
    ).x


OURS = {
    "auto": Solver("rscg auto", partial(ours, method="auto"), True),
    "no-band": Solver(
        "rscg auto, no band", partial(ours, method=rscg.Method("auto", band=False)), True
    ),
    "no-diagonal": Solver(
        "rscg auto, no diagonal", partial(ours, method=rscg.Method("auto", diagonal=False)), True
    ),
    "cg": Solver("rscg cg", partial(ours, method="cg"), True),
}
PEERS = {
    "lbfgsb": Solver("L-BFGS-B", partial(lbfgsb, equal_memory=False), True),
    "lbfgsb-equal": Solver("L-BFGS-B, equal memory", partial(lbfgsb, equal_memory=True), True),
    "scipy-cg": Solver("SciPy CG", scipy_cg),
    "descent": Solver("CG_DESCENT", partial(cg_descent, memory=True)),
    "descent-plain": Solver("CG_DESCENT, no memory", partial(cg_descent, memory=False)),
}
SOLVERS = OURS | PEERS
