"""What threads gain on problems that are written in Python: ``python -m benchmarks.threads``.

It needs free-threaded Python and idle cores. With the GIL, every gain is about 1.
"""

import sys
import time

import numpy as np

import rscg
from benchmarks.markdown import table
from rscg._objectives.workers import all_cores

ROUNDS = 5


def rosenbrock(x):
    valley, slope = x[1::2] - x[::2] ** 2, 1 - x[::2]
    gradient = np.empty_like(x)
    gradient[::2], gradient[1::2] = -400 * x[::2] * valley - 2 * slope, 200 * valley
    return 100 * np.sum(valley**2) + np.sum(slope**2), gradient


def sweep(problem, count, threads):
    rscg.sweep(["cg"], [problem], repeats=count, perturb=0.01, threads=threads, progress=False)


def batch(problem, count, threads):
    rscg.minimize_batch(problem, np.tile(problem.x0, (count, 1)), method="cg", threads=threads)


def seconds(driver, *arguments):
    began = time.perf_counter()
    driver(*arguments)
    return time.perf_counter() - began


def rows(cores):
    for n, count in ((10, 100), (10_000, 16)):
        problem = rscg.Problem("rosenbrock", rosenbrock, np.tile([-1.2, 1.0], n // 2))
        for driver in (sweep, batch):
            # In turns, so that a slow spell of the machine falls on both.
            times = [
                [seconds(driver, problem, count, t) for t in (1, cores)] for _ in range(ROUNDS)
            ]
            one, many = np.min(times, axis=0)
            yield driver.__name__, n, count, f"{one:.3f}", f"{many:.3f}", f"{one / many:.2f}"


if __name__ == "__main__":
    cores, has_gil = all_cores(), getattr(sys, "_is_gil_enabled", lambda: True)()
    print(f"Python {sys.version.split()[0]}, {'with' if has_gil else 'without'} the GIL\n")
    print(table(["", "n", "solves", "1 thread (s)", f"{cores} threads (s)", "gain"], rows(cores)))
