"""Convex hulls of objects that are given as horizontal runs, for all the objects at once.

As in scikit-image, a pixel counts as the diamond through the middles of its four edges. The objects
are laid one below the other, so that a single array holds a side of them all. A right side is
mirrored, which makes it a left side.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

# A label in scattered pieces has many more rows than runs, so memory is bounded by rows.
_ROWS_AT_ONCE = 1 << 17
# A centre that lies exactly on the hull is inside. Any other is much further off than this.
_ROUNDING = 1e-7


def hulls(
    bounds: Array, row: Array, first: Array, last: Array, spacing: tuple[float, float]
) -> tuple[Array, Array]:
    """For each object, the pixels in its hull, and the greatest distance across those pixels.

    Object k has the runs `bounds[k]` up to `bounds[k + 1]`, in raster order. `spacing` is a
    pixel's height and width.
    """
    heights = row[bounds[1:] - 1] - row[bounds[:-1]] + 1
    areas, diameters = np.zeros(len(heights), np.int64), np.zeros(len(heights))
    for start, stop in _batches(heights):
        runs, tall = slice(bounds[start], bounds[stop]), heights[start:stop]
        tops, owner = np.cumsum(tall) - tall, np.repeat(np.arange(len(tall)), tall)
        y = row[runs] + np.repeat(tops - row[bounds[start:stop]], np.diff(bounds[start : stop + 1]))
        opens = np.flatnonzero(np.diff(y, prepend=-1))  # the first run of each row
        closes = np.append(opens[1:], len(y)) - 1
        left = _filled(y[opens], first[runs][opens], owner)
        right = _filled(y[opens], -last[runs][closes], owner)
        areas[start:stop] = np.add.reduceat(1 - left - right, tops)
        diameters[start:stop] = _diameters(left, right, owner, spacing)
    return areas, diameters


def _batches(heights: Array) -> Iterator[tuple[int, int]]:
    starts = np.flatnonzero(np.diff(np.cumsum(heights) // _ROWS_AT_ONCE, prepend=-1))
    return pairwise([*starts, len(heights)])


def _corners(y: Array, x: Array, owner: Array) -> tuple[Array, Array]:
    """Those of the points that are corners of a hull's left side. `owner` is each row's object."""
    while True:
        dy, dx, own = np.diff(y), np.diff(x), owner[y]
        # A point that is not left of the line between its neighbours is no corner.
        dents = (dx[:-1] * dy[1:] >= dx[1:] * dy[:-1]) & (own[:-2] == own[2:])
        if not dents.any():
            return y, x
        keep = np.concatenate([[True], ~dents, [True]])
        y, x = y[keep], x[keep]


def _filled(y: Array, x: Array, owner: Array) -> Array:
    """In each row, the first pixel whose centre is in the hull of the diamonds at `y`, `x`."""
    side = np.interp(np.arange(len(owner)), *_corners(y, x, owner))
    # A diamond reaches half a pixel to the left, and half a row up and down.
    between = np.where(owner[:-1] == owner[1:], (side[:-1] + side[1:]) / 2, np.inf)
    reach = np.minimum(np.append(between, np.inf), np.append(np.inf, between))
    return np.ceil(np.minimum(side - 0.5, reach) - _ROUNDING).astype(np.int64)


def _diameters(left: Array, right: Array, owner: Array, spacing: tuple[float, float]) -> Array:
    """The longest line from a corner of each object's left side to one of its right side."""
    rows, (height, width) = np.arange(len(owner)), spacing
    (ay, ax), (by, bx) = _corners(rows, left, owner), _corners(rows, right, owner)
    counts = np.bincount(owner[by])
    partners = counts[owner[ay]]
    starts = np.cumsum(partners) - partners
    a = np.repeat(np.arange(len(ay)), partners)
    b = np.arange(len(a)) + ((np.cumsum(counts) - counts)[owner[ay]] - starts)[a]
    down, across = abs(ay[a] - by[b]) * height, abs(ax[a] + bx[b]) * width
    # The two diamonds add one pixel, either way.
    squares = np.maximum((down + height) ** 2 + across**2, down**2 + (across + width) ** 2)
    firsts = np.flatnonzero(np.diff(owner[ay], prepend=-1))
    return np.sqrt(np.maximum.reduceat(squares, starts[firsts]))
