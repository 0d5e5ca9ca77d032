"""`root`: its default method, its arguments, and how it ends."""

import numpy as np
import pytest
from numpy.linalg import norm
from numpy.testing import assert_allclose, assert_array_equal

import rscg
from reference import equations as reference
from rscg import Status

both_kinds = pytest.mark.parametrize("method", ["auto", "httcgp", "ha-dfpm"])
TARGET = np.linspace(1, 2, 20)


def cubic(x, target=TARGET):
    return x - target + (x - target) ** 3


class Recorded:
    def __init__(self, function):
        self.function, self.points = function, []

    def __call__(self, x):
        self.points.append(x)
        with np.errstate(all="ignore"):
            return self.function(x)


@pytest.mark.parametrize("name", reference.SYSTEMS)
def test_the_default_solves_each_system_from_each_start(name):
    for start in (0.1, 0.2, 0.5, 1, 1.5, 2, "uniform"):
        result = rscg.root(rscg.problem(name, 1000, start), maxiter=2000)
        assert result.success, result.message
        assert norm(reference.SYSTEMS[name](result.x)) <= 1.001e-6
        assert_allclose(reference.projection_of(name)(result.x), result.x, rtol=0, atol=1e-14)


def test_the_default_needs_fewer_calls_than_its_rivals():
    systems = [rscg.problem(name, 300, c) for name in reference.SYSTEMS for c in (0.2, 1.5)]
    runs = rscg.sweep(["auto", "scipy:df-sane", "httcgp"], systems, maxfev=3000)
    assert runs.summary("nfev", baseline="scipy:df-sane")["ratio"][0] <= 0.9
    assert runs.summary("nfev", baseline="httcgp")["ratio"][0] <= 0.3


def test_on_a_symmetric_linear_system_the_default_is_near_the_bound_of_conjugate_residuals():
    scales = np.linspace(1, 1e4, 5000)
    result = rscg.root(lambda x: scales * x - 1, np.zeros(5000))
    assert result.success
    assert result.nfev <= 1.2 * np.sqrt(1e4) / 2 * np.log(2 * np.sqrt(5000) / 1e-6)


@pytest.mark.parametrize(
    ("F", "x0", "expected"),
    [
        (lambda x: np.array([x[1] - 1, 2 - x[0]]), [0, 0], [2, 1]),
        (lambda x: np.tanh(x - TARGET), TARGET + 1e4, TARGET),
        (lambda x: np.exp(x) - np.exp(TARGET), TARGET + 30, TARGET),
        (lambda x: 1e8 * (x - TARGET), 0 * TARGET, TARGET),
        (lambda x: x - 1e9, [0.0], [1e9]),
    ],
    ids=["rotation", "flat", "steep", "large F", "far root"],
)
def test_the_default_solves_awkward_monotone_systems(F, x0, expected):
    result = rscg.root(Recorded(F), x0)
    assert result.success, result.message
    assert_allclose(result.x, expected, rtol=1e-5)


@pytest.mark.parametrize("seed", range(20))
def test_the_default_does_not_circle_the_root_of_a_saturating_system(seed):
    rng = np.random.default_rng(seed)
    mixing = np.linalg.qr(rng.standard_normal((2, 2)))[0] * [1, 30]
    planted = 10 * rng.standard_normal(2)
    result = rscg.root(lambda x: mixing @ np.arctan(mixing.T @ (x - planted) / 3), np.zeros(2))
    assert_allclose(result.x, planted, atol=1e-5)


def test_the_default_calls_f_only_in_the_set():
    F = Recorded(lambda x: 5 * np.log(x / TARGET))
    assert rscg.root(F, np.full(20, 70.0), bounds=(0.5, None), max_sum=31).success
    assert min(x.min() for x in F.points) >= 0.5
    assert max(x.sum() for x in F.points) <= 31 + 1e-12


@both_kinds
def test_the_result_is_f_at_x_in_the_shape_of_x0(method):
    F, x0 = Recorded(lambda x: cubic(x, TARGET.reshape(4, 5))), np.zeros((4, 5), dtype=int)
    result = rscg.root(F, x0, method=method, tol=1e-9, history=True)
    assert (result.success, result.status, result.nfev) == (True, Status.SUCCESS, len(F.points))
    assert_array_equal(result.fun, F.function(result.x))
    assert result.history["gnorm"][-1] == pytest.approx(norm(result.fun))
    assert norm(result.fun) <= 1e-9 < result.history["gnorm"][:-1].min()
    assert (len(result.history["alpha"]), result.history["nfev"][-1]) == (
        result.nit + 1,
        result.nfev,
    )
    assert not x0.any()
    assert not F.points[0].any()


@both_kinds
def test_f_may_take_args_overwrite_x_and_reuse_its_result(method):
    out = np.empty(20)

    def careless(x, target):
        out[:], x[:] = cubic(x, target), np.nan
        return out

    expected = rscg.root(cubic, np.zeros(20), method=method)
    assert_array_equal(rscg.root(careless, np.zeros(20), TARGET, method).x, expected.x)


@both_kinds
def test_a_users_projection_gives_what_the_same_box_does(method):
    F = reference.SYSTEMS["complementarity"]
    boxed = rscg.root(F, -TARGET, method=method, bounds=(0, 5))
    given = rscg.root(F, -TARGET, method=method, project=lambda x: np.clip(x, 0, 5, out=x))
    assert boxed.success
    assert_array_equal(given.x, boxed.x)


@both_kinds
def test_nan_is_a_failed_trial(method):
    F = Recorded(lambda x: 10 * np.log(x / TARGET))
    result = rscg.root(F, np.full(20, 9.0), method=method)
    assert result.success, result.message
    assert any(x.min() < 0 for x in F.points)


@both_kinds
@pytest.mark.parametrize(
    ("F", "keywords", "words"),
    [
        (lambda x: x + 1, {"bounds": (0, None)}, "no root in the set"),
        (lambda x: np.arctan(x) + 2, {}, "no root in the set"),
        (np.ones_like, {}, "no root in the set"),
        (lambda x: x * x + 1, {}, "not monotone"),
        (lambda x: np.sign(x) + x / 10 + 0.5, {}, "no root in the set"),
        (cubic, {"project": lambda x: x / max(1, norm(x))}, "no root in the set"),
    ],
)
def test_a_system_with_no_root_ends_soon_and_says_so(method, F, keywords, words):
    result = rscg.root(Recorded(F), TARGET, method=method, history=True, **keywords)
    assert not result.success
    assert result.nit <= 1000
    assert words in result.message
    assert ("not monotone" in result.message) == (words == "not monotone")
    assert norm(result.fun) == pytest.approx(result.history["gnorm"].min())
    assert_array_equal(result.fun, F(result.x))


def test_a_falling_f_is_named_as_not_monotone():
    result = rscg.root(np.negative, TARGET, method="httcgp")
    assert (result.success, result.nit <= 200) == (False, True)
    assert "not monotone" in result.message


@both_kinds
def test_a_root_outside_the_set_is_no_success(method):
    result = rscg.root(lambda x: x - 2, np.zeros(3), method=method, bounds=(0, 1))
    assert (result.success, result.x.tolist()) == (False, [1, 1, 1])


@both_kinds
def test_f_that_is_not_finite_ends_with_that_status(method):
    at_start = rscg.root(lambda x: x * np.nan, TARGET, method=method)
    assert (at_start.status, at_start.nfev) == (Status.NOT_FINITE, 1)
    nearby = rscg.root(lambda x: np.where(x == 0, 1, np.nan), np.zeros(3), method=method)
    assert (nearby.status, nearby.x.tolist()) == (Status.NOT_FINITE, [0, 0, 0])


def test_a_residual_whose_square_underflows_is_not_zero():
    assert not rscg.root(lambda x: 0 * x + 1e-200, TARGET, tol=0).success


@both_kinds
def test_limits_are_never_exceeded(method):
    for maxfev in range(1, 12):
        F = Recorded(cubic)
        result = rscg.root(F, -9 * TARGET, method=method, maxfev=maxfev)
        assert (result.status, len(F.points)) == (Status.MAX_EVALUATIONS, maxfev)
        assert_array_equal(result.fun, cubic(result.x))
    result = rscg.root(cubic, -9 * TARGET, method=method, maxiter=2)
    assert (result.status, result.nit) == (Status.MAX_ITERATIONS, 2)
    result = rscg.root(cubic, -9 * TARGET, method=method, max_time=0)
    assert (result.status, result.nfev) == (Status.MAX_TIME, 1)
    assert rscg.root(cubic, TARGET, method=method, maxiter=0).success


@both_kinds
def test_callbacks_see_each_iterate_and_may_stop(method):
    points, pairs = [], []
    result = rscg.root(cubic, -TARGET, method=method, callback=points.append)
    rscg.root(cubic, -TARGET, method=method, callback=lambda x, f: pairs.append((x, f)))
    assert len(points) == result.nit
    assert_array_equal(pairs, [(x, cubic(x)) for x in points])

    def stop(intermediate_result):
        if intermediate_result.nit == 2:
            raise StopIteration

    stopped = rscg.root(cubic, -TARGET, method=method, callback=stop)
    assert stopped.status == Status.STOPPED
    assert_array_equal(stopped.x, points[1])


@pytest.mark.parametrize("keyword", ["F", "project", "callback"])
def test_an_exception_in_users_code_propagates(keyword):
    def raises(x):
        raise KeyError("mine")

    with pytest.raises(KeyError, match="mine"):
        rscg.root(**{"F": cubic, "x0": -TARGET, keyword: raises})


@pytest.mark.parametrize(
    ("keywords", "kind", "message"),
    [
        ({"F": np.sum}, ValueError, r"F\(x\) must have the shape of x, \(2, 3\), got shape \(\)"),
        ({"F": np.transpose}, ValueError, r"got shape \(3, 2\)"),
        ({"F": lambda x: None}, TypeError, r"F\(x\) must consist of real numbers, got None"),
        ({"F": lambda x: x + 1j}, TypeError, "must be real"),
        ({"F": "exp"}, TypeError, r"rscg\.problem\(name\)"),
        ({"project": lambda x: x[0]}, ValueError, r"project\(x\) must have the shape of x"),
        ({"project": lambda x: None}, TypeError, "got None"),
        ({"project": lambda x: x * np.nan}, ValueError, "must be finite"),
        ({"project": lambda x: x / 2}, ValueError, "nearest point of a convex set"),
        ({"project": (0, 1)}, TypeError, "project must be a function"),
        ({"x0": None}, TypeError, "x0 is needed"),
        ({"x0": [np.nan]}, ValueError, "x0 must be finite"),
        ({"tol": -1}, ValueError, "tol must be at least 0"),
        ({"callback": 3}, TypeError, "callback must be a function"),
        ({"method": rscg.Projection()}, TypeError, "line_search=projection"),
    ],
)
def test_bad_input_is_explained(keywords, kind, message):
    with pytest.raises(kind, match=message):
        rscg.root(**{"F": np.sinh, "x0": np.ones((2, 3)), **keywords})
