"""Interrupts, threads and memory."""

import ctypes
import gc
import signal
import subprocess
import sys
import threading
import time
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from practice_support import (
    CENTRE,
    START,
    assert_same_result,
    assert_solved,
    bowl,
    bowl_fg,
    bowl_grad,
)

import rscg


@pytest.fixture
def interruptible():
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


def test_ctrl_c_stops_a_python_objective_at_once(interruptible):
    calls = []

    def fun(x):
        calls.append(None)
        if len(calls) == 6:
            signal.raise_signal(signal.SIGINT)
        return bowl(x)

    with pytest.raises(KeyboardInterrupt):
        rscg.minimize(fun, START, jac=bowl_grad)
    assert len(calls) == 6
    assert_solved(rscg.minimize(bowl, START, jac=bowl_grad))


@pytest.mark.parametrize("n", [1000, 200_000])
@pytest.mark.parametrize("driver", ["minimize", "batch"])
def test_ctrl_c_stops_a_solve_that_never_leaves_rust(interruptible, driver, n):
    """The timer needs the GIL, so this also shows that the solve has let go of it."""
    endless, sent = rscg.problem("power", n=n), []
    options = {"method": "sd", "gtol": 0, "maxiter": np.inf, "max_time": 20}

    def press():
        sent.append(time.monotonic())
        signal.raise_signal(signal.SIGINT)

    def run():
        threading.Timer(0.1, press).start()
        if driver == "batch":
            rscg.minimize_batch(endless, [endless.x0] * 3, **options)
        else:
            rscg.minimize(endless, **options)

    with pytest.raises(KeyboardInterrupt):
        run()
    assert time.monotonic() - sent[0] < 1


def test_max_time_ends_a_solve_that_never_leaves_rust():
    endless = rscg.problem("power", n=1000)
    result = rscg.minimize(endless, method="sd", gtol=0, maxiter=np.inf, max_time=0.02)
    assert result.status == rscg.Status.MAX_TIME
    assert result.fun == endless(result.x)


def test_an_objective_may_itself_solve():
    """The inner minimum of (y − x)² + y² is x²/2, so the outer one is at 4/3 of the centre."""

    def outer(x):
        inner = lambda y: (np.sum((y - x) ** 2 + y**2), 4 * y - 2 * x)  # noqa: E731
        found = rscg.minimize(inner, np.zeros(5), jac=True, gtol=1e-10)
        away = x - 2 * CENTRE
        return found.fun + away @ away, 2 * (x - found.x) + 2 * away

    assert_solved(rscg.minimize(outer, START, jac=True), 4 / 3 * CENTRE)


def test_threads_give_the_serial_answers():
    def fg(x, shift):
        time.sleep(1e-5)  # Lets another thread in.
        return bowl_fg(x - shift)

    def run(shift):
        built_in = rscg.problem("ext_rosenbrock", n=1000, x0=[shift])
        return rscg.minimize(fg, START, (shift,), jac=True), rscg.minimize(built_in)

    shifts = np.linspace(-1, 0.9, 8)
    with ThreadPoolExecutor(4) as pool:
        for shift, results in zip(shifts, pool.map(run, shifts), strict=True):
            for threaded, serial in zip(results, run(shift), strict=True):
                assert threaded.success
                assert_same_result(threaded, serial)


MALLINFO = getattr(ctypes.CDLL(None), "mallinfo2", None) if sys.platform == "linux" else None


class Heap(ctypes.Structure):
    _fields_ = (("figures", ctypes.c_size_t * 10),)


def allocated_bytes():
    """Unlike the resident size, this does not move when the system pages."""
    MALLINFO.restype = Heap
    figures = MALLINFO().figures
    return figures[4] + figures[7]  # hblkhd and uordblks


@pytest.mark.skipif(MALLINFO is None, reason="needs glibc 2.33")
def test_100_000_solves_leak_no_memory():
    booth, x0, ones = rscg.problem("booth"), np.ones(2), np.ones(2)
    square = lambda x, weight=1.0: (weight * x.dot(x), 2 * weight * x)  # noqa: E731

    def raises():
        try:  # noqa: SIM105
            rscg.minimize(lambda x: (1.0, "no gradient"), x0, jac=True)
        except TypeError:
            pass

    rare = [
        raises,
        lambda: rscg.minimize(lambda x: x.dot(x), x0, callback=lambda x: None, history=True),
        lambda: rscg.minimize(square, x0, (2.0,), jac=True, precondition=np.copy),
        lambda: rscg.minimize(booth, maxiter=1),
        lambda: rscg.Optimizer(x0).ask(),
    ]
    kinds = [
        lambda: rscg.minimize(square, ones, jac=True),
        lambda: rscg.minimize(booth),
    ] * 10 + rare

    def usage_after(solves):
        for _ in range(solves // len(kinds)):
            for kind in kinds:
                kind()
        gc.collect()
        return np.array([allocated_bytes(), sys.getallocatedblocks(), sys.getrefcount(square)])

    before = usage_after(2000)
    growth = usage_after(100_000) - before
    assert (growth < [100_000, 1000, 1]).all(), growth


def test_a_finished_solve_keeps_nothing_of_the_users():
    fg, callback, data = (lambda x, _: bowl_fg(x)), (lambda x: None), np.ones(3)
    result = rscg.minimize(fg, START, (data,), jac=True, callback=callback)
    watched = [weakref.ref(thing) for thing in (fg, callback, data)]
    del fg, callback, data
    assert result.success
    assert [reference() for reference in watched] == [None] * 3


@pytest.mark.parametrize("n", [10**12, 2**59, 10**30])
def test_an_n_that_cannot_fit_raises_memory_error(n):
    with pytest.raises(MemoryError):
        rscg.minimize(rscg.problem("sphere", n=n))


def test_a_start_or_a_memory_that_cannot_fit_raises_memory_error():
    with pytest.raises(MemoryError):
        rscg.minimize(bowl, np.broadcast_to(1.0, 10**12))
    with pytest.raises(MemoryError):
        rscg.minimize(rscg.problem("sphere", n=10**6), method=rscg.Method(memory=10**6))


def test_importing_and_solving_load_no_optional_package():
    program = (
        f"import sys; sys.path[:0] = {sys.path!r}; import rscg; rscg.minimize(abs, 0, jac=abs);"
        "print({'scipy', 'numba', 'jax', 'cffi', 'tqdm', 'pandas'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "set()\n"
