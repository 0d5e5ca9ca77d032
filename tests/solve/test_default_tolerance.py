"""Where no tolerance is given, the default methods go on while f is plainly falling."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from practice_support import (
    CENTRE,
    START,
    Recorded,
    assert_near,
    assert_same_result,
    bowl,
    bowl_grad,
)

import rscg
from benchmarks.scale.__main__ import main
from benchmarks.scale.disguises import disguised
from benchmarks.scale.fits import fits

FITS = {fit.name: fit for fit in fits(starts=1, seed=0)}
SMALL_RESIDUALS = FITS["power law"]


def solve(fg=SMALL_RESIDUALS.fg, **options):
    return rscg.minimize(fg, SMALL_RESIDUALS.x0, jac=True, **options)


@pytest.mark.parametrize("with_gradient", [True, False])
@pytest.mark.parametrize("name", FITS)
def test_a_badly_scaled_fit_reaches_the_minimum_of_levenberg_marquardt(name, with_gradient):
    outcome = FITS[name].solve(rscg.minimize, with_gradient)
    assert outcome.right, outcome.message


@pytest.mark.parametrize("given", [{"gtol": 1e-5}, {"tol": 1e-5}, {"method": "prp+"}])
def test_a_given_tolerance_or_a_named_rule_stops_where_the_test_first_holds(given):
    result = solve(history=True, maxiter=10**5, **given)
    assert result.success
    assert result.history["gnorm"][:-1].min() > 1e-5
    assert result.fun > 1.01 * solve().fun


def test_a_limit_that_comes_later_leaves_a_success_where_the_test_holds():
    needed = solve(gtol=1e-5)
    for extra in (0, 1, 5, 20):
        for limit in ({"maxiter": needed.nit + extra}, {"maxfev": needed.nfev + extra}):
            result = solve(**limit)
            value, gradient = SMALL_RESIDUALS.fg(result.x)
            assert result.success, result.message
            assert result.fun == value <= needed.fun
            assert_array_equal(result.jac, gradient)
            assert np.abs(gradient).max() <= 1e-5


def test_an_exception_that_comes_later_does_not_lose_the_success():
    needed = solve(gtol=1e-5)
    with pytest.warns(rscg.OptimizeWarning, match="then raised"):
        result = solve(Recorded(SMALL_RESIDUALS.fg, limit=needed.nfev))
    assert result.success
    assert_array_equal(result.x, needed.x)


def test_an_exception_from_the_callback_still_propagates():
    needed = solve(gtol=1e-5)

    def callback(intermediate_result):
        if intermediate_result.fun < 0.99 * needed.fun:
            raise KeyError

    with pytest.raises(KeyError):
        solve(callback=callback)


@pytest.mark.parametrize("x0", [START, CENTRE + 1e-8])
@pytest.mark.parametrize("least", [0, 1, -300])
def test_an_ordinary_problem_pays_nothing(least, x0):
    run = lambda **given: rscg.minimize(lambda x: least + bowl(x), x0, jac=bowl_grad, **given)  # noqa: E731
    assert_same_result(run(), run(gtol=1e-5))


def test_disguised_functions_are_solved():
    for problem in disguised(["mgh_helix", "raydan2", "diagonal5", "himmelbg"], n=2, seed=0):
        for with_gradient in (True, False):
            outcome = problem.solve(rscg.minimize, with_gradient)
            assert outcome.right, (problem.name, problem.kind, outcome.message)


def test_the_benchmark_prints_its_table(capsys):
    main(["--every", "1000", "--sets", "disguises", "--solvers", "auto", "BFGS", "--details"])
    assert capsys.readouterr().out.count("origin moved by 1e6") >= 4


@pytest.mark.parametrize("method", ["auto", "cg"])
def test_a_start_that_passes_only_because_x_is_in_large_units_is_left(method):
    centre, width = 1.42e9, 2e4
    fun = lambda x: -1 / (1 + ((x[0] - centre) / width) ** 2)  # noqa: E731
    assert_near(rscg.minimize(fun, [centre + 2 * width], method=method), [centre], 0.01 * width)


@pytest.mark.parametrize("seed", range(6))
def test_noise_is_not_mistaken_for_a_fall(seed):
    def calls(**given):
        rng = np.random.default_rng(seed)
        fun = lambda x: np.sum((x - CENTRE) ** 2) + 1e-9 * rng.standard_normal()  # noqa: E731
        return rscg.minimize(fun, START, **given).nfev

    assert calls() <= 3 * calls(gtol=1e-5)
