"""Bounds under ``jac="jax"``: a pair (low, high) for each part of x, or (lower, upper)."""

import functools
import math
from collections.abc import Callable, Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np

from rscg._errors import brief, warn
from rscg._objectives.arrays import Array, Shape, real_array
from rscg._objectives.bounds import as_box, rounded_inwards
from rscg._objectives.jax import import_jax
from rscg._objectives.pytrees import OneArray, Tree


class _Misshapen(Exception):
    """Bounds do not have the structure that one reading of them needs."""


def array_pairs(array: OneArray, bounds: Any) -> Array:
    """A pair (low, high) for each variable, from SciPy's forms or from two arrays."""
    readings = [bounds]
    # Tuples, and a list of lists, are how SciPy's pairs are written.
    if _is_two(bounds) and not any(type(part) in (tuple, type(bounds)) for part in bounds):
        readings.append(SimpleNamespace(lb=bounds[0], ub=bounds[1]))
    pairs, *others = _boxes([functools.partial(_array_rows, array, each) for each in readings])
    if others:
        doubt = (
            f"bounds={brief(bounds)} could be (low, high) for each variable, or (lower, upper); "
            "write [(low, high), (low, high)], or scipy.optimize.Bounds(lower, upper)"
        )
        if type(bounds) is tuple and _is_pair(bounds):
            raise ValueError(doubt)
        warn(f"{doubt}. It is read as pairs.")
    return pairs.reshape(*array.shape, 2)


def tree_pairs(tree: Tree, bounds: Any) -> Array:
    """A row (low, high) for each variable, from a tree of pairs or a pair of trees."""
    readers, given = [_from_pairs, _from_sides], bounds
    if hasattr(bounds, "lb"):
        # SciPy's class wraps whatever it is given in an array.
        sides = map(np.asarray, (bounds.lb, bounds.ub))
        readers, given = [_from_sides], [side.item() if side.size == 1 else side for side in sides]
    boxes = _boxes([functools.partial(read, tree, given) for read in readers])
    if not boxes:
        shapes = tree.holding(tree.shapes, tree.constants)
        raise ValueError(
            "bounds must be a tree like x0 with (low, high) or None for each part, or two such "
            "trees (lower, upper), in which a bound is a number, an array or None. x0 has the "
            f"shapes {brief(shapes)}, got {brief(bounds)}"
        )
    if len(boxes) > 1:
        raise ValueError(
            f"bounds={brief(bounds)} could be (low, high) for each part of x0, or (lower, "
            "upper); write ([low, high], [low, high]) if x0 is a tuple, [(low, high), (low, "
            "high)] if it is a list, or let x0 be a dict"
        )
    return boxes[0]


def _boxes(readings: list[Callable[[], Array]]) -> list[Array]:
    """The different boxes that may be meant. Both readings can fit where x0 has two parts."""
    boxes, reasons = [], []
    for read in readings:
        try:
            boxes.append(read())
        except _Misshapen:
            pass
        except (TypeError, ValueError) as error:
            reasons.append(error)
    if reasons and not boxes:
        raise reasons[0]
    # A reading that fixes every variable was not meant.
    boxes = [box for box in boxes if (box[:, 0] < box[:, 1]).any()] or boxes[:1]
    return boxes[:1] if boxes and np.array_equal(boxes[0], boxes[-1]) else boxes


def _array_rows(array: OneArray, bounds: Any) -> Array:
    if (box := as_box(bounds, array.shape)) is None:
        return _open_rows(math.prod(array.shape))
    return np.column_stack(rounded_inwards(*box.sides(), *array.dtypes))


def _from_pairs(tree: Tree, bounds: Any) -> Array:
    kind = tree.structure.node_data()[0]
    # SciPy's form, a list of pairs, serves for a tuple too.
    if type(bounds) is list and issubclass(kind, tuple) and not _is_pair(bounds):
        bounds = tuple.__new__(kind, bounds)
    entries = _spread(tree, bounds, lambda part: part is None or _is_pair(part))
    if not all(entry is None or _is_pair(entry) for entry in entries):
        raise _Misshapen
    return _tree_rows(tree, *zip(*(entry or (None, None) for entry in entries), strict=True))


def _from_sides(tree: Tree, sides: Any) -> Array:
    if not (isinstance(sides, tuple | list) and len(sides) == 2):
        raise _Misshapen
    return _tree_rows(tree, *(_spread(tree, side, lambda part: part is None) for side in sides))


def _spread(tree: Tree, given: Any, is_entry: Callable[[Any], bool]) -> list[Any]:
    """An entry for each variable leaf. One that is given for a branch stands for all its leaves."""
    tree_util = import_jax().tree_util
    try:
        entries, prefix = tree_util.tree_flatten(given, is_entry)
        branches = prefix.flatten_up_to(tree.structure.unflatten(range(tree.structure.num_leaves)))
    except (TypeError, ValueError):
        raise _Misshapen from None
    return [
        entry
        for entry, branch in zip(entries, branches, strict=True)
        for place in tree_util.tree_leaves(branch)
        if place not in tree.constants
    ]


def _tree_rows(tree: Tree, lower: Sequence[Any], upper: Sequence[Any]) -> Array:
    rows = _open_rows(tree.start.size)
    for leaf, (name, span) in enumerate(zip(tree.names, tree.spans, strict=True)):
        for column, bound in enumerate((lower[leaf], upper[leaf])):
            if bound is not None:
                rows[span, column] = _spread_over(name, tree.shapes[leaf], bound)
        low, high = rows[span].T
        if not (low <= high).all():
            pair = brief((lower[leaf], upper[leaf]))
            raise ValueError(f"the bounds of x0{name} need low <= high, got {pair}")
        rows[span] = np.column_stack(rounded_inwards(low, high, tree.dtypes[leaf]))
    return rows


def _open_rows(n: int) -> Array:
    return np.tile([-math.inf, math.inf], (n, 1))


def _spread_over(name: str, shape: Shape, bound: Any) -> Array:
    numbers = real_array(f"a bound of x0{name}", bound)
    try:
        return np.broadcast_to(numbers, shape or 1).ravel()
    except ValueError:
        raise ValueError(
            f"a bound of x0{name} must be a number or an array that fits its shape {shape}, "
            f"got shape {numbers.shape}"
        ) from None


def _is_two(given: Any) -> bool:
    return type(given) in (tuple, list) and len(given) == 2


def _is_pair(given: Any) -> bool:
    return _is_two(given) and all(
        side is None or np.isscalar(side) or hasattr(side, "shape") for side in given
    )
