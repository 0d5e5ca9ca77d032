"""A method's formulas, parameters and restart, made into what the core runs."""

import math
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple

from rscg._catalog import RULES
from rscg._errors import brief, real_number
from rscg._methods.arguments import refuse_strangers
from rscg._methods.coefficient import PythonCoefficient
from rscg._methods.language.formulas import Formulas
from rscg._methods.language.graph import Program
from rscg._methods.language.names import RESERVED, ROLES, STEP_PRODUCTS
from rscg._methods.language.source import plain_name
from rscg._methods.linesearch import refuse_repeats
from rscg._methods.projection_methods import PROJECTION_METHODS


class Directions(NamedTuple):
    """θ, β and γ as the core takes them."""

    program: Program
    #: The functions of an array of the scalars that replace any of them.
    functions: Sequence[Callable[[Any], float] | None]
    reads_f: bool


class Definition(NamedTuple):
    #: None if a built-in method computes its own.
    directions: Directions | None
    restart: Program | None
    #: The user's constants, and formulas with names of their own.
    numbers: dict[str, float]
    parts: dict[str, str]
    #: How each formula was read, where that is not plain from its text.
    readings: dict[str, str | None]


def define(
    name: str | None, given: Mapping[str, Any], own: Mapping[str, Any], for_equations: bool = False
) -> Definition:
    """``given`` are the keywords of the built-in method ``name``, or of one made of formulas."""
    numbers, parts = _sorted_out(own, RESERVED if "direction" in given else (*RESERVED, *ROLES))
    functions = {
        role: PythonCoefficient(role, given[role], numbers)
        for role in ROLES
        if callable(given.get(role))
    }
    rule: Mapping[str, Any] = RULES.get(name or "", {})
    # A rule's own coefficients serve its restart, whatever the user may call r.
    texts = {
        role: re.sub(r"\br\b", "sqrt(gg / pp)", rule[role]) for role in ROLES if rule.get(role)
    }
    if name in PROJECTION_METHODS:
        texts |= PROJECTION_METHODS[name].formulas
    for role in (*ROLES, "direction"):
        if role in given and role not in functions:
            texts[role] = _text(role, given[role])
    if isinstance(given.get("restart"), str) and given["restart"] != "powell":
        texts["restart"] = given["restart"]
    has_direction = not functions and (name is None or name in RULES or for_equations)
    extras = STEP_PRODUCTS if for_equations else ()
    formulas = Formulas(texts | parts, numbers, extras, has_direction=has_direction)

    used = formulas.used_by(list(texts)).union(*(f.used for f in functions.values()))
    if unused := [part for part in parts if part not in used]:
        raise ValueError(f"nothing uses the formula {unused[0]}; drop it, or check its name")
    refuse_strangers(name or "the formula", numbers, [key for key in numbers if key in used])

    directions = None
    replaces_a_parameter = any(declared[0] in parts for declared in rule.get("parameters", ()))
    if name is None or for_equations or replaces_a_parameter:
        program = formulas.update()
        words = {word for word, _ in program[0]}.union(*(f.state for f in functions.values()))
        called = [functions.get(role) for role in ("theta", "beta", "gamma")]
        directions = Directions(program, called, bool(words & {"f", "f_prev"}))
    restart = formulas.condition("restart") if "restart" in texts else None
    formulas.warn(given)
    return Definition(directions, restart, numbers, parts, formulas.readings)


def _sorted_out(
    own: Mapping[str, Any], reserved: Collection[str]
) -> tuple[dict[str, float], dict[str, str]]:
    refuse_repeats(own, plain_name)
    numbers, parts = {}, {}
    for name, given in sorted((plain_name(given), given) for given in own):
        if name in reserved:
            raise ValueError(
                f"a parameter cannot be called {name!r}, which has a meaning; rename it"
            )
        if isinstance(value := own[given], str):
            parts[name] = value
        elif math.isfinite(number := real_number(given, value)):
            numbers[name] = number
        else:
            raise ValueError(f"the parameter {name} must be finite, got {number}")
    return numbers, parts


def _text(role: str, value: object) -> str:
    if isinstance(value, str):
        return value
    if role == "direction":
        raise TypeError(f"direction is a formula such as '-g + HS * d', got {brief(value)}")
    if not isinstance(value, Real):
        raise TypeError(
            f"{role} is a formula, a number or a function of the scalars, got {brief(value)}"
        )
    return repr(real_number(role, value))
