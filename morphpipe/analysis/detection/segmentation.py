"""Finding the object by area extinction, and the candidates in it by dynamics."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ... import golden

Array = NDArray[Any]


def find_object(smooth: Array, relief: Array, percent: float) -> Array:
    """The largest bright body, among the regions that cover `percent` of the image or more.

    Area extinction on the gradient ignores brightness, so a small bright tag gets no region.
    """
    regions = golden.hierarchy(relief, "area").cut(level=smooth.size * percent / 100)
    means = golden.mosaic(smooth, regions)
    parts, _ = ndimage.label(means >= (int(means.min()) + int(means.max())) / 2)
    return golden.fill_holes(parts == 1 + np.bincount(parts.ravel())[1:].argmax())


def find_candidates(smooth: Array, relief: Array, body: Array, least: int) -> tuple[Array, Array]:
    """Labels of the domes in `body` whose dynamics is `least` or more, and those dynamics.

    Each dome's top marks it from within, and the valleys between domes mark it from without.
    Its contour is the crest of the gradient between the two.
    """
    inside = np.where(body, smooth, smooth[body].min())
    table = golden.extinction(inside, "dynamics", "maxima")
    dynamics = table.value[table.strongest(at_least=least)]
    if not len(dynamics):
        return np.zeros(smooth.shape, np.int32), dynamics
    peaks = table.markers(at_least=least)
    zones = golden.watershed(~inside, peaks, lines=True)
    tops = golden.regional_maxima(golden.h_reconstruct(inside, least // 2))
    tops = golden.reconstruct(peaks > 0, tops) | (peaks > 0)
    outside = len(dynamics) + 1
    markers = np.where((zones == 0) | ~body, outside, zones * tops)
    labels = golden.watershed(golden.impose_minima(relief, markers), markers)
    return np.where(labels == outside, 0, labels), dynamics
