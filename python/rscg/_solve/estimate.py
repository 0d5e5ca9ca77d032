"""The solver's own inverse Hessian: its memory as arrays, and the matrix that it stands for."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rscg import _core
from rscg._objectives.arrays import Array

#: ``s`` and ``y``, with a row for each pair and the oldest first, and the ``base`` under them: a
#: diagonal, or a matrix. ``band_wait`` is the calls until a band is due, if there can be one.
Memory = dict[str, Any]
MEMORY_KEYS = ("s", "y", "base", "band_wait")


def read_memory(handover: _core.Handover | None, n: int, matrix: Array | None) -> Memory:
    """``matrix`` is the preconditioner, if that was one."""
    nothing = np.empty((0, n)), np.empty((0, n)), None, None
    s, y, base, wait = (handover and handover.read()) or nothing
    with np.errstate(all="ignore"):
        # The last step has not been vetted, since no direction followed it.
        products = pair_products({"s": s, "y": y})
        if not (curved := (products > 0) & (products < np.inf)).all():
            s, y = s[curved], y[curved]
        if base is None or matrix is not None or not ((base > 0) & (base < np.inf)).all():
            base = np.ones(n) if matrix is None else (matrix + matrix.T) / 2
            if len(s):
                scale = s[-1] @ y[-1] / (y[-1] @ (y[-1] if matrix is None else base @ y[-1]))
                base *= scale if 0 < scale < np.inf else 1
    return {"s": s, "y": y, "base": base, "band_wait": wait and min(wait, 2**53)}


def pair_products(memory: Memory) -> Array:
    """sᵀy for each pair."""
    products: Array = np.einsum("ij,ij->i", memory["s"], memory["y"])
    return products


class Estimate:
    """The limited-memory BFGS matrix, as its base plus saᵀ + asᵀ for each step s.

    Unlike the solver's two-loop recursion, this form gives single elements cheaply.
    """

    def __init__(self, memory: Memory) -> None:
        self._base, self._s, self._a = memory["base"], memory["s"], np.zeros_like(memory["s"])
        pairs = zip(memory["s"], memory["y"], pair_products(memory), self._a, strict=True)
        for s, y, sy, a in pairs:
            hy = self @ y
            a[:] = ((1 + y @ hy / sy) / 2 * s - hy) / sy

    def __matmul__(self, operand: Array) -> Array:
        base, s, a = self._base, self._s, self._a
        product: Array = base @ operand if base.ndim == 2 else (base * operand.T).T
        return product + (s.T @ (a @ operand) + a.T @ (s @ operand))  # type: ignore[no-any-return]

    def __getitem__(self, index: Any) -> Any:
        n = len(self._base)
        # These take no memory, and NumPy decides what the index means.
        grid: NDArray[np.intp] = np.broadcast_to(np.arange(n), (n, n))
        i, j = grid.T[index], grid[index]
        found = self._base[i, j] if self._base.ndim == 2 else self._base[i] * (i == j)
        for s, a in zip(self._s, self._a, strict=True):
            found = found + (s[i] * a[j] + a[i] * s[j])
        return found

    def copy(self) -> Array:
        """The dense matrix."""
        half, base = self._s.T @ self._a, self._base
        dense: Array = (base if base.ndim == 2 else np.diag(base)) + (half + half.T)
        return dense
