"""Performance profiles (Dolan and Moré 2002) and data profiles (Moré and Wild 2009)."""

import math
from typing import TYPE_CHECKING

import numpy as np

from rscg._errors import real_number
from rscg._files.sheet import FilePath
from rscg._objectives.arrays import Array
from rscg._reports import plots
from rscg._reports.costs import Cost, Grid, without_zeros
from rscg._reports.table import Column, Table, number

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Profile:
    """For each method, the share of problems that it solves within a limit.

    `Runs.profile` and `Runs.data_profile` make one. Problems that no method solves count in
    every share's denominator.

    Attributes:
        methods: The methods' labels.
        ratios: An array of problems by methods: the cost over the least cost on that problem, or
            in a data profile over the unit of the budget. It is infinite for a failure.
    """

    __module__ = "rscg"

    methods: list[str]
    ratios: Array

    def __init__(self, methods: list[str], ratios: Array, measure: str, start: float) -> None:
        self.methods = methods
        self.ratios = ratios
        self._measure = measure
        self._start = start

    def __call__(self, tau: float) -> dict[str, float]:
        """Each method's share of problems with a ratio of at most `tau`."""
        within = np.isfinite(self.ratios) & (self.ratios <= real_number("tau", tau))
        return dict(zip(self.methods, within.mean(axis=0).tolist(), strict=True))

    def plot(
        self, path: FilePath | None = None, *, ax: "Axes | None" = None, math: bool = False
    ) -> "Axes":
        """Draw the step curves, on `ax` if given, and save the figure if there is a `path`.

        With `math`, what a label has between dollar signs is mathematics.
        """
        axes = plots.axes_for(path, ax)
        plots.draw_profile(axes, self.methods, self.ratios, self._start, self._measure, math)
        return plots.finish(axes, path)

    def __repr__(self) -> str:
        return repr(self._table())

    def _repr_html_(self) -> str:
        return self._table().to_html()

    def _table(self) -> Table:
        doublings = plots.doublings_spanned(self.ratios, self._start)
        # Ratios to the best matter most near 1, while budgets span many powers of two.
        stride = 1 if self._start == 1 else max(1, math.ceil(doublings / 5))
        columns = [Column("method", self.methods)]
        for tau in [*(self._start * 2.0 ** (stride * k) for k in range(5)), math.inf]:
            title = f"≤ {number(tau)}" if tau < math.inf else "solved"
            columns.append(Column(title, list(self(tau).values()), "{:.1%}".format, ["max"]))
        return Table(columns, f"Share of {len(self.ratios)} problems, by {self._measure}.")


def performance_profile(methods: list[str], cost: Cost) -> Profile:
    costs = without_zeros(cost.values)
    best = costs.min(axis=1, keepdims=True)
    with np.errstate(over="ignore"):
        ratios = costs / np.where(np.isfinite(best), best, 1.0)
    return Profile(methods, ratios, f"{cost.description} relative to the best, τ", 1.0)


def data_profile(grid: Grid, cost: Cost, scaled: bool) -> Profile:
    budgets, measure = cost.values, cost.description
    if scaled:
        if "n" not in grid.columns:
            raise ValueError("a scaled data profile needs a column n; add it, or use scaled=False")
        budgets = budgets / (grid.columns["n"][grid.rows, np.newaxis] + 1)
        measure += " / (n + 1)"
    positive = budgets[(budgets > 0) & np.isfinite(budgets)]
    start = 2.0 ** math.floor(math.log2(positive.min()) - 1) if positive.size else 0.5
    return Profile(grid.methods, budgets, f"budget of {measure}", start)
