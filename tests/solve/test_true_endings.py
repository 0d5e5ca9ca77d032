"""A minimum that was reached is what is returned, and a message says only what is true."""

import functools
import math
import re
import warnings

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from practice_support import (
    START,
    Recorded,
    assert_near,
    bell,
    bowl,
    bowl_grad,
)

import rscg
from rscg import Status

# Several objectives overflow or leave their domain on purpose.
pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


@pytest.fixture(params=["auto", "cg"])
def minimize(request):
    return functools.partial(rscg.minimize, method=request.param)


def assert_not_said(result, *words):
    assert not any(w in result.message.lower() for w in words), f"untrue: {result.message}"


def fitted(t, y, model):
    """A sum of squares and its gradient. ``model`` gives the values and their derivatives."""

    def fun(p):
        return float(np.sum((model(t, p)[0] - y) ** 2))

    def jac(p):
        values, derivatives = model(t, p)
        return 2 * np.array(derivatives) @ (values - y)

    return fun, jac


def orthogonal_scatter(derivatives, size):
    """Residuals that leave the least-squares solution where it is."""
    columns = np.array(derivatives).T
    basis = np.linalg.qr(columns / np.linalg.norm(columns, axis=0))[0]
    raw = size * np.sin(2.3 * np.arange(len(columns)) ** 1.1)
    return raw - basis @ (basis.T @ raw)


def peak(t, p):
    centre, height, width = p
    shape, z = bell(t, centre, width), (t - centre) / width
    return height * shape, [height * shape * z / width, shape, height * shape * z * z / width]


@pytest.mark.parametrize("gtol", [None, 1e-9])
def test_local_minimum_is_kept_when_gtol_is_out_of_reach(minimize, gtol):
    """A tilted washboard in large units: rounding keeps the gradient above gtol in the well."""
    result = minimize(
        lambda x: -1e12 * (math.cos(x[0]) + 0.3 * x[0]),
        [6.4],
        jac=lambda x: 1e12 * (np.sin(x) - 0.3),
        gtol=gtol,
    )
    assert_near(result, [2 * math.pi + math.asin(0.3)], 1e-6)
    assert result.status != Status.UNBOUNDED


def test_iteration_limit_with_warnings_as_errors(minimize):
    """As under ``pytest -W error``. No step of the solve comes near the edge of the square root."""
    n = 400

    def both(x):
        rise = np.diff(np.r_[2.0, x, 5.0])
        value = n * rise @ rise + np.sum(np.sqrt(x)) / n
        return float(value), -2 * n * np.diff(rise) + 0.5 / np.sqrt(x) / n

    x0 = np.full(n, 3.5)
    with warnings.catch_warnings(action="error"):
        result = minimize(both, x0, jac=True, options={"maxiter": 100})
    assert result.status in (0, 1), result.message
    assert result.fun == pytest.approx(both(result.x)[0])
    assert result.fun < 0.05 * both(x0)[0]


def test_no_leap_from_a_minimum_that_was_reached(minimize):
    """Log-normal fits in large units, where only rounding keeps the gradient above gtol.

    The way to the minimum is safe. A long step taken from there makes the variance negative.
    """
    for seed in range(12):
        logs = np.random.default_rng(seed).normal(3, 0.6, 200)

        def both(p, logs=logs):
            r, variance = logs - p[0], p[1]
            spread = np.mean(r * r)
            slopes = np.array([-2 * r.mean() / variance, 1 / variance - spread / variance**2])
            return 1e12 * (math.log(variance) + spread / variance), 1e12 * slopes

        result = minimize(both, [logs.mean() - 0.05, 0.9 * logs.var()], jac=True)
        assert_near(result, [logs.mean(), logs.var()], 1e-4)


def test_smooth_function_is_not_called_rough(minimize):
    """Chi-squared of a line in metres. Only rounding keeps its exact gradient above gtol."""
    truth = np.array([6.5e-7, 1.0, 2e-10])
    t = truth[0] + truth[2] * np.linspace(-6, 6, 121)
    values, derivatives = peak(t, truth)
    fun, jac = fitted(t, values + orthogonal_scatter(derivatives, 0.03), peak)
    result = minimize(
        lambda p: fun(p) / 0.03**2, [6.5006e-7, 0.9, 2.2e-10], jac=lambda p: jac(p) / 0.03**2
    )
    assert_near(result, truth, [2e-13, 1e-3, 2e-13])
    assert_not_said(result, "not smooth", "jump", "kink")


def test_perfect_fit_in_log_sigma_is_called_unbounded(minimize):
    """Constant data: f falls in a straight line as the logarithm of sigma does."""
    result = minimize(
        lambda p: float(10 * p[1] + 5 * (2 - p[0]) ** 2 * np.exp(-2 * p[1])), [0.0, 0.0]
    )
    assert not result.success
    assert "unbounded" in result.message.lower(), result.message


@pytest.mark.parametrize("in_logarithm", [True, False])
@pytest.mark.parametrize("origin", [0, 500])
def test_a_variance_that_collapses_is_called_unbounded(minimize, origin, in_logarithm):
    """Eight groups' effects close in on their mean, as the spread between them goes to 0."""
    effect = origin + np.array([21.0, 9, -4, 6, -2, 3, 15, 11])
    error = np.array([14.0, 9, 15, 12, 10, 11, 9, 17])

    def fg(p):
        log_sd, chain = (p[1], 1) if in_logarithm else (np.log(p[1]), 1 / p[1])
        d, z, precision = p[2:] - p[0], (p[2:] - effect) / error, np.exp(-2 * log_sd)
        slopes = -precision * d.sum(), chain * (8 - precision * d @ d), *(z / error + precision * d)
        return z @ z / 2 + precision * d @ d / 2 + 8 * log_sd, slopes

    result = minimize(fg, [origin, 1, *effect], jac=True)
    assert result.status == Status.UNBOUNDED, result.message
    assert "component 1 of x" in result.message


def test_a_variance_that_is_small_but_real_is_not(minimize):
    y = 2 + 1e-6 * np.random.default_rng(0).standard_normal(12)

    def fg(p):
        r, precision = p[1] - y, np.exp(-2 * p[0])
        return 12 * p[0] + precision * r @ r / 2, [12 - precision * r @ r, precision * r.sum()]

    result = minimize(fg, [0.0, 0.0], jac=True, gtol=1e-9)
    assert_near(result, [np.log(y.std()), y.mean()], 1e-3)
    assert result.status == Status.NOISE, result.message


@pytest.mark.parametrize("tilt", [0, 0.3])
def test_a_far_lower_point_that_the_diagnosis_met_is_reported(minimize, tilt):
    """The wells of a washboard are equally deep unless it is tilted."""
    fg = Recorded(lambda x: (-1e12 * (math.cos(x[0]) + tilt * x[0]), 1e12 * (np.sin(x) - tilt)))
    result = minimize(fg, [6.4], jac=True, gtol=1e-9)
    met = re.search(r"not the lowest point.* f = (\S+),", result.message)
    assert (result.success, bool(met)) == (False, tilt > 0), result.message
    assert not met or float(met[1]) == pytest.approx(min(f for f, _ in fg.values), rel=1e-4)


def test_a_local_minimum_is_not_blamed_on_what_lies_beyond_it(minimize):
    fg = lambda x: (1e13 * (x[0] ** 2 - x[0] ** 3 / 9 - x[0]), 1e13 * (2 * x - x * x / 3 - 1))  # noqa: E731
    result = minimize(fg, [0.3], jac=True, gtol=1e-9)
    assert_near(result, [3 - math.sqrt(6)], 1e-7)
    assert result.status in (Status.SUCCESS, Status.NOISE), result.message


def test_the_diagnosis_of_an_unbounded_function_leaves_x_where_the_solve_ended():
    def fg(x):
        return bowl(x[:5]) - 1e-3 * x[5], [*bowl_grad(x[:5]), -1e-3]

    result = rscg.minimize(fg, [*START, 10], jac=True, method="sd", maxiter=100, return_all=True)
    assert result.status == Status.UNBOUNDED
    assert_array_equal(result.x, result.allvecs[-1])


@pytest.mark.parametrize(("origin", "unit"), [(1e6, 1e-2), (0, 1e-9)])
def test_faults_are_named_in_any_units(origin, unit):
    def status(fg):
        def disguised(x):
            value, gradient = fg((x - origin) / unit)
            return value, gradient / unit

        return rscg.minimize(
            disguised, origin + unit * np.array([0.4, 0.7]), jac=True, gtol=0
        ).status

    well = lambda z: (-np.cos(z).sum(), np.sin(z))  # noqa: E731
    assert status(lambda z: (well(z)[0], -well(z)[1])) == Status.BAD_GRADIENT
    assert status(lambda z: well(z - np.pi / 30)) in (Status.SUCCESS, Status.NOISE)
