"""One formula of a method, on its way from text to a tree."""

from dataclasses import dataclass, field
from typing import NamedTuple

from rscg._methods.language.names import Left, Token
from rscg._methods.language.source import Source
from rscg._methods.language.syntax import Node


class Start(NamedTuple):
    """An equation of its own for the first iteration, such as d_0 = -g_0."""

    k: int
    tree: Node


@dataclass
class Statement:
    name: str
    source: Source
    left: Left | None
    #: The right-hand side.
    tokens: list[Token] = field(default_factory=list)
    is_typeset: bool = False
    start: Start | None = None
    #: The bounds of side conditions such as k ≥ 1.
    least_k: list[int] = field(default_factory=list)
    #: The j for which g_{k+j} is the new gradient, if the indices show it.
    convention: int | None = None
