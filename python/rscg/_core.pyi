"""The compiled core. It trusts the package to have checked and converted users' arguments."""

from collections.abc import Callable, Sequence
from typing import Any, Self, TypeAlias, TypedDict, final, type_check_only

import numpy as np
from numpy.typing import NDArray

__all__ = [
    "FILTER_REACH",
    "SCALARS",
    "STATE",
    "VERSION",
    "Bounds",
    "Builtin",
    "CallLog",
    "Callables",
    "Compiled",
    "Extras",
    "Handover",
    "Method",
    "Projection",
    "Roughness",
    "Settings",
    "Steppers",
    "Window",
    "adaptive_medians",
    "check_gradient",
    "find_root",
    "functions",
    "minimize",
    "perturbed",
    "projected",
    "require_room",
    "rule_parameters",
    "rules",
    "run_jobs",
    "run_systems",
    "search_parameters",
    "searches",
    "solve_rows",
    "split_table",
    "system_residual",
    "system_rows",
]

_Array: TypeAlias = NDArray[np.float64]
_Given: TypeAlias = Sequence[tuple[str, float]]
_Parameter: TypeAlias = tuple[str, float, str]
_Report: TypeAlias = tuple[Any, ...]

_Sides: TypeAlias = tuple[_Array, _Array, float] | None

VERSION: str
FILTER_REACH: int
SCALARS: list[str]
STATE: list[str]

@type_check_only
class _Rule(TypedDict):
    name: str
    aliases: list[str]
    source: str
    beta: str
    theta: str | None
    gamma: str | None
    parameters: list[_Parameter]
    search: str
    search_parameters: list[tuple[str, float]]
    note: str

@type_check_only
class _Search(TypedDict):
    name: str
    source: str
    accepts: str
    parameters: list[_Parameter]

@type_check_only
class _Function(TypedDict):
    name: str
    collection: str
    formula: str
    dimensions: str
    start: str
    alias_of: str | None
    note: str

@type_check_only
class _System(TypedDict):
    name: str
    formula: str
    lower: float
    caps_sum: bool
    source: str
    note: str

def rules() -> list[_Rule]: ...
def searches() -> list[_Search]: ...
def functions() -> list[_Function]: ...
def rule_parameters(name: str, given: _Given) -> list[float]: ...
def search_parameters(name: str, given: _Given) -> list[float]: ...
def adaptive_medians(band: _Array, width: int) -> _Array: ...
def require_room(vectors: int, n: int) -> None: ...
def perturbed(x: _Array, size: float, seed: int) -> _Array: ...

@final
class Method:
    def __new__(
        cls,
        directions: Any,
        searching: tuple[Any, ...],
        restart: Any,
        estimates: bool,
        band: int,
        diagonal: bool,
        sparse: bool | None,
    ) -> Self: ...
    def with_pattern(self, n: int, rows: NDArray[Any], columns: NDArray[Any]) -> Method: ...
    def coefficients(self, rows: Sequence[Sequence[float]]) -> list[list[float]]: ...

@final
class Settings:
    def __new__(
        cls,
        gtol: float,
        goal: str,
        negligible: float,
        margin: float,
        norm: float,
        ftol: float | None,
        max_step: float | None,
        maxiter: int | None,
        maxfev: int | None,
        max_time: float | None,
        history: bool,
        threads: int,
        diagnose: str,
        maxfun: int | None,
        rounds_x: bool,
        stop: Any,
    ) -> Self: ...
    def stops(self, scalars: Sequence[float], extras: Sequence[float]) -> bool: ...

@final
class Extras:
    def __new__(
        cls,
        differencing: tuple[bool, _Array, bool] | None,
        hidden_calls: int,
        preconditioner: _Array | Callable[[_Array], _Array] | None,
        observer: Callable[[Any, float, float, int, Any], bool] | None,
        observer_wants_x: bool,
    ) -> Self: ...

@final
class CallLog:
    def __new__(cls, n: int) -> Self: ...
    @property
    def first_value(self) -> float: ...
    def read(self) -> list[tuple[_Array, float]]: ...

@final
class Callables:
    def __new__(
        cls,
        fun: Any,
        jac: Any,
        joint: bool,
        args: tuple[Any, ...],
        shape: Sequence[int],
        reader: Any,
        along_axes: Any,
        log: CallLog | None,
    ) -> Self: ...

@final
class Builtin:
    def __new__(cls, name: str, n: int | None, start: str | Sequence[float]) -> Self: ...
    @property
    def n(self) -> int: ...
    @property
    def fmin(self) -> float | None: ...
    def x0(self) -> _Array: ...
    def fg(self, x: _Array) -> tuple[float, _Array]: ...

@final
class Compiled:
    def __new__(cls, address: int, data: int, owners: object) -> Self: ...
    def fg(self, x: _Array) -> tuple[float, _Array]: ...

@final
class Handover:
    def __new__(cls, earlier: tuple[_Array, _Array, _Array, int | None] | None) -> Self: ...
    def read(self) -> tuple[_Array, _Array, _Array | None, int | None] | None: ...

@final
class Bounds:
    def __new__(cls, lower: _Array, upper: _Array) -> Self: ...
    def sides(self) -> tuple[_Array, _Array]: ...

@final
class Window:
    def best(self) -> tuple[Any, ...]: ...

@final
class Roughness:
    def __new__(cls, noisy: _Array, filtered: _Array, width: int) -> Self: ...
    def fg(self, x: _Array) -> tuple[float, _Array]: ...

_Native: TypeAlias = Builtin | Compiled | Roughness

@final
class Steppers:
    def __new__(
        cls,
        starts: _Array,
        n: int,
        method: Method,
        settings: Settings,
        extras: Extras | None,
        boxes: Sequence[Bounds | None],
        handovers: Sequence[Handover],
    ) -> Self: ...
    @property
    def running(self) -> int: ...
    def ask(self) -> _Array: ...
    def optional_rows(self) -> list[int]: ...
    def tell(self, values: _Array, gradients: _Array | None) -> None: ...
    @property
    def window(self) -> Window: ...
    def look(self) -> None: ...
    def reports(self) -> list[_Report]: ...

def minimize(
    objective: Callables | _Native,
    x0: _Array | None,
    method: Method,
    settings: Settings,
    extras: Extras | None,
    bounds: Bounds | None,
    handover: Handover | None = None,
) -> _Report: ...
def check_gradient(
    callables: Callables, x: _Array, bounds: Bounds | None
) -> tuple[bool, bool, list[int], float | None, str]: ...
def run_jobs(
    methods: Sequence[Method],
    problems: list[tuple[_Native, _Array | None, Bounds | None] | None],
    jobs: Sequence[tuple[int, int, float, int]],
    settings: Settings,
    keeps_x: bool,
    deliver: Callable[[list[tuple[int, Any, _Array | None]]], Any],
) -> None: ...
def solve_rows(
    objective: _Native,
    starts: _Array,
    n: int,
    method: Method,
    settings: Settings,
    extras: Extras | None,
    boxes: Sequence[Bounds | None],
    handovers: Sequence[Handover],
    show: Callable[[int], Any] | None,
) -> list[_Report]: ...

@final
class Projection:
    def __new__(
        cls, direction: Any, functions: Sequence[Any], restart: Any, search: dict[str, Any]
    ) -> Self: ...

def system_rows() -> list[_System]: ...
def system_residual(name: str, x: _Array) -> _Array: ...
def projected(x: _Array, sides: _Sides) -> _Array: ...
def find_root(
    function: str | Callable[[_Array], _Array],
    x0: _Array,
    sides: _Sides,
    project: Callable[[_Array], _Array] | None,
    solver: tuple[Any, ...],
    observer: Callable[[_Array, _Array, int], bool] | None,
) -> _Report: ...
def run_systems(
    solvers: Sequence[tuple[Any, ...]],
    systems: Sequence[tuple[str, int, _Array, _Sides] | None],
    jobs: Sequence[tuple[int, int, float, int]],
    threads: int,
    keeps_x: bool,
    deliver: Callable[[list[tuple[int, Any, _Array | None]]], Any],
) -> None: ...
def split_table(
    text: str, delimiter: str, width: int, headers: Sequence[Sequence[str]]
) -> tuple[list[tuple[list[str], _Array, NDArray[np.uintp]]], NDArray[np.uintp], int | None]: ...
