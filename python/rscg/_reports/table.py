"""A table that prints as terminal text, Markdown, LaTeX or HTML."""

import html
import re
import textwrap
import unicodedata
from collections.abc import Callable, Sequence
from typing import Any, Unpack

from rscg._errors import flag, legible, unknown
from rscg._reports import tabular
from rscg._reports.cells import Block, Piece, Style, blocks, printable, runs_of
from rscg._reports.cells import Column as Column

_SIDES = {"l": "left", "c": "center", "r": "right"}


def number(value: float) -> str:
    """A count in full, and anything else to three digits."""
    if value != value:
        return "–"
    if abs(value) < 1e15 and (value == round(value) or abs(value) >= 100):
        return str(round(value))
    return f"{value:.3g}"


def _unpickled(show: dict[str, str] | None, **fields: Any) -> Column:
    return Column(**fields, show=None if show is None else lambda value: show[repr(value)])


class Table:
    """A table from `Runs.summary` or `Runs.table`.

    It prints as aligned text and shows as HTML in a notebook. `table[title]` is the list of a
    column's values, unrounded. `to_latex`, `to_markdown` and `to_html` take this `style`:

    - `columns`: the titles of the columns to print, in order.
    - `titles`: other words for titles and labels, as in `{"nit": "Itr"}`.
    - `digits`: significant digits, or a format such as `".3f"`, or a dict of those by title.
    - `bold`: whether the best values are bold, or which are best, as in `{"psnr": "max"}`.
    - `split`: whether each cost of a method has a column, under a second header row.
    - `caption`: the table's caption.
    - `notes`: whether the table's notes are printed, or your own in their place.
    - `math`: whether text between dollar signs is mathematics.
    """

    __module__ = "rscg"

    def __init__(self, columns: Sequence[Column], note: str = "") -> None:
        self._columns = list(columns)
        self._note = note

    def __getstate__(self) -> dict[str, Any]:
        """Plain data. A column's way of printing is kept as the text of each of its values."""
        columns = [
            vars(c) | {"show": c.show and {repr(value): c.show(value) for value in c.values}}
            for c in self._columns
        ]
        return vars(self) | {"_columns": columns}

    def __setstate__(self, state: dict[str, Any]) -> None:
        columns = [c if isinstance(c, Column) else _unpickled(**c) for c in state["_columns"]]
        vars(self).update(state, _columns=columns)

    @property
    def columns(self) -> list[str]:
        """The columns' titles."""
        return [column.title for column in self._columns]

    def __len__(self) -> int:
        return len(self._columns[0].values)

    def __getitem__(self, title: str) -> list[Any]:
        for column in self._columns:
            if column.title == title:
                return list(column.values)
        raise KeyError(str(unknown("column", str(title), self.columns)))

    def __repr__(self) -> str:
        header, *body = _aligned(blocks(self._columns, {}), lambda p: legible(printable(p.text)))
        rule = ["-" * _width(title) for title in header]
        lines = ["  ".join(row).rstrip() for row in (header, rule, *body)]
        note = textwrap.wrap(legible(printable(self._note)), 100)
        return "\n".join([*lines, "", *note] if note else lines)

    def to_markdown(self, **style: Unpack[Style]) -> str:
        """A pipe table, as GitHub and Pandoc read it. It has only one header row."""

        def written(piece: Piece) -> str:
            runs = runs_of(piece.text, math=style.get("math", False))
            text = "".join(_markdown(run, is_math=is_math) for run, is_math in runs)
            return f"**{text}**" if piece.is_bold else text

        printed = [part for block in blocks(self._columns, style) for part in _unspanned(block)]
        header, *body = _aligned(printed, written)
        rule = [
            "-" * max(_width(title) - 1, 1) + (":" if block.is_numeric else "-")
            for title, block in zip(header, printed, strict=True)
        ]
        table = "".join(f"| {' | '.join(row)} |\n" for row in (header, rule, *body))
        caption, note = (written(Piece(t)) for t in (style.get("caption", ""), self._notes(style)))
        return f"{caption}\n\n" * bool(caption) + table + f"\n{note}\n" * bool(note)

    def to_latex(
        self,
        *,
        longtable: bool = False,
        width: float | None = None,
        label: str | None = None,
        **style: Unpack[Style],
    ) -> str:
        """A `tabular` that needs no package, or a `longtable`, which breaks across pages.

        With a `caption` it is a numbered table with its notes below, which `label` names for
        `\\ref`. It is then made to fit `width`, in points, by default that of the class `article`.
        The type gets smaller, and columns that still do not fit go on in a further table.
        """
        printed = blocks(self._columns, style)
        has_notes = "notes" in style or "caption" in style
        note = self._notes(style)
        comment = [f"% {line}\n" for line in textwrap.wrap(printable(note), 98) if not has_notes]
        layout = tabular.Layout(flag("longtable", longtable), width, label, note * has_notes, style)
        return "".join(comment) + tabular.written(printed, layout)

    def to_html(self, **style: Unpack[Style]) -> str:
        """A `<table>` element."""

        def written(piece: Piece) -> str:
            runs = runs_of(piece.text, math=style.get("math", False))
            text = "".join(_html(run, is_math=is_math) for run, is_math in runs)
            return f"<b>{text}</b>" if piece.is_bold else text

        def row(tag: str, cells: Sequence[tabular.Cell]) -> str:
            parts = (
                f"<{tag} "
                + f'colspan="{span}" ' * (span > 1)
                + f'style="text-align:{_SIDES[side]}">{"/".join(map(written, pieces))}</{tag}>'
                for pieces, span, side in cells
            )
            return f"<tr>{''.join(parts)}</tr>\n"

        printed = blocks(self._columns, style)
        header, body = tabular.rows(printed)
        caption, note = (written(Piece(t)) for t in (style.get("caption", ""), self._notes(style)))
        # A table has one caption, which otherwise holds the notes.
        above = f'<caption style="caption-side:bottom">{note}</caption>\n' * bool(note)
        below = ""
        if caption:
            above = f"<caption>{caption}</caption>\n"
            span = sum(cell.span for cell in header[0])
            below = f'<tfoot><tr><td colspan="{span}">{note}</td></tr></tfoot>\n' * bool(note)
        return (
            # The classes keep a notebook's MathJax off any dollar signs in labels.
            f'<table class="tex2jax_ignore mathjax_ignore">\n{above}'
            f"<thead>{''.join(row('th', cells) for cells in header)}</thead>\n"
            f"<tbody>\n{''.join(row('td', cells) for cells in body)}</tbody>\n{below}</table>\n"
        )

    def _repr_html_(self) -> str:
        return self.to_html()

    def _notes(self, style: Style) -> str:
        notes = style.get("notes", True)
        if isinstance(notes, str) or not flag("notes", notes):
            return str(notes or "")
        note = self._note
        # The note of a table of problems only names its costs, as a second header row does.
        if parts := self._columns[-1].parts:
            titles = "/".join(style.get("titles", {}).get(part, part) for part in parts)
            note = "" if style.get("split") else note.replace("/".join(parts), titles)
        return (note + " The best values are in bold." * bool(style.get("bold"))).strip()


def _unspanned(block: Block) -> list[Block]:
    """A column for each part of a split one, for a format with no cells that span."""
    return [
        block._replace(
            title=f"{block.title} {subtitle}",
            rows=[[cell[min(part, len(cell) - 1)]] for cell in block.rows],
        )
        for part, subtitle in enumerate(block.subtitles)
    ] or [block]


def _aligned(printed: Sequence[Block], written: Callable[[Piece], str]) -> list[tuple[str, ...]]:
    padded = []
    for block in printed:
        texts = ["/".join(map(written, cell)) for cell in ([Piece(block.title)], *block.rows)]
        width = max(map(_width, texts))
        pad = str.rjust if block.is_numeric else str.ljust
        padded.append([pad(text, width + len(text) - _width(text)) for text in texts])
    return list(zip(*padded, strict=True))


def _width(text: str) -> int:
    """How many columns of a terminal the text takes."""
    if text.isascii():
        return len(text)
    return sum(
        0 if unicodedata.combining(char) else 1 + (unicodedata.east_asian_width(char) in "WF")
        for char in text
    )


def _markdown(text: str, *, is_math: bool) -> str:
    if is_math:
        spelt = {r"\|": r"\Vert ", "|": r"\vert ", "<": r"\lt ", ">": r"\gt "}
        return "$" + re.sub(r"\\?\||[<>]", lambda match: spelt[match[0]], text).strip() + "$"
    # An underscore within a word, as in a function's name, is not emphasis.
    return re.sub(r"[\\`*\[\]<>|&$~^]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", text)


def _html(text: str, *, is_math: bool) -> str:
    if is_math:
        return rf'<span class="tex2jax_process mathjax_process">\({html.escape(text)}\)</span>'
    return html.escape(text)
