import signal
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from sweep_support import assert_same_runs, bowl, python, small_suite

import rscg

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs signals and resource limits")

# The problem with n = 1, which runs last, never returns.
STALLING_SWEEP = """
import sys, time, rscg
from sweep_support import bowl
stall = lambda x: time.sleep(600) if x.size == 1 else bowl(x)
rscg.sweep("fr", [rscg.Problem("bowl", stall, [1.0] * n) for n in range(1, 6)], out=sys.argv[1])
"""


def wait_for_rows(path, rows, process):
    deadline = time.monotonic() + 60
    while not (path.exists() and path.read_bytes().count(b"\n") > rows):
        assert process.poll() is None, process.communicate()
        assert time.monotonic() < deadline
        time.sleep(0.02)


@posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_a_stopped_sweep_keeps_its_rows_and_does_only_the_rest(tmp_path, name):
    out, sizes = tmp_path / "runs.csv", set()
    recording = lambda x: sizes.add(x.size) or bowl(x)  # noqa: E731
    problems = [rscg.Problem("bowl", recording, [1.0] * n) for n in range(1, 6)]
    with python("-c", STALLING_SWEEP, out) as process:
        try:
            wait_for_rows(out, 4, process)
            with pytest.raises(ValueError, match="another sweep is writing"):
                rscg.sweep("fr", problems, out=out)
            process.send_signal(getattr(signal, name))
            process.wait(timeout=30)
        finally:
            process.kill()
    runs = rscg.sweep("fr", problems, out=out)
    assert sizes == {1}
    assert_same_runs(runs, rscg.sweep("fr", problems))
    assert_same_runs(runs, rscg.read_runs(out), but=())


@posix
def test_ctrl_c_stops_a_sweep_that_is_deep_in_rust(tmp_path):
    out = tmp_path / "runs.csv"
    script = (
        "import sys, rscg; slow = rscg.problem('power', 100_000);"
        "rscg.sweep('sd', [rscg.problem('sphere', 200_000), slow], maxiter=10**9, out=sys.argv[1])"
    )
    with python("-c", script, out) as process:
        try:
            wait_for_rows(out, 1, process)
            process.send_signal(signal.SIGINT)
            assert "KeyboardInterrupt" in process.communicate(timeout=30)[1]
        finally:
            process.kill()
    assert rscg.read_runs(out)["function"].tolist() == ["sphere"]


@posix
def test_a_full_disk_is_reported_and_the_sweep_resumes(tmp_path):
    out = tmp_path / "runs.csv"
    script = (
        "import resource, sys, rscg, sweep_support; sweep = rscg.sweep;"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000));"
        "sweep(['fr', 'hz'], sweep_support.small_suite(), out=sys.argv[1])"
    )
    assert "the rows so far are kept" in python("-B", "-c", script, out).communicate()[1]
    kept = out.read_bytes().splitlines()[:-1]
    runs = rscg.sweep(["fr", "hz"], small_suite(), out=out)
    assert len(kept) > 2
    assert set(kept) < set(out.read_bytes().splitlines())
    assert_same_runs(runs, rscg.sweep(["fr", "hz"], small_suite()))


def test_a_file_cut_at_any_byte_resumes(tmp_path):
    out = tmp_path / "runs.csv"
    arguments = {'β, "two"\nlines': "fr"}, ["booth", "matyas"]
    expected = rscg.sweep(*arguments, out=out)
    content = out.read_bytes()
    for size in [0, 10, *range(content.index(b"\n"), len(content))]:
        out.write_bytes(content[:size])
        assert_same_runs(rscg.sweep(*arguments, out=out, threads=1), expected)
    assert_same_runs(rscg.read_runs(out), expected)


@pytest.mark.parametrize("mark", [b"", b"\xef\xbb\xbf"])
def test_a_file_with_windows_line_ends_resumes(tmp_path, mark):
    out = tmp_path / "runs.csv"
    first = rscg.sweep("fr", ["booth"], out=out)
    out.write_bytes(mark + out.read_bytes().replace(b"\n", b"\r\n"))
    with pytest.raises(ValueError, match="was made without ftol"):
        rscg.sweep("fr", ["booth"], out=out, ftol=1e-9)
    runs = rscg.sweep("fr", ["booth", "matyas"], out=out)
    assert_same_runs(runs[:1], first, but=())
    assert_same_runs(rscg.read_runs(out), runs, but=())


@pytest.mark.parametrize("seed", [2**40, 2**63 - 1])
def test_large_whole_numbers_are_kept_exactly(tmp_path, seed):
    out, settings = tmp_path / "runs.csv", {"seed": seed, "maxiter": 10**10, "perturb": 0.1}
    rscg.sweep("fr", ["booth"], out=out, **settings)
    rscg.sweep("fr", ["booth", "matyas"], out=out, **settings)
    runs = rscg.read_runs(out)
    assert (runs["seed"].tolist(), runs["maxiter"].tolist()) == ([seed] * 2, [10**10] * 2)
    assert runs["nit"].dtype == runs["id"].dtype == np.int64


def interrupted(x):
    raise KeyboardInterrupt


def test_a_sweep_with_a_measure_resumes_from_its_header_alone(tmp_path):
    keywords = {"measures": {"psnr": lambda problem, x: 1.5}, "out": tmp_path / "runs.csv"}
    with pytest.raises(KeyboardInterrupt):
        rscg.sweep("fr", [rscg.Problem("bowl", interrupted, [1.0])], **keywords)
    assert "psnr" in rscg.read_runs(keywords["out"])
    assert rscg.sweep("fr", [rscg.Problem("bowl", bowl, [1.0])], **keywords)["psnr"] == [1.5]


def test_a_run_is_in_the_file_before_it_is_timed_again(tmp_path):
    out = tmp_path / "runs.csv"
    problems = [rscg.problem("raydan1", 10)] * 20 + [rscg.Problem("slow", interrupted, [1.0])]
    with pytest.raises(KeyboardInterrupt):
        rscg.sweep("fr", problems, timings=15, threads=1, out=out)
    assert len(rscg.read_runs(out)) == 20


def test_more_methods_and_repeats_extend_a_file(tmp_path):
    out = tmp_path / "runs.csv"
    first = rscg.sweep(["fr"], small_suite(), out=out)
    runs = rscg.sweep(["hz", "fr"], small_suite(), out=out, repeats=2)
    assert_same_runs(runs[(runs["method"] == "fr") & (runs["repeat"] == 0)], first, but=())
    assert_same_runs(runs, rscg.read_runs(out), but=())


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"gtol": 1e-7}, "gtol=1e-05, not 1e-07"),
        ({"maxiter": 10}, "maxiter=None, not 10"),
        ({"perturb": 1e-6}, "perturb=0.0, not 1e-06"),
        ({"methods": {"mine": "dy"}}, "line 2 a run that this sweep does not"),
        ({"problems": [rscg.problem("booth", x0=[7])]}, "x0=standard"),
    ],
)
def test_a_file_with_other_settings_is_refused_and_left_alone(tmp_path, change, message):
    arguments = {"methods": {"mine": "fr"}, "problems": ["booth"], "out": tmp_path / "runs.csv"}
    rscg.sweep(**arguments)
    content = arguments["out"].read_bytes()
    with pytest.raises(ValueError, match=message):
        rscg.sweep(**arguments | change)
    assert arguments["out"].read_bytes() == content


def test_another_kind_of_file_is_never_overwritten(csv_file):
    out = csv_file("my thesis")
    with pytest.raises(ValueError, match="is not a run file"):
        rscg.sweep("fr", ["booth"], out=out)
    assert out.read_text() == "my thesis"


NEWER = {"stop": "-gmax > -1e-3", "ftol": 1e-9, "max_step": 2.0}


@pytest.mark.parametrize("name", NEWER)
def test_a_newer_setting_is_recorded_in_version_2_and_must_match(tmp_path, name):
    out, setting = tmp_path / "runs.csv", {name: NEWER[name]}
    first = rscg.sweep("fr", ["booth"], out=out, **setting)
    assert (first[name][0], first["format_version"][0]) == (NEWER[name], 2)
    runs = rscg.sweep("fr", ["booth", "matyas"], out=out, **setting)
    assert_same_runs(runs[:1], first, but=())
    assert_same_runs(rscg.read_runs(out), runs, but=())
    with pytest.raises(ValueError, match=f"was made with {name}, unlike"):
        rscg.sweep("fr", ["booth", "matyas"], out=out)
    with pytest.raises(ValueError, match=f"was made with {name}="):
        rscg.sweep("fr", ["booth"], out=out, **{name: "gg < 1" if name == "stop" else 0.5})


def test_measures_resume_even_under_the_titles_of_other_tables(tmp_path):
    out = tmp_path / "runs.csv"
    measures = {"time": lambda p, x: -x[0], "=a, b": lambda p, x: 1.234, "NIT": lambda p, x: 0.5}
    first = rscg.sweep("fr", ["booth"], out=out, measures=measures)
    runs = rscg.sweep("fr", ["booth", "matyas"], out=out, measures=measures)
    assert_same_runs(runs[:1], first, but=())
    assert_same_runs(rscg.read_runs(out), runs, but=())
    assert rscg.read_runs(out).table("time")["fr"][0] == pytest.approx(-1)


def test_the_first_releases_file_resumes(tmp_path):
    released = (Path(__file__).parents[1] / "data" / "runs_v1.csv").read_bytes()
    out = tmp_path / "runs.csv"
    out.write_bytes(released[:-30].replace(b",0.1.0,", f",{rscg.__version__},".encode()))
    methods = ["mmsis", rscg.Method("mmsis", line_search="exact"), "-gg / pd"]
    problems = [problem for problem in rscg.suite("malik2020") if problem.id in (1, 43, 55)]
    runs = rscg.sweep(methods, problems, out=out, gtol=1e-6, norm=2, maxiter=20)
    assert runs["seconds"][0] == 0.000725792
    assert (len(runs), set(runs["format_version"])) == (9, {1})
