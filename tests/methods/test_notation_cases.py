"""Formulas as papers print them.

A formula's case has the text as a paper prints it, the same method typed out, and the method
in NumPy. The typed-out one is checked first, so a failure is due to the notation alone.
The DOUBTFUL ones could be taken for another method, and must run rightly, warn or be refused.
The PLAIN ones have one meaning, and must run with no warning.
"""

import warnings
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.linalg import norm

import rscg

X0 = np.array([-1.2, 1.0, 0.3, -0.7, 1.6])
STEPS = 12


def fg(x):
    a, b = x[:-1], x[1:]
    g = np.zeros_like(x)
    g[:-1] = -4 * 3 * a * (b - a * a) - 2 * (1 - a)
    g[1:] += 2 * 3 * (b - a * a)
    return np.sum(3 * (b - a * a) ** 2 + (1 - a) ** 2), g


def reference(rule, first=None):
    """Iterates under Armijo's halving. `rule` gives β or the direction, and `first` the trial."""
    x, (f, g) = X0, fg(X0)
    d, trial, points, v = -g, 1 / norm(g) if first else 0.25, [X0], None
    for _ in range(STEPS):
        a = trial
        while fg(x + a * d)[0] > f + 1e-4 * a * (g @ d):
            a /= 2
        new_f, new_g = fg(x + a * d)
        v = SimpleNamespace(g=new_g, p=g, d=d, y=new_g - g, s=a * d, f=new_f, fp=f, a=a, last=v)
        x, f, g, out = x + a * d, new_f, new_g, rule(v)
        d = out if np.ndim(out) else -g + out * d
        d = d if g @ d < 0 else -g
        trial = first(v, d) if first else 0.25
        points.append(x)
    return np.array(points)


def iterates(keywords):
    keywords = dict(keywords)
    search = rscg.LineSearch("armijo", first=keywords.pop("first", 0.25), shrink=0.5)
    method = rscg.Method(**keywords, line_search=search)
    result = rscg.minimize(fg, X0, jac=True, method=method, maxiter=STEPS, gtol=0, return_all=True)
    return np.array(result.allvecs), method


def same(a, b):
    return a.shape == b.shape and np.allclose(a, b, rtol=1e-7, atol=1e-9)


def HS(v):
    return v.g @ v.y / (v.d @ v.y)


def PRP(v):
    return v.g @ v.y / (v.p @ v.p)


def FR(v):
    return v.g @ v.g / (v.p @ v.p)


def DY(v):
    return v.g @ v.g / (v.d @ v.y)


def LS(v):
    return -(v.g @ v.y) / (v.d @ v.p)


def unless(beta, bad):
    """The direction of a β, or -g where bad(g, that direction)."""

    def rule(v):
        d = -v.g + beta(v) * v.d
        return -v.g if bad(v.g, d) else d

    return rule


DOUBTFUL = {
    "new direction in a restart, read as the last one": (
        {"beta": r"\frac{g_k^Ty_{k-1}}{\|g_{k-1}\|^2}", "restart": r"g_k^Td_k>-0.1\|g_k\|\|d_k\|"},
        {"direction": "u", "u": "-g + PRP*d", "restart": "g'u > -0.1*norm(g)*norm(u)"},
        unless(PRP, lambda g, d: g @ d > -0.1 * norm(g) * norm(d)),
    ),
    "new direction in a first trial, read as the last one": (
        {"beta": "PRP", "first": r"\frac{\|s_{k-1}\|}{\|d_k\|}"},
        {"beta": "PRP", "first": "norm(s) / length"},
        PRP,
        lambda v, d: norm(v.s) / norm(d),
    ),
    "a constant called gamma also adds gamma * y": (
        {
            "beta": r"\frac{g_k^Ty_{k-1}}{\max\{\gamma\|d_{k-1}\|\|y_{k-1}\|,\|g_{k-1}\|^2\}}",
            "gamma": 0.5,
        },
        {"beta": "gy / max(0.5 * norm(d) * norm(y), pp)"},
        lambda v: v.g @ v.y / max(0.5 * norm(v.d) * norm(v.y), v.p @ v.p),
    ),
    "a constant called theta also scales g": (
        {
            "beta": r"\beta_k^{HS}-\theta\frac{\|y_k\|^2g_{k+1}^Td_k}{(d_k^Ty_k)^2}",
            "theta": 2,
        },
        {"beta": "HS - 2 * yy * gd / dy^2"},
        lambda v: HS(v) - 2 * (v.y @ v.y) * (v.g @ v.d) / (v.d @ v.y) ** 2,
    ),
    "a formula for ybar under the keyword y replaces plain y too": (
        {
            "beta": r"\frac{g_k^T\bar{y}_{k-1}}{d_{k-1}^Ty_{k-1}}",
            "y": r"\bar{y}_{k-1}=g_k-\frac{\|g_k\|}{\|g_{k-1}\|}g_{k-1}",
        },
        {"beta": "g'z / dy", "z": "g - r * p"},
        lambda v: v.g @ (v.g - norm(v.g) / norm(v.p) * v.p) / (v.d @ v.y),
    ),
    "a positive part becomes a power": (
        {"beta": r"(\beta_k^{HS})^+ - 0.1\frac{g_k^Ts_{k-1}}{d_{k-1}^Ty_{k-1}}"},
        {"beta": "max(HS, 0) - 0.1 * g's / dy"},
        lambda v: max(HS(v), 0) - 0.1 * (v.g @ v.s) / (v.d @ v.y),
    ),
    "the equation's number becomes a factor": (
        {
            "beta": "$$ \\beta _{k} = \\frac{g_{k}^{T}y_{k - 1}}{ \\Vert g_{k - 1} \\Vert ^{2}}"
            " $$\n(7)"
        },
        {"beta": "PRP"},
        PRP,
    ),
    "a side condition makes beta 0 or 1": (
        {
            "beta": r"\beta_k=\frac{\|g_k\|^2}{\mu|g_k^Td_{k-1}|+\|g_{k-1}\|^2}\quad \mu>1",
            "mu": 1.2,
        },
        {"beta": "gg / (1.2 * abs(gd) + pp)"},
        lambda v: v.g @ v.g / (1.2 * abs(v.g @ v.d) + v.p @ v.p),
    ),
    "a paper that counts from 1 loses its first beta": (
        {
            "direction": r"d_k=\begin{cases}-g_k+\beta_k^{FR}d_{k-1}, & k\ge 2,\\"
            r" -g_k, & \text{otherwise}.\end{cases}"
        },
        {"beta": "FR"},
        FR,
    ),
    "the previous beta is read as this one": (
        {"beta": r"\min\{\beta_{k-1}^{FR},\frac{|g_k^Ty_{k-1}|}{\|g_{k-1}\|^2}\}"},
        None,  # the language has no memory
        lambda v: min(FR(v.last or v), abs(PRP(v))),
    ),
    "the method's t does not reach the rule that it names": (
        {"beta": r"\max\{\beta_k^{DL},t\frac{g_k^Td_{k-1}}{\|d_{k-1}\|^2}\}", "t": 0.9},
        {"beta": "max(max(HS, 0) - 0.9 * g's / dy, 0.9 * gd / dd)"},
        lambda v: max(max(HS(v), 0) - 0.9 * v.g @ v.s / (v.d @ v.y), 0.9 * v.g @ v.d / (v.d @ v.d)),
    ),
    "DL in a formula is the truncated DL+": (
        {"beta": r"\beta_k^{DL}"},
        {"beta": "HS - 0.1 * g's / dy"},
        lambda v: HS(v) - 0.1 * (v.g @ v.s) / (v.d @ v.y),
    ),
    "a square flattened by a PDF becomes a factor of 2": (
        {"beta": "(‖g‖2 − |gᵀp|) / (‖p‖2)"},
        {"beta": "(gg - abs(gp)) / pp"},
        lambda v: (v.g @ v.g - abs(v.g @ v.p)) / (v.p @ v.p),
    ),
}

PLAIN = {
    "the direction as J. Inequal. Appl. 2024:73 prints it": (
        {
            "direction": r"d_{k} = \textstyle\begin{cases} - g_{k},& k = 1,\\"
            r" - g_{k} + \beta _{k}d_{k - 1},&k \ge 2, \end{cases}",
            "beta": "PRP",
        },
        {"beta": "PRP"},
        PRP,
    ),
    "s defined from x": (
        {"beta": r"\frac{g_k^T(y_{k-1}-s_{k-1})}{d_{k-1}^Ty_{k-1}}", "s": r"s_{k-1}=x_k-x_{k-1}"},
        {"beta": "(gy - g's) / dy"},
        lambda v: v.g @ (v.y - v.s) / (v.d @ v.y),
    ),
    "the usual first trial": (
        {"beta": "PRP", "first": r"\alpha_{k-1}\frac{\|d_{k-1}\|}{\|d_k\|}"},
        {"beta": "PRP", "first": "norm(s) / length"},
        PRP,
        lambda v, d: norm(v.s) / norm(d),
    ),
    "another letter for the gradient": (
        {"beta": r"\frac{\|F_k\|^2}{\|F_{k-1}\|^2}", "F": "g"},
        {"beta": "FR"},
        FR,
    ),
    "another letter for the index": (
        {"beta": r"\frac{\|g_{n+1}\|^2}{\|g_n\|^2}"},
        {"beta": "FR"},
        FR,
    ),
    "HS+": ({"beta": r"\beta_k^{HS+}"}, {"beta": "max(HS, 0)"}, lambda v: max(HS(v), 0)),
    "an interval in a case": (
        {
            "beta": r"\begin{cases}\beta_k^{PRP}, & \beta_k^{PRP}\in(0,1),\\"
            r" 0, & \text{otherwise}\end{cases}"
        },
        {"beta": "PRP if 0 < PRP < 1 else 0"},
        lambda v: PRP(v) if 0 < PRP(v) < 1 else 0,
    ),
    "a formula broken over two lines": (
        {
            "beta": r"\begin{aligned}\beta_k&=\frac{g_k^Ty_{k-1}}{d_{k-1}^Ty_{k-1}}\\"
            r"&\quad-0.1\frac{g_k^Ts_{k-1}}{d_{k-1}^Ty_{k-1}}\end{aligned}"
        },
        {"beta": "HS - 0.1 * g's / dy"},
        lambda v: HS(v) - 0.1 * (v.g @ v.s) / (v.d @ v.y),
    ),
    "a star and a transpose in one superscript": (
        {"beta": r"\frac{y_k^{*T}g_{k+1}}{d_k^Ty_k}", "ystar": r"y_k^*=y_k+0.1s_k"},
        {"beta": "(gy + 0.1 * g's) / dy"},
        lambda v: v.g @ (v.y + 0.1 * v.s) / (v.d @ v.y),
    ),
    "a projector": (
        {"direction": r"d_k=-g_k+\beta_k^{PRP}\left(I-\frac{g_kg_k^T}{\|g_k\|^2}\right)d_{k-1}"},
        {"direction": "-g + PRP * (d - gd / gg * g)"},
        lambda v: -v.g + PRP(v) * (v.d - v.g * (v.g @ v.d) / (v.g @ v.g)),
    ),
    "exp": (
        {"beta": r"\exp(-\beta_k^{FR})\beta_k^{PRP}"},
        {"beta": lambda gg, pp, gy: np.exp(-gg / pp) * gy / pp},
        lambda v: np.exp(-FR(v)) * PRP(v),
    ),
}


def wanted(by_hand, rule, first=None):
    points = reference(rule, first)
    if by_hand is not None:
        assert same(iterates(by_hand)[0], points), "the typed-out method differs"
    return points


@pytest.mark.parametrize("name", DOUBTFUL)
def test_is_not_silently_misread(name):
    printed, *rest = DOUBTFUL[name]
    points = wanted(*rest)
    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always")
        try:
            got, method = iterates(printed)
        except ValueError:
            return
    if not (warned or same(got, points)):
        pytest.fail(f"read as {method!r}", pytrace=False)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", PLAIN)
def test_is_not_needlessly_refused(name):
    printed, *rest = PLAIN[name]
    points = wanted(*rest)
    assert same(iterates(printed)[0], points)


def test_the_usual_stop_is_accepted():
    points = reference(PRP)
    steps = next(k for k, x in enumerate(points) if norm(fg(x)[1]) <= 3)
    method = rscg.Method("prp", line_search=rscg.LineSearch("armijo", first=0.25, shrink=0.5))
    assert rscg.minimize(fg, X0, jac=True, method=method, stop="norm(g) <= 3").nit == steps
    assert rscg.minimize(fg, X0, jac=True, method=method, stop=r"\|g_k\|\le 3").nit == steps
