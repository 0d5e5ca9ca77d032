"""The tokens of a formula that is typed as code is: whole words, and a * in every product."""

import re

from rscg._errors import suggestion
from rscg._methods.language.names import (
    DY_CLASH,
    FUNCTIONS,
    KEYWORDS,
    PLAIN_RULES,
    ROLES,
    Token,
    Vocabulary,
    rule_word,
)
from rscg._methods.language.source import Source

_SYMBOLS = {
    **dict.fromkeys("([{", "("),
    **dict.fromkeys(")]}", ")"),
    **{symbol: symbol for symbol in [*"+-*·/^<>=,.|‖⟨⟩'", "<=", ">=", "==", "!="]},
}
_SYMBOL = re.compile(r"(?P<power>[*·]{2})|[<>=!]=|.")
_NUMBER = re.compile(
    r"0(x(_?[0-9a-f])+|o(_?[0-7])+|b(_?[01])+)|(D\.(D)?|\.?D)(e[+-]?D)?".replace(
        "D", r"[0-9](_?[0-9])*"
    ),
    re.IGNORECASE,
)
_WORD = re.compile(r"([A-Za-z_]\w*) *([(\[{])?", re.ASCII)
_BRACKETED_FUNCTION = re.compile(
    r"[(\[{] *(abs|sqrt|min|max) *[)\]}](?=[ )\]}]*[(\[{])", re.IGNORECASE
)

# "PRP+ - FR" is valid arithmetic, but not what was meant.
_SIGNED_NAMES = "|".join(re.escape(name) for name in PLAIN_RULES if name[-1] in "+*")
_SIGNED_RULE = re.compile(
    rf"\b({_SIGNED_NAMES})(?=\s*([-+/)\]}},]|$)|\s+\*|(?<=\+)\*)", re.IGNORECASE
)
# So is "max(0, HS-DY)", where either the hybrid or the difference may be meant.
_HYPHENATED_RULE = re.compile(
    rf"\b({'|'.join(name for name in PLAIN_RULES if '-' in name)})\b", re.IGNORECASE
)


def lone_rule(source: Source, vocabulary: Vocabulary) -> list[Token]:
    """The token of a formula that is a rule's name and nothing else. Signs need no care there."""
    whole = source.text.strip()
    if whole == "dy" and source.name in ROLES:
        source.fail(f"write DY for the rule: {DY_CLASH}", source.text.index("dy"))
    if whole.lower() in PLAIN_RULES and whole != "dy" and whole not in vocabulary.own:
        return [Token("rule", 0, PLAIN_RULES[whole.lower()])]
    return []


def refuse_signed_rules(source: Source, start: int) -> None:
    text, columns = source.spelt(start)
    signed = _SIGNED_RULE.search(text) or _HYPHENATED_RULE.search(text)
    if signed and not re.search(r"beta *[_^]|\\[a-z]", text):
        advice = f"write {rule_word(signed[1])} for the rule {signed[1]}"
        source.fail(f"{advice}; an operator here needs a space before it", columns[signed.start()])


def typed_tokens(source: Source, start: int, vocabulary: Vocabulary) -> list[Token]:
    text, columns = source.spelt(start)
    brackets = 1
    while brackets:
        text, brackets = _BRACKETED_FUNCTION.subn(lambda match: f" {match[0][1:-1]} ", text)
    tokens, place = [], 0
    while place < len(text):
        if text[place] == " ":
            place += 1
        elif word := _WORD.match(text, place):
            tokens.append(_word(source, word[1], bool(word[2]), columns[place], vocabulary))
            place = word.end(1)
        else:
            token, place = number_or_symbol(source, text, place, columns[place])
            tokens.append(token)
    return tokens


def _word(source: Source, word: str, is_called: bool, column: int, names: Vocabulary) -> Token:
    if word in KEYWORDS:
        return Token(word, column)
    if is_called and word.lower() in FUNCTIONS:
        return Token("function", column, word.lower())
    if token := names.find(word, column):
        return token
    if is_called:
        hint = suggestion(word, FUNCTIONS) or f"there are {', '.join(FUNCTIONS)}"
        source.fail(f"unknown function {word!r}; {hint}", column)
    source.fail(names.complaint(word), column)


def number_or_symbol(source: Source, text: str, place: int, column: int) -> tuple[Token, int]:
    """The token at ``place``, and where it ends."""
    if number := _NUMBER.match(text, place):
        return Token("number", column, number[0]), number.end()
    match = _SYMBOL.match(text, place)
    symbol = "^" if match and match["power"] else match[0] if match else ""
    if symbol == ";":
        source.fail("give named formulas and parameters as keywords of their own", column)
    if not match or symbol not in _SYMBOLS:
        source.fail(f"the character {source.text[column]!r} has no meaning in a formula", column)
    return Token(_SYMBOLS[symbol], column, symbol), match.end()
