"""Badly scaled least-squares fits, in the units that their data come in."""

import zlib
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
import scipy.optimize

from benchmarks.applications.case import Array
from benchmarks.scale.posed import Posed


class Fit(NamedTuple):
    kind: str
    model: Callable[..., Array]
    """`model(t, *parameters)`, analytic in the parameters."""
    t: Array
    truth: tuple[float, ...]
    scatter: float
    """The noise in the data, as a share of their spread."""
    doubt: tuple[float, ...] | None = None
    """How far off each parameter's start may be. By default, half its size."""


def decays(t, *p):
    return sum(a * np.exp(-k * t) for a, k in zip(p[::2], p[1::2], strict=True))


def peaks(t, base, *p):
    triples = zip(p[::3], p[1::3], p[2::3], strict=True)
    return base + sum(a * np.exp(-0.5 * ((t - c) / w) ** 2) for a, c, w in triples)


def ratio(t, *p):
    above, below = p[: len(p) // 2 + 1], (1, *p[len(p) // 2 + 1 :])
    return sum(c * t**k for k, c in enumerate(above)) / sum(c * t**k for k, c in enumerate(below))


def lorentzian(t, base, height, centre, width):
    return base + height / (1 + ((t - centre) / width) ** 2)


span = partial(np.linspace, num=40)
EXPONENTIAL, RATIONAL, PEAKS = "exponentials", "rational functions", "peaks"
FITS = {
    "charging": Fit(
        EXPONENTIAL, lambda t, a, k: a * (1 - np.exp(-k * t)), span(50, 2e3), (420, 3e-4), 3e-3
    ),
    "two decays": Fit(EXPONENTIAL, decays, span(0, 600), (0.8, 0.03, 0.3, 0.006), 2e-3),
    "three decays": Fit(EXPONENTIAL, decays, span(0, 2), (0.2, 0.7, 0.5, 2.5, 0.9, 7), 1e-4),
    "photocurrent": Fit(EXPONENTIAL, decays, span(0, 5e-3), (3e-6, 900), 1e-2),
    "arrhenius": Fit(
        EXPONENTIAL, lambda t, a, e: a * np.exp(-e / t), span(300, 420), (2e5, 5200), 5e-3
    ),
    "viscosity": Fit(
        EXPONENTIAL,
        lambda t, a, b, c: a * np.exp(b / (t - c)),
        span(270, 370),
        (0.03, 520, 140),
        1e-3,
    ),
    "growth": Fit(
        EXPONENTIAL,
        lambda t, a, b, k: a / (1 + np.exp(b - k * t)),
        span(0, 200),
        (3e4, 4, 0.05),
        1e-2,
    ),
    "saturation": Fit(
        RATIONAL, lambda t, v, k: v * t / (k + t), span(1e-6, 2e-4), (2e-3, 3e-5), 2e-2
    ),
    "inhibition": Fit(
        RATIONAL,
        lambda t, v, k, i: v * t / (k + t + t * t / i),
        span(0.1, 60),
        (0.09, 4, 25),
        2e-2,
    ),
    "quadratics": Fit(RATIONAL, ratio, span(5, 500), (2, -0.1, 4e-3, 2e-3, 3e-5), 3e-3),
    "cubics": Fit(RATIONAL, ratio, span(10, 900), (1, 0.2, 6e-3, 2e-6, 1e-2, 3e-4, 2e-7), 3e-3),
    "power law": Fit(
        RATIONAL, lambda t, a, b, c: a / (b + t) ** c, span(5, 20), (900, 30, 1.3), 1e-3
    ),
    "flat power law": Fit(
        RATIONAL, lambda t, a, b, c: a / (b + t) ** c, span(8, 14), (-1500, 60, 1.2), 2e-3
    ),
    "doublet": Fit(
        PEAKS,
        peaks,
        span(5885, 5901),
        (200, 3e3, 5890, 0.9, 1.6e3, 5896, 0.8),
        2e-2,
        (100, 1e3, 0.6, 0.3, 600, 0.6, 0.3),
    ),
    "overlap": Fit(
        PEAKS,
        peaks,
        span(0, 300),
        (0.002, 0.04, 120, 22, 0.025, 170, 18),
        1e-2,
        (0.002, 0.02, 12, 8, 0.01, 12, 6),
    ),
    "line in metres": Fit(
        PEAKS,
        peaks,
        span(4.85e-7, 4.87e-7),
        (1, -0.6, 4.86e-7, 2e-10),
        2e-2,
        (0.2, 0.3, 1.5e-10, 8e-11),
    ),
    "cavity in hertz": Fit(
        PEAKS,
        lorentzian,
        span(9.19e9 - 4e3, 9.19e9 + 4e3),
        (0.1, 2, 9.19e9, 500),
        1e-2,
        (0.1, 1, 400, 200),
    ),
}


def _jacobian(fit: Fit, p: Array) -> Array:
    steps = 1e-30 * np.abs(fit.truth)
    moved = p[:, None, None] + 1j * np.diag(steps)[..., None]
    return fit.model(fit.t, *moved).imag.T / steps


def _squares(fit: Fit, data: Array, p: Array) -> tuple[float, Array]:
    residuals = fit.model(fit.t, *p) - data
    return residuals @ residuals, 2 * residuals @ _jacobian(fit, p)


def least_squares(fit: Fit, data: Array) -> float:
    """By Levenberg and Marquardt's method, from the parameters that made the data."""
    found = scipy.optimize.least_squares(
        lambda p: fit.model(fit.t, *p) - data,
        fit.truth,
        partial(_jacobian, fit),
        method="lm",
        x_scale="jac",
        **dict.fromkeys(["ftol", "xtol", "gtol"], 1e-15),
    )
    return 2 * found.cost


def draw(name: str, fit: Fit, starts: int, seed: int) -> tuple[Array, Array]:
    """Data for a fit, and its starts as rows."""
    rng = np.random.default_rng([seed, zlib.crc32(name.encode())])
    exact = fit.model(fit.t, *fit.truth)
    data = exact + fit.scatter * exact.std() * rng.standard_normal(exact.size)
    doubt = np.array(fit.doubt or 0.5 * np.abs(fit.truth))
    return data, fit.truth + doubt * rng.uniform(-1, 1, (starts, doubt.size))


def fits(starts: int, seed: int) -> Iterator[Posed]:
    for name, fit in FITS.items():
        data, points = draw(name, fit, starts, seed)
        fg, least = partial(_squares, fit, data), least_squares(fit, data)
        for x0 in points:
            yield Posed(fit.kind, name, fg, x0, lambda _, f=least: f, of_fall=0.0, of_least=1e-4)
