"""``minimize`` with ``jac="jax"``: pytrees in and out, and a word on float32."""

from collections.abc import Callable
from typing import Any

from rscg._errors import warn
from rscg._objectives.arrays import Array
from rscg._objectives.jax import import_jax
from rscg._objectives.jax_bounds import array_pairs, tree_pairs
from rscg._objectives.pytrees import OneArray, Tree, is_tree
from rscg._solve.hooks import takes_a_result
from rscg._solve.result import OptimizeResult
from rscg._solve.status import Status

_FROM_ROUNDING = (Status.NOISE, Status.LINE_SEARCH_FAILED, Status.NOT_SMOOTH, Status.BAD_GRADIENT)


def minimize_with_jax(
    minimize: Callable[..., OptimizeResult],
    fun: Callable[..., Any],
    x0: Any,
    args: Any,
    bounds: Any,
    callback: Any,
) -> OptimizeResult:
    """``minimize`` already has the caller's other arguments."""
    args = args if isinstance(args, tuple) else (args,)
    form = Tree(x0) if is_tree(x0, lambda x: fun(x, *args)) else OneArray(x0)

    def of_solvers_x(x: Any, *args: Any) -> Any:
        return fun(form.build(x), *args)

    shown = _showing(callback, form.build) if callable(callback) else callback
    if isinstance(form, OneArray):
        pairs = None if bounds is None else array_pairs(form, bounds)
        result = minimize(fun, x0, args, bounds=pairs, callback=shown)
    else:
        if form.doubtful:
            warn(
                f"Integers in a dataclass are not fitted, and so {', '.join(form.doubtful)} will "
                "stay as given. Make such a field real to fit it, or else annotate it as int."
            )
        pairs = None if bounds is None else tree_pairs(form, bounds)
        result = minimize(of_solvers_x, form.start, args, bounds=pairs, callback=shown)
        if "hess_inv" in result:
            result.hess_inv._kept = form
    if result.status in _FROM_ROUNDING:
        result.message += _on_precision(lambda x: of_solvers_x(x, *args), result.x, form.dtypes)
    result.update(x=form.build(result.x), jac=form.gradient(result.jac))
    if "allvecs" in result:
        result.allvecs = list(map(form.build, result.allvecs))
    return result


def _showing(callback: Callable[..., Any], build: Callable[[Array], Any]) -> Callable[..., Any]:
    if not takes_a_result(callback):
        return lambda x: callback(build(x))
    return lambda intermediate_result: callback(
        intermediate_result=OptimizeResult(intermediate_result, x=build(intermediate_result.x))
    )


def _on_precision(fun: Callable[[Any], Any], x: Array, dtypes: list[Any]) -> str:
    """Names a short type, since its rounding may be what ended the solve."""
    jax = import_jax()
    value = jax.eval_shape(lambda x: jax.numpy.asarray(fun(x)), x)
    coarsest = min([value.dtype, *dtypes], key=lambda dtype: dtype.itemsize)
    if coarsest.itemsize >= 8:
        return ""
    remedy = (
        "convert x0 and the data of fun"
        if jax.config.jax_enable_x64
        else "call jax.config.update('jax_enable_x64', True) before creating any array"
    )
    return f" JAX computed this in {coarsest.name}; for float64, {remedy}."
