"""One set of results in every layout that papers and programs use."""

import math
import sys
import tracemalloc

import numpy as np
import openpyxl
import pandas
import pytest
from sweep_support import HOSTILE_LABELS, assert_same_runs

import rscg

# NumPy 1.24.0 warns as pandas writes a NaN.
pytestmark = pytest.mark.filterwarnings(
    "error", "ignore:invalid value encountered in cast:RuntimeWarning:pandas"
)
NIT = [[61, 24], [math.inf, 22], [40, 13]]
SECONDS = [[0.21, 0.09], [math.inf, 1.125], [0.5, 0.04]]
LONG = pandas.DataFrame(
    {
        "problem": ["Rosen"] * 4 + ["Beale"] * 2,
        "n": [10, 10, 50, 50, 10, 10],
        "method": ["FR", "New"] * 3,
        "nit": [61, 24, None, 22, 40, 13],
        "time": [0.21, 0.09, None, 1.125, 0.5, 0.04],
    }
)

ONE_COST = {
    "a column each": "Function,Dim,FR,New\nRosen,10,61,24\n,50,NaN,22\nBeale,10,40,13",
    "numbered": "No.;Test function;N;FR;New\n1.;Rosen;10;61;24\n2.;;50;F;22\n3.;Beale;10;40;13",
    "unknown names": "Fonction,FR,New\nR10,61,24\nR50,*,22\nB,40,13",
    "an untitled index": ",FR,New\n0,61,24\n1,,22\n2,40,13",
    "no names": "FR,New\n61,24\nNaN,22\n40,13",
    "numpy": "# FR New\n6.1e+01 2.4e+01\nnan 2.2e+01\n4.0e+01 1.3e+01",
    "r": '"FR" "New"\n"R 10" 61 24\n"R 50" NA 22\n"B" 40 13',
    "aligned": "Table 2\n\nProblem    n   FR  New\n-------  ---  ---  ---\nExt Rosen  10  61  24\n"
    "Ext Rosen  50  fail  22\nBeale  10  40  13",
    "totals": "Problem,FR,New,Best,Remarks\nR10,61,24,24,\nR50,—,22,22,hard\nB,40,13,13,\n"
    "Total,101,59,59,\nSolved (%),67,100,,\nNote: a dash is a failure,,,,",
    "headings": "Problem,n,FR,New\nRosen,,,\n,10,61,24\n,50,F,22\nBeale,,,\n,10,40,13",
    "the cost above": ",,Iterations\nProblem,n,FR,New\nRosen,10,61,24\nRosen,50,F,22\nB,10,40,13",
    "names last": "FR,New,Dim,Function\n61,24,10,Rosen\nF,22,50,\n40,13,10,Beale",
    "fenced, with a total of sizes": "```csv\nProblem,n,FR,New\nR,10,61,24\nR,50,F,22\nB,10,40,13\n"
    "Total,70,101,59\n```",
    "a status each": "Problem,FR,FR status,New,New status\nR10,61,ok,24,ok\nR50,3,failed,22,ok\n"
    "B,40,ok,13,ok",
    "truths under two rows": "FR,FR,New,New\nnit,success,nit,success\n61,True,24,True\n"
    "3,False,22,True\n40,True,13,True",
    "n and names last": "FR,New,n,Problem\n61,24,10,Rosen\nF,22,50,Rosen\n40,13,10,Beale",
    "transposed": "Method,R10,R50,B\nFR,61,F,40\nNew,24,22,13",
    "markdown": "| problem | FR | New |\n|---|--:|--:|\n| r\\_1 | 61 | **24** |\n| r2 | F | 22 |\n"
    "| b | 40 | 13 |",
    "markdown among prose": "# Results\nOf three.\n\nproblem | FR | New\n--|--|--\nr1 | 61 | 24\n"
    "r2 | F | 22\nb | 40 | 13\n\nThat is all.",
    "boxed": "┌──┬──┬──┐\n│ name │ FR │ New │\n├──┼──┼──┤\n│ r1 │ 61 │ 24 │\n│ r2 │ F │ 22 │\n"
    "│ b │ 40 │ 13 │\n└──┴──┴──┘",
    "numbered by a hash": "Problem FR New\n#1 61 24\n#2 F 22\n#3 40 13",
    "two blocks": "Problem,FR,New,,Problem,FR,New\nR10,61,24,,B,40,13\nR50,F,22,,,,",
    "names printed once": "problem,n,method,nit\nR,10,FR,61\n,,New,24\nR,50,FR,F\n,,New,22\n"
    "B,10,FR,40\n,,New,13\nTotal,,FR,101\n,,New,59",
}
BODY = "Rosen,10,61,0.21,24,0.09\nRosen,50,F,F,22,1.125\nBeale,10,40,0.5,13,0.04"
SLASHED = "Rosen,10,61/0.21,24/0.09\nRosen,50,-/-,22 / 1.125\nBeale,10,40/0.5,13/0.04"
TWO_COSTS = {
    "methods over costs": ",,FR,,New,\nFunction,Dim,NI,CPU,NI,CPU\n" + BODY,
    "names in the upper row": "p,n,FR,,New\n,,Itr,Tcpu,Itr,Tcpu\n" + BODY,
    "methods on the right": ",,,FR,,New\nFunction,Dim,NI,CPU,NI,CPU\n" + BODY,
    "methods repeated": "Method,,FR,FR,New,New\nFunction,Dim,NI,CPU (s),NI,CPU (s)\n" + BODY,
    "header again": ",,FR,,New\nProblem,n,NI,CPU,NI,CPU\n"
    + BODY.replace("\nB", "\nTable 3 – continued\n,,FR,,New\nProblem,n,NI,CPU,NI,CPU\nB"),
    "spaces": "    FR   New\nProblem n NI CPU NI CPU\n" + BODY.replace(",", " "),
    "costs over methods": ",,NI,,CPU\nProblem,n,FR,New,FR,New\nRosen,10,61,24,0.21,0.09\n"
    "Rosen,50,F,22,F,1.125\nBeale,10,40,13,0.5,0.04",
    "joined titles": "problem,n,FR_iter,FR_time,New_iter,New_time\n" + BODY,
    "bracketed titles": "problem,n,NI (FR),CPU (FR),NI (New),CPU (New)\n" + BODY,
    "parts in the titles": "Fun./Dim,FR it/cpu(s),New IT/CPU\n"
    + SLASHED.replace("n,", "n/").replace("e,", "e/"),
    "parts in a second row": "Problem,n,FR,New\n,,NI/CPU,NI/CPU\n" + SLASHED,
    "parts in the caption": "Table 1: results (NI/CPU)\nProblem,n,FR,New\n" + SLASHED,
    "parts in a long table": "problem,method,NI/CPU\nR1,FR,61/0.21\nR1,New,24/0.09\nR2,FR,F\n"
    "R2,New,22/1.125\nB,FR,40/0.5\nB,New,13/0.04",
    "latex": r"""\begin{tabular}{lrrrrr} \toprule
        \multirow{2}{*}{Problem} & $n$ & \multicolumn{2}{c}{FR} & \multicolumn{2}{c}{New} \\
        \cmidrule(lr){3-4} & & NI & CPU & NI & CPU \\ \midrule
        White \& Holst & $10^{1}$ & 61 & 0.21 & \textbf{24} & $9 \times 10^{-2}$ \\
        & 50 & -- & -- & 22 & 1.125 \\ % slow
        Beale & 10 & 40 & 0.5 & 13 & 0.04 \\ \bottomrule
        \end{tabular}""",
}


def assert_results(runs, *costs, methods=("FR", "New")):
    for cost, expected in zip(costs, (NIT, SECONDS), strict=False):
        table = runs.table(cost)
        assert table.columns[-2:] == list(methods)
        assert np.transpose([table[method] for method in methods]).tolist() == expected


@pytest.mark.parametrize("layout", ONE_COST)
def test_layouts_of_one_cost(csv_file, layout):
    assert_results(rscg.read_runs(csv_file(ONE_COST[layout])), None)


@pytest.mark.parametrize("layout", TWO_COSTS)
def test_layouts_of_two_costs(csv_file, layout):
    assert_results(rscg.read_runs(csv_file(TWO_COSTS[layout])), "nit", "seconds")


@pytest.mark.parametrize(
    "text", ["61 24\nNaN 22\n40 13", "61,24\n,22\n40,13", "R1\t61\t24\nR2\tInf\t22\nB\t40\t13"]
)
def test_a_bare_matrix_numbers_its_methods(csv_file, text):
    assert_results(rscg.read_runs(csv_file(text)), None, methods="12")
    assert_results(rscg.read_runs(csv_file(text), columns={"1": "FR", "2": "New"}), None)
    for matrix in (np.array(NIT), pandas.DataFrame(NIT, columns=[1, 2])):
        assert_results(rscg.read_runs(matrix), None, methods="12")


@pytest.mark.parametrize("index", [None, ["p", "q", "r"]])
def test_a_frames_numbers_for_titles_are_not_taken_for_costs(csv_file, index):
    frame = pandas.DataFrame(NIT, index=index)
    for table in (frame, csv_file(frame.to_csv()), csv_file(frame.to_csv(index=False), "b.csv")):
        assert_results(rscg.read_runs(table), None, methods="01")


def test_costs_under_unknown_titles_keep_them(csv_file):
    rows = "1,61,0.21,24,0.09\n2,fail,fail,22,1.125\n3,40,0.5,13,0.04"
    assert_results(rscg.read_runs(csv_file("Problem,FR,,New,\n,N,C,N,C\n" + rows)), "N", "C")


def test_methods_may_have_one_letter_or_a_number(csv_file):
    for methods in ("ANP", "DFG", ["Test", "SN", "PB"], ["0.1", "0.5", "1"]):
        runs = rscg.read_runs(csv_file(f"problem,{','.join(methods)}\np,4,5,6\nq,7,8,9"))
        assert runs.profile().methods == list(methods)


@pytest.mark.parametrize(
    ("cell", "names"),
    [
        ("34/99/0.079", "nit/nfev/seconds"),
        ("34/0.079/3.06e-07", "nit/seconds/gnorm"),
        ("34/99/3.06e-07", "nit/nfev/gnorm"),
    ],
)
def test_parts_that_nothing_names_are_guessed_aloud(csv_file, cell, names):
    path = csv_file(f"Function,Dim,FR,New\nBeale,10,F,{cell}")
    with pytest.warns(UserWarning, match=f"read as {names};"):
        guessed = rscg.read_runs(path)
    assert_same_runs(guessed, rscg.read_runs(path, cells=names), but=())
    assert [guessed[name][1] for name in names.split("/")] == list(map(float, cell.split("/")))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("problem,FR,New\np,151/56/41,90/40/30", "nothing says what the parts of 151/56/41 are"),
        ("problem,FR,New\n,NI/NF,NI/NF\np,1/2,3/4\nq,1/2,3", "line 4: '3' has 1 parts"),
        (",FR,,New\nproblem,NI,CPU,NI,CPU\np,F,13,0.04", "line 3: 4 cells under a header of 5"),
        ("61 24 3\n5 22 4\n35 22\n", "line 3: 2 cells under a header of 3"),
        ("problem,iter CPU/GPU,time CPU/GPU\np,1/2,3/4", "expected a header"),
        ("problem,FR,,New\np,1,2,3", "column 3 has numbers but no title"),
        ("problem,FR,FR\np,1,2", "both"),
        ("problem,FR,New\np,1,2\np,3,4", "line 3: FR on p is already on line 2"),
        ("problem,FR,New\np,24¹,2", "line 2: cost is '24¹', which is not a number"),
        ("problem,Taille,FR\np,1000,2\nq,500,3", "'Taille' was read as a method"),
        ("Ordinal,FR,New\n1,61,24\n2,-,22\n3,40,13", "the first column counts the rows"),
        ("Ordinal,FR\n" + "".join(f"{k},9\n" for k in (1, 2, 4, 5, 7, 8)), "problems' numbers"),
        ("1 61 24\n2 35 22\n3 40 13", "the first column counts the rows"),
    ],
)
def test_a_doubtful_layout_names_the_cause(csv_file, text, message):
    with pytest.raises((ValueError, UserWarning), match=message):
        rscg.read_runs(csv_file(text))


@pytest.mark.parametrize("form", ["__repr__", "to_markdown", "to_latex"])
def test_our_own_printed_tables_read_back(csv_file, form):
    runs = rscg.sweep(["fr", "hz"], ["booth", "ext_wood", "raydan1"], maxiter=30)
    again = rscg.read_runs(csv_file(getattr(runs.table(["nit", "nfev"]), form)()))
    assert not again["success"].all()
    assert repr(again.table(["nit", "nfev"])) == repr(runs.table(["nit", "nfev"]))


@pytest.mark.parametrize(
    "first",
    [
        "---\nalgname: FR\nsuccess: c\n---\nR1 c 0.21\nR2 d 0.001\nB c 0.5",
        "---\nalgname: 'FR' # ours\nsuccess:\n  - 0\n  - ok\nfree_format: True\n---\nR1 0 0.21 7\n"
        "R2 9\nB ok 0.5",
        "---\r\ncol_name: 2\r\ncol_exit: 3\r\ncol_time: 1\r\nmaxtime: 9\r\nmintime: 0.21\r\n---\r\n"
        "0.01 R1 c\r\n10 R2 c\r\n0.5 B c\r\n",
        "#Name FR\nR1 c 0.21\nR2 d 0.001\nB c 0.5",
        "R1 c 0.21\nR2 d 0.001\nB c 0.5",
        "id,name,elapsed_time,status\n1,R1,0.21,first_order\n2,R2,0,exception\n3,B,0.5,first_order",
    ],
)
def test_one_file_for_each_solver(csv_file, first):
    second = csv_file("---\nalgname: New\n---\nB c 0.04\nr1 c 0.09\nR2 c 1.125", "b.table")
    table = rscg.read_runs([csv_file(first, "FR.table"), second]).table("seconds")
    assert np.transpose([table["FR"], table["New"]]).tolist() == SECONDS


@pytest.mark.parametrize(
    ("header", "label"),
    [
        ('algname: "CG #2" # ours', "CG #2"),
        ("algname: CG#2", "CG#2"),
        ("'algname': 'Andrei''s'", "Andrei's"),
        ('algname: "\\u03b2"', "β"),
        ("algname: ~\nmaxtime: .inf\nmintime: -.Inf", "a"),
        ("# none\n\nsuccess: [c, ok]", "a"),
    ],
)
def test_a_perprof_header_is_read_as_yaml(csv_file, header, label):
    runs = rscg.read_runs(csv_file(f"---\n{header}\n---\np c 1\nq d 2\n", "a.table"))
    assert (runs["method"].tolist(), runs["success"].tolist()) == ([label] * 2, [True, False])


def test_yaml_that_is_not_understood_is_refused(csv_file):
    with pytest.raises(ValueError, match="write the setting 'algname: >' as key: value"):
        rscg.read_runs(csv_file("---\nalgname: >\n  CG\n---\np c 1"))


@pytest.mark.parametrize(
    "start", ["p d inf", "p d", "p d -1", "p d NaN", "---\nfree_format: yes\n---\np x 1"]
)
def test_a_perprof_table_may_start_with_a_failure(csv_file, start):
    assert rscg.read_runs(csv_file(f"{start}\nq c 2\n"))["success"].tolist() == [False, True]


def test_minus_infinity_is_a_final_value_like_any_other(csv_file):
    runs = rscg.read_runs(csv_file("---\ncol_fval: 4\n---\np c 1 0.5\nq d 2 -inf\n"))
    assert runs["fun"].tolist() == [0.5, -math.inf]


def test_one_file_for_each_problem(csv_file):
    files = [
        csv_file(rows[["method", "nit", "time"]].to_csv(index=False), f"{name}{n}.csv")
        for (name, n), rows in LONG.groupby(["problem", "n"], sort=False)
    ]
    runs = rscg.read_runs(files)
    assert_results(runs, "nit", "seconds")
    assert runs.table()["function"] == ["Rosen10", "Rosen50", "Beale10"]


def test_a_table_of_two_header_rows_may_go_on_in_a_second_file(csv_file):
    upper, lower, *rows = TWO_COSTS["methods over costs"].splitlines(True)
    files = [
        csv_file(upper + lower + row, f"{k}.csv")
        for k, row in enumerate(["".join(rows[:2]), rows[2]])
    ]
    assert_results(rscg.read_runs(files), "nit", "seconds")


def test_a_dict_labels_its_tables():
    frames = {name: rows.drop(columns="method") for name, rows in LONG.groupby("method")}
    assert_results(rscg.read_runs(frames), "nit", "seconds")


def test_our_runs_join_a_table_made_elsewhere(csv_file, tmp_path):
    rscg.sweep("fr", ["booth"], out=tmp_path / "ours.csv")
    theirs = csv_file("problem,n,method,nit\nBooth,2,theirs,6")
    assert rscg.read_runs([tmp_path / "ours.csv", theirs]).profile().ratios.tolist() == [[1, 3]]


@pytest.mark.parametrize(
    "shaped",
    [
        lambda frame: frame,
        lambda frame: frame.convert_dtypes(),
        lambda frame: frame.set_index(["problem", "n", "method"]),
        lambda frame: frame.assign(time=pandas.to_timedelta(frame["time"], unit="s")),
        lambda frame: frame.set_index(["problem", "n", "method"]).unstack(sort=False),
        lambda frame: (
            frame.set_index(["problem", "n", "method"]).unstack(sort=False).swaplevel(axis=1)
        ),
    ],
)
def test_data_frames_and_the_files_that_they_write(tmp_path, shaped):
    frame = shaped(LONG)
    assert_results(rscg.read_runs(frame), "nit", "seconds")
    if "timedelta" not in str(frame.dtypes):
        frame.to_csv(tmp_path / "t.csv")
        frame.to_excel(tmp_path / "t.xlsx")
        for name in ("t.csv", "t.xlsx"):
            assert_results(rscg.read_runs(tmp_path / name), "nit", "seconds")


def test_a_sweep_comes_back_whole_from_pandas():
    runs = rscg.sweep(dict.fromkeys(HOSTILE_LABELS, "fr"), ["booth"])
    assert_same_runs(rscg.read_runs(runs.to_pandas()), runs, but=())


@pytest.fixture
def workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["These results are from March."])
    sheet = book.create_sheet("Results")
    rows = [["Table 1"], [], ["Problem", "n", "FR", None, "New"], [None, None, *["NI", "CPU"] * 2]]
    rows += [["Rosen", 10, 61, 0.21, 24, 0.09], [None, 50, "F", None, 22, 1.125]]
    for row in [*rows, ["Beale", 10, 40, 0.5, "13", 0.04]]:
        sheet.append(row)
    for cells in ("A1:F1", "A3:A4", "B3:B4", "C3:D3", "E3:F3", "A5:A6", "C6:D6"):
        sheet.merge_cells(cells)
    return book, lambda: book.save(tmp_path / "t.xlsx") or tmp_path / "t.xlsx"


def test_a_workbook_with_merged_cells_and_a_sheet_of_notes(workbook):
    assert_results(rscg.read_runs(workbook[1]()), "nit", "seconds")


def test_a_cost_that_is_merged_across_methods_belongs_to_each(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Problem", "FR", "HS", "DY"], ["a", 5, None, 7], ["b", 3, 4, 6]):
        book.active.append(row)
    book.active.merge_cells("B2:C2")
    book.save(tmp_path / "ties.xlsx")
    runs = rscg.read_runs(tmp_path / "ties.xlsx")
    assert runs["cost"].tolist() == [5, 5, 7, 3, 4, 6]
    assert "merged cells B2:C2" in runs.reading


def test_a_workbook_costs_what_its_filled_cells_do(workbook):
    book, saved = workbook
    book["Results"]["XFD1048576"].number_format = "0.00"
    book["Results"].merged_cells.add("A7:A1048576")
    book["Results"].merged_cells.add("H1:XFD1048575")
    path = saved()
    tracemalloc.start()
    try:
        runs = rscg.read_runs(path)
        assert tracemalloc.get_traced_memory()[1] < 10_000_000
    finally:
        tracemalloc.stop()
    assert_results(runs, "nit", "seconds")


def test_a_table_may_stand_anywhere_on_its_sheet(tmp_path):
    LONG.to_excel(tmp_path / "t.xlsx", index=False, startrow=400, startcol=900)
    runs = rscg.read_runs(tmp_path / "t.xlsx")
    assert_results(runs, "nit", "seconds")
    assert "The header is line 401" in runs.reading


def test_a_workbook_with_a_sheet_for_each_solver_says_how_to_read_it(tmp_path):
    with pandas.ExcelWriter(path := tmp_path / "t.xlsx") as book:
        for name, rows in LONG.groupby("method"):
            rows.drop(columns="method").to_excel(book, sheet_name=name, index=False)
    with pytest.raises(ValueError, match="list them as sheet="):
        rscg.read_runs(path)
    assert_results(rscg.read_runs(path, sheet=["FR", "New"]), "nit", "seconds")


def test_a_workbook_with_two_tables_asks_which(workbook):
    book, saved = workbook
    book.copy_worksheet(book["Results"])["C5"] = 1
    with pytest.raises(ValueError, match=r"'Results Copy'.*sheet="):
        rscg.read_runs(saved())
    assert_results(rscg.read_runs(saved(), sheet="Results"), "nit")


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ("=60+1", "the formula in C5 has never been calculated"),
        ("#DIV/0!", "sheet 'Results', row 5: nit is '#DIV/0!'"),
        (pandas.Timestamp("2024-05-12"), "row 5: nit is '2024-05-12"),
    ],
)
def test_a_cell_without_a_number_is_not_taken_for_a_failure(workbook, value, message):
    book, saved = workbook
    book["Results"]["C5"] = value
    with pytest.raises(ValueError, match=message):
        rscg.read_runs(saved())


def test_a_workbook_without_openpyxl_names_the_extra(workbook, monkeypatch):
    path = workbook[1]()
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(ImportError, match="`xlsx` extra"):
        rscg.read_runs(path)
