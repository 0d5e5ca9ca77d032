"""Many solves of built-in functions."""

import warnings
from functools import partial

import numpy as np
import pytest
import scipy.optimize

import rscg
from benchmarks.papers import PAPERS
from benchmarks.speed.memory import peak_bytes
from benchmarks.speed.report import Target, duration
from benchmarks.speed.timing import seconds, timed
from reference import FUNCTIONS

MALIKS_RULE = {"gtol": 1e-6, "norm": 2, "maxiter": 10_000}
sweep = partial(rscg.sweep, progress=False, **MALIKS_RULE)


def scipy_solve(problem):
    objective = FUNCTIONS[problem.name].objective
    arguments = {"jac": True, "method": "CG", "options": MALIKS_RULE}
    return partial(scipy.optimize.minimize, objective, problem.x0, **arguments)


def geometric_mean(values):
    return np.exp(np.log(values).mean())


def test_sweep_against_scipy(race, report):
    warnings.simplefilter("ignore")
    suite = rscg.suite("malik2020")
    solved = sweep(["prp+"], suite)["success"]
    # A failure may be very quick or very slow, so only what both solve is timed.
    problems = [p for p, ok in zip(suite, solved, strict=True) if ok and scipy_solve(p)().success]
    solves, ours, theirs = [scipy_solve(problem) for problem in problems], [], []

    def our_round():
        ours.append(sweep(["prp+"], problems, threads=1)["seconds"])

    def their_round():
        theirs.append([seconds(solve) for solve in solves])

    totals = race(timed(our_round, repeats=3), timed(their_round), rounds=3)
    what = f"`prp+` on the {len(problems)} of `malik2020` that both solve"
    report.speedup(f"{what}, in total", totals[0], "SciPy CG", totals[1], Target("≥", 25, 50))
    mine, scipy = (geometric_mean(np.min(times, axis=0)) for times in (ours, theirs))
    report.speedup(f"{what}, geometric mean", mine, "SciPy CG", scipy, Target("≥", 75, 200))


@pytest.mark.parametrize("largest", [4, 100_000])
def test_formula(race, report, largest):
    """A formula's cost does not grow with n, so it shows most on the smallest problems."""
    problems = [problem for problem in rscg.suite("malik2020") if problem.n <= largest]
    rule = rscg.Method("prp+")
    formula = rscg.Method(beta="max(0, gy / pp)", line_search=rule.line_search)
    solves = [partial(sweep, [method], problems, threads=1) for method in (formula, rule)]
    np.testing.assert_array_equal(*(solve()["nit"] for solve in solves))
    ours, built_in = race(*(lambda s=solve: s()["seconds"].sum() for solve in solves), rounds=15)
    what = f"a typed formula on `malik2020`, n ≤ {max(problem.n for problem in problems):,}"
    report.share(what, ours, "the built-in rule", built_in, Target("≤", 1.25))


@pytest.mark.parametrize("timings", [1, 15])
def test_two_copies(report, timings):
    """Chance alone would make the first copy the slower on half of the problems."""
    copies, suite = {"first": "prp+", "second": "prp+"}, rscg.suite("malik2020")
    times = sweep(copies, suite, threads=1, timings=timings)["seconds"].reshape(-1, 2)
    what = f"two copies of `prp+` on `malik2020`, with `timings={timings}`"
    slower = f"the first is slower on {np.mean(times[:, 0] > times[:, 1]):.0%}"
    ratio = geometric_mean(times[:, 0] / times[:, 1])
    report.add(what, slower, "the second", ratio, " of its time", Target("≤", 1.05))


def test_no_function_is_far_slower_than_the_rest(report):
    """Along real runs, which go where angles are large and terms overflow or underflow."""
    suite, rules = rscg.suite("andrei2008"), ["fr", "prp", "hs", "dy", "hz"]
    runs = sweep(rules, suite, maxiter=1000, threads=1, timings=5)
    times, elements = (
        column.reshape(len(suite), -1).sum(axis=1)
        for column in (runs["seconds"], runs["nfev"] * runs["n"])
    )
    each = times / elements
    what = f"an element of a call of `{suite[each.argmax()].name}`, the slowest of `andrei2008`"
    report.share(what, each.max(), "the median function", np.median(each), Target("≤", 10))


def test_threads_in_a_sweep(race, report):
    methods, suite = rscg.methods(), rscg.suite("malik2020")
    two, one = (timed(partial(sweep, methods, suite, maxiter=1000, threads=k)) for k in (2, 1))
    ours, single = race(two, one, rounds=3)
    what = f"a sweep of {len(methods) * len(suite):,} runs on two threads"
    report.speedup(what, ours, "one thread", single, Target("≥", 1.7))


@pytest.mark.parametrize("paper", PAPERS)
def test_reproduce(race, report, paper):
    sizes = []
    (best,) = race(
        timed(lambda: sizes.append(len(rscg.reproduce(paper, progress=False)))), rounds=2
    )
    report.add(f"reproducing `{paper}` on all cores, {sizes[0]:,} runs", duration(best))


def small_runs(count):
    methods = ["cg", "dk", "hz", "prp+"]
    starts = np.linspace(-2, -1, count // len(methods))
    problems = [rscg.problem("ext_rosenbrock", n=10, x0=[start, 1]) for start in starts]
    return partial(sweep, methods, problems)


@pytest.mark.parametrize("count", [1000, 10_000, 100_000])
def test_scaling_with_runs(race, report, count):
    (best,) = race(timed(small_runs(count)), rounds=3)
    peak = peak_bytes(small_runs, count)
    report.curves["runs in a sweep", "seconds"][count] = best
    report.curves["runs in a sweep", "peak memory in MB"][count] = peak / 1e6
    each = f"{duration(best / count)} and {peak / count:.0f} bytes a run"
    report.add(f"a sweep of {count:,} small runs", each)
