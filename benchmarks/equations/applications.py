"""Monotone systems from applications, which had no part in the tuning of the default method."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, softmax

Array = NDArray[np.float64]
#: A name, F, the start, and the keywords that give the set.
Application = tuple[str, Callable[[Array], Array], Array, dict[str, Any]]

ORTHANT = {"bounds": (0, None)}


def laplacian(u: Array) -> Array:
    """Minus the five-point Laplacian, times h², with zeros round the square."""
    p = np.pad(u, 1)
    return 4 * u - p[:-2, 1:-1] - p[2:, 1:-1] - p[1:-1, :-2] - p[1:-1, 2:]


def grids(side: int = 40) -> Iterator[Application]:
    h, zero = 1 / (side + 1), np.zeros((side, side))
    t = h * np.arange(1, side + 1)
    wave = np.outer(np.sin(2 * np.pi * t), np.sin(3 * np.pi * t))

    def upwind(u: Array) -> Array:
        return np.diff(u, axis=0, prepend=0) + np.diff(u, axis=1, prepend=0)

    def denoising(u: Array) -> Array:
        slopes = [np.diff(u, axis=axis) for axis in (0, 1)]
        flows = [slope / np.sqrt(slope**2 + 0.01) for slope in slopes]
        spread = sum(np.diff(f, axis=axis, prepend=0, append=0) for axis, f in enumerate(flows))
        return u - np.sign(wave) - 0.5 * spread

    yield "absorption", lambda u: laplacian(u) + h * h * (np.exp(u) - 50), zero, ORTHANT
    yield "Poisson–Boltzmann", lambda u: laplacian(u) / h**2 + np.sinh(u) - 500 * wave, zero, {}
    yield "convection", lambda u: laplacian(u) + 40 * h * upwind(u) + h * (u**3 - 1), zero, ORTHANT
    yield "obstacle", lambda u: np.minimum(u, (laplacian(u) - 0.05 * wave) / 8), zero, ORTHANT
    yield "implicit heat step", lambda u: u + u**3 + 10 * laplacian(u) - wave, wave, {}
    yield "denoising", denoising, zero, {}


def dense(n: int = 200) -> Iterator[Application]:
    rng = np.random.default_rng(7)
    matrix, planted = rng.standard_normal((n, n)) / np.sqrt(n), rng.standard_normal(n)
    gram, zero = matrix.T @ matrix, np.zeros(n)
    nodes = (np.arange(n) + 0.5) / n
    kernel = nodes[:, None] / (nodes[:, None] + nodes) / (2 * n)
    features = rng.standard_normal((5 * n, n))
    counts = rng.poisson(np.exp(features @ planted / 20))
    labels = rng.random(5 * n) < expit(features @ planted / 5)
    wide = matrix[: n // 2]

    def game(z: Array) -> Array:
        x, y = np.split(z, 2)
        return np.r_[matrix @ y + 0.5 * np.log(x), 0.5 * np.log(y) - matrix.T @ x]

    def lagrangian(z: Array) -> Array:
        x, multipliers = z[:n], z[n:]
        return np.r_[x + x**3 - planted + wide.T @ multipliers, 1 - wide @ x]

    def on_a_face(x: Array) -> Array:
        error = x - np.maximum(planted, 0)
        return (gram + matrix - matrix.T) @ error + 0.1 * error + np.arctan(error)

    def in_a_ball(x: Array) -> Array:
        return gram @ (x - planted) + 0.05 * (x - planted) * (1 + x @ x / n)

    def onto_ball(x: Array) -> Array:
        return x / max(1, np.linalg.norm(x) / np.linalg.norm(planted))

    yield "H-equation", lambda x: x - 1 / (1 - 0.99 * kernel @ x), zero + 1, ORTHANT
    yield "Poisson regression", lambda w: features.T @ (np.exp(features @ w) - counts), zero, {}
    yield "logistic regression", lambda w: features.T @ (expit(features @ w) - labels), zero, {}
    yield "regularised game", game, np.full(2 * n, 0.5), {"bounds": (1e-9, None)}
    yield "Lagrangian", lagrangian, np.zeros(n + n // 2), {}
    yield "absolute values", lambda x: (gram @ x + 1.1 * x) - abs(x) - planted, zero, {}
    yield "market shares", lambda p: softmax(p) - softmax(planted) + 1e-4 * p, zero, {}
    yield "root on a face", on_a_face, zero + 3, ORTHANT
    yield "root on a sphere", in_a_ball, zero, {"project": onto_ball}


def applications() -> list[Application]:
    return [*grids(), *dense()]
