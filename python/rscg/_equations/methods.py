"""What a method means where there are equations to solve."""

import functools
import re
from typing import Any

from rscg._errors import brief
from rscg._methods.method import Method, as_method
from rscg._methods.projection import Projection
from rscg._methods.projection_methods import PROJECTION_METHODS
from rscg._solve.options import Options

#: The papers' limit.
MAXITER = 2000
#: An iteration of the default method is one call, and one of theirs is about ten.
_MAXITER_OF_DEFAULT = 20_000
TOL = 1e-6


def for_equations(given: Any, search: str | None = None) -> Method:
    """The default method, or one with a `Projection`. Text that names none gets `search`."""
    if isinstance(given, Projection):
        raise TypeError(
            f"a Projection is a method's line_search, got {brief(given)} as the method; "
            "write rscg.Method('prp+', line_search=projection)"
        )
    method = _from_text(given, search) if isinstance(given, str) else as_method(given)
    if isinstance(method.line_search, Projection):
        return method
    keywords = method._keywords()
    own = keywords.pop("line_search", None)
    if method.name == "auto":
        if own is not None or keywords.keys() - {"label"}:
            raise ValueError(f"for equations, 'auto' has no settings, got {method!r}")
        return method
    if own not in (None, Method(method.name, **keywords).line_search):
        raise ValueError(
            f"{method.label} has the line search {own}, which needs a function to minimise; "
            "for equations, give it line_search=rscg.Projection(...)"
        )
    return Method(method.name, line_search=Projection(), **keywords)


@functools.lru_cache(maxsize=64)
def _from_text(text: str, search: str | None) -> Method:
    """A formula is read with its Projection, since only then are F and h known."""
    head, _, rest = text.lower().partition(";")
    if head.strip() == "auto" or re.search(r"line[_-]search *=", rest):
        return Method(text)
    return Method(text, line_search=search or "projection")


def core_solver(method: Method, options: Options) -> tuple[Any, ...]:
    """The method and its limits, as the core takes them."""
    usual = _MAXITER_OF_DEFAULT if method._projection is None else MAXITER
    maxiter = usual if options.maxiter is None else options.maxiter
    limits = options.gtol, maxiter, options.maxfev, options.max_time
    return method._projection, *limits, options.history


def method_rows() -> list[dict[str, str]]:
    """A row of text for each published method."""
    usual = Projection().parameters
    rows = []
    for name, method in PROJECTION_METHODS.items():
        parts = (f"{part} = {text}" for part, text in method.formulas.items())
        changes = (f"{k}={v}" for k, v in method.search.items() if v != usual.get(k))
        rows.append(
            {
                "name": name,
                "formula": "; ".join(parts).removeprefix("direction = "),
                "projection": ", ".join(changes),
                "source": method.source + "".join(f". Also {alias}" for alias in method.aliases),
            }
        )
    return rows
