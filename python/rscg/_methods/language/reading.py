"""A method's texts made into trees. They are read together, as a paper's equations are.

A text is first tried as typed. Otherwise it is typeset, and goes through these steps: its markup
is tidied, it is divided into clauses, its letters are matched with the method's names, its indices
are settled, it is parsed, and its k is made ours.
"""

import re
from collections.abc import Collection, Mapping, Sequence

from rscg._methods.language import counting, indices, markup, typed
from rscg._methods.language.clauses import clauses
from rscg._methods.language.latex import Lexer, index_letter, left_of
from rscg._methods.language.names import (
    CONDITIONS,
    INDEXED,
    OUTERMOST,
    ROLES,
    Left,
    Token,
    Vocabulary,
    refuse_doubtful_dy,
)
from rscg._methods.language.source import Source, Text
from rscg._methods.language.statements import Start, Statement
from rscg._methods.language.syntax import BINDING, COMPARISON, ENDS, Node, Parser

_MOST_INNER = 12
_LISTED = re.compile(r"\s*,[^=]*(<|>|≤|≥|∈|\\[lg]e|\\in)")
_BESIDE = (
    "this is neither a definition nor a condition on the constants, and is not allowed here. Give "
    "each formula a keyword of its own, and a choice the form 'a if condition else b'"
)


def left_side(text: str) -> tuple[Left, int] | None:
    """What is left of an equals sign, and the column at which the right side starts."""
    if not (equals := re.search(r"(?<![<>=!])=(?!=)", text[:200])):
        return None
    source = Source("the left-hand side", text[: equals.end()])
    found = left_of(source, markup.tidied(source.spelt(typeset=True)))
    return (found[0], equals.end()) if found else None


class Reading:
    """The formulas in ``sources``, which may use each other, ``constants`` and ``extras``.

    Attributes:
        sources, trees: By name. They include what a text defines after "where".
        typeset: The names whose text is not as it would be typed.
        inner: The names that a text defines after "where".
        letters: The keywords that only give a paper's letter for a built-in name, as F="g" does.
        renamed: For keywords such as y=r"\\bar y = ...", the name on the left-hand side.
        earlier: The uses with the index k-1 of formulas that do not say which index they are for.
        sides: The conditions on constants that are printed beside the formulas.
    """

    def __init__(
        self, sources: Mapping[str, Source], constants: Collection[str], extras: Sequence[str]
    ) -> None:
        self.sources = dict(sources)
        self.trees: dict[str, Node] = {}
        self.typeset: set[str] = set()
        self.inner: set[str] = set()
        self.letters: set[str] = set()
        self.renamed: dict[str, str] = {}
        self.earlier: list[tuple[Source, Token]] = []
        self.sides: list[tuple[Source, Node]] = []
        self._constants = constants
        self._names = Vocabulary(sources.keys() - OUTERMOST, constants, extras)
        self._statements: list[Statement] = []
        #: The built-in name that each of a paper's letters stands for.
        self._meanings: dict[str, str] = {}
        may_be_typeset = any(markup.MARKS.search(source.text) for source in sources.values())
        pasted = [s for s in sources.values() if not self._read_typed(s, may_be_typeset)]
        if pasted:
            self._read_pasted(pasted)
        for statement in self._statements:
            refuse_doubtful_dy(statement.source, statement.tokens)

    def _read_typed(self, source: Source, may_be_typeset: bool) -> bool:
        left, start = left_side(source.text) or (None, 0)
        if left and not _is_left_side(source.name, left):
            left, start = None, 0
        if not (tokens := typed.lone_rule(source, self._names)):
            typed.refuse_signed_rules(source, start)
        try:
            tokens = tokens or typed.typed_tokens(source, start, self._names)
            self.trees[source.name] = Parser(source, tokens, typeset=False).tree()
        except ValueError:
            if may_be_typeset:
                return False
            raise
        self._statements.append(Statement(source.name, source, left, tokens))
        if markup.MARKS.search(source.text[:start]):
            self.typeset.add(source.name)
        return True

    def _read_pasted(self, sources: Sequence[Source]) -> None:
        texts = {source: markup.tidied(source.spelt(typeset=True)) for source in sources}
        self._names.index = index_letter([text.chars for text in texts.values()], self._names.own)
        rights, beside = [], []
        for source, text in texts.items():
            found, others = self._divided(source, text)
            rights += found
            beside += [(found[0][0], left, clause) for left, clause in others]
        for statement in self._statements:
            if statement.left:
                self._names.learn(statement.left, statement.name)
                self._doubt_left(statement, statement.left)
        for statement, right in rights:
            statement.tokens = Lexer(statement.source, right, self._names, statement.name).tokens()
            self._detach_side(statement)
        self._find_letters()
        for statement in self._statements:
            statement.tokens = self._with_letters(statement.tokens)
        for statement, left, clause in beside:
            self._read_beside(statement, left, clause)
        self._rename()
        self._compare_spellings()

        pasted = [statement for statement in self._statements if statement.is_typeset]
        indices.settle(self._statements, self._see_new_direction())
        for statement in pasted:
            self.trees[statement.name] = _parsed(statement.source, statement.tokens)
            self.typeset.add(statement.name)
        counting.recount(pasted, self.trees)

    def _divided(
        self, source: Source, text: Text
    ) -> tuple[list[tuple[Statement, Text]], list[tuple[Left | None, Text]]]:
        """The text's formulas with their right-hand sides, its own first, and its other clauses."""
        split = [left_of(source, c, self._names.index) or (None, c) for c in clauses(source, text)]
        if (left := split[0][0]) and not _is_left_side(source.name, left):
            split[0] = None, text
        has_start = source.name in ("direction", "first") and len(split) > 1
        if has_start and _start_index(split[0][0]) is not None and split[1][0]:
            split[:2] = split[1], split[0]
        (own_left, right), *rest = split
        found, others = [(Statement(source.name, source, own_left, is_typeset=True), right)], []
        for left, clause in rest:
            stems = ("d", "alpha", own_left and own_left.name) if has_start else ()
            if left is None or (left.name[:-1] in stems and _start_index(left) is not None):
                others.append((left, clause))
            else:
                found.append((self._define(source, left), clause))
        self._statements += [statement for statement, _ in found]
        return found, others

    def _define(self, source: Source, left: Left) -> Statement:
        name = left.name + "_k" * (left.offset is not None)
        if left.name in ("k", self._names.index):
            source.fail("k is not allowed here; give a choice as cases", left.column)
        if name in self._names.own or (left.name in self.sources):
            source.fail(f"{left.name} is given twice; drop one", left.column)
        if len(self.inner) == _MOST_INNER:
            source.fail("give so many formulas keywords of their own", left.column)
        self._names.add(name)
        self.inner.add(name)
        self.sources[name] = source
        return Statement(name, source, left, is_typeset=True)

    def _doubt_left(self, statement: Statement, left: Left) -> None:
        name = statement.name
        # β_k^2 may be a second β, or a square.
        if left.label in ("2", "-1", "1/2") and left.name[:-1].rstrip("1/_") == name:
            problem = f"{left.label} was read as a label; drop it, or solve for {name}"
            statement.source.doubt(problem, left.column)
        if left.name != name and {left.name, name} <= {*self._names.formulas}:
            problem = f"this formula for {left.name} was taken for {name}; check the keywords"
            statement.source.doubt(problem, left.column)

    def _detach_side(self, statement: Statement) -> None:
        """A last bracket such as (μ > 2) is a side condition, and no factor."""
        tokens, depth = statement.tokens, 0
        for place in range(len(tokens) - 1, 0, -1):
            depth += {")": 1, "(": -1}.get(tokens[place].kind, 0)
            if not depth:
                inside = tokens[place + 1 : -1]
                if tokens[place - 1].kind in ENDS and self._is_side(inside):
                    statement.tokens = tokens[:place]
                    self._keep_side(statement, inside)
                return

    def _is_side(self, tokens: Sequence[Token]) -> bool:
        names = {t.value for t in tokens if t.kind in ("own", "builtin", "rule")}
        is_of_k = names == {"k"} and [t.value.rstrip(".") for t in tokens[2:]] in (
            ["0"],
            ["1"],
            ["2"],
        )
        return any(BINDING.get(t.kind) == COMPARISON for t in tokens) and (
            (is_of_k and tokens[1].kind in (">", ">=")) or names <= {*self._constants}
        )

    def _read_beside(self, statement: Statement, left: Left | None, clause: Text) -> None:
        source = statement.source
        tokens = Lexer(source, clause, self._names, statement.name).tokens()
        if (index := _start_index(left)) is not None:
            statement.start = Start(index, _parsed(source, self._with_letters(tokens)))
        elif self._is_side(tokens):
            self._keep_side(statement, tokens)
        elif tokens and tokens[0].kind == "(" and self._is_side(tokens[1:-1]):
            self._keep_side(statement, tokens[1:-1])
        # In "μ, ν > 0" the first name is a clause of its own.
        elif [token.kind for token in tokens] != ["own"] or not _LISTED.match(
            source.text, clause.columns[-1]
        ):
            source.fail(_BESIDE, _comma_before(source, clause.columns[0]))

    def _keep_side(self, statement: Statement, tokens: Sequence[Token]) -> None:
        tree = _parsed(statement.source, tokens)
        if found := counting.bound(tree):
            statement.least_k.append(found[1])
        else:
            self.sides.append((statement.source, tree))

    def _find_letters(self) -> None:
        """With F="g", an indexed F is a gradient, and so its index says which."""
        tokens = [token for statement in self._statements for token in statement.tokens]
        uses = {(t.value, t.offset is None) for t in tokens if t.kind == "own"}
        for statement in [s for s in self._statements if _is_a_letter(s)]:
            name, (token,) = statement.name, statement.tokens
            self._meanings[name] = token.value
            statement.tokens, statement.left = [token._replace(offset=None)], None
            if (name, False) in uses and (name, True) not in uses:
                self.letters.add(name)
                self._statements.remove(statement)
                self.trees.pop(name, None)

    def _with_letters(self, tokens: Sequence[Token]) -> list[Token]:
        def plain(token: Token) -> Token:
            if token.kind == "own" and token.offset is not None and token.value in self._meanings:
                return token._replace(kind="builtin", value=self._meanings[token.value])
            if token.kind == "initial":
                return token._replace(value=self._meanings.get(token.value, token.value))
            return token

        return list(map(plain, tokens))

    def _rename(self) -> None:
        """Where ȳ is used, a formula for ȳ under the keyword y leaves the indexed y alone."""
        tokens = [token for statement in self._statements for token in statement.tokens]
        spelt = {(token.value, token.typed) for token in tokens if token.kind == "own"}
        for name, left in self._names.lefts.items():
            is_another = name in INDEXED and left.name not in self._names.own
            if is_another and {(name, name), (name, left.name)} <= spelt:
                self.renamed[name] = left.name
        for statement in self._statements:
            for place, token in enumerate(statement.tokens):
                if token.kind != "own" or token.typed not in self.renamed:
                    continue
                if token.offset is not None:
                    statement.tokens[place] = token._replace(kind="builtin")
                else:
                    other = self.renamed[token.typed]
                    problem = f"{token.typed} was read as {other}; give that formula as {other}="
                    statement.source.doubt(problem, token.column)

    def _compare_spellings(self) -> None:
        """A formula is known by its keyword and its left-hand side, but t and t* are two things."""
        first: dict[str, str] = {}
        for statement in self._statements:
            for token in statement.tokens:
                if token.kind != "own" or token.offset is None:
                    continue
                name, left = token.value, self._names.lefts.get(token.value)
                other = first.setdefault(name, token.typed)
                if other != token.typed and not (name == "beta" and left and left.label.isalnum()):
                    problem = f"{other} and {token.typed} were read as one; give each a formula"
                    statement.source.doubt(problem, token.column)
                if token.offset == -1 and not left and name != "beta" and name in self.sources:
                    self.earlier.append((statement.source, token))

    def _see_new_direction(self) -> set[str]:
        """The formulas that are needed only once the new direction is known."""
        uses = {s.name: {t.value for t in s.tokens if t.kind == "own"} for s in self._statements}
        earlier = {*ROLES, "direction", "stop"}
        for _ in uses:
            earlier = earlier.union(*(uses.get(name, ()) for name in earlier))
        return uses.keys() - earlier


def _is_left_side(name: str, left: Left) -> bool:
    """In a condition, "k = 5" is a slip for ==."""
    return name not in CONDITIONS or left.name == name


def _start_index(left: Left | None) -> int | None:
    return int(left.name[-1]) if left and left.offset is None and left.name[-1] in "01" else None


def _is_a_letter(statement: Statement) -> bool:
    if len(statement.tokens) != 1 or statement.name in (*ROLES, *OUTERMOST, "first", "stop"):
        return False
    token, left = statement.tokens[0], statement.left
    is_same_index = token.offset in (None, left and left.offset)
    return token.kind == "builtin" and token.value in INDEXED and is_same_index


def _parsed(source: Source, tokens: Sequence[Token]) -> Node:
    return Parser(source, tokens, typeset=True).tree()


def _comma_before(source: Source, column: int) -> int:
    before = source.text[:column].rstrip()
    return len(before) - 1 if before.endswith(",") else column
