"""Formulas that may refer to one another, read together and reduced to programs for the core."""

import graphlib
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from rscg._errors import warn
from rscg._methods.language import meaning
from rscg._methods.language.display import display
from rscg._methods.language.doubts import raise_doubts
from rscg._methods.language.graph import Graph, Program
from rscg._methods.language.meaning import Meaning, Value, Vector
from rscg._methods.language.names import CONDITIONS, EXTRAS, NEW_DIRECTION, OUTERMOST, ROLES
from rscg._methods.language.reading import Reading
from rscg._methods.language.source import Source
from rscg._methods.language.syntax import Node, walk

MOST_FORMULAS = 100
LONGEST_METHOD = 20_000
#: The most names, numbers and operators that a formula has once its named parts are written out.
LARGEST = 20_000

_VECTOR_NOTATION = frozenset(["'", "row", "dot", "norm", "bars"])


def refuse_long_method(length: int) -> None:
    if length > LONGEST_METHOD:
        raise ValueError(f"a method may have {LONGEST_METHOD} characters, got {length}; shorten it")


class Formulas:
    """``texts`` by name, which may use each other, the ``numbers`` and the ``extras`` scalars.

    Attributes:
        readings: How each text was read, if it is typeset or has products of vectors. It is None
            for a keyword that the other readings do not need.
    """

    def __init__(
        self,
        texts: Mapping[str, str],
        numbers: Mapping[str, float],
        extras: Sequence[str] = (),
        *,
        has_direction: bool = False,
    ) -> None:
        if len(texts) > MOST_FORMULAS:
            raise ValueError(f"a method may have {MOST_FORMULAS} formulas, got {len(texts)}")
        sources = {name: Source(name, text) for name, text in texts.items()}
        refuse_long_method(sum(map(len, texts.values())))
        self._reading = reading = Reading(sources, numbers, extras)
        self._sources, self._trees = reading.sources, reading.trees
        self._numbers, self._extras, self._has_direction = numbers, extras, has_direction
        self._uses = {
            name: [node for node in walk(tree) if node.kind == "own" or _is_new_direction(node)]
            for name, tree in self._trees.items()
        }
        self._graph = Graph()
        self._values: dict[str, Value] = {k: self._graph.number(v) for k, v in numbers.items()}
        for name in self._in_order():
            self._values[name] = self._meaning(self._sources[name]).value(self._trees[name])
        self._check_clauses(texts)
        self.readings = self._readings(texts)

    def warn(self, given: Collection[str]) -> None:
        """Gives the warnings about the formulas. Those not ``given`` are a built-in rule's."""
        raise_doubts(self._reading, self._numbers, given)
        for source in dict.fromkeys(self._sources.values()):
            for message in source.doubts.values():
                warn(message, UserWarning)

    def _check_clauses(self, texts: Collection[str]) -> None:
        for name in sorted(self._reading.inner - self._reading.letters - self.used_by(texts)):
            problem = f"nothing uses {name}; drop it, or give each formula a keyword of its own"
            self._sources[name].fail(problem, self._trees[name].column)
        for source, side in self._reading.sides:
            if self._graph.constant(self._meaning(source).scalar(side)) == 0:
                source.doubt("the constants break this condition; check them", side.column)
        # A vector with the index k-1 is the last step's, but such a scalar may be an earlier value.
        for source, use in self._reading.earlier:
            if isinstance(self._values[use.value], int):
                problem = (
                    f"a formula has no earlier {use.typed}, so this was read as the present one"
                )
                advice = f"if that is meant, start its formula with {use.typed}_{{k-1}} ="
                source.doubt(f"{problem}; {advice}", use.column)

    def _readings(self, texts: Collection[str]) -> dict[str, str | None]:
        reading = self._reading
        # A formula such as s = x_k - x_{k-1} only says what the name means anyway.
        needless = {
            n for n in texts if n in reading.letters or self._trees[n][::3] == ("builtin", n)
        }
        own = {*self._numbers, *texts} - {*OUTERMOST, *needless, *reading.renamed}
        names = reading.renamed | {n: self._trees[n] for n in reading.inner - reading.letters}
        readings: dict[str, str | None] = dict.fromkeys([*needless, *reading.renamed])
        for name in (name for name in self._trees if name in texts and name not in needless):
            nodes = list(walk(self._trees[name]))
            is_plain = not any(n.kind in _VECTOR_NOTATION or n.value in names for n in nodes)
            if name in reading.typeset or not is_plain:
                try:
                    text = display(self._trees[name], own, names)
                except RecursionError:
                    self._sources[name].fail("give its parts keywords of their own", 0)
                readings[reading.renamed.get(name, name)] = text
        return readings

    def _meant_by(self, node: Node) -> list[str]:
        """The formulas that a name stands for."""
        names = [node.value]
        if _is_new_direction(node):
            names = ["direction"] if "direction" in self._trees else list(ROLES)
        return [name for name in names if name in self._trees]

    def _parts_of(self, name: str) -> list[str]:
        """The formulas that this one names, once for each time."""
        return [part for node in self._uses[name] for part in self._meant_by(node)]

    def _in_order(self) -> list[str]:
        """Each formula after its parts."""
        parts = {name: self._parts_of(name) for name in self._trees}
        try:
            order = list(graphlib.TopologicalSorter(parts).static_order())
        except graphlib.CycleError as error:
            cycle = error.args[1][::-1]
            column = next(n.column for n in self._uses[cycle[0]] if cycle[1] in self._meant_by(n))
            problem = f"{cycle[0]} is defined by itself: {' → '.join(cycle)}; break the cycle"
            self._sources[cycle[0]].fail(problem, column)
        sizes: dict[str, int] = {}
        for name in order:
            own_size = sum(1 for _ in walk(self._trees[name]))
            sizes[name] = own_size + sum(sizes[part] for part in parts[name])
            if sizes[name] > LARGEST:
                problem = f"with its parts written out, a formula may have {LARGEST} terms"
                self._sources[name].fail(f"{problem}; simplify it", 0)
        return order

    def _meaning(self, source: Source) -> Meaning:
        return Meaning(source, self._graph, self._values, self._extras, self._new_direction)

    def _new_direction(self) -> Vector | None:
        if not self._has_direction:
            return None
        theta, beta, gamma, delta = self._coefficients()
        terms = {"g": self._graph.apply("negate", theta), "d": beta, "y": gamma, "s": delta}
        return Vector(
            {u: term for u, term in terms.items() if u == "g" or term != self._graph.zero}
        )

    def used_by(self, names: Collection[str]) -> set[str]:
        """These formulas, and the formulas and numbers that they need."""
        used, waiting = {*names, *self._reading.letters}, list(names)
        while waiting:
            new = {node.value for node in self._uses.get(waiting.pop(), ())} - used
            used |= new
            waiting += new
        return used

    def _scalar(self, name: str) -> int:
        return self._meaning(self._sources[name]).scalar(self._trees[name], self._values[name])

    def scalar(self, name: str) -> Program:
        return self._graph.program([self._scalar(name)])

    def condition(self, name: str) -> Program:
        # Any number but 0 would count as true, and end or restart every iteration.
        if self._scalar(name) not in self._graph.conditions:
            self._sources[name].fail("this must be a comparison, such as abs(gp) >= 0.2 * gg", 0)
        return self.scalar(name)

    def _coefficients(self) -> list[int]:
        graph = self._graph
        if tree := self._trees.get("direction"):
            direction = self._values["direction"]
            direction = self._meaning(self._sources["direction"]).vector(tree, direction)
            return meaning.coefficients(graph, direction)
        usual = {"theta": graph.one, "beta": graph.zero, "gamma": graph.zero}
        given = [self._scalar(k) if k in self._trees else v for k, v in usual.items()]
        return [*given, graph.zero]

    def update(self) -> Program:
        """θ, β and γ, from the direction or their own formulas; and δ, if s is no multiple of d."""
        return self._graph.program(self._coefficients()[: 4 if "ss" in self._extras else 3])


def _is_new_direction(node: Node) -> bool:
    return (node.kind, node.value) == ("builtin", NEW_DIRECTION)


class Lone(NamedTuple):
    """A formula that belongs to no method: a stopping test or a first trial."""

    program: Program
    reading: str


def lone(role: str, text: str, extras: Sequence[str] | None = None) -> Lone:
    formulas = Formulas({role: text}, {}, EXTRAS[role] if extras is None else extras)
    program = formulas.condition(role) if role in CONDITIONS else formulas.scalar(role)
    formulas.warn([role])
    return Lone(program, formulas.readings.get(role) or text)
