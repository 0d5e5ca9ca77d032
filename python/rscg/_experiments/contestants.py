"""What a sweep's methods and options mean, for functions to minimise and for equations."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

from rscg._equations.methods import MAXITER, TOL, for_equations
from rscg._errors import brief, unknown
from rscg._experiments.rivals import Rival, Solver, as_solver
from rscg._experiments.root_rivals import DF_SANE, DfSane, OutsideRootFinder
from rscg._experiments.scipy_rivals import ScipyRival, names_a_rival
from rscg._methods.linesearch import LineSearch
from rscg._methods.method import Method, as_method
from rscg._methods.projection import as_projection
from rscg._problems.problem import Problem, System
from rscg._solve.options import Options, parse_options

MethodLike = str | Method | Solver
Search = str | LineSearch | None


def are_systems(problems: Sequence[Problem]) -> bool:
    """Whether they are all equations. If only some are, their costs cannot be compared."""
    kinds = {isinstance(problem, System): problem for problem in problems}
    if len(kinds) > 1:
        raise ValueError(
            "a sweep has either systems of equations or functions to minimise, got "
            f"{kinds[True]!r} and {kinds[False]!r}; run two sweeps. Equations of your own are "
            "an rscg.System"
        )
    return True in kinds


def minimiser(entry: MethodLike, search: Search) -> Method | Rival:
    if _is_df_sane(entry):
        raise ValueError(f"{DF_SANE} solves equations, such as the suite 'monotone'; try scipy:CG")
    if names_a_rival(entry):
        return ScipyRival.named(str(entry))
    if callable(entry):
        return as_solver(entry)
    method = as_method(entry) if search is None else as_method(entry)._under(search)
    method._refuse_if_for_equations()
    return method


def root_finder(entry: MethodLike, search: Search) -> Method | Rival:
    if _is_df_sane(entry):
        return DfSane.imported()
    if names_a_rival(entry):
        raise unknown("rival for equations", entry, [DF_SANE])
    if callable(entry):
        return OutsideRootFinder(as_solver(entry, {"bounds", "project"}).solver)
    if search is not None and as_projection(search) is None:
        raise ValueError(
            f"the line search {brief(search)} needs a function to minimise; for equations, give "
            "an rscg.Projection"
        )
    method = for_equations(entry)
    # The default method has no search to replace.
    return method if search is None or method.name == "auto" else method._under(search)


def options_for_systems(given: Mapping[str, Any]) -> Options:
    """By default, the test and the limit of the papers."""
    options = parse_options(given)
    named = {name.lower() for name, value in given.items() if value is not None}
    for name in sorted(named - {"tol", "gtol", "norm", "maxiter", "maxfev", "max_time"}):
        raise ValueError(f"a sweep of equations has no {name}; leave it out")
    if "norm" in named and options.norm != 2:
        raise ValueError(f"equations are tested in the 2-norm, got norm={options.norm:g}; drop it")
    return dataclasses.replace(
        options,
        gtol=options.gtol if named & {"tol", "gtol"} else TOL,
        norm=2.0,
        maxiter=MAXITER if options.maxiter is None else options.maxiter,
    )


def _is_df_sane(entry: object) -> bool:
    return isinstance(entry, str) and "".join(entry.lower().split()) == DF_SANE
