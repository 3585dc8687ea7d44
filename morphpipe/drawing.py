"""Figures of extrema, segmentations and detections. matplotlib is imported on first use."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from morphpipe import golden

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from .detection import Detection

__all__: list[str] = []

Array = NDArray[Any]

_INCHES, _DPI = 4.4, 130
# Told apart on grey, and by readers of any colour vision.
_ORANGE, _BLUE, _GREEN = "#ff8c00", "#30b0ff", "#00a070"


def extinction_figure(f: Array, table: golden.Extinction, by: str, count: int) -> "Figure":
    """The strongest extrema with their merge tree, the extinction function, and its spectrum."""
    from matplotlib.collections import LineCollection

    figure, (tree, function, curve) = _panels(f, 1, 3)
    order = table.strongest()
    shown = order[:count]
    _picture(tree, f, f"the {len(shown)} strongest, and their merge tree")
    places = np.column_stack([table.column, table.row])
    children = shown[table.parent[shown] >= 0]
    branches = np.stack([places[children], places[table.parent[children]]], axis=1)
    tree.add_collection(
        LineCollection(list(branches), colors=_GREEN, linewidths=0.9), autolim=False
    )

    _picture(function, f, f"extinction function ({by})", alpha=0.25)
    # The weakest are a haze anyway, and millions of dots would take minutes.
    dots = order[:20000][::-1]
    if len(dots):
        values = np.maximum(table.value[dots], 1)
        sizes = 0.4 + 120 / np.arange(len(dots) + 1, 1, -1) ** 0.6
        drawn = function.scatter(
            places[dots, 0], places[dots, 1], sizes, values, norm="log", linewidths=0
        )
        figure.colorbar(drawn, ax=function, shrink=0.8)

    for maxima, name, colour, mark in (
        (False, "minima", _BLUE, "v"),
        (True, "maxima", _ORANGE, "^"),
    ):
        values, counts = np.unique(table.value[table.is_maximum == maxima], return_counts=True)
        if len(values):
            x, y = places[shown[table.is_maximum[shown] == maxima]].T
            tree.scatter(
                x, y, 30, colour, marker=mark, edgecolors="black", linewidths=0.5, zorder=3
            )
            curve.plot(values, counts[::-1].cumsum()[::-1], ".-", color=colour, label=name, ms=3)
            curve.legend()
    curve.set(title="extrema of at least a value", xlabel=f"value ({by})", ylabel="extrema")
    if len(table):
        curve.set_xscale("symlog", linthresh=1)
        curve.set_yscale("log")
    return figure


def segmentation_figure(
    f: Array, relief: Array, levels: golden.Hierarchy, labels: Array, by: str
) -> "Figure":
    """The relief, markers, contours, saliency, mosaic and error curve of one cut."""
    figure, (flooded, markers, contours, saliency, mosaic, curve) = _panels(f, 2, 3)
    regions = int(labels.max())
    _picture(flooded, relief, "relief")
    _picture(markers, f, f"{regions} markers, by {by}")
    marked = (levels.markers > 0) & (levels.markers <= regions)
    _, first = np.unique(levels.markers[marked], return_index=True)
    rows, columns = np.argwhere(marked)[first].T
    size = min(14, 3000 / regions)
    markers.scatter(columns, rows, size, _ORANGE, edgecolors="black", linewidths=size / 30)
    _picture(contours, f, "contours")
    _outline(contours, labels, _ORANGE)

    # Values span decades and most arcs are weak, so the shade follows the rank's logarithm.
    rank = len(levels) - np.searchsorted(levels.values[::-1], _shrink(levels.saliency), "right")
    shade = np.log1p(rank) / np.log1p(len(levels))
    _picture(saliency, f, "saliency (darker arcs last longer)", alpha=0)
    saliency.imshow(shade, cmap="gray", vmin=0.3, vmax=0.9, extent=_extent(f))
    _picture(mosaic, golden.mosaic(f, labels), "mosaic", vmin=f.min(), vmax=f.max())

    errors = np.sqrt(levels.mosaic_errors(f) / f.size)
    curve.semilogx(np.arange(1, len(errors) + 1), errors, color=_BLUE)
    curve.plot(regions, errors[regions - 1], "o", color=_ORANGE)
    curve.set(title="mosaic error", xlabel="regions", ylabel="root mean square", ylim=(0, None))
    return figure


def detection_figure(f: Array, found: "Detection", notice: str) -> "Figure":
    """The image alone, and under the outlines of the object and of the candidates."""
    from matplotlib.lines import Line2D

    figure, (plain, marked) = _panels(f, 1, 2)
    low, high = np.percentile(f[found.body].astype(float), [3, 99.9])
    for axes, title in ((plain, "image, in the object's levels"), (marked, "dense regions")):
        _picture(axes, f, title, vmin=low - (high - low) / 4, vmax=high)
    chosen = np.array([False, *map(bool, found.matches)])[found.labels]
    layers = {
        "object": (found.body, _GREEN),
        "rejected": (found.labels * ~chosen, _BLUE),
        "selected": (found.labels * chosen, _ORANGE),
    }
    for labels, colour in layers.values():
        _outline(marked, labels, colour)
    for number, (candidate, rule) in enumerate(
        zip(found.candidates, found.matches, strict=True), 1
    ):
        if rule:
            place = candidate.column, candidate.row - np.sqrt(candidate.area / np.pi) - 4
            box = {"facecolor": "black", "pad": 1, "linewidth": 0}
            marked.annotate(str(number), place, color=_ORANGE, ha="center", va="bottom", bbox=box)
    keys = [Line2D([], [], color=colour, label=name) for name, (_, colour) in layers.items()]
    figure.legend(handles=keys, loc="outside lower center", ncols=3, frameon=False)
    figure.suptitle(notice)
    return figure


def _panels(f: Array, rows: int, columns: int) -> tuple["Figure", list["Axes"]]:
    from matplotlib.figure import Figure

    aspect = min(max(f.shape[0] / f.shape[1], 0.55), 1.6)
    size = _INCHES * columns, (_INCHES * aspect + 0.4) * rows
    figure = Figure(figsize=size, dpi=_DPI, layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False).flat)


def _picture(axes: "Axes", image: Array, title: str, **style: Any) -> None:
    axes.imshow(image, cmap="gray", interpolation_stage="data", **style)
    axes.set(title=title, xticks=[], yticks=[])
    axes.autoscale(False)


def _extent(f: Array) -> tuple[float, float, float, float]:
    return -0.5, f.shape[1] - 0.5, f.shape[0] - 0.5, -0.5


def _shrink(lines: Array) -> Array:
    """Reduce to about a panel's size by maxima, so that thin lines survive."""
    step = max(round(max(lines.shape) / (_INCHES * _DPI)), 1)
    for axis in (0, 1):
        lines = np.maximum.reduceat(lines, np.arange(0, lines.shape[axis], step), axis)
    return lines


def _outline(axes: "Axes", labels: Array, colour: str) -> None:
    from matplotlib.colors import to_rgba

    edges = np.zeros(labels.shape, bool)
    edges[1:] = labels[1:] != labels[:-1]
    edges[:, 1:] |= labels[:, 1:] != labels[:, :-1]
    axes.imshow(_shrink(edges)[..., None] * np.array(to_rgba(colour)), extent=_extent(labels))
