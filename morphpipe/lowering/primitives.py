"""Erosion, dilation, the volumic pair and rank filters.

Each becomes one cell if the core has a cell that can do it, and otherwise a chain of smaller steps.
The functions marked `singledispatch` are written for the processor. Circuits register their own,
which keep an element whole.
"""

from collections.abc import Iterable, Mapping
from functools import partial, reduce, singledispatch

import numpy as np
from numpy.typing import ArrayLike

from ..golden.checks import Border
from ..golden.elements import (
    ElementLike,
    Offset,
    height_map,
    reflect,
    resolve_elements,
    volumic_weights,
)
from ..hdl.processor.registers import GreyMode
from .builder import WINDOWS, Builder, NeedsHost
from .nodes import Node
from .plans import TAPS, Plan, in_window, plan_element, tap_mask
from .pointwise import add, extreme, greater, invert, maximum, minimum, where
from .processor import ProcessorBuilder


def draw(mask: int) -> str:
    """A 3x3 mask as three rows."""
    marks = "".join("#" if mask >> tap & 1 else "." for tap in range(9))
    return "/".join((marks[:3], marks[3:6], marks[6:]))


def taps_of(mask: int) -> np.ndarray:
    """The pixels under `mask`, as a row for each of the 512 binary windows."""
    return WINDOWS[:, WINDOWS[mask]]


@singledispatch
def gather(
    b: Builder,
    f: Node,
    offsets: Iterable[Offset],
    grid: str,
    border: Border,
    *,
    largest: bool,
) -> Node:
    """The largest or smallest f(x + b) over any offsets."""
    assert isinstance(b, ProcessorBuilder)
    if border is None:
        border = 0 if largest else b.top_of(f)
    images: dict[Plan, Node] = {}
    for plan in plan_element(tuple(sorted(offsets)), grid, border == "replicate").in_order():
        parts = [images[part] for part in plan.parts]
        if len(parts) == 2:
            image = extreme(b, *parts, largest=largest)
        elif not parts:
            image = f
        elif f.binary:
            entries = (np.any if largest else np.all)(taps_of(plan.mask), axis=1)
            label = f"{'OR' if largest else 'AND'} over {draw(plan.mask)}"
            image = b.rule(parts[0], entries, plan.grid, border, label)
        else:
            image = b.cell(parts[0], plan.grid, border, mask=plan.mask, invert=not largest)
        images[plan] = image
    return image


def _per_tap(weights: Mapping[Offset, int]) -> tuple[int, ...]:
    return tuple(weights.get(tap, 0) for tap in TAPS)


@singledispatch
def weighted(
    b: Builder,
    f: Node,
    heights: Mapping[Offset, int],
    grid: str,
    border: Border,
    *,
    largest: bool,
) -> Node:
    """The largest f(x + b) + h(b), or the smallest f(x + b) - h(b), clipped."""
    assert isinstance(b, ProcessorBuilder)
    top, sign = b.top_of(f), 1 if largest else -1
    heights = {offset: max(-top, min(h, top)) for offset, h in heights.items()}
    lowest, highest = min(heights.values()), max(heights.values())
    if lowest == highest == 0:
        return gather(b, f, heights, grid, border, largest=largest)
    bias = max(0, -lowest)
    fits = not f.binary and in_window(heights, grid) and highest + bias <= b.word_top
    if fits and b.has("weights"):
        weights = _per_tap({offset: h + bias for offset, h in heights.items()})
        mask = tap_mask(heights)
        image = b.cell(f, grid, border, mask=mask, invert=not largest, weights=weights, bias=bias)
        stays_below = highest <= 0 if largest else heights.get((0, 0), -1) >= 0
        return image if stays_below else b.clip(image)

    def layer(level: int) -> Node:
        """What the offsets of one height give, as a flat erosion or dilation and an addition."""
        # Including the higher offsets changes nothing, and often makes a cheaper shape.
        exact = tuple(sorted(offset for offset, h in heights.items() if h == level))
        filled = tuple(sorted(offset for offset, h in heights.items() if h >= level))
        offsets = min(
            filled, exact, key=lambda s: plan_element(s, grid, border == "replicate").cost()
        )
        if level <= 0:
            return add(b, gather(b, f, offsets, grid, border, largest=largest), sign * level)
        # Add first: adding afterwards would also shift the neutral value of an ignored border.
        edge = max(0, min(border + sign * level, top)) if isinstance(border, int) else border
        return gather(b, add(b, f, sign * level), offsets, grid, edge, largest=largest)

    layers = map(layer, sorted(set(heights.values())))
    return reduce(lambda gathered, image: extreme(b, image, gathered, largest=largest), layers)


def erode(
    b: Builder,
    f: Node,
    B: ElementLike | None,
    heights: ArrayLike | None = None,
    border: Border = None,
    grid: str | None = None,
) -> Node:
    grid, (B,) = resolve_elements(grid, B)
    if heights is None:
        return gather(b, f, B.offsets, grid, border, largest=False)
    return weighted(b, f, height_map(B, heights), grid, border, largest=False)


def dilate(
    b: Builder,
    f: Node,
    B: ElementLike | None,
    heights: ArrayLike | None = None,
    border: Border = None,
    grid: str | None = None,
) -> Node:
    grid, (B,) = resolve_elements(grid, B)
    if heights is None:
        return gather(b, f, B.reflected(grid).offsets, grid, border, largest=True)
    reflected = {reflect(offset, grid): h for offset, h in height_map(B, heights).items()}
    return weighted(b, f, reflected, grid, border, largest=True)


def _volumic(
    b: Builder, f: Node, a: ArrayLike, border: Border, grid: str | None, *, largest: bool
) -> Node:
    weights = {u: w if largest else -w for u, w in volumic_weights(a, grid).items()}
    grid = grid or ("hex" if np.ndim(a) == 1 else "square")
    top, levels = b.top_of(f), sorted(set(weights.values()))
    if len(levels) == 1:
        return gather(b, f, weights, grid, border, largest=largest)
    # Only the differences between weights matter, and any above top acts as top + 1 does.
    # Shrinking them helps the weights fit a cell's registers.
    gaps = np.minimum(np.diff(levels), top + 1)
    packed = dict(zip(levels, [0, *np.cumsum(gaps).tolist()], strict=True))
    weights = {u: packed[w] for u, w in weights.items()}
    return best_weighted(b, f, weights, grid, border, largest=largest)


@singledispatch
def best_weighted(
    b: Builder,
    f: Node,
    weights: Mapping[Offset, int],
    grid: str,
    border: Border,
    *,
    largest: bool,
) -> Node:
    """The f(x + u) for which f(x + u) + w(u) is largest, or f(x + u) - w(u) smallest; w >= 0."""
    assert isinstance(b, ProcessorBuilder)
    top = b.top_of(f)
    if not f.binary and b.has("weights") and max(weights.values()) <= b.word_top:
        fields = {"mask": tap_mask(weights), "weights": _per_tap(weights), "invert": not largest}
        return b.cell(f, grid, border, mode=GreyMode.VOLUMIC, **fields)

    if not largest:
        f, border = invert(b, f), top - border if isinstance(border, int) else border

    def winner(level: int) -> Node:
        """The best pixel of this weight, where no other weight does better; else 0."""
        own = gather(b, f, [u for u in weights if weights[u] == level], grid, border, largest=True)
        rivals = {u: w - level - 1 for u, w in weights.items() if w != level}
        return where(b, greater(b, own, weighted(b, f, rivals, grid, border, largest=True)), own, 0)

    image = reduce(partial(maximum, b), map(winner, sorted(set(weights.values()))))
    return image if largest else invert(b, image)


volumic_dilate = partial(_volumic, largest=True)
volumic_erode = partial(_volumic, largest=False)


def rank(
    b: Builder, f: Node, B: ElementLike | None, k: int, border: Border, grid: str | None
) -> Node:
    grid, (B,) = resolve_elements(grid, B)
    above = len(B.offsets) - 1 - k % len(B.offsets)
    return ranked(b, f, B.offsets, above, grid, "replicate" if border is None else border)


@singledispatch
def ranked(
    b: Builder, f: Node, offsets: tuple[Offset, ...], above: int, grid: str, border: Border
) -> Node:
    """Item `above`, from 0, of the values f(x + b) sorted with the largest first."""
    assert isinstance(b, ProcessorBuilder)
    if np.ptp(offsets, axis=0).max() > 2:
        raise NeedsHost
    if above in (0, len(offsets) - 1):
        return gather(b, f, offsets, grid, border, largest=above == 0)
    if in_window(offsets, grid):
        mask = tap_mask(offsets)
        if f.binary:
            label = f"at least {above + 1} of {draw(mask)}"
            return b.rule(f, taps_of(mask).sum(axis=1) > above, grid, border, label)
        if b.has("rank"):
            return b.cell(f, grid, border, mask=mask, rank=above)

    # An insertion sort on whole images. Entries that the result does not read are never scheduled.
    ordered: list[Node] = []
    for offset in offsets:
        pixel = gather(b, f, [offset], grid, border, largest=True)
        sinking = [pixel, *(minimum(b, pixel, entry) for entry in ordered)]
        kept = [maximum(b, new, entry) for new, entry in zip(sinking, ordered, strict=False)]
        ordered = [*kept, sinking[-1]]
    return ordered[above]


def median(b: Builder, f: Node, B: ElementLike | None, border: Border, grid: str | None) -> Node:
    grid, (B,) = resolve_elements(grid, B)
    return rank(b, f, B, len(B.offsets) // 2, border, grid)
