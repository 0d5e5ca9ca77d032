"""rscg as an optimiser of PyTorch."""

import dataclasses
import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

import numpy as np

from rscg._errors import brief, real_number, unknown, warn, whole_number
from rscg._methods.method import Method
from rscg._objectives.arrays import Array
from rscg._solve.options import Options
from rscg._solve.result import OptimizeResult
from rscg._solve.resumed import ResumedSolve
from rscg._solve.status import Status

try:
    import torch
except ImportError as error:
    raise ImportError(
        "rscg.torch needs PyTorch, which cannot be imported: pip install torch"
    ) from error

__all__ = ["Minimizer"]

Loss = TypeVar("Loss")
#: What a step hands to the next. It is about all parameters, but one of them has to hold it.
_CARRIED = ("memory", "stall")


class Minimizer(torch.optim.Optimizer):
    """Minimises a closure's loss with the method ``auto``. It is used like ``torch.optim.LBFGS``.

    Args:
        params: The parameters. Those that are frozen, or that get no gradient, are left alone.
        lr, line_search_fn: A line search always chooses the step, so only ``lr=0`` matters.
        max_iter: The most iterations in a step.
        max_eval: The most calls in a step, unless its first iteration needs more. The default is
            1.25 times ``max_iter``.
        tolerance_grad: A step ends when no component of the gradient is larger.
        tolerance_change: A step ends when an iteration changes the loss, or every parameter, by
            no more.
        history_size: The pairs of vectors that are kept, from one step to the next too.
        maximize: Whether to raise the closure's value instead.
    """

    def __init__(
        self,
        params: Iterable[Any],
        lr: Any = 1,
        max_iter: int = 20,
        max_eval: int | None = None,
        tolerance_grad: float = 1e-7,
        tolerance_change: float = 1e-9,
        history_size: int = 100,
        line_search_fn: str | None = None,
        *,
        maximize: bool = False,
    ) -> None:
        if max_eval is None:
            max_eval = whole_number("max_iter", max_iter, 0) * 5 // 4
        defaults = {
            "lr": lr,
            "max_iter": max_iter,
            "max_eval": max_eval,
            "tolerance_grad": tolerance_grad,
            "tolerance_change": tolerance_change,
            "history_size": history_size,
            "line_search_fn": line_search_fn,
            "maximize": maximize,
        }
        super().__init__(params, defaults)
        _settings(self.param_groups)
        self._carried()

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        for group in self.param_groups:
            # LBFGS has it only in later versions.
            group.setdefault("maximize", self.defaults["maximize"])
        self._carried()

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        """Takes a checkpoint of this class or of ``LBFGS``, whose memory is not used."""
        state = {key: dict(entry) for key, entry in state_dict["state"].items()}
        # Under a parameter, the base class would round it to that parameter's type.
        for entry in list(state.values()):
            if "memory" in entry:
                state["memory"] = entry.pop("memory")
        super().load_state_dict(state_dict | {"state": state})

    # The solver's loop is in Rust, which Dynamo cannot trace. A compiled model stays compiled.
    @torch.compiler.disable  # type: ignore[untyped-decorator]
    def step(self, closure: Callable[[], Loss]) -> Loss:
        """Iterates, leaves the best point in the parameters, and returns the first loss.

        ``closure`` clears the gradients, computes the loss, calls ``backward`` and returns the
        loss. Its data may change between steps, but not within one.
        """
        if not callable(closure):
            raise TypeError(
                f"step needs a closure that computes and returns the loss, got {brief(closure)}"
            )
        group, pairs, options = _settings(self.param_groups)
        closure = torch.enable_grad()(closure)
        first = closure()
        every, carried = self._parameters(), self._carried()
        # Scripts read LBFGS's counts from the state of the first parameter.
        counts = self.state[every[0]] if every else {}
        counts.update(n_iter=counts.get("n_iter", 0), func_evals=counts.get("func_evals", 0) + 1)
        active = {
            i: p.numel() for i, p in enumerate(every) if p.requires_grad and p.grad is not None
        }
        if not any(active.values()):
            if any(p.requires_grad for p in every):
                warn("No parameter has a gradient, so none moves; call backward() in the closure.")
            return first

        with torch.no_grad():
            variables = _Variables([every[i] for i in active], -1 if group["maximize"] else 1)
            start = variables.measure(first)
            stall = carried.pop("stall", {})
            has_stalled = stall.get("at") == (active, start[0])
            if has_stalled and stall["is_final"]:
                # Loops often go on long after the loss has reached its rounding error.
                carried["stall"] = stall
                return first
            # Networks are far from quadratic, so a call is better spent on a new step than on a
            # better one. But only auto's own search can lengthen a step that is far too short.
            search = None if has_stalled else "armijo"
            method = Method("auto", line_search=search, memory=pairs, band=False)
            solve = ResumedSolve(
                variables.place,
                lambda: variables.measure(closure()),
                variables.point(),
                start,
                _recall(carried, active),
            )
            stop = _small_change(start[0], float(group["tolerance_change"]))
            result = solve.run(method, options, stop)
            if result.nit == 0 and result.status == Status.MAX_EVALUATIONS:
                # Otherwise every later step would be cut off in the same search.
                result = solve.run(method, dataclasses.replace(options, maxiter=1, maxfev=None))
        counts["n_iter"] += result.nit
        counts["func_evals"] += solve.calls
        gain = start[0] - result.fun
        if solve.calls and gain <= max(float(group["tolerance_change"]), 0):
            is_final = has_stalled and gain <= 0
            carried["stall"] = {"at": (active, result.fun), "is_final": is_final}
        carried["memory"] = {"active": active} | {
            name: torch.from_numpy(part) if isinstance(part, np.ndarray) else part
            for name, part in solve.memory.items()
        }
        return first

    def _parameters(self) -> list[Any]:
        return [p for group in self.param_groups for p in group["params"]]

    def _carried(self) -> dict[str, Any]:
        """The state that holds ``_CARRIED``, which is moved there from wherever it was.

        PyTorch's checkpoint helpers want a state for each trained parameter, and no other. Earlier
        releases, and ``load_state_dict``, leave these entries beside the parameters' states.
        """
        carried = {
            name: state.pop(name)
            for state in [self.state, *self.state.values()]
            for name in _CARRIED
            if name in state
        }
        trained = [self.state[p] for p in self._parameters() if p.requires_grad]
        holder: dict[str, Any] = trained[-1] if trained else {}
        holder.update(carried)
        return holder


def _recall(carried: dict[str, Any], active: dict[int, int]) -> dict[str, Any] | None:
    """The memory, unless it is of other parameters. ``active`` has their places and sizes."""
    saved = dict(carried.get("memory", {}))
    if saved.pop("active", None) != active:
        return None
    return {
        name: part.numpy(force=True) if torch.is_tensor(part) else part
        for name, part in saved.items()
    }


def _settings(groups: list[dict[str, Any]]) -> tuple[Mapping[str, Any], int, Options]:
    """Read at every step, because schedulers and scripts write to the groups."""
    group = groups[0]
    for other in groups[1:]:
        for name in (group.keys() | other.keys()) - {"params", "param_names", "name"}:
            if group.get(name) != other.get(name):
                raise ValueError(
                    f"all parameters are solved for together, so every group needs the same "
                    f"{name}, got {brief(group.get(name))} and {brief(other.get(name))}"
                )
    for name in ("lr", "tolerance_grad", "tolerance_change"):
        if math.isnan(real_number(name, group[name])) or (name == "lr" and group[name] < 0):
            raise ValueError(f"{name} must be a number, at least 0, got {brief(group[name])}")
    if group["line_search_fn"] not in (None, "strong_wolfe"):
        raise unknown("line_search_fn", group["line_search_fn"], ["strong_wolfe"])
    max_iter = whole_number("max_iter", group["max_iter"], 0)
    options = Options(
        gtol=max(float(group["tolerance_grad"]), 0),
        maxiter=max_iter if group["lr"] else 0,
        maxfev=max(whole_number("max_eval", group["max_eval"], 0), 1),
    )
    pairs = whole_number("history_size", group["history_size"], 1)
    return group, pairs, options


class _Variables:
    """Parameters of any type and device, as one vector of float64."""

    def __init__(self, params: list[Any], sign: int) -> None:
        self._params, self._sign = params, sign
        self._parts = [_real(p, p) for p in params]
        sizes = [part.numel() for part in self._parts]
        self._vector = np.empty(sum(sizes))
        pieces = torch.from_numpy(self._vector).split(sizes)
        self._views = [piece.view(p.shape) for piece, p in zip(pieces, self._parts, strict=True)]

    def point(self) -> Array:
        return self._gather(self._parts)

    def place(self, x: Array) -> None:
        self._vector[:] = x
        for part, view in zip(self._parts, self._views, strict=True):
            part.copy_(view)

    def measure(self, loss: Any) -> tuple[float, Array]:
        """The value and gradient to be minimised, after the closure has returned ``loss``."""
        value = real_number("the loss that the closure returns", loss)
        gradients = (torch.zeros_like(p) if p.grad is None else p.grad for p in self._params)
        gradient = self._gather(map(_real, (g.to_dense() for g in gradients), self._params))
        return (value, gradient) if self._sign > 0 else (-value, -gradient)

    def _gather(self, tensors: Iterable[Any]) -> Array:
        for view, tensor in zip(self._views, tensors, strict=True):
            view.copy_(tensor)
        return self._vector.copy()


def _real(tensor: Any, parameter: Any) -> Any:
    """A lazy conjugate has no real view, so such a parameter is solved for by its conjugate."""
    tensor = tensor.conj() if parameter.is_conj() else tensor
    return torch.view_as_real(tensor.resolve_conj()) if tensor.is_complex() else tensor


def _small_change(value: float, tolerance: float) -> Callable[..., None]:
    """A callback for LBFGS's test, which is absolute where ``ftol`` is relative."""
    x = 0.0

    def stop(intermediate_result: OptimizeResult) -> None:
        nonlocal x, value
        now = intermediate_result
        if value - now.fun < tolerance or abs(now.x - x).max() <= tolerance:
            raise StopIteration
        x, value = now.x, now.fun

    return stop
