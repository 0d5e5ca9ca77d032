"""Runs from rscg's own files, or from tables of results made elsewhere."""

import functools
import itertools
import math
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rscg._errors import brief, unknown
from rscg._files import runfile
from rscg._files.column import Indices, Mask, combined
from rscg._files.failures import Values, is_flag, solved_rows, stands_for_failure
from rscg._files.hints import Hints, keyword
from rscg._files.layouts import runs_on
from rscg._files.numerals import Ambiguous, Numerals, read_distinct
from rscg._files.reading import Reading
from rscg._files.sheet import Page, Sheet
from rscg._files.sources import only_table, pages_of
from rscg._files.titles import COSTS, COUNTS, KEY_COLUMNS, METHOD_COLUMNS, RESULTS, letters

Columns = dict[str, NDArray[Any]]
#: The columns, and for each that cannot be a cost, why not.
Results = tuple[Columns, dict[str, str]]


def read_results(tables: Any, hints: Hints) -> tuple[Columns, dict[str, str], str]:
    """The `Results`, and how they were read."""
    renamed = {letters(title): name or "" for title, name in hints.columns.items()}
    read = functools.partial(runs_on, replace(RESULTS, renamed=renamed), hints)
    sheets = [
        only_table(pages, functools.partial(read, label))
        for label, pages in _labelled(tables, hints)
    ]
    accounts = [sheet.reading.under(sheet.source) for sheet in sheets]
    reading = Reading(hints)
    sheets = [replace(sheet, reading=reading) for sheet in sheets]
    is_judged_anew = hints.success or hints.limit or hints.marks_failures
    if all("format_version" in sheet.columns for sheet in sheets) and not is_judged_anew:
        columns, unreadable = (
            _own_runs(Sheet.stacked(sheets), several=len(sheets) > 1),
            dict[str, str](),
        )
    else:
        for sheet in sheets:
            if not len(sheet):
                raise ValueError(f"{sheet.source} has no results below its header")
        columns, unreadable = _foreign_runs(sheets)
    success = columns["success"]
    accounts.append(reading.under(f"Of {len(success):,} runs, {success.sum():,} count as solved"))
    return columns, unreadable, "\n".join(accounts)


def _foreign_runs(sheets: list[Sheet]) -> Results:
    # Tables with the same columns are read as one, since their codes explain each other.
    alike = itertools.groupby(sheets, lambda sheet: sheet.columns.keys())
    groups = [Sheet.stacked(list(group)) for _, group in alike]
    whole = Sheet.stacked(groups)
    hints = whole.hints
    answer = _by_name(whole, "success", hints.success)
    limits = _by_name(whole, "limit", hints.limit if isinstance(hints.limit, Mapping) else {})
    # Problems are matched by the columns that all the tables have.
    shared = [name for name in KEY_COLUMNS if all(_has(group, name) for group in groups)]
    keys = _keys(whole, shared + [name for name in METHOD_COLUMNS if _has(whole, name)])
    parts = [_outcomes(group, answer, limits) for group in groups]
    names = dict.fromkeys(name for columns, _ in parts for name in columns)
    outcomes = {
        name: np.concatenate(
            [part.get(name, np.full(len(part["success"]), np.nan)) for part, _ in parts]
        )
        for name in names
    }
    return keys | outcomes, {name: why for _, reasons in parts for name, why in reasons.items()}


def _by_name(sheet: Sheet, hint: str, by_title: Mapping[str, Any]) -> dict[str, Any]:
    """One of the user's hints, by the sheet's names for its columns."""
    names = {letters(text): name for name in sheet.columns for text in (name, sheet.title(name))}
    for title in by_title:
        if letters(title) not in names:
            raise unknown(f"column in {hint}:", title, map(sheet.title, sheet.columns))
    return {names[letters(title)]: value for title, value in by_title.items()}


def _labelled(tables: Any, hints: Hints) -> list[tuple[str | None, list[Page]]]:
    """Each table's pages, with its label where it is one of several."""
    if isinstance(tables, Mapping):
        labels: list[str | None] = list(tables)
        sources = list(tables.values())
        if not all(isinstance(label, str) and label for label in labels):
            raise TypeError(f"a table's label must be text, got {brief(labels)}")
    else:
        is_list = isinstance(tables, Iterable) and not (
            isinstance(tables, str | bytes) or hasattr(tables, "shape") or hasattr(tables, "read")
        )
        sources = list(tables) if is_list else [tables]
        labels = [None] * len(sources)
    sheets: Sequence[Any] = hints.sheet if isinstance(hints.sheet, list | tuple) else [hints.sheet]
    if not (sources and sheets):
        raise ValueError("there is no table to read; give a path, or a list of one or more")
    found = [
        (label, pages_of(source, hints.encoding, sheet))
        for label, source in zip(labels, sources, strict=True)
        for sheet in sheets
    ]
    tops = (
        "".join(letters(page.text[:100_000]) for _, ps in found for page in ps)
        if hints.columns
        else ""
    )
    for title in hints.columns:
        if letters(title) not in tops and not title.isdigit():
            raise ValueError(f"columns names {title!r}, but no column has that title")
    return [(label or ("" if len(found) > 1 else None), pages) for label, pages in found]


def _has(sheet: Sheet, name: str) -> bool:
    return name in sheet.columns and any(sheet.columns[name].cells)


def _own_runs(sheet: Sheet, *, several: bool) -> dict[str, NDArray[Any]]:
    """A run file, of which a spreadsheet may have lost some columns."""
    if len(sheet) and not sheet.columns["format_version"][-1]:
        sheet.doubt(-1, "the file is cut short; the rows above were read")
        sheet = sheet.take(np.arange(len(sheet) - 1))
    columns = runfile.decode_rows(sheet)
    if "success" not in columns:
        if "status" not in columns:
            raise ValueError(
                f"{sheet.source} has lost both its success and its status column, so nothing "
                "says which runs failed; restore one"
            )
        columns["success"] = columns["status"] == 0
    if several or not columns.keys() >= set(KEY_COLUMNS):
        _refuse_repeats(sheet, [sheet.column(name).codes for name in KEY_COLUMNS])
    return columns


def _keys(sheet: Sheet, names: list[str]) -> dict[str, NDArray[Any]]:
    """The columns that say which run a row is. Names that differ only in case are one name."""
    keys, codes = {}, []
    needed = ("id" if "id" in names and "function" not in names else "function", "method")
    numbers = (column.cells for name, column in sheet.columns.items() if name not in KEY_COLUMNS)
    numerals = Numerals(sheet.delimiter, numbers, sheet.hints.decimal)
    for name in (name for name in KEY_COLUMNS if name in (*names, *needed)):
        if name in ("n", "repeat"):
            values = runfile.as_array(name, read_distinct(sheet, name, numerals.whole))
            keys[name] = values[sheet.columns[name].codes]
            codes.append(np.unique(values, return_inverse=True)[1][sheet.columns[name].codes])
            continue
        column = sheet.labels(name, required=name in needed)
        if name == "id" and all(column.cells):
            column = sheet.ids()
        folded = _all_folded(column.cells)
        if len(set(folded)) < len(folded):
            first = dict(zip(reversed(folded), reversed(column.cells), strict=True))
            column = column.recoded(map(first.__getitem__, folded))
        keys[name] = runfile.as_ids(column) if name == "id" else column.spread(column.cells)
        codes.append(column.codes)
    _refuse_repeats(sheet, codes)
    return keys


def _refuse_repeats(sheet: Sheet, keys: list[Indices]) -> None:
    runs = combined(keys, len(sheet))
    if np.diff(np.sort(runs)).all():
        return
    _, firsts, groups = np.unique(runs, return_index=True, return_inverse=True)
    row = int(np.argmax(firsts[groups] != np.arange(len(sheet))))
    earlier = int(firsts[groups[row]])
    problem = sheet.column("function")[earlier] or sheet.column("id")[earlier]
    raise sheet.error(
        row,
        f"{sheet.columns['method'][earlier]} on {problem} is already on "
        f"{sheet.place(earlier, row)}; if a column tells them apart, say that it is "
        f"their n, x0, repeat or method, as in {keyword('columns', {'Title': 'n'})}, or else "
        f"{keyword('skip', str(sheet.lines[row]))}",
    )


def _all_folded(names: list[str]) -> list[str]:
    """As `_folded`, in one pass where the names are plain."""
    text = " ".join(["", *names, ""])
    if names and text.isascii() and text.isprintable() and "  " not in text:
        return "\n".join(names).lower().split("\n")
    return list(map(_folded, names))


def _folded(name: str) -> str:
    """A name without what the eye does not tell apart, nor its letter case."""
    if not name.isascii():
        narrow = (
            unicodedata.normalize("NFKC", char)
            if unicodedata.east_asian_width(char) == "F"
            else char
            for char in name
        )
        name = unicodedata.normalize("NFD", "".join(narrow))
    return " ".join(name.casefold().split())


def _outcomes(sheet: Sheet, answer: Mapping[str, Any], limits: Mapping[str, float]) -> Results:
    """The columns that are not keys, and whether each run succeeded."""
    answer = {name: values for name, values in answer.items() if name in sheet.columns}
    unmeasured = (*KEY_COLUMNS, "format_version", "success")
    measured = [name for name in sheet.columns if name not in unmeasured and _has(sheet, name)]
    cells = (sheet.columns[name].cells for name in measured)
    numerals = Numerals(sheet.delimiter, cells, sheet.hints.decimal)
    columns, unreadable = {}, {}
    for name in measured:
        try:
            columns[name] = _numbers(sheet, name, numerals)
        except ValueError as error:
            if name in COSTS or name in limits:
                raise
            # Perhaps a column of remarks: an error only if it is asked for as the cost.
            columns[name], unreadable[name] = sheet.texts(name), str(error)
    numeric = [name for name in measured if name not in unreadable]
    plain = [n for n in numeric if n not in answer and not is_flag(n, sheet.columns[n])]
    costs = [name for name in numeric if name in COSTS] or plain or numeric
    if not costs:
        raise ValueError(
            next(iter(unreadable.values()), None)
            or f"{sheet.source} has no column of costs; add one, such as nit, nfev, seconds or cost"
        )
    if plain:
        reason = "{} tells how a run ended, and is no cost"
        unreadable |= {name: reason.format(name) for name in numeric if name not in plain}
    values = {name: columns[name] for name in numeric}
    success = solved_rows(sheet, values, costs, answer, _limits(sheet, limits, values, costs))
    _check_costs(sheet, {name: values[name][success] for name in numeric}, success)
    # A title that is only likely to mean one of ours still names its column.
    for name, title in sheet.titles.items():
        if name in columns and title != name and not RESULTS.sure(title):
            columns.setdefault(title, columns[name])
    return columns | {"success": success}, unreadable


def _limits(
    sheet: Sheet, named: Mapping[str, float], values: Mapping[str, Values], costs: list[str]
) -> dict[str, float]:
    limit = sheet.hints.limit
    if limit is None or isinstance(limit, Mapping):
        return {name: float(limit) for name, limit in named.items() if name in values}
    if len(costs) > 1 and limit < math.inf:
        raise ValueError(
            f"{sheet.source} has the costs {', '.join(costs)}; say which has the limit, as in "
            + keyword("limit", {costs[0]: limit})
        )
    return {costs[0]: float(limit)}


def _check_costs(sheet: Sheet, values: Mapping[str, Values], solved: Mask) -> None:
    """Looks over the `values` of the runs that count as solved."""
    rows = np.flatnonzero(solved)
    for name in (name for name in values if name in COSTS):
        for row in rows[values[name] < 0][:1].tolist():
            cell = sheet.columns[name][row]
            cause = f"{name} is {cell!r}, but a cost cannot be negative"
            raise sheet.error(
                row, f"{cause}; if it marks a failure, say {keyword('failure', cell)}"
            )
        if gaps := np.isinf(values[name]).sum():
            sheet.reading.note(f"{gaps:,} have no {name}, and fail by that cost only")
    finals, title = values.get("fun", np.empty(0)), sheet.title("fun")
    finals = finals[np.isfinite(finals)]
    is_unsaid = title != "fun" and title not in sheet.hints.columns
    if is_unsaid and len(set(finals)) > 1 and ((finals % 1 == 0) & (finals > 0)).all():
        sheet.reading.doubt(
            f"{sheet.source}: {title!r} was read as the final value, but it holds counts. Say "
            f"{keyword('columns', {title: 'nfev'})} or {keyword('columns', {title: 'fun'})}"
        )


def _numbers(sheet: Sheet, name: str, numerals: Numerals) -> Values:
    def read(cell: str) -> float:
        if cell == "-inf":
            return -math.inf
        if stands_for_failure(cell) or sheet.hints.is_failure(cell):
            return math.inf
        try:
            return numerals.real(cell, counts=name in COUNTS)
        except Ambiguous as error:
            marks = f"{keyword('decimal', '.')} or {keyword('decimal', ',')}"
            raise ValueError(f"{error}, or say {marks}") from None
        except ValueError as error:
            raise ValueError(
                f"{error}. If it marks a failure, say {keyword('failure', cell)}; skip= (--skip) "
                "leaves out lines that hold no runs"
            ) from None

    return numerals.reals(sheet, name, read, counts=name in COUNTS)
