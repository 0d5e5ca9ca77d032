"""The tables that papers set beside their profiles: totals as percentages, and wins and ties."""

import math

import numpy as np

from rscg._errors import real_number
from rscg._reports.costs import Grid
from rscg._reports.fairness import final_values
from rscg._reports.table import Column, Table, number


def totals_table(grid: Grid, baseline: str | None) -> Table:
    base = grid.method_index("baseline", baseline)
    by_all = np.asarray(np.isfinite(grid.cost(None).values).all(axis=1))
    columns = [Column("method", grid.methods)]
    for name in grid.usual_costs():
        totals = grid.totals(name, by_all)
        shares = 100 * totals / totals[base] if totals[base] > 0 else totals * np.nan
        columns += [
            Column(name, totals.tolist(), number, ["min"]),
            Column(f"{name} %", shares.tolist(), show_percent, ["min"]),
        ]
    return Table(
        columns,
        f"Totals over the {by_all.sum()} of {len(by_all)} problems solved by every method, and as "
        f"percentages of those of {grid.methods[base]}.",
    )


def versus_table(grid: Grid, method: str | None, other: str | None, tol: float) -> Table:
    if not real_number("tol", tol) > 0:
        raise ValueError(f"tol must be positive, got {tol!r}; Andrei's is 1e-3")
    first = grid.method_index("method", method)
    rivals = range(len(grid.methods)) if other is None else [grid.method_index("method", other)]
    if not (rivals := [index for index in rivals if index != first]):
        raise ValueError(
            f"versus needs another method than {grid.methods[first]}, of {grid.methods}"
        )
    values, costs = final_values(grid), {name: grid.matrix(name) for name in grid.usual_costs()}
    rows = []
    for rival in rivals:
        alike = values is None or np.abs(values[:, first] - values[:, rival]) < tol
        for name, matrix in costs.items():
            ours, theirs = matrix[:, first], matrix[:, rival]
            counted = alike & np.isfinite(ours) & np.isfinite(theirs)
            tests = (ours < theirs, ours > theirs, ours == theirs, True)
            rows.append([grid.methods[rival], name, *(int((counted & t).sum()) for t in tests)])
    titles = ("against", "cost", "better", "worse", "equal", "of")
    columns = [
        Column(title, [row[place] for row in rows], number if place > 1 else None)
        for place, title in enumerate(titles)
    ]
    condition = (
        "The runs have no final values, so they may not have reached the same minimum."
        if values is None
        else f"Only those count where their final values differ by less than {tol:g}."
    )
    return Table(
        columns,
        f"Problems on which {grid.methods[first]} costs less than the other method, more, or the "
        f"same, of those that both solve. {condition}",
    )


def show_percent(share: float) -> str:
    return "–" if math.isnan(share) else f"{share:.1f}%"
