"""The CUTEst suites, against the installed sif2jax."""

import math
import pickle
import re
import runpy
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest
from numpy.testing import assert_allclose
from process_support import run_python

import rscg
from benchmarks.frameworks import cutest as benchmark
from rscg._problems.cutest import CUTEST_SUITES, CutestProblem

pytestmark = pytest.mark.skipif(not find_spec("sif2jax"), reason="needs the extra cutest")


def named(name, suite="cutest"):
    return next(problem for problem in rscg.suite(suite) if problem.name == name)


@pytest.mark.parametrize("suite", CUTEST_SUITES)
def test_the_index_lists_what_the_package_does(suite):
    members = runpy.run_path(Path(__file__).parents[2] / "tools" / "index_cutest.py")["members"]
    assert [(problem.name, problem._module) for problem in rscg.suite(suite)] == members(suite)


def test_only_what_runs_is_loaded_and_jax_stays_in_float32():
    run_python("""
modules = set()
sys.addaudithook(lambda event, a: event == "exec" and modules.add(getattr(a[0], "co_filename", "")))
(problem,) = [p for p in rscg.suite("cutest") if p.n == 2 and p.name == "BEALE"]
assert "jax" not in sys.modules
assert rscg.minimize(problem, gtol=1e-11).success
# This one's module imports the package by its full name.
assert [p.x0.size == p.n for p in rscg.suite("cutest_bounded") if p.name == "OBSTCLAE"] == [True]
loaded = {os.path.basename(path) for path in modules if "sif2jax" in path}
assert loaded <= {"_problem.py", "_misc.py", "beale.py", "obstcl.py"} and "beale.py" in loaded
assert not any(name.startswith("sif2jax") for name in sys.modules)
assert sys.modules["jax"].numpy.ones(1).dtype == "float32"
""")


def test_rosenbrock_is_the_built_in_function_in_float64():
    problem, builtin = named("ROSENBR"), rscg.problem("ext_rosenbrock", 2)
    assert_allclose(problem.x0, builtin.x0, rtol=1e-15)
    for theirs, ours in zip(problem.fg([0.1, 0.7]), builtin.fg([0.1, 0.7]), strict=True):
        assert_allclose(theirs, ours, rtol=1e-14)


def test_a_problem_pickles_after_use_and_a_sweep_resumes(tmp_path):
    problem = named("BEALE")
    first = rscg.sweep(["auto", "cg"], problem, out=tmp_path / "runs.csv")
    twin = pickle.loads(pickle.dumps(problem))
    assert (twin.id, twin.n, twin([3, 0.5])) == (problem.id, 2, 0)
    again = rscg.sweep(["auto", "cg"], twin, out=tmp_path / "runs.csv")
    assert all(first["success"])
    assert list(again["seconds"]) == list(first["seconds"])


def test_a_missing_or_different_package_is_explained(monkeypatch):
    for name, n in [("BEALE", 3), ("GONE", 2)]:
        with pytest.raises(ImportError, match=f"{name} .*pip install sif2jax=="):
            rscg.minimize(CutestProblem(name, n, "_unconstrained_minimisation.beale"))
    monkeypatch.setitem(sys.modules, "sif2jax", None)
    for problems in ("CUTEst", ["cutest_bounded"]):
        with pytest.raises(ImportError, match="pip install sif2jax"):
            rscg.sweep("auto", problems)


def test_a_bounded_problem_keeps_its_box_in_a_solve_a_pickle_and_a_sweep():
    """Hock and Schittkowski's problem 4 is a cubic, whose minimum of 8/3 is at the box's corner."""
    problem = named("HS4", "cutest_bounded")
    assert repr(problem) == "Problem('HS4', n=2, bounds=...)"
    assert "_source" not in vars(problem)
    for each in (problem, pickle.loads(pickle.dumps(problem))):
        assert each.bounds.tolist() == [[1, math.inf], [0, math.inf]]
        assert rscg.minimize(each).x.tolist() == [1, 0]
    assert_allclose(rscg.sweep(["auto", "cg"], problem)["fun"], 8 / 3)
    assert named("BEALE").bounds is None


def test_the_benchmark_counts_calls_keeps_to_its_limits_and_resumes(tmp_path, capsys, monkeypatch):
    out = tmp_path / "runs.jsonl"
    flags = f"--solvers auto scipy-cg --only BEALE HS4 YATP1LS --details --out {out}".split()
    benchmark.main(flags)
    first = capsys.readouterr().out
    # L-BFGS-B needs one step to the corner of HS4's box.
    assert re.search(r"\| HS4 +\| 2 +\| \d+ +\| 2 +\|\n", first)
    assert "n is over 10,000: YATP1LS" in first
    benchmark.main([*flags, "--suites", "cutest", "--only", "BEALE", "--calls", "3", "3"])
    assert re.search(r"\| BEALE +\| 2( +\| fail){3}", capsys.readouterr().out)

    out.write_text(out.read_text() + '["cut sho')
    monkeypatch.setattr(benchmark, "as_case", None)
    benchmark.main(flags)
    assert capsys.readouterr().out == first
    assert out.read_text().endswith("]\n")
