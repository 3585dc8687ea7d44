"""A recipe's figure: pictures and plots on a grid."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..golden.checks import Image
from .axes import BLUE, COLOURS, GREEN, ORANGE

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

#: Sizes are in hundredths of an inch. At `DPI`, a picture `WIDTH` pixels wide is drawn pixel for
#: pixel; figures are saved at twice that.
DPI = 100
WIDTH = 240
_GAP, _TITLE, _TICKS, _LEAST_PLOT = 8, 24, (52, 36), 180
_MOST_NUMBERS, _MOST_BOXES = 40, 2000


@dataclass(frozen=True)
class Picture:
    """A grey, colour or binary image, under binary `marks` that take the colours in turn.

    Each label of `objects` gets a box, and its number if there are few enough to read.
    """

    image: Image
    marks: Sequence[Image] = ()
    objects: Image | None = None


Panel = Picture | Callable[["Axes"], None]


def draw(panels: Mapping[str, Panel], dpi: int = DPI) -> "Figure":
    """Titled panels in rows of two, or up to three panels in one row."""
    from matplotlib.figure import Figure

    columns = len(panels) if len(panels) <= 3 else 2
    rows = -(-len(panels) // columns)
    shapes = [panel.image.shape for panel in panels.values() if isinstance(panel, Picture)]
    least = WIDTH // 4 if len(shapes) == len(panels) else _LEAST_PLOT
    height = min(max(round(WIDTH * shapes[0][0] / shapes[0][1]), least), 2 * WIDTH)
    whole = np.array([columns * (WIDTH + _GAP) + _GAP, rows * (height + _TITLE + _GAP)])
    figure = Figure(figsize=tuple(whole / DPI), dpi=dpi)
    for index, (title, panel) in enumerate(panels.items()):
        row, column = divmod(index, columns)
        corner = np.array([column * (WIDTH + _GAP), (rows - 1 - row) * (height + _TITLE + _GAP)])
        corner += _GAP
        x, y = (corner + np.array([WIDTH / 2, height + 7])) / whole
        figure.text(x, y, title, ha="center", fontsize=9)
        inset = np.array((0, 0) if isinstance(panel, Picture) else _TICKS)
        left, bottom = (corner + inset) / whole
        across, up = (np.array([WIDTH, height]) - inset) / whole
        axes = figure.add_axes((left, bottom, across, up))
        if isinstance(panel, Picture):
            _paint(axes, panel)
        else:
            panel(axes)
            axes.tick_params(labelsize=7, pad=2)
            axes.spines[["top", "right"]].set_visible(False)
            for label in (axes.xaxis.label, axes.yaxis.label):
                label.set_fontsize(8)
    return figure


def plot_rows(axes: "Axes", images: Mapping[str, Image]) -> None:
    """The middle row of each image."""
    for (name, image), colour in zip(images.items(), (BLUE, ORANGE, GREEN), strict=False):
        axes.plot(image[len(image) // 2], color=colour, linewidth=1.2, label=name)
    axes.set(xlabel="column", ylabel="level", ylim=(0, 255))
    axes.margins(x=0)
    if len(images) > 1:
        axes.legend(fontsize=8, frameon=False, ncols=len(images), loc="upper center", borderpad=0)


def _paint(axes: "Axes", picture: Picture) -> None:
    from matplotlib.colors import to_rgb

    grey = picture.image * np.uint8(255) if picture.image.dtype == bool else picture.image
    coloured = grey.copy() if grey.ndim == 3 else np.dstack([grey] * 3)
    for marked, colour in zip(picture.marks, COLOURS, strict=False):
        coloured[marked != 0] = np.multiply(to_rgb(colour), 255).round()
    axes.imshow(coloured)
    axes.set_axis_off()
    if picture.objects is not None:
        _box(axes, picture.objects)


def _box(axes: "Axes", labels: Image) -> None:
    from matplotlib.patches import Rectangle
    from scipy.ndimage import find_objects

    boxes = find_objects(labels, _MOST_BOXES)
    numbered = labels.max() <= _MOST_NUMBERS
    for number, (rows, columns) in enumerate(filter(None, boxes), 1):
        corner = columns.start - 1.5, rows.start - 1.5
        size = columns.stop - columns.start + 2, rows.stop - rows.start + 2
        axes.add_patch(Rectangle(corner, *size, fill=False, edgecolor=ORANGE, linewidth=0.8))
        if numbered:
            tag = {"facecolor": ORANGE, "pad": 0.7, "linewidth": 0}
            axes.text(*corner, str(number), fontsize=6, ha="left", va="center", bbox=tag)
