"""Sphinx's settings. Formulas become MathML, so the site needs no script or font from elsewhere."""

import re
from typing import Any

from docutils import nodes
from latex2mathml.converter import convert

import slsht

project, release = "slsht", slsht.version()
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
smartquotes = False
default_role = "code"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_use_ivar = True
napoleon_use_rtype = False
# Otherwise the words in a shape, such as "(pairs, bands)", become links to attributes of those names.
napoleon_use_param = False
suppress_warnings = ["ref.python"]
html_theme = "furo"
html_title = f"slsht {release}"
html_math_renderer = "mathml"
html_show_copyright = False
html_copy_source = False
html_static_path = ["static"]
html_css_files = ["tables.css"]


def _write_formula(translator: Any, node: nodes.Element) -> None:
    is_block = isinstance(node, nodes.math_block)
    formula = convert(node.astext(), display="block" if is_block else "inline")
    translator.body.append(f'<div style="overflow-x: auto; padding: 0.4em 0">{formula}</div>' if is_block else formula)
    raise nodes.SkipNode


def _escape_markup(*arguments: Any) -> None:
    """Outside backquotes, a docstring's "*places" and "|m|" are plain text."""
    lines: list[str] = arguments[-1]
    lines[:] = (re.sub(r"(`[^`]*`)|[*|]", lambda found: found[1] or "\\" + found[0], line) for line in lines)


def setup(app: Any) -> None:
    app.connect("autodoc-process-docstring", _escape_markup, priority=0)
    app.add_html_math_renderer("mathml", (_write_formula, None), (_write_formula, None))
