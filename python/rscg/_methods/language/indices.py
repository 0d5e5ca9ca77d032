"""Which iteration a paper's k stands for. Papers differ, so a method's own indices must say.

A formula's convention is the j for which g_{k+j} is the new gradient: 0 or 1. A name's lag is its
index less that of the new gradient, so the last step d has a lag of -1 in either convention. A name
stands for one value, and so must have one lag throughout the method.
"""

from collections.abc import Collection, Iterator, Sequence

from rscg._methods.language.names import NEW_DIRECTION, Token
from rscg._methods.language.statements import Statement

_PREVIOUS = {"g": "p", "f": "f_prev", "x": "x_prev"}
#: Some papers give y and s the index of the step's end.
_STEP_LAGS = {"d": (-1,), "alpha": (-1,), "y": (-1, 0), "s": (-1, 0)}
#: The formulas that hold at an iterate, where k alone means the present one.
_AT_AN_ITERATE = ("restart", "first", "stop")
_TWO_INDICES = "{0} has two indices, but a formula knows only one {0}"


def settle(statements: Sequence[Statement], see_new_direction: Collection[str]) -> None:
    """Gives each statement its convention, and each indexed built-in name its meaning."""
    _find_conventions(statements)
    _check_lags(statements)
    for statement in statements:
        sees_it = statement.name in see_new_direction
        statement.tokens = [_resolved(statement, token, sees_it) for token in statement.tokens]


def _indexed(statement: Statement, *kinds: str) -> Iterator[tuple[Token, int]]:
    return ((t, t.offset) for t in statement.tokens if t.offset is not None and t.kind in kinds)


def _key(token: Token) -> str:
    return "beta" if token.kind == "rule" or token.typed.startswith("beta") else token.value


def _named(statement: Statement) -> Iterator[tuple[Token, int]]:
    """The user's names and the rules that have an index, with the left-hand side first."""
    left = statement.left
    if left and left.offset is not None and statement.name not in (*_AT_AN_ITERATE, "direction"):
        yield Token("left", left.column, statement.name, left.name), left.offset
    yield from _indexed(statement, "own", "rule")


def _shown_by(offsets: Collection[int]) -> int | None:
    return 1 if 1 in offsets else 0 if -1 in offsets else None


def _find_conventions(statements: Sequence[Statement]) -> None:
    """From a formula's own vectors, or else from the names that it shares, or from the others."""
    for statement in statements:
        statement.convention = _shown_by({j for _, j in _indexed(statement, "builtin")})
        left = statement.left and statement.left.offset
        if statement.convention is None and statement.name in ("direction", "first"):
            # In d_{k+1} = -g_k + ..., one of the indices is a slip.
            has_points = statement.name == "direction" and any(
                token.value == "g" for token, _ in _indexed(statement, "builtin")
            )
            statement.convention = left if left == 0 or (left == 1 and not has_points) else None
    _follow_names(statements)
    for statement in statements:
        if statement.convention is None:
            statement.convention = _shown_by({j for _, j in _indexed(statement, "own", "rule")})
    _follow_names(statements)
    shown = {statement.convention for statement in statements} - {None}
    for statement in statements:
        if statement.convention is None:
            statement.convention = _assumed(statement, shown)


def _follow_names(statements: Sequence[Statement]) -> None:
    lags: dict[str, int] = {}
    for _ in statements:
        for statement in statements:
            for token, offset in _named(statement):
                if statement.convention is not None:
                    lags.setdefault(_key(token), offset - statement.convention)
                elif token.kind == "left" or statement.name == "restart":
                    convention = offset - lags.get(_key(token), -9)
                    statement.convention = convention if convention in (0, 1) else None


def _assumed(statement: Statement, shown: Collection[int | None]) -> int | None:
    """The convention of a formula whose only index is k, where the others have ``shown`` theirs."""
    tokens = {token.value: token for token, _ in _indexed(statement, "builtin")}
    points = [token for name, token in tokens.items() if name in _PREVIOUS]
    method = next(iter(shown)) if len(shown) == 1 else None
    if statement.name in ("restart", "first") and tokens:
        if not tokens.keys() & {"y", "s", "alpha"}:
            if method == 1:
                problem = "k was read as the last iteration, as in the other formulas; write k+1"
                statement.source.doubt(
                    f"{problem} for the new one", min(t.column for t in tokens.values())
                )
            return method or 0
        if "d" in tokens and "alpha" not in tokens and method is None:
            problem = f"d_k was read as the last direction; write d, or {NEW_DIRECTION} for the new"
            statement.source.doubt(problem, tokens["d"].column)
        if "alpha" in tokens or ("d" in tokens and method == 0):
            return int("alpha" in tokens)
    if statement.name == "stop" and tokens.keys() == {"d"}:
        problem = "d_k was read as the last direction, as a stop knows no other; write d for it"
        statement.source.doubt(problem, tokens["d"].column)
    if not points:
        return 1 if tokens else method
    if statement.name == "stop" and len(points) == len(tokens):
        return 0
    if method is None:
        _refuse_point(statement, points[0], "both k-1 and k+1" if shown else "neither k-1 nor k+1")
    return method


def _refuse_point(statement: Statement, token: Token, found: str) -> None:
    name = token.value
    statement.source.fail(
        f"{name}_k may be the new value or the previous one, since the indices have {found}; "
        f"write {name} for the new one and {_PREVIOUS[name]} for the previous",
        token.column,
    )


def _check_lags(statements: Sequence[Statement]) -> None:
    first_seen: dict[str, tuple[int, Statement]] = {}
    # Only these two can make β_{k-1} the coefficient of this iteration.
    declares = any(
        _key(token) == "beta" and (token.kind == "left" or statement.name == "direction")
        for statement in statements
        for token, _ in _named(statement)
    )
    for statement in statements:
        _refuse_older_steps(statement)
        steps = [(t, j) for t, j in _indexed(statement, "builtin") if t.value in ("y", "s")]
        for token, offset in [*_unlabelled(statement, statements), *_named(statement), *steps]:
            name, source = _key(token), statement.source
            lag = offset - (statement.convention or 0)
            seen, other = first_seen.setdefault(name, (lag, statement))
            conventions = {statement.convention, other.convention}
            problem = _TWO_INDICES.format(name)
            if seen != lag and None not in conventions:
                if len(conventions) == 2:
                    advice = f"{other.name} and {statement.name} must use k in the same way"
                    source.fail(f"{problem}; with both k-1 and k+1, {advice}", token.column)
                source.doubt(f"{problem}, this iteration's; give it one index", token.column)
            elif name == "beta" and offset == -1 and not declares:
                problem = "a formula has no earlier beta, so this was read as the present one"
                source.doubt(f"{problem}; if that is meant, write the index k", token.column)


def _unlabelled(statement: Statement, others: Sequence[Statement]) -> list[tuple[Token, int]]:
    """A formula with no left-hand side is for the index k, which matters if conventions differ."""
    conventions = {other.convention for other in others if other.name not in _AT_AN_ITERATE}
    if statement.left or not conventions >= {0, 1} or not any(_indexed(statement, "builtin")):
        return []
    return [(Token("left", 0, statement.name, statement.name), 0)]


def _refuse_older_steps(statement: Statement) -> None:
    seen: dict[str, int] = {}
    for token, offset in _indexed(statement, "builtin", "own", "rule"):
        if abs(offset) > 1:
            problem = "a formula sees only the last step, so an index is k or k ± 1"
            statement.source.fail(problem, token.column)
        has_one_value = token.kind == "own" or token.value in ("y", "s")
        if has_one_value and seen.setdefault(token.value, offset) != offset:
            statement.source.fail(_TWO_INDICES.format(token.value), token.column)
    tokens = {(token.value, offset): token for token, offset in _indexed(statement, "builtin")}
    if {offset for _, offset in tokens} >= {-1, 1}:
        for name in _PREVIOUS:
            if (name, 0) in tokens:
                _refuse_point(statement, tokens[name, 0], "both k-1 and k+1")
        if tokens.keys() >= {("g", 1), ("g", -1)}:
            problem = "g_{k-1} is two steps before g_{k+1}; a formula sees only the last"
            statement.source.fail(problem, tokens["g", -1].column)


def _resolved(statement: Statement, token: Token, sees_new_direction: bool) -> Token:
    if token.kind != "builtin" or token.offset is None:
        return token
    name, lag = token.value, token.offset - (statement.convention or 0)
    if name == "d" and lag == 0:
        if sees_new_direction:
            return token._replace(value=NEW_DIRECTION)
        if token.offset:
            problem = "d_{k+1} is the new direction, which only restart= and first= know"
            statement.source.fail(problem, token.column)
    if lag not in _STEP_LAGS.get(name, (-1, 0)):
        when = "belongs to the next step" if lag == 0 else "is from before the last step"
        problem = f"by the other indices this {name} {when}, but it was read as the last step's"
        statement.source.doubt(f"{problem}; check its index", token.column)
    return token._replace(value=_PREVIOUS[name]) if name in _PREVIOUS and lag else token
