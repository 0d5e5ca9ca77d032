"""Objectives that are C function pointers."""

import ctypes
import gc
import os
import subprocess
from pathlib import Path

import cffi
import numba
import numpy as np
import pytest
from numba.types import CPointer, float32, float64, intp, voidptr
from practice_support import assert_same_result, assert_solved, rosenbrock_fg

import rscg
from scipy import LowLevelCallable

X0 = [-1.2, 1.0]
DOUBLES = ctypes.POINTER(ctypes.c_double)
ARGUMENTS = (DOUBLES, DOUBLES, ctypes.c_ssize_t, ctypes.c_void_p)
PROTOTYPE = ctypes.CFUNCTYPE(ctypes.c_double, *ARGUMENTS)
DECLARATION = "double {}(const double *x, double *g, intptr_t n, void *data);"
KINDS = ["numba", "ctypes", "typed ctypes", "ndpointer", "cffi", "low level", "low level cffi"]

ffi = cffi.FFI()
ffi.cdef(DECLARATION.format("rosenbrock") + DECLARATION.format("distance"))


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    path = tmp_path_factory.mktemp("compiled") / "objectives.so"
    source = Path(__file__).with_name("objectives.c")
    flags = ["-shared", "-fPIC", "-ffp-contract=off"]
    subprocess.run([os.environ.get("CC", "cc"), *flags, source, "-o", path], check=True)
    return str(path)


@pytest.fixture(scope="module")
def pointers(library):
    @numba.cfunc(float64(CPointer(float64), CPointer(float64), intp, voidptr))
    def jitted(x, g, n, data):
        valley, slope = x[1] - x[0] * x[0], 1 - x[0]
        g[0], g[1] = -400 * x[0] * valley - 2 * slope, 200 * valley
        return 100 * valley * valley + slope * slope

    typed, opened = PROTOTYPE(("rosenbrock", ctypes.CDLL(library))), ffi.dlopen(library)
    for_numpy = ctypes.CDLL(library).rosenbrock
    for_numpy.restype = ctypes.c_double
    for_numpy.argtypes = [np.ctypeslib.ndpointer(np.float64)] * 2 + list(ARGUMENTS[2:])
    forms = [jitted, ctypes.CDLL(library).rosenbrock, typed, for_numpy, opened.rosenbrock]
    forms += [LowLevelCallable(jitted.ctypes), LowLevelCallable(opened.rosenbrock)]
    yield dict(zip(KINDS, forms, strict=True))
    ffi.dlclose(opened)


@pytest.mark.parametrize("method", ["auto", "cg", "mmsis"])
@pytest.mark.parametrize("kind", KINDS)
def test_a_pointer_gives_the_bits_of_the_python_function(pointers, kind, method):
    result = rscg.minimize(pointers[kind], X0, method=method, history=True)
    assert_same_result(result, rscg.minimize(rosenbrock_fg, X0, (), method, True, history=True))


@pytest.mark.parametrize("kind", KINDS)
def test_a_pointer_works_in_batches_sweeps_and_checks(pointers, kind):
    fun, starts = pointers[kind], np.random.default_rng(0).uniform(-2, 2, (6, 2))
    alone = [rscg.minimize(fun, start) for start in starts]
    for together, result in zip(rscg.minimize_batch(fun, starts, threads=2), alone, strict=True):
        assert_same_result(together, result)
    problems = [rscg.Problem(f"start {i}", fun, start) for i, start in enumerate(starts)]
    runs = rscg.sweep(["auto"], problems, threads=2)
    assert list(runs["fun"]) == [result.fun for result in alone]
    assert rscg.check_gradient(fun, X0)


def test_batches_and_sweeps_call_a_pointer_on_two_threads_at_once(library):
    fun = ctypes.CDLL(library).rendezvous
    assert [result.fun for result in rscg.minimize_batch(fun, [[0], [1]], threads=2)] == [2, 2]
    problems = [rscg.Problem(name, fun, [0]) for name in "ab"]
    assert list(rscg.sweep(["auto"], problems, threads=2)["fun"]) == [2, 2]


def test_data_reaches_the_function(library):
    target, opened = np.array([3.0, -4.0]), ffi.dlopen(library)
    fun, pointer = (
        PROTOTYPE(("distance", ctypes.CDLL(library))),
        ctypes.c_void_p(target.ctypes.data),
    )
    as_ctypes = (ctypes.c_double * 2)(*target)
    for data in (target, pointer, as_ctypes, ctypes.cast(pointer, DOUBLES)):
        assert_solved(rscg.minimize(fun, X0, args=(data,)), target)
    assert_solved(rscg.minimize(opened.distance, X0, args=ffi.new("double[]", [3, -4])), target)
    assert_solved(rscg.minimize(LowLevelCallable(fun, pointer), X0), target)
    assert_solved(rscg.minimize_batch(fun, [X0], args=target)[0], target)
    assert rscg.check_gradient(fun, X0, args=target)
    with pytest.raises(ValueError, match="drop one"):
        rscg.minimize(LowLevelCallable(fun, pointer), X0, args=target)


@pytest.mark.parametrize("args", [(1.5,), (np.ones(4)[::2],), (np.ones(2), np.ones(2)), ([1, 2],)])
def test_data_with_no_one_address_is_refused(pointers, args):
    with pytest.raises(TypeError, match="one contiguous NumPy array"):
        rscg.minimize(pointers["ctypes"], X0, args=args)


@pytest.mark.parametrize("kind", ["int", "double", "char", "uintptr_t", "_Bool"])
def test_a_c_number_is_not_taken_for_an_address(pointers, kind):
    with pytest.raises(TypeError, match="put a number in an array"):
        rscg.minimize(pointers["cffi"], X0, args=(ffi.cast(kind, 7),))


def test_callbacks_and_preconditioners_work_with_a_pointer(pointers):
    seen, options = [], {"precondition": lambda v: v / 2, "return_all": True}
    result = rscg.minimize(pointers["numba"], X0, callback=seen.append, **options)
    assert_same_result(result, rscg.minimize(rosenbrock_fg, X0, jac=True, **options))
    assert len(seen) == result.nit


@pytest.mark.parametrize(
    "wrap", [PROTOTYPE, ffi.callback("double(double*, double*, intptr_t, void*)")]
)
def test_a_problem_keeps_its_pointer_alive(wrap):
    def parabola(x, g, n, data):
        g[0] = 2 * (x[0] - 3)
        return (x[0] - 3) ** 2

    problem = rscg.Problem("parabola", wrap(parabola), [0.0])
    gc.collect()
    assert_solved(rscg.minimize(problem), [3])
    assert_solved(rscg.minimize_batch(problem, [[1], [2]])[1], [3])


def test_a_gradient_that_is_never_written_is_not_a_success(library):
    result = rscg.minimize(ctypes.CDLL(library).forgets_the_gradient, X0)
    assert result.status == rscg.Status.NOT_FINITE


@pytest.mark.parametrize(
    "make",
    [
        lambda: ctypes.CFUNCTYPE(ctypes.c_float, *ARGUMENTS)(print),
        lambda: ctypes.CFUNCTYPE(None, *ARGUMENTS)(print),
        lambda: ctypes.CFUNCTYPE(ctypes.c_double, *ARGUMENTS[:3])(print),
        lambda: ffi.callback("double(double*, double*, int, void*)", print),
        lambda: ffi.callback("double(long, double*, double*, void*)", print),
        lambda: ffi.new("double[2]"),
        lambda: LowLevelCallable(ffi.callback("double(double)", print)),
        lambda: numba.cfunc(float64(CPointer(float32), voidptr, intp, voidptr))(
            lambda a, b, c, d: 0
        ),
    ],
)
def test_a_wrong_signature_is_refused(make):
    with pytest.raises(TypeError, match=r"signature double fg\(const double \*x.*, got "):
        rscg.minimize(make(), X0)


def test_other_misuse_is_refused(library, pointers):
    with pytest.raises(ValueError, match="null function pointer"):
        rscg.minimize(PROTOTYPE(), X0)
    with pytest.raises(TypeError, match="without the GIL"):
        rscg.minimize(ctypes.PyDLL(library).rosenbrock, X0)
    with pytest.raises(ValueError, match="leave jac out"):
        rscg.minimize(pointers["numba"], X0, jac="3-point")
    with pytest.raises(ValueError, match="leave jac out"):
        rscg.check_gradient(pointers["numba"], X0, jac=np.copy)
