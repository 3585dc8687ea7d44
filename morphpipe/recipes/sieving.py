"""A granulometry from a device's counters, and its plots."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from ..golden import Granulometry
from ..runner import Result
from .panels import BLUE, ORANGE

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def measure(
    run: Callable[[str], Result], image: str, sizes: int, by: str, family: str | None
) -> Granulometry:
    """The curve and spectrum of the expression `image`, both for sizes 0 to `sizes`."""
    # The spectrum at the last size takes one more sieve. The largest goes first, so that a core
    # that cannot run it refuses before any long work.
    sieves = (f"sieve({image}, {size}, {by!r}, {family!r})" for size in range(sizes + 1, -1, -1))
    volumes = np.array([run(sieve).volume for sieve in sieves], np.int64)[::-1]
    return Granulometry(volumes[:-1], np.diff(volumes if by == "closing" else -volumes))


def plot_curve(axes: "Axes", measured: Granulometry, unit: str) -> None:
    axes.plot(measured.volumes, "o-", color=BLUE, markersize=4)
    _label(axes, unit)


def plot_spectrum(axes: "Axes", measured: Granulometry, unit: str) -> None:
    axes.bar(range(len(measured.spectrum)), measured.spectrum, color=ORANGE)
    _label(axes, unit)


def _label(axes: "Axes", unit: str) -> None:
    from matplotlib.ticker import EngFormatter, MaxNLocator

    axes.set(xlabel="size (radius in pixels)", ylabel=unit)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.yaxis.set_major_formatter(EngFormatter(sep=""))
