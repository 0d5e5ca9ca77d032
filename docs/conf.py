"""Sphinx's settings for `make site`. The pages are plain Markdown, as GitHub shows it."""

import re
from pathlib import Path

from docutils.nodes import SkipNode
from latex2mathml.converter import convert

import rscg

project = "rscg"
release = rscg.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
# Primes and minus signs in formulas must stay as they are typed.
smartquotes = False

default_role = "literal"
autodoc_mock_imports = ["torch"]
autodoc_typehints = "none"
# Several names may share an entry, which only these plain lists keep as it is written.
napoleon_use_param = napoleon_use_keyword = False
napoleon_custom_sections = [("Attributes", "params_style")]
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"rscg {release}"
html_math_renderer = "mathml"
html_show_copyright = False
html_static_path = ["site.css"]
html_css_files = ["site.css"]

BUILT_BY_USERS = (
    "LineSearch",
    "Method",
    "Minimizer",
    "Optimizer",
    "Problem",
    "Projection",
    "System",
)


def mathml(display):
    """Browsers typeset MathML themselves, so a page needs no script and no network."""

    def visit(writer, node):
        math = convert(node.astext(), display=display)
        writer.body.append(
            f'<div class="math-wrapper">{math}</div>' if display == "block" else math
        )
        raise SkipNode

    return visit, None


def unlink_folders(app, page, source):
    """A linked file of the repository is copied into the site, which a folder cannot be."""

    def link(match):
        return match[1] if Path(app.srcdir, match[2]).is_dir() else match[0]

    source[0] = re.sub(r"\[([^]]+)\]\((\.\./[^)]+)\)", link, source[0])


def hide_private_constructors(app, kind, name, obj, options, signature, returns):
    is_result = kind == "class" and name.rpartition(".")[2] not in BUILT_BY_USERS
    return ("", None) if is_result and signature else None


def setup(app):
    app.connect("autodoc-process-signature", hide_private_constructors)
    app.connect("source-read", unlink_folders)
    app.add_html_math_renderer("mathml", mathml("inline"), mathml("block"))
