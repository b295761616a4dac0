"""Sphinx's settings for the site that scripts/docs builds."""

import re

from sphinx.application import Sphinx

import dburgers

project, release = "dburgers", dburgers.__version__
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx.ext.mathjax",
    "sphinx-mathjax-offline",
]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
smartquotes = False  # they would turn --force into a dash
default_role = "code"
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # the docstrings give the types in words
autodoc_default_options = {
    "members": True,
    # The solvers and the report use these; they are of no use to others.
    "exclude-members": "at, attributes, bare_weights, bimoment, enclose, files, from_data, "
    "delayed, ends, entries, shown_tables, values_of, within_interval, "
    "graphs, inversions, inverted_by, largest_first, may_leave_window, measured, moment, noun, "
    "of, of_flow, of_solitons, parts, subject, witness_note, positive, problem, "
    "profile_at_rest, require_positive, row, size, summed, vectors, weights, with_terms, wrapped",
}
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_use_param = napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"
html_theme, html_title = "furo", f"dburgers {release}"
html_static_path, html_css_files = ["_static"], ["site.css"]
html_show_search_summary = False  # a page that is opened as a file may not fetch others
html_show_copyright = html_show_sourcelink = html_copy_source = False


def _as_plain_text(
    app: Sphinx, kind: str, name: str, _: object, __: object, lines: list[str]
) -> None:
    """In our docstrings, |x| is an absolute value and no substitution."""
    is_example = False
    for k, line in enumerate(lines):
        is_example = line.lstrip().startswith(">>>") or (is_example and bool(line.strip()))
        if not is_example:
            lines[k] = re.sub(
                r"`[^`]*`|\|", lambda found: r"\|" if found[0] == "|" else found[0], line
            )


def _skips(app: Sphinx, kind: str, name: str, member: object, *_: object) -> bool | None:
    """The fields of a named tuple say nothing but their number."""
    return True if str(member.__doc__).startswith("Alias for field") else None


def setup(app: Sphinx) -> None:
    app.connect("autodoc-process-docstring", _as_plain_text, priority=400)
    app.connect("autodoc-skip-member", _skips)
