"""One solve at default options, with its calls counted from outside the solver."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import scipy.optimize

import rscg
from benchmarks.applications.case import Array
from benchmarks.defaults.task import Task

MAX_CALLS = 50_000
#: f has settled once it is within this share of its last value.
SETTLED = 1e-9


class Run(NamedTuple):
    calls: int
    settled: int
    """The calls until f had settled."""
    success: bool
    right: bool
    error: float
    """The excess over the reference, as a multiple of what a right answer is allowed."""
    value: float
    status: str
    message: str

    @property
    def verdict(self) -> str:
        if self.right:
            return "right" if self.success else "FALSE FAILURE"
        return "FALSE SUCCESS" if self.success else "failure"


class OutOfCalls(BaseException):
    """Not an `Exception`, which a solver might survive."""


def migrad(fun: Callable, x0: Array, jac: bool | None) -> scipy.optimize.OptimizeResult:
    from iminuit import Minuit  # Only the benchmarks install it, and the tests import this module.

    last = {}

    def part(index: int, x: Array) -> object:
        """The value and the gradient at one point are one call, as they are for the others."""
        if (key := x.tobytes()) not in last:
            last.clear()
            last[key] = fun(x)
        return last[key][index]

    value, gradient = (partial(part, 0), partial(part, 1)) if jac else (fun, None)
    found = Minuit(lambda x: value(x), np.array(x0, float), grad=gradient).migrad()
    return scipy.optimize.OptimizeResult(
        x=np.array(found.values), success=found.valid, status=int(not found.valid), message=""
    )


OURS = {name: partial(rscg.minimize, method=name) for name in ("auto", "L-BFGS-B", "BFGS")}
RIVALS = {
    "scipy-lbfgsb": partial(scipy.optimize.minimize, method="L-BFGS-B"),
    "scipy-bfgs": partial(scipy.optimize.minimize, method="BFGS"),
    "migrad": migrad,
}


def run(minimize: Callable, task: Task, with_gradient: bool, least: float) -> Run:
    observed, values = task.observed or task.value, []

    def fun(x: Array) -> object:
        if len(values) == MAX_CALLS:
            raise OutOfCalls
        values.append(observed(x))
        return (values[-1], task.gradient(x)) if with_gradient else values[-1]

    try:
        result = minimize(fun, task.x0.copy(), jac=with_gradient or None)
    except (OutOfCalls, Exception) as error:
        calls, status = len(values), type(error).__name__
        return Run(calls, calls, False, False, np.inf, np.inf, status, str(error))
    x, last = np.array(result.x, float), float(observed(result.x))
    has_settled = np.array([*values[:-1], -np.inf], float) <= last + SETTLED * abs(last)
    return Run(
        len(values),
        int(has_settled.argmax()) + 1,
        bool(result.success),
        *task.judge(x, least),
        float(task.value(x)),
        getattr(result.status, "name", str(result.status)),
        result.message,
    )
