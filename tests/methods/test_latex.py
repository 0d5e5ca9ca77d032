"""Formulas pasted from papers."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.linalg import norm
from theory_support import scalars
from vector_support import follow

import rscg
from rscg import Method


@pytest.mark.parametrize(
    ("beta", "t"),
    [
        ("dot(g, y - t * s) / dot(d, y)", "norm(y) / norm(s)"),
        ("(g'y - t * g's) / d'y", "||y|| / ||s||"),
        ("(g^T y - t * g^T s) / d^T y", "sqrt(||y||^2 / s^T s)"),
        ("gᵀ(y − t·s) / dᵀy", "‖g − p‖ / ‖s‖"),
        (
            r"\beta_k = \frac{g_k^T y_{k-1}}{d_{k-1}^T y_{k-1}}"
            r" - t_k \frac{g_k^T s_{k-1}}{d_{k-1}^T y_{k-1}}",
            r"\frac{\|g_k - g_{k-1}\|}{\|s_{k-1}\|}",
        ),
        (
            r"\frac{g_{k+1}^\top (y_k - t_k s_k)}{d_k^\top y_k},",
            r"t_k = \frac{\|g_{k+1} - g_k\|}{\alpha_k \|d_k\|}",
        ),
    ],
    ids=["functions", "primes", "carets", "unicode", "latex-k", "latex-k+1"],
)
def test_spellings_of_one_dai_liao_method(beta, t):
    def optimal(g, d, y, s, **_):
        return -g + (g @ y - norm(y) / norm(s) * (g @ s)) / (d @ y) * d

    follow(rscg.Method(beta=beta, t=t), optimal)


def test_latex_with_a_minimum_and_a_rule():
    """Yuan's MPRP. The k+1 in one formula settles what g_k is in the other."""

    def yuan(g, p, d, y, **_):
        prp = g @ y / (p @ p)
        return -g + (prp - min(prp, 0.5 * (y @ y) * (g @ d) / norm(p) ** 4)) * d

    method = rscg.Method(
        beta=r"\beta_k^{PRP} - \min\left\{\beta_k^{PRP}, c_k g_{k+1}^T d_k\right\}",
        c=r"\frac{\mu \|y_k\|^2}{\|g_k\|^4}",
        mu=0.5,
    )
    follow(method, yuan)


def test_latex_direction_with_its_own_theta():
    """Zhang, Zhou and Li's TTHS, whose theta multiplies y and not g."""

    def tths(g, d, y, **_):
        return -g + (g @ y * d - g @ d * y) / (d @ y)

    method = rscg.Method(
        direction=r"d_k = -g_k + \beta_k d_{k-1} - \theta_k y_{k-1}",
        beta=r"\frac{g_k^T y_{k-1}}{d_{k-1}^T y_{k-1}}",
        theta=r"\frac{g_k^T d_{k-1}}{d_{k-1}^T y_{k-1}}",
    )
    follow(method, tths)


G, P, D, ALPHA = np.array([1.0, -2, 0.5]), np.array([3.0, 1, 2]), np.array([-2.5, -1, 0.25]), 0.3
ROW = [*scalars(G, P, D, ALPHA).values(), 2.0, 5.0, 3.0, 7.0]
NAMES = dict(zip("gpdys", [G, P, D, G - P, ALPHA * D], strict=True))
NAMES |= {"norm": norm, "f": 2, "f_prev": 5, "n": 3, "k": 7, "alpha": ALPHA}


def beta_of(method):
    return method._core.coefficients([ROW])[0][1]


@pytest.mark.parametrize(
    ("pasted", "meant", "own"),
    [
        (
            r"\frac{g_k^Ty_{k-1}-tg_k^Ts_{k-1}}{d_{k-1}^Ty_{k-1}}",
            "(g@y - 3 * g@s) / (d@y)",
            {"t": 3},
        ),
        (
            r"$\beta_{k+1}^{NEW} := \dfrac{\lVert g_{k+1}\rVert^2}{\Vert g_k \Vert^2}.$",
            "g@g / (p@p)",
            {},
        ),
        (r"\[ g_{k+1}^{\mathrm{T}} y_k / d_k^{\top} y_k \tag{2.1} \]", "g@y / (d@y)", {}),
        (r"\frac{\langle g_k, g_k - g_{k-1} \rangle}{\left< d, y \right>}", "g@y / (d@y)", {}),
        (
            r"\mu_1|g_k^Td_{k-1}|+\mu_2\vert g_k^T g_{k-1}\vert",
            "2 * abs(g@d) + 3 * abs(g@p)",
            {"mu1": 2, "mu_2": 3},
        ),
        (r"\|g_k\|\|g_{k-1}\| - ||d||\,||y||^2", "norm(g) * norm(p) - norm(d) * (y@y)", {}),
        (
            r"\left| 1 - 2\left|g^Td\right| \right| + ||g^T y| - 9|",
            "abs(1 - 2 * abs(g@d)) + abs(abs(g@y) - 9)",
            {},
        ),
        (r"\big| \|g\| - \|y\|_2 \big|", "abs(norm(g) - norm(y))", {}),
        (
            r"\left\| y_k - \frac{\|y_k\|}{\|d_k\|} d_k \right\|_2^2",
            "norm(y - norm(y) / norm(d) * d) ** 2",
            {},
        ),
        (
            r"\Bigl(y_k - 2d_k\frac{\|y_k\|^2}{d_k^Ty_k}\Bigr)^T\frac{g_{k+1}}{d_k^Ty_k}",
            "(y - 2 * d * (y@y) / (d@y)) @ g / (d@y)",
            {},
        ),
        (
            r"\frac{g_k^T}{\|g_{k-1}\|^2} \left(g_k - \frac{\|g_k\|}{\|g_{k-1}\|}g_{k-1}\right)",
            "g @ (g - norm(g) / norm(p) * p) / (p@p)",
            {},
        ),
        (r"\frac{{g}_{k}^{T}{y}_{k-1}}{{\Vert {g}_{k-1}\Vert }^{2}}", "g@y / (p@p)", {}),
        (
            r"\mathbf{g}^{\rm T}_k \boldsymbol{y}_{{k - 1}} + g^T_{k-1} \mathbf d_{k-1}",
            "g@y + p@d",
            {},
        ),
        (
            r"\max\{0, \min\{\beta_k^{HS}, \beta^{\mathrm{DY}}_k\}\} + {\beta }_{k}^{PRP+}",
            "max(0, min(g@y, g@g) / (d@y)) + max(0, g@y / (p@p))",
            {},
        ),
        (
            r"\operatorname{max}\left\{\beta_{FR}, \beta^\text{HS-DY}\right\}",
            "max(g@g / (p@p), min(g@y, g@g) / (d@y))",
            {},
        ),
        (r"6(f_k - f_{k+1}) + 3(g_k + g_{k+1})^T s_k", "6 * (f_prev - f) + 3 * (g + p)@s", {}),
        (r"f(x_{k-1}) - f(x_k) + \nabla f(x_k)^T \alpha_{k-1} d_{k-1}", "f_prev - f + g@s", {}),
        (
            r"\frac12 + \sqrt[3]{8n} + \sqrt{k}\cdot 10^{-1} + 2\times\frac1k",
            "0.5 + 24 ** (1 / 3) + k**0.5 / 10 + 2 / k",
            {},
        ),
        (
            r"\lambda_1\lambda\theta_k^2\varepsilon",
            "2 * 3 * 25 * 7",
            {"lambda1": 2, "λ": 3, "theta_k": 5, "ε": 7},
        ),
        (r"p\frac{\|g_{k-1}\|}{\|g_k\|} - pq", "2 * norm(p) / norm(g) - 6", {"p": 2, "q": 3}),
        (
            r"g_{k+1}^T \bar{y}_k + g_{k+1}^T y_k^*",
            "g @ (2 * y + s)",
            {"ybar": "y + s", "z": "y_k^* = y_k"},
        ),
        (r"(1 - \eta_k)\beta_k^{A}", "-1 * 5", {"w": r"\eta_k = 2", "b": r"\beta_k^{A} = 5"}),
        (r"\beta_k^{FR} = 2\beta_k^{FR}", "2 * g@g / (p@p)", {}),
        ("g^T y T", "2 * g@y", {"T": 2}),
        ("μ‖gₖ‖² / dₖ₋₁ᵀyₖ₋₁", "2 * g@g / (d@y)", {"mu": 2}),
        (r"\beta _{k}^{\mathrm{{FR}}} + g_{k}^{\mathrm{{T}}}y_{k - 1}{}", "g@g / (p@p) + g@y", {}),
        ("g'*y / (d'*y) + g·d", "g@y / (d@y) + g@d", {}),
        (
            r"\begin{cases} 1, & \text{if } k \le 3, \\ 2 & k \geq 7 \text{ and } n > 1 "
            r"\\ 3, & \text{otherwise}. \end{cases}",
            "2",
            {},
        ),
        (
            r"\left\{\begin{array}{ll} 1 & 0 < k < 7 \\ \beta_k^{FR} & \mbox{else} "
            r"\end{array}\right.",
            "g@g / (p@p)",
            {},
        ),
    ],
)
def test_what_papers_print_is_understood_and_shown_as_it_was_read(pasted, meant, own):
    method = Method(beta=pasted, **own)
    assert beta_of(method) == pytest.approx(eval(meant, NAMES), rel=1e-13)
    assert "\\" not in repr(method)
    copy = eval(repr(method), vars(rscg).copy())
    assert (copy, beta_of(copy)) == (method, beta_of(method))


def test_repr_shows_which_gradient_an_index_meant():
    assert "beta='gg / pp'" in repr(Method(r"\frac{\|g_k\|^2}{\|g_{k-1}\|^2}"))
    assert "beta='gg / pp'" in repr(Method(r"\frac{\|g_{k+1}\|^2}{\|g_k\|^2}"))


@pytest.mark.parametrize(
    ("pasted", "at", "message"),
    [
        (r"\beta_{k+1} = \frac{g_k^T y_k}{d_k^T y_k}", "g_k^T", "neither k-1 nor k\\+1"),
        (r"f_k + g_{k+1}^T d_{k-1}", "f_k", "both k-1 and k\\+1"),
        (r"g_{k+1}^T g_{k-1}", "g_{k-1}", "two steps before"),
        (r"g_k^T g_{k-2} + f_{k-1}", "g_{k-2}", "only the last step"),
        (r"g_{k+1}^T d_{k+1}", "d_{k+1}", "is the new direction"),
        (r"y_k^T y_{k-1}", "y_{k-1}", "two indices"),
        (r"g_{k+1}^T p_k", "p_k", "say what the indexed p is"),
        (r"\beta_{k-1} \|g\|", r"\beta", "defined by itself"),
        (r"1 + \beta_k^{XYZ}", r"\beta", "no built-in rule is called XYZ"),
        (r"g^T y_k^*", "y_k", "ystar"),
        (r"g^Ty / \|g\| \|d\|", r"\|d", "add brackets"),
        (r"\frac{\mu}{2} + \exp(k)", r"\mu", "give a parameter as mu=value"),
        (r"1 + \fraq{1}{2}", r"\fraq", "did you mean 'frac'"),
        (r"\frac{1}{\|g\|", r"{\|", "never closed"),
        (r"\|g\|_1", "_1", "Euclidean"),
        (r"\|g\|_\infty", r"\|g", "only stop="),
        (r"|g_{k+1}|", "g_", "this is a vector"),
        (r"2\,000", "000", "invalid syntax"),
    ],
)
def test_what_is_doubtful_is_refused_at_its_place(pasted, at, message):
    with pytest.raises(ValueError, match=f"at column {pasted.index(at) + 1}: .*{message}"):
        Method(beta=pasted)


def test_cases_that_do_not_cover_a_step_break_down():
    assert math.isnan(beta_of(Method(r"\begin{cases} 1 & k < 2 \end{cases}")))


PIECES = [
    *"{}()[]|^_'+-/,.=<& gydstkT12$;ᵀₖ‖",
    "_k",
    "_{k-1}",
    "_{k+1}",
    "^T",
    "^{HS}",
    " if ",
    " else ",
]
PIECES += [
    "\\" + command
    for command in ["frac", "sqrt", "|", "{", "}", "max", "left", "right", "beta", "\\"]
]
PIECES += [r"\bar", r"\mathrm", r"\langle", r"\rangle", r"\begin{cases}", r"\end{cases}"]
PIECES += [r"\quad", r"\in", "(7)", "=", " where ", "_0", "_n", "^k", "^+", "x", "I", "e", "k"]
SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=150)


@SEEDED
@pytest.mark.filterwarnings("ignore:in beta, at column")
@given(st.lists(st.sampled_from(PIECES), max_size=10).map("".join))
def test_any_text_gives_a_method_or_a_value_error(text):
    try:
        outcome = Method(text + "; t = 2" * ("t" in text)).label
    except ValueError as error:
        outcome = str(error)
    assert outcome


@st.composite
def typeset(draw, is_vector=False, depth=3):
    """LaTeX that can stand as a factor, and its value."""

    def part(is_vector=False):
        return draw(typeset(is_vector, depth - 1))

    kind = draw(st.integers(0, 6 if depth else 0))
    if kind == 0:
        vectors = [("g_{k+1}", G), ("g_k", P), ("d_k", D), ("y_k", G - P), ("s_k", ALPHA * D)]
        numbers = [(r"\alpha_k", ALPHA), ("f_k", 5.0), ("n", 3.0), ("{2}", 2.0)]
        return draw(st.sampled_from(vectors if is_vector else numbers))
    a, u = part(is_vector or kind in (4, 5))
    b, v = part(kind == 5 or (is_vector and kind in (1, 4, 6)))
    if kind == 1 or (is_vector and kind > 3):
        return rf"\left({a}-{b}\right)", u - v
    return {
        2: lambda: (f"{{{b}{a}}}" if b[-1] not in "nk" else rf"({b}\,{a})", v * u),
        3: lambda: (rf"\frac{{{a}}}{{1+|{{{b}}}|}}", u / (1 + abs(v))),
        4: lambda: (rf"{{\|{{{a}}}\|^2}}", u @ u),
        5: lambda: (rf"({a}^\top {b})", u @ v),
        6: lambda: (rf"\max\{{{a},{b}\}}", max(u, v)),
    }[kind]()


@SEEDED
@given(typeset())
def test_random_latex_has_the_value_that_numpy_gives_it(formula):
    text, expected = formula
    method = Method(beta=text + " + 0 f_{k+1}")
    assert beta_of(method) == pytest.approx(expected, rel=1e-9, abs=1e-9)
    assert beta_of(eval(repr(method), vars(rscg).copy())) == beta_of(method)
