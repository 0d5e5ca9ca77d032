"""A table's rows with the cells that span columns, and those as LaTeX that fits its page."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from rscg._errors import brief, real_number
from rscg._reports.cells import Block, Piece, Style
from rscg._reports.latex import ems, latex

#: The width of the text in the class article, in points.
ARTICLE = 345.0
_NARROWEST = 100.0
_BOLD = 1.15
_STRETCH = 1.15
#: The points of a page's height that are left for rows, after the caption, the header and notes.
_HEIGHT = 440
#: The share of the width beyond which a label is wrapped.
_WIDEST_TEXT = 0.4


class _Font(NamedTuple):
    points: int
    #: In points. Small type is drawn wider.
    em: float
    #: The space on each side of a column.
    padding: int


#: In order of preference. Journals take nothing smaller than the last.
_FONTS = (_Font(10, 10.0, 6), _Font(9, 9.25, 4), _Font(8, 8.5, 3), _Font(7, 7.98, 2))


class Cell(NamedTuple):
    pieces: Sequence[Piece]
    span: int
    #: "l", "c" or "r".
    side: str


@dataclass(frozen=True)
class Layout:
    is_long: bool
    width: float | None
    label: str | None
    notes: str
    style: Style

    def __post_init__(self) -> None:
        if self.width is not None and not _NARROWEST <= real_number("width", self.width) < 1e4:
            raise ValueError(f"width is in points, such as {ARTICLE:g}, got {brief(self.width)}")
        if self.label is None:
            return
        if not (isinstance(self.label, str) and re.fullmatch(r"[\w:.+/-]+", self.label, re.ASCII)):
            raise ValueError(f"label is a name such as 'tab:costs', got {brief(self.label)}")
        if "caption" not in self.style:
            raise ValueError("only a numbered table has a label; give it a caption too")

    @property
    def room(self) -> float | None:
        return self.width or (ARTICLE if "caption" in self.style else None)

    def written(self, text: str) -> str:
        return latex(text, math=self.style.get("math", False))

    def ems(self, pieces: Sequence[Piece]) -> float:
        math = self.style.get("math", False)
        widths = [ems(p.text, math=math) * (_BOLD if p.is_bold else 1) for p in pieces]
        return sum(widths) + ems("/") * (len(pieces) - 1)


def rows(blocks: Sequence[Block]) -> tuple[list[list[Cell]], list[list[Cell]]]:
    """The header's rows and the body's."""
    is_split = any(block.subtitles for block in blocks)
    columns = [list(_cells(block, is_split=is_split)) for block in blocks]
    every = [[cell for cells in row for cell in cells] for row in zip(*columns, strict=True)]
    return every[: 1 + is_split], every[1 + is_split :]


def _cells(block: Block, *, is_split: bool) -> Iterator[list[Cell]]:
    side, span = "r" if block.is_numeric else "l", len(block.subtitles)
    if not span:
        for pieces in [[Piece("")]] * is_split + [[Piece(block.title)], *block.rows]:
            yield [Cell(pieces, 1, side)]
        return
    for pieces in ([Piece(block.title)], list(map(Piece, block.subtitles)), *block.rows):
        if len(pieces) == span:
            yield [Cell([piece], 1, side) for piece in pieces]
        else:
            yield [Cell(pieces, span, "c")]


def written(blocks: Sequence[Block], layout: Layout) -> str:
    font, panels = _fitted(blocks, layout) if layout.room else (None, [blocks])
    caption, notes = layout.style.get("caption"), layout.written(layout.notes)
    if font and caption is not None and not layout.is_long:
        panels = [page for panel in panels for page in _pages(panel, font)]
    lines: list[str] = []
    for index, panel in enumerate(panels):
        is_last = index == len(panels) - 1
        heading = ""
        if caption is not None:
            label = rf"\label{{{layout.label}}}" if layout.label else ""
            heading = rf"\caption{{{layout.written(caption)}}}{label}"
            if index:
                heading = r"\caption[]{continued}"
                lines.append(r"\addtocounter{table}{-1}")
        floats = heading and not layout.is_long
        lines += [r"\begin{table}[htbp]", r"\centering", heading, r"\smallskip"] if floats else []
        if font:
            size = rf"\fontsize{{{font.points}}}{{{1.2 * font.points:g}}}\selectfont"
            size += rf"\renewcommand{{\arraystretch}}{{{_STRETCH}}}"
            lines.append(rf"{{{size}\setlength{{\tabcolsep}}{{{font.padding}pt}}\noindent")
        lines += _environment(panel, layout, font, heading)
        lines += [r"\par}"] * bool(font)
        if notes and is_last:
            lines.append(rf"\par\smallskip{{\footnotesize\raggedright\noindent {notes}\par}}")
        lines += [r"\end{table}"] if floats else [r"\medskip"] * (not is_last)
    return "\n".join(lines) + "\n"


def _pages(blocks: Sequence[Block], font: _Font) -> Iterator[list[Block]]:
    """A float cannot break across pages."""
    most = int(_HEIGHT / (1.2 * font.points * _STRETCH))
    for start in range(0, len(blocks[0].rows), most):
        yield [block._replace(rows=block.rows[start : start + most]) for block in blocks]


def _fitted(blocks: Sequence[Block], layout: Layout) -> tuple[_Font, list[Sequence[Block]]]:
    """The largest font with which the fewest tables hold all the columns."""
    measures = [_Measure.of(block, layout) for block in blocks]
    options = [(font, _panels(blocks, measures, layout.room or ARTICLE, font)) for font in _FONTS]

    def excess(option: tuple[_Font, list[tuple[float, list[Block]]]]) -> tuple[float, int]:
        widest = max(width for width, _ in option[1])
        return max(widest, layout.room or ARTICLE), len(option[1])

    font, panels = min(options, key=excess)
    return font, [panel for _, panel in panels]


class _Measure(NamedTuple):
    """The widths in ems of a block's title, and of what is below it in each of its columns."""

    title: float
    columns: list[float]

    @classmethod
    def of(cls, block: Block, layout: Layout) -> "_Measure":
        _, *below = _cells(block, is_split=False)
        columns = [0.0] * (len(block.subtitles) or 1)
        for cells in (cells for cells in below if len(cells) == len(columns)):
            columns = [max(w, layout.ems(c.pieces)) for w, c in zip(columns, cells, strict=True)]
        return cls(layout.ems([Piece(block.title)]), columns)

    def points(self, block: Block, room: float, font: _Font) -> float:
        """The width without the padding at its two sides. Text that is wider is wrapped."""
        below = font.em * sum(self.columns) + 2 * font.padding * (len(self.columns) - 1)
        limit = _WIDEST_TEXT * room
        return max(
            min(font.em * self.title, limit), below if block.is_numeric else min(below, limit)
        )


def _panels(
    blocks: Sequence[Block], measures: Sequence[_Measure], room: float, font: _Font
) -> list[tuple[float, list[Block]]]:
    """Tables that each have the key columns and as many others as fit, with their widths."""
    widths = [
        m.points(b, room, font) + 2 * font.padding for b, m in zip(blocks, measures, strict=True)
    ]
    keys = [place for place, block in enumerate(blocks) if block.is_key]
    panels = [list(keys)]
    for place in (place for place, block in enumerate(blocks) if not block.is_key):
        if panels[-1] != keys and sum(widths[p] for p in [*panels[-1], place]) > room:
            panels.append(list(keys))
        panels[-1].append(place)
    return [(sum(widths[p] for p in panel), [blocks[p] for p in sorted(panel)]) for panel in panels]


def _environment(
    blocks: Sequence[Block], layout: Layout, font: _Font | None, caption: str
) -> list[str]:
    name, rules = "longtable" if layout.is_long else "tabular", ""
    kinds: list[str] = []
    header, body = rows(blocks)
    #: How the titles that are too wide are wrapped.
    wrapped: dict[str, str] = {}
    for block in blocks:
        kind, span = "r" if block.is_numeric else "l", len(block.subtitles)
        if font and layout.room:
            measure = _Measure.of(block, layout)
            width = measure.points(block, layout.room, font)
            if font.em * measure.title > width:
                wrapped[block.title] = f"p{{{width:.1f}pt}}"
            if not block.is_numeric and font.em * measure.columns[0] > width:
                kind = f"p{{{width:.1f}pt}}"
        rules += rf"\cline{{{len(kinds) + 1}-{len(kinds) + span}}}" if span else ""
        kinds += [kind] * (span or 1)

    def line(cells: Sequence[Cell], wrapped: dict[str, str]) -> str:
        return " & ".join(_cell(cell, layout, wrapped) for cell in cells) + r" \\"

    head = [r"\hline", *(line(cells, wrapped) for cells in header), r"\hline"]
    head[2:2] = [rules] * bool(rules)
    if layout.is_long:
        head = [
            *([caption + r" \\", *head, r"\endfirsthead"] if caption else []),
            *head,
            r"\endhead",
        ]
    lines = [*head, *(line(cells, {}) for cells in body), r"\hline"]
    return [rf"\begin{{{name}}}{{{''.join(kinds)}}}", *lines, rf"\end{{{name}}}"]


def _cell(cell: Cell, layout: Layout, wrapped: dict[str, str]) -> str:
    text = "/".join(
        rf"\textbf{{{layout.written(p.text)}}}" if p.is_bold else layout.written(p.text)
        for p in cell.pieces
    )
    side = wrapped.get(cell.pieces[0].text)
    if side or cell.span > 1:
        return rf"\multicolumn{{{cell.span}}}{{{side or cell.side}}}{{{text}}}"
    return text
