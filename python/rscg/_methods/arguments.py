"""The arguments of ``Method``, sorted out and checked."""

import re
from collections.abc import Collection, Iterable
from typing import Any

from rscg import _core
from rscg._catalog import METHOD_NAMES, methods
from rscg._errors import brief, flag, suggestion, unknown, whole_number
from rscg._methods.projection_methods import PROJECTION_METHODS, PROJECTION_NAMES

#: Far beyond any use, and within the core's integers.
LARGEST = 2**53
#: Factoring a band takes this squared for each variable, and cannot be interrupted.
WIDEST_BAND = 256
COEFFICIENTS = ("beta", "theta", "gamma")
_FIRST_KEYWORDS = (*COEFFICIENTS, "line_search", "restart", "memory", "label")
#: A formula could call a parameter so before these were keywords, and still can.
_LATER_KEYWORDS = ("direction", "accelerate", "band", "sparse", "diagonal")
KEYWORDS = (*_FIRST_KEYWORDS, *_LATER_KEYWORDS)

_SCIPY_METHODS = ("bfgs", "l-bfgs-b", "newton-cg", "tnc", "nelder-mead", "slsqp", "trust-constr")
_ELSEWHERE = {
    "stop": "pass it to minimize or sweep",
    **{
        name: f"pass line_search=LineSearch('strong-wolfe', {name}=...)"
        for name in ("delta", "sigma", "first", "interpolate", "window", "average")
    },
}


def sort_out(
    name: object, keywords: dict[str, Any], own: dict[str, Any]
) -> tuple[str | None, dict[str, Any], dict[str, Any]]:
    """The built-in method's name if it is one, the keywords that are set, and the user's names."""
    if not (name is None or isinstance(name, str)):
        raise TypeError(
            f"a method is a name, a formula or a Method, got {brief(name)}; "
            "a function of the scalars goes in Method(beta=...)"
        )
    if name and name.strip().lower().startswith("scipy:"):
        raise ValueError(f"{brief(name)} is SciPy's own code, which only a sweep runs; try 'auto'")
    given = {key: value for key, value in keywords.items() if value is not None}
    if name and (";" in name or "=" in name):
        from rscg._methods.strings import split_method  # The parser is loaded only when needed.

        name, more = split_method(name)
        if twice := more.keys() & {*given, *own}:
            raise ValueError(f"{min(twice)} is given in the text and as a keyword; drop one")
        given |= {key: value for key, value in more.items() if key in KEYWORDS}
        own = own | {key: value for key, value in more.items() if key not in KEYWORDS}
    if name is not None:
        leads = "beta" if "beta" in given else "direction"
        if leads == "beta" or isinstance(given.get(leads), str):
            raise ValueError(
                f"give a name or {leads}, not both; to call a formula {brief(name)}, use label="
            )
        text, name = name, _built_in(name, own)
        if name is None:
            given["beta"] = text
    elif "beta" not in given and "direction" not in given:
        name = "auto"
    if name is not None and given.keys() & {"theta", "gamma", "direction"}:
        raise ValueError(
            f"theta and gamma go with beta=, not with the method {name!r}; give a beta"
        )
    if "beta" in given:
        own = own | {key: given.pop(key) for key in _LATER_KEYWORDS if _is_number(given.get(key))}
    if name != "auto" and not type(given.get("sparse", False)).__name__.startswith("bool"):
        # Before it was a keyword, it could name any part of a formula.
        own = own | {"sparse": given.pop("sparse")}
    if "direction" in given:
        own = own | {key: given.pop(key) for key in COEFFICIENTS if key in given}
    return name, _checked(name, {key: given[key] for key in KEYWORDS if key in given}), own


def _is_number(value: object) -> bool:
    return hasattr(value, "__float__") and not type(value).__name__.startswith("bool")


def _built_in(text: str, own: Collection[str]) -> str | None:
    """The name of the method that ``text`` spells, or ``None`` for a formula."""
    spelling = text.strip().lower()
    if name := METHOD_NAMES.get(spelling) or PROJECTION_NAMES.get(spelling):
        return name
    if spelling in _SCIPY_METHODS:
        raise ValueError(
            f"unknown method {brief(text)}, which is one of SciPy's; leave method out for 'auto', "
            "a limited-memory quasi-Newton method. Only minimize takes 'L-BFGS-B' and 'BFGS'"
        )
    if re.fullmatch(r"([a-z][\w+*-]*)?", spelling):
        words = set(re.findall(r"\w+", spelling))
        names = {*_core.SCALARS, *map(str.lower, own)} - {"dy"}
        if not (words & names or (len(words) > 1 and words & set(_core.STATE))):
            raise unknown("method", text, [*methods(), *PROJECTION_METHODS])
    return None


def _checked(name: str | None, given: dict[str, Any]) -> dict[str, Any]:
    label = given.get("label", "unset")
    if not (isinstance(label, str) and label.strip()):
        raise TypeError(f"label must be text that is not blank, got {brief(label)}")
    if "memory" in given:
        memory = given["memory"] = min(whole_number("memory", given["memory"], 0), LARGEST)
        if name != "auto" and (name, memory) != ("cg", 0):
            raise ValueError(
                f"only the method 'auto' has a memory, got memory={memory}; "
                f"use Method('auto', memory={memory})"
            )
    if "band" in given:
        _check_band(name, given)
    if "diagonal" in given:
        _check_diagonal(name, given)
    if "sparse" in given:
        _check_sparse(name, given)
    if "restart" in given:
        given["restart"] = _restart(given["restart"])
    if flag("accelerate", given.pop("accelerate", False)):
        given["accelerate"] = True
    return given


def _check_diagonal(name: str | None, given: dict[str, Any]) -> None:
    """Leaves ``diagonal`` in ``given`` only if it differs from the default."""
    diagonal = flag("diagonal", given.pop("diagonal"))
    if name != "auto":
        raise ValueError(f"only the method 'auto' has a diagonal, got {diagonal=}; leave it out")
    if not diagonal:
        if given.get("band", False) is not False:
            raise ValueError(
                "a band leaves the span of the gradients, which diagonal=False keeps to, got "
                f"band={given['band']}; drop one"
            )
        given["diagonal"] = False


def _check_band(name: str | None, given: dict[str, Any]) -> None:
    """Leaves ``band`` in ``given`` only if it differs from the default."""
    band = given.pop("band")
    is_flag = type(band).__name__.startswith("bool")
    band = bool(band) if is_flag else whole_number("band", band, 0)
    if name != "auto" or given.get("memory") == 0:
        if band is not False:
            raise ValueError(
                f"only the method 'auto', with a memory, has a band, got band={band}; "
                f"use Method('auto', band={band})"
            )
    elif band > WIDEST_BAND:
        raise ValueError(
            f"band must be at most {WIDEST_BAND}, got {band}; for a wider one, factor the Hessian "
            "yourself and pass precondition="
        )
    elif band is not True:
        given["band"] = band


def _check_sparse(name: str | None, given: dict[str, Any]) -> None:
    """Leaves ``sparse`` in ``given`` only if the method could measure a Hessian."""
    sparse = flag("sparse", given.pop("sparse"))
    if name != "auto" or given.get("memory") == 0 or "diagonal" in given:
        if sparse:
            raise ValueError(
                "only the method 'auto', with a memory and a diagonal, measures a sparse Hessian, "
                "got sparse=True; use Method('auto', sparse=True)"
            )
    elif sparse and given.get("band", False) is not False:
        raise ValueError(
            f"sparse=True searches for a structure that band={given['band']} has given; drop one"
        )
    else:
        given["sparse"] = sparse


def _restart(restart: object) -> str | int:
    if not isinstance(restart, str):
        return min(whole_number("restart", restart, 1), LARGEST)
    return "powell" if restart.strip().lower() == "powell" else restart


def refuse_strangers(owner: str, given: Iterable[str], known: list[str]) -> None:
    for name in given:
        if name not in known:
            hint = (
                _ELSEWHERE.get(name)
                or suggestion(name, [*known, *KEYWORDS])
                or f"it takes {', '.join(known) or 'none'}"
            )
            raise ValueError(f"{owner} has no parameter {name!r}; {hint}")


def explain_slips(given: dict[str, Any], own: dict[str, Any]) -> None:
    """After formulas were refused: raises if one of them was not meant as a formula."""
    restart = given.get("restart")
    is_a_word = isinstance(restart, str) and re.fullmatch(r"\s*\w*\s*", restart)
    if is_a_word and restart != "powell" and restart not in own:
        raise ValueError(
            "restart is None, 'powell', a number of iterations or a condition such as "
            f"'abs(gp) >= 0.2 * gg', got {brief(restart)}"
        ) from None
    texts = {key: text for key, text in (given | own).items() if isinstance(text, str)}
    for name in own.keys() & texts:
        if any(name in text for key, text in texts.items() if key != name):
            continue
        if name in _ELSEWHERE and name not in ("delta", "sigma"):
            raise ValueError(f"Method has no keyword {name}; {_ELSEWHERE[name]}") from None
        if len(name) > 5 and (hint := suggestion(name, KEYWORDS[len(COEFFICIENTS) :])):
            raise TypeError(
                f"{name} is neither a keyword of Method nor a part of a formula; {hint}"
            ) from None
