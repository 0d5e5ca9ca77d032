"""SciPy's solvers by name. Their own tests and limits are off, and the sweep's are applied."""

import importlib
import math
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from rscg import _core
from rscg._errors import unknown
from rscg._experiments.jobs import Outcome, failure
from rscg._experiments.metering import Ended, Meter, gradient_norm, reduced_gradient
from rscg._objectives.arrays import Array
from rscg._problems.problem import Problem
from rscg._scipy.patch import unpatched
from rscg._solve.options import Options
from rscg._solve.status import Status

_PREFIX = "scipy:"
_NAMES = ("L-BFGS-B", "CG", "BFGS")
#: The square matrices that SciPy's BFGS holds at once.
_MATRICES = 6


def names_a_rival(entry: object) -> bool:
    return isinstance(entry, str) and entry.strip().lower().startswith(_PREFIX)


def require_scipy(rival: str) -> Any:
    try:
        return importlib.import_module("scipy.optimize")
    except ImportError:
        raise ImportError(f"{rival} needs SciPy: pip install scipy", name="scipy") from None


@dataclass(frozen=True)
class ScipyRival:
    method: str

    @classmethod
    def named(cls, name: str) -> "ScipyRival":
        method = name.strip()[len(_PREFIX) :].strip().upper()
        if method not in _NAMES:
            raise unknown("rival", name, [_PREFIX + known for known in _NAMES])
        require_scipy(name)
        return cls(method)

    @property
    def label(self) -> str:
        return _PREFIX + self.method

    @property
    def definition(self) -> str:
        return f"{self.label} of SciPy {importlib.import_module('scipy').__version__}"

    def check(self, problems: Sequence[Problem], options: Options) -> None:
        """Refuses a sweep that would record a setting which this solver cannot be held to."""
        # CG and BFGS have taken c1 and c2 since SciPy 1.12. Before that they warn, and ignore them.
        version = np.lib.NumpyVersion(importlib.import_module("scipy").__version__)
        takes_wolfe = self.method != "L-BFGS-B" and version >= "1.12.0"
        for name in ["max_step", *(() if takes_wolfe else ("c1", "c2"))]:
            if (value := getattr(options, name)) is not None:
                raise ValueError(
                    f"{self.label} has no way to honour {name}={value:g} in SciPy {version.vstring}"
                    "; leave out one of the two"
                )
        bounded = next((problem for problem in problems if problem._box is not None), None)
        if bounded is not None and self.method != "L-BFGS-B":
            raise ValueError(
                f"{self.label} cannot keep to bounds, got {bounded!r}; use {_PREFIX}L-BFGS-B, "
                "or leave out the problems that have bounds"
            )

    def run(self, problem: Problem, x0: Array, options: Options) -> Outcome:
        scipy = importlib.import_module("scipy.optimize")
        bounds = None if problem._box is None else scipy.Bounds(*problem._box.sides())
        referee = _Referee(problem, options)
        try:
            if self.method == "BFGS":
                _core.require_room(_MATRICES * problem.n, problem.n)
            with np.errstate(all="ignore"), unpatched():
                scipy.minimize(
                    referee.evaluate,
                    x0,
                    jac=True,
                    method=self.method,
                    bounds=bounds,
                    callback=referee.accept,
                    options=self._options(options),
                )
        except Ended as end:
            return referee.outcome(end.status)
        except Exception as error:
            return failure(error, referee.meter.calls, referee.seconds()), None
        return referee.outcome(Status.LINE_SEARCH_FAILED)

    def _options(self, options: Options) -> dict[str, Any]:
        if self.method == "L-BFGS-B":
            return {"gtol": 0, "ftol": 0, "maxiter": sys.maxsize, "maxfun": sys.maxsize}
        # CG's search also accepts a step that passes the gradient test, so that test is passed on.
        passed = {name: getattr(options, name) for name in ("gtol", "norm", "c1", "c2")}
        return {"maxiter": sys.maxsize} | {k: v for k, v in passed.items() if v is not None}


class _Point(NamedTuple):
    x: Array
    value: float
    #: Reduced, if there are bounds.
    gradient: Array


class _Referee:
    """Sees every call and every iterate, and ends the run where the sweep would end its own."""

    def __init__(self, problem: Problem, options: Options) -> None:
        self.meter = Meter(problem, options)
        self._problem, self._options = problem, options
        self._maxiter = 200 * problem.n if options.maxiter is None else options.maxiter
        self._iterations = 0
        self._judging_seconds = 0.0
        self._trial: _Point | None = None
        self._iterate: _Point | None = None

    def evaluate(self, x: Array) -> tuple[float, Array]:
        value, gradient = self.meter.evaluate(x)
        self._trial = self._point(x, value, gradient)
        if self._iterate is None:
            self._judge(self._trial)
        return value, gradient

    def accept(self, x: Array) -> None:
        began = time.perf_counter()
        self._iterations += 1
        point = self._trial
        if point is None or not np.array_equal(point.x, x):
            point = self._point(x, *self._problem.fg(x))
        try:
            self._judge(point)
        finally:
            self._judging_seconds += time.perf_counter() - began

    def seconds(self) -> float:
        """Without the time of the tests, which SciPy makes for itself as well."""
        return self.meter.seconds() - self._judging_seconds

    def outcome(self, status: Status) -> Outcome:
        seconds, calls, point = self.seconds(), self.meter.calls, self._iterate
        value, gnorm = (point.value, self._gnorm(point)) if point else (math.nan, math.nan)
        result = status, self._iterations, calls, calls, None, value, gnorm, seconds, ""
        return result, point.x if point else None

    def _point(self, x: Array, value: float, gradient: Array) -> _Point:
        return _Point(x.copy(), value, reduced_gradient(gradient, x, self._problem).copy())

    def _gnorm(self, point: _Point) -> float:
        return gradient_norm(point.gradient, self._options.norm)

    def _judge(self, point: _Point) -> None:
        previous, self._iterate = self._iterate, point
        if not (math.isfinite(point.value) and np.isfinite(point.gradient).all()):
            raise Ended(Status.NOT_FINITE)
        if self._gnorm(point) <= self._options.gtol or (previous and self._ends(previous, point)):
            raise Ended(Status.SUCCESS)
        if self._iterations >= self._maxiter:
            raise Ended(Status.MAX_ITERATIONS)

    def _ends(self, old: _Point, new: _Point) -> bool:
        """Whether ``ftol`` or ``stop`` holds. SciPy shows no direction, so d is s, and alpha 1."""
        options, f, f_prev = self._options, new.value, old.value
        if options.ftol is not None and 0 < f_prev - f <= options.ftol * max(
            abs(f_prev), abs(f), 1
        ):
            return True
        if options.stop is None:
            return False
        g, p = new.gradient, old.gradient
        vectors = {"g": g, "p": p, "y": g - p, "d": new.x - old.x}
        known = {"alpha": 1, "f": f, "f_prev": f_prev, "n": g.size, "k": self._iterations}
        scalars = [
            known[name] if name in known else float(vectors[name[0]] @ vectors[name[1]])
            for name in [*_core.SCALARS, *_core.STATE]
        ]
        return options.core().stops(scalars, [np.abs(g).max(), float(new.x @ new.x)])
