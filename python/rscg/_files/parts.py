"""Cells that hold several costs, such as 34/99/0.079."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from rscg._files.failures import stands_for_failure
from rscg._files.headers import outcome
from rscg._files.hints import keyword
from rscg._files.numerals import normalized
from rscg._files.sheet import Sheet
from rscg._files.titles import COSTS, COUNTS, KEY_COLUMNS, Layout


def split_named_cells(sheet: Sheet, layout: Layout) -> Sheet:
    """In a table with a row for each run: a column titled as NI/NF/CPU is, or that fits `cells`."""
    for name, column in sheet.columns.items():
        titled = "/" in name and all(outcome(layout, part) for part in name.split("/"))
        fits = sheet.hints.cells and any(re.match(r"[\d.]+ ?/", cell) for cell in column.words())
        if titled or (fits and name not in KEY_COLUMNS):
            return split_cells(sheet, name, layout, [])
    return sheet


def split_cells(sheet: Sheet, name: str, layout: Layout, legend: Sequence[str]) -> Sheet:
    """The column of cells such as 34/99/0.079 as a column for each part."""
    column, hints = sheet.columns[name], sheet.hints
    parts = hints.cells.split("/") if hints.cells else None
    split = {
        cell: [part.strip() for part in cell.split("/")]
        for cell in column.cells
        if not all(stands_for_failure(normalized(part)) for part in cell.split("/"))
        and not (stands_for_failure(normalized(cell)) or hints.is_failure(cell))
    }
    usual = Counter(map(len, split.values())).most_common(1)
    count = usual[0][0] if usual else 1
    if name != "cost" and (count > 1 or not split):
        parts = parts or name.split("/")
    elif name != "cost" or (count == 1 and not parts):
        return sheet
    parts = parts or _in_legend(legend, count, layout) or _guessed(sheet, list(split.values()))
    for cell, pieces in split.items():
        if len(pieces) != len(parts):
            raise sheet.error(
                column.first_row(cell),
                f"{cell!r} has {len(pieces)} parts where {'/'.join(parts)} has {len(parts)}",
            )
    columns = {other: cells for other, cells in sheet.columns.items() if other != name}
    for place, title in enumerate(part.strip() for part in parts):
        if (part := outcome(layout, title) or title) in columns:
            raise ValueError(f"{sheet.source}: {'/'.join(parts)} gives {part} a second time")
        pieces = [split[cell][place] if cell in split else "fail" for cell in column.cells]
        columns[part] = column.recoded(pieces)
    sheet.reading.note(f"The parts of a cell are {'/'.join(parts)}")
    return replace(sheet, columns=columns)


def _in_legend(lines: Sequence[str], count: int, layout: Layout) -> list[str] | None:
    """The parts as a caption or a note names them."""
    for line in lines:
        for word in re.findall(r"[^\s,;:\"]+", re.sub(r" ?/ ?", "/", line)):
            for parts in (word.split("/"), word.strip("().").split("/")):
                names = {outcome(layout, part) for part in parts}
                if len(names - {None}) == len(parts) == count and names & COSTS.keys():
                    return list(parts)
    return None


def _guessed(sheet: Sheet, cells: list[list[str]]) -> list[str]:
    """The usual order, NI/NF/NG/CPU/‖g‖ or some of them, if the numbers fit it."""
    example = max(cells, key=lambda cell: sum(len(other) == len(cell) for other in cells[:50]))
    rows = [cell for cell in cells if len(cell) == len(example)]
    places = [
        [normalized(part) for part in place if re.match(r"[.\d]", part)]
        for place in zip(*rows, strict=True)
    ]
    whole = [all(map(str.isdecimal, place)) for place in places]
    counts, reals = whole.count(True), places[whole.count(True) :]
    names = [*COUNTS[:counts], *("seconds", "gnorm")[: len(reals)]]
    if len(reals) == 1 and all(re.search(r"e-0*([4-9]|\d\d)|^0$", part) for part in reals[0]):
        names[-1] = "gnorm"
    complete = [list(map(int, r[:counts])) for r in rows if all(map(str.isdecimal, r[:counts]))]
    rising = all(row[0] <= min(row) + 1 for row in complete if row)
    fits = counts and rising and len(names) == len(example) and all(whole[:counts])
    shown, remedy = (
        "/".join(example),
        keyword(
            "cells", "/".join(names if fits else (*COUNTS, "seconds", "gnorm")[: len(example)])
        ),
    )
    if not fits:
        raise ValueError(
            f"{sheet.source}: nothing says what the parts of {shown} are; name them, as in {remedy}"
        )
    sheet.reading.doubt(
        f"{sheet.source}: nothing says what the parts of {shown} are, so they were read as "
        f"{'/'.join(names)}; name them to be sure, as in {remedy}"
    )
    return names
