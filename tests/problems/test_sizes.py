"""A suite at other sizes than its own."""

import pytest

import rscg

SUITE = """id,function,n,x0
1,ext_rosenbrock,10,-1.2 1
2,ext_rosenbrock,20,-1.2 1
3,dixmaana,30,
4,booth,2,5
5,raydan1,4,1/n
"""


def test_each_function_and_start_is_posed_once_at_the_sizes_that_it_allows(csv_file):
    problems = rscg.suite(csv_file(SUITE), n=[100, 1001])
    assert [(p.id, p.name, p.n, p.x0[0]) for p in problems] == [
        ("1_1", "ext_rosenbrock", 100, -1.2),
        ("1_2", "ext_rosenbrock", 1000, -1.2),
        ("3_1", "dixmaana", 99, 2),
        ("3_2", "dixmaana", 999, 2),
        ("4", "booth", 2, 5),
        ("5_1", "raydan1", 100, 1 / 100),
        ("5_2", "raydan1", 1001, 1 / 1001),
    ]


@pytest.mark.parametrize("name", rscg.suites())
def test_a_built_in_suite_keeps_every_function(name):
    problems = rscg.suite(name, n=60)
    assert {p.name for p in problems} == {p.name for p in rscg.suite(name)}
    assert len({p.id for p in problems}) == len(problems)
    assert max(p.n for p in problems) == 60


@pytest.mark.parametrize(
    ("name", "n", "message"),
    [
        ("malik2020", [], "must have a size"),
        ("malik2020", [10, 0], "at least 1"),
        ("malik2020", "10", "a whole number"),
        ("cutest", 10, "are fixed"),
    ],
)
def test_bad_sizes_are_explained(name, n, message):
    with pytest.raises((ValueError, TypeError), match=message):
        rscg.suite(name, n=n)
