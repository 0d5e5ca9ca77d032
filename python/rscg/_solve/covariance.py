"""The option ``hess_inv``: whether a result's inverse Hessian is measured, and when."""

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from rscg import _core
from rscg._objectives import weak
from rscg._solve.finding import CURE, Finding
from rscg._solve.inverse_hessian import AT_A_MINIMUM, InverseHessian
from rscg._solve.objective import Objective
from rscg._solve.options import Options
from rscg._solve.result import OptimizeResult

if TYPE_CHECKING:
    from rscg._solve.measurement import Measurement

#: Up to this many variables, a measurement costs about as much as a few solves.
_MOST_BY_VALUES, _MOST_BY_GRADIENTS = 100, 1000
_TOO_LARGE = Finding(
    reason=f"by default that is done for at most {_MOST_BY_VALUES} variables, or "
    f"{_MOST_BY_GRADIENTS} with a gradient; {CURE}"
)
_NOT_WANTED = Finding(reason=f'the option hess_inv was "estimate"; {CURE}')


def may_be_measured_later(objective: Objective, n: int, options: Options) -> bool:
    is_small = n <= _MOST_BY_VALUES or (n <= _MOST_BY_GRADIENTS and objective.has_gradient)
    return is_small and options.hess_inv is None


def estimated(
    result: OptimizeResult, handover: _core.Handover | None, n: int, options: Options
) -> InverseHessian:
    """Gives the result the solver's estimate, which a measurement may then replace."""
    hess_inv = result["hess_inv"] = InverseHessian(handover, n, options.precondition)
    hess_inv._status = result["status"]
    hess_inv._finding = _NOT_WANTED if options.hess_inv else _TOO_LARGE
    return hess_inv


def source_for_later(
    result: OptimizeResult,
    objective: Objective,
    box: _core.Bounds | None,
    options: Options,
    log: _core.CallLog | None,
) -> tuple[object, ...]:
    """What ``measure_later`` needs. It keeps neither the function nor its data alive."""
    fun, jac, args = objective.given
    if objective.native is None:
        held = weak.hold(fun)
    else:
        # Compiled code has no parts to take apart, and a built-in problem is not the user's.
        held = weak.hold(fun, 0)
        if type(objective.native) is _core.Builtin:
            result["hess_inv"]._kept = fun
    parts = held, weak.hold(jac), weak.hold(args)
    return parts, result["x"].copy(), result["fun"], box, options.max_step, options.catch, log


def measure_now(
    results: Sequence[OptimizeResult],
    boxes: Sequence[_core.Bounds | None],
    objective: Objective,
    options: Options,
    began: float,
    log: _core.CallLog | None = None,
    run: Callable[[dict[int, "Measurement"]], None] | None = None,
) -> None:
    """Measures within the limits of solves that ``began`` then, and counts the calls.

    ``run`` answers the measurements of a batch together. It is given them by their rows.
    """
    from rscg._solve.measurement import Measurement

    deadline = began + (math.inf if options.max_time is None else options.max_time)
    measurements = {}
    for row, result in enumerate(results):
        if result.status in AT_A_MINIMUM:
            memory, box = result.hess_inv._memory(), boxes[row % len(boxes)]
            one = Measurement(
                result.x, memory, box, options.max_step, options.catch, objective.has_gradient, log
            )
            one.start_at_once(
                (options.maxfev or options.maxfun or math.inf) - result.nfev, deadline
            )
            if run is None:
                one.run(objective.fg)
            measurements[row] = one
    if run is not None:
        run(measurements)
    for row, one in measurements.items():
        results[row].hess_inv._finding = one.finding
        results[row].nfev += one.calls
        results[row].njev += one.calls * objective.has_gradient
