"""Problems that were written after the search for a pattern, and on which nothing was tuned."""

import numpy as np
import scipy.sparse as sp
from scipy.optimize import Bounds
from scipy.spatial import cKDTree
from scipy.special import expit

from benchmarks.applications.case import Array
from benchmarks.sparse.parts import Mesh, Model, grid_edges, incidence, pattern_of, undiff


def plate() -> Model:
    """A thin-plate spline on an 80 × 80 grid, fitted robustly to 600 scattered heights."""
    m, rng = 80, np.random.default_rng(20)
    a, b = np.mgrid[:m, :m].reshape(2, -1) / m
    places = rng.choice(m * m, 600, replace=False)
    heights = (np.sin(5 * a) * np.cos(4 * b))[places] + 0.1 * rng.standard_t(3, places.size)
    first, second, same = (sp.csr_array(np.diff(np.eye(m), k, axis=0)) for k in (1, 2, 0))
    bends = sp.vstack(
        [sp.kron(second, same), 2**0.5 * sp.kron(first, first), sp.kron(same, second)]
    )
    stiffness = (30 * bends.T @ bends).tocsr()

    def fg(x: Array) -> tuple[float, Array]:
        g, misfit = stiffness @ x, x[places] - heights
        size = np.hypot(misfit, 0.3)
        value = x @ g / 2 + size.sum()
        g[places] += misfit / size
        return value, g

    return Model(fg, np.zeros(m * m), stiffness)


def glacier() -> Model:
    """Ice in a channel, a p-Laplacian with p = 4/3, on an irregular mesh of 4,800 nodes."""
    mesh = Mesh(120, 40, np.random.default_rng(21))
    inside = (mesh.points > 0).all(1) & (mesh.points[:, 0] < 119)
    dx, dy = mesh.dx[:, inside], mesh.dy[:, inside]

    def fg(x: Array) -> tuple[float, Array]:
        p, q = dx @ x, dy @ x
        strain = p * p + q * q + 0.01
        viscosity = mesh.areas / np.cbrt(strain)
        g = (viscosity * p) @ dx + (viscosity * q) @ dy - 0.03
        return 0.75 * viscosity @ strain - 0.03 * x.sum(), g

    return Model(fg, np.zeros(inside.sum()), pattern_of(mesh.triangles)[inside][:, inside])


def power_grid() -> Model:
    """The phases of 3,000 buses, each joined to its nearest, that carry given loads."""
    m, rng = 3000, np.random.default_rng(22)
    places = rng.random((m, 2))
    i, j = np.repeat(np.arange(m), 5), cKDTree(places).query(places, 6)[1][:, 1:].ravel()
    d, dt = incidence(i, j, m)
    capacity, load = rng.lognormal(0, 1, i.size), rng.normal(0, 0.1, m)

    def fg(x: Array) -> tuple[float, Array]:
        angle = d @ x
        value = capacity @ (1 - np.cos(angle)) + x @ (5e-4 * x - load)
        return value, dt @ (capacity * np.sin(angle)) + 1e-3 * x - load

    return Model(fg, np.zeros(m), pattern_of(np.c_[i, j]))


def exam_items() -> Model:
    """The abilities of 3,000 pupils and the difficulties of 30 questions, of which each saw 6."""
    pupils, items, rng = 3000, 30, np.random.default_rng(23)
    i = np.repeat(np.arange(pupils), 6)
    j = pupils + rng.random((pupils, items)).argsort()[:, :6].ravel()
    d, dt = incidence(j, i, pupils + items)
    right = rng.random(i.size) < expit(d @ rng.normal(0, 1.5, pupils + items))

    def fg(x: Array) -> tuple[float, Array]:
        z = d @ x
        return np.logaddexp(0, z).sum() - z @ right + x @ x / 20, dt @ (expit(z) - right) + x / 10

    return Model(fg, np.zeros(pupils + items), pattern_of(np.c_[i, j]))


def optical_flow() -> Model:
    """The motion between two 70 × 70 pictures with few edges, stored as all u and then all v."""
    m, rng = 70, np.random.default_rng(24)
    a, b = np.mgrid[:m, :m] / m
    slopes = np.array(np.gradient(np.tanh(6 * np.sin(7 * a) * np.sin(9 * b + 2 * a))))
    change = slopes[0] * np.sin(3 * b) + slopes[1] * (a - 0.5) + rng.normal(0, 0.01, (m, m))

    def fg(x: Array) -> tuple[float, Array]:
        flow = x.reshape(2, m, m)
        misfit = (slopes * flow).sum(0) - change
        size, p, q = np.hypot(misfit, 0.05), np.diff(flow, axis=1), np.diff(flow, axis=2)
        g = slopes * misfit / size + 20 * (undiff(p, 1) + undiff(q, 2))
        return size.sum() + 10 * ((p * p).sum() + (q * q).sum()), g.ravel()

    edges, pixels = grid_edges(m, m), np.arange(2 * m * m).reshape(2, -1).T
    return Model(fg, np.zeros(2 * m * m), pattern_of(edges, edges + m * m, pixels))


def journal_bearing() -> Model:
    """The pressure in a film of oil, on a 100 × 60 grid, which cannot fall below 0."""
    around, along = 100, 60
    gap = 1 + 0.7 * np.cos(np.linspace(0, 2 * np.pi, around + 1))[:, None]
    wedge, middle = np.diff(gap, axis=0), (gap[1:] + gap[:-1]) / 2

    def fg(x: Array) -> tuple[float, Array]:
        u = x.reshape(around, along)
        p, q = (np.diff(u, axis=axis, prepend=0, append=0) for axis in (0, 1))
        pull = -np.diff(gap**3 * p, axis=0) - np.diff(0.2 * middle**3 * q, axis=1)
        return (u * (pull / 2 + wedge)).sum(), (pull + wedge).ravel()

    pattern = pattern_of(grid_edges(around, along))
    return Model(fg, np.zeros(around * along), pattern, Bounds(0, np.inf))


BUILDERS = (plate, glacier, power_grid, exam_items, optical_flow, journal_bearing)
