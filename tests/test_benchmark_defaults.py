"""The benchmark at default options judges answers truly, and counts every call."""

import re

import numpy as np
import pytest
from scipy.optimize import OptimizeResult

from benchmarks.defaults.__main__ import SETS, main
from benchmarks.defaults.nist import nist
from benchmarks.defaults.runs import run
from benchmarks.defaults.task import Task, complex_step, share


def task_of(value, x0):
    return Task(
        "test", "tune", value, complex_step(value), np.array(x0), lambda: 0.0, share(0, 1e-6)
    )


@pytest.mark.parametrize("name", sorted(set(SETS) - {"nist", "cutest"}))
def test_a_set_has_distinct_names_and_two_like_halves(name):
    tasks = list(SETS[name]())
    assert len({task.name for task in tasks}) == len(tasks)
    assert 0.4 < np.mean([task.half == "tune" for task in tasks]) < 0.6


@pytest.mark.parametrize("name", ["curves", "likelihoods", "inexact", "kinks"])
def test_gradients_match_differences_and_observed_values_match_exact_ones(name):
    rng = np.random.default_rng(0)
    for task in SETS[name]():
        sizes = np.where(task.x0 == 0, 1e-3, task.x0)
        x, step = task.x0 + np.array([[1e-8], [1e-10]]) * sizes * rng.normal(size=(2, sizes.size))
        step -= task.x0
        difference = (task.value(x + step) - task.value(x - step)) / 2
        expected = pytest.approx(difference, rel=1e-3, abs=1e-14 * abs(task.value(x)))
        assert task.gradient(x) @ step == expected, task.name
        assert (task.observed or task.value)(x) == pytest.approx(task.value(x), rel=1e-5)


@pytest.mark.parametrize(
    ("value", "x", "is_right"),
    [
        pytest.param(lambda p: p @ p, [1e-4, 0], True, id="near the reference"),
        pytest.param(lambda p: p @ p, [1e-2, 0], False, id="short of it"),
        pytest.param(lambda p: 1 + p @ p, [1e-4, 0], True, id="another minimum"),
        pytest.param(lambda p: 1 + p[0] ** 2 - p[1] ** 2, [0, 0], False, id="saddle"),
        pytest.param(lambda p: 1 + p[0] ** 2 - np.exp(-p[1]), [0, 40], False, id="plateau"),
        pytest.param(lambda p: 1 + p[0] ** 2 + np.exp(-p[1]), [0, 40], False, id="convex tail"),
    ],
)
def test_only_a_minimum_is_a_right_answer(value, x, is_right):
    with np.errstate(all="ignore"):
        assert task_of(value, [1.0, 1.0]).judge(np.array(x, float), 0.0)[0] == is_right


def test_a_run_counts_the_calls_before_and_after_f_has_settled():
    def scripted(fun, x0, jac):
        for x in (3.0, 2.0, 1.0, 1.0, 1.5):
            fun(np.array([x]))
        return OptimizeResult(x=np.ones(1), success=True, status=0, message="")

    outcome = run(scripted, task_of(lambda p: p @ p, [3.0]), False, 0.0)
    assert (outcome.calls, outcome.settled, outcome.verdict) == (5, 3, "FALSE SUCCESS")


def test_a_file_in_the_format_of_nist_gives_a_fit_from_each_start(tmp_path):
    lines = ["Data: 1 Response", "  b1 =  1  3  2.0E+00  0.1", "  b2 =  5  1  2.0E+00  0.1"]
    lines += ["Residual Sum of Squares:   2.5E-01", "Data:  y  x", "  2.5E0  1E0", "  8E0  2E0"]
    (tmp_path / "DanWood.dat").write_text("\n".join(lines))
    first, second = nist(tmp_path)
    assert [list(first.x0), list(second.x0)] == [[1, 5], [3, 1]]
    assert first.value(np.array([2.0, 2.0])) == first.least() == 0.25


def test_the_command_reports_and_compares_with_saved_runs(tmp_path, capsys):
    flags = [
        "--sets",
        "nist",
        "likelihoods",
        "--half",
        "tune",
        "--gradient",
        "given",
        "--rivals",
        "scipy-bfgs",
    ]
    flags += ["--cache", str(tmp_path / "cache"), "--nist", str(tmp_path)]
    main([*flags, "--save", str(tmp_path / "runs")])
    main([*flags, "--against", str(tmp_path / "runs")])
    output = capsys.readouterr().out
    assert "NIST's fits are left out" in output
    assert re.search(r"\| likelihoods +\| given +\| 22 +\| 2\d ", output)
    assert re.search(r"\| likelihoods +\| given +\| 1\.00 +\| 1\.00 ", output)
