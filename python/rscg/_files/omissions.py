"""The lines of a page that gave no run, whichever step passed over them."""

import re

import numpy as np

from rscg._errors import brief
from rscg._files.headers import is_value
from rscg._files.hints import keyword
from rscg._files.sheet import Page, Sheet

_MOST_QUOTED = 20


def note_lines_left_out(page: Page, sheet: Sheet) -> None:
    first, reading, text = page.first_line, page.reading, page.text
    count = text.count("\n") + (text.count("\r") - text.count("\r\n") if "\r" in text else 0)
    unused = np.ones(count + 1, dtype=bool)
    unused[sheet.lines - first] = False
    unused[-1] &= not text.endswith(("\n", "\r"))
    if reading.explained.issuperset((np.flatnonzero(unused) + first).tolist()):
        return
    lines = page.lines()
    left_out, quotes = [], 0
    for place in np.flatnonzero(unused).tolist():
        if place and not unused[place - 1]:
            quotes = lines[place - 1].count('"')
        if quotes % 2:  # The row above goes on within quotes.
            quotes += lines[place].count('"')
        elif first + place not in reading.explained and re.search(r"\w", lines[place]):
            left_out.append(place)
    for place in left_out[:_MOST_QUOTED]:
        reading.note(f"Left out: line {first + place}, {brief(' '.join(lines[place].split()))}")
    if more := left_out[_MOST_QUOTED:]:
        reading.note(f"Left out: lines {', '.join(str(first + place) for place in more)}")

    def shape(place: int) -> list[bool]:
        mark = (sheet.delimiter or "\t").strip(" ")
        return list(map(is_value, lines[place].rstrip(f" {mark}").split(mark or None)))

    shapes = list(map(shape, np.flatnonzero(~unused)[:_MOST_QUOTED]))
    for place in left_out:
        if (
            re.match(r"(?!\s*[#%]).*\d", lines[place])
            and any(own := shape(place))
            and own in shapes
        ):
            cause = "it was left out, though it looks like a row of results. Move it among them"
            advice = keyword("skip", str(first + place))
            reading.doubt(str(page.error(place, f"{cause}, or say {advice}")))
            return
