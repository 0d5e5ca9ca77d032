"""The published methods for equations, as their formulas and the settings of their searches."""

from typing import Any, NamedTuple


class Published(NamedTuple):
    source: str
    #: The direction, and the parts that it names.
    formulas: dict[str, str]
    #: Keywords of `Projection`.
    search: dict[str, Any]
    aliases: tuple[str, ...] = ()


_CLIPPED = "min(0.8, max(0.001, q))"
_JIAN = "Jian, Yin, Tang, Han 2022"
_JIAN_SEARCH = {"shrink": 0.5, "relax": 1.5, "min_step": 1e-6, "stop_at_trial": False}


def _hybrid(denominator: str) -> dict[str, str]:
    return {"direction": "-g + beta * d", "beta": f"(gg - max(0, r * gp)) / {denominator}"}


def _ihcgpm(inertia: str, *aliases: str) -> Published:
    search = _JIAN_SEARCH | {"sigma": 1, "weight": _CLIPPED, "inertia": inertia}
    formulas = _hybrid("max(gg, 3 * sqrt(dd) * sqrt(gg), dy)")
    return Published(f"{_JIAN}, as the authors code it", formulas, search, aliases)


def _ha_dfpm(sign: str, *aliases: str) -> Published:
    formulas = {
        "direction": "-(1 + abs(gd) / M) * g + (gg - 0.5 * r * gp) / M * d",
        "M": "max(5 * sqrt(gg) * sqrt(dd), pp)",
    }
    search = {"shrink": 0.555, "sigma": 0.01, "weight": "min(0.8, q / (1 + q))", "relax": 1.8}
    search |= {"inertia": f"{sign}min(0.1, 1 / (k^2 * m))", "min_step": 1e-6}
    return Published("Its authors' code of 2024, which names no paper", formulas, search, aliases)


PROJECTION_METHODS = {
    "hcgpm": Published(
        f"Sun, Liu 2016, as {_JIAN} code and cite it",
        _hybrid("max(1.4 * sqrt(dd) * sqrt(gg), dy)"),
        _JIAN_SEARCH | {"sigma": 1e-4, "weight": 1},
    ),
    "ihcgpm": _ihcgpm("min(0.2, 1 / (k^2 * m))", "ihcgpm1"),
    "ihcgpm2": _ihcgpm("min(0.2, 1 / (k * m)^2)"),
    "ihcgpm3": _ihcgpm("0.2"),
    "ha-dfpm": _ha_dfpm("(-1)^k * ", "ha-dfpm+-"),
    "ha-dfpm+": _ha_dfpm(""),
    "ha-dfpm-": _ha_dfpm("-"),
    "httcgp": Published(
        "Yin, Jian, Jiang, Liu, Wang 2021, as a third party codes and cites it",
        {
            "direction": "-g + (gy - yy * (gd / M)) / M * d + tau * gd / M * y",
            "M": "max(0.2 * sqrt(dd) * sqrt(yy), dy, pp)",
            "tau": "min(0.3, max(0, 1 - ys / yy))",
        },
        {"shrink": 0.5, "sigma": 0.01, "weight": _CLIPPED, "relax": 1.6, "stop_at_trial": False},
    ),
}

#: Every spelling of a name, in lower case, with the name that it stands for.
PROJECTION_NAMES = {
    spelling: name
    for name, method in PROJECTION_METHODS.items()
    for spelling in (name, *method.aliases)
}
