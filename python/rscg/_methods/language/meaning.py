"""A tree reduced to scalars.

A vector is its coefficients of g, p, d and y, and a matrix those of I and of their outer products.
"""

import functools
import itertools
import math
from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple, NoReturn, TypeVar, cast

from rscg._core import SCALARS
from rscg._methods.language.graph import MOST_STEPS, Graph
from rscg._methods.language.names import NEW_DIRECTION, NO_X, VECTORS
from rscg._methods.language.source import Source
from rscg._methods.language.syntax import Node


class Vector(NamedTuple):
    #: The coefficients that are not zero.
    terms: Mapping[str, int]
    #: Whether it is transposed, and waits for a vector to its right.
    is_row: bool = False


class Matrix(NamedTuple):
    """A sum of multiples of the identity and of outer products."""

    identity: int | None
    #: Each a column and a row.
    products: tuple[tuple[Vector, Vector], ...] = ()


Value = int | Vector | Matrix
_Value = TypeVar("_Value", bound=Value)
_MOST_PRODUCTS = 64


def _kind(value: Value) -> str:
    if isinstance(value, Vector):
        return "a transposed vector" if value.is_row else "a vector"
    return "a matrix" if isinstance(value, Matrix) else "a scalar"


def _flipped(matrix: Matrix) -> Matrix:
    return matrix._replace(products=tuple((v, u) for u, v in matrix.products))


def coefficients(graph: Graph, direction: Vector) -> list[int]:
    """θ, β, γ and δ of −θg + βd + γy + δs, into which p = g − y fits."""
    terms = dict(direction.terms)
    if (p := terms.pop("p", None)) is not None:
        terms = _sum(graph, terms, {"g": p, "y": graph.apply("negate", p)})
    theta = graph.apply("negate", terms.get("g", graph.zero))
    return [theta, *(terms.get(name, graph.zero) for name in "dys")]


def _sum(graph: Graph, a: Mapping[str, int], b: Mapping[str, int]) -> dict[str, int]:
    return {**a, **b} | {name: graph.apply("+", a[name], b[name]) for name in a if name in b}


class Meaning:
    """Evaluates trees of ``source`` into ``graph``. ``own`` has the values of the user's names."""

    def __init__(
        self,
        source: Source,
        graph: Graph,
        own: Mapping[str, Value],
        extras: Collection[str],
        new_direction: Callable[[], Vector | None],
    ) -> None:
        self._source, self._graph, self._own = source, graph, own
        self._apply, self._extras, self._new_direction = graph.apply, extras, new_direction

    def _fail(self, node: Node, problem: str) -> NoReturn:
        self._source.fail(problem, node.column)

    def scalar(self, node: Node, value: Value | None = None) -> int:
        value = self.value(node) if value is None else value
        if not isinstance(value, int):
            advice = "use g'y or norm(g), or direction= for a whole direction"
            self._fail(node, f"this is {_kind(value)}, where a scalar is needed; {advice}")
        return value

    def vector(self, node: Node, value: Value | None = None) -> Vector:
        value = self.value(node) if value is None else value
        if not isinstance(value, Vector) or value.is_row:
            found = _kind(value)
            self._fail(node, f"this is {found}, where a vector such as g, d or y + s is needed")
        return value

    def value(self, node: Node) -> Value:
        if len(self._graph) > MOST_STEPS:
            self._fail(node, f"a method's formulas may take {MOST_STEPS} steps; simplify them")
        graph, parts = self._graph, node.parts
        match node.kind:
            case "number":
                return graph.number(float(node.value))
            case "own":
                return self._own[node.value]
            case "builtin":
                return self._builtin(node)
            case "initial":
                self._fail(
                    node, f"a formula sees only the last step, and not the first {node.value}"
                )
            case "=":
                if (value := self.value(parts[0])) != self.value(parts[1]):
                    self._fail(node, "the two sides of this = are not the same formula; keep one")
                return value
            case "rule":
                return self._apply(f"rule {node.value}")
            case "list":
                self._fail(node, "a list is not allowed here; only min and max take one")
            case "negate":
                return self._each("negate", self.value(parts[0]))
            case "+" | "-":
                return self._added(node)
            case "*" | "·" | "beside" | "'":
                return self._multiplied(node)
            case "/":
                return self._each("/", self.value(parts[0]), self.scalar(parts[1]))
            case "row":
                return self._transposed(parts[0], self.value(parts[0]))
            case "dot":
                return self._dot(node, self.vector(parts[0]), self.vector(parts[1]))
            case "norm":
                if self.vector(parts[0]).terms == {NEW_DIRECTION: graph.one}:
                    return self._apply("length")
                return self._apply("sqrt", self._squared_norm(parts[0]))
            case "largest":
                if not ("gmax" in self._extras and self.vector(parts[0]).terms == {"g": graph.one}):
                    self._fail(node, "only stop= knows a largest entry, and only that of g")
                return self._apply("gmax")
            case "^":
                return self._power(*parts)
            case "if":
                return self._chosen(*parts)
            case "nowhere":
                return self._each("*", self.value(parts[0]), graph.number(math.nan))
        operands = [self.scalar(part) for part in parts]
        word = "abs" if node.kind == "bars" else node.kind
        if word == "compare":
            links = zip(node.value.split(), itertools.pairwise(operands), strict=True)
            word, operands = "and", [self._apply(sign, *sides) for sign, sides in links]
        elif len(operands) == 1:
            return self._apply(word, *operands)
        return functools.reduce(functools.partial(self._apply, word), operands)

    def _builtin(self, node: Node) -> Value:
        name = node.value
        if name in ("x", "x_prev") or (name == "xx" and name not in self._extras):
            self._fail(node, NO_X)
        if name == "I":
            return Matrix(self._graph.one)
        if name == NEW_DIRECTION:
            if "length" in self._extras:
                return Vector({name: self._graph.one})
            if (direction := self._new_direction()) is None:
                self._fail(
                    node, "only first=, and the restart= of formulas, know the new direction"
                )
            return direction
        if name == "r":
            return self._apply("sqrt", self._apply("/", self._apply("gg"), self._apply("pp")))
        if name == "s" and "ss" not in self._extras:
            return Vector({"d": self._apply("alpha")})
        return Vector({name: self._graph.one}) if name in VECTORS else self._apply(name)

    def _each(self, word: str, value: _Value, *others: int) -> _Value:
        """An operation on a scalar, or on each coefficient of a vector or a matrix."""
        return cast("_Value", self._on_coefficients(word, value, *others))

    def _on_coefficients(self, word: str, value: Value, *others: int) -> Value:
        if isinstance(value, int):
            return self._apply(word, value, *others)
        if isinstance(value, Matrix):
            identity = None if value.identity is None else self._each(word, value.identity, *others)
            products = tuple((self._each(word, u, *others), v) for u, v in value.products)
            return Matrix(identity, products)
        terms = {name: self._apply(word, term, *others) for name, term in value.terms.items()}
        return value._replace(terms=terms)

    def _added(self, node: Node) -> Value:
        left, right = map(self.value, node.parts)
        if isinstance(left, int) and isinstance(right, int):
            return self._apply(node.kind, left, right)
        right = self._each("negate", right) if node.kind == "-" else right
        if _kind(left) != _kind(right):
            kinds = " and ".join(sorted(map(_kind, (left, right)), reverse=True))
            self._fail(node, f"this adds {kinds}; is a d or a product missing?")
        if isinstance(left, Matrix) and isinstance(right, Matrix):
            identities = [m.identity for m in (left, right) if m.identity is not None]
            identity = (
                self._apply("+", *identities) if identities[1:] else min(identities, default=None)
            )
            return self._matrix(node, identity, left.products + right.products)
        assert isinstance(left, Vector)
        assert isinstance(right, Vector)
        terms = _sum(self._graph, left.terms, right.terms)
        # The products of y keep the digits that those of g and p would lose.
        if "g" in terms and terms.get("p") == self._apply("negate", terms["g"]):
            rest = {name: term for name, term in terms.items() if name not in ("g", "p")}
            terms = _sum(self._graph, rest, {"y": terms["g"]})
        return left._replace(terms=terms)

    def _multiplied(self, node: Node) -> Value:
        left, right = map(self.value, node.parts)
        if node.kind == "'":
            left = self._transposed(node.parts[0], left)
        if isinstance(right, int):
            if node.kind == "beside" and node.value == "/":
                self._fail(node, "a / b c may mean (a / b) c or a / (b c); add brackets")
            return self._each("*", left, right)
        if isinstance(left, int):
            return self._each("*", right, left)
        if isinstance(left, Vector) and isinstance(right, Vector):
            if right.is_row and not left.is_row:
                return Matrix(None, ((left, right._replace(is_row=False)),))
            if right.is_row or not (left.is_row or node.kind == "·"):
                self._fail(node, "this multiplies two vectors; write their inner product as g'y")
            return self._dot(node, left, right)
        if isinstance(left, Matrix) and isinstance(right, Matrix):
            return self._matrix_product(node, left, right)
        if isinstance(left, Matrix):
            return self._image(node, left, self.vector(node.parts[1], right))
        if not (left.is_row and isinstance(right, Matrix)):
            self._fail(node, "this multiplies a column by a matrix; is a transpose missing?")
        return self._image(node, _flipped(right), left)._replace(is_row=True)

    def _transposed(self, node: Node, value: Value) -> Vector | Matrix:
        if isinstance(value, Matrix):
            return _flipped(value)
        return self.vector(node, value)._replace(is_row=True)

    def _matrix(
        self, node: Node, identity: int | None, products: tuple[tuple[Vector, Vector], ...]
    ) -> Matrix:
        if len(products) > _MOST_PRODUCTS:
            self._fail(
                node, f"a matrix may have {_MOST_PRODUCTS} terms; apply it to a vector sooner"
            )
        return Matrix(identity, products)

    def _image(self, node: Node, matrix: Matrix, vector: Vector) -> Vector:
        parts = [self._each("*", u, self._dot(node, v, vector)) for u, v in matrix.products]
        parts += [] if matrix.identity is None else [self._each("*", vector, matrix.identity)]
        add = functools.partial(_sum, self._graph)
        return Vector(functools.reduce(add, [part.terms for part in parts]))

    def _matrix_product(self, node: Node, left: Matrix, right: Matrix) -> Matrix:
        products = tuple((self._image(node, left, u), v) for u, v in right.products)
        if right.identity is None:
            return Matrix(None, products)
        scaled = self._each("*", left, right.identity)
        return self._matrix(node, scaled.identity, scaled.products + products)

    def _dot(self, node: Node, a: Vector, b: Vector) -> int:
        terms = [
            self._apply("*", a.terms[u], self._apply("*", b.terms[v], self._product(node, u, v)))
            for u, v in itertools.product(a.terms, b.terms)
        ]
        return functools.reduce(functools.partial(self._apply, "+"), terms)

    def _product(self, node: Node, u: str, v: str) -> int:
        if u == v == NEW_DIRECTION:
            return self._apply("**", self._apply("length"), self._graph.number(2.0))
        if NEW_DIRECTION in (u, v):
            if "g" not in (u, v):
                self._fail(node, "of the new direction, first= knows only g'd_new and its norm")
            return self._apply("slope")
        if {u, v} == {"p", "y"}:
            return self._apply("-", self._apply("gy"), self._apply("yy"))
        return self._apply(u + v if u + v in (*SCALARS, *self._extras) else v + u)

    def _squared_norm(self, node: Node) -> int:
        vector = self.vector(node)
        square = self._dot(node, vector, vector)
        # Rounding can take a sum of several terms below zero.
        return square if len(vector.terms) == 1 else self._apply("max", square, self._graph.zero)

    def _power(self, base: Node, exponent: Node) -> int:
        power = self.scalar(exponent)
        if base.kind != "norm":
            return self._apply("**", self.scalar(base), power)
        half, square = self._apply("*", self._graph.number(0.5), power), base.parts[0]
        if half == self._graph.one:
            return self._squared_norm(square)
        return self._apply("**", self._squared_norm(square), half)

    def _chosen(self, test: Node, holds: Node, fails: Node) -> Value:
        condition, first = self.scalar(test), self.value(holds)
        if not isinstance(first, Vector):
            return self._apply("if", condition, self.scalar(holds, first), self.scalar(fails))
        a, b, zero = self.vector(holds, first).terms, self.vector(fails).terms, self._graph.zero
        return Vector(
            {u: self._apply("if", condition, a.get(u, zero), b.get(u, zero)) for u in {**a, **b}}
        )
