"""Figures for print. Curves differ in dash and marker as well as colour, so grey will do."""

import importlib.util
import io
import math
import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, cast

import numpy as np

from rscg._errors import brief, flag, unknown
from rscg._files.sheet import FilePath, as_path
from rscg._objectives.arrays import Array
from rscg._reports.cells import printable, runs_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D
    from matplotlib.transforms import Bbox

INSTALL_HINT = "plots need matplotlib: pip install matplotlib (it is rscg's `plot` extra)"

# Okabe and Ito's palette for the colour-blind, without its yellow, which fades on paper.
_COLOURS = ("#000000", "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_DASHES = ((), (5, 1.5), (1, 1.2), (5, 1.3, 1, 1.3), (2.5, 1.5), (7, 1.3, 1, 1.3, 1, 1.3))
_MARKERS = "os^Dv<>pXh*Pd"
_MARKS_PER_CURVE = 6
_MOST_DOUBLINGS = 64.0
_LEGEND_ROWS = 16
_OUR_AXES = "rscg"
_HISTORY_LABELS = {
    "gnorm": "Gradient norm",
    "fun": "Objective value",
    "alpha": "Step length α",
    "beta": "β",
    "descent": "Descent, g·d / ‖g‖²",
    "nit": "Iterations",
    "nfev": "Function evaluations",
}


def available() -> bool:
    return importlib.util.find_spec("matplotlib") is not None


def plot_convergence(
    results: Mapping[str, Any],
    path: FilePath | None = None,
    *,
    x: str = "nit",
    y: str = "gnorm",
    ax: "Axes | None" = None,
    math: bool = False,
) -> "Axes":
    """Plot the history of one result of `minimize(..., history=True)`, or of {label: result}.

    `x` is "nit" or "nfev", and `y` a column of the history. The scale of `y` is logarithmic unless
    it has negative values. The plot is drawn on `ax` if given, and saved if there is a `path`.
    With `math`, what a label has between dollar signs is mathematics.
    """
    if not isinstance(results, Mapping) or not results:
        raise TypeError(f"expected a result or a dict of labels to results, got {brief(results)}")
    single = "nit" in results and not isinstance(results["nit"], Mapping)
    labelled = {"": results} if single else results
    histories = [r.get("history") if isinstance(r, Mapping) else None for r in labelled.values()]
    if x not in ("nit", "nfev"):
        raise unknown("x", x, ["nit", "nfev"])
    curves = []
    for history in histories:
        if history is None:
            raise ValueError("a result has no history; run minimize with history=True")
        if y not in history:
            raise unknown("history column", y, list(history))
        curves.append((np.arange(len(history[y])) if x == "nit" else history[x], history[y]))

    axes = axes_for(path, ax)
    lines = []
    for index, (xs, ys) in enumerate(curves):
        marks = np.unique((_mark_places(index, len(curves)) * len(xs)).astype(int))
        lines += axes.plot(xs, ys, markevery=marks.tolist(), **_style(index))
    values = np.concatenate([ys for _, ys in curves])
    if (values > 0).any() and not (values < 0).any():
        axes.set_yscale("log")
    axes.set_xlim(left=0)
    axes.locator_params(axis="x", integer=True)
    _annotate(axes, _HISTORY_LABELS[x], _HISTORY_LABELS.get(y, y))
    if not single:
        _legend(axes, lines, [str(label) for label in labelled], math)
    return finish(axes, path)


def doublings_spanned(ratios: Array, start: float) -> float:
    """How far a profile's axis must reach. A cost such as 1e308 would take it past the floats."""
    largest = ratios[np.isfinite(ratios)].max(initial=start)
    return min(math.log2(largest) - math.log2(start), _MOST_DOUBLINGS)


def draw_profile(
    axes: "Axes", methods: list[str], ratios: Array, start: float, x: str, has_math: bool
) -> None:
    from matplotlib.ticker import FuncFormatter, NullLocator

    doublings = max(1.0, doublings_spanned(ratios, start)) * 1.04
    end = start * 2**doublings
    lines = []
    for index, column in enumerate(np.sort(ratios, axis=0).T):
        marks = start * 2 ** (_mark_places(index, len(methods)) * doublings)
        steps = np.unique([start, *column[(column > start) & (column < end)], *marks, end])
        shares = np.searchsorted(column, steps, side="right") / len(column)
        at_marks = np.searchsorted(steps, marks).tolist()
        lines += axes.step(steps, shares, where="post", markevery=at_marks, **_style(index))
    axes.set_xscale("log", base=2)
    axes.set_xticks(start * 2 ** np.arange(0, doublings, math.ceil(doublings / 9)))
    axes.xaxis.set_minor_locator(NullLocator())
    if start >= 1 and end < 10_000:
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.set(xlim=(start, end), ylim=(0, 1.02))
    _annotate(axes, x[0].upper() + x[1:] if x[:4] != "nfev" else x, "Share of problems solved")
    _legend(axes, lines, methods, has_math)


def axes_for(path: FilePath | None, ax: "Axes | None") -> "Axes":
    """The user's axes, or new ones. A figure that goes to a file stays out of pyplot's care."""
    if not available():
        raise ImportError(INSTALL_HINT, name="matplotlib")
    if path is not None:
        _figure_path(path)
    if ax is not None:
        if not hasattr(ax, "step"):
            raise TypeError(f"ax must be one matplotlib Axes, got {brief(ax)}")
        return ax
    if path is not None:
        return new_axes()
    from matplotlib import pyplot

    return _add_axes(pyplot.figure())


def new_axes() -> "Axes":
    from matplotlib.figure import Figure

    return _add_axes(Figure())


def finish(axes: "Axes", path: FilePath | None) -> "Axes":
    if path is not None:
        file = _figure_path(path)
        _save(axes, file, file.suffix[1:].lower(), "tight")
    return axes


def as_svg(axes: "Axes", pdf: Path | None) -> bytes:
    """The figure of `new_axes`, which is also saved as `pdf`.

    It is laid out once, since `savefig` would lay it out and draw it twice for each file.
    """
    from matplotlib import rc_context, rcParams
    from matplotlib.backends.backend_svg import FigureCanvasSVG
    from matplotlib.layout_engine import ConstrainedLayoutEngine

    figure = cast("Figure", axes.figure)
    # Text is to be measured as a vector format sets it: in points, and without hinting.
    FigureCanvasSVG(figure)
    figure.set_dpi(72)
    ConstrainedLayoutEngine().execute(figure)
    frame = figure.get_tightbbox().padded(rcParams["savefig.pad_inches"])
    # With any engine, even "none", `savefig` makes a trial drawing. None means the default one.
    with rc_context({"figure.autolayout": False, "figure.constrained_layout.use": False}):
        figure.set_layout_engine(None)
        if pdf is not None:
            _save(axes, pdf, "pdf", frame)
        _save(axes, picture := io.BytesIO(), "svg", frame)
    return picture.getvalue()


def _save(axes: "Axes", target: Path | IO[bytes], kind: str, frame: "Bbox | str") -> None:
    import matplotlib

    # Publishers reject the Type 3 fonts that matplotlib embeds by default.
    # A fixed salt and no date let the same runs give the same file.
    undated = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}.get(kind)
    with matplotlib.rc_context({"pdf.fonttype": 42, "ps.fonttype": 42, "svg.hashsalt": "rscg"}):
        cast("Figure", axes.figure).savefig(
            target, format=kind, dpi=300, bbox_inches=frame, metadata=undated
        )


def _figure_path(path: FilePath) -> Path:
    from matplotlib.backend_bases import FigureCanvasBase

    file = as_path("path", path)
    if file.suffix[1:].lower() not in FigureCanvasBase.get_supported_filetypes():
        raise ValueError(f"a figure's file must end in .pdf, .svg, .eps or .png, got {str(file)!r}")
    return file


def _add_axes(figure: "Figure") -> "Axes":
    figure.set_size_inches(6.0, 3.6)
    figure.set_layout_engine("constrained")
    return figure.add_subplot(gid=_OUR_AXES)


def _style(index: int) -> dict[str, Any]:
    """The cycles have coprime lengths, so that no two curves look alike."""
    dashes = _DASHES[index % len(_DASHES)]
    return {
        "color": _COLOURS[index % len(_COLOURS)],
        "linestyle": (0, dashes) if dashes else "-",
        "linewidth": 1.3,
        "marker": _MARKERS[index % len(_MARKERS)],
        "markersize": 4.5,
        "markerfacecolor": "white",
    }


def _mark_places(index: int, curves: int) -> Array:
    """Fractions of the width, staggered so that curves that coincide can all be seen."""
    return (np.arange(_MARKS_PER_CURVE, dtype=float) + (index + 0.5) / curves) / _MARKS_PER_CURVE


def _annotate(axes: "Axes", x: str, y: str) -> None:
    axes.set_xlabel(printable(x), parse_math=False)
    axes.set_ylabel(y)
    axes.grid(color="0.9", linewidth=0.6)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)


def _entry(label: str, has_math: bool) -> tuple[str, bool]:
    """A legend's text, and whether it has mathematics, which cannot be wrapped."""
    runs = list(runs_of(label, math=has_math))
    if len(runs) == 1:
        return textwrap.fill(printable(label), 28, max_lines=4), False
    return "".join(
        f"${run}$" if is_math else run.replace("$", r"\$") for run, is_math in runs
    ), True


def _legend(axes: "Axes", lines: Sequence["Line2D"], labels: Sequence[str], has_math: bool) -> None:
    """Beside the axes, where it can cover no curve."""
    entries = [_entry(label, flag("math", has_math)) for label in labels]
    columns = math.ceil(sum(text.count("\n") + 1 for text, _ in entries) / _LEGEND_ROWS)
    # The labels go in afterwards, since matplotlib drops one that starts with an underscore.
    legend = axes.legend(
        lines,
        ["-"] * len(lines),
        loc="center left",
        bbox_to_anchor=(1.01, 0.5),
        frameon=False,
        fontsize=9,
        handlelength=3.6,
        ncols=columns,
    )
    for line, label in zip(lines, labels, strict=True):
        line.set_label(label)
    for shown, (text, is_math) in zip(legend.get_texts(), entries, strict=True):
        shown.set(text=text, parse_math=is_math, usetex=False)
    figure = cast("Figure", axes.figure)
    if axes.get_gid() == _OUR_AXES:
        # The figure grows with its legend, so that the curves keep their room.
        figure.set_figwidth(4.8 + legend.get_window_extent().width / figure.dpi)
