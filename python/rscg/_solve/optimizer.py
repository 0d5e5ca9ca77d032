"""A solve whose loop belongs to the caller."""

import contextlib
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rscg import _core
from rscg._errors import brief
from rscg._methods.method import Method, as_method
from rscg._objectives.arrays import Array, Reader, start_point
from rscg._objectives.bounds import as_box, clipped
from rscg._solve.handover import take_over
from rscg._solve.hooks import Observer, preconditioner
from rscg._solve.inverse_hessian import InverseHessian
from rscg._solve.minimize import finish
from rscg._solve.options import STOPPING_OPTIONS, solve_options
from rscg._solve.result import OptimizeResult, from_report
from rscg._solve.sparsity import with_pattern
from rscg._solve.status import Status

_OPTIONS = STOPPING_OPTIONS - {"catch"} | {
    "hess_inv0",
    "hess_sparsity",
    "history",
    "precondition",
    "progress",
    "threads",
    "disp",
    "return_all",
}


class Optimizer:
    """Asks for points and is told the function there. It gives the same bits as ``minimize``.

    ::

        optimizer = Optimizer(x0, gtol=1e-6)
        while not optimizer.done:
            optimizer.tell(*fg(optimizer.ask()))
        optimizer.result

    The arguments are those of ``minimize``, without the ones about differences.
    """

    __module__ = "rscg"

    def __init__(
        self,
        x0: ArrayLike,
        method: str | Method | None = None,
        *,
        bounds: Any = None,
        callback: Callable[..., Any] | None = None,
        options: Mapping[str, Any] | None = None,
        **more_options: Any,
    ) -> None:
        start = start_point("x0", x0)
        box = as_box(bounds, start.shape)
        settings = solve_options(options, more_options, _OPTIONS)
        method = as_method(method)
        self._handover = _core.Handover(None) if method._has_memory else None
        if settings.hess_inv0 is not None:
            settings, self._handover = take_over(settings, method._has_memory, start.size)
        self._options = settings
        chosen = method._core_with_wolfe(settings.c1, settings.c2)
        if settings.hess_sparsity is not None:
            chosen = with_pattern(chosen, method, settings, start.size)
        self._shape, self._cleanup = start.shape, contextlib.ExitStack()
        operator = preconditioner(settings.precondition, self._shape)
        self._observer = Observer(
            callback, settings, self._shape, lambda: clipped(start, box), self._cleanup
        )
        observer = self._observer if self._observer.wants_x or settings.progress else None
        extras = _core.Extras(None, 0, operator, observer, self._observer.wants_x)
        handovers = [self._handover] if self._handover else []
        self._solve = _core.Steppers(
            start, start.size, chosen, settings.core(), extras, [box], handovers
        )
        self._window = self._solve.window
        self._asked = self._telling = False
        self._result: OptimizeResult | None = None

    @property
    def done(self) -> bool:
        """Whether the solve has ended."""
        return self._result is not None

    @property
    def result(self) -> OptimizeResult:
        """The result. Until ``done`` it is the best point so far, with ``Status.RUNNING``."""
        if self._result is not None:
            return self._result
        if not self._telling:
            self._solve.look()
        return self._so_far(Status.RUNNING, "The solve has not finished.")

    def _so_far(self, status: Status, reason: str) -> OptimizeResult:
        x, fun, jac, nit, nfev, njev = self._window.best()
        return OptimizeResult(
            message=f"{reason} x is the best point so far.",
            success=False,
            status=status,
            fun=fun,
            x=x.reshape(self._shape),
            nit=nit,
            jac=jac.reshape(self._shape),
            nfev=nfev,
            njev=njev,
        )

    def ask(self) -> Array:
        """A new array with the point to evaluate. It is the same point until ``tell``."""
        if self.done:
            raise RuntimeError("the solve is done, so there is nothing to ask; read .result")
        if self._telling:
            raise RuntimeError(
                "ask() was called during tell(); a callback can read .result instead"
            )
        point = self._solve.ask().reshape(self._shape)
        self._asked = True
        return point

    def tell(self, f: float, g: ArrayLike | None) -> None:
        """Gives the value and gradient at the point last asked for.

        If the function could not be evaluated, tell NaN and ``None``. A wrong argument leaves the
        optimizer as it was. An exception from the callback or the preconditioner ends the solve,
        with ``Status.ERROR`` and the best point told.
        """
        if not self._asked:
            advice = "the solve is done; read .result" if self.done else "call ask() first"
            raise RuntimeError(f"tell() answers one ask(), and no point is waiting: {advice}")
        value = Reader.value(f)
        failed = g is None and not math.isfinite(value)
        gradient = np.full(self._shape, np.nan) if failed else Reader.gradient(g, self._shape)
        self._asked, self._telling = False, True
        try:
            self._solve.tell(np.array([value]), gradient)
        except BaseException as error:
            self._cleanup.close()
            self._result = self._so_far(Status.ERROR, f"The solve was ended by {brief(error)}.")
            raise
        self._telling = False
        if not self._solve.running:
            self._cleanup.close()
            result = from_report(self._solve.reports()[0], self._shape)
            if self._handover is not None:
                precondition = self._options.precondition
                result.hess_inv = InverseHessian(self._handover, result.x.size, precondition)
            self._result = finish(result, self._observer.points, self._options)
