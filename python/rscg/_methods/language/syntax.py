"""Tokens made into a tree. Precedence is Python's, and a'b binds tighter than any operator."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, NoReturn

from rscg._methods.language.names import CONDITIONS, FUNCTIONS, Token
from rscg._methods.language.source import Source

DEEPEST = 100
_MOST_BRACKETS = 200

IF, OR, AND, NOT, COMPARISON, SUM, PRODUCT, SIGN, POWER, ATOM = range(10)
#: How tightly each operator between two operands binds. "beside" is a product with no sign.
BINDING = {
    **{"if": IF, "or": OR, "and": AND, "+": SUM, "-": SUM, "^": POWER},
    **dict.fromkeys(["<", "<=", ">", ">=", "==", "!=", "in"], COMPARISON),
    **dict.fromkeys(["*", "·", "/", "beside"], PRODUCT),
}
_BARS = ("|", "‖")
_NAMES = ("own", "builtin", "initial", "rule")
#: The tokens with which an operand may end, and those with which it starts.
ENDS = ("number", *_NAMES, ")", "⟩", *_BARS, "right|", "right‖", "end")
_STARTS = ("number", *_NAMES, "function", "root", "frac", "cases", "(", "⟨")


class Node(NamedTuple):
    #: A leaf's kind of token, an operator, or a function's name.
    kind: str
    column: int
    parts: tuple["Node", ...] = ()
    #: A leaf's name or number, the operators of a comparison, or "cases" for an if from those.
    value: str = ""
    depth: int = 1


def walk(tree: Node) -> Iterator[Node]:
    waiting = [tree]
    while waiting:
        yield (node := waiting.pop())
        waiting += reversed(node.parts)


def rewritten(tree: Node, rewrite: Callable[[Node], Node]) -> Node:
    """The tree with each node rewritten, from the leaves up."""
    return rewrite(tree._replace(parts=tuple(rewritten(part, rewrite) for part in tree.parts)))


class Parser:
    """In a formula that is ``typeset``, operands side by side are a product."""

    def __init__(self, source: Source, tokens: Sequence[Token], *, typeset: bool) -> None:
        self._source, self._typeset = source, typeset
        tokens = tokens[:-1] if tokens and tokens[-1].kind in (",", ".") else tokens
        self._waiting = [Token("nothing", len(source.text)), *reversed(tokens)]
        #: The brackets and bars that are open.
        self._open: list[Token] = []
        self._levels = 0

    def tree(self) -> Node:
        if self._next.kind == "nothing":
            self._source.fail('the formula is empty; try "gy / pp"', 0)
        try:
            tree = self._expression(IF)
            while self._typeset and self._next.kind == "=" and self._source.name not in CONDITIONS:
                tree = self._node("=", self._waiting.pop().column, tree, self._expression(IF))
        except RecursionError:
            self._too_deep(0)
        self._expect("nothing")
        return tree

    @property
    def _next(self) -> Token:
        return self._waiting[-1]

    def _ahead(self, count: int) -> list[str]:
        return [token.kind for token in self._waiting[: -count - 1 : -1]]

    def _skip(self, *kinds: str) -> bool:
        if found := self._next.kind in kinds:
            self._waiting.pop()
        return found

    def _expect(self, *kinds: str) -> None:
        if not self._skip(*kinds):
            self._unexpected()

    def _unexpected(self) -> NoReturn:
        token, hint = self._next, "check the brackets, and write products with *"
        if token.kind == "nothing" and self._open:
            self._source.fail("this is never closed; check the brackets", self._open[-1].column)
        if token.kind == "=":
            hint = "a comparison is =="
        elif token.kind in (",", "."):
            hint = f"{token.kind!r} is not allowed here. Give each formula a keyword of its own"
        self._source.fail(f"invalid syntax; {hint}", token.column)

    def _too_deep(self, column: int) -> NoReturn:
        self._source.fail(f"a formula may be nested {DEEPEST} deep; name some of its parts", column)

    def _node(self, kind: str, column: int, *parts: Node, value: str = "") -> Node:
        depth = 1 + max(part.depth for part in parts)
        if depth > DEEPEST:
            self._too_deep(column)
        return Node(kind, column, parts, value, depth)

    def _starts_operand(self) -> bool:
        kind = self._next.kind
        # A bar closes the innermost bracket if it can, and opens another if not.
        opens = kind in _BARS and not (self._open and self._open[-1].kind.endswith(kind))
        return opens or kind in _STARTS or kind.startswith("left")

    def _expression(self, loosest: int) -> Node:
        """As much as is joined by operators that bind at least as tightly as ``loosest``."""
        self._levels += 1
        if self._levels > DEEPEST + _MOST_BRACKETS:
            self._too_deep(self._next.column)
        token, last = self._next, ""
        if self._skip("+", "-", "not"):
            operand = self._expression(NOT if token.kind == "not" else SIGN)
            kind = "negate" if token.kind == "-" else token.kind
            left = operand if kind == "+" else self._node(kind, token.column, operand)
        else:
            left = self._positive_part(self._transposed(self._primary()))
        while True:
            is_beside = self._typeset and self._starts_operand()
            kind = "beside" if is_beside else self._next.kind
            if BINDING.get(kind, -1) < loosest:
                self._levels -= 1
                return left
            left, last = self._joined(left, kind, last), kind

    def _joined(self, left: Node, kind: str, last: str) -> Node:
        """``left`` with the operator ``kind`` and what follows. ``last`` is the operator before."""
        column, binding = self._next.column, BINDING[kind]
        if kind == "beside":
            if left.kind == self._next.kind == "number":
                self._unexpected()
            self._doubt_factor(left)
            return self._node(kind, column, left, self._expression(SIGN), value=last)
        if kind == "in":
            return self._interval(left)
        if kind == "if":
            self._expect("if")
            condition = self._expression(OR)
            self._expect("else")
            return self._node(kind, column, condition, left, self._expression(IF))
        if binding < SUM:
            parts, operators = [left], []
            while BINDING.get(self._next.kind) == binding and self._next.kind != "in":
                operators.append(self._waiting.pop().kind)
                parts.append(self._expression(binding + 1))
            kind = "compare" if binding == COMPARISON else kind
            return self._node(kind, column, *parts, value=" ".join(operators))
        self._expect(kind)
        right = self._expression(min(binding + 1, SIGN))
        if kind == "-" and {left[::3], right[::3]} == {("builtin", "x"), ("builtin", "x_prev")}:
            step = left._replace(value="s")
            return step if left.value == "x" else self._node("negate", column, step)
        return self._node(kind, column, left, right)

    def _doubt_factor(self, left: Node) -> None:
        """A factor that no paper would print so is more likely something else."""
        token, text, problem = self._next, self._source.text, ""
        first, second, third, fourth, *_ = [*self._ahead(4), "", "", ""]
        if first == "number" and second != "^":
            problem = f"{token.value} was read as a factor; write a power as ^{token.value}"
        elif token.value in ("(", "[") and third == ")" and fourth not in ("^", "'", "_"):
            last = left.parts[-1] if left.kind in ("beside", "+", "-") else left
            if second in ("number", "rule") or (second in _NAMES and last.kind in _NAMES):
                problem = "this was read as a factor; drop it if it is a reference or an argument"
        elif "\\" not in text and "\n" in text[len(text[: token.column].rstrip()) : token.column]:
            problem = "this line was read as a factor; write / before a denominator"
        if problem:
            self._source.doubt(f"{problem}, and * before a factor", token.column)

    def _positive_part(self, operand: Node) -> Node:
        """a⁺ or a₊, which is max(a, 0). In 2^+1 the sign belongs to the exponent."""
        token, ahead = self._next, [*self._ahead(4), "", ""]
        may_be_a_part = self._typeset and operand.kind != "number"
        if may_be_a_part and ahead[:2] == ["^", "-"] and ahead[2] in ("+", "-", *_NAMES):
            self._source.doubt("this was read as a power; write it in braces", token.column)
        is_exponent = operand.kind == "number" if self._typeset else ahead[2] in _STARTS
        if (token.kind, token.value) == ("_", "+"):
            length = 1
        elif ahead[:4] == ["^", "(", "+", ")"]:
            length = 4
        elif ahead[:2] == ["^", "+"] and not is_exponent:
            length = 2
        else:
            return operand
        if operand[::3] == ("builtin", "f"):
            self._source.doubt("this was read as max(f, 0); write f and f_prev", token.column)
        del self._waiting[-length:]
        return self._node("max", token.column, operand, Node("number", token.column, value="0"))

    def _interval(self, member: Node) -> Node:
        """``member`` ∈ (a, b], as a comparison. An infinite end asks nothing."""
        column, opening = self._waiting.pop().column, self._next
        if opening.value not in ("(", "["):
            self._source.fail("write an interval as (a, b) or [a, b]", opening.column)
        self._open.append(self._waiting.pop())
        low = self._end_of_interval()
        self._expect(",")
        high, closing = self._end_of_interval(), self._next
        self._expect(")")
        self._open.pop()
        signs = ["<=" if opening.value == "[" else "<"] * bool(low)
        signs += ["<=" if closing.value == "]" else "<"] * bool(high)
        if not signs:
            self._source.fail("this interval holds every number; drop it", opening.column)
        return self._node("compare", column, *low, member, *high, value=" ".join(signs))

    def _end_of_interval(self) -> list[Node]:
        if self._ahead(2) in (["+", "infinity"], ["-", "infinity"]):
            self._waiting.pop()
        return [] if self._skip("infinity") else [self._expression(SUM)]

    def _transposed(self, left: Node) -> Node:
        column = self._next.column
        if not self._skip("'"):
            return left
        if self._skip("*", "·") or self._starts_operand():
            return self._node("'", column, left, self._primary())
        return self._node("row", column, left)

    def _primary(self) -> Node:
        token = self._next
        kind, column = token.kind.removeprefix("left"), token.column
        if kind not in (*_STARTS, *_BARS):
            self._unexpected()
        self._waiting.pop()
        if kind == "(":
            parts = self._enclosed(token, ")")
            return parts[0] if len(parts) == 1 else self._node("list", column, *parts)
        if kind in _BARS:
            return self._between_bars(token, kind)
        if kind == "⟨":
            return self._call("dot", column, self._enclosed(token, "⟩"))
        if kind == "cases":
            return self._cases(token)
        if kind in ("function", "frac", "root"):
            return self._command(token)
        if kind == "number":
            return Node(kind, column, value=self._number(token))
        if self._next.kind == "(" and not self._typeset:
            self._source.fail(f"{token.typed} is not a function; write a product with *", column)
        return Node(kind, column, value=token.value)

    def _number(self, token: Token) -> str:
        text = token.value
        try:
            number = float(int(text, 0) if text[1:2].lower() in ("x", "o", "b") else text)
        except OverflowError:
            number = math.inf
        if math.isinf(number):
            self._source.fail("this number is too large for a float", token.column)
        return repr(number).removesuffix(".0")

    def _enclosed(self, opening: Token, *closing: str) -> list[Node]:
        self._open.append(opening)
        parts = [self._expression(IF)]
        while self._skip(",") and self._next.kind not in closing:
            parts.append(self._expression(IF))
        self._expect(*closing)
        self._open.pop()
        return parts

    def _command(self, token: Token) -> Node:
        if len(self._open) > _MOST_BRACKETS:
            self._too_deep(token.column)
        is_bracketed = self._next.kind == "("
        first = self._primary()
        if token.kind == "function":
            is_open_ended = self._next.kind == "^" or self._starts_operand()
            if token.typed in ("exp", "ln", "log") and not is_bracketed and is_open_ended:
                self._source.fail(f"put the argument of {token.value} in brackets", token.column)
            parts = first.parts if first.kind == "list" else [first]
            return self._call(token.value, token.column, parts)
        second = self._primary()
        if token.kind == "frac":
            return self._node("/", token.column, first, second)
        exponent = self._node("/", token.column, Node("number", token.column, value="1"), first)
        return self._node("^", token.column, second, exponent)

    def _call(self, function: str, column: int, parts: Sequence[Node]) -> Node:
        count = FUNCTIONS[function]
        if len(parts) != (count or max(2, len(parts))):
            takes = {1: "one argument", 2: "two arguments", None: "two or more arguments"}[count]
            self._source.fail(f"{function} takes {takes}, got {len(parts)}", column)
        if function == "norm" and parts[0][::3] == ("builtin", "x"):
            return self._node("sqrt", column, parts[0]._replace(value="xx"))
        return self._node("ln" if function == "log" else function, column, *parts)

    def _between_bars(self, opening: Token, bar: str) -> Node:
        column, parts = opening.column, self._enclosed(opening, bar, "right" + bar)
        if bar == "|":
            if [part.kind for part in parts] != ["bars"]:
                return self._call("abs", column, parts)._replace(kind="bars")
            parts = list(parts[0].parts)
        order = self._next
        if order.value != "+" and self._skip("_") and order.value != "2":
            if order.value not in ("infty", "inf", "∞"):
                self._source.fail("a norm is Euclidean, but for gmax in stop=", order.column)
            return self._node("largest", column, *parts)
        return self._call("norm", column, parts)

    def _cases(self, opening: Token) -> Node:
        """Rows of a value, an &, and a condition or "otherwise". The first that holds is taken."""
        self._open.append(opening)
        rows: list[tuple[Node, Node | None]] = []
        while not (rows and self._skip("end")):
            if rows and rows[-1][1] is None:
                self._unexpected()
            self._skip("&")
            value = self._expression(OR)
            while self._skip(",", "&", "if"):
                pass
            rows.append((value, None if self._skip("else") else self._expression(OR)))
            while self._skip(",", ".", "\\\\"):
                pass
        self._open.pop()
        zero = Node("number", opening.column, value="0")
        tree = self._node("nowhere", opening.column, rows[-1][0], zero)
        for value, condition in reversed(rows):
            row = (condition, value, tree) if condition else ()
            tree = self._node("if", value.column, *row, value="cases") if row else value
        return tree
