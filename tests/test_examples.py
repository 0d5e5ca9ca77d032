"""Each example runs as a script, and prints numbers that theory or the planted truth bears out."""

import re
import runpy
from pathlib import Path

import jax
import matplotlib.pyplot as plt
import numpy as np
import pytest

EXAMPLES = Path(__file__).parents[1] / "examples"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    def run(name):
        monkeypatch.setattr("sys.argv", [name])
        runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")
        return capsys.readouterr().out

    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    yield run
    plt.close("all")


def number(label, output):
    return float(re.search(rf"{label}: (\S+)", output)[1])


def has_picture(name):
    return plt.imread(f"{name}.png").std() > 0.05


def test_image_restoration_removes_the_noise(run):
    output = run("image_restoration")
    assert number("least gain over the filter, in dB", output) > 0.5
    assert output.count("% noise") == 4
    assert "tabular" in Path("image_restoration.tex").read_text(encoding="utf-8")
    assert has_picture("image_restoration")


def test_sparse_recovery_finds_the_planted_signal(run):
    output = run("sparse_recovery")
    assert "successfully" in output
    assert number("relative error", output) < 0.05
    assert has_picture("sparse_recovery")


def test_each_method_for_equations_recovers_the_same_signal(run):
    rows = [line.split() for line in run("sparse_recovery_by_equations").splitlines()[1:-1]]
    assert [row[1] for row in rows] == ["True"] * 3
    # The signal's own mean square is about 1/64.
    assert [float(row[-1]) for row in rows] == pytest.approx([float(rows[0][-1])] * 3, rel=0.02)
    assert float(rows[0][-1]) < 1e-3 / 64
    assert has_picture("sparse_recovery_by_equations")


def test_portfolio_matches_the_closed_form(run):
    output = run("portfolio")
    assert "successfully" in output
    assert number("largest error in a weight", output) < 1e-6


def test_spectral_unmixing_matches_an_active_set_solver(run):
    output = run("spectral_unmixing")
    assert "successfully" in output
    assert number("exactly zero", output) > 60
    assert number("exact answer", output) < 1e-6


def test_preconditioning_makes_iterations_independent_of_the_grid(run):
    rows = run("preconditioned_pde").splitlines()[1:]
    plain, preconditioned = np.array([row.split()[-2:] for row in rows], dtype=int).T
    assert (plain[1:] > 1.5 * plain[:-1]).all()
    assert preconditioned.max() <= 1.5 * preconditioned.min()
    assert preconditioned[-1] < plain[-1] / 10


def test_jax_logistic_regression_predicts_as_well_as_the_truth(run):
    before = jax.config.jax_enable_x64
    try:
        output = run("jax_logistic_regression")
    finally:
        jax.config.update("jax_enable_x64", before)
    assert "successfully" in output
    assert number("fitted weights", output) > number("true weights", output) - 0.01
    assert number("relative error", output) < 0.1


def test_numba_objective_finds_the_icosahedron(run):
    output = run("numba_objective")
    assert "successfully" in output
    assert number("found", output) == pytest.approx(number("icosahedron", output), abs=1e-7)


def test_batch_fitting_recovers_every_curve(run):
    output = run("batch_fitting")
    assert number("curves fitted", output) == 10_000
    assert number("median error in a rate", output) < 0.02
    assert has_picture("batch_fitting")


def test_the_soap_film_is_scherks_surface_in_fewer_calls(run):
    output = run("soap_film")
    assert number("Scherk's surface", output) < 1e-3
    assert number("with the pattern", output) < number("by default", output)
    assert number("by default", output) < 0.5 * number("without a Hessian", output)
    assert has_picture("soap_film")
