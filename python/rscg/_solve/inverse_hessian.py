"""``result.hess_inv``: what a solve has learnt of the curvature, or on demand a measurement."""

import functools
import threading
from collections.abc import Iterator
from typing import Any, Self, SupportsIndex

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import ArrayLike, DTypeLike, NDArray

from rscg import _core
from rscg._errors import warn
from rscg._objectives.arrays import Array, real_array
from rscg._solve.estimate import MEMORY_KEYS, Estimate, Memory, pair_products, read_memory
from rscg._solve.finding import CURE, Finding
from rscg._solve.flagged_array import FlaggedArray
from rscg._solve.status import Status

AT_A_MINIMUM = (Status.SUCCESS, Status.NOISE, Status.LINE_SEARCH_FAILED)
_UNREAD = Finding(reason=f"it was pickled or copied before its numbers were read; {CURE}")
#: What code that was written for BFGS's array may call.
_OF_ARRAYS = frozenset(
    ["astype", "copy", "flatten", "item", "ravel", "reshape", "round", "sum", "tolist"]
) | {"max", "min", "trace", "transpose"}
_OF_THE_DIAGONAL = (np.diag, np.diagonal, np.trace)
#: The arithmetic of operators: a ufunc, and for each operand "H", or 0 for a number.
_LINEAR = frozenset(
    [(np.negative, "H"), (np.add, "H", "H"), (np.subtract, "H", "H"), (np.divide, "H", 0)]
) | {(np.multiply, "H", 0), (np.multiply, 0, "H")}


class InverseHessian(NDArrayOperatorsMixin):
    """The inverse of the Hessian at a result's ``x``, over the flattened variables.

    It is an operator, with ``@``, ``dot``, ``matvec`` and a call, and an array to NumPy. It is
    measured by further calls of ``fun`` near ``x``: at once with ``hess_inv="measure"``, and by
    default at the first use of its numbers. Where that cannot be done, it is the solver's own rough
    estimate, and ``caveat`` and a warning say why.

    As ``hess_inv0`` it hands on the solver's memory, with no call and no warning.
    """

    __module__ = "rscg"

    dtype = np.dtype(np.float64)
    ndim = 2

    _finding = Finding(reason=f"it has no function to call; call minimize at x, and {CURE}")
    #: What ``measure_later`` needs, until it has been tried.
    _source: tuple[Any, ...] | None = None
    #: What the source needs that is rscg's own, and so is kept alive.
    _kept: Any = None
    _status: Status | None = None
    _has_warned = _is_measuring = False
    #: The seconds that pickling waits for another thread's measurement, which may wait for it.
    _patience = 5.0
    #: Whether ``*`` is the product, as for L-BFGS-B's operator, and not elementwise, as for BFGS's.
    _is_operator = False
    #: Under the patch, pickling and copying call nothing.
    _is_patched = False
    #: Under the patch, the class of L-BFGS-B's operator, of which this is then an instance too.
    _scipys_class: Any = None

    def __init__(self, handover: _core.Handover | None, n: int, precondition: Any) -> None:
        self._learnt: _core.Handover | Memory | None = handover
        self._n = n
        # Any other preconditioner is the user's own object, which may not pickle.
        is_matrix = type(precondition) is np.ndarray and precondition.shape == (n, n)
        self._matrix: Array | None = precondition if is_matrix else None

    @property
    def shape(self) -> tuple[int, int]:
        """(n, n)."""
        return self._n, self._n

    @property
    def caveat(self) -> str | None:
        """``None`` if it was measured and gives standard errors, or else why it does not."""
        return self._settled().caveat(self.n_corrs)

    def todense(self) -> Array:
        """A new (n, n) array."""
        return self._used().copy()

    def diagonal(self, offset: int = 0, axis1: int = 0, axis2: int = 1) -> Array:
        """As an array's, so the variances. A large estimate does not become dense for this."""
        rows = np.broadcast_to(np.arange(self._n), self.shape)
        index = (grid.diagonal(offset, axis1, axis2) for grid in (rows, rows.T))
        found: Array = self._used()[tuple(index)]
        return found

    def dot(self, x: ArrayLike) -> Array:
        """The product with a vector of n elements, or with a matrix of n rows."""
        if self._scipys_class and hasattr(x, "matvec") and not isinstance(x, InverseHessian):
            return self._scipys_class.dot(self, x)  # type: ignore[no-any-return]
        operand = real_array("the operand of hess_inv", x)
        if operand.ndim > 2 or len(operand) != self._n:
            raise ValueError(
                f"hess_inv has shape {self.shape}, so it multiplies {self._n} rows, got shape "
                f"{operand.shape}; flatten an array that has the shape of x"
            )
        return self._used() @ operand

    matvec = rmatvec = matmat = rmatmat = __call__ = __matmul__ = dot

    def adjoint(self) -> Self:
        """Itself, since it is real and symmetric."""
        return self

    T = H = property(adjoint)

    @property
    def sk(self) -> Array:
        """The steps in the solver's memory, as rows with the oldest first."""
        return np.array(self._memory()["s"])

    @property
    def yk(self) -> Array:
        """The change in the gradient over each of those."""
        return np.array(self._memory()["y"])

    @property
    def rho(self) -> Array:
        """1 / sᵀy for each of those."""
        return 1 / pair_products(self._memory())

    @property
    def n_corrs(self) -> int:
        """How many there are."""
        return len(self._memory()["s"])

    def _memory(self) -> Memory:
        if not isinstance(learnt := self._learnt, dict):
            learnt = self._learnt = read_memory(learnt, self._n, self._matrix)
        return learnt

    @functools.cached_property
    def _estimate(self) -> Estimate:
        return Estimate(self._memory())

    def _numbers(self) -> Array | Estimate:
        return self._estimate if (matrix := self._settled().matrix) is None else matrix

    def _used(self) -> Array | Estimate:
        self._warn_once()
        return self._numbers()

    def _warn_once(self) -> None:
        if not self._has_warned and (caveat := self.caveat):
            warn(caveat)
            self._has_warned = not self._is_measuring

    def _settled(self, *, is_storing: bool = False) -> Finding:
        """The finding, after a measurement if one is due and can be made now."""
        if self._status is not None and self._status not in AT_A_MINIMUM:
            reason = f"the solve ended with {self._status.name}, short of a minimum"
            return self._finding._replace(reason=reason)
        if self._source is None:
            return self._finding
        if is_storing and self._is_patched:
            return _UNREAD
        lock = vars(self).setdefault("_lock", threading.RLock())
        if not lock.acquire(timeout=self._patience if is_storing else -1):
            self._patience = 0
            return _UNREAD
        try:
            return self._measured()
        finally:
            lock.release()

    def _measured(self) -> Finding:
        if self._is_measuring:
            return Finding(reason="fun itself used it during the measurement")
        if self._source is not None:
            from rscg._solve.measurement import measure_later

            try:
                self._is_measuring = True
                self._finding = measure_later(self._source, self._memory())
                self._source = self._kept = None
            finally:
                self._is_measuring = False
        return self._finding

    def _flagging(self, numbers: Array | None = None) -> Any:
        """A true array that has the caveat. Pickles name this method."""
        array = (self._numbers().copy() if numbers is None else numbers).view(FlaggedArray)
        array._origin = self
        return array

    def _pass_for(self, scipys_class: type) -> None:
        self.__class__, self._scipys_class = _also_a(scipys_class), scipys_class

    def _operator_of(self, matrix: Array) -> Any:
        """SciPy's operators stay operators when they are scaled, added or raised to a power."""
        if self._scipys_class is None:
            return matrix
        twin = self._twin()
        twin._finding, twin._has_warned = twin._finding._replace(matrix=matrix), True
        return twin

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.asarray(self.todense(), dtype)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **keywords: Any) -> Any:
        if ufunc is np.multiply and self._is_operator and all(map(np.ndim, inputs)):
            ufunc = np.matmul
        if ufunc is np.matmul and inputs[1] is self and np.ndim(inputs[0]) <= 2 and not keywords:
            return self.dot(np.transpose(np.asarray(inputs[0]))).T
        # It never changes, so ``h *= 2`` makes a new array.
        if any(out is self for out in keywords.get("out", ())):
            del keywords["out"]
        arrays = (np.asarray(v) if isinstance(v, InverseHessian) else v for v in inputs)
        found = getattr(ufunc, method)(*arrays, **keywords)
        form = tuple("H" if isinstance(v, InverseHessian) else np.ndim(v) for v in inputs)
        is_linear = (ufunc, *form) in _LINEAR and method == "__call__" and not keywords
        return self._operator_of(found) if is_linear and found.dtype == self.dtype else found

    def __array_function__(self, function: Any, types: Any, args: Any, keywords: Any) -> Any:
        if function in _OF_THE_DIAGONAL and len(args) == 1 and not keywords:
            return self.diagonal().sum() if function is np.trace else self.diagonal()
        return np.empty(0).__array_function__(function, (np.ndarray,), args, keywords)

    def __pow__(self, power: Any) -> Any:
        if self._is_operator and isinstance(power, int | np.integer) and power >= 0:
            return self._operator_of(np.linalg.matrix_power(self.todense(), int(power)))
        return super().__pow__(power)

    def __mul__(self, other: Any) -> Any:
        return self.dot(other) if self._is_operator and np.ndim(other) else super().__mul__(other)

    def __getattr__(self, name: str) -> Any:
        if name not in _OF_ARRAYS:
            raise AttributeError(f"hess_inv has no attribute {name!r}; todense() gives an array")
        return getattr(self.todense(), name)

    def __getitem__(self, index: Any) -> Any:
        return np.array(self._used()[index])[()]

    def __iter__(self) -> Iterator[Array]:
        return iter(self.todense())

    def __len__(self) -> int:
        return self._n

    def __repr__(self) -> str:
        return f"<{self._n}x{self._n} InverseHessian>"

    def __deepcopy__(self, memo: object = None) -> Self:
        return self._twin() if self._is_patched else self

    __copy__ = __deepcopy__

    def _twin(self) -> Self:
        twin = object.__new__(type(self))
        twin.__setstate__(self.__getstate__())
        return twin

    def __reduce_ex__(self, protocol: SupportsIndex) -> tuple[Any, ...]:
        return object.__new__, (InverseHessian,), self.__getstate__()

    def __getstate__(self) -> dict[str, Any]:
        matrix, reason, at_bounds = self._settled(is_storing=True)
        state = {"measured": matrix, "unmeasured" if matrix is None else "doubt": reason}
        kind = {"operator": self._is_operator, "scipys_class": self._scipys_class}
        return self._memory() | state | kind | {"at_bounds": at_bounds}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._learnt = {name: state[name] for name in MEMORY_KEYS}
        self._n, self._is_operator, matrix = (
            len(state["base"]),
            state["operator"],
            state["measured"],
        )
        reason = state["unmeasured"] if matrix is None else state.get("doubt")
        self._finding = Finding(matrix, reason, state["at_bounds"])
        if scipys_class := state.get("scipys_class"):
            self._pass_for(scipys_class)


@functools.cache
def _also_a(scipys_class: type) -> Any:
    """SciPy is optional, so a subclass of its operator cannot be written out."""
    members: dict[str, Any] = {"__module__": "rscg", "transpose": InverseHessian.adjoint}
    members |= dict.fromkeys(["_matvec", "_matmat", "_rmatvec", "_rmatmat"], InverseHessian.dot)
    return type(InverseHessian.__name__, (InverseHessian, scipys_class), members)
