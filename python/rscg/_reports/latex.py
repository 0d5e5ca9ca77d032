"""Text in LaTeX: escaped, and measured well enough to lay a table out."""

import re
import unicodedata

from rscg._reports.cells import runs_of

_LATEX = {char: "\\" + char for char in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\textasciigrave{}",
    # After the \\ that ends a row, these two would be read as its arguments.
    "[": "{[}",
    "*": "{*}",
    "–": "--",
    "−": "$-$",
    "×": r"$\times$",
    "·": r"$\cdot$",
    "⋅": r"$\cdot$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "‖": r"$\|$",
    "∞": r"$\infty$",
    "√": r"$\surd$",
    "≈": r"$\approx$",
    "≠": r"$\ne$",
    "∇": r"$\nabla$",
    "∂": r"$\partial$",
    "∗": "$*$",
    "′": "$'$",
    "ℓ": r"$\ell$",
    "ϵ": r"$\epsilon$",
}
_SCRIPTS = {"<super>": r"\textsuperscript", "<sub>": r"\textsubscript"}
for _char in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ":
    _name = unicodedata.name(_char).split()[-1].replace("LAMDA", "LAMBDA")
    _LATEX[_char] = f"$\\{_name.title() if _char.isupper() else _name.lower()}$"

#: Widths in ems, rounded up from Computer Modern's, which is wider than Times.
_WIDTHS = {
    **dict.fromkeys("il.,:;'![]|", 0.28),
    **dict.fromkeys("fjrst()- ", 0.4),
    **dict.fromkeys("0123456789acegoz/*_–", 0.5),
    **dict.fromkeys("bdhknpquvxy", 0.56),
    **dict.fromkeys("ABCDEFGHIJKLNOPQRSTUVXYZw+=<>", 0.78),
}


def latex(text: str, *, math: bool = False) -> str:
    runs = runs_of(text, math=math)
    return "".join(f"${run}$" if is_math else _escaped(run) for run, is_math in runs)


def ems(text: str, *, math: bool = False) -> float:
    """How wide the text is, or a little more."""
    runs = runs_of(text, math=math)
    shown = (re.sub(r"\\[A-Za-z]+", "W", run) if is_math else run for run, is_math in runs)
    return sum(_WIDTHS.get(char, 1.03) for char in "".join(shown) if char not in "{}^" or not math)


def _escaped(text: str) -> str:
    # Two hyphens in a row would become a dash.
    pieces = re.split("(?<=[-–])(?=[-–])", unicodedata.normalize("NFC", text))
    return "{}".join("".join(map(_character, piece)) for piece in pieces)


def _character(char: str) -> str:
    """Raised, lowered and styled characters, as in PRP⁺ or 𝛽ₖ, are built from plain ones."""
    if char in _LATEX or char.isascii():
        return _LATEX.get(char, char)
    if unicodedata.category(char) == "Cf":
        return ""
    plain = unicodedata.normalize("NFKC", char)
    if plain == char:
        return char
    text = "".join(map(_character, plain))
    script = _SCRIPTS.get(unicodedata.decomposition(char).partition(" ")[0])
    return f"{script}{{{text}}}" if script else text
