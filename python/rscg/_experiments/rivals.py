"""Solvers from other libraries, counted and judged by the same rules as rscg's own."""

import functools
import inspect
import math
import re
import sys
from collections.abc import Callable, Mapping, Set
from dataclasses import dataclass
from typing import Any

import numpy as np

from rscg._errors import brief
from rscg._experiments.jobs import Job, Outcome, failure
from rscg._experiments.metering import Ended, Meter, gradient_norm, reduced_gradient
from rscg._experiments.scipy_rivals import ScipyRival
from rscg._objectives.arrays import Array
from rscg._objectives.bounds import clipped
from rscg._problems.problem import Problem
from rscg._solve.options import Options
from rscg._solve.status import Status

#: Called as ``solver(fg, x0)``, and with ``bounds=`` if it names them and the problem has any.
Solver = Callable[..., Any]


@dataclass(frozen=True)
class OutsideSolver:
    """A user's function, which is seen only through its calls and the point that it returns."""

    solver: Solver

    @property
    def label(self) -> str:
        return _label(self.solver)

    @property
    def definition(self) -> str:
        return _definition(self.solver)

    def run(self, problem: Problem, x0: Array, options: Options) -> Outcome:
        """It succeeds if the gradient test holds at the point returned, whatever it claims."""
        box = self._bounds_keyword(problem)
        meter = Meter(problem, options)
        try:
            returned = self.solver(meter.evaluate, x0, **box)
            seconds = meter.seconds()
            x, nit = point_and_iterations(returned, problem.n)
            _refuse_outside(x, problem)
            fun, gradient = problem.fg(x)
            gnorm = gradient_norm(reduced_gradient(gradient, x, problem), options.norm)
        except Ended as end:
            calls, seconds = meter.calls, meter.seconds()
            return (end.status, None, calls, calls, None, math.nan, math.nan, seconds, ""), None
        except Exception as error:
            return failure(error, meter.calls, meter.seconds()), None

        status = self._verdict(gnorm, nit, options) if math.isfinite(fun) else Status.NOT_FINITE
        return (status, nit, meter.calls, meter.calls, None, fun, gnorm, seconds, ""), x

    @staticmethod
    def _verdict(gnorm: float, nit: int | None, options: Options) -> Status:
        solved = gnorm <= options.gtol
        if math.isnan(gnorm):
            return Status.NOT_FINITE
        if nit is not None and options.maxiter is not None and nit >= options.maxiter + solved:
            return Status.MAX_ITERATIONS
        return Status.SUCCESS if solved else Status.STOPPED

    def _bounds_keyword(self, problem: Problem) -> dict[str, Array | None]:
        bounds, signature = problem.bounds, signature_of(self.solver)
        parameter = signature.parameters.get("bounds") if signature else None
        if parameter is None or (bounds is None and parameter.default is not parameter.empty):
            return {}
        return {"bounds": None if bounds is None else bounds.reshape(-1, 2)}


Rival = OutsideSolver | ScipyRival


def run_rival(rival: Rival, problem: Problem, job: Job, options: Options) -> Outcome:
    try:
        x0 = clipped(problem._perturbed_x0(job.perturb, job.seed), problem._box).ravel()
    except MemoryError as error:
        return failure(error), None
    return rival.run(problem, x0, options)


def as_solver(solver: Any, offered: Set[str] = frozenset(["bounds"])) -> OutsideSolver:
    """The callable, unless it is plain beforehand that every run of it would fail."""
    checked = OutsideSolver(solver)
    if (signature := signature_of(solver)) is None:
        return checked
    try:
        signature.bind("fg", "x0", **dict.fromkeys(offered & signature.parameters.keys()))
    except TypeError:
        raise TypeError(
            f"an outside solver is called as solver(fg, x0), got {_label(solver)}"
            f"{signature}; wrap a function that gives beta as rscg.Method(beta=...)"
        ) from None
    return checked


def signature_of(solver: Solver) -> inspect.Signature | None:
    lazily: dict[str, Any] = {}
    if sys.version_info >= (3, 14):
        from annotationlib import Format

        # An annotation may name what only a type checker imports.
        lazily["annotation_format"] = Format.STRING
    try:
        return inspect.signature(solver, follow_wrapped=False, **lazily)
    except (TypeError, ValueError):
        return None


def _refuse_outside(x: Array, problem: Problem) -> None:
    if problem._box is not None and (np.abs(clipped(x, problem._box) - x) > 0).any():
        raise ValueError(
            "the solver returned a point outside the problem's bounds; to be told them, define it "
            "as solver(fg, x0, bounds=None)"
        )


def _label(solver: Solver) -> str:
    if isinstance(solver, functools.partial):
        return f"{_label(solver.func)}({_arguments(solver)})"
    return getattr(solver, "__name__", type(solver).__name__)


def _definition(solver: Solver) -> str:
    """What can be recorded of a callable, spelt the same in every process."""
    if isinstance(solver, functools.partial):
        return f"{_definition(solver.func)}({_arguments(solver)})"
    named = solver if hasattr(solver, "__qualname__") else type(solver)
    return f"{named.__module__}.{named.__qualname__}"


def _arguments(solver: "functools.partial[Any]") -> str:
    parts = [*map(repr, solver.args), *(f"{k}={v!r}" for k, v in solver.keywords.items())]
    return re.sub(r" at 0x[0-9a-fA-F]+", "", ", ".join(parts))


def point_and_iterations(returned: Any, n: int) -> tuple[Array, int | None]:
    if isinstance(returned, Mapping):
        x, nit = returned.get("x"), returned.get("nit")
    elif isinstance(returned, tuple) and returned and np.ndim(returned[0]) == 1:
        x, nit = returned[0], None
    else:
        x, nit = getattr(returned, "x", returned), getattr(returned, "nit", None)
    if x is None or np.size(x) != n:
        raise TypeError(
            f"a solver must return its last point, of length {n}, or a result with it as x; "
            f"got {brief(returned)}"
        )
    return np.asarray(x, dtype=float).ravel(), None if nit is None else int(nit)
