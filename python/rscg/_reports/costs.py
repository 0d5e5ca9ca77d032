"""Rows of runs rearranged as a matrix of costs, problems by methods."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rscg._errors import brief, unknown, warn
from rscg._files.runfile import COLUMN_TYPES, Columns
from rscg._files.titles import COSTS, METHOD_COLUMNS, PROBLEM_COLUMNS, RESULTS
from rscg._objectives.arrays import Array

_ACCURACIES = ("fun", "gnorm")
_WEIGHT = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[+-]?[0-9]+)?"
_TERM = re.compile(rf"(?:({_WEIGHT})\*?|(n)\*)?(.+?)(?:\*({_WEIGHT}|n))?", re.IGNORECASE)

Indices = NDArray[np.intp]


def method_names(keys: Sequence[Sequence[str]]) -> list[str]:
    """For each (label, search, parameters), the label and as much more as tells it apart."""
    labels = Counter(key[0] for key in keys)
    searches = Counter((key[0], key[1]) for key in keys)
    names = []
    for label, search, parameters in keys:
        details = [search] if labels[label] > 1 else []
        details += [parameters] if searches[label, search] > 1 else []
        detail = ", ".join(filter(None, details))
        names.append(f"{label} ({detail})" if detail else label)
    return names


def without_zeros(costs: Array) -> Array:
    """Costs that can be divided by: a zero becomes half a unit, so it still beats any other."""
    positive = costs[(costs > 0) & np.isfinite(costs)]
    unit = 1.0 if np.all(positive == np.round(positive)) else positive.min()
    return np.where(costs == 0, unit / 2, costs)


@dataclass(frozen=True)
class Cost:
    """One cost of every method on every trial. A failure costs infinity."""

    name: str
    values: Array

    @property
    def description(self) -> str:
        return COSTS.get(self.name, self.name.replace("+", " + ").replace("*", "·"))


class Grid:
    """Which trial and which method each row belongs to.

    A trial is a problem from one start. Repeats from moved starts are trials of their own, while
    repeats from the same start are timings of one trial, and their median stands for them.
    """

    def __init__(self, columns: Columns, unreadable: Mapping[str, str]) -> None:
        self.columns = columns
        self._unreadable = unreadable
        #: The weight and the column of each term of the sums that have been asked for.
        self._sums: dict[str, list[tuple[str, str]]] = {}
        if not len(columns["method"]):
            raise ValueError("there are no runs to compare")
        method_of_row, method_keys = _group(columns, METHOD_COLUMNS)
        self.methods = method_names(method_keys)
        #: A row of each method.
        self.method_rows: Indices = np.unique(method_of_row, return_index=True)[1]
        self.moved_starts = "perturb" in columns and bool(np.any(columns["perturb"] > 0))
        self.trial_columns = PROBLEM_COLUMNS + (("repeat",) if self.moved_starts else ())
        trial_of_row, trials = _group(columns, self.trial_columns)

        width = len(self.methods)
        self._cell_of_row = trial_of_row * width + method_of_row
        counts = np.bincount(self._cell_of_row, minlength=len(trials) * width).reshape(-1, width)
        complete = counts.all(axis=1)
        self._trial_of_row, self._complete = trial_of_row, np.flatnonzero(complete)
        if not complete.all():
            self._report_gaps(counts, trials)
        starts = (np.cumsum(counts) - counts.ravel()).reshape(-1, width)
        self._middle = (starts + (counts - 1) // 2)[complete], (starts + counts // 2)[complete]
        #: A row of each trial, for its name and size.
        self.rows: Indices = np.unique(trial_of_row, return_index=True)[1][complete]
        problem_of_row = _group(columns, PROBLEM_COLUMNS)[0] if self.moved_starts else trial_of_row
        self.problem_of_trial: Indices = np.unique(problem_of_row[self.rows], return_inverse=True)[
            1
        ]

    def cost(self, name: str | None) -> Cost:
        """The named cost, or the default one."""
        name = self.resolve(name)
        values = self.matrix(name)
        if np.isnan(values).any():
            silent = self.methods[np.isnan(values).any(axis=0).argmax()]
            raise ValueError(f"{silent} does not report {name}; compare by nfev or seconds")
        if (values < 0).any():
            raise ValueError(f"a cost cannot be negative, but {name} goes down to {values.min()}")
        return Cost(name, values)

    def matrix(self, name: str) -> Array:
        """A column by trial and method: infinite for a failure, NaN where it is not known."""
        columns = self.columns
        column = sum(
            (columns["n"] if weight == "n" else float(weight)) * columns[part].astype(float)
            for weight, part in self._sums.get(name, [("1", name)])
        )
        values = np.where(columns["success"], column, np.inf)
        ordered = values[np.lexsort((values, self._cell_of_row))]
        median: Array = ordered[self._middle[0]] / 2 + ordered[self._middle[1]] / 2
        return median

    def is_cost(self, name: str) -> bool:
        """Whether this is a count, a time or a sum, and not a final value or a measure."""
        return name in COSTS or name in self._sums

    def usual_costs(self) -> list[str]:
        """The counts and the time that the runs have, or else their default cost."""
        return [name for name in self._choices() if name in COSTS] or [self._default_cost()]

    def totals(self, name: str, trials: NDArray[np.bool_]) -> Array:
        """Each method's sum over these trials, or NaN if it is not known."""
        totals = self.matrix(name)[trials].sum(axis=0)
        return np.where(np.isfinite(totals) & trials.any(), totals, np.nan)

    def rows_of(self, trials: NDArray[np.bool_]) -> NDArray[np.bool_]:
        return np.isin(self._trial_of_row, self._complete[trials])

    def problem_name(self, trial: int) -> str:
        parts = [
            self.columns[name][self.rows[trial]]
            for name in ("id", "function")
            if name in self.columns
        ]
        size = f" (n={self.columns['n'][self.rows[trial]]})" if "n" in self.columns else ""
        return " ".join(map(str, parts)) + size

    def method_index(self, role: str, label: str | None) -> int:
        """The place of the method with this label, by default the first."""
        if label is None:
            return 0
        if not isinstance(label, str):
            raise TypeError(f"{role} must be one of the labels {self.methods}, got {label!r}")
        for spell in (str, str.casefold):
            if spell(label) in (names := [spell(method) for method in self.methods]):
                return names.index(spell(label))
        raise unknown(role, label, self.methods)

    def _choices(self) -> list[str]:
        usual = [name for name in COSTS if name in self.columns]
        others = [name for name, column in self.columns.items() if column.dtype == float]
        if "format_version" in self.columns:
            others = [name for name in others if name not in COLUMN_TYPES or name in _ACCURACIES]
        return list(dict.fromkeys([*usual, *others]))

    def _default_cost(self) -> str:
        choices = [name for name in self._choices() if name not in self._unreadable]
        if "format_version" in self.columns:
            choices = [name for name in choices if name in COSTS and name != "cost"]
        # An accuracy is a cost only where nothing else is.
        for name in sorted(choices, key=_ACCURACIES.__contains__):
            if not np.isnan(self.matrix(name)).any():
                return name
        raise ValueError(
            "the runs have no cost, such as nit, nfev or seconds, that every method reports; "
            f"their columns are {', '.join(self.columns)}"
        )

    def resolve(self, name: str | None) -> str:
        """The column that the user means, or a sum of columns such as nfev+3*njev."""
        if name is None:
            return self._default_cost()
        if name in self._choices() and name not in self._unreadable:
            return name
        if not isinstance(name, str):
            raise TypeError(f"cost must be one of {', '.join(self._choices())}, got {name!r}")
        if found := self._column(name):
            return found
        terms = [self._term(term, name) for term in re.split(r"(?<![0-9.][eE])\+", name)]
        spelt = "+".join(part if weight == "1" else f"{weight}*{part}" for weight, part in terms)
        self._sums[spelt] = terms
        return spelt

    def _column(self, name: str) -> str | None:
        by_spelling = {_plain(choice): choice for choice in [*self._unreadable, *self._choices()]}
        found = by_spelling.get(_plain(name)) or RESULTS.names([name])[0]
        if found in self._unreadable:
            raise ValueError(self._unreadable[found])
        return found if found in self._choices() else None

    def _term(self, text: str, whole: str) -> tuple[str, str]:
        """A weight, which is a number or n, and a column."""
        term = _TERM.fullmatch(re.sub(r"\s*[*·×]\s*", "*", text.strip()))
        weights = [weight.lower() for weight in term.group(1, 2, 4) if weight] if term else []
        part = term and self._column(term[3].strip())
        if not part or len(weights) > 1:
            error = unknown("cost", text.strip(), self._choices())
            raise ValueError(f"{error}. A cost may also be a sum, such as nfev+3*njev")
        (weight,) = weights or ["1"]
        if weight == "n" and "n" in self.columns:
            return weight, part
        if weight == "n" or not 0 < float(weight) < np.inf:
            raise ValueError(
                f"a weight is a positive number, or n where the runs have it, got {brief(whole)}"
            )
        return repr(float(weight)).removesuffix(".0"), part

    def _report_gaps(self, counts: Indices, trials: list[tuple[Any, ...]]) -> None:
        trial, method = np.argwhere(counts == 0)[0]
        problem = " ".join(str(part) for part in trials[trial][:3] if part != "")
        gap = f"{self.methods[method]} has no run on problem {problem}"
        gaps = np.count_nonzero(~counts.all(axis=1))
        if gaps == len(trials):
            raise ValueError(
                f"no problem was run by every method: {gap}, for one; "
                f"check the spelling of the methods, which are {brief(self.methods)}"
            )
        warn(
            f"{gaps} of {len(trials)} problems are left out, as not every method ran them: {gap}",
            UserWarning,
        )


def _plain(cost: str) -> str:
    return re.sub(r"[\s*·×]", "", cost.casefold())


def _group(columns: Columns, names: Sequence[str]) -> tuple[Indices, list[tuple[Any, ...]]]:
    """Number the distinct values of these columns in order of appearance."""
    size = len(columns["method"])
    parts = [columns[name].tolist() if name in columns else [""] * size for name in names]
    numbers: dict[tuple[Any, ...], int] = {}
    of_row = [numbers.setdefault(key, len(numbers)) for key in zip(*parts, strict=True)]
    return np.array(of_row, dtype=np.intp), list(numbers)
