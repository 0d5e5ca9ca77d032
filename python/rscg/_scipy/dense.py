"""BFGS's ``hess_inv``, which is a plain array, though it must not be measured unless it is read."""

import copy
import functools
from collections.abc import Iterator
from typing import Any

from rscg._solve.inverse_hessian import InverseHessian

#: SciPy's BFGS takes n³ for a step, so no code that was written for it has more variables.
_LARGEST_ARRAY = 5000


class _DenseWhenRead(dict[str, Any]):
    """For a direct call."""

    _plain: type

    def __getitem__(self, name: str) -> Any:
        value = super().__getitem__(name)
        if isinstance(value, InverseHessian):
            value = self[name] = self._dense(value)
        return value

    @staticmethod
    def _dense(hess_inv: InverseHessian) -> Any:
        # An estimate stays as it is, so that it can give its warning or be a checkpoint.
        return hess_inv if hess_inv.caveat else hess_inv.todense()

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        twin = self.__copy__()
        # Under the patch, this copy has no way to call the function.
        if isinstance(hess_inv := dict.get(twin, "hess_inv"), InverseHessian):
            twin["hess_inv"] = copy.copy(hess_inv)
        return self._plain, ({name: twin[name] for name in twin},)

    def __copy__(self) -> Any:
        return type(self)(dict.items(self))

    def __deepcopy__(self, memo: dict[int, Any]) -> Any:
        return type(self)(copy.deepcopy(list(dict.items(self)), memo))


class _DenseByEveryRoute(_DenseWhenRead):
    """For code under the patch, which can have no ``InverseHessian`` by any of a dict's methods."""

    @staticmethod
    def _dense(hess_inv: InverseHessian) -> Any:
        if len(hess_inv) > _LARGEST_ARRAY:
            return hess_inv
        return hess_inv._flagging() if hess_inv.caveat else hess_inv.todense()

    def __iter__(self) -> Iterator[str]:
        """That this is overridden makes ``dict(result)`` and ``**result`` use ``__getitem__``."""
        return super().__iter__()

    def get(self, name: str, default: Any = None) -> Any:
        return self[name] if name in self else default  # noqa: SIM401

    def pop(self, name: str, *default: Any) -> Any:
        self.get(name)
        return super().pop(name, *default)

    def items(self) -> Any:
        self.get("hess_inv")
        return super().items()

    def values(self) -> Any:
        self.get("hess_inv")
        return super().values()

    def copy(self) -> Any:
        return self.__copy__()

    def __repr__(self) -> str:
        return repr(self._plain(dict.items(self)))


@functools.cache
def with_dense_hess_inv(plain: type, *, is_patched: bool = False) -> Any:
    """A subclass of rscg's class of results, or of SciPy's."""
    members = {"_plain": plain, "__module__": plain.__module__}
    mixin = _DenseByEveryRoute if is_patched else _DenseWhenRead
    return type(plain.__name__, (mixin, plain), members)
