"""What a function returns is accepted wherever it can mean only one thing."""

import functools
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from practice_support import (
    START,
    assert_same_result,
    assert_solved,
    bowl,
    bowl_fg,
)

import rscg

# Several objectives overflow or leave their domain on purpose.
pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


@pytest.fixture(params=["auto", "cg"])
def minimize(request):
    return functools.partial(rscg.minimize, method=request.param)


def test_real_value_of_complex_type(minimize):
    """The expectation of a Hermitian matrix is real, though NumPy types it as complex."""
    matrix = np.array([[1.0, 0.5 - 0.3j], [0.5 + 0.3j, -1.0]])

    def energy(p):
        state = np.array([np.cos(p[0]), np.exp(1j * p[1]) * np.sin(p[0])])
        return np.vdot(state, matrix @ state)

    result = minimize(energy, [1.0, 2.0])
    assert_allclose(np.real(result.fun), -math.sqrt(1.34), atol=1e-7)


def test_value_and_gradient_in_an_array(minimize):
    """With one variable, the pair is easily returned as one array of two numbers."""
    result = minimize(lambda x: np.array([np.cosh(x[0] - 2), np.sinh(x[0] - 2)]), [3.5], jac=True)
    assert_solved(result, [2.0])


def test_a_named_rule_steps_back_from_a_nan_gradient_at_the_minimum():
    target = np.array([1.0, 0.0, 0.0])

    def both(x):
        distance = np.linalg.norm(x - target)
        return distance**2, 2 * (x - target) if distance else np.full(3, np.nan)

    result = rscg.minimize(both, np.zeros(3), jac=True, method="prp+")
    assert_solved(result, target)
    assert result.nfev <= 4


def test_step_that_lands_exactly_on_a_nan_gradient(minimize):
    """Automatic differentiation of ``norm(x - target) ** 2`` gives NaN at the target only."""
    for target in np.random.RandomState(0).uniform(-3, 3, (20, 3)).round(1):

        def both(x, target=target):
            distance = np.linalg.norm(x - target)
            return distance**2, 2 * distance * ((x - target) / distance)

        assert_solved(minimize(both, np.zeros(3), jac=True), target)


@pytest.mark.parametrize("method", ["auto", "cg", "prp+", "hz"])
@pytest.mark.parametrize("start", [1.0, 0.25, -3.0])
def test_a_nan_gradient_at_the_origin_alone_is_no_failure(start, method):
    fg = lambda x: (x @ x, 2 * np.sqrt(x @ x) * x / np.sqrt(x @ x))  # noqa: E731
    result = rscg.minimize(fg, [start, start], jac=True, method=method)
    assert_solved(result, 0)
    assert np.isfinite(result.jac).all()


@pytest.mark.parametrize(
    "form",
    [
        lambda f, g: np.append(f, g),
        lambda f, g: np.array([f, g], dtype=object),
        lambda f, g: (complex(f, 1e-16 * f), g.astype(complex)),
    ],
)
def test_other_forms_of_a_pair_give_the_same_solve(form):
    result = rscg.minimize(lambda x: form(*bowl_fg(x)), START, jac=True)
    assert_same_result(result, rscg.minimize(bowl_fg, START, jac=True))


def test_a_value_that_is_truly_complex_is_refused():
    with pytest.raises(TypeError, match="must be real, got complex"):
        rscg.minimize(lambda x: bowl(x) + 0.1j, START)
