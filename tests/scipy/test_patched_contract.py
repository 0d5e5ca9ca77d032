"""Code under the patch was written for SciPy, so SciPy's contract holds there."""

import copy
import json
import pickle
import subprocess
import sys

import numpy as np
import pytest
import scipy.optimize
from numpy.testing import assert_allclose, assert_array_equal
from practice_support import START, WEIGHT, Recorded, assert_solved, bowl, bowl_fg, bowl_grad
from scipy.optimize import rosen, rosen_der
from scipy.sparse.linalg import LinearOperator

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


def pickled(thing):
    return pickle.loads(pickle.dumps(thing))


@pytest.mark.parametrize("store", [pickled, copy.deepcopy, lambda r: pickled(copy.deepcopy(r))])
@pytest.mark.parametrize(("method", "kind"), [("BFGS", np.ndarray), ("L-BFGS-B", LinearOperator)])
def test_storing_a_result_calls_nothing_and_the_estimate_says_why_it_is_one(method, kind, store):
    fun = Recorded(bowl)
    result = patched(fun, START, method=method)
    repr(result), copy.copy(result), result.copy(), list(result)
    stored = store(result).hess_inv
    assert isinstance(stored, kind)
    assert "pickled or copied" in stored.caveat
    with pytest.warns(rscg.OptimizeWarning, match='estimate.*hess_inv="measure"'):
        assert (np.diag(stored) > 0).all()
    assert len(fun.points) == result.nfev
    assert_allclose(np.diag(result.hess_inv), 1 / WEIGHT, rtol=1e-3)
    assert_array_equal(store(result).hess_inv, result.hess_inv)


def test_saving_a_result_after_its_shared_memory_is_closed_does_not_crash():
    program = """
import pickle, numpy as np, scipy.optimize, rscg
from multiprocessing.shared_memory import SharedMemory
rscg.patch_scipy()
shared = SharedMemory(create=True, size=8000)
data = np.ndarray(1000, float, shared.buf)
data[:] = np.arange(1000)
result = scipy.optimize.minimize(lambda x, d: np.mean((d - x[0])**2), [0.0], (data,), "L-BFGS-B")
shared.close()
shared.unlink()
assert b"rscg._" not in pickle.dumps(result)
"""
    subprocess.run([sys.executable, "-c", program], timeout=60, check=True)


@pytest.mark.filterwarnings("ignore:hess_inv is only")
@pytest.mark.parametrize("maxiter", [None, 2])
@pytest.mark.parametrize(
    "read",
    [
        lambda r: r.get("hess_inv"),
        lambda r: r.pop("hess_inv"),
        lambda r: dict(r)["hess_inv"],
        lambda r: {**r}["hess_inv"],
        lambda r: (r | {})["hess_inv"],
        lambda r: dict(r.items())["hess_inv"],
        lambda r: dict(zip(r, r.values(), strict=True))["hess_inv"],
        lambda r: r.copy()["hess_inv"],
    ],
)
def test_bfgs_has_an_array_by_every_route(read, maxiter):
    matrix = read(patched(bowl, START, jac=bowl_grad, options={"maxiter": maxiter}))
    assert isinstance(matrix, np.ndarray)
    assert np.shape(json.loads(json.dumps(matrix.tolist()))) == (5, 5)
    assert (type(2 * matrix), type(matrix.sum())) == (np.ndarray, np.float64)
    assert (getattr(matrix, "caveat", None) is None) == (maxiter is None)
    assert b"rscg._" not in pickle.dumps([matrix, matrix.T])


@pytest.mark.parametrize(
    ("derive", "diagonal"),
    [
        (lambda h: h, 1 / WEIGHT),
        (lambda h: h.H.adjoint().transpose(), 1 / WEIGHT),
        (lambda h: h**2, WEIGHT**-2.0),
        (lambda h: 3 * h - h / 2, 2.5 / WEIGHT),
        (lambda h: -(h + h), -2 / WEIGHT),
        (lambda h: scipy.sparse.linalg.aslinearoperator(np.eye(5)) @ h, 1 / WEIGHT),
    ],
)
def test_l_bfgs_b_has_scipys_operator_and_its_algebra(derive, diagonal):
    hess_inv, v = patched(bowl, START, method="L-BFGS-B", jac=bowl_grad).hess_inv, np.arange(5.0)
    assert isinstance(hess_inv, scipy.optimize.LbfgsInvHessProduct)
    derived = derive(hess_inv)
    assert isinstance(derived, LinearOperator)
    assert_allclose([derived.matvec(v), derived * v, derived.H @ v], [diagonal * v] * 3, atol=1e-6)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("method", ["L-BFGS-B", "BFGS", "CG"])
def test_the_option_hess_inv_reaches_rscg(method):
    fun = Recorded(bowl)
    result = pickled(patched(fun, START, method=method, options={"hess_inv": "measure"}))
    assert_allclose(np.diag(result.hess_inv), 1 / WEIGHT, rtol=1e-3)
    assert result.nfev == len(fun.points)
