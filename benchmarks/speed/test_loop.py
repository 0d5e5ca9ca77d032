"""A call in a sweep beside one in a loop that was written in C for the one function."""

import ctypes
import platform
import shutil
import subprocess
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import rscg
from benchmarks.speed.report import Target
from benchmarks.speed.timing import seconds

#: The compiler may reorder sums, which lets it vectorise them, but may not fuse a multiply-add.
FLAGS = "-O3 -ffp-contract=off -fassociative-math -fno-signed-zeros -fno-trapping-math "
FLAGS += "-fno-math-errno -shared -fPIC" + " -mavx2" * (platform.machine() == "x86_64")

#: Pairs, a chain and single terms with exp, each with the share of the first gradient to stop at.
#: The C loop has no defence against the rounding of a large f.
FUNCTIONS = {"ext_rosenbrock": 1e-9, "gen_tridiagonal1": 1e-5, "raydan1": 1e-4}

TARGETS = {
    2: (3, 2),
    10: (3, 2),
    100: (2, 1.2),
    1000: (1, 0.6),
    10_000: (1.1, 0.7),
    100_000: (1.1, 0.8),
    1_000_000: (1.3, 1),
}


@pytest.fixture(scope="module", params=FUNCTIONS)
def loop(request, tmp_path_factory):
    """A function's name, and `repeat(times, n, x0, gtol)`, which returns the calls that it made."""
    if not shutil.which("cc"):
        pytest.skip("the rival needs a C compiler")
    source, library = Path(__file__).with_name("loop.c"), tmp_path_factory.mktemp("c") / "loop.so"
    choice = f"-DFUNCTION={request.param}"
    subprocess.run(["cc", *FLAGS.split(), choice, source, "-o", library, "-lm"], check=True)
    repeat = ctypes.CDLL(str(library)).repeat
    repeat.argtypes = ctypes.c_int, ctypes.c_int, ctypes.c_void_p, ctypes.c_double
    repeat.restype = ctypes.c_long
    return request.param, repeat


@pytest.mark.parametrize("n", TARGETS)
def test_c_loop(race, report, loop, n):
    name, repeat = loop
    problem, times = rscg.problem(name, n=n), max(1, 10_000 // (n + 50))
    x0 = np.array(problem.x0)
    gtol = FUNCTIONS[name] * np.linalg.norm(problem.fg(x0)[1])
    in_c = partial(repeat, times, n, x0.ctypes.data, gtol)
    calls = in_c()
    assert calls, "the C loop did not converge"

    def ours():
        options = {"gtol": gtol, "norm": 2, "repeats": times, "threads": 1, "progress": False}
        runs = rscg.sweep("prp+", problem, **options)
        assert runs["success"].all()
        return runs["seconds"].sum() / runs["nfev"].sum()

    rounds = 40 if n <= 10_000 else 10 if n <= 100_000 else 3
    mine, theirs = race(ours, lambda: seconds(in_c) / calls, rounds=rounds)
    what = f"a call by `prp+` in a sweep, on `{name}` at n = {n:,}"
    report.share(what, mine, "a loop in C", theirs, Target("≤", *TARGETS[n]))
