"""The forms of ``jac``, and a quick way to tell a Python function from a compiled one."""

from collections.abc import Callable
from types import FunctionType
from typing import Any

from rscg import _core

# A function, True where fun returns both, a scheme of differences, or None for the default one.
Jac = Callable[..., Any] | bool | str | None


def compiled(fun: Any, args: tuple[Any, ...]) -> _core.Compiled | None:
    """``fun`` as the core calls it, or ``None`` if it is not a function pointer."""
    if type(fun) is FunctionType:
        return None
    from rscg._objectives import compiled as _compiled

    return _compiled.compiled(fun, args)
