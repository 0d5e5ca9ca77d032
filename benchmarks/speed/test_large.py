"""One large built-in solve: against the speed of memory, on two threads, and as n grows."""

from functools import partial

import numpy as np
import pytest

import rscg
from benchmarks.speed.memory import peak_bytes, require_free
from benchmarks.speed.report import Target, duration
from benchmarks.speed.timing import Iterations, timed

# The vectors that `cg` reads or writes where a trial takes one pass (src/kernels/point.rs). A call:
# x, d, g and the new gradient. An iteration: the 7 of `estimate_and_turn`, with no trial point.
STREAMED_A_CALL = 4
STREAMED_AN_ITERATION = 7


def iterations(function, n, threads=1):
    return Iterations(function, n, min(max(10**8 // n, 5), 100), threads)


def test_streaming(race, report):
    n = 10**7
    solve, (a, b, c) = iterations("sum_squares", n), np.ones((3, n))
    _, addition = race(solve, timed(partial(np.add, a, b, out=c), repeats=5), rounds=4)
    vectors = STREAMED_A_CALL * solve.calls + STREAMED_AN_ITERATION
    peer = f"streaming {vectors:.1f} vectors at {3 * 8 * n / addition / 1e9:.1f} GB/s"
    what = f"a native `cg` iteration, n = {n:,}"
    report.share(what, solve.seconds, peer, vectors * addition / 3, Target("≤", 1.5, 1.2))


@pytest.mark.parametrize("n", [10**5, 10**6, 10**7])
@pytest.mark.parametrize("function", ["sum_squares", "raydan1"])
def test_threads_in_a_solve(race, report, function, n):
    two, one = iterations(function, n, threads=2), iterations(function, n)
    race(two, one, rounds=3)
    assert two.calls == one.calls
    what = f"an iteration on `{function}` with `threads=2`, n = {n:,}"
    report.speedup(what, two.seconds, "one thread", one.seconds)


def short_solve(n):
    problem = rscg.problem("sum_squares", n=n)
    return partial(rscg.minimize, problem, method="cg", gtol=0, maxiter=2)


@pytest.mark.parametrize("n", [10**5, 10**6, 10**7, 10**8])
def test_scaling_with_n(race, report, n):
    require_free(10 * 8 * n)
    solve = iterations("sum_squares", n)
    race(solve, rounds=2 if n == 10**8 else 4)
    peak = peak_bytes(short_solve, n)
    report.curves["n", "seconds for a cg iteration"][n] = solve.seconds
    report.curves["n", "peak memory in MB"][n] = peak / 1e6
    each = f"{duration(solve.seconds / n)} and {peak / n:.0f} bytes an unknown"
    report.add(f"a native `cg` iteration, n = {n:,}", each)
