"""Solves with no gradient given."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.optimize
from numpy.testing import assert_allclose
from practice_support import (
    CENTRE,
    START,
    Recorded,
    assert_same_result,
    assert_solved,
    bowl,
    bowl_grad,
)

import rscg
from rscg import Status

SCHEMES = [None, False, "2-point", "3-point", "cs"]


@pytest.mark.parametrize("method", ["auto", "cg", "prp+", "mmsis"])
@pytest.mark.parametrize("jac", SCHEMES)
def test_every_scheme_reaches_gtol_and_counts_its_calls(jac, method):
    fun = Recorded(bowl)
    result = rscg.minimize(fun, START, method=method, jac=jac)
    assert_solved(result)
    assert_allclose(result.jac, bowl_grad(result.x), atol=1e-6)
    assert result.nfev == len(fun.points) > 5 * result.njev


def first_steps(x0=START, **options):
    fun = Recorded(bowl)
    rscg.minimize(fun, x0, maxiter=0, **options)
    return np.diag(np.array(fun.points[1:6]) - x0)


@pytest.mark.parametrize("origin", [0.0, 1e3])
def test_forward_steps_follow_the_curvature_and_not_the_size_of_x(origin):
    """Each then causes the same second difference in f."""
    curvatures = np.array([1e-4, 1.0, 1e2, 1e6])
    fun = Recorded(lambda x: 1 + curvatures @ (x - origin) ** 2 / 2)
    rscg.minimize(fun, origin + 1 / np.sqrt(curvatures), maxiter=1, method="sd")
    *_, centre = (x for x in fun.points[:-4] if np.count_nonzero(x - fun.points[-1]) == 1)
    rises = curvatures * np.diag(np.array(fun.points[-4:]) - centre) ** 2
    assert_allclose(rises, rises[0], rtol=0.05)


@pytest.mark.parametrize(
    "given",
    [
        {"options": {"eps": 1e-4}},
        {"options": {"eps": 1e-5 * np.arange(1, 6)}},
        {"jac": "2-point", "options": {"finite_diff_rel_step": 1e-4}},
    ],
)
def test_given_steps_are_scipys(given):
    x0, theirs = np.array(START) + 0.1, Recorded(bowl)
    scipy.optimize.minimize(theirs, x0, method="CG", **given)
    assert_allclose(first_steps(x0, **given), np.diag(np.array(theirs.points[1:6]) - x0))


@pytest.mark.parametrize("jac", [None, "3-point"])
@pytest.mark.parametrize("step", [1e-300, 1e-13, 1e-2, 0])
def test_a_poor_step_does_not_spoil_the_answer(jac, step):
    option = "finite_diff_rel_step" if jac else "eps"
    result = rscg.minimize(lambda x: 10 + bowl(x), START, jac=jac, gtol=1e-5, **{option: step})
    assert result.success, result.message
    assert np.abs(bowl_grad(result.x)).max() <= 2e-5


def test_differences_turn_central_only_near_the_end():
    fun = Recorded(bowl)
    result = rscg.minimize(fun, START, gtol=1e-9)
    assert np.abs(bowl_grad(result.x)).max() <= 1e-9
    assert result.nfev < 0.8 * rscg.minimize(bowl, START, jac="3-point", gtol=1e-9).nfev


def test_a_scheme_can_be_chosen_inside_scipy():
    options = {"finite_diff_scheme": "3-point"}
    inside = scipy.optimize.minimize(bowl, START, method=rscg.minimize, options=options)
    assert_same_result(inside, rscg.minimize(bowl, START, jac="3-point"))


@pytest.mark.parametrize("offset", [0, 1, 100])
@pytest.mark.parametrize("inputs_too", [False, True])
def test_a_float32_function_is_minimised_as_far_as_it_can_be(offset, inputs_too):
    fun = lambda x: np.float32(offset + bowl(x.astype("f4") if inputs_too else x))  # noqa: E731
    result = rscg.minimize(fun, START)
    assert_allclose(result.x, CENTRE, atol=2e-2, err_msg=result.message)
    assert result.status in (Status.SUCCESS, Status.NOISE), result.message


@pytest.mark.parametrize("unit", [1e-6, 1e-3, 1e6, 1e12])
def test_success_is_true_of_the_real_gradient_in_any_unit(unit):
    result = rscg.minimize(lambda x: bowl(x / unit), unit * np.array(START), gtol=1e-5 / unit)
    assert_solved(result, unit * CENTRE, atol=1e-4 * unit)
    assert np.abs(bowl_grad(result.x / unit)).max() <= 2e-5


@pytest.mark.parametrize("constant", [1e6, 1e9, 1e12, 1e15, 1e20])
def test_differences_lost_in_rounding_are_not_a_success(constant):
    result = rscg.minimize(lambda x: constant + bowl(x), START, gtol=1e-5)
    if result.success:
        assert np.abs(bowl_grad(result.x)).max() <= 2e-5
    else:
        assert result.status == Status.NOISE, result.message


@pytest.mark.parametrize("constant", [1e6, 1e9, 1e12, 1e15, 1e20])
def test_with_no_tolerance_they_are_one_only_if_the_rounding_is_slight(constant):
    result = rscg.minimize(lambda x: constant + bowl(x), START)
    assert result.status == (Status.SUCCESS if constant < 1e13 else Status.NOISE), result.message
    assert not result.success or bowl(result.x) <= 1e-14 * constant


@pytest.mark.parametrize("step", [1e-300, 1e-13, 1e-2])
def test_with_no_tolerance_a_poor_step_does_not_spoil_the_answer_either(step):
    assert_solved(rscg.minimize(lambda x: 10 + bowl(x), START, eps=step))


@pytest.mark.parametrize("name", [name for name in rscg.functions() if name.startswith("mgh")])
def test_success_is_true_of_the_real_gradient_on_hard_problems(name):
    problem = rscg.problem(name)
    result = rscg.minimize(problem, jac="2-point", maxfev=10_000, gtol=1e-5)
    assert result.fun == problem(result.x) <= problem(problem.x0)
    assert not result.success or np.abs(problem.fg(result.x)[1]).max() <= 2e-5


def test_a_start_on_the_edge_of_the_domain_is_differenced_inwards():
    result = rscg.minimize(lambda x: (x[0] - 0.3) ** 2 if x[0] <= 1 else np.nan, [1.0])
    assert_solved(result, [0.3])


@pytest.mark.parametrize("jac", [None, "3-point", "cs"])
def test_maxfev_is_never_exceeded(jac):
    for maxfev in [*range(1, 40), *range(40, 400, 13)]:
        fun = Recorded(bowl)
        result = rscg.minimize(fun, START, jac=jac, maxfev=maxfev)
        assert result.nfev == len(fun.points) <= maxfev
        assert result.status in (Status.SUCCESS, Status.MAX_EVALUATIONS)
        assert result.fun == bowl(result.x)


@pytest.mark.parametrize("jac", [None, "3-point", "cs"])
def test_workers_change_nothing_but_who_calls(jac):
    alone = rscg.minimize(bowl, START, jac=jac)
    with ThreadPoolExecutor(2) as pool:
        for workers in (1, map, pool.map):
            assert_same_result(rscg.minimize(bowl, START, jac=jac, workers=workers), alone)


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_long_x_reaches_the_workers_in_several_batches():
    batches, weights = [], np.arange(1.0, 1501)

    def apply(fun, points):
        batches.append(list(map(fun, points)))
        return batches[-1]

    found = rscg.minimize(lambda x: (weights * x).sum(), 0 * weights, workers=apply, maxiter=0)
    np.testing.assert_allclose(found.jac, weights, rtol=1e-6)
    assert max(map(len, batches)) < 1000


def test_a_map_that_loses_points_is_refused():
    with pytest.raises(ValueError, match="one value for each of 5 points, got 1"):
        rscg.minimize(bowl, START, jac="cs", workers=lambda fun, points: [fun(next(points))])


def test_workers_may_be_processes():
    run = lambda **options: rscg.minimize(bowl, START, maxiter=3, **options)  # noqa: E731
    assert_same_result(run(workers=2), run())


def test_the_complex_step_refuses_a_function_that_drops_it():
    with pytest.raises(TypeError, match="use jac='3-point'"):
        rscg.minimize(lambda x: np.abs(x).sum(), START, jac="cs")


def test_a_function_that_does_not_pickle_is_explained():
    with pytest.raises(TypeError, match=r"workers sends fun .* do not pickle"):
        rscg.minimize(lambda x: bowl(x), START, workers=2)


def test_a_function_that_fresh_processes_cannot_import_is_explained():
    program = """import multiprocessing, rscg
multiprocessing.set_start_method("spawn")
def f(x): return x @ x
rscg.minimize(f, [1.0, 2.0], workers=2)"""
    ran = subprocess.run([sys.executable, "-c", program], capture_output=True, timeout=90)
    assert b"not in a notebook" in ran.stderr.splitlines()[-1]


def test_a_factor_model_by_differences_succeeds_within_the_default_maxfun():
    rng = np.random.default_rng(0)
    items, factors, people = 60, 6, 600
    data = rng.normal(size=(people, factors)) @ rng.normal(size=(factors, items)) * 0.5
    S = np.cov((data + rng.normal(size=(people, items))).T)

    def cost(p):
        loadings = p[items:].reshape(items, factors)
        C = loadings @ loadings.T + np.diag(np.exp(p[:items]))
        return people / 2 * (np.linalg.slogdet(C)[1] + np.trace(np.linalg.solve(C, S)))

    x0 = np.r_[np.zeros(items), 0.3 * rng.normal(size=items * factors)]
    result = rscg.minimize(cost, x0, method="L-BFGS-B")
    assert result.success, (result.nfev, result.message)


def test_a_float32_start_with_float64_data_converges_in_hundreds_of_calls():
    rng = np.random.default_rng(0)
    A = rng.normal(size=(500, 8)) * np.geomspace(1, 10, 8)
    y = A @ rng.normal(size=8) + rng.normal(size=500) * 5
    cost = lambda x: np.sum((A @ x - y) ** 2)  # noqa: E731
    result = rscg.minimize(cost, np.zeros(8, np.float32), method="L-BFGS-B")
    assert result.success
    assert result.fun == pytest.approx(np.linalg.lstsq(A, y, rcond=None)[1][0], rel=1e-8)
    assert result.nfev < 400
