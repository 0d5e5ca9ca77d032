"""``catch=``: exceptions that stand for a point outside the function's domain."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from rscg._errors import brief, warn
from rscg._objectives.arrays import Array

Answers = tuple[Array, Array | None]

#: A batch warns once its searches for rows that raise pass this many calls, and so many a round.
_FEW_SEARCHES, _SEARCHES_A_ROUND = 100, 5


class Kinds(tuple[type[Exception], ...]):
    """Classes of exception. As text they are their names, which a run file records."""

    def __str__(self) -> str:
        return " ".join(sorted(kind.__name__ for kind in self))


def kinds(name: str, given: Any) -> Kinds | None:
    listed = tuple(given) if isinstance(given, tuple | list | set | frozenset) else (given,)
    if not all(isinstance(kind, type) and issubclass(kind, Exception) for kind in listed):
        raise TypeError(
            f"{name} must be a subclass of Exception, or a tuple of them such as "
            f"(ValueError, OverflowError), got {brief(given)}"
        )
    return Kinds(listed) or None


class Catching:
    """A function that answers ``instead`` where it raises. Its first call, at x0, may not."""

    def __init__(self, function: Callable[..., Any], caught: Kinds, instead: Any) -> None:
        self._function, self._caught, self._instead = function, tuple(caught), instead
        self._has_answered = False

    def __call__(self, *arguments: Any) -> Any:
        try:
            answer = self._function(*arguments)
        except self._caught:
            if not self._has_answered:
                raise
            return self._instead
        self._has_answered = True
        return answer


def catching_value(fun: Any, caught: Kinds | None) -> Any:
    return Catching(fun, caught, math.inf) if caught else fun


def catching_gradient(jac: Any, caught: Kinds | None, n: int) -> Any:
    return Catching(jac, caught, np.full(n, math.nan)) if caught else jac


def catching_both(fg: Any, caught: Kinds | None, n: int) -> Any:
    return Catching(fg, caught, (math.inf, np.full(n, math.nan))) if caught else fg


class CatchingRows:
    """A vectorised function, in which one row's exception need not end the others' solves.

    The rows that raise are found by moving some at a time, with the others at their starts.
    """

    def __init__(
        self,
        evaluate: Callable[[Array], Answers],
        ask: Callable[[], Array],
        optional_rows: Callable[[], list[int]],
        caught: Kinds | None,
    ) -> None:
        """``ask`` gives the points, of which the solves can do without ``optional_rows``."""
        self._evaluate, self._ask, self._optional_rows = evaluate, ask, optional_rows
        self._caught, self._safe, self._has_answered = caught or (), ask(), False
        self._rounds, self._searches, self._has_warned = 0, 0, False

    def __call__(self) -> Answers:
        self._rounds += 1
        try:
            answers = self._evaluate(self._ask())
        except Exception as error:
            is_caught = isinstance(error, self._caught) and self._has_answered
            suspects = list(range(len(self._safe))) if is_caught else self._optional_rows()
            if not suspects:
                raise
            points = self._ask()
            culprits = self._raising(points, suspects, self._caught if is_caught else Exception)
            if not (culprits or is_caught):
                raise
            points[culprits] = self._safe[culprits]
            values, gradients = self._evaluate(points)
            values = values.ravel().copy()
            values[culprits] = math.inf
            return values, gradients
        self._has_answered = True
        return answers

    def _raising(self, points: Array, rows: list[int], caught: Any) -> list[int]:
        """Tests groups in turn, and bisects one that raises for its first such row.

        The groups grow while they pass and shrink while they raise. So a rare row costs about
        log2(rows) calls, and common ones about one call a row, which is the least possible.
        """
        culprits, first, size = [], 0, len(rows)
        while first < len(rows):
            end = min(first + size, len(rows))
            if not self._raises(points, rows[first:end], caught):
                first, size = end, 2 * size
                continue
            size = (end - first + 1) // 2
            while end - first > 1:
                middle = (first + end) // 2
                if self._raises(points, rows[first:middle], caught):
                    end = middle
                else:
                    first = middle
            culprits.append(rows[first])
            first = end
        return culprits

    def _raises(self, points: Array, rows: list[int], caught: Any) -> bool:
        self._searches += 1
        is_dear = self._searches > _FEW_SEARCHES + _SEARCHES_A_ROUND * self._rounds
        if is_dear and not self._has_warned:
            self._has_warned = True
            warn(
                f"fun has been called {self._searches} more times on the whole batch, only to find "
                "the rows that raise. Have it return NaN for such a row instead, which costs no "
                "further call."
            )
        mixed = self._safe.copy()
        mixed[rows] = points[rows]
        try:
            self._evaluate(mixed)
        except caught:
            return True
        return False
