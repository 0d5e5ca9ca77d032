"""A table's values as the text of its cells, in the style that is asked for."""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypedDict

from rscg._errors import brief, flag, unknown, whole_number

_MOST_DIGITS = 17
_FORMAT = re.compile(r"\.[0-9]{1,2}[efg]")
# Mathematics that could end a cell or a row, or leave a brace open, stays text.
_MATH = re.compile(r"\$((?:[^$%&#\\]|\\[^\\$])+)\$")


@dataclass(frozen=True)
class Column:
    title: str
    values: Sequence[Any]
    #: How to print a value, for a column that is aligned to the right. None for text.
    show: Callable[[Any], str] | None = None
    #: For each part, or else the column, whether its "min" or its "max" is best, if either is.
    best: Sequence[str] = ()
    #: The costs in a method's column, which is compared with the other methods' along each row.
    #: Several of them are a tuple, and print as 16/70.
    parts: Sequence[str] = ()


class Style(TypedDict, total=False):
    columns: Sequence[str]
    titles: Mapping[str, str]
    digits: int | str | Mapping[str, int | str]
    bold: bool | Mapping[str, str]
    split: bool
    caption: str
    notes: bool | str
    math: bool


class Piece(NamedTuple):
    text: str
    is_bold: bool = False


class Block(NamedTuple):
    """A column as it is printed."""

    title: str
    #: The titles in the second header row, if it is split.
    subtitles: Sequence[str]
    #: For each row, the cell's parts. A run that failed has only one.
    rows: Sequence[Sequence[Piece]]
    is_numeric: bool
    #: Whether it says which row this is, and so belongs in each part of a table that is too wide.
    is_key: bool


def printable(text: str) -> str:
    """Text on one line, without the control characters that would drive a terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]", " ", text)


def runs_of(text: str, *, math: bool) -> Iterator[tuple[str, bool]]:
    """The stretches of ``text``, and whether each is mathematics that stood between dollars."""
    text, done = printable(text), 0
    for match in _MATH.finditer(text) if math else ():
        if _is_balanced(match[1]):
            yield from ((text[done : match.start()], False), (match[1], True))
            done = match.end()
    yield text[done:], False


def _is_balanced(latex: str) -> bool:
    braces = re.sub(r"\\.|[^{}]", "", latex)
    while "{}" in braces:
        braces = braces.replace("{}", "")
    return not braces


def check(style: Style) -> None:
    for name, value in style.items():
        if name not in Style.__annotations__:
            raise TypeError(str(unknown("option of a table", name, Style.__annotations__)))
        if name == "caption" and not isinstance(value, str):
            raise TypeError(f"caption must be text, got {brief(value)}")
        if name in ("split", "math"):
            flag(name, value)


def blocks(every: Sequence[Column], style: Style) -> list[Block]:
    check(style)
    names = list(dict.fromkeys(name for c in every for name in (c.title, *c.parts)))
    labels = [value for c in every if c.show is None for value in c.values]
    titles = _by_name("titles", style.get("titles", {}), [*names, *map(str, labels)])
    if wrong := [title for title in titles.values() if not isinstance(title, str)]:
        raise TypeError(f"a title must be text, got {brief(wrong[0])}")
    columns = _chosen(every, style.get("columns"))
    formats = _formats(style.get("digits"), names)
    texts = [[_texts(c, value, formats, titles) for value in c.values] for c in columns]
    bold = _best(columns, texts, style.get("bold", False), names)
    has_parts = any(column.parts for column in columns)
    leading = next((place for place, c in enumerate(columns) if c.show), 1) or 1
    return [
        Block(
            titles.get(column.title, column.title),
            [titles.get(part, part) for part in column.parts] if style.get("split") else (),
            [
                [Piece(text, (place, row, part) in bold) for part, text in enumerate(cell)]
                for row, cell in enumerate(texts[place])
            ],
            is_numeric=column.show is not None,
            is_key=not column.parts if has_parts else place < leading,
        )
        for place, column in enumerate(columns)
    ]


def _by_name(option: str, given: Any, names: Sequence[str]) -> Mapping[str, Any]:
    if not isinstance(given, Mapping):
        raise TypeError(f"{option} must be a dict by the columns' titles, got {brief(given)}")
    for name in given:
        if name not in names:
            raise unknown(f"column in {option}", name, dict.fromkeys(names))
    return given


def _chosen(columns: Sequence[Column], titles: Sequence[str] | None) -> Sequence[Column]:
    if titles is None:
        return columns
    if not isinstance(titles, list | tuple) or not titles:
        raise TypeError(f"columns must be a list of titles, got {brief(titles)}")
    known = [column.title for column in columns]
    for title in titles:
        if title not in known:
            raise unknown("column", title, known)
    return [column for title in titles for column in columns if column.title == title]


def _formats(digits: Any, names: Sequence[str]) -> dict[str, int | str]:
    """For each name, a number of significant digits or a format such as ".3f"."""
    if digits is None:
        return {}
    if not isinstance(digits, Mapping):
        digits = dict.fromkeys(names, digits)
    for given in _by_name("digits", digits, names).values():
        if isinstance(given, str) and not _FORMAT.fullmatch(given):
            raise ValueError(f"digits is a number, or a format such as '.3f', got {brief(given)}")
    return {
        name: d if isinstance(d, str) else min(whole_number("digits", d, 1), _MOST_DIGITS)
        for name, d in digits.items()
    }


def _texts(
    column: Column, value: Any, formats: Mapping[str, int | str], titles: Mapping[str, str]
) -> list[str]:
    if column.show is None:
        return [titles.get(str(value), str(value))]
    text, names = column.show(value), column.parts or [column.title]
    if not column.parts and isinstance(value, tuple):  # An interval.
        ends = text.split("–")
        if len(ends) == len(value) and column.title in formats:
            text = "–".join(map(_rounded, ends, value, [formats[column.title]] * len(ends)))
        return [text]
    shown = text.split("/") if len(names) > 1 else [text]
    if len(shown) != len(names):
        return [text]
    values = value if len(names) > 1 else [value]
    return list(map(_rounded, shown, values, map(formats.get, names)))


def _rounded(shown: str, value: Any, digits: int | str | None) -> str:
    """Counts and percentages stay as they are."""
    is_a_count = shown.lstrip("-").isdigit() and value == int(shown)
    if digits is None or is_a_count or shown.endswith("%") or not math.isfinite(value):
        return shown
    if isinstance(digits, str):
        return format(value, digits)
    if 10**digits - 0.5 <= abs(value) < 1e15:
        return str(round(value))
    return re.sub(r"\.(?=e|$)", "", f"{value:#.{digits}g}")


def _best(
    columns: Sequence[Column], texts: Sequence[list[list[str]]], bold: Any, names: Sequence[str]
) -> set[tuple[int, int, int]]:
    """The column, row and part of each best value, and of those that print the same."""
    if not isinstance(bold, Mapping) and not flag("bold", bold):
        return set()
    asked = _by_name("bold", bold, names) if isinstance(bold, Mapping) else None
    for goal in (asked or {}).values():
        if goal not in ("min", "max"):
            raise ValueError(f"bold gives 'min' or 'max' for each column, got {brief(goal)}")
    contests: dict[tuple[object, ...], list[tuple[float, int, int, int]]] = {}
    for place, column in enumerate(columns):
        goals = list(column.best)
        if asked is not None:
            goals = [asked.get(name, "") for name in column.parts or [column.title]]
        for part, goal in enumerate(goals):
            for row, cell in enumerate(column.values if goal and column.show else ()):
                value = cell[part] if isinstance(cell, tuple) else cell
                if value is not None and math.isfinite(value):
                    rivals = contests.setdefault((row, part) if column.parts else (place,), [])
                    rivals.append((value if goal == "min" else -value, place, row, part))
    best = set()
    for rivals in contests.values():
        _, place, row, part = min(rivals)
        text = texts[place][row][part]
        best |= {(c, r, p) for _, c, r, p in rivals if texts[c][r][p] == text}
    return best
