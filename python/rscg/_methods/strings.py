"""Methods and searches as one line of text: ``"(gy - t*gd)/dy; t = 2*yy/dy; label = mine"``."""

import contextlib
import re
from typing import Any

from rscg._catalog import METHOD_NAMES
from rscg._errors import brief
from rscg._methods.language.formulas import refuse_long_method
from rscg._methods.language.markup import MARKS
from rscg._methods.language.names import ROLES
from rscg._methods.language.reading import left_side
from rscg._methods.language.source import plain_name

# LaTeX has \; for a space, and a row of cases may end with a semicolon.
_SEMICOLON = re.compile(r"(?<!\\);(?![^;]{0,20}\\(?:\\|end\b))")
_TEXTS = ("label", "line_search", "direction")
_LEADING = ("beta", "direction")


def split_method(text: str) -> tuple[str | None, dict[str, Any]]:
    """A method's name or its formula for β, if the text starts with one, and its keywords."""
    refuse_long_method(len(text))
    head, *rest = _SEMICOLON.split(text)
    keywords: dict[str, Any] = {}
    for part in filter(str.strip, rest):
        _add(keywords, part, text)
    if left := left_side(head):
        if left[0].name in ("direction", "d0", "d1", "d" + left[0].label):
            # The index on the left says which gradient is the new one.
            whole = head if MARKS.search(head) else head[left[1] :]
            _set(keywords, "direction", whole.strip(), text)
            return None, keywords
        if keywords.keys() & _LEADING:
            _add(keywords, head, text)
            return None, keywords
    name = head.strip() if rest else head
    if name.lower() in METHOD_NAMES and keywords.keys() & {"theta", "gamma"}:
        _add(keywords, f"beta = {name.upper()}", text)
        return None, keywords
    return name, keywords


def split_search(text: str) -> tuple[str, dict[str, Any]]:
    """The name and the keywords of ``wolfe(sigma=0.5, first=min(1, alpha))``."""
    if not (match := re.fullmatch(r"([^()]+)(?:\((.*)\))?", text.strip(), re.DOTALL)):
        raise ValueError(f"write a line search as exact or wolfe(sigma=0.5), got {brief(text)}")
    keywords: dict[str, Any] = {}
    for part in filter(str.strip, re.split(r",(?=\s*(?:\w+\s*=(?!=)|$))", match[2] or "")):
        _add(keywords, part, text)
    return match[1], keywords


def _add(keywords: dict[str, Any], part: str, whole: str) -> None:
    part = re.sub(r"^(\s*line)-", r"\1_", part)
    if not (found := left_side(part)):
        raise ValueError(f"expected name=value, got {brief(part.strip())} in {brief(whole)}")
    left, start = found
    typed = plain_name(part[: start - 1].strip(" :"))
    name = typed if re.fullmatch(r"\w+", typed, re.ASCII) and "ₖ" not in part[:start] else left.name
    text = part[start:].strip()
    value = text if name in (*_TEXTS, *ROLES) else _value(text)
    # A formula keeps its left-hand side, whose index must agree with those of its uses.
    if value == text and left.offset is not None and MARKS.search(text):
        value = part.strip()
    # A paper may have both η_k and η.
    if name in keywords and isinstance(value, str) != isinstance(keywords[name], str):
        formula, number = sorted([value, keywords[name]], key=lambda v: not isinstance(v, str))
        if (found := left_side(str(formula))) and found[0].offset is not None:
            keywords[name], name, value = number, f"{name}_k", formula
    _set(keywords, name, value, whole)


def _set(keywords: dict[str, Any], name: str, value: object, whole: str) -> None:
    if name in ("name", "self"):
        raise ValueError(f"a parameter cannot be called {name!r}; rename it, or use label")
    if name in keywords:
        raise ValueError(f"{name} is given twice in {brief(whole)}; drop one")
    keywords[name] = value


def _value(text: str) -> bool | int | float | str:
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    for kind in (int, float):
        with contextlib.suppress(ValueError):
            return kind(text.replace("−", "-"))
    return text[1:-1] if re.fullmatch(r"""(['"]).*\1""", text) else text
