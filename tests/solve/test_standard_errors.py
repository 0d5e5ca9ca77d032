"""Standard errors are right or flagged, and `hess_inv="measure"` has them before it returns."""

import functools
import math
import pickle
import threading
import time
import warnings
import zlib
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from practice_support import CENTRE, START, WEIGHT, Recorded, bowl, bowl_fg

import rscg
from benchmarks.errors.convex import Convex, Outcome, judge
from benchmarks.errors.solvers import by_rscg

pytestmark = pytest.mark.filterwarnings("error::rscg.OptimizeWarning")
WITH_AND_WITHOUT = pytest.mark.parametrize("jac", [True, None])


def solve(fg, x0, jac, **keywords):
    return rscg.minimize(fg if jac else lambda x: fg(x)[0], x0, jac=jac, **keywords)


def errors(result):
    return np.sqrt(np.diag(result.hess_inv))


@pytest.mark.parametrize("bounded", [False, True])
@pytest.mark.parametrize("has_gradient", [True, False])
def test_on_convex_functions_each_error_is_within_two_percent_or_flagged(has_gradient, bounded):
    solver = functools.partial(by_rscg, has_gradient=has_gradient)
    outcomes = [judge(Convex(seed, bounded), solver)[0] for seed in range(150)]
    assert Outcome.WRONG not in outcomes
    assert outcomes.count(Outcome.FLAGGED) < 0.02 * len(outcomes)
    assert outcomes.count(Outcome.RIGHT) > 0.9 * len(outcomes)


@WITH_AND_WITHOUT
@pytest.mark.parametrize(("origin", "width"), [(2460000.5, 0.02), (5.5e-7, 1e-10), (1.7e9, 1e-2)])
def test_the_error_of_a_narrow_peak_is_not_that_of_its_prior(origin, width, jac):
    t = origin + width * np.linspace(-10, 10, 200)
    y = np.exp(-(((t - origin) / width) ** 2) / 2)

    def fg(p):
        u = (t - p[0]) / width
        model = np.exp(-u * u / 2)
        residual, prior = (model - y) / 0.05, (p[0] - origin) / (5 * width)
        slope = residual @ (model * u) / 0.05 + prior / 5
        return (residual @ residual + prior**2) / 2, np.array([slope / width])

    result = solve(fg, [origin + width / 4], jac, gtol=1e-2 / width, hess_inv="measure")
    information = np.sum((y * (t - origin) / width / 0.05) ** 2) + 1 / 25
    assert_allclose(errors(result), width / information**0.5, rtol=0.01)


@pytest.mark.parametrize("scale", [1e-6, 1, 1e12])
@pytest.mark.parametrize("start", [1e-13, 1])
def test_a_term_that_cancels_to_nothing_near_the_minimum_still_counts(start, scale):
    def fun(x):
        return scale * np.sum(np.log(np.cosh(x)) + x * x / 2)

    result = rscg.minimize(fun, [start], gtol=1e-7 * scale)
    assert_allclose(errors(result), (2 * scale) ** -0.5, rtol=0.01)


@WITH_AND_WITHOUT
@pytest.mark.parametrize("level", [1e-12, 1e-9])
def test_noise_lengthens_the_steps(level, jac):
    def fg(x):
        noise = level * np.random.default_rng(zlib.crc32(x.tobytes())).normal(size=6)
        return WEIGHT @ np.cosh(x - 1) * (1 + noise[0]), WEIGHT * (np.sinh(x - 1) + noise[1:])

    assert_allclose(errors(solve(fg, np.zeros(5), jac, gtol=1e-2)), WEIGHT**-0.5, rtol=0.01)


@WITH_AND_WITHOUT
@pytest.mark.parametrize(
    "fg",
    [
        lambda x: (np.sum(x**4), 4 * x**3),
        lambda x: ((x.prod() - 3) ** 2 + 1, 2 * (x.prod() - 3) * x[::-1]),
        lambda x: (100 + 0.01 * abs(x[0]) + x @ x, 2 * x + [0.01 * np.sign(x[0]), 0]),
    ],
    ids=["no curvature at the minimum", "only a product is known", "a kink"],
)
def test_a_minimum_without_standard_errors_is_flagged(fg, jac):
    assert solve(fg, [0, 1.0], jac, hess_inv="measure").hess_inv.caveat


def test_a_success_far_from_the_minimum_is_flagged():
    result = rscg.minimize(lambda x: np.cosh(x[0]), [1.0], gtol=2)
    with pytest.warns(rscg.OptimizeWarning, match="too far from it, so lower gtol"):
        assert_allclose(result.hess_inv, 1 / np.cosh(1), rtol=1e-5)


@WITH_AND_WITHOUT
@pytest.mark.parametrize("gap", [1e-300, 1e-14, 1e-7])
def test_a_minimum_a_hair_inside_its_bound_has_all_its_errors(gap, jac):
    def fg(x):
        total = x[0] + x[1]
        return np.cosh(x).sum() + np.exp(total) - total, np.sinh(x) + np.expm1(total)

    fg = Recorded(fg)
    result = solve(fg, [0, 0], jac, bounds=[(-gap, 1), (-1, 1)])
    assert_allclose(result.hess_inv, np.linalg.inv([[2, 1], [1, 2]]), rtol=0.01)
    assert np.min(fg.points, axis=0)[0] >= -gap


def test_a_variable_that_cannot_be_measured_next_to_its_bound_is_held_there():
    def fg(x):
        return 1 + x[1] ** 2 / 2 + 1e-9 * x[0], np.array([1e-9, x[1]])

    result = rscg.minimize(fg, [1e-14, 0], jac=True, bounds=[(0, 1), (-1, 1)], gtol=1e-5)
    with pytest.warns(rscg.OptimizeWarning, match=r"variables \[0\] fixed"):
        assert_allclose(errors(result), [0, 1])


def test_the_errors_of_a_line_survive_a_spread_between_groups_that_ends_near_zero():
    rng = np.random.default_rng(0)
    for _ in range(20):
        x = rng.normal(20, 3, (10, 5))
        y = 1 + 0.5 * x + rng.normal(0, 2, (10, 5))
        design = np.c_[np.ones(50), x.ravel()]
        left = (y.ravel() - design @ np.linalg.lstsq(design, y.ravel())[0]).reshape(10, 5)
        if 5 * np.mean(left.mean(1) ** 2) > 0.95 * np.mean(left**2):
            continue

        def fun(p, x=x, y=y):
            r = y - p[0] - p[1] * x
            m, v = r.mean(1), p[3] ** 2 + 5 * p[2] ** 2
            within = ((r - m[:, None]) ** 2).sum() / p[3] ** 2
            return 0.5 * (40 * np.log(p[3] ** 2) + within + 10 * np.log(v) + 5 * m @ m / v)

        bounds = [(None, None)] * 2 + [(0, None), (1e-6, None)]
        result = rscg.minimize(fun, [0, 0, 1, 1.0], method="L-BFGS-B", bounds=bounds)
        right = np.sqrt(np.diag(np.linalg.inv(design.T @ design)) * np.mean(left**2))
        with warnings.catch_warnings(action="ignore"):
            assert_allclose(errors(result)[:2], right, rtol=0.02)


@WITH_AND_WITHOUT
def test_the_steps_keep_to_max_step(jac):
    fg = Recorded(lambda x: (1e6 + bowl(x), bowl_fg(x)[1]))
    result = solve(fg, CENTRE + 0.01, jac, max_step=2e-3, gtol=1e-3)
    assert_allclose(errors(result), WEIGHT**-0.5, rtol=0.01)
    assert np.abs(np.array(fg.points[result.nfev :]) - result.x).max() <= 2e-3


def test_an_exception_next_to_x_shortens_the_steps_and_is_not_kept_quiet():
    def fun(x):
        return 1e3 + x[0] ** 2 / 2 + 0 * math.sqrt(x[0] + 1e-3)

    with pytest.warns(rscg.OptimizeWarning, match="fun raised ValueError"):
        loud = rscg.minimize(fun, [0.0], hess_inv="measure")
    quiet = rscg.minimize(fun, [0.0], hess_inv="measure", catch=ValueError)
    assert_allclose([errors(loud), errors(quiet)], 1, rtol=0.01)


@WITH_AND_WITHOUT
@pytest.mark.parametrize(("start", "least"), [(0, 0), (1, 0), (1, 5)])
def test_data_that_have_changed_are_noticed_where_f_at_x_has_not(start, least, jac):
    def fg(p):
        return least + p @ p / (2 * sigma**2), p / sigma**2

    results = []
    for sigma in (1.0, 1.1):  # noqa: B007
        results.append(solve(fg, np.full(2, start), jac))
    assert 'hess_inv="measure"' in results[0].hess_inv.caveat
    if start:
        assert_allclose(errors(results[1]), 1.1)


def test_a_function_that_does_not_repeat_itself_is_not_taken_for_a_changed_one():
    rng = np.random.default_rng(0)
    for _ in range(20):
        result = rscg.minimize(lambda x: (9 + bowl(x)) * rng.normal(1, 1e-12), START, gtol=1e-3)
        assert_allclose(errors(result), WEIGHT**-0.5, rtol=0.01)


def test_two_threads_get_the_same_measurement():
    is_solved, is_measuring = threading.Event(), threading.Event()

    def fg(x):
        if is_solved.is_set():
            is_measuring.set()
            time.sleep(0.005)
        return bowl_fg(x)

    result = rscg.minimize(fg, START, jac=True)
    is_solved.set()
    with ThreadPoolExecutor(2) as pool:
        first = pool.submit(result.hess_inv.todense)
        is_measuring.wait(10)
        stored = pool.submit(pickle.dumps, result)
        assert_array_equal(result.hess_inv.todense(), first.result())
        assert_array_equal(pickle.loads(stored.result()).hess_inv, first.result())


def test_a_function_whose_helper_thread_pickles_the_result_does_not_hang(monkeypatch):
    monkeypatch.setattr(rscg.InverseHessian, "_patience", 0.01)
    model = {}

    def fg(x):
        with ThreadPoolExecutor(1) as pool:
            pool.submit(pickle.dumps, model).result()
        return bowl_fg(x)

    model["result"] = rscg.minimize(fg, START, jac=True)
    assert_allclose(errors(model["result"]), WEIGHT**-0.5)


def test_with_a_gradient_a_model_of_150_fixed_effects_is_measured_by_default():
    rng = np.random.default_rng(0)
    Z = np.c_[np.repeat(np.eye(150), 10, axis=0), rng.normal(size=(1500, 2))]
    y = rng.poisson(np.exp(Z @ np.r_[rng.normal(1.5, 0.4, 150), 0.2, -0.1]))

    def fg(b):
        e = Z @ b
        return np.sum(np.exp(e) - y * e), Z.T @ (np.exp(e) - y)

    result = rscg.minimize(fg, np.zeros(152), jac=True)
    exact = np.linalg.inv(Z.T @ (Z * np.exp(Z @ result.x)[:, None]))
    assert_allclose(errors(result), np.sqrt(np.diag(exact)), rtol=1e-3)


@pytest.mark.parametrize(("n", "jac"), [(3, True), (3, None), (101, None), (1001, True)])
def test_measured_at_once_it_is_counted_and_needs_the_function_no_more(n, jac):
    weights = np.linspace(1, 4, n)
    fg = Recorded(lambda x: (weights @ np.cosh(x - 1), weights * np.sinh(x - 1)))
    result = solve(fg, np.zeros(n), jac, hess_inv="measure")
    exact, weights[:] = weights**-0.5, np.nan
    assert_allclose(errors(pickle.loads(pickle.dumps(result))), exact, rtol=1e-3)
    assert result.nfev == len(fg.points)
    assert_array_equal(fg.points[-1], result.x)


@pytest.mark.parametrize(
    ("method", "options"),
    [("BFGS", {}), ("BFGS", {"xrtol": 1e-3}), ("L-BFGS-B", {}), ("CG", {}), ("hz", {})],
)
def test_every_method_can_measure(method, options):
    fg = Recorded(bowl_fg)
    result = solve(fg, START, True, method=method, hess_inv="measure", options=options)
    assert_allclose(errors(result), WEIGHT**-0.5, rtol=1e-3)
    assert result.nfev == result.njev == len(fg.points)


def test_measuring_keeps_to_maxfev_and_the_solve_stays_a_success():
    needed = solve(bowl_fg, START, True, hess_inv="measure").nfev
    for maxfev in range(solve(bowl_fg, START, True).nfev, needed + 1):
        fg = Recorded(bowl_fg)
        result = solve(fg, START, True, hess_inv="measure", maxfev=maxfev)
        assert result.success
        assert result.nfev == len(fg.points) <= maxfev
        assert "maxfev" in result.hess_inv.caveat if maxfev < needed else not result.hess_inv.caveat


def test_measuring_keeps_to_max_time():
    def fg(x):
        time.sleep(0.02)
        return bowl_fg(x)

    result = solve(fg, CENTRE, True, hess_inv="measure", max_time=0.1)
    assert result.success
    assert "max_time" in result.hess_inv.caveat


def test_a_matrix_too_large_for_the_memory_does_not_lose_the_solve():
    result = rscg.minimize(rscg.problem("sphere", n=10**6), hess_inv="measure")
    assert result.success
    assert "not enough memory" in result.hess_inv.caveat


def test_asked_for_the_estimate_it_never_calls_the_function():
    fg = Recorded(bowl_fg)
    result = pickle.loads(pickle.dumps(solve(fg, START, True, hess_inv="estimate")))
    with pytest.warns(rscg.OptimizeWarning, match="only the solver's estimate"):
        assert_allclose(result.hess_inv @ result.hess_inv.yk[-1], result.hess_inv.sk[-1])
    assert result.nfev == len(fg.points)


@pytest.mark.parametrize("value", [True, "exact", np.eye(5)], ids=["True", "exact", "matrix"])
def test_another_value_is_refused(value):
    with pytest.raises(ValueError, match=r'(?s)"measure" or "estimate", got .*hess_inv0'):
        rscg.minimize(pytest.fail, START, hess_inv=value)


@WITH_AND_WITHOUT
def test_the_rows_of_a_batch_are_measured_together(jac):
    weights = np.random.default_rng(0).uniform(1, 9, (50, 3))
    fg = Recorded(lambda X: (np.sum(weights * np.cosh(X - 1), axis=1), weights * np.sinh(X - 1)))
    fun = fg if jac else lambda X: fg(X)[0]
    plain = rscg.minimize_batch(fun, np.zeros((50, 3)), jac=jac)
    calls = len(fg.points)
    results = rscg.minimize_batch(fun, np.zeros((50, 3)), jac=jac, hess_inv="measure")
    assert_allclose(list(map(errors, results)), weights**-0.5, rtol=1e-3)
    added = [a.nfev - b.nfev for a, b in zip(results, plain, strict=True)]
    assert len(fg.points) - 2 * calls == max(added) < 2 * min(added)
    assert_array_equal(fg.points[-1], [result.x for result in results])


@pytest.mark.parametrize("kind", ["built in", "Problem", "vectorised"])
def test_every_kind_of_batch_can_measure_or_estimate(kind):
    booth, starts = rscg.problem("booth"), np.array([[0.0, 0], [5, -2]])
    fun = {
        "built in": booth,
        "Problem": rscg.Problem("booth", booth.fg, [0, 0]),
        "vectorised": lambda X: list(map(np.array, zip(*map(booth.fg, X), strict=True))),
    }[kind]
    for result in rscg.minimize_batch(fun, starts, hess_inv="measure"):
        assert_allclose(result.hess_inv, np.linalg.inv([[10, 8], [8, 10]]), rtol=1e-5)
    estimated = rscg.minimize_batch(fun, starts, hess_inv="estimate")
    for result, start in zip(estimated, starts, strict=True):
        assert "estimate" in result.hess_inv.caveat
        assert_array_equal(result.hess_inv.sk, rscg.minimize(booth, start).hess_inv.sk)


def test_a_row_that_raises_next_to_its_minimum_does_not_spoil_the_others():
    def fg(X):
        if X[1, 0] != 0:
            raise KeyError
        return 1 + np.sum(X * X, axis=1) / 2, X

    good, bad = rscg.minimize_batch(fg, [[1.0], [0.0]], hess_inv="measure")
    assert_allclose(errors(good), 1)
    assert "fun raised KeyError" in bad.hess_inv.caveat
