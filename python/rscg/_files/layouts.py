"""Which layout a page of results has, and its cells rearranged with a row for each run."""

from dataclasses import replace

import numpy as np

from rscg._errors import brief
from rscg._files import runfile
from rscg._files.column import Column
from rscg._files.headers import find_wide_header, given_header, outcome
from rscg._files.hints import Hints, keyword
from rscg._files.omissions import note_lines_left_out
from rscg._files.parts import split_named_cells
from rscg._files.perprof import read_perprof
from rscg._files.sheet import Page, Row, Sheet, View, find_header, no_header
from rscg._files.summaries import without_summaries
from rscg._files.titles import PROBLEM_COLUMNS, Layout
from rscg._files.wide import read_wide


def runs_on(layout: Layout, hints: Hints, label: str | None, page: Page) -> Sheet:
    """Any `label`, even "", allows the page to be one solver's or one problem's."""
    page = replace(page, label=label or page.label, reading=replace(page.reading, hints=hints))
    if hints.skipped:
        lines = page.lines()
        for span in hints.skipped:
            if span.start < page.first_line:
                raise ValueError(f"skip counts lines from 1, got {brief(hints.skip)}")
            rows = slice(span.start - page.first_line, span.stop - page.first_line)
            lines[rows] = [""] * len(lines[rows])
        page = replace(page, text="\n".join(lines))
        page.reading.note(f"Left out by skip: {brief(hints.skip)}")
    try:
        sheet = _found(layout, label, page) if hints.header is None else _as_given(layout, page)
    except ValueError as error:
        if hints.header is not None or page.first_line < 1:
            raise
        raise ValueError(
            f"{error}. Or describe the table: header= (--header) gives each column a title, and "
            "skip= (--skip) leaves out lines"
        ) from None
    if "format_version" not in sheet.columns:
        note_lines_left_out(page, sheet)
    return sheet


def _as_given(layout: Layout, page: Page) -> Sheet:
    header = given_header(page, layout, page.reading.hints.header or ())
    if header.slots and (sheet := read_wide(header, layout)) is not None:
        return sheet
    return _long(layout, header.view, Row(0, 0, header.titles), layout.names(header.titles))


def _found(layout: Layout, label: str | None, page: Page) -> Sheet:
    if (sheet := read_perprof(page)) is not None:
        return _labelled(sheet, "method", label) if label else sheet
    if found := find_header(page, layout):
        view, header, names = found
        if "format_version" not in names:
            return _long(layout, *found)
        page.reading.note("It is a run file")
        return view.sheet(header, runfile.own_names(list(map(layout.retitled, header.cells))))
    for group in layout.required if label is not None and page.label else ():
        if found := find_header(page, replace(layout, required=[group])):
            outcomes = [name for name in found[2] if outcome(layout, name)]
            # Costs that recur stand under several methods.
            if len(set(outcomes)) == len(outcomes) and (outcomes or (label and "id" in group)):
                return _long(layout, *found)
    wide = find_wide_header(page, layout)
    if wide and (sheet := read_wide(wide, layout)) is not None:
        return sheet
    raise no_header(
        page,
        layout,
        f", or else each method has a column. Say what a title means, as in "
        f"{keyword('columns', {'Title': 'method'})}, or give a table for each method or problem",
    )


def _long(layout: Layout, view: View, header: Row, names: list[str]) -> Sheet:
    """A table with a row for each run. What no column says of a run is the page's label."""
    page = view.page
    page.reading.note("It has a row for each run")
    sheet, summed = view.sheet(header, names), "function"
    if "method" not in names:
        sheet = _labelled(sheet, "method", page.label)
    if not {"id", "function"} & set(names):
        if "method" in names:
            sheet, summed = _labelled(sheet, "function", page.label), "method"
        else:
            numbers = Column.of(map(str, range(1, len(sheet) + 1)))
            sheet = replace(sheet, columns=sheet.columns | {"id": numbers})
    leader = "function" if "function" in sheet.columns else "id"
    column = sheet.columns[leader]
    if "" in column.cells:
        # A name is printed once for its rows. A lone gap among repeated names is an oversight.
        gaps = ~column.where(len)
        if gaps.sum() > 1 and not (np.diff(column.codes) == 0)[~gaps[1:]].any():
            sheet = sheet.filled_down(leader, PROBLEM_COLUMNS)
    return split_named_cells(without_summaries(sheet, summed), layout)


def _labelled(sheet: Sheet, name: str, label: str) -> Sheet:
    sheet.reading.note(f"The {name} is {label!r} on every row")
    return replace(sheet, columns=sheet.columns | {name: Column.repeating(label, len(sheet))})
