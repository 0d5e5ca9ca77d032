"""What the sparse problems are built from."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray
from scipy.optimize import Bounds
from scipy.spatial import Delaunay

from benchmarks.applications.case import Array, Objective

Indices = NDArray[np.intp]


class Model(NamedTuple):
    fg: Objective
    x0: Array
    pattern: sp.csr_array | None
    """Of the Hessian, if a user could write it down."""
    bounds: Bounds | None = None


def pattern_of(*terms: Indices, fields: int = 1) -> sp.csr_array:
    """Each row of `terms` lists the nodes in one term of f. x holds `fields` blocks of nodes."""
    n = 1 + max(term.max() for term in terms)
    pattern = sp.csr_array((n, n))
    for term in terms:
        rows, columns = np.repeat(term, term.shape[1], axis=1), np.tile(term, term.shape[1])
        pattern += sp.csr_array((np.ones(rows.size), (rows.ravel(), columns.ravel())), (n, n))
    return sp.kron(np.ones((fields, fields)), pattern, format="csr")


def grid_edges(*shape: int) -> Indices:
    nodes = np.arange(np.prod(shape)).reshape(shape)
    ends = [[np.delete(nodes, end, axis).ravel() for end in (0, -1)] for axis in range(len(shape))]
    return np.hstack(ends).T


def grid_triangles(m: int) -> Indices:
    """Each square of an m × m grid, cut from its lower left corner to its upper right."""
    nodes = np.arange(m * m).reshape(m, m)
    corners = [[apex, nodes[1:, :-1], nodes[:-1, 1:]] for apex in (nodes[:-1, :-1], nodes[1:, 1:])]
    return np.moveaxis(corners, 1, -1).reshape(-1, 3)


def incidence(i: Indices, j: Indices, n: int) -> tuple[sp.csr_array, sp.csr_array]:
    """The matrix that takes x to x[j] − x[i], and its transpose."""
    identity = sp.eye_array(n, format="csr")
    matrix = identity[j] - identity[i]
    return matrix, matrix.T.tocsr()


def undiff(v: Array, axis: int = 0) -> Array:
    """The transpose of `np.diff`."""
    return -np.diff(v, axis=axis, prepend=0, append=0)


class Mesh:
    """An irregular triangulation of a rectangle, with its nodes in random order."""

    def __init__(self, nx: int, ny: int, rng: np.random.Generator) -> None:
        p = np.mgrid[:nx, :ny].reshape(2, -1).T.astype(float)
        p += rng.uniform(-0.35, 0.35, p.shape) * ((p > 0) & (p < [nx - 1, ny - 1]))
        self.points = p = rng.permutation(p)
        self.triangles = t = Delaunay(p).simplices
        edges = np.stack([p[t[:, 1]] - p[t[:, 0]], p[t[:, 2]] - p[t[:, 0]]], axis=1)
        places = np.repeat(np.arange(len(t)), 3), t.ravel()
        self.dx, self.dy = (
            sp.csr_array((np.c_[-w.sum(1), w].ravel(), places))
            for w in np.linalg.inv(edges).transpose(1, 0, 2)
        )
        self.areas = abs(np.linalg.det(edges)) / 2
