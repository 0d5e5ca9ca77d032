"""`patch_scipy` reaches every caller of three solvers, and nothing else."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.optimize
from numpy.testing import assert_allclose, assert_equal
from practice_support import CENTRE, START, assert_solved, bowl, bowl_grad
from scipy.optimize import fmin_bfgs, fmin_cg, fmin_l_bfgs_b, minimize

import rscg
from rscg._scipy.patch import unpatched


@pytest.fixture(autouse=True)
def _leave_no_patch():
    yield
    rscg.unpatch_scipy()


def is_patched(**keywords):
    return "rscg_status" in minimize(bowl, START, jac=bowl_grad, **keywords)


def scipys_namespaces():
    modules = [m for name, m in sys.modules.items() if name.startswith("scipy.optimize")]
    return [{k: id(v) for k, v in vars(m).items() if callable(v)} for m in modules]


def test_a_call_patches_until_it_is_undone_and_leaves_no_trace():
    before = scipys_namespaces()
    rscg.patch_scipy()
    rscg.patch_scipy()
    assert is_patched()
    for _ in range(2):
        rscg.unpatch_scipy()
        assert not is_patched()
    assert scipys_namespaces() == before


def test_a_block_ends_only_its_own_patch():
    with rscg.patch_scipy():
        with pytest.raises(KeyError), rscg.patch_scipy():
            raise KeyError
        assert is_patched()
    assert not is_patched()
    rscg.patch_scipy()
    with rscg.patch_scipy():
        pass
    assert is_patched()


def test_importing_rscg_patches_nothing():
    program = """import scipy.optimize as o, rscg
rscg.patch_scipy
print("rscg_status" in o.minimize(o.rosen, [0, 0]))"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "False\n"


@pytest.mark.parametrize("fmin", [fmin_bfgs, fmin_cg, fmin_l_bfgs_b])
def test_names_that_were_imported_earlier_are_reached(fmin):
    with rscg.patch_scipy():
        theirs, ours = (f(bowl, START, bowl_grad) for f in (fmin, getattr(rscg, fmin.__name__)))
    assert_equal(theirs[:2], ours[:2])


@pytest.mark.parametrize(
    "keywords", [{}, {"method": "CG"}, {"method": "bfgs"}, {"bounds": [(0, 1)] * 5}], ids=str
)
def test_the_three_solvers_are_rscgs_in_every_thread(keywords):
    with rscg.patch_scipy(), ThreadPoolExecutor(1) as pool, unpatched():
        assert not is_patched(**keywords)
        assert pool.submit(is_patched, **keywords).result()


@pytest.mark.parametrize(
    "keywords",
    [
        {"method": "TNC"},
        {"method": "Newton-CG"},
        {"constraints": {"type": "eq", "fun": np.sum}},
        {"x0": [np.nan] * 5},
        {"jac": lambda x: np.zeros(1)},
    ],
    ids=["TNC", "Newton-CG", "constrained", "a start that rscg refuses", "such a gradient"],
)
def test_everything_else_is_scipys_own(keywords):
    call = {"fun": bowl, "x0": START, "jac": bowl_grad} | keywords
    theirs = minimize(**call)
    with rscg.patch_scipy():
        assert_equal(dict(minimize(**call)), dict(theirs))


def test_a_callback_gets_scipys_class():
    seen = []
    with rscg.patch_scipy():
        result = minimize(
            bowl, START, callback=lambda intermediate_result: seen.append(intermediate_result)
        )
    assert_solved(result)
    assert {type(step) for step in seen} == {scipy.optimize.OptimizeResult}


def test_scipys_global_optimisers_run_on_it():
    with rscg.patch_scipy():
        found = scipy.optimize.basinhopping(bowl, START, niter=2, seed=0)
    assert "rscg_status" in found.lowest_optimization_result
    assert_allclose(found.x, CENTRE, atol=1e-4)


def test_a_scipy_with_other_insides_is_refused_whole(monkeypatch):
    monkeypatch.delattr(scipy.optimize._optimize, "_minimize_cg")
    with pytest.raises(ImportError, match="this SciPy cannot be patched"):
        rscg.patch_scipy()
    assert not is_patched()
