"""Negative log-likelihoods of simulated data, written as a statistician would write them.

Each model draws its data and returns its function, a plain start and the true parameters.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy import exp, log
from scipy.signal import lfilter
from scipy.special import log_ndtr, loggamma

from benchmarks.defaults.task import HALVES, Task, complex_step, generator, polished, share


def logistic(z):
    return 1 / (1 + exp(-z))


def design(rng, rows, columns, spread=1.0):
    """An intercept, and covariates whose sizes run from 1 to `spread`."""
    sizes = np.geomspace(1, spread, columns - 1)
    return np.c_[np.ones(rows), sizes * rng.normal(0.5, 1, (rows, columns - 1))]


def regression(rng, rows, columns, spread=1.0):
    """A design, and coefficients that give each column a like effect."""
    X = design(rng, rows, columns, spread)
    return X, rng.normal(0, 0.5, columns) / np.sqrt(np.mean(X**2, axis=0))


def normal_mixture(rng, rows, means):
    k = len(means)
    y = rng.normal(rng.choice(means, rows), 1)

    def value(p):
        weights, z = exp(np.append(0, p[2 * k :])), (y[:, None] - p[:k]) / exp(p[k : 2 * k])
        return -log(exp(-z * z / 2) @ (weights / weights.sum() / exp(p[k : 2 * k]))).sum()

    rest = np.zeros(2 * k - 1)
    return value, np.r_[np.quantile(y, np.linspace(0.2, 0.8, k)), rest], np.r_[means, rest]


def poisson_mixture(rng, rows):
    y = rng.poisson(rng.choice([3, 12], rows, p=[0.7, 0.3]))
    constant = loggamma(y + 1).sum()

    def value(p):
        first, second = (exp(y * rate - exp(rate)) for rate in p[:2])
        return constant - log(second + logistic(p[2]) * (first - second)).sum()

    return value, [0, 2, 0], [1.1, 2.5, 0.8]


def exponential_mixture(rng, rows):
    y = rng.exponential(rng.choice([2, 30], rows))

    def value(p):
        first, second = (exp(-y / exp(mean) - mean) for mean in p[:2])
        return -log(second + logistic(p[2]) * (first - second)).sum()

    return value, [0, 2, 0], [0.7, 3.4, 0]


def garch(rng, rows, unit, is_raw):
    """With raw parameters, the variance can be negative and f is then NaN."""
    y, variance = rng.normal(size=rows), 1.0
    for i in range(rows):
        y[i] *= np.sqrt(variance)
        variance = 0.1 + 0.15 * y[i] ** 2 + 0.75 * variance
    y, first = unit * y, unit**2 * y.var()

    def value(p):
        omega, alpha, beta = p[1:] if is_raw else (exp(p[1]), *logistic(p[2:]))
        squares = (y - p[0]) ** 2
        h = lfilter([1], [1, -beta], np.append(first, omega + alpha * squares[:-1]))
        return (log(2 * np.pi * h) + squares / h).sum() / 2

    if is_raw:
        return value, [0, 0.2 * first, 0.1, 0.7], [0, 0.1 * unit**2, 0.15, 0.75]
    return value, [0, log(0.2 * first), -2, 1], [0, log(0.1 * unit**2), -1.7, 1.1]


def arma(rng, rows, ar, ma, mean):
    y = mean + lfilter([1, *ma], [1, *np.negative(ar)], rng.normal(0, 2, rows))

    def value(p):
        e = lfilter(np.append(1, -p[2 : 2 + len(ar)]), np.append(1, p[2 + len(ar) :]), y - p[0])
        return rows * p[1] + e @ e / 2 / exp(2 * p[1])

    return value, [y.mean(), log(y.std()), *np.zeros(len(ar + ma))], [mean, 0.7, *ar, *ma]


def censored_times(rng, rows, errors):
    X, b = regression(rng, rows, 4, spread=20)
    b[0] += 4
    times, ends = X @ b + 0.6 * errors, rng.normal(5, 1, rows)
    return X, np.minimum(times, ends), times < ends, [*b, log(0.6)]


def weibull(rng, rows):
    X, y, seen, truth = censored_times(rng, rows, log(rng.exponential(size=rows)))

    def value(p):
        z = (y - X @ p[:-1]) / exp(p[-1])
        return exp(z).sum() - seen @ (z - p[-1] - y)

    return value, [y.mean(), 0, 0, 0, 0], truth


def lognormal(rng, rows):
    X, y, seen, truth = censored_times(rng, rows, rng.normal(size=rows))

    def value(p):
        z = (y - X @ p[:-1]) / exp(p[-1])
        return seen @ (z * z / 2 + p[-1] + y) - log_ndtr(-z[~seen]).sum()

    return value, np.zeros(5), truth


def cox(rng, rows):
    X, y, seen, truth = censored_times(rng, rows, log(rng.exponential(size=rows)))
    X, seen = X[np.argsort(-y), 1:], seen[np.argsort(-y)]

    def value(p):
        risk = X @ p
        return seen @ (log(exp(risk).cumsum()) - risk)

    return value, np.zeros(3), np.divide(truth[1:-1], -0.6)


def gompertz(rng, rows):
    ages = log(1 + 0.09 / 5e-5 * rng.exponential(size=rows)) / 0.09

    def value(p):
        return (exp(p[0]) / p[1] * (exp(p[1] * ages) - 1) - p[0] - p[1] * ages).sum()

    return value, [-7, 0.05], [-9.9, 0.09]


def poisson(rng, rows):
    X, b = regression(rng, rows, 8, spread=100)
    y = rng.poisson(exp(X @ b))
    constant = loggamma(y + 1).sum()
    return lambda p: constant + exp(X @ p).sum() - y @ X @ p, np.zeros(8), b


def negative_binomial(rng, rows):
    X, b = regression(rng, rows, 4, spread=10)
    b[0] += 2
    y = rng.negative_binomial(2, 2 / (2 + exp(X @ b)))
    constant = loggamma(y + 1).sum()

    def value(p):
        size, z = exp(p[-1]), X @ p[:-1]
        terms = loggamma(y + size) - loggamma(size) + size * p[-1] + y * z
        return constant - (terms - (y + size) * log(size + exp(z))).sum()

    return value, np.zeros(5), [*b, 0.7]


def zero_inflated(rng, rows):
    X, b = regression(rng, rows, 4)
    b[0] += 1.5
    y = rng.poisson(exp(X @ b)) * (rng.random(rows) > 0.3)
    constant = loggamma(y + 1)

    def value(p):
        z, extra = X @ p[:-1], logistic(p[-1])
        return -log(extra * (y == 0) + (1 - extra) * exp(y * z - exp(z) - constant)).sum()

    return value, np.zeros(5), [*b, -0.85]


def beta_binomial(rng, rows):
    y = rng.binomial(30, rng.beta(2, 9, rows))

    def value(p):
        a, b = exp(p)
        prior = loggamma(a) + loggamma(b) - loggamma(a + b)
        return (prior - loggamma(y + a) - loggamma(30 - y + b) + loggamma(30 + a + b)).sum()

    return value, [0, 0], log([2, 9])


def logit(rng, rows):
    X, b = regression(rng, rows, 12, spread=300)
    y = rng.random(rows) < logistic(X @ b)
    return lambda p: log(1 + exp(X @ p)).sum() - y @ X @ p, np.zeros(12), b


def probit(rng, rows):
    X, b = regression(rng, rows, 7, spread=30)
    signs = np.sign(X @ b + rng.normal(size=rows))
    return lambda p: -log_ndtr(signs * (X @ p)).sum(), np.zeros(7), b


def student(rng, rows):
    X, b = regression(rng, rows, 3)
    y = 50 * X @ b + 10 * rng.standard_t(3, rows)

    def value(p):
        z, dof = (y - X @ p[:3]) / exp(p[3]), exp(p[4])
        constant = loggamma(dof / 2) - loggamma((dof + 1) / 2) + p[4] / 2 + p[3]
        return rows * constant + (dof + 1) / 2 * log(1 + z * z / dof).sum()

    return value, [y.mean(), 0, 0, log(y.std()), 2], [*50 * b, 2.3, 1.1]


def gamma(rng, rows):
    y = rng.gamma(3, 400, rows)

    def value(p):
        return rows * (loggamma(p[0]) + p[0] * log(p[1])) + (y / p[1] - (p[0] - 1) * log(y)).sum()

    return value, [1, y.mean()], [3, 400]


#: The halves take turns, so each has every kind of model.
MODELS = {
    "two normals": partial(normal_mixture, means=[0, 3.5]),
    "three normals": partial(normal_mixture, means=[10, 14, 19]),
    "two Poissons": poisson_mixture,
    "two exponentials": exponential_mixture,
    "GARCH in per cent": partial(garch, unit=1, is_raw=True),
    "GARCH in fractions": partial(garch, unit=0.01, is_raw=True),
    "GARCH by logs in fractions": partial(garch, unit=0.01, is_raw=False),
    "GARCH by logs in per cent": partial(garch, unit=1, is_raw=False),
    "ARMA(1, 1)": partial(arma, ar=[0.8], ma=[0.4], mean=100),
    "ARMA(2, 2)": partial(arma, ar=[1.2, -0.6], ma=[0.5, 0.3], mean=5),
    "Weibull times": weibull,
    "lognormal times": lognormal,
    "Gompertz ages": gompertz,
    "Cox": cox,
    "negative binomial": negative_binomial,
    "Poisson": poisson,
    "beta-binomial": beta_binomial,
    "zero-inflated": zero_inflated,
    "logit": logit,
    "probit": probit,
    "gamma": gamma,
    "Student": student,
}


def likelihoods() -> Iterator[Task]:
    for index, (model, build) in enumerate(MODELS.items()):
        for rows in (200, 600):
            name = f"{model} of {rows}"
            value, *points = build(generator(name), rows)
            x0, truth = np.array(points, float)
            gradient = complex_step(value)
            least = partial(polished, value, gradient, truth)
            # A fall of 1e-3 in a log-likelihood is a move of a twentieth of a standard error.
            yield Task(name, HALVES[index % 2], value, gradient, x0, least, share(0, floor=1e-3))
