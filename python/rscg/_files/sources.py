"""Files, workbooks and DataFrames, each as a page of text for the one reader."""

import os
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from rscg._errors import brief
from rscg._files import runfile
from rscg._files.sheet import Page, Sheet, as_path
from rscg._files.text import as_text, decode, read_bytes, tabbed, without_markup
from rscg._files.workbook import workbook_pages


def pages_of(source: Any, encoding: str | None, sheet: str | None) -> list[Page]:
    """The source's page, or one for each sheet of a workbook that is not empty."""
    if isinstance(source, np.ndarray):
        return [_matrix_page(source)]
    if hasattr(source, "iloc"):
        return [_frame_page(source if source.ndim == 2 else source.to_frame(source.name or "cost"))]
    if not isinstance(source, str | os.PathLike):
        raise TypeError(
            f"a table is a file's path, a pandas DataFrame or a NumPy matrix, got {brief(source)}"
        )
    path = as_path("path", source)
    content = read_bytes(path, unlimited_after=runfile.SIGNATURE)
    if content.startswith(b"PK\x03\x04"):
        return workbook_pages(path, content, sheet)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError(f"{path} is an old or a protected workbook; save it as CSV or .xlsx")
    if sheet is not None:
        raise ValueError(f"sheet={sheet!r} is for an .xlsx workbook, and {path} is text; drop it")
    text = decode(path, runfile.without_cut_row(path, content), encoding)
    is_ours = content.startswith(runfile.SIGNATURE)
    return [Page(str(path), text if is_ours else without_markup(text), path.stem)]


def only_table(pages: list[Page], read: Callable[[Page], Sheet]) -> Sheet:
    """The table on the one page that has any. A workbook may have other sheets, of notes."""
    if len(pages) == 1:
        return read(pages[0])
    tables, errors = [], []
    for page in pages:
        try:
            tables.append(read(page))
        except ValueError as error:
            errors.append(error)
    # A sheet of many numbers is a table too, though one that could not be read.
    numbers = [len(re.findall(r"\t[\d.]+(?=[\t\r/])", page.text[:10_000])) > 3 for page in pages]
    if len(tables) == 1 and sum(numbers) <= 1:
        return tables[0]
    if not tables:
        advice = ". If each sheet has one solver's results, list them as sheet= or with --sheet"
        raise ValueError(f"{errors[numbers.index(max(numbers))]}{advice * (sum(numbers) > 1)}")
    raise ValueError(
        f"there are several tables, in {'; '.join(page.source for page in pages)}. "
        "Choose with sheet= or --sheet"
    )


def _matrix_page(matrix: Any) -> Page:
    if matrix.ndim != 2 or matrix.dtype.kind not in "iuf":
        raise TypeError(
            "a matrix of costs has numbers, in a row for each problem and a column for each "
            f"method, got shape {matrix.shape} of {matrix.dtype}"
        )
    rows = np.ma.filled(matrix.astype(float), np.nan).tolist()
    header = ["id", *map(str, range(1, matrix.shape[1] + 1))]
    numbered = ([str(number), *map(as_text, row)] for number, row in enumerate(rows, 1))
    return Page("the matrix", tabbed([header, *numbered]), typed=True, first_line=-1)


def _frame_page(frame: Any) -> Page:
    index, depth = frame.index, frame.columns.nlevels
    titles = [[_title(part, frame) for part in (t if depth > 1 else [t])] for t in frame.columns]
    columns = [frame.iloc[:, place] for place in range(len(titles))]
    # Without a title beside them, numbers for titles would pass for a row of costs.
    numbered = all(re.fullmatch(r"[-+.\de]+", title[-1]) for title in titles)
    if numbered or any(index.names) or index.dtype.kind not in "iu":
        names = ["problem"] if numbered and list(index.names) == [None] else index.names
        titles[:0] = ([""] * (depth - 1) + [as_text(name)] for name in names)
        columns[:0] = map(index.get_level_values, range(index.nlevels))
    exact = ["format_version"] in titles
    rows = zip(*(_frame_cells(column, exact) for column in columns), strict=True)
    text = tabbed([*zip(*titles, strict=True), *rows])
    return Page("the DataFrame", text, typed=True, first_line=-depth)


def _title(title: Any, frame: Any) -> str:
    """Without what pandas makes of an empty title and of a repeated one."""
    text = as_text(title)
    if re.fullmatch(r"Unnamed: \d+(_level_\d+)?", text):
        return ""
    base = re.sub(r"(?<=[^\W\d])\.\d+$", "", text)
    return base if base in frame.columns else text


def _frame_cells(column: Any, exact: bool) -> list[str]:
    """With `exact`, for a sweep's own labels, text keeps any spaces and apostrophes around it."""
    gaps = np.asarray(column.isna()).tolist()
    values = [None if gap else value for value, gap in zip(column.tolist(), gaps, strict=True)]
    return [
        runfile.protected(value) if exact and isinstance(value, str) else as_text(value)
        for value in values
    ]
