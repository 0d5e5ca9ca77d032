"""The suite of monotone equations."""

from rscg._catalog import system_table
from rscg._problems.problem import Problem, problem

MONOTONE = "monotone"
#: The sizes and the starts with which HA-DFPM was tested.
_SIZES = (10_000, 50_000, 100_000)
_STARTS = (0.1, 0.2, 0.5, 1, 1.5, 2, "uniform")
#: Our own systems are smaller, since the published methods take thousands of calls on some.
_OWN_SIZES = (1000, 10_000)


def monotone_suite(sizes: list[int]) -> list[Problem]:
    problems = (
        problem(name, n, start)
        for name, system in system_table().items()
        for n in sizes or (_OWN_SIZES if system["source"] == "rscg" else _SIZES)
        for start in _STARTS
    )
    return [found._with_id(number) for number, found in enumerate(problems, 1)]
