"""SciPy's solvers by name, against SciPy run directly."""

import itertools
import pickle
import sys

import pytest
import scipy.optimize
from sweep_support import assert_same_runs

import rscg
from rscg import Status

NAMES = ["L-BFGS-B", "CG", "BFGS"]
RIVALS = [f"scipy:{name}" for name in NAMES]
PROBLEM = rscg.problem("gen_rosenbrock", 6)

every_rival = pytest.mark.parametrize("name", NAMES)


def iterates(name, problem=PROBLEM):
    """x, f, g and the calls so far, at the start and after each of SciPy's iterations."""
    calls, path = itertools.count(1), [(problem.x0, *problem.fg(problem.x0), 1)]

    def fg(x):
        fg.calls = next(calls)
        return problem.fg(x)

    def callback(x):
        path.append((x.copy(), *problem.fg(x), fg.calls))

    options = {"gtol": 1e-11} | ({"ftol": 0} if name == "L-BFGS-B" else {})
    scipy.optimize.minimize(
        fg, problem.x0, jac=True, method=name, callback=callback, options=options
    )
    return path


def run(name, problem=PROBLEM, **options):
    (row,) = rscg.sweep(f"scipy:{name}", problem, **options)
    return row


@every_rival
@pytest.mark.parametrize(
    ("options", "holds"),
    [
        ({}, lambda x, f, g, old: abs(g).max() <= 1e-5),
        ({"gtol": 1e-7, "norm": 1}, lambda x, f, g, old: abs(g).sum() <= 1e-7),
        ({"ftol": 1e-4}, lambda x, f, g, old: old[1] - f <= 1e-4 * max(old[1], 1)),
        ({"stop": "f_prev - f < 1e-3 * k"}, None),
        ({"stop": "gmax <= 0.01 * sqrt(xx)"}, lambda x, f, g, old: max(g * g) <= 1e-4 * x @ x),
        ({"stop": "s'y < 1e-5"}, lambda x, f, g, old: (x - old[0]) @ (g - old[2]) < 1e-5),
    ],
)
def test_a_rival_stops_at_its_first_iterate_that_passes_the_sweeps_test(name, options, holds):
    path = iterates(name)
    for k, (old, (x, f, g, calls)) in enumerate(itertools.pairwise(path), 1):
        if holds(x, f, g, old) if holds else old[1] - f < 1e-3 * k:
            row = run(name, **options)
            assert (row["success"], row["nit"], row["nfev"], row["fun"]) == (True, k, calls, f)
            return
    pytest.fail("SciPy never passed the test")


@every_rival
def test_the_limits_are_the_sweeps_and_the_row_is_of_the_last_iterate(name):
    path = iterates(name)
    for limit in (0, 3):
        row = run(name, maxiter=limit)
        assert (row["status"], row["nit"]) == (Status.MAX_ITERATIONS, limit)
        assert (row["fun"], row["nfev"]) == (path[limit][1], path[limit][3])
    row = run(name, maxfev=path[5][3])
    assert (row["status"], row["nit"], row["nfev"]) == (Status.MAX_EVALUATIONS, 5, path[5][3])
    assert run(name, max_time=0)["status"] == Status.MAX_TIME
    assert run(name, maxiter=run(name)["nit"])["success"]


@every_rival
def test_a_rival_is_scipys_own_code_while_scipy_is_patched(name):
    plain = run(name)
    with rscg.patch_scipy():
        patched = run(name)
    assert [patched[key] for key in ("nit", "nfev", "fun")] == [
        plain[key] for key in ("nit", "nfev", "fun")
    ]


def test_l_bfgs_b_is_not_stopped_by_its_own_test_of_the_decrease():
    problem = rscg.problem("raydan1", 100)
    plain = scipy.optimize.minimize(problem.fg, problem.x0, jac=True, method="L-BFGS-B")
    assert abs(plain.jac).max() > 1e-5 >= run("L-BFGS-B", problem)["gnorm"]


@every_rival
def test_starts_that_are_solved_or_not_finite_and_functions_that_fail(name):
    solved = run(name, rscg.problem("sphere", 3, [0]))
    assert (solved["success"], solved["nit"], solved["nfev"]) == (True, 0, 1)
    assert run(name, rscg.problem("raydan2", 3, [800]))["status"] == Status.NOT_FINITE
    wrong = rscg.Problem("wrong", lambda x: (x @ x, -2 * x), [1.0, 2.0])
    assert run(name, wrong)["status"] == Status.LINE_SEARCH_FAILED
    assert "ZeroDivisionError" in run(name, rscg.Problem("bad", lambda x: 1 / 0, [1.0]))["error"]


def test_bfgs_refuses_matrices_that_cannot_fit():
    if sys.platform != "linux":
        pytest.skip("only Linux grants memory that it does not have")
    assert "MemoryError" in run("BFGS", rscg.problem("sphere", 10**6))["error"]


def test_names_ignore_case_and_runs_pickle_and_resume(tmp_path):
    runs = rscg.sweep([name.lower() for name in RIVALS], PROBLEM, out=tmp_path / "runs.csv")
    assert list(runs["method"]) == RIVALS
    assert scipy.__version__ in runs["definition"][0]
    assert_same_runs(rscg.sweep(RIVALS, PROBLEM, out=tmp_path / "runs.csv"), runs, but=())
    assert_same_runs(pickle.loads(pickle.dumps(runs)), runs, but=())


def test_c2_is_refused_where_scipy_would_ignore_it(monkeypatch):
    monkeypatch.setattr(scipy, "__version__", "1.11.4")
    with pytest.raises(ValueError, match=r"c2=0\.1 in SciPy 1\.11\.4"):
        run("CG", c2=0.1)


def test_c1_and_c2_reach_the_solvers_that_have_them():
    pytest.importorskip("scipy", minversion="1.12")
    plain = scipy.optimize.minimize(
        PROBLEM.fg, PROBLEM.x0, jac=True, method="CG", options={"c2": 0.1}
    )
    assert run("CG", c2=0.1)["nit"] == plain.nit != run("CG")["nit"]


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("LBFGSB", {}, "did you mean 'scipy:L-BFGS-B'"),
        ("CG", {"max_step": 0.5}, "scipy:CG has no way to honour max_step=0.5"),
        ("L-BFGS-B", {"c2": 0.5}, "c2=0.5"),
    ],
)
def test_what_a_rival_cannot_do_is_refused(name, options, message):
    with pytest.raises(ValueError, match=message):
        run(name, **options)


def test_a_rival_outside_a_sweep_is_refused():
    with pytest.raises(ValueError, match="only a sweep runs"):
        rscg.minimize(PROBLEM, method="scipy:CG")


def test_without_scipy_the_message_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "scipy.optimize", None)
    with pytest.raises(ImportError, match="pip install scipy"):
        run("CG")
