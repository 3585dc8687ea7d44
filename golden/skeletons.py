"""The distance function and the skeleton by maximal balls. Numbers are those of Vachier's thesis.

`border` applies to the erosions: with border=0 the outside of the frame is background.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike

from .checks import (
    Border,
    Image,
    as_border,
    as_image,
    as_integer,
    blank_grey,
    resolve_connectivity,
    top_of,
)
from .elements import Element, ball
from .extrema import regional_maxima
from .iteration import repeat
from .pointwise import maximum, subtract, where
from .primitives import dilate, erode

__all__ = ["distance", "from_quench", "quench", "skeleton", "ultimate_erosion"]


def erosions(f: Image, B: Element, border: Border = None) -> Iterator[tuple[Image, Image]]:
    """Each successive erosion of f, from f itself, with the next. The last pair is equal."""
    while True:
        eroded = erode(f, B, border=border)
        yield f, eroded
        if np.array_equal(eroded, f):
            return
        f = eroded


def distance(
    f: ArrayLike,
    *,
    border: Border = None,
    connectivity: int | None = None,
    grid: str | None = None,
    depth: int | None = None,
) -> Image:
    """The number of steps to the nearest 0: 1 + the unit erosions a pixel survives (2.10).

    The result is grey, of f's dtype, or of `depth` bits (8 by default) if f is binary. It
    saturates at top, which is also the value everywhere when there is no 0 to reach.
    """
    f = as_image(f, depth)
    B = ball(1, resolve_connectivity(connectivity, grid))
    steps = blank_grey(f, depth)
    top = top_of(steps, depth)
    for survivors, next_survivors in islice(erosions(f != 0, B, border), top):
        steps += survivors
        never_eroded = next_survivors
    steps[never_eroded] = top
    return steps


def ultimate_erosion(
    f: ArrayLike,
    *,
    border: Border = None,
    connectivity: int | None = None,
    grid: str | None = None,
    depth: int | None = None,
) -> Image:
    """regional_maxima(distance(f)): each part of an object just before erosion removes it."""
    steps = distance(f, border=border, connectivity=connectivity, grid=grid, depth=depth)
    return regional_maxima(steps, connectivity=connectivity, grid=grid)


def skeleton(
    f: ArrayLike,
    n: int | None = None,
    *,
    border: Border = None,
    connectivity: int | None = None,
    grid: str | None = None,
    depth: int | None = None,
) -> Image:
    """The centres of the maximal balls: the maximum of the top-hats of f's erosions (2.8).

    It takes the erosions of sizes 0 to n - 1, or all of them. On a grey image each pixel holds
    its largest residue. It is not connected in general; thinning(f, "L") is.
    """
    f = as_image(f, depth)
    border = as_border(border, top_of(f, depth))
    B = ball(1, resolve_connectivity(connectivity, grid))
    sizes = None if n is None else min(as_integer(n, "n"), f.size)
    centres = np.zeros_like(f)
    for eroded, next_eroded in islice(erosions(f, B, border), sizes):
        centres = np.maximum(centres, subtract(eroded, dilate(next_eroded, B)))
    return centres


def quench(
    f: ArrayLike,
    *,
    border: Border = None,
    connectivity: int | None = None,
    grid: str | None = None,
    depth: int | None = None,
) -> Image:
    """distance(f) on the skeleton, which is its local maxima, and 0 elsewhere (definition 2.5).

    Where the distance saturates the whole plateau is kept, so from_quench is still exact.
    """
    steps = distance(f, border=border, connectivity=connectivity, grid=grid, depth=depth)
    B = ball(1, resolve_connectivity(connectivity, grid))
    return where(steps >= dilate(steps, B), steps, 0)


def from_quench(
    q: ArrayLike,
    *,
    connectivity: int | None = None,
    grid: str | None = None,
    depth: int | None = None,
) -> Image:
    """The binary image that has this quench function: the balls of radius q - 1 (2.11)."""
    B = ball(1, resolve_connectivity(connectivity, grid))
    return repeat(lambda g: maximum(g, subtract(dilate(g, B), 1)), as_image(q, depth)) > 0
