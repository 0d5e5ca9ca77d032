"""Which runs of a table made elsewhere failed. One that failed quickly must not win a profile.

A column is read where its meaning is certain. Otherwise the user is asked: by an error if its
title says that it tells how runs ended, and by a warning if only its values suggest so.
"""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rscg._errors import brief
from rscg._files.column import Column, Mask, combined
from rscg._files.hints import keyword, listed
from rscg._files.numerals import TRUTHS, normalized
from rscg._files.sheet import Sheet
from rscg._files.titles import (
    COSTS,
    COUNTS,
    KEY_COLUMNS,
    METHOD_COLUMNS,
    PROBLEM_COLUMNS,
    SETTINGS,
    letters,
)

Values = NDArray[np.float64]

_EMPTY = {"", "na", "n/a", "#n/a", "none", "null", "<na>", "missing"}
_DASHES = {"-", "--", "---", "nan"}
_INFINITE = {"inf"}
_FAILED = {"fail", "failed", "fails", "failure", "f"}
_FAILURE = re.compile(
    r"\b(fail|diverg|error|exception|abort|abnormal|crash|killed|interrupt|stall|stagnat|stuck|"
    r"unbounded|infeasible|overflow|underflow|breakdown|exceed|exhaust|unsolved|unsuccess|"
    r"unconverged|non ?converg|timed? ?out|out of|too many|precision loss|small step|limit\b|"
    r"max(imum)? ?(number|no|it|eval|f|time|cpu|step|call)|(it|iter|time)(max|limit)|"
    r"(not|no|never|\w+n't) (\w+ )?(converg|solv|succe|found|optimal|ok\b|finish|finite)|"
    r"nan\b|nc$|dnf$)|^[✗✘❌×]$"
)
_SUCCESS = re.compile(
    r"\b(converged|convergence|convergent|solved|success|successful|successfully|succeeded|optimal|"
    r"ok|pass|passed|found|first order|gtol)\b|^[✓✔✅√]$"
)
_HEDGE = re.compile(
    r"\b(almost|near|nearly|acceptable|inaccurate|sub|false|slow|partial\w*|not?)\b"
)

# Titles, by `letters`, under which true is a success, true is a failure, or there is a code.
_TRUE_IF_SOLVED = re.compile(
    r"(is|has|was)?(success|successful|succeeded|solved|converged|found|solutionfound|optimal|ok|"
    r"passed)"
)
_TRUE_IF_FAILED = re.compile(
    r"(is|has)?(fail|failed|failure|diverged|unsolved|notconverged|timeout|timedout|crashed)"
)
_CODED = re.compile(
    r".*(status|flag|exit|termination|stopreason|convergence).*|"
    r"(return|ret|error|err|stop|result)?code|rc|ret|info|inform|ier|ierr|ifail|istop|conv|stat|"
    r"state|result|outcome|reason|message|msg|task|stop|stopped|stopping(reason|criterion)"
)
_REMARKS = re.compile(r"(note|remark|comment|description)s?")
_MOST_CODES = 8
#: A gradient norm that hardly any stopping test accepts, and one that most do.
_FAR_NORM, _NEAR_NORM = 1e-2, 1e-4


def stands_for_failure(cell: str) -> bool:
    """Whether a `normalized` cell is what tables print in place of a failed run's cost."""
    return cell in _EMPTY or cell in _DASHES or cell in _INFINITE or _says_failed(cell)


def _says_failed(cell: str) -> bool:
    marked = cell in _FAILED or re.fullmatch(r"\*+|x|-{4,}|[>≥] ?\d[\d.,e+]*", cell)
    return bool(marked) or _verdict(cell) is False


def hints_at_failure(cell: str) -> bool:
    """Whether a remark, such as "FR diverged" or a star, may say that a run failed."""
    return _says_failed(_spelt(cell))


def tells_outcome(title: str) -> bool:
    spelt = letters(title)
    return any(kind.fullmatch(spelt) for kind in (_TRUE_IF_SOLVED, _TRUE_IF_FAILED, _CODED))


def is_flag(name: str, column: Column) -> bool:
    """A column called result or optimal may hold final values instead."""
    return tells_outcome(name) and not (column.numbers % 1 > 0).any()


def is_remark(title: str) -> bool:
    return bool(_REMARKS.fullmatch(letters(title)))


def _verdict(cell: str) -> bool | None:
    """Whether words such as max_iter or "Converged." tell of a success, if that is certain."""
    words = " ".join(re.split(r"[\s_:.-]+", cell)).strip()
    if re.fullmatch(r"no (errors?|failures?)", words):
        return True
    failure = _FAILURE.search(words)
    if _SUCCESS.search(_FAILURE.sub("", words).replace("convergence", "") if failure else words):
        return None if failure or _HEDGE.search(words) else True
    return False if failure else None


def _spelt(cell: str) -> str:
    """As `normalized`, with the words of MaxIterReached apart, and 1.0 as 1."""
    text = normalized(re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", cell))
    return re.sub(r"^\+?(-?\d+)([.,]0*)?$", r"\1", text)


def _marked(column: Column, marks: set[str]) -> Mask:
    return column.among(cell for cell in column.words() if normalized(cell) in marks)


def solved_rows(
    sheet: Sheet,
    values: Mapping[str, Values],
    costs: list[str],
    answer: Mapping[str, Any],
    limits: Mapping[str, float],
) -> Mask:
    """The rows that nothing marks as failed, given the `values` of the columns of numbers."""
    solved = np.ones(len(sheet), dtype=bool)

    def fail(name: str, rows: Mask, reason: str = "") -> None:
        if (rows := rows & solved).any():
            cells = sheet.columns[name].take(rows).cells
            shown = [*map(brief, cells[:_MOST_CODES]), *["others"] * (len(cells) > _MOST_CODES)]
            reason = reason or " or ".join(shown)
            sheet.reading.note(f"{rows.sum():,} failed because {sheet.title(name)!r} is {reason}")
            solved[rows] = False

    columns, hints = sheet.columns, sheet.hints
    others = [n for n in columns if n not in (*costs, *KEY_COLUMNS) and any(columns[n].cells)]
    for name in costs:
        column = columns[name]
        fail(name, column.among(c for c in column.words() if _says_failed(normalized(c))))
        if hints.marks_failures:
            fail(name, column.where(hints.is_failure))
    fail(costs[0], ~np.asarray(np.isfinite([values[name] for name in costs]).any(axis=0)))
    for name, limit in limits.items():
        fail(name, np.isfinite(values[name]) & (values[name] >= limit), f"{limit:g} or more")
    for name, marks in answer.items():
        fail(name, ~_answered(sheet, name, marks))
    if answer:
        return solved
    if "success" in others:
        fail("success", ~_read(sheet, "success", solved))
        fail("status", _marked(sheet.column("status"), _FAILED))
        return solved

    for name in costs:
        fail(name, _marked(columns[name], _INFINITE))
    for name in (name for name in ("fun", "gnorm") if name in others):
        fail(name, columns[name].among(filter(_is_no_final_value, columns[name].words())))
    titled = [name for name in others if is_flag(name, columns[name])]
    # Codes come last, since another column may settle what they mean.
    plain = [name for name in titled if not _CODED.fullmatch(letters(name))]
    for name in plain:
        fail(name, ~_read(sheet, name, solved))
    if any(_TRUE_IF_SOLVED.fullmatch(letters(name)) for name in plain):
        return solved
    for name in (name for name in costs if name in COSTS and len(costs) > 1):
        fail(name, _gaps(sheet, name, solved))
    for name in (name for name in titled if name not in plain):
        fail(name, ~_read(sheet, name, solved))
    for name in (n for n in others if n not in (*titled, *SETTINGS, "fun", "gnorm", "restarts")):
        fail(name, ~_untitled(sheet, name, solved))
    if hints.limit != np.inf and not any(len(columns[name].cells) > 1 for name in titled):
        unlimited = {n: np.where(solved, v, np.nan) for n, v in values.items() if n not in limits}
        _doubt_unmarked(sheet, unlimited, [name for name in costs if name not in limits])
    return solved


def _is_no_final_value(cell: str) -> bool:
    return (text := normalized(cell)) in ("nan", "inf", "-inf") or _says_failed(text)


def _doubt_unmarked(sheet: Sheet, values: Mapping[str, Values], costs: list[str]) -> None:
    """Without a column of outcomes, the numbers may be all that shows a failure."""

    def ask(name: str, rows: Mask, cause: str, limit: float) -> None:
        row, title = int(rows.argmax()), sheet.title(name)
        sheet.doubt(
            row,
            f"{title} is {sheet.columns[name][row]}, {cause}, yet such runs ({rows.sum()}) count "
            f"as solved. If they failed, say {keyword('limit', {title: limit})}, and otherwise "
            "limit=math.inf (--limit inf)",
        )

    for name in costs:
        finite = values[name][np.isfinite(values[name])]
        if _looks_like_a_limit(finite):
            top = float(finite.max())
            limit = int(top) if top < 1e15 else top
            ask(name, values[name] == top, "the greatest and round like a limit", limit)
            return
    methods = sheet.columns["method"].codes
    for name in (name for name in ("fun", "gnorm") if name in values):
        # pandas makes an empty cell of NaN.
        gaps = np.isinf(values[name]) & np.isin(methods, methods[np.isfinite(values[name])])
        for row in np.flatnonzero(gaps)[:1].tolist():
            sheet.doubt(
                row,
                f"{sheet.title(name)} is missing, yet the run counts as solved. Add a success "
                f"column, or pass over it with {keyword('columns', {sheet.title(name): None})}",
            )
    norms = values.get("gnorm", np.empty(0))
    far = np.isfinite(norms) & (norms >= _FAR_NORM)
    if far.any() and np.count_nonzero(norms < _NEAR_NORM) >= np.count_nonzero(far):
        ask("gnorm", far, "far above that of most runs", _FAR_NORM)


def _looks_like_a_limit(costs: Values) -> bool:
    """Whether the greatest is too round for chance, given how many runs have it."""
    top = float(costs.max(initial=0))
    rest = costs[costs < top]
    if not (len(rest) and top >= 10 and top.is_integer()):
        return False
    if len(costs) - len(rest) == 1:
        return top >= 1e15 or bool(re.fullmatch(r"\d0{3,}|9{4,}|10{2,}1", str(int(top))))
    return top % 50 == 0 or top % 100 in (1, 99) or bool(np.mean(rest % 1 > 0) > 0.5)


def _answered(sheet: Sheet, name: str, values: Any) -> Mask:
    wanted, column = {_spelt(str(value)) for value in listed(values)}, sheet.columns[name]
    for truth in (True, False):
        if str(truth).lower() in wanted:
            wanted |= {word for word, meaning in TRUTHS.items() if meaning is truth}
    solved = column.where(lambda cell: _spelt(cell) in wanted)
    if not solved.any():
        raise ValueError(
            f"{sheet.source}: success names {brief(values)}, but the column "
            f"{sheet.title(name)!r} has only {brief(column.cells)}"
        )
    return solved


def _gaps(sheet: Sheet, name: str, solved: Mask) -> Mask:
    """The rows that lack this cost because they failed, though they have another."""
    column, methods = sheet.columns[name], sheet.column("method")
    dashes = _marked(column, _DASHES)
    gaps = dashes | _marked(column, _EMPTY)
    if not (gaps & solved).any():
        return gaps
    never = ~np.isin(methods.codes, methods.codes[~gaps])
    failed = np.where(never, dashes & (name == "nit"), gaps if name in COUNTS else dashes)
    for row in np.flatnonzero(never & solved & (dashes | (name == "nit")))[:1].tolist():
        taken = "all its runs failed" if failed[row] else "it does not report that"
        cause = (
            f"{methods[row]} has no {sheet.title(name)} on any row, which was taken to mean that "
            f"{taken}; to be sure, add a success column of 1 and 0"
        )
        sheet.doubt(row, cause)
    return failed


def _meanings(title: str, cells: list[str]) -> list[bool | None]:
    """Whether each `_spelt` cell is a success, where the title and the values settle it."""
    known: dict[str, bool] = {}
    if _TRUE_IF_SOLVED.fullmatch(title):
        known = TRUTHS | dict.fromkeys(_EMPTY | _DASHES | _INFINITE, False)
    elif _TRUE_IF_FAILED.fullmatch(title):
        known = {cell: not truth for cell, truth in TRUTHS.items()} | {"": True}
    elif title == "exitflag" and not set(cells) & {"c", "d"}:
        # MATLAB's. Without a positive flag, it may be a program in which 0 is success.
        flags = {cell: int(cell) > 0 for cell in cells if re.fullmatch(r"-?\d{1,9}", cell)}
        known = flags if any(flags.values()) else {}
    elif _CODED.fullmatch(title):
        known = {"c": True, "d": False} if set(cells) <= {"c", "d"} or title == "status" else {}
        if title in ("status", "result", "outcome", "convergence", "conv"):
            known |= {cell: truth for cell, truth in TRUTHS.items() if cell[0].isalpha()}
    return [known.get(cell, _verdict(cell)) for cell in cells]


def _read(sheet: Sheet, name: str, solved: Mask) -> Mask:
    """A column whose title says that it tells how runs ended."""
    column = sheet.columns[name].map(_spelt)
    meanings = _meanings(letters(name), column.cells)
    passed = column.spread((meaning is not False for meaning in meanings), bool)
    doubtful = solved & column.spread((meaning is None for meaning in meanings), bool)
    # One value on all the runs that are left can only be their success.
    alike = len(np.unique(column.codes[solved & passed])) == 1 and name != "success"
    if doubtful.any() and not alike:
        raise _question(sheet, name, doubtful, "it is not certain which values mean success")
    zeros = column.among(["0"])
    if letters(name) == "exitflag" and zeros.sum() > passed.sum():
        cause = "as in MATLAB that was read as a failure, though most runs have it"
        sheet.reading.doubt(str(_question(sheet, name, zeros, cause)))
    return passed


def _untitled(sheet: Sheet, name: str, solved: Mask) -> Mask:
    """A column under any other title, which may yet be one of failures."""
    own = sheet.columns[name]
    if not own.words() and not _could_be_codes(own):
        return solved
    column = own.map(_spelt)
    meanings = _meanings("", column.cells)
    failed = column.spread((meaning is False for meaning in meanings), bool)
    unsure = [
        c for c, m in zip(column.cells, meanings, strict=True) if m is None and c not in _EMPTY
    ]
    if not unsure:
        return ~failed
    if name == "error" and not any(re.match(r"[-+.\d]", cell) for cell in unsure):
        return column.among(_EMPTY)
    hinted = solved & column.where(hints_at_failure)
    if hinted.any() or _looks_like_codes(sheet, name, column, solved):
        rows = hinted if hinted.any() else solved
        cause = "the column may mark failures, yet these runs count as solved"
        sheet.reading.doubt(str(_question(sheet, name, rows, cause)))
    return solved


def _could_be_codes(numbers: Column) -> bool:
    """Positive numbers are more often a cost, unless they are single digits that recur."""
    count, values = len(numbers.cells), numbers.numbers
    recur = values.max() < 10 and len(numbers.codes) >= 3 * count
    return count <= _MOST_CODES and bool(values.min() <= 0 or recur)


def _looks_like_codes(sheet: Sheet, name: str, column: Column, solved: Mask) -> bool:
    """A few short values, which differ between runs that count as solved."""

    def follows(keys: Iterable[str]) -> bool:
        groups = combined((sheet.column(key).codes for key in keys), len(sheet))
        pairs = combined([groups, column.codes], len(sheet))
        return len(np.unique(pairs)) == len(np.unique(groups)) < len(sheet)

    cells = column.take(solved).cells
    if not 1 < len(cells) <= _MOST_CODES or is_remark(name) or follows(PROBLEM_COLUMNS):
        return False
    if all(cell in TRUTHS or cell in _EMPTY for cell in cells):
        return True
    is_fraction = any(re.fullmatch(r"[-+]?\d*[.,]\d+(e.*)?|[-+]?\d+e.*|\d{3,}", c) for c in cells)
    return not is_fraction and not follows(METHOD_COLUMNS)


def _question(sheet: Sheet, name: str, rows: Mask, cause: str) -> ValueError:
    row, title, column = int(rows.argmax()), sheet.title(name), sheet.columns[name]
    return sheet.error(
        row,
        f"{title} is {column[row]!r}, and {cause}. It has {brief(column.cells)}. Name the values "
        f"of success, as in success={{{title!r}: [...]}} or --success {title}=...; or pass over it "
        f"with {keyword('columns', {title: None})}",
    )
