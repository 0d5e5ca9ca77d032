"""The one reader of cells, whether rscg wrote them, a person typed them or Excel saved them."""

import csv
import functools
import io
import itertools
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rscg import _core
from rscg._errors import brief
from rscg._files.column import Column, Indices, Mask
from rscg._files.hints import Hints
from rscg._files.reading import Reading
from rscg._files.titles import Layout

FilePath = str | os.PathLike[str]

HEADER_WITHIN_LINES = 50
MOST_CELLS = 200_000_000
_TOP_CHARACTERS = 300_000
# A comma may be a decimal mark, and a space may be part of a name, so they come after the others.
_DELIMITERS = ("\t", ";", "|", ",", "  ", " ")
_PADDING = " \t\r\n\xa0\u2007\u202f\u200b\u3000\ufeff\x1a"


@dataclass(frozen=True)
class Page:
    """A table as text: a file, or a sheet of a workbook or a DataFrame with tabs between cells."""

    source: str
    text: str
    #: What to call the solver, if the page has one's results and does not name it.
    label: str = ""
    #: Whether the numbers were stored as numbers, so that a point in one is a decimal point.
    typed: bool = False
    #: What messages call the first line.
    first_line: int = 1
    reading: Reading = field(default_factory=Reading)

    def views(self) -> Iterator["View"]:
        top, given = self.text[:_TOP_CHARACTERS], self.reading.hints.delimiter
        if self.typed or given:
            yield View(self, given if given and not self.typed else "\t")
        else:
            yield from (View(self, mark) for mark in _DELIMITERS if mark in top or mark == " ")

    def lines(self) -> list[str]:
        text = self.text.removeprefix("\ufeff")
        return text.replace("\r\n", "\n").replace("\r", "\n").split("\n")

    @property
    def origin(self) -> str:
        return f"{self.source}, {'row' if self.typed else 'line'}"

    def error(self, line: int, cause: str) -> ValueError:
        return ValueError(f"{self.origin} {self.first_line + line}: {cause}")


@dataclass(frozen=True)
class Sheet:
    """A table's cells by column, and where each row came from."""

    source: str
    #: The delimiter, or nothing where the numbers were stored as numbers.
    delimiter: str
    columns: dict[str, Column]
    origins: Column
    lines: Indices
    reading: Reading
    #: The file's own title for a column.
    titles: dict[str, str] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def hints(self) -> Hints:
        return self.reading.hints

    @staticmethod
    def stacked(sheets: Sequence["Sheet"]) -> "Sheet":
        """One below the other, with empty cells where a sheet lacks a column."""
        if len(sheets) == 1:
            return sheets[0]
        names = dict.fromkeys(name for sheet in sheets for name in sheet.columns)
        delimiters = {sheet.delimiter for sheet in sheets}
        return Sheet(
            " and ".join(dict.fromkeys(sheet.source for sheet in sheets)),
            # A semicolon is the delimiter under which the least is assumed of a number.
            delimiters.pop() if len(delimiters) == 1 else ";",
            {name: Column.stacked([sheet.column(name) for sheet in sheets]) for name in names},
            Column.stacked([sheet.origins for sheet in sheets]),
            np.concatenate([sheet.lines for sheet in sheets]),
            sheets[0].reading,
            {name: title for sheet in sheets for name, title in sheet.titles.items()},
        )

    def take(self, rows: Indices | Mask) -> "Sheet":
        if rows.dtype == bool and rows.all():
            return self
        columns = {name: column.take(rows) for name, column in self.columns.items()}
        origins = self.origins.take(rows)
        return replace(self, columns=columns, origins=origins, lines=self.lines[rows])

    def column(self, name: str) -> Column:
        return self.columns[name] if name in self.columns else Column.repeating("", len(self))

    def title(self, name: str) -> str:
        return self.titles.get(name, name)

    def error(self, row: int, cause: str) -> ValueError:
        return ValueError(f"{self.origins[row]} {self.lines[row]}: {cause}")

    def doubt(self, row: int, cause: str) -> None:
        self.reading.doubt(str(self.error(row, cause)))

    def place(self, row: int, seen_from: int) -> str:
        origin = self.origins[row]
        same = origin == self.origins[seen_from]
        return f"{origin.rpartition(' ')[2] if same else origin} {self.lines[row]}"

    def labels(self, name: str, *, required: bool = False) -> Column:
        """A column of text, without the apostrophes that keep spreadsheets from evaluating it."""
        column = self.column(name)
        if required and "" in column.cells:
            raise self.error(column.first_row(""), f"the {name} is empty; fill it in on every row")
        protected = "\n'" in "\n" + "\n".join(column.cells)
        return column.map(lambda cell: cell.removeprefix("'")) if protected else column

    def texts(self, name: str) -> NDArray[Any]:
        column = self.column(name)
        return column.spread(map(str.removeprefix, column.cells, itertools.repeat("'")))

    def ids(self) -> Column:
        """The id column, without the point of "7.", or of a program that wrote 7 as 7.0."""
        ids = self.labels("id", required=True)
        whole = re.compile(r"(\d+)([.,]0{0,2})?")
        if "".join(ids.cells).isdigit() or not all(map(whole.fullmatch, ids.cells)):
            return ids
        return ids.map(lambda cell: whole.sub(r"\1", cell))

    def filled_down(self, leader: str, followers: Sequence[str]) -> "Sheet":
        """Where `leader` is empty, it and any empty `followers` mean what is above them."""
        continues, columns = ~self.column(leader).where(len), dict(self.columns)
        for name in columns.keys() & {leader, *followers} if continues.any() else ():
            own = ~continues | columns[name].where(len)
            columns[name] = columns[name].take(np.maximum.accumulate(np.arange(len(self)) * own))
        return replace(self, columns=columns)


class Row(NamedTuple):
    line: int
    next_line: int
    #: Without the empty tail.
    cells: list[str]


class Body(NamedTuple):
    """The rows under a header: a sheet whose columns are named by their places, from "0"."""

    sheet: Sheet
    #: How many cells each row was written with.
    widths: Indices

    def at(self, place: int) -> Column:
        return self.sheet.column(str(place))

    def in_blocks(self, step: int) -> "Body":
        """With any further blocks of `step` columns moved below the first."""
        starts = range(0, len(self.sheet.columns), step)
        if len(starts) == 1:
            return self
        blocks = [{str(k): self.at(start + k) for k in range(step)} for start in starts]
        sheet = Sheet.stacked([replace(self.sheet, columns=block) for block in blocks])
        filled = np.any([column.where(len) for column in sheet.columns.values()], axis=0)
        widths = np.concatenate([self.widths - start for start in starts])
        return Body(sheet.take(filled), widths[filled])


class View:
    """A page as it reads with one delimiter."""

    def __init__(self, page: Page, delimiter: str) -> None:
        self.page = page
        self.delimiter = delimiter
        self.spaced = delimiter[0] == " "

    @functools.cached_property
    def top(self) -> list[Row]:
        """The first rows that are not empty."""
        start = io.StringIO(self.page.text[:_TOP_CHARACTERS].removeprefix("\ufeff"), newline="")
        lines = start.readlines()
        line = next((place for place, text in enumerate(lines) if text.strip()), 0)
        del lines[line + HEADER_WITHIN_LINES + 3 :]
        lines = list(map(self._tabbed, lines)) if self.spaced else lines
        rows = []
        while line < len(lines):
            cells, length = self._first_row(lines[line : line + 3])
            if cells:
                rows.append(Row(line, line + length, cells))
            line += length
        for row in rows[:-1] if self.spaced else ():
            if row.cells[0] in ("#", "%") and len(row.cells) == len(rows[-1].cells) + 1:
                del row.cells[0]  # A header in a comment, as NumPy writes it.
        return rows

    def body(self, start: int, width: int, headers: Sequence[Row] = ()) -> Body:
        """The rows from line `start` on, which may be up to `width` cells wide."""
        page, offset = self.page, 0
        for end in itertools.islice(re.finditer(r"\r\n?|\n|\Z", page.text), start):
            offset = end.end()
        text = page.text[offset:].removeprefix("\ufeff")
        if self.spaced:
            text = self._tabbed(re.sub(r"(?m)^([#%](?!\d)|Notes?\b|Each entry\b).*", "", text))
        if width * len(text) > MOST_CELLS < width * (text.count("\n") or text.count("\r")):
            raise ValueError(f"{page.source} has over {MOST_CELLS:,} cells; split it")
        delimiter = "\t" if self.spaced else self.delimiter
        repeats = [header.cells for header in headers]
        parts, rows, open_quote = _core.split_table(text, delimiter, width, repeats)
        lines, widths, filled = rows.astype(np.intp).reshape(-1, 3).T
        # Spaces cannot show an empty cell, so what follows one would land in the wrong column.
        for row in np.flatnonzero(filled != width if self.spaced else filled > width)[:1]:
            remedy = f"put quotes around any value that contains {self.delimiter!r}"
            raise page.error(
                start + lines[row],
                f"{filled[row]} cells under a header of {width}; "
                + (remedy if filled[row] > width else "write - in an empty one"),
            )
        if open_quote is not None:
            raise page.error(start + open_quote, "a quote is opened and never closed")
        columns = {
            str(place): Column(cells, numbers, codes.view(np.intp))
            for place, (cells, numbers, codes) in enumerate(parts)
        }
        origins = Column.repeating(page.origin, len(lines))
        delimiter = "" if page.typed else self.delimiter
        lines = lines + start + page.first_line
        return Body(Sheet(page.source, delimiter, columns, origins, lines, page.reading), widths)

    def sheet(self, header: Row, names: Sequence[str]) -> Sheet:
        """The rows under a header of one row. Columns without a name are dropped."""
        titles = header.cells
        for place, name in enumerate(names):
            if name and name in names[:place]:
                raise self.page.error(
                    header.line,
                    f"the columns {titles[names.index(name)]!r} and {titles[place]!r} both mean "
                    f"{name}; rename or remove one",
                )
        body = self.body(header.next_line, len(titles), [header]).in_blocks(len(names))
        places = {name: place for place, name in enumerate(names) if name}
        columns = {name: body.at(place) for name, place in places.items()}
        spelt = {name: titles[place] for name, place in places.items()}
        self.note_columns([header], titles, dict(enumerate(names)))
        return replace(body.sheet, columns=columns, titles=spelt)

    def note_columns(self, rows: list[Row], titles: list[str], meanings: dict[int, str]) -> None:
        first, reading = self.page.first_line, self.page.reading
        lines = [first + line for row in rows for line in range(row.line, row.next_line)]
        if lines and first > 0:
            reading.note(f"The header is line {' and '.join(map(str, lines))}")
        columns = []
        for place, title in enumerate(titles):
            meaning = meanings.get(place) or "not read"
            columns.append(f"{title or place + 1!r} is {'kept' if meaning == title else meaning}")
        reading.note(f"Of the columns, {'; '.join(columns)}", lines)

    def _tabbed(self, text: str) -> str:
        gap = r"[ \t]+" if self.delimiter == " " else r"[ \t]{2,}|\t"
        text = re.sub(r"\r\n?", "\n", text).replace("\xa0", " ")
        text = re.sub(r"(?m)^[-=+ \t]{5,}$|^[ \t]+", "", text)
        return re.sub(rf'("[^"\n]*")|{gap}', lambda found: found[1] or "\t", text)

    def _first_row(self, lines: list[str]) -> tuple[list[str], int]:
        """A title may be wrapped within quotes, but a caption's quote may never be closed."""
        delimiter = "\t" if self.spaced else self.delimiter
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
        try:
            cells, length = next(reader), reader.line_num
        except csv.Error:
            line = lines[0][: csv.field_size_limit()]
            cells, length = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)), 1
        cells = [cell if cell[:1] == "'" else cell.strip(_PADDING) for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        return cells, length


def as_path(name: str, path: object) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"{name} must be a file's path, got {brief(path)}")
    return Path(path).expanduser()


def first_block(titles: list[str]) -> list[str]:
    """The titles once, where a long table is printed in blocks side by side."""
    if titles[0] and titles[0] in titles[1:]:
        block = titles[: titles.index(titles[0], 1)]
        count = -(-len(titles) // len(block))
        # The last block lacks the empty column, if any, that parts it from the next.
        if len(block) > 1 and block * count == [*titles, *[""] * (-len(titles) % len(block))]:
            return block
    return titles


def find_header(page: Page, layout: Layout) -> tuple[View, Row, list[str]] | None:
    """The first row that has the required columns, with their names."""
    for view in page.views():
        for row, below in itertools.zip_longest(view.top, view.top[1:]):
            # Any sentence is a row of cells between spaces.
            if view.spaced and (below is None or len(below.cells) != len(row.cells)):
                continue
            names = layout.names(first_block(row.cells))
            if all(set(group) & set(names) for group in layout.required):
                return view, row, names
    return None


def no_header(page: Page, layout: Layout, otherwise: str = "") -> ValueError:
    """Says which column the row that comes nearest lacks."""
    nearest, fewest = "", len(layout.required)
    for row in (row for view in page.views() for row in view.top):
        names = set(layout.names(row.cells))
        missing = [group[0] for group in layout.required if not set(group) & names]
        if len(missing) < fewest:
            line, fewest = page.first_line + row.line, len(missing)
            nearest = f"; line {line} has no {' or '.join(missing)} column"
    wanted = " and ".join(repr(group[0]) for group in layout.required)
    return ValueError(
        f"{page.source}: expected a header that names the columns {wanted} in the first "
        f"{HEADER_WITHIN_LINES} lines{nearest}. Each row below it is one {layout.row}{otherwise}"
    )
