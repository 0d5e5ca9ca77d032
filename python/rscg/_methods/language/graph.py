"""Scalar arithmetic as a list of steps, in which a value that is used twice is computed once."""

import math
import operator
from collections.abc import Callable, Sequence

MOST_STEPS = 4000

#: A number, a scalar's name, a rule or an operator, and the places of its operands.
Step = tuple[float | str, tuple[int, ...]]
#: The steps, and the places of the results.
Program = tuple[list[Step], list[int]]

_FOLDED = {"+": operator.add, "-": operator.sub, "*": operator.mul, "negate": operator.neg}
_ON_NUMBERS: dict[str, Callable[..., float]] = {
    **{"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge},
    **{"==": operator.eq, "!=": operator.ne, "and": min, "or": max, "/": operator.truediv},
    **{"+": operator.add, "-": operator.sub, "*": operator.mul, "**": math.pow},
}
_CONDITIONS = ("<", "<=", ">", ">=", "==", "!=", "not")


class Graph:
    """A value is the place of its step. Nothing here changes the bits of a result."""

    def __init__(self) -> None:
        self._steps: list[Step] = []
        self._places: dict[tuple[str, tuple[int, ...]], int] = {}
        #: The values that can only be true or false.
        self.conditions: set[int] = set()
        self.zero, self.one = self.number(0.0), self.number(1.0)
        self.conditions |= {self.zero, self.one}
        self._minus_one = self.number(-1.0)

    def __len__(self) -> int:
        return len(self._steps)

    def number(self, value: float) -> int:
        return self._add(value, ())

    def apply(self, word: str, *operands: int) -> int:
        words = [self._steps[operand][0] for operand in operands]
        if word in _FOLDED and all(isinstance(value, float) for value in words):
            return self.number(_FOLDED[word](*words))  # type: ignore[operator]
        if word == "negate" and words == ["negate"]:
            return self._steps[operands[0]][1][0]
        if word == "*":
            for factor, other in (operands, operands[::-1]):
                if factor in (self.one, self._minus_one):
                    return other if factor == self.one else self.apply("negate", other)
        if word == "**" and words[1] == 2:
            return self.apply("*", operands[0], operands[0])
        place = self._add(word, operands)
        outcomes = operands[1:] if word == "if" else operands
        if word in _CONDITIONS or (
            word in ("and", "or", "if", "min", "max", "*") and self.conditions.issuperset(outcomes)
        ):
            self.conditions.add(place)
        return place

    def constant(self, place: int) -> float | None:
        """The value of simple arithmetic and comparisons on numbers alone."""
        values: list[float] = []
        for word, operands in self.program([place])[0]:
            if isinstance(word, str) and word not in _ON_NUMBERS:
                return None
            try:
                given = [values[operand] for operand in operands]
                values.append(_ON_NUMBERS[word](*given) if isinstance(word, str) else word)
            except (ArithmeticError, ValueError):
                return None
        return values[-1]

    def _add(self, word: float | str, operands: tuple[int, ...]) -> int:
        # As text, 0 and −0 stay apart.
        place = self._places.setdefault((str(word), operands), len(self._steps))
        if place == len(self._steps):
            self._steps.append((word, operands))
        return place

    def program(self, results: Sequence[int]) -> Program:
        """Only the steps that ``results`` need."""
        needed = set(results)
        for place in range(max(results), -1, -1):
            if place in needed:
                needed.update(self._steps[place][1])
        new = {place: index for index, place in enumerate(sorted(needed))}
        steps = [self._steps[place] for place in new]
        return (
            [(word, tuple(new[place] for place in operands)) for word, operands in steps],
            [new[place] for place in results],
        )
