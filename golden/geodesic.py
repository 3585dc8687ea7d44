"""Geodesic steps, reconstruction, and the filters built on it.

On binary images each filter takes `max_rows`: see `reconstruct`.
"""

import numpy as np
from numpy.typing import ArrayLike

from .bounds import as_max_rows
from .checks import (
    Image,
    as_contrast,
    as_image,
    as_integer,
    as_pair,
    grid_of,
    resolve_connectivity,
    top_of,
)
from .elements import Element, ElementLike, as_element, ball, resolve_grid
from .errors import ArgumentError
from .filters import top_hat
from .flooding.heights import with_tall
from .iteration import repeat
from .kernels.binary import fill_holes_by_runs, reconstruct_by_runs
from .pointwise import invert, subtract, where
from .primitives import dilate, erode

__all__ = [
    "bottom_hat_by_reconstruction",
    "clear_border",
    "closing_by_reconstruction",
    "fill_holes",
    "geodesic_dilate",
    "geodesic_erode",
    "gommette",
    "hysteresis",
    "opening_by_reconstruction",
    "reconstruct",
    "reconstruct_by_erosion",
    "top_hat_by_reconstruction",
]

# Up to this many pixels, plain steps take less time than loading the compiled kernel.
_FEW_PIXELS = 128 * 128


def geodesic_dilate(
    marker: ArrayLike,
    mask: ArrayLike,
    n: int = 1,
    *,
    connectivity: int | None = None,
    grid: str | None = None,
    depth: int | None = None,
) -> Image:
    """n steps of minimum(dilate(marker), mask), by the unit ball."""
    marker, limit = as_pair(marker, mask, depth)
    B = ball(1, resolve_connectivity(connectivity, grid))
    return repeat(lambda g: np.minimum(dilate(g, B), limit), marker, as_integer(n, "n"))


def geodesic_erode(
    marker: ArrayLike,
    mask: ArrayLike,
    n: int = 1,
    *,
    connectivity: int | None = None,
    grid: str | None = None,
    depth: int | None = None,
) -> Image:
    """n steps of maximum(erode(marker), mask), by the unit ball."""
    marker, limit = as_pair(marker, mask, depth)
    B = ball(1, resolve_connectivity(connectivity, grid))
    return repeat(lambda g: np.maximum(erode(g, B), limit), marker, as_integer(n, "n"))


def reconstruct(
    marker: ArrayLike,
    mask: ArrayLike,
    *,
    connectivity: int | None = None,
    grid: str | None = None,
    depth: int | None = None,
    max_rows: int | None = None,
) -> Image:
    """Geodesic dilation until stable, from minimum(marker, mask).

    On binary images that gives the components of mask that hold a marker. With max_rows it also
    gives those that are taller than that, with a notice, and a circuit can do it.
    """
    marker, mask = as_pair(marker, mask, depth)
    connectivity = resolve_connectivity(connectivity, grid)
    max_rows = as_max_rows(max_rows, mask.dtype == bool)
    effect = "a taller region counts as marked, though it holds no marker"
    return with_tall(_rebuilt(marker, mask, connectivity), mask, max_rows, connectivity, effect)


def _rebuilt(marker: Image, mask: Image, connectivity: int) -> Image:
    if mask.size <= _FEW_PIXELS:
        return reconstruct_by_steps(marker, mask, connectivity)
    if mask.dtype == bool:
        return reconstruct_by_runs(marker, mask, connectivity)
    from .flooding.reconstruction import reconstruct_by_queue

    return reconstruct_by_queue(marker, mask, connectivity)


def reconstruct_by_steps(marker: Image, mask: Image, connectivity: int) -> Image:
    """The definition of `reconstruct`, step by step."""
    B = ball(1, connectivity)
    return repeat(lambda g: np.minimum(dilate(g, B), mask), np.minimum(marker, mask))


def reconstruct_by_erosion(
    marker: ArrayLike,
    mask: ArrayLike,
    *,
    connectivity: int | None = None,
    grid: str | None = None,
    depth: int | None = None,
    max_rows: int | None = None,
) -> Image:
    """Geodesic erosion until stable, from maximum(marker, mask)."""
    marker, mask = as_pair(marker, mask, depth)
    marker, mask = invert(marker), invert(mask)
    return invert(
        reconstruct(marker, mask, connectivity=connectivity, grid=grid, max_rows=max_rows)
    )


def hysteresis(
    f: ArrayLike,
    low: int,
    high: int,
    max_rows: int | None = None,
    *,
    connectivity: int | None = None,
    grid: str | None = None,
    depth: int | None = None,
) -> Image:
    """reconstruct(f > high, f > low): the regions above low that are somewhere above high."""
    f = as_image(f, depth)
    weak, strong = (
        f > max(-1, min(as_integer(level, name, None), top_of(f)))
        for name, level in (("low", low), ("high", high))
    )
    return reconstruct(strong, weak, connectivity=connectivity, grid=grid, max_rows=max_rows)


def opening_by_reconstruction(
    f: ArrayLike,
    B: ElementLike | None = None,
    *,
    connectivity: int | None = None,
    grid: str | None = None,
    depth: int | None = None,
    max_rows: int | None = None,
) -> Image:
    """reconstruct(erode(f, B), f): keeps whole the bright structures that B fits in somewhere."""
    B, connectivity, grid = resolve_adjacency(B, connectivity, grid)
    eroded = erode(f, B, grid=grid, depth=depth)
    return reconstruct(eroded, f, connectivity=connectivity, max_rows=max_rows)


def closing_by_reconstruction(
    f: ArrayLike,
    B: ElementLike | None = None,
    *,
    connectivity: int | None = None,
    grid: str | None = None,
    depth: int | None = None,
    max_rows: int | None = None,
) -> Image:
    """reconstruct_by_erosion(dilate(f, B), f): the same for dark structures."""
    B, connectivity, grid = resolve_adjacency(B, connectivity, grid)
    dilated = dilate(f, B, grid=grid, depth=depth)
    return reconstruct_by_erosion(dilated, f, connectivity=connectivity, max_rows=max_rows)


def top_hat_by_reconstruction(
    f: ArrayLike,
    B: ElementLike | None = None,
    *,
    connectivity: int | None = None,
    grid: str | None = None,
    depth: int | None = None,
    max_rows: int | None = None,
) -> Image:
    """f - opening_by_reconstruction(f, B): the bright structures that B fits in nowhere."""
    opened = opening_by_reconstruction(
        f, B, connectivity=connectivity, grid=grid, depth=depth, max_rows=max_rows
    )
    return subtract(f, opened)


def bottom_hat_by_reconstruction(
    f: ArrayLike,
    B: ElementLike | None = None,
    *,
    connectivity: int | None = None,
    grid: str | None = None,
    depth: int | None = None,
    max_rows: int | None = None,
) -> Image:
    """closing_by_reconstruction(f, B) - f: the dark structures that B fits in nowhere."""
    closed = closing_by_reconstruction(
        f, B, connectivity=connectivity, grid=grid, depth=depth, max_rows=max_rows
    )
    return subtract(closed, f)


def gommette(
    f: ArrayLike,
    B: ElementLike | None = None,
    s: int = 1,
    *,
    connectivity: int | None = None,
    grid: str | None = None,
    depth: int | None = None,
    max_rows: int | None = None,
) -> Image:
    """f less the parts of its top-hat that hold a top-hat by reconstruction of s or more.

    Meyer's filter (Vachier, definition B.9): it removes small islands as an opening does, and
    spares the capes of larger structures. With s = 0 it is the opening.
    """
    f, s = as_image(f, depth), as_contrast(s, "s")
    B, connectivity, grid = resolve_adjacency(B, connectivity, grid)
    details = top_hat(f, B, grid=grid, depth=depth)
    islands = top_hat_by_reconstruction(
        f, B, connectivity=connectivity, depth=depth, max_rows=max_rows
    )
    marker = where(islands >= s, details, 0)
    return subtract(f, reconstruct(marker, details, connectivity=connectivity, max_rows=max_rows))


def fill_holes(
    f: ArrayLike,
    *,
    connectivity: int | None = None,
    grid: str | None = None,
    depth: int | None = None,
    max_rows: int | None = None,
) -> Image:
    """Raises each basin that does not reach the frame's edge to the level at which it spills.

    `connectivity` is the background's. It defaults to 4 on the square grid, so that a thin
    diagonal contour closes a hole. With max_rows, holes that are taller than that stay open.
    """
    f = as_image(f, depth)
    if connectivity is None and grid != "hex":
        connectivity = 4
    connectivity = resolve_connectivity(connectivity, grid)
    max_rows = as_max_rows(max_rows, f.dtype == bool)
    if f.dtype == bool and f.size > _FEW_PIXELS:
        filled = fill_holes_by_runs(f, connectivity)
    else:
        marker = where(_frame_edge(f), f, top_of(f, depth))
        filled = reconstruct_by_erosion(marker, f, connectivity=connectivity)
    if max_rows is None:
        return filled
    return ~with_tall(~filled, ~f, max_rows, connectivity, "a taller hole stays open")


def clear_border(
    f: ArrayLike,
    *,
    connectivity: int | None = None,
    grid: str | None = None,
    depth: int | None = None,
    max_rows: int | None = None,
) -> Image:
    """f less its reconstruction from the frame's edge: removes the objects that touch the edge.

    On a grey image, what remains is each peak's height above its highest pass to the edge. With
    max_rows, objects that are taller than that are removed too.
    """
    f = as_image(f, depth)
    connectivity = resolve_connectivity(connectivity, grid)
    max_rows = as_max_rows(max_rows, f.dtype == bool)
    at_edge = reconstruct(where(_frame_edge(f), f, 0), f, connectivity=connectivity)
    effect = "a taller object is removed, though it does not touch the edge"
    return subtract(f, with_tall(at_edge, f, max_rows, connectivity, effect))


def _frame_edge(f: Image) -> Image:
    """The first and last rows and columns."""
    edge = np.ones(f.shape, bool)
    edge[1:-1, 1:-1] = False
    return edge


def resolve_adjacency(
    B: ElementLike | None, connectivity: int | None, grid: str | None
) -> tuple[Element, int, str]:
    """The element, connectivity and grid in force, which must agree with each other."""
    B = None if B is None else as_element(B)
    if B is not None and connectivity is None:
        grid = resolve_grid(grid, B)
    connectivity = resolve_connectivity(connectivity, grid)
    if B is not None and B.grid == "hex" and connectivity != 6:
        raise ArgumentError(
            f"{B!r} does not go with connectivity {connectivity}; use connectivity 6"
        )
    return B or ball(1, connectivity), connectivity, grid_of(connectivity)
