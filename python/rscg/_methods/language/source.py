"""A formula's text: its characters made plain, and errors and warnings that point into it."""

import re
import unicodedata
from collections.abc import Callable
from typing import NamedTuple, NoReturn

LONGEST = 1000
LONGEST_LATEX = 4000

_SPELLINGS = {
    **dict.fromkeys("−–—‐‑", "-"),
    **dict.fromkeys("×∗", "*"),
    **dict.fromkeys("·⋅∙", "·"),
    **dict.fromkeys("÷∕⁄", "/"),
    **dict.fromkeys("′’", "'"),
    **dict.fromkeys("‖∥", "‖"),
    **dict.fromkeys("⟨〈", "⟨"),
    **dict.fromkeys("⟩〉", "⟩"),
    **{"≤": "<=", "≥": ">=", "≠": "!=", "√": "sqrt", "∣": "|", "⊤": "T"},
    **{"⩽": "<=", "⩾": ">="},
}
_SUPERSCRIPTS = dict(zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺ᵏ", "0123456789-+k", strict=True))
_SUBSCRIPTS = dict(zip("₀₁₂₃₄₅₆₇₈₉₊₋ₖₙᵢⱼ", "0123456789+-knij", strict=True))


def _plain(character: str) -> str:
    if character in _SPELLINGS:
        return _SPELLINGS[character]
    if character.isspace():
        return " "
    if unicodedata.category(character) == "Cf":
        return ""
    plain = unicodedata.normalize("NFKC", character)
    name = unicodedata.name(plain[0], "")
    if name.startswith("GREEK SMALL LETTER "):
        return name.split()[-1].lower()
    # A superscript would turn silently into a digit.
    return character if "SUPERSCRIPT" in unicodedata.name(character, "") else plain


def plain_name(name: str) -> str:
    """A parameter's name as a formula spells it: ``μ`` is ``mu``, and ``λ`` is ``lamda``."""
    return re.sub(r"\blambda\b", "lamda", "".join(map(_plain, name))).strip()


class Text(NamedTuple):
    """Characters, and the column of the source that each came from. The last column is the end."""

    chars: str
    columns: list[int]

    def cut(self, start: int, end: int | None = None) -> "Text":
        end = len(self.chars) if end is None else end
        return Text(self.chars[start:end], self.columns[start : end + 1])

    def stripped(self, blanks: str) -> "Text":
        end = len(self.chars.rstrip(blanks))
        return self.cut(end - len(self.chars.strip(blanks)), end)

    def joined(self, other: "Text") -> "Text":
        return Text(f"{self.chars} {other.chars}", self.columns + other.columns)

    def sub(self, pattern: re.Pattern[str], new: str | Callable[[re.Match[str]], str]) -> "Text":
        """A shorter replacement is padded, so that it still keeps its neighbours apart."""
        chars, columns, done = [], [], 0
        for match in pattern.finditer(self.chars):
            piece = (new if isinstance(new, str) else new(match)).ljust(len(match[0]))
            chars += [self.chars[done : match.start()], piece]
            columns += self.columns[done : match.end()]
            columns += columns[-1:] * (len(piece) - len(match[0]))
            done = match.end()
        return Text("".join(chars) + self.chars[done:], columns + self.columns[done:])


class Source:
    """The ``text`` of the formula called ``name``.

    Attributes:
        doubts: The warnings about it, which are given only if the whole method can be read.
    """

    def __init__(self, name: str, text: str) -> None:
        longest = LONGEST_LATEX if "\\" in text[:LONGEST] else LONGEST
        if len(text) > longest:
            raise ValueError(
                f"{name} may have {longest} characters, got {len(text)}; name some of its parts"
            )
        self.name, self.text = name, text
        self.doubts: dict[str, str] = {}

    def fail(self, problem: str, column: int) -> NoReturn:
        error = ValueError(self._pointing(problem, column))
        for doubt in list(self.doubts)[:1]:
            error.add_note(f"The cause may be that {doubt}")
        raise error from None

    def doubt(self, problem: str, column: int) -> None:
        """For text that has a second meaning. A pickle may hold it, so it cannot be refused."""
        self.doubts.setdefault(problem, self._pointing(problem, column))

    def _pointing(self, problem: str, column: int) -> str:
        shown = "".join(c if c.isprintable() else " " for c in self.text)
        start = max(0, column - 60)
        return (
            f"in {self.name}, at column {column + 1}: {problem}\n"
            f"    {shown[start : column + 60]}\n    {' ' * (column - start)}^"
        )

    def spelt(self, start: int = 0, *, typeset: bool = False) -> Text:
        """The text from ``start`` in plain characters.

        If it is ``typeset``, lowered characters and ``ᵀ`` are written as in LaTeX.
        """
        text, pieces, columns = self.text, [], []
        for column, character in enumerate(text[start:], start):
            before, after = text[column - 1 : column], text[column + 1 : column + 2]
            piece = "^T" if typeset and character == "ᵀ" else _plain(character)
            for sign, scripts in [("^", _SUPERSCRIPTS), *[("_", _SUBSCRIPTS)] * typeset]:
                if character in scripts:
                    opening = "" if before in scripts else sign + "{"
                    piece = opening + scripts[character] + ("" if after in scripts else "}")
            pieces.append(piece)
            columns += [column] * len(piece)
        return Text("".join(pieces), [*columns, len(text)])
