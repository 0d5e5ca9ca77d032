"""The benchmarks measure what they say they do."""

import re
import warnings

import numpy as np
import pytest
import scipy.optimize

from benchmarks.applications import Case, applications
from benchmarks.applications.bounded import bounded_applications
from benchmarks.applications.chains import chains
from benchmarks.calls.__main__ import main
from benchmarks.calls.counting import count, measure
from benchmarks.calls.report import mean_ratios
from benchmarks.clients.__main__ import compare
from benchmarks.clients.fits import Fit
from benchmarks.sets import paper_set
from benchmarks.solvers import Solver
from benchmarks.sparse import __main__ as sparse_benchmark


def every_application():
    return applications() + chains() + bounded_applications()


APPLICATIONS = every_application()


@pytest.mark.parametrize("case", APPLICATIONS, ids=lambda case: case.name)
def test_an_applications_gradient_matches_central_differences(case):
    rng = np.random.default_rng(0)
    x = case.x0 + 0.01 * rng.standard_normal(case.x0.size)
    _, gradient = case.fg(x)
    assert gradient.shape == x.shape
    for direction in rng.standard_normal((4, x.size)):
        step = 1e-5 * direction / np.linalg.norm(direction)
        difference = (case.fg(x + step)[0] - case.fg(x - step)[0]) / 2
        typical = 1e-5 * np.linalg.norm(gradient) / np.sqrt(x.size)
        assert gradient @ step == pytest.approx(difference, abs=1e-5 * typical)


def test_applications_are_the_same_each_time():
    for first, second in zip(APPLICATIONS, every_application(), strict=True):
        assert first.fg(first.x0)[0] == second.fg(second.x0)[0]


@pytest.mark.parametrize(
    "build", sum(sparse_benchmark.SETS.values(), ()), ids=lambda build: build.__name__
)
def test_a_sparse_problems_gradient_and_pattern_match_differences(build):
    fg, x0, pattern, _ = build()
    rng = np.random.default_rng(0)
    x, step = x0 + 0.01 * rng.standard_normal(x0.size), 1e-6 * rng.standard_normal(x0.size)
    gradient = fg(x)[1]
    assert gradient @ step == pytest.approx((fg(x + step)[0] - fg(x - step)[0]) / 2, rel=1e-3)
    if pattern is not None:
        moved = rng.random(x.size) < 0.01
        change = abs(fg(x + 1e3 * step * moved)[1] - gradient)
        assert change[abs(pattern) @ moved == 0].max(initial=0) <= 1e-9 * change.max()


def test_the_sparse_benchmark_runs_every_solver(capsys):
    sparse_benchmark.main(["--only", "easy_field", "--starts", "1"])
    row = next(line for line in capsys.readouterr().out.splitlines() if "easy_field" in line)
    assert row.count(" / ") == 5


def sphere(x):
    return x @ x, 2 * x


def test_calls_and_work_are_counted_outside_the_solver():
    def solve(function, x0, gtol):
        function.both(x0)
        function.value(x0)
        function.gradient_into(np.empty(2), x0)
        function.both_into(np.empty(2), x0)
        return np.zeros(2)

    assert count(Solver("each form once", solve), sphere, np.ones(2)) == (4, 3 + 1 + 2 + 3)


def test_a_solver_that_stops_early_or_never_has_failed():
    def endless(function, x0, gtol):
        while True:
            function.value(x0)

    for solve in (endless, lambda function, x0, gtol: np.full(2, gtol)):
        assert count(Solver("bad", solve), sphere, np.ones(2)) == (np.inf, np.inf)


def test_the_cache_is_reused_until_the_problem_changes(tmp_path):
    starts = []
    solver = Solver("recorded", lambda function, x0, gtol: starts.append(x0) or 0 * x0)
    for x0, runs_so_far in ((np.ones(2), 3), (np.ones(2), 3), (np.full(2, 2.0), 6)):
        measure(solver, [Case("sphere", sphere, x0)], 3, tmp_path / "counts.json")
        assert len(starts) == runs_so_far
    assert len({tuple(start) for start in starts}) == 6


def test_a_mean_ratio_covers_the_problems_that_both_solve():
    costs, baseline = np.array([[2, 80, np.inf, 7], [1, 10, 5, np.inf]])[..., None]
    assert mean_ratios(costs, baseline) == pytest.approx([4])


def test_the_paper_set_has_each_function_and_start_once():
    assert len({case.name for case in paper_set()}) == 143


def test_the_calls_command_reports_and_draws(tmp_path, capsys):
    picture = tmp_path / "calls.png"
    flags = "--solvers auto cg scipy-cg --only raydan --starts 1 --sets papers --details --plot"
    main([*flags.split(), str(picture)])
    output = capsys.readouterr().out
    assert re.search(r"\| L-BFGS-B +\| \d+ \(\d+–\d+\) +\| 1\.000 ", output)
    assert re.search(r"\| rscg auto +\| SciPy CG +\| 0\.\d+ ", output)
    assert picture.read_bytes().startswith(b"\x89PNG")


def test_a_clients_fit_shows_its_calls_failures_and_warnings_on_both_sides():
    results = []

    def fit():
        options = {"maxiter": 2}
        results.append(scipy.optimize.minimize(scipy.optimize.rosen, [-1.2, 1], options=options))
        warnings.warn("no convergence", stacklevel=1)
        return float(len(results))

    text, worse = compare([Fit("short", True, fit)], repeats=0)
    cells = [cell.strip() for cell in text.splitlines()[2].split("|")[1:-1]]
    assert cells[1:3] == [str(result.nfev) for result in results]
    assert cells[4:] == ["1", "+1e+00 worse", "1 → 1", "1 → 1"]
    assert worse == ["short"]


def test_a_clients_fit_that_the_patch_cannot_reach_is_refused():
    fit = Fit("simplex", True, lambda: scipy.optimize.fmin(np.square, 1.0, disp=False))
    with pytest.raises(RuntimeError, match="simplex reaches none"):
        compare([fit], repeats=0)
