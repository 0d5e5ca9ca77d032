"""Bounds in every method and driver: never outside, exactly on, and free when not reached."""

import pickle

import numpy as np
import pytest
import scipy.optimize
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from practice_support import assert_same_result
from scipy.optimize import Bounds

import rscg

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")

SEARCHES = ["strong-wolfe", "wolfe", "modified-wolfe", "approximate-wolfe", "exact", "armijo"]
SEARCHES += ["more-thuente", "wolfe(interpolate=False)", "armijo(window=5)"]
METHODS = [
    "auto",
    "cg",
    rscg.Method("auto", memory=2),
    rscg.Method("hs", accelerate=True),
    rscg.Method(beta="max(0, gy) / pp", restart="powell"),
    *rscg.methods(),
    *(rscg.Method(rule, line_search=name) for name in SEARCHES for rule in ("auto", "prp+")),
]


def reduced(x, g, lower, upper):
    return np.where((x == lower) & (g > 0) | (x == upper) & (g < 0) | (lower == upper), 0, g)


def random_box(rng, n):
    """Open, half-open, wide, narrow and fixed variables."""
    lower = rng.uniform(-2, 1, n)
    upper = lower + rng.choice([0, 1e-11, 1e-3, 0.7, 3, 3, 3], n)
    return np.where(rng.random(n) < 0.2, -np.inf, lower), np.where(
        rng.random(n) < 0.2, np.inf, upper
    )


@settings(max_examples=500, derandomize=True, deadline=None, database=None)
@given(
    method=st.sampled_from(METHODS),
    name=st.sampled_from(["gen_rosenbrock", "hager", "sum_squares", "mgh_trig"]),
    n=st.sampled_from([2, 5, 19]),
    jac=st.sampled_from([True, True, None, "3-point"]),
    fault=st.sampled_from([None, None, None, "sign", "noise", "kink"]),
    norm=st.sampled_from([np.inf, 2, 1]),
    seed=st.integers(0, 2**32),
)
def test_no_call_leaves_the_box_and_success_is_true(method, name, n, jac, fault, norm, seed):
    rng, problem = np.random.default_rng(seed), rscg.problem(name, n)
    lower, upper = random_box(rng, n)

    def fg(x):
        assert np.all((lower <= x) & (x <= upper))
        f, g = problem.fg(x)
        if fault == "kink":
            f, g = f + 5 * abs(x - 0.3).sum(), g + 5 * np.sign(x - 0.3)
        f += 1e-4 * rng.standard_normal() if fault == "noise" else 0
        return (f, -g if fault == "sign" else g) if jac is True else f

    result = rscg.minimize(
        fg,
        rng.uniform(-2, 2, n),
        jac=jac,
        method=method,
        bounds=Bounds(lower, upper),
        norm=norm,
        maxfev=1500,
        # With no tolerance, more is tried, and a success need not rest on the gradient.
        gtol=None if fault or jac is not True else 1e-5,
    )
    assert np.all((lower <= result.x) & (result.x <= upper))
    if fault is None and jac is True:
        f, g = problem.fg(result.x)
        assert result.fun == f
        assert_array_equal(result.jac, g)
        # A variable that is pressed on a bound, but is a hair from it, would fail this.
        passes = np.linalg.norm(reduced(result.x, g, lower, upper), norm) <= 1e-5
        assert passes or not result.success


@pytest.mark.parametrize("method", METHODS, ids=str)
def test_every_method_solves_nonnegative_least_squares(method):
    rng = np.random.default_rng(0)
    matrix, seen = rng.standard_normal((90, 20)) / 9, rng.standard_normal(90)
    expected = scipy.optimize.nnls(matrix, seen)[0]

    def fg(x):
        misfit = matrix @ x - seen
        return misfit @ misfit / 2, matrix.T @ misfit

    result = rscg.minimize(fg, np.ones(20), jac=True, method=method, bounds=[(0, None)])
    assert result.success, result.message
    assert_allclose(result.x, expected, atol=1e-4)
    assert_array_equal(result.x == 0, expected == 0)


@pytest.mark.parametrize("method", ["auto", "cg"])
@pytest.mark.parametrize("scale", [1e-100, 1.0, 1e100])
def test_bounds_work_with_a_preconditioner_and_at_any_scale(method, scale):
    weights, centre = np.geomspace(1, 1e4, 400), np.sin(np.arange(400))

    def fg(x):
        return scale * (weights @ np.cosh(x - centre)), scale * weights * np.sinh(x - centre)

    options = {"jac": True, "method": method, "bounds": [(-0.5, 0.5)], "gtol": 1e-5 * scale}
    result = rscg.minimize(fg, np.zeros(400), precondition=1 / weights / scale, **options)
    assert result.success, result.message
    assert result.nfev < 60
    assert_allclose(result.x, centre.clip(-0.5, 0.5), atol=1e-5)


@pytest.mark.parametrize("method", ["auto", "cg", "fr", "ttprp", METHODS[3]], ids=str)
@pytest.mark.parametrize(("name", "n"), [("gen_rosenbrock", 7), ("hager", 333), ("power", 17_001)])
def test_bounds_that_are_never_reached_change_no_bit(method, name, n):
    options = {"method": method, "maxiter": 80, "history": True}
    plain = rscg.minimize(rscg.problem(name, n), **options)
    assert_same_result(rscg.minimize(rscg.problem(name, n), bounds=(-1e9, 1e9), **options), plain)


@pytest.mark.parametrize("method", ["auto", "cg", "hz"])
def test_every_driver_gives_the_same_bits(method):
    pairs = [(0, 0.5), (None, None), (1.2, 3), (0, None)]
    built_in = rscg.problem("gen_rosenbrock", 4, bounds=pairs)
    own = rscg.Problem("own", built_in.fg, built_in.x0, bounds=pairs)
    options = {"method": method, "gtol": 1e-6, "norm": 2}
    expected = rscg.minimize(built_in.fg, built_in.x0, jac=True, bounds=pairs, **options)
    assert expected.success
    assert (expected.x[0], expected.x[2]) == (0.5, 1.2)

    def rows(points):
        return tuple(map(np.array, zip(*map(built_in.fg, points), strict=True)))

    optimizer = rscg.Optimizer(built_in.x0, bounds=pairs, **options)
    while not optimizer.done:
        optimizer.tell(*built_in.fg(optimizer.ask()))
    results = [optimizer.result, *rscg.minimize_batch(rows, [own.x0] * 2, bounds=pairs, **options)]
    for problem in (built_in, own, pickle.loads(pickle.dumps(built_in))):
        results += [rscg.minimize(problem, **options)]
        results += rscg.minimize_batch(problem, [own.x0], **options)
    for result in results:
        assert_same_result(result, expected)
    runs = rscg.sweep(method, [built_in, own], gtol=1e-6, norm=2)
    assert list(runs["fun"]) == [expected.fun] * 2
    assert list(runs["nfev"]) == [expected.nfev] * 2


@pytest.mark.parametrize("native", [False, True])
def test_a_batch_takes_a_box_for_each_row(native):
    lower = np.arange(1.0, 13).reshape(4, 3)
    fun = rscg.problem("sum_squares", 3) if native else lambda x: (np.sum(x * x, axis=1), 2 * x)
    results = rscg.minimize_batch(fun, np.full((4, 3), 20.0), bounds=Bounds(lower, np.inf))
    assert_array_equal([result.x for result in results], lower)


LOW = np.arange(1.0, 7).reshape(2, 3)


@pytest.mark.parametrize(
    "bounds",
    [
        Bounds(LOW, LOW + 1),
        Bounds(LOW.ravel(), 10),
        np.stack([LOW, LOW + 1], axis=-1),
        (LOW, LOW + 1),
        [(low, None) for low in LOW.flat],
        [(np.array([low]), None) for low in LOW.flat],
        [[(low, None) for low in row] for row in LOW],
    ],
)
def test_bounds_come_flat_or_in_the_shape_of_x(bounds):
    result = rscg.minimize(lambda x: (np.sum(x * x), 2 * x), LOW + 0.5, jac=True, bounds=bounds)
    assert_array_equal(result.x, LOW)


def test_pairs_may_be_an_iterator_or_have_none_for_a_pair():
    for bounds in (zip([1, None], [2, None], strict=True), [(1, 2), None]):
        result = rscg.minimize(lambda x: (x @ x, 2 * x), [3, 3], jac=True, bounds=bounds)
        assert_allclose(result.x, [1, 0], atol=1e-5)


@pytest.mark.parametrize(
    ("bounds", "error", "text"),
    [
        ([(0, 1), (3, 2), (0, 1)], ValueError, r"x\[1\] got low=3.0 and high=2.0"),
        ([(0, 1), (0, 1), (np.nan, 1)], ValueError, r"x\[2\].*nan"),
        ([(None, -np.inf)] * 3, ValueError, r"x\[0\]"),
        ([(0, 1)] * 2, ValueError, "3 variables"),
        (([0, 0, 0], [1, 1, 1]), ValueError, "zip"),
        ([(0, 1), (0, 1, 2), (0, 1)], ValueError, "must be a pair"),
        ([("a", "b")] * 3, TypeError, "real numbers"),
        (5, TypeError, "pairs"),
        ({"x": (0, 1)}, TypeError, "pairs"),
    ],
)
def test_bad_bounds_are_refused_before_any_call(bounds, error, text):
    with pytest.raises(error, match=text):
        rscg.minimize(lambda x: pytest.fail("called"), np.zeros(3), bounds=bounds)


def test_a_problem_shows_its_bounds_and_given_ones_replace_them():
    problem = rscg.problem("sum_squares", 2, bounds=[(1, 2), (None, -3)])
    assert_array_equal(problem.bounds, [[1, 2], [-np.inf, -3]])
    assert_array_equal(rscg.minimize(problem).x, [1, -3])
    assert_allclose(rscg.minimize(problem, jac="2-point").x, [1, -3])
    assert_array_equal(rscg.minimize(problem, bounds=(4, 5)).x, [4, 4])
    assert rscg.problem("booth").bounds is None


def test_the_list_of_points_begins_inside_the_box():
    result = rscg.minimize(rscg.problem("booth"), [9, 9], bounds=(0, 2), return_all=True)
    assert_array_equal(result.allvecs[0], [2, 2])


def test_a_resumed_sweep_notices_other_bounds(tmp_path):
    def run(bounds):
        return rscg.sweep("cg", [rscg.problem("booth", bounds=bounds)], out=tmp_path / "runs.csv")

    assert len(run((0, 2))) == len(run([(0, 2), (0, 2)])) == 1
    for other in ((0, 2.5), None):
        with pytest.raises(ValueError, match="bounds"):
            run(other)


def pressed_bowl(fault):
    """Half of the variables end on a bound, and one has room for little else."""
    centre, rng = np.array([-1.0, 0.4, 2.0, 0.6, -3.0, 0.5]), np.random.default_rng(0)

    def fg(x):
        f, g = np.sum(np.cosh(x - centre)), np.sinh(x - centre)
        if fault == "free component":
            g[3] += 0.3
        elif fault == "held component":
            g[0] *= -1
        elif fault == "kink":
            f, g[1] = f + abs(x[1] - 0.3), g[1] + np.copysign(1, x[1] - 0.3)
        elif fault == "noise":
            f, g = f + 1e-6 * rng.standard_normal(), g + 1e-3 * rng.standard_normal(6)
        return f, g

    return fg, Bounds([0, 0, 0, 0, 0, 0.4999], [1, 1, 1, 1, 1, 0.5001])


@pytest.mark.parametrize("method", ["auto", "cg"])
@pytest.mark.parametrize(
    ("fault", "status", "text"),
    [
        ("free component", rscg.Status.BAD_GRADIENT, "component 3 is"),
        ("held component", rscg.Status.BAD_GRADIENT, "component 0 is"),
        ("kink", rscg.Status.NOT_SMOOTH, "kink"),
        ("noise", rscg.Status.NOISE, "noise"),
    ],
)
def test_the_diagnosis_is_true_at_a_bound(method, fault, status, text):
    fg, bounds = pressed_bowl(fault)
    x0 = [0, 0.5, 0.5, 0.5, 0.5, 0.5]
    gtol = 1e-5 if fault == "noise" else None
    result = rscg.minimize(fg, x0, jac=True, method=method, bounds=bounds, gtol=gtol)
    assert result.status == status, result.message
    assert text in result.message


@pytest.mark.parametrize("fault", [None, "held component"])
def test_the_gradient_is_checked_from_inside_a_corner(fault):
    fg, bounds = pressed_bowl(fault)

    def inside(x):
        assert np.all((bounds.lb <= x) & (x <= bounds.ub))
        return fg(x)

    check = rscg.check_gradient(inside, [0, 1, 1, 0, 0, 0.4999], jac=True, bounds=bounds)
    assert bool(check) == (fault is None), check.message
    assert list(check.worst) == ([0] if fault else [])


def test_a_bound_is_not_taken_for_a_kink_or_an_endless_fall():
    weights = np.geomspace(1, 1e4, 399)

    def fg(x):
        return weights @ x[1:] ** 2 / 2 - 1e4 * x[0], np.append(-1e4, weights * x[1:])

    result = rscg.minimize(fg, np.ones(400), jac=True, method="sd", bounds=(-9, 9), maxiter=300)
    assert result.x[0] == 9
    assert result.status == rscg.Status.MAX_ITERATIONS, result.message
