"""JAX's pytrees as x0, in its default float32."""

from typing import NamedTuple

import equinox
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import Bounds

import rscg

# Before JAX 0.8 it is experimental.
enable_x64 = (jax if hasattr(jax, "enable_x64") else jax.experimental).enable_x64


class Line(NamedTuple):
    slope: float
    offset: float


TARGET = {"w": np.array([[1.0, -2.0], [3.0, 0.5]]), "rest": [Line(2.0, -1.0), None, np.ones(0)]}
ZEROS = jax.tree.map(jnp.zeros_like, TARGET)


def distance(tree, target):
    return sum(jax.tree.leaves(jax.tree.map(lambda a, b: jnp.cosh(a - b).sum(), tree, target)))


def solve(x0=ZEROS, target=TARGET, **options):
    return rscg.minimize(distance, x0, (target,), jac="jax", **options)


def assert_like(tree, expected, atol=1e-4):
    assert jax.tree.structure(tree) == jax.tree.structure(expected)
    for leaf, wanted in zip(jax.tree.leaves(tree), jax.tree.leaves(expected), strict=True):
        assert isinstance(leaf, jax.Array)
        assert leaf.shape == np.shape(wanted)
        assert_allclose(leaf, wanted, atol=atol)


def test_the_result_is_a_tree_at_which_fun_and_jac_hold():
    result = solve()
    assert result.success, result.message
    assert_like(result.x, TARGET)
    assert_like(result.jac, jax.grad(distance)(result.x, TARGET))
    assert result.fun == pytest.approx(distance(result.x, TARGET))
    assert "'w'" in repr(result)


def test_callbacks_and_allvecs_show_trees():
    points, results = [], []
    result = solve(callback=points.append, return_all=True)
    solve(callback=lambda intermediate_result: results.append(intermediate_result))
    for last in (points[-1], results[-1].x, result.allvecs[-1]):
        # A callback sees only points where f fell, which float32 shows no nearer than this.
        assert_like(last, TARGET, atol=1e-3)
    assert_like(result.allvecs[0], ZEROS)


def test_each_leaf_keeps_its_type_and_integers_become_real():
    with enable_x64(True):
        start = {"single": jnp.zeros(2, jnp.float32), "double": np.zeros(2), "whole": 0}
        result = solve(start, dict.fromkeys(start, 0.5))
    assert {name: leaf.dtype.name for name, leaf in result.x.items()} == {
        "single": "float32",
        "double": "float64",
        "whole": "float64",
    }
    assert float(result.x["whole"]) == pytest.approx(0.5, abs=1e-4)


@pytest.mark.parametrize(
    ("x0", "fun", "kind"),
    [
        ([0.0, 0.0], lambda x: (x[0] - 1) ** 2 + x[1] ** 2, np.ndarray),
        ([np.zeros(2), np.zeros(2)], lambda x: jnp.sum((x[0] - 1) ** 2 + x[1] ** 2), np.ndarray),
        ([np.zeros(2), np.zeros(2)], lambda x: distance(x, [1.0, 0.0]), list),
        ([jnp.zeros(2), jnp.zeros(2)], lambda x: jnp.sum((x[0] - 1) ** 2 + x[1] ** 2), list),
        (
            [jnp.zeros(2), jnp.zeros(2)],
            lambda x: jnp.sum((x.T - np.array([1, 0])) ** 2),
            np.ndarray,
        ),
        (Line(0.0, 0.0), lambda x: (x.slope - 1) ** 2 + x.offset**2, Line),
    ],
)
def test_a_sequence_of_like_parts_is_an_array_or_a_tree(x0, fun, kind):
    result = rscg.minimize(fun, x0, jac="jax")
    assert type(result.x) is kind
    assert_allclose(result.x[0], 1, atol=1e-4)


@pytest.mark.parametrize(
    ("x0", "error", "words"),
    [
        ({}, ValueError, "x0 is empty"),
        (
            {"a": [np.ones(2), np.array([1, np.nan, 1])]},
            ValueError,
            r"x0\['a'\]\[1\] must be finite",
        ),
        ({"a": 1.0, "b": "relu"}, TypeError, r"x0\['b'\] must consist of real numbers"),
        ({"a": jnp.ones(2) * 1j}, TypeError, "must be real"),
    ],
)
def test_a_bad_leaf_is_named(x0, error, words):
    with pytest.raises(error, match=words):
        solve(x0, x0)


PARTS = {"w": np.array([3.0, -3.0]), "line": Line(2.0, -2.0)}
LOWER = {"w": np.array([0.0, -1.0]), "line": None}
UPPER = {"w": 1.0, "line": Line(0.5, None)}
CLIPPED = {"w": np.array([1.0, -1.0]), "line": Line(0.5, -2.0)}


@pytest.mark.parametrize(
    ("bounds", "expected"),
    [
        ({"w": (LOWER["w"], 1), "line": Line((None, 0.5), None)}, CLIPPED),
        ({"w": [-1, 1], "line": (None, 0.5)}, CLIPPED),
        ((LOWER, UPPER), CLIPPED),
        (Bounds(LOWER, UPPER), CLIPPED),
        ((0, None), {"w": np.array([3.0, 0.0]), "line": Line(2.0, 0.0)}),
    ],
)
@pytest.mark.parametrize("method", ["auto", "L-BFGS-B"])
def test_bounds_are_trees_too(bounds, expected, method):
    result = solve(jax.tree.map(jnp.zeros_like, PARTS), PARTS, bounds=bounds, method=method)
    assert result.success, result.message
    assert_like(result.x, expected)


def test_a_list_of_pairs_serves_for_a_tuple_and_is_never_taken_for_lower_and_upper():
    result = solve(Line(0.0, 0.0), Line(2.0, 2.0), bounds=[(-1, 0.5), (1, 1.5)])
    assert_like(result.x, Line(0.5, 1.5))
    start, target = (jnp.zeros(3), 0.0), (2.0, 2.0)
    with pytest.raises(ValueError, match="could be"):
        solve(start, target, bounds=[(0, 0.5), (0, 1.5)])
    assert_like(solve(start, target, bounds=([0, 0.5], [0, 1.5])).x, (np.full(3, 0.5), 1.5))


@pytest.mark.parametrize("dtype", [jnp.float32, jnp.bfloat16])
def test_rounding_does_not_leave_the_box(dtype):
    start, target = {"a": jnp.zeros(2, dtype), "b": 0.0}, {"a": np.array([3, -3]), "b": 1.0}
    result = solve(start, target, bounds={"a": (-0.1, 0.1), "b": (0.3, 0.3)})
    assert result.success, result.message
    assert all(0.099 < abs(float(value)) <= 0.1 for value in result.x["a"])
    assert result.x["b"] == 0.3


@pytest.mark.parametrize(
    ("bounds", "words"),
    [
        ({"w": (0, 1)}, "a tree like x0.* x0 has the shapes"),
        ([(0, 1)] * 4, "a tree like x0"),
        (Bounds({"w": 0}, 1), "a tree like x0"),
        ({"w": (1, 0), "line": None}, r"^the bounds of x0\['w'\] need low <= high"),
        ({"w": (np.zeros(3), 1), "line": None}, r"x0\['w'\] .* shape \(2,\), got shape \(3,\)"),
    ],
)
def test_bad_bounds_are_explained(bounds, words):
    with pytest.raises(ValueError, match=words):
        solve(PARTS, PARTS, bounds=bounds)


@pytest.mark.parametrize("x64", [False, True])
def test_hess_inv_is_measured_for_a_tree_and_for_an_array(x64):
    rows = np.random.default_rng(0).normal(size=(50, 4)) * [1, 1, 3, 10]
    a, b = rows[:, 1:], rows[:, 0]
    with enable_x64(x64):
        for x0, join in [(np.zeros(3), jnp.asarray), ((0.0, jnp.zeros(2)), jnp.hstack)]:
            result = rscg.minimize(
                lambda x, a, join=join: jnp.sum((a @ join(x) - b) ** 2) / 2, x0, (a,), jac="jax"
            )
            assert result.hess_inv.caveat is None
            assert_allclose(result.hess_inv.todense(), np.linalg.inv(a.T @ a), rtol=0.02, atol=1e-6)


def test_xrtol_of_bfgs_ends_a_solve_on_a_tree():
    result = solve(method="BFGS", options={"xrtol": 1e-2, "gtol": 0})
    assert "xrtol" in result.rscg_message
    assert_like(result.x, TARGET, atol=0.1)


class Monomial(equinox.Module):
    weight: float
    degree: int
    shift: jax.Array


def misfit(model):
    t = jnp.linspace(0.5, 2, 5)
    return ((model.weight * t**model.degree + model.shift - 3 * t**2 - 1) ** 2).sum()


@pytest.mark.filterwarnings("error::rscg.OptimizeWarning")
def test_an_integer_of_a_module_is_fitted_only_if_it_is_declared_real():
    result = rscg.minimize(misfit, Monomial(1, 2, jnp.array(0.0)), jac="jax")
    assert_allclose([result.x.weight, result.x.shift], [3, 1], atol=1e-3)
    assert (type(result.x.degree), result.x.degree, result.jac.degree) == (int, 2, None)
    with pytest.warns(rscg.OptimizeWarning, match=r"x0\[0\].shift will stay"):
        result = rscg.minimize(lambda p: misfit(*p), [Monomial(1, 2, jnp.array(0))], jac="jax")
    assert result.x[0].shift == 0


@pytest.mark.parametrize(
    "bounds", [Monomial((0, 2), None, None), (None, Monomial(2, "ignored", None))]
)
def test_bounds_pass_over_the_constants_of_a_module(bounds):
    result = rscg.minimize(misfit, Monomial(1.0, 2, jnp.array(0.0)), jac="jax", bounds=bounds)
    assert (result.x.weight, result.x.degree, result.success) == (2, 2, True)


def test_a_stock_network_is_fitted_with_its_functions_and_keys_in_place():
    class Keyed(equinox.Module):
        network: equinox.nn.MLP
        key: jax.Array

    key, t = jax.random.key(0), jnp.linspace(-1, 1, 9)[:, None]
    start = Keyed(equinox.nn.MLP(1, 1, 8, 1, activation=jnp.tanh, key=key), key)

    def loss(model):
        return jnp.mean((jax.vmap(model.network)(t) - t**2) ** 2)

    result = rscg.minimize(loss, start, jac="jax", maxiter=100)
    assert loss(result.x) < 1e-3 * loss(start)
    assert result.x.network.activation is jnp.tanh
    assert result.x.key is key
    assert_like(result.jac, equinox.filter_grad(loss)(result.x))
