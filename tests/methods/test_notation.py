"""What papers print around and within a formula is understood, warned of or refused."""

import pickle
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from vector_support import record

import rscg
from rscg import LineSearch, Method

pytestmark = pytest.mark.filterwarnings("error")

FR = r"\frac{\|g_k\|^2}{\|g_{k-1}\|^2}"
NEXT_FR = r"\frac{\|g_{k+1}\|^2}{\|g_k\|^2}"
TURN = r"-g_k + \beta_k^{FR} d_{k-1}"


def made(form):
    keywords = {"name": form} if isinstance(form, str) else dict(form)
    search = LineSearch("armijo", first=keywords.pop("first", 0.25), shrink=0.5)
    return Method(**keywords, line_search=search)


def points(method, **options):
    return record(method, **{"maxiter": 8, "gtol": 0, **options})[1]


def cases(*rows):
    return r"\begin{cases}" + r" \\ ".join(rows) + r"\end{cases}"


def assert_same(printed, typed):
    method = made(printed)
    assert_allclose(points(method), points(made(typed)), rtol=1e-8, atol=1e-10)
    for copy in (eval(repr(method), vars(rscg).copy()), pickle.loads(pickle.dumps(method))):
        assert copy == method
        assert_allclose(points(copy), points(method), rtol=1e-10)


@pytest.mark.parametrize(
    "around",
    [
        r"\beta_k^{FR} = @, \quad (7)",
        r"$$\beta_k = @ \qquad (2.13a)$$",
        "@ (2.5)",
        "@. [4]",
        r"@ \quad [3, 12] \quad (A.1)",
        r"@ \quad (\text{Fletcher –Reeves [10], 1964})",
        r"@ \quad (FR)",
        r"@ \eqno(3)",
        r"@^{[4]} \quad \text{(7)}",
        "@ (3-2)",
        r"@~\cite{fr64}",
        r"@ \left(7\right)",
        r"(1.4) \quad \beta_k = @",
        r"(1.4) \beta_k := @",
        r"@, \quad \forall k \ge 1.",
        r"@, \quad k = 1, 2, \ldots",
        r"@ \quad \text{for all } k \in \mathbb{N}",
        r"@ \ \ (k \geq 1)",
        r"@ (k \geq 1)",
        r"\begin{eqnarray}\label{a=b} \beta_k &=& @ \nonumber \end{eqnarray}",
        r"\begin{split} \beta_k \triangleq{} & 2 @ \\ & - @ \end{split}",
        r"\beta_k = \frac{\|g_k\|^2}{w_k}, \text{ where } w_k = g_{k-1}^T g_{k-1}",
        r"$\beta_k = t @$, where $t = 1$.",
        r"\beta_k = @ = \frac{g_k^Tg_k}{g_{k-1}^Tg_{k-1}}",
    ],
)
def test_what_surrounds_a_formula_leaves_it_as_it_is(around):
    assert_same({"beta": around.replace("@", FR)}, "fr")


@pytest.mark.parametrize(
    "side",
    [
        r"\quad \mu>1",
        r"(\mu > 1).",
        r", \mu \in (1, +\infty)",
        r"\text{ with } 1<\mu\le 2",
        r", \text{ where } \mu > 1 \text{ is a constant.}",
    ],
)
def test_a_side_condition_is_checked_against_the_constants(side):
    beta = r"\frac{\|g_k\|^2}{\mu \|g_{k-1}\|^2}" + side
    assert_same({"beta": beta, "mu": 1.5}, "FR / 1.5")
    with pytest.warns(UserWarning, match="the constants break this condition"):
        Method(beta=beta, mu=1)


@pytest.mark.parametrize(
    "direction",
    [
        "d_k = " + cases("-g_k, & k = 0", TURN + r", & k \geq 1") + r"\quad (3)",
        "d_k = " + cases(r"-g_0 & \text{if $k=0$;}", TURN + r"& \text{otherwise.}"),
        "d_k = " + cases(TURN + r"& \text{for } k > 1", r"-g_1 & \text{for } k = 1"),
        "d_k = " + cases(r"-g_k \quad k = 0", TURN + r"\quad k > 0"),
        r"d_k = \left\{ {\begin{array}{*{20}{l}} {-g_k,} & {k=1,} \\ {" + TURN + r",} & {k \ge 2.}"
        r"\end{array}} \right.",
        r"d_k = \left\{\begin{aligned} &-g_k, && k=0 \\ &" + TURN + r", && k>0\end{aligned}\right.",
        "d_{k+1} = " + cases("-g_{k+1} & k = 0", r"-g_{k+1} + \beta_k^{FR} d_k & k \ge 1"),
        r"d_0 = -g_0, \quad d_{k+1} = -g_{k+1} + \beta_k^{FR} d_k, \quad k = 0, 1, \dots",
        f"d_k = {TURN}, d_1 = -g_1.",
        r"d_k = -g_k + \beta_{k-1}^{FR} d_{k-1}",
        r"p_{k+1} = -\nabla f_{k+1} + \beta_{k+1}^{FR} p_k",
        r"s_k = -\nabla f(x_k) + \beta_k^{FR} s_{k-1}",
        r"d^{k+1} = -g^{k+1} + \frac{(g^{k+1})^T g^{k+1}}{\|g^k\|^2} d^k",
        r"d^{(k)} = -g^{(k)} + \frac{g^{(k)T} g^{(k)}}{\|g^{(k-1)}\|^2} d^{(k-1)}",
        r"d_{i+1} = -F(x_{i+1}) + \beta_i^{FR} d_i",
        "dₙ = −gₙ + ‖gₙ‖² / ‖gₙ₋₁‖² · dₙ₋₁",
        "d_k = −g_k + FR d_(k-1)",
        cases("d_0 = -g_0,", r"d_{k+1} = -g_{k+1} + \beta_k^{FR} d_k."),
    ],
)
def test_the_direction_is_read_with_its_first_case(direction):
    assert_same({"direction": direction}, "fr")


@pytest.mark.parametrize(
    ("printed", "typed"),
    [
        (
            "d_k = " + cases("-g_k & k=0;", r"-g_k + \beta_k d_{k-1} & k>0") + r"; \beta_k = " + FR,
            "fr",
        ),
        ({"beta": cases("0 & k = 1", FR + r"& k \ge 2")}, "fr"),
        (
            {"direction": cases("-g_k & k = 1", r"-g_k + \frac{1}{k} d_{k-1} & k \ge 2")},
            "1 / (k + 1)",
        ),
        (
            {
                "direction": r"d_0=-g_0, d_{k+1}=-g_{k+1}+\beta_kd_k",
                "beta": r"\beta_k=\frac{1}{k+2}",
            },
            "1 / (k + 1)",
        ),
        ({"beta": r"\frac{n}{n + 1} \frac{\|g_n\|^2}{\|g_{n-1}\|^2}"}, "k / (k + 1) * FR"),
        (
            {
                "direction": cases(
                    r"-g_k & k=1 \text{ or } g_k^Tg_{k-1} < 0", TURN + r"& \text{else}"
                )
            },
            "0 if gp < 0 else FR",
        ),
        ({"beta": r"\frac{g_k^Ty_{k-1}}{\|g_{k-1}\|^2}", "y": "y_k = g_{k+1} - g_k"}, "prp"),
        ({"beta": r"t_{k-1} / \|g_{k-1}\|^2", "t": r"t_k = g_k^T d_k"}, "pd / pp"),
        ({"beta": r"\frac{g_k^Ty_k}{d_{k-1}^Ty_k}"}, "hs"),
        (r"\beta_{k-1} = \max\{0, \beta_{k-1}^{HS}\}", "max(0, HS)"),
        (
            {"beta": r"\frac{h_k^T y_{k-1}}{t_{k-1}^T(h_k-h_{k-1})}", "h": "g", "t": "d"},
            "hs",
        ),
        ({"beta": FR, "g": r"g_k = \nabla f(x_k)"}, "fr"),
        (
            {
                "beta": r"g_k^Ts_{k-1} / d_{k-1}^Ty_{k-1}",
                "s": r"s_k = x_{k+1} - x_k = \alpha_k d_k",
            },
            "g's / dy",
        ),
        (
            {"beta": r"g_{k+1}^T\bar y_k / d_k^Ty_k", "y": r"\bar y_k = y_k + s_k"},
            "(gy + g's) / dy",
        ),
        (
            {"beta": r"\max\{\beta_k^{HS}, \eta_k\}", "w": r"\eta_k = \eta g_{k+1}^Td_k", "eta": 2},
            "max(HS, 2 * gd)",
        ),
        (
            {
                "beta": r"\beta_k^{1} - \beta_k^{(2)}",
                "a": r"\beta_k^1 = HS",
                "b": r"\beta_k^{(2)} = DY",
            },
            "HS - DY",
        ),
        ({"beta": r"t_k(\mu) \beta_k^{FR}", "t": r"t_k(\mu) = 1 / \mu", "mu": 2}, "FR / 2"),
        (r"[\beta_k^{LS}]_+ - (\beta_k^{PR})^{+} / 2", "max(LS, 0) - max(PRP, 0) / 2"),
        ("(HS)^+ - 0.1 * (PRP)⁺", "max(HS, 0) - 0.1 * max(PRP, 0)"),
        (r"\beta_k^{DL+}", "DL"),
        ({"beta": r"t_{k-1}" + FR, "t": "t_{k-1} = r"}, "r * FR"),
        (r"\beta_k = \max\{HS, \eta_k\}; \eta_k = \eta g_{k+1}^Td_k; \eta = 2", "max(HS, 2 * gd)"),
        ({"name": "fr", "restart": r"k \equiv 0 \pmod{3}"}, "fr; restart = 3"),
        ({"direction": cases(TURN + r"& 2 \le k")}, "fr"),
        (
            r"e^{-\beta_k^{FR}} \ln(1 + \beta_k^{FR})",
            {"beta": lambda r: np.log1p(r * r) / np.exp(r * r)},
        ),
        (cases(r"1 & \beta_k^{FR} \in [1, \infty)", r"\beta_k^{FR} & \text{else}"), "min(1, FR)"),
        (
            {"beta": cases(r"A & , \text{if } B", r"0 & , \text{otherwise}"), "A": FR}
            | {"B": r"B = \|g_k\|^2 > |g_k^T g_{k-1}|"},
            "FR if gg > abs(gp) else 0",
        ),
        (
            {
                "direction": r"d_{k+1} = -H_{k+1} g_{k+1}",
                "H": r"H_{k+1} = V_k^T V_k + \frac{s_ks_k^T}{s_k^Ty_k}",
                "V": r"V_k = I - \frac{y_ks_k^T}{s_k^Ty_k}",
            },
            "direction = -g + (gy - (alpha + yy / dy) * gd) / dy * d + gd / dy * y",
        ),
        (
            r"\frac{g_k^T (I - \frac{d_{k-1}d_{k-1}^T}{\|d_{k-1}\|^2}) g_k}{d_{k-1}^Ty_{k-1}}",
            "MDY",
        ),
        (
            {"name": "prp", "restart": r"g_k^Td_k > -0.8\|g_k\|\|d_k\|"},
            "direction = u; u = -g + PRP * d; restart = g'u > -0.8 * norm(g) * norm(u)",
        ),
        (
            {"beta": NEXT_FR, "restart": r"c_{k+1} < 0.9", "c": r"c_k = -g_k^Td_k / \|g_k\|^2"},
            "FR; restart = 1 - FR * gd / gg < 0.9",
        ),
    ],
)
def test_what_has_one_meaning_is_read_so(printed, typed):
    assert_same(printed, typed)


@pytest.mark.parametrize(
    ("printed", "typed"),
    [
        (r"\alpha_{k-1} \frac{g_{k-1}^Td_{k-1}}{g_k^Td_k}", "alpha * pd / slope"),
        (r"\alpha_{k+1}^{0} = \alpha_k \|d_k\| / \|d_{k+1}\|", "norm(s) / length"),
        (r"\frac{2(f_k - f_{k-1})}{\nabla f_k^T d_k}", "2 * (f - f_prev) / slope"),
        (r"\frac{|g_k^Td_k|}{\|d_k\|^2}", "abs(slope) / length^2"),
        (r"1 / \|g_k\|", "1 / sqrt(gg)"),
        (r"\frac{s_k^Ts_k}{s_k^Ty_k}", "s's / s'y"),
        (r"2 \alpha_k", "2 * alpha"),
        (
            cases(r"2/\|g_1\| & k = 1", r"\|x_k - x_{k-1}\| / \|d_k\| & k \ge 2"),
            "2 / sqrt(gg) if k == 0 else norm(s) / length",
        ),
        (r"\alpha_0 = 0.01, \quad \alpha_{k+1} = 2\alpha_k", "0.01 if k == 0 else 2 * alpha"),
    ],
)
def test_the_usual_first_trials(printed, typed):
    assert_same({"name": "prp", "first": printed}, {"name": "prp", "first": typed})


@pytest.mark.parametrize(
    ("printed", "typed"),
    [
        (r"\|g_k\|_\infty \le 10^{-2} (1 + |f(x_k)|)", "gmax <= 1e-2 * (1 + abs(f))"),
        (r"\|\nabla f(x_k)\| < 0.1 \max\{1, \|x_k\|\}", "sqrt(gg) < 0.1 * max(1, sqrt(xx))"),
        (r"\|F_n\| \le \epsilon, \quad \epsilon = 0.5", "sqrt(gg) <= 0.5"),
        (
            r"\|x_{k+1} - x_k\| < 0.01 \quad \text{or} \quad \|g_{k+1}\| < 0.1",
            "norm(s) < 0.01 or gg < 0.01",
        ),
    ],
)
def test_the_usual_stops(printed, typed):
    ours, theirs = (points(made("prp+"), stop=stop, maxiter=999) for stop in (printed, typed))
    assert 2 < len(ours) == len(theirs) < 999


@pytest.mark.parametrize(
    ("printed", "message"),
    [
        (r"\min\{\beta_{k-1}^{FR}, \beta_k^{HS}\}", "no earlier beta"),
        (r"\beta_{k+1} = \min\{\beta_k^{FR}, g_{k+1}^Ty_k\}", "beta has two indices"),
        ({"beta": "t_{k-1}" + FR, "t": r"t_k = \|y_{k-1}\|"}, "t has two indices"),
        (r"g_{k+1}^T y_{k-1}", "this y is from before the last step"),
        (r"g_k^T y_{k-1} / d_k^T y_{k-1}", "this d belongs to the next step"),
        (r"\alpha_k" + FR, "this alpha belongs to the next step"),
        (r"\|g_k\|^r / \|g_{k-1}\|", "r has no index"),
        (r"\frac{1}{k + 1}" + NEXT_FR, "k was read as 1 at the first beta"),
        (cases("1 & k = 1", FR + "& k > 1"), "k was read as 1 at the first beta"),
        ({"name": "prp", "first": r"\|s_k\| / \|d_k\|"}, "d_k was read as the last direction"),
        ({"beta": NEXT_FR, "restart": "g_k^Td_k > 0"}, "write k\\+1 for the new one"),
        ({"name": "prp", "first": r"2\alpha_{k-1}^{0}"}, "0 was read as a power"),
        ("HS - gamma * gd / dy; gamma = 0.1", "gamma also adds"),
        ({"beta": "FR", "restart": "abs(gp) > theta * gg", "theta": 0.2}, "theta also multiplies"),
        ({"beta": "max(DL, t * gd / dd)", "t": 0.9}, "DL keeps its own t = 0.1"),
        (r"\beta_k^{HZ}", "papers differ on HZ"),
        (r"\beta_k^{MDY}", "papers differ on MDY"),
        (r"\beta_k^2 = " + FR, "2 was read as a label"),
        (FR + r"\ge 0", "makes beta 0 or 1"),
        ({"beta": "t_k" + FR, "t": r"t_k = \|y_{k-1}\| > 0"}, "makes t 0 or 1"),
        (FR + "(7)", "dropped as an equation's number"),
        (FR + r" [4] - \|y_{k-1}\|", "drop it if it is a reference"),
        (FR + r"\quad \|y_{k-1}\|", "stands apart"),
        ({"beta": r"\beta_k^{DL+}(t)", "t": 0.1}, "or an argument"),
        (r"f_k-1 - f_{k+1}", "only k was read as the index"),
        ({"beta": "HS - g's / d'y", "y": "g - 2 * p"}, "HS keeps y = g - p"),
        ({"beta": r"t_{k-1}" + FR, "t": "r"}, "no earlier t"),
        ({"beta": r"\bar t_k t_k" + FR, "t": r"\bar t_k = 2"}, "tbar and t were read as one"),
        ({"beta": r"t_k \beta_k^{DL+}", "t_k": "r"}, "DL keeps its own t"),
        (FR + " (FR)", "drop it if it is a reference"),
        ("f^+ - f", "read as max\\(f, 0\\)"),
        (
            "d_{k+1} = " + cases(r"-g_{k+1} + \beta_k^{FR} d_k & k > 1", r"-g_{k+1} & \text{else}"),
            "k = 1 was read as the first iteration",
        ),
        ("HS+ - FR", "read as a sum"),
        ({"beta": r"g'\bar y / d'y", "y": r"\bar y_k = 2 d_k"}, "y was read as ybar"),
        ({"beta": "t + 2 * w", "t": r"w_k = \|d_k\|", "w": "t_k = 1"}, "check the keywords"),
        ({"direction": r"-g_k + \beta_k d_k", "beta": NEXT_FR}, "only the previous gradient"),
        ("‖g‖2 / pp", "write a power as \\^2"),
        ("‖g‖²\n‖p‖²", "before a denominator"),
        ("‖gk‖² / pp", "gk was read as a product with k"),
        ({"name": "fr", "restart": "‖g‖ ≤ 10−6"}, "write 1e-6"),
    ],
)
def test_what_has_a_second_meaning_gets_a_warning(printed, message):
    with pytest.warns(UserWarning, match="at column") as caught:
        made(printed)
    assert any(re.search(message, str(warning.message)) for warning in caught)


@pytest.mark.parametrize(
    ("printed", "message"),
    [
        (FR + r", \quad \beta_k^{DY} = g_k^Tg_k / d_{k-1}^Ty_{k-1}", "nothing uses betaDY"),
        (FR + r", \quad \text{if } g_k^Td_{k-1} > 0", "neither a definition nor"),
        (FR + r", \quad k \ge 5", "neither a definition nor"),
        (FR + " - 0,5", "not allowed"),
        (FR + r" - \\ - 1", "may be repeated"),
        (FR + r" = g_k^Ty_{k-1}", "not the same formula"),
        ({"beta": "t" + FR + r", t = 1", "t": 2}, "t is given twice"),
        (r"\|g_k\| / \|g_0\| + f_{k-1}", "not the first g"),
        (r"\|g_{j+1}\| / \|g_k\|", "both j and k"),
        (r"d_{k+1} = -g_k + \beta_k^{FR} d_k", "neither k-1 nor k\\+1"),
        (r"x_k^T g_{k-1}", "cannot see x"),
        (r"\|h_k\| / \|h_{k-1}\|", "h='g' if it is the gradient"),
        ("gTk yk−1 / ‖p‖²", "text from a PDF"),
        (r"\ln \|g\|^2", "in brackets"),
        (r"1e^{-6} \|g\|", "as 1e-6"),
        ("d_k = " + cases("g_k & k = 0", TURN + "& k > 0"), "first direction is always -g"),
        (f"d_0 = -2g_0, d_k = {TURN}", "first direction is always -g"),
        (
            {"direction": r"-g_{k+1} + \beta_k d_k", "beta": r"\beta_k = " + FR},
            "use k in the same way",
        ),
        ({"name": "auto", "restart": "g_k^Td_k > 0"}, "know the new direction"),
        ({"name": "fr", "first": "y_{k-1}^Td_k"}, "knows only g'd_new and its norm"),
        ("g'd_new", "defined by itself"),
        (r"\beta^{" + "+" * 3000 + "}", "100 deep"),
        ("2 * I", "this is a matrix"),
    ],
)
def test_what_cannot_be_run_is_refused(printed, message):
    with pytest.raises(ValueError, match=message):
        made(printed)


@pytest.mark.parametrize(("name", "term"), [("theta", "-theta * g"), ("gamma", "-g + gamma * y")])
def test_both_ways_out_of_a_doubtful_coefficient_work(name, term):
    keywords = {"beta": f"{name} * FR", name: 0.5}
    with pytest.warns(UserWarning, match=f"{name} also") as caught:
        doubtful = made(keywords)
    only_a_name, meant = re.findall("direction='(.*?)'", str(caught[0].message))
    assert_same(keywords | {"direction": only_a_name}, "0.5 * FR")
    assert_same(keywords | {"direction": meant}, keywords | {"direction": f"{term} + beta * d"})
    assert_allclose(points(doubtful), points(made(keywords | {"direction": meant})))
