"""Connected filters by area, volume and extinction value (Vachier, 3.3 and 3.5)."""

import numpy as np
from numpy.typing import ArrayLike

from ..bounds import as_max_rows
from ..checks import Image, as_image, as_integer
from ..errors import ArgumentError
from .heights import with_tall
from .lakes import flood
from .layout import FloodLayout, upturned
from .reconstruction import reconstruct_by_queue
from .tables import Measure, extinction

# More than any image's area or volume, and safe in the kernel's 64-bit sums.
_ENDLESS = 1 << 60


def area_closing(
    f: ArrayLike,
    n: int,
    *,
    connectivity: int | None = None,
    grid: str | None = None,
    max_rows: int | None = None,
) -> Image:
    """Raise each pixel to the lowest level at which its lake has n pixels.

    On a binary image that fills the gaps of under n pixels, and a circuit can do it. With max_rows,
    gaps that are taller than that stay open.
    """
    return _fill_by_area(as_image(f), n, connectivity, grid, max_rows, "a taller gap stays open")


def area_opening(
    f: ArrayLike,
    n: int,
    *,
    connectivity: int | None = None,
    grid: str | None = None,
    max_rows: int | None = None,
) -> Image:
    """Lower each pixel to the highest level at which its dome has n pixels.

    On a binary image that removes the objects of under n pixels, and a circuit can do it. With
    max_rows, objects that are taller than that are kept.
    """
    f, effect = upturned(as_image(f)), "a taller object is kept"
    return upturned(_fill_by_area(f, n, connectivity, grid, max_rows, effect))


def _fill_by_area(
    f: Image, n: int, connectivity: int | None, grid: str | None, max_rows: int | None, effect: str
) -> Image:
    layout, max_rows = (
        FloodLayout(f.shape, connectivity, grid),
        as_max_rows(max_rows, f.dtype == bool),
    )
    filled = _fill(f, layout, as_integer(n, "the area n"), 0)
    if max_rows is None:
        return filled
    effect += ", though its area is under n"
    return ~with_tall(~filled, ~f, max_rows, layout.connectivity, effect)


def volume_filling(
    f: ArrayLike, v: int, *, connectivity: int | None = None, grid: str | None = None
) -> Image:
    """Raise each pixel until its lake holds a volume of v, or reaches the image's maximum."""
    f = as_image(f)
    return _fill(f, FloodLayout(f.shape, connectivity, grid), 0, as_integer(v, "the volume v"))


def volume_levelling(
    f: ArrayLike, v: int, *, connectivity: int | None = None, grid: str | None = None
) -> Image:
    """Lower each pixel until its dome has lost a volume of v, or reaches the image's minimum."""
    return upturned(volume_filling(upturned(as_image(f)), v, connectivity=connectivity, grid=grid))


def _fill(f: Image, layout: FloodLayout, area: int, volume: int) -> Image:
    from .kernels import components

    tree = flood(f, layout)
    sizes = min(area, _ENDLESS), min(volume, _ENDLESS)
    filled = components.fill(tree.parent, tree.level, tree.area, tree.total, *sizes)
    return layout.crop(filled.astype(f.dtype).take(tree.cells))


def extinction_filter(
    f: ArrayLike,
    by: Measure = "dynamics",
    at_least: float | None = None,
    count: int | None = None,
    of: str = "maxima",
    *,
    connectivity: int | None = None,
    grid: str | None = None,
) -> Image:
    """Keep whole the extrema whose value is `at_least`, or the `count` strongest; level the rest.

    With by="symmetric" both kinds are filtered, the kind `of` first.
    """
    if at_least is None and count is None:
        raise ArgumentError("nothing says which extrema to keep; give at_least=VALUE or count=N")
    f = as_image(f)
    table = extinction(f, by, of, connectivity, grid=grid)
    kept = table.strongest(count, at_least=at_least)
    connectivity = FloodLayout(f.shape, connectivity, grid).connectivity
    first = of == "maxima"
    for maxima in (first, not first) if by == "symmetric" else (first,):
        chosen = kept[table.is_maximum[kept] == maxima]
        if len(kept) and not len(chosen):
            continue  # levelling every extremum of one kind would flatten the other kind too
        relief = upturned(f, not maxima)
        marker = np.full_like(relief, relief.min())
        marker[table.row[chosen], table.column[chosen]] = relief.max()
        f = upturned(reconstruct_by_queue(marker, relief, connectivity), not maxima)
    return f
