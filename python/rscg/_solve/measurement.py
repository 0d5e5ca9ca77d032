"""Measuring the inverse Hessian at a solve's result, at once or some time after the solve."""

import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from rscg import _core
from rscg._errors import brief, warn
from rscg._objectives import weak
from rscg._objectives.arrays import Array
from rscg._objectives.catching import Answers, CatchingRows, Kinds
from rscg._objectives.hessian import inverse_hessian
from rscg._objectives.second_differences import Answer, Asking, Point, Region
from rscg._solve.estimate import Memory, pair_products
from rscg._solve.finding import CURE, Finding
from rscg._solve.objective import Objective

#: How far a function may differ from itself, as sums over threads do.
_SAME = 1e-6
#: A variable this near to a bound, as a share of its range, is held there if need be.
_NEXT_TO_A_BOUND = 1e-6
#: The relative change of curvature on the way to the minimum that earns a caveat.
_MOST_DRIFT = 0.05
#: The (n, n) arrays that exist at once.
_MATRICES = 10

_CHANGED = f"read hess_inv before its data change, or {CURE}"
_DRIFTING = (
    "the curvature at x is not that at the minimum that it points to: x is too far from it, so "
    "lower gtol, or else f is nearly flat in some direction"
)
_NO_ROOM = "there is not enough memory for so large a matrix"


class Measurement:
    """Asks for f at ``point`` until that is ``None``. The last point is x.

    Many functions leave their last point in a model.
    """

    def __init__(
        self,
        x: Array,
        memory: Memory,
        box: _core.Bounds | None,
        max_step: float | None,
        catch: Kinds | None,
        has_gradient: bool,
        log: _core.CallLog | None,
    ) -> None:
        self._log = log
        self._x, self._memory, self._has_gradient = x.flatten(), memory, has_gradient
        self._bounds = (-math.inf, math.inf) if box is None else box.sides()
        reach = math.inf if max_step is None else max_step * (1 - 1e-9)
        self._lower = np.maximum(self._bounds[0], self._x - reach)
        self._upper = np.minimum(self._bounds[1], self._x + reach)
        self._room = np.minimum(self._x - self._bounds[0], self._bounds[1] - self._x)
        self.point: Array | None = None
        self.finding, self.calls = Finding(), 0
        self._catch, self._raised = tuple(catch or ()), ""

    def start_at_once(self, most_calls: float, deadline: float) -> None:
        """Right after the solve, within what is left of its limits."""
        self._start(self._at_once(most_calls), most_calls, deadline)

    def start_later(self, value: float, can_change: bool) -> None:
        """The solve found ``value`` at x, and the function's data may have changed since."""
        self._start(self._later(value, can_change), math.inf, math.inf)

    def tell(self, value: float, gradient: Array | None, error: Exception | None = None) -> None:
        """A point at which fun raised an ``error`` is taken to be outside the domain."""
        self.calls += 1
        if error is not None and not (self._raised or isinstance(error, self._catch)):
            self._raised = brief(error)
        self._advance((value, gradient) if math.isfinite(value) else (math.nan, None))

    def run(self, evaluate: Callable[[Array], Answer]) -> None:
        """Answers every point."""
        while self.point is not None:
            try:
                with np.errstate(all="ignore"):
                    answer = evaluate(self.point)
            except Exception as error:
                self.tell(math.nan, None, error)
            else:
                self.tell(*answer)

    def _start(self, asking: Asking[Finding], most_calls: float, deadline: float) -> None:
        self._asking = self._limited(asking, most_calls, deadline)
        self._advance(None)

    def _advance(self, answer: Any) -> None:
        try:
            with np.errstate(all="ignore"):
                self.point = self._asking.send(answer)
                return
        except StopIteration as stop:
            self.point, self.finding = None, stop.value
        if self._raised and self.finding.matrix is None:
            self.finding = Finding(reason=f"{self.finding.reason}. Also, fun raised {self._raised}")
        elif self._raised:
            warn(
                f"fun raised {self._raised} next to x, so hess_inv was measured with shorter "
                "steps; give bounds, or name the exception in catch"
            )

    def _limited(self, asking: Asking[Finding], most: float, deadline: float) -> Asking[Finding]:
        last = self._x
        try:
            point = next(asking)
            while self.calls + 2 <= most and time.monotonic() < deadline:
                last = point
                point = asking.send((yield point))
            limit = "max_time" if self.calls + 2 <= most else "maxfev (maxfun)"
            finding = Finding(reason=f"that did not fit in {limit}; raise the limit")
        except StopIteration as stop:
            finding = stop.value
        except MemoryError:
            finding = Finding(reason=_NO_ROOM)
        if last is not self._x:
            yield self._x
        return finding

    def _at_once(self, most_calls: float) -> Asking[Finding]:
        n = int(np.count_nonzero(self._room))
        if most_calls < (least := 2 * n if self._has_gradient else n * (n + 5)):
            return Finding(reason=f"that takes over {least} calls; raise maxfev (maxfun)")
        _core.require_room(_MATRICES * self._x.size, self._x.size)
        return (yield from self._measure((yield self._x)))

    def _later(self, value: float, can_change: bool) -> Asking[Finding]:
        again = yield self._x
        if not (change := abs(again[0] - value)) <= _SAME * abs(value):
            found = f"fun now gives {again[0]} at x, where the solve found {value}"
            return Finding(reason=f"{found}; {_CHANGED}")
        # New data can leave f as it is at a perfect fit, but not at another point.
        others = [(x, f) for x, f in (self._log.read() if self._log else ()) if abs(f - value) > 0]
        can_tell = bool(others) or value != 0 or not can_change
        if near := [(x, f) for x, f in others if ((self._lower <= x) & (x <= self._upper)).all()]:
            point, then = max(near, key=lambda call: abs(call[1] - value))
            now, _ = yield point
            allowed = 0.01 * abs(then - value) + 10 * change + 16 * math.ulp(then)
            if not abs(now - then) <= allowed:
                # A function that does not repeat itself is only noisy.
                allowed = 10 * abs((yield point)[0] - now)
            if not abs(now - then) <= allowed:
                found = f"fun now gives {now} near x, where the solve found {then}"
                return Finding(reason=f"{found}; {_CHANGED}")
        finding = yield from self._measure(again)
        if finding.reason or can_tell:
            return finding
        return finding._replace(
            reason="the solve saw only f = 0, which cannot show whether the data of fun have "
            f"changed since; {CURE}"
        )

    def _measure(self, answer: Answer) -> Asking[Finding]:
        x, base = self._x, self._memory["base"]
        guesses = 1 / (base if base.ndim == 1 else base.diagonal())
        fall = self._log.first_value - answer[0] if self._log else 0
        fall = fall if 0 < fall < math.inf else float(pair_products(self._memory).max(initial=0))
        travel = np.abs(self._memory["s"]).max(axis=0, initial=1)
        sizes, width = np.maximum(np.abs(x), travel), self._bounds[1] - self._bounds[0]
        hair = _NEXT_TO_A_BOUND * np.minimum(travel, width) + 1e3 * np.spacing(np.abs(x))
        inside, well_inside = self._room > 0, self._room > hair
        if not inside.any():
            return Finding(np.zeros((x.size, x.size)), None, list(range(x.size)))
        may_hold_more = well_inside.any() and (inside != well_inside).any()
        for is_free in [inside, well_inside] if may_hold_more else [inside]:
            lower, upper = (np.where(is_free, side, x) for side in (self._lower, self._upper))
            point = Point(x, answer, Region(lower, upper, sizes, fall))
            if found := (yield from inverse_hessian(point, guesses)):
                doubt = None if found.drift < _MOST_DRIFT else _DRIFTING
                return Finding(found.matrix, doubt, np.flatnonzero(~point.is_free).tolist())
        return Finding(
            reason="differences show no positive definite Hessian at x: f is flat in some "
            "direction, not smooth or too noisy, or x is not a minimum"
        )


def measure_later(source: tuple[Any, ...], memory: Memory) -> Finding:
    """``source`` is what ``InverseHessian`` has kept of the solve."""
    held, x, value, box, max_step, catch, log = source
    try:
        fun, jac, args = map(weak.recover, held)
    except weak.Gone:
        return Finding(
            reason="fun or some of its data no longer exists, and a result does not keep them "
            f"alive; {CURE}, or keep a reference to fun and each of args until hess_inv is read"
        )
    objective = Objective.of(fun, jac, args, x)
    measurement = Measurement(x, memory, box, max_step, catch, objective.has_gradient, log)
    measurement.start_later(value, bool(log or args))
    measurement.run(objective.fg)
    return measurement.finding


def run_together(
    evaluate: Callable[[Array], Answers], solutions: list[Array], rows: dict[int, Measurement]
) -> None:
    """Answers the measurements of a batch, with one vectorised call for a point of each."""
    errors: list[Exception] = []

    def noting_errors(points: Array) -> Answers:
        try:
            return evaluate(points)
        except Exception as error:
            errors[:] = [error]
            raise

    points = np.array(solutions)
    answer = CatchingRows(noting_errors, points.copy, lambda: list(rows), None)
    while rows := {row: one for row, one in rows.items() if one.point is not None}:
        errors.clear()
        for row, one in rows.items():
            points[row] = one.point
        with np.errstate(all="ignore"):
            values, gradients = answer()
        gradients = None if gradients is None else gradients.reshape(points.shape).copy()
        for row, one in rows.items():
            value = float(values.flat[row])
            error = errors[0] if errors and value == math.inf else None
            one.tell(value, None if gradients is None else gradients[row], error)
