"""The distance to the background, in steps or along a straight line.

Every pixel that is not 0 is foreground. With border=0 the outside of the frame is background.
"""

import logging

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .bounds import notice_overrun
from .checks import (
    Border,
    Image,
    as_border,
    as_image,
    as_integer,
    as_mask,
    check_choice,
    grey_dtype,
    resolve_connectivity,
    top_of,
)
from .elements import ball, resolve_grid
from .kernels import FEW_PIXELS
from .primitives import erode

__all__ = ["distance", "euclidean_distance"]

METRICS = ("steps", "euclidean")

logger = logging.getLogger(__name__)


def distance(
    f: ArrayLike,
    metric: str = "steps",
    *,
    border: Border = None,
    connectivity: int | None = None,
    grid: str | None = None,
    depth: int | None = None,
    limit: int | None = None,
) -> Image:
    """The number of steps to the nearest 0: 1 + the unit erosions a pixel survives (2.10).

    With metric="euclidean" it is the exact straight-line distance, rounded to the nearest whole
    number, and a host step. The result is grey, of f's dtype, or of `depth` bits (8 by default) if
    f is binary. It saturates at top, with a notice; it is top everywhere if there is no 0 to reach.
    With limit it saturates there instead, and a circuit can count the steps.
    """
    f = as_image(f, depth)
    check_choice(metric, "metric", METRICS)
    border = as_border(border, top_of(f, depth))
    connectivity = resolve_connectivity(connectivity, grid)
    dtype = grey_dtype(f, depth)
    top = top_of(np.zeros((), dtype), depth)
    limit = top if limit is None else min(as_integer(limit, "limit", 1), top)
    if metric == "euclidean":
        exact = euclidean_distance(f, border=border, grid="hex" if connectivity == 6 else None)
        result = np.minimum(np.rint(exact), top).astype(dtype)
    else:
        result = count_steps(f, connectivity, border, min(limit + 1, top)).astype(dtype, copy=False)
    if limit == top:
        notice_saturation("the distance", result, top)
    elif result.max() > limit:
        notice_overrun("limit", limit, "a greater distance saturates there")
        result = np.minimum(result, limit)
    return result


def euclidean_distance(
    f: ArrayLike, *, border: Border = None, grid: str | None = None
) -> NDArray[np.float64]:
    """The exact distance to the centre of the nearest 0, as floats; infinite if there is none.

    On the hexagonal grid all six neighbours are at distance 1, so rows are 0.866 apart.
    """
    mask, grid = as_mask(f), resolve_grid(grid)
    if as_border(border, np.iinfo(np.uint16).max) == 0:
        # Two rows, so that odd rows stay odd.
        return euclidean_distance(np.pad(mask, 2), grid=grid)[2:-2, 2:-2].copy()
    if mask.all():
        return np.full(mask.shape, np.inf)
    if grid == "square":
        return np.sqrt(_squared_distance(mask, 1))
    # In half pixels, a hexagonal grid is every other point of a grid whose rows are √3 apart.
    halves = np.ones((mask.shape[0], 2 * mask.shape[1]), bool)
    halves[::2, ::2], halves[1::2, 1::2] = mask[::2], mask[1::2]
    squares, result = _squared_distance(halves, 3), np.empty(mask.shape)
    result[::2], result[1::2] = squares[::2, ::2], squares[1::2, 1::2]
    return np.sqrt(result) / 2


def notice_saturation(name: str, result: Image, top: int) -> None:
    """Log that a count has reached the highest level."""
    # A program's arguments are checked by a dry run on one pixel, whose values mean nothing.
    if result.size > 1 and result.max() == top:
        logger.warning(
            "%s reaches %d, the highest level of %d bits, and saturates there; %s",
            name,
            top,
            top.bit_length(),
            "check that the image has a background"
            if result.min() == top or top.bit_length() == 16
            else "for larger values raise the depth (--depth 16, or depth=16 in Python)",
        )


def count_steps(f: Image, connectivity: int, border: Border, limit: int | None = None) -> Image:
    """The distance in steps, up to `limit`. By default the limit is more than any distance in f."""
    limit = sum(f.shape) if limit is None else limit
    if f.size <= FEW_PIXELS:
        return count_erosions(as_mask(f), connectivity, border, limit)
    return count_by_scans(as_mask(f), connectivity, border, limit)


def count_erosions(mask: Image, connectivity: int, border: Border, limit: int) -> Image:
    """The definition of `count_steps`."""
    B = ball(1, connectivity)
    steps = np.zeros(mask.shape, np.min_scalar_type(limit))
    for _ in range(limit):
        steps += mask
        previous, mask = mask, erode(mask, B, border=0 if border == 0 else None)
        if np.array_equal(mask, previous):
            break
    steps[mask] = limit
    return steps


def count_by_scans(mask: Image, connectivity: int, border: Border, limit: int) -> Image:
    """`count_erosions`, in linear time."""
    from .kernels.distances import raster_distance

    steps = np.empty(mask.shape, np.min_scalar_type(limit))
    edge = np.array([0 if border == 0 else limit, limit], steps.dtype)
    raster_distance(np.ascontiguousarray(mask).view(np.uint8), connectivity, edge, steps)
    return steps


def _squared_distance(mask: Image, row_weight: int) -> Image:
    """The least dx**2 + row_weight * dy**2 to a 0 of `mask`."""
    if mask.size <= FEW_PIXELS:
        return squares_by_search(mask, row_weight)
    from .kernels.distances import squared_distance

    return squared_distance(np.ascontiguousarray(mask).view(np.uint8), row_weight, sum(mask.shape))


def squares_by_search(mask: Image, row_weight: int) -> Image:
    """The definition: the least dx**2 along each row, then the least sum down each column."""
    squares = np.where(mask, 4 * sum(mask.shape) ** 2, 0).astype(np.int64)
    for lines, weight in ((squares.T, 1), (squares, row_weight)):
        before = lines.copy()
        for shift in range(1, len(lines)):
            cost = weight * shift**2
            if cost >= lines.max():
                break
            np.minimum(lines[shift:], before[:-shift] + cost, out=lines[shift:])
            np.minimum(lines[:-shift], before[shift:] + cost, out=lines[:-shift])
    return squares
