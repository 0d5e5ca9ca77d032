"""Fits by more libraries, as their tutorials would have them, in two halves by library.

The data ship with the libraries or are simulated. Each function imports its own library, so that
one half does not wait for the other's.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
import scipy.optimize
from sklearn import datasets
from sklearn.preprocessing import scale

from benchmarks.clients.fits import Fit
from benchmarks.defaults.task import generator


def lifelines() -> Iterator[Fit]:
    import lifelines
    from lifelines.datasets import load_gbsg2, load_rossi

    cancer = load_gbsg2()[["time", "cens", "age", "tsize", "pnodes"]]
    model = lifelines.LogNormalAFTFitter()
    yield Fit("lognormal AFT, arrests", True, partial(model.fit, load_rossi(), "week", "arrest"))
    yield Fit("lognormal AFT, cancer", True, partial(model.fit, cancer, "time", "cens"))


def reliability() -> Iterator[Fit]:
    from reliability import Datasets, Fitters

    quiet = {"show_probability_plot": False, "print_results": False, "optimizer": "L-BFGS-B"}
    for model, data in [
        ("Weibull_2P", Datasets.automotive()),
        ("Gamma_2P", Datasets.automotive()),
        ("Weibull_Mixture", Datasets.mileage()),
    ]:
        fit = getattr(Fitters, f"Fit_{model}")
        run = partial(fit, data.failures, getattr(data, "right_censored", None), **quiet)
        yield Fit(model, False, lambda run=run: -float(run().loglik))


def skopt() -> Iterator[Fit]:
    from skopt import benchmarks, gp_minimize

    # One fit of the surrogate and one choice of a point, since later ones would differ in data.
    step = partial(gp_minimize, n_calls=20, n_initial_points=20, n_points=500, random_state=0)
    yield Fit("Branin", False, partial(step, benchmarks.branin, [(-5.0, 10.0), (0.0, 15.0)]))
    yield Fit("Hartmann", False, partial(step, benchmarks.hart6, [(0.0, 1.0)] * 6))


def _light_curve(name: str) -> tuple[np.ndarray, np.ndarray]:
    rng = generator(name)
    t = np.sort(rng.uniform(0, 20, 120))
    return t, 0.1 * t + np.sin(t + 0.02 * t * t) + rng.normal(0, 0.15, t.size)


def gpy() -> Iterator[Fit]:
    import GPy

    X, y = (scale(part)[:100] for part in datasets.load_diabetes(return_X_y=True))
    t, flux = (part[:, None] for part in _light_curve("GPy"))
    models = {
        "regression": lambda: GPy.models.GPRegression(t, flux),
        "ARD": lambda: GPy.models.GPRegression(X, y[:, None], GPy.kern.Matern52(10, ARD=True)),
        "sparse": lambda: GPy.models.SparseGPRegression(t, flux, Z=t[::15].copy()),
    }
    for name, model in models.items():
        yield Fit(name, False, lambda model=model: model().optimize())


def george() -> Iterator[Fit]:
    import george
    from george import kernels

    t, y = _light_curve("george")

    def fit(kernel: kernels.Kernel, method: str) -> None:
        process = george.GP(y.var() * kernel, white_noise=-3, fit_white_noise=True)
        process.compute(t)
        x0 = process.get_parameter_vector()
        scipy.optimize.minimize(process.nll, x0, (y,), method, process.grad_nll)

    yield Fit("squared exponential", False, lambda: fit(kernels.ExpSquaredKernel(0.5), "BFGS"))
    yield Fit(
        "rational quadratic",
        False,
        lambda: fit(kernels.RationalQuadraticKernel(log_alpha=0, metric=1), "L-BFGS-B"),
    )


def celerite2() -> Iterator[Fit]:
    from celerite2 import GaussianProcess, terms

    t, y = _light_curve("celerite2")

    def cost(p: np.ndarray, kernel: object) -> float:
        process = GaussianProcess(kernel(*np.exp(p[2:])), mean=p[0])
        process.compute(t, diag=np.exp(p[1]), quiet=True)
        return -process.log_likelihood(y)

    kernels = {
        "oscillator": (lambda s, r, t: terms.SHOTerm(sigma=s, rho=r, tau=t), [0, -3, 0, 1, 2]),
        "Matérn": (lambda s, r: terms.Matern32Term(sigma=s, rho=r), [0, -3, 0, 0]),
    }
    for name, (kernel, x0) in kernels.items():
        yield Fit(name, False, partial(scipy.optimize.minimize, cost, x0, (kernel,), "L-BFGS-B"))


def choix() -> Iterator[Fit]:
    import choix

    rng = generator("choix")
    skill = rng.normal(size=20)

    def rankings(size: int) -> list[list[int]]:
        groups = [rng.choice(20, size, replace=False) for _ in range(600 // size**2)]
        return [list(group[np.argsort(-skill[group] - rng.gumbel(size=size))]) for group in groups]

    yield Fit("pairs", True, partial(choix.opt_pairwise, 20, rankings(2), method="BFGS"))
    yield Fit("rankings", True, partial(choix.opt_rankings, 20, rankings(4), method="BFGS"))


def xlogit() -> Iterator[Fit]:
    import xlogit

    rng, people, names = generator("xlogit"), 300, ["price", "time", "comfort"]
    X = rng.normal(size=(people, 3, 3)) * [10, 30, 1]
    tastes = rng.normal([-0.1, -0.03, 0.8], [0.05, 0.02, 0.6], (people, 1, 3))
    utility = (X * tastes).sum(axis=2) + rng.gumbel(size=(people, 3))
    chosen = utility == utility.max(axis=1, keepdims=True)
    ids, alts = np.indices((people, 3)).reshape(2, -1)

    def fit(random: list[str]) -> None:
        settings = {"n_draws": 100, "optim_method": "L-BFGS-B", "skip_std_errs": True, "verbose": 0}
        data = X.reshape(-1, 3), chosen.ravel(), names, alts, ids, dict.fromkeys(random, "n")
        xlogit.MixedLogit().fit(*data, **settings)

    yield Fit("one random taste", False, partial(fit, names[2:]))
    yield Fit("three random tastes", False, partial(fit, names))


def mord() -> Iterator[Fit]:
    import mord

    X, y = datasets.load_diabetes(return_X_y=True, scaled=False)
    grades = np.digitize(y, [80, 140, 220])
    yield Fit("all thresholds, scaled", True, partial(mord.LogisticAT().fit, scale(X), grades))
    yield Fit("immediate thresholds, raw", True, partial(mord.LogisticIT().fit, X, grades))


def linearmodels() -> Iterator[Fit]:
    from linearmodels import IVGMMCUE, LinearFactorModelGMM
    from linearmodels.datasets import french, mroz

    wages, returns = mroz.load().dropna(), french.load()
    formula = "lwage ~ 1 + exper + expersq + [educ ~ fatheduc + motheduc + huseduc]"
    yield Fit("updated GMM, wages", False, IVGMMCUE.from_formula(formula, wages).fit)
    portfolios = returns[["S1V1", "S1V5", "S5V1", "S5V5"]].sub(returns["RF"], axis=0)
    model = LinearFactorModelGMM(portfolios, returns[["MktRF", "HML"]])
    yield Fit("factor model, returns", False, partial(model.fit, disp=0))


def pmdarima() -> Iterator[Fit]:
    import pmdarima
    from pmdarima.datasets import load_airpassengers, load_lynx, load_wineind

    for name, series, order, season in [
        ("lynx", np.log(load_lynx()), (2, 0, 2), (0, 0, 0, 0)),
        ("wine", load_wineind(), (2, 1, 1), (0, 0, 0, 0)),
        ("passengers", np.log(load_airpassengers()), (0, 1, 1), (0, 1, 1, 12)),
    ]:
        yield Fit(name, False, partial(pmdarima.ARIMA(order, season).fit, series))


def pwlf() -> Iterator[Fit]:
    import pwlf

    t = np.linspace(0, 10, 200)
    y = np.interp(t, [0, 2, 5, 8, 10], [0, 4, 3, 9, 8]) + generator("pwlf").normal(0, 0.3, t.size)
    model = pwlf.PiecewiseLinFit(t, y)
    yield Fit("two breaks", False, partial(model.fit_guess, [3, 6]))
    yield Fit("three breaks", False, partial(model.fit_guess, [2.5, 4, 7]))


LIBRARIES = {
    "tune": (lifelines, skopt, george, xlogit, linearmodels, pwlf),
    "report": (reliability, gpy, celerite2, choix, mord, pmdarima),
}


def library_fits(half: str) -> list[Fit]:
    return [
        fit._replace(name=f"{library.__name__}, {fit.name}")
        for library in LIBRARIES[half]
        for fit in library()
    ]
