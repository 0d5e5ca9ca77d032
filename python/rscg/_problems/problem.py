"""A function with its start: built in, or the user's own."""

import copy
import functools
import math
from collections.abc import Callable
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from rscg import _core
from rscg._catalog import function_table, system_table
from rscg._errors import brief, legible, real_number, unknown, whole_number
from rscg._objectives.arrays import Array, Reader, Shape, real_array, start_point
from rscg._objectives.bounds import as_box, as_pairs
from rscg._objectives.functions import compiled
from rscg._problems.region import Region, above, as_region, shaped_like_x

Start = str | tuple[float, ...]

_STARTS = ("standard", "index")
_USUAL_SIZE_OF_A_SYSTEM = 10_000


class Problem:
    """A function with its gradient and a start, for ``minimize``, ``sweep`` and ``audit``.

    Args:
        name: What tables call it.
        fg: A function that returns the value and the gradient, or a compiled one.
        x0: The start.
        fmin: The least value, if it is known.
        bounds: The box that x must stay in, in any form that ``minimize`` takes.
    """

    __module__ = "rscg"

    _native: _core.Builtin | _core.Compiled | _core.Roughness | None
    _box: _core.Bounds | None = None
    _start: Start | None = None
    _id: int | str | None = None

    def __init__(
        self, name: str, fg: Any, x0: ArrayLike, *, fmin: float | None = None, bounds: Any = None
    ) -> None:
        self._begin(name, x0)
        self._native = compiled(fg, ())
        if self._native is None and not callable(fg):
            raise TypeError(
                f"fg must be a function that returns (value, gradient), got {brief(fg)}"
            )
        self._fg: Callable[..., Any] = fg
        self._fmin = None if fmin is None else real_number("fmin", fmin)
        self._box = as_box(bounds, self._shape)

    def _begin(self, name: str, x0: ArrayLike) -> None:
        if not (isinstance(name, str) and name.strip()):
            raise TypeError(f"a Problem's name must be text that is not blank, got {brief(name)}")
        self._name = name
        self._x0: Array | None = start_point("x0", x0).copy()
        self._shape: tuple[int, ...] = self._x0.shape
        self._n: int = self._x0.size

    @property
    def name(self) -> str:
        """The function's name."""
        return self._name

    @property
    def n(self) -> int:
        """The number of variables."""
        return self._n

    @property
    def x0(self) -> Array:
        """A new copy of the start."""
        if isinstance(self._native, _core.Builtin):
            return self._native.x0()
        return real_array("x0", self._x0).copy()

    @property
    def fmin(self) -> float | None:
        """The least value: ``None`` if it is unknown, and ``-inf`` if there is none."""
        if isinstance(self._native, _core.Builtin):
            return self._native.fmin if self._box is None else None
        return self._fmin

    @property
    def bounds(self) -> Array | None:
        """A new array whose last axis is (low, high) for each variable, or ``None``."""
        return as_pairs(self._box, self._shape)

    @property
    def id(self) -> int | str | None:
        """The row id in the suite that it came from, if any."""
        return self._id

    def fg(self, x: ArrayLike) -> tuple[float, Array]:
        """The value and the gradient at ``x``."""
        point = self._fit(real_array("x", x), "x")
        if self._native is not None:
            value, gradient = self._native.fg(point)
        else:
            value, gradient = Reader.pair(self._fg(point.copy()))
            value, gradient = Reader.value(value), Reader.gradient(gradient, self._shape)
        return value, gradient.reshape(self._shape)

    def __call__(self, x: ArrayLike) -> float:
        """The value at ``x``."""
        return self.fg(x)[0]

    def _fit(self, point: Array, name: str) -> Array:
        if point.size != self._n:
            raise ValueError(
                f"{name} must have {self._n} elements for {self!r}, got shape {point.shape}"
            )
        return point.reshape(self._shape)

    def _with_id(self, row_id: int | str) -> Self:
        numbered = copy.copy(self)
        numbered._id = row_id
        return numbered

    def _perturbed_x0(self, size: float, seed: int) -> Array:
        return _core.perturbed(self.x0, size, seed).reshape(self._shape)

    def __repr__(self) -> str:
        box = "" if self._box is None else ", bounds=..."
        if self._start is None:
            kind = "System" if isinstance(self, System) else "Problem"
            return f"{kind}({self._name!r}, n={self._n}{box})"
        start = list(self._start) if isinstance(self._start, tuple) else self._start
        details = "" if start == "standard" else f", x0={brief(start)}"
        return f"problem({self._name!r}, n={self._n}{details}{box})"

    def __str__(self) -> str:
        return legible(repr(self))

    def __copy__(self) -> Self:
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        return twin

    def __reduce__(self) -> tuple[Any, ...]:
        state = {"_id": self._id, "bounds": self.bounds}
        if self._start is not None:
            return problem, (self._name, self._n, self._start), state
        return Problem, (self._name, self._fg, self._x0), state | {"_fmin": self._fmin}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._box = as_box(vars(self).pop("bounds", None), self._shape)


class System(Problem):
    """A system of equations F(x) = 0 with its start and its set, for ``root`` and ``sweep``.

    Args:
        name: What tables call it.
        F: A function that returns an array in the shape of x.
        x0: The start.
        bounds, max_sum, project: The set, as ``root`` takes it.
    """

    __module__ = "rscg"

    _native = _fmin = None

    def __init__(
        self,
        name: str,
        F: Callable[[Array], ArrayLike],
        x0: ArrayLike,
        *,
        bounds: Any = None,
        max_sum: float | None = None,
        project: Callable[[Array], ArrayLike] | None = None,
    ) -> None:
        self._begin(name, x0)
        if not callable(F):
            raise TypeError(f"F must be a function that returns an array, got {brief(F)}")
        self._function: Callable[[Array], ArrayLike] | None = F
        self._region: Region = as_region(self._shape, bounds, max_sum, project)

    @property
    def x0(self) -> Array:
        """A new copy of the start."""
        _core.require_room(1, self._n)
        pattern = self._pattern()
        return np.tile(pattern, -(-self._n // pattern.size))[: self._n].reshape(self._shape)

    @property
    def bounds(self) -> Array | None:
        """A new array whose last axis is (low, high) for each variable, or ``None``."""
        return self._region.keywords().get("bounds")

    def __call__(self, x: ArrayLike) -> Array:  # type: ignore[override]
        """F(x)."""
        point = self._fit(real_array("x", x), "x")
        if self._function is None:
            return _core.system_residual(self._name, point)
        return shaped_like_x("F(x)", self._function(point.copy()), self._shape).reshape(self._shape)

    def project(self, x: ArrayLike) -> Array:
        """The point of the set that is nearest to ``x``."""
        point = self._fit(real_array("x", x), "x").flatten()
        return self._region.project(point).reshape(self._shape)

    @property
    def _fg(self) -> Any:  # type: ignore[override]
        raise TypeError(f"{self!r} is a system of equations, with no f to minimise; use rscg.root")

    def _pattern(self) -> Array:
        """Numbers that give the start if they are repeated."""
        if self._x0 is not None:
            return self._x0.ravel()
        if self._start == "uniform":
            return (_core.perturbed(np.zeros(self._n), 1, 0) + 1) / 2
        if self._start == "index":
            return np.arange(1.0, self._n + 1)
        return np.array(self._start if isinstance(self._start, tuple) else [1.0])

    def __reduce__(self) -> tuple[Any, ...]:
        make: Callable[..., Problem]
        if self._function is None:
            make = functools.partial(problem, bounds=as_pairs(self._box, self._shape))
            return make, (self._name, self._n, self._start), {"_id": self._id}
        make = functools.partial(System, **self._region.keywords())
        return make, (self._name, self._function, self._x0), {"_id": self._id}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)


def problem(
    name: str, n: int | None = None, x0: ArrayLike | None = None, *, bounds: Any = None
) -> Problem:
    """A built-in test function, or a built-in ``System``. Solving it never leaves Rust.

    Args:
        name: One of ``functions()``, or a system of the suite ``monotone``, in any letter case.
        n: The number of variables. The default is the function's fixed or usual size.
        x0: ``"standard"`` (the default), ``"index"`` for 1, 2, …, n, or numbers that are repeated
            to length n. A system also takes ``"uniform"``, a fixed random point between 0 and 1.
        bounds: The box that x must stay in, in any form that ``minimize`` takes. For a system, it
            replaces its own set.
    """
    if not isinstance(name, str):
        raise TypeError(f"the name of a function must be text, got {brief(name)}")
    known = name.strip().lower()
    if known not in function_table() and known not in system_table():
        raise unknown("function", name, [*function_table(), *system_table()])
    if n is not None and (n := whole_number("n", n, int(known in system_table()))) >= 2**60:
        raise MemoryError(f"n={brief(n)} cannot fit in any memory; use a smaller n")
    built: Problem
    if known in system_table():
        built, start = System.__new__(System), _start(x0, (*_STARTS, "uniform"))
        built._n = n or _USUAL_SIZE_OF_A_SYSTEM
    else:
        built, start = Problem.__new__(Problem), _start(x0, _STARTS)
        built._native = native = _core.Builtin(known, n, start)
        built._n = native.n
    if isinstance(start, tuple) and len(start) > built._n:
        raise ValueError(
            f"x0 has {len(start)} numbers, more than n={built._n}; shorten it or give n"
        )
    built._name, built._start, built._x0, built._shape = known, start, None, (built._n,)
    built._box = as_box(bounds, built._shape)
    if isinstance(built, System):
        lower, caps_sum = system_table()[known]["lower"], system_table()[known]["caps_sum"]
        own = above(built._shape, lower, built._n if caps_sum else math.inf)
        built._function = None
        built._region = own if built._box is None else as_region(built._shape, built._box)
    return built


def box_for(fun: Any, bounds: Any, shape: Shape) -> _core.Bounds | None:
    """The box of a solve: the one that is given, or else a ``Problem``'s own."""
    return fun._box if bounds is None and isinstance(fun, Problem) else as_box(bounds, shape)


def _start(x0: Any, names: tuple[str, ...]) -> Start:
    if x0 is None:
        return "standard"
    if not isinstance(x0, str):
        return tuple(start_point("x0", x0).ravel().tolist())
    if x0.lower() not in names:
        raise unknown("start", x0, names)
    return x0.lower()
