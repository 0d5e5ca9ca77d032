"""The header of a table with columns for each method: of one row, of two, or of none."""

import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

from rscg._files.failures import stands_for_failure, tells_outcome
from rscg._files.hints import Title
from rscg._files.numerals import normalized
from rscg._files.sheet import Page, Row, View, first_block
from rscg._files.titles import COSTS, KEY_COLUMNS, Layout, letters

_NUMBER = re.compile(
    r"[+-]?(\d{1,3}([ '’]\d{3})+|\d|[.,]\d)[\d.,]*([ed][+-]?\d+| ?[×x*] ?10\^\S+)?"
)
_MOST_COLUMNS = 2000
_NAMING = ("id", "function", "function/n", "method", "n")
#: Other titles, by `letters`, that come before the methods: none, the residuals and the minimum.
_OF_THE_PROBLEM = ("", "m", "f*", "fmin", "fopt", "f(x*)")


class Slot(NamedTuple):
    """A column of results."""

    place: int
    label: str
    #: Empty where the header does not say which cost it is.
    cost: str
    #: The header's own word for that cost.
    title: str = ""


class Header(NamedTuple):
    view: View
    rows: list[Row]
    #: The line of the first row of results.
    start: int
    width: int
    #: The width of each block, where the table is printed in several side by side.
    step: int
    #: The place of each column that says which problem a row is.
    keys: dict[str, int]
    slots: list[Slot]
    titles: list[str]
    #: The places among the results that the last row of titles leaves empty.
    untitled: Sequence[int] = ()


def is_value(cell: str) -> bool:
    """Whether the cell could be a run's cost or costs, or its failure."""
    text = normalized(cell)
    parts = [part.strip() for part in text.split("/")]
    return stands_for_failure(text) or all(
        _NUMBER.fullmatch(part) or stands_for_failure(part) for part in parts
    )


def outcome(layout: Layout, title: str) -> str | None:
    """Our name for a title that is of a cost or another outcome of a run, and so not a method."""
    name = layout.meaning(title)
    if name in (*COSTS, "success", "status", "restarts", "fun", "gnorm"):
        return name
    return title if tells_outcome(title) else None


def find_wide_header(page: Page, layout: Layout) -> Header | None:
    """By a title such as Problem if there is one, and otherwise by where the numbers start."""
    views = list(page.views())
    for find, view in itertools.product((_below_titles, _first_numbers), views):
        if (first := find(view, layout)) is not None:
            return _header(view, layout, first)
    return None


def given_header(page: Page, layout: Layout, given: Sequence[Title]) -> Header:
    """The user's own titles, for rows that start at once. It has no slots if each row is a run."""
    titles = [":".join(title) if isinstance(title, tuple) else title or "" for title in given]
    views, width = list(page.views()), len(titles)
    if page.first_line < 1:
        raise ValueError(f"header is for a file; give titles to {page.source} with columns=")
    view = next((v for v in views if any(len(row.cells) == width for row in v.top)), None)
    if view is None:
        found = next((len(row.cells) for row in views[0].top[-1:]), 0)
        raise ValueError(
            f"{page.source}: header has {width} titles, but the rows have {found} cells; give one "
            "for each column, with None for any that is not to be read, or name the delimiter"
        )
    keys, slots = {}, []
    for place, (title, own) in enumerate(zip(titles, given, strict=True)):
        label, _, cost = title.rpartition(":")
        if title != "N" and (name := layout.sure(title)) in KEY_COLUMNS and name:
            keys[name] = place
        elif isinstance(own, tuple) or (label and _cost(layout, cost)):
            slots.append(Slot(place, label, _cost(layout, cost) or cost, cost))
        elif title:
            slots.append(Slot(place, title, ""))
    has_costs = any(len(s.label) > 1 and not s.cost and _cost(layout, s.label) for s in slots)
    is_long = has_costs or ("method" in keys and bool(keys.keys() & {"id", "function"}))
    return Header(view, [], 0, width, width, keys, [] if is_long else slots, titles)


def _key(layout: Layout, title: str) -> str | None:
    """Our name for a title that says which problem a row is."""
    if [_key(layout, part) for part in title.split("/") if part != title] == ["function", "n"]:
        return "function/n"
    # Over a column of names, "Fun." is the function and not its value.
    name = "function" if letters(layout.retitled(title)) == "fun" else layout.meaning(title)
    return name if name in KEY_COLUMNS else None


def _has_number(cells: list[str]) -> bool:
    return any(is_value(cell) and re.search(r"\d", cell) for cell in cells)


def _is_results(cells: list[str]) -> bool:
    return any(cells) and (_has_number(cells) or all(map(is_value, cells)))


def _below_titles(view: View, layout: Layout) -> int | None:
    """The place among the top rows of the first after a header that names the problems."""
    top = [row.cells for row in view.top]
    titled = [
        any(_key(layout, cell) in _NAMING and not is_value(cell) for cell in cells[:4] + cells[-2:])
        for cells in top
    ]
    for place, (cells, below) in enumerate(itertools.pairwise(top)):
        if not titled[place] or (_has_number(cells) and not layout.sure(cells[0])):
            continue  # A problem may be called P or Test.
        if len(cells) == 1 and not (place and len(top[place - 1]) > 1):
            continue
        if titled[place + 1] and below[0] and not _has_number(below[1:]):
            continue  # The header ends lower down.
        if (len(below) == 1 and not view.spaced) or _is_results(below[1:]):
            return place + 1
        if place + 2 < len(top) and _is_results(top[place + 2][1:]):
            return place + 2
    return None


def _first_numbers(view: View, layout: Layout) -> int | None:
    """The place of the first row of values, after a name if any, that fits the row below it."""
    top = [row.cells for row in view.top]
    # A table of one column has no delimiter, so the last to be tried takes it.
    one_column = view.delimiter == " " or view.page.typed
    for place, cells in enumerate(top):
        values = cells if one_column and len(cells) == len(top[-1]) == 1 else cells[1:]
        below = top[place + 1 :]
        fits = not (view.spaced and below) or len(below[0]) == len(cells)
        values = [cell for cell in values if cell.lower() not in ("true", "false")]
        if not (fits and any(values) and all(map(is_value, values))):
            continue
        if any(map(_has_number, top[place:])) and not (below and _is_numbering(cells, below[0])):
            return place
    return None


def _is_numbering(cells: list[str], below: list[str]) -> bool:
    """Whether numbers are titles: beside an empty corner over a name, or 0, 1, 2 as from pandas."""
    counts = cells[not cells[0] :] == [str(place) for place in range(len(cells) - (not cells[0]))]
    return (counts and len(cells) > 1) or not (cells[0] or is_value(below[0]))


def _header(view: View, layout: Layout, first: int) -> Header | None:
    data = [row.cells for row in view.top[first:]]
    width = len(data[0]) if view.spaced else max(map(len, data))
    if width > _MOST_COLUMNS:
        raise ValueError(
            f"{view.page.source} has over {_MOST_COLUMNS} columns; give each run a row"
        )
    named = sum(not is_value(cells[0]) for cells in data) > len(data) / 2
    rows = view.top[max(first - 3, 0) : first]
    upper, lower = _title_rows(view, layout, rows, width)
    if not lower:
        numbers = [str(place) for place in range(1, width - named + 1)]
        rows, lower = (
            [],
            [""] * named + ([view.page.label or "1"] if len(numbers) == 1 else numbers),
        )
    width = max(len(lower), len(upper) if len(upper) <= width else 0)
    lower = lower if any(upper[1:]) else first_block(lower)
    step = width if any(upper[1:]) else len(lower)
    upper, lower = ([*titles, *[""] * step][:step] for titles in (upper, lower))

    keys, lead = _keys(layout, upper, lower, named)
    places = [p for p in range(lead, step) if p not in keys.values() and layout.retitled(lower[p])]
    # Between spaces, a title's place says nothing of the columns that it stands over.
    over = [t for t in upper if not _key(layout, t)] if view.spaced else [upper[p] for p in places]
    slots = _in_two_rows(layout, upper, lower, places, list(filter(None, over)))
    if (slots := slots or _in_one_row(layout, lower, places)) is None:
        return None
    slots = [slot._replace(label=layout.retitled(slot.label)) for slot in slots]
    start = rows[-1].next_line if rows else view.top[first].line
    slots = [s for s in slots if s.label and (layout.retitled(s.title) or not s.title)]
    if any(layout.sure(slot.label) in COSTS for slot in slots):
        return None
    titles = [low or up for up, low in zip(upper, lower, strict=True)]
    untitled = [p for p in range(lead, step) if not lower[p] and p not in keys.values()]
    return Header(view, rows, start, width, step, keys, slots, titles, untitled)


def _title_rows(
    view: View, layout: Layout, rows: list[Row], width: int
) -> tuple[list[str], list[str]]:
    """The last two rows of titles above results `width` cells wide. Either may be empty."""
    titles = [[re.sub(r"^# +|^'", "", cell) for cell in row.cells] for row in rows]
    missing: list[list[str]] = [[] for _ in range(3 - len(rows))]
    higher, upper, lower = missing + titles
    if upper and all(_key(layout, cell) for cell in lower if cell):
        # pandas puts the names of the index on a row of their own.
        return [""] * len(lower) + higher[len(lower) :], lower + upper[len(lower) :]
    if not any(_key(layout, cell) for cell in upper + lower):
        fits = 0 <= width - len(lower) <= 1 if view.spaced else len(lower) >= min(width, 2)
        if not fits:
            return [], []  # Only a caption.
    return upper, [""] * (width - len(lower)) * view.spaced + lower


def _keys(
    layout: Layout, upper: list[str], lower: list[str], named: bool
) -> tuple[dict[str, int], int]:
    """The columns that say which problem a row is, and the place where results may begin."""
    keys: dict[str, int] = {}
    lead = 0
    for place, title in enumerate(low or up for up, low in zip(upper, lower, strict=True)):
        name, spelt = _key(layout, title), letters(layout.retitled(title))
        # A method may be called N, SN or Test, so such titles count only where those of keys stand.
        ends_in_names = place == len(lower) - 2 and layout.sure(lower[-1]) == "function"
        is_sure = layout.sure(title) and (len(spelt) > 1 or (ends_in_names and title == "n"))
        follows = name in ("n", "x0") or not keys.keys() - {"id"} or spelt in _OF_THE_PROBLEM
        if not (is_sure or ((place == lead or place - 1 in keys.values()) and follows)) or (
            title and lower.count(title) > 1
        ):
            continue
        if name == "function" and name in keys and "id" not in keys:
            keys["id"] = keys.pop(name)  # Problem 7 is the function Booth.
        if name and name not in keys:
            keys[name] = place
            lead += place == lead
        elif place == lead and (spelt in _OF_THE_PROBLEM or (place == 0 and named)):
            lead += 1
    dropped = lower[0] and not layout.retitled(lower[0])
    if lead and not dropped and 0 not in keys.values() and keys.keys() <= {"n", "x0"}:
        keys["function" if named else "id"] = 0
    return keys, lead


def _cost(layout: Layout, title: str) -> str | None:
    """Our name for the title of an outcome, or of each part of one such as NI/NF."""
    parts = [part.strip() for part in title.split("/")]
    is_legend = len(parts) > 1 and any(outcome(layout, part) for part in parts)
    legend = "/".join(outcome(layout, part) or part for part in parts) if is_legend else None
    return outcome(layout, title) or legend


def _in_two_rows(
    layout: Layout, upper: list[str], lower: list[str], places: list[int], over: list[str]
) -> list[Slot] | None:
    """Methods over their costs, or costs over their methods."""
    titles = [lower[place] for place in places]
    repeated = len(set(titles)) < len(titles)
    costs_below = any(_cost(layout, title) and len(title) > 1 for title in titles)
    costs_above = any(_cost(layout, title) and len(title) > 1 for title in over)
    if not (over and places and (repeated or costs_below or costs_above)):
        return None
    groups: list[list[int]] = [[]]
    for place in places:
        if lower[place] in (lower[other] for other in groups[-1]):
            groups.append([])
        groups[-1].append(place)
    if len(groups) == len(over):
        # This also places a title that is centred over its columns.
        above = [title for title, group in zip(over, groups, strict=True) for _ in group]
    elif upper[places[0]]:
        above = [next(filter(None, upper[place::-1])) for place in places]
    else:
        return None
    pairs = (
        zip(titles, above, strict=True)
        if costs_above and not costs_below
        else zip(above, titles, strict=True)
    )
    return [
        Slot(place, label, _cost(layout, cost) or layout.retitled(cost), cost)
        for place, (label, cost) in zip(places, pairs, strict=True)
    ]


def _in_one_row(layout: Layout, titles: list[str], places: list[int]) -> list[Slot] | None:
    """Methods alone, or each with a cost as in FR_iter. Nothing if a title is only of a cost."""
    for title in (titles[place] for place in places if len(letters(titles[place])) > 1):
        is_code = tells_outcome(title) and not _split(layout, title)
        if is_code or (layout.meaning(title) and outcome(layout, title)):
            return None
    pairs = {place: _split(layout, titles[place]) for place in places}
    labels = {pair[0] for pair in pairs.values() if pair}
    costs = [pair[1] for pair in pairs.values() if pair and (pair[1] in COSTS or "/" in pair[1])]
    if len(costs) < min(2, len(places)):
        # Beside FR, "FR status" is no method.
        methods = {titles[place] for place in places}
        flags = {
            p: a for p, a in pairs.items() if a and a[0] in methods and tells_outcome(a[1] or a[2])
        }
        return [Slot(place, *flags.get(place, (titles[place], "", ""))) for place in places]
    slots = []
    for place, pair in pairs.items():
        title = titles[place]
        label = max((label for label in labels if label in title), key=len, default=title)
        rest = title.replace(label, "", 1).strip(" _.-()[]")
        slots.append(Slot(place, *(pair or (label, layout.retitled(rest), rest))))
    return slots


def _split(layout: Layout, title: str) -> tuple[str, str, str] | None:
    """The method, the cost and its spelling in FR_iter, "time (FR)" or "FR NI/NF/CPU"."""
    for gap in re.finditer(r"[\s_.:(\[-]+", title):
        left, right = title[: gap.start()], title[gap.end() :]
        if re.search(r"[(\[]", gap[0]):
            right = right[:-1]
        for label, cost in ((left, right), (right, left)):
            name = _cost(layout, cost)
            if label and "/" not in label and (name or (cost and not layout.retitled(cost))):
                return label, name or "", cost
    return None
