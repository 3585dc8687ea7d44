"""Giving each object of a mask a label of its own.

`separate` first floods the exact Euclidean distance, to find the necks between two peaks. It then
cuts each part between two notches that face each other (`notches`), and cuts off any disc that
overlaps too deeply to have a peak of its own (`lobes`).
"""

import numpy as np
from numpy.typing import ArrayLike

from ..checks import as_mask, describe, grid_of, resolve_connectivity
from ..distances import euclidean_distance
from ..errors import ArgumentError
from .layout import Array, FloodLayout
from .lobes import find_lobe, positions
from .notches import find_notched_part
from .plateaus import find_minima, label_components
from .tables import as_number
from .watersheds import flood_from

# The distance is flooded in sixteenths of a pixel, or as finely as 16 bits allow.
_LEVELS_A_PIXEL = 16
# A path from pixel to pixel misses the crest of the distance by about this much, in pixels.
_ROUGHNESS = 0.5
# A region of fewer pixels is not cut any further.
_LEAST_AREA = 20


def label(f: ArrayLike, *, connectivity: int | None = None, grid: str | None = None) -> Array:
    """The connected components of the pixels that are not 0, numbered from 1 in raster order."""
    mask = as_mask(f)
    return label_components(mask, FloodLayout(mask.shape, connectivity, grid))


def separate(
    f: ArrayLike, neck: float = 1.0, *, connectivity: int | None = None, grid: str | None = None
) -> Array:
    """Like `label`, but round objects that touch or overlap get labels of their own.

    It cuts where the outline is pinched in by more than about `neck` pixels from the convex hull
    of the largest discs on either side, and between two notches that face each other. Convex
    objects stay whole. Raise `neck` for ragged outlines, and fill holes first.
    """
    mask = as_mask(f)
    if as_number(neck, "neck") < 0:
        raise ArgumentError(f"neck is {describe(neck)}; give a number of pixels, 0 or more")
    connectivity = resolve_connectivity(connectivity, grid)
    if not mask.any():
        return mask.astype(np.int32)
    # A margin of background keeps an object convex where the frame cuts it. Odd rows stay odd.
    radius = euclidean_distance(np.pad(mask, 2), grid=grid_of(connectivity))
    labels = _cut_at_passes(radius, float(neck), FloodLayout(radius.shape, connectivity))
    _cut_further(labels, radius, float(neck), connectivity == 6)
    return _in_raster_order(labels[2:-2, 2:-2])


def _cut_at_passes(radius: Array, neck: float, layout: FloodLayout) -> Array:
    """The basins of the distance's peaks, joined again wherever the pass between is no neck."""
    from .kernels.necks import join_basins

    mask = radius > 0
    scale = min(_LEVELS_A_PIXEL, np.iinfo(np.uint16).max / radius.max())
    relief = np.rint((radius.max() - radius) * scale).astype(np.uint16)
    markers, peaks = find_minima(relief, layout, mask)
    basins = flood_from(relief, layout.crop(markers), layout, mask=mask)[0]

    cells, radii = layout.pad(basins, 0), layout.pad(radius, 0, np.float64)
    near, far = _contacts(cells, layout)
    passes = np.where(radii[near] < radii[far], near, far)
    order = np.argsort(-radii[passes], kind="stable")
    owner = join_basins(
        cells[near[order]] - 1,
        cells[far[order]] - 1,
        _discs(passes[order], radii, layout),
        _discs(peaks, radii, layout),
        neck + _ROUGHNESS,
        _ROUGHNESS,
    )
    return np.insert(owner + 1, 0, 0)[basins]


def _cut_further(labels: Array, radius: Array, neck: float, hexagonal: bool) -> None:
    """Cut up, in place, the regions whose parts have no peak each. Both images have a margin."""
    from scipy import ndimage

    areas = np.bincount(labels.ravel())
    waiting = [
        (number, tuple(slice(axis.start - 1, axis.stop + 1) for axis in box))
        for number, box in enumerate(ndimage.find_objects(labels), 1)
        if box and areas[number] >= _LEAST_AREA
    ]
    count = len(areas) - 1
    while waiting:
        number, box = waiting.pop()
        rows, columns = np.ogrid[box]
        region, place = labels[box] == number, positions(rows, columns, hexagonal)
        for find in find_notched_part, find_lobe:
            if (part := find(region, radius[box], place, neck)) is not None:
                count += 1
                labels[box][part] = count
                waiting += [(number, box), (count, box)]
                break


def _contacts(basins: Array, layout: FloodLayout) -> tuple[Array, Array]:
    """The pairs of neighbouring cells that lie in two different basins."""
    near, far = [], []
    for offset in layout.offsets[layout.offsets > 0]:
        a, b = basins[:-offset], basins[offset:]
        near.append(np.flatnonzero((a != b) & (a > 0) & (b > 0)))
        far.append(near[-1] + offset)
    return np.concatenate(near), np.concatenate(far)


def _discs(cells: Array, radii: Array, layout: FloodLayout) -> Array:
    """A row of y, x and radius for the largest disc centred on each cell."""
    place = positions(*layout.locate(cells), layout.connectivity == 6)
    return np.column_stack([place.imag, place.real, radii[cells]])


def _in_raster_order(labels: Array) -> Array:
    """The labels renumbered from 1 by their first pixels."""
    met, first = np.unique(labels[labels > 0], return_index=True)
    numbers = np.zeros(met[-1] + 1, np.int32)
    numbers[met[np.argsort(first)]] = np.arange(1, len(met) + 1)
    return numbers[labels]
