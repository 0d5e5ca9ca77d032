"""The built-in systems, their suite and their sets."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import rscg
from reference import equations as reference

SUITE = rscg.suite("monotone")


@pytest.mark.parametrize("name", reference.SYSTEMS)
@pytest.mark.parametrize("n", [1, 2, 7, 8, 9, 16, 17, 100, 16_384 + 9])
def test_a_system_agrees_with_numpy(name, n):
    x = np.random.default_rng(n).uniform(-3, 3, n)
    system, expected = rscg.problem(name, n), reference.SYSTEMS[name](x)
    assert_allclose(system(x), expected, rtol=1e-12, atol=1e-14 * max(1, abs(expected).max()))
    assert_allclose(system.project(x + 2), reference.projection_of(name)(x + 2), atol=1e-12)
    start = rscg.root(system, x, maxiter=0, history=True)
    assert start.history["gnorm"] == pytest.approx(np.linalg.norm(start.fun), rel=1e-12)


@pytest.mark.parametrize("name", reference.SYSTEMS)
def test_level_stretches_of_x_which_are_not_computed_again_agree_too(name):
    rng = np.random.default_rng(0)
    steps = np.repeat(rng.choice([0, 0.5, 1], 300), rng.integers(1, 40, 300))
    for x in (steps, np.ones(64), np.ones(65), np.tile([1.0, 2.0], 40)):
        expected = reference.SYSTEMS[name](x)
        assert_allclose(rscg.problem(name, x.size)(x), expected, rtol=1e-12, atol=1e-12)


@pytest.mark.parametrize("name", list(reference.SYSTEMS)[13:])
def test_our_own_systems_are_monotone_and_have_no_root_in_a_corner(name):
    system, rng = rscg.problem(name, 12), np.random.default_rng(0)
    for a, b in rng.uniform(0, 4, (200, 2, 12)):
        assert (system(a) - system(b)) @ (a - b) >= 0
    assert np.count_nonzero(rscg.root(system).x > 1e-3) >= 6


def test_the_suite_has_the_papers_sizes_and_starts():
    assert list(dict.fromkeys(system.name for system in SUITE)) == list(reference.SYSTEMS)
    assert [system.id for system in SUITE] == list(range(1, 13 * 21 + 7 * 14 + 1))
    linear = [system for system in SUITE if system.name == "linear"]
    assert [system.n for system in linear[::7]] == [10_000, 50_000, 100_000]
    assert [set(system.x0) for system in linear[:6]] == [{c} for c in (0.1, 0.2, 0.5, 1, 1.5, 2)]
    assert_allclose(np.sort(linear[6].x0), np.linspace(0, 1, 10_000), atol=0.02)
    assert [system.n for system in rscg.suite("monotone", n=50)] == [50] * 20 * 7


def test_a_suite_file_may_name_systems(tmp_path):
    (tmp_path / "suite.csv").write_text("function,n,x0\nexp_cos,10,0.5\nLinear,4,index\n")
    first, second = rscg.suite(tmp_path / "suite.csv")
    assert (repr(first), second.x0.tolist()) == ("problem('exp_cos', n=10, x0=[0.5])", [1, 2, 3, 4])
    assert isinstance(second, rscg.System)


def test_systems_pickle_with_their_sets():
    x = np.array([[-3.0, 4.0], [2.0, 9.0]])
    for system in (
        rscg.problem("sin_shift", 4, "uniform")._with_id(3),
        rscg.problem("exp", 4, bounds=(1, 2)),
        rscg.System("mine", np.sinh, x, bounds=(0, 5), max_sum=6),
        rscg.System("mine", np.sinh, x, project=np.zeros_like),
    ):
        twin = pickle.loads(pickle.dumps(system))
        assert (repr(twin), twin.id) == (repr(system), system.id)
        for part in (lambda s: s.x0, lambda s: s(x), lambda s: s.project(x)):
            assert_array_equal(part(twin), part(system))


def test_a_system_cannot_be_minimised_nor_a_function_solved():
    system = rscg.problem("exp", 3)
    for call in (rscg.minimize, rscg.check_gradient, lambda system: system.fg(system.x0)):
        with pytest.raises(TypeError, match=r"system of equations.*use rscg\.root"):
            call(system)
    with pytest.raises(TypeError, match="function to minimise"):
        rscg.root(rscg.problem("booth"))


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.integers(0, 2**32), st.integers(1, 40), st.integers(-8, 8), st.sampled_from([0, 0.1, 3]))
def test_the_capped_box_meets_the_conditions_of_a_projection(seed, n, exponent, room):
    rng, unit = np.random.default_rng(seed), 10.0**exponent
    floor = unit * rng.integers(-3, 3, n)
    lower = np.where(rng.random(n) < 0.1, -np.inf, floor)
    upper = floor + unit * rng.choice([0, 1, 2, np.inf], n)
    cap, x = floor.sum() + (room + 1e-12) * n * unit, 5 * unit * rng.standard_normal(n)
    system = rscg.System("any", np.sin, x, bounds=np.c_[lower, upper], max_sum=cap)
    nearest, rounding = system.project(x), 1e-12 * n * unit

    assert ((lower <= nearest) & (nearest <= upper)).all()
    assert nearest.sum() <= cap + rounding
    # One shift serves every variable, and it is 0 unless the sum is at its cap.
    least = max(0, (x - nearest)[nearest < upper].max(initial=0))
    assert_allclose(nearest, np.clip(x - least, lower, upper), rtol=0, atol=rounding)
    assert least <= rounding or nearest.sum() >= cap - rounding


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"bounds": (1, None), "max_sum": 2}, "add up to 3, more than max_sum=2"),
        ({"max_sum": np.nan}, "max_sum is the most"),
        ({"bounds": (0, 1), "project": abs}, "not both"),
        ({"bounds": (1, 0)}, "upper bound is less"),
    ],
)
def test_an_impossible_set_is_refused(keywords, message):
    with pytest.raises(ValueError, match=message):
        rscg.root(np.sinh, np.ones(3), **keywords)
