"""The first release's pickles keep opening, and new ones depend on no private name."""

import io
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import rscg

# NumPy 2 wrote the arrays in these pickles, and no earlier one than this reads them.
pytest.importorskip("numpy", minversion="1.26.1")

RELEASED = sorted((Path(__file__).parent / "data" / "pickles_v1").glob("*.pickle"))


class PublicOnly(pickle.Unpickler):
    def find_class(self, module, name):
        if module.partition(".")[0] == "rscg":
            assert module == "rscg", f"{module}.{name}"
            assert name in rscg.__all__
        return super().find_class(module, name)


def again(value, protocol=None):
    return PublicOnly(io.BytesIO(pickle.dumps(value, protocol))).load()


@pytest.fixture(params=["as released", "pickled again"])
def load(request):
    convert = again if request.param == "pickled again" else lambda objects: objects
    return lambda path: convert(pickle.loads(path.read_bytes()))


@pytest.fixture(params=RELEASED, ids=lambda path: path.stem)
def old(request, load):
    return load(request.param)


@pytest.mark.parametrize("path", RELEASED, ids=lambda path: path.stem)
def test_they_open_in_an_interpreter_that_has_not_imported_rscg(path):
    program = "import pickle, sys; print(len(pickle.load(open(sys.argv[1], 'rb'))['runs']))"
    assert subprocess.check_output([sys.executable, "-c", program, path], text=True) == "4\n"


def test_runs_are_whole(old, tmp_path):
    runs = old["runs"]
    assert_array_equal(runs["nit"], [2, 2, 50, 18])
    assert runs.summary()["solved"] == [1, 2]
    runs.to_csv(tmp_path / "runs.csv")
    assert_array_equal(rscg.read_runs(tmp_path / "runs.csv")["fun"], runs["fun"])


def test_tables_and_profiles_are_whole(old):
    for name, text in old["printed"].items():
        assert repr(old[name]) == text
    assert old["table"]["hz"] == [2, 18]
    assert "18/38" in old["table of costs"].to_latex()
    assert_array_equal(old["profile"].ratios, [[1, 1], [np.inf, 1]])
    assert old["data profile"](8) == {"fr": 0.5, "hz": 1.0}
    assert "50.0%" in repr(old["profile"])


def test_results_and_verdicts_are_whole(old):
    result, audit, check = old["result"], old["audit"], old["check"]
    assert (result.status, old["status"]) == (rscg.Status.SUCCESS, rscg.Status.NOISE)
    assert_allclose(result.x, [1, 3])
    assert len(result.allvecs) == len(result.history["fun"]) == result.nit + 1
    assert "success: True" in repr(result)
    assert (audit.method, audit.solved, audit.directions) == (rscg.Method("fr"), 2, 56)
    assert "2 of 2 problems" in repr(audit)
    assert (check.ok, check.worst, round(check.factor)) == (False, (1, 0), -1)
    assert type(old["warning"]) is rscg.OptimizeWarning


def test_methods_and_problems_are_whole(old):
    assert old["auto"] == rscg.Method("auto", memory=7, label="seven")
    assert old["rule"] == rscg.Method("dl", t=0.3, restart="powell", line_search="exact")
    assert old["formula"] == rscg.Method(beta="mu * gg / pp", mu=0.5)
    assert old["search"] == rscg.LineSearch("strong-wolfe", sigma=0.3)
    assert_array_equal(old["problem"].x0, [2, 3, 2, 3])
    assert rscg.minimize(old["problem"], method=old["auto"]).success
    assert old["problem of a suite"].id == rscg.suite("malik2020")[3].id
    own = old["own problem"]
    assert (own.name, own.fmin, own.x0.tolist()) == ("mine", -1, [1.5, 2.5])
    assert all(value is getattr(rscg, name) for name, value in old["names"].items())


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
def test_new_pickles_name_only_what_is_public(protocol):
    booth = rscg.problem("booth")
    runs = rscg.sweep(["fr", "auto"], [booth])
    made = [runs, runs.summary(), runs.table(), runs.profile(), booth, rscg.minimize(booth)]
    made += [rscg.check_gradient(booth), rscg.audit("fr", [booth])]
    made += [getattr(rscg, name) for name in rscg.__all__]
    assert list(map(repr, again(made, protocol))) == list(map(repr, made))
