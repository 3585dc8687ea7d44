"""Convex hulls of objects that are given as horizontal runs.

A pixel counts as the diamond through the middles of its four edges. Coordinates are doubled, so
that those points are whole numbers and the arithmetic is exact.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .jit import helper, kernel

Array = NDArray[Any]

_NONE = 1 << 40  # as the end of a row: the object has no pixel there


@helper
def _side(ends: Array, rows: int, ys: Array, xs: Array) -> int:
    """The corners of the hull's left side, from each row's first column. Returns how many."""
    count = 0
    for y in range(-1, 2 * rows):
        if y % 2 == 0:
            x = 2 * ends[y // 2] - 1
        else:  # between two rows
            x = 2 * min(ends[max(y // 2, 0)], ends[min(y // 2 + 1, rows - 1)])
        if x >= _NONE:
            continue
        while count > 1:
            dy, dx = ys[count - 1] - ys[count - 2], xs[count - 1] - xs[count - 2]
            if dx * (y - ys[count - 2]) < (x - xs[count - 2]) * dy:
                break
            count -= 1
        ys[count], xs[count] = y, x
        count += 1
    return count


@helper
def _fill(ends: Array, rows: int, ys: Array, xs: Array) -> None:
    """Move each row's end to the first pixel whose centre is on or within the side `ys`, `xs`."""
    corner = 0
    for row in range(rows):
        while ys[corner + 1] < 2 * row:
            corner += 1
        dy, dx = ys[corner + 1] - ys[corner], xs[corner + 1] - xs[corner]
        ends[row] = -(-(xs[corner] * dy + dx * (2 * row - ys[corner])) // (2 * dy))


@kernel
def hulls(
    bounds: Array, row: Array, first: Array, last: Array, height: float, width: float
) -> tuple[Array, Array]:
    """For each object, the pixels in its hull, and the greatest distance across those pixels.

    Object k has the runs `bounds[k]` up to `bounds[k + 1]`, from the top down. A pixel is
    `height` by `width`.
    """
    count, tallest = len(bounds) - 1, row.max() + 1
    areas, diameters = np.zeros(count, np.int64), np.zeros(count)
    # The right side is kept mirrored, which makes it a left side.
    ends = np.empty((2, tallest), np.int64)
    ys, xs = np.empty(4 * tallest + 2, np.int64), np.empty(4 * tallest + 2, np.int64)
    for k in range(count):
        top = row[bounds[k]]
        rows = row[bounds[k + 1] - 1] - top + 1
        for y in range(rows):
            ends[0, y] = ends[1, y] = _NONE
        for run in range(bounds[k], bounds[k + 1]):
            y = row[run] - top
            ends[0, y], ends[1, y] = min(ends[0, y], first[run]), min(ends[1, y], -last[run])
        for side in range(2):
            _side(ends[side], rows, ys, xs)
            _fill(ends[side], rows, ys, xs)
        for y in range(rows):
            areas[k] += 1 - ends[0, y] - ends[1, y]
        # The filled pixels may stick out of the first hull by half a pixel.
        left = _side(ends[0], rows, ys, xs)
        corners = left + _side(ends[1], rows, ys[left:], xs[left:])
        longest = 0.0
        for i in range(left):
            for j in range(left, corners):
                down, across = (ys[i] - ys[j]) * height, (xs[i] + xs[j]) * width
                longest = max(longest, down * down + across * across)
        diameters[k] = np.sqrt(longest) / 2
    return areas, diameters
