"""A run that failed quickly never wins, however its table marks it."""

import math

import numpy as np
import pytest

import rscg

pytestmark = pytest.mark.filterwarnings("error")
SOLVED = [False, True, False, True, True, True]


def table(title, good, bad, also_bad=None):
    """A fails twice, each time sooner than B succeeds."""
    marks = [bad, good, bad if also_bad is None else also_bad, good, good, good]
    runs = ["P1,A,3", "P1,B,40", "P2,A,2", "P2,B,55", "P3,A,10", "P3,B,20"]
    rows = (f'{run},"{mark}"\n' for run, mark in zip(runs, marks, strict=True))
    return f"problem,solver,iter,{title}\n" + "".join(rows)


@pytest.mark.parametrize(
    "marks",
    [
        ("found", "True", "False"),
        ("Converged?", "yes", "no"),
        ("is_success", "1", "0"),
        ("solved", "✓", "✗"),
        ("success", "ok", "max iter", ""),
        ("failed", "0", "1"),
        ("timed out", "", "TRUE"),
        ("exit", "c", "d"),
        ("ExitFlag", "1", "-2", "0"),
        ("exit_flag", "1.0", "0.0"),
        ("status", "first_order", "max_time", "exception"),
        ("Status", "Converged", "Not converged", "Diverged"),
        ("status", "Solve_Succeeded", "Maximum_Iterations_Exceeded", "Restoration_Failed"),
        ("termination_status", "LOCALLY_SOLVED", "ITERATION_LIMIT", "NUMERICAL_ERROR"),
        ("retcode", "Success", "MaxIters", "ConvergenceFailure"),
        ("message", "Optimization terminated successfully.", "ABNORMAL_TERMINATION_IN_LNSRCH"),
        ("reason", "tolerance met", "line search failed"),
        ("result", "True", "False"),
        ("verdict", "solved", "unsolved"),
        ("note", "", "did not converge"),
        ("error", "", "ZeroDivisionError: division by zero", "bad step"),
        ("f(x)", "-1.5", "NaN"),
        ("fun", "1e-7", "-nan", "-nan(ind)"),
        ("gnorm", "1e-7", "1.#QNAN", "-1.#IND00"),
        ("fval", "0.5", "-Infinity", "********"),
    ],
    ids="/".join,
)
def test_marks_whose_meaning_is_certain_are_read(csv_file, marks):
    runs = rscg.read_runs(csv_file(table(*marks)))
    assert runs["success"].tolist() == SOLVED
    assert runs.profile()(1) == pytest.approx({"A": 1 / 3, "B": 2 / 3})


@pytest.mark.parametrize(
    "marks",
    [
        ("status", "0", "1"),
        ("flag", "1", "0"),
        ("info", "0", "2", "4"),
        ("convergence", "0", "1"),
        ("exitflag", "0", "-1"),
        ("outcome", "K0", "K7"),
        ("status", "optimal", "almost optimal"),
        ("status", "ok", ""),
        ("solved", "1", "2"),
        ("good", "True", "False"),
        ("ending", "K0", "K7"),
        ("kode", "0", "3"),
        ("remark", "fast", "failed"),
    ],
    ids="/".join,
)
def test_other_marks_are_asked_about_and_the_answer_is_taken(csv_file, marks):
    title, good = marks[:2]
    path = csv_file(table(*marks))
    with pytest.raises((ValueError, UserWarning), match=rf"line \d: {title} is .*success=\{{"):
        rscg.read_runs(path)
    assert rscg.read_runs(path, success={title.upper(): good})["success"].tolist() == SOLVED
    assert rscg.read_runs(path, columns={title: None})["success"].all()


def test_an_answer_may_be_numbers_and_overrules_what_is_usual(csv_file):
    path = csv_file(table("exitflag", "0.0", "1", "2"))
    assert rscg.read_runs(path, success={"exitflag": 0})["success"].tolist() == SOLVED
    assert rscg.read_runs(path, success={"exitflag": range(2)})["success"].sum() == 5


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"success": {"stats": 0}}, "did you mean 'status'"),
        ({"success": {"status": 5}}, "has only"),
        ({"success": "status"}, "as in {'status': 0}"),
        ({"columns": {"state": None}}, "no column has that title"),
        ({"columns": ["status"]}, "gives titles new names"),
    ],
)
def test_a_mistaken_answer_is_refused(csv_file, keywords, message):
    with pytest.raises((TypeError, ValueError), match=message):
        rscg.read_runs(csv_file(table("status", "0", "1")), **keywords)


def test_columns_that_describe_problems_or_methods_raise_no_alarm(csv_file):
    rows = "p,a,1,yes,C,0,0\np,b,2,yes,Julia,0,3\nq,a,3,no,C,0,1\nq,b,4,no,Julia,0,0"
    path = csv_file("problem,method,nit,convex,language,status,restarts\n" + rows)
    assert rscg.read_runs(path)["success"].all()


def test_a_setting_or_a_final_value_is_no_flag_whatever_its_title(csv_file):
    path = csv_file("problem,method,nit,timeout,result\np,a,1,60,0.5\np,b,2,60,0.25")
    assert rscg.read_runs(path)["success"].all()


def test_codes_are_compared_across_the_solvers_files(csv_file):
    files = [csv_file(f"problem,nit,status\np,5,{code}", f"{code}.csv") for code in "01"]
    with pytest.raises(ValueError, match="status is '0'"):
        rscg.read_runs(files)


@pytest.mark.parametrize("gap", ["-", "NaN", "", "F", ">1000"])
def test_a_failure_marked_in_one_count_does_not_win_by_time(csv_file, gap):
    rows = f"p,a,{gap},0.001\np,b,3,0.016\nq,a,4,0.1\nq,b,3,0.016"
    runs = rscg.read_runs(csv_file("problem,method,NI,CPU\n" + rows))
    assert runs.profile("seconds")(1) == {"a": 0, "b": 1}


@pytest.mark.parametrize(("gap", "solved"), [("-", False), ("", True)])
def test_a_method_that_never_has_a_count_is_asked_about(csv_file, gap, solved):
    with pytest.warns(UserWarning, match="line 2: a has no NI on any row"):
        runs = rscg.read_runs(csv_file(f"problem,method,NI,CPU\np,a,{gap},0.001\np,b,3,0.016"))
    assert runs["success"].tolist() == [solved, True]


def test_a_flag_is_never_the_default_cost(csv_file):
    runs = rscg.read_runs(csv_file("problem,method,found,Joules\np,a,1,6\np,b,1,2"))
    assert runs.profile().ratios.tolist() == [[3, 1]]


@pytest.mark.parametrize(
    "marks",
    [
        ("comment", "", "F"),
        ("note", "", "*"),
        ("kind", "1", "2"),
        ("exitflag", "0", "1"),
        ("gnorm", "1e-7", "3.2"),
        ("fun", "0.5", ""),
    ],
    ids="/".join,
)
def test_faint_signs_of_failure_get_a_warning_that_names_the_column(csv_file, marks):
    path = csv_file(table(*marks))
    with pytest.warns(UserWarning, match=rf"line \d: {marks[0]} is"):
        rscg.read_runs(path)
    assert rscg.read_runs(path, columns={marks[0]: None})["success"].all()


@pytest.mark.parametrize(
    ("limit", "digits", "times"),
    [(7200, 6, 9), (60, 3, 2), (500, 0, 3), (1001, 0, 2), (10_000, 0, 1)],
)
def test_runs_entered_at_a_limit_are_asked_about(csv_file, limit, digits, times):
    costs = np.random.default_rng(1).uniform(1, 50, (12, 3)).round(digits)
    costs.flat[: 4 * times : 4] = limit
    rows = [f"P{row}," + ",".join(map(str, values)) for row, values in enumerate(costs)]
    path = csv_file("\n".join(["problem,A,B,C", *rows]))
    with pytest.warns(UserWarning, match=rf"line 2: .* runs \({times}\) count as solved"):
        rscg.read_runs(path)
    solved = rscg.read_runs(path, limit=limit)["success"]
    assert solved.tolist() == (costs < limit).ravel().tolist()
    assert rscg.read_runs(path, limit=math.inf)["success"].all()


def test_a_limit_on_one_cost_does_not_answer_for_another(csv_file):
    path = csv_file("problem,method,nit,time\np,a,1000,0.5\np,b,7,600\nq,a,9,600\nq,b,4,0.25")
    with pytest.warns(UserWarning, match="line 3: time is 600"):
        rscg.read_runs(path, limit={"nit": 1000})
    assert rscg.read_runs(path, limit={"nit": 1000, "time": 600})["success"].sum() == 1


def test_a_column_of_outcomes_is_trusted_over_a_round_cost(csv_file):
    path = csv_file("problem,method,nit,status\np,a,1000,ok\np,b,1000,ok\nq,a,3,failed\nq,b,5,ok")
    assert rscg.read_runs(path)["success"].tolist() == [True, True, False, True]


def test_the_cost_of_a_failed_run_may_be_negative(csv_file):
    runs = rscg.read_runs(csv_file("problem,method,nit,solved\np,a,-1,no\np,b,4,yes"))
    assert runs.profile()(1) == {"a": 0, "b": 1}


def test_a_remark_of_failure_beside_a_row_of_methods_gets_a_warning(csv_file):
    path = csv_file("Problem,FR,New,Note\nP1,34,20,\nP2,3,22,FR diverged\n")
    with pytest.warns(UserWarning, match="line 3: Note is 'FR diverged'"):
        rscg.read_runs(path)
    assert len(rscg.read_runs(path, columns={"Note": None})) == 4
