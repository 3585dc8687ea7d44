"""The figure of `morphpipe detect`."""

from typing import TYPE_CHECKING

import numpy as np

from ...drawing.axes import BLUE, GREEN, ORANGE, Array, outline, panel_grid, show_image
from .pipeline import Detection

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def detection_figure(f: Array, found: Detection, notice: str) -> "Figure":
    """The image alone, and under the outlines of the object and of the candidates."""
    from matplotlib.lines import Line2D

    figure, (plain, marked) = panel_grid(f, 1, 2)
    low, high = np.percentile(f[found.body].astype(float), [3, 99.9])
    for axes, title in ((plain, "image, in the object's levels"), (marked, "dense regions")):
        show_image(axes, f, title, vmin=low - (high - low) / 4, vmax=high)
    chosen = np.array([False, *map(bool, found.matches)])[found.labels]
    layers = {
        "object": (found.body, GREEN),
        "rejected": (found.labels * ~chosen, BLUE),
        "selected": (found.labels * chosen, ORANGE),
    }
    for labels, colour in layers.values():
        outline(marked, labels, colour)
    for number, (candidate, rule) in enumerate(
        zip(found.candidates, found.matches, strict=True), 1
    ):
        if rule:
            place = candidate.column, candidate.row - np.sqrt(candidate.area / np.pi) - 4
            box = {"facecolor": "black", "pad": 1, "linewidth": 0}
            marked.annotate(str(number), place, color=ORANGE, ha="center", va="bottom", bbox=box)
    keys = [Line2D([], [], color=colour, label=name) for name, (_, colour) in layers.items()]
    figure.legend(handles=keys, loc="outside lower center", ncols=3, frameon=False)
    figure.suptitle(notice)
    return figure
