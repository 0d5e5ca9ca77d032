"""Random convex functions with a known Hessian, at any origin and in any units."""

import enum
from collections.abc import Callable

import numpy as np
from scipy.special import expit

from benchmarks.applications.case import Array
from benchmarks.errors.solvers import Fit

#: A convex function of one variable, and its first two derivatives.
SHAPES = [
    (lambda t: t * t / 2, lambda t: t, np.ones_like),
    (np.cosh, np.sinh, np.cosh),
    (np.exp, np.exp, np.exp),
    (lambda t: np.logaddexp(0, t), expit, lambda t: expit(t) * expit(-t)),
    (lambda t: np.hypot(1, t), lambda t: t / np.hypot(1, t), lambda t: np.hypot(1, t) ** -3),
]


class Convex:
    """A sum of convex functions of linear forms, tilted so that its minimum is at `origin`."""

    def __init__(self, seed: int, bounded: bool) -> None:
        rng = np.random.default_rng(seed)
        n = rng.integers(1, 9)
        self._shape = SHAPES[rng.integers(len(SHAPES))]
        # The Hessian's condition number is up to about a million, before the units.
        mixing = np.linalg.qr(rng.normal(size=(n, n)))[0] * 10 ** -rng.uniform(
            0, rng.uniform(0, 3), n
        )
        self._forms = rng.normal(size=(3 * n + 2, n)) @ mixing.T
        self._shifts = rng.normal(size=3 * n + 2)
        self._tilt = self._shape[1](self._shifts)
        self._scale = 10 ** rng.uniform(-4, 6)
        # The least value is 0 by cancellation, or anything up to far above the features of f.
        least = rng.choice([0, 1, -1]) * 10 ** rng.uniform(0, 6)
        self._offset = least - self._shape[0](self._shifts).sum()
        self.units = 10 ** rng.uniform(-9, 9, n) if rng.random() < 0.3 else np.full(n, 1.0)
        self.units = self.units * 10 ** rng.uniform(-2, 2, n)
        self.origin = self.units * rng.choice([0, 1, -1], n) * 10 ** rng.uniform(-1, 8, n)
        self.x0 = self.origin + self.units * rng.normal(size=n) / 2
        # Bounds do not hold at the minimum, but some are a hair from it.
        gaps = self.units * 10 ** rng.uniform([[-4], [-1]], 1, (2, n))
        self.bounds = np.c_[self.origin - gaps[0], self.origin + gaps[1]] if bounded else None

    def _at(self, x: Array) -> Array:
        return self._forms @ ((x - self.origin) / self.units)

    def value(self, x: Array) -> float:
        t = self._at(x)
        return self._scale * (
            self._shape[0](self._shifts + t).sum() - self._tilt @ t + self._offset
        )

    def gradient(self, x: Array) -> Array:
        slopes = self._shape[1](self._shifts + self._at(x)) - self._tilt
        return self._scale * (slopes @ self._forms) / self.units

    def errors(self, x: Array) -> Array:
        """The standard errors at x. A variable that is at a bound is held there, and has none."""
        free = np.full(x.size, True) if self.bounds is None else (x != self.bounds.T).all(axis=0)
        weights = self._scale * self._shape[2](self._shifts + self._at(x))
        forms, variances = self._forms[:, free], np.zeros(x.size)
        variances[free] = np.linalg.inv(forms.T * weights @ forms).diagonal()
        return self.units * np.sqrt(variances)


class Outcome(enum.Enum):
    RIGHT = "within 2%"
    FLAGGED = "flagged"
    UNSOLVED = "flagged, short of the minimum"
    WRONG = "wrong in silence"


def judge(function: Convex, solver: Callable[..., Fit]) -> tuple[Outcome, int]:
    """What came of the standard errors, and their calls."""
    fit = solver(function.value, function.gradient, function.x0, function.bounds)
    if fit.is_flagged:
        is_there = np.abs((fit.x - function.origin) / function.units).max() < 0.01
        return Outcome.FLAGGED if is_there and fit.success else Outcome.UNSOLVED, fit.calls
    is_right = np.allclose(fit.errors, function.errors(fit.x), rtol=0.02, atol=0)
    return Outcome.RIGHT if is_right else Outcome.WRONG, fit.calls
