"""Other libraries' solvers of equations, counted and judged by the same rules as rscg's own."""

import importlib
import math
import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from rscg._experiments.jobs import Outcome, failure, root_figures
from rscg._experiments.metering import Ended, Meter, gradient_norm
from rscg._experiments.rivals import OutsideSolver, point_and_iterations, signature_of
from rscg._experiments.scipy_rivals import require_scipy
from rscg._objectives.arrays import Array
from rscg._problems.problem import Problem, System
from rscg._solve.options import Options
from rscg._solve.status import Status

DF_SANE = "scipy:df-sane"


@dataclass(frozen=True)
class OutsideRootFinder(OutsideSolver):
    """A user's function `solver(F, x0)`, which also gets `project` or `bounds` if it names them."""

    def run(self, problem: Problem, x0: Array, options: Options) -> Outcome:
        """It is judged at the point of the set that is nearest to the one that it returns."""
        assert isinstance(problem, System)
        project, meter = problem._region.project, Meter(problem, options)

        def residual(x: Array) -> Array:
            meter.count()
            return problem(x).ravel()

        try:
            returned = self._solve(residual, project(x0), problem, options)
            seconds = meter.seconds()
            x, nit = point_and_iterations(returned, problem.n)
            x = project(x.copy())
            norm = gradient_norm(problem(x), 2)
        except Ended as end:
            return root_figures(
                end.status, None, meter.calls, None, math.nan, meter.seconds()
            ), None
        except Exception as error:
            return failure(error, meter.calls, meter.seconds()), None
        status = self._verdict(norm, nit, options)
        return root_figures(status, nit, meter.calls, None, norm, seconds), x

    def _solve(
        self, residual: Callable[[Array], Array], x0: Array, system: System, options: Options
    ) -> Any:
        keywords: dict[str, Any] = self._bounds_keyword(system)
        if (signature := signature_of(self.solver)) and "project" in signature.parameters:
            keywords["project"] = lambda x: system.project(x).ravel()
        return self.solver(residual, x0, **keywords)


@dataclass(frozen=True)
class DfSane(OutsideRootFinder):
    """La Cruz, Martínez and Raydan's method, which knows nothing of the set."""

    @classmethod
    def imported(cls) -> "DfSane":
        return cls(require_scipy(DF_SANE).root)

    @property
    def label(self) -> str:
        return DF_SANE

    @property
    def definition(self) -> str:
        return f"{DF_SANE} of SciPy {importlib.import_module('scipy').__version__}"

    def _solve(
        self, residual: Callable[[Array], Array], x0: Array, system: System, options: Options
    ) -> Any:
        last: dict[str, Any] = {"x": x0, "nit": -1, "nans": 0}

        def watch(x: Array, _: Array) -> None:
            last.update(x=x, nit=last["nit"] + 1)
            if last["nit"] == options.maxiter:
                raise Ended(Status.MAX_ITERATIONS)

        def guarded(x: Array) -> Array:
            # Its search tries each side in turn, and would never end once both steps are NaN.
            last["nans"] = last["nans"] + 1 if math.isnan(x[0]) else 0
            if last["nans"] == 2:
                raise Ended(Status.NOT_FINITE)
            return residual(x)

        # Its own test is a strict one.
        limits = {"ftol": 0, "fatol": np.nextafter(options.gtol, np.inf), "maxfev": sys.maxsize}
        try:
            with np.errstate(all="ignore"):
                self.solver(guarded, x0, method="df-sane", callback=watch, options=limits)
        except Ended as end:
            if end.status != Status.MAX_ITERATIONS:
                raise
        return last
