"""Totals, averages and other margins of a table, which are neither problems nor methods.

A name such as Total settles it. One such as Max or All could be a problem's or a method's, so the
numbers must bear it out, or there is a warning.
"""

import re
from collections.abc import Sequence

import numpy as np

from rscg._files.column import Indices, Mask, combined
from rscg._files.hints import keyword
from rscg._files.numerals import normalized
from rscg._files.sheet import Sheet
from rscg._files.titles import KEY_COLUMNS, METHOD_COLUMNS, PROBLEM_COLUMNS

_AVERAGES = r"(?:grand |overall |sub)?(?:totals?|average|avg|(?:geometric |geo|arithmetic )?mean)"
_TALLIES = r"(?:problems |% ?|# ?|no\.? |number )?(?:of )?(?:solved|failed|failures|success(?:es)?)"
_OF_A_COST = r"(?: (?:of )?(?:time|cpu|rate|iter\w*|eval\w*|ni|nf|number)\b.*| ?\(.*\))?[.:]?"
_SURE = rf"(?:{_AVERAGES}|{_TALLIES}|wins|percent(?:age)?|%){_OF_A_COST}"
_POSSIBLE = (
    rf"(?:sum|all|overall|median|best|worst|min(?:imum)?|max(?:imum)?|rank|ratio|count|\d\d%|"
    rf"variance|sd|std?\.? ?(?:dev)?|standard deviation){_OF_A_COST}|{_AVERAGES} of .*"
)
#: How much of a margin must agree with the rest, and how closely after its rounding.
_SHARE, _TOLERANCE = 0.75, 0.005
#: The fewest numbers that a margin under an unknown name must sum up. Fewer agree by chance.
_EVIDENCE = 6


def is_summary(title: str, *, surely: bool = False) -> bool:
    return bool(re.fullmatch(_SURE if surely else f"{_SURE}|{_POSSIBLE}", normalized(title)))


def without_totals(suite: Sheet) -> Sheet:
    is_problem = suite.column("function").where(len) & suite.column("n").where(len)
    names = ("id", "function")
    return suite.take(~_named(suite, names, surely=True) & (is_problem | ~_named(suite, names)))


def _named(sheet: Sheet, names: Sequence[str], *, surely: bool = False) -> Mask:
    # A spreadsheet calls a subtotal "Wood Total", but "FR total" may be a method's column.
    pattern = _SURE + f"|{_POSSIBLE}" * (not surely) + "|.+ total" * ("method" not in names)
    rows = np.zeros(len(sheet), dtype=bool)
    for column in (sheet.columns[name] for name in names if name in sheet.columns):
        # One search of them all spares most tables a look at each name.
        if re.search(f"(?m)\n'?(?:{pattern})$", normalized("\n".join(["_", *column.words()]))):
            found = (cell for cell in column.words() if re.fullmatch(pattern, normalized(cell)))
            rows |= column.among(cell for cell in found if not sheet.hints.keeps(cell))
    return rows


def without_summaries(sheet: Sheet, kind: str, *, in_columns: bool = False) -> Sheet:
    """The runs without any "function" or "method" that sums up the others."""
    if not len(sheet):
        return sheet
    keys: Sequence[str] = PROBLEM_COLUMNS if kind == "function" else METHOD_COLUMNS
    names = [name for name in (kind, "id") if name in keys and name in sheet.columns]
    # For each run, the first of its problem or method, and the first that it is summed up with.
    item, series = (
        _first_alike(sheet, [name for name in KEY_COLUMNS if (name in keys) == is_own])
        for is_own in (True, False)
    )
    named, certain = _margins(sheet, names, item, series)
    last = item[~named].max(initial=-1)
    at_the_end = item > last
    certain |= item > item[certain & at_the_end].min(initial=len(sheet))
    dropped = certain | (named & (at_the_end | in_columns))

    def name_of(row: int) -> str:
        cells = [sheet.columns[name][row] for name in names]
        return next(filter(is_summary, cells), cells[0])

    def doubt(row: int, cause: str) -> None:
        name, lines = name_of(row), ",".join(map(str, np.unique(sheet.lines[item == row])))
        drop = keyword("columns", {name: None}) if in_columns else keyword("skip", lines)
        taken = "left out" if dropped[row] else f"read as a {kind}"
        if not sheet.hints.keeps(name):
            advice = f"Say {keyword('keep', name)} or {drop}"
            sheet.doubt(row, f"{name!r} {cause}, and it was {taken}. {advice}")

    for row in np.unique(item[dropped]).tolist():
        if not certain[row]:
            doubt(row, "may sum up the others")
        where = "the column" if in_columns else f"line {sheet.lines[row]},"
        sheet.reading.note(f"Left out as a summary: {where} {name_of(row)!r}")
    sheet.reading.explained.update(sheet.lines[dropped].tolist())
    if not in_columns and 0 <= (total := item[certain].max(initial=-1)) < last:
        doubt(item[~named & (item > total)].min(), "is below the last total")
    elif _summed_up(sheet, named | (item == last), item, series)[last] >= _EVIDENCE:
        doubt(last, "has the sums or the means of the others")
    return sheet.take(~dropped)


def _margins(sheet: Sheet, names: list[str], item: Indices, series: Indices) -> tuple[Mask, Mask]:
    """The runs whose name may be a summary's, and those of them that certainly are in one."""
    named = _named(sheet, names)
    if not named.any():
        return named, named.copy()
    certain = _named(sheet, names, surely=True)
    certain |= named & (_summed_up(sheet, named, item, series, extremes=True) > 0)
    # A function may be called Sum or Max, but then it has a number or a size.
    for name in ("id", "n") if "method" not in names else ():
        named &= ~sheet.column(name).where(str.isdigit) | _named(sheet, ["id"])
    return named | certain if (~named & ~certain).any() else certain.copy(), certain


def _first_alike(sheet: Sheet, names: list[str]) -> Indices:
    codes = combined((sheet.columns[n].codes for n in names if n in sheet.columns), len(sheet))
    if codes.max() >= len(sheet):
        codes = np.unique(codes, return_inverse=True)[1]
    firsts = np.full(len(sheet), len(sheet))
    np.minimum.at(firsts, codes, np.arange(len(sheet)))
    return firsts[codes]


def _summed_up(
    sheet: Sheet, margins: Mask, item: Indices, series: Indices, *, extremes: bool = False
) -> Indices:
    """For each run in a margin, how many numbers that margin sums up, or 0 if it does not."""
    size = len(sheet)
    filled, agreeing, summed = np.zeros((3, size), dtype=np.intp)
    for column in (c for name, c in sheet.columns.items() if name not in KEY_COLUMNS):
        if np.isnan(column.numbers[column.codes[margins]]).all():
            continue
        values = column.numbers[column.codes]
        base, rows = ~np.isnan(values) & ~margins, np.flatnonzero(~np.isnan(values) & margins)
        groups, own = series[base], series[rows]
        least, most = np.full((2, series.max() + 1), [[np.inf], [-np.inf]])
        np.minimum.at(least, groups, values[base])
        np.maximum.at(most, groups, values[base])
        counts, sums = (np.bincount(groups, w, len(least))[own] for w in (None, values[base]))
        # The mean of equal numbers is no evidence.
        means = np.where(least[own] < most[own], sums / np.maximum(counts, 1), np.nan)
        statistics = [sums, means, *([least[own], most[own]] if extremes else [])]
        agrees = np.isclose(statistics, values[rows], _TOLERANCE, 0).any(axis=0) & (counts > 1)
        np.add.at(filled, item[rows], counts > 1)
        np.add.at(agreeing, item[rows], agrees)
        np.add.at(summed, item[rows], agrees * counts)
    enough = (agreeing >= _SHARE * filled) & (agreeing > (not extremes))
    return np.where(enough, summed, 0)[item]
