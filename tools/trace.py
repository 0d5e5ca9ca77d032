"""Print a digest of every point that each of many solves passes to its objective.

A change that should not alter the solver's behaviour leaves the output the same:

    python tools/trace.py > before.txt    # and again with the new build, then diff

Callbacks, results and messages are in the digests too. The objectives use NumPy, so compare two
builds on one machine only. Give a piece of a label to run only the solves that have it.
"""

import hashlib
import itertools
import sys
import warnings
import zlib

import numpy as np

import rscg

PROBLEMS = [
    ("gen_rosenbrock", 12),
    ("mgh_beale", None),
    ("mgh_box", None),
    ("mgh_jensam", None),
    ("mgh_badscb", None),
    ("hager", 5),
    ("power", 30),
]
METHODS = ["auto", "cg", "prp+"]
LIMIT = 3000


def plain(name, n):
    problem = rscg.problem(name, n=n)
    return problem.fg, problem.x0


def with_noise(fg, size):
    def noisy(x):
        f, g = fg(x)
        error = size * (zlib.crc32(x.tobytes()) / 2**31 - 1)
        return f + error * (1 + abs(f)), g + error

    return noisy


def scaled(fg, factor, offset=0.0):
    return lambda x: ((out := fg(x))[0] * factor + offset, out[1] * factor)


def in_single(fg):
    return lambda x: tuple(np.float32(v) for v in fg(x.astype(np.float32).astype(float)))


def within(fg, x0, radius):
    return lambda x: fg(x) if abs(x - x0).max() < radius else (np.nan, x * np.nan)


def with_kink(fg):
    return lambda x: ((out := fg(x))[0] + 3 * abs(x).sum(), out[1] + 3 * np.sign(x))


def variants(fg, x0):
    yield "plain", fg
    yield "noisy", with_noise(fg, 1e-9)
    yield "very noisy", with_noise(fg, 1e-4)
    yield "single", in_single(fg)
    yield "wall", within(fg, x0, 0.8)
    yield "kink", with_kink(fg)
    yield "offset", scaled(fg, 1.0, 1e9)
    yield "wrong", lambda x: ((out := fg(x))[0], out[1] + 0.1)
    for factor in (1e-200, 1e-7, 1e9, 1e200):
        yield f"times {factor}", scaled(fg, factor)


def features(x0):
    box = list(zip(x0 - 0.7, x0 + 0.9, strict=True))
    yield "bounds", {"bounds": box}
    yield "bounds, differences", {"bounds": box, "jac": None}
    yield "central", {"jac": "3-point"}
    yield "eps", {"jac": None, "eps": 1e-6}
    yield "max_step", {"max_step": 0.3}
    yield "max_step, bounds, callback", {"max_step": 0.3, "bounds": box, "callback": True}
    yield "callback", {"callback": True}
    yield "callback, differences", {"callback": True, "jac": None}
    yield "ftol", {"ftol": 1e-6}
    yield "stop", {"stop": "abs(f - f_prev) < 1e-8"}
    yield "gtol=0", {"gtol": 0}
    yield "norm", {"gtol": 1e-7, "norm": 2}
    yield "maxiter", {"maxiter": 7}
    yield "ask and tell", {"driver": "optimizer"}


def special_cases():
    """Functions that reach rare branches."""
    yield "entropy", lambda x: (np.sum(x * np.log(x + (x == 0))), np.log(x) + 1), [0.0, 2.0], True
    yield "norm", lambda x: ((r := np.linalg.norm(x - 1)) ** 2, 2 * r * (x - 1) / r), [3.0, 4.0], 0
    yield "log", lambda x: (np.sum(x - 0.01 * np.log(x)), 1 - 0.01 / x), [0.5, 3.0], 0
    yield "negative", lambda x: (np.sum(-x - 0.01 * np.log(-x)), -1 - 0.01 / x), [-0.5, -3.0], 0
    yield "linear", lambda x: (-x.sum(), -np.ones(2)), [0.0, 0.0], 0
    yield "pole", lambda x: (np.log(x @ x), 2 * x / (x @ x)), [1.0, 2.0], 0
    yield "well", lambda x: (-(e := np.exp(-50 * x @ x)), 100 * x * e), [0.1, 0.15], 0
    yield "exp", lambda x: (np.cosh(x).sum(), np.sinh(x)), [600.0, -2.0], 0
    yield "rounded", lambda x: (round(x @ x, 4), 2 * x), [1.0, 2.0], 0
    yield "date", lambda x: (np.sum(np.cosh(x - 2.4e6)), np.sinh(x - 2.4e6)), [2.4e6 + 1] * 2, 0


def solves():
    """A label, a function that returns f and g, a start, and the other arguments."""
    for (name, n), method in itertools.product(PROBLEMS, METHODS):
        fg, x0 = plain(name, n)
        for (variant, changed), jac in itertools.product(variants(fg, x0), (True, None)):
            yield (
                f"{name} {method} {variant} jac={jac}",
                changed,
                x0,
                {"method": method, "jac": jac},
            )
        for feature, options in features(x0):
            yield f"{name} {method} {feature}", fg, x0, {"method": method, **options}
    for (name, fg, x0, is_boxed), method in itertools.product(special_cases(), METHODS):
        for jac in (True, None):
            options = {"method": method, "jac": jac, "bounds": [(0, 5)] * 2 if is_boxed else None}
            yield f"{name} {method} jac={jac}", fg, np.array(x0), options
    for (name, n), method, jac in itertools.product(PROBLEMS, ("L-BFGS-B", "BFGS"), (True, None)):
        fg, x0 = plain(name, n)
        for variant, changed in itertools.islice(variants(fg, x0), 4):
            yield (
                f"{name} {method} {variant} jac={jac}",
                changed,
                x0,
                {"method": method, "jac": jac},
            )
    for name, n in PROBLEMS:
        fg, x0 = plain(name, n)
        first = rscg.minimize(fg, x0, jac=True, maxiter=5)
        yield f"{name} hess_inv0", fg, first.x, {"hess_inv0": first.hess_inv}
        yield f"{name} warm", fg, rscg.minimize(fg, x0, jac=True).x, {"gtol": 1e-9}
        for method in ("auto", "cg"):
            options = {"method": method, "precondition": np.linspace(0.1, 1, x0.size)}
            yield f"{name} {method} precondition", fg, x0, options
        for search in ("armijo(window=3)", "more-thuente", "wolfe(average=0.8)"):
            method = rscg.Method("hz", line_search=search, accelerate="wolfe" in search)
            yield f"{name} {search}", fg, x0, {"method": method, "callback": True}
    long, x0 = plain("gen_rosenbrock", 1500)
    for method in METHODS:
        yield f"long {method}", long, x0, {"method": method, "maxfev": 120}
    fg, x0 = plain("mgh_beale", None)
    for method, jac, maxfev in itertools.product(METHODS, (True, None), range(1, 70)):
        options = {"method": method, "jac": jac, "maxfev": maxfev}
        yield f"cut {method} jac={jac} {maxfev}", scaled(fg, 1e-4, 1e-7), x0, options
    yield "complex step", lambda x: (np.sum(np.exp(x) - 2 * x), None), x0, {"jac": "cs"}
    yield "wrong complex step", lambda x: (np.sum(abs(x - 3) ** 2 + x), None), x0, {"jac": "cs"}


def trace(fg, x0, options):
    digest = hashlib.sha256()

    def record(*arrays):
        for array in arrays:
            digest.update(np.nan_to_num(np.asarray(array), nan=7.0).tobytes())

    def fun(x):
        record(x)
        return fg(x) if options["jac"] is True else fg(x)[0]

    options = {"jac": True, "history": True, "maxfev": LIMIT, **options}
    if options.get("callback"):
        options["callback"] = record
    if options.pop("driver", None):
        optimizer = rscg.Optimizer(x0, **{k: v for k, v in options.items() if k != "jac"})
        while not optimizer.done:
            optimizer.tell(*fun(optimizer.ask()))
            record(optimizer.result.x, optimizer.result.jac)
        result = optimizer.result
    else:
        result = rscg.minimize(fun, x0, **options)
    record(result.x, result.fun, result.jac, result.nit, result.njev, *result.history.values())
    digest.update(result.message.encode())
    return f"{int(result.status)} {result.nfev} {digest.hexdigest()[:16]}"


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for label, *arguments in solves():
        if all(piece in label for piece in sys.argv[1:]):
            print(label, trace(*arguments), sep=": ")
