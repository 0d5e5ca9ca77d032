"""What threads share. These run with the GIL too, but only without it do threads truly overlap."""

import queue
import signal
import sys
import sysconfig
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.optimize
from numpy.testing import assert_array_equal
from practice_support import START, assert_same_result, assert_solved, bowl, bowl_fg, bowl_grad
from process_support import run_python
from sweep_support import assert_same_runs

import rscg

THREADS = 4
STARTS = np.add.outer(np.linspace(0, 1, 12), START)


def together(job):
    """What the job returns on each of several threads, which start at the same moment."""
    barrier = threading.Barrier(THREADS, timeout=60)

    def run(_):
        barrier.wait()
        return job()

    with ThreadPoolExecutor(THREADS) as pool:
        return list(pool.map(run, range(THREADS)))


@pytest.fixture(autouse=True)
def quick_switches():
    before = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    yield
    sys.setswitchinterval(before)


@pytest.fixture
def no_gil(monkeypatch):
    monkeypatch.setattr(sys, "_is_gil_enabled", lambda: False, raising=False)


@pytest.mark.skipif(not sysconfig.get_config_var("Py_GIL_DISABLED"), reason="needs no GIL")
def test_importing_and_solving_leave_the_gil_off():
    program = "rscg.sweep(['fr'], ['booth'], progress=False); print(sys._is_gil_enabled())"
    assert run_python(program) == "False"


@pytest.mark.parametrize("hold", [weakref.ref, lambda x: lambda: x], ids=["weakly", "strongly"])
def test_a_point_that_another_thread_can_reach_never_changes(hold):
    handed, changed = queue.SimpleQueue(), []

    def fg(x):
        handed.put((hold(x), x.copy()))
        return bowl_fg(x)

    def trade_references():
        for reference, expected in iter(handed.get, None):
            for _ in range(20):
                if (x := reference()) is None:
                    break
                reference = None
                if not np.array_equal(x, expected):
                    changed.append(x)
                reference, x = weakref.ref(x), None

    reader = threading.Thread(target=trade_references)
    reader.start()
    try:
        for start in STARTS:
            assert_solved(rscg.minimize(fg, start, jac=True))
    finally:
        handed.put(None)
        reader.join()
    assert changed == []


def test_points_that_are_not_kept_share_an_array_on_any_thread():
    def count_arrays():
        seen = set()
        rscg.minimize(lambda x: seen.add(id(x)) or bowl_fg(x), START, jac=True)
        return len(seen)

    assert together(count_arrays) == [1] * THREADS


def test_methods_problems_and_caches_can_be_shared():
    methods = rscg.Method(beta="max(0, gy / pp)"), "auto", "hz"
    problems = rscg.Problem("bowl", bowl_fg, START, bounds=(-1, 2)), rscg.problem("ext_rosenbrock")

    def solves():
        # More distinct options than their caches hold.
        return [
            rscg.minimize(problems[k % 2], method=methods[k % 3], maxiter=9, stop=f"gg < {k}e-20")
            for k in range(80)
        ]

    threaded, serial = together(solves), solves()
    for results in threaded:
        for ours, theirs in zip(results, serial, strict=True):
            assert_same_result(ours, theirs)


@pytest.mark.filterwarnings("ignore:hess_inv")
@pytest.mark.parametrize("n", [5, 20_000])
def test_threads_that_read_one_hess_inv_at_once_get_the_serial_product(n):
    weights = np.linspace(1, 9, n)

    def solve():
        return rscg.minimize(lambda x: (weights @ x**2, 2 * weights * x), np.ones(n), jac=True)

    expected = solve().hess_inv @ weights
    for _ in range(15):
        shared = solve().hess_inv
        for product in together(lambda shared=shared: shared @ weights):
            assert_array_equal(product, expected)


def test_threads_that_patch_and_unpatch_each_get_rscg_and_leave_scipy_as_it_was():
    def solve():
        return scipy.optimize.minimize(bowl, START, jac=bowl_grad, method="CG").x.tobytes()

    def solve_patched():
        with rscg.patch_scipy():
            return solve()

    scipys, ours = solve(), solve_patched()
    assert ours != scipys
    assert together(lambda: {solve_patched() for _ in range(20)}) == [{ours}] * THREADS
    assert solve() == scipys


def sweep(fg, **options):
    problems = [rscg.Problem(f"p{row}", fg, start) for row, start in enumerate(STARTS)]
    return rscg.sweep(["hz", "auto"], problems, **options)


def batch(fg, **options):
    return rscg.minimize_batch(rscg.Problem("p", fg, START), STARTS, **options)


def meeting(fg):
    """The function, whose first call on a thread waits for one on another."""
    barrier, seen = threading.Barrier(2, timeout=60), threading.local()

    def meet(x):
        if not vars(seen):
            seen.it = barrier.wait()
        return fg(x)

    return meet


def test_a_sweep_of_python_problems_uses_its_threads_and_keeps_its_rows(no_gil):
    def fg(x):
        return 1 / 0 if x[0] == STARTS[3, 0] else bowl_fg(x)

    options = {"measures": {"first": lambda _, x: x[0]}}
    threaded, serial = sweep(meeting(fg), threads=2, **options), sweep(fg, **options)
    assert_same_runs(threaded, serial)
    assert threaded["success"].sum() == len(threaded) - 2


def test_a_batch_of_a_python_problem_uses_its_threads_and_keeps_its_bits(no_gil):
    bounds = scipy.optimize.Bounds(STARTS - 2, STARTS + 2)
    threaded = batch(meeting(bowl_fg), threads=2, bounds=bounds)
    for ours, theirs in zip(threaded, batch(bowl_fg, bounds=bounds), strict=True):
        assert_same_result(ours, theirs)


@pytest.mark.parametrize("driver", [sweep, batch])
def test_python_problems_stay_on_the_calling_thread_unless_threads_are_asked_for(no_gil, driver):
    callers = set()
    driver(lambda x: callers.add(threading.get_ident()) or bowl_fg(x))
    assert callers == {threading.get_ident()}


@pytest.mark.parametrize("driver", [sweep, batch])
def test_ctrl_c_ends_the_solves_on_every_thread(no_gil, driver):
    once, calls = threading.Lock(), []

    def slow(x):
        calls.append(None)
        if len(calls) > 2 and once.acquire(blocking=False):
            signal.raise_signal(signal.SIGINT)
        threading.Event().wait(0.1)
        return bowl_fg(x)

    before = threading.enumerate()
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            driver(slow, threads=2, catch=Exception)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert len(calls) < rscg.minimize(bowl_fg, START, jac=True).nfev
    assert {thread for thread in threading.enumerate() if not thread.daemon} <= set(before)


def test_an_exception_on_a_thread_ends_a_batch_with_that_exception(no_gil):
    with pytest.raises(ZeroDivisionError):
        batch(lambda x: 1 / 0 if x[0] == STARTS[7, 0] else bowl_fg(x), threads=2)
