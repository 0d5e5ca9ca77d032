"""A tree written as plain text, which shows how a formula was read, and reads the same again."""

from collections.abc import Collection, Mapping

from rscg._core import SCALARS
from rscg._methods.language.names import VECTORS, rule_word
from rscg._methods.language.syntax import ATOM, BINDING, COMPARISON, IF, NOT, OR, POWER, SIGN, Node

# What stands for a built-in name that the user has taken.
_SPELT_OUT = {"p": "g_{k-1}", "f_prev": "f_{k-1}", "s": "(alpha * d)", "y": "(g - p)", "g": "∇f"}


def display(tree: Node, own: Collection[str], names: Mapping[str, str | Node]) -> str:
    """``names`` has other spellings of some of the ``own`` names, or trees to write in full."""

    def within(node: Node, loosest: int) -> str:
        text, binding = written(node)
        return text if binding >= loosest else f"({text})"

    def written(node: Node) -> tuple[str, int]:
        """The text, and how tightly it holds together."""
        kind, parts = node.kind, node.parts
        if scalar := _as_scalar(node):
            return scalar, ATOM
        match kind:
            case "number":
                return node.value, ATOM
            case "own":
                meant = names.get(node.value, node.value)
                return (meant, ATOM) if isinstance(meant, str) else written(meant)
            case "builtin":
                is_taken = node.value in own and node.value in _SPELT_OUT
                return _SPELT_OUT[node.value] if is_taken else node.value, ATOM
            case "=":
                return written(parts[0])
            case "rule":
                return rule_word(node.value), ATOM
            case "largest":
                return "gmax", ATOM
            case "negate":
                return "-" + within(parts[0], SIGN), SIGN
            case "not":
                return "not " + within(parts[0], NOT), NOT
            case "'":
                return "'".join(within(part, ATOM) for part in parts), POWER
            case "row":
                return within(parts[0], ATOM) + "'", IF
            case "^":
                return f"{within(parts[0], ATOM)}^{within(parts[1], SIGN)}", POWER
            case "nowhere":
                return f"0 / 0 * {within(parts[0], ATOM)}", BINDING["*"]
            case "if":
                test, holds, fails = parts
                return f"{within(holds, OR)} if {within(test, OR)} else {within(fails, IF)}", IF
            case "compare" | "and" | "or":
                binding = BINDING.get(kind, COMPARISON)
                first, *rest = (within(part, binding + 1) for part in parts)
                links = zip(node.value.split(), rest, strict=True)
                return first + "".join(f" {sign} {side}" for sign, side in links), binding
        if kind in BINDING:
            sign, binding = "*" if kind == "beside" else kind, BINDING[kind]
            return f"{within(parts[0], binding)} {sign} {within(parts[1], binding + 1)}", binding
        arguments = ", ".join(within(part, IF) for part in parts)
        return f"{'abs' if kind == 'bars' else kind}({arguments})", ATOM

    return written(tree)[0]


def _as_scalar(node: Node) -> str:
    """The scalar that a product of two built-in vectors is, if there is one."""
    factors = node.parts if node.kind in ("'", "dot") else ()
    if node.kind == "^" and (node.parts[0].kind, *node.parts[1][::3]) == ("norm", "number", "2"):
        factors = node.parts[0].parts * 2
    name = "".join(f.value for f in factors if f.kind == "builtin" and f.value in VECTORS)
    return next((word for word in (name, name[::-1]) if word in SCALARS), "")
