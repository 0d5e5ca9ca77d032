"""A test of a gradient against its function."""

import dataclasses
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rscg import _core
from rscg._errors import brief
from rscg._objectives.functions import Jac
from rscg._problems.problem import box_for
from rscg._solve.objective import Objective


@dataclasses.dataclass(frozen=True)
class GradientCheck:
    """The verdict of ``check_gradient``. It is true if the gradient agrees with the function.

    Attributes:
        ok: ``True`` or ``False``, or ``None`` if noise, a kink or NaN hides the answer.
        worst: Up to three components that disagree, the worst first, as indices into flat x.
        factor: The constant by which the gradient is too large, if that is the fault. A flipped
            sign gives -1.
        message: The same in words, with the evidence.
    """

    __module__ = "rscg"

    ok: bool | None
    worst: tuple[int, ...]
    factor: float | None
    message: str

    def __bool__(self) -> bool:
        return bool(self.ok)

    def __str__(self) -> str:
        return self.message


def check_gradient(
    fun: Any, x: ArrayLike | None = None, jac: Jac = True, args: Any = (), *, bounds: Any = None
) -> GradientCheck:
    """Tests whether a gradient agrees with its function near ``x``, in 19 to 175 calls at any n.

    ``fun``, ``jac``, ``args`` and ``bounds`` are as in ``minimize``. A ``Problem`` is tested at its
    start, unless ``x`` is given. Errors below 1e-5 of the whole gradient pass.
    """
    objective = Objective.of(fun, jac, args, x, "x")
    box = box_for(fun, bounds, objective.shape)
    if not objective.has_gradient:
        raise ValueError(
            f"there is no gradient to check with jac={brief(objective.jac)}; "
            "pass a function, or True if fun returns (f, g)"
        )
    # The test looks at points of its own choosing, which may lie outside the domain.
    with np.errstate(all="ignore"):
        verdict = _core.check_gradient(objective.callables(), objective.x0, box)
    agrees, disagrees, worst, factor, message = verdict
    return GradientCheck(agrees if agrees or disagrees else None, tuple(worst), factor, message)
