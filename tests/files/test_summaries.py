"""Totals and other margins are left out, and no problem or method is lost for its name."""

import numpy as np
import pandas
import pytest

import rscg

pytestmark = pytest.mark.filterwarnings("error")
TABLE = "Problem,FR,PRP\nWood,10,24\nBeale,12,13\nHager,35,17\n"
LONG = pandas.DataFrame(
    {"problem": list("aabbcc"), "method": ["FR", "HS"] * 3, "nit": [1, 2, 4, 3, 9, 14]}
)


@pytest.mark.parametrize(
    "rows",
    [
        "Sum,57,54\nStd. dev.,13.9,5.6",
        "Min,10,13\nMax,35,24\nMedian,12,17",
        "Total time (s),3,4\nRank,2,1",
        "All,19,18",
        "Wood Total,10,24\nGrand Total,57,54",
    ],
)
def test_summaries_are_left_out_and_listed(csv_file, rows):
    runs = rscg.read_runs(csv_file(TABLE + rows))
    assert runs.table()["function"] == ["Wood", "Beale", "Hager"]
    for line, row in enumerate(rows.splitlines(), 5):
        assert f"summary: line {line}, {row.split(',')[0]!r}" in runs.reading


@pytest.mark.parametrize(
    "name",
    ["Sum of Different Powers", "Max of quadratics", "Total variation", "Rank 1", "Min NIST"],
)
def test_a_last_problem_is_kept_though_its_name_starts_like_a_summary(csv_file, name):
    assert rscg.read_runs(csv_file(f"{TABLE}{name},8,9"))["function"][-1] == name


@pytest.mark.parametrize(
    "text",
    [
        "Problem,FR,PRP\nWood,10,24\nMax,3,4\nBeale,12,13",
        "No.,Problem,FR,PRP\n1,Wood,10,24\n2,Beale,12,13\n3,Max,3,4",
        "Problem,n,FR,PRP\nWood,4,10,24\nBeale,2,12,13\nMax,50,3,4",
    ],
)
def test_a_problem_may_be_called_max(csv_file, text):
    assert "Max" in rscg.read_runs(csv_file(text))["function"]


def test_a_column_may_hold_a_methods_total_time(csv_file):
    runs = rscg.read_runs(csv_file(TABLE.replace("FR,PRP", "FR total,PRP total")))
    assert runs.profile().methods == ["FR total", "PRP total"]


@pytest.mark.parametrize("margin", ["mean", "sum", "min"])
@pytest.mark.parametrize("values", ["nit", ["nit", "nfev"]])
def test_the_margins_of_a_pivot_table_are_left_out(margin, values):
    long = LONG.assign(nfev=LONG["nit"] * 2 + 1)
    pivot = long.pivot_table(values, "problem", "method", margin, margins=True)
    runs = rscg.read_runs(pivot)
    assert (set(runs["method"]), set(runs["function"])) == ({"FR", "HS"}, set("abc"))
    np.testing.assert_array_equal(runs["cost" if values == "nit" else "nit"], LONG["nit"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TABLE + "Max,3,4", "line 5: 'Max' may sum up the others, and it was left out"),
        (TABLE + "Gesamt,57,54", "'Gesamt' has the sums .* read as a function"),
        (TABLE + "Moyenne,19,18", "'Moyenne' has the sums or the means"),
        (TABLE + "Total,57,54\nSGM,16,17", "line 6: 'SGM' is below the last total"),
        ("Problem,Best,FR\np,9,3\nq,4,7", "'Best' may sum up the others"),
        ("Problem,A,B,Summe\np,9,3,12\nq,4,7,11\nr,5,8,13", "'Summe' has the sums .* a method"),
    ],
)
def test_what_may_be_either_gets_a_warning(csv_file, text, message):
    with pytest.warns(UserWarning, match=message):
        rscg.read_runs(csv_file(text))
