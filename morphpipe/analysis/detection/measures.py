"""What is measured on each candidate."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

Array = NDArray[Any]

_RING = 6  # the width in pixels of the surroundings that a candidate is compared with


class Measures(NamedTuple):
    """Lengths are in pixels, and grey levels in percent of the object's level over its background.

    row, column: the centroid.
    area: the pixel count.
    dynamics: the dynamics of its maximum.
    contrast: its mean level less that of its surroundings.
    elongation: the ratio of the axes of the ellipse with its second moments; 1 or more.
    roundness: the share of its area that its largest inscribed disc covers; up to 1.
    texture: the standard deviation of its inner levels about their plane of best fit.
    sharpness: the mean slope along its contour, for each pixel across.
    evenness: the lower quartile of that slope over its mean; low if part of the contour is lost.
    """

    row: float
    column: float
    area: float
    dynamics: float
    contrast: float
    elongation: float
    roundness: float
    texture: float
    sharpness: float
    evenness: float


def measure(levels: Array, labels: Array, body: Array, dynamics: Array) -> Iterator[Measures]:
    """Measure each label from 1. `levels` and `dynamics` are already in percent."""
    slope = np.hypot(ndimage.sobel(levels, 0), ndimage.sobel(levels, 1)) / 8
    for index, box in enumerate(ndimage.find_objects(labels)):
        window = tuple(slice(max(s.start - _RING, 0), s.stop + _RING) for s in box)
        region, values = labels[window] == index + 1, levels[window]
        depth = ndimage.distance_transform_edt(np.pad(region, 1))[1:-1, 1:-1]
        ring = (ndimage.distance_transform_edt(~region) <= _RING) & ~region & body[window]
        y, x = np.nonzero(region)
        # A pixel has a moment of its own, which keeps a line's elongation finite.
        minor, major = np.linalg.eigvalsh(np.cov(y, x, bias=True)) + 1 / 12
        edge = slope[window][depth == 1]
        yield Measures(
            row=window[0].start + y.mean(),
            column=window[1].start + x.mean(),
            area=len(y),
            dynamics=dynamics[index],
            contrast=values[region].mean() - values[ring].mean() if ring.any() else 0.0,
            elongation=np.sqrt(major / minor),
            roundness=min(np.pi * depth.max() ** 2 / len(y), 1.0),
            texture=_roughness(values, depth >= depth.max() / 3),
            sharpness=edge.mean(),
            evenness=np.quantile(edge, 0.25) / edge.mean() if edge.any() else 0.0,
        )


def _roughness(values: Array, core: Array) -> float:
    plane = np.column_stack([*np.nonzero(core), np.ones(np.count_nonzero(core))])
    fit = np.linalg.lstsq(plane, values[core])[0]
    return float(np.std(values[core] - plane @ fit))
