"""Figures of extinction values and of watershed segmentations."""

from typing import TYPE_CHECKING

import numpy as np

from .. import golden
from .axes import BLUE, GREEN, ORANGE, Array, extent, outline, panel_grid, show_image, shrink

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def extinction_figure(f: Array, table: golden.Extinction, by: str, count: int) -> "Figure":
    """The strongest extrema with their merge tree, their values, and the spectrum of all."""
    from matplotlib.cm import ScalarMappable
    from matplotlib.collections import LineCollection
    from matplotlib.colors import LogNorm

    figure, (tree, function, curve) = panel_grid(f, 1, 3)
    shown = table.strongest()[:count]
    show_image(tree, f, f"the {len(shown)} strongest, and their merge tree")
    places = np.column_stack([table.column, table.row])
    children = shown[table.parent[shown] >= 0]
    branches = np.stack([places[children], places[table.parent[children]]], axis=1)
    tree.add_collection(LineCollection(list(branches), colors=GREEN, linewidths=0.9), autolim=False)

    # Rings, and for the strongest only, so that the image stays in view. The curve has the rest.
    show_image(function, f, f"their extinction values ({by})")
    if len(shown):
        values = np.maximum(table.value[shown], 1)
        scale = ScalarMappable(LogNorm(values.min(), max(values.max(), values.min() + 1)), "autumn")
        sizes = 30 + 400 * np.asarray(scale.norm(values))
        colours = [tuple(colour) for colour in np.asarray(scale.to_rgba(values))]
        x, y = places[shown].T
        function.scatter(x, y, sizes, facecolors="none", edgecolors=colours, lw=1.8)
        figure.colorbar(scale, ax=function, shrink=0.8)

    for maxima, name, colour, mark in (
        (False, "minima", BLUE, "v"),
        (True, "maxima", ORANGE, "^"),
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
    """The relief, markers, contours, saliency, mosaic and error curve of one segmentation."""
    figure, (flooded, markers, contours, saliency, mosaic, curve) = panel_grid(f, 2, 3)
    regions = int(labels.max())
    show_image(flooded, relief, "relief")
    show_image(markers, f, f"{regions} markers, by {by}")
    marked = (levels.markers > 0) & (levels.markers <= regions)
    _, first = np.unique(levels.markers[marked], return_index=True)
    rows, columns = np.argwhere(marked)[first].T
    size = min(14, 3000 / regions)
    markers.scatter(columns, rows, size, ORANGE, edgecolors="black", linewidths=size / 30)
    show_image(contours, f, "contours")
    outline(contours, labels, ORANGE)

    # Values span decades and most arcs are weak, so the shade follows the rank's logarithm.
    rank = len(levels) - np.searchsorted(levels.values[::-1], shrink(levels.saliency), "right")
    shade = np.log1p(rank) / np.log1p(len(levels))
    show_image(saliency, f, "saliency (darker arcs last longer)", alpha=0)
    saliency.imshow(shade, cmap="gray", vmin=0.3, vmax=0.9, extent=extent(f))
    show_image(mosaic, golden.mosaic(f, labels), "mosaic", vmin=f.min(), vmax=f.max())

    errors = np.sqrt(levels.mosaic_errors(f) / f.size)
    curve.semilogx(np.arange(1, len(errors) + 1), errors, color=BLUE)
    curve.plot(regions, errors[regions - 1], "o", color=ORANGE)
    curve.set(title="mosaic error", xlabel="regions", ylabel="root mean square", ylim=(0, None))
    return figure
