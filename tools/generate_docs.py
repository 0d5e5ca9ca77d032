"""Rewrite the manual's tables of rules, searches, functions and suites from the code.

A table stands between the lines `<!-- table: NAME -->` and `<!-- end -->`.
"""

import argparse
import re
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

from rscg import _catalog
from rscg._cli.commands import suite_rows
from rscg._equations import methods as equations

DOCS = Path(__file__).resolve().parent.parent / "docs"
CODE_COLUMNS = ("name", "formula", "start", "projection")
#: The page writes this family's long formula once, and each member's three constants.
DIXMAAN = re.compile(r"1 \+ \(sum w x\[i\]\^2\) \+ (\S+) \(links.*?\) \+ (\S+) \(\(sum .*\^(\d)")

Rows = Sequence[Mapping[str, str]]


def tables() -> dict[str, dict[str, Rows]]:
    """Each page's tables, by the names in their markers."""
    collections: dict[str, list[dict[str, str]]] = {}
    for row in _catalog.function_rows():
        if _catalog.function_table()[row["name"]]["alias_of"]:
            row["formula"] = ""
        if family := DIXMAAN.fullmatch(row["formula"]):
            row["formula"] = "DIXMAAN({}, {}, {})".format(*family.groups())
        row["n"] = row["n"].removeprefix("any ").replace("that is a multiple of", "divisible by")
        collections.setdefault(row.pop("collection"), []).append(row)
    return {
        "rules.md": {
            "rules": [row for row in _catalog.method_rows() if row["name"] in _catalog.RULES],
            "searches": _catalog.search_rows(),
        },
        "functions.md": {"suites": suite_rows(), **collections},
        "equations.md": {"methods": equations.method_rows(), "systems": _catalog.system_rows()},
    }


def cell(title: str, text: str) -> str:
    if title in CODE_COLUMNS and text:
        return f"`{text}`".replace("|", r"\|")
    return re.sub(r"[|*\[\]]|<(?=\w)", r"\\\g<0>", text)


def markdown(rows: Rows) -> str:
    """Columns are not padded, so a change to one row is a change to one line."""
    titles = list(rows[0])
    lines = [titles, ["---"] * len(titles), *([cell(t, row[t]) for t in titles] for row in rows)]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def refreshed(page: Path, named: Mapping[str, Rows]) -> str:
    text = page.read_text(encoding="utf-8")
    for name, rows in named.items():
        opening, closing = f"<!-- table: {name} -->\n", "<!-- end -->"
        before, _, rest = text.partition(opening)
        old, closed, after = rest.partition(closing)
        if not closed or "<!--" in old:
            sys.exit(f"{page} has no place for a table; add the lines\n{opening}{closing}")
        text = f"{before}{opening}\n{markdown(rows)}\n{closing}{after}"
    return text


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="only fail if a table is stale")
    check = parser.parse_args(argv).check
    failed = False
    for name, named in tables().items():
        page = DOCS / name
        text = refreshed(page, named)
        if text == page.read_text(encoding="utf-8"):
            continue
        if check:
            print(f"docs/{name} is stale; run python tools/generate_docs.py", file=sys.stderr)
            failed = True
        else:
            page.write_text(text, encoding="utf-8", newline="\n")
            print(f"rewrote docs/{name}")
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
