"""The tokens of a typeset formula: LaTeX's commands and scripts, and letters run together."""

import re
from collections.abc import Collection, Sequence

from rscg._catalog import RULES
from rscg._errors import suggestion
from rscg._methods.language.markup import (
    CASES,
    END,
    END_OF_CASES,
    GAP,
    GREEK,
    NEW_LINE,
    SCRIPT,
    TRANSPOSE,
)
from rscg._methods.language.names import (
    FUNCTIONS,
    INDEXED,
    KEYWORDS,
    PLAIN_RULES,
    Left,
    Token,
    Vocabulary,
    rule_word,
)
from rscg._methods.language.source import Source, Text
from rscg._methods.language.syntax import ENDS
from rscg._methods.language.typed import number_or_symbol

_COMMANDS = {
    command: kind
    for kind, commands in {
        "frac": "frac dfrac tfrac cfrac",
        "·": "cdot",
        "*": "times ast",
        "/": "div",
        "<": "lt",
        ">": "gt",
        "<=": "le leq leqq leqslant",
        ">=": "ge geq geqq geqslant",
        "!=": "ne neq",
        "and": "land wedge",
        "or": "lor vee",
        "(": "{ lbrace lbrack",
        ")": "} rbrace rbrack",
        "‖": "| Vert parallel",
        "|": "vert mid",
        "left‖": "lVert",
        "left|": "lvert",
        "right‖": "rVert",
        "right|": "rvert",
        "in": "in",
        "infinity": "infty",
    }.items()
    for command in commands.split()
}
_WORDS = {
    **{word: word for word in KEYWORDS},
    **{"otherwise": "else", "Otherwise": "else", "for": "if", "when": "if", "If": "if"},
}
_SIGNS = {"∈": "in", "∞": "infinity", CASES: "cases", END_OF_CASES: "end"}
#: What these mean within cases. Elsewhere the first two only lay out a long formula.
_IN_CASES = {"&": "&", NEW_LINE: "\\\\", ";": ",", "=": "=="}
#: Papers add a + to these rules' names for the truncated form, which is the one that is built in.
_TRUNCATED = ("dl", "hz", "dk")
#: Each of these names is in use for several rules.
_HOMONYMS = ("mdy", "mhs", "rmil+")
#: Built-in names that a paper may have for a constant.
_CONSTANTS = {"r": "‖g‖ / ‖p‖", "alpha": "the last step length"}
_SYNONYMS = {"pr": "prp", "pr+": "prp+", **{f"{name}+": name for name in _TRUNCATED}}

_TRANSPOSE = re.compile(rf"\^ *(\{{ *)?({TRANSPOSE})(?(1) *\}})")
_SIDE = re.compile(rf"\\(left|right){END} *")
_ACCENT = re.compile(rf"\\(?:wide|over)?(bar|line|tilde|hat){END} *(\{{ *)?")
_LETTER = re.compile(rf"\\({GREEK}){END}|([A-Za-z])")
_NAME = re.compile(rf"\\({GREEK}){END}|(∇|[A-Za-z][A-Za-z0-9]*)")
_WHOLE_WORD = re.compile(r"[A-Za-z]\w*", re.ASCII)
_COMMAND = re.compile(r"\\([A-Za-z]+|.)")
_SUBSCRIPT = re.compile(rf" *_ *({SCRIPT})")
_LABEL = re.compile(r" *\^ *(\{(?:[^{}]|\{[^{}]*\})*\}|\*|\\ast|\\star|[A-Z]+[+*]?|[0-9]\b)")
_ARGUMENTS = re.compile(r" *\([^()]*\)")
_UNBRACED = re.compile(r"_k[+-]1(?![0-9.])")
_EQUALS = re.compile(rf"[ &{GAP}]*=(?!=)")
_DIGITS_OF_FRAC = re.compile(r" *([0-9]) *([0-9])?")
_OTHER_INDEX = re.compile(
    r"([A-Za-z]+|∇) *_ *(?:\{ *([a-z]) *[+-] *1 *\}|(?:\{ *(?=.\s*\}))?([ijn]))"
)


def _bare(script: str) -> str:
    return re.sub(r"[ {}\\^_,]", "", re.sub(r"\\ast|\\star", "*", script))


def _is_a_name(tokens: Sequence[Token]) -> bool:
    return tokens[0].kind in ("own", "builtin", "rule")


def index_letter(texts: Sequence[str], own: Collection[str]) -> str:
    """The letter other than k with which these texts count iterations, or else k."""
    for stem, shifted, plain in _OTHER_INDEX.findall(" ".join(texts)):
        is_builtin = stem[-1] in "gdysfxF∇" and not {stem + plain, f"{stem}_{plain}"} & {*own}
        if (letter := shifted or (is_builtin and plain)) and letter != "k":
            return str(letter)
    return "k"


def left_of(source: Source, text: Text, index: str = "kijn") -> tuple[Left, Text] | None:
    """The left-hand side, if it is one name, and the right. The letters of ``index`` count."""
    names = Vocabulary((), ())
    names.index = index
    return Lexer(source, text, names, "").left()


class Lexer:
    """Reads a tidied ``text`` of ``source``, which is the formula called ``name``."""

    def __init__(self, source: Source, text: Text, vocabulary: Vocabulary, name: str) -> None:
        self._source, self._names, self._defined = source, vocabulary, name
        self._text, self._columns = text
        self._place = self._open_cases = 0
        self._index = ""

    def tokens(self) -> list[Token]:
        tokens: list[Token] = []
        while (start := self._place) < len(self._text) and self._skip_spaces():
            is_apart = self._open_cases and GAP in self._text[start : self._place]
            following = self._next(column := self._columns[self._place])
            # In a row of cases, a wide space may stand for the &.
            if is_apart and tokens[-1].kind in ENDS and _is_a_name(following):
                tokens.append(Token("&", column))
            tokens += following
        if any(token.offset is not None for token in tokens):
            for token in tokens:
                if (token.kind, token.offset) == ("builtin", None) and token.value in _CONSTANTS:
                    problem = (
                        f"{token.value} has no index, but was read as {_CONSTANTS[token.value]}"
                    )
                    self._source.doubt(f"{problem}; if it is a constant, rename it", token.column)
        return tokens

    def left(self) -> tuple[Left, Text] | None:
        self._skip_spaces()
        left, column = None, self._columns[self._place]
        if (word := _WHOLE_WORD.match(self._text, self._place)) and re.search(r"_\w\w", word[0]):
            left, self._place = Left(column, word[0]), word.end()
        elif parts := self._name_parts():
            stem, subscript, offset = parts
            label = _bare(found[1]) if (found := self._take(_LABEL)) else ""
            arguments = found[0].replace(" ", "") if (found := self._take(_ARGUMENTS)) else ""
            left = Left(column, _spelling(stem + subscript, label), offset, label, arguments)
        if not (left and self._take(_EQUALS)):
            return None
        return left, Text(self._text, self._columns).cut(self._place)

    def _skip_spaces(self) -> bool:
        blanks = (" ", GAP) if self._open_cases else (" ", GAP, "&", NEW_LINE)
        while self._text.startswith(blanks, self._place):
            self._place += 1
        return self._place < len(self._text)

    def _take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if match := pattern.match(self._text, self._place):
            self._place = match.end()
        return match

    def _next(self, column: int) -> list[Token]:
        if self._take(_TRANSPOSE):
            return [Token("'", column)]
        character = self._text[self._place]
        if character in _SIGNS:
            self._open_cases += {CASES: 1, END_OF_CASES: -1}.get(character, 0)
            self._place += 1
            return [Token(_SIGNS[character], column)]
        if self._open_cases and character in _IN_CASES:
            self._place += 1 + self._text.startswith("==", self._place)
            return [Token(_IN_CASES[character], column)]
        if side := self._take(_SIDE):
            return self._delimiter(side[1], column)
        if subscript := self._take(_SUBSCRIPT):
            return [Token("_", column, _bare(subscript[1]))]
        if tokens := self._whole_word(column) or self._name(column):
            return tokens
        if command := self._take(_COMMAND):
            return self._command(command[1], column)
        token, self._place = number_or_symbol(self._source, self._text, self._place, column)
        return [token]

    def _delimiter(self, side: str, column: int) -> list[Token]:
        """``\\left`` and ``\\right`` say nothing, except of a bar."""
        following = self._text[self._place : self._place + 1]
        if not following or _SIDE.match(self._text, self._place):
            self._source.fail(f"\\{side} needs a bracket after it", column)
        tokens = self._next(column)
        return [Token(side + t.kind, column) if t.kind in ("|", "‖") else t for t in tokens]

    def _command(self, command: str, column: int) -> list[Token]:
        if command in FUNCTIONS:
            is_nth_root = command == "sqrt" and self._text.startswith("[", self._place)
            return [Token("root" if is_nth_root else "function", column, command, command)]
        if command not in _COMMANDS:
            hint = suggestion(command, [*FUNCTIONS, *GREEK.split("|"), *_COMMANDS])
            self._source.fail(
                f"a formula cannot have \\{command[:40]}; {hint or 'write it without'}", column
            )
        tokens = [
            Token(_COMMANDS[command], column, {"lbrack": "[", "rbrack": "]"}.get(command, ""))
        ]
        if tokens[0].kind == "frac" and (digits := self._take(_DIGITS_OF_FRAC)):
            tokens += [Token("number", column, digit) for digit in digits.groups() if digit]
        return tokens

    def _whole_word(self, column: int) -> list[Token]:
        """A keyword, a function, or a name with an underscore that is no subscript: ``f_prev``."""
        if not (match := _WHOLE_WORD.match(self._text, self._place)):
            return []
        word, token = match[0], None
        if word in _WORDS:
            token = Token(_WORDS[word], column)
        elif word.lower() in FUNCTIONS and word not in self._names.own:
            token = Token("function", column, word.lower(), word.lower())
        elif re.search("_[A-Za-z]{2}", word):
            token = self._names.find(word, column)
        if token:
            self._place = match.end()
        return [token] if token else []

    def _name_parts(self) -> tuple[str, str, int | None] | None:
        """A stem, with its accent; a subscript that is part of the name; and an index's offset."""
        start = self._place
        accent = self._take(_ACCENT)
        if not (letters := self._take(_LETTER if accent else _NAME)):
            self._place = start
            return None
        stem = letters[1] or letters[2]
        subscript = self._take(_SUBSCRIPT)
        if accent:
            stem += accent[1].replace("line", "bar")
            if accent[2] and not self._take(re.compile(r" *\}")):
                self._source.fail("an accent goes on one letter", self._columns[start])
            subscript = subscript or self._take(_SUBSCRIPT)
        below = _bare(subscript[1]) if subscript else ""
        if index := re.fullmatch(rf"[k{self._names.index}]([+-][0-9]{{1,9}})?", below):
            if self._index not in ("", below[0]):
                problem = f"this formula counts with both {self._index} and {below[0]}; use one"
                self._source.fail(problem, self._columns[start])
            self._index = below[0]
            return stem, "", int(index[1] or 0)
        return stem, below, None

    def _name(self, column: int) -> list[Token]:
        is_one_letter = self._text.startswith("\\", self._place)
        if not (parts := self._name_parts()):
            return []
        stem, subscript, offset = parts
        label = _LABEL.match(self._text, self._place)
        above = _bare(label[1]) if label else ""
        # Letters that are run together are a product, and only the last one has the scripts.
        for cut in range(1 if is_one_letter else min(len(stem), 20)):
            if (factors := self._factors(stem[:cut], column)) is None:
                continue
            if label and (tokens := self._labelled(stem[cut:] + subscript, above, offset, column)):
                self._place = label.end()
            elif above != "*":
                tokens = self._single(stem[cut:], subscript, offset, column, alone=not cut)
            else:
                continue
            if tokens:
                self._doubt_name(stem, factors + tokens, above)
                self._skip_arguments(tokens[0])
                return factors + tokens
        if offset is None and above != "*" and (rule := self._names.find(stem + subscript, column)):
            return [rule]
        if offset is not None and above != "*" and self._names.find(stem, column):
            self._source.fail(f"say what the indexed {stem} is, as {stem}='formula'", column)
        is_label = re.fullmatch(r"[A-Z]{2,}[+*]?|\*", above)
        name = _spelling(stem + subscript, above if is_label else "")
        if offset is not None and len(name) == 1:
            advice = f"give its formula as {name}=..., or {name}='g' if it is the gradient"
            self._source.fail(f"unknown name {name!r}; {advice}", column)
        self._source.fail(self._names.complaint(name[:40]), column)

    def _doubt_name(self, stem: str, tokens: Sequence[Token], above: str) -> None:
        column, is_raised = tokens[0].column, bool(_LABEL.match(self._text, self._place))
        if any((token.kind, token.value) == ("builtin", "k") for token in tokens[1:]):
            problem = (
                f"{stem} was read as a product with k; write an index as _k, or a product as *"
            )
            self._source.doubt(problem, column)
        if tokens[-1].kind == "builtin" and _UNBRACED.match(self._text, max(self._place - 2, 0)):
            problem = "only k was read as the index; write _{k-1}, or put spaces around the sign"
            self._source.doubt(problem, column)
        if is_raised and re.fullmatch(r"[01]|\([0-9]\)", above) and tokens[-1].offset is not None:
            problem = f"{above} was read as a power; if it is a label, give that name a formula"
            self._source.doubt(problem, column)

    def _skip_arguments(self, token: Token) -> None:
        """A name may repeat the arguments of its left-hand side, as in t_k(μ)."""
        left = self._names.lefts.get(token.value) if token.kind == "own" else None
        if left and left.arguments and (found := _ARGUMENTS.match(self._text, self._place)):
            if found[0].replace(" ", "") == left.arguments:
                self._place = found.end()
            else:
                problem = f"{left.name} takes no other arguments, so this was read as a product"
                self._source.doubt(f"{problem}; if it is one, write *", self._columns[self._place])

    def _labelled(self, stem: str, label: str, offset: int | None, column: int) -> list[Token]:
        """A name whose superscript is no power, such as y* or β with a rule's name."""
        spelling, plain = _spelling(stem, label), label.lower()
        own = self._names.typeset(spelling, offset)
        left = self._names.lefts.get(own or "")
        if label in ("", "T") or (label.isdigit() and not (left and left.label == label)):
            return []
        # A formula may be built on the rule whose name it takes.
        if own and own != self._defined:
            return [Token("own", column, own, spelling, offset)]
        if stem != "beta":
            return []
        if label != plain and (own := self._names.typeset(label)):
            return [Token("own", column, own, spelling, offset)]
        if _SYNONYMS.get(plain, plain) in PLAIN_RULES and label not in self._names.own:
            rule = PLAIN_RULES[_SYNONYMS.get(plain, plain)]
            if plain in (*_TRUNCATED, *_HOMONYMS):
                self._source.doubt(
                    f"papers differ on {label}, which was read as {RULES[rule]['beta']}; write "
                    f"{rule_word(rule)} alone for that, or write out the paper's formula",
                    column,
                )
            return [Token("rule", column, rule, label.upper(), offset)]
        is_a_part = re.fullmatch(r"[^+]+\+", label)
        if is_a_part and (tokens := self._labelled(stem, label[:-1], offset, column)):
            return [*tokens, Token("_", column, "+")]
        if label.isupper() and self._names.find(label, column) is None:
            rule = "no built-in rule is called " + label[:40]
            self._source.fail(f"{rule}; give its formula as {spelling}=...", column)
        return []

    def _single(
        self, stem: str, subscript: str, offset: int | None, column: int, *, alone: bool
    ) -> list[Token]:
        names, name = self._names, stem + subscript
        if own := names.typeset(name, offset) or names.typeset(name.removeprefix("var"), offset):
            return [Token("own", column, own, name, offset)]
        if stem == "beta" and subscript:
            return self._labelled(stem, subscript, offset, column)
        if name == "e" and offset is None and self._text[self._place :].lstrip().startswith("^"):
            if re.search(r"[0-9] *e$", self._text[: self._place]):
                self._source.fail("write a power of ten as 1e-6, or else use exp", column)
            self._place = self._text.index("^", self._place) + 1
            return [Token("function", column, "exp", name)]
        builtin = "g" if stem == "∇" else names.letters.get(stem, stem)
        if (builtin in INDEXED or stem in names.formulas) and subscript in ("0", "1"):
            return [Token("initial", column, builtin)]
        if builtin in INDEXED and not subscript and (offset is not None or stem == "∇"):
            return [Token("builtin", column, builtin, builtin, offset)]
        token = names.find("k" if name == names.index else name, column)
        is_known = name in (*INDEXED, "n", "k", names.index) or alone
        return [token] if token and token.kind == "builtin" and is_known and offset is None else []

    def _factors(self, letters: str, column: int) -> list[Token] | None:
        """The names that ``letters`` run together, each as long as it can be."""
        factors = []
        while letters:
            for end in range(len(letters), 0, -1):
                if letters[:end] == "e" and "e" not in self._names.own:
                    return None
                if tokens := self._single(letters[:end], "", None, column, alone=False):
                    break
            else:
                return None
            factors += tokens
            letters = letters[end:]
        return factors


def _spelling(stem: str, label: str) -> str:
    plain = label.strip("()").replace("*", "star").replace("+", "plus").replace("-", "_")
    return stem + plain
