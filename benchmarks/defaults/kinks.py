"""Convex losses with kinks at the minimum, which users give to L-BFGS-B all the same.

Each is a ridge or a sum of squares, plus a sum of max(low·r, high·r) over residuals r = Ap − b.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
import scipy.optimize

from benchmarks.defaults.likelihoods import design
from benchmarks.defaults.task import HALVES, Task, generator, share


def _data(rng, n):
    X = design(rng, 20 * n, n)
    return X, X @ (np.arange(1.0, n + 1) * (np.arange(n) % 3 < 2)) + rng.standard_t(3, 20 * n)


def _hinge(rng, n):
    X, y = _data(rng, n)
    return np.eye(n), np.zeros(n), -np.sign(y)[:, None] * X, -np.ones(y.size), 0, 1


def _lasso(rng, n):
    return *_data(rng, n), np.eye(n), np.zeros(n), -4 * n, 4 * n


def _quantile(rng, n, low, high):
    # The slight ridge gives the dual the same form as the others'.
    return 0.03 * np.eye(n), np.zeros(n), *_data(rng, n), low, high


def _steps(rng, n):
    y = np.repeat([0, 3, 1], n) + rng.normal(0, 0.5, 3 * n)
    return np.eye(3 * n), y, np.diff(np.eye(3 * n), axis=0), np.zeros(3 * n - 1), -1, 1


LOSSES = {
    "hinge": _hinge,
    "1-norm": _lasso,
    "absolute deviations": partial(_quantile, low=-1, high=1),
    "quantile": partial(_quantile, low=-0.9, high=0.1),
    "total variation": _steps,
}


def _task(name, half, X, y, A, b, low, high) -> Task:
    def value(p):
        smooth, r = X @ p - y, A @ p - b
        return smooth @ smooth / 2 + np.maximum(low * r, high * r).sum()

    def gradient(p):
        return (X @ p - y) @ X + np.where(A @ p > b, high, low) @ A

    def least():
        """The greatest value of the dual, which is a smooth quadratic in a box."""
        inverse = np.linalg.inv(X.T @ X)

        def negated(u):
            p = inverse @ (y @ X - u @ A)
            smooth, r = X @ p - y, A @ p - b
            return -(smooth @ smooth / 2 + u @ r), -r

        options = {"ftol": 0, "gtol": 1e-9, "maxfun": 10**5, "maxiter": 10**5}
        box = [(low, high)] * b.size
        return -scipy.optimize.minimize(negated, 0 * b, jac=True, bounds=box, options=options).fun

    x0 = np.zeros(X.shape[1])
    return Task(name, half, value, gradient, x0, least, share(1e-3), is_smooth=False)


def kinks() -> Iterator[Task]:
    for loss, build in LOSSES.items():
        for index, n in enumerate((4, 5, 10, 9)):
            name = f"{loss} {n}"
            yield _task(name, HALVES[index % 2], *build(generator(name), n))
