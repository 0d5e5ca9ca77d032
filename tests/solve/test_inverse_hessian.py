"""`hess_inv` gives standard errors or says why not, and `hess_inv0` goes on from it."""

import copy
import functools
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from practice_support import CENTRE, START, WEIGHT, Recorded, assert_solved, bowl, bowl_fg
from scipy.sparse.linalg import aslinearoperator
from scipy.special import expit

import rscg

pytestmark = pytest.mark.filterwarnings("error::rscg.OptimizeWarning")
BOWL = np.diag(1 / WEIGHT)


class Logistic:
    def __init__(self, n, correlation=0.0, spread=0.0, offset=0.0):
        random = np.random.default_rng(n)
        distances = np.abs(np.subtract.outer(range(n), range(n)))
        self.X = random.normal(size=(600, n)) @ np.linalg.cholesky(correlation**distances).T
        self.y = random.random(600) < expit(self.X @ random.normal(size=n) / n**0.5)
        self.X = (self.X + offset) * np.logspace(-spread, spread, n)
        self.X[:, 0] = 1

    def fg(self, b):
        z = self.X @ b
        return np.sum(np.logaddexp(0, z) - self.y * z), self.X.T @ (expit(z) - self.y)

    def f(self, b):
        return self.fg(b)[0]

    def errors(self, b):
        p = expit(self.X @ b)
        return errors(np.linalg.inv(self.X.T * (p * (1 - p)) @ self.X))


def errors(hess_inv):
    return np.sqrt(np.diag(hess_inv))


@pytest.mark.parametrize("method", [None, "BFGS", "L-BFGS-B"])
@pytest.mark.parametrize("design", [(0, 0, 0), (0.95, 0, 0), (0.5, 2, 0), (0.5, 0, 30)], ids=str)
@pytest.mark.parametrize(("n", "jac"), [(3, True), (30, True), (8, None)])
def test_standard_errors_are_those_of_the_exact_hessian(n, jac, design, method):
    model = Logistic(n, *design)
    result = rscg.minimize(model.fg if jac else model.f, np.zeros(n), method=method, jac=jac)
    assert_allclose(errors(result.hess_inv), model.errors(result.x), rtol=0.02)


@pytest.mark.parametrize("jac", [True, None])
@pytest.mark.parametrize(("origin", "unit"), [(0, 1e-7), (2.4e6, 1e-2), (0, 1e6)])
def test_the_origin_and_units_do_not_matter(origin, unit, jac):
    def fg(x):
        u = (x - origin) / unit
        return 500 + np.sum(np.log1p(u**2)), 2 * u / (1 + u**2) / unit

    start = np.full(2, float(origin))
    result = rscg.minimize(fg if jac else lambda x: fg(x)[0], start, jac=jac, gtol=1e-3 / unit)
    assert_allclose(errors(result.hess_inv), unit / 2**0.5, rtol=0.02)


def test_a_float32_likelihood_has_standard_errors_too():
    model = Logistic(10, 0.5)
    exact = model.errors(rscg.minimize(model.fg, np.zeros(10), jac=True).x)
    model.X = model.X.astype(np.float32)
    result = rscg.minimize(model.fg, np.zeros(10, np.float32), method="L-BFGS-B", jac=True)
    assert_allclose(errors(result.hess_inv), exact, rtol=0.05)


def test_it_costs_no_call_until_it_is_used_and_then_only_once():
    fg = Recorded(bowl_fg)
    result = rscg.minimize(fg, START, jac=True)
    repr(result), copy.deepcopy(result), result.hess_inv.shape, result.hess_inv.sk
    rscg.minimize(bowl_fg, START, jac=True, hess_inv0=result.hess_inv)
    assert len(fg.points) == result.nfev
    x, result.x[:] = result.x.copy(), 0
    for _ in range(2):
        assert_allclose(result.hess_inv, BOWL, atol=1e-6)
        assert 2 * len(START) < len(fg.points) - result.nfev <= 2 * len(START) + 8
    assert_array_equal(fg.points[-1], x)


def test_it_is_an_operator_and_an_array():
    h, v = rscg.minimize(bowl_fg, START, jac=True).hess_inv, np.arange(5)
    dense = h.todense()
    for product in (h @ v, v @ h, h.dot(v), h(v), h.matvec(v), aslinearoperator(h) @ v, h.T @ v):
        assert_allclose(product, dense @ v)
    for same in (np.array(h), h @ np.eye(5), 2 * h / 2, h.copy(), h[:], list(h), h.tolist()):
        assert_array_equal(same, dense)
    assert (h[1, 1], h.diagonal()[1], h.shape, len(h)) == (dense[1, 1], dense[1, 1], (5, 5), 5)
    scaled = h
    scaled *= 3
    assert_array_equal([scaled, h], [3 * dense, dense])
    with pytest.raises(ValueError, match=r"multiplies 5 rows, got shape \(4,\)"):
        h @ np.ones(4)


def test_a_pickle_has_the_measurement_and_not_the_function():
    model = Logistic(30, 0.9)
    result = pickle.loads(pickle.dumps(rscg.minimize(lambda b: model.fg(b), [0] * 30, jac=True)))
    assert result.hess_inv.caveat is None
    assert_allclose(errors(result.hess_inv), model.errors(result.x), rtol=0.01)


def test_a_function_that_lived_only_in_the_call_is_put_together_again():
    weights, centre = WEIGHT.copy(), CENTRE.copy()

    def form(x, w, c):
        return w @ (x - c) ** 2 / 2

    results = [
        rscg.minimize(lambda x: form(x, weights, centre), START),
        rscg.minimize(lambda x, w=weights, *, c=centre: form(x, w, c), START),
        rscg.minimize(functools.partial(form, w=weights, c=centre), START),
        rscg.minimize(lambda x, data: form(x, **data), START, {"w": weights, "c": centre}),
    ]
    for result in results:
        assert_allclose(result.hess_inv, BOWL, atol=1e-4)


def test_data_that_lived_only_in_the_call_are_still_there():
    def form(x, w):
        return np.asarray(w)[:5] @ x**2 / 2

    class Model:
        def __init__(self):
            self.w, self.name = WEIGHT.copy(), "bowl"

        def __call__(self, x):
            return form(x, self.w)

    table = np.resize(WEIGHT, (3, 10**5)).T
    results = [
        rscg.minimize(form, START, WEIGHT.copy()),
        rscg.minimize(form, START, pd.DataFrame({"w": WEIGHT})["w"]),
        rscg.minimize(form, START, table[5:, 1]),
        rscg.minimize(Model(), START),
        rscg.minimize(Model().__call__, START),
    ]
    for result in results:
        assert_allclose(result.hess_inv, BOWL, atol=1e-4)


def test_many_results_keep_no_more_than_16_mb_of_their_data():
    def solve():
        return rscg.minimize(lambda x, w: w[0] * x @ x, [1.0], np.ones(2**16))

    results = [solve() for _ in range(50)]
    kept = [pickle.loads(pickle.dumps(r)).hess_inv.caveat is None for r in results]
    assert 16 <= sum(kept) <= 32
    assert solve().hess_inv.caveat is None


def test_problems_and_shaped_starts_are_measured():
    assert_allclose(
        rscg.minimize(rscg.problem("booth")).hess_inv, np.linalg.inv([[10, 8], [8, 10]])
    )
    result = rscg.minimize(lambda x: np.sum([[1, 2], [3, 4]] * x**2) / 2, np.ones((2, 2)))
    assert_allclose(np.diag(result.hess_inv), 1 / np.arange(1, 5), rtol=1e-4)


def told(optimizer, fg=bowl_fg):
    while not optimizer.done:
        optimizer.tell(*fg(optimizer.ask()))
    return optimizer.result


def with_data_changed():
    result = rscg.minimize(lambda x: SHIFTED[0] * (1 + x @ x), [1.0])
    SHIFTED[0] += 1
    return result


SHIFTED = np.ones(1)
UNMEASURED = {
    "ended with MAX_ITERATIONS": lambda: rscg.minimize(bowl, START, maxiter=2),
    "at most 100 variables": lambda: rscg.minimize(lambda x: x @ x, np.ones(101)),
    "1000 with a gradient": lambda: rscg.minimize(rscg.problem("sphere", n=1001)),
    'was "estimate"': lambda: rscg.minimize(bowl, START, hess_inv="estimate"),
    "raise maxfev": lambda: rscg.minimize(bowl_fg, CENTRE, jac=True, hess_inv="measure", maxfev=9),
    "raised KeyError": lambda: rscg.minimize(lambda x: ({1.0: 5}[x[0]], 0 * x), [1], jac=True),
    "no function to call": lambda: told(rscg.Optimizer(START)),
    "no longer exists": lambda: rscg.minimize(lambda x, w: w[:5] @ x**2, START, np.ones(10**5)),
    "before its data change": with_data_changed,
    "flat in some direction": lambda: rscg.minimize(lambda x: (x[0] + 3 * x[1] - 1) ** 2, [1, 2]),
    "not a minimum": lambda: rscg.minimize(lambda x: (x[0] * x[1], x[::-1]), [0, 0], jac=True),
}


@pytest.mark.parametrize("reason", UNMEASURED)
def test_an_estimate_says_once_that_it_is_one(reason):
    h = UNMEASURED[reason]().hess_inv
    for twin in (pickle.loads(pickle.dumps(h)), h):
        with pytest.warns(rscg.OptimizeWarning, match=f"not enough for standard errors.*{reason}"):
            twin.todense()
        assert reason in twin.caveat
        assert np.linalg.eigvalsh(twin).min() > 0


@pytest.mark.parametrize("reason", ["at most 100 variables", "no longer exists", 'was "estimate"'])
def test_a_caveat_that_measuring_at_once_would_cure_says_so(reason):
    assert 'hess_inv="measure"' in UNMEASURED[reason]().hess_inv.caveat


@pytest.mark.parametrize("precondition", [None, BOWL + 1e-3], ids=["diagonal", "matrix"])
def test_the_estimate_is_the_bfgs_update_of_its_base_however_it_is_read(precondition):
    h = rscg.minimize(bowl_fg, START, jac=True, maxiter=4, precondition=precondition).hess_inv
    with pytest.warns(rscg.OptimizeWarning):
        dense = h.todense()
    base = h._memory()["base"]
    expected = base if base.ndim == 2 else np.diag(base)
    for s, y, rho in zip(h.sk, h.yk, h.rho, strict=True):
        left = np.eye(5) - rho * np.outer(s, y)
        expected = left @ expected @ left.T + rho * np.outer(s, s)
    assert_allclose([dense, h @ np.eye(5)], [expected] * 2, atol=1e-13)
    for index in [2, (1, -2), (..., 3), np.s_[1:, ::2], ([0, 1], [4, 2]), expected > 0.01]:
        assert_allclose(h[index], expected[index], atol=1e-13, strict=True)
    for read in (np.diag, np.trace, lambda m: m.diagonal(-2), lambda m: np.diag(m, 1)):
        assert_allclose(read(h), read(expected), atol=1e-13)


def test_the_diagonal_of_an_estimate_does_not_need_the_dense_matrix():
    """That would take 8 TB."""
    h = rscg.minimize(rscg.problem("ext_rosenbrock", n=10**6), maxiter=3).hess_inv
    with pytest.warns(rscg.OptimizeWarning):
        column = h @ (np.arange(10**6) == 7)
    assert_allclose([np.diag(h)[7], h.diagonal()[7], h[7, 7], h[7][7]], column[7])
    assert_allclose(h[6, 7], column[6])


@pytest.mark.parametrize("scale", [1, 1e-100, 1e100])
@pytest.mark.parametrize("maxiter", [1, 4])
def test_the_estimate_has_the_curvature_of_the_last_step(scale, maxiter):
    fg = lambda x: (scale * WEIGHT @ x**2 / 2, scale * WEIGHT * x)  # noqa: E731
    h = rscg.minimize(fg, START, jac=True, maxiter=maxiter, gtol=0).hess_inv
    assert h.n_corrs == len(h.rho) == maxiter
    assert_allclose(h.yk, scale * WEIGHT * h.sk, rtol=1e-6)
    with warnings.catch_warnings(action="ignore"):
        assert_allclose(h @ h.yk[-1], h.sk[-1], rtol=1e-6)


@pytest.mark.parametrize("method", ["auto", "L-BFGS-B"])
@pytest.mark.parametrize("every", [7, 25])
@pytest.mark.parametrize("n", [30, 320])
def test_checkpoints_cost_few_iterations(n, every, method):
    model = Logistic(30, 0.9, 1) if n == 30 else None
    curvatures = np.logspace(0, 3, n)
    fg = model.fg if model else lambda x: (curvatures @ np.cosh(x - 1), curvatures * np.sinh(x - 1))
    solve = functools.partial(rscg.minimize, fg, method=method, jac=True, tol=None, gtol=1e-4)
    result = solve(np.zeros(n), maxiter=every)
    nit, allowed = result.nit, 1.3 * solve(np.zeros(n)).nit
    while not result.success and nit < allowed:
        earlier = pickle.loads(pickle.dumps(result))
        result = solve(earlier.x, hess_inv0=earlier.hess_inv, maxiter=every)
        nit += result.nit
    assert result.success
    assert nit <= allowed


def test_a_solve_that_makes_no_step_hands_on_what_it_was_given():
    earlier = rscg.minimize(bowl_fg, START, jac=True, maxiter=4)
    idle = told(rscg.Optimizer(earlier.x, hess_inv0=earlier.hess_inv, maxiter=0))
    assert_array_equal(idle.hess_inv.sk, earlier.hess_inv.sk)


@pytest.mark.parametrize("given", [BOWL, BOWL.tolist(), 0.01], ids=["array", "list", "number"])
def test_the_first_trial_is_the_step_that_hess_inv0_asks_for(given):
    fg = Recorded(bowl_fg)
    assert_solved(rscg.minimize(fg, CENTRE + 0.1, jac=True, hess_inv0=given))
    assert_allclose(fg.points[1] - fg.points[0], -np.dot(given, fg.values[0][1]))


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"hess_inv0": -BOWL}, "isn't positive definite"),
        ({"hess_inv0": np.ones((5, 5))}, "isn't positive definite"),
        ({"hess_inv0": BOWL * np.nan}, "isn't positive definite"),
        ({"hess_inv0": 0}, "isn't positive definite"),
        ({"hess_inv0": np.eye(4)}, r"shape \(5, 5\).*got shape \(4, 4\)"),
        ({"hess_inv0": rscg.minimize(rscg.problem("booth")).hess_inv}, "in 2 variables"),
        ({"hess_inv0": BOWL, "method": "cg"}, "only the method 'auto'"),
        ({"hess_inv0": BOWL, "precondition": WEIGHT}, "drop one"),
    ],
)
def test_a_bad_hess_inv0_is_refused_before_any_call(keywords, message):
    with pytest.raises(ValueError, match=message):
        rscg.minimize(pytest.fail, START, **keywords)
