"""Lists of test problems: the papers' own, and a user's from a file."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from rscg._catalog import function_table, system_table
from rscg._errors import unknown, warn
from rscg._files.column import Column
from rscg._files.failures import is_remark
from rscg._files.numerals import convert, normalized
from rscg._files.printed import Sizes, function_named
from rscg._files.runfile import as_ids
from rscg._files.sheet import FilePath, Page, Sheet, find_header, no_header
from rscg._files.sources import only_table, pages_of
from rscg._files.starts import Starts
from rscg._files.summaries import without_totals
from rscg._files.titles import PROBLEM_COLUMNS, SUITE, letters
from rscg._problems.cutest import CUTEST_SUITES, cutest_suite
from rscg._problems.monotone import MONOTONE, monotone_suite
from rscg._problems.problem import Problem, problem
from rscg._problems.sizes import allowed_sizes, checked_sizes, new_ones

DATA = Path(__file__).parent / "data"
#: The built-in suites that belong to no paper.
OTHER_SUITES = (*CUTEST_SUITES, MONOTONE)
_BOUNDS = re.compile(r"(lower|upper)?bounds?|lower|upper|lb|ub|box")


def suites() -> list[str]:
    """The names of the built-in suites, one for each paper that `reproduce` can rerun."""
    return sorted(path.stem for path in DATA.glob("*.csv"))


def suite(
    name: FilePath,
    *,
    n: int | Iterable[int] | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> list[Problem]:
    """The problems of a built-in suite, or of a CSV file, a workbook or a DataFrame.

    The table has the columns `function` and `n`, and may have `id` and `x0`. A start is
    `standard`, `index` (1, 2, ..., n), or numbers with spaces between them, repeated to length n.
    Names, sizes and starts may also be as papers print them. `encoding` is needed only for a file
    in a code page other than cp1252, and `sheet` for a workbook with several tables.

    With `n`, a size or several, each function and start is posed at those in place of its own. A
    function takes the nearest size that it allows, and keeps its own if none is near.

    `"cutest"` and `"cutest_bounded"` are the CUTEst problems of the package sif2jax, and
    `"monotone"` has systems of equations for `root`.
    """
    wanted = checked_sizes(n)
    if isinstance(name, str) and name.lower() in OTHER_SUITES and not Path(name).is_file():
        if name.lower() == MONOTONE:
            return monotone_suite(wanted)
        if wanted:
            raise ValueError(f"the sizes of {name} are fixed, got n={wanted}; choose by problem.n")
        return cutest_suite(name.lower())
    table = suite_sheet(name, encoding, sheet)
    if not len(table):
        raise ValueError(f"{table.source} has no problems below its header")
    numbered, named, sized, started = (table.column(name).where(len) for name in PROBLEM_COLUMNS)
    if not (described := named | sized | started).all():
        raise table.error(int(described.argmin()), "the function is empty; fill it in")
    continues = ~(numbered | named)
    table = table.filled_down("function", PROBLEM_COLUMNS)
    sizes = convert(table, "n", Sizes(table.delimiter, table.columns["n"].cells))
    functions, cells = table.labels("function", required=True), table.column("x0")
    starts = Starts(table.delimiter, cells.cells)
    by_row: dict[int, list[Problem]] = {}
    seen: set[object] = set()
    for row in range(len(table)):
        # A row with neither a name nor an id goes on with the one above.
        listed = by_row.setdefault(next(reversed(by_row)) if continues[row] else row, [])
        try:
            posed = _problems(functions[row], wanted, sizes[row], cells[row], starts)
            listed += new_ones(posed, seen) if wanted else posed
        except (ValueError, TypeError, MemoryError) as error:
            raise table.error(row, str(error)) from None
    problems = [found for listed in by_row.values() for found in listed]
    ids = _ids(table, by_row) if "id" in table.columns else range(1, len(problems) + 1)
    return [found._with_id(own) for found, own in zip(problems, ids, strict=True)]


def suite_sheet(name: Any, encoding: str | None = None, sheet: str | None = None) -> Sheet:
    if isinstance(name, str) and name.lower() in suites():
        name = DATA / f"{name.lower()}.csv"
    elif isinstance(name, str) and re.fullmatch(r"[\w -]*", name) and not Path(name).is_file():
        raise unknown("suite", name, [*suites(), *OTHER_SUITES])
    return only_table(pages_of(name, encoding, sheet), _sheet)


def _sheet(page: Page) -> Sheet:
    if (found := find_header(page, SUITE)) is None:
        raise no_header(page, SUITE)
    view, header, names = found
    sheet = without_totals(view.sheet(header, names))
    # A misspelt x0 would otherwise run every problem from its standard start, unnoticed.
    others = [
        title for title in sheet.columns if title not in SUITE.synonyms and not is_remark(title)
    ]
    if others and "x0" not in sheet.columns:
        raise ValueError(
            f"{page.source} has a column {others[0]!r} and none named x0; rename it if it holds "
            "the starts, or add an x0 column, which may be empty"
        )
    for title in [title for title in others if _BOUNDS.fullmatch(letters(title))][:1]:
        warn(
            f"{page.source}: the column {title!r} was not read, since a suite file has no bounds; "
            "give them as rscg.problem(name, n, x0, bounds=...)",
            UserWarning,
        )
    return sheet


def _problems(
    printed: str, wanted: list[int], own: list[int], cell: str, starts: Starts
) -> Iterator[Problem]:
    # Only its exact name means a system, since papers use words like "linear" for much else.
    is_a_system = printed.strip().lower() in system_table()
    function, usual = function_named(printed, system_table() if is_a_system else function_table())
    sizes = (wanted if is_a_system else allowed_sizes(function, wanted)) or own
    try:
        read = list(starts.read(normalized(cell), sizes, lambda n: problem(function, n, usual).x0))
    except ValueError as error:
        raise ValueError(f"x0 is {cell!r}, {error}") from None
    return (problem(function, n, usual if start == "standard" else start) for n, start in read)


def _ids(sheet: Sheet, by_row: dict[int, list[Problem]]) -> list[int | str]:
    """Several problems under the id 7 are 7_1, 7_2 and so on."""
    given = sheet.ids()
    rows: dict[str, int] = {}
    for row in by_row:
        if (earlier := rows.setdefault(given[row], row)) != row:
            place = sheet.place(earlier, row)
            raise sheet.error(row, f"id {given[row]} is already on {place}; ids must differ")
    ids = (
        given[row] + (f"_{k}" if len(listed) > 1 else "")
        for row, listed in by_row.items()
        for k in range(1, len(listed) + 1)
    )
    return list(as_ids(Column.of(ids)).tolist())
