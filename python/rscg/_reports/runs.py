"""The table of runs that a sweep returns."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from rscg._errors import unknown, whole_number
from rscg._files import runfile
from rscg._files.hints import Hints, Title
from rscg._files.results import read_results
from rscg._files.sheet import FilePath, as_path
from rscg._reports import fairness, profiles, report
from rscg._reports.costs import Grid
from rscg._reports.profiles import Profile
from rscg._reports.summary import problem_table, summary_table
from rscg._reports.table import Table
from rscg._reports.tallies import totals_table, versus_table


class Runs:
    """One row for each run, from `sweep`, `reproduce` or `read_runs`.

    `runs["nit"]` is a column, as a read-only NumPy array. `runs[runs["n"] >= 1000]` is a `Runs` of
    those rows, and iterating gives each row as a dict.

    A `cost` is "nit", "nfev", "njev" or "seconds", any column of numbers in a table made elsewhere,
    or a sum such as "nfev+3*njev". The default is the first of them that every method reports.
    """

    __module__ = "rscg"

    _reading = ""  # Earlier releases' pickles have none.

    def __init__(
        self,
        columns: runfile.Columns,
        unreadable: Mapping[str, str] | None = None,
        reading: str = "",
    ) -> None:
        self._columns = columns
        self._unreadable = unreadable or {}
        self._reading = reading
        for column in columns.values():
            column.setflags(write=False)

    @property
    def columns(self) -> list[str]:
        """The columns' names."""
        return list(self._columns)

    @property
    def reading(self) -> str:
        """How `read_runs` took each table: its layout, columns, failures and the lines left out."""
        return self._reading

    def __len__(self) -> int:
        return len(self._columns["method"])

    def __contains__(self, name: object) -> bool:
        return name in self._columns

    def __iter__(self) -> Iterator[dict[str, Any]]:
        for row in zip(*(column.tolist() for column in self._columns.values()), strict=True):
            yield dict(zip(self._columns, row, strict=True))

    @overload
    def __getitem__(self, key: str) -> NDArray[Any]: ...
    @overload
    def __getitem__(self, key: slice | list[int] | list[bool] | NDArray[Any]) -> "Runs": ...
    def __getitem__(self, key: Any) -> "NDArray[Any] | Runs":
        if isinstance(key, str):
            if key not in self._columns:
                raise KeyError(str(unknown("column", key, self.columns)))
            return self._columns[key]
        if not isinstance(key, slice) and np.ndim(key) != 1:
            raise TypeError(f"index runs by a column's name, a slice or a mask, got {key!r}")
        columns = {name: column[key] for name, column in self._columns.items()}
        return Runs(columns, self._unreadable, self._reading)

    def __repr__(self) -> str:
        solved = np.count_nonzero(self._columns["success"])
        return f"<Runs: {len(self)} runs, {solved} solved; see summary(), table() and profile()>"

    def summary(
        self, cost: str | None = None, *, baseline: str | None = None, seed: int = 0
    ) -> Table:
        """A row for each method: what it solved, its total costs, and how sure its rank is.

        `ratio` is the geometric mean of `cost` over that of `baseline` (by default the first
        method) on the problems that both solve. Its 95% interval comes from resampling the
        problems, with `seed`. Where the methods' line searches differ, a column states each.
        """
        grid = self._grid()
        table = summary_table(grid, cost, baseline, whole_number("seed", seed, 0))
        fairness.warn_of_minima(grid)
        return table

    def totals(self, *, baseline: str | None = None) -> Table:
        """Each method's total costs, and those as percentages of `baseline`'s.

        The totals are over the problems that every method solves. The default baseline is the
        first method.
        """
        grid = self._grid()
        table = totals_table(grid, baseline)
        fairness.warn_of_minima(grid)
        return table

    def versus(
        self,
        method: str | None = None,
        other: str | None = None,
        *,
        tol: float = fairness.SAME_VALUE,
    ) -> Table:
        """Andrei's table: on how many problems `method` is better than `other`, worse and equal.

        There is a row for each cost. Only problems count that both solve, with final values less
        than `tol` apart. By default, the first method is set against each of the others.
        """
        return versus_table(self._grid(), method, other, tol)

    def same_minima(self) -> "Runs":
        """The runs without the problems on which the methods end at different minima."""
        grid = self._grid()
        return self[~grid.rows_of(fairness.at_different_minima(grid))]

    def table(self, cost: str | Sequence[str] | None = None) -> Table:
        """A row for each problem and a column for each method. Several costs print as 16/70."""
        costs: Any = cost if isinstance(cost, list | tuple) and cost else [cost]
        return problem_table(self._grid(), costs)

    def profile(self, cost: str | None = None) -> Profile:
        """The performance profile: shares of problems solved within τ times the least cost."""
        grid = self._grid()
        profile = profiles.performance_profile(grid.methods, grid.cost(cost))
        fairness.warn_of_minima(grid)
        return profile

    def data_profile(self, cost: str | None = None, *, scaled: bool = True) -> Profile:
        """The data profile: shares of problems solved within a budget, by default of `nfev`.

        As in Moré and Wild, the budget is in units of n + 1, unless `scaled` is false.
        """
        grid = self._grid()
        default = "nfev" if "nfev" in self else None
        return profiles.data_profile(grid, grid.cost(cost or default), scaled)

    def report(
        self, path: FilePath, *, cost: str | None = None, baseline: str | None = None
    ) -> None:
        """Write one HTML file with the settings, summary, profiles and each problem's costs.

        `cost` and `baseline` are as in `summary`. It replaces any file there.
        """
        report.write(report.checked_path("path", path), self._grid(), cost, baseline, self._reading)

    def to_csv(self, path: FilePath) -> None:
        """Write a run file, which `read_runs` reads back exactly. It replaces any file there."""
        runfile.write_file(as_path("path", path), self._columns)

    def to_pandas(self) -> Any:
        """The runs as a `pandas.DataFrame`."""
        try:
            import pandas  # type: ignore[import-untyped, unused-ignore]
        except ImportError:
            raise ImportError("to_pandas needs pandas: pip install pandas", name="pandas") from None
        return pandas.DataFrame(dict(self._columns), copy=True)

    def _grid(self) -> Grid:
        return Grid(self._columns, self._unreadable)


def read_runs(
    path: Any,
    *,
    encoding: str | None = None,
    sheet: str | Sequence[str] | None = None,
    success: Mapping[str, Any] | None = None,
    columns: Mapping[str, str | None] | None = None,
    cells: str | None = None,
    header: Sequence[Title] | None = None,
    skip: str | Sequence[int] = (),
    keep: str | Sequence[str] = (),
    failure: Any = (),
    limit: float | Mapping[str, float] | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
) -> Runs:
    """The runs in a file from `sweep` or `Runs.to_csv`, or in tables of results made elsewhere.

    A table has a row for each run, with the columns `problem` and `method` and one or more costs,
    or a row for each problem and columns for each method. A failure is `fail`, `F`, `-` or an
    empty cell, or is marked in a column. Where that or anything else is in doubt, an error or a
    warning names the keyword that settles it. `Runs.reading` says how the table was read.

    Args:
        path: A text file of up to 100 MB, an .xlsx workbook, a DataFrame or a matrix. Or several,
            such as one for each solver or problem: in a list, or in a dict by that one's label.
        encoding: Needed only for a file in a code page other than cp1252.
        sheet: The workbook's sheet, or a list of them, if it has several tables.
        success: A column's value or values on the runs that succeeded, as in `{"status": 0}`.
        columns: Other titles for columns, as in `{"Steps": "nit"}`. `None` drops one.
        cells: The parts of a cell such as 34/99/0.079, as in `"nit/nfev/seconds"`.
        header: Your own title for each column, in place of any header in the file. `"FR"` is a
            method's cost, `"FR:nit"` or `("FR", "nit")` one of several, and `None` drops a column.
        skip: The lines to leave out, from 1, as in `[1, 2]` or `"1-4,30-"`.
        keep: Names that are problems or methods, though they look like totals.
        failure: Further values that stand for a failed run's cost, as in `[-1, "OOM"]`.
        limit: The cost from which a run failed, as in `7200` or `{"nit": 1000}`.
        delimiter: The character between cells.
        decimal: The decimal mark, `"."` or `","`.
    """
    said = success or {}, columns or {}, cells, header, skip, keep, failure, limit
    return Runs(*read_results(path, Hints(encoding, sheet, *said, delimiter, decimal)))
