"""The case of the first iteration, which says where a paper starts to count.

Here k is the number of iterations done. In a paper it may be one more or one less.
"""

from collections.abc import Iterator, Sequence

from rscg._methods.language.names import NEW_DIRECTION
from rscg._methods.language.statements import Statement
from rscg._methods.language.syntax import Node, rewritten, walk

_Bound = tuple[str, int]
_ALWAYS_STEEPEST = "the first direction is always -g; check this, or drop it"
_NAME_K = "give its value a name, as in j='k - 1' or j='k + 1', where k is the iterations done"


def recount(statements: Sequence[Statement], trees: dict[str, Node]) -> None:
    """Takes the first case out of the ``trees``, and makes their k ours."""
    #: The index of the paper's first point.
    origins: set[int] = set()
    starts: dict[str, int] = {}
    for statement in sorted(statements, key=lambda statement: statement.name != "direction"):
        name, convention = statement.name, statement.convention or 0
        start = _start(statement, trees[name])
        if start is not None and origins <= {start + convention}:
            starts[name] = start
            origins.add(start + convention)
            if start + convention > 1:
                problem = f"k = {start} was read as the first iteration; check the indices"
                statement.source.doubt(problem, trees[name].column)
    if not origins:
        origins = {o for s in statements for o in _origins_beside(s) if o in (0, 1)}
    for statement in statements:
        name, tree = statement.name, trees[statement.name]
        if name in starts:
            tree = _shifted(_from_start(statement, tree, starts[name]), starts[name])
        elif len(origins) == 1 and statement.convention is not None:
            tree = _shifted(tree, min(origins) - statement.convention)
        elif len(origins) == 1 and origins != {0}:
            tree = _shifted(tree, min(starts.values(), default=1))
        else:
            _doubt_k(statement, tree)
        trees[name] = tree


def bound(node: Node) -> _Bound | None:
    """A comparison of k with a whole number, as ==, !=, <= or >= and the number."""
    if node.kind != "compare" or len(node.parts) != 2:
        return None
    (k, limit), sign = node.parts, node.value
    if _is_k(limit):
        k, limit, sign = limit, k, sign.translate(str.maketrans("<>", "><"))
    if not (_is_k(k) and limit.kind == "number" and limit.value.isdigit()):
        return None
    number = int(limit.value)
    return {">": (">=", number + 1), "<": ("<=", number - 1)}.get(sign, (sign, number))


def _is_k(node: Node) -> bool:
    return (node.kind, node.value) == ("builtin", "k")


def _origins_beside(statement: Statement) -> Iterator[int]:
    """What a side condition such as k ≥ 1 says."""
    if statement.convention is not None and statement.name in ("direction", "beta"):
        yield from (least - 1 + statement.convention for least in statement.least_k)


def _rows(tree: Node) -> tuple[list[Node], Node]:
    """The rows of a tree of cases, and the value where none of them holds."""
    rows = []
    while (tree.kind, tree.value) == ("if", "cases"):
        rows.append(tree)
        tree = tree.parts[2]
    return rows, tree


def _bounds(condition: Node) -> list[_Bound]:
    if condition.kind in ("and", "or"):
        return [found for part in condition.parts for found in _bounds(part)]
    return [found] if (found := bound(condition)) else []


def _can_start(statement: Statement, value: Node) -> bool:
    """Whether this is what the formula must be at the first iteration."""
    if statement.name == "direction":
        return value.kind == "negate" and value.parts[0].value in ("g", "p")
    if statement.name == "beta":
        return (value.kind, value.value) == ("number", "0") and statement.convention != 1
    return statement.name == "first"


def _start(statement: Statement, tree: Node) -> int | None:
    """The paper's k at the first iteration, if the formula has a case for it."""
    rows, rest = _rows(tree)
    if statement.start:
        return statement.start.k - (statement.convention or 0)
    for condition, value, _ in (row.parts for row in rows):
        for found in _bounds(condition):
            if found in (("==", 0), ("==", 1), ("<=", 0)) and _can_start(statement, value):
                return found[1]
            if found == ("==", 0) and statement.name == "direction":
                statement.source.fail(_ALWAYS_STEEPEST, value.column)
    if _can_start(statement, rest) or (rest.kind == "nowhere" and statement.name == "direction"):
        for sign, number in (found for row in rows for found in _bounds(row.parts[0])):
            if (sign == ">=" and number <= 2) or (sign == "!=" and number <= 1):
                return number - (sign == ">=")
    return None


def _from_start(statement: Statement, tree: Node, start: int) -> Node:
    """The tree for the later iterations. Only a first trial has a value of its own before them."""
    first = _where(tree, start, is_first=True)
    if statement.start:
        first = statement.start.tree
    first = rewritten(first, _at_the_start)
    later = _where(tree, start, is_first=False)
    if statement.name == "first":
        k, number = Node("builtin", 0, value="k"), Node("number", 0, value=str(start))
        return Node("if", 0, (Node("compare", 0, (k, number), "=="), first, later))
    if statement.start and not _can_start(statement, first):
        statement.source.fail(_ALWAYS_STEEPEST, first.column)
    return later


def _at_the_start(node: Node) -> Node:
    if node.kind != "initial" or node.value not in ("g", "f", "d"):
        return node
    return node._replace(kind="builtin", value=NEW_DIRECTION if node.value == "d" else node.value)


def _where(tree: Node, start: int, *, is_first: bool) -> Node:
    """The cases that remain once it is known whether k is ``start`` or beyond it."""

    def decided(condition: Node) -> Node | bool:
        if condition.kind in ("and", "or"):
            settles = condition.kind == "or"
            parts = [decided(part) for part in condition.parts]
            left = [part for part in parts if isinstance(part, Node)]
            if settles in parts or not left:
                return settles if settles in parts else not settles
            words = " ".join([condition.kind] * (len(left) - 1))
            return condition._replace(parts=tuple(left), value=words) if words else left[0]
        sign, number = bound(condition) or ("", start + 2)
        if number > start + (sign == ">="):
            return condition
        return (sign in ("==", "<=")) == is_first

    rows, rest = _rows(tree)
    if rest.kind == "nowhere":
        rest = rewritten(rest, _at_the_start)
    for row in reversed(rows):
        condition, value = decided(row.parts[0]), row.parts[1]
        if condition is not False:
            rest = value if condition is True else row._replace(parts=(condition, value, rest))
    return rest


def _shifted(tree: Node, start: int) -> Node:
    """The tree with our k, which is 0 where the paper's is ``start``."""
    if not start:
        return tree
    if (found := bound(tree)) and found[1] > start:
        limits = [
            p if _is_k(p) else p._replace(value=str(int(p.value) - start)) for p in tree.parts
        ]
        return tree._replace(parts=tuple(limits))
    if _is_k(tree):
        size = Node("number", tree.column, value=str(abs(start)))
        return Node("+" if start > 0 else "-", tree.column, (tree, size))
    return tree._replace(parts=tuple(_shifted(part, start) for part in tree.parts))


def _doubt_k(statement: Statement, tree: Node) -> None:
    """With no first case to go by, k is the iterations done, which a paper's may not be."""
    doubtful = [node for node in walk(tree) if _is_k(node) and statement.convention == 1]
    for row in (node for node in walk(tree) if node.kind == "if"):
        if {("==", 1), (">=", 2), ("<=", 1)} & set(_bounds(row.parts[0])):
            doubtful += [row.parts[0]] * (statement.convention is not None)
    if doubtful:
        problem = f"k was read as 1 at the first beta; if the paper counts otherwise, {_NAME_K}"
        statement.source.doubt(problem, doubtful[0].column)
