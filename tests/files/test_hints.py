"""The keywords of `read_runs` describe any plain table, and the advice that names them works."""

import math
import pickle
import re
import shlex
import warnings

import numpy as np
import pandas
import pytest

import rscg
from rscg._cli import main

pytestmark = pytest.mark.filterwarnings("error")
INF = math.inf
#: A keyword in a message, and the same as a flag.
ADVICE = re.compile(r"""(\w+=(?:\{[^{}]*\}|'.*?'|math\.inf)) \((--\w+ (?:".*?"|[^ )]+))\)""")


def costs(runs, cost=None):
    table = runs.table(cost)
    return {method: table[method] for method in dict.fromkeys(runs["method"])}


DESCRIBED = {
    "no header": ("p A 3\np B 5\nq A F\nq B 7", {"header": ["problem", "method", "nit"]}),
    "a cost of its own": ("A,3,p\nB,5,p\nA,F,q\nB,7,q", {"header": ["method", "Joules", "id"]}),
    "a column each": ("p 10 3 5\nq 10 F 7", {"header": ["problem", "n", "A", "B"]}),
    "no names": ("9 3 5\n9 F 7", {"header": [None, "A", "B"]}),
    "transposed": ("A;3;F\nB;5;7", {"header": ["method", "p", "q"]}),
    "several costs": (
        "p,3,0,5,0\nq,1,2,7,0",
        {"header": ["problem", "A:nit", "A:info", ("B", "nit"), "B:info"], "success": {"info": 0}},
    ),
    "parts": (
        "p 3/9 5/9\nq OOM 7/9",
        {"header": ["id", "A", "B"], "cells": "nit/x", "failure": "OOM"},
    ),
    "other titles": (
        "Задача|Метод|Шаги\n=|=|=\np|A|3\np|B|5\nq|A|-1\nq|B|7\nитого|A|2\nитого|B|12",
        {"header": ["problem", "method", "nit"], "skip": "1-2,7-", "failure": [-1]},
    ),
    "colons": ("problem:A:B\np:3:5\nq:99:7", {"delimiter": ":", "limit": 99}),
    "under a long log": (
        "iteration 1 f 2\n" * 70 + "problem,A,B\np,3,5\nq,F,7",
        {"skip": range(1, 71)},
    ),
    "decimal commas": ("problem;A;B\np;3,000;5,000\nq;F;7,000", {"decimal": ","}),
    "a limit on the gradient": (
        "problem,method,nit,gnorm\np,A,3,0\np,B,5,1e-9\nq,A,2,1e-4\nq,B,7,0",
        {"limit": {"gnorm": 1e-6}},
    ),
}


@pytest.mark.parametrize("name", DESCRIBED)
def test_keywords_describe_a_table(csv_file, name):
    text, keywords = DESCRIBED[name]
    assert costs(rscg.read_runs(csv_file(text), **keywords)) == {"A": [3, INF], "B": [5, 7]}


@pytest.mark.parametrize(
    ("files", "header"),
    [
        ({"p": "A 3\nB 5", "q": "A F\nB 7"}, ["method", "nit"]),
        ({"A": "p 3\nq F", "B": "p 5\nq 7"}, ["problem", "cost"]),
        ({"A": "3 0.1\nF F", "B": "5 0.1\n7 0.2"}, ["nit", "time"]),
    ],
)
def test_what_no_column_says_is_the_name_of_the_file(csv_file, files, header):
    paths = [csv_file(text, f"{name}.txt") for name, text in files.items()]
    assert costs(rscg.read_runs(paths, header=header)) == {"A": [3, INF], "B": [5, 7]}


def test_a_given_header_is_taken_at_its_word(csv_file):
    runs = rscg.read_runs(csv_file("1 9 10\n2 8 10\n3 7 10"), header=["N", "scipy:CG", "Total"])
    assert costs(runs) == {"N": [1, 2, 3], "scipy:CG": [9, 8, 7], "Total": [10] * 3}


# Each table, and the costs that each piece of advice in its message leads to.
DOUBTFUL = {
    "limit": ("problem,A\np,3\nq,1000", [{"A": [3, INF]}, {"A": [3, 1000]}]),
    "large gradient": (
        "problem,method,nit,‖g‖\np,A,3,1e-7\nq,A,2,0.5",
        [{"A": [3, INF]}, {"A": [3, 2]}],
    ),
    "missing value": ("problem,method,nit,f\np,A,3,0.5\nq,A,2,", [{"A": [3, 2]}]),
    "negative": ("problem,A\np,3\nq,-1.0", [{"A": [3, INF]}]),
    "word": ("problem,A\np,3\nq,Segfault", [{"A": [3, INF]}]),
    "mark": ("problem;A\np;3\nq;1,234", [{"A": [3, 1234]}, {"A": [3, 1.234]}]),
    "summary": ("problem,A\np,3\nq,4\nMax,9", [{"A": [3, 4, 9]}, {"A": [3, 4]}]),
    "summary of runs": (
        "problem,method,nit\np,A,3\np,B,4\nMax,A,9\nMax,B,8",
        [{"A": [3, 9], "B": [4, 8]}, {"A": [3], "B": [4]}],
    ),
    "below a total": ("problem,A\np,3\nTotal,3\nq,9", [{"A": [3, 9]}, {"A": [3]}]),
    "summary column": ("problem,A,Best\np,3,8", [{"A": [3], "Best": [8]}, {"A": [3]}]),
    "index": ("1 9\n2 7\n3 8", [{"2": [9, 7, 8]}, {"1": [1, 2, 3], "2": [9, 7, 8]}]),
    "sizes": (
        "problem,Taille,A\np,500,2\nq,350,3",
        [{"A": [2, 3]}, {"Taille": [500, 350], "A": [2, 3]}],
    ),
    "name alone": ("problem,A\np,3\nq,4\nend", [{"A": [3, 4]}]),
    "remark": ("problem,A,Note\np,3,\nq,4,diverged", [{"A": [3, 4]}]),
    "codes": ("problem,method,nit,Exit code\np,A,3,0\nq,A,4,2", [{"A": [3, 4]}]),
    "codes of each method": ("problem,A,A status\np,3,0\nq,4,2", [{"A": [3, 4]}]),
    "codes under methods": (",A,,B\nproblem,NI,flag,NI,flag\np,3,0,4,2", [{"A": [3], "B": [4]}]),
    "counts titled F": (
        "problem,A_ITR,A_F,B_ITR,B_F\np,3,6,4,9",
        [{"A": [3], "B": [4]}, {"A": [3], "B": [4]}],
    ),
    "parts": ("problem,A\np,151/56/41", [{"A": [151]}]),
    "above the header": ("a,A,5\nproblem,method,nit\nq,A,4", [{"A": [4]}]),
}


def complaint(path, **keywords):
    with pytest.raises((ValueError, UserWarning)) as caught:
        rscg.read_runs(path, **keywords)
    return str(caught.value)


@pytest.mark.parametrize("name", DOUBTFUL)
def test_advice_works_as_it_is_printed(csv_file, capsys, name):
    text, outcomes = DOUBTFUL[name]
    path = csv_file(text)
    for (keyword, flag), expected in zip(ADVICE.findall(complaint(path)), outcomes, strict=True):
        runs = rscg.read_runs(path, **eval(f"dict({keyword})"))
        assert costs(runs) == expected, keyword
        assert main(["profile", str(path), "--table", "problems", *shlex.split(flag)]) == 0
        assert capsys.readouterr().out == f"{runs.table()}\n"


@pytest.mark.parametrize(
    ("text", "advice", "keywords"),
    [
        ("problem,Who,nit\np,A,3", "columns={'Title': 'method'}", {"columns": {"Who": "method"}}),
        ("problem,Kind,A\np,u,3\np,v,4", "x0, repeat", {"columns": {"Kind": "x0"}}),
        ("problem,method,nit,Try\np,A,3,1\np,A,3,2", "repeat", {"columns": {"Try": "repeat"}}),
        ("problem,A\np,3\np,4", "skip='3'", {"skip": "3"}),
        ("problem,A,A\np,3,4", "header=", {"header": ["problem", "A", "B"], "skip": "1"}),
        (
            "id,method,nit,iter\np,A,3,4",
            "header=",
            {"header": ["id", "method", "nit", None], "skip": [1]},
        ),
        ("problem,A,,C\np,3,4,5", "header=", {"header": ["problem", "A", "B", "C"], "skip": [1]}),
        ("problem,A\np,3\nsee,also,this", "skip=", {"skip": [3]}),
        ("problem,A,A status\np,3,0\nq,4,2", "success={'status'", {"success": {"status": [0]}}),
    ],
)
def test_advice_works_once_its_blanks_are_filled(csv_file, text, advice, keywords):
    path = csv_file(text)
    assert advice in complaint(path)
    assert costs(rscg.read_runs(path, **keywords))["A"][0] == 3


@pytest.mark.parametrize(
    ("text", "advice", "old", "new"),
    [
        ("problem,method,nit\np,A,B,3", "put quotes", "A,B", '"A,B"'),
        ("problem A B\np 3 4\nq 5\n", "write - in an empty one", "q 5", "q - 5"),
        ("problem,A,B\np,3,4\nq,5", "write F or -", "q,5", "q,F,5"),
        ("problem;A\np;1,234", "add a final 0", "234", "2340"),
        ("problem,method,nit\np,A,3\np,,4", "fill it in", ",,", ",B,"),
        ("problem,method\np,A", "add one, such as nit", "\np,A", ",nit\np,A,3"),
        ("id,method,NI,CPU\np,a,,1\np,b,3,2", "success column", "\n", ",1\n"),
    ],
)
def test_advice_to_edit_the_file_works(csv_file, text, advice, old, new):
    assert advice in complaint(csv_file(text))
    edited = (text + "\n").replace(old, new).replace("CPU,1", "CPU,success")
    assert rscg.read_runs(csv_file(edited))["success"].any()


def test_counts_that_are_titled_f_can_be_named(csv_file):
    path = csv_file("problem,A_ITR,A_F,A_G,B_ITR,B_F,B_G\np,3,6,4,4,9,5")
    runs = rscg.read_runs(path, columns={"F": "nfev", "G": "njev"})
    assert costs(runs, "nfev+2*njev") == {"A": [14], "B": [19]}


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"header": "problem,A"}, "header lists a title for each column"),
        ({"header": ["problem", "A"]}, "header has 2 titles, but the rows have 4 cells"),
        ({"skip": 3}, r"skip names lines, as in \[1, 2\]"),
        ({"skip": "5-2"}, "skip names lines"),
        ({"skip": range(2)}, "skip counts lines from 1"),
        ({"limit": "1000"}, "limit is the positive cost"),
        ({"limit": math.nan}, "limit is the positive cost"),
        ({"limit": 0}, "limit is the positive cost"),
        ({"limit": 1000}, "say which has the limit, as in limit={'nit': 1000}"),
        ({"limit": {"nits": 5}}, "did you mean 'nit'"),
        ({"delimiter": "→"}, "one ASCII character"),
        ({"decimal": "comma"}, "decimal must be"),
    ],
)
def test_a_mistaken_keyword_is_refused(csv_file, keywords, message):
    with pytest.raises((TypeError, ValueError), match=message):
        rscg.read_runs(csv_file("problem,method,nit,time\np,A,3,0.1"), **keywords)


def test_a_limit_judges_a_run_file_anew(tmp_path):
    runs = rscg.sweep("fr", ["booth", "ext_wood"], out=tmp_path / "runs.csv")
    again = rscg.read_runs(tmp_path / "runs.csv", limit={"nit": 5})
    np.testing.assert_array_equal(again["success"], runs["nit"] < 5)
    assert set(again["success"]) == {True, False}


PRINTED = """Table 1: iterations
Problem,Dim,FR,New,Remarks
Rosen,10,61,24,
,50,F,22,hard
# rerun in March
Problem,Dim,FR,New,Remarks
"Beale,
extended",10,40,-,
Total,,101,46,
"""


def test_runs_say_how_they_were_read(csv_file, capsys):
    path = csv_file(PRINTED)
    runs = rscg.read_runs(path)
    assert runs.reading.splitlines() == [
        str(path),
        "  It has a row for each function and columns for each method.",
        "  The header is line 2.",
        "  Of the columns, 'Problem' is function; 'Dim' is n; 'FR' is the cost of 'FR'; "
        "'New' is the cost of 'New'; 'Remarks' is not read.",
        "  Left out as a summary: line 9, 'Total'.",
        "  Left out: line 1, 'Table 1: iterations'.",
        "  Left out: line 5, '# rerun in March'.",
        "  Left out: line 6, 'Problem,Dim,FR,New,Remarks'.",
        "Of 6 runs, 4 count as solved",
        "  1 failed because 'cost' is 'F'.",
        "  1 failed because 'cost' is '-'.",
    ]
    assert pickle.loads(pickle.dumps(runs[:2])).reading == runs.reading
    assert main(["profile", str(path)]) == 0
    assert capsys.readouterr() == (f"{runs.profile()}\n", f"{runs.reading}\n")
    assert rscg.sweep("fr", "booth").reading == ""


def test_the_reading_keeps_every_doubt_and_every_line(csv_file):
    text = "problem,A\np,3\nq,1000\n" + "# \x1b[2J remark\n" * 30
    with warnings.catch_warnings(action="ignore"):
        reading = rscg.read_runs(csv_file(text)).reading
    assert "In doubt: " in reading
    assert "\x1b" not in reading
    left_out = re.findall(r"Left out: lines? ([\d, ]+)", reading)
    assert re.findall(r"\d+", " ".join(left_out)) == list(map(str, range(4, 34)))


def test_a_data_frame_has_its_own_header():
    with pytest.raises(ValueError, match="header is for a file"):
        rscg.read_runs(pandas.DataFrame([[1, 2]]), header=["A", "B"])


def test_the_command_takes_a_header(csv_file, capsys):
    path = csv_file("p & x & 3 & 5\nq & y & -1 & 7")
    flags = ["--header", "problem,,A:nit,B:nit", "--failure", "-1", "--delimiter", "&"]
    assert main(["profile", str(path), "--table", "problems", "--limit", "7", *flags]) == 0
    assert re.search(r"^p +3 +5\nq +fail +fail$", capsys.readouterr().out, re.MULTILINE)
