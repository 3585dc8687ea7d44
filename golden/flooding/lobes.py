"""Cutting off discs that overlap a larger one too deeply to have a peak of the distance."""

import numpy as np

from .layout import Array

# The distance falls by 1 a pixel beyond a disc's centre, and more slowly on the way to it from a
# larger disc. Adding this slope, away from the larger disc, turns that centre into a peak.
_TILT = 0.75
# Smaller lobes are bumps of the outline: in pixels, and as a share of the larger disc's radius.
_LEAST_RADIUS, _LEAST_SHARE = 2.5, 0.15
# Under this radius a neck has less room, and may be up to a pixel shallower.
_SMALL_DISC = 24
_SAMPLES = np.linspace(0, 1, 33)


def positions(rows: Array, columns: Array, hexagonal: bool) -> Array:
    """Where pixels lie in the plane, as x + iy."""
    return columns + rows % 2 / 2 + 1j * np.sqrt(3) / 2 * rows if hexagonal else columns + 1j * rows


def find_lobe(region: Array, radius: Array, place: Array, neck: float) -> Array | None:
    """The part of `region` beyond a neck, seen from the region's largest disc."""
    from scipy import ndimage

    peak = np.unravel_index(np.argmax(radius * region), region.shape)
    large, away = radius[peak], place - place[peak]
    candidates = region & (radius >= max(_LEAST_RADIUS, _LEAST_SHARE * large))
    centre = np.unravel_index(np.argmax((radius + _TILT * abs(away)) * candidates), region.shape)
    small, length = radius[centre], abs(away[centre])
    around = tuple(slice(index - 1, index + 2) for index in centre)
    if not candidates.any() or length + small < large + 2 * neck + 1 or not region[around].all():
        return None

    # Turn the plane, so that the line from the peak to the lobe's centre is the real axis.
    turned = away * length / away[centre]
    outline = turned[ndimage.binary_dilation(region, np.ones((3, 3))) & (radius == 0)]
    steps, if_convex = length * _SAMPLES, large + (small - large) * _SAMPLES
    left, right = (
        abs(side[:, None] - steps).min(axis=0, initial=np.inf)
        for side in (outline[outline.imag > 0], outline[outline.imag <= 0])
    )
    width = np.minimum(left, right)
    # A neck is pinched from both sides. One that is much narrower than the lobe would have shown
    # as a pass, so here the line only runs close to the outline of a bent object.
    pinch = (if_convex - np.maximum(left, right)).max()
    if pinch <= neck - max(0, 1 - large / _SMALL_DISC) or width.min() < small - neck - 1:
        return None
    if _is_convex(turned[region], outline):
        return None
    # Cut where it is narrowest, or else through the two points where the circles cross.
    chord = (length**2 + large**2 - small**2) / (2 * length)
    beyond = region & (
        turned.real > (steps[width.argmin()] if width.min() < small - 0.5 else chord)
    )
    if not beyond.any():
        return None
    pieces, _ = ndimage.label(beyond, np.ones((3, 3)))
    return pieces == pieces[beyond][np.argmin(abs(turned[beyond] - length))]


def _is_convex(inside: Array, outline: Array) -> bool:
    """Whether the hull of the pixels `inside` holds no background, as for any convex shape."""
    from scipy.spatial import ConvexHull

    sides = ConvexHull(np.column_stack([inside.real, inside.imag]), qhull_options="QJ").equations
    beyond = sides[:, :1] * outline.real + sides[:, 1:2] * outline.imag + sides[:, 2:]
    return bool((beyond.max(axis=0) > 1e-6).all())
