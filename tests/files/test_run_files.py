import csv
import itertools
import math
import warnings
from pathlib import Path

import numpy as np
import pandas
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from sweep_support import HOSTILE_LABELS, assert_same_runs, small_suite

import rscg

VERSION_1 = Path(__file__).parents[1] / "data" / "runs_v1.csv"
VERSION_2 = VERSION_1.with_name("runs_v2.csv")
#: The parser of pandas 2 can miss the last bit.
EXACT = dict.fromkeys(["fun", "gnorm", "seconds"], float)


def test_a_version_1_file_opens():
    runs = rscg.read_runs(VERSION_1)
    frame = pandas.read_csv(VERSION_1, converters=EXACT)
    assert runs.columns == list(frame.columns)
    for name in frame.drop(columns="error").select_dtypes(["number", "bool"]):
        np.testing.assert_array_equal(runs[name], frame[name], err_msg=name, strict=True)
    assert runs.summary()["method"] == ["mmsis (strong-wolfe)", "mmsis (exact)", "-gg / pd"]
    assert runs["x0"][0] == "-1.2 1"


def test_a_version_1_suite_file_opens():
    problems = rscg.suite(VERSION_1.with_name("suite_v1.csv"))
    assert [(str(problem.id), problem.name, problem.x0.tolist()) for problem in problems] == [
        ("1", "ext_rosenbrock", [-1.2, 1, -1.2, 1]),
        ("2", "ext_penalty", [1, 2, 3]),
        ("last", "raydan1", [1, 1]),
    ]


def test_a_version_2_file_opens():
    runs, frame = rscg.read_runs(VERSION_2), pandas.read_csv(VERSION_2)
    assert runs.columns == list(frame.columns)
    for name in ("nit", "stop", "ftol", "max_step", "catch", "largest", "format_version"):
        assert runs[name].tolist() == pytest.approx(frame[name].tolist()), name
    assert runs.summary()["solved"] == [2, 2]


@pytest.mark.parametrize("stored", [VERSION_1, VERSION_2], ids=["1", "2"])
def test_a_stored_file_is_written_back_byte_for_byte(tmp_path, stored):
    rscg.read_runs(stored).to_csv(tmp_path / "again.csv")
    assert (tmp_path / "again.csv").read_text() == stored.read_text()


def sweep_of_version_1(out):
    methods = ["mmsis", rscg.Method("mmsis", line_search="exact"), "-gg / pd"]
    return rscg.sweep(methods, "malik2020", gtol=1e-6, norm=2, maxiter=20, out=out)


def sweep_of_version_2(out):
    return rscg.sweep(
        ["hz", "(gy - t * g's) / dy; t = norm(y) / norm(s)"],
        ["booth", rscg.problem("ext_beale", 4, bounds=(0, 2))],
        stop="gmax <= 1e-6 * (1 + abs(f))",
        ftol=1e-12,
        max_step=10,
        catch=ValueError,
        measures={"largest": lambda problem, x: x.max()},
        out=out,
    )


@pytest.mark.parametrize(
    ("stored", "sweep"), [(VERSION_1, sweep_of_version_1), (VERSION_2, sweep_of_version_2)]
)
def test_a_sweep_resumes_from_a_stored_file(csv_file, stored, sweep):
    """Only the release that made a file may add to it, so the file is given this one's number."""
    lines = stored.read_text().replace(",0.1.0,", f",{rscg.__version__},").splitlines(True)
    runs = sweep(csv_file("".join(lines[:4])))
    assert runs["seconds"][:3].tolist() == rscg.read_runs(stored)["seconds"][:3].tolist()
    assert len(runs) > 3


def test_floats_round_trip_and_the_settings_are_recorded(tmp_path):
    overflowing = rscg.Problem("overflowing", lambda x: (math.inf, x), [1.0])
    runs = rscg.sweep(["fr", "hz"], [*small_suite(), overflowing], gtol=1e-7, maxiter=20)
    runs.to_csv(tmp_path / "runs.csv")
    assert_same_runs(rscg.read_runs(tmp_path / "runs.csv"), runs, but=())
    row = pandas.read_csv(tmp_path / "runs.csv").iloc[0]
    assert (row["gtol"], row["norm"], row["maxiter"]) == (1e-7, math.inf, 20)
    assert (row["format_version"], row["rscg_version"]) == (1, rscg.__version__)


def test_no_label_can_become_a_spreadsheet_formula(tmp_path):
    out = tmp_path / "runs.csv"
    rscg.sweep(dict.fromkeys(HOSTILE_LABELS, "fr"), ["booth"], out=out)
    with out.open(newline="", encoding="utf-8") as file:
        cells = [row["method"] for row in csv.DictReader(file)]
    assert len(cells) == len(HOSTILE_LABELS)
    assert not any(cell.strip().startswith(("=", "+", "-", "@")) for cell in cells)
    assert rscg.read_runs(out)["method"].tolist() == HOSTILE_LABELS


@settings(
    derandomize=True, deadline=None, max_examples=60, suppress_health_check=[HealthCheck.too_slow]
)
@given(st.text(min_size=1) | st.text(" \t\r\n\"',;=#\0\x1aa", min_size=1))
def test_any_label_round_trips(tmp_path_factory, label):
    path = tmp_path_factory.getbasetemp() / "label.csv"
    rscg.sweep({label: "fr"}, ["booth"]).to_csv(path)
    assert rscg.read_runs(path)["method"].tolist() == [label]


def test_a_run_file_saved_by_a_european_spreadsheet_opens(tmp_path):
    frame = pandas.read_csv(VERSION_1, converters=EXACT)
    frame.to_csv(tmp_path / "saved.csv", sep=";", decimal=",", index=False, encoding="utf-8-sig")
    assert_same_runs(rscg.read_runs(tmp_path / "saved.csv"), rscg.read_runs(VERSION_1), but=())


def test_a_last_row_that_was_cut_short_is_left_out_with_a_warning(csv_file):
    whole = rscg.read_runs(VERSION_1)
    with pytest.warns(UserWarning, match=f"line {len(whole) + 1}: the file is cut short"):
        cut = rscg.read_runs(csv_file(VERSION_1.read_bytes()[:-40]))
    assert_same_runs(cut, whole[:-1], but=())


def test_a_later_format_asks_for_an_upgrade(csv_file):
    with pytest.raises(ValueError, match=r"line 2: format_version is '3'.*upgrade rscg"):
        rscg.read_runs(csv_file(VERSION_1.read_text().replace(",1\n", ",3\n")))


@pytest.mark.parametrize("saved", [bytes, lambda b: b"\xef\xbb\xbf" + b.replace(b"1\n", b"1\r\n")])
def test_a_file_cut_at_any_byte_keeps_its_whole_rows(csv_file, tmp_path, saved):
    runs = rscg.sweep({'β, "1"\nand 1': "fr"}, [rscg.problem("sphere", n) for n in (1, 10)])
    ends = []
    for rows in range(3):
        runs[:rows].to_csv(tmp_path / "runs.csv")
        content = saved((tmp_path / "runs.csv").read_bytes()).replace(b'"1\r\n', b'"1\n')
        ends.append(len(content.rstrip()))
    for size in range(4, len(content)):
        with warnings.catch_warnings(record=True, action="always") as caught:
            cut = rscg.read_runs(csv_file(content[:size]))
        assert len(cut) == sum(end <= size for end in ends[1:])
        assert cut["method"].tolist() == runs["method"][: len(cut)].tolist()
        assert caught or len(content[:size].rstrip()) in ends


def test_a_file_with_columns_deleted_gives_the_same_tables_or_says_why_not(tmp_path):
    problems = [rscg.problem("ext_wood", n) for n in (4, 8)] + [rscg.problem("booth")]
    runs = rscg.sweep(["fr", "hz"], problems, maxiter=20)
    expected, frame = runs.profile("nit").ratios, runs.to_pandas()
    important = [*runs.columns[:8], "format_version"]
    groups = [*([name] for name in runs.columns), *itertools.combinations(important, 2)]
    for gone in [*groups, ["nit", "nfev", "njev", "seconds"]]:
        frame.drop(columns=list(gone)).to_csv(tmp_path / "runs.csv", index=False)
        try:
            less = rscg.read_runs(tmp_path / "runs.csv")
            less.summary(), less.table()
            np.testing.assert_array_equal(less.profile("nit").ratios, expected, err_msg=str(gone))
        except ValueError:
            pairs = [{"id", "function"}, {"id", "n"}, {"success", "status"}]
            unknown_codes = set(gone) == {"success", "format_version"}
            assert {"method", "nit"} & set(gone) or set(gone) in pairs or unknown_codes, gone
