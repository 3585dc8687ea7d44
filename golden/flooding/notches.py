"""Cutting between two notches of the outline that face each other.

Nuclei that press against each other are flattened, not round. The distance then has one peak for
both, but the outline still has a notch at each end of the line where they meet.
"""

import numpy as np

from .layout import Array

# In pixels, at a `neck` of 1: a drawn outline wavers by less than each, and by less than both.
_LEAST_DEPTH, _BOTH_DEPTHS = 0.4, 1.5
# The depths of two notches, together with one pixel, are at least this share of the cut's length.
_DEPTH_PER_LENGTH = 0.2
# The cosine of the angle between a cut and the way that each notch points: 45 degrees at most.
_FACING = 0.7
# Each part has at least this share of the square on the cut. A half disc on it has 0.39.
_FULLNESS = 0.25
_LEAST_AREA = 15
# A line of twice this width parts any two neighbours in storage, also on the hexagonal grid.
_HALF_WIDTH = 0.9
# All pairs are compared, so a long ragged outline gives only its deepest pixels under each side.
_PIXELS_A_SIDE, _MOST_PIXELS = 32, 512
_NEIGHBOURS = np.ones((3, 3), bool)


def find_notched_part(region: Array, radius: Array, place: Array, neck: float) -> Array | None:
    """The part of `region` on one side of the best cut between two notches, if there is one.

    A notch is background inside the convex hull of the region's pixels, so no convex shape has
    any. `neck` scales how deep they must be.
    """
    from scipy import ndimage

    outline = place[ndimage.binary_dilation(region, _NEIGHBOURS) & (radius == 0)]
    rim = place[region & ~ndimage.binary_erosion(region)]
    at, depth, inward = _notches(rim, outline, _LEAST_DEPTH * neck)
    if len(at) < 2:
        return None
    cuts = at - at[:, None]
    length = np.maximum(abs(cuts), 1)
    faces = (cuts * inward[:, None].conj()).real > _FACING * length
    depths = depth + depth[:, None]
    merit = (depths + 1) / length * (faces & faces.T & (depths > _BOTH_DEPTHS * neck))
    a, b = divmod(int(merit.argmax()), len(at))
    return _cut(region, place, at[a], at[b]) if merit[a, b] > _DEPTH_PER_LENGTH else None


def _notches(rim: Array, outline: Array, least: float) -> tuple[Array, Array, Array]:
    """The points of `outline` over `least` inside the hull of `rim`; how far; and which way."""
    from scipy.spatial import ConvexHull

    if len(rim) < 4 or not len(outline):
        return outline[:0], np.zeros(0), outline[:0]
    sides = ConvexHull(np.column_stack([rim.real, rim.imag]), qhull_options="QJ").equations
    inside = -(sides[:, :1] * outline.real + sides[:, 1:2] * outline.imag + sides[:, 2:])
    # Rounded, since the hull's points are shaken a little to keep them off one line.
    side, depth = inside.argmin(axis=0), inside.min(axis=0).round(4)
    order = np.lexsort((-depth, side))
    order = order[depth[order] > least]
    rank = np.arange(len(order)) - np.searchsorted(side[order], side[order])
    order = order[rank < _PIXELS_A_SIDE]
    order = order[np.argsort(-depth[order], kind="stable")[:_MOST_PIXELS]]
    return outline[order], depth[order], -(sides[side[order], 0] + 1j * sides[side[order], 1])


def _cut(region: Array, place: Array, start: complex, end: complex) -> Array | None:
    """What the line from `start` to `end` cuts off, unless it or the rest is only a sliver."""
    from scipy import ndimage

    # Turn the plane, so that the cut runs along the real axis from 0.
    length = abs(end - start)
    turned = (place - start) * length / (end - start)
    along = abs(turned.real - length / 2) < length / 2 + 1
    above, on_line = turned.imag > 0, along & (abs(turned.imag) <= _HALF_WIDTH)
    pieces, _ = ndimage.label(region & ~on_line, _NEIGHBOURS)
    beside = pieces[region & ~on_line & along & above & (turned.imag < 2.5)]
    if not len(beside):
        return None
    part = (pieces == np.bincount(beside).argmax()) | (region & on_line & above)
    smaller = min(part.sum(), region.sum() - part.sum())
    is_severed = (region & ~on_line & ~part & along & ~above & (turned.imag > -2.5)).any()
    return part if is_severed and smaller >= max(_LEAST_AREA, _FULLNESS * length**2) else None
