"""Flood the gradient once for each measure, and paint the 100 strongest regions at their means."""

from typing import TYPE_CHECKING

import numpy as np

from morphpipe import golden
from morphpipe.drawing.axes import COLOURS
from morphpipe.drawing.sheets import Panel, Picture
from morphpipe.recipes.recipe import Bench, Outcome

if TYPE_CHECKING:
    from matplotlib.axes import Axes

REGIONS = 100


def script(bench: Bench) -> Outcome:
    f = bench.f
    relief = bench.run("gradient(f, square(1))").image
    bench.host_steps += ["hierarchy", "mosaic"]
    labels, curves = {}, {}
    for by in ("volume", "area", "dynamics"):
        levels = golden.hierarchy(relief, by)
        labels[by] = levels.cut(min(REGIONS, len(levels)))
        curves[by] = np.sqrt(levels.mosaic_errors(f) / f.size)[: 10 * REGIONS]

    def plot(axes: "Axes") -> None:
        for (by, curve), colour in zip(curves.items(), COLOURS, strict=True):
            axes.semilogx(np.arange(1, len(curve) + 1), curve, color=colour, label=by)
        axes.axvline(REGIONS, color="grey", linewidth=0.7)
        axes.set(xlabel="regions", ylabel="root mean square", ylim=(0, None))
        axes.legend(fontsize=8, frameon=False)

    panels: dict[str, Panel] = {"input": Picture(f), "gradient (dark is steep)": Picture(~relief)}
    panels |= {f"regions chosen by {by}": Picture(golden.mosaic(f, labels[by])) for by in labels}
    panels["error of the mosaic"] = plot
    return Outcome(labels, panels)
