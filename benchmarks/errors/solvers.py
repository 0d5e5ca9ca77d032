"""A minimum and its standard errors, by rscg and by iminuit."""

import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import rscg
from benchmarks.applications.case import Array


class Fit(NamedTuple):
    x: Array
    success: bool
    errors: Array
    #: Whether the solver doubts the errors of the variables that are not at a bound.
    is_flagged: bool
    #: For the errors alone.
    calls: int


def by_rscg(
    value: Callable, gradient: Callable, x0: Array, bounds: Array | None, *, has_gradient: bool
) -> Fit:
    calls = []

    def counted(x: Array) -> float:
        calls.append(None)
        return value(x)

    with warnings.catch_warnings(action="ignore"):
        result = rscg.minimize(counted, x0, jac=gradient if has_gradient else None, bounds=bounds)
        errors, caveat = np.sqrt(np.diag(result.hess_inv)), result.hess_inv.caveat
    is_flagged = caveat is not None and not caveat.startswith("hess_inv holds the variables")
    return Fit(result.x, result.success, errors, is_flagged, len(calls) - result.nfev)


def by_hesse(value: Callable, gradient: Callable, x0: Array, bounds: None) -> Fit:
    """HESSE takes differences of values, even where it is given a gradient."""
    from iminuit import Minuit  # Only the benchmarks install it, and the tests import this module.

    minuit = Minuit(lambda x: value(x), x0)
    minuit.errordef = Minuit.LIKELIHOOD
    before = minuit.migrad().nfcn
    minuit.hesse()
    is_flagged = not (minuit.valid and minuit.accurate)
    errors = np.array(minuit.errors)
    return Fit(np.array(minuit.values), minuit.valid, errors, is_flagged, minuit.nfcn - before)
