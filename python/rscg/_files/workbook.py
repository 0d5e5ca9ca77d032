"""The sheets of an .xlsx workbook, at a cost that follows the cells that hold something."""

import bisect
import contextlib
import io
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from rscg._errors import unknown
from rscg._files.headers import is_value
from rscg._files.sheet import Page
from rscg._files.text import SIZE_LIMIT, as_text, tabbed

_MOST_CELLS = 10_000_000

#: The text of each cell that has any, by row and column.
Rows = dict[int, dict[int, str]]


def workbook_pages(path: Path, content: bytes, wanted: str | None) -> list[Page]:
    try:
        import openpyxl  # type: ignore[import-untyped, unused-ignore]
    except ImportError:
        raise ImportError(
            f"{path} is a workbook, which needs openpyxl: pip install openpyxl (it is rscg's "
            "`xlsx` extra), or save it as CSV",
            name="openpyxl",
        ) from None
    with _parsing(path):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > SIZE_LIMIT:
                raise ValueError(f"it unpacks to over {SIZE_LIMIT // 10**6} MB")
        sheets = openpyxl.load_workbook(io.BytesIO(content), read_only=True).worksheets
    if wanted is not None and wanted not in (names := [sheet.title for sheet in sheets]):
        raise unknown("sheet", wanted, names)
    pages = []
    for sheet in sheets:
        if sheet.title == wanted or (wanted is None and sheet.sheet_state == "visible"):
            with _parsing(path):
                found = _cells(sheet)
            pages.append(_page(f"{path}, sheet {sheet.title!r}", wanted or path.stem, *found))
    return [page for page in pages if page.text] or [Page(str(path), "")]


@contextlib.contextmanager
def _parsing(path: Path) -> Iterator[None]:
    try:
        # Its warnings are of styles and extensions that would be lost in saving.
        with warnings.catch_warnings(action="ignore"):
            yield
    except MemoryError:
        raise
    except Exception as error:  # A damaged file can fail anywhere in the parser.
        raise ValueError(
            f"{path} cannot be read as an .xlsx workbook ({error}); save it as CSV"
        ) from None


def _cells(sheet: Any) -> tuple[Rows, list[Any], list[str]]:
    """The sheet's cells, its merged ranges, and the formulas that were never calculated.

    openpyxl's public readers fill every gap with empty cells, so this uses the parser under them.
    """
    from openpyxl.worksheet import _reader  # type: ignore[import-untyped, unused-ignore]

    book = sheet.parent
    uncalculated: list[str] = []

    def parse_cell(element: Any) -> Any:
        cell = _reader.WorkSheetParser.parse_cell(parser, element)
        is_blank = cell["value"] is None and cell["data_type"] == "n"
        if is_blank and element.find(_reader.FORMULA_TAG) is not None:
            uncalculated.append(element.get("r"))
        return cell

    rows: Rows = {}
    with sheet._get_source() as source:
        formats = book.epoch, book._date_formats, book._timedelta_formats
        parser = _reader.WorkSheetParser(source, sheet._shared_strings, True, *formats)
        parser.parse_cell = parse_cell
        for cell in (cell for _, cells in parser.parse() for cell in cells):
            if text := " ".join(as_text(cell["value"]).split()):
                rows.setdefault(cell["row"], {})[cell["column"]] = text
    return rows, parser.merged_cells.mergeCell if parser.merged_cells else [], uncalculated


def _page(source: str, label: str, rows: Rows, merges: list[Any], uncalculated: list[str]) -> Page:
    if uncalculated:
        # It would pass for an empty cell, which is a failure.
        raise ValueError(
            f"{source}: the formula in {uncalculated[0]} has never been calculated; "
            "open the workbook in a spreadsheet and save it"
        )
    lines, used = sorted(rows), {place for row in rows.values() for place in row}
    # One empty column stands for a gap of any width.
    places = sorted(used | {place + 1 for place in used})[:-1]
    if max(len(lines) * len(places), *lines[-1:], 0) > _MOST_CELLS:
        raise ValueError(f"{source} has over {_MOST_CELLS:,} cells; save the table as CSV")
    shared = []
    for merged in merges:
        if text := rows.get(merged.min_row, {}).get(merged.min_col):
            # A title stands over its columns, but a cost belongs to each of them.
            across = _between(places, merged.min_col, merged.max_col)
            across = [p for p in across if p in used] if is_value(text) else across[:1]
            shared += [merged.coord] * (len(across) > 1)
            for line in _between(lines, merged.min_row, merged.max_row):
                rows[line] |= dict.fromkeys(across, text)
    text = "".join(
        "\n" * (line - above - 1) + tabbed([[rows[line].get(place, "") for place in places]])
        for above, line in zip([0, *lines], lines, strict=False)
    )
    page = Page(source, text, label, typed=True)
    if shared:
        page.reading.note(f"Each of the merged cells {', '.join(shared)} has their value")
    return page


def _between(ordered: list[int], first: int, last: int) -> list[int]:
    return ordered[bisect.bisect_left(ordered, first) : bisect.bisect_right(ordered, last)]
