"""SUP and INF over a mask by trees of comparators: the small way, for cells without weights."""

from collections.abc import Sequence
from typing import Any

from amaranth import Const, Mux, Value

from .pipeline import Pipe, tree
from .registers import Border

__all__ = ["flat_extreme", "flat_latency"]


def flat_latency(fast: bool) -> int:
    return 5 if fast else 3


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

    def extreme(group: Sequence[tuple[Value, Value]], levels: int, inverted: bool) -> Value:
        # A carry chain compares a value with a complement. The right branch arrives
        # complemented, which costs nothing in the multiplexer before it.
        if levels == 0:
            pixel, counted = group[0]
            value = Mux(counted, pixel, neutral)
        elif len(group) == 1:
            value = extreme(group, levels - 1, inverted)
            return pipe.reg(value) if pipe.fast or levels % 2 == 0 else value
        else:
            half = (len(group) + 1) // 2
            a, not_b = (
                extreme(group[:half], levels - 1, False),
                extreme(group[half:], levels - 1, True),
            )
            a_larger = (a + not_b)[-1]
            value = Mux(a_larger if largest else ~a_larger, a, ~not_b)
        value = ~value if inverted else value
        return pipe.reg(value) if pipe.fast or levels % 2 == 0 else value

    return extreme(leaves, 4, False)
