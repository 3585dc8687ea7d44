"""The distance function. `adjacency` is a connectivity and a grid.

A raster sweep only takes minima and maxima: it cannot add 1 from pixel to pixel, so two sweeps do
not give a distance. Instead a front moves in from the background through every cell of a pass,
grey and binary, which sorts the pixels into bands. All the bands are then resolved together.
"""

from typing import Any

import numpy as np

from ..golden.checks import Border, grid_of, resolve_connectivity
from ..golden.elements import Element, ball
from .bounded import check_bound
from .builder import Builder, NeedsHost
from .circuit_steps import Distance
from .nodes import Node, Sweep
from .pointwise import add, lookup, minimum, subtract, where
from .primitives import dilate, erode, weighted
from .processor import ProcessorBuilder

# With fewer cells that have weights, halving the bands takes fewer passes than `slope` steps do.
_ENOUGH_WEIGHTED_CELLS = 3
# Up to this limit, plain `slope` steps take fewer passes than sorting into bands.
_FEW_STEPS = 24


def distance(
    b: Builder,
    f: Node,
    border: Border,
    metric: str = "steps",
    limit: int | None = None,
    **adjacency: Any,
) -> Node:
    if metric != "steps":
        raise NeedsHost
    connectivity, border = resolve_connectivity(**adjacency), 0 if border == 0 else None
    if limit is None:
        return _until_stable(b, f, border, connectivity)
    limit = min(limit, b.top)
    step = Distance(limit, connectivity, border == 0, bounded=limit < b.top)
    if b.lacks(step):
        if limit <= _FEW_STEPS:
            return settle_slopes(b, where(b, f, limit, 0), border, connectivity, largest=False)
        return minimum(b, _until_stable(b, f, border, connectivity), limit)
    check_bound("limit", limit, connectivity)
    return b.node(step, b.bit(f))


def _until_stable(b: Builder, f: Node, border: Border, connectivity: int) -> Node:
    if isinstance(b, ProcessorBuilder) and b.has("recursive"):
        cells = b.core.grey_cells + b.core.binary_cells
        by_slopes = b.core.cells_with("weights") >= _ENOUGH_WEIGHTED_CELLS
        width = cells if by_slopes else 1 << cells.bit_length() - 1
        if b.top > 2 * width:
            scale = width if by_slopes else 1
            image = _band_numbers(b, b.bit(f), width, scale, border, connectivity)
            resolve = _resolve_by_slopes if by_slopes else _resolve_by_halving
            return resolve(b, image, width, border, connectivity)
    return settle_slopes(b, where(b, f, b.top, 0), border, connectivity, largest=False)


def slope(b: Builder, f: Node, border: Border, connectivity: int, *, largest: bool) -> Node:
    """Each pixel lowered to 1 above its lowest neighbour, or raised to 1 below its highest."""
    heights = {offset: -(offset != (0, 0)) for offset in ball(1, connectivity).offsets}
    return weighted(b, f, heights, grid_of(connectivity), border, largest=largest)


def settle_slopes(b: Builder, f: Node, border: Border, connectivity: int, *, largest: bool) -> Node:
    """`slope` until stable."""
    count = b.core.cells_with("weights") if isinstance(b, ProcessorBuilder) else 1
    steps = [lambda image: slope(b, image, border, connectivity, largest=largest)]
    return b.settle(f, steps * max(count, 1))


def _band_numbers(
    b: ProcessorBuilder, f: Node, width: int, scale: int, border: Border, connectivity: int
) -> Node:
    """scale * ceil(distance / width), saturating."""
    ages = _ages(b, f, width, border, ball(1, connectivity))

    def spread(image: Node, mask: Node, backward: bool) -> Node:
        return b.node(Sweep(connectivity, False, backward), image, mask)

    def scaled(image: Node, plus: int) -> Node:
        return lookup(b, image, np.minimum((np.arange(b.top + 1) + plus) * scale, b.top))

    # The number of rounds is not known when compiling, so sweeps carry the greatest age to every
    # pixel. Against a border of 0 there may be no background, but each row of an object starts in
    # the first band.
    if border == 0:
        numbers = where(b, f, scaled(subtract(b, spread(ages, f, False), ages), 1), 0)
    else:
        anywhere = b.constant(b.top, binary=False)
        oldest = spread(spread(ages, anywhere, False), anywhere, True)
        numbers = scaled(subtract(b, oldest, ages), 0)
    return where(b, ages, numbers, b.top)


def _ages(b: ProcessorBuilder, f: Node, width: int, border: Border, unit: Element) -> Node:
    """For how many rounds each pixel has been behind a front that moves `width` steps a round.

    The front stops where the distance saturates. Pixels that it has not reached are 0.
    """
    outside = 1 if border == 0 else None
    binary_steps = min(b.core.binary_cells, width)

    def one_round(ages: Node) -> list[Node]:
        reached = ages
        for _ in range(width - binary_steps):
            reached = dilate(b, reached, unit, border=outside)
        reached = b.bit(reached)
        for _ in range(binary_steps - 1):
            reached = dilate(b, reached, unit, border=outside)
        # If the last step changes nothing, the front has stopped and no further round is needed.
        reached = b.watched(reached, dilate(b, reached, unit, border=outside))
        return [where(b, reached, add(b, ages, 1), 0)]

    return b.loop([where(b, f, 0, 1)], one_round, -(-b.top // width))


def _resolve_by_slopes(b: Builder, f: Node, width: int, border: Border, connectivity: int) -> Node:
    """The distance, from itself rounded up to a multiple of `width`."""
    for _ in range(width - 1):
        f = slope(b, f, border, connectivity, largest=False)
    return f


def _resolve_by_halving(b: Builder, f: Node, width: int, border: Border, connectivity: int) -> Node:
    """The distance d, from ceil(d / width), where `width` is a power of 2.

    Eroding by k takes k from d, and ceil(d / 2k) + ceil((d - k) / 2k) = ceil(d / k).
    """
    while width := width // 2:
        f = add(b, f, erode(b, f, ball(width, connectivity), border=border))
    return f
