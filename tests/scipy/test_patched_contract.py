"""Code under the patch was written for SciPy, so SciPy's contract holds there."""

import numpy as np
import pytest
import scipy.optimize
from numpy.testing import assert_allclose, assert_array_equal
from practice_support import START, Recorded, assert_solved, bowl, bowl_fg, bowl_grad
from scipy.optimize import rosen, rosen_der

import rscg


def patched(*arguments, **keywords):
    with rscg.patch_scipy():
        return scipy.optimize.minimize(*arguments, **keywords)


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("BFGS", {"ftol": 1e-4}),
        ("BFGS", {"GTOL": 10, "maxfev": 3}),
        ("CG", {"ftol": 1e-4, "stop": "k >= 1"}),
        ("CG", {"hess_inv0": np.eye(2), "hess_inv": np.eye(2)}),
        ("L-BFGS-B", {"tol": 0.1}),
        ("L-BFGS-B", {"norm": -np.inf, "c1": 5, "max_step": "far"}),
    ],
)
def test_an_option_that_scipy_ignores_is_ignored_with_its_warning(method, options):
    call = {"fun": lambda x: rosen(x) + 1000, "x0": [-1.2, 1], "method": method, "jac": rosen_der}
    with pytest.warns(scipy.optimize.OptimizeWarning) as theirs:
        scipy.optimize.minimize(**call, options=options)
    with pytest.warns(scipy.optimize.OptimizeWarning) as ours:
        result = patched(**call, options=options)
    assert [str(w.message) for w in ours] == [str(w.message) for w in theirs]
    assert_array_equal(result.x, patched(**call).x)
    assert_allclose(result.x, 1, atol=1e-3)


def test_a_direct_call_keeps_rscgs_options_under_scipys_names():
    result = rscg.minimize(bowl, START, method="BFGS", jac=bowl_grad, options={"maxfev": 3})
    assert (result.nfev, result.rscg_status) == (3, rscg.Status.MAX_EVALUATIONS)


@pytest.mark.parametrize("method", ["L-BFGS-B", "BFGS", "CG"])
@pytest.mark.parametrize("jac", [True, bowl_grad, None, "3-point"])
def test_after_a_success_the_last_call_was_at_x(method, jac):
    fun = Recorded(bowl_fg if jac is True else bowl)
    result = patched(fun, START, method=method, jac=jac)
    assert_solved(result)
    assert_array_equal(fun.points[-1], result.x)
    assert not np.array_equal(fun.points[-2], result.x)
    assert result.nfev == len(fun.points)


def test_a_regression_that_ends_in_its_rounding_is_left_at_x():
    rng = np.random.default_rng(0)
    columns = rng.normal(2000, 600, 2000), rng.uniform(0, 80, 2000), rng.lognormal(9, 0.6, 2000)
    X = np.column_stack([np.ones(2000), *columns])
    y = X @ [5e4, 150, -800, 2] + 5e4 * rng.normal(size=2000)
    model = np.zeros(4)

    def fg(p):
        model[:] = p
        return np.sum((X @ model - y) ** 2), 2 * X.T @ (X @ model - y)

    result = patched(fg, np.zeros(4), method="L-BFGS-B", jac=True)
    assert result.success
    assert_array_equal(model, result.x)
