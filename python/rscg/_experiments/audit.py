"""A method's claims, checked by experiment."""

import dataclasses
import math
import textwrap
from collections.abc import Callable
from typing import Any

import numpy as np

from rscg import _core
from rscg._catalog import DEFAULT_METHODS
from rscg._errors import legible
from rscg._experiments import equivalence
from rscg._experiments.plan import Problems, resolve_problems
from rscg._methods.linesearch import LineSearch
from rscg._methods.method import Method, as_method
from rscg._objectives.arrays import Array
from rscg._problems.problem import Problem, problem
from rscg._reports.cells import printable
from rscg._solve.minimize import solve
from rscg._solve.options import Options, parse_options
from rscg._solve.result import OptimizeResult, from_report

_MAXITER = 10_000
_SAMPLES_PER_RUN = 100
_QUADRATIC_N = 10
_QUADRATIC_MAXITER = 1000


@dataclasses.dataclass(frozen=True, repr=False, kw_only=True)
class Audit:
    """What `audit` found. It prints as a report.

    Attributes:
        method: The method that was audited.
        runs, solved: How many problems it was run on, and solved.
        directions: How many directions its formulas made on them.
        worst_descent: The largest gᵀd/‖g‖² among those, before any restart. Sufficient descent
            needs it to stay below a negative constant.
        worst_problem, worst_iteration: Where that direction was to be used.
        beta_range: The least and the greatest finite β.
        restarts: All restarts, scheduled ones too.
        uphill, not_finite: Directions that did not descend, and those that were NaN or infinite.
        scale_invariant: Whether θ, β and γ stay the same when f is multiplied by a constant.
        ends_in_n_steps: Whether it solves a convex quadratic in n exact searches.
        same_as: The other built-in rules that always give the same direction.
        same_if_exact: Further rules that do so when the search is exact.
    """

    __module__ = "rscg"

    method: Method
    runs: int
    solved: int
    directions: int
    worst_descent: float
    worst_problem: Problem | None
    worst_iteration: int | None
    beta_range: tuple[float, float]
    restarts: int
    uphill: int
    not_finite: int
    scale_invariant: bool
    ends_in_n_steps: bool
    same_as: tuple[str, ...]
    same_if_exact: tuple[str, ...]
    _scale_evidence: str
    _quadratic_iterations: int | None

    def __repr__(self) -> str:
        found = self.worst_problem is not None
        nothing = "nothing to measure: no run made a finite direction after its first"
        lines = {
            "method": f"{self.method.label}, {self.method.line_search}",
            "solved": f"{self.solved} of {self.runs} problems, with {self.directions:,} directions",
            "descent": self._descent() if found else nothing,
            "beta": "from {:.6g} to {:.6g}".format(*self.beta_range) if found else nothing,
            "restarts": f"{self.restarts:,}; {self.uphill:,} directions did not descend, "
            f"and {self.not_finite:,} were not finite",
            "scale": self._scale_evidence or "does not depend on the scale of f",
            "quadratic": self._quadratic(),
            "same as": self._likeness(),
        }
        return "\n".join(
            textwrap.fill(f"{name:<10} {legible(printable(text))}", 100, subsequent_indent=" " * 11)
            for name, text in lines.items()
        )

    def _descent(self) -> str:
        return (
            f"gd/gg is at most {self.worst_descent:.6g}, "
            f"at iteration {self.worst_iteration} of {self.worst_problem!r}"
        )

    def _quadratic(self) -> str:
        taken = self._quadratic_iterations
        outcome = (
            f"is unsolved after up to {_QUADRATIC_MAXITER}" if taken is None else f"takes {taken}"
        )
        verdict = "ends" if self.ends_in_n_steps else "does not end"
        return f"{verdict} in n steps: one with n = {_QUADRATIC_N} {outcome} exact searches"

    def _likeness(self) -> str:
        always = ", ".join(self.same_as) or "no other built-in rule"
        if not self.same_if_exact:
            return always
        return f"{always}; under an exact search, the same as {', '.join(self.same_if_exact)}"


def audit(method: str | Method, problems: Problems | None = None, **options: Any) -> Audit:
    """Check a rule's descent, scale invariance and novelty by experiment.

    Args:
        method: A rule's name, a beta formula or a `Method`.
        problems: As for `sweep`. The default is the suite `malik2020`.
        **options: `gtol`, `norm`, `maxiter` (10,000 here), `maxfev`, `max_time`, `stop`, `c1` and
            `c2`.
    """
    chosen = as_method(method)
    chosen._refuse_if_for_equations()
    if chosen.name in DEFAULT_METHODS:
        raise ValueError(
            f"audit needs a rule or a formula, got {chosen.name!r}, which is more than a formula; "
            "try 'dk', the rule inside 'cg'"
        )
    settings = parse_options(options)
    if settings.maxiter is None:
        settings = dataclasses.replace(settings, maxiter=_MAXITER)
    search = chosen._search_with_wolfe(settings.c1, settings.c2)
    if search != chosen.line_search:
        keywords: dict[str, Any] = chosen._keywords() | {"line_search": search}
        chosen = Method(chosen.name, **keywords)
    listed = resolve_problems("malik2020" if problems is None else problems)

    tally = _Tally()
    for entry in listed:
        tally.add(entry, *_watch(chosen, entry, settings))
    seen = np.concatenate(tally.samples)
    evidence = equivalence.scale_dependence(chosen, seen)
    same_as, same_if_exact = equivalence.twins(chosen, seen)
    taken = _quadratic_iterations(chosen)
    return Audit(
        method=chosen,
        runs=len(listed),
        solved=tally.solved,
        directions=tally.directions,
        worst_descent=tally.worst_descent,
        worst_problem=tally.worst_problem,
        worst_iteration=tally.worst_iteration,
        beta_range=(min(tally.betas, default=math.nan), max(tally.betas, default=math.nan)),
        restarts=tally.restarts,
        uphill=tally.uphill,
        not_finite=tally.not_finite,
        scale_invariant=not evidence,
        ends_in_n_steps=taken is not None and taken <= _QUADRATIC_N,
        same_as=same_as,
        same_if_exact=same_if_exact,
        _scale_evidence=evidence,
        _quadratic_iterations=taken,
    )


def _run(entry: Problem, method: _core.Method, options: Options) -> OptimizeResult:
    report, shape, *_ = solve(entry, None, (), True, None, method, options)
    return from_report(report, shape)


def _watch(method: Method, entry: Problem, options: Options) -> tuple[OptimizeResult, Array]:
    """A run, with a row for each new direction: its iteration, θ, β, γ and the scalars.

    The history would not do: it shows a direction only after a restart has replaced a bad one.
    """
    rows: list[list[float]] = []

    def theta(scalars: Array) -> float:
        values = scalars.tolist()
        # The direction is for the iteration after the k that are done.
        rows.append([values[-1] + 1, *method._core.coefficients([values])[0], *values])
        return rows[-1][1]

    # The core asks for θ first.
    parts: list[Callable[[Array], float]] = [theta, lambda _: rows[-1][2], lambda _: rows[-1][3]]
    result = _run(entry, method._watched(parts), options)
    return result, np.array(rows).reshape(-1, 4 + len(equivalence.COLUMNS))


class _Tally:
    """Totals over the runs so far."""

    def __init__(self) -> None:
        self.solved = self.directions = self.restarts = self.uphill = self.not_finite = 0
        self.worst_descent = math.nan
        self.worst_problem: Problem | None = None
        self.worst_iteration: int | None = None
        self.betas: list[float] = []
        self.samples: list[Array] = []

    def add(self, entry: Problem, result: OptimizeResult, rows: Array) -> None:
        self.solved += result.success
        self.restarts += result.restarts
        self.directions += len(rows)
        self.samples.append(rows[:: len(rows) // _SAMPLES_PER_RUN + 1, 4:].copy())
        iteration, theta, beta, gamma, *scalars = rows.T
        s = dict(zip(equivalence.COLUMNS, scalars, strict=True))
        with np.errstate(all="ignore"):
            descent = beta * (s["gd"] / s["gg"]) + gamma * (s["gy"] / s["gg"]) - theta
        finite = np.isfinite(descent)
        self.not_finite += int(np.sum(~finite))
        if not finite.any():
            return
        iteration, beta, descent = iteration[finite], beta[finite], descent[finite]
        self.uphill += int(np.sum(descent >= 0))
        self.betas += [float(beta.min()), float(beta.max())]
        worst = descent.argmax()
        if self.worst_problem is None or descent[worst] > self.worst_descent:
            self.worst_descent = float(descent[worst])
            self.worst_problem, self.worst_iteration = entry, int(iteration[worst])


def _quadratic_iterations(method: Method) -> int | None:
    """The exact searches that shrink the gradient 10⁹ times, with n distinct eigenvalues."""
    quadratic = problem("sum_squares", _QUADRATIC_N)
    gtol = 1e-9 * float(np.abs(quadratic.fg(quadratic.x0)[1]).max())
    options = Options(gtol=gtol, maxiter=_QUADRATIC_MAXITER)
    with np.errstate(all="ignore"):
        result = _run(quadratic, method._build(LineSearch("exact")), options)
    return result.nit if result.success else None
