"""The test of a gradient on its own."""

import numpy as np
import pytest
from practice_support import CENTRE, START, Recorded, bowl, bowl_fg, bowl_grad

import rscg


@pytest.mark.parametrize("name", rscg.functions())
def test_a_right_gradient_passes_and_a_doubled_one_does_not(name):
    problem = rscg.problem(name)
    assert rscg.check_gradient(problem).ok is True
    doubled = rscg.check_gradient(problem, jac=lambda x: 2 * problem.fg(x)[1])
    assert doubled.ok is False
    assert doubled.factor == pytest.approx(2, rel=1e-2)


def test_a_flipped_sign_is_named():
    check = rscg.check_gradient(bowl, START, lambda x: -bowl_grad(x))
    assert not check
    assert check.factor == pytest.approx(-1)
    assert "sign is flipped" in str(check)


@pytest.mark.parametrize("n", [5, 1000, 100_000])
def test_the_worst_components_are_found_in_few_calls(n):
    errors = np.zeros(n)
    errors[[n - 2, 0, n // 2]] = 900, -200, 50
    fg = Recorded(lambda x: (x @ x, 2 * x + errors))
    check = rscg.check_gradient(fg, np.ones(n))
    assert (check.worst, check.factor) == ((n - 2, 0, n // 2), None)
    assert f"component {n - 2} is 9.0200e2 where differences give 2.0000e0" in check.message
    assert len(fg.points) <= 150


def test_errors_that_cancel_along_the_gradient_are_seen():
    check = rscg.check_gradient(lambda x: x @ x, [1.0, 1.0], lambda x: 2 * x + [0.1, -0.1])
    assert set(check.worst) == {0, 1}


def test_a_right_gradient_passes_at_a_minimum_and_near_the_edge_of_the_domain():
    assert rscg.check_gradient(bowl_fg, CENTRE)
    assert rscg.check_gradient(lambda x: (np.log(x).sum(), 1 / x), [1e-9, 2.0])


def test_a_narrow_function_at_a_large_x_passes():
    problem = rscg.problem("wood")

    def fg(x):
        value, gradient = problem.fg((x - 1e6) / 1e-3)
        return value, gradient / 1e-3

    assert rscg.check_gradient(fg, 1e6 + 1e-3 * problem.x0).ok is True


@pytest.mark.parametrize("scale", [1e-200, 1e-20, 1e20, 1e200])
def test_the_scale_of_f_does_not_matter(scale):
    fun = lambda x: scale * bowl(x)  # noqa: E731
    assert rscg.check_gradient(fun, START, lambda x: scale * bowl_grad(x))
    assert rscg.check_gradient(fun, START, lambda x: scale * 1.01 * bowl_grad(x)).ok is False


@pytest.mark.parametrize(
    "fun",
    [
        lambda x: np.float32(bowl(x)),
        lambda x: 1e15 + bowl(x),
        lambda x: 1e25 + bowl(x),
        lambda x: round(bowl(x), 1),
        lambda x: bowl(x) + np.sin(1e12 * x.sum()),
    ],
)
def test_noise_is_not_blamed_on_the_gradient(fun):
    assert rscg.check_gradient(fun, START, bowl_grad).ok is not False


def test_it_says_when_it_cannot_tell():
    check = rscg.check_gradient(lambda x: (np.nan, x), START)
    assert (check.ok, bool(check)) == (None, False)
    assert "Cannot tell" in check.message


def test_it_takes_args_and_a_matrix():
    assert rscg.check_gradient(lambda x, a: (a * np.sum(x**3), 3 * a * x**2), np.eye(3), args=2)


def test_it_needs_a_gradient_and_a_point():
    with pytest.raises(ValueError, match="no gradient to check"):
        rscg.check_gradient(bowl, START, jac=None)
    with pytest.raises(TypeError, match="x is needed"):
        rscg.check_gradient(bowl_fg)
