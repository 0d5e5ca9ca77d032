"""The second release's pickles keep opening whole."""

import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.optimize
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import rosen, rosen_der, rosen_hess

import rscg

# NumPy 2 wrote the arrays in these pickles, and no earlier one than this reads them.
pytest.importorskip("numpy", minversion="1.26.1")

RELEASED = sorted((Path(__file__).parent / "data" / "pickles_v2").glob("*.pickle"))


@pytest.fixture(params=RELEASED, ids=lambda path: path.stem)
def stored(request):
    return request.param


@pytest.fixture(params=["as released", "pickled again"])
def old(request, stored):
    objects = pickle.loads(stored.read_bytes())
    return pickle.loads(pickle.dumps(objects)) if request.param == "pickled again" else objects


def test_they_open_in_an_interpreter_that_has_not_imported_rscg(stored):
    program = "import pickle, sys; print(len(pickle.load(open(sys.argv[1], 'rb'))['runs']))"
    assert subprocess.check_output([sys.executable, "-c", program, stored], text=True) == "4\n"


@pytest.mark.filterwarnings("error")
def test_a_measured_hess_inv_is_the_inverse_of_the_hessian(old):
    results = old["results"]
    for name in ("measured", "BFGS", "L-BFGS-B", "patched BFGS", "patched L-BFGS-B"):
        result = results[name]
        assert result.success
        assert_allclose(result.hess_inv @ rosen_hess(result.x), np.eye(3), atol=1e-4, err_msg=name)
    assert results["measured"].hess_inv.caveat is None
    x, _, _, hess_inv, *_ = old["fmin_bfgs"]
    assert_allclose(hess_inv @ rosen_hess(x), np.eye(3), atol=1e-4)


def test_a_variable_at_a_bound_stays_fixed(old):
    result = old["results"]["at a bound"]
    expected = np.pad(np.linalg.inv(rosen_hess(result.x)[:2, :2]), (0, 1))
    with pytest.warns(rscg.OptimizeWarning, match=r"\[2\]"):
        assert_allclose(result.hess_inv.todense(), expected, rtol=1e-4)


def test_an_estimate_keeps_its_memory_and_its_caveat(old):
    for name, memory in old["memories"].items():
        result = old["results"][name]
        for part, values in memory.items():
            assert_array_equal(getattr(result.hess_inv, part), values)
        assert ("100" if name == "too large" else "MAX_ITERATIONS") in result.hess_inv.caveat
        with pytest.warns(rscg.OptimizeWarning, match="estimate"):
            assert_allclose(result.hess_inv @ result.x, old["products"][name], rtol=1e-9)


@pytest.mark.parametrize("name", ["measured", "cut short", "cut short, over a matrix", "no step"])
def test_a_solve_goes_on_from_a_stored_result(old, name):
    result = old["results"][name]
    further = rscg.minimize(rosen, result.x, jac=rosen_der, hess_inv0=result.hess_inv)
    assert_allclose(further.x, np.ones(3), atol=1e-4)


def test_results_under_scipys_names_keep_their_types(old):
    results, ones = old["results"], np.ones(3)
    assert "hess_inv" not in results["CG"]
    assert type(results["BFGS"].hess_inv) is np.ndarray
    assert type(results["patched BFGS"]) is scipy.optimize.OptimizeResult
    assert results["BFGS, cut short"].rscg_status is rscg.Status.MAX_ITERATIONS
    assert (results["L-BFGS-B"].hess_inv * ones).shape == (3,)
    assert (results["measured"].hess_inv * ones).shape == (3, 3)
    assert "hess_inv: <3x3 InverseHessian>" in repr(results["L-BFGS-B"])


@pytest.mark.filterwarnings("ignore:.*minima")
def test_runs_are_whole(old, tmp_path):
    old["runs"].to_csv(tmp_path / "runs.csv")
    for runs in (old["runs"], old["runs"][:], rscg.read_runs(tmp_path / "runs.csv")):
        assert runs.columns == list(old["columns"])
        for name, values in old["columns"].items():
            assert_array_equal(runs[name], values, err_msg=name)
        assert runs.summary()["solved"] == [2, 2]
    foreign = old["runs made elsewhere"]
    assert_array_equal(foreign.profile().ratios, [[1, 2], [np.inf, 1]])
    with pytest.raises(ValueError, match="by is 'me'"):
        foreign.profile("by")


def test_tables_and_profiles_are_whole(old):
    for name, table in old["tables"].items():
        assert repr(table) == old["printed"][name]
    for name in ("summary", "table", "totals", "versus"):
        table = old["tables"][name]
        assert all("auto" in text for text in (table.to_latex(), table.to_html()))
    assert old["tables"]["profile"](1e9) == {"hz": 1, "auto": 1}


def test_problems_are_whole(old):
    bounded, own, cutest = (old[f"{kind} problem"] for kind in ("bounded", "own", "cutest"))
    assert_array_equal(bounded.bounds, rscg.problem("ext_beale", 4, bounds=(0, 2)).bounds)
    assert rscg.minimize(bounded).x.max() == 2
    assert (own.name, own.fmin, own.x0.tolist()) == ("mine", -1, [[1.5, 2.5]])
    assert set(np.ravel(own.bounds)) == {1, 3}
    assert isinstance(cutest, rscg.Problem)
    assert (cutest.name, cutest.n, cutest.id) == ("ROSENBR", 2, 171)


def test_a_picture_is_whole(old):
    picture, facts = old["picture"], old["of the picture"]
    assert_array_equal(picture.noisy, facts["noisy"])
    assert_array_equal(picture.x0, facts["x0"])
    assert picture.psnr(picture.x0) == pytest.approx(facts["psnr"])
    assert rscg.minimize(picture).success


def test_methods_verdicts_and_names_are_whole(old):
    assert old["auto"] == rscg.Method("auto", memory=7, band=2)
    assert old["plain auto"] == rscg.Method("auto", band=False, diagonal=False)
    three_terms = "-g + PRP * d - gd / pp * y"
    assert old["direction"] == rscg.Method(direction=three_terms, restart="mod(k, n) == 0")
    formula = "(gy - t * g's) / dy; t = norm(y) / norm(s)"
    assert old["definitions"] == rscg.Method(formula, accelerate=True)
    assert (old["audit"].method, old["audit"].solved) == (rscg.Method("fr"), 1)
    assert "1 of 1 problems" in repr(old["audit"])
    assert (old["check"].ok, round(old["check"].factor)) == (False, -1)
    assert all(status is rscg.Status[name] for name, status in old["statuses"].items())
    assert all(value is getattr(rscg, name) for name, value in old["names"].items())
