"""The convex set in which the root of a system must lie."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from rscg import _core
from rscg._errors import brief, real_number
from rscg._objectives.arrays import Array, Shape, real_array
from rscg._objectives.bounds import as_box

#: The lower and the upper bounds, each repeated to the length of x, and the largest sum.
Sides = tuple[Array, Array, float]

#: A projection that an iterative solver computes may move its own result by this share.
_INEXACT = 1e-5


class Region(NamedTuple):
    """A box with a cap on the sum, or the set of a user's projection, or with neither all of Rⁿ."""

    shape: Shape
    sides: Sides | None = None
    given: Callable[[Array], Any] | None = None

    def project(self, x: Array) -> Array:
        """The nearest point of the set. Both are flat."""
        if self.given is None:
            return _core.projected(x, self.sides)
        if not np.isfinite(x).all():
            return x
        nearest = shaped_like_x("project(x)", self.given(x.reshape(self.shape)), self.shape)
        if not np.isfinite(nearest).all():
            raise ValueError(f"project(x) must be finite for a finite x, got {brief(nearest)}")
        return nearest

    def check_holds(self, x: Array) -> None:
        """Raises unless a user's projection leaves alone this point, which came from it."""
        if self.given is not None and np.isfinite(x).all():
            moved = np.abs(self.project(x.copy()) - x).max()
            if moved > _INEXACT * np.abs(x).max(initial=1):
                raise ValueError(
                    "project(x) must be the nearest point of a convex set, and so leave its own "
                    f"result where it is, but it moved one by {moved:.3g}"
                )

    def keywords(self) -> dict[str, Any]:
        """Arguments that give the same set."""
        if self.sides is None:
            return {} if self.given is None else {"project": self.given}
        *sides, max_sum = self.sides
        bounds = np.stack([np.broadcast_to(side, math.prod(self.shape)) for side in sides], axis=-1)
        cap = {} if max_sum == math.inf else {"max_sum": max_sum}
        return {"bounds": bounds.reshape(*self.shape, 2), **cap}


def as_region(shape: Shape, bounds: Any = None, max_sum: Any = None, project: Any = None) -> Region:
    if project is not None:
        if not callable(project):
            raise TypeError(f"project must be a function of x, got {brief(project)}")
        if bounds is not None or max_sum is not None:
            raise ValueError(
                "give project, or bounds and max_sum, but not both, since one projection after "
                "another is not the projection onto both sets"
            )
        return Region(shape, given=project)
    box = as_box(bounds, shape)
    cap = math.inf if max_sum is None else real_number("max_sum", max_sum)
    if not cap > -math.inf:
        raise ValueError(f"max_sum is the most that x may add up to, got {brief(max_sum)}")
    if box is None:
        return above(shape, -math.inf, cap)
    lower, upper = box.sides()
    # This refuses an empty set.
    _core.projected(np.zeros(lower.size), (lower, upper, cap))
    return Region(shape, (lower, upper, cap))


def above(shape: Shape, lower: float, max_sum: float) -> Region:
    if (lower, max_sum) == (-math.inf, math.inf):
        return Region(shape)
    return Region(shape, (np.array([lower]), np.array([math.inf]), max_sum))


def shaped_like_x(name: str, given: Any, shape: Shape) -> Array:
    """What a user's function returned for an x of this shape, as a flat array."""
    array = real_array(name, given, computed=True)
    if array.shape != shape:
        sides, wanted = ([side for side in s if side != 1] for s in (array.shape, shape))
        # A transposed matrix has the right size and would give a wrong answer.
        if sides != wanted and array.shape != (math.prod(shape),):
            raise ValueError(
                f"{name} must have the shape of x, {shape}, got shape {np.shape(given)}"
            )
    return array.ravel()
