"""Methods, searches and starts as they are typed on a command line."""

import re

from rscg._equations.methods import for_equations
from rscg._experiments.scipy_rivals import names_a_rival
from rscg._methods.method import Method
from rscg._methods.strings import split_method


def method(spec: str, search: str | None = None) -> Method:
    """`rule or formula; keyword=value; ...`, with `search` unless it names its own."""
    name, keywords = split_method(spec)
    keywords.setdefault("line_search", search)
    return Method(name and name.strip(), **keywords)


def solver(spec: str, search: str | None, is_for_equations: bool) -> Method | str:
    """A method, or the name of a rival such as scipy:CG, which has its own search."""
    if names_a_rival(spec):
        return spec
    return for_equations(spec, search) if is_for_equations else method(spec, search)


def start(spec: str | None) -> str | list[float] | None:
    if spec is None or spec.lower() in ("standard", "index", "uniform"):
        return spec and spec.lower()
    try:
        return [float(word) for word in re.split(r"[\s,]+", spec.strip("()[] "))]
    except ValueError:
        raise ValueError(
            f'--x0 must be standard, index, or numbers such as "-1.2 1", got {spec!r}'
        ) from None
