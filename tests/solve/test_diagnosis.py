"""A failed solve says why, within its limits, and leaves a sound problem unaccused."""

import functools
import math
import re
import time
import warnings

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from practice_support import CENTRE, START, Recorded, assert_solved, bowl, bowl_fg, bowl_grad

import rscg
from benchmarks.diagnosis import trials
from benchmarks.diagnosis.__main__ import main
from rscg import Status

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")

WALL = 2.0  # The start's first component lies above it, and the minimiser's below.


def noisy(x):
    """The noise depends on the bits of x, so it is a function still."""
    noise = 1e-6 * np.random.default_rng(x.view(np.uint64)).standard_normal(6)
    return bowl(x) + noise[0], bowl_grad(x) + noise[1:]


CASES = {
    "sign": (lambda x: (bowl(x), -bowl_grad(x)), Status.BAD_GRADIENT, "sign is flipped"),
    "factor": (lambda x: (bowl(x), -3 * bowl_grad(x)), Status.BAD_GRADIENT, "-3.0000e0 times"),
    "component": (
        lambda x: (bowl(x), bowl_grad(x) + 5 * np.eye(5)[3]),
        Status.BAD_GRADIENT,
        "near x, component 3 is",
    ),
    "maximum": (lambda x: (-bowl(x), -bowl_grad(x)), Status.UNBOUNDED, "unbounded below"),
    "pole": (
        lambda x: (np.log(x[0]) + x[1:] @ x[1:], np.append(1 / x[0], 2 * x[1:])),
        Status.UNBOUNDED,
        "component 0 of x goes to 0",
    ),
    "kink": (
        lambda x: (bowl(x) + 9 * abs(x - 1 / 3).sum(), bowl_grad(x) + 9 * np.sign(x - 1 / 3)),
        Status.NOT_SMOOTH,
        "a kink",
    ),
    "jump": (
        lambda x: (bowl(x) + 1e4 * (x[0] < WALL), bowl_grad(x)),
        Status.NOT_SMOOTH,
        r"a jump of about 1\.0e4",
    ),
    "start": (lambda x: (np.nan, x), Status.NOT_FINITE, "At x0 the function is NaN"),
    "wall": (
        lambda x: (bowl(x) if x[0] > WALL else np.nan, bowl_grad(x)),
        Status.NOT_FINITE,
        "edge of the domain",
    ),
    "noise": (noisy, Status.NOISE, "below the noise"),
}


@pytest.mark.parametrize("method", ["auto", "cg", "prp+"])
@pytest.mark.parametrize("case", CASES)
def test_each_fault_has_its_status_and_its_evidence(case, method):
    fg, status, words = CASES[case]
    result = rscg.minimize(fg, START, jac=True, method=method, gtol=1e-10)
    assert result.status == status, result.message
    assert re.search(words, result.message), result.message


def test_the_gtol_that_a_noisy_solve_suggests_can_be_reached():
    message = rscg.minimize(noisy, START, jac=True, gtol=1e-10).message
    gtol = float(re.search(r"Raise gtol to (\S+),", message)[1])
    # Noise of 1e-6 in f hides slopes up to about 0.01, and no curvature is below 1.
    assert gtol <= 0.05
    assert_solved(rscg.minimize(noisy, START, jac=True, gtol=gtol), atol=gtol + 1e-5)


@pytest.mark.parametrize("with_gradient", [True, False])
@pytest.mark.parametrize("size", [1e8, None], ids=["large", "float32"])
def test_the_gtol_that_is_advised_gives_success(size, with_gradient):
    outcomes = []
    for host in trials.hosts(rscg.functions()[::6], n=4, seed=0):

        def fun(x, host=host):
            value, gradient = host.fg(x + 1e-4 / 3)
            pair = (size * (1 + value), size * gradient) if size else (np.float32(value), gradient)
            return pair if with_gradient else pair[0]

        solve = functools.partial(rscg.minimize, fun, host.x0, jac=with_gradient)
        if advice := re.search(r"aise gtol to ([\d.e-]*\d)", solve(gtol=0).message):
            outcomes.append(solve(gtol=float(advice[1])).success)
    assert len(outcomes) >= 5
    assert np.mean(outcomes) >= 0.9


def test_a_slight_kink_in_a_steep_valley_is_named():
    problem = rscg.problem("cube", 4)

    def fg(x):
        (value, gradient), t = problem.fg(x[:-1]), x[-1] - 0.3
        slope = 2e4 * t + 1e-2 * np.sign(t - 1e-7)
        return value + 1e4 * t * t + 1e-2 * abs(t - 1e-7), [*gradient, slope]

    result = rscg.minimize(fg, [*problem.x0, 1], jac=True, gtol=1e-5)
    assert result.status == Status.NOT_SMOOTH, result.message


@pytest.mark.parametrize("case", ["component", "pole", "kink", "noise"])
def test_the_diagnosis_is_counted_and_stays_within_maxfev(case):
    fg = CASES[case][0]
    needed = rscg.minimize(fg, START, jac=True, gtol=1e-10).nfev
    for maxfev in range(max(1, needed - 150), needed, 13):
        recorded = Recorded(fg)
        result = rscg.minimize(recorded, START, jac=True, gtol=1e-10, maxfev=maxfev)
        assert result.nfev == len(recorded.values) <= maxfev
        assert_array_equal(result.jac, fg(result.x)[1])


@pytest.mark.parametrize("n", [2, 2000])
def test_the_diagnosis_takes_fewer_than_400_calls_at_any_n(n):
    problem = rscg.problem("ext_rosenbrock", n)
    result = rscg.minimize(problem, method="sd", maxiter=100, history=True)
    assert result.status == Status.MAX_ITERATIONS
    assert 0 < result.nfev - result.history["nfev"][-1] < 400


def test_a_short_run_that_is_cut_off_spends_no_further_calls():
    result = rscg.minimize(bowl_fg, START, jac=True, maxiter=5, history=True)
    assert result.nfev == result.history["nfev"][-1]


@pytest.mark.parametrize(
    ("limit", "status"),
    [({"maxiter": 8}, Status.MAX_ITERATIONS), ({"maxfev": 12}, Status.MAX_EVALUATIONS)],
)
def test_a_limit_says_whether_the_solve_was_making_progress(limit, status):
    moving = rscg.minimize(bowl_fg, START, jac=True, **limit)
    assert moving.status == status
    assert "still making progress" in moving.message


def test_a_limit_says_when_progress_had_stopped():
    """Once the stiff variables have settled, steepest descent gains about 1/κ an iteration."""
    weights = np.array([1, 1e10, 3e10, 7e10])
    fg = lambda x: (weights @ x**2 / 2, weights * x)  # noqa: E731
    result = rscg.minimize(fg, np.ones(4), jac=True, method="sd", maxiter=600)
    assert result.status == Status.MAX_ITERATIONS
    assert "Progress had all but stopped" in result.message


def test_time_runs_out_between_calls():
    def slow(x):
        time.sleep(0.01)
        return bowl_fg(x)

    result = rscg.minimize(slow, START, jac=True, max_time=0.025)
    assert (result.status, result.fun) == (Status.MAX_TIME, bowl(result.x))
    assert result.nfev <= 3


@pytest.mark.parametrize("seed", range(8))
def test_random_noise_is_not_called_nan(seed):
    rng = np.random.default_rng(seed)
    result = rscg.minimize(lambda x: bowl(x) + 1e-3 * rng.standard_normal(), CENTRE + 1e-3)
    assert result.status in (Status.NOISE, Status.LINE_SEARCH_FAILED), result.message


@pytest.mark.parametrize(("name", "n"), [("mgh_rose", 2), ("dixmaanj", 99)])
def test_a_sentinel_that_the_solve_keeps_clear_of_is_not_blamed(name, n):
    problem = rscg.problem(name, n)

    def fg(x):
        (value, gradient), t = problem.fg(x[:-1]), x[-1] - 1e-4
        return value + t * t if x[-1] > 0 else 1e10, np.append(gradient, 2 * t)

    result = rscg.minimize(fg, [*problem.x0, 1e-4], jac=True, method="sd", maxiter=100)
    assert result.status == Status.MAX_ITERATIONS, result.message


def refusing_other_points(refuse):
    """Rosenbrock's function, with a third variable that only the diagnosis would move."""
    problem = rscg.problem("mgh_rose")

    def fg(x):
        if x[2] != 1:
            refuse()
        value, gradient = problem.fg(x[:2])
        return value, [*gradient, 0]

    return rscg.minimize(fg, [-1.2, 1, 1], jac=True, method="sd", maxiter=100), problem


class Unphysical(Exception):
    pass


def unphysical():
    raise Unphysical("negative density")


@pytest.mark.parametrize(
    "refuse",
    [lambda: math.log(-1), lambda: np.linalg.cholesky([[-1]]), lambda: np.sqrt(-1.0), unphysical],
)
def test_an_exception_at_a_point_of_the_diagnosis_does_not_lose_the_result(refuse):
    with warnings.catch_warnings(action="error"):
        result, problem = refusing_other_points(refuse)
    assert (result.status, result.nit) == (Status.MAX_ITERATIONS, 100)
    assert result.fun == problem(result.x[:2])
    assert re.search(
        r"cut short.*\((ValueError|LinAlgError|RuntimeWarning|Unphysical): ", result.message
    )


@pytest.mark.parametrize("error", [SystemExit, KeyboardInterrupt])
def test_an_interrupt_there_propagates(error):
    def refuse():
        raise error

    with pytest.raises(error):
        refusing_other_points(refuse)


def test_planted_faults_are_named_and_sound_problems_are_not_accused():
    hosts = list(trials.hosts(["mgh_rose", "booth", "ext_himmelblau", "raydan1"], n=4, seed=0))
    failures = [t for host in hosts for t in trials.faulty(host) if not t.result.success]
    assert len(failures) > 200
    assert np.mean([trial.is_named for trial in failures]) >= 0.95
    assert not any(trial.is_misnamed for host in hosts for trial in trials.sound(host))


def test_the_benchmark_prints_both_tables(capsys):
    main(["--every", "1000", "-n", "2", "--details"])
    printed = capsys.readouterr().out
    assert re.search(r"gradient: sign flipped +\| 3 +\| 3 +\| 100.0%", printed)
    assert "sound problems" in printed
