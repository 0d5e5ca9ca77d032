"""SciPy's own installed tests of CG pass with rscg swapped in."""

import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import scipy.optimize

import rscg

SCIPY_TESTS = Path(scipy.optimize.__file__).parent / "tests"
FILES = ("test_optimize.py", "test__basinhopping.py", "test__dual_annealing.py", "test__shgo.py")


def test_scipys_tests_pass_on_rscg(tmp_path):
    search_path = os.pathsep.join(map(str, [Path(__file__).parent, Path(rscg.__file__).parents[1]]))
    # An empty configuration, or this project's would apply to the packages in its .venv.
    (tmp_path / "pytest.ini").touch()
    flags = "-q -c pytest.ini -p scipy_plugin --noconftest --assert=plain --disable-warnings"
    run = subprocess.run(
        [sys.executable, "-m", "pytest", *flags.split(), *(SCIPY_TESTS / name for name in FILES)],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": search_path, "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"},
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert run.returncode == 0, run.stdout + run.stderr
    passed = re.search(r"^(\d+) passed(, \d+ warnings?)? in ", run.stdout, re.MULTILINE)
    # SciPy 1.11 has fewer of the selected tests.
    least = 40 if np.lib.NumpyVersion(scipy.__version__) >= "1.17.0" else 24
    assert passed, run.stdout
    assert int(passed[1]) >= least, run.stdout
