"""The result of a solve."""

import contextlib
import sys
from typing import Any

import numpy as np

from rscg._errors import legible, warn
from rscg._solve.status import Ending, Status

_STATUSES = {status.value: status for status in Status}
_RAISED = Ending.RAISED.value


class _WithoutScipy(dict[str, Any]):
    """Holds the place of SciPy's class, since Python lets no class change a built-in base."""


class OptimizeResult(_WithoutScipy):
    """A dict whose items are attributes too, like SciPy's class of this name.

    Attributes:
        x: The solution, or on failure the best point seen. It has the shape of ``x0``.
        fun, jac: The value and the gradient, evaluated exactly at ``x``.
        success: Whether the tolerance is met, or with none given, whether ``x`` is a minimum.
        status, message: Why the solve ended, as a ``Status`` and in words.
        nit, nfev, njev: Iterations, calls of the function, and gradients.
        restarts: How often the direction was started afresh.
        hess_inv: From ``auto``, an ``InverseHessian``.
        history: With ``history=True``, a dict of NumPy columns.
        allvecs: With ``return_all=True``, ``x0`` and the point after each iteration.
    """

    __module__ = "rscg"

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(name) from None

    def __setattr__(self, name: str, value: Any) -> None:
        self[name] = value

    def __delattr__(self, name: str) -> None:
        if name not in self:
            raise AttributeError(name)
        del self[name]

    def __dir__(self) -> list[str]:
        return list(self)

    def __repr__(self) -> str:
        width = max(map(len, self), default=0)
        lines = [f"{name:>{width}}: {_shorten(name, value)}" for name, value in self.items()]
        return legible("\n".join(lines)) or "OptimizeResult()"


def derive_from_scipys_result() -> None:
    """Lets results pass the ``isinstance`` tests of ``brute`` and ``differential_evolution``.

    SciPy is optional and slow to import, so this waits until the program has imported it.
    """
    if OptimizeResult.__base__ is _WithoutScipy and (scipy := sys.modules.get("scipy.optimize")):
        # It may be a mock, or half imported by another thread.
        with contextlib.suppress(AttributeError, TypeError):
            OptimizeResult.__bases__ = (scipy.OptimizeResult,)


def _shorten(name: str, value: Any) -> str:
    if name == "history" and isinstance(value, dict):
        return f"columns {', '.join(value)}"
    if name == "allvecs":
        return f"{len(value)} points"
    if isinstance(value, np.ndarray):
        return np.array2string(value, precision=4, threshold=8, edgeitems=2).replace("\n", "")
    return f"{value.value} ({value.name})" if isinstance(value, Status) else str(value)


def from_report(report: tuple[Any, ...], shape: tuple[int, ...]) -> OptimizeResult:
    x, fun, jac, nit, nfev, njev, restarts, status, message, _, history, ending = report
    if ending == _RAISED:
        warn(message)
    if len(shape) > 1:
        x, jac = x.reshape(shape), jac.reshape(shape)
    result = OptimizeResult(
        message=message,
        success=status == 0,
        status=_STATUSES[status],
        fun=fun,
        x=x,
        nit=nit,
        jac=jac,
        nfev=nfev,
        njev=njev,
        restarts=restarts,
    )
    if history is not None:
        result["history"] = history
    return result
