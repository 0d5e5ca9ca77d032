"""The first steps stay in the basin and the domain of the start, wherever the origin is."""

import functools
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from practice_support import (
    START,
    Recorded,
    assert_near,
    assert_solved,
    bell,
    bowl_fg,
)

import rscg

# Several objectives overflow or leave their domain on purpose.
pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


@pytest.fixture(params=["auto", "cg"])
def minimize(request):
    return functools.partial(rscg.minimize, method=request.param)


def test_cluster_far_from_the_origin(minimize):
    """Four squeezed atoms relax to a tetrahedron of energy -6, wherever in the box they are."""

    def energy(x):
        d = x.reshape(4, 1, 3) - x.reshape(1, 4, 3)
        r2 = np.sum(d * d, axis=-1) + np.eye(4)
        s6 = (1 - np.eye(4)) / r2**3
        pull = (24 * s6 - 48 * s6 * s6) / r2
        return float(2 * np.sum(s6 * s6 - s6)), np.sum(pull[..., None] * d, axis=1).ravel()

    corners = np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]]) * 0.95 / math.sqrt(8)
    for shift in (0.0, 10.0, 25.0):
        result = minimize(energy, (corners + shift).ravel(), jac=True)
        assert result.fun == pytest.approx(-6, abs=1e-6), f"shifted by {shift}: {result.message}"


def test_positive_variables_started_at_one(minimize):
    """All ones is the usual start for scales, and ``math.log`` raises at zero."""
    rate = np.array([2.0, 2.5, 3.0, 2.2])
    result = minimize(
        lambda x: sum(a * v - math.log(v) for a, v in zip(rate, x, strict=True)),
        np.ones(4),
        jac=lambda x: rate - 1 / x,
    )
    assert_solved(result, 1 / rate)


def test_the_first_trial_is_the_same_at_any_origin(minimize):
    def first_move(origin):
        fg = Recorded(lambda x: bowl_fg(x - origin))
        minimize(fg, origin + np.array(START), jac=True, maxiter=1)
        return fg.points[1] - fg.points[0]

    for origin in (-1e6, -50.0, 1e2, 1e6):
        assert_allclose(first_move(origin), first_move(0.0), atol=1e-9)


@pytest.mark.parametrize("offset", [0, -500, 500])
@pytest.mark.parametrize("unit", [1, 0.1, 1e-3])
def test_a_squeezed_dimer_is_not_blown_apart(minimize, unit, offset):
    """Far apart the Morse energy is flat, and lower than at the start."""

    def energy(x):
        decay = np.exp(-6 * ((x[1] - x[0]) / unit - 1))
        force = 12 * (decay * decay - decay) / unit
        return offset + decay * decay - 2 * decay, [force, -force]

    result = minimize(energy, [10 * unit, 10.8 * unit], jac=True)
    assert result.fun == pytest.approx(offset - 1, abs=1e-8), result.message


@pytest.mark.parametrize("method", ["auto", "cg", "prp+", "hz"])
def test_the_nearest_of_many_dips_is_found_at_a_large_x(method):
    centres = 5e6 + 2500.0 * np.arange(-2, 3)

    def fg(x):
        dips = np.array([3, 2, 1, 2, 3]) * bell(x[0], centres, 800)
        return -dips.sum(), [dips @ (x[0] - centres) / 800**2]

    assert_near(rscg.minimize(fg, [5e6 + 100], jac=True, method=method, gtol=1e-9), [5e6], 1)


@pytest.mark.parametrize("spread", [0.03, 0.1, 0.5])
def test_a_standard_deviation_stays_positive(minimize, spread):
    data = np.random.default_rng(0).normal(-2, spread, 50)

    def fg(p):
        r = data - p[0]
        slopes = [-r.sum() / p[1] ** 2, 50 / p[1] - r @ r / p[1] ** 3]
        return 50 * math.log(p[1]) + r @ r / (2 * p[1] ** 2), slopes

    assert_near(minimize(fg, [0, 1], jac=True), [data.mean(), data.std()], 1e-5)


@pytest.mark.parametrize("heads", [2, 30, 97])
def test_a_probability_stays_between_zero_and_one(minimize, heads):
    def fun(p):
        return -heads * math.log(p[0]) - (100 - heads) * math.log(1 - p[0])

    assert_solved(minimize(fun, [0.5]), [heads / 100])


@pytest.mark.parametrize("rho", [-0.9, -0.3, 0.05, 0.8])
def test_a_correlation_stays_inside_its_interval(minimize, rho):
    fun = lambda x: 20 * (math.log(1 - x[0] ** 2) + 2 * (1 - rho * x[0]) / (1 - x[0] ** 2))  # noqa: E731
    assert_solved(minimize(fun, [0.0]), [rho])


def test_a_share_beside_a_rate_stays_inside_its_interval():
    share = 0.7

    def fg(p):
        value = -99 * (share * math.log(p[0]) + (1 - share) * math.log(1 - p[0]))
        slope = 99 * ((1 - share) / (1 - p[0]) - share / p[0])
        return value + 4 * p[1] - 10 * math.log(p[1]), [slope, 4 - 10 / p[1]]

    assert_solved(rscg.minimize(fg, [0.5, 2], jac=True), [share, 2.5], atol=1e-4)


def test_many_shares_stay_inside_their_interval(minimize):
    heads = np.linspace(45, 97, 12)

    def fg(p):
        terms = (
            h * math.log(q) + (100 - h) * math.log(1 - q) for h, q in zip(heads, p, strict=True)
        )
        return -sum(terms), (100 - heads) / (1 - p) - heads / p

    assert_solved(minimize(fg, np.full(12, 0.5), jac=True), heads / 100)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("start", [0.1, 0.5, 1, 2])
@pytest.mark.parametrize("rate", [[7.5, 2.0], [0.3, 0.05, 0.6, 0.7], [2.5], [7.5, 2.0] * 6])
def test_variables_of_one_sign_do_not_cross_zero(minimize, rate, start, sign):
    rate = np.array(rate)
    result = minimize(
        lambda x: sum(a * v - math.log(v) for a, v in zip(rate, sign * x, strict=True)),
        np.full(rate.size, sign * start),
        jac=lambda x: sign * rate - 1 / x,
    )
    assert_solved(result, sign / rate, atol=1e-2)


@pytest.mark.parametrize("constant", [0.5, 1.0, 2.0, 3.0, 5.0, 8.0, 12.0, 30.0])
def test_a_constant_in_f_does_not_strand_a_logit_on_its_plateau(minimize, constant):
    def fg(x):
        share = 1 / (1 + np.exp(-x[0]))
        gradient = [2 * (share - 0.9) * share * (1 - share), 2 * (x[1] - 3)]
        return constant + (share - 0.9) ** 2 + (x[1] - 3) ** 2, gradient

    result = minimize(fg, [-2.0, 3.0], jac=True, gtol=1e-5)
    assert result.x[0] == pytest.approx(np.log(9), abs=1e-2)
