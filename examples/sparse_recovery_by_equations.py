"""Recover a sparse signal by solving monotone equations, as papers on projection methods do.

To minimise ½‖Ax − b‖² + τ‖x‖₁, write x = u − v with u, v ≥ 0, and let r = Aᵀ(Ax − b). The minimum
is where min(u, τ + r) = 0 and min(v, τ − r) = 0. Pass 4096 for the papers' length of signal.
"""

import sys
import time

import matplotlib.pyplot as plt
import numpy as np

from rscg import Method, System, root

METHODS = {name: Method(name) for name in ("auto", "httcgp", "ha-dfpm")}


def experiment(n):
    """A signal with n/64 spikes, a matrix with n/4 orthonormal rows, and what it measured."""
    rng = np.random.default_rng(0)
    signal = np.zeros(n)
    signal[rng.choice(n, n // 64, replace=False)] = rng.standard_normal(n // 64)
    sensing = np.linalg.qr(rng.standard_normal((n, n // 4)))[0].T
    return signal, sensing, sensing @ signal + 1e-3 * rng.standard_normal(n // 4)


def lasso(sensing, measured):
    """The system, whose x has u and v as its two rows."""
    guess = sensing.T @ measured
    weight = 0.005 * abs(guess).max()

    def F(parts):
        slope = sensing.T @ (sensing @ (parts[0] - parts[1]) - measured)
        return np.minimum(parts, [weight + slope, weight - slope])

    return System("lasso", F, np.maximum([guess, -guess], 0), bounds=(0, None))


def recover(system, method, signal):
    """The result, and the seconds and the mean square error after each iteration."""
    began, trace = time.perf_counter(), []

    def watch(parts):
        trace.append((time.perf_counter() - began, np.mean((parts[0] - parts[1] - signal) ** 2)))

    return root(system, method=METHODS[method], callback=watch), *np.transpose(trace)


def main(n=1024):
    signal, sensing, measured = experiment(int(n))
    system = lasso(sensing, measured)
    stacked = ["original", "measured", *METHODS]
    layout = [[name, "iterations" if row < 2 else "seconds"] for row, name in enumerate(stacked)]
    figure, axes = plt.subplot_mosaic(layout, figsize=(11, 7), layout="constrained")
    for name, values in (("original", signal), ("measured", measured)):
        axes[name].plot(values, linewidth=0.8)
        axes[name].set_title(name)

    print(f"{'method':8} {'solved':>6} {'iterations':>10} {'calls':>6} {'seconds':>8} {'MSE':>9}")
    for method in METHODS:
        result, seconds, errors = recover(system, method, signal)
        counts = f"{result.success!s:>6} {result.nit:10} {result.nfev:6}"
        print(f"{method:8} {counts} {seconds[-1]:8.3f} {errors[-1]:9.2e}")
        axes[method].plot(result.x[0] - result.x[1], linewidth=0.8)
        axes[method].set_title(f"{method}: MSE {errors[-1]:.2e}, {result.nit} iterations")
        axes["iterations"].semilogy(np.arange(1, result.nit + 1), errors, label=method)
        axes["seconds"].semilogy(seconds, errors)
    for name in ("iterations", "seconds"):
        axes[name].set(xlabel=name, ylabel="mean square error")
    axes["iterations"].legend()
    figure.savefig("sparse_recovery_by_equations.png")
    print("wrote sparse_recovery_by_equations.png")


if __name__ == "__main__":
    main(*sys.argv[1:])
