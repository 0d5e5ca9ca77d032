"""Runs as one HTML page, which needs no other file."""

import base64
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from html import escape
from pathlib import Path
from string import Template

import numpy as np

from rscg._files.sheet import FilePath, as_path
from rscg._files.titles import SETTINGS
from rscg._reports import plots
from rscg._reports.costs import Grid
from rscg._reports.fairness import SAME_VALUE
from rscg._reports.profiles import performance_profile
from rscg._reports.summary import problem_table, summary_table
from rscg._reports.table import Column, Table
from rscg._reports.tallies import totals_table, versus_table

_TEMPLATE = Path(__file__).with_name("report.html")
_OTHER_SETTINGS = ("stop", "ftol", "max_step")


def checked_path(name: str, path: FilePath) -> Path:
    """The ending keeps a report from replacing the run file."""
    file = as_path(name, path)
    if file.suffix.lower() not in (".html", ".htm"):
        raise ValueError(f"{name} must end in .html, got {str(file)!r}; try report.html")
    return file


def write(path: Path, grid: Grid, cost: str | None, baseline: str | None, reading: str) -> None:
    known = [name for name in grid.usual_costs() if not np.isnan(grid.matrix(name)).any()]
    costs = list(dict.fromkeys([grid.resolve(cost), *known]))
    methods, problems = len(grid.methods), len(grid.rows)
    title = f"{methods} method{'s' * (methods > 1)} on {problems:,} problem{'s' * (problems > 1)}"
    body = [f"<h1>{title}</h1>", *_provenance(grid, reading)]
    body += ["<h2>Summary</h2>", *rankings(grid, cost, baseline)]
    body += ["<h2>Performance profiles</h2>", *profiles(grid, costs, partial(figure, grid))]
    body.append("<h2>Problem by problem</h2>")
    for name in costs:
        table = problem_table(grid, [name])
        heading = f"By {grid.cost(name).description}"
        body.append(folded(heading, table, is_open=name == costs[0], bold=methods > 1))
    path.parent.mkdir(parents=True, exist_ok=True)
    write_page(path, title, body)


def write_page(path: Path, title: str, body: Iterable[str]) -> None:
    template = Template(_TEMPLATE.read_text(encoding="utf-8"))
    page = template.substitute(title=escape(title), body="\n".join(body))
    path.write_text(page, encoding="utf-8", errors="replace")


def _provenance(grid: Grid, reading: str) -> Iterator[str]:
    """What was run, or how a table made elsewhere was read."""
    columns = grid.columns
    if "format_version" not in columns:
        yield f"<pre>{escape(reading)}</pre>"
        return
    settings = []
    for name in dict.fromkeys([*SETTINGS, *_OTHER_SETTINGS]):
        if name in columns and name not in ("definition", "format_version"):
            values = dict.fromkeys(map(str, columns[name].tolist()))
            if given := [value for value in values if value not in ("", "nan", "None")]:
                settings.append(f"{name}={' or '.join(given)}")
    yield f"<p>Settings: <code>{escape(', '.join(settings))}</code></p>"
    definitions = columns["definition"][grid.method_rows].tolist()
    yield scrolling(Table([Column("method", grid.methods), Column("definition", definitions)]))


def rankings(grid: Grid, cost: str | None, baseline: str | None) -> Iterator[str]:
    yield scrolling(summary_table(grid, cost, baseline, seed=0))
    if len(grid.methods) > 1:
        yield scrolling(totals_table(grid, baseline))
        first = grid.methods[grid.method_index("baseline", baseline)]
        yield f"<h3>{escape(first)} against each of the others</h3>"
        yield scrolling(versus_table(grid, baseline, None, SAME_VALUE))


def profiles(grid: Grid, costs: Sequence[str], draw: Callable[[str], str]) -> Iterator[str]:
    """What ``draw`` gives for each cost, or tables if there is no matplotlib."""
    if plots.available():
        yield from ['<div class="figures">', *map(draw, costs), "</div>"]
        return
    yield f"<p>The profiles are not drawn, as {marked_up(plots.INSTALL_HINT)}.</p>"
    for cost in costs:
        yield scrolling(performance_profile(grid.methods, grid.cost(cost))._table())


def figure(grid: Grid, name: str, pdf: Path | None = None) -> str:
    """The profile of a cost as an image, which is also saved as ``pdf``."""
    cost = grid.cost(name)
    axes = performance_profile(grid.methods, cost).plot(ax=plots.new_axes())
    source = "data:image/svg+xml;base64," + base64.b64encode(plots.as_svg(axes, pdf)).decode()
    return f'<img alt="Performance profile of {escape(cost.description)}" src="{source}">'


def scrolling(table: Table, *, bold: bool = False) -> str:
    return f'<div class="scrolling">{table.to_html(bold=bold)}</div>'


def folded(title: str, table: Table, *, is_open: bool, bold: bool = False) -> str:
    summary = f"<summary>{escape(title)}</summary>"
    return f"<details{' open' * is_open}>{summary}{scrolling(table, bold=bold)}</details>"


def marked_up(markdown: str) -> str:
    text = re.sub(r"\*\*(.+?)\*\*", r"<strong>\1</strong>", escape(markdown))
    return re.sub(r"`(.+?)`", r"<code>\1</code>", text)
