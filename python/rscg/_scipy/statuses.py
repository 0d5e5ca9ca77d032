"""rscg's verdict in SciPy's statuses and words, on which its callers branch."""

import numpy as np

from rscg._solve.result import OptimizeResult
from rscg._solve.status import Ending, Status

#: L-BFGS-B's default ``ftol``.
FTOL = 1e7 * float(np.finfo(float).eps)

_BY_GRADIENT = "CONVERGENCE: NORM OF PROJECTED GRADIENT <= PGTOL"
_BY_DECREASE = "CONVERGENCE: RELATIVE REDUCTION OF F <= FACTR*EPSMCH"
_SUCCESS = "Optimization terminated successfully."
_LIMITS = {
    Status.MAX_ITERATIONS: "STOP: TOTAL NO. OF ITERATIONS REACHED LIMIT",
    Status.MAX_EVALUATIONS: "STOP: TOTAL NO. OF F,G EVALUATIONS EXCEEDS LIMIT",
    Status.MAX_TIME: "STOP: TOTAL TIME EXCEEDS LIMIT",
}
#: L-BFGS-B's messages up to SciPy 1.14, by how today's begin.
_FORTRAN_WORDS = {
    _BY_GRADIENT: "CONVERGENCE: NORM_OF_PROJECTED_GRADIENT_<=_PGTOL",
    _BY_DECREASE: "CONVERGENCE: REL_REDUCTION_OF_F_<=_FACTR*EPSMCH",
    _LIMITS[Status.MAX_ITERATIONS]: "STOP: TOTAL NO. of ITERATIONS REACHED LIMIT",
    _LIMITS[Status.MAX_EVALUATIONS]: "STOP: TOTAL NO. of f AND g EVALUATIONS EXCEEDS LIMIT",
    "ABNORMAL: ": "ABNORMAL_TERMINATION_IN_LNSRCH",
    "ERROR: M <= 0": "ERROR: M .LE. 0",
    "ERROR: FACTR < 0": "ERROR: FACTR .LT. 0",
}
#: The core's `Ending` for a success by ``stop``.
_BY_STOP = 3
#: The endings at which f can be lowered no further, though nothing is wrong with its gradient.
_STUCK = (Status.NOISE, Status.NOT_SMOOTH, Status.LINE_SEARCH_FAILED)


def restate(result: OptimizeResult, status: int, message: str) -> OptimizeResult:
    result.pop("_ending", None)
    result.setdefault("rscg_status", result.status)
    result.setdefault("rscg_message", result.message)
    result.update(status=status, success=status == 0, message=message, fun=np.float64(result.fun))
    return result


def as_bfgs(result: OptimizeResult) -> OptimizeResult:
    """CG has the same statuses. rscg's messages of failure already open with their words."""
    verdict = result.status
    if verdict == Status.SUCCESS and result.get("_ending") == _BY_STOP:
        result.message = "The last step was within xrtol."
    is_shared = verdict in (Status.SUCCESS, Status.NOT_FINITE, Status.STOPPED)
    status = int(verdict) if is_shared else 1 if verdict in _LIMITS else 2
    return restate(result, status, _SUCCESS if status == 0 else result.message)


def as_l_bfgs_b(result: OptimizeResult) -> OptimizeResult:
    verdict, ending = result.status, result._ending
    if verdict == Status.SUCCESS:
        words = {Ending.DECREASE: _BY_DECREASE, Ending.OTHER: result.message}
        return restate(result, 0, words.get(ending, _BY_GRADIENT))
    if verdict in _LIMITS:
        return restate(result, 1, _LIMITS[verdict])
    if verdict == Status.STOPPED:
        return restate(result, 99, result.message)
    if verdict in _STUCK and ending == Ending.DECREASE:
        return restate(result, 0, _BY_DECREASE)
    return restate(result, 2, f"ABNORMAL: {result.message}")


def as_halted(result: OptimizeResult) -> OptimizeResult:
    """Outside ``minimize``, L-BFGS-B has no status 99."""
    stopped = result.status == Status.STOPPED
    return restate(result, 2, "STOP: CALLBACK REQUESTED HALT") if stopped else result


def in_words_of(scipy_version: str, message: str) -> str:
    """The message as that SciPy spells it, because libraries match the words."""
    if np.lib.NumpyVersion(scipy_version) >= "1.15.0.dev0":
        return message
    return next((old for new, old in _FORTRAN_WORDS.items() if message.startswith(new)), message)
