"""``fun``, ``jac`` and ``args`` in all their forms, worked out once for every driver."""

import math
from typing import Any, Self

import numpy as np

from rscg import _core
from rscg._errors import brief, unknown
from rscg._objectives.arrays import Array, Reader, Shape, start_point
from rscg._objectives.catching import Kinds, catching_both, catching_gradient, catching_value
from rscg._objectives.differences import SCHEMES
from rscg._objectives.functions import Jac, compiled
from rscg._problems.problem import Problem


class Objective:
    """A function to minimise, with its start."""

    __slots__ = ("args", "fun", "given", "jac", "native", "problem", "shape", "start")

    #: What Python calls, as ``fun(x, *args)``.
    fun: Any
    #: ``True`` if ``fun`` returns both, a function, or for differences a scheme or ``None``.
    jac: Jac
    args: tuple[Any, ...]
    #: The same function, if the core can call it without Python.
    native: _core.Builtin | _core.Compiled | _core.Roughness | None
    problem: Problem | None
    #: The user's own ``fun``, ``jac`` and ``args``, from which ``of`` can make this again.
    given: tuple[Any, Any, tuple[Any, ...]]
    #: ``None`` where the core makes the start of a built-in problem.
    start: Array | None
    shape: Shape

    @classmethod
    def of(cls, fun: Any, jac: Any, args: Any, x0: Any, name: str = "x0", like: Any = None) -> Self:
        """``name`` is what errors call ``x0``, which may be ``None`` for a ``Problem``.

        Under JAX, ``fun`` receives the type of ``x0``, or of ``like`` if that is given.
        """
        self = cls()
        args = args if isinstance(args, tuple) else (args,)
        start = None if x0 is None else start_point(name, x0)
        if jac is not True and jac is not None:
            fun, jac = _in_standard_form(fun, jac)
        self.given, is_unspecified = (fun, jac, args), jac is True or jac is None
        self.problem = self.native = None
        if isinstance(fun, Problem):
            if args:
                raise ValueError(f"a Problem takes no args, got {brief(args)}; leave them out")
            self.problem = fun
            if is_unspecified:
                self.start = fun._x0 if start is None else fun._fit(start, name)
                self.native, self.shape = fun._native, fun._shape
                self.fun = fun._fg if fun._native is None else fun._native.fg
                self.jac, self.args = True, ()
                return self
            start = fun.x0 if start is None else start
        elif start is None:
            raise TypeError(f"{name} is needed, because {brief(fun)} is not a Problem; pass one")
        elif (native := compiled(fun, args)) is not None:
            if not is_unspecified:
                raise ValueError(
                    f"a compiled fun computes its own gradient, got jac={brief(jac)}; leave jac out"
                )
            self.native, fun, jac, args = native, native.fg, True, ()
        elif not callable(fun):
            raise TypeError(
                f"fun must be a function or a Problem, got {brief(fun)}; "
                "for a built-in one, use rscg.problem(name)"
            )
        if type(jac) is str and jac == "jax":
            from rscg._objectives.jax import ValueAndGradient, keeping_type

            fun = keeping_type(fun, x0 if like is None else like)
            self.given = fun, jac, args
            fun, jac, args = ValueAndGradient(fun, args), True, ()
        self.fun, self.jac, self.args, self.start, self.shape = fun, jac, args, start, start.shape
        return self

    @property
    def x0(self) -> Array:
        """The start, as an array in every case."""
        return self.given[0].x0 if self.start is None else self.start

    @property
    def has_gradient(self) -> bool:
        return self.jac is True or callable(self.jac)

    def callables(
        self, catch: Kinds | None = None, log: _core.CallLog | None = None
    ) -> _core.Callables:
        """For the core to call through Python. It must have a gradient."""
        fun, jac = self.fun, self.jac
        if jac is True:
            fun = catching_both(fun, catch, math.prod(self.shape)) if catch else fun
            return _core.Callables(fun, None, True, self.args, self.shape, Reader, None, log)
        if catch:
            fun = catching_value(fun, catch)
            jac = catching_gradient(jac, catch, math.prod(self.shape))
        return _core.Callables(fun, jac, False, self.args, self.shape, Reader, None, log)

    def fg(self, point: Array) -> tuple[float, Array | None]:
        """The value at a point of any shape, and the flat gradient unless it takes differences."""
        value, gradient = self.fun(point.reshape(self.shape).copy(), *self.args), None
        if self.jac is True:
            value, gradient = Reader.pair(value)
        value = Reader.value(value)
        if not (self.has_gradient and math.isfinite(value)):
            return value, None
        if callable(self.jac):
            gradient = self.jac(point.reshape(self.shape).copy(), *self.args)
        return value, Reader.gradient(gradient, self.shape).flatten()


def _in_standard_form(fun: Any, jac: Any) -> tuple[Any, Jac]:
    if callable(jac):
        # SciPy splits a joint function in two before it calls a method.
        is_split = getattr(jac, "__self__", None) is fun and type(fun).__name__ == "MemoizeJac"
        return (vars(fun)["fun"], True) if is_split else (fun, jac)
    if isinstance(jac, str):
        if jac.lower() not in (*SCHEMES, "jax"):
            raise unknown("jac", jac, [*SCHEMES, "jax"])
        return fun, str(jac.lower())
    if isinstance(jac, int | np.bool_) and jac in (0, 1):
        return fun, True if jac else None
    raise TypeError(
        f"jac must be a function, True, None, 'jax' or one of {SCHEMES}, got {brief(jac)}"
    )
