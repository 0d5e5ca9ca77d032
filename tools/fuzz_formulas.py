"""Fuzzes the formula language: any text must give a Method or a ValueError.

    pip install atheris && python tools/fuzz_formulas.py -max_total_time=120

A method that is accepted must also equal the one that its repr makes.
"""

import sys
import warnings

import atheris

with atheris.instrument_imports(include=["rscg._methods"]):
    import rscg
    import rscg._methods.definition
    import rscg._methods.strings

SEEDS = [
    "max(0, gy) / max(pp, mu * dy) if abs(gp) < 0.2 * gg else 1e-3^2; mu = 1.2",
    "direction = -g + b*(d - gd/g'u*u); u = y; b = max(HS, 0); restart = ||g|| > |f|",
    r"\beta_k = \max\left\{0, \frac{g_k^T \bar{y}_{k-1}}{\|g_{k-1}\|_2^2}\right\}; ybar = y + s",
    r"\begin{cases} \beta_k^{PRP+}, & \text{if } k \le 3 \\ \sqrt[3]{n} & \text{else} \end{cases}",
    r"\langle g_{k+1}, ty_k \rangle / \mathbf{d}^{\top}_k y_k; t_k = \nabla f(x_k)^T s_k",
    "μ‖gₖ‖² / dₖ₋₁ᵀyₖ₋₁; μ = 2; line_search = armijo(shrink=0.5, first=min(1, 1/length))",
    r"d_0 = -g_0, \quad d_{n+1} = -(I - s_n y_n^T) F_{n+1} + t d_n, \text{where } t = 2 \eqno(3)",
]


def check(data: bytes) -> None:
    """The first bytes choose a seed and a piece of it, which the rest replace."""
    if len(data) < 3:
        return
    seed = SEEDS[data[0] % len(SEEDS)]
    text = seed[: data[1]] + data[3:].decode(errors="ignore") + seed[data[1] + data[2] :]
    try:
        method = rscg.Method(text)
    except ValueError:
        return
    assert rscg.Method(method.name, **method._as_read()) == method, text


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    atheris.Setup(sys.argv, check)
    atheris.Fuzz()
