"""The band that `auto` measures: where it pays, where it is given up, and what it must respect."""

import numpy as np
import pytest
import scipy.linalg
import scipy.optimize
from numpy.testing import assert_allclose, assert_array_equal
from practice_support import Recorded, assert_same_result

import rscg
from benchmarks.applications.chains import chains, undiff

PLAIN = rscg.Method("auto", band=False)
CHAINS = {case.name: case for case in chains()}


def smoother(n=600, order=2, stiffness=1e4):
    """A quadratic with a band of half-width `order`, and its Hessian and data."""
    seen = np.sin(np.linspace(0, 9, n)) + np.random.default_rng(0).normal(0, 0.3, n)

    def fg(u):
        bend, misfit = np.diff(u, order), u - seen
        value = (misfit @ misfit + stiffness * (bend @ bend)) / 2
        return value, misfit + stiffness * undiff(bend, order)

    differences = np.diff(np.eye(n), order, axis=0)
    return fg, np.eye(n) + stiffness * differences.T @ differences, seen


@pytest.mark.parametrize("order", [1, 2, 4])
def test_a_banded_quadratic_is_solved_soon_after_its_band_is_measured(order):
    fg, hessian, seen = smoother(order=order)
    result = rscg.minimize(fg, np.zeros(600), jac=True, gtol=1e-6)
    assert result.success, result.message
    assert_allclose(result.x, np.linalg.solve(hessian, seen), atol=1e-6)
    assert result.nfev <= 25 + 4 * (2 * order + 2)


def test_a_given_band_is_measured_at_once():
    fg, _, _ = smoother()
    result = rscg.minimize(fg, np.zeros(600), jac=True, method=rscg.Method("auto", band=2))
    assert result.success
    assert result.nfev <= 12


@pytest.mark.parametrize("name", ["hanging_cable", "shared_slope", "closed_loop", "pinned_wave"])
def test_chains_take_a_fraction_of_the_calls(name):
    case = CHAINS[name]
    banded = rscg.minimize(case.fg, case.x0, jac=True, gtol=1e-6)
    assert banded.success, banded.message
    plain = rscg.minimize(case.fg, case.x0, jac=True, method=PLAIN, maxfev=5 * banded.nfev)
    assert not plain.success


def test_a_shared_parameter_does_not_hide_the_band():
    case, method = CHAINS["shared_slope"], rscg.Method("auto", sparse=False)
    assert rscg.minimize(case.fg, case.x0, jac=True, gtol=1e-6, method=method, maxfev=100).success


def test_a_dense_hessian_costs_one_call():
    rng = np.random.default_rng(1)
    matrix = rng.standard_normal((200, 200))
    hessian = matrix.T @ matrix / 200 + 0.05 * np.eye(200)
    banded, plain = (
        rscg.minimize(
            lambda x: (x @ hessian @ x / 2, hessian @ x), np.ones(200), jac=True, method=m
        )
        for m in ("auto", PLAIN)
    )
    assert banded.success
    assert banded.nfev <= plain.nfev + 3


def test_a_band_that_misleads_is_given_up():
    """The look misses a strong link between two distant variables, for each of many pairs."""
    n, rng = 1000, np.random.default_rng(2)
    first, second = rng.permutation(np.r_[20:60, 940:980]).reshape(2, -1)
    weights = np.geomspace(1, 300, n)

    def fg(x):
        gap, gradient = 1e3 * (x[first] - x[second]), weights * (x - 1)
        value = (x - 1) @ gradient / 2 + gap @ gap / 2e3
        gradient[first] += gap
        gradient[second] -= gap
        return value, gradient

    x0 = rng.standard_normal(n)
    banded, plain = (rscg.minimize(fg, x0, jac=True, method=m) for m in ("auto", PLAIN))
    assert banded.success
    assert banded.nfev <= 1.35 * plain.nfev


def test_a_float32_gradient_still_shows_its_band():
    fg, hessian, seen = smoother(order=1, stiffness=1e3)

    def single(u):
        value, gradient = fg(u)
        return value, gradient.astype(np.float32)

    result = rscg.minimize(single, np.zeros(600), jac=True)
    assert_allclose(result.x, np.linalg.solve(hessian, seen), atol=1e-5)
    assert result.nfev < 40


@pytest.mark.parametrize("maxfev", range(12, 26))
def test_probes_are_calls_but_never_iterates(maxfev):
    fg, seen_points = Recorded(smoother()[0]), []

    def callback(x):
        assert_array_equal(x, fg.points[-1])
        seen_points.append(x.copy())

    result = rscg.minimize(fg, np.zeros(600), jac=True, maxfev=maxfev, callback=callback)
    assert result.nfev == len(fg.points) <= maxfev
    assert np.all(np.diff([fg.fun(x)[0] for x in seen_points]) < 0)
    assert result.fun == fg.fun(result.x)[0]


def test_ask_and_tell_measures_the_same_band():
    fg, optimizer = smoother()[0], rscg.Optimizer(np.zeros(600))
    while not optimizer.done:
        optimizer.tell(*fg(optimizer.ask()))
    assert_same_result(optimizer.result, rscg.minimize(fg, np.zeros(600), jac=True))


@pytest.mark.parametrize("order", [1, 2])
def test_the_band_of_the_free_variables_is_used_in_a_box(order):
    fg, hessian, seen = smoother(300, order, stiffness=1e3)
    lower, upper = np.full(300, -0.5), np.full(300, 0.7)
    lower[150] = upper[150] = 0.1
    root = scipy.linalg.cholesky(hessian)
    target = scipy.linalg.solve_triangular(root, seen, trans="T")
    box = (lower, upper + 1e-12)
    expected = scipy.optimize.lsq_linear(root, target, box, method="bvls", tol=1e-14).x

    recorded, options = (
        Recorded(fg),
        {"jac": True, "bounds": scipy.optimize.Bounds(lower, upper), "gtol": 1e-6},
    )
    banded = rscg.minimize(recorded, np.zeros(300), **options)
    assert banded.success, banded.message
    assert_allclose(banded.x, expected, atol=1e-6)
    assert np.all((lower <= recorded.points) & (recorded.points <= upper))
    assert banded.nfev < 0.6 * rscg.minimize(fg, np.zeros(300), method=PLAIN, **options).nfev
