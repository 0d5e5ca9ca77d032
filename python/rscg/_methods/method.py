"""A method: directions, a line search and restarts."""

import functools
from collections.abc import Callable
from typing import Any

from rscg import _core
from rscg._catalog import DEFAULT_METHODS, RULES
from rscg._errors import legible
from rscg._methods import arguments
from rscg._methods.linesearch import LineSearch, as_search, numeric_parameters, spelt_out
from rscg._methods.projection import Projection, as_projection

Coefficient = str | float | Callable[..., float]


class Method:
    """A rule for directions, with its line search and restarts.

    Args:
        name: One of ``methods()``, in any letter case, or a formula for β. The default is ``auto``.
            Keywords may follow in the same text: ``"(gy - t * gd) / dy; t = 2 * yy / dy"``.
        beta, theta, gamma: The coefficients in ``d ← −θg + βd + γy``, each a formula such as
            ``"max(0, gy) / pp"``, in plain text or LaTeX, or a Python function of the scalars
            that it names.
        direction: A formula for the whole direction, such as ``"-g + HS * d - gd / dy * y"``.
            Beside it, ``beta``, ``theta`` and ``gamma`` are names like any other.
        line_search: A name or a ``LineSearch``. The default is the one in the rule's paper.
            Given to ``cg`` or ``auto``, it decides every step, so none is estimated.
            A ``Projection`` makes this a method for ``root``, as does a name such as ``httcgp``.
        restart: ``None``, ``"powell"``, a number of iterations between restarts, or a condition
            such as ``"abs(gp) >= 0.2 * gg"``.
        accelerate: Whether to move on from each accepted step to the zero of the slope's secant.
        memory: The pairs of vectors that ``auto`` keeps. 0 makes it ``cg``.
        band: ``False`` stops ``auto`` from looking for a banded Hessian. A number is the band's
            half-width, which is then measured at once: 1 for a tridiagonal Hessian.
        sparse: ``False`` stops ``auto`` from searching for a sparse Hessian, and ``True`` has it
            search at once. By default it does so only in a solve that promises to be long.
        diagonal: ``False`` has ``auto`` learn one scale for all variables, not one for each. It
            then moves only along sums of gradients, so a flat direction keeps its start.
        label: What tables and plots call the method.
        **parameters: Constants such as ``mu=1.2``, and named formulas such as ``z="y + t * s"``.
    """

    __module__ = "rscg"
    __slots__ = (
        "_core",
        "_directions",
        "_estimates",
        "_given",
        "_has_memory",
        "_name",
        "_parameters",
        "_projection",
        "_readings",
        "_restart",
        "_search",
    )

    def __init__(
        self,
        name: str | None = None,
        *,
        beta: Coefficient | None = None,
        theta: Coefficient | None = None,
        gamma: Coefficient | None = None,
        direction: str | None = None,
        line_search: str | LineSearch | None = None,
        restart: str | int | None = None,
        accelerate: bool | None = None,
        memory: int | None = None,
        band: bool | int | None = None,
        sparse: bool | None = None,
        diagonal: bool | None = None,
        label: str | None = None,
        **parameters: float | str,
    ) -> None:
        keywords = {
            "beta": beta,
            "theta": theta,
            "gamma": gamma,
            "direction": direction,
            "line_search": line_search,
            "restart": restart,
            "accelerate": accelerate,
            "memory": memory,
            "band": band,
            "sparse": sparse,
            "diagonal": diagonal,
            "label": label,
        }
        try:
            self._set_up(*arguments.sort_out(name, keywords, parameters))
        except TypeError as error:
            # What is wrong within a text is wrong with its value, not with its type.
            if isinstance(name, str) and ";" in name:
                raise ValueError(str(error)) from None
            raise

    def _set_up(self, name: str | None, given: dict[str, Any], own: dict[str, Any]) -> None:
        self._name, self._given = name, given
        line_search, restart = self._given.pop("line_search", None), self._given.get("restart")
        self._restart: Any = 0 if restart == "powell" else restart
        self._directions: Any
        self._parameters: dict[str, float] = {}
        self._readings: dict[str, str | None] = {}
        self._projection: _core.Projection | None = None
        if search := as_projection(line_search, name):
            self._set_up_for_equations(search, own)
            return
        if self._name is None:
            usual = LineSearch("strong-wolfe")
            self._read_formulas(own)
        elif self._name in RULES:
            usual = self._take_rule(self._name, own)
        else:
            self._directions = 0 if self._name == "cg" else self._given.get("memory")
            usual = LineSearch("strong-wolfe", sigma=0.1 if self._directions == 0 else 0.9)
            self._take_others(own, [])
        self._search: LineSearch = as_search(line_search, usual)
        self._estimates: bool = (
            self._name in DEFAULT_METHODS
            and line_search is None
            and "accelerate" not in self._given
        )
        self._has_memory: bool = self._name == "auto" and self._directions != 0
        self._core = self._build(self._search)

    def _set_up_for_equations(self, search: Projection, own: dict[str, Any]) -> None:
        if self._name in DEFAULT_METHODS:
            raise ValueError(
                f"{self._name} takes no Projection; for equations, use 'auto' as it is, or a "
                "published method such as 'httcgp', a rule or a formula"
            )
        if "accelerate" in self._given:
            raise ValueError("accelerate needs a function to minimise; try Projection(inertia=...)")
        self._search, self._estimates, self._has_memory = search, False, False
        if self._name in RULES:
            own = self._take_numbers(self._name, own)
        self._read_formulas(own, for_equations=True)
        self._projection = search._around(self._directions, self._restart)

    def _refuse_if_for_equations(self) -> None:
        if self._projection is not None:
            raise ValueError(
                f"{self.label} solves equations, since its line search is a Projection; "
                "use it in rscg.root, or on systems such as the suite 'monotone'"
            )

    def _take_rule(self, name: str, own: dict[str, Any]) -> LineSearch:
        """Sets the directions of a named rule, and returns its paper's search."""
        rule, others = RULES[name], self._take_numbers(name, own)
        self._take_others(others, list(self._parameters))
        return LineSearch(rule["search"], **dict(rule["search_parameters"]))

    def _take_numbers(self, name: str, own: dict[str, Any]) -> dict[str, Any]:
        """Sets a named rule with its constants, and returns the rest of ``own``."""
        names = [declared[0] for declared in RULES[name]["parameters"]]
        numbers = {k: v for k, v in own.items() if spelt_out(k) in names and not _is_formula(v)}
        given = numeric_parameters(numbers)
        self._directions = (name, given)
        self._parameters = dict(zip(names, _core.rule_parameters(name, given), strict=True))
        return {k: v for k, v in own.items() if k not in numbers}

    def _take_others(self, own: dict[str, Any], declared: list[str]) -> None:
        """Reads a built-in method's formulas, which are for its restart or for a parameter."""
        names = list(map(spelt_out, own))
        if isinstance(self._restart, str) or set(names) & set(declared):
            self._read_formulas(own)
        else:
            arguments.refuse_strangers(str(self._name), names, declared)

    def _read_formulas(self, own: dict[str, Any], *, for_equations: bool = False) -> None:
        from rscg._methods.definition import define  # The parser is loaded only when it is needed.

        names = list(map(spelt_out, own))
        own = {k: v for k, v in self._parameters.items() if k not in names} | own
        try:
            definition = define(self._name, self._given, own, for_equations)
        except ValueError:
            arguments.explain_slips(self._given, own)
            raise
        self._directions = definition.directions or self._directions
        self._restart = definition.restart or self._restart
        self._parameters, self._readings = definition.numbers, definition.readings
        self._given |= definition.parts

    def _build(self, search: LineSearch, directions: Any = None) -> _core.Method:
        """The core's method, with this search and perhaps other β, θ and γ."""
        # An estimated step would bypass the conditions that another search was chosen for.
        estimates = self._estimates and search is self._search
        return _core.Method(
            directions or self._directions,
            search._parts(accelerate="accelerate" in self._given),
            self._restart,
            estimates,
            self._given.get("band", "diagonal" not in self._given),
            self._given.get("diagonal", True),
            self._given.get("sparse") if self._name == "auto" else None,
        )

    def _watched(self, functions: list[Callable[[Any], float]]) -> _core.Method:
        """The core's method, with functions that stand in for its θ, β and γ."""
        zeros = [(0.0, ())], [0, 0, 0]
        reads_f = getattr(self._directions, "reads_f", False)
        return self._build(self._search, (zeros, functions, reads_f))

    def _core_with_wolfe(self, c1: float | None, c2: float | None) -> _core.Method:
        """The core's method, with SciPy's ``c1`` and ``c2`` as the search's delta and sigma."""
        self._refuse_if_for_equations()
        if c1 is None and c2 is None:
            return self._core
        return self._build(self._search_with_wolfe(c1, c2))

    def _search_with_wolfe(self, c1: float | None, c2: float | None) -> LineSearch:
        values: dict[str, Any] = self._search.parameters
        given = {name: c for name, c in [("delta", c1), ("sigma", c2)] if c is not None}
        if c2 is None and given.get("delta", 0) >= values.get("sigma", 1):
            given["sigma"] = SCIPY_C2
        try:
            return LineSearch(self._search.name, **values | given)
        except ValueError as error:
            raise ValueError(
                f"'c1' and 'c2' are the line search's delta and sigma, and {error}"
            ) from None

    @property
    def name(self) -> str | None:
        """The built-in method's name, or ``None`` for a formula."""
        return self._name

    @property
    def line_search(self) -> LineSearch:
        """The search, with all its parameters."""
        return self._search

    @property
    def parameters(self) -> dict[str, float]:
        """The rule's or the formulas' constants, defaults included."""
        return dict(self._parameters)

    @property
    def label(self) -> str:
        """The label given, or else the name or formula with what differs from its defaults."""
        if "label" in self._given:
            return str(self._given["label"])
        declared = RULES[self._name]["parameters"] if self._name in RULES else []
        defaults = {name: default for name, default, _ in declared}
        changed = {k: v for k, v in self._parameters.items() if v != defaults.get(k)}
        settings = self._read(self._given) | changed
        base = self._name or _short(
            settings.pop("direction" if "direction" in self._given else "beta")
        )
        details = ", ".join(f"{name}={_short(value)}" for name, value in settings.items())
        return base + (f"{'' if self._name else ' '}({details})" if details else "")

    def _keywords(self) -> dict[str, Any]:
        """Arguments that make the same method."""
        search = {} if self._estimates else {"line_search": self._search}
        return self._given | self._parameters | search

    def _under(self, search: str | LineSearch) -> "Method":
        """With exactly this search: a bare name does not bring a rule's own parameters."""
        keywords = self._keywords()
        keywords["line_search"] = as_projection(search) or as_search(
            search, LineSearch(as_search(search, self._search).name)
        )
        return Method(self._name, **keywords)

    def _as_read(self) -> dict[str, Any]:
        return self._read(self._keywords())

    def _read(self, keywords: dict[str, Any]) -> dict[str, Any]:
        return {k: v for k, v in (keywords | self._readings).items() if v is not None}

    def __repr__(self) -> str:
        def show(value: object) -> str:
            return (
                f"<{getattr(value, '__module__', '')}.{_short(value)}>"
                if callable(value)
                else repr(value)
            )

        settings = [f"{name}={show(value)}" for name, value in self._as_read().items()]
        return f"Method({', '.join([repr(self._name)] * bool(self._name) + settings)})"

    def __str__(self) -> str:
        return legible(repr(self))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Method) and (self._name, self._as_read()) == (
            other._name,
            other._as_read(),
        )

    def __hash__(self) -> int:
        return hash(repr(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return functools.partial(Method, self._name, **self._keywords()), ()


SCIPY_C1, SCIPY_C2 = 1e-4, 0.4


def _short(value: object) -> str:
    if callable(value):
        return str(getattr(value, "__name__", type(value).__name__))
    return (
        repr(value).removesuffix(".0") if isinstance(value, float) else " ".join(str(value).split())
    )


def _is_formula(value: object) -> bool:
    """Text for a rule's parameter is a formula, unless it is a number in quotes."""
    return isinstance(value, str) and not value.replace(".", "", 1).strip("+- ").isdigit()


_named = functools.lru_cache(maxsize=256)(Method)


def as_method(method: str | Method | None, **keywords: Any) -> Method:
    """A ``Method`` as it is, or one made from a name or a formula."""
    if isinstance(method, Method):
        return method
    if keywords or not (method is None or isinstance(method, str)):
        return Method(method, **keywords)
    return _named(method)
