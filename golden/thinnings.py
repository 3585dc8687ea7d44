"""Hit-or-miss, thinning and thickening. They see 0 outside the frame unless `border` is given.

In a pair (A, B), A always probes the foreground and B the background. Neither is reflected.
One of them may be empty: the minimum over no pixel is top, and the maximum is 0.
"""

import sys
from functools import cache, reduce

import numpy as np
from numpy.typing import ArrayLike

from .checks import (
    Border,
    Image,
    as_binary,
    as_border,
    as_image,
    as_integer,
    check_choice,
    top_of,
)
from .elements import Element, ElementLike, from_offsets, resolve_grid, resolve_masks
from .errors import ArgumentError
from .iteration import never_settled, repeat, round_limit, settle
from .kernels import FEW_PIXELS
from .kernels.thinning import remove_by_fronts, thin_by_fronts
from .pointwise import subtract
from .primitives import dilate, erode
from .rules import rule, rule_table

__all__ = ["golay", "hit_or_miss", "skeletonize", "thicken", "thickening", "thin", "thinning"]

Pairs = list[tuple[Element, Element]]

_NAMES = ("thinning", "thickening")
# The neighbours clockwise, from the upper left.
_RING = {
    "square": ((-1, -1), (-1, 0), (-1, 1), (0, 1), (1, 1), (1, 0), (1, -1), (0, -1)),
    "hex": ((-1, -1), (-1, 0), (0, 1), (1, 0), (1, -1), (0, -1)),
}
# Each letter around that ring: 1 foreground, 0 background, . either. The centre is foreground.
# The square E has six 0s: with the more usual five it would cut a loop at a sharp bend.
_LETTERS = {
    "square": {"L": "000.111.", "M": "00.1111.", "C": "0000....", "D": "0000.11.", "E": "00000..0"},
    "hex": {"L": "00.11.", "M": "0.111.", "C": "000...", "D": "000.1.", "E": "000..0"},
}


def hit_or_miss(
    f: ArrayLike,
    A: ElementLike,
    B: ElementLike,
    *,
    border: Border = None,
    grid: str | None = None,
    depth: int | None = None,
) -> Image:
    """max(0, minimum over A - maximum over B): where A fits the foreground and B the background."""
    return subtract(*_probe(f, A, B, border, grid, depth))


def thin(
    f: ArrayLike,
    A: ElementLike,
    B: ElementLike,
    *,
    border: Border = None,
    grid: str | None = None,
    depth: int | None = None,
) -> Image:
    """The maximum over B, if that < f(x) <= the minimum over A; else f(x).

    On a binary image it removes the pixels that hit_or_miss(f, A, B) finds.
    """
    f = as_image(f, depth)
    over_a, over_b = _probe(f, A, B, border, grid, depth)
    return np.where((over_b < f) & (f <= over_a), over_b, f)


def thicken(
    f: ArrayLike,
    A: ElementLike,
    B: ElementLike,
    *,
    border: Border = None,
    grid: str | None = None,
    depth: int | None = None,
) -> Image:
    """The minimum over A, if the maximum over B <= f(x) < that; else f(x).

    On a binary image it adds the pixels that hit_or_miss(f, A, B) finds. It is the dual of thin
    with the masks exchanged: invert(thin(invert(f), B, A, border=top)).
    """
    f = as_image(f, depth)
    over_a, over_b = _probe(f, A, B, border, grid, depth)
    return np.where((over_b <= f) & (f < over_a), over_a, f)


def golay(letter: str, grid: str | None = None) -> list[tuple[Element, Element]]:
    """The pairs (A, B) of a Golay letter, turning clockwise: 8, or 6 on the hexagonal grid."""
    grid = resolve_grid(grid)
    check_choice(letter, "the Golay letter", tuple(_LETTERS[grid]))
    ring, pattern = _RING[grid], _LETTERS[grid][letter]
    pairs = []
    for turn in range(len(ring)):
        marks = dict(zip(ring[turn:] + ring[:turn], pattern, strict=True)) | {(0, 0): "1"}
        A, B = (from_offsets(b for b in marks if marks[b] == mark) for mark in "10")
        pairs.append((A, B))
    return pairs


def thinning(
    f: ArrayLike,
    letter: str = "L",
    n: int | None = None,
    *,
    border: Border = None,
    grid: str | None = None,
    depth: int | None = None,
) -> Image:
    """thin(f, A, B) for each rotation of a Golay letter in turn, for n rounds or until stable.

    L keeps the components and holes, but can leave solid patches where many lines meet, which
    `skeletonize` thins further. E prunes branches.
    """
    return _rounds(False, f, letter, n, border, grid, depth)


def thickening(
    f: ArrayLike,
    letter: str = "L",
    n: int | None = None,
    *,
    border: Border = None,
    grid: str | None = None,
    depth: int | None = None,
) -> Image:
    """The thinning of the background: thicken(f, B, A) for each rotation of a Golay letter.

    C grows each object towards its convex hull; L grows objects without joining them.
    """
    return _rounds(True, f, letter, n, border, grid, depth)


def skeletonize(f: ArrayLike, n: int | None = None, *, grid: str | None = None) -> Image:
    """Thins a mask to lines with the same components and holes, for n rounds or until stable.

    This is algorithm A1 of Guo and Hall (1989), and scikit-image's `thin`. It sees 0 outside the
    frame, and keeps objects 8-connected.
    """
    f = as_binary(f, "skeletonize")
    n = None if n is None else as_integer(n, "n")
    if resolve_grid(grid) == "hex":
        raise ArgumentError("skeletonize is defined on the square grid; use thinning(f) instead")
    if f.size <= FEW_PIXELS:
        return repeat(lambda image: reduce(rule, guo_hall_tables(), image), f, n)
    limit = round_limit(f.shape)
    return remove_by_fronts(f, guo_hall_tables(), limit if n is None else min(n, limit))


@cache
def guo_hall_tables() -> tuple[Image, Image]:
    """The two halves of a round of `skeletonize`, as rules. One is the other, turned half round."""

    def stays(window: Image) -> bool:
        (nw, n, ne), (w, centre, e), (sw, s, se) = window.tolist()
        # Each side, with the corner and the side that follow it anticlockwise.
        quarters = [(e, ne, n), (n, nw, w), (w, sw, s), (s, se, e)]
        pieces = sum(not side and (corner or after) for side, corner, after in quarters)
        thickness = min(
            sum(side or corner for side, corner, _ in quarters),
            sum(corner or after for _, corner, after in quarters),
        )
        faces_north_east = not e or (se and not (n or ne))
        return centre and not (pieces == 1 and thickness in (2, 3) and faces_north_east)

    return rule_table(stays), rule_table(lambda window: stays(window[::-1, ::-1]))


def _probe(
    f: ArrayLike,
    A: ElementLike,
    B: ElementLike,
    border: Border,
    grid: str | None,
    depth: int | None,
) -> tuple[Image, Image]:
    """The minimum over A and the maximum over B."""
    f, (grid, (A, B)) = as_image(f, depth), resolve_masks(grid, A, B)
    border = 0 if border is None else border
    over_a, over_b = np.full_like(f, top_of(f, depth)), np.zeros_like(f)
    if A.offsets:
        over_a = erode(f, A, border=border, grid=grid, depth=depth)
    if B.offsets:
        over_b = dilate(f, B.reflected(grid), border=border, grid=grid, depth=depth)
    return over_a, over_b


def _rounds(
    dual: bool,
    f: ArrayLike,
    letter: str,
    n: int | None,
    border: Border,
    grid: str | None,
    depth: int | None,
) -> Image:
    """The thinning, or if `dual` the thickening."""
    f, pairs = as_image(f, depth), golay(letter, grid)
    border = as_border(border, top_of(f, depth)) or 0
    n = None if n is None else as_integer(n, "n")
    method = rounds_by_steps if f.size <= FEW_PIXELS else rounds_by_fronts
    return method(dual, f, pairs, n, border, resolve_grid(grid))


def rounds_by_steps(
    dual: bool, f: Image, pairs: Pairs, n: int | None, border: Border, grid: str
) -> Image:
    """The definition of `thinning` and `thickening`."""

    def one_round(image: Image) -> Image:
        for A, B in pairs:
            if dual:
                image = thicken(image, B, A, border=border, grid=grid)
            else:
                image = thin(image, A, B, border=border, grid=grid)
        return image

    return settle(one_round, f, _NAMES[dual]) if n is None else repeat(one_round, f, n)


def rounds_by_fronts(
    dual: bool, f: Image, pairs: Pairs, n: int | None, border: Border, grid: str
) -> Image:
    """The same, in time that is linear in the number of changes."""
    if dual:
        f, border = ~f, top_of(f) - border if isinstance(border, int) else border
    limit = round_limit(f.shape)
    rounds = limit if n is None else min(n, sys.maxsize - 1)
    thinned, last_change = thin_by_fronts(f, pairs, rounds, grid, border)
    if n is None and last_change == limit:
        raise never_settled(_NAMES[dual], limit)
    return ~thinned if dual else thinned
