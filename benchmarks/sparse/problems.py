"""Grids, meshes, graphs and mixed models, with which the search for a pattern was designed.

The last few are made to defeat it.
"""

import numpy as np
import scipy.sparse as sp
from scipy.ndimage import gaussian_filter
from scipy.optimize import Bounds
from scipy.spatial import cKDTree

from benchmarks.applications.case import Array, Objective
from benchmarks.sparse.parts import (
    Mesh,
    Model,
    grid_edges,
    grid_triangles,
    incidence,
    pattern_of,
    undiff,
)


def film_area(m: int) -> Objective:
    """Of a soap film over an m × m grid with a wavy rim."""
    a, b = np.meshgrid(*[np.linspace(0, 1, m + 2)] * 2, indexing="ij")
    rim = 0.3 * np.sin(2 * np.pi * a) * np.cos(np.pi * b) + 0.4 * (b - 0.5) ** 2

    def fg(x: Array) -> tuple[float, Array]:
        u = rim.copy()
        u[1:-1, 1:-1] = x.reshape(m, m)
        p, q = np.diff(u, axis=0) * (m + 1), np.diff(u, axis=1) * (m + 1)
        low = np.sqrt(1 + p[:, :-1] ** 2 + q[:-1] ** 2)
        high = np.sqrt(1 + p[:, 1:] ** 2 + q[1:] ** 2)
        gp = p[:, 1:-1] * (1 / low[:, 1:] + 1 / high[:, :-1])
        gq = q[1:-1] * (1 / low[1:] + 1 / high[:-1])
        g = -(np.diff(gp, axis=0) + np.diff(gq, axis=1))
        return (low.sum() + high.sum()) / (m + 1), g.ravel()

    return fg


def minimal_surface() -> Model:
    return Model(film_area(100), np.zeros(100 * 100), pattern_of(grid_triangles(100)))


def obstacle() -> Model:
    """A loaded membrane on a 90 × 90 grid that rests on two bumps. It has bounds."""
    m = 90
    a, b = np.meshgrid(*[np.linspace(0, 1, m + 2)[1:-1]] * 2, indexing="ij")
    steep = 8 - 300 * ((a - 0.3) ** 2 + (b - 0.35) ** 2)
    gentle = 5 - 150 * ((a - 0.7) ** 2 + (b - 0.65) ** 2)
    floor = np.maximum(steep, gentle).clip(min=-3).ravel()

    def fg(x: Array) -> tuple[float, Array]:
        u = np.pad(x.reshape(m, m), 1)
        pull = (4 * u[1:-1, 1:-1] - u[2:, 1:-1] - u[:-2, 1:-1] - u[1:-1, 2:] - u[1:-1, :-2]).ravel()
        return x @ pull / 2 + 0.01 * x.sum(), pull + 0.01

    return Model(fg, np.maximum(floor, 0), pattern_of(grid_edges(m, m)), Bounds(floor, np.inf))


def rubber_beam() -> Model:
    """A neo-Hookean cantilever of 2,400 nodes that sags under its weight."""
    mesh = Mesh(100, 24, np.random.default_rng(1))
    p, dx, dy, area = mesh.points, mesh.dx, mesh.dy, mesh.areas
    free, dxt, dyt = p[:, 0] > 0, dx.T.tocsr(), dy.T.tocsr()

    def fg(x: Array) -> tuple[float, Array]:
        u = p.copy()
        u[free] += x.reshape(-1, 2)
        a, b = dx @ u, dy @ u
        det = a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]
        if det.min() <= 0:
            return np.inf, np.full(x.size, np.nan)
        log = np.log(det)
        c = ((4 * log - 1) / det)[:, None] * [1, -1]
        g = dxt @ (area[:, None] * (a + c * b[:, ::-1]))
        g += dyt @ (area[:, None] * (b - c * a[:, ::-1]))
        energy = area @ ((a * a + b * b).sum(1) / 2 - 1 - log + 2 * log**2)
        return 100 * energy + 0.05 * x[1::2].sum(), (100 * g[free] + [0, 0.05]).ravel()

    nodes = pattern_of(mesh.triangles)[free][:, free]
    return Model(fg, np.zeros(2 * free.sum()), sp.kron(nodes, np.ones((2, 2)), format="csr"))


def pose_graph() -> Model:
    """1,200 planar poses with odometry and loop closures, stored as all x, all y, all angles."""
    rng, m = np.random.default_rng(2), 1200
    heading = np.cumsum(rng.choice([0, np.pi / 2, -np.pi / 2], m, p=[0.7, 0.15, 0.15]))
    place = np.cumsum(np.exp(1j * heading))
    loops = cKDTree(np.c_[place.real, place.imag]).query_pairs(0.5, output_type="ndarray")
    i, j = np.r_[np.arange(m - 1), loops[:, 0]], np.r_[np.arange(1, m), loops[:, 1]]
    d, dt = incidence(i, j, m)
    shift = (d @ place) * np.exp(-1j * heading[i]) + rng.normal(0, 0.05, (i.size, 2)) @ [1, 1j]
    turn = d @ heading + rng.normal(0, 0.01, i.size)
    t0 = np.r_[0, np.cumsum(turn[: m - 1])]
    z0 = np.r_[0, np.cumsum(shift[: m - 1] * np.exp(1j * t0[:-1]))]

    def fg(x: Array) -> tuple[float, Array]:
        z, t = x[:m] + 1j * x[m : 2 * m], x[2 * m :]
        moved = shift * np.exp(1j * t[i])
        r, e = d @ z - moved, d @ t - turn
        gz, gt = dt @ r, 25 * (dt @ e) + np.bincount(i, (moved * r.conj()).imag, m)
        g = np.r_[gz.real, gz.imag, gt]
        g[::m] += x[::m]
        return (np.vdot(r, r).real + 25 * e @ e + x[::m] @ x[::m]) / 2, g

    return Model(
        fg,
        np.r_[z0.real, z0.imag, t0],
        pattern_of(np.c_[i, j, i + 2 * m], np.c_[i + m, j + m, i + 2 * m], np.c_[i, j] + 2 * m),
    )


def random_slopes() -> Model:
    """A logistic model with 5 shared coefficients, and an intercept and a slope for 800 groups."""
    rng, groups, rows = np.random.default_rng(3), 800, 16_000
    who = rng.choice(groups, rows, p=rng.dirichlet(np.ones(groups)))
    age = rng.normal(4, 1, rows)
    fixed = np.c_[np.ones(rows), age, rng.normal(size=(groups, 2))[who], rng.normal(size=rows)]
    truth = fixed @ [-1, 0.3, 0.5, -0.5, 1] + rng.normal(size=groups)[who]
    truth += 0.3 * rng.normal(size=groups)[who] * age
    y = rng.random(rows) < 1 / (1 + np.exp(-truth))

    def fg(x: Array) -> tuple[float, Array]:
        a, b = x[5:].reshape(2, -1)
        z = fixed @ x[:5] + a[who] + b[who] * age
        r = 0.5 + 0.5 * np.tanh(z / 2) - y
        g = np.r_[
            r @ fixed, np.bincount(who, r, groups) + a / 4, np.bincount(who, r * age, groups) + b
        ]
        return np.logaddexp(0, z).sum() - z @ y + a @ a / 8 + b @ b / 2, g

    own = 5 + np.arange(2 * groups).reshape(2, -1).T
    return Model(
        fg, np.zeros(5 + 2 * groups), pattern_of(np.c_[np.tile(range(5), (groups, 1)), own])
    )


def tv_denoising(m: int = 112, smoothing: float = 1e-6) -> Model:
    """Isotropic total variation, slightly smoothed, on a 112 × 112 picture."""
    a, b = np.mgrid[:m, :m] / m
    seen = (np.hypot(a - 0.4, b - 0.4) < 0.25) + 0.5 * (a + b > 1.3)
    seen += np.random.default_rng(4).normal(0, 0.1, (m, m))

    def fg(x: Array) -> tuple[float, Array]:
        u = x.reshape(m, m)
        p, q = np.diff(u, axis=0, append=u[-1:]), np.diff(u, axis=1, append=u[:, -1:])
        size = np.sqrt(p * p + q * q + smoothing)
        g = u - seen + 0.15 * (undiff((p / size)[:-1]) + undiff((q / size)[:, :-1], 1))
        return ((u - seen) ** 2).sum() / 2 + 0.15 * size.sum(), g.ravel()

    return Model(fg, seen.flatten(), pattern_of(grid_triangles(m)))


def sharp_tv() -> Model:
    """The same on 56 × 56, hardly smoothed, so that the Hessian holds only very near x."""
    return tv_denoising(56, 1e-9)


def porous_rock() -> Model:
    """Reaction and diffusion in a 22 × 22 × 22 block whose conductivity varies a thousandfold."""
    m, rng = 22, np.random.default_rng(5)
    field = gaussian_filter(rng.normal(size=(m, m, m)), 1.5)
    k = np.exp(1.7 * field / field.std())
    links = [np.sqrt(np.delete(k, 0, axis) * np.delete(k, -1, axis)) for axis in range(3)]

    def fg(x: Array) -> tuple[float, Array]:
        u = x.reshape(m, m, m)
        f, g = 1e-3 * np.cosh(u).sum() + 5 * ((u[0] - 2) ** 2).sum(), 1e-3 * np.sinh(u)
        g[0] += 10 * (u[0] - 2)
        for axis, link in enumerate(links):
            rise = np.diff(u, axis=axis)
            f, g = f + (link * rise * rise).sum() / 2, g + undiff(link * rise, axis)
        return f, g.ravel()

    return Model(fg, np.zeros(m**3), pattern_of(grid_edges(m, m, m)))


def car_path() -> Model:
    """A car's x, y, heading and speed at 500 times, stored field by field, from noisy positions."""
    m, rng = 500, np.random.default_rng(6)
    angle = np.cumsum(0.04 * np.sin(np.arange(m) / 30))
    seen = np.cumsum(np.exp(1j * angle)) + rng.normal(0, 1, (m, 2)) @ [1, 1j]

    def fg(x: Array) -> tuple[float, Array]:
        a, b, t, v = x.reshape(4, m)
        z, way = a + 1j * b, np.exp(1j * t[:-1])
        r, e, dt, dv = np.diff(z) - v[:-1] * way, z - seen, np.diff(t), np.diff(v)
        gz, w = e + 400 * undiff(r), 400 * np.r_[way * r.conj(), 0]
        g = np.r_[gz.real, gz.imag, v * w.imag + 1e3 * undiff(dt), 1e3 * undiff(dv) - w.real]
        return np.vdot(e, e).real / 2 + 200 * np.vdot(r, r).real + 500 * (dt @ dt + dv @ dv), g

    x0 = np.r_[seen.real, seen.imag, angle + rng.normal(0, 0.3, m), np.ones(m)]
    steps = grid_edges(m)
    moves = [np.c_[steps + k * m, steps[:, 1] + 2 * m, steps[:, 1] + 3 * m] for k in (0, 1)]
    return Model(fg, x0, pattern_of(*moves, steps + 2 * m, steps + 3 * m))


def ratings() -> Model:
    """Bradley-Terry strengths of 4,000 players, who meet their near equals. A factor fills in."""
    m, games, rng = 4000, 24_000, np.random.default_rng(7)
    level, i = np.sort(rng.normal(0, 1.5, m)), rng.integers(m, size=games)
    gap = rng.choice([-1, 1], games) * (1 + rng.exponential(150, games).astype(int))
    j = np.clip(i + gap, 0, m - 1)
    order = rng.permutation(m)
    won = rng.random(games) < 1 / (1 + np.exp(level[i] - level[j]))
    d, dt = incidence(order[i], order[j], m)

    def fg(x: Array) -> tuple[float, Array]:
        z = d @ x
        g = dt @ (0.5 + 0.5 * np.tanh(z / 2) - won) + 0.01 * x
        return np.logaddexp(0, z).sum() - z @ won + 0.005 * x @ x, g

    return Model(fg, np.zeros(m), pattern_of(np.c_[order[i], order[j]]))


def wide_blur() -> Model:
    """Deblurring through the FFT, 96 × 96: the Hessian is dense."""
    m = 96
    a, b = np.mgrid[:m, :m] / m
    blur = np.exp(-200 * (np.fft.fftfreq(m)[:, None] ** 2 + np.fft.rfftfreq(m) ** 2))

    def smear(u: Array) -> Array:
        return np.fft.irfft2(blur * np.fft.rfft2(u))

    seen = smear(1.0 * (np.hypot(a - 0.5, b - 0.4) < 0.25))
    seen += np.random.default_rng(8).normal(0, 0.01, (m, m))

    def fg(x: Array) -> tuple[float, Array]:
        u = x.reshape(m, m)
        r, p, q = smear(u) - seen, np.diff(u, axis=0), np.diff(u, axis=1)
        across, along = np.hypot(p, 0.02), np.hypot(q, 0.02)
        g = smear(r) + 1e-3 * (undiff(p / across) + undiff(q / along, 1))
        return (r * r).sum() / 2 + 1e-3 * (across.sum() + along.sum()), g.ravel()

    return Model(fg, seen.flatten(), None)


def jammed_discs() -> Model:
    """600 soft discs in a periodic box. Not convex, and the contacts keep changing."""
    m, rng = 600, np.random.default_rng(9)
    radius = np.where(np.arange(m) % 2, 0.5, 0.7)
    side = np.sqrt(np.pi * radius @ radius / 0.9)

    def fg(x: Array) -> tuple[float, Array]:
        p = x.reshape(m, 2)
        i, j = cKDTree(p % side % side, boxsize=side).query_pairs(1.4, output_type="ndarray").T
        apart = (p[j] - p[i] + side / 2) % side - side / 2
        gap = np.hypot(*apart.T)
        overlap = np.maximum(radius[i] + radius[j] - gap, 0)
        push = (overlap / gap) * apart.T
        g = np.stack([np.bincount(i, c, m) - np.bincount(j, c, m) for c in push], 1)
        return overlap @ overlap / 2, g.ravel()

    return Model(fg, rng.uniform(0, side, 2 * m), None)


def easy_field() -> Model:
    """Counts on a 100 × 100 grid under a weak smoothness prior: well conditioned."""
    m = 100
    a, b = np.mgrid[:m, :m] / m
    counts = np.random.default_rng(10).poisson(5 * np.exp(np.sin(6 * a) * np.cos(5 * b)))

    def fg(x: Array) -> tuple[float, Array]:
        u = x.reshape(m, m)
        p, q, rate = np.diff(u, axis=0), np.diff(u, axis=1), np.exp(u)
        g = rate - counts + 4 * (undiff(p) + undiff(q, 1))
        return (rate - counts * u).sum() + 2 * ((p * p).sum() + (q * q).sum()), g.ravel()

    return Model(fg, np.zeros(m * m), pattern_of(grid_edges(m, m)))


BUILDERS = (
    minimal_surface,
    obstacle,
    rubber_beam,
    pose_graph,
    random_slopes,
    porous_rock,
    car_path,
    tv_denoising,
    sharp_tv,
    ratings,
    wide_blur,
    jammed_discs,
    easy_field,
)
