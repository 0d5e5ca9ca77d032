"""A pasted text divided into its clauses: the formula, and what a paper prints around it.

Only remarks are dropped here: an equation's number, a citation, the authors' names. Every other
clause goes on to be read, as a definition or as a side condition.
"""

import re
from collections.abc import Iterator

from rscg._methods.language.markup import CASES, END, END_OF_CASES, GAP, NEW_LINE
from rscg._methods.language.source import Source, Text

_BLANK = f" &{GAP}{NEW_LINE}"
_SIGN = rf"[-+*·/^_=<>!'∈]|\\(?:cdot|times|div|[lg]eq?(?:slant|q)?|[lg]t|neq?|land|lor|in){END}"
_WORD = r"\b(?:and|or|not|if|for|else|otherwise)\b"
_AWAITS_OPERAND = re.compile(
    rf"(?:{_SIGN}|{_WORD}|(?i:abs|sqrt|min|max|exp|ln|log|norm)[ )\]}}]*|\\[dtc]?frac)"
    rf"(?<!\^[+*])(?<!_\+)[{_BLANK}]*$"
)
_CONTINUES = re.compile(rf"{_SIGN}|{_WORD}")
_RELATION = re.compile(rf"[<>=∈]|\\(?:[lg]eq?(?:slant|q)?|[lg]t|neq?|in){END}")
_EQUALS = r"(?<![<>=!])=(?!=)"

_PIECE = re.compile(
    rf"(?P<opens>[(\[{{⟨{CASES}]|\\lbrac[ek])|(?P<closes>[)\]}}⟩{END_OF_CASES}]|\\rbrac[ek])"
    rf"|(?P<soft>[{GAP}{NEW_LINE}])"
    r"|(?P<hard>[,;]|(?<![0-9])\.(?![0-9])|\b(?:where|with|for +(?:all|any|every|some))\b"
    rf"|\\forall|∀|\b(?:for|if)\b(?!.*\b(?:else|otherwise)\b)|\band\b(?=[^<>=]*{_EQUALS}))"
)

_NUMBER = r"[1-9][0-9]*(?:[.-][0-9]+)*"
_CITATION = r"\[ *[0-9]+(?: *[,-] *[0-9]+)* *\]"
_REFERENCE = re.compile(rf"(?:\( *{_NUMBER} *\)|{_CITATION})[ .]*$")
_REMARK = re.compile(
    rf"{_CITATION}|\( *(?:[A-Z]\.?)?{_NUMBER}[a-z']? *\)\.?|\([A-Z]+[+*]?\)"
    r"|\( *(?:see|cf\.|[A-Z][a-z]{2})[\w .,;&\[\]-]*\)"
    r"|is an? (?:[a-z]+ )*(?:constant|parameter|scalar|number)"
    r"|[kijn](?: *(?:\\in|∈) *(?:\\mathbb *\{? *N *\}?|N)(?:_\{?0\}?)?)?"
)
_COUNTING = re.compile(
    r"\b([kijn]) *= *([0-9]) *,(?: *[0-9] *,)* *(?:\\[lc]?dots|\.\.\.|⋯)(?: *\.)?"
)
_SYSTEM = re.compile(rf"^[{_BLANK}]*{CASES}([^&<>]*&? *=.*){END_OF_CASES}")
_REPEATED_SIGN = re.compile(rf"-[{_BLANK}]*{NEW_LINE}[{_BLANK}]*-")


def clauses(source: Source, text: Text) -> list[Text]:
    """At least one clause of a tidied ``text``."""
    if repeated := _REPEATED_SIGN.search(text.chars):
        problem = "this sign may be repeated on the next line, or cancel; keep one"
        source.fail(problem, text.columns[repeated.start()])
    text = text.sub(_COUNTING, lambda m: f"{m[1]}>={m[2]}")
    # A brace may gather equations, such as d_0 = ... and d_{k+1} = ..., and not cases.
    if (system := _SYSTEM.search(text.chars)) and "_" in system[1].partition("=")[0]:
        text = text.sub(_SYSTEM, lambda m: m[0].replace(CASES, " ", 1)[:-1])
    found: list[Text] = []
    for piece, is_apart in _pieces(text):
        if not found:
            if not (_REFERENCE.fullmatch(piece.chars) and piece.columns[-1] < text.columns[-1]):
                found.append(piece)
        elif not is_apart and _AWAITS_OPERAND.search(found[-1].chars):
            found[-1] = found[-1].joined(piece)
        elif _REMARK.fullmatch(piece.chars):
            continue
        elif is_apart or _is_a_statement(piece.chars):
            found.append(piece)
        else:
            if not _CONTINUES.match(piece.chars):
                problem = (
                    "this stands apart, and was read as a factor; write * before it or drop it"
                )
                source.doubt(problem, piece.columns[0])
            found[-1] = found[-1].joined(piece)
    return [_without_references(source, clause) for clause in found] or [text]


def _is_a_statement(chars: str) -> bool:
    return bool(_RELATION.search(chars)) and not _CONTINUES.match(chars)


def _pieces(text: Text) -> Iterator[tuple[Text, bool]]:
    """What lies between breaks outside brackets, and whether more than space comes before it."""
    depth, start, is_apart = 0, 0, False
    for match in _PIECE.finditer(text.chars):
        if match["opens"] or match["closes"]:
            depth += 1 if match["opens"] else -1
        elif not depth:
            if (piece := text.cut(start, match.start()).stripped(_BLANK)).chars:
                yield piece, is_apart
                is_apart = False
            start, is_apart = match.end(), is_apart or bool(match["hard"])
    if (piece := text.cut(start).stripped(_BLANK)).chars:
        yield piece, is_apart


def _without_references(source: Source, clause: Text) -> Text:
    if first := re.match(rf"\({_NUMBER}\) +(?=[^<>]*{_EQUALS})", clause.chars):
        clause = clause.cut(first.end())
    while last := _REFERENCE.search(clause.chars):
        before = clause.cut(0, last.start())
        if not before.chars or _AWAITS_OPERAND.search(before.chars):
            break
        if not before.chars.endswith(" "):
            problem = (
                "this was dropped as an equation's number; if it is a factor, write * before it"
            )
            source.doubt(problem, clause.columns[last.start()])
        clause = before.stripped(_BLANK)
    return clause
