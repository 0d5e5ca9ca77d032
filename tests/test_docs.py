"""The README and the manual: their Python prints what they show, and their links lead somewhere."""

import doctest
import re
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

import rscg

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
#: A block is left out if it has these words, and the package is not installed.
OPTIONAL = {"import torch": "torch", 'suite("cutest': "sif2jax"}
MISSING = [words for words, package in OPTIONAL.items() if find_spec(package) is None]
FENCED = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
END_OF_BLOCK = "<end of block>"


def text_of(page):
    return page.read_text(encoding="utf-8")


def programs(page):
    """Each Python block, and the block of text that directly follows it, which is its output."""
    text = text_of(page)
    for block in FENCED.finditer(text):
        if block[1] == "python" and not any(words in block[2] for words in MISSING):
            after = FENCED.match(text, block.end() + 2)
            yield block, after[2] if after and after[1] == "text" else "..."


def script_of(page):
    """The Python blocks, on the lines that they have in the page, which a traceback then names."""
    text, script = text_of(page), ""
    for block, _ in programs(page):
        script += "\n" * (text.count("\n", 0, block.start(2)) - script.count("\n")) + block[2]
        script += f"print({END_OF_BLOCK!r})\n"
    return script


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", FENCED.sub("", text_of(page)), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", list(filter(script_of, PAGES)), ids=lambda page: page.name)
def test_the_blocks_of_a_page_run_and_print_what_it_shows(page, tmp_path, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "agg")
    script = tmp_path / "page.py"
    script.write_text(script_of(page), encoding="utf-8")
    command = [sys.executable, "-X", "utf8", script]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8")
    assert run.returncode == 0, run.stderr
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    for (_, shown), printed in zip(programs(page), run.stdout.split(END_OF_BLOCK), strict=False):
        assert doctest.OutputChecker().check_output(shown, printed, flags), printed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    prose = re.sub(r"`[^`\n]*`", "", FENCED.sub("", text_of(page)))
    for path, anchor in re.findall(r"(?<!\\)\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_readme_links_to_every_page():
    unlinked = [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in text_of(PAGES[0])]
    assert unlinked == ["index.md"]


def test_the_readmes_figures_are_rows_of_the_manuals_tables():
    section = text_of(PAGES[0]).partition("## How it compares")[2].partition("\n## ")[0]
    rows = {line for line in section.splitlines() if line.startswith("|")}
    prose = "".join(line for line in section.splitlines() if line not in rows)
    assert rows
    assert rows - {line for page in PAGES[1:] for line in text_of(page).splitlines()} == set()
    assert re.findall(r"\d+", prose) == []


def test_the_help_of_minimize_explains_every_option():
    pinned = re.findall(r"(?m)^option (\w+)$", text_of(ROOT / "tests" / "public_api.txt"))
    entries = re.findall(r"(?m)^ +([\w, ]+): \S", rscg.minimize.__doc__)
    assert pinned
    assert set(pinned) - {name for entry in entries for name in entry.split(", ")} == set()


def test_the_messages_for_a_kink_and_for_complex_variables_name_the_recipes():
    kink = rscg.minimize(lambda x: (abs(x).sum(), np.sign(x)), [1.3, -0.4], jac=True)
    assert kink.status == rscg.Status.NOT_SMOOTH
    assert "docs/recipes.md" in kink.message
    with pytest.raises(TypeError, match=r"docs/recipes\.md"):
        rscg.minimize(lambda z: abs(z[0]) ** 2, [1j])
