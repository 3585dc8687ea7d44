"""Sieve the image by growing discs, and sum what is left. Each step is a class of particles."""

from functools import partial

from morphpipe.drawing.granulometry import plot_curve, plot_spectrum
from morphpipe.drawing.sheets import Panel, Picture
from morphpipe.golden import histogram_level
from morphpipe.recipes.recipe import Bench, Outcome
from morphpipe.recipes.sieving import measure


def script(bench: Bench) -> Outcome:
    # By reconstruction a particle stays or goes whole, so the curve never rises. Plain openings do
    # not promise that, because a digital disc is not a union of smaller ones.
    grey = measure(bench.run, "f", 8, "reconstruction", "disk")
    binary = measure(bench.run, f"f > {histogram_level(bench.f)}", 8, "reconstruction", "disk")
    panels: dict[str, Panel] = {
        "input": Picture(bench.f),
        "granulometric curve": partial(plot_curve, measured=grey, unit="volume"),
        "pattern spectrum": partial(plot_spectrum, measured=grey, unit="volume"),
        "spectrum after a threshold": partial(plot_spectrum, measured=binary, unit="area"),
    }
    return Outcome({"grey": grey.spectrum, "binary": binary.spectrum}, panels)
