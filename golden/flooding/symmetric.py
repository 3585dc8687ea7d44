"""Symmetric dynamics: maxima sink and minima rise in turn (Vachier, 3.4.2 and 4.2.2)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..checks import Image, as_image, as_integer
from .lakes import Dendrone
from .layout import Array, Layout, is_maxima, upturned
from .plateaus import find_minima

# Heap nodes and contacts for each pixel. Memory that is never reached costs nothing.
_RECORDS_PER_PIXEL = 3.0


@dataclass(frozen=True, eq=False, repr=False)
class SymmetricDendrone(Dendrone):
    """The dendrone of both kinds of extremum, whose nodes are the plateaus that they merge into.

    round: the round in which the node appears; 0 for a leaf.
    """

    round: Array


class Merges(NamedTuple):
    """For each extremum, in raster order: its fate, and the plateau that took it in."""

    first: Array
    is_maximum: Array
    value: Array
    parent: Array
    tick: Array
    level: Array
    area: Array


def merge_extrema(
    f: Image, layout: Layout, rounds: int | None = None
) -> tuple[Merges, Image | None]:
    """Run until `f` is flat; or for `rounds`, and also return the image then."""
    from .kernels import zones as z

    minima, maxima = (find_minima(g, layout)[1] for g in (f, upturned(f)))
    first = np.concatenate([minima, maxima])
    order = np.argsort(first, kind="stable")
    first, kinds = first[order], (order >= len(minima)).astype(np.uint8)
    del minima, maxima, order
    high = int(f.max())
    span = high - int(f.min())
    ticks = span if rounds is None else min(span, 2 * rounds)
    levels = layout.pad(f, 0, np.uint16)
    capacity = int(_RECORDS_PER_PIXEL * f.size) + 1
    while True:
        cells = layout.pad(np.broadcast_to(z.FREE, f.shape), z.OUTSIDE)
        out = np.zeros((len(first), 5), np.int32)
        zones = np.zeros((len(first), z.ZONE_COLUMNS), np.int32)
        nodes, records = (np.zeros((capacity, 4), np.int32) for _ in range(2))
        agenda = np.zeros((2, 2 * span + 2), np.int32)
        known = np.zeros(1 << len(first).bit_length(), np.int32)
        scratch = np.empty(layout.size, np.int32), np.full((high + 1, 3), -1, np.int32)
        image, state = (levels, cells, layout.offsets), (zones, nodes, records, agenda, known)
        if z.simulate(image, first, kinds, ticks, state, scratch, out):
            break
        capacity *= 2
    value, parent, tick, level, area = out.T
    parent[tick == 0] = -1
    merges = Merges(first, kinds.view(bool), value, parent, tick, level, area)
    if rounds is None:
        return merges, None
    z.paint(levels, cells, zones, ticks)
    return merges, layout.crop(levels, f.dtype)


def symmetric_dendrone(merges: Merges, level: Array, area: Array) -> SymmetricDendrone:
    """The unoriented tree of `merges`, given the extrema's own levels and areas."""
    count = len(level)
    merged = np.flatnonzero(merges.parent >= 0)
    # The extrema that join one parent on one tick make one node.
    keys = merges.tick[merged].astype(np.int64) * count + merges.parent[merged]
    keys, sample, node = np.unique(keys, return_index=True, return_inverse=True)
    sample = merged[sample]
    # Each extremum heads a chain of nodes, in time order. Its last hangs where it merges.
    heads = np.concatenate([np.arange(count), merges.parent[sample]])
    chains = np.argsort(heads, kind="stable")
    joins = np.full(count, -1)
    joins[merged] = count + node
    parent = joins[heads].astype(np.int32)
    goes_on = heads[chains[1:]] == heads[chains[:-1]]
    parent[chains[:-1][goes_on]] = chains[1:][goes_on]
    return SymmetricDendrone(
        parent=parent,
        extremum=np.concatenate([np.arange(count), np.full(len(keys), -1)]),
        level=np.concatenate([level, merges.level[sample]]),
        area=np.concatenate([area, merges.area[sample]]),
        round=np.concatenate([np.zeros(count, int), (merges.tick[sample] + 1) // 2]),
    )


def alternating_h_reconstruct(
    f: ArrayLike,
    h: int,
    first: str = "maxima",
    *,
    connectivity: int | None = None,
    grid: str | None = None,
) -> Image:
    """h rounds that lower every regional maximum by 1, then raise every regional minimum by 1.

    This is the alternating sequential h-reconstruction. `first="minima"` swaps the two halves.
    A flat image has no extremum and stays as it is. The time does not depend on h.
    """
    f, h = as_image(f), as_integer(h, "h")
    layout, swap = Layout(f.shape, connectivity, grid), not is_maxima(first, "first")
    if f.min() == f.max():
        return f.copy()
    _, image = merge_extrema(upturned(f, swap), layout, h)
    assert image is not None
    return upturned(image, swap)
