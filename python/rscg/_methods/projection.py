"""The search and the step of a projection method for equations."""

import functools
import inspect
import math
from typing import Any

from rscg import _core
from rscg._errors import brief, flag, real_number, unknown
from rscg._methods.linesearch import LineSearch
from rscg._methods.projection_methods import PROJECTION_METHODS

#: Each number lies strictly between 0 and this.
_BELOW = {"shrink": 1, "sigma": math.inf, "relax": 2, "min_step": math.inf}
#: All that these formulas may read, with what only they know first.
_KNOWN = {"weight": ("q", "k", "n"), "inertia": ("m", "k", "n")}


class Projection(LineSearch):
    """The ``line_search`` of a ``Method`` for ``root``: a search, and then a projection.

    From the base point ``v = x + inertia * (x - x_before)``, the search takes the first t of
    ``first``, ``first * shrink``, … at which ``z = v + t * d`` has
    ``-F(z) @ d >= sigma * t * weight * (d @ d)``. The next x is v, moved ``relax`` times its way to
    the hyperplane through z that is normal to F(z), and then projected onto the set.

    Args:
        first: A number, or a formula such as ``"s's / s'y"``. One that is not positive gives 1.
        shrink: Between 0 and 1.
        sigma: Above 0.
        weight: A number, or a formula in ``q``, which is ‖F(z)‖.
        relax: Between 0 and 2.
        inertia: A number, or a formula in ``m``, which is ‖x − x_before‖, and in ``k``, which is 1
            in the first iteration. Giving it costs a call in each iteration.
        min_step: A trial this short is taken, whether or not it meets the condition.
        stop_at_trial: Whether a z that is a root in the set ends the solve.
    """

    __module__ = "rscg"
    __slots__ = ("_for_core",)

    def __init__(
        self,
        *,
        first: float | str = 1.0,
        shrink: float = 0.5,
        sigma: float = 0.01,
        weight: float | str = 1.0,
        relax: float = 1.6,
        inertia: float | str | None = None,
        min_step: float = 1e-10,
        stop_at_trial: bool = True,
    ) -> None:
        given = {"first": first, "shrink": shrink, "sigma": sigma, "weight": weight, "relax": relax}
        given |= {} if inertia is None else {"inertia": inertia}
        given |= {"min_step": min_step}
        self._name, self._given, self._for_core = "projection", {}, dict[str, Any](inertia=None)
        readings = {}
        for name, value in given.items():
            if name in _BELOW:
                self._given[name] = self._for_core[name] = _number(name, value, _BELOW[name])
            elif isinstance(value, str):
                self._given[name] = value
                self._for_core[name], readings[name] = _formula(name, value)
            else:
                number = self._given[name] = _number(name, value, math.inf)
                self._for_core[name] = [(number, ())], [0]
        stops = flag("stop_at_trial", stop_at_trial)
        self._given["stop_at_trial"] = self._for_core["stop_at_trial"] = stops
        self._shown = tuple((self._given | readings).items())

    def _around(self, directions: Any, restart: Any) -> _core.Projection:
        """The core's method. ``restart`` is a condition's program, a period, or 0 for Powell's."""
        if directions.reads_f:
            raise ValueError("a system of equations has no f or f_prev; ‖F‖² is gg, and before, pp")
        if isinstance(restart, int):
            from rscg._methods.language.formulas import lone

            condition = f"mod(k, {restart}) == 0" if restart else "abs(gp) >= 0.2 * gg"
            restart = lone("restart", condition, ()).program
        return _core.Projection(directions.program, directions.functions, restart, self._for_core)

    def __repr__(self) -> str:
        return f"Projection({', '.join(self._settings())})"

    def __reduce__(self) -> tuple[Any, ...]:
        return functools.partial(Projection, **self.parameters), ()


def _number(name: str, value: Any, below: float) -> float:
    number, above = real_number(name, value), -math.inf if name == "inertia" else 0
    if not above < number < below:
        raise ValueError(
            f"a Projection needs {above} < {name} < {below}, got {name}={brief(value)}; "
            "leave it out for the default"
        )
    return number


def _formula(name: str, text: str) -> tuple[Any, str]:
    """The core's program, and how the text was read."""
    # The parser is loaded only when it is needed.
    from rscg._methods.language.formulas import lone
    from rscg._methods.language.names import EXTRAS, STEP_PRODUCTS

    extras = _KNOWN[name][:1] if name in _KNOWN else (*STEP_PRODUCTS, *EXTRAS[name])
    program, reading = lone(name, text, extras)
    known = _KNOWN.get(name, (*_core.SCALARS, "n", "k", *extras))
    for word, operands in program[0]:
        is_a_name = isinstance(word, str) and not operands
        if is_a_name and word not in known:
            raise ValueError(f"{name} knows only {', '.join(known)}, got {word} in {brief(text)}")
    return program, reading


def as_projection(given: object, method: str | None = None) -> Projection | None:
    """The search of a method for equations, or ``None`` if it is a method for minimising."""
    if isinstance(given, Projection):
        return given
    is_named = isinstance(given, str) and given.partition("(")[0].strip().lower() == "projection"
    if is_named:
        from rscg._methods.strings import split_search

        keywords, known = split_search(str(given))[1], inspect.signature(Projection).parameters
        for name in sorted(keywords.keys() - known):
            raise unknown("parameter of a projection", name, known)
        if keywords or method not in PROJECTION_METHODS:
            return Projection(**keywords)
    elif method not in PROJECTION_METHODS:
        return None
    elif given is not None:
        raise ValueError(
            f"{method} solves equations, so its line_search is an rscg.Projection, "
            f"got {brief(given)}"
        )
    return Projection(**PROJECTION_METHODS[str(method)].search)
