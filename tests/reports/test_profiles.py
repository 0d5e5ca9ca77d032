import math
import re

import numpy as np
import pytest
from sweep_support import HOSTILE_LABELS, small_suite

import rscg
from rscg._reports import plots

INF = math.inf
# A tie, a clear win, a failure, a problem that nobody solves, and two with zero costs.
WORKED = """problem,n,method,nit,nfev,njev
tie,1,a,4,10,5
tie,1,b,4,20,20
win,3,a,30,40,5
win,3,b,10,12,44
half,1,a,7,8,8
half,1,b,fail,,
none,1,a,-,,
none,1,b,,,
start,1,a,0,1,1
start,1,b,0,1,1
zero,4,a,1,5,5
zero,4,b,0,1,1
"""


@pytest.fixture
def worked(csv_file):
    return rscg.read_runs(csv_file(WORKED))


def test_performance_profile_of_a_worked_case(worked):
    profile = worked.profile("nit")
    assert profile.ratios.tolist() == [[1, 1], [3, 1], [1, INF], [INF, INF], [1, 1], [2, 1]]
    assert profile(1) == {"a": 3 / 6, "b": 4 / 6}
    assert profile(2.999) == {"a": 4 / 6, "b": 4 / 6}
    assert profile(3) == profile(INF) == {"a": 5 / 6, "b": 4 / 6}


@pytest.mark.parametrize("cost", ["nfev+2*njev", "nfev + 2·njev"])
def test_gradients_can_count_double(worked, cost):
    assert worked.profile(cost).ratios[:2].tolist() == [[1, 60 / 20], [1, 100 / 50]]


def test_data_profile_of_a_worked_case(worked):
    profile = worked.data_profile()
    assert profile.ratios.tolist() == [[5, 10], [10, 3], [4, INF], [INF, INF], [0.5, 0.5], [1, 0.2]]
    assert profile(4) == {"a": 3 / 6, "b": 3 / 6}
    assert worked.data_profile(scaled=False)(10) == {"a": 4 / 6, "b": 2 / 6}


def test_summary_of_a_worked_case(worked):
    summary = worked.summary(baseline="B")
    assert (summary["solved"], summary["of"], summary["best"]) == ([5, 4], [6, 6], [3, 4])
    assert summary["nit"] == [4 + 30 + 0 + 1, 4 + 10 + 0 + 0]
    assert summary["ratio"] == pytest.approx([(1 * 3 * 1 * 2) ** (1 / 4), 1])


def test_a_time_that_rounded_to_zero_is_half_the_least_other(csv_file):
    runs = rscg.read_runs(csv_file("problem,method,time\np,a,0\np,b,0.016\nq,a,0.5\nq,b,0.25"))
    assert runs.profile().ratios.tolist() == [[1, 2], [2, 1]]


def test_repeats_from_one_start_count_by_their_median(csv_file):
    times = {"a": [1, 900, 2], "b": [6, 5, 7]}
    rows = [f"p,{method},{k},{t}" for method in times for k, t in enumerate(times[method])]
    runs = rscg.read_runs(csv_file("\n".join(["problem,method,repeat,seconds", *rows])))
    assert runs.profile("seconds").ratios.tolist() == [[1, 3]]


def test_the_interval_is_the_one_that_normal_theory_gives(csv_file):
    logs = np.random.default_rng(1).normal(0.3, 0.5, 400)
    rows = [f"{k},base,1\n{k},new,{math.exp(log)}" for k, log in enumerate(logs)]
    runs = rscg.read_runs(csv_file("\n".join(["problem,method,cost", *rows])))
    interval = runs.summary()["95% interval"][1]
    half_width = 1.96 * logs.std() / math.sqrt(len(logs))
    assert np.log(interval) - logs.mean() == pytest.approx([-half_width, half_width], rel=0.1)
    assert runs.summary()["95% interval"][1] == interval != runs.summary(seed=1)["95% interval"][1]


def test_repeats_do_not_pass_for_more_problems():
    # A start moved by 1e-300 is the same start, so the repeats add no evidence.
    once = rscg.sweep(["hz", "fr"], small_suite()).summary()
    often = rscg.sweep(["hz", "fr"], small_suite(), perturb=1e-300, repeats=9).summary()
    assert often["of"] == [12 * 9] * 2
    assert often["95% interval"][1] == pytest.approx(once["95% interval"][1])


def test_a_problem_that_some_method_did_not_run_is_left_out_aloud(worked):
    with pytest.warns(UserWarning, match="1 of 6 problems .* b has no run on problem zero 4"):
        assert len(worked[:-1].profile().ratios) == 5


def test_nothing_solved_is_a_flat_profile(tmp_path):
    runs = rscg.sweep(["fr", "hz"], ["booth"], maxiter=0)
    assert runs.profile()(INF) == runs.data_profile()(INF) == {"fr": 0, "hz": 0}
    assert runs.summary()["solved"] == [0, 0]
    assert not runs.profile().plot(tmp_path / "flat.png").lines[0].get_ydata().any()


def test_a_cost_near_the_largest_float_does_not_break_the_axis(csv_file, tmp_path):
    runs = rscg.read_runs(csv_file("problem,method,cost\np,a,1\np,b,1e308\nq,a,0.01\nq,b,0.01"))
    for profile in runs.profile(), runs.data_profile(scaled=False):
        assert profile(1e300) == {"a": 1, "b": 0.5}
        assert np.isfinite(profile.plot(tmp_path / "profile.svg").get_xlim()).all()
        assert "50.0%" in repr(profile)


def test_a_misspelt_cost_or_baseline_gets_a_suggestion(worked):
    with pytest.raises(ValueError, match="nfev"):
        worked.profile("nfevs")
    with pytest.raises(ValueError, match="baseline 'c'"):
        worked.summary(baseline="c")


@pytest.mark.parametrize("kind", ["profile", "data_profile"])
def test_the_curves_are_the_profile_on_a_log2_axis(worked, tmp_path, kind):
    profile = getattr(worked, kind)()
    axes = profile.plot(tmp_path / "profile.pdf")
    assert axes.xaxis.get_transform().base == 2
    for method, line in zip(profile.methods, axes.lines, strict=True):
        assert line.get_drawstyle() == "steps-post"
        assert line.get_ydata().tolist() == [profile(tau)[method] for tau in line.get_xdata()]
        assert line.get_ydata()[-1] == profile(INF)[method]
    assert b"/Type3" not in (tmp_path / "profile.pdf").read_bytes()


def test_the_legend_is_literal_and_clear_of_curves_that_differ_without_colour(tmp_path):
    runs = rscg.sweep(dict.fromkeys(HOSTILE_LABELS, "fr"), small_suite())
    axes = runs.profile().plot(tmp_path / "profile.png")
    axes.figure.draw_without_rendering()
    legend = axes.get_legend()
    assert legend.get_window_extent().x0 >= axes.get_window_extent().x1
    assert legend.get_texts()[-1].get_text() == "_hidden"
    assert len({line.get_marker() for line in axes.lines}) == len(HOSTILE_LABELS)


@pytest.mark.parametrize("labels", [["a", "b"], HOSTILE_LABELS, [f"m{k}" * 9 for k in range(40)]])
def test_a_reports_figure_has_the_frame_of_a_saved_one(tmp_path, labels):
    profile = rscg.sweep(dict.fromkeys(labels, "fr"), small_suite()).profile()
    profile.plot(tmp_path / "saved.svg")
    svg = plots.as_svg(profile.plot(ax=plots.new_axes()), tmp_path / "beside.pdf")
    ours, saved = (
        [float(size) for size in re.search(rb'viewBox="0 0 (.*?)"', text)[1].split()]
        for text in (svg, (tmp_path / "saved.svg").read_bytes())
    )
    assert ours == pytest.approx(saved, abs=1)
    assert b"/Type3" not in (tmp_path / "beside.pdf").read_bytes()


def test_a_figure_cannot_replace_a_run_file(worked, tmp_path):
    with pytest.raises(ValueError, match=r"\.pdf"):
        worked.profile().plot(tmp_path / "table.csv")


def test_convergence_is_drawn_from_the_history(tmp_path):
    problem = rscg.problem("ext_rosenbrock", 10)
    results = {name: rscg.minimize(problem, method=name, history=True) for name in ("fr", "hz")}
    axes = rscg.plot_convergence(results, tmp_path / "both.svg", x="nfev")
    assert axes.get_yscale() == "log"
    for result, line in zip(results.values(), axes.lines, strict=True):
        np.testing.assert_array_equal(line.get_xdata(), result.history["nfev"])
        np.testing.assert_array_equal(line.get_ydata(), result.history["gnorm"])
    one = rscg.plot_convergence(results["fr"], tmp_path / "one.svg", y="descent")
    assert (one.get_yscale(), one.lines[0].get_xdata()[-1]) == ("linear", results["fr"].nit)
    with pytest.raises(ValueError, match="history=True"):
        rscg.plot_convergence(rscg.minimize(problem))
