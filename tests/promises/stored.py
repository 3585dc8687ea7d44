"""The inputs from which a release's files were recorded, and where those files are."""

import json
from pathlib import Path

import numpy as np
import pytest

RELEASES = sorted(Path(__file__).parent.glob("release-*"))
#: The first release had no circuits, no live video and no version 2 programs.
RELEASE, *LATER = RELEASES

#: Compiled for `classic`: the text, and the options of `compile_program`.
PROGRAMS = {
    "top-hat": ("top_hat(f, square(2)) > 9", {}),
    "loop": ("reconstruct(minimum(f, g), g)", {}),
    "hexagon": ("dilate(f, hexagon(2))", {"grid": "hex"}),
}
#: Only the first release compiled such text without brackets, but its files must still run.
FIRST_PROGRAMS = {"chained": ("f > 10 & f < 40", {})}
#: A core with cells of two kinds, so its programs have version 2; and programs for it.
MIXED_CORE = {"lanes": 1, "depth": 6, "max_width": 32, "binary_cells": 1, "grey_cells": 2}
MIXED_CORE |= {"cell_kinds": ("plain", "full"), "features": ("geodesic", "recursive", "rank")}
MIXED_PROGRAMS = {
    "mixed-median": ("level = setting(9); median(dilate(f)) - erode(f, square(2)) > level", {}),
    "mixed-loop": ("reconstruct(minimum(f, g), g)", {}),
}
#: What the recorded hosts ran on the boards: a loop, so that the list has a jump.
BOARD_PROGRAM = "reconstruct(erode(f), f)"

CORE_FILE = """# Every parameter that a core file can have.
name = "mine"
binary_cells = 3
grey_cells = 2
depth = 10
lanes = 2
max_width = 640
planes = 2
features = ["thinning", "rank"]
fast = false
"""


def each_of(releases):
    return pytest.mark.parametrize("release", releases, ids=lambda folder: folder.name)


def recorded(name, release):
    return json.loads((release / f"{name}.json").read_text())


def picture(seed=0):
    """Six-bit pixels from a formula, since a random generator may change between versions."""
    rows, columns = np.mgrid[:11, :14]
    return ((rows * rows * 7 + columns * (13 + seed) + rows * columns * 5) % 61).astype(np.uint8)
