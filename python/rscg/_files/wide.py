"""Tables with columns for each method, turned into a row for each run."""

import re
from dataclasses import replace

import numpy as np

from rscg._files.column import Column
from rscg._files.failures import hints_at_failure, is_remark
from rscg._files.headers import Header, Slot, is_value
from rscg._files.hints import keyword
from rscg._files.numerals import normalized
from rscg._files.parts import split_cells
from rscg._files.sheet import Body, Sheet
from rscg._files.summaries import is_summary, without_summaries
from rscg._files.titles import KEY_COLUMNS, PROBLEM_COLUMNS, Layout

_NOTE = re.compile(
    r"(notes?|table|source|continued|each entry)\b.*|[*†].*|(\S+ ){5}.*|.*\b(problem|function)s\b.*"
)


def read_wide(header: Header, layout: Layout) -> Sheet | None:
    """The runs under the header, if any column holds results."""
    view, page, slots = header.view, header.view.page, header.slots
    body = view.body(header.start, header.width, header.rows).in_blocks(header.step)
    places, is_guessed = header.keys, page.reading.hints.header is None
    if is_guessed:
        slots = [slot for slot in slots if _holds_results(slot, header.slots, body)]
        if slots and _is_index(slots[0], body):
            places = {"id": slots.pop(0).place} | places
    if not slots:
        return None
    keys = _problem_columns({name: body.at(p) for name, p in places.items()}, len(body.sheet))
    across = "function" if "method" in keys and not keys.keys() & PROBLEM_COLUMNS else "method"
    down = "method" if across == "function" else "function"
    page.reading.note(f"It has a row for each {down} and columns for each {across}")
    meanings = {slot.place: f"the {slot.cost or 'cost'} of {slot.label!r}" for slot in slots}
    rows = [row for row in header.rows if len(row.cells) > 1 or row is header.rows[-1]]
    view.note_columns(rows, header.titles, meanings | {p: n for n, p in places.items()})

    sheet = _problem_rows(body, keys, slots)
    if is_guessed:
        _warn_unless_costs(sheet, slots[0])
    for place in [p for p in header.untitled if np.isfinite(sheet.columns[str(p)].numbers).any()][
        :1
    ]:
        sheet.doubt(
            0,
            f"column {place + 1} has numbers but no title above them, and was not read; give it "
            "one, or all of them with header= (--header)",
        )
    for slot in (s for s in header.slots if s not in slots and not is_summary(s.label)):
        _warn_of_remarks(sheet, slot)
    runs = without_summaries(_row_for_each_run(sheet, slots, across), down)
    runs = without_summaries(runs, across, in_columns=True) if is_guessed else runs
    captions = [" ".join(row.cells) for row in view.top if row.line < header.start]
    legend = [*reversed(captions), *page.text[-1000:].splitlines()]
    for name in dict.fromkeys(slot.cost or "cost" for slot in slots):
        runs = split_cells(runs, name, layout, legend)
    return runs


def _row_for_each_run(sheet: Sheet, slots: list[Slot], across: str) -> Sheet:
    keys = {name: column for name, column in sheet.columns.items() if name in KEY_COLUMNS}
    blocks: dict[str, dict[str, Column]] = {}
    for place, label, cost, _ in slots:
        block = blocks.setdefault(label, keys | {across: Column.repeating(label, len(sheet))})
        if (cost := cost or "cost") in block:
            raise ValueError(
                f"{sheet.source}: two columns are both the {cost} of {label}; rename or remove one"
            )
        block[cost] = sheet.columns[str(place)]
    titles = {slot.cost: slot.title for slot in reversed(slots) if slot.title}
    runs = Sheet.stacked(
        [replace(sheet, columns=block, titles=titles) for block in blocks.values()]
    )
    return runs.take(np.arange(len(runs)).reshape(len(blocks), -1).T.ravel())


def _problem_columns(keys: dict[str, Column], rows: int) -> dict[str, Column]:
    if "function/n" in keys:
        both = keys.pop("function/n")
        keys["function"] = both.map(lambda cell: cell.rpartition("/")[0].strip() or cell)
        keys["n"] = both.map(lambda cell: cell.rpartition("/")[2].strip() if "/" in cell else "")
    if not keys.keys() & {"id", "function", "method"}:
        keys["id"] = Column.of(map(str, range(1, rows + 1)))
    return keys


def _problem_rows(body: Body, keys: dict[str, Column], slots: list[Slot]) -> Sheet:
    """The body with its `keys` filled in, and without notes and headings."""
    sheet = body.sheet
    leader = next(name for name in ("function", "id", "method") if name in keys)

    blank = ~np.any([body.at(slot.place).where(len) for slot in slots], axis=0)
    named = keys[leader].where(len)
    is_note = blank & body.at(0).where(lambda cell: _NOTE.fullmatch(normalized(cell)))
    is_heading = blank & named & np.append(~named[1:], False)
    if "n" in keys:
        is_heading &= ~keys["n"].where(len)
        is_note &= ~keys["n"].where(str.isdigit)
    for row in np.flatnonzero(~blank & (body.widths <= slots[-1].place))[:1].tolist():
        raise sheet.error(
            row,
            f"{body.widths[row]} cells under a header of {len(sheet.columns)}, so they may be "
            "in the wrong columns; write F or - in each cell of a failed run",
        )
    for row in np.flatnonzero(blank & (body.widths == 1) & ~is_note & ~is_heading)[:1].tolist():
        cause = "nothing follows the name, so it counts as a problem that no method solved"
        sheet.doubt(row, f"{cause}; if it is none, say {keyword('skip', str(sheet.lines[row]))}")
    sheet = replace(sheet, columns=sheet.columns | keys).filled_down(leader, PROBLEM_COLUMNS)
    return sheet.take(~is_note & ~is_heading)


def _holds_results(slot: Slot, slots: list[Slot], body: Body) -> bool:
    """Not a column of remarks, nor one that surely sums up the others."""
    hints, label = body.sheet.hints, slot.label
    if hints.keeps(label):
        return True
    is_repeated = sum((other.label, other.cost) == (label, slot.cost) for other in slots) > 1
    if is_summary(label, surely=not is_repeated) or is_remark(label):
        return False
    cells = [cell for cell in body.at(slot.place).cells if cell]
    return (
        bool(slot.cost)
        or not cells
        or any(re.match(r"'?[-+.]?\d", c) or is_value(c) or hints.is_failure(c) for c in cells)
    )


def _is_index(slot: Slot, body: Body) -> bool:
    """Whether the first column counts the rows. As a method it would win most problems."""
    column, sheet = body.at(0), body.sheet
    steps = column.numbers[column.codes] - np.arange(len(sheet))
    counts = slot.place == 0 and len(sheet) >= 3 and steps[0] in (0, 1) and not np.ptp(steps)
    if not counts or sheet.hints.keeps(slot.label):
        return False
    _ask(sheet, slot, "id", "the first column counts the rows, so it was read as their numbers")
    return True


def _ask(sheet: Sheet, slot: Slot, name: str, cause: str) -> None:
    sheet.reading.doubt(
        f"{sheet.source}: {cause}. Say {keyword('columns', {slot.label: name})}, or if it is a "
        f"method {keyword('keep', slot.label)}"
    )


def _warn_of_remarks(sheet: Sheet, slot: Slot) -> None:
    """A remark beside a row cannot be pinned on one of its runs."""
    column = sheet.columns[str(slot.place)]
    for row in np.flatnonzero(column.among(filter(hints_at_failure, column.words())))[:1].tolist():
        cause = (
            f"{slot.label} is {column[row]!r}, which was not read; write F in the cell of a run "
            f"that failed, and pass over the column with {keyword('columns', {slot.label: None})}"
        )
        sheet.doubt(row, cause)


def _warn_unless_costs(sheet: Sheet, slot: Slot) -> None:
    """The first column under an unknown title may be the problems' sizes or numbers."""
    column = sheet.columns[str(slot.place)]
    values = column.numbers[column.codes]
    if "n" not in sheet.columns and len(values) > 1 and ((values % 50 == 0) & (values > 0)).all():
        name, kind = "n", "sizes"
    elif slot.place == 0 and len(values) > 5 and np.isin(np.diff(values), (1, 2, 3, 4)).all():
        name, kind = "id", "the problems' numbers"
    else:
        return
    if not sheet.hints.keeps(slot.label):
        cause = f"the column {slot.label!r} was read as a method, but its values look like {kind}"
        _ask(sheet, slot, name, cause)
