"""What `cg` and `auto` promise beyond the named rules."""

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse
from scipy.sparse.linalg import LinearOperator

import rscg
from benchmarks.applications import applications
from benchmarks.calls.counting import measure
from benchmarks.calls.report import mean_ratios
from benchmarks.sets import paper_set
from benchmarks.solvers import SOLVERS

defaults = pytest.mark.parametrize("method", ["cg", "auto"])
PROBLEMS = [("ext_rosenbrock", 10), ("raydan1", 50), ("ext_powell", 8), ("sum_squares", 30)]


def quadratic(matrix):
    """½xᵀAx − Σx, which is least where Ax = 1."""

    def fg(x):
        product = matrix @ x
        return x @ product / 2 - x.sum(), product - 1

    return fg


def rotated(eigenvalues, seed=0):
    n = len(eigenvalues)
    basis = np.linalg.qr(np.random.default_rng(seed).standard_normal((n, n)))[0]
    return basis * eigenvalues @ basis.T


class Recorder:
    """An objective that remembers every point at which it was called."""

    def __init__(self, fg):
        self.fg, self.seen = fg, {}

    def __call__(self, x):
        self.seen[x.tobytes()] = answer = self.fg(x)
        return answer


def test_the_default_is_auto_and_scipys_spelling_is_cg():
    problem = rscg.problem("ext_wood", n=8)

    def solution(method):
        return rscg.minimize(problem, method=method).x.tobytes()

    assert solution(None) == solution("auto") == solution(rscg.Method("auto", memory=40))
    assert solution("CG") == solution("cg") == solution(rscg.Method("auto", memory=0))
    assert len({solution("auto"), solution("cg"), solution(rscg.Method("auto", memory=2))}) == 3


def test_cg_is_linear_cg_on_a_quadratic():
    """Linear CG needs as many steps as the matrix has distinct eigenvalues."""
    matrix = rotated(np.repeat([1.0, 1.5, 2.0, 3.0, 4.0], 8))
    result = rscg.minimize(quadratic(matrix), np.zeros(40), jac=True, method="cg", gtol=1e-10)
    assert result.success
    assert result.nit <= 5


@defaults
def test_an_iteration_on_a_quadratic_costs_about_one_call(method):
    matrix = rotated(np.geomspace(1, 1e3, 200))
    result = rscg.minimize(quadratic(matrix), np.zeros(200), jac=True, method=method, gtol=1e-7)
    np.testing.assert_allclose(result.x, np.linalg.solve(matrix, np.ones(200)), atol=1e-5)
    assert result.nfev < 1.2 * result.nit


@defaults
@pytest.mark.parametrize(("name", "n"), PROBLEMS)
@pytest.mark.parametrize("limit", [{}, {"maxiter": 4}, {"maxfev": 7}], ids=str)
def test_users_see_only_points_that_were_evaluated(method, name, n, limit):
    problem = rscg.problem(name, n=n)
    recorder, shown = Recorder(problem.fg), []
    result = rscg.minimize(
        recorder,
        problem.x0,
        jac=True,
        method=method,
        callback=lambda intermediate_result: shown.append(intermediate_result),
        history=True,
        return_all=True,
        **limit,
    )
    assert result.success == (not limit)
    # An estimated point can prove higher than the best, and iterations then find no new low.
    new_lows = np.flatnonzero(np.diff(result.history["fun"]) < 0) + 1
    assert {seen.nit for seen in shown} >= set(new_lows)
    assert 0.9 * result.nit <= len(shown) <= result.nit
    for seen in [*shown, result]:
        assert seen.fun == recorder.seen[seen.x.tobytes()][0]
    np.testing.assert_array_equal(result.jac, recorder.seen[result.x.tobytes()][1])
    evaluated = [recorder.seen[x.tobytes()] for x in result.allvecs]
    np.testing.assert_array_equal(result.history["fun"], [f for f, _ in evaluated])
    np.testing.assert_array_equal(result.history["gnorm"], [abs(g).max() for _, g in evaluated])


@defaults
@pytest.mark.parametrize(("name", "n"), PROBLEMS)
@pytest.mark.parametrize("exponent", [-400, -100, -7, 1, 60, 400])
def test_scaling_f_by_a_power_of_two_leaves_the_iterates_unchanged(method, name, n, exponent):
    problem = rscg.problem(name, n=n)

    def points(scale):
        recorder = Recorder(lambda x: tuple(scale * part for part in problem.fg(x)))
        result = rscg.minimize(recorder, problem.x0, jac=True, method=method, gtol=scale * 1e-6)
        assert result.success
        return list(recorder.seen)

    assert points(2.0**exponent) == points(1.0)


@pytest.mark.parametrize(
    ("method", "cases", "solved", "ratio"),
    [("auto", paper_set, 141, 0.8), ("cg", paper_set, 140, 1.35), ("auto", applications, 0, 0.6)],
)
def test_calls_stay_below_their_bound_against_lbfgsb(method, cases, solved, ratio):
    """The large applications are left to the benchmark."""
    cases = [case for case in cases() if case.x0.size <= 1000]
    ours, theirs = (measure(SOLVERS[name], cases, starts=1).calls for name in (method, "lbfgsb"))
    assert np.isfinite(ours).sum() >= (solved or len(cases))
    assert mean_ratios(ours, theirs)[0] <= ratio


@pytest.mark.parametrize("name", ["mgh_osb1", "mgh_badscp"])
def test_cg_solves_badly_scaled_problems(name):
    assert rscg.minimize(rscg.problem(name), method="cg", gtol=1e-8, maxfev=3000).success


@pytest.mark.parametrize("method", ["auto", "cg", "prp+"])
@pytest.mark.parametrize("seed", range(3))
def test_terms_that_cancel_at_the_minimum_do_not_stop_the_solve(method, seed):
    """An exact fit, with its sum of squares multiplied out."""
    rng = np.random.default_rng(seed)
    design = rng.normal(size=(30, 10)) * np.geomspace(1, 30, 10)
    y = design @ (truth := rng.normal(size=10))
    gram, b = design.T @ design, design.T @ y
    fg = lambda x: (x @ gram @ x - 2 * b @ x + y @ y, 2 * (gram @ x - b))  # noqa: E731
    result = rscg.minimize(fg, np.zeros(10), jac=True, method=method, gtol=1e-8)
    assert result.success, result.message
    assert result.x == pytest.approx(truth, abs=1e-7)


WEIGHTS = np.geomspace(1, 1e8, 60)
FORMS = {
    "vector": 1 / WEIGHTS,
    "callable": lambda v: v * (1 / WEIGHTS),
    "operator": LinearOperator((60, 60), matvec=lambda v: v * (1 / WEIGHTS), dtype=float),
    "matrix": np.diag(1 / WEIGHTS),
    "sparse": scipy.sparse.diags(1 / WEIGHTS),
}


@defaults
@pytest.mark.parametrize("form", FORMS)
def test_the_inverse_hessian_solves_a_quadratic_in_one_step(method, form):
    fg = quadratic(np.diag(WEIGHTS))
    result = rscg.minimize(fg, np.zeros(60), jac=True, method=method, precondition=FORMS[form])
    assert (result.success, result.nit) == (True, 1)
    np.testing.assert_allclose(result.x, 1 / WEIGHTS)


@defaults
def test_a_preconditioner_undoes_a_bad_scaling(method):
    """The preconditioned matrix has the condition 4, so each step divides the error by 3."""
    root = np.sqrt(WEIGHTS)
    matrix = root[:, None] * rotated(np.linspace(1, 4, 60)) * root
    result = rscg.minimize(
        quadratic(matrix), np.zeros(60), jac=True, method=method, precondition=1 / WEIGHTS
    )
    assert result.success
    assert result.nit <= 25
    np.testing.assert_allclose(matrix @ result.x, 1, atol=1e-5)


@defaults
@pytest.mark.parametrize("sound_products", [0, 2])
@pytest.mark.parametrize("factor", [-1.0, 0.0, np.nan])
def test_a_preconditioner_that_is_not_positive_definite_is_named(method, sound_products, factor):
    factors = iter([1.0] * sound_products)
    problem = rscg.problem("ext_rosenbrock", n=4)
    result = rscg.minimize(problem, method=method, precondition=lambda v: next(factors, factor) * v)
    assert result.status == rscg.Status.BAD_PRECONDITIONER
    assert "positive definite" in result.message
    assert result.fun == problem(result.x) <= problem(problem.x0)


@pytest.mark.parametrize(
    ("method", "precondition", "message"),
    [
        ("auto", [1, -2], r"positive definite.*precondition\[1\] = -2"),
        ("cg", [1, 2, 3], r"2 positive numbers.*\(3,\)"),
        ("cg", lambda v: v[:1], r"must return shape \(2,\)"),
        ("fr", [1, 2], "'cg' and 'auto'"),
    ],
)
def test_an_unusable_preconditioner_is_refused(method, precondition, message):
    with pytest.raises(ValueError, match=message):
        rscg.minimize(scipy.optimize.rosen, [0, 0], method=method, precondition=precondition)
