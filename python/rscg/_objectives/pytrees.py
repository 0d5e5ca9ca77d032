"""JAX's nested containers of arrays, to and from the one vector that the solver sees."""

import dataclasses
import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from rscg._errors import brief
from rscg._objectives.arrays import real_array, start_point
from rscg._objectives.jax import import_jax, real_type, short_type

Field = dataclasses.Field[Any]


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


class OneArray:
    """An ``x0`` that is no tree. It stays a NumPy array, of a type that ``fun`` can take."""

    def __init__(self, x0: Any) -> None:
        self.shape = start_point("x0", x0).shape
        self.dtypes = [real_type(x0)]
        self._short = short_type(x0)

    def build(self, array: Any) -> Any:
        return array if self._short is None else array.astype(self._short)

    gradient = build


class Tree:
    """The structure of ``x0``, and the name, shape and type of each leaf that is a variable."""

    def __init__(self, x0: Any) -> None:
        self._jax = jax = import_jax()
        named, self.structure = jax.tree_util.tree_flatten_with_path(x0)
        #: The leaves that are not variables, by their places among all leaves.
        self.constants: dict[int, Any] = {}
        #: The names of the integers among them that may have been meant as variables.
        self.doubtful: list[str] = []
        self.names: list[str] = []
        leaves = []
        for place, ((path, leaf), field) in enumerate(zip(named, _fields(x0), strict=True)):
            name = jax.tree_util.keystr(path)
            if field is None or _is_variable(leaf, field):
                self.names.append(name)
                leaves.append(leaf)
                continue
            self.constants[place] = leaf
            if _is_of(leaf, np.integer) and field.type not in (int, "int"):
                self.doubtful.append(f"x0{name}")
        self.shapes = list(map(np.shape, leaves))
        parts = [
            start_point(f"x0{name}", leaf).ravel()
            for name, leaf in zip(self.names, leaves, strict=True)
            if np.size(leaf)
        ]
        if not parts:
            raise ValueError(f"x0 is empty, got {brief(x0)}; it needs at least one real number")
        self.start = np.concatenate(parts)
        self.dtypes = list(map(real_type, leaves))
        ends = itertools.accumulate(map(math.prod, self.shapes), initial=0)
        self.spans = list(itertools.starmap(slice, itertools.pairwise(ends)))

    def build(self, vector: Any) -> Any:
        """A tree of JAX arrays and the constants, from a NumPy vector or a traced one."""
        return self.holding(self._arrays(vector), self.constants)

    def gradient(self, vector: Any) -> Any:
        """As from ``equinox.filter_grad``, a constant has ``None``."""
        return self.holding(self._arrays(vector), dict.fromkeys(self.constants))

    def holding(self, variables: Iterable[Any], constants: Mapping[int, Any]) -> Any:
        rest, places = iter(variables), range(self.structure.num_leaves)
        return self.structure.unflatten(
            [constants[place] if place in constants else next(rest) for place in places]
        )

    def _arrays(self, vector: Any) -> Iterator[Any]:
        for span, shape, dtype in zip(self.spans, self.shapes, self.dtypes, strict=True):
            yield self._jax.numpy.asarray(vector[span].reshape(shape).astype(dtype))


def _fields(node: Any, field: Field | None = None) -> Iterator[Field | None]:
    """For each leaf, the innermost field of a dataclass that holds it, if there is one."""
    own = {f.name: f for f in dataclasses.fields(node)} if dataclasses.is_dataclass(node) else {}
    children, _ = import_jax().tree_util.tree_flatten_with_path(node, lambda part: part is not node)
    for path, child in children:
        if path:
            yield from _fields(child, own.get(getattr(path[0], "name", ""), field))
        else:
            yield field


def _is_variable(leaf: Any, field: Field) -> bool:
    """A dataclass, such as an Equinox module, holds sizes, flags and functions beside weights."""
    return _is_of(leaf, np.inexact) or (_is_of(leaf, np.integer) and field.type in (float, "float"))


def _is_of(leaf: Any, kind: type) -> bool:
    jax = import_jax()
    if isinstance(leaf, np.generic | np.ndarray | jax.Array):
        return bool(jax.numpy.issubdtype(leaf.dtype, kind))
    return np.issubdtype(type(leaf), kind) if isinstance(leaf, int | float | complex) else False
