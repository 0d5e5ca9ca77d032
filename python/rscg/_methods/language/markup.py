"""LaTeX made uniform: what only changes the look goes, and what has many spellings gets one."""

import re
from collections.abc import Callable

from rscg._methods.language.source import Text

#: A wide space or the edge of an equation, which may end a formula. A spelt text has no other tabs.
GAP = "\t"
NEW_LINE, CASES, END_OF_CASES = "⏎", "⎧", "⎭"

GREEK = (
    "alpha|beta|gamma|delta|epsilon|zeta|eta|theta|iota|kappa|lambda|mu|nu|xi|pi|rho|sigma|tau|"
    "upsilon|phi|chi|psi|omega|varepsilon|vartheta|varkappa|varpi|varrho|varsigma|varphi|ell|"
    "Gamma|Delta|Theta|Lambda|Xi|Pi|Sigma|Upsilon|Phi|Psi|Omega"
)
END = r"(?![A-Za-z])"
SCRIPT = r"\{[^{}]*\}|\\[A-Za-z]+|[0-9]+|[^ {}]"
TRANSPOSE = rf"T|⊺|\\(?:top|intercal|prime){END}"

#: What shows that a formula may be typeset.
MARKS = re.compile(
    r"[\\$|‖∥∣⟨〈ᵀₖₙᵢⱼᵏ∇]|_\s*[{k]|_\([kijn]\b|\^\s*\{?\s*[T⊤]|\b[gdsy](_[ijn]\b|\^\s*[{(]*k)"
)

_GROUP = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}"
_TEXT = r"text(?:rm|bf|it|normal|up)?|[mh]box"
_ROWS = r"(?:array|matrix|aligned|gathered|split)"
_LINES = (
    r"\{(?:equation|align(?:at)?|eqnarray|multline|displaymath|gather|math|" + _ROWS + r")\*?\}"
)
_BEGIN = rf"\\begin *(?:\{{(?:array|alignat\*?)\}} *(?:\[.\])?{_GROUP}|{_LINES})"
_UPPER_INDEX = r"\^ *(?:\{ *\(? *(k(?: *[+-] *[0-9])?) *\)? *(" + TRANSPOSE + r")? *\}|(k))"
_VECTOR_WITH_UPPER_INDEX = re.compile(rf"(?<![A-Za-z])[gdsyx] *{_UPPER_INDEX}")


def _font(match: re.Match[str]) -> str:
    script, words = match[1], match[2]
    return script + (f"{{{words}}}" if words else "") if script else f" {words or ''}"


_REWRITES: list[tuple[str, str | Callable[[re.Match[str]], str]]] = [
    (r"\\\\(?: *\[[0-9.]+ *[a-z]{2}\])?|\\cr\b", NEW_LINE),
    (rf"\\(?:label|tag|cite[pt]?|eqref)\*? *{_GROUP}|(?:(?:\\[;: ]|~) *){{2,}}", GAP),
    (rf"\$|\\[()\[\]]|\\hspace\*? *\{{[^{{}}]*\}}|\\(?:q?quad|eqno|hfill|enspace){END}", GAP),
    (
        r"~|\\[,;:! >]|\\$|\\kern *\{[^{}]*\}|\\(?:(?:display|text)style|nonumber|notag"
        rf"|(?:no)?limits|mathop|rm|bf|it|sf|[bB]igg?[lrm]?|middle){END}",
        "",
    ),
    (rf"\\begin *\{{d?cases\*?\}}|\\left *(?:\\\{{|\\lbrace) *(?:\{{ *)?{_BEGIN}", CASES),
    (rf"\\end *(?:\{{d?cases\*?\}}|\{{{_ROWS}\}}[ \t]*(?:\}} *)?\\right *\.)", END_OF_CASES),
    (rf"{_BEGIN}|\\end *{_LINES}", GAP),
    (r"\\(?:left|right) *\.", ""),
    (rf"\\left *<|\\langle{END}", "⟨"),
    (rf"\\right *>|\\rangle{END}", "⟩"),
    (r"\\(?:left|right) *(?=[⟨⟩()\[\]]|\\[{}])", ""),
    (rf": ?=|[≔≜←]|\\(?:coloneqq|triangleq|leftarrow|gets){END}", "="),
    (r"\\not *=", "!="),
    (r"‖ *∞", "‖_∞"),
    (
        r"\b(\w) *(?:\\equiv|≡) *0 *(?:\\pmod|\( *\\?b?mod)(?![a-z]) *(\w+|\{\w+\})(?: *\))?",
        lambda m: f"mod({m[1]},{m[2]})==0",
    ),
    (r"\^ *\{ *\[[0-9, -]+\] *\}", GAP),
    (rf"\\(?:{_TEXT}) *\{{ *(\([0-9.]+\)|is an? [a-z ]+\.?) *\}}", lambda m: GAP + m[1]),
    # A remark such as (\text{Fletcher and Reeves, 1964}).
    (rf"\( *\\(?:{_TEXT}) *\{{ *([A-Z][a-z][^{{}}]*)\}}", lambda m: f"{GAP}({m[1]}"),
    (
        rf"\\(?:{_TEXT}) *(?=\{{ *(?:if|for|when|where|with)\b)({_GROUP})",
        lambda m: f" {m[1][1:-1]}",
    ),
    (
        rf"([_^] *)?\\(?:math(?:rm|bf|it|sf|cal)|{_TEXT}|operatorname|boldsymbol|bm|pmb){END} *"
        r"(?:\{([A-Za-z ,.]*)\})?",
        _font,
    ),
    *[(r"\{ *\{([^{}]*)(?<!\\)\} *\}", lambda m: f" {{{m[1]}}}")] * 2,
    (r"(?<![\\_^])\{ *\}", ""),
    # Converters write {g}_{k} and {\beta}^{HS}, and word processors g_(k-1).
    (r"(?<![\\_^])\{( *\\?[A-Za-z]+ *)\}(?= *_)", lambda m: f" {m[1]}"),
    (r"\{( *\\beta *)\}(?= *\^)", lambda m: f" {m[1]}"),
    (r"_\(([a-z](?: *[+-] *[0-9])?)\)", lambda m: f"_{{{m[1]}}}"),
    (rf"('|\^ *(?:{SCRIPT})) *(_ *(?:{SCRIPT}))", lambda m: m[2] + m[1]),
    (rf"\^ *\{{ *(\*|\\ast|\\star) *(?:\^ *)?({TRANSPOSE}) *\}}", lambda m: f"^{m[1]}^{m[2]}"),
    (r"(?:\\nabla|∇) *f", "∇"),
]
_TIDYING = [(re.compile(pattern), rewrite) for pattern, rewrite in _REWRITES]
_INDEXED_ABOVE = re.compile(
    rf"((?<![A-Za-z\\])(?:[A-Za-z]*[gdsyxf]|\\?(?:alpha|beta)|∇)|(?=\^ *\{{ *\()) *{_UPPER_INDEX}"
)
_AT_AN_ITERATE = re.compile(r"([A-Za-z∇]) *\( *x *(_ *(?:\{[^{}]*\}|\w)) *\)")


def tidied(text: Text) -> Text:
    for pattern, rewrite in _TIDYING:
        text = text.sub(pattern, rewrite)
    # A vector has no powers, so g^k shows a paper that writes its indices above.
    if _VECTOR_WITH_UPPER_INDEX.search(text.chars):
        text = text.sub(_INDEXED_ABOVE, lambda m: f"{m[1]}_{{{m[2] or m[4]}}}" + "^T" * bool(m[3]))
    return text.sub(_AT_AN_ITERATE, lambda m: m[0] if _is_command(m) else m[1] + m[2])


def _is_command(match: re.Match[str]) -> bool:
    return bool(re.search(r"\\[A-Za-z]*$", match.string[: match.start()]))
