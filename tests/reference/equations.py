"""The built-in systems and the projection methods in plain NumPy, from their formulas."""

from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
from numpy.linalg import norm


def left(x):
    return np.r_[0, x[:-1]]


def right(x):
    return np.r_[x[1:], 0]


def index(x):
    return np.arange(1, x.size + 1)


def share(x):
    return index(x) / x.size


def inner(x):
    """x, with 0 at both ends."""
    return np.r_[0, x[1:-1], 0][: x.size]


def saturating(x):
    u = x - 10 * share(x)
    return u / np.sqrt(1 + u * u)


SYSTEMS = {
    "exp": lambda x: np.exp(x) - 1,
    "exp_plus": lambda x: np.exp(x) - 1 + np.r_[0, x[1:]],
    "exp_chain": lambda x: np.exp(x) - 1 + left(x),
    "exp_laplace": lambda x: 2 * x - left(x) - right(x) + np.exp(x) - 1,
    "exp_sin_cos": lambda x: np.exp(2 * x) + 3 * np.sin(x) * np.cos(x) - 1,
    "sin_abs": lambda x: 2 * x - np.sin(abs(x)),
    "log_abs": lambda x: np.log1p(abs(x)) - x / x.size,
    "exp_cos": lambda x: x - np.exp(np.cos((left(x) + x + right(x)) / (x.size + 1))),
    "exp_cos_i": lambda x: x - np.exp(np.cos((left(x) + x + right(x)) / np.maximum(index(x), 2))),
    "sin_shift": lambda x: x - np.sin(abs(x - 1)),
    "bidiagonal_sine": lambda x: 2 * inner(left(x)) + 2 * x + np.sin(x) - 1,
    "linear": lambda x: left(x) + 2.5 * x + right(x) - 1,
    "cubic_chain": lambda x: x * (left(x) ** 2 + x**2 + inner(x) ** 2 + right(x) ** 2) - 1,
    "exp_index": lambda x: share(x) * np.exp(x) - 1,
    "saturating": saturating,
    "convection": lambda x: 2.5 * x - 1.8 * left(x) - 0.2 * right(x) + x * x * x - 1 - share(x),
    "complementarity": lambda x: np.minimum(
        x, (2.5 * x - left(x) - right(x) - np.sin(index(x))) / 5
    ),
    "stiff_diagonal": lambda x: 1000 ** share(x) * (x + np.sin(x) / 2 - 1),
    "stiff_laplace": lambda x: 1000 * (2 * x - left(x) - right(x)) + np.exp(x) - 2 - share(x),
    "skew": lambda x: right(x) - left(x) + (x + np.sin(x) / 2 - 1) / 20,
}


def capped(x, lower=-1.0):
    """Onto {x >= lower, sum(x) <= n}, by sorting."""
    clipped = np.maximum(x, lower)
    if clipped.sum() <= x.size:
        return clipped
    heights = np.sort(x - lower)[::-1]
    shifts = (np.cumsum(heights) - x.size * (1 - lower)) / index(x)
    return np.maximum(x - shifts[heights > shifts][-1], lower)


def projection_of(name):
    return {"sin_shift": capped, "skew": lambda x: x}.get(name, lambda x: np.maximum(x, 0))


# Each direction is a function of an object with the vectors g, p, d, y and s.


def jian_numerator(v):
    return v.g @ v.g - max(0, norm(v.g) / norm(v.p) * (v.g @ v.p))


def hcgpm(v):
    return -v.g + jian_numerator(v) / max(1.4 * norm(v.d) * norm(v.g), v.d @ v.y) * v.d


def ihcgpm(v):
    return -v.g + jian_numerator(v) / max(v.g @ v.g, 3 * norm(v.d) * norm(v.g), v.d @ v.y) * v.d


def httcgp(v):
    most = max(0.2 * norm(v.d) * norm(v.y), v.d @ v.y, v.p @ v.p)
    tau = min(0.3, max(0, 1 - v.y @ v.s / (v.y @ v.y)))
    slope = v.g @ v.d / most
    return -v.g + (v.g @ v.y - v.y @ v.y * slope) / most * v.d + tau * slope * v.y


def ha_dfpm(v):
    most = max(5 * norm(v.g) * norm(v.d), v.p @ v.p)
    beta = (v.g @ v.g - 0.5 * norm(v.g) / norm(v.p) * (v.g @ v.p)) / most
    return -(1 + abs(v.g @ v.d) / most) * v.g + beta * v.d


@dataclass
class ProjectionMethod:
    direction: object
    weight: object = lambda q: 1
    first: object = lambda v: 1
    shrink: float = 0.5
    sigma: float = 0.01
    relax: float = 1.6
    inertia: object = None
    min_step: float = 1e-10
    stop_at_trial: bool = False

    def solve(self, F, project, x, tol=1e-6, maxiter=2000):
        """The last point, the iterations and the calls."""

        def is_root(point, residual):
            return norm(residual) <= tol and np.array_equal(project(point), point)

        before = x = project(x)
        at_x, calls, last = F(x), 1, None
        for k in range(1, maxiter + 1):
            if norm(at_x) <= tol:
                return x, k - 1, calls
            v, g = x, at_x
            if self.inertia:
                v = x + self.inertia(k, max(norm(x - before), 1e-150)) * (x - before)
                g, calls = F(v), calls + 1
                if is_root(v, g):
                    return v, k, calls
            d, t = -g, 1
            if last:
                seen = SimpleNamespace(g=g, p=last.g, d=last.d, y=g - last.g, s=v - last.v)
                d, t = self.direction(seen), self.first(seen)
            dd = d @ d
            while True:
                z = v + t * d
                at_z, calls = F(z), calls + 1
                q, fall = norm(at_z), -(at_z @ d)
                asked = self.sigma * t * self.weight(q) * dd
                if np.isfinite(q) and (fall >= asked or t <= self.min_step):
                    break
                t *= self.shrink
            if self.stop_at_trial and is_root(z, at_z):
                return z, k, calls
            before, x = x, project(v - (self.relax * t * fall / q**2 if q else 0) * at_z)
            at_x, calls, last = F(x), calls + 1, SimpleNamespace(g=g, d=d, v=v)
        return x, maxiter, calls


def clipped(q):
    return min(0.8, max(0.001, q))


def jian(inertia):
    return ProjectionMethod(ihcgpm, clipped, sigma=1, relax=1.5, inertia=inertia, min_step=1e-6)


def alternating(sign):
    return ProjectionMethod(
        ha_dfpm,
        lambda q: min(0.8, q / (1 + q)),
        shrink=0.555,
        relax=1.8,
        inertia=lambda k, m: sign(k) * min(0.1, 1 / (k * k * m)),
        min_step=1e-6,
        stop_at_trial=True,
    )


METHODS = {
    "hcgpm": ProjectionMethod(hcgpm, sigma=1e-4, relax=1.5, min_step=1e-6),
    "ihcgpm": jian(lambda k, m: min(0.2, 1 / (k * k * m))),
    "ihcgpm2": jian(lambda k, m: min(0.2, 1 / (k * m) ** 2)),
    "ihcgpm3": jian(lambda k, m: 0.2),
    "ha-dfpm": alternating(lambda k: (-1) ** k),
    "ha-dfpm+": alternating(lambda k: 1),
    "ha-dfpm-": alternating(lambda k: -1),
    "httcgp": ProjectionMethod(httcgp, clipped),
}
