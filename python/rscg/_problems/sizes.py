"""A suite at other sizes than its own."""

import contextlib
from collections.abc import Iterable, Sequence

from rscg._errors import brief, whole_number
from rscg._problems.problem import Problem, problem

#: Where to look for a size that a function allows. None is made of blocks longer than four.
_NEARBY = (0, -1, -2, -3, 1, 2, 3)


def checked_sizes(n: int | Iterable[int] | None) -> list[int]:
    if n is None:
        return []
    listed = list(n) if isinstance(n, Iterable) and not isinstance(n, str) else [n]
    if not listed:
        raise ValueError(f"n must have a size, as in [100, 1000], got {brief(n)}")
    return [whole_number("n", size, 1) for size in listed]


def allowed_sizes(function: str, wanted: Sequence[int]) -> list[int]:
    """For each size, the nearest that the function allows, if one is near."""
    found = []
    for size in wanted:
        for near in (size + step for step in _NEARBY):
            with contextlib.suppress(ValueError):
                found.append(problem(function, near).n)
                break
    return found


def new_ones(problems: Iterable[Problem], seen: set[object]) -> list[Problem]:
    """Rows that differed only in their size become the same problem, which is kept once."""
    keyed = {(found.name, found.n, found._start): found for found in problems}
    new = [found for key, found in keyed.items() if key not in seen]
    seen.update(keyed)
    return new
