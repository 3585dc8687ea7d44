"""Sphinx settings for the manual's site: `make docs` writes it to build/site.

The pages stay plain Markdown. What only the site needs is added here while they are read: the
navigation, from the tables of README.md, and the docstrings of the names that api.md lists.
"""

import importlib
import inspect
import re
from importlib import metadata

from sphinx.application import Sphinx

project = "morphpipe"
release = metadata.version("morphpipe")
root_doc = "README"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors = 3
html_theme = "furo"
html_title = f"morphpipe {release}"
html_show_copyright = False
# Docstrings are written with Markdown's single backquotes.
default_role = "code"
napoleon_custom_sections = [("Members", "params_style")]
napoleon_use_ivar = True
# Docstrings name no types, so no field of a class is to be looked up as one.
suppress_warnings = ["ref.python"]
autodoc_member_order = "bysource"
autodoc_typehints = "none"
toc_object_entries_show_parents = "hide"


def _navigation(page: str) -> str:
    """A hidden table of contents for each heading, of the pages in its table's first column."""
    trees = []
    for heading, body in re.findall(r"(?ms)^## (.+?)$(.*?)(?=^## |\Z)", page):
        cells = re.findall(r"(?m)^\| ([^|]+) \|", body)
        pages = "\n".join(re.findall(r"\]\(([\w/-]+)\.md\)", " ".join(cells)))
        trees.append(f"```{{toctree}}\n:caption: {heading}\n:hidden:\n\n{pages}\n```\n")
    return "\n".join(trees)


def _docstrings(page: str) -> str:
    """A section for each row of the table of public names."""
    sections = []
    for name, cell in re.findall(r"(?m)^\| `([\w.]+)` \| ([^|]+) \|", page):
        module, listed = importlib.import_module(name), re.findall("`(.+?)`", cell)
        lines = [f".. currentmodule:: {name}"]
        for member in sorted(module.__all__) if listed == ["*"] else listed:
            value = getattr(module, member)
            if inspect.isclass(value):
                lines.append(f".. autoclass:: {member}\n   :members:")
            else:
                lines.append(f".. {'autofunction' if callable(value) else 'py:data'}:: {member}")
        sections.append("## {}\n\n```{{eval-rst}}\n{}\n```\n".format(name, "\n\n".join(lines)))
    return "\n".join(sections)


def _add_to_page(app: Sphinx, name: str, source: list[str]) -> None:
    if name == root_doc:
        source[0] += "\n" + _navigation(source[0])
    elif name == "api":
        source[0] += "\n" + _docstrings(source[0])


def _add_index(app: Sphinx) -> list[tuple[str, dict[str, str], str]]:
    """Web servers look for index.html, where a repository's browser looks for README.md."""
    redirect = '<meta http-equiv="refresh" content="0; url=README.html">\n'
    (app.outdir / "index.html").write_text(redirect)
    return []


def setup(app: Sphinx) -> None:
    app.connect("source-read", _add_to_page)
    app.connect("html-collect-pages", _add_index)
