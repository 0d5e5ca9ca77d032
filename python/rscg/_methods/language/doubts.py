"""What makes a method that runs, but perhaps not the paper's. Each gets a warning."""

import re
from collections.abc import Collection, Mapping

from rscg._catalog import RULES
from rscg._methods.language.names import loosely
from rscg._methods.language.reading import Reading
from rscg._methods.language.source import Source
from rscg._methods.language.syntax import Node, walk

_ALSO = {"theta": "theta also multiplies g", "gamma": "gamma also adds gamma * y to the direction"}
_SIGNED = re.compile(r"\w+\+ +[-+−]")
_LOST_POWER = re.compile(r"(?<![\w.^{])10(?: ?[−–] ?|-)([0-9]+)(?![\w.])")


def raise_doubts(reading: Reading, constants: Mapping[str, float], given: Collection[str]) -> None:
    """``given`` are the formulas that the user wrote, and that are not a built-in rule's."""
    for name, tree in reading.trees.items():
        source = reading.sources[name]
        if lost := _LOST_POWER.search(source.text):
            problem = f"this was read as a difference; if it is a power, write 1e-{lost[1]}"
            source.doubt(problem, lost.start())
        for node in walk(tree):
            if node.kind == "rule":
                _doubt_rule(reading, source, node, constants)
            elif node.kind == "own" and node.value in _ALSO and node.value in given:
                _doubt_coefficient(reading, source, node, given)
        if name not in reading.typeset:
            continue
        if name == "direction" and _builtins(tree) & {"g", "p"} == {"p"}:
            source.doubt("by the indices, this has only the previous gradient; check them", 0)
        if tree.kind == "compare" and not _is_a_test(name, reading):
            problem = f"this comparison makes {name} 0 or 1; if it is a remark, drop it"
            source.doubt(problem, tree.column)


def _builtins(tree: Node) -> set[str]:
    return {node.value for node in walk(tree) if node.kind == "builtin"}


def _doubt_rule(
    reading: Reading, source: Source, rule: Node, constants: Mapping[str, float]
) -> None:
    """A rule is computed as it is built in, whatever the method calls its own names."""
    if _SIGNED.match(source.text, rule.column):
        source.doubt("this + was read as a sum; write a positive part as max(0, ...)", rule.column)
    y = reading.trees.get("y") if "y" not in reading.renamed else None
    is_modified = y and [node.value for node in walk(y)] not in (["", "g", "p"], ["y"])
    if is_modified and "y" in RULES[rule.value]["beta"]:
        problem = f"{rule.value.upper()} keeps y = g - p; write out its formula, or rename your y"
        source.doubt(problem, rule.column)
    own = {loosely(name): constants.get(name) for name in (*constants, *reading.trees)}
    for name, default, _ in RULES[rule.value]["parameters"]:
        if own.get(name, default) != default:
            source.doubt(
                f"{rule.value.upper()} keeps its own {name} = {default:g}; to give it yours, write "
                f"out its formula, {RULES[rule.value]['beta']}. If they differ, rename your {name}",
                rule.column,
            )


def _doubt_coefficient(
    reading: Reading, source: Source, node: Node, given: Collection[str]
) -> None:
    """Papers call many things θ and γ, but as keywords the two are parts of the direction."""
    if "direction" not in reading.trees:
        whole = "-theta * g" if "theta" in given else "-g"
        whole += " + beta * d" + " + gamma * y" * ("gamma" in given)
        source.doubt(
            f"{_ALSO[node.value]}. If it is only a name in this formula, add "
            f"direction='-g + beta * d', and if that is meant, direction={whole!r}",
            node.column,
        )


def _is_a_test(name: str, reading: Reading) -> bool:
    """Whether the formula is a condition, or is used as one."""
    tests = [reading.trees[role] for role in ("restart", "stop") if role in reading.trees]
    for node in (node for tree in reading.trees.values() for node in walk(tree)):
        tests += node.parts[: {"if": 1, "and": None, "or": None, "not": 1}.get(node.kind, 0)]
    return name in ("restart", "stop") or ("own", name) in {(t.kind, t.value) for t in tests}
