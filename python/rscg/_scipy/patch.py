"""rscg under libraries that call SciPy.

SciPy's public functions check their arguments, and then look up a private function for the method.
Those are what is replaced. So a name that was imported earlier is reached too, and every other
method, and the choice of SLSQP for constraints, stays SciPy's.
"""

import contextlib
import functools
import importlib
import inspect
import re
import threading
from collections.abc import Callable, Collection, Iterator
from types import ModuleType
from typing import Any

import numpy as np

from rscg._errors import warn
from rscg._scipy import solvers, statuses
from rscg._scipy.dense import with_dense_hess_inv
from rscg._scipy.solvers import Call, Solver
from rscg._solve.options import HESS_INV_CHOICES
from rscg._solve.result import OptimizeResult

_lock = threading.Lock()
#: The patches that are in force. Nested and overlapping ones each end only themselves.
_patches: set["_Patch"] = set()
_originals: dict[tuple[ModuleType, str], Callable[..., Any]] = {}
#: Not a context variable, which in free-threaded Python a new thread would inherit for good.
_this_thread = threading.local()
#: SciPy broadcasts a gradient of one element, which some of statsmodels' models count on.
_ONE_FOR_ALL = re.compile(r"the gradient \(jac\) must have the shape .*, got shape \(1,\)")


class _Patch(contextlib.AbstractContextManager[None]):
    def __enter__(self) -> None:
        with _lock:
            _install()
            _patches.add(self)

    def __exit__(self, *_: object) -> None:
        with _lock:
            _patches.discard(self)
            if not _patches:
                _restore()

    def __repr__(self) -> str:
        return f"<rscg's patch of SciPy, {'in force' if self in _patches else 'ended'}>"


def patch_scipy() -> contextlib.AbstractContextManager[None]:
    """Has rscg do the work of SciPy's L-BFGS-B, BFGS and CG, for all code in this process.

    That covers ``scipy.optimize.minimize``, ``fmin_l_bfgs_b``, ``fmin_bfgs`` and ``fmin_cg``,
    whenever they were imported. It lasts until ``unpatch_scipy()``, or in a ``with`` statement
    until the block ends.
    """
    patch = _Patch()
    patch.__enter__()
    return patch


def unpatch_scipy() -> None:
    """Undoes every ``patch_scipy()``. If there is none, it does nothing."""
    with _lock:
        _patches.clear()
        _restore()


@contextlib.contextmanager
def unpatched() -> Iterator[None]:
    """SciPy's own solvers for this thread, whether or not it is patched."""
    before, _this_thread.is_unpatched = _is_unpatched(), True
    try:
        yield
    finally:
        _this_thread.is_unpatched = before


def _is_unpatched() -> bool:
    return getattr(_this_thread, "is_unpatched", False)


def _l_bfgs_b(call: Call, options: dict[str, Any]) -> OptimizeResult:
    return statuses.as_halted(solvers.l_bfgs_b(call, options))


_SLOTS: dict[tuple[str, str], Solver] = {
    ("_minimize", "_minimize_lbfgsb"): _l_bfgs_b,
    ("_minimize", "_minimize_bfgs"): solvers.bfgs,
    ("_minimize", "_minimize_cg"): solvers.cg,
    ("_lbfgsb_py", "_minimize_lbfgsb"): solvers.l_bfgs_b_of_fmin,
    ("_optimize", "_minimize_bfgs"): solvers.bfgs,
    ("_optimize", "_minimize_cg"): solvers.cg,
}


def _install() -> None:
    if _originals:
        return
    try:
        scipy = importlib.import_module("scipy.optimize")
    except ImportError as error:
        raise ImportError("patch_scipy() needs SciPy; pip install scipy") from error
    if missing := [slot for slot in _SLOTS if not hasattr(getattr(scipy, slot[0], None), slot[1])]:
        raise ImportError(
            f"this SciPy cannot be patched, since it has no scipy.optimize.{'.'.join(missing[0])}; "
            "upgrade rscg, or call rscg.minimize directly"
        )
    for (owner, name), solver in _SLOTS.items():
        module = getattr(scipy, owner)
        original = _originals[module, name] = getattr(module, name)
        # fmin_bfgs reads hess_inv whether or not its caller will.
        is_dense = (owner, name) == ("_minimize", "_minimize_bfgs")
        setattr(module, name, _stand_in(original, solver, scipy.OptimizeResult, is_dense))


def _restore() -> None:
    while _originals:
        (module, name), original = _originals.popitem()
        setattr(module, name, original)


def _stand_in(
    original: Callable[..., Any], solver: Solver, kind: type, is_dense: bool
) -> Callable[..., Any]:
    result_class = with_dense_hess_inv(kind, is_patched=True) if is_dense else kind
    scipy = importlib.import_module("scipy")
    takes_bounds = original.__name__ == "_minimize_lbfgsb"
    positions = ("args", "jac", "bounds" if takes_bounds else "callback")
    known = inspect.signature(original).parameters.keys()

    @functools.wraps(original)
    def solve(fun: Any, x0: Any, *positional: Any, **keywords: Any) -> Any:
        if _is_unpatched() or not _is_a_start(x0):
            return original(fun, x0, *positional, **keywords)
        options = dict(zip(positions, positional, strict=False)) | keywords
        if strangers := [name for name in options if not _is_meant(name, options[name], known)]:
            warn(f"Unknown solver options: {', '.join(strangers)}")
            options = {name: options[name] for name in options.keys() - strangers}
        args, jac, callback = (options.pop(name, None) for name in ("args", "jac", "callback"))
        call = Call(
            fun,
            np.ravel(x0),
            () if args is None else tuple(args),
            jac,
            options.pop("bounds", None),
            callback and functools.partial(_forward, callback, kind),
            is_patched=True,
        )
        try:
            result = result_class(solver(call, solvers.given(options)))
            if (hess_inv := dict.get(result, "hess_inv")) is not None:
                hess_inv._is_patched = True
                if takes_bounds:
                    hess_inv._pass_for(scipy.optimize.LbfgsInvHessProduct)
            result.message = statuses.in_words_of(scipy.__version__, result.message)
            return result
        except ValueError as error:
            if not _ONE_FOR_ALL.fullmatch(str(error)):
                raise
        return original(fun, x0, *positional, **keywords)

    return solve


def _is_meant(name: str, value: Any, known: Collection[str]) -> bool:
    """Of rscg's own options only ``hess_inv`` counts, whose words no code can pass by accident."""
    is_word = isinstance(value, str) and value.lower() in HESS_INV_CHOICES
    return name in known or (name == "hess_inv" and is_word)


def _is_a_start(x0: Any) -> bool:
    """rscg refuses some starts to which SciPy has an answer, and libraries count on that answer."""
    start = np.asarray(x0)
    return start.dtype.kind in "biuf" and start.size > 0 and bool(np.isfinite(start).all())


def _forward(callback: Any, kind: type, intermediate_result: OptimizeResult) -> None:
    """SciPy has wrapped the user's callback in one that takes a result, and reads its flag."""
    try:
        callback(kind(intermediate_result))
    except StopIteration:
        callback.stop_iteration = True
        raise
