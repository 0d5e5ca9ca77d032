"""Sweeps of systems of equations."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import rscg
from reference import equations as reference
from rscg._cli import main
from scipy import optimize

MINE = rscg.Method(direction="-F + PRP * d - gd / pp * y", line_search="projection", label="mine")
METHODS = ["auto", "httcgp", MINE, "scipy:df-sane"]
SYSTEMS = [
    rscg.problem("linear", 50),
    rscg.problem("sin_shift", 40, "uniform"),
    rscg.System("own", np.sinh, np.full((3, 4), 0.7), bounds=(-1, 1), max_sum=9),
    rscg.System("own", np.sinh, np.full((3, 4), 0.7), project=np.zeros_like),
]
COUNTS = ("status", "nit", "nfev", "gnorm")


@pytest.fixture(scope="module")
def runs():
    return rscg.sweep(METHODS, SYSTEMS)


def assert_same(runs, expected):
    for name in ("id", "method", "x0", *COUNTS):
        assert_array_equal(runs[name], expected[name])


def test_each_row_is_what_root_gives(runs):
    for place, method in enumerate(METHODS[:3]):
        for row, system in zip(runs[place::4], SYSTEMS, strict=True):
            result = rscg.root(system, method=method)
            assert (row["success"], row["nit"], row["nfev"]) == (True, result.nit, result.nfev)
            assert row["gnorm"] == pytest.approx(np.linalg.norm(result.fun))
    assert {(row["gtol"], row["norm"], row["maxiter"]) for row in runs} == {(1e-6, 2, 2000)}


def test_df_sane_is_scipys_own(runs):
    options = {"ftol": 0, "fatol": 1e-6}
    theirs = optimize.root(
        reference.SYSTEMS["linear"], np.ones(50), method="df-sane", options=options
    )
    assert [runs[name][3] for name in COUNTS[:3]] == [0, theirs.nit, theirs.nfev]


def test_a_rival_is_held_to_the_set_and_the_limits():
    outside = rscg.System("outside", lambda x: x + 1, [3.0], bounds=(0, None))
    undefined = rscg.System("undefined", lambda x: np.where(x == 3, 1, np.nan), [3.0])
    runs = rscg.sweep("scipy:df-sane", [outside, undefined, SYSTEMS[0]], maxiter=5)
    statuses = rscg.Status.STOPPED, rscg.Status.NOT_FINITE, rscg.Status.MAX_ITERATIONS
    assert runs["status"].tolist() == list(statuses)
    assert rscg.sweep("scipy:df-sane", SYSTEMS[0], maxfev=4)["nfev"].tolist() == [4]


def test_an_outside_solver_gets_f_and_the_projection():
    def richardson(F, x, project):
        for _ in range(200):
            x = project(x - 0.3 * F(x))
        return x

    runs = rscg.sweep(richardson, SYSTEMS)
    assert runs["success"].all()
    assert set(runs["nfev"]) == {200}


def test_the_file_is_of_the_first_version_and_resumes(runs, tmp_path):
    path = tmp_path / "runs.csv"
    rscg.sweep(METHODS[:2], SYSTEMS, out=path)
    earlier = rscg.read_runs(path)["seconds"]
    rscg.sweep(METHODS, SYSTEMS, out=path)
    assert_same(read := rscg.read_runs(path), runs)
    assert set(read["seconds"]) >= set(earlier)
    assert set(read["format_version"]) == {1}
    with pytest.raises(ValueError, match="a run that this sweep does not"):
        rscg.sweep(METHODS, SYSTEMS, out=path, line_search=rscg.Projection(relax=1))


def test_an_executor_gives_the_same_rows(runs):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert_same(rscg.sweep(METHODS, SYSTEMS, executor=pool), runs)


def test_built_in_and_python_systems_share_moved_starts_and_measures():
    built_in = rscg.problem("linear", 30)
    twin = rscg.System("linear", built_in, built_in.x0, bounds=(0, None))
    measures = {"residual": lambda system, x: np.linalg.norm(system(x))}
    runs = rscg.sweep(METHODS, [built_in, twin], perturb=0.1, maxiter=0, measures=measures)
    assert_allclose(runs["residual"], runs["gnorm"])
    assert [len(set(part.round(9))) for part in np.split(runs["gnorm"], 2)] == [1, 1]
    assert runs["gnorm"][0] != pytest.approx(np.linalg.norm(built_in(built_in.x0)))


@pytest.mark.filterwarnings("error")
def test_reports_work(runs, tmp_path):
    runs.report(tmp_path / "report.html")
    assert "scipy:df-sane" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert runs.summary("nfev")["solved"] == [4] * 4
    assert "estimated" not in str(runs.summary())
    assert runs.profile("nfev")(1e9) == dict.fromkeys(["auto", "httcgp", "mine", METHODS[3]], 1)
    assert set(runs.versus()["of"]) == {4}
    assert "tabular" in runs.table(["nit", "nfev", "seconds", "gnorm"]).to_latex()
    assert "httcgp" in str(runs.totals())


@pytest.mark.parametrize(
    ("methods", "problems", "options", "message"),
    [
        ("auto", ["exp", "booth"], {}, "either systems of equations or functions to minimise"),
        ("auto", ["monotone", "malik2020"], {}, "either systems of equations or functions"),
        ("httcgp", "booth", {}, "solves equations"),
        ("scipy:df-sane", "booth", {}, "solves equations"),
        ("scipy:CG", "exp", {}, "scipy:df-sane"),
        ("fr", "exp", {"line_search": "exact"}, "needs a function to minimise"),
        ("auto", "exp", {"ftol": 1e-3}, "no ftol"),
        ("auto", "exp", {"norm": np.inf}, "2-norm"),
    ],
)
def test_equations_and_minimisation_do_not_mix(methods, problems, options, message):
    with pytest.raises(ValueError, match=message):
        rscg.sweep(methods, problems, **options)


def test_the_command_line(tmp_path, capsys):
    suite, out = tmp_path / "suite.csv", str(tmp_path / "runs.csv")
    suite.write_text("function,n\nlinear,50\nexp_cos,50\n")
    methods = ["auto", "httcgp", "F'y / pp; label=mine", "scipy:df-sane"]
    flags = [word for method in methods for word in ("--method", method)]
    assert main(["sweep", "--suite", str(suite), *flags, "--out", out, "--cost", "nfev"]) == 0
    assert rscg.read_runs(out)["success"].tolist() == [True] * 8
    assert main(["profile", out]) == 0
    assert main(["solve", "linear", "--method", "ha-dfpm+"]) == 0
    assert "nfev      222" in capsys.readouterr().out
    assert main(["list", "equations"]) == 0
    assert "stiff_laplace" in capsys.readouterr().out
