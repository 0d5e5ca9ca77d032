"""Differences find the scale of each variable from f, and no success rests on a wrong one."""

import functools
import math

import numpy as np
import pytest
from practice_support import (
    CENTRE,
    START,
    Recorded,
    assert_near,
    assert_solved,
    bell,
    bowl,
)

import rscg

# Several objectives overflow or leave their domain on purpose.
pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


@pytest.fixture(params=["auto", "cg"])
def minimize(request):
    return functools.partial(rscg.minimize, method=request.param)


def test_narrow_feature_at_a_large_x_without_gradient(minimize):
    """The time of an eclipse an hour long, as a Julian date."""
    middle, width = 2459000.3, 0.05
    t = middle + width * np.linspace(-6, 6, 121)
    flux = 1 - 0.4 * bell(t, middle, width)
    result = minimize(
        lambda p: float(np.sum((1 - p[1] * bell(t, p[0], width) - flux) ** 2)),
        [middle + 0.7 * width, 0.3],
    )
    assert_near(result, [middle, 0.4], [1e-3 * width, 1e-4])


def test_no_false_success_on_a_tiny_scale(minimize):
    """A resonance one nanometre wide, in metres. Either find it or admit failure."""
    centre, width = 6.5e-7, 1e-9
    result = minimize(lambda x: -float(bell(x[0], centre, width)), [centre + 0.5 * width])
    if result.success:
        assert_near(result, [centre], 1e-3 * width)


def test_variables_of_very_different_size_without_gradient(minimize):
    """A GARCH(1,1) likelihood of raw daily returns, whose constant is about 1e-6."""
    from scipy.optimize import minimize as reference
    from scipy.signal import lfilter

    variance, returns = 1e-4, []
    for shock in np.random.RandomState(3).standard_normal(1500):
        returns.append(math.sqrt(variance) * shock)
        variance = 2e-6 + 0.08 * returns[-1] ** 2 + 0.9 * variance
    squares = np.square(returns)
    mean = squares.mean()

    def fun(p):
        news = p[0] + p[1] * np.r_[mean, squares[:-1]]
        s = lfilter([1], [1, -p[2]], news, zi=[p[2] * mean])[0]
        return float(0.5 * np.sum(np.log(s) + squares / s))

    units = np.array([1e-6, 0.1, 1.0])
    best = reference(lambda q: fun(q * units), [2, 0.8, 0.9], method="Nelder-Mead", tol=1e-9)
    result = minimize(fun, [1e-5, 0.1, 0.8])
    assert result.fun <= best.fun + 1e-3, result.message


def test_differences_stay_on_the_side_of_a_small_variable(minimize):
    """A variance of 4e-6, approached from below. No step needs to make it negative."""
    result = minimize(lambda v: math.log(v[0]) + 4e-6 / v[0], [2.8e-6])
    assert_near(result, [4e-6], 4e-8)


def test_given_difference_step_is_kept(minimize):
    """Sampling noise of 0.01, and a step of 0.1 chosen to stand clear of it."""
    centre, weight = np.array([1.5, -2.0, 0.25]), np.array([1.0, 3.0, 9.0])
    excess = []
    for seed in range(11):
        noise = np.random.RandomState(seed)
        result = minimize(
            lambda x, noise=noise: (
                float(weight @ (x - centre) ** 2) + 0.01 * noise.standard_normal()
            ),
            [4.0, 1.0, -2.0],
            options={"eps": 0.1},
        )
        excess.append(weight @ (result.x - centre) ** 2)
    assert np.median(excess) <= 0.1


def test_noise_floor_is_noticed_soon(minimize):
    """Three variables and noise of 1e-6: a thousand calls are enough to get down to it."""
    centre, weight = np.array([1.5, -2.0, 0.25]), np.array([1.0, 3.0, 9.0])
    calls, errors = [], []
    for seed in range(15):
        noise = np.random.RandomState(seed)
        result = minimize(
            lambda x, noise=noise: (
                float(weight @ (x - centre) ** 2) + 1e-6 * noise.standard_normal()
            ),
            [4.0, 1.0, -2.0],
        )
        calls.append(result.nfev)
        errors.append(np.abs(result.x - centre).max())
    assert np.median(errors) <= 0.02
    assert max(calls) <= 3000, calls


@pytest.mark.parametrize("method", ["auto", "cg", "prp+"])
@pytest.mark.parametrize("background", [0, 1e4])
@pytest.mark.parametrize(("centre", "width"), [(9e9, 50), (1e12, 1e3), (0, 1e-9), (3e-19, 1e-21)])
def test_a_narrow_dip_is_found_anywhere(centre, width, background, method):
    fun = lambda x: background - bell(x[0], centre, width)  # noqa: E731
    result = rscg.minimize(fun, [centre + 0.8 * width], method=method, gtol=1e-6 / width)
    assert_near(result, [centre], 1e-3 * width)


def test_a_function_that_is_a_parabola_from_afar_is_differenced_from_near(minimize):
    def fun(x):
        z = x[0] / 1e-9
        return z * z - 30 * bell(z, 5, 1)

    result = minimize(fun, [5.5e-9])
    assert result.fun <= min(fun([x]) for x in np.linspace(4e-9, 6e-9, 201))


def test_a_given_step_is_kept_when_differences_turn_central(minimize):
    fun = Recorded(lambda x: (x[0] - 3) ** 2)
    result = minimize(fun, [5.0], eps=0.25)
    assert_solved(result, [3])
    points = np.ravel(fun.points)
    offsets = np.abs(points[np.argmax(points == result.x[0]) :] - result.x[0])
    assert np.isclose(offsets, 0.25).sum() >= 2
    assert not np.any((offsets > 1e-9) & (offsets < 0.06))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("noise", [1e-9, 1e-6, 1e-4])
def test_steps_grow_until_they_stand_clear_of_noise(minimize, noise, seed):
    rng = np.random.default_rng(seed)
    fun = lambda x: np.sum((x - CENTRE) ** 2) + noise * rng.standard_normal()  # noqa: E731
    result = minimize(fun, START)
    assert np.sum((result.x - CENTRE) ** 2) <= 100 * noise, result.message
    assert result.nfev <= 4000


def test_complex_steps_that_miss_a_term_give_way_to_real_ones(minimize):
    """``abs`` hides the misfit from a complex step, which sees the penalty alone."""
    fun = Recorded(lambda x: np.sum(np.abs(x - CENTRE) ** 2) + 0.01 * np.sum(x * x))
    result = minimize(fun, np.ones(5), jac="cs")
    assert_solved(result, CENTRE / 1.01)
    assert result.nfev == len(fun.points)


def test_sound_complex_steps_reach_what_real_ones_cannot(minimize):
    result = minimize(lambda x: 1e6 + bowl(x), START, jac="cs", gtol=1e-11)
    assert_solved(result, atol=1e-10)


@pytest.mark.parametrize(("method", "noise", "seed"), [("cg", 1e-8, 45), ("auto", 1e-5, 42)])
def test_a_long_search_along_a_noisy_gradient_does_not_end_the_solve(method, noise, seed):
    rng, weight = np.random.default_rng(seed), np.array([1, 3, 9])
    exact = lambda x: weight @ (x - CENTRE[:3]) ** 2  # noqa: E731
    result = rscg.minimize(
        lambda x: exact(x) + noise * rng.standard_normal(), START[:3], method=method
    )
    assert exact(result.x) <= 100 * noise, result.message


@pytest.mark.parametrize(("decimals", "gtol"), [(6, 5e-5), (6, 1e-3), (4, 1e-2), (4, None)])
@pytest.mark.parametrize(
    "name", ["ext_tridiagonal1", "ext_himmelblau", "dixon3dq", "fletchcr", "mgh_watson", "mgh_pen2"]
)
def test_steps_too_short_to_change_a_rounded_f_give_no_success(name, decimals, gtol):
    problem = rscg.problem(name, 4)
    result = rscg.minimize(lambda x: round(problem(x), decimals), problem.x0, gtol=gtol)
    assert problem(result.x) <= rscg.minimize(problem, result.x).fun + 1e3 * 10.0**-decimals
    if result.success and gtol:
        assert np.abs(problem.fg(result.x)[1]).max() <= 5 * gtol
