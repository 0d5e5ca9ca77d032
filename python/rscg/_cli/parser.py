"""The commands' flags and help."""

import argparse
import textwrap
from collections.abc import Callable, Sequence

from rscg import __version__
from rscg._cli import commands

_METHOD_HELP = (
    "a rule's name or a beta formula, then any keywords of rscg.Method after semicolons, "
    'as in "gy / (pp + mu*dy); mu=0.5; line_search=exact; label=mine"'
)
_SUITE_HELP = "a built-in suite's name, or a CSV or .xlsx file with the columns function, n and x0"
_COST_HELP = "nit (the default), nfev, njev, seconds, a sum like nfev+3*njev, or a column of yours"
# Formulas and starts may begin with a minus sign, which argparse would take for a flag.
_MAY_BE_NEGATIVE = ("--method", "--x0", "--stop", "--failure")


def parse(argv: Sequence[str]) -> argparse.Namespace:
    words: list[str] = []
    for word in argv:
        if words and words[-1] in _MAY_BE_NEGATIVE and word[:1] == "-" and word[:2] != "--":
            words[-1] += f"={word}"
        else:
            words.append(word)
    return build_parser().parse_args(words or ["--help"])


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="rscg",
        description="Run and compare nonlinear conjugate gradient methods.",
        epilog=_examples(
            "reproduce malik2020 --out results",
            'sweep --suite malik2020 --method mmsis --method "gy / dd" --out runs.csv',
            "profile runs.csv --cost nit --out profile.pdf",
            "solve ext_rosenbrock -n 10000 --method ao",
        )
        + "\n\nexit codes: 0 done, 1 failed or did not converge, 2 bad input, 130 interrupted",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"rscg {__version__}")
    subparsers = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(
        name: str, run: Callable[[argparse.Namespace], bool], purpose: str, *examples: str
    ) -> argparse.ArgumentParser:
        subparser = subparsers.add_parser(
            name,
            help=purpose,
            description=textwrap.fill(f"{purpose[0].upper()}{purpose[1:]}."),
            epilog=_examples(*(f"{name} {example}" for example in examples)),
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        subparser.set_defaults(run=run)
        return subparser

    _reproduce_flags(
        command(
            "reproduce",
            commands.reproduce,
            "rerun a paper's experiment and set it beside what was published",
            "malik2020 --out results",
            "talat2020 --format latex",
        )
    )
    _sweep_flags(
        command(
            "sweep",
            commands.sweep,
            "run methods on a suite of problems and summarise",
            '--suite malik2020 --method mmsis --method "gy / dd" --out runs.csv',
            "--suite fang2023 --method fr --method hz --line-search wolfe --gtol 1e-6 --norm 2",
            "--suite malik2020 --method dk --method prp+ --perturb 1e-6 --repeats 5",
            "--suite monotone --method auto --method httcgp --method scipy:df-sane --cost nfev",
        )
    )
    _profile_flags(
        command(
            "profile",
            commands.profile,
            "make profiles and tables from a run file, or from results made elsewhere",
            "runs.csv --cost nit --out profile.pdf",
            "runs.csv --data --cost nfev --out budget.png",
            "runs.csv --table problems --format latex",
            "runs.csv --table versus --baseline hz",
            "fr.table new.table --success exit=0",
        )
    )
    _solve_flags(
        command(
            "solve",
            commands.solve,
            "minimise one built-in function, or solve one built-in system of equations",
            "ext_rosenbrock -n 10000 --method ao",
            'ext_beale -n 100 --x0 "1 0.8" --method "mmsis; line_search=exact" --plot run.pdf',
        )
    )
    _audit_flags(
        command(
            "audit",
            commands.audit,
            "check a method's descent, scale invariance and novelty by experiment",
            "tm",
            '"sqrt(gg) / (dd - gd)" --suite malik2020',
        )
    )
    listing = command(
        "list", commands.listing, "list what is built in", "methods", "functions --format markdown"
    )
    listing.add_argument("what", type=str.lower, choices=commands.LISTS)
    _format_flag(listing)
    return parser


def _examples(*lines: str) -> str:
    return "examples:" + "".join(f"\n  rscg {line}" for line in lines)


def _reproduce_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paper", help="a name from `rscg list suites`")
    parser.add_argument(
        "--out", metavar="DIR", help="where to write runs.csv, the profiles and report.html"
    )
    parser.add_argument(
        "--recovered",
        action="store_true",
        help="for abdullahi2016: use the settings that give its tables, not those that it states",
    )
    _running_flags(parser)
    _format_flag(parser)


def _sweep_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--suite", required=True, help=_SUITE_HELP)
    add("-n", type=sizes, metavar="SIZES", help="pose the suite at these sizes, as in 100,1000")
    add("--method", action="append", required=True, help=f"{_METHOD_HELP}; repeat for each method")
    add(
        "--line-search",
        action="append",
        metavar="SEARCH",
        help='for methods that name none, as in exact or "wolfe(sigma=0.5)"; repeat to try each',
    )
    add("--same-search", metavar="SEARCH", help="put every method under exactly this search")
    add("--out", metavar="FILE", help="a CSV file for the runs; a sweep resumes from it")
    add("--perturb", type=float, default=0.0, metavar="SIZE", help="move the starts by this much")
    add("--repeats", type=count, default=1, metavar="N", help="do each run this many times")
    add("--seed", type=count, default=0, help="the seed of the moved starts")
    add("--timings", type=count, default=1, metavar="N", help="time short runs up to this often")
    _running_flags(parser)
    _comparing_flags(parser, "summary")
    _stopping_flags(parser)


def _profile_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", nargs="+", help="run files, or tables of results as text or .xlsx")
    add("--out", metavar="FIGURE", help="draw the profile in this .pdf, .svg, .eps or .png file")
    add("--data", action="store_true", help="a data profile, in place of a performance profile")
    for flag, metavar, purpose in (
        ("--success", "COLUMN=VALUES", "a column's values on runs that succeeded, as in info=0,2"),
        ("--column", "TITLE=NAME", "what a title means, as in Steps=nit; no NAME drops the column"),
    ):
        add(flag, type=pair, action="append", default=[], metavar=metavar, help=purpose)
    add("--cells", metavar="PARTS", help="the parts of a cell like 34/99/0.07: nit/nfev/seconds")
    add("--header", type=titles, metavar="TITLES", help="your own titles, as in problem,,FR,New")
    add("--skip", metavar="LINES", help="the lines to leave out, as in 1-4,30-")
    add("--keep", action="append", metavar="NAME", help="a problem or method that is no total")
    add("--failure", action="append", metavar="VALUE", help="a cost that marks a failure, as -1")
    add(
        "--limit",
        type=limit,
        action="append",
        default=[],
        metavar="[COLUMN=]COST",
        help="the cost from which a run failed, as in 7200 or nit=1000",
    )
    add("--delimiter", metavar="MARK", help="the character between cells")
    add("--decimal", metavar="MARK", help="the decimal mark, a point or a comma")
    _comparing_flags(parser, "profile")


def _solve_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("function", help="a name from `rscg list functions` or `rscg list equations`")
    add("-n", type=count, help="the number of variables")
    add("--x0", metavar="START", help='standard, index, or numbers to repeat, as in "-1.2 1"')
    add("--method", help=_METHOD_HELP)
    add("--line-search", metavar="SEARCH", help='as in exact or "wolfe(sigma=0.5)"')
    add("--plot", metavar="FIGURE", help="draw the convergence in this file")
    _stopping_flags(parser)


def _audit_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("method", help=_METHOD_HELP)
    parser.add_argument("--suite", help=_SUITE_HELP)
    parser.add_argument("--line-search", metavar="SEARCH", help='as in exact or "wolfe(sigma=0.5)"')
    _stopping_flags(parser)


def _running_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--threads", type=count, metavar="N", help="default: every core")
    parser.add_argument(
        "--progress",
        action=argparse.BooleanOptionalAction,
        help="show a progress bar (default: on a terminal)",
    )


def _comparing_flags(parser: argparse.ArgumentParser, table: str) -> None:
    add = parser.add_argument
    add("--cost", help=_COST_HELP)
    add("--baseline", metavar="LABEL", help="the method that the others are compared with")
    add(
        "--table",
        choices=commands.TABLES,
        default=table,
        help=f"which table to print (default: {table})",
    )
    add("--same-minima", action="store_true", help="only problems where all end at one minimum")
    add("--sheet", action="append", help="the sheet of an input workbook")
    add("--encoding", help="the input file's code page, if it is not Unicode or cp1252")
    add("--report", metavar="FILE", help="write the tables and the profiles to this .html file")
    _format_flag(parser)
    _style_flags(parser)


def _style_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("tables in markdown, latex or html").add_argument
    add("--columns", type=lambda text: text.split(","), metavar="TITLES", help="as in method,nit")
    add("--digits", type=count, metavar="N", help="significant digits of what is not a count")
    add("--caption", help="also prints the notes, and makes a LaTeX table fit the page")
    add("--label", help="the LaTeX table's name for \\ref")
    add("--width", type=float, metavar="POINTS", help="the width that the LaTeX table must fit")
    for flag, purpose in (
        ("--bold", "set the best values in bold"),
        ("--split", "with --table problems --cost nit,nfev: a column for each cost"),
        ("--math", "take what labels have between dollar signs for mathematics, in figures too"),
        ("--longtable", "let the LaTeX table break across pages"),
    ):
        add(flag, action="store_true", default=None, help=purpose)


def _stopping_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("stopping").add_argument
    add("--gtol", type=float, help="stop when the gradient's norm is at most this")
    add("--norm", type=float, help="the order of that norm, such as 2 or inf")
    add("--maxiter", type=count, metavar="N", help="the most iterations")
    add("--maxfev", type=count, metavar="N", help="the most function evaluations")
    add("--max-time", type=float, metavar="SECONDS", help="the most time for one run")
    add("--stop", metavar="FORMULA", help='a second test of success, such as "gmax < 1e-6*abs(f)"')
    add("--ftol", type=float, help="stop when f falls by less than this share of itself")
    add("--max-step", type=float, metavar="SIZE", help="the most that a trial moves any variable")


def _format_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--format",
        type=str.lower,
        choices=commands.FORMATS,
        default="text",
        help="how to print tables (default: text)",
    )


def pair(text: str) -> tuple[str, str]:
    name, equals, value = text.rpartition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"expected a column's title, = and a value, got {text!r}")
    return name, value


def titles(text: str) -> list[str]:
    return [title.strip() for title in text.split(",")]


def limit(text: str) -> tuple[str, float]:
    title, _, cost = text.rpartition("=")
    return title, float(cost)


def sizes(text: str) -> list[int]:
    """argparse quotes this name in its errors."""
    words = text.split(",")
    if any(word.startswith("0") for word in words):  # As in 1,000.
        raise ValueError(text)
    return [count(word) for word in words]


def count(text: str) -> int:
    """A whole number, which may be written as 1e6. argparse quotes this name in its errors."""
    try:
        return int(text)
    except ValueError:
        if not float(text).is_integer():
            raise
        return int(float(text))
