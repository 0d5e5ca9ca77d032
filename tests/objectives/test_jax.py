"""Gradients from JAX, and its arrays."""

import sys

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from practice_support import CENTRE, START, assert_solved, bowl, bowl_grad

import rscg


@pytest.fixture(autouse=True)
def float64():
    before = jax.config.jax_enable_x64
    jax.config.update("jax_enable_x64", True)
    yield
    jax.config.update("jax_enable_x64", before)


def test_the_gradient_is_exact_and_traced_once():
    traces = []
    result = rscg.minimize(lambda x: traces.append(x) or bowl(x), START, jac="jax", gtol=1e-9)
    assert_solved(result, atol=1e-9)
    assert_allclose(result.jac, bowl_grad(result.x), atol=1e-15)
    assert len(traces) == 1
    assert (type(result.x), type(result.fun)) == (np.ndarray, float)


def test_args_of_any_kind_and_a_matrix_start():
    def fun(x, data, power, name):
        return jnp.sum((x - data[name])[np.array([True, True])] ** power)

    target = np.arange(6.0).reshape(2, 3)
    result = rscg.minimize(fun, np.ones((2, 3)), ({"a": target}, 2, "a"), jac="JAX")
    assert_solved(result, target)


def test_a_batch_keeps_a_nan_in_its_row():
    targets = np.array([[1.0, 2.0], [np.nan, 0.0], [-3.0, 4.0]])
    fun = lambda x: jnp.sum(jnp.cosh(x - targets), axis=1)  # noqa: E731
    first, spoilt, last = rscg.minimize_batch(fun, np.zeros((3, 2)), jac="jax")
    assert_solved(first, targets[0])
    assert_solved(last, targets[2])
    assert spoilt.status == rscg.Status.NOT_FINITE


def test_jax_arrays_are_accepted_everywhere():
    fg = jax.jit(jax.value_and_grad(bowl))
    assert_solved(rscg.minimize(fg, jnp.array(START), jac=True))
    assert rscg.check_gradient(fg, jnp.array(START))
    assert rscg.check_gradient(bowl, START, jac="jax")
    assert_solved(rscg.minimize(fg, jnp.array(START, dtype=jnp.bfloat16), jac=True))


def test_a_function_that_jax_compiled_in_float32_gets_as_far_as_it_can():
    jax.config.update("jax_enable_x64", False)
    result = rscg.minimize(jax.jit(jax.value_and_grad(bowl)), START, jac=True)
    assert_allclose(result.x, CENTRE, atol=1e-4)


def test_float32_works_in_every_driver():
    jax.config.update("jax_enable_x64", False)
    assert_solved(rscg.minimize(bowl, START, jac="jax"))
    assert rscg.check_gradient(bowl, START, jac="jax")
    for result in rscg.minimize_batch(jax.vmap(bowl), [START, np.negative(START)], jac="jax"):
        assert_solved(result)


@pytest.mark.parametrize(("x64", "remedy"), [(False, "jax_enable_x64"), (True, "convert x0")])
def test_a_gtol_below_the_noise_of_float32_is_explained(x64, remedy):
    jax.config.update("jax_enable_x64", x64)
    rows = np.random.default_rng(0).normal(size=(200, 6)).astype(np.float32)
    a, b = rows[:, 1:], rows[:, 0]
    fun = lambda p: jnp.sum((a @ p["w"] - b) ** 2)  # noqa: E731
    result = rscg.minimize(fun, {"w": jnp.zeros(5, jnp.float32)}, jac="jax", gtol=1e-10)
    assert result.status == rscg.Status.NOISE
    assert "float32" in result.message
    assert remedy in result.message
    assert_allclose(result.x["w"], np.linalg.lstsq(a, b, rcond=None)[0], atol=1e-4)


def test_a_float32_array_stays_float32_in_every_driver():
    signal, seen = jnp.ones((1, 1, 4), "float32"), []

    def loss(kernel):
        # A convolution refuses mixed types.
        return ((jax.lax.conv(signal, kernel.reshape(1, 1, 2), (1,), "VALID") - 1) ** 2).sum()

    start = jnp.zeros(2, "float32")
    for method in ("auto", "BFGS"):
        result = rscg.minimize(loss, start, method=method, jac="jax", callback=seen.append)
        assert loss(result.x) < 1e-8
        assert loss(seen[-1]) < 1e-4
    bowl32 = lambda x: loss(x) + (x[0] - x[1]) ** 2  # noqa: E731
    hess_inv = rscg.minimize(bowl32, start, jac="jax").hess_inv
    assert_allclose(hess_inv.todense(), np.linalg.inv([[8, 4], [4, 8]]), rtol=1e-2)
    assert rscg.check_gradient(loss, start, jac="jax")
    assert rscg.minimize_batch(jax.vmap(loss), start[None], jac="jax")[0].fun < 1e-8


def clip_by_solving(target, **options):
    start = jnp.full(np.shape(target), 0.5, "float32")
    return rscg.minimize(lambda x: jnp.sum((x - target) ** 2), start, jac="jax", **options).x


@pytest.mark.filterwarnings("error::rscg.OptimizeWarning")
@pytest.mark.parametrize("method", ["auto", "L-BFGS-B"])
@pytest.mark.parametrize("shape", [(1,), (2,), (4,), (2, 2), (3, 2)])
def test_lower_and_upper_bound_an_array_of_any_shape(shape, method):
    target = np.resize([3, 0.3, -2], shape)
    for bounds in [(jnp.zeros(shape), jnp.ones(shape)), [np.zeros(shape), 1], (0, 1)]:
        x = clip_by_solving(target, bounds=bounds, method=method)
        assert_allclose(x, target.clip(0, 1), atol=1e-4)


@pytest.mark.filterwarnings("error::rscg.OptimizeWarning")
def test_bounds_of_two_variables_that_can_be_read_two_ways():
    target, pairs = np.array([9, -9]), [[0, 1], [2, 3]]
    for scipys in (pairs, np.array(pairs), tuple(map(tuple, pairs)), map(tuple, pairs)):
        assert_allclose(clip_by_solving(target, bounds=scipys), [1, 2])
    assert_allclose(clip_by_solving(target, bounds=[(0, 0), (1, 1)]), [0, 1])
    with pytest.raises(ValueError, match="could be"):
        clip_by_solving(target, bounds=tuple(jnp.array(pairs)))
    with pytest.warns(rscg.OptimizeWarning, match="read as pairs"):
        assert_allclose(clip_by_solving(target, bounds=list(np.array(pairs))), [1, 2])


def test_rounding_an_array_does_not_leave_the_box():
    x = clip_by_solving(np.array([3, -3]), bounds=(-0.1, 0.1))
    assert all(0.099 < abs(float(value)) <= 0.1 for value in x)


@pytest.mark.parametrize("transform", [jax.jit, jax.vmap, lambda f: jax.grad(lambda a: f(a[0]))])
@pytest.mark.parametrize(
    "solve",
    [
        lambda a: rscg.minimize(jnp.cosh, a, jac="jax"),
        lambda a: rscg.minimize(lambda p: jnp.cosh(p["a"]).sum(), {"a": a}, jac="jax"),
        lambda a: rscg.minimize(lambda x, a: jnp.cosh(x - a).sum(), [0.0], (a,), jac="jax"),
        lambda a: rscg.minimize(jax.value_and_grad(lambda x: (x * a).sum()), [0.0], jac=True),
        lambda a: rscg.minimize(lambda x: jnp.cosh(x - a).sum(), [0.0]),
    ],
    ids=["x0", "tree", "args", "gradient", "differences"],
)
def test_a_solve_under_a_transformation_is_explained(transform, solve):
    with pytest.raises(TypeError, match=r"under JAX's jit, vmap or grad.*pure_callback"):
        transform(lambda a: solve(a).fun)(jnp.ones(1))


def test_a_value_that_is_not_one_number_is_refused():
    with pytest.raises(ValueError, match="must return a scalar"):
        rscg.minimize(jnp.sin, START, jac="jax")


def test_a_missing_jax_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "jax", None)
    with pytest.raises(ImportError, match="pip install jax"):
        rscg.minimize(bowl, START, jac="jax")
