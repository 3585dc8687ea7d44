"""SUP and INF over a mask by trees of comparators: the small way, for cells without weights."""

from collections.abc import Sequence
from typing import Any

from amaranth import Const, Mux, Value

from .pipeline import Pipe, split, tree
from .registers import Border

__all__ = ["flat_extreme", "flat_latency"]


def flat_latency(fast: bool) -> int:
    return 5 if fast else 3


def _exceeds_in_logic(a: Value, b: Value) -> Value:
    """a > b, two bits to a LUT. A carry chain, with its inverters and ends, is twice the size."""
    (x, y), *higher = zip(split(a, 2), split(b, 2), strict=True)
    larger = x > y
    for x, y in higher:
        larger = Mux(larger, x >= y, x > y)
    return larger


def _fold(mask: Value, edges: Any, replicate: Value) -> tuple[list[Value], Value]:
    """The raw taps that count, and whether the mask reaches outside the frame.

    A SUP does not care which tap a pixel came through, so moving bits of the mask stands in for
    moving pixels.
    """
    rows = [list(mask[k : k + 3]) for k in (0, 3, 6)]
    for row in (rows[0], rows[2]):
        moved = (Const(0, 1), row[0], row[1] | row[2])
        row[:] = [Mux(edges.shifted, new, old) for new, old in zip(moved, row, strict=True)]
    lost: list[Value] = []

    def fold(line: Sequence[Value], before: Value, after: Value) -> list[Value]:
        lost.append(line[0] & ~before | line[2] & ~after)
        return [line[0] & before, line[1] | replicate & lost[-1], line[2] & after]

    columns = [fold(column, edges.above, edges.below) for column in zip(*rows, strict=True)]
    rows = [fold(row, edges.left, edges.right) for row in zip(*columns, strict=True)]
    return [bit for row in rows for bit in row], tree(lost, lambda a, b: a | b)


def flat_extreme(
    pipe: Pipe,
    taps: Sequence[Value],
    edges: Any,
    settings: Any,
    mask: Value,
    *,
    largest: bool,
) -> Value:
    """The largest or smallest of a lane's raw taps under `mask`, after `flat_latency` ticks."""
    counts, outside = _fold(mask, edges, settings.border[1])
    leaves = [*zip(taps, counts, strict=True), (settings.outside, outside & settings.border[0])]
    assert (Border.CONSTANT, Border.REPLICATE) == (1, 2)
    neutral = 0 if largest else (1 << len(taps[0])) - 1

    def pick(a: Value, b: Value) -> Value:
        return Mux(_exceeds_in_logic(a, b), *((a, b) if largest else (b, a)))

    values = [pipe.reg(Mux(counted, pixel, neutral), "leaf") for pixel, counted in leaves]
    for level in range(4):
        pairs = [pick(a, b) for a, b in zip(values[::2], values[1::2], strict=False)]
        values = [*pairs, *values[2 * len(pairs) :]]
        values = [pipe.reg(value) if level % 2 else pipe.cut(value) for value in values]
    return values[0]
