"""Numbers as people spell them: decimal commas, grouped thousands and typographic signs."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from rscg._files.sheet import Sheet

# 1,234 and 1.234 are each a thousand in one country and about one in another.
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
# Thousands are never grouped before an exponent: 9,774e-06 has a decimal comma.
_SPELLINGS = {
    mark: re.compile(
        rf"[+-]?(\d*([{mark}]\d*)?(e[+-]?\d+)?|[1-9]\d{{0,2}}([{group} '’]\d{{3}})+([{mark}]\d*)?)",
        re.ASCII,
    )
    for mark, group in (".,", ",.")
}
TRUTHS = dict.fromkeys(["true", "t", "yes", "y", "1", "1.0", "wahr", "vrai", "verdadero"], True)
TRUTHS |= dict.fromkeys(["false", "f", "no", "n", "0", "0.0", "falsch", "faux", "falso"], False)
_RAISED = re.compile("[⁰¹²³⁴-⁹⁺⁻]+")
# As papers and Fortran print powers of ten: 1.5 × 10^-3, 10^4 and 1.5d-03.
_POWER = re.compile(r"(?:(?<=\d) ?[×x*·⋅] ?|(^))10\^\(?([+-]?\d+)\)?$|(?<=\d)d([+-]\d+)$")
# As C and Fortran libraries print them: -nan(ind), NaNQ, 1.#QNAN, -1.#IND00, +Infinity, 1.#INF.
_NAN = re.compile(r"[+-]?(?:[qs]?nan[qs]?(?:\(\w*\))?|1\.#(?:[qs]nan|ind)0*)")
_INFINITY = re.compile(r"(?:\+|(-))?(?:inf|infinity|∞|1\.#inf0*)")


class Ambiguous(ValueError):
    """A number such as 1,234."""

    def __str__(self) -> str:
        return (
            "where the mark could be a decimal point or group thousands; "
            "remove it if it groups thousands, or else add a final 0"
        )


def normalized(cell: str) -> str:
    """The cell in lower case, with plain spaces, digits, minus signs, nan and inf."""
    if not cell.isascii():
        # The caret keeps 10³ from becoming 103, and a footnote's mark from becoming a digit.
        cell = re.sub("[−–—]", "-", unicodedata.normalize("NFKC", _RAISED.sub(r"^\g<0>", cell)))
    cell = cell.removeprefix("'").strip().lower()
    if "n" not in cell and "∞" not in cell:
        return cell
    infinity = _INFINITY.fullmatch(cell)
    return f"{infinity[1] or ''}inf" if infinity else "nan" if _NAN.fullmatch(cell) else cell


def convert(
    sheet: Sheet, name: str, read: Callable[[str], Any], dtype: DTypeLike = object
) -> NDArray[Any]:
    """`read` applied to a column, once for each distinct cell."""
    return sheet.column(name).spread(read_distinct(sheet, name, read), dtype)


def read_distinct(sheet: Sheet, name: str, read: Callable[[str], Any]) -> list[Any]:
    return [_read_cell(sheet, name, cell, read) for cell in sheet.column(name).cells]


def _read_cell(sheet: Sheet, name: str, cell: str, read: Callable[[str], Any]) -> Any:
    try:
        return read(normalized(cell))
    except ValueError as error:
        row = sheet.column(name).first_row(cell)
        raise sheet.error(row, f"{name} is {cell!r}, {error}") from None


def truth(cell: str) -> bool:
    if cell not in TRUTHS:
        raise ValueError("which is neither true nor false; write 1 or 0")
    return TRUTHS[cell]


class Numerals:
    """Reads the numbers of one file. Its clear cases settle the doubtful ones."""

    def __init__(
        self, delimiter: str, columns: Iterable[list[str]], decimal: str | None = None
    ) -> None:
        self._delimiter = delimiter
        self.decimal_marks: set[str] = set(decimal or ())
        for cells in () if decimal else columns:
            text = "".join(cells)
            for mark in {".", ","} - self.decimal_marks:
                marked = (normalized(cell) for cell in cells if mark in cell)
                if mark in text and any(
                    _SPELLINGS[mark].fullmatch(cell) and not _EITHER.fullmatch(cell)
                    for cell in marked
                ):
                    self.decimal_marks.add(mark)

    def reals(
        self, sheet: Sheet, name: str, read: Callable[[str], float | None], *, counts: bool = False
    ) -> NDArray[np.float64]:
        """A column of numbers. `read` gets the cells that are not plain ones."""
        column = sheet.columns[name]
        values = column.numbers.copy()
        doubtful = np.isnan(values)
        if self._decimal_mark(".", counts) != ".":
            doubtful |= (np.abs(values) >= 1) & (np.abs(values) < 1000)
        for code in np.flatnonzero(doubtful).tolist():
            values[code] = _read_cell(sheet, name, column.cells[code], read)
        return values[column.codes]

    def real(self, cell: str, *, counts: bool = False) -> float:
        """A number. `counts` says that it is usually whole, so that 1.234 is suspect."""
        cell = _POWER.sub(lambda p: f"{'' if p[1] is None else 1}e{p[2] or p[3]}", cell)
        either = _EITHER.fullmatch(cell)
        if not (marks := self._decimal_mark(either[1], counts) if either else ".,"):
            raise Ambiguous
        for mark in marks:
            if _SPELLINGS[mark].fullmatch(cell):
                digits = re.sub(rf"[^\de+\-{mark}]", "", cell).replace(",", ".")
                try:
                    return float(digits)
                except ValueError:
                    break
        raise ValueError("which is not a number")

    def whole(self, cell: str) -> int:
        if cell.isascii() and cell.isdigit() and len(cell) < 100:
            return int(cell)
        value = self.real(cell, counts=True)
        if _EITHER.fullmatch(cell) and abs(value) < 1000:
            raise Ambiguous
        if not value.is_integer():
            raise ValueError("which is not a whole number")
        return int(value)

    def _decimal_mark(self, seen: str, counts: bool) -> str:
        """The decimal mark where 1.234 or 1,234 is `seen`, or nothing if it could be either."""
        if seen == "." and not self._delimiter:
            return "."
        if len(self.decimal_marks) == 1:
            return next(iter(self.decimal_marks))
        if not self.decimal_marks:
            if seen == "." and not counts and self._delimiter != ";":
                return "."
            if seen == "," and counts and self._delimiter in (",", ""):
                return "."
        return ""
