"""Functions that are very large or very small, or that are known to fewer digits than float64's."""

import zlib
from collections.abc import Iterator
from functools import partial
from itertools import cycle

import numpy as np
import scipy.integrate
from numpy import exp, log, sin

from benchmarks.defaults.curves import curves, squares, sum_of_squares
from benchmarks.defaults.likelihoods import design, likelihoods, logistic, regression
from benchmarks.defaults.task import HALVES, Task, complex_step, generator, polished, share
from benchmarks.scale.fits import Fit, draw, least_squares, span


def _small_likelihoods() -> list[Task]:
    return list(likelihoods())[::2]


def _in_pairs(*items: object) -> Iterator:
    """Each item twice, and so once for each half of a set whose halves take turns."""
    return cycle([item for item in items for _ in HALVES])


def _affine(task: Task, factor: float, offset: float) -> Task:
    return task._replace(
        name=f"{task.name} {f'plus {offset:.0e}' if offset else f'times {factor:.0e}'}",
        value=lambda x: factor * task.value(x) + offset,
        gradient=lambda x: factor * task.gradient(x),
        least=lambda: factor * task.least() + offset,
        allowed=lambda least: factor * task.allowed((least - offset) / factor),
    )


def _linear(half: str, columns: int, size: float) -> Task:
    name = f"{columns} coefficients of {size:.0e}"
    X = design(rng := generator(name), 300, columns)
    y = size * (3 + X @ rng.normal(size=columns) + rng.normal(size=300))
    value = sum_of_squares(lambda X, *p: X @ p, X, y)

    def least() -> float:
        return value(np.linalg.lstsq(X, y)[0])

    x0 = np.zeros(columns)
    return Task(name, half, value, lambda p: 2 * (X @ p - y) @ X, x0, least, share(1e-6))


def magnitudes() -> Iterator[Task]:
    changes = _in_pairs((1e-12, 0), (1e6, 0), (1, 1e6), (1e-6, 0), (1e12, 0), (1, 1e9))
    for task, change in zip(_small_likelihoods(), changes, strict=False):
        yield _affine(task, *change)
    fits = [task for task in curves() if task.name.endswith(" 3")]
    for task, factor in zip(fits, _in_pairs(1e-12, 1e9), strict=False):
        yield _affine(task, factor, 0)
    for size in (1e-9, 1e-4, 1e5, 1e9):
        yield from map(_linear, HALVES, (6, 15), (size, size))


def _glm(kind: str, X, y, p):
    z = X @ p
    if kind == "linear":
        return ((z - y) ** 2).sum()
    return ((exp(z) if kind == "Poisson" else log(1 + exp(z))) - y * z).sum()


def _single_gradient(task: Task, x):
    return task.gradient(x.astype(np.float32)).astype(np.float32)


def _single_glm(kind: str, X, y, x):
    return _glm(kind, X, y, x.astype(np.float32))


def single() -> Iterator[Task]:
    """A float32 start with float64 data, all in float32, and float32 hidden in the function."""
    for kind in ("linear", "logistic", "Poisson"):
        for half, columns in zip(HALVES, (8, 5), strict=True):
            name = f"{kind} in {columns}"
            X, b = regression(rng := generator(name), 300, columns, spread=10)
            y = {
                "linear": rng.normal(10 * X @ b, 5),
                "logistic": 1.0 * (rng.random(300) < logistic(X @ b)),
                "Poisson": 1.0 * rng.poisson(exp(X @ b)),
            }[kind]
            value, x0 = partial(_glm, kind, X, y), np.zeros(columns, np.float32)
            gradient = complex_step(value)
            least = partial(polished, value, gradient, b)
            task = Task(f"{name}, float32 start", half, value, gradient, x0, least, share(1e-4))
            yield task
            task = task._replace(
                observed=partial(_single_glm, kind, np.float32(X), np.float32(y)),
                gradient=partial(_single_gradient, task),
                is_smooth=False,
            )
            yield task._replace(name=f"{name}, all float32")
            yield task._replace(name=f"{name}, float32 inside", x0=np.zeros(columns))
    for task in _small_likelihoods()[8:16]:
        yield task._replace(
            name=f"{task.name}, float32 result",
            x0=np.float32(task.x0),
            observed=lambda x, value=task.value: np.float32(value(x)),
            allowed=share(1e-4),
        )


def _jittered(value, size, x):
    return value(x) * (1 + size * (zlib.crc32(x.tobytes()) / 2**31 - 1))


def noisy() -> Iterator[Task]:
    """Relative noise in f that is a fixed function of x. A gradient, if given, is exact."""
    sizes = _in_pairs(1e-12, 1e-9, 1e-11, 1e-10)
    for task, size in zip(_small_likelihoods(), sizes, strict=False):
        observed = partial(_jittered, task.value, size)
        yield task._replace(name=f"{task.name}, noise {size:.0e}", observed=observed)


def _growth(t, start, rate, limit):
    return limit / (1 + (limit / start - 1) * exp(-rate * t))


def _growth_by_ode(t, start, rate, limit):
    return scipy.integrate.odeint(lambda y, _: rate * y[0] * (1 - y[0] / limit), start, t)[:, 0]


def _dose(t, dose, uptake, loss):
    return dose * uptake / (uptake - loss) * (exp(-loss * t) - exp(-uptake * t))


def _dose_by_ode(t, dose, uptake, loss):
    def slope(y, time):
        return dose * uptake * exp(-uptake * time) - loss * y[0]

    return scipy.integrate.odeint(slope, 0, t)[:, 0]


def _edge(t, height, centre, width):
    return height * (np.arctan((t - centre) / width) + np.arctan(centre / width))


def _edge_by_quadrature(t, height, centre, width):
    def line(s):
        return width / (width * width + (s - centre) ** 2)

    centre, width = float(centre), float(width)
    return height * np.array([scipy.integrate.quad(line, 0, end, epsrel=1e-6)[0] for end in t])


def _orbit(t, size, eccentricity, phase, tolerance=0.0):
    """Kepler's equation, by Newton's method or by a fixed-point iteration that stops early."""
    mean = anomaly = t + phase
    for _ in range(100 if tolerance else 8):
        step = mean + eccentricity * sin(anomaly) - anomaly
        anomaly = anomaly + (step if tolerance else step / (1 - eccentricity * np.cos(anomaly)))
        if abs(step).max() < tolerance:
            break
    return size * sin(anomaly)


def _binding(t, signal, sites, constant):
    total = t + sites + constant
    return signal * (total - np.sqrt(total * total - 4 * t * sites)) / 2


def _binding_by_bisection(t, signal, sites, constant):
    bound = step = np.minimum(t, sites) / 2
    for _ in range(30):
        step = step / 2
        bound = bound + np.copysign(step, (t - bound) * (sites - bound) - constant * bound)
    return signal * bound


#: A model in closed form, and the numerical method by which the solver gets it.
COMPUTED = {
    "growth by an ODE": (Fit("", _growth, span(0, 12), (2, 0.8, 50), 0.05), _growth_by_ode),
    "dose by an ODE": (Fit("", _dose, span(0, 12), (10, 1.5, 0.2), 0.05), _dose_by_ode),
    "orbit by iteration": (
        Fit("", _orbit, span(0, 6), (30, 0.3, 0.5), 0.05),
        partial(_orbit, tolerance=1e-7),
    ),
    "binding by bisection": (
        Fit("", _binding, span(0.2, 12), (20, 3, 0.8), 0.03),
        _binding_by_bisection,
    ),
    "edge by quadrature": (
        Fit("", _edge, span(1, 8, num=6), (5, 4, 1.5), 0.03),
        _edge_by_quadrature,
    ),
}


def _printed(value, form, x):
    return float(format(value(x), form))


def inexact() -> Iterator[Task]:
    """The errors of integrators, of inner solvers and of printed output."""
    for name, (fit, method) in COMPUTED.items():
        for seed, half in enumerate(HALVES, 1):
            y, (x0,) = draw(name, fit, starts=1, seed=seed)
            least = partial(least_squares, fit, y)
            task = squares(f"{name} {seed}", half, fit.model, fit.t, y, x0, least)
            yield task._replace(observed=sum_of_squares(method, fit.t, y))
    forms = _in_pairs(".12g", ".6f", ".10g")
    for task, form in zip(_small_likelihoods()[8:20], forms, strict=False):
        observed = partial(_printed, task.value, form)
        yield task._replace(name=f"{task.name}, printed as {form}", observed=observed)
