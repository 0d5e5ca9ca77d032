"""The curvature of f along a direction, by a step that is chosen to show it.

Each step is sized by the rise in f that it causes, so it suits any origin and units, and it counts
only if steps of other lengths agree on the curvature.

The methods are generators, which yield a point and are sent f there. So the rows of a batch can
share their calls.
"""

import itertools
import math
import sys
from collections.abc import Generator
from typing import Any, NamedTuple, TypeVar

import numpy as np

from rscg._objectives.arrays import Array

T = TypeVar("T")
#: The value, which is NaN outside the domain, and the gradient if there is one.
Answer = tuple[float, Array | None]
Asking = Generator[Array, Answer, T]

_EPSILON = sys.float_info.epsilon
#: The rise in f over a step, as a multiple of its noise, and the least step in last bits of x.
_RISE, _LEAST_ULPS = 1e7, 1024
#: A gradient loses far fewer digits than f does, so its steps can have this share of the rise.
_WITH_A_GRADIENT = 1e-3
#: The shorter step's share of the longer. It is irrational, so that rounded values do not agree.
SHORTER = (3 - math.sqrt(5)) / 2
#: Curvatures that agree this well end the search for a step.
_AGREED = 2e-3
#: The relative error allowed in a variance. Standard errors have half of it.
TOLERANCE = 0.03
#: The most that a trial changes a step whose curvature is in doubt, and two limits on trials.
_STRETCH, _FEW_TRIALS, _TRIALS = 30.0, 3, 12
#: No step is longer than this multiple of its variable's size, however flat f is.
_REACH = 1e3
#: A small f may be what is left of larger terms, which are taken to be this share of its fall.
_OF_THE_FALL = 1e-3


def step_length(value: float, noise: float, curvature: float, x: float) -> float:
    """The step from x over which f, of this value and curvature, rises far above its noise."""
    rise = _RISE * max(noise, _EPSILON * abs(value))
    return max(math.sqrt(2 * rise / curvature), _LEAST_ULPS * math.ulp(x))


class Difference(NamedTuple):
    """What f does over a step s."""

    #: The relative disagreement between the lengths.
    doubt: float
    step: Array
    #: sᵀHs.
    curvature: float = math.nan
    #: sᵀg, or 0 if a bound is in the way.
    slope: float = 0.0
    #: Hs, if there is a gradient.
    product: Array | None = None


class Region(NamedTuple):
    """Where f may be called, and its scales. A variable whose two sides are equal is held fixed."""

    lower: Array
    upper: Array
    #: The size of each variable, which limits the steps where f is flat.
    sizes: Array
    #: How far f has fallen in the solve.
    fall: float


class Point:
    """Differences of f around x."""

    def __init__(self, x: Array, answer: Answer, region: Region) -> None:
        self.x, (self.value, self.gradient), self.region = x, answer, region
        self.is_free = region.lower < region.upper
        #: In f, as far as the steps so far have shown it.
        self._noise, self._is_rise_fixed = 0.0, False
        # The sum of two steps must fit either way.
        self._room = (region.upper - region.lower) / 4
        self._ulps = np.spacing(np.abs(x))

    def moved(self, step: Array) -> Asking["Point"]:
        """By as much of the step as fits."""
        room = np.where(step > 0, self.region.upper, self.region.lower) - self.x
        x = self._inside(self.x + step * np.min(room / step, where=step != 0, initial=1))
        point = Point(x, (yield x), self.region)
        point._noise, point._is_rise_fixed = self._noise, self._is_rise_fixed
        return point

    def fix_rise(self, wanted: float, steps: Array, curvatures: Array) -> None:
        """Gives later steps this sᵀHs, or enough to be far above the last bit of every variable."""
        ulps = np.abs(steps / self._ulps).max(axis=1)
        least = np.max(curvatures * np.minimum(_LEAST_ULPS / ulps, 1) ** 2)
        self._noise, self._is_rise_fixed = float(max(wanted, least)) / (2 * _RISE), True

    def share(self, step: Array, direction: Array) -> Any:
        """The multiple of the direction that a rounded step is, by its most exact component."""
        index = (np.abs(direction) / self._ulps).argmax()
        return step[index] / direction[index]

    def along(self, direction: Array, curvature: float, x: float) -> Asking[Difference]:
        """The least doubtful difference in a direction, given a guess of the curvature there."""
        fits, unit = (
            np.min(limits / np.abs(direction), where=direction != 0, initial=sys.float_info.max)
            for limits in (self._room, self.region.sizes)
        )
        longest = min(fits, _REACH * unit)
        # The least size that the terms of f may have. Larger ones get a second trial below.
        terms = _OF_THE_FALL * self.region.fall
        size = max(abs(self.value), min(terms, 1)) or 1
        length, found = yield from self._sized(direction, size, curvature, x, longest)
        if not found.doubt < _AGREED:
            found = yield from self._searched(direction, length, found, longest)
        if self._is_rise_fixed or not found.doubt < TOLERANCE:
            return found
        length = self.share(found.step, direction)
        curvature = found.curvature / length / length
        longer = self.length(max(terms, _OF_THE_FALL), curvature, x)
        if length * length < _EPSILON * unit * unit:
            longer = max(longer, _EPSILON ** (1 / 3) * unit)
        if (longer := min(longer, longest)) > 100 * length:
            other = yield from self._difference(longer * direction)
            # A step can miss a term in f by being too long, or so short that the term cancels.
            if other.doubt < _AGREED and other.curvature / longer / longer > 0.99 * curvature:
                return other
        return found

    def length(self, size: float, curvature: float, x: float) -> Any:
        """The step for an f whose terms are of this size."""
        size *= 0 if self._is_rise_fixed else 1 if self.gradient is None else _WITH_A_GRADIENT
        return np.float64(step_length(size, self._noise, curvature, x))

    def _sized(
        self, direction: Array, size: float, curvature: float, x: float, longest: float
    ) -> Asking[tuple[float, Difference]]:
        """A length over which f rises about as far as it should, and the difference over it."""
        wanted, corrections = min(self.length(size, curvature, x), longest), 0
        for _ in range(_TRIALS):
            length = wanted
            found = yield from self._difference(length * direction)
            curvature = found.curvature / length / length
            if not math.isfinite(curvature):
                wanted = longest = length / _STRETCH
                continue
            if curvature <= 0 or (corrections := corrections + 1) > _FEW_TRIALS:
                break
            # Where f is steep, a step that is too long exaggerates the curvature.
            wanted = min(max(self.length(size, curvature, x), length / _STRETCH**3), longest)
            # Lengths that agree are not enough if they are long: they may miss a narrow term in f.
            is_short_enough = wanted > length / (
                100 if self._noise and not self._is_rise_fixed else 10
            )
            if is_short_enough and (wanted < 10 * length or found.doubt < _AGREED**2):
                break
        return length, found

    def _searched(
        self, direction: Array, start: float, first: Difference, longest: float
    ) -> Asking[Difference]:
        """Changes the length until the doubt is small or grows again.

        The Hessian is the limit of short steps, so those come first. Only noise needs longer ones.
        """
        is_unchanged = first.curvature == 0 and self.gradient is None
        for is_longer in [True] if is_unchanged else [False, True]:
            best, latest, length = first, first, start
            # The noise that is found here sizes all later steps, so it is left well behind.
            goal = _AGREED / 10 if is_longer else _AGREED
            for _ in range(_TRIALS if is_longer else _FEW_TRIALS):
                # Just above the noise, the range of good lengths may be narrow.
                most = 3 if is_longer and latest.doubt < 0.3 else _STRETCH
                stretch = min(max(math.sqrt(2 * latest.doubt / goal), 2), most)
                stretch = min(stretch, longest / length) if is_longer else 1 / stretch
                if best.doubt < goal or (is_longer and not stretch > 1.2):
                    break
                length *= stretch
                previous, latest = latest, (yield from self._difference(length * direction))
                if _is_a_kink(previous, latest, stretch):
                    return Difference(math.inf, latest.step)
                if latest.doubt < best.doubt:
                    best = latest
                is_past_the_best = best.doubt < min(latest.doubt / 4, TOLERANCE)
                if is_past_the_best or math.isnan(latest.curvature):
                    break
            if best.doubt < min(TOLERANCE, first.doubt / 2):
                if is_longer:
                    self._noise = max(self._noise, best.curvature / (2 * _RISE))
                break
        return best

    def matrix(self, found: list[Difference]) -> Asking[Array]:
        """sᵢᵀHsⱼ."""
        if self.gradient is not None:
            products: Array = np.inner(
                [d.step for d in found], np.array([d.product for d in found])
            )
            return products
        matrix = np.diag([difference.curvature for difference in found])
        for (i, a), (j, b) in itertools.combinations(enumerate(found), 2):
            both, _ = yield from self._second_difference(a.step + b.step)
            matrix[i, j] = matrix[j, i] = (both - a.curvature - b.curvature) / 2
        return matrix

    def _difference(self, step: Array) -> Asking[Difference]:
        step = self._rounded(step)
        if not step.any():
            return Difference(math.inf, step, 0.0)
        found = yield from (self._by_values if self.gradient is None else self._by_gradients)(step)
        is_sound = 0 < found.curvature < math.inf and found.doubt < math.inf
        return found if is_sound else found._replace(doubt=math.inf)

    def _by_gradients(self, step: Array) -> Asking[Difference]:
        centre, (_, gradient) = yield from self._centre(step)
        if gradient is None:
            return Difference(math.inf, step)
        changes = []
        for side in (step, self._rounded(-SHORTER * step)):
            _, changed = yield self._inside(centre + side)
            if changed is None:
                return Difference(math.inf, step)
            # The gradient may be infinite on a bound.
            changes.append(np.where(self.is_free, changed - gradient, 0) / self.share(side, step))
        ahead, behind = changes
        # These weights cancel the third derivative.
        product = (SHORTER * ahead + behind) / (1 + SHORTER)
        curvature = step @ product
        slope = step @ np.where(self.is_free, gradient, 0) if centre is self.x else 0
        doubt = abs(step @ (ahead - behind) / curvature)
        return Difference(float(doubt), step, float(curvature), float(slope), product)

    def _by_values(self, step: Array) -> Asking[Difference]:
        curvature, slope = yield from self._second_difference(step)
        if not 0 < curvature < math.inf:
            return Difference(math.inf, step, curvature)
        found = [curvature]
        for share in (math.sqrt(SHORTER), SHORTER):
            shorter = self._rounded(share * step)
            second, _ = yield from self._second_difference(shorter)
            found.append(second / self.share(shorter, step) ** 2)
        doubt = (np.ptp(found) + _EPSILON * abs(self.value)) / curvature
        return Difference(float(doubt), step, curvature, slope)

    def _second_difference(self, step: Array) -> Asking[tuple[float, float]]:
        """sᵀHs and sᵀg."""
        centre, (value, _) = yield from self._centre(step)
        ahead, _ = yield self._inside(centre + step)
        behind, _ = yield self._inside(centre - step)
        return (ahead - value) + (behind - value), (ahead - behind) / 2 if centre is self.x else 0

    def _centre(self, step: Array) -> Asking[tuple[Array, Answer]]:
        """x, or next to a bound the nearest point from which the step fits either way."""
        reach = np.abs(step)
        centre = np.minimum(
            np.maximum(self.x, self.region.lower + reach), self.region.upper - reach
        )
        if (centre == self.x).all():
            return self.x, (self.value, self.gradient)
        return centre, (yield centre)

    def _rounded(self, step: Array) -> Array:
        return (self.x + step) - self.x

    def _inside(self, x: Array) -> Array:
        return np.minimum(np.maximum(x, self.region.lower), self.region.upper)


def _is_a_kink(one: Difference, other: Difference, stretch: float) -> bool:
    """A kink looks the same at every length, and noise does not. Long steps would hide either."""
    is_same = abs(other.doubt - one.doubt) < 0.02 * one.doubt < math.inf
    return is_same and abs(other.curvature - stretch * one.curvature) < 0.05 * other.curvature
