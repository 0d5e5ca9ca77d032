"""Where no tolerance is given, a solve ends when f can fall no further, and says so truly."""

import numpy as np
import pytest
import scipy.optimize as so
from practice_support import CENTRE, START, Recorded, assert_solved, bowl, bowl_fg

import rscg
from benchmarks import tolerances
from benchmarks.errors.convex import Convex
from benchmarks.scale.fits import fits
from rscg import Status

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")

METHODS = ["auto", "cg"]


def patched(fun, x0, **keywords):
    with rscg.patch_scipy():
        return so.minimize(fun, x0, method="L-BFGS-B", **keywords)


def design(rng, rows, columns):
    return np.c_[np.ones(rows), rng.normal(size=(rows, columns - 1))]


def regression(seed, rows, columns, size):
    rng = np.random.default_rng(seed)
    X = design(rng, rows, columns)
    y = size * (3 + X @ rng.normal(size=columns) + rng.normal(size=rows))

    def fg(p):
        r = X @ p - y
        return r @ r, 2 * X.T @ r

    return fg, np.linalg.lstsq(X, y, rcond=None)[1][0]


def hinge(seed):
    rng = np.random.default_rng(seed)
    X = design(rng, 200, 10)
    label = np.sign(X @ np.arange(1.0, 11) + rng.standard_t(3, 200))

    def fg(w):
        short = 1 - label * (X @ w)
        return np.maximum(short, 0).sum() + w @ w / 2, w - X.T @ (label * (short > 0))

    return fg


@pytest.mark.parametrize("seed", range(6))
def test_a_decay_curve_fitted_to_its_minimum_is_a_success(seed):
    t = np.linspace(0, 10, 200)
    y = 1000 * np.exp(-0.4 * t) + 100 + 20 * np.random.default_rng(seed).normal(size=200)
    residuals = lambda p: p[0] * np.exp(-p[1] * t) + p[2] - y  # noqa: E731
    result = rscg.minimize(lambda p: np.sum(residuals(p) ** 2), [800, 0.3, 50])
    assert result.x == pytest.approx(so.least_squares(residuals, [800, 0.3, 50]).x, rel=1e-5)
    assert result.success, result.message
    assert result.nfev < 150


@pytest.mark.parametrize("seed", range(5))
def test_least_squares_with_a_large_response_takes_tens_of_calls(seed):
    fg, least = regression(seed, 500, 6, 1e9)
    result = patched(fg, np.zeros(6), jac=True)
    assert result.success
    assert result.fun == pytest.approx(least, rel=1e-12)
    assert result.nfev <= 60


@pytest.mark.parametrize("seed", [0, 1, 2, 4])
def test_least_squares_ends_soon_after_its_gradient_has_met_gtol(seed):
    fg = Recorded(regression(seed, 2000, 30, 1e7)[0])
    patched(fg, np.zeros(30), jac=True)
    met = [abs(g).max() <= 1e-5 for _, g in fg.values]
    assert not any(met[:-31])


@pytest.mark.parametrize("method", METHODS)
def test_a_given_tolerance_that_is_out_of_reach_is_soon_found_to_be(method):
    fg, least = regression(0, 500, 6, 1e9)
    result = rscg.minimize(fg, np.zeros(6), jac=True, method=method, gtol=1e-7)
    assert result.status == Status.NOISE, result.message
    assert result.fun == pytest.approx(least, rel=1e-12)
    assert result.nfev < 600


@pytest.mark.parametrize("method", METHODS)
def test_a_success_without_the_gradient_test_says_so(method):
    result = rscg.minimize(regression(0, 500, 6, 1e12)[0], np.zeros(6), jac=True, method=method)
    assert result.success
    assert np.abs(result.jac).max() > 1e-5
    assert "negligible" in result.message


@pytest.mark.parametrize("with_gradient", [True, False])
def test_a_narrow_valley_is_followed(with_gradient):
    for fit in fits(starts=4, seed=0):
        if fit.name == "flat power law":
            outcome = fit.solve(rscg.minimize, with_gradient)
            assert outcome.right, outcome.message


@pytest.mark.parametrize("method", [None, "BFGS"])
@pytest.mark.parametrize("jac", [None, "cs"])
@pytest.mark.parametrize("seed", range(10))
def test_the_rate_of_a_saturating_curve_does_not_stay_on_its_plateau(seed, jac, method):
    """While the height is too low a faster rate helps, until the model is a constant."""
    days = np.array([1, 2, 3, 5, 7, 10.0])
    y = 213 * (1 - np.exp(-0.55 * days)) + np.random.default_rng(seed).normal(0, 15, 6)
    residuals = lambda p: (p[0] * (1 - np.exp(-p[1] * days)) - y) / 17  # noqa: E731
    cost = lambda p: 0.5 * np.sum(residuals(p) ** 2)  # noqa: E731
    result = rscg.minimize(cost, [50, 0.2], method=method, jac=jac)
    assert result.x == pytest.approx(so.least_squares(residuals, [213, 0.55]).x, rel=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_a_kink_is_named_soon_and_is_a_success_under_l_bfgs_b(seed):
    theirs = so.minimize(hinge(seed), np.zeros(10), jac=True, method="L-BFGS-B")
    named = patched(hinge(seed), np.zeros(10), jac=True)
    own = rscg.minimize(hinge(seed), np.zeros(10), jac=True)
    assert (named.success, own.status) == (True, Status.NOT_SMOOTH)
    assert max(named.nfev, own.nfev) < 1000
    assert named.fun <= 1.001 * theirs.fun
    assert own.fun <= 1.01 * theirs.fun


def test_differential_evolution_keeps_its_polish_of_absolute_deviations():
    rng = np.random.default_rng(0)
    X = design(rng, 60, 6)
    y = X @ np.arange(1.0, 7) + rng.standard_t(3, 60)
    least = -so.linprog(-y, A_eq=X.T, b_eq=np.zeros(6), bounds=(-1, 1)).fun
    with rscg.patch_scipy():
        cost = lambda p: abs(y - X @ p).sum()  # noqa: E731
        result = so.differential_evolution(cost, [(-10, 10)] * 6, seed=0, popsize=8)
    assert result.fun == pytest.approx(least, rel=3e-3)


@pytest.mark.parametrize("seed", range(4))
def test_l_bfgs_b_does_not_spend_its_whole_budget_on_a_trend_with_a_1_norm(seed):
    t = np.linspace(0, 1, 35)
    basis = np.c_[np.ones(35), t, np.maximum(t[:, None] - np.linspace(0, 0.8, 12)[1:], 0)]
    y = 0.3 + 0.5 * t - 1.2 * np.maximum(t - 0.6, 0)
    y += np.random.default_rng(seed).normal(0, 0.1, 35)
    wide = np.c_[basis, -basis[:, 2:]]

    def both(p):
        r, changes = basis @ p - y, np.r_[0, 0, p[2:]]
        return 50 * r @ r + 2 * np.abs(changes).sum(), 100 * basis.T @ r + 2 * np.sign(changes)

    def split(p):
        """In positive and negative parts, the problem is smooth."""
        r = wide @ p - y
        return 50 * r @ r + 2 * p[2:].sum(), 100 * wide.T @ r + 2 * (np.arange(24) > 1)

    box = [(None, None)] * 2 + [(0, None)] * 22
    least = so.minimize(split, np.zeros(24), jac=True, bounds=box, tol=1e-14).fun
    result = rscg.minimize(both, np.zeros(13), jac=True, method="L-BFGS-B")
    assert result.fun < 1.02 * least
    assert result.nfev < 2000


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("noise", "status"), [(1e-9, Status.SUCCESS), (3e-2, Status.NOISE)])
def test_slight_noise_leaves_a_success_and_heavy_noise_does_not(noise, status, method):
    rng = np.random.default_rng(0)
    fun = lambda x: 1 + np.sum((x - CENTRE) ** 2) + noise * rng.standard_normal()  # noqa: E731
    result = rscg.minimize(fun, START, method=method)
    assert result.status == status, result.message
    assert np.sum((result.x - CENTRE) ** 2) <= 100 * noise


@pytest.mark.parametrize("jac", [True, None])
def test_a_solve_that_starts_at_its_minimum_in_large_units_is_a_success(jac):
    fg, least = regression(0, 500, 6, 1e9)
    fun = fg if jac else lambda p: fg(p)[0]
    result = rscg.minimize(fun, rscg.minimize(fg, np.zeros(6), jac=True).x, jac=jac)
    assert result.success, result.message
    assert result.fun == pytest.approx(least, rel=1e-12)


def test_a_maxfun_below_the_cost_of_a_gradient_lets_an_iteration_finish_under_the_patch():
    cost = lambda x: np.sum((x - 1) ** 2)  # noqa: E731
    assert patched(cost, np.zeros(30), options={"maxfun": 20}).fun < 0.9 * cost(np.zeros(30))


def test_a_callback_sees_the_point_of_the_last_call_when_values_tie():
    weights, centre = np.array([39, 485, 23]), np.array([-0.1, 0.4, 0.9])
    fg = Recorded(lambda x: (1e3 + weights @ np.cosh(x - centre), weights * np.sinh(x - centre)))
    is_last = []
    callback = lambda x: is_last.append(np.array_equal(x, fg.points[-1]))  # noqa: E731
    rscg.minimize(fg, np.zeros(3), jac=True, method="cg", callback=callback)
    assert is_last
    assert all(is_last)


def test_a_stop_of_ones_own_is_not_reported_as_the_gradient_test():
    result = rscg.minimize(so.rosen, [-1.2, 1], jac=so.rosen_der, method="L-BFGS-B", stop="k >= 3")
    assert result.success
    assert "given as stop" in result.message


def test_an_exception_after_the_tolerance_was_met_is_not_lost():
    def fg(x):
        if any(np.abs(g).max() <= 1e-5 for _, g in recorded.values):
            raise KeyError("missing")
        return 1e-6 * so.rosen(x), 1e-6 * so.rosen_der(x)

    with pytest.warns(rscg.OptimizeWarning, match="KeyError"):
        result = rscg.minimize(recorded := Recorded(fg), [-1.2, 1], jac=True)
    assert result.success
    assert "KeyError" in result.message


@pytest.mark.parametrize("method", [*METHODS, "prp+"])
def test_a_failed_solve_returns_no_point_whose_gradient_is_nan(method):
    def fg(x):
        value, gradient = bowl_fg(x)
        return value, gradient if value > 50 else np.full(5, np.nan)

    result = rscg.minimize(fg, START, jac=True, method=method)
    assert not result.success
    assert np.isfinite(result.jac).all()
    assert 50 < result.fun < bowl(np.array(START))


@pytest.mark.parametrize("method", METHODS)
def test_a_given_gradient_leads_on_where_a_constant_hides_every_fall(method):
    fg = lambda x: (1e20 + bowl(x), bowl_fg(x)[1])  # noqa: E731
    assert_solved(rscg.minimize(fg, START, jac=True, method=method))


@pytest.mark.parametrize("jac", [True, None])
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("term", [lambda t: (-t, -1), lambda t: (-t * t, -2 * t)])
def test_rounding_at_a_huge_x_does_not_hide_a_fall_without_end(term, method, jac):
    problem = rscg.problem("dixon3dq", 12)

    def fg(x):
        (value, gradient), (more, slope) = problem.fg(x[:-1]), term(x[-1])
        return value + more, np.append(gradient, slope)

    fun = fg if jac else lambda x: fg(x)[0]
    result = rscg.minimize(fun, np.append(problem.x0, 1), jac=jac, method=method)
    assert result.status == Status.UNBOUNDED, result.message


@pytest.mark.parametrize("jac", [True, None])
def test_a_constant_in_f_does_not_end_a_solve_in_large_units_early(jac):
    fg = lambda x: (1e6 + 1e-3 * bowl(x / 1e4), 1e-7 * bowl_fg(x / 1e4)[1])  # noqa: E731
    result = rscg.minimize(fg if jac else lambda x: fg(x)[0], 1e4 * np.array(START), jac=jac)
    assert result.success
    assert bowl(result.x / 1e4) <= 1e-5 * bowl(np.array(START))


def test_a_success_that_a_limit_cut_short_says_so():
    fg = lambda x: (1e-7 * bowl(x), 1e-7 * bowl_fg(x)[1])  # noqa: E731
    needed = rscg.minimize(fg, START, jac=True, gtol=1e-5).nit
    result = rscg.minimize(fg, START, jac=True, maxiter=needed + 1)
    assert result.success
    assert "not shown to have stopped falling" in result.message


@pytest.mark.parametrize("bounded", [True, False])
def test_convex_functions_at_any_origin_end_at_their_minimum_and_are_not_called_rough(bounded):
    verdicts = []
    for seed in range(100):
        convex = Convex(seed, bounded)
        result = rscg.minimize(convex.value, convex.x0, bounds=convex.bounds, history=True)
        assert result.status != Status.NOT_SMOOTH, seed
        least, first = convex.value(convex.origin), result.history["fun"][0]
        is_right = result.fun - least <= 1e-3 * (first - least) + 1e-8 * abs(least)
        assert is_right or not result.success, seed
        verdicts.append(result.success)
    assert np.mean(verdicts) >= 0.98


def test_coarse_values_seldom_give_a_false_success():
    """Without any one of the guards that name this test, there are more."""
    outcomes = [one for loss in tolerances.LOSSES for one in tolerances.outcomes(loss)]
    assert sum(one.success for one in outcomes) >= 0.83 * len(outcomes)
    assert sum(one.is_false for one in outcomes) <= 0.011 * len(outcomes)
