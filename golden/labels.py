"""Connected operators on label images, object by object.

An object is all the pixels of one label. It keeps its number, and never gets a pixel of another.
Each function stands in for the operator of the same name when a program gives that labels.
"""

from collections.abc import Callable

import numpy as np

from . import geodesic
from .checks import Image, as_integer, grid_of, resolve_connectivity
from .elements import ElementLike
from .flooding import filters, label
from .primitives import erode


def is_mask(f: Image) -> bool:
    """Whether `f` is only 0 and 1, or 0 and top, and so more likely a mask than one object."""
    highest = int(f.max())
    return highest in (1, 255, 65535) and bool(((f == 0) | (f == highest)).all())


def looks_like_labels(f: Image) -> bool:
    """Whether each level above 0 is one connected region, as in no photograph."""
    # On a grid of twice the size, the places between pixels join only those that are equal.
    joined = np.zeros((2 * f.shape[0] - 1, 2 * f.shape[1] - 1), bool)
    inside = joined[::2, ::2] = f != 0
    joined[::2, 1::2] = inside[:, 1:] & (f[:, 1:] == f[:, :-1])
    joined[1::2, ::2] = inside[1:] & (f[1:] == f[:-1])
    regions = int(label(joined, connectivity=4).max())
    levels = int(np.count_nonzero(np.bincount(f.ravel())[1:]))
    # A region of an 8-connected labelling may have a few pieces that meet only at corners.
    return regions <= 1.5 * levels and 2 * levels <= f.size


def _objects(f: Image, connectivity: int | None, grid: str | None) -> Image:
    """Each object under a small number above 0. The objects of a mask are its components."""
    connectivity = resolve_connectivity(connectivity, grid)
    if is_mask(f):
        return label(f, connectivity=connectivity)
    if int(f.max()) <= f.size:
        return f.astype(np.intp)
    return np.searchsorted(np.union1d(f, f.dtype.type(0)), f)


def _met(objects: Image, marker: Image) -> Image:
    """The pixels of the objects that have a pixel in `marker`."""
    return (np.bincount(objects[marker], minlength=objects.max() + 1) > 0)[objects]


def clear_border(f: Image, *, connectivity: int | None = None, grid: str | None = None) -> Image:
    """Removes the objects that touch the frame's edge, and not their neighbours."""
    edge = np.ones(f.shape, bool)
    edge[1:-1, 1:-1] = False
    return f * ~_met(_objects(f, connectivity, grid), edge)


def area_opening(
    f: Image, n: int, *, connectivity: int | None = None, grid: str | None = None
) -> Image:
    """Removes the objects of fewer than n pixels."""
    objects = _objects(f, connectivity, grid)
    return f * (np.bincount(objects.ravel()) >= as_integer(n, "the area n"))[objects]


def reconstruct(
    marker: Image, mask: Image, *, connectivity: int | None = None, grid: str | None = None
) -> Image:
    """Keeps the objects of `mask` in which `marker` is not 0 everywhere."""
    return mask * _met(_objects(mask, connectivity, grid), marker != 0)


def opening_by_reconstruction(
    f: Image,
    B: ElementLike | None = None,
    *,
    connectivity: int | None = None,
    grid: str | None = None,
) -> Image:
    """Keeps the objects in which B fits."""
    objects, fits = _objects(f, connectivity, grid), np.ones(f.shape, bool)
    grid = grid if connectivity is None else grid_of(connectivity)
    # B fits where each bit of the number is the same all over it.
    for bit in range(int(objects.max()).bit_length()):
        ones = (objects >> bit & 1).astype(bool)
        fits &= np.where(ones, erode(ones, B, grid=grid), erode(~ones, B, grid=grid))
    return f * _met(objects, fits)


def fill_holes(f: Image, *, connectivity: int | None = None, grid: str | None = None) -> Image:
    """Gives each object the background that it alone encloses. The innermost object comes first."""
    return _filled(f, lambda mask: geodesic.fill_holes(mask, connectivity=connectivity, grid=grid))


def area_closing(
    f: Image, n: int, *, connectivity: int | None = None, grid: str | None = None
) -> Image:
    """As `fill_holes`, for the holes of fewer than n pixels."""
    connectivity = resolve_connectivity(connectivity, grid)
    as_integer(n, "the area n")

    def fill(mask: Image) -> Image:
        whole = geodesic.fill_holes(mask, connectivity=connectivity)
        return whole & ~filters.area_opening(whole & ~mask, n, connectivity=connectivity)

    return _filled(f, fill, geodesic.fill_holes(f != 0, connectivity=connectivity))


def _filled(f: Image, fill: Callable[[Image], Image], reach: Image | None = None) -> Image:
    """`f` with the background that `fill` adds to each object's mask, which is within `reach`."""
    from scipy import ndimage

    gaps = (fill(f != 0) if reach is None else reach) & (f == 0)
    objects = np.minimum(f, 1).astype(np.intp) if is_mask(f) else _objects(f, None, None)
    boxes = [(k, box) for k, box in enumerate(ndimage.find_objects(objects), 1) if box]
    result = f.copy()
    # An object within another has the smaller box, and so is filled later.
    for number, (rows, columns) in sorted(boxes, key=lambda each: -gaps[each[1]].size):
        box = np.s_[rows.start & ~1 : rows.stop, columns]  # odd rows stay odd, for the hex grid
        if gaps[box].any():
            mask = objects[box] == number
            result[box][fill(mask) & gaps[box]] = f[box][mask][0]
    return result
