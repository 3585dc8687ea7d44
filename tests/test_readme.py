"""The README repeats figures and a program that have their homes elsewhere."""

import re
from pathlib import Path

import pytest

from morphpipe.recipes.catalogue import RECIPES

ROOT = Path(__file__).parents[1]
README = (ROOT / "README.md").read_text()


def rows(page):
    """Each row of each table, as its first cell and its other cells by heading."""
    for table in re.findall(r"(?m)(?:^\|.*\n)+", page):
        head, _, *body = (re.split(r" ?\| ?", line)[1:-1] for line in table.splitlines())
        for first, *cells in body:
            yield first, dict(zip(head[1:], cells, strict=False))


@pytest.mark.parametrize(("name", "figures"), list(rows(README.split("\n## ")[1])))
def test_a_figure_is_that_of_the_manual(name, figures):
    manual = rows((ROOT / "docs/figures.md").read_text())
    assert any(first == name and figures.items() <= cells.items() for first, cells in manual)


def test_the_program_is_the_recipe():
    (shown,) = re.findall(r"(?s)```python\n(.*?)```", README)
    assert shown == re.sub(r"(?m)^#.*\n", "", RECIPES["coins"].text)
