"""The summary of a sweep, with how sure its ranking is, and the table of each problem."""

import functools
import math
from collections.abc import Sequence

import numpy as np

from rscg._files.titles import COSTS
from rscg._objectives.arrays import Array
from rscg._reports.costs import Grid, Indices, without_zeros
from rscg._reports.fairness import minima_note, searches
from rscg._reports.table import Column, Table, number

_RESAMPLES = 2000
_DRAWS_AT_A_TIME = 1_000_000


def summary_table(grid: Grid, cost_name: str | None, baseline: str | None, seed: int) -> Table:
    cost = grid.cost(cost_name)
    base = grid.method_index("baseline", baseline)
    solved = np.isfinite(cost.values)
    by_all = np.asarray(solved.all(axis=1))
    best = solved & (cost.values == cost.values.min(axis=1, keepdims=True))
    columns = [
        Column("method", grid.methods),
        Column("solved", solved.sum(axis=0).tolist(), number, ["max"]),
        Column("of", [len(solved)] * len(grid.methods), number),
    ]
    note = ""
    if "restarts" in grid.columns and grid.columns["restarts"].dtype != object:
        columns.append(Column("restarted", restarted(grid).tolist(), number))
        note = "restarted: solved with at least one restart. "
    for name in dict.fromkeys([*(name for name in COSTS if name in grid.columns), cost.name]):
        columns.append(Column(name, grid.totals(name, by_all).tolist(), number, ["min"]))
    note += f"Costs are totals over the {by_all.sum()} solved by every method."
    if len(grid.methods) == 1:
        return Table(columns, note + _errors(grid))

    ratio, low, high = geometric_ratios(cost.values, base, grid.problem_of_trial, seed)
    columns += [
        Column("best", best.sum(axis=0).tolist(), number, ["max"]),
        Column("ratio", ratio.tolist(), show_ratio, ["min"]),
        Column("95% interval", list(zip(low.tolist(), high.tolist(), strict=True)), _show_interval),
    ]
    note += (
        f" best: least {cost.name}, ties included. ratio: geometric mean of {cost.name} over that "
        f"of {grid.methods[base]} where both succeed, with a bootstrap interval over problems."
    )
    if unlike := searches(grid):
        columns.append(Column("line search", unlike))
        note += (
            " The line searches differ, and so does the cost of an iteration: compare evaluations "
            "too, or put all the methods under one search."
        )
    return Table(columns, f"{note} {minima_note(grid)}".rstrip() + _errors(grid))


def _errors(grid: Grid) -> str:
    """A method with a bug would otherwise look like one that merely solves nothing."""
    errors = grid.columns.get("error")
    if errors is None or "format_version" not in grid.columns:
        return ""
    rows = np.flatnonzero(errors != "")
    if not rows.size:
        return ""
    method = grid.columns["method"][rows[0]]
    return f" {rows.size} of {len(errors)} runs raised, first {method}: {errors[rows[0]]}"


def restarted(grid: Grid) -> Array:
    """For each method, how many of the trials that it solved needed a restart."""
    restarts = grid.matrix("restarts")
    counts = (np.isfinite(restarts) & (restarts > 0)).sum(axis=0)
    return np.where(np.isnan(restarts).any(axis=0), np.nan, counts)


def geometric_ratios(
    costs: Array, base: int, problem_of_trial: Indices, seed: int
) -> tuple[Array, Array, Array]:
    """Each method's geometric-mean cost over the baseline's, and its 95% percentile interval.

    Whole problems are resampled, because the repeats of one problem are not independent evidence.
    """
    logs = np.log(without_zeros(costs))
    estimates = np.full((3, costs.shape[1]), np.nan)
    for method in range(costs.shape[1]):
        both = np.isfinite(logs[:, method]) & np.isfinite(logs[:, base])
        problems = np.unique(problem_of_trial[both], return_inverse=True)[1]
        if not both.any():
            continue
        means = np.bincount(problems, logs[both, method] - logs[both, base]) / np.bincount(problems)
        estimates[0, method] = means.mean()
        if method != base and len(means) > 1:
            estimates[1:, method] = np.quantile(_resampled_means(means, seed), [0.025, 0.975])
    ratio, low, high = np.exp(estimates)
    return ratio, low, high


def problem_table(grid: Grid, cost_names: Sequence[str | None]) -> Table:
    names = [grid.resolve(name) for name in cost_names]
    # Unlike a cost, a final value or a measure may be negative, and its digits matter.
    is_cost = [grid.is_cost(name) for name in names]
    best = ["min" * (grid.is_cost(name) or name in ("fun", "gnorm")) for name in names]
    matrices = [
        grid.cost(name).values if cost else grid.matrix(name)
        for name, cost in zip(names, is_cost, strict=True)
    ]
    columns = problem_columns(grid)
    for index, method in enumerate(grid.methods):
        values = [matrix[:, index].tolist() for matrix in matrices]
        if len(names) == 1:
            shown = show_cost if is_cost[0] else show_value
            columns.append(Column(method, values[0], shown, best, names))
        else:
            show = _show_costs if all(is_cost) else functools.partial(_show_mixed, is_cost)
            columns.append(Column(method, list(zip(*values, strict=True)), show, best, names))
    return Table(columns, f"Each entry is {'/'.join(names)}.")


def problem_columns(grid: Grid) -> list[Column]:
    present = {name: grid.columns[name] for name in grid.trial_columns if name in grid.columns}
    if "x0" in present and all(start.startswith("hash:") for start in present["x0"][grid.rows]):
        del present["x0"]  # A digest tells a reader nothing.
    return [
        Column(name, column[grid.rows].tolist(), None if column.dtype == object else number)
        for name, column in present.items()
    ]


def show_cost(cost: float) -> str:
    return "fail" if math.isinf(cost) else number(cost)


def show_value(value: float) -> str:
    return f"{value:.4g}" if abs(value) < 1000 else show_cost(value)


def _show_mixed(is_cost: Sequence[bool], values: Sequence[float]) -> str:
    parts = [
        (show_cost if cost else show_value)(v) for cost, v in zip(is_cost, values, strict=True)
    ]
    return "fail" if set(parts) == {"fail"} else "/".join(parts)


def show_ratio(ratio: float) -> str:
    return "–" if math.isnan(ratio) else f"{ratio:.2f}" if ratio >= 0.1 else f"{ratio:.2g}"


def _show_costs(costs: Sequence[float]) -> str:
    return "fail" if all(map(math.isinf, costs)) else "/".join(map(show_cost, costs))


def _show_interval(ends: tuple[float, float]) -> str:
    return "–" if math.isnan(ends[0]) else "–".join(map(show_ratio, ends))


def _resampled_means(values: Array, seed: int) -> Array:
    random = np.random.default_rng(seed)
    step = max(1, _DRAWS_AT_A_TIME // len(values))
    sizes = [min(step, _RESAMPLES - done) for done in range(0, _RESAMPLES, step)]
    return np.concatenate([random.choice(values, (k, len(values))).mean(axis=1) for k in sizes])
