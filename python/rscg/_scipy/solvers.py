"""L-BFGS-B, BFGS and CG by name: their options made into rscg's, and the result into theirs."""

import dataclasses
import functools
from collections.abc import Callable, Mapping
from typing import Any

from rscg._errors import real_number, warn, whole_number
from rscg._methods.method import SCIPY_C1, SCIPY_C2, Method
from rscg._scipy import statuses
from rscg._scipy.dense import with_dense_hess_inv
from rscg._scipy.precision import in_single, is_single, rounded
from rscg._solve.minimize import announce, find_minimum
from rscg._solve.objective import Objective
from rscg._solve.options import DEFAULTS, Options, solve_options
from rscg._solve.result import OptimizeResult

#: L-BFGS-B's defaults.
EPS, LIMIT, PAIRS = 1e-8, 15000, 10
#: The default ``c1`` and ``c2`` of BFGS.
WOLFE = 1e-4, 0.9
#: L-BFGS-B ends after a step that gains under ``ftol``. Ending before one that promises this share
#: of that is as accurate, and safer.
_SHARE_OF_FTOL = 0.1
#: BFGS's last step overshoots ``gtol`` by far, and statsmodels' tests count on those digits.
_BFGS_MARGIN = 0.1


@dataclasses.dataclass(frozen=True)
class Call:
    """What a caller of SciPy gives, apart from the method and its options."""

    fun: Any
    x0: Any
    args: Any
    jac: Any
    bounds: Any = None
    callback: Any = None
    #: Whether the caller is code that was written for SciPy, and knows nothing of rscg.
    is_patched: bool = False

    @property
    def has_gradient(self) -> bool:
        return self.jac is True or callable(self.jac) or self.jac == "jax"

    def auto(self, memory: int | None = None) -> Method:
        """Steps keep to the span of the gradients as SciPy's do, unless those are differenced."""
        return _auto(memory, diagonal=not self.has_gradient)

    def solve(self, method: str | Method, options: Options) -> OptimizeResult:
        fun, x0, jac = self.fun, self.x0, self.jac
        if is_single(x0):
            fun, jac = in_single(Objective.of(fun, jac, self.args, x0), self.bounds)
        options = dataclasses.replace(
            options,
            # Libraries stop at a limit as a matter of course, and should not pay for its diagnosis.
            diagnose="failures",
            ends_at_x=self.is_patched,
            rounds_x=fun is not self.fun,
            keeps_ending=True,
        )
        return find_minimum(fun, x0, self.args, jac, method, options, self.bounds, self.callback)


@functools.lru_cache(maxsize=16)
def _auto(memory: int | None, diagonal: bool) -> Method:
    return Method("auto", memory=memory, diagonal=diagonal)


def given(options: Mapping[Any, Any]) -> dict[str, Any]:
    """The options that have a value, by their names in lower case."""
    return {str(name).lower(): value for name, value in options.items() if value is not None}


def _drop_default(options: dict[str, Any], name: str, default: float) -> None:
    """A default that is spelt out is no choice of the caller's."""
    if isinstance(options.get(name), float | int) and options[name] == default:
        del options[name]


def l_bfgs_b(call: Call, options: dict[str, Any]) -> OptimizeResult:
    options = {"maxiter": LIMIT} | options
    # SciPy tests the limit only after an iteration, and scikit-learn's tests know it.
    if real_number("maxiter", options["maxiter"]) == 0:
        options["maxiter"] = 1
    if "tol" in options:
        options.setdefault("ftol", options["tol"])
    for silent in ("disp", "iprint"):
        options.pop(silent, None)
    _drop_default(options, "eps", EPS)
    if not (maxls := real_number("maxls", options.pop("maxls", 20))) > 0:
        raise ValueError(f"maxls must be positive. It is {maxls:g}; leave it out")
    options.setdefault("maxfev", max(real_number("maxfun", options.pop("maxfun", LIMIT)), 1))
    pairs = options.pop("maxcor", None)

    if refusal := _refusal(pairs, options.get("ftol", 0)):
        at_start = call.solve(
            call.auto(), solve_options(options | {"maxiter": 0, "ftol": None}, {})
        )
        return statuses.restate(at_start, 2, refusal)
    method = call.auto(None if pairs is None else whole_number("maxcor", pairs, 1))
    settings = solve_options(options, {})
    if settings.ftol is None:
        goal = "either" if settings.goal == "tolerance" else settings.goal
        negligible = _SHARE_OF_FTOL * statuses.FTOL
        settings = dataclasses.replace(settings, goal=goal, negligible=negligible)
    if call.is_patched:
        settings = dataclasses.replace(settings, maxfev=None, maxfun=settings.maxfev)
    result = statuses.as_l_bfgs_b(call.solve(method, settings))
    result.hess_inv._is_operator = True
    return result


def l_bfgs_b_of_fmin(call: Call, options: dict[str, Any]) -> OptimizeResult:
    """``fmin_l_bfgs_b`` spells out every option."""
    _drop_default(options, "ftol", statuses.FTOL)
    _drop_default(options, "maxcor", PAIRS)
    _drop_default(options, "gtol", DEFAULTS.gtol)
    return statuses.as_halted(l_bfgs_b(call, options))


def _refusal(pairs: Any, ftol: Any) -> str | None:
    """L-BFGS-B answers these two with a status, and no exception."""
    if pairs is not None and real_number("maxcor", pairs) <= 0:
        return "ERROR: M <= 0"
    return "ERROR: FACTR < 0" if real_number("ftol", ftol) < 0 else None


def bfgs(call: Call, options: dict[str, Any]) -> OptimizeResult:
    xrtol = real_number("xrtol", options.pop("xrtol", 0))
    if call.bounds is not None:
        warn(
            "Method BFGS cannot handle bounds in SciPy, which ignores them. rscg keeps to them; "
            "name L-BFGS-B, or no method, to have that without this warning.",
            RuntimeWarning,
        )
    result = _as_bfgs(call, call.auto(), options, WOLFE, xrtol)
    dense: OptimizeResult = with_dense_hess_inv(OptimizeResult)(result)
    return dense


def cg(call: Call, options: dict[str, Any]) -> OptimizeResult:
    return _as_bfgs(call, "cg", options, (SCIPY_C1, SCIPY_C2), 0)


def _as_bfgs(
    call: Call,
    method: str | Method,
    options: dict[str, Any],
    wolfe: tuple[float, float],
    xrtol: float,
) -> OptimizeResult:
    if (options.get("c1", wolfe[0]), options.get("c2", wolfe[1])) == wolfe:
        options |= {"c1": None, "c2": None}
    settings = solve_options(options | {"disp": False}, {})
    if method != "cg" and call.has_gradient:
        settings = dataclasses.replace(settings, margin=_BFGS_MARGIN)
    if xrtol > 0:
        stop = "alpha * sqrt(dd) <= {0!r} * ({0!r} + sqrt(xx))".format(min(xrtol, 1e150))
        stop += f" or ({settings.stop})" if settings.stop else ""
        settings = dataclasses.replace(settings, stop=stop, keeps_ending=not settings.stop)
    result = statuses.as_bfgs(call.solve(method, settings))
    # JAX has rounded its x already.
    if is_single(call.x0) and not is_single(result.x):
        result.x = rounded(result.x, call.bounds)
    if options.get("disp"):
        announce(result)
    return result


Solver = Callable[[Call, dict[str, Any]], OptimizeResult]
#: The options that mean nothing to rscg's own methods.
_ONLY_L_BFGS_B = frozenset(["maxfun", "maxcor", "maxls", "iprint"])


def implied(bounds: Any, options: Mapping[Any, Any]) -> str:
    """The solver that SciPy runs when none is named, if the options show that it was meant."""
    if bounds is None:
        return "BFGS" if "xrtol" in options else ""
    return "" if _ONLY_L_BFGS_B.isdisjoint(options) else "L-BFGS-B"


#: The names that ``minimize`` translates. Its ``"CG"`` is rscg's own ``cg``.
BY_NAME: dict[str, Solver] = {"L-BFGS-B": l_bfgs_b, "BFGS": bfgs}
