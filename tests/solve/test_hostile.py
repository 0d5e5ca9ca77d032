"""Whatever the objective does, a solve ends and its result is true."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import rscg

SEARCHES = ["strong-wolfe", "wolfe", "modified-wolfe", "approximate-wolfe", "exact", "armijo"]
METHODS = [
    *rscg.methods(),
    *(rscg.Method(name, line_search=search) for name in ("auto", "hs") for search in SEARCHES),
    rscg.Method("auto", memory=2, restart="powell"),
    rscg.Method(beta="gg / (gy - gy)"),
]
POISONS = [np.nan, np.inf, -np.inf, 1e308, -1e308, 1e30]
SHAPES = {
    "bowl": lambda d: (d * d + d**4, 2 * d + 4 * d**3),
    "ripples": lambda d: (d * d / 9 - np.cos(3 * d), 2 * d / 9 + 3 * np.sin(3 * d)),
    "steep": lambda d: (np.cosh(9 * d), 9 * np.sinh(9 * d)),
    "kinked": lambda d: (np.abs(d), np.sign(d)),
    "unbounded": lambda d: (d**3, 3 * d * d),
    "mismatched": lambda d: (d * d, 2 * d - 1),
}


class SabotageError(Exception):
    pass


class Hostile:
    """Misbehaves at random points. It is a function still: a point always gets the same answer."""

    def __init__(self, seed, shape, n, exponent, rate, target, poison):
        rng = np.random.default_rng(seed)
        self.weights, self.x0 = rng.lognormal(size=n), 3 * rng.standard_normal(n)
        self.shape, self.scale = SHAPES[shape], 10.0**exponent
        self.seed, self.rate, self.target, self.poison = seed, rate, target, poison
        self.calls = 0

    def __call__(self, x):
        self.calls += 1
        assert self.calls < 50_000, "the solver does not stop"
        terms, slopes = self.shape(x - 1)
        value, gradient = self.scale * (self.weights @ terms), self.scale * self.weights * slopes
        if hash((self.seed, *x.view(np.int64).tolist())) % 1009 < 1009 * self.rate:
            if self.target == "exception":
                raise SabotageError
            if self.target != "gradient":
                value = self.poison
            if self.target != "value":
                gradient[0] = self.poison
        return value, gradient


objectives = st.builds(
    Hostile,
    seed=st.integers(0, 2**32),
    shape=st.sampled_from(list(SHAPES)),
    n=st.sampled_from([1, 2, 5, 19]),
    exponent=st.sampled_from([0, -150, 150]) | st.integers(-150, 150),
    rate=st.sampled_from([0.03, 0.2, 0.6, 0]),
    target=st.sampled_from(["value", "gradient", "both", "exception"]),
    poison=st.sampled_from(POISONS),
)


def check(fg, method, form, maxfev, norm):
    fun = fg if form == "joint" else lambda x: fg(x)[0]
    jac = {"joint": True, "separate": lambda x: fg(x)[1], "differences": None}[form]
    gtol = 1e-6 * fg.scale
    options = {"gtol": gtol, "norm": norm, "maxiter": 100, "maxfev": maxfev}
    try:
        result = rscg.minimize(fun, fg.x0, method=method, jac=jac, options=options)
    except SabotageError:
        assert fg.target == "exception"
        return
    assert result.nfev <= (maxfev or np.inf)
    assert result.nfev == fg.calls - (result.njev if form == "separate" else 0)
    value, gradient = fg(result.x)
    assert np.isfinite(result.x).all()
    assert_array_equal(result.fun, value)
    start_value = fg(fg.x0)[0]
    if not np.isfinite(start_value):
        assert result.status == rscg.Status.NOT_FINITE
        return
    assert -np.inf < result.fun <= start_value
    if form != "differences":
        assert_array_equal(result.jac, gradient)
    if result.success:
        assert np.linalg.norm(result.jac / gtol, norm) <= 1 + 1e-12


@pytest.mark.parametrize("method", METHODS, ids=str)
@settings(max_examples=30, derandomize=True, deadline=None, database=None)
@given(
    fg=objectives,
    form=st.sampled_from(["joint", "separate", "differences"]),
    maxfev=st.just(1500) | st.integers(1, 150),
    norm=st.sampled_from([np.inf, 2]),
)
def test_a_result_is_true_whatever_the_objective_does(method, fg, form, maxfev, norm):
    with np.errstate(all="ignore"):
        check(fg, method, form, maxfev, norm)


@pytest.mark.parametrize("method", METHODS, ids=str)
@pytest.mark.parametrize("gtol", [1e-5, None])
def test_a_solve_ends_when_the_answers_are_not_even_a_function(method, gtol):
    rng = np.random.default_rng(0)
    numbers = np.array([*POISONS, 0, 1e-320, *rng.standard_normal(30)])
    for _ in range(20):
        answers = {}

        def fg(x, answers=answers):
            value, *gradient = rng.choice(numbers, 3)
            answers.setdefault(x.tobytes(), []).append((value, gradient))
            return value, gradient

        result = rscg.minimize(fg, [1.0, 2.0], method=method, jac=True, gtol=gtol)
        seen = answers[result.x.tobytes()]
        assert np.isnan(result.fun) or result.fun in [value for value, _ in seen]
        passes = min(np.abs(gradient).max() for _, gradient in seen) <= 1e-5
        # With no tolerance, a slope of 1 is nothing beside such an f.
        assert passes or not result.success or (gtol is None and result.fun == -1e308)
