"""Models with their libraries' default settings, but for a limit that lets both solvers finish."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from sklearn import datasets, gaussian_process, linear_model
from sklearn.neighbors import NeighborhoodComponentsAnalysis
from sklearn.neural_network import MLPClassifier
from sklearn.preprocessing import scale

LIMIT = 10_000


class Fit(NamedTuple):
    name: str
    has_one_minimum: bool
    run: Callable[[], object]
    """If this returns a float, that is the objective by which the fit is judged."""


def scikit_learn() -> list[Fit]:
    cancer, digits, wine = (
        load(return_X_y=True)
        for load in (datasets.load_breast_cancer, datasets.load_digits, datasets.load_wine)
    )
    diabetes = datasets.load_diabetes(return_X_y=True, scaled=False)
    logistic = linear_model.LogisticRegression(max_iter=LIMIT)
    poisson = linear_model.PoissonRegressor(max_iter=LIMIT)
    huber = linear_model.HuberRegressor(max_iter=LIMIT)
    kernels = gaussian_process.kernels
    kernel = kernels.ConstantKernel() * kernels.RBF(np.ones(10)) + kernels.WhiteKernel()
    process = gaussian_process.GaussianProcessRegressor(kernel, normalize_y=True)
    network = MLPClassifier((30,), "tanh", solver="lbfgs", alpha=1, max_iter=LIMIT, random_state=0)
    neighbours = NeighborhoodComponentsAnalysis(max_iter=LIMIT, random_state=0)

    def scaled(data: tuple[np.ndarray, np.ndarray], rows: int | None = None) -> tuple:
        return scale(data[0])[:rows], data[1][:rows]

    models = [
        ("Logistic, breast cancer, scaled", True, logistic, scaled(cancer)),
        ("Logistic, breast cancer, raw", True, logistic, cancer),
        ("Multinomial, digits, raw", True, logistic, digits),
        ("Poisson, diabetes, raw", True, poisson, diabetes),
        ("Huber, diabetes, scaled", True, huber, scaled(diabetes)),
        ("Gaussian process, diabetes", False, process, scaled(diabetes, 200)),
        ("NCA, wine", False, neighbours, scaled(wine)),
        ("MLP, breast cancer", False, network, scaled(cancer)),
    ]
    return [Fit(name, single, partial(model.fit, *data)) for name, single, model, data in models]


def statsmodels() -> list[Fit]:
    import statsmodels.api as sm  # The tests import this module, and have only scikit-learn.

    def regression(kind: type, name: str) -> object:
        data = getattr(sm.datasets, name).load()
        return kind(np.asarray(data.endog), sm.add_constant(np.asarray(data.exog)))

    affairs = sm.datasets.fair.load()
    logit = sm.Logit(np.asarray(affairs.endog > 0), sm.add_constant(np.asarray(affairs.exog)))
    economy = sm.datasets.macrodata.load().data
    output = 100 * np.log(economy["realgdp"].to_numpy())
    seasonal = sm.tsa.SARIMAX(
        economy["infl"].to_numpy(), order=(1, 1, 1), seasonal_order=(1, 0, 1, 4)
    )
    level = sm.tsa.UnobservedComponents(sm.datasets.nile.load().data["volume"].to_numpy(), "llevel")
    models = [
        ("Logit, affairs, BFGS", True, logit, "bfgs"),
        ("MNLogit, election, L-BFGS-B", True, regression(sm.MNLogit, "anes96"), "lbfgs"),
        (
            "Negative binomial, RAND, BFGS",
            False,
            regression(sm.NegativeBinomial, "randhie"),
            "bfgs",
        ),
        ("ARIMA, GDP", False, sm.tsa.SARIMAX(output, order=(2, 1, 1), trend="c"), "lbfgs"),
        ("Seasonal ARIMA, inflation", False, seasonal, "lbfgs"),
        ("Local level, Nile", False, level, "lbfgs"),
    ]
    return [
        Fit(name, single, partial(model.fit, method=method, maxiter=LIMIT, disp=False))
        for name, single, model, method in models
    ]


def curves() -> list[Fit]:
    import lmfit
    import statsmodels.api as sm

    readings = sm.datasets.co2.load().data["co2"].dropna()
    years = (readings.index - readings.index[0]).days.to_numpy() / 365.25

    def keeling(t, level=300, rise=20, rate=0.03, swing=1, phase=0):
        return level + rise * np.exp(rate * t) + swing * np.sin(2 * np.pi * t + phase)

    model = lmfit.Model(keeling)
    model.set_param_hint("rate", min=0, max=0.1)
    run = partial(model.fit, readings.to_numpy(), t=years, calc_covar=False)
    return [Fit("lmfit, CO₂ curve", False, partial(run, method="lbfgsb"))]


def fits() -> list[Fit]:
    return [*scikit_learn(), *statsmodels(), *curves()]
