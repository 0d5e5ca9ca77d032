"""The option ``hess_sparsity``: where the Hessian has entries."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rscg import _core
from rscg._errors import brief, warn
from rscg._methods.method import Method
from rscg._solve.options import Options


def with_pattern(
    chosen: _core.Method, method: Method, options: Options, n: int, has_gradient: bool = True
) -> _core.Method:
    """The core's method ``chosen``, with the user's pattern if this solve can use one."""
    rows, columns = _places(options.hess_sparsity, n)
    if not method._has_memory or "diagonal" in method._given:
        obstacle = "the method 'auto' with a memory and a diagonal; leave method out"
    elif method._given.get("band", False) is not False:
        obstacle = "a method that has not been given a band; leave band out"
    elif options.precondition is not None:
        obstacle = "a solve without precondition or a matrix as hess_inv0; drop one"
    elif not has_gradient:
        obstacle = "an exact gradient; pass jac"
    else:
        return chosen.with_pattern(n, rows, columns)
    warn(f"hess_sparsity is ignored, because it needs {obstacle}")
    return chosen


def _places(pattern: Any, n: int) -> tuple[NDArray[np.uint32], NDArray[np.uint32]]:
    """The rows and columns of an array's nonzeros, or of all that a sparse matrix stores."""
    is_sparse = hasattr(pattern, "tocoo")
    try:
        matrix: Any = pattern if is_sparse else np.asarray(pattern)
    except ValueError:
        matrix = np.asarray(None)
    if matrix.dtype.kind not in "biuf":
        raise TypeError(
            "hess_sparsity must be a SciPy sparse matrix or an array of numbers or booleans, "
            f"got {brief(pattern)}; to have the pattern found, use Method('auto', sparse=True)"
        )
    if matrix.shape != (n, n):
        raise ValueError(
            f"hess_sparsity must have the shape {(n, n)}, with a row for each element of "
            f"x.ravel(), got shape {matrix.shape}"
        )
    if is_sparse:
        matrix = matrix.tocoo()
    rows, columns = (matrix.row, matrix.col) if is_sparse else matrix.nonzero()
    return rows.astype(np.uint32), columns.astype(np.uint32)
