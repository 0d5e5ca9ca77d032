"""The option ``hess_inv0``, by which a solve starts from what another has learnt."""

import dataclasses
from typing import Any

import numpy as np

from rscg import _core
from rscg._errors import brief
from rscg._objectives.arrays import Array, real_array
from rscg._solve.estimate import MEMORY_KEYS, Memory
from rscg._solve.inverse_hessian import InverseHessian
from rscg._solve.options import Options


def take_over(options: Options, has_memory: bool, n: int) -> tuple[Options, _core.Handover]:
    """The options and the core's memory for a solve that starts from ``hess_inv0``."""
    given = options.hess_inv0
    if not has_memory:
        raise ValueError(
            "only the method 'auto' with a memory can start from hess_inv0; leave method out, "
            "or give 'cg' the matrix as precondition"
        )
    if isinstance(given, InverseHessian):
        given = given._memory()
    memory = given if isinstance(given, dict) else _of_numbers(given, n)
    s, y, base = _checked(memory, n)
    # A solve that made no step has left the identity, which says nothing of the scale.
    is_known = len(s) > 0 or (base.ndim == 1 and (memory is not given or (base != 1).any()))
    if base.ndim == 2:
        if options.precondition is not None:
            raise ValueError("precondition and a matrix as hess_inv0 do the same job; drop one")
        options, base = dataclasses.replace(options, precondition=base), np.ones(n)
    return options, _core.Handover((s, y, base, memory["band_wait"]) if is_known else None)


def _of_numbers(given: Any, n: int) -> Memory:
    dense = given.todense() if hasattr(given, "todense") else given
    base = real_array("hess_inv0", dense)
    if np.ndim(dense) == 0:
        base = np.full(n, base[0])
    elif base.shape != (n, n):
        raise ValueError(
            f"hess_inv0 must be an earlier result's hess_inv, a matrix of shape {(n, n)} or a "
            f"positive number, got shape {base.shape}"
        )
    none = np.empty((0, n))
    return {"s": none, "y": none, "base": (base + base.T) / 2, "band_wait": None}


def _checked(memory: Memory, n: int) -> tuple[Array, Array, Array]:
    if memory.keys() != set(MEMORY_KEYS):
        raise TypeError(f"hess_inv0 must be an earlier result's hess_inv, got {brief(memory)}")
    s, y, base = (real_array("hess_inv0", memory[name]) for name in ("s", "y", "base"))
    if len(base) != n:
        raise ValueError(
            f"hess_inv0 is from a solve in {len(base)} variables, but x0 has {n}; leave it out"
        )
    if not _is_positive_definite(base):
        raise ValueError(
            f"'hess_inv0' matrix isn't positive definite. It is {brief(base)}; "
            "add a multiple of the identity, or leave it out"
        )
    return s, y, base


def _is_positive_definite(base: Array) -> bool:
    try:
        diagonal = base if base.ndim == 1 else np.linalg.cholesky(base).diagonal()
    except np.linalg.LinAlgError:
        return False
    return bool(((diagonal > 0) & (diagonal < np.inf)).all())
