"""The report of `rscg reproduce`: ours beside the paper's results, and why they differ."""

import re
from collections.abc import Iterator, Sequence
from functools import partial
from html import escape
from pathlib import Path

from rscg._experiments.paper_comparison import Comparison
from rscg._experiments.papers import DATA, Paper
from rscg._experiments.timing import ENOUGH_SECONDS
from rscg._files.titles import COSTS
from rscg._reports import report
from rscg._reports.runs import Runs

#: How often the runs of a report are to be timed.
TIMINGS = 15
_COUNTS = ("nit", "nfev")

#: The images that are drawn already, by experiment and cost.
Figures = dict[tuple[str, str], str]


def draw_counts(directory: Path, paper: Paper, figures: Figures, runs: Runs) -> None:
    """Add the figures that need no times, and so need not wait for them."""
    for title in paper.experiments:
        part = Comparison(paper, title, runs)
        for cost in _COUNTS:
            figures[title, cost] = _figure(directory, part, figures, cost)


def write_report(
    directory: Path,
    paper: Paper,
    runs: Runs,
    parts: Sequence[Comparison],
    figures: Figures | None = None,
) -> Path:
    """Write report.html, and beside it each profile as PDF."""
    command = f"rscg reproduce {paper.name}" + " --recovered" * paper.is_recovered
    body = [
        f"<h1>{escape(paper.authors)}, rerun</h1>",
        f"<p><cite>{escape(paper.title)}</cite></p>",
        f"<p>{len(runs):,} runs by rscg {escape(runs['rscg_version'][0])}, from "
        f"<code>{escape(command)}</code>. Solved means {escape(stopping_rule(paper))}.</p>",
    ]
    body += [line for part in parts for line in _results(directory, part, figures or {})]
    body += ["<h2>Why the figures differ</h2>", "<ul>"]
    body += [f"<li>{report.marked_up(reason)}</li>" for reason in reasons(paper)]
    body += ["</ul>", "<h2>Problem by problem</h2>"]
    for part in parts:
        for cost in part.costs:
            title = f"{COSTS[cost].capitalize()}, {part.title} line search"
            body.append(report.folded(title, part.by_problem(cost), is_open=cost == "nit"))
    path = directory / "report.html"
    report.write_page(path, f"{paper.name}, rerun by rscg", body)
    return path


def reasons(paper: Paper) -> list[str]:
    """The known reasons for differences, in Markdown."""
    stem = paper.name + ("_recovered" if paper.is_recovered else "")
    text = (DATA / "reasons" / f"{stem}.md").read_text(encoding="utf-8")
    return [" ".join(item.split()) for item in re.split(r"^- ", text, flags=re.MULTILINE)[1:]]


def stopping_rule(paper: Paper) -> str:
    options = paper.options
    test = options.get("stop", f"gradient 2-norm at most {options['gtol']:g}")
    rule = f"{test} within {options['maxiter']:,} iterations"
    return rule + (f" and {options['maxfev']:,} evaluations" if "maxfev" in options else "")


def _results(directory: Path, part: Comparison, figures: Figures) -> Iterator[str]:
    runs = part.runs
    searches = dict.fromkeys(zip(runs["line_search"], runs["search_parameters"], strict=True))
    settings = "; ".join(f"{name}({values})" if values else name for name, values in searches)
    yield f"<h2>{escape(part.title[0].upper() + part.title[1:])} line search</h2>"
    yield f"<p>Searches: <code>{escape(settings)}</code></p>"
    yield report.scrolling(part.overview())
    grid = runs._grid()
    yield "<h3>How our runs rank the methods</h3>"
    yield from report.rankings(grid, None, None)
    yield "<h3>Performance profiles</h3>"
    yield (
        f"<p>A run's time is the median of up to {TIMINGS} timings, taken in turn with the other "
        f"runs until they add up to {ENOUGH_SECONDS:g} s.</p>"
    )
    draw = partial(_figure, directory, part, figures)
    yield from report.profiles(grid, [*_COUNTS, "seconds"], draw)


def _figure(directory: Path, part: Comparison, figures: Figures, cost: str) -> str:
    stem = re.sub("[ –]", "-", f"profile-{part.title}".lower().replace("é", "e"))
    pdf = directory / f"{stem}-{cost}.pdf"
    return figures.get((part.title, cost)) or report.figure(part.runs._grid(), cost, pdf)
