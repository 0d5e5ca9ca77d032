"""Random methods, printed as papers would print them, are read as they were meant."""

import random
import warnings

import numpy as np
import pytest
from numpy.linalg import norm
from theory_support import scalars

from rscg import Method

G, P, D, ALPHA = np.array([1.0, -2, 0.5]), np.array([3.0, 1, 2]), np.array([-2.5, -1, 0.25]), 0.3
F, F_PREV, DONE, MU = 2.0, 5.0, 7, 1.5
ROW = [*scalars(G, P, D, ALPHA).values(), F, F_PREV, 3.0, DONE]
Y = G - P
RULES = {"FR": G @ G / (P @ P), "HS": G @ Y / (D @ Y), "LS+": max(0, -G @ Y / (P @ D))}
REMARKS = ["", ",", ".", r"\quad (7)", " (2.13)", r", \qquad [4]", r"\tag{3}", r", \quad \mu > 1"]
REMARKS += [r"\quad (\text{Dai and Yuan [8], 1999})", r"\; (\mu \ge 0).", r"\label{eq:1}"]
#: These may be refused or warned of, but never be read in silence as a part of the formula.
DEBRIS = ["(7)", " 12", r"\mu > 1", r"\ge 0", r"\quad \mu", " [4] [5] 6", ", 3", r"\\ (\mu)"]
FRAMES = ["@", "$@$", "$$@$$\n(5)", r"\begin{equation}@\end{equation}", r"(1.2) \quad @"]


class Paper:
    """One paper's habits. Each method returns LaTeX and the value that it stands for."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        pick = self.pick = self.random.choice
        self.new, self.origin, self.letter = pick([0, 1]), pick([0, 1]), pick("kkni")
        self.g, self.font = pick(["g", "g", "F", "h"]), pick(["@", r"\mathbf{@}", "{@}"])
        self.transpose = pick(["^T", r"^{\top}", r"^{\mathrm{T}}"])
        self.bars = pick([r"\|@\|", r"\left\Vert @\right\Vert ", r"\lVert @\rVert_2"])
        self.lag = pick([0, -1])
        self.parts, self.has_first_case = {}, pick([True, False])

    def at(self, name, lag):
        return f"{name}_{{{self.letter}{['', '+1', '-1'][self.new + lag]}}}"

    def letter_at(self, name, lag):
        return self.at(self.font.replace("@", name), lag)

    def vector(self, depth):
        g, p, x, x_prev = (self.letter_at(name, lag) for name in (self.g, "x") for lag in (0, -1))
        choices = [(g, G), (p, P), (f"({g} - {p})", Y), (f"({x} - {x_prev})", ALPHA * D)]
        choices += [
            (self.letter_at(u, -1), v) for u, v in zip("dys", (D, Y, ALPHA * D), strict=True)
        ]
        a, u = self.pick(choices)
        if not depth or self.pick([True, False]):
            return a, u
        (b, v), (c, t) = self.vector(0), self.scalar(depth - 1)
        return rf"\left({a} + {c}\,{b}\right)", u + t * v

    def scalar(self, depth):
        kind = self.random.randrange(8 if depth else 3)
        if kind == 0:
            rule = self.pick([*RULES])
            choices = [(self.at(r"\beta", self.lag) + f"^{{{rule}}}", RULES[rule]), (r"\mu ", MU)]
            choices += [
                (self.at("f", 0), F),
                (self.at("f", -1), F_PREV),
                (self.at(r"\alpha", -1), ALPHA),
            ]
            counter = (rf"\frac{{1}}{{{self.letter} + 1}}", 1 / (DONE + self.origin - self.new + 1))
            return self.pick(choices + [counter] * self.has_first_case)
        if kind < 3:
            (a, u), (b, v) = self.vector(depth), self.vector(0)
            square = (self.bars.replace("@", a) + "^2", norm(u) ** 2)
            return square if kind == 1 else (f"({a}{self.transpose} {b})", u @ v)
        (a, u), (b, v) = self.scalar(depth - 1), self.scalar(depth - 1)
        if kind == 3 and (free := [name for name in ("t", "w") if name not in self.parts]):
            self.parts[free[0]] = f"{self.at(free[0], self.lag)} = {a} - {b}"
            return self.at(free[0], self.lag), u - v
        return {
            4: (rf"\max\{{{a}, {b}\}}", max(u, v)),
            5: (rf"({a} - {b})^+", max(u - v, 0)),
            6: (rf"\frac{{{a}}}{{1 + \left|{b}\right|}}", u / (1 + abs(v))),
        }.get(kind, (f"({a} + {b})", u + v))

    def direction(self):
        g, d = self.letter_at(self.g, 0), self.letter_at("d", 0)
        turn = f"-{g} + " + self.at(r"\beta", self.lag) + self.letter_at("d", -1)
        start = self.origin - self.new
        if not self.has_first_case:
            return f"{d} = {turn}"
        if start < 0 or self.pick([True, False]):
            return rf"d_{self.origin} = -{self.g}_{self.origin}, \quad {d} = {turn}"
        later = self.pick(
            [rf"{self.letter} \ge {start + 1}", f"{self.letter} > {start}", r"\text{else}"]
        )
        rows = rf"-{g}, & {self.letter} = {start} \\ {turn}, & {later}"
        return rf"{d} = \begin{{cases}} {rows} \end{{cases}}"

    def method(self, endings):
        text, value = self.scalar(3)
        texts = {"beta": self.at(r"\beta", self.lag) + rf" = {text} + \mu", **self.parts}
        texts["direction"] = self.direction()
        keywords = {
            name: self.pick(FRAMES).replace("@", text + " " + self.pick(endings))
            for name, text in texts.items()
        }
        return keywords | {"mu": MU} | ({"h": "g"} if self.g == "h" else {}), value + MU


def coefficients(keywords):
    with warnings.catch_warnings(action="error"):
        return Method(**keywords)._core.coefficients([ROW])[0]


@pytest.mark.parametrize("seed", range(150))
def test_a_printed_method_is_the_one_that_was_meant(seed):
    keywords, beta = Paper(seed).method(REMARKS)
    assert coefficients(keywords) == pytest.approx([1, beta, 0], rel=1e-9, abs=1e-9), keywords


@pytest.mark.parametrize("seed", range(150))
def test_debris_never_changes_a_method_in_silence(seed):
    keywords, beta = Paper(seed).method(DEBRIS + [""] * 8)
    try:
        found = coefficients(keywords)
    except (ValueError, UserWarning):
        return
    assert found == pytest.approx([1, beta, 0], rel=1e-9, abs=1e-9), keywords
