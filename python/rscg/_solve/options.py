"""The options of a solve, checked."""

import dataclasses
import functools
import math
from collections.abc import Callable, Collection, Mapping
from typing import Any

from rscg import _core
from rscg._errors import brief, flag, real_number, suggestion, unknown, warn, whole_number
from rscg._methods.stop import checked_stop, stop_program
from rscg._objectives.catching import Kinds, kinds
from rscg._objectives.differences import SCHEMES

HESS_INV_CHOICES = ("measure", "estimate")
_UNLIMITED = 2**63
_PLAIN = frozenset([bool, int, float, str])


@dataclasses.dataclass(frozen=True)
class Options:
    """``None`` stands for an option that was not given."""

    gtol: float = 1e-5
    norm: float = math.inf
    ftol: float | None = None
    max_step: float | None = None
    maxiter: int | None = None
    maxfev: int | None = None
    max_time: float | None = None
    stop: str | None = None
    catch: Kinds | None = None
    c1: float | None = None
    c2: float | None = None
    history: bool = False
    precondition: Any = None
    hess_inv: str | None = None
    hess_inv0: Any = None
    hess_sparsity: Any = None
    progress: bool = False
    threads: int | None = None
    disp: bool = False
    return_all: bool = False
    eps: Any = None
    finite_diff_rel_step: Any = None
    finite_diff_scheme: str | None = None
    workers: Any = None
    #: What a default method calls a success: the caller's "tolerance", a "minimum" as far as f can
    #: tell, or "either".
    goal: str = "tolerance"
    #: For L-BFGS-B: a share of f that is not worth a gradient by differences.
    negligible: float = 0.0
    #: For BFGS: the share of ``gtol`` to go on to, for a few iterations.
    margin: float = 1.0
    #: For rscg's own drivers: "always", only "failures" that are not a limit, or "never".
    diagnose: str = "always"
    #: Under the patch: whether the last call of the function must be at the result's x.
    ends_at_x: bool = False
    #: Under the patch: a limit of calls that lets the iteration finish.
    maxfun: int | None = None
    #: For SciPy's names: whether x is rounded to float32, and the result has its ``_ending``.
    rounds_x: bool = False
    keeps_ending: bool = False

    def core(self, threads: int | None = None) -> _core.Settings:
        threads = min(threads or self.threads or 1, 1024)
        limits = self.ftol, self.max_step, self.maxiter, self.maxfev, self.max_time
        extras = self.history, threads, self.diagnose, self.maxfun, self.rounds_x
        test = self.gtol, self.goal, self.negligible, self.margin, self.norm
        return _settings(*test, *limits, *extras, self.stop)

    @functools.cached_property
    def settings(self) -> _core.Settings:
        """``core()``, kept for a loop of solves with the same options."""
        return self.core()

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "settings"}


@functools.lru_cache(maxsize=64)
def _settings(*arguments: Any) -> _core.Settings:
    *plain, stop = arguments
    return _core.Settings(*plain, stop and stop_program(stop))  # type: ignore[call-arg]


def _at_least(least: float) -> Callable[[str, Any], float]:
    def check(name: str, value: Any) -> float:
        beyond_floats = type(value) is int and value > 1e308
        number = math.inf if beyond_floats else real_number(name, value)
        if not number >= least:
            raise ValueError(f"{name} must be at least {least}, got {brief(value)}")
        return number

    return check


def _count(least: int, rounding: Callable[[float], int]) -> Callable[[str, Any], int]:
    check = _at_least(least)
    return lambda name, value: rounding(min(check(name, value), _UNLIMITED))


def _norm(name: str, value: Any) -> float:
    order = real_number(name, value)
    if not abs(order) > 0:
        raise ValueError(f"norm is an order such as 2 or numpy.inf, and not 0, got {brief(value)}")
    return order


def _max_step(name: str, value: Any) -> float | None:
    distance = real_number(name, value)
    if not distance > 0:
        raise ValueError(
            f"max_step is a distance in x and must be above 0, got {brief(value)}; "
            "leave it out for no limit"
        )
    return None if distance == math.inf else distance


def scheme(name: str, value: Any) -> str:
    if not (isinstance(value, str) and value.lower() in SCHEMES):
        raise unknown(name, value, SCHEMES)
    return value.lower()


def _hess_inv(name: str, value: Any) -> str:
    if not (isinstance(value, str) and value.lower() in HESS_INV_CHOICES):
        raise ValueError(
            f'hess_inv must be "measure" or "estimate", got {brief(value)}; '
            "to start from a matrix, pass it as hess_inv0"
        )
    return value.lower()


_CHECKS: dict[str, Callable[[str, Any], Any]] = {
    **dict.fromkeys(["gtol", "ftol", "max_time"], _at_least(0)),
    "max_step": _max_step,
    "norm": _norm,
    "maxiter": _count(0, math.ceil),
    "maxfev": _count(1, math.floor),
    **dict.fromkeys(["c1", "c2"], real_number),
    **dict.fromkeys(["history", "progress", "disp", "return_all"], flag),
    "stop": lambda _, value: checked_stop(value),
    "catch": kinds,
    "threads": lambda name, value: whole_number(name, value, 1),
    "finite_diff_scheme": scheme,
    "hess_inv": _hess_inv,
    # These are checked where the size of x is known.
    **dict.fromkeys(
        ["precondition", "hess_inv0", "hess_sparsity", "eps", "finite_diff_rel_step", "workers"],
        lambda _, v: v,
    ),
}
_OTHER_SOLVERS = {
    "maxfun": "maxfev",
    "maxcor": "memory",
    **dict.fromkeys(["xtol", "pgtol"], "gtol"),
    "maxstep": "max_step",
}

SOLVE_OPTIONS = frozenset(_CHECKS)
STOPPING_OPTIONS = frozenset(
    ["gtol", "norm", "ftol", "max_step", "maxiter", "maxfev", "max_time", "stop", "c1", "c2"]
) | {"catch"}
DEFAULTS = Options(goal="minimum")
_TOLERANCES = frozenset(["gtol", "ftol", "stop"])


def _check(given: Mapping[Any, Any], allowed: Collection[str]) -> tuple[Options, list[str]]:
    """The options, and the names that were not recognised."""
    checked: dict[str, Any] = {}
    strangers = []
    for key, value in given.items():
        name = str(key).lower()
        if name not in allowed and name != "tol":
            strangers.append(str(key))
        elif value is not None:
            checked[name] = _CHECKS["gtol" if name == "tol" else name](name, value)
    if "tol" in checked:
        checked.setdefault("gtol", checked.pop("tol"))
    c1, c2 = checked.get("c1"), checked.get("c2")
    if not all(c is None or 0 < c < 1 for c in (c1, c2)) or (c1 and c2 and c1 >= c2):
        raise ValueError(f"'c1' and 'c2' do not satisfy '0 < c1 < c2 < 1', got c1={c1} and c2={c2}")
    goal = "minimum" if _TOLERANCES.isdisjoint(checked) else "tolerance"
    return Options(**checked, goal=goal), strangers


@functools.lru_cache(maxsize=64)
def _check_plain(
    items: tuple[tuple[Any, float], ...], allowed: frozenset[str], _types: tuple[type, ...]
) -> tuple[Options, list[str]]:
    """Checking costs a third of a tiny solve, and a loop of solves repeats its options.

    The types are part of the key, because True == 1 and only one of them is a number here.
    """
    return _check(dict(items), allowed)


def _hint(name: str, allowed: Collection[str]) -> str:
    meant = _OTHER_SOLVERS.get(name, name)
    if meant in ("line_search", "memory", "restart"):
        return f"pass method=rscg.Method(name, {meant}=...)"
    if meant == "catch":
        return "catch the exception yourself, and tell(math.nan, None)"
    return suggestion(meant, allowed)


def parse_options(given: Mapping[str, Any], allowed: Collection[str] = STOPPING_OPTIONS) -> Options:
    """Options of which every one must be known."""
    options, strangers = _check(given, allowed)
    if strangers:
        raise unknown("option", strangers[0], sorted(allowed))
    return dataclasses.replace(options, goal="tolerance")


def merged(options: Any, keywords: dict[str, Any]) -> dict[str, Any]:
    """Options that come as a dict, as keywords or both."""
    if options is not None and not isinstance(options, dict | Mapping):
        raise TypeError(f"options must be a dict such as {{'gtol': 1e-8}}, got {brief(options)}")
    if options and keywords:
        in_dict = {str(name).lower(): value for name, value in options.items()}
        for name, value in keywords.items():
            other = in_dict.get(name.lower(), value)
            if other is not value and repr(other) != repr(value):
                raise TypeError(
                    f"{name} is given twice, as {brief(value)} and in options as {brief(other)}; "
                    "drop one"
                )
    return {**options, **keywords} if options else keywords


def solve_options(
    options: Any, keywords: dict[str, Any], allowed: frozenset[str] = SOLVE_OPTIONS
) -> Options:
    """The options, checked. An unknown one gets SciPy's warning."""
    given = keywords if options is None else merged(options, keywords)
    if not given:
        return DEFAULTS
    types = tuple(map(type, given.values()))
    # The check of a formula may warn, which it must do each time.
    if _PLAIN.issuperset(types) and "stop" not in given:
        checked, strangers = _check_plain(tuple(given.items()), allowed, types)
    else:
        checked, strangers = _check(given, allowed)
    if strangers:
        hints = [_hint(name, allowed) for name in strangers]
        advice = "".join(
            f"; for {name!r}, {hint}" for name, hint in zip(strangers, hints, strict=True) if hint
        )
        warn(f"Unknown solver options: {', '.join(strangers)}{advice}")
    return checked
