"""What a word in a formula stands for."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from rscg._catalog import METHOD_NAMES, RULES
from rscg._core import SCALARS, STATE
from rscg._errors import suggestion
from rscg._methods.language.source import Source

ROLES = ("beta", "theta", "gamma")
CONDITIONS = ("restart", "stop")
#: The formulas that no other can refer to.
OUTERMOST = ("restart", "direction")
VECTORS = ("g", "p", "d", "y", "s")
#: The direction that is about to be searched, which a restart and a first trial know.
NEW_DIRECTION = "d_new"
#: The built-in names that take an index.
INDEXED = ("g", "f", "x", "d", "y", "s", "alpha")
#: How many arguments each function takes, with None for two or more.
FUNCTIONS = {
    **{"abs": 1, "sqrt": 1, "min": None, "max": None, "mod": 2, "dot": 2, "norm": 1},
    **{"exp": 1, "ln": 1, "log": 1},
}
#: The names that a user cannot take. All others give way.
RESERVED = (*SCALARS, "abs", "sqrt", "min", "max")
KEYWORDS = ("if", "else", "and", "or", "not")
#: The scalars that only one kind of formula knows.
EXTRAS = {"stop": ("gmax", "xx"), "first": ("slope", "length")}
#: Extras of a method for equations, where s is no multiple of d. There F and h also mean g.
STEP_PRODUCTS = ("ss", "gs", "ps", "ds", "ys")
NO_X = "a formula cannot see x; the last step is s, and stop= knows ‖x‖² as xx"
DY_CLASH = "dy is the scalar d·y, and DY is the Dai–Yuan rule"

# A rule with a θ or a γ is more than its β, so it cannot stand in a formula.
PLAIN_RULES = {
    spelling: name
    for spelling, name in METHOD_NAMES.items()
    if name in RULES and not (RULES[name]["theta"] or RULES[name]["gamma"])
}


def rule_word(spelling: str) -> str:
    return spelling.upper().replace("+", "_PLUS").replace("-", "_").replace("*", "_STAR")


_RULE_WORDS = {rule_word(spelling): name for spelling, name in PLAIN_RULES.items()}


class Token(NamedTuple):
    #: "number", "own", "builtin", "initial" (as g_0 is), "rule", "function", or else the symbol or
    #: keyword itself.
    kind: str
    column: int
    value: str = ""
    #: A name as it was typed, without its index.
    typed: str = ""
    #: The j of an index k + j.
    offset: int | None = None


class Left(NamedTuple):
    """A left-hand side, such as ``\\beta_{k+1}^{NEW}(t)``."""

    column: int
    #: In plain spelling, with its label.
    name: str
    offset: int | None = None
    #: What is raised, as NEW is.
    label: str = ""
    #: With their brackets, and no spaces.
    arguments: str = ""


def loosely(name: str) -> str:
    """LaTeX cannot tell ``mu_1`` from ``mu1``, and gives ``t_k`` the name ``t``."""
    return re.sub(r"_k$|_", "", name).replace("lambda", "lamda")


class Vocabulary:
    """The built-in names, with ``extras``, and over them the user's own."""

    def __init__(
        self, formulas: Collection[str], constants: Collection[str], extras: Sequence[str] = ()
    ) -> None:
        self.own: set[str] = set()
        self.formulas = formulas
        self.scalars = (*SCALARS, *STATE, *extras)
        #: The letter that counts the iterations, beside k.
        self.index = "k"
        #: A paper's other letters for the built-in names that take an index.
        self._residuals = ("F", "h") if "ss" in extras else ()
        self.letters = dict.fromkeys(["F", *self._residuals], "g")
        self.lefts: dict[str, Left] = {}
        self._typeset: dict[str, str] = {}
        #: The names that were given with an index, since η_k may be another thing than η.
        self._indexed: dict[str, str] = {}
        for name in sorted({*formulas, *constants}, key=lambda name: (len(name), name)):
            self.add(name)

    def add(self, name: str) -> None:
        self.own.add(name)
        self._typeset.setdefault(loosely(name), name)
        if name.endswith("_k"):
            self._indexed[loosely(name)] = name

    def learn(self, left: Left, name: str) -> None:
        """Lets LaTeX call the formula ``name`` what its left-hand side does."""
        if name == "direction" and left.offset is not None and left.name not in ("g", "x"):
            self.letters[left.name] = "d"
        if name in OUTERMOST:
            return
        self.lefts[name], spelling = left, loosely(left.name)
        if left.name not in (*self.scalars, *VECTORS):
            self._typeset.setdefault(spelling, name)
            # Of two formulas, the one with this keyword comes first. A constant has no index.
            if left.offset is not None and self._typeset[spelling] not in self.formulas:
                self._indexed.setdefault(spelling, name)

    def find(self, word: str, column: int) -> Token | None:
        name = "lamda" if word == "lambda" else word
        if name in self.own:
            return Token("own", column, name, word)
        if word.upper() in _RULE_WORDS and word != "dy":
            return Token("rule", column, _RULE_WORDS[word.upper()], word)
        if word.lower() in SCALARS or word in (*self.scalars, *VECTORS, NEW_DIRECTION, "r"):
            return Token("builtin", column, word.lower(), word)
        if word in self._residuals:
            return Token("builtin", column, "g", "g")
        if word == "I":
            return Token("builtin", column, word, word.lower())
        return None

    def typeset(self, spelling: str, offset: int | None = None) -> str | None:
        """The user's name that LaTeX spells so."""
        plain = loosely(spelling)
        if offset is None:
            return self._typeset.get(plain)
        with_index = self._indexed.get(plain) or self._typeset.get(plain)
        return with_index or (self._typeset.get(plain + self.index) if self.index != "k" else None)

    def complaint(self, word: str) -> str:
        """Why ``word`` is not a name."""
        if word in ROLES:
            advice = "give it one, or call a parameter t"
            return f"{word} is a coefficient of the direction with no formula; {advice}"
        if re.fullmatch("s[sgpdy]|[gpdy]s", word):
            return f"write {word[0]}'{word[1]}; the step s is alpha * d, so s'y is (alpha * dy)"
        if word.startswith("sqrt"):
            return "write a root as sqrt(gg), with its brackets"
        if word == "x":
            return NO_X
        if re.fullmatch(r"([gdys]T?k)+|[gdys]T", word):
            return (
                f"{word} looks like text from a PDF; write its scripts out, as in g_k^T y_{{k-1}}"
            )
        if owner := next((role for role, names in EXTRAS.items() if word in names), None):
            return f"only {owner}= knows {word}"
        known = [*self.scalars, *self.own, *_RULE_WORDS]
        hint = f"did you mean {word[::-1]!r}?" if word[::-1] in SCALARS else suggestion(word, known)
        takes_parameters = self.scalars[-1] in (*STATE, *STEP_PRODUCTS)
        advice = f"give a parameter as {word}=value" if takes_parameters else "write out a constant"
        return (
            f"unknown name {word!r}{'; ' + hint if hint else '.'} The scalars are "
            f"{', '.join(self.scalars)}; {advice}"
        )


def refuse_doubtful_dy(source: Source, tokens: Sequence[Token]) -> None:
    """Letter case tells dy from DY, so a formula that is careless of case may mean either."""
    scalars = {token.typed for token in tokens if token.kind == "builtin"}
    for rule in (token for token in tokens if token.kind == "rule"):
        if "dy" in scalars and not rule.typed.isupper():
            advice = f"write {rule.typed.upper()} in capitals, and check dy"
            source.fail(f"{advice}: {DY_CLASH}", rule.column)
        if rule.typed.lower() == "dy" and any(word != word.lower() for word in scalars):
            advice = f"write scalars in lower case, and check {rule.typed}"
            source.fail(f"{advice}: {DY_CLASH}", rule.column)
