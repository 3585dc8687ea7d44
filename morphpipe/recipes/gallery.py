"""The gallery: a page with every recipe, and pictures of their runs."""

import io
import logging
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageColor

from ..drawing.axes import COLOURS
from ..drawing.sheets import DPI, Panel, Picture, draw
from ..errors import InputError
from ..io.files import atomic_write, check_writable
from .catalogue import RECIPES
from .recipe import Recipe

_log = logging.getLogger(__name__)

_GREYS, _COLOURS = 48, 96

_HEAD = """\
# Gallery

Worked examples that ship with the package. A test checks the outcome of each.

    morphpipe recipe                                  # list them
    morphpipe recipe cracks -o cracks.png             # run one on its own picture; save the figure
    morphpipe recipe cracks soil.tif -o cracks.png    # the same on yours
    morphpipe recipe cracks > mine.morph              # print it, to edit
    morphpipe run @mine.morph soil.tif -o result.png  # save the last result that it names

Sizes and levels suit each recipe's own 8-bit picture, so expect to edit them for yours.
`morphpipe recipe` scales other depths to 8 bits; `morphpipe run` does not. `--on`, `--core` and
`--port` choose the device as for `run`. `photograph` and `sizes` are Python scripts: print one to
a file, edit it, and run `python FILE [IMAGE] [-o PNG]`. `morphpipe segment` and
`morphpipe granulometry` do the same two jobs with your own settings. `changes` takes your reference
as `-g IMAGE`.

`morphpipe recipe --gallery docs` writes this page and its pictures. The line under each picture
says where it was computed (`rtl` is the simulated hardware), and in how many pixels that differs
from the golden model.
"""


def write_gallery(folder: str, device: Mapping[str, Any]) -> Path:
    """Run every recipe, then write FOLDER/gallery.md and FOLDER/gallery/. Returns the page."""
    page, pictures = Path(folder, "gallery.md"), Path(folder, "gallery")
    try:
        pictures.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make {pictures}: {error.strerror}; choose another DIR") from None
    check_writable(page)
    files, sections = {}, []
    for name, recipe in RECIPES.items():
        _log.info("running %s", name)
        scene = recipe.scene()
        outcome, summary = recipe.run(scene.image, device, scene.reference)
        files[pictures / f"{name}.png"] = _small_png(outcome.panels)
        sections.append(_section(recipe, summary))
    files[page] = "\n".join([_HEAD, _contents(), *sections, _sources()]).encode()
    for path, content in files.items():
        with atomic_write(path) as file:
            file.write(content)
    return page


def _contents() -> str:
    rows = (f"| [`{name}`](#{name}) | {recipe.title} |\n" for name, recipe in RECIPES.items())
    return "| Recipe | Shows |\n|---|---|\n" + "".join(rows)


def _section(recipe: Recipe, summary: str) -> str:
    source = f", after {recipe.after.split(',')[0]}" if recipe.after else ""
    if recipe.script:
        body = f"{sys.modules[recipe.script.__module__].__doc__}\n"
    else:
        body = f"```python\n{recipe.text}```\n"
    return (
        f"## {recipe.name}\n\n{recipe.title}{source}.\n\n"
        f"![{recipe.title}](gallery/{recipe.name}.png)\n\n"
        f"Picture: {recipe.credit}. Run {summary}.\n\n{body}"
    )


def _sources() -> str:
    works = sorted({recipe.after for recipe in RECIPES.values() if recipe.after})
    lead = "## Sources\n\nMost problems come from these works; the programs are this project's.\n\n"
    return lead + "".join(f"- {work}\n" for work in works)


def _small_png(panels: Mapping[str, Panel]) -> bytes:
    """A figure in few colours: those of a colour picture, or else greys and the marks' tints."""
    drawn, packed = io.BytesIO(), io.BytesIO()
    draw(panels, 2 * DPI).savefig(drawn, format="png")
    greys = np.linspace([0, 0, 0], 255, _GREYS)
    tints = [np.linspace(ImageColor.getrgb(colour), 255, 5)[:-1] for colour in COLOURS]
    palette = Image.new("P", (1, 1))
    palette.putpalette(np.vstack([greys, *tints]).round().astype(np.uint8).tobytes())
    in_colour = any(isinstance(x, Picture) and x.image.ndim == 3 for x in panels.values())
    with Image.open(drawn) as picture:
        reduced = picture.convert("RGB").quantize(
            _COLOURS,
            Image.Quantize.FASTOCTREE,
            0,
            None if in_colour else palette,
            Image.Dither.NONE,
        )
    reduced.save(packed, "PNG", optimize=True)
    return packed.getvalue()
