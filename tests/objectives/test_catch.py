"""An exception that ``catch`` names counts as an infinite value, in every driver."""

import math

import numpy as np
import pytest
from practice_support import Recorded, assert_same_result, assert_solved

import rscg

TARGET, X0 = np.array([-4.9, -4.5]), np.array([3.0, 8.0])
RATE = 1 / (TARGET + 5)


def value(x, outside=None):
    """Least at TARGET, next to an edge at -5 that nothing gives away."""
    if np.any(x.real <= -5):
        return math.sqrt(-1) if outside is None else outside
    return np.sum(RATE * x - np.log(x + 5), axis=-1)


def gradient(x):
    return RATE - 1 / (x + 5)


def narrower_gradient(x):
    """It raises short of the edge, where the value is still defined."""
    return gradient(x) if x.min() > -4.95 else 1 / 0


def both(x):
    return value(x), gradient(x)


def test_without_it_the_exception_propagates():
    for options in ({}, {"catch": OverflowError}, {"catch": ()}):
        with pytest.raises(ValueError, match=r"math domain error|nonnegative"):
            rscg.minimize(both, X0, jac=True, **options)


@pytest.mark.parametrize("method", ["auto", "cg", "prp+"])
@pytest.mark.parametrize("jac", [gradient, None, "3-point", "cs"])
def test_the_solve_is_that_of_a_function_that_returns_infinity(jac, method):
    caught = rscg.minimize(value, X0, jac=jac, method=method, catch=(KeyError, ValueError))
    assert_solved(caught, TARGET)
    assert_same_result(
        caught, rscg.minimize(lambda x: value(x, np.inf), X0, jac=jac, method=method)
    )


def test_it_covers_a_joint_function_a_gradient_and_workers():
    assert_solved(rscg.minimize(both, X0, jac=True, catch=ValueError), TARGET)
    assert_solved(rscg.minimize(value, X0, workers=map, catch=[Exception]), TARGET)

    assert_solved(
        rscg.minimize(value, X0, jac=narrower_gradient, catch=(ValueError, ArithmeticError)), TARGET
    )


def test_a_lower_point_without_a_gradient_does_not_end_the_solve():
    for start in np.random.default_rng(0).uniform(-4, 15, (100, 2)):
        result = rscg.minimize(
            value, start, jac=narrower_gradient, catch=(ValueError, ArithmeticError)
        )
        assert_solved(result, TARGET)


@pytest.mark.parametrize("method", ["auto", "cg"])
def test_a_step_keeps_off_a_wall_towards_which_f_falls(method):
    def fg(x):
        math.sqrt(x[0] - 20)
        return x @ x, 2 * x

    def stop(x):
        raise StopIteration

    result = rscg.minimize(
        fg, [23.0, 5.0], jac=True, method=method, catch=ValueError, callback=stop
    )
    assert 20.001 < result.x[0] < 23
    assert result.nfev < 12


def test_it_covers_neither_the_start_nor_the_callback():
    with pytest.raises(ValueError, match=r"math domain error|nonnegative"):
        rscg.minimize(value, [-6, 0], catch=ValueError)
    with pytest.raises(ValueError, match="invalid literal"):
        rscg.minimize(value, X0, callback=lambda x: int("x"), catch=ValueError)


def test_one_row_of_a_batch_does_not_disturb_the_others():
    starts = np.array([X0, TARGET + 0.01, 3 * X0, TARGET])
    results = rscg.minimize_batch(both, starts, catch=ValueError)
    rows = rscg.minimize_batch(rscg.Problem("barrier", both, X0), starts, catch=ValueError)
    for start, result, row in zip(starts, results, rows, strict=True):
        alone = rscg.minimize(both, start, jac=True, catch=ValueError)
        assert_same_result(result, alone)
        assert_same_result(row, alone)


def searched(starts):
    """The calls that `catch` adds to a batch, and the rounds in which some row is outside."""
    outside = []

    def quiet(x):
        outside.append(np.sum(x.min(axis=1) <= -5))
        with np.errstate(all="ignore"):
            return np.sum(RATE * x - np.log(x + 5), axis=-1), gradient(x)

    expected, fun = rscg.minimize_batch(quiet, starts), Recorded(both)
    results = rscg.minimize_batch(fun, starts, catch=ValueError)
    assert [r.x.tolist() for r in results] == [r.x.tolist() for r in expected]
    return len(fun.points) - len(outside), np.count_nonzero(outside)


@pytest.mark.filterwarnings("error::rscg.OptimizeWarning")
def test_one_row_that_raises_is_found_by_bisection():
    starts = np.tile(TARGET, (256, 1))
    starts[100] = X0
    calls, rounds = searched(starts)
    assert 0 < calls <= rounds * (8 + 4)


def test_many_rows_that_raise_cost_a_call_each_and_one_warning():
    with pytest.warns(rscg.OptimizeWarning, match="return NaN") as warnings:
        calls, rounds = searched(np.tile(X0, (256, 1)))
    assert len(warnings) == 1
    assert calls <= rounds * (256 + 40)


def test_the_diagnosis_of_one_row_does_not_lose_a_batch():
    def fg(x):
        assert np.all(x[:, 2] == 1), "only the diagnosis moves this variable"
        return np.sum([1, 1e6, 0] * x * x, axis=1), np.array([2, 2e6, 0]) * x

    fun = Recorded(fg)
    stuck, solved = rscg.minimize_batch(fun, [[1, 1e-6, 1], [0, 1, 1]], method="sd", maxiter=100)
    assert (stuck.nit, solved.success) == (100, True)
    assert any(np.any(points[:, 2] != 1) for points in fun.points)


def test_a_sweep_takes_it_and_records_it(tmp_path):
    problems, path = [rscg.Problem("barrier", both, X0)], tmp_path / "runs.csv"
    assert not rscg.sweep(["auto"], problems)["success"].any()
    assert rscg.sweep(["auto"], problems, out=path, catch=ValueError)["success"].all()
    with pytest.raises(ValueError, match="catch"):
        rscg.sweep(["auto"], problems, out=path, catch=KeyError)


@pytest.mark.parametrize("given", [True, "ValueError", ValueError(), (KeyboardInterrupt,)])
def test_anything_but_classes_of_exception_is_refused(given):
    with pytest.raises(TypeError, match="catch must be a subclass of Exception"):
        rscg.minimize(value, X0, catch=given)


def test_ask_and_tell_says_what_to_do_instead():
    with pytest.warns(rscg.OptimizeWarning, match="catch the exception yourself"):
        rscg.Optimizer(X0, catch=ValueError)
