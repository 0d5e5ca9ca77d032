"""What the user says of a table, in the keywords of `read_runs`."""

import contextlib
import functools
import numbers
import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from rscg._errors import brief

Title = str | tuple[str, str] | None


@dataclass(frozen=True)
class Hints:
    encoding: str | None = None
    sheet: str | Sequence[str] | None = None
    success: Mapping[str, Any] = field(default_factory=dict)
    columns: Mapping[str, str | None] = field(default_factory=dict)
    cells: str | None = None
    header: Sequence[Title] | None = None
    skip: str | Sequence[int] = ""
    keep: Any = ()
    failure: Any = ()
    limit: float | Mapping[str, float] | None = None
    delimiter: str | None = None
    decimal: str | None = None

    def __post_init__(self) -> None:
        limits = self.limit if isinstance(self.limit, Mapping) else {"": self.limit or 1}
        for name, is_sound, requirement in (
            (
                "success",
                _maps(self.success, object),
                "gives a column's values of success, as in {'status': 0}",
            ),
            (
                "columns",
                _maps(self.columns, str | None),
                "gives titles new names, as in {'Steps': 'nit', 'Memory': None}",
            ),
            ("cells", isinstance(self.cells, str | None), "must be text such as 'nit/seconds'"),
            (
                "header",
                self.header is None
                or (isinstance(self.header, list | tuple) and all(map(_is_title, self.header))),
                "lists a title for each column, as in ['problem', None, 'FR', 'New']",
            ),
            (
                "limit",
                _maps(limits, numbers.Real)
                and self.limit != 0
                and all(v > 0 for v in limits.values()),
                "is the positive cost at which runs were stopped, as in 1000 or {'nit': 1000}",
            ),
            (
                "delimiter",
                self.delimiter is None or re.fullmatch(r"[\t !#-~]|  ", str(self.delimiter)),
                "must be one ASCII character, or two spaces",
            ),
            ("decimal", self.decimal in (None, ".", ","), "must be '.' or ','"),
        ):
            if not is_sound:
                raise TypeError(f"{name} {requirement}, got {brief(getattr(self, name))}")

    @functools.cached_property
    def skipped(self) -> list[range]:
        """The lines of `skip`. A bare 3 could be the third or the first three."""
        if isinstance(self.skip, Iterable):
            words = self.skip.split(",") if isinstance(self.skip, str) else map(str, self.skip)
            spans = [re.fullmatch(r" *(\d{1,9})(?:-(\d{0,9}))? *", word) for word in words if word]
            ranges = [
                range(int(s[1]), sys.maxsize if s[2] == "" else int(s[2] or s[1]) + 1)
                for s in spans
                if s
            ]
            if len(ranges) == len(spans) and all(ranges):
                return ranges
        raise TypeError(f"skip names lines, as in [1, 2] or '1-4,30-', got {brief(self.skip)}")

    def keeps(self, name: str) -> bool:
        return name.casefold() in (str(kept).casefold() for kept in listed(self.keep))

    @property
    def marks_failures(self) -> bool:
        return bool(self._failures)

    def is_failure(self, cell: str) -> bool:
        return self.marks_failures and _value(cell) in self._failures

    @functools.cached_property
    def _failures(self) -> set[float | str]:
        return {_value(str(mark)) for mark in listed(self.failure)}


def listed(values: Any) -> Iterable[Any]:
    return values if isinstance(values, Iterable) and not isinstance(values, str) else [values]


def keyword(name: str, value: str | Mapping[str, Any]) -> str:
    """For advice: the keyword as `read_runs` takes it, and as the command does."""
    word = value
    if not isinstance(word, str):
        word = "".join(f"{key}={'' if item is None else item}" for key, item in word.items())
    word = word if re.fullmatch(r"[\w=.,+-]+", word) else f'"{word}"'
    return f"{name}={value!r} (--{name.replace('columns', 'column')} {word})"


def _maps(mapping: object, kind: Any) -> bool:
    return isinstance(mapping, Mapping) and all(
        isinstance(key, str) and isinstance(value, kind) for key, value in mapping.items()
    )


def _is_title(title: object) -> bool:
    if isinstance(title, tuple):
        return len(title) == 2 and all(isinstance(part, str) and part for part in title)
    return isinstance(title, str | None)


def _value(cell: str) -> float | str:
    with contextlib.suppress(ValueError):
        return float(cell)
    return cell.casefold()
