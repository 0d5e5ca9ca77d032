"""Starting points as papers print them: (-1.2, 1, ..., -1.2, 1), or several in a cell."""

import itertools
import math
import re
from collections.abc import Callable, Collection, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from rscg._files.numerals import Numerals, normalized
from rscg._files.printed import DOTS

#: As `problem` takes it: standard, index, or numbers to repeat.
Start = str | list[float]
Vector = NDArray[np.float64]

_BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]](?:\^?\{?t\}?|\^?\\top|['′⊤])?")
#: MATLAB's -0.5*ones(n,1).
_FILLED = re.compile(r"(-?)(?:(\d+(?:\.\d+)?) ?\* ?)?(ones|zeros)\((?:n|n, ?1|1, ?n)\)")
_DECIMAL_COMMA = re.compile(r"[+-]?\d+,\d+(e[+-]?\d+)?")


class Starts:
    """Reads the column x0. Its clear cells settle whether a comma is a decimal mark."""

    def __init__(self, delimiter: str, cells: Collection[str]) -> None:
        self._delimiter = delimiter
        points = [point for cell in cells for point in _points(normalized(cell))]
        # (5,5) is no evidence, since it is what a pair looks like.
        words = [
            word
            for text, closed in points
            for word in _words(text)
            if not closed or ";" in text or "," not in word
        ]
        self._numerals = Numerals(delimiter, [words])

    def read(
        self, cell: str, sizes: Sequence[int], standard: Callable[[int], Vector]
    ) -> Iterator[tuple[int, Start]]:
        """Each size with each of the `normalized` cell's starts that is for it."""
        if cell in ("", "-", "standard", "index"):
            yield from ((n, "index" if cell == "index" else "standard") for n in sizes)
            return
        if filled := _FILLED.fullmatch(cell):
            value = float(filled[1] + (filled[2] or "1")) if filled[3] == "ones" else 0.0
            yield from ((n, [value]) for n in sizes)
            return
        points = [self._terms(text, closed) for text, closed in _points(cell)]
        for n in sizes:
            # Beside (5, 5, ..., 5) or (5, 5, 5, 5), a pair is for n = 2 only.
            own = [p for p in points if "…" in p or len(p) == n or len(p) not in sizes]
            starts: list[Start] = []
            for start in (self._start(terms, n, standard) for terms in own or points):
                if not any(_same(start, other, n) for other in starts):
                    starts.append(start)
            yield from ((n, start) for start in starts)

    def _terms(self, text: str, closed: bool) -> list[str]:
        if ";" not in text and not re.search(r"[^,\s…]\s+[^,\s…]", text):
            # Commas alone part these numbers, unless some have a space after them and some not.
            mixed = "." not in text and (
                (re.search(r"\d,\d", text) and re.search(r"\d,\s+[-+\d]", text))
                or self._could_be_decimals(text)
            )
            could_be_one = _DECIMAL_COMMA.fullmatch(text) and (
                not closed or self._numerals.decimal_marks == {","}
            )
            if not (mixed or could_be_one):
                return [term for word in _words(text) for term in word.split(",")]
        terms = []
        for word in _words(text):
            if not _DECIMAL_COMMA.fullmatch(word):
                terms += word.split(",")
            elif "." in self._numerals.decimal_marks or (
                ";" not in text and (closed or self._delimiter == ",")
            ):
                raise ValueError(
                    f"where {word} could be one number or two; "
                    "use a decimal point, and put spaces between numbers"
                )
            else:
                terms.append(word)
        return terms

    def _could_be_decimals(self, text: str) -> bool:
        """Like 0,5, ..., 0,5. Without the spaces, only where commas are likely to be decimal."""
        likely = " " in text or self._delimiter == ";" or self._numerals.decimal_marks == {","}
        words = [word for word in _words(text) if word != "…"]
        return likely and "…" in text and all(map(_DECIMAL_COMMA.fullmatch, words))

    def _start(self, terms: list[str], n: int, standard: Callable[[int], Vector]) -> Start:
        if "…" not in terms:
            return [self._value(term, n) for term in terms]
        place = terms.index("…")
        head, tail = (
            [self._value(t, n) for t in part] for part in (terms[:place], terms[place + 1 :])
        )
        readings = list(_readings(head, tail, n)) if head else []
        if readings and all(
            np.allclose(_written(r, n), _written(readings[0], n), 1e-12, 0) for r in readings[1:]
        ):
            return readings[0]
        usual = standard(n)
        ends = [*usual[: len(head)], *usual[n - len(tail) :]]
        if head and len(ends) == len(head + tail) and np.allclose(ends, head + tail, 1e-12, 0):
            return "standard"
        raise ValueError(
            f"where the dots could stand for {'more than one thing' if readings else 'anything'} "
            f"at n={n}; give the numbers to repeat, like -1.2 1, or write standard or index"
        )

    def _value(self, term: str, n: int) -> float:
        def number(text: str) -> float:
            if re.match(r"0\d", text):
                raise ValueError(f"where {text} is part of a number; remove the mark before it")
            of_n = re.fullmatch(r"(-?)n([+-]\d{1,9})?", text)
            if of_n is None:
                return self._numerals.real(text)
            return (-n if of_n[1] else n) + int(of_n[2] or 0)

        above, slash, below = term.partition("/")
        try:
            if slash and re.search(r"n[+-]", term):
                raise ValueError("which is not a number")
            return number(above) / (number(below) if slash else 1)
        except (ValueError, ZeroDivisionError) as error:
            raise ValueError(f"{error}; a start is standard, index, or like -1.2 1") from None


def _points(cell: str) -> list[tuple[str, bool]]:
    """The text of each start in a cell, and whether it was in brackets."""
    text = DOTS.sub("…", re.sub(r"^x[_^]?\{?[01]\}? ?= ?", "", cell))
    if re.fullmatch(r"([\s,;.]|and)*", _BRACKETED.sub("", text)) and _BRACKETED.search(text):
        return [(point.strip(), True) for point in _BRACKETED.findall(text)]
    return [(text.strip("()[] "), False)]


def _words(text: str) -> list[str]:
    text = re.sub(r"[,;]?\s*…\s*[,;]?", " … ", text).strip()
    return re.split(r"\s*;\s*|\s*,\s+|\s+,?", text)


def _readings(head: list[float], tail: list[float], n: int) -> Iterator[Start]:
    """The starts that begin and end so: a pattern, a last value that goes on, or even steps."""
    period = next(p for p in range(1, len(head) + 1) if head[p:] == head[:-p])
    pattern, last = head[:period], head[-1]
    if period == 1 and set(tail) <= {last}:
        yield pattern
        return
    if len(head) > 1 and _is_even(head):
        step = head[1] - head[0]
        places = range(n - len(tail), n)
        if all(
            math.isclose(head[0] + step * k, value, abs_tol=1e-12)
            for k, value in zip(places, tail, strict=True)
        ):
            yield "index" if head[:2] == [1, 2] else (head[0] + step * np.arange(n)).tolist()
    if len(head) > n:
        return
    goes_on = set(tail) == {last} or (not tail and head[-2:] == [last, last])
    if goes_on:
        yield head + [last] * (n - len(head))
    ends = [pattern[place % period] for place in range(n - len(tail), n)]
    # (1, 2, 2, ..., 2) and (1, 2, 3, ...) could repeat, but nobody would mean them to.
    is_plain = (
        head[-2:] == [last, last] if goes_on else not tail and len(head) > 2 and _is_even(head)
    )
    if tail in (ends, pattern) and not is_plain:
        yield pattern


def _written(start: Start, n: int) -> Vector:
    return np.arange(1.0, n + 1) if start == "index" else np.resize(np.array(start, float), n)


def _is_even(values: list[float]) -> bool:
    return all(math.isclose(b - a, values[1] - values[0]) for a, b in itertools.pairwise(values))


def _same(a: Start, b: Start, n: int) -> bool:
    if isinstance(a, str) or isinstance(b, str):
        return a == b
    length = min(n, len(a) * len(b))
    return np.array_equal(np.resize(a, length), np.resize(b, length))
