"""The one place that knows where a neighbour lies, on either grid and beyond the frame."""

from collections.abc import Iterable, Iterator
from functools import reduce

import numpy as np

from .checks import Border, Image
from .elements import Offset


def padded(f: Image, offsets: Iterable[Offset], border: Border) -> tuple[Image, Offset]:
    """f with a margin that every offset stays within, and the place of f[0, 0] in it."""
    reach_y, reach_x = (max(map(abs, axis)) for axis in zip(*offsets, strict=True))
    y, x = reach_y, reach_x + 1  # odd hexagonal rows look one column further
    if border == "replicate":
        return np.pad(f, ((y, y), (x, x)), mode="edge"), (y, x)
    rows, columns = f.shape
    frame = np.full((rows + 2 * y, columns + 2 * x), border, f.dtype)
    frame[y : y + rows, x : x + columns] = f
    return frame, (y, x)


def shifted(frame: Image, corner: Offset, shape: tuple[int, ...], b: Offset, grid: str) -> Image:
    """The image x -> f(x + b), cut from the padded frame."""
    y, x = corner[0] + b[0], corner[1] + b[1]
    rows, columns = shape
    image = frame[y : y + rows, x : x + columns]
    if grid == "hex" and b[0] % 2:
        image = image.copy()
        image[1::2] = frame[y + 1 : y + rows : 2, x + 1 : x + 1 + columns]
    return image


def neighbours(f: Image, offsets: Iterable[Offset], grid: str, border: Border) -> Iterator[Image]:
    """The image x -> f(x + b) for each offset b in turn; `border` is a level or "replicate"."""
    offsets = tuple(offsets)
    frame, corner = padded(f, offsets, border)
    return (shifted(frame, corner, f.shape, b, grid) for b in offsets)


def extremum(
    pick: np.ufunc, f: Image, offsets: Iterable[Offset], grid: str, border: Border
) -> Image:
    """The minimum or maximum (`pick`) of f(x + b) over the offsets."""
    return np.ascontiguousarray(reduce(pick, neighbours(f, offsets, grid, border)))


def order_statistic(
    f: Image, offsets: Iterable[Offset], k: int, grid: str, border: Border
) -> Image:
    """Item k of the sorted values f(x + b)."""
    return np.sort(list(neighbours(f, offsets, grid, border)), axis=0)[k].copy()
