"""Objectives that are C function pointers: numba, ctypes, cffi and ``scipy.LowLevelCallable``.

None of those packages is imported here. An object can only come from one that is loaded already.
"""

import ctypes
import functools
import re
import sys
import weakref
from typing import Any

import numpy as np

from rscg import _core
from rscg._errors import brief

SIGNATURE = "double fg(const double *x, double *g, intptr_t n, void *data)"

_INTEGERS = {
    "int": ctypes.c_int,
    "long": ctypes.c_long,
    "longlong": ctypes.c_longlong,
    "int32_t": ctypes.c_int32,
    "int64_t": ctypes.c_int64,
}
_POINTER_SIZED = "|".join(
    ["intptr_t", "npy_intp", "ptrdiff_t", "s?size_t", "Py_ssize_t"]
    + [
        name
        for name, kind in _INTEGERS.items()
        if ctypes.sizeof(kind) == ctypes.sizeof(ctypes.c_void_p)
    ]
)
_ARRAY = r"(double|void)\*"
_ACCEPTED = rf"double\({_ARRAY},{_ARRAY},u?({_POINTER_SIZED}),\w+\*+\)"
_FUNCTION_POINTER: Any = ctypes._CFuncPtr  # type: ignore[attr-defined]
_NEEDS_GIL = 4
_CFFI_POINTERS = ("pointer", "array", "function")
#: A ``cfunc`` never changes, so a loop of solves checks it once.
_NUMBA_ADDRESSES: weakref.WeakKeyDictionary[Any, int] = weakref.WeakKeyDictionary()


@functools.lru_cache(maxsize=64)
def _check_signature(signature: str) -> None:
    bare = re.sub(r"\b(const|unsigned|struct)\b|\(\*\)|\s", "", signature)
    if not re.fullmatch(_ACCEPTED, bare):
        raise TypeError(f"a compiled fun must have the signature {SIGNATURE}, got {signature}")


def _c_name(kind: Any) -> str:
    if kind is None:
        return "void"
    if getattr(kind, "_dtype_", None) is not None:  # From numpy.ctypeslib.ndpointer.
        return f"{'double' if kind._dtype_ == np.float64 else kind._dtype_} *"
    if isinstance(getattr(kind, "_type_", None), type):
        return f"{_c_name(kind._type_)} *"
    if isinstance(kind, type) and issubclass(kind, ctypes.c_void_p | ctypes.c_char_p):
        return "void *"
    return str(getattr(kind, "__name__", kind)).removeprefix("c_")


@functools.lru_cache(maxsize=64)
def _check_ctypes(result: Any, arguments: tuple[Any, ...]) -> None:
    _check_signature(f"{_c_name(result)} ({', '.join(map(_c_name, arguments))})")


def _from_ctypes(function: Any) -> int:
    if function._flags_ & _NEEDS_GIL:
        raise TypeError(
            "a compiled fun runs without the GIL; "
            "load it with CDLL or CFUNCTYPE, not PyDLL or PYFUNCTYPE"
        )
    if function.argtypes is not None:
        _check_ctypes(function.restype, tuple(function.argtypes))
    elif function.restype not in (ctypes.c_int, ctypes.c_double):  # c_int is what ctypes assumes.
        _check_signature(f"{_c_name(function.restype)} (...)")
    return ctypes.c_void_p.from_buffer(function).value or 0


def _is_cffi(thing: object) -> bool:
    return type(thing).__module__ == "_cffi_backend"


def _is_cffi_pointer(thing: object) -> bool:
    """cffi would as readily cast a number to an address."""
    if not _is_cffi(thing):
        return False
    ffi = sys.modules["_cffi_backend"].FFI()
    return isinstance(thing, ffi.CData) and ffi.typeof(thing).kind in _CFFI_POINTERS


def _cffi_address(pointer: Any) -> int:
    return int(sys.modules["_cffi_backend"].FFI().cast("uintptr_t", pointer))


def _from_cffi(function: Any) -> int:
    ffi = sys.modules["_cffi_backend"].FFI()
    if not _is_cffi(function):
        function = ffi.addressof(function.__self__, function.__name__)
    _check_signature(ffi.typeof(function).cname)
    return _cffi_address(function)


def _from_low_level_callable(function: Any) -> tuple[int, int]:
    _check_signature(function.signature)
    capsule = ctypes.py_object(tuple.__getitem__(function, 0))
    pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    context = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object)
    address = pointer(("PyCapsule_GetPointer", ctypes.pythonapi))(
        capsule, function.signature.encode()
    )
    return address, context(("PyCapsule_GetContext", ctypes.pythonapi))(capsule) or 0


def _data_address(args: tuple[Any, ...]) -> int:
    match args:
        case (np.ndarray() as array,) if array.flags.c_contiguous and not array.dtype.hasobject:
            return int(array.ctypes.data)
        case (ctypes.c_void_p() | ctypes._Pointer() as pointer,):
            return ctypes.cast(pointer, ctypes.c_void_p).value or 0
        case (ctypes.Array() | ctypes.Structure() | ctypes._SimpleCData() as data,):
            return ctypes.addressof(data)
        case (pointer,) if _is_cffi_pointer(pointer):
            return _cffi_address(pointer)
    raise TypeError(
        "args for a compiled fun is what its data pointer points at: one contiguous NumPy array, "
        f"ctypes object or cffi pointer, got {brief(args)}; "
        "put a number in an array, as np.array([7.0]) or ffi.new('double *', 7) does"
    )


def compiled(fun: Any, args: tuple[Any, ...]) -> _core.Compiled | None:
    """``fun`` as the core calls it, or ``None`` if it is not a function pointer."""
    kind, data = type(fun), 0
    if kind.__name__ == "CFunc" and kind.__module__.startswith("numba"):
        address = _NUMBA_ADDRESSES.get(fun) or _NUMBA_ADDRESSES.setdefault(
            fun, _from_ctypes(fun.ctypes)
        )
    elif isinstance(fun, _FUNCTION_POINTER):
        address = _from_ctypes(fun)
    elif kind.__name__ == "LowLevelCallable":
        address, data = _from_low_level_callable(fun)
    elif _is_cffi(fun) or (kind is type(len) and _is_cffi(fun.__self__)):
        address = _from_cffi(fun)
    else:
        return None
    if args and data:
        raise ValueError("the LowLevelCallable has user_data, and args gives data too; drop one")
    return _core.Compiled(address, _data_address(args) if args else data, (fun, args))
