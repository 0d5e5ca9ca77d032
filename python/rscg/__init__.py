"""Nonlinear conjugate gradient methods, with a Rust core.

``minimize`` replaces ``scipy.optimize.minimize``. ``sweep`` runs methods against test problems.
``root`` solves monotone equations.
"""

import importlib
from typing import TYPE_CHECKING, Any

from rscg import _core, _pickles
from rscg._catalog import functions, methods
from rscg._errors import OptimizeWarning
from rscg._methods.linesearch import LineSearch
from rscg._methods.method import Method
from rscg._methods.projection import Projection
from rscg._problems.problem import Problem, System, problem
from rscg._scipy.fmin import fmin_bfgs, fmin_cg, fmin_l_bfgs_b
from rscg._scipy.minimize import minimize
from rscg._solve.inverse_hessian import InverseHessian
from rscg._solve.result import OptimizeResult
from rscg._solve.status import Status

if TYPE_CHECKING:
    from rscg._equations.root import root
    from rscg._experiments.audit import Audit, audit
    from rscg._experiments.papers import reproduce
    from rscg._experiments.sweeps import sweep
    from rscg._problems.imaging import ImpulseNoise, impulse_noise
    from rscg._problems.suites import suite, suites
    from rscg._reports.plots import plot_convergence
    from rscg._reports.profiles import Profile
    from rscg._reports.runs import Runs, read_runs
    from rscg._reports.table import Table
    from rscg._scipy.patch import patch_scipy, unpatch_scipy
    from rscg._solve.batch import minimize_batch
    from rscg._solve.gradient_check import GradientCheck, check_gradient
    from rscg._solve.optimizer import Optimizer

__version__: str = _core.VERSION

# Loaded on first use, so that importing the package stays quick.
_LAZY = {
    "Audit": "_experiments.audit",
    "GradientCheck": "_solve.gradient_check",
    "ImpulseNoise": "_problems.imaging",
    "Optimizer": "_solve.optimizer",
    "Profile": "_reports.profiles",
    "Runs": "_reports.runs",
    "Table": "_reports.table",
    "audit": "_experiments.audit",
    "check_gradient": "_solve.gradient_check",
    "impulse_noise": "_problems.imaging",
    "minimize_batch": "_solve.batch",
    "patch_scipy": "_scipy.patch",
    "plot_convergence": "_reports.plots",
    "read_runs": "_reports.runs",
    "reproduce": "_experiments.papers",
    "root": "_equations.root",
    "suite": "_problems.suites",
    "suites": "_problems.suites",
    "sweep": "_experiments.sweeps",
    "unpatch_scipy": "_scipy.patch",
}

__all__ = [
    "Audit",
    "GradientCheck",
    "ImpulseNoise",
    "InverseHessian",
    "LineSearch",
    "Method",
    "OptimizeResult",
    "OptimizeWarning",
    "Optimizer",
    "Problem",
    "Profile",
    "Projection",
    "Runs",
    "Status",
    "System",
    "Table",
    "audit",
    "check_gradient",
    "fmin_bfgs",
    "fmin_cg",
    "fmin_l_bfgs_b",
    "functions",
    "impulse_noise",
    "methods",
    "minimize",
    "minimize_batch",
    "patch_scipy",
    "plot_convergence",
    "problem",
    "read_runs",
    "reproduce",
    "root",
    "suite",
    "suites",
    "sweep",
    "unpatch_scipy",
]


# Pickles find a class or function by its module, and only this one is permanent.
for _name in set(__all__) - set(_LAZY):
    globals()[_name].__module__ = __name__
_pickles.admit_old_names()


def __getattr__(name: str) -> Any:
    # Not in __all__, since each needs its framework.
    if name in ("ase", "torch"):
        return importlib.import_module(f"rscg.{name}")
    if name not in _LAZY:
        raise AttributeError(f"module 'rscg' has no attribute {name!r}")
    value = globals()[name] = getattr(importlib.import_module(f"rscg.{_LAZY[name]}"), name)
    value.__module__ = __name__
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
