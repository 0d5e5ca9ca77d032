"""An inverse Hessian with a caveat, for code that must have a true array."""

import operator
from typing import Any, SupportsIndex

import numpy as np


class FlaggedArray(np.ndarray[Any, Any]):
    """Gives the warning of the ``InverseHessian`` that it came from when it is first used."""

    #: ``None`` for a view or a copy.
    _origin: Any = None

    @property
    def caveat(self) -> str | None:
        return None if self._origin is None else self._origin.caveat

    def _use(self) -> Any:
        if self._origin is not None:
            self._origin._warn_once()
        return np.asarray(self)

    def __array_finalize__(self, source: Any) -> None:
        if isinstance(source, FlaggedArray):
            source._use()

    def __array_wrap__(self, array: Any, *_: Any, **__: Any) -> Any:
        self._use()
        return np.asarray(array)[()]

    def __getitem__(self, index: Any) -> Any:
        return self._use()[index]

    def tolist(self) -> Any:
        return self._use().tolist()

    def __repr__(self) -> str:
        return repr(np.asarray(self))

    def __str__(self) -> str:
        return str(np.asarray(self))

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        if self._origin is None:
            return np.asarray(self).__reduce_ex__(protocol)
        # This class is private, so a pickle must not name it.
        return operator.methodcaller("_flagging", np.array(self)), (self._origin,)

    def __deepcopy__(self, memo: Any = None) -> Any:
        return np.array(self) if self._origin is None else self._origin._flagging(np.array(self))

    __copy__ = __deepcopy__
