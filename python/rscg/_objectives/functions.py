"""The forms of ``jac``, and a quick way to tell a Python function from a compiled one."""

import functools
from collections.abc import Callable
from types import FunctionType
from typing import Any

from rscg import _core

# A function, True where fun returns both, a scheme of differences, or None for the default one.
Jac = Callable[..., Any] | bool | str | None


def compiled(fun: Any, args: tuple[Any, ...]) -> _core.Compiled | None:
    """``fun`` as the core calls it, or ``None`` if it is not a function pointer."""
    return None if type(fun) is FunctionType else _of_pointers()(fun, args)


@functools.cache
def _of_pointers() -> Callable[[Any, tuple[Any, ...]], _core.Compiled | None]:
    """ctypes is slow to import, and an import statement is slow beside a tiny solve."""
    from rscg._objectives.compiled import compiled

    return compiled
