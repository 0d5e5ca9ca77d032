"""Lists of problems as papers print them."""

import numpy as np
import pandas
import pytest

import rscg

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def listed(csv_file):
    def read(*rows):
        text = "\n".join("\t".join(map(str, row)) for row in [("Function", "N", "x0"), *rows])
        return rscg.suite(csv_file(text))

    return read


@pytest.mark.parametrize(
    ("printed", "name"),
    [
        ("Ext. White & Holst", "ext_white_holst"),
        ("EXTENDED FREUDENSTEIN AND ROTH function", "ext_freudenstein_roth"),
        ("Generalised Tridiagonal-2", "gen_tridiagonal2"),
        ("Ext.quad.pen.QP2", "ext_qp2"),
        ("Extended Block Diagonal BD1", "ext_bd1"),
        ("Extended BD1 (Block Diagonal)", "ext_bd1"),
        ("Extended Three Exponential Terms", "ext_tet"),
        ("ARWHEAD function (CUTE)", "arwhead"),
        ("Dixon & Price", "dixon_price"),
        ("Raydan II", "raydan2"),
        ("E beale", "ext_beale"),
        ("DENSCHNB", "ext_denschnb"),
        ("exdenschnf", "ext_denschnf"),
        ("genquartic", "gen_quartic"),
        ("SINCOS", "ext_psc1"),
        ("woods", "ext_wood"),
        ("ARGLINB", "mgh_lin1"),
        ("VARDIM", "mgh_vardim"),
        ("penalty1", "mgh_pen1"),
        ("trid", "mgh_trid"),
    ],
)
def test_printed_names(listed, printed, name):
    assert listed((printed, 12))[0].name == name


def test_no_functions_own_name_is_taken_for_another(listed):
    sizes = {name: rscg.problem(name).n for name in rscg.functions()}
    problems = listed(*((name.replace("_", " ").title(), n) for name, n in sizes.items()))
    assert [problem.name for problem in problems] == list(sizes)


def test_starts_as_matlab_has_them(listed):
    problems = listed(*(("sphere", 2, x0) for x0 in ("ones(n,1)", "-0.5*ones(1, n)", "zeros(n,1)")))
    assert [problem.x0.tolist() for problem in problems] == [[1, 1], [-0.5, -0.5], [0, 0]]


def test_a_total_of_the_sizes_is_no_problem(csv_file):
    path = csv_file("id,function,n\n1,sum_squares,4\nbest,raydan1,5\nTotal,,9\nMax,,5")
    assert [problem.n for problem in rscg.suite(path)] == [4, 5]


def test_a_column_of_bounds_is_not_passed_over_in_silence(csv_file):
    with pytest.warns(UserWarning, match="'Lower bound' was not read.*bounds="):
        rscg.suite(csv_file("function,n,x0,Lower bound\nraydan1,5,,0.5\n"))


def test_a_name_may_bring_its_own_start(listed):
    assert listed(("Extended Trigonometric", 3))[0].x0.tolist() == [0.2] * 3


@pytest.mark.parametrize(
    ("printed", "x0"),
    [
        ("(-1.2, 1, ..., -1.2, 1)", [-1.2, 1] * 3),
        ("(-1.2,1,....,-1.2,1)ᵀ", [-1.2, 1] * 3),
        ("[−1.2, 1, …, −1.2, 1]^T", [-1.2, 1] * 3),
        ("(3, -1, 0, 3, -1, 0, ...)", [3, -1, 0] * 2),
        ("(0,1,..,0,1)", [0, 1] * 3),
        ("(1, . . . , 1)", [1] * 6),
        ("x0 = (5,5,...,5)", [5] * 6),
        ("0.5 ... 0.5", [0.5] * 6),
        ("(0,5; …; 0,5)", [0.5] * 6),
        ("(5,5)", [5] * 6),
        ("(1, 2, ..., 6)", [1, 2, 3, 4, 5, 6]),
        (r"(1, 2, 3, \ldots, n)", [1, 2, 3, 4, 5, 6]),
        ("(n, n-1, ..., 1)", [6, 5, 4, 3, 2, 1]),
        ("(1, 2, 2, ..., 2)", [1, 2, 2, 2, 2, 2]),
        ("(1/n, ..., 1/n)", [1 / 6] * 6),
        ("(1/1, 1/2, ..., 1/n)", 1 / np.arange(1, 7)),
    ],
)
def test_printed_starts(listed, printed, x0):
    (problem,) = listed(("Diagonal 2", 6, printed))
    np.testing.assert_allclose(problem.x0, x0, rtol=1e-15)


@pytest.mark.parametrize(
    ("printed", "sizes"),
    [
        ("100, 1000, 10000", [100, 1000, 10000]),
        ("2, 10,100,1000", [2, 10, 100, 1000]),
        ("2,4", [2, 4]),
        ("1,000, 10,000", [1000, 10000]),
        ("10 000", [10000]),
        ("50 1000", [50, 1000]),
        ("10; 20 and 30", [10, 20, 30]),
        ("10³, 10^4", [1000, 10000]),
        ("1000, 2000, ..., 4000", [1000, 2000, 3000, 4000]),
    ],
)
def test_printed_sizes(listed, printed, sizes):
    assert [problem.n for problem in listed(("sphere", printed))] == sizes


@pytest.mark.parametrize("printed", ["(1, 2, ..., n)", "(1,2, ..., n)", "(1, 2, 3, ..., n)"])
def test_even_steps_serve_for_the_smallest_sizes(listed, printed):
    problems = listed(("raydan1", "1, 2, 3, 4", printed))
    assert [p.x0.tolist() for p in problems] == [[1], [1, 2], [1, 2, 3], [1, 2, 3, 4]]


def test_other_cells_settle_whether_a_comma_groups_thousands(listed):
    assert listed(("sphere", "10,100"), ("power", "2,4"))[1].n == 100
    assert listed(("sphere", "10,100"), ("power", "1,000"))[0].n == 10100


def test_each_start_goes_with_the_sizes_that_it_fits(listed):
    problems = listed(("sphere", "2, 4", "(8,8), (3,3) ,(3,...,3),(1,2,3,4)"))
    assert [p.x0.tolist() for p in problems] == [[8, 8], [3, 3], [3, 3, 3, 3], [1, 2, 3, 4]]


def test_a_row_of_several_problems_numbers_them(csv_file):
    rows = '1.,Booth,2,"(5,5)"\n2.,Hager,"2, 4",1\n,,10,2\n'
    problems = rscg.suite(csv_file("No.,Test functions,Dim,Initial points\n" + rows))
    assert [(p.id, p.n) for p in problems] == [("1", 2), ("2_1", 2), ("2_2", 4), ("2_3", 10)]


def test_a_list_in_two_blocks_is_read_down_each(csv_file):
    text = "Problem,Function,Dim,Problem,Function,Dim\n1,Six hump,2,3,Leon,2\n2,Trecanni,2"
    assert [p.name for p in rscg.suite(csv_file(text))] == ["six_hump_camel", "treccani", "leon"]


def test_a_list_may_be_a_workbook_or_a_data_frame(tmp_path):
    frame = pandas.DataFrame({"Function": ["Booth", "Hager"], "n": [2, 9], "x0": [1.125, None]})
    frame.to_excel(tmp_path / "suite.xlsx", index=False)
    for source in (frame, tmp_path / "suite.xlsx"):
        assert [(p.n, p.x0[0]) for p in rscg.suite(source)] == [(2, 1.125), (9, 1)]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (("Rosenbrock", 4), "could be ext_rosenbrock or gen_rosenbrock"),
        (("GENROSE", 4), "CUTEst's function, which differs"),
        (("Ext. Powel", 4), "did you mean 'ext_powell'"),
        (("Broyden Tridiagonal", 4), "another first residual"),
        (("sphere", "10,100"), "could be one size or several"),
        (("sphere", "10, ..., 100"), "no even steps"),
        (("sphere", 6, "(30, ..., 3)"), "the dots could stand for anything"),
        (("sphere", 6, "(1, 2, ..., 10)"), "anything at n=6"),
        (("sphere", 6, "(-1.2, 1, ..., 1)"), "more than one thing"),
        (("sphere", 6, "(0,5, 1)"), "one number or two"),
        (("sphere", 4, "(0,5, ..., 0,5)"), "one number or two"),
        (("sphere", 4, "(-1,2 ... -1,2)"), "one number or two"),
        (("sphere", 4, "(1,000, ..., 1,000)"), "one number or two"),
        (("sphere", 4, "(1,000,...,1,000)"), "000 is part of a number"),
        (("sphere", 2, "(0,05)"), "05 is part of a number"),
    ],
)
def test_a_doubtful_entry_names_the_cause(listed, row, message):
    with pytest.raises((ValueError, UserWarning), match=message):
        listed(row)
