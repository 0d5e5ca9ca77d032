"""The run file: plain CSV with one row a run, and the version and settings in columns."""

import codecs
import contextlib
import csv
import io
import os
import re
import shutil
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rscg._errors import brief, warn
from rscg._files import locks
from rscg._files.column import Column
from rscg._files.numerals import Numerals, convert, read_distinct, truth
from rscg._files.sheet import Page, Sheet, View
from rscg._files.text import decode

FORMAT_VERSION = 2

#: Columns as lists of Python values, with None for a number that is not set or not known.
Cells = dict[str, list[Any]]
Columns = Mapping[str, NDArray[Any]]

#: Written only where they are set. They and any measures are all that version 2 adds.
OPTIONAL_SETTINGS: dict[str, type] = {"stop": str, "ftol": float, "max_step": float, "catch": str}
COLUMN_TYPES: dict[str, type] = {
    "id": str,
    "function": str,
    "n": int,
    "method": str,
    "line_search": str,
    "success": bool,
    "status": int,
    "nit": int,
    "nfev": int,
    "njev": int,
    "restarts": int,
    "fun": float,
    "gnorm": float,
    "seconds": float,
    "error": str,
    "x0": str,
    "repeat": int,
    "search_parameters": str,
    "definition": str,
    "gtol": float,
    "norm": float,
    "maxiter": int,
    "maxfev": int,
    "max_time": float,
    "c1": float,
    "c2": float,
    "perturb": float,
    "seed": int,
    **OPTIONAL_SETTINGS,
    "rscg_version": str,
    # Last, so that a row that was cut short shows.
    "format_version": int,
}
#: How the header of every version starts.
SIGNATURE = b"id,function,n,method,line_search,success,status,"
OUTCOME_COLUMNS = ("status", "nit", "nfev", "njev", "restarts", "fun", "gnorm", "seconds", "error")

# Spreadsheets evaluate text that starts with a sign, and readers trim space.
_NEEDS_APOSTROPHE = re.compile(r"\A[=+\-@＝＋－＠'\s\u200b\ufeff\x1a]|[\s\u200b\ufeff\x1a]\Z")
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
_ROWS_AT_A_TIME = 10_000


def check_measure_name(name: object) -> None:
    if not (isinstance(name, str) and name.isprintable() and name and name == name.strip()):
        raise TypeError(f"a measure's name must be text such as 'psnr', got {brief(name)}")
    if name in COLUMN_TYPES:
        raise ValueError(f"the runs have a column {name!r} already; give the measure another name")


def arrange(
    settings: Mapping[str, Any], measures: Sequence[str]
) -> tuple[list[str], dict[str, Any]]:
    """A sweep's columns, and its settings as they are stored, in the lowest version that can."""
    added = {
        name: kind(settings[name])
        for name, kind in OPTIONAL_SETTINGS.items()
        if settings.get(name) is not None
    }
    names = [name for name in COLUMN_TYPES if name in added or name not in OPTIONAL_SETTINGS]
    names[-2:-2] = measures
    usual = {name: value for name, value in settings.items() if name not in OPTIONAL_SETTINGS}
    return names, usual | added | {"format_version": FORMAT_VERSION if added or measures else 1}


def as_ids(ids: Column) -> NDArray[Any]:
    """The ids as numbers, if that changes none of them."""
    text = ",".join([*ids.cells, ""])
    if re.fullmatch(r"(?:(?:0|[1-9][0-9]{0,17}),)*+", text) and text.count(",") == len(ids.cells):
        return ids.spread(map(int, ids.cells), np.int64)
    return ids.spread(ids.cells)


def as_columns(cells: Cells) -> Columns:
    """Arrays of the format's types. Whole numbers with gaps become floats with NaN."""
    return {
        name: as_ids(Column.of(values)) if name == "id" else as_array(name, values)
        for name, values in cells.items()
    }


def as_cells(columns: Columns) -> Cells:
    """The values as a sweep has them, with None for a count or a setting that is not there."""
    cells = {name: column.tolist() for name, column in columns.items()}
    for name, column in columns.items():
        kind = COLUMN_TYPES.get(name)
        if kind and column.dtype == float and name not in ("fun", "gnorm", "seconds"):
            cells[name] = [None if value != value else kind(value) for value in cells[name]]
    return cells


def as_array(name: str, values: Sequence[Any]) -> NDArray[Any]:
    kind = COLUMN_TYPES.get(name, float)
    # NumPy 1's own int has 32 bits on Windows.
    dtypes: dict[type, type] = {str: object, int: np.int64}
    try:
        return np.array(values, dtype=dtypes.get(kind, kind))
    except (TypeError, OverflowError):
        return np.array(values, dtype=float)


def encode_header(names: Iterable[str]) -> bytes:
    return (",".join(map(_encode_text, names)) + "\n").encode(errors="backslashreplace")


def encode_rows(cells: Cells) -> bytes:
    texts = [_encode_column(name, values) for name, values in cells.items()]
    lines = "".join([",".join(row) + "\n" for row in zip(*texts, strict=True)])
    return lines.encode(errors="backslashreplace")


def write_file(path: Path, columns: Columns) -> None:
    """Write all the rows, or on any failure leave the file as it was."""
    if path.exists() and not path.is_file():
        with path.open("wb") as stream:
            stream.writelines(_encode_file(columns))
        return
    is_new = not path.exists()
    with locks.locked(path) as file:
        try:
            rewrite(file, path, columns)
        except BaseException:
            if is_new:
                file.close()
                path.resolve().unlink(missing_ok=True)
            raise


def rewrite(file: io.FileIO, path: Path, columns: Columns) -> None:
    """Replace the locked file in one step."""
    path = path.resolve()
    draft = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        with draft.open("wb") as stream:
            stream.writelines(_encode_file(columns))
            stream.flush()
            os.fsync(stream.fileno())
        shutil.copymode(path, draft)
        locks.replace(file, draft, path)
    except OSError as error:
        raise locks.explained(error, path) from None
    finally:
        draft.unlink(missing_ok=True)


def whole_rows(content: bytes) -> bytes:
    """The content up to the end of its last whole row. A line break within quotes ends none."""
    end = len(content)
    quotes = content.count(b'"')
    while (newline := content.rfind(b"\n", 0, end)) >= 0:
        quotes -= content.count(b'"', newline, end)
        if quotes % 2 == 0:
            break
        end = newline
    return content[: newline + 1]


def without_cut_row(path: Path, content: bytes) -> bytes:
    """A run file without the row that a crash or a broken copy left unfinished, with a warning."""
    plain, header = content.removeprefix(codecs.BOM_UTF8), encode_header(arrange({}, ())[0])
    if len(plain) > 0 and header.startswith(plain) and plain != header:
        warn(f"{path}, line 1: the file is cut short, before its first row", UserWarning)
        return header
    first = re.match(re.escape(SIGNATURE) + rb"[^\r\n]*(,format_version\r?\n|\Z)", plain)
    if first is None:
        return content
    whole = whole_rows(plain)
    last = plain[len(whole) :].strip(b" \t\r\n\x1a")
    titles, cells = (_cells_of(row) for row in (first[0], last))
    if not last or (whole and len(cells) == len(titles) and cells[-1]):
        return content
    line = whole.count(b"\n") + 1
    warn(f"{path}, line {line}: the file is cut short; the rows above were read", UserWarning)
    return whole or header


def _cells_of(row: bytes) -> list[str]:
    try:
        return next(csv.reader([row.decode(errors="replace")]), [])
    except csv.Error:
        return []


def read_own(path: Path, content: bytes) -> Sheet:
    """The cells of a file that is just as rscg wrote it."""
    view = View(Page(str(path), decode(path, content, None)), ",")
    return view.sheet(view.top[0], own_names(view.top[0].cells))


def own_names(titles: Sequence[str]) -> list[str]:
    """Synonyms do not apply, since a measure may be called time or cost."""
    return [
        title.lower()
        if title.lower() in COLUMN_TYPES.keys() - set(titles)
        else title.removeprefix("'")
        for title in titles
    ]


def decode_rows(sheet: Sheet) -> dict[str, NDArray[Any]]:
    """The values in a run file, which may have been through a spreadsheet."""
    kinds = {name: COLUMN_TYPES.get(name, float) for name in sheet.columns}
    reals = (sheet.columns[name].cells for name, kind in kinds.items() if kind is float)
    numerals = Numerals(sheet.delimiter, reals)

    def version(cell: str) -> int:
        if not cell:
            raise ValueError("so the row was cut short; remove it")
        if not 1 <= (number := numerals.whole(cell)) <= FORMAT_VERSION:
            raise ValueError(f"but this release reads formats 1 to {FORMAT_VERSION}; upgrade rscg")
        return number

    def real(cell: str) -> float | None:
        if cell in ("", "na", "nan"):
            return None
        return float(cell) if cell in ("inf", "-inf") else numerals.real(cell)

    def whole(cell: str) -> int | None:
        return None if cell in ("", "na") else numerals.whole(cell)

    def decoded(name: str) -> NDArray[Any]:
        column = sheet.columns[name]
        if name == "id":
            return as_ids(sheet.ids())
        if kinds[name] is str:
            return sheet.texts(name)
        if kinds[name] is bool:
            return convert(sheet, name, truth, bool)
        if kinds[name] is float:
            return numerals.reals(sheet, name, real)
        if (column.numbers < 2**53).all() and "".join(column.cells).isdigit():
            return column.numbers.astype(np.int64)[column.codes]
        return as_array(name, read_distinct(sheet, name, whole))[column.codes]

    has_measures = set(read_distinct(sheet, "format_version", version)) != {1}
    columns = {name: decoded(name) for name in COLUMN_TYPES if name in kinds}
    for name in (name for name in kinds if has_measures and name not in COLUMN_TYPES):
        # Any column but one of numbers is a remark, added in a spreadsheet.
        with contextlib.suppress(ValueError):
            columns[name] = decoded(name)
    last = {name: columns.pop(name) for name in list(COLUMN_TYPES)[-2:] if name in columns}
    return columns | last


def _encode_file(columns: Columns) -> Iterator[bytes]:
    yield encode_header(columns)
    for start in range(0, len(columns["method"]), _ROWS_AT_A_TIME):
        rows = slice(start, start + _ROWS_AT_A_TIME)
        yield encode_rows({name: column[rows].tolist() for name, column in columns.items()})


def _encode_column(name: str, values: Sequence[Any]) -> Iterable[str]:
    if COLUMN_TYPES.get(name) is float:
        return ["" if value is None or value != value else repr(value) for value in values]
    encoded = {value: _encode_value(value) for value in set(values)}
    return map(encoded.__getitem__, values)


def _encode_value(value: object) -> str:
    if isinstance(value, str):
        return _encode_text(value)
    if value is None or value != value:
        return ""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return str(value)


def protected(text: str) -> str:
    return "'" + text if _NEEDS_APOSTROPHE.search(text) else text


def _encode_text(text: str) -> str:
    text = protected(text)
    if _NEEDS_QUOTES.search(text):
        text = '"' + text.replace('"', '""') + '"'
    return text
