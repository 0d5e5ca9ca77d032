import collections
import functools
import itertools
import multiprocessing
import os
import pickle
import sys
import time

import numpy as np
import pytest
import scipy.optimize
from sweep_support import assert_same_runs, bowl, small_suite

import rscg


def scipy_cg(fg, x0, gtol=1e-5):
    return scipy.optimize.minimize(fg, x0, jac=True, method="CG", options={"gtol": gtol})


def test_rows_are_what_minimize_gives_in_order_of_problem_then_method():
    problems, methods = small_suite(), ["mmsis", "fr"]
    runs = rscg.sweep(methods, problems, gtol=1e-6, norm=2)
    pairs = [(problem, method) for problem in problems for method in methods]
    for row, (problem, method) in zip(runs, pairs, strict=True):
        result = rscg.minimize(problem, method=method, gtol=1e-6, norm=2)
        assert (row["id"], row["function"], row["method"]) == (problem.id, problem.name, method)
        for name in ("success", "status", "nit", "nfev", "njev", "restarts", "fun"):
            assert row[name] == result[name]
        assert row["gnorm"] == pytest.approx(np.linalg.norm(result.jac), rel=1e-14, abs=0)


def test_threads_change_nothing_but_seconds():
    one, three = (rscg.sweep(["mmsis", "hz"], "malik2020", threads=k, maxiter=50) for k in (1, 3))
    assert_same_runs(one, three)


def test_largest_problems_run_first():
    sizes = []
    recording = lambda x: sizes.append(x.size) or bowl(x)  # noqa: E731
    rscg.sweep("fr", [rscg.Problem("bowl", recording, np.ones(n)) for n in (2, 9, 4)])
    assert list(dict.fromkeys(sizes)) == [9, 4, 2]


def test_an_exception_in_one_run_is_a_row():
    broken = rscg.Problem("broken", lambda x: 1 / 0, [1.0])
    runs = rscg.sweep(["fr", scipy_cg], [broken, rscg.Problem("bowl", bowl, [1.0, 2.0])])
    assert runs["success"].tolist() == [False, False, True, True]
    assert runs["status"][0] == runs["status"][1] == rscg.Status.ERROR
    assert all("division by zero" in text for text in runs["error"][:2])
    assert "2 of 4 runs raised, first fr: ZeroDivisionError" in runs.summary().to_markdown()


def test_one_label_under_several_searches_is_told_apart():
    searches = ["exact", *(rscg.LineSearch("wolfe", delta=0.01, sigma=s) for s in (0.1, 0.5))]
    runs = rscg.sweep([*(rscg.Method("fr", line_search=s) for s in searches), "dy"], ["booth"])
    assert runs.summary()["method"] == [
        "fr (exact)",
        "fr (wolfe, delta=0.01, sigma=0.1)",
        "fr (wolfe, delta=0.01, sigma=0.5)",
        "dy",
    ]


def test_the_search_that_is_recorded_is_the_one_that_ran():
    assert rscg.sweep("fr", ["booth"], c2=0.4)["search_parameters"][0] == "delta=0.0001, sigma=0.4"


def test_problems_may_be_names_or_files(csv_file):
    path = csv_file("function,n\nmatyas,2")
    listed = ["malik2020", "booth", "Fang2023", path, str(path)]
    assert len(rscg.sweep("fr", listed, maxiter=0)) == 98 + 1 + 95 + 1 + 1
    assert rscg.sweep("fr", "Booth")["function"].tolist() == ["booth"]


def test_totals_over_no_problems_are_not_zero():
    assert np.isnan(rscg.sweep(["fr", "hz"], "booth", maxiter=0).summary()["nfev"]).all()


def test_a_parameter_study_needs_no_labels():
    runs = rscg.sweep([rscg.Method("dl", t=t) for t in (0.2, 0.5)], ["booth"])
    assert len(set(runs["method"])) == 2


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"methods": ["fr", "FR"]}, ValueError, "two methods have the label 'fr'"),
        ({"methods": []}, ValueError, "at least one method"),
        ({"methods": {1: "fr"}}, TypeError, "label must be text"),
        ({"methods": [lambda s: s.gy / s.pp]}, TypeError, r"Method\(beta="),
        ({"methods": small_suite()}, TypeError, "methods first"),
        ({"problems": []}, ValueError, "at least one problem"),
        ({"problems": [bowl]}, TypeError, "rscg.Problem"),
        ({"problems": "malik202"}, ValueError, "malik2020"),
        ({"gtoll": 1e-6}, (TypeError, ValueError), "gtol"),
        ({"perturb": float("nan")}, ValueError, "perturb"),
        ({"repeats": 0}, ValueError, "repeats"),
        ({"repeats": 10**12}, ValueError, "at most 100,000,000 runs"),
        ({"threads": 0}, ValueError, "threads"),
        ({"executor": 4}, TypeError, "Executor"),
        ({"out": 1}, TypeError, "path"),
    ],
)
def test_bad_arguments_are_explained(arguments, error, message):
    with pytest.raises(error, match=message):
        rscg.sweep(**{"methods": ["fr"], "problems": ["booth"], **arguments})


def test_moved_starts_are_seeded_shared_by_methods_and_new_for_each_repeat():
    starts = []

    def spy(fg, x0):
        starts.append(x0)
        return x0

    problem = rscg.problem("ext_rosenbrock", 4, [-30, 0.5])
    settings = {"perturb": 1e-3, "repeats": 3, "maxiter": 0}
    runs = rscg.sweep(["fr", spy], [problem], **settings)
    assert runs["repeat"].tolist() == [0, 1, 2] * 2
    assert runs["fun"][:3].tolist() == runs["fun"][3:].tolist()
    assert len(set(runs["fun"])) == 3
    assert np.all(np.abs(np.array(starts) - problem.x0) <= [3e-2, 1e-3] * 2)
    assert_same_runs(runs, rscg.sweep(["fr", spy], [problem], **settings))
    assert set(runs["fun"]).isdisjoint(rscg.sweep("fr", [problem], seed=1, **settings)["fun"])


def test_a_suite_listed_twice_counts_as_repeats():
    runs = rscg.sweep("fr", small_suite()[:2] * 2)
    assert runs["repeat"].tolist() == [0, 0, 1, 1]
    assert runs.summary()["of"] == [2]


def test_an_outside_solver_is_counted_by_us():
    problem = rscg.problem("ext_rosenbrock", 10)
    direct = scipy_cg(problem.fg, problem.x0)
    runs = rscg.sweep({"ours": "prp+", "SciPy": scipy_cg}, [problem])
    assert runs["success"].all()
    assert (runs["nit"][1], runs["nfev"][1], runs["fun"][1]) == (
        direct.nit,
        direct.nfev,
        direct.fun,
    )
    assert runs.profile("nfev").methods == ["ours", "SciPy"]


@pytest.mark.parametrize(
    ("solver", "options", "status"),
    [
        (functools.partial(scipy_cg, gtol=10.0), {}, "STOPPED"),
        (scipy_cg, {"maxfev": 7}, "MAX_EVALUATIONS"),
        (scipy_cg, {"maxiter": 3}, "MAX_ITERATIONS"),
        (lambda fg, x0: [fg(x0) for _ in iter(int, 1)], {"max_time": 0.01}, "MAX_TIME"),
        (lambda fg, x0: x0 * np.nan, {}, "NOT_FINITE"),
        (lambda fg, x0: None, {}, "ERROR"),
    ],
)
def test_an_outside_solver_is_held_to_the_same_stopping_rule(solver, options, status):
    (row,) = rscg.sweep([solver], [rscg.problem("ext_rosenbrock", 2)], **options)
    assert not row["success"]
    assert row["status"] == rscg.Status[status]
    assert row["nfev"] <= options.get("maxfev", np.inf)


def test_iterations_that_a_solver_does_not_report_are_not_made_up(tmp_path):
    bare = {"bare": lambda fg, x0: scipy_cg(fg, x0).x, "fr": "fr"}
    runs = rscg.sweep(bare, ["booth"], out=tmp_path / "runs.csv")
    assert np.isnan(runs["nit"][0])
    assert "least nfev" in str(runs.summary())
    with pytest.raises(ValueError, match="bare does not report nit"):
        runs.profile("nit")
    assert_same_runs(runs, rscg.sweep(bare, ["booth"], out=tmp_path / "runs.csv"), but=())


def test_progress_shows_on_request_and_not_in_a_pipe(capsys):
    rscg.sweep("fr", small_suite())
    assert capsys.readouterr().err == ""
    rscg.sweep("fr", small_suite(), progress=True)
    assert "/12" in capsys.readouterr().err


def test_the_bar_names_the_run_that_it_is_waiting_for(capsys):
    deadline, shown = time.monotonic() + 30, []

    def slow(x):
        while "waiting for" not in "".join(shown) and time.monotonic() < deadline:
            time.sleep(0.05)
            shown.append(capsys.readouterr().err)
        return x @ x, 2 * x

    rscg.sweep("fr", [rscg.Problem("slow", slow, [1.0, 2.0, 3.0]), "booth"], progress=True)
    assert "waiting for fr on slow (n=3)" in "".join(shown)


def test_no_method_is_always_the_first_to_meet_a_problem():
    order = []

    def solver(label):
        return lambda fg, x0: order.append(label) or x0

    rscg.sweep({label: solver(label) for label in "abc"}, ["booth"] * 300)
    orders = collections.Counter(zip(order[::3], order[1::3], order[2::3], strict=True))
    assert sorted(orders) == sorted(itertools.permutations("abc"))
    assert collections.Counter(order[::3]) == dict.fromkeys("abc", 100)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_child_can_sweep_after_its_parent_has():
    sweep = functools.partial(rscg.sweep, ["fr", "hz"], small_suite(), threads=2)
    expected = sweep()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert_same_runs(pool.apply_async(sweep).get(timeout=60), expected)


def test_runs_can_be_selected_pickled_and_given_to_pandas():
    runs = rscg.sweep(["fr", "hz"], small_suite())
    chosen = runs[runs["method"] == "hz"]
    assert len(chosen) == 12
    assert_same_runs(chosen, pickle.loads(pickle.dumps(runs[1::2])), but=())
    frame = runs.to_pandas()
    assert frame.groupby("method")["nit"].sum()["hz"] == chosen["nit"].sum()
    with pytest.raises(KeyError, match="nfev"):
        runs["nfevs"]


@pytest.mark.skipif(sys.version_info < (3, 14), reason="annotations are evaluated at once")
def test_an_outside_solver_may_have_an_annotation_that_is_not_imported():
    def stay(fg, x0: NotImported):  # noqa: F821
        return x0

    assert list(rscg.sweep({"stay": stay}, ["booth"])["status"]) == [rscg.Status.STOPPED]
