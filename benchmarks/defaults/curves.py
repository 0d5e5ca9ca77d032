"""Curves fitted by least squares: badly scaled ones, and ones with a plateau to run onto."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from benchmarks.applications.case import Array
from benchmarks.defaults.task import HALVES, Task, complex_step, share
from benchmarks.scale.fits import FITS, Fit, decays, draw, least_squares, span

DAYS = np.array([1, 2, 3, 5, 7, 10.0])


def _fit(model: Callable[..., Array], t: Array, truth: tuple[float, ...], scatter: float) -> Fit:
    return Fit("guessed", model, t, truth, scatter)


#: Each has a rough guess. One of a height that is too low makes a faster rate help at first.
GUESSED = {
    "oxygen demand": (
        _fit(lambda t, a, k: a * (1 - np.exp(-k * t)), DAYS, (213, 0.55), 0.3),
        (50, 0.2),
    ),
    "uptake": (
        _fit(lambda t, a, k: a * (1 - np.exp(-k * t)), span(2, 60), (35, 0.08), 0.1),
        (5, 0.05),
    ),
    "light response": (
        _fit(lambda t, a, k: a * np.tanh(k * t), span(20, 1500), (18, 3e-3), 0.1),
        (4, 1e-3),
    ),
    "fish length": (
        _fit(lambda t, a, k, s: a * (1 - np.exp(-k * (t - s))), span(1, 15), (90, 0.3, -0.5), 0.15),
        (30, 0.2, 0),
    ),
    "gompertz": (
        _fit(lambda t, a, b, k: a * np.exp(-b * np.exp(-k * t)), span(1, 30), (70, 5, 0.25), 0.05),
        (20, 2, 0.1),
    ),
    "dose response": (
        _fit(lambda t, a, m, k: a / (1 + np.exp(k * (m - t))), span(0, 10), (100, 4, 1.2), 0.08),
        (30, 5, 0.5),
    ),
    "counts on a background": (
        _fit(lambda t, a, k, c: decays(t, a, k) + c, span(0, 10, num=200), (1e3, 0.4, 100), 0.08),
        (800, 0.3, 50),
    ),
    "cooling": (
        _fit(lambda t, a, k, c: decays(t, a, k) + c, span(0, 1800), (65, 2e-3, 293), 0.02),
        (50, 1e-3, 280),
    ),
    "ring-down": (
        _fit(lambda t, a, k, w: decays(t, a, k) * np.cos(w * t), span(0, 6), (40, 0.5, 3), 0.1),
        (20, 1, 2.8),
    ),
    "stretched decay": (
        _fit(lambda t, a, k, b: a * np.exp(-k * t**b), span(0.1, 50), (5e3, 0.2, 0.7), 0.03),
        (4e3, 0.1, 1),
    ),
}


def squares(
    name: str,
    half: str,
    model: Callable[..., Array],
    t: Array,
    y: Array,
    x0: Array,
    least: Callable[[], float],
) -> Task:
    value = sum_of_squares(model, t, y)
    # The floor is for data that the model fits to their last digit.
    allowed = share(1e-4, floor=1e-14 * (y @ y))
    return Task(name, half, value, complex_step(value), np.array(x0, float), least, allowed)


def sum_of_squares(model: Callable[..., Array], t: Array, y: Array) -> Callable[[Array], float]:
    def value(p: Array) -> float:
        residuals = model(t, *p) - y
        return residuals @ residuals

    return value


def curves() -> Iterator[Task]:
    for index, (name, fit) in enumerate(FITS.items()):
        y, starts = draw(name, fit, starts=2, seed=0)
        for number, x0 in enumerate(starts, 1):
            least = partial(least_squares, fit, y)
            yield squares(f"{name} {number}", HALVES[index % 2], fit.model, fit.t, y, x0, least)
    for index, (name, (fit, x0)) in enumerate(GUESSED.items()):
        for seed in (1, 2, 3):
            y, _ = draw(name, fit, starts=0, seed=seed)
            least = partial(least_squares, fit, y)
            yield squares(f"{name} {seed}", HALVES[index % 2], fit.model, fit.t, y, x0, least)
