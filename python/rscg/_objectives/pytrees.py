"""JAX's nested containers of arrays, to and from the one vector that the solver sees."""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from rscg._errors import brief
from rscg._objectives.arrays import Array, real_array, start_point
from rscg._objectives.bounds import rounded_inwards
from rscg._objectives.jax import import_jax


def is_tree(x0: Any, fun: Callable[[Any], Any]) -> bool:
    """Whether ``x0`` is a container to be kept, rather than a way to write one array."""
    jax = import_jax()
    if jax.tree_util.all_leaves([x0]):
        return False
    try:
        array = real_array("x0", x0)
    except (TypeError, ValueError):
        return True
    # A sequence of like parts could be either. Its form says which, unless fun cannot take that.
    if not _is_plain(x0):
        return _traces(fun, x0) or not _traces(fun, array)
    return not (all(map(np.isscalar, x0)) or _traces(fun, array)) and _traces(fun, x0)


def _is_plain(given: Any) -> bool:
    if type(given) in (list, tuple):
        return all(map(_is_plain, given))
    return np.isscalar(given) or isinstance(given, np.ndarray)


def _traces(fun: Callable[[Any], Any], x: Any) -> bool:
    try:
        import_jax().eval_shape(fun, x)
    except Exception:
        return False
    return True


class _Misshapen(Exception):
    """Bounds do not have the structure that one reading of them needs."""


class Tree:
    """The structure of ``x0``, and the shape and type of each leaf."""

    def __init__(self, x0: Any) -> None:
        self._jax = jax = import_jax()
        named, self._structure = jax.tree_util.tree_flatten_with_path(x0)
        self._names = [jax.tree_util.keystr(path) for path, _ in named]
        self._shapes = [np.shape(leaf) for _, leaf in named]
        parts = [
            start_point(f"x0{name}", leaf).ravel()
            for name, (_, leaf) in zip(self._names, named, strict=True)
            if np.size(leaf)
        ]
        if not parts:
            raise ValueError(f"x0 is empty, got {brief(x0)}; it needs at least one number")
        self.start = np.concatenate(parts)
        self.dtypes = [self._real_type(leaf) for _, leaf in named]
        ends = itertools.accumulate(map(math.prod, self._shapes), initial=0)
        self._spans = list(itertools.starmap(slice, itertools.pairwise(ends)))

    def _real_type(self, leaf: Any) -> Any:
        jnp = self._jax.numpy
        dtype = jnp.result_type(leaf)
        return dtype if jnp.issubdtype(dtype, jnp.floating) else jnp.result_type(float)

    def build(self, vector: Any) -> Any:
        """A tree of JAX arrays, from a NumPy vector or a traced one."""
        leaves = zip(self._spans, self._shapes, self.dtypes, strict=True)
        return self._structure.unflatten(
            self._jax.numpy.asarray(vector[span].reshape(shape).astype(dtype))
            for span, shape, dtype in leaves
        )

    def pairs(self, bounds: Any) -> Array:
        """A row (low, high) for each variable, from a tree of pairs or a pair of trees."""
        if hasattr(bounds, "lb"):
            # SciPy's class wraps whatever it is given in an array.
            sides = [np.asarray(side) for side in (bounds.lb, bounds.ub)]
            try:
                return self._from_sides([s.item() if s.size == 1 else s for s in sides])
            except _Misshapen:
                raise self._misshapen(bounds) from None
        boxes, reasons = [], []
        for read in (self._from_pairs, self._from_sides):
            try:
                boxes.append(read(bounds))
            except _Misshapen:
                pass
            except (TypeError, ValueError) as error:
                reasons.append(error)
        if not boxes:
            raise reasons[0] if reasons else self._misshapen(bounds)
        # Where x0 is itself a pair both can fit. One that fixes every variable was not meant.
        boxes = [box for box in boxes if (box[:, 0] < box[:, 1]).any()] or boxes[:1]
        if not np.array_equal(boxes[0], boxes[-1]):
            raise ValueError(
                f"bounds={brief(bounds)} could be (low, high) for each part of x0, or (lower, "
                "upper); write ([low, high], [low, high]) if x0 is a tuple, [(low, high), (low, "
                "high)] if it is a list, or let x0 be a dict"
            )
        return boxes[0]

    def _misshapen(self, bounds: Any) -> ValueError:
        return ValueError(
            "bounds must be a tree like x0 with (low, high) or None for each part, or two such "
            "trees (lower, upper), in which a bound is a number, an array or None. x0 has the "
            f"shapes {brief(self._structure.unflatten(self._shapes))}, got {brief(bounds)}"
        )

    def _from_pairs(self, bounds: Any) -> Array:
        kind = self._structure.node_data()[0]
        # SciPy's form, a list of pairs, serves for a tuple too.
        if type(bounds) is list and issubclass(kind, tuple) and not _is_pair(bounds):
            bounds = tuple.__new__(kind, bounds)
        entries = self._spread(bounds, lambda part: part is None or _is_pair(part))
        if not all(entry is None or _is_pair(entry) for entry in entries):
            raise _Misshapen
        return self._rows(*zip(*(entry or (None, None) for entry in entries), strict=True))

    def _from_sides(self, sides: Any) -> Array:
        if not (isinstance(sides, tuple | list) and len(sides) == 2):
            raise _Misshapen
        return self._rows(*(self._spread(side, lambda part: part is None) for side in sides))

    def _spread(self, given: Any, is_entry: Callable[[Any], bool]) -> list[Any]:
        """An entry for each leaf. One that is given for a branch stands for all its leaves."""
        tree_util = self._jax.tree_util
        try:
            entries, prefix = tree_util.tree_flatten(given, is_entry)
            branches = prefix.flatten_up_to(self._structure.unflatten(self._names))
        except (TypeError, ValueError):
            raise _Misshapen from None
        return [
            entry
            for entry, branch in zip(entries, branches, strict=True)
            for _ in tree_util.tree_leaves(branch)
        ]

    def _rows(self, lower: Sequence[Any], upper: Sequence[Any]) -> Array:
        rows = np.tile([-math.inf, math.inf], (self.start.size, 1))
        for leaf, (name, span) in enumerate(zip(self._names, self._spans, strict=True)):
            for column, bound in enumerate((lower[leaf], upper[leaf])):
                if bound is not None:
                    rows[span, column] = _spread_over(name, self._shapes[leaf], bound)
            if not (rows[span, 0] <= rows[span, 1]).all():
                pair = brief((lower[leaf], upper[leaf]))
                raise ValueError(f"the bounds of x0{name} need low <= high, got {pair}")
            rows[span].T[:] = rounded_inwards(rows[span, 0], rows[span, 1], self.dtypes[leaf])
        return rows


def _spread_over(name: str, shape: tuple[int, ...], bound: Any) -> Array:
    numbers = real_array(f"a bound of x0{name}", bound)
    try:
        return np.broadcast_to(numbers, shape or 1).ravel()
    except ValueError:
        raise ValueError(
            f"a bound of x0{name} must be a number or an array that fits its shape {shape}, "
            f"got shape {numbers.shape}"
        ) from None


def _is_pair(given: Any) -> bool:
    is_two = type(given) in (tuple, list) and len(given) == 2
    return is_two and all(
        side is None or np.isscalar(side) or hasattr(side, "shape") for side in given
    )
