"""The benchmark of equations measures what it says, on systems that are what it says."""

import numpy as np
import pytest

import rscg
from benchmarks.equations.__main__ import calls_row, time_row
from benchmarks.equations.applications import applications


@pytest.mark.parametrize("application", applications(), ids=lambda application: application[0])
def test_the_default_solves_an_application(application):
    _, F, x0, region = application
    with np.errstate(all="ignore"):
        assert np.linalg.norm(F(rscg.root(F, x0, **region).x)) <= 1e-6


def test_rust_and_numpy_are_timed_on_the_same_work():
    _, ours, theirs, *_ = time_row("httcgp", [rscg.problem("linear", 10_000)], 1)
    assert ours == theirs


def test_calls_are_a_multiple_of_the_defaults():
    runs = rscg.sweep(["auto", "httcgp"], rscg.problem("linear", 50))
    ratio = runs["nfev"][1] / runs["nfev"][0]
    assert calls_row("all", runs) == ["all", "1", "1, 1.00", f"1, {ratio:.2f}"]
