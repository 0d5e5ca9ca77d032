"""Suites and tables of results as people type them and spreadsheets save them."""

import math
import re
import tracemalloc

import numpy as np
import pytest
from sweep_support import assert_same_runs

import rscg

RESULTS = """problem,method,nit,seconds
Rosenbrock,FR,12,0.5
Rosenbrock,Møller,1500,1.234
Beale,FR,fail,
Beale,Møller,7,2.25
"""
SUITE = """id,function,n,x0
1,ext_rosenbrock,1000,-1.2 1
2,booth,2,0.5
7,ext_penalty,4,index
8,raydan1,3,
"""


def european(text):
    return text.replace(",", ";").replace(".", ",")


def with_header(text, change):
    header, body = text.split("\n", 1)
    return f"{change(header)}\n{body}"


SPELLINGS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "windows lines": lambda text: text.replace("\n", "\r\n"),
    "old mac lines": lambda text: text.replace("\n", "\r"),
    "semicolons and decimal commas": european,
    "capitals": lambda text: with_header(text, str.upper),
    "empty rows": lambda text: text.replace("\n", "\n\n,,,\n"),
    "title": lambda text: 'Table 3; the "final, run\n\n' + text,
    "excel's hint": lambda text: "sep=;\n" + european(text),
    "padding": lambda text: text.replace(",", " ,\xa0"),
    "empty columns": lambda text: text.replace("\n", ",,\n"),
    "typeset minus": lambda text: text.replace("-", "−"),
    "thousands": lambda text: european(text).replace("1500", "1.500").replace("1000", "1 000"),
    "whole numbers as floats": lambda text: re.sub(r"\b(\d|12),", r"\1.0,", text),
    "header again": lambda text: text + text.split("\n")[0],
}


def described(problems):
    return [(p.id, p.name, p.n, p.x0[:4].tolist()) for p in problems]


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_of_a_suite_gives_the_same_problems(csv_file, spelling):
    assert described(rscg.suite(csv_file(SPELLINGS[spelling](SUITE)))) == [
        (1, "ext_rosenbrock", 1000, [-1.2, 1, -1.2, 1]),
        (2, "booth", 2, [0.5, 0.5]),
        (7, "ext_penalty", 4, [1, 2, 3, 4]),
        (8, "raydan1", 3, [1, 1, 1]),
    ]


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_of_a_table_gives_the_same_results(csv_file, spelling):
    runs = rscg.read_runs(csv_file(SPELLINGS[spelling](RESULTS)))
    assert runs["method"].tolist() == ["FR", "Møller"] * 2
    assert runs["nit"].tolist() == [12, 1500, math.inf, 7]
    assert runs["seconds"].tolist() == [0.5, 1.234, math.inf, 2.25]
    assert runs["success"].tolist() == [True, True, False, True]


@pytest.mark.parametrize("start", ['"(-1.2, 1)"', '"-1.2,1"', "[-1.2; 1]", "'-1.2 1", "-12e-1 +1"])
def test_a_start_may_be_written_as_in_a_paper(csv_file, start):
    (problem,) = rscg.suite(csv_file(f"Function,Dim,Start\nBOOTH,2,{start}"))
    assert described([problem]) == [(1, "booth", 2, [-1.2, 1])]


@pytest.mark.parametrize("failure", ["fail", "FAIL", "-", "—", "", "NaN", "Inf"])
def test_failures_have_many_spellings(csv_file, failure):
    runs = rscg.read_runs(csv_file(f"Problem,Solver,CPU time (s)\np,a,{failure}\nP,b,3"))
    assert runs.profile()(1) == {"a": 0, "b": 1}


def test_an_exponent_rules_out_grouped_thousands(csv_file):
    runs = rscg.read_runs(csv_file("problem;method;time\np;a;9,774e-06\np;b;1,234"))
    assert runs["seconds"].tolist() == [9.774e-06, 1.234]


def test_names_that_look_alike_are_one_name(csv_file):
    rows = "p,Moré,1\nq,MORE\u0301,1\nｐ,x²,1\nQ,x²,1\np,x2,1\nq,x2,1"
    profile = rscg.read_runs(csv_file("problem,method,nit\n" + rows)).profile()
    assert profile(1) == {"Moré": 1, "x²": 1, "x2": 1}


def test_any_column_of_numbers_can_be_the_cost(csv_file, tmp_path):
    runs = rscg.read_runs(csv_file("problem,method,Joules,remark\np,=a,2,ok\np,b,6.5,slow"))
    assert runs.profile("joules").ratios.tolist() == [[1, 3.25]]
    with pytest.raises(ValueError, match="line 2: remark is 'ok'"):
        runs.profile("remark")
    runs.to_csv(tmp_path / "again.csv")
    assert_same_runs(rscg.read_runs(tmp_path / "again.csv"), runs, but=())


def test_a_run_that_is_marked_unsolved_is_a_failure_whatever_it_cost(csv_file):
    table = "problem,method,nit,time,solved\np,a,1,1,no\np,b,fail,1,yes\np,c,9,9,yes"
    assert rscg.read_runs(csv_file(table)).profile("time")(1) == {"a": 0, "b": 0, "c": 1}


def test_a_code_page_is_guessed_aloud_or_can_be_named(csv_file):
    with pytest.warns(UserWarning, match="line 3: the text is not UTF-8.*cp1252"):
        assert rscg.read_runs(csv_file(RESULTS.encode("cp1252")))["method"][1] == "Møller"
    mixed = csv_file(RESULTS.encode().replace("ø".encode(), b"\xf8", 1))
    with pytest.warns(UserWarning, match="line 3: the text is not UTF-8"):
        assert set(rscg.read_runs(mixed)["method"]) == {"FR", "Møller"}
    russian = csv_file(RESULTS.replace("Møller", "Поляк").encode("cp1251"))
    assert rscg.read_runs(russian, encoding="cp1251")["method"][1] == "Поляк"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("problem;method;time\np;a;1,234", "line 2: seconds is '1,234', where the mark could be"),
        ("problem,method,nit\np,a,12\nq,a,1.234", "line 3: nit is '1.234', where the mark"),
        ("problem,method,time\np,a,1,5", "line 2: 4 cells under a header of 3"),
        ("title\nproblem,method,nit\np,a,l2", "line 3: nit is 'l2', which is not a number"),
        ("problem,method,nit\np,a,-1", "line 2: .* cannot be negative"),
        ("problem,method,nit\np,a,1\nP,A,2", "line 3: a on p is already on line 2"),
        ("problem,method,nit\np,a,1\n,b,2", "line 3: the function is empty"),
        ('problem,method,nit\np,"a,1\nq,a,2', "line 2: a quote is opened and never closed"),
        ("problem,method,nit,iterations\np,a,1,1", "'nit' and 'iterations' both mean nit"),
        ("problem,nit,time\np,1,2", "line 1 has no method column"),
        ("problem,method\np,a", "no column of costs"),
        ("problem,method,nit\n", "no results"),
        ("", "expected a header"),
        ("PK\x03\x04", "save it as CSV"),
    ],
)
def test_a_doubtful_table_names_the_line_and_the_cause(csv_file, content, message):
    with pytest.raises(ValueError, match=message):
        rscg.read_runs(csv_file(content))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("function,n\nbooth,2\nboth,2", "line 3: .*booth"),
        ("function,n\next_rosenbrock,3", "line 2: .*3"),
        ("function,n\nsphere,2.5", "line 2: n is '2.5', which is not a whole number"),
        ("function,n\nsphere,1.000", "line 2: n is '1.000', where the mark could be"),
        ('function,n,x0\nbooth,2,"1,2"', "line 2: .* one number or two"),
        ("function,n,x0\nbooth,2,ones", "line 2: x0 is 'ones'.*standard, index"),
        ("function,n,xo\nbooth,2,5", "a column 'xo' and none named x0"),
        ("id,function,n\n1,booth,2\n1,matyas,2", "line 3: id 1 is already on line 2"),
    ],
)
def test_a_doubtful_suite_names_the_line_and_the_cause(csv_file, content, message):
    with pytest.raises(ValueError, match=message):
        rscg.suite(csv_file(content))


def test_a_problem_column_beside_a_function_column_is_the_id(csv_file):
    suite = rscg.suite(csv_file("Problem,Function,Dimension,Initial point\n7,booth,2,5"))
    assert described(suite) == [(7, "booth", 2, [5, 5])]


def test_a_suite_may_name_its_rows(csv_file):
    runs = rscg.sweep("fr", csv_file("id,function,n\nP1,booth,2\n007,matyas,2"))
    np.testing.assert_array_equal(runs["id"], ["P1", "007"])


def test_a_small_table_takes_little_memory(csv_file):
    rscg.read_runs(path := csv_file(RESULTS))
    tracemalloc.start()
    try:
        rscg.read_runs(path)
        assert tracemalloc.get_traced_memory()[1] < 1_000_000
    finally:
        tracemalloc.stop()


def test_a_file_over_the_size_limit_is_refused(csv_file):
    path = csv_file(RESULTS)
    with path.open("ab") as file:
        file.truncate(100_000_001)
    with pytest.raises(ValueError, match="limit of 100 MB"):
        rscg.read_runs(path)
