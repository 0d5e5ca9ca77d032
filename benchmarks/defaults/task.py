"""A problem as a user poses it, with a judge of answers that owes nothing to rscg."""

import zlib
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy.optimize

from benchmarks.applications.case import Array

Value = Callable[[Array], float]
Gradient = Callable[[Array], Array]
HALVES = ("tune", "report")


class Task(NamedTuple):
    name: str
    half: str
    value: Value
    """f as exactly as it can be had. Answers are judged by it."""
    gradient: Gradient
    x0: Array
    least: Callable[[], float]
    """Finds the reference value. It may be slow, since the result is kept on disk."""
    allowed: Callable[[float], float]
    """How far above a given minimum a right answer may be."""
    observed: Value | None = None
    """What the solver is given in place of `value`, if that differs."""
    is_smooth: bool = True

    def judge(self, x: Array, least: float) -> tuple[bool, float]:
        """Whether x is right, and its excess over `least` as a multiple of what is allowed."""
        value = self.value(x)
        error = float((value - least) / self.allowed(least))
        is_right = np.isfinite(error) and (
            error <= 1 or (self.is_smooth and self._is_near_a_minimum(x, self.allowed(value)))
        )
        return bool(is_right), error

    def _is_near_a_minimum(self, x: Array, allowed: float) -> bool:
        """Newton's method converges from x, gains little, and ends where f rises every way."""
        floor = self.value(x) - allowed
        for _ in range(20):
            axes = self._axes(x)
            if axes is None or not self.value(x) >= floor:
                return False
            slopes = axes @ self.gradient(x)
            if slopes @ slopes <= 1e-4 * allowed:
                # The tail of a plateau can be convex too, but it rises on one side only.
                steps = np.sqrt(20 * allowed) * np.r_[axes, -axes]
                return all(self.value(x + step) >= self.value(x) + allowed for step in steps)
            x = x - slopes @ axes
        return False

    def _axes(self, x: Array) -> Array | None:
        """Conjugate rows of unit curvature, or None if the Hessian is not positive definite."""
        steps = 1e-8 * np.maximum(abs(x), np.where(self.x0 == 0, 1, abs(self.x0)))
        rows = [self.gradient(x + step) - self.gradient(x - step) for step in np.diag(steps)]
        hessian = rows / (2 * steps[:, None])
        units = 1 / np.sqrt(hessian.diagonal())
        scaled = units[:, None] * (hessian + hessian.T) / 2 * units
        if not np.isfinite(scaled).all():
            return None
        curvatures, vectors = np.linalg.eigh(scaled)
        return (vectors / np.sqrt(curvatures)).T * units if curvatures[0] > 0 else None


def share(size: float, floor: float = 0.0) -> Callable[[float], float]:
    return lambda least: size * abs(least) + floor


def generator(name: str) -> np.random.Generator:
    return np.random.default_rng(zlib.crc32(name.encode()))


def complex_step(value: Value) -> Gradient:
    """The gradient, to rounding, of a function that is written to take complex points too."""

    def gradient(x: Array) -> Array:
        return 1e40 * np.array([value(point).imag for point in x + 1e-40j * np.eye(x.size)])

    return gradient


def polished(value: Value, gradient: Gradient, x: Array) -> float:
    """The least value that SciPy's solvers reach in turns, in x's own units, with no tolerance."""
    units = np.where(x == 0, 1, abs(x))

    def scaled(z: Array) -> tuple[float, Array]:
        return np.nan_to_num(value(z * units), nan=np.inf), gradient(z * units) * units

    for method, options in [("BFGS", {}), ("L-BFGS-B", {"ftol": 0})] * 2:
        options = {"gtol": 0, "maxiter": 1000, **options}
        found = scipy.optimize.minimize(scaled, x / units, (), method, True, options=options)
        if value(found.x * units) < value(x):
            x = found.x * units
    return float(value(x))
