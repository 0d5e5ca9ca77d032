"""NIST's Statistical Reference Datasets for nonlinear regression, from a folder of its files."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy import cos, exp, pi, sin

from benchmarks.defaults.curves import squares
from benchmarks.defaults.task import HALVES, Task
from benchmarks.scale.fits import decays, ratio


def _enso(t, level, a, b, *cycles):
    triples = [(12, a, b), cycles[:3], cycles[3:]]
    return level + sum(c * cos(2 * pi * t / p) + s * sin(2 * pi * t / p) for p, c, s in triples)


def _gauss(t, a, k, b, m, v, c, n, w):
    return a * exp(-k * t) + b * exp(-(((t - m) / v) ** 2)) + c * exp(-(((t - n) / w) ** 2))


MODELS = {
    "Bennett5": lambda t, a, b, c: a * (b + t) ** (-1 / c),
    **dict.fromkeys(["BoxBOD", "Misra1a"], lambda t, a, k: a * (1 - exp(-k * t))),
    **dict.fromkeys(["Chwirut1", "Chwirut2"], lambda t, k, a, b: exp(-k * t) / (a + b * t)),
    "DanWood": lambda t, a, b: a * t**b,
    "ENSO": _enso,
    "Eckerle4": lambda t, a, w, m: a / w * exp(-0.5 * ((t - m) / w) ** 2),
    **dict.fromkeys(["Gauss1", "Gauss2", "Gauss3"], _gauss),
    **dict.fromkeys(["Hahn1", "Thurber", "Kirby2"], ratio),
    **dict.fromkeys(["Lanczos1", "Lanczos2", "Lanczos3"], decays),
    "MGH09": lambda t, a, b, c, d: a * t * (t + b) / (t * (t + c) + d),
    "MGH10": lambda t, a, b, c: a * exp(b / (t + c)),
    "MGH17": lambda t, c, a, b, j, k: c + decays(t, a, j, b, k),
    "Misra1b": lambda t, a, k: a * (1 - (1 + k * t / 2) ** -2),
    "Misra1c": lambda t, a, k: a * (1 - (1 + 2 * k * t) ** -0.5),
    "Misra1d": lambda t, a, k: a * k * t / (1 + k * t),
    "Nelson": lambda t, c, a, k: c - a * t[0] * exp(-k * t[1]),
    "Rat42": lambda t, a, b, k: a / (1 + exp(b - k * t)),
    "Rat43": lambda t, a, b, k, n: a / (1 + exp(b - k * t)) ** (1 / n),
    "Roszman1": lambda t, c, b, w, m: c - b * t - np.arctan(w / (t - m)) / pi,
}


def nist(folder: Path) -> Iterator[Task]:
    """Each of the folder's data sets from both its starts, with its certified sum of squares."""
    for index, (name, model) in enumerate(MODELS.items()):
        if not (path := folder / f"{name}.dat").exists():
            continue
        text = path.read_text()
        starts = np.array(re.findall(r"(?m)^ *b\d+ = +(\S+) +(\S+)", text), float).T
        least = float(re.search(r"Residual Sum of Squares: +(\S+)", text)[1])
        y, *t = np.loadtxt(text.rpartition("Data:")[2].splitlines()[1:], unpack=True)
        y, t = np.log(y) if name == "Nelson" else y, np.squeeze(t)
        for number, x0 in enumerate(starts, 1):
            yield squares(f"{name} {number}", HALVES[index % 2], model, t, y, x0, lambda f=least: f)
