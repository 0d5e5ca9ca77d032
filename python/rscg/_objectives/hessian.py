"""The inverse Hessian at a minimum, by differences that check themselves.

It is measured along the axes. Where inverting would magnify the doubt that is left, it is measured
again along the eigenvectors, in which basis it is nearly the identity. Last, it must predict the
curvature at the minimum that it points to.
"""

import math
from typing import NamedTuple

import numpy as np

from rscg._objectives.arrays import Array
from rscg._objectives.second_differences import SHORTER, TOLERANCE, Asking, Point

#: Each pass resolves about five more digits of the condition number.
_PASSES = 4


class Inverse(NamedTuple):
    matrix: Array
    #: The relative change of the curvature between x and the minimum that the matrix points to.
    drift: float


def inverse_hessian(point: Point, guesses: Array) -> Asking[Inverse | None]:
    """From guesses of the Hessian's diagonal. ``None`` if no positive definite one shows."""
    free = np.flatnonzero(point.is_free)
    directions = np.zeros((len(free), point.x.size))
    directions[range(len(free)), free] = 1
    starts = list(zip(guesses[free].tolist(), point.x[free].tolist(), strict=True))
    for attempt in range(_PASSES):
        found = []
        for direction, (curvature, x) in zip(directions, starts, strict=True):
            found.append((yield from point.along(direction, curvature, x)))
            if not found[-1].doubt < TOLERANCE:
                return None
        doubts, steps, curvatures, slopes, _ = (np.array(c) for c in zip(*found, strict=True))
        lengths = np.sqrt(curvatures)
        matrix = (yield from point.matrix(found)) / lengths / lengths[:, np.newaxis]
        if not np.isfinite(matrix).all():
            return None
        error = max(np.abs(matrix - matrix.T).max(), doubts.max(), 1e-14)
        if point.gradient is None:
            # A mixed difference has the noise of its longer step, and all share that of f(x).
            error = max(error, (doubts * lengths).max() / lengths.min()) * (1 + len(free) / 10)
        # Of an element's two estimates, that from the greater rise has less noise.
        matrix *= curvatures / np.add.outer(curvatures, curvatures)
        values, vectors = np.linalg.eigh(matrix + matrix.T)
        if values[0] < -len(free) * error:
            return None
        # These have a curvature of 1 and none between them, and the flattest comes first.
        weights = (vectors / np.sqrt(np.maximum(np.abs(values), error / 10))).T / lengths
        directions = weights @ steps
        # Mixed differences want equal rises, and one that had to be less holds back the rest.
        point.fix_rise(curvatures.min() if attempt else np.median(curvatures), steps, curvatures)
        if error < TOLERANCE * values[0]:
            drift = yield from _drift(point, directions, weights @ slopes)
            # The steps along the axes cannot show every error of the mixed terms.
            if drift < TOLERANCE / 2 or values[0] > 0.5 or attempt > 0:
                return Inverse(directions.T @ directions, drift)
        starts = [(1.0, 0.0)] * len(free)
    return None


def _drift(point: Point, directions: Array, slopes: Array) -> Asking[float]:
    """Tests the flattest direction and Newton's, at the end of Newton's step."""
    newton, distance = -slopes @ directions, float(np.linalg.norm(slopes))
    there = yield from point.moved(newton)
    tested = [directions[0]]
    if len(directions) > 1 and distance > point.length(0, 1, 0):
        tested.append(newton / distance)
    drift = 0.0
    for direction in tested:
        # A wrong guess of the curvature gives a length that has not been tried.
        found = yield from there.along(direction, SHORTER, 0)
        if not found.doubt < 2 * TOLERANCE:
            return math.inf
        drift = max(drift, abs(found.curvature / there.share(found.step, direction) ** 2 - 1))
    return drift
