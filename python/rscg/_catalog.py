"""What is built in, read from the core's tables."""

import functools
import math
from typing import TYPE_CHECKING

from rscg import _core

if TYPE_CHECKING:
    from rscg._core import _Function, _Parameter, _Rule, _Search, _System

DEFAULT_METHODS = {
    "auto": "Limited-memory BFGS directions over a learnt diagonal, at about a call an iteration.",
    "cg": "Dai–Kou directions at about one call an iteration, in six vectors of memory.",
}

RULES: "dict[str, _Rule]" = {rule["name"]: rule for rule in _core.rules()}
SEARCHES: "dict[str, _Search]" = {search["name"]: search for search in _core.searches()}

# Every spelling of a method's name, in lower case, with the name that it stands for.
METHOD_NAMES = {name: name for name in [*DEFAULT_METHODS, *RULES]} | {
    alias: name for name, rule in RULES.items() for alias in rule["aliases"]
}


@functools.cache
def function_table() -> "dict[str, _Function]":
    return {function["name"]: function for function in _core.functions()}


@functools.cache
def system_table() -> "dict[str, _System]":
    return {system["name"]: system for system in _core.system_rows()}


def methods() -> list[str]:
    """The names of the built-in methods: ``auto``, ``cg`` and every published rule."""
    return [*DEFAULT_METHODS, *RULES]


def functions() -> list[str]:
    """The names of the built-in test functions, for ``problem``."""
    return list(function_table())


def describe_parameters(parameters: "list[_Parameter]") -> str:
    return ", ".join(f"{name}={default:g} ({valid})" for name, default, valid in parameters)


def method_rows() -> list[dict[str, str]]:
    """A row of text for each method."""
    blank = dict.fromkeys(["name", "formula", "parameters", "line search", "source", "note"], "")
    rows = [blank | {"name": name, "note": note} for name, note in DEFAULT_METHODS.items()]
    for rule in RULES.values():
        others = {"theta": rule["theta"], "gamma": rule["gamma"]}
        terms = [rule["beta"], *(f"{name} = {text}" for name, text in others.items() if text)]
        changes = ", ".join(f"{name}={value:g}" for name, value in rule["search_parameters"])
        aliases = "".join(f"Also {alias}. " for alias in rule["aliases"])
        rows.append(
            {
                "name": rule["name"],
                "formula": "; ".join(terms),
                "parameters": describe_parameters(rule["parameters"]),
                "line search": rule["search"] + (f"({changes})" if changes else ""),
                "source": rule["source"],
                "note": (aliases + rule["note"]).strip(),
            }
        )
    return rows


def search_rows() -> list[dict[str, str]]:
    """A row of text for each line search."""
    return [
        {
            "name": search["name"],
            "accepts α when": search["accepts"],
            "parameters": describe_parameters(search["parameters"]),
            "source": search["source"],
        }
        for search in SEARCHES.values()
    ]


def function_rows() -> list[dict[str, str]]:
    """A row of text for each test function."""
    rows = []
    for function in function_table().values():
        alias = f"The same as {function['alias_of']}. " if function["alias_of"] else ""
        rows.append(
            {
                "name": function["name"],
                "n": function["dimensions"],
                "start": function["start"],
                "formula": function["formula"],
                "collection": function["collection"],
                "note": (alias + function["note"]).strip(),
            }
        )
    return rows


def system_rows() -> list[dict[str, str]]:
    """A row of text for each built-in system of equations."""
    rows = []
    for system in system_table().values():
        lower = f"x >= {system['lower']:g}" if math.isfinite(system["lower"]) else "all x"
        rows.append(
            {
                "name": system["name"],
                "formula": system["formula"],
                "set": lower + ", sum(x) <= n" * system["caps_sum"],
                "source": system["source"],
                "note": system["note"],
            }
        )
    return rows
