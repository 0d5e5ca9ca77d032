import functools
import itertools
import math
import pickle
import re
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st
from theory_support import coefficients, problems, random_turns, scalars

import rscg
from rscg import Method

VALUES = scalars(np.array([1.0, -2, 0.5]), np.array([3.0, 1, 2]), np.array([-2.5, -1, 0.25]), 0.3)
PROBLEM = problems()[0]
SEEDED = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=400,
    suppress_health_check=[HealthCheck.too_slow],
)


def value(text, values=VALUES, **parameters):
    return coefficients(Method(beta=text, **parameters), values)[1]


def in_python(text, values=VALUES):
    return eval(text, {"sqrt": math.sqrt, "mu": 1.5, **values})


def points(method):
    return np.array(rscg.minimize(PROBLEM, method=method, maxiter=25, return_all=True).allvecs)


def larger_formulas(part):
    """Operators are joined without brackets, so that precedence is tested too."""
    operators = ["+", "-", "*", "/", "<", "<=", ">", ">=", "==", "!=", "and", "or"]
    return st.one_of(
        st.builds("{} {} {}".format, part, st.sampled_from(operators), part),
        st.builds("{} {} {}".format, part, st.sampled_from("+-*/"), part),
        st.builds("({} if {} else {})".format, part, part, part),
        st.builds("{}({})".format, st.sampled_from(["", "-", "+", "abs", "sqrt"]), part),
        st.builds("(not {})".format, part),
        st.builds("{}({})".format, st.sampled_from(["min", "max"]), arguments(part)),
    )


def arguments(part):
    return st.lists(part, min_size=2, max_size=4).map(", ".join)


ATOMS = st.sampled_from([*VALUES, "mu", "0.", "2.", "0.25", "1e-3"])
FORMULAS = st.recursive(ATOMS, larger_formulas, max_leaves=12)
TURNS = st.sampled_from([scalars(*turn) for turn in random_turns(20)])


@SEEDED
@given(FORMULAS.filter(lambda text: text != "dy"), TURNS)
def test_a_formula_has_the_value_that_python_gives_it(text, values):
    try:
        expected = in_python(text, values)
    except (ZeroDivisionError, ValueError):
        assume(False)
    found = value(text, values, **({"mu": 1.5} if "mu" in text else {}))
    assert found == expected


def test_a_caret_binds_as_pythons_power_does():
    operands, operators = ["alpha", "2", "-1.5", "-alpha"], ["^", "**", "*", "/", "-"]
    for text in map(" ".join, itertools.product(*[operands, operators] * 2, operands)):
        assert value(text) == pytest.approx(in_python(text.replace("^", "**")), rel=1e-12), text


PIECES = [*"()[]{},.+-*/^<>=!|@%~:;'\"\\#_ \n\0−·²√μλ½é😀\ud800\u200b", "gg", "dy", "DY", "PRP+"]
PIECES += ["max", "1", "e9", "j", " if ", " else ", "lambda", "not ", " for ", " in ", "beta"]


@SEEDED
@given(st.lists(st.sampled_from(PIECES), max_size=8).map("".join))
@pytest.mark.filterwarnings("error")
def test_any_text_is_a_formula_or_is_refused_at_a_column(text):
    try:
        outcome = value(text)
    except ValueError as error:
        outcome = int(re.match(r"in beta, at column (\d+): ", str(error))[1])
    assert isinstance(outcome, float) or 1 <= outcome <= len(text) + 1


@pytest.mark.parametrize(
    ("pasted", "meant"),
    [
        ("  gy\t/\u00a0pp\n", "gy / pp"),
        ("\ufeffgy\u200b / pp", "gy / pp"),
        ("−gg ÷ pd – 1", "-gg / pd - 1"),
        ("2 × gy · gd ⋅ gp", "2 * gy * gd * gp"),
        ("-gd^2 / dd", "-(gd**2) / dd"),
        ("gd² / √(dd)³", "gd**2 / sqrt(dd) ** 3"),
        ("10²³ · gg⁻¹ · pp⁴", "1e23 / gg * pp**4"),
        ("max{0, [gg − gp] / pp}", "max(0, (gg - gp) / pp)"),
        ("gg if gp ≤ 0 ≠ 1 else α", "gg if gp <= 0 != 1 else alpha"),
        ("𝑔𝑦 ／ （pp）", "gy / pp"),
        ("β = MAX(0, GY / PP)", "max(0, gy / pp)"),
        ("r", "sqrt(gg / pp)"),
        ("fr", "gg / pp"),
        ("prp+", "max(0, gy / pp)"),
        ("hs-dy", "max(0, min(gy / dy, gg / dy))"),
        ("HS - DY", "gy / dy - gg / dy"),
        ("DY", "gg / dy"),
        ("DY * dy", "gg"),
        ("max(0, min(HS, DY))", "max(0, min(gy / dy, gg / dy))"),
        ("PRP+FR + HS*2 + HS**2", "gy / pp + gg / pp + gy / dy * 2 + (gy / dy) ** 2"),
        ("PRP_PLUS - HS_STAR", "max(0, gy / pp) - (gg - gp**2 / pp) / dy"),
        ("MFR", "gg / max(pp, 1.2 * abs(gd))"),
    ],
)
def test_what_people_type_or_paste_is_understood(pasted, meant):
    assert value(pasted) == pytest.approx(in_python(meant), rel=1e-14)


@pytest.mark.parametrize(
    ("text", "name"), [("μ", "mu"), ("mu", "μ"), ("μ₁", "mu1"), ("λ", "lambda"), ("lambda", "λ")]
)
def test_a_greek_parameter_may_be_spelt_either_way(text, name):
    assert value(f"2 * {text}", **{name: 3}) == 6


@pytest.mark.parametrize(
    ("text", "column", "message"),
    [
        ("gy / ppp", 6, "unknown name 'ppp'; did you mean 'pp'"),
        ("gy / yd", 6, "did you mean 'dy'"),
        ("  gd² · mu", 9, "give a parameter as mu=value"),
        ("sqr(gg)", 1, "did you mean 'sqrt'"),
        ("1 + tanh(gg)", 5, "there are abs, sqrt, min, max"),
        ("max(gy)", 1, "two or more arguments, got 1"),
        ("abs(gy, gd)", 1, "one argument, got 2"),
        ("gy / / pp", 6, "invalid syntax"),
        ("max(0, gy / pp", 4, "check the brackets"),
        ("gy /", 5, "invalid syntax"),
        ("2 gy", 3, r"write products with \*"),
        ("1 + r(gg - gp)", 5, r"write a product with \*"),
        ("(gg - gp)(pp)", 10, r"write products with \*"),
        ("gg - |gp", 6, "never closed"),
        ("1 / √gg", 5, "with its brackets"),
        ("gy # / pp", 4, "'#' has no meaning"),
        ("gg⁽²⁾", 3, "'⁽' has no meaning"),
        ("gy / pp; gamma = 1", 8, "keywords of their own"),
        ("gy / sy", 6, r"\(alpha \* dy\)"),
        ("max(0, HS-DY)", 8, "write HS_DY for the rule"),
        ("0,5 * gy", 2, "not allowed"),
        ("gg % 2", 4, "no meaning"),
        ("gg.real", 4, "unknown name"),
        ("2 * True", 5, "unknown name"),
        ("2j", 2, "unknown name"),
        ("__import__(os).system(ls)", 1, "unknown function"),
        ("1e999", 1, "too large"),
        ("9" * 400, 1, "too large"),
        (" ", 1, "empty"),
        ("dy", 1, "write DY for the rule"),
        ("max(0, min(hs, dy))", 12, "dy is the scalar"),
        ("GY / DY", 6, "dy is the scalar"),
        ("PRP+ - FR", 1, "write PRP_PLUS"),
        ("max(0, TM*)", 8, "write TM_STAR"),
        ("TTPRP", 1, "unknown name"),
        ("(1 - θ) * HS", 6, "theta is a coefficient"),
    ],
)
def test_an_error_points_at_its_column(text, column, message):
    with pytest.raises(ValueError, match=f"in beta, at column {column}: .*{message}") as caught:
        Method(beta=text)
    _, shown, pointer = str(caught.value).split("\n")
    assert shown[pointer.index("^") :] == text[column - 1 : column + 59]


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"beta": "FR", "gamma": "gz"}, "in gamma, at column 1"),
        ({"beta": "mu * FR", "mu": 1, "nu": 2}, "no parameter 'nu'"),
        ({"beta": "gg", "gg": 1}, "cannot be called 'gg'"),
        ({"beta": "θ * FR", "θ": 1}, "cannot be called 'theta'"),
        ({"beta": "mu", "mu": 1, "μ": 2}, "mu and μ are the same parameter"),
        ({"name": "ir1", "mu": 2, "MU": 3}, "mu and MU are the same parameter"),
        ({"beta": "mu", "mu": math.inf}, "must be finite, got inf"),
    ],
)
def test_a_bad_parameter_is_explained(keywords, message):
    with pytest.raises(ValueError, match=message):
        Method(**keywords)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1".ljust(1000), 1),
        ("+".join("1" * 100), 100),
        ("1+(" * 99 + "1" + ")" * 99, 100),
        ("max(" + "1," * 490 + "2)", 2),
        ("<=".join("1" * 300), 1),
        ("(0<" * 60 + "1" + "<2)" * 60, 1),
        ("(" * 200 + "1" + ")" * 200, 1),
    ],
    ids=["long", "sum", "nested", "arguments", "comparisons", "chains", "brackets"],
)
def test_a_formula_may_reach_the_limits(text, expected):
    assert value(text) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1".ljust(1001), "1000 characters, got 1001"),
        ("(" * 10**7, "1000 characters"),
        ("+".join("1" * 101), "100 deep"),
        ("-" * 999 + "1", "100 deep"),
        ("(" * 499 + "1" + ")" * 499, "100 deep"),
        ("^".join("9" * 500), "100 deep"),
    ],
    ids=["long", "huge", "sum", "signs", "brackets", "powers"],
)
def test_a_formula_past_the_limits_is_refused(text, message):
    with pytest.raises(ValueError, match=message):
        Method(beta=text)


def test_where_python_would_raise_the_value_is_infinite_or_nan():
    assert [value(text) for text in ("gg / 0", "9^9^9", "1 if gg else 0 / 0")] == [math.inf] * 2 + [
        1
    ]
    for text in ("(-gg)^0.5", "min(0, 0 / 0)", "max(0 / 0, 0)", "1 if sqrt(-1) < 0 else 2"):
        assert math.isnan(value(text)), text


def test_a_formula_runs_to_the_same_bits_as_the_named_rule():
    for rule, method in [
        ("prp+", "max(0, gy / pp)"),
        ("hs-dy", Method(beta="max(0, min(HS, DY))")),
        ("mfr", Method(beta="gg / max(pp, mu * abs(gd))", mu=1.2)),
        ("ttprp", Method(beta="gy / pp", gamma="-gd / pp")),
        ("sfr", Method(beta="gg / pp", theta="dy / pp")),
        ("sd", Method(beta=0)),
    ]:
        np.testing.assert_array_equal(points(method), points(rule), err_msg=rule)


def mine(gy, pp, dy, mu):
    return max(0, gy) / max(pp, mu * dy)


MINE = Method(beta="max(0, gy) / max(pp, mu * dy)", mu=1.2, restart=7, label="mine")


@pytest.mark.parametrize(
    "function",
    [
        mine,
        lambda s: mine(s.gy, s.pp, s.dy, s.mu),
        lambda s, mu: mine(s.gy, s.pp, s.dy, mu),
        lambda mu, dy, /, gy, *, pp, other=0: mine(gy, pp, dy, mu) + other,
        lambda **s: mine(s["gy"], s["pp"], s["dy"], s["mu"]),
        functools.partial(mine, mu=99),
    ],
)
def test_a_python_function_runs_to_the_same_bits_as_its_formula(function):
    np.testing.assert_array_equal(points(Method(beta=function, mu=1.2, restart=7)), points(MINE))


def test_a_python_function_knows_r():
    assert value(lambda r: r) == value("r")


def test_a_python_function_that_divides_by_zero_restarts():
    with pytest.warns(RuntimeWarning, match="divide by zero"):
        result = rscg.minimize(PROBLEM, method=Method(beta=lambda gg: gg / 0), maxiter=5)
    assert result.restarts == 4


def test_an_exception_in_a_python_function_propagates_unchanged():
    error = KeyError("mine")

    def beta(gg):
        raise error

    with pytest.raises(KeyError) as caught:
        points(Method(beta=beta))
    assert caught.value is error


@pytest.mark.parametrize(
    ("function", "error", "message"),
    [
        (lambda gy, ppp: 0, ValueError, "'ppp'; did you mean 'pp'"),
        (lambda g, p, d: 0, ValueError, "unknown argument of beta 'g'"),
        (lambda *values: 0, TypeError, "must name the scalars"),
        (max, TypeError, "must name the scalars"),
        (lambda gg: None, TypeError, "value of beta must be a real number, got None"),
        (lambda gg: 1j, TypeError, "real number, got 1j"),
        ([1], TypeError, r"a formula, a number or a function.*got \[1\]"),
    ],
)
def test_a_bad_python_function_is_explained(function, error, message):
    with pytest.raises(error, match=message):
        points(Method(beta=function))


@pytest.mark.parametrize(
    "method",
    [MINE, Method(beta=mine, mu=1.2), Method(beta="λ · FR", theta="dy / pp", gamma=0.1, λ=0.5)],
)
def test_a_formula_survives_pickling(method):
    copy = pickle.loads(pickle.dumps(method))
    assert (copy, copy.label) == (method, method.label)
    np.testing.assert_array_equal(points(copy), points(method))


def test_formulas_and_functions_give_the_same_runs_on_threads_and_processes():
    methods = [MINE, Method(beta=mine, mu=1.2, restart=7)]
    expected = [rscg.minimize(problem, method=MINE).fun for problem in problems() for _ in methods]
    assert list(rscg.sweep(methods, problems(), threads=3)["fun"]) == expected
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as executor:
        assert list(rscg.sweep(methods, problems(), executor=executor)["fun"]) == expected
