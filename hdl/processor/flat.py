"""The maximum (SUP) or minimum (INF) under a mask, by a tree of comparators.

This is the small way, for cells without weights or rank.
"""

from collections.abc import Sequence

from amaranth import Const, Fragment, Module, Mux, Signal, Value

from ..common.logic import is_one_of, split, tree
from ..common.stages import Pipe
from .fields import Border
from .register_bank import Settings
from .window import EdgesPort

__all__ = ["flat_extreme", "flat_latency"]

# The nine taps, and the constant border.
_LEAVES = 10


def flat_latency(fast: bool) -> int:
    """The pipeline registers in `flat_extreme`."""
    pipe = Pipe(Module(), Signal(), fast=fast)
    latency = pipe.age(_tournament(pipe, [Signal()] * _LEAVES, largest=True))
    Fragment.get(pipe.m, None)  # or Amaranth warns of a module that was never used
    return latency


def _exceeds_in_logic(a: Value, b: Value) -> Value:
    """a > b, two bits to a LUT. A carry chain, with its inverters and ends, is twice the size."""
    (x, y), *higher = zip(split(a, 2), split(b, 2), strict=True)
    larger = x > y
    for x, y in higher:
        larger = Mux(larger, x >= y, x > y)
    return larger


def _fold(mask: Value, edges: EdgesPort, replicate: Value) -> tuple[list[Value], Value]:
    """The raw taps that count, and whether the mask reaches outside the frame.

    A maximum does not depend on which tap a pixel came through. So the hexagonal shift and the
    replicated border move bits of the mask, which is far cheaper than multiplexing pixels.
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
    edges: EdgesPort,
    settings: Settings,
    mask: Value,
    *,
    largest: bool,
) -> Value:
    """The largest or smallest of a lane's raw taps under `mask`, with the border rule applied."""
    counts, outside = _fold(mask, edges, is_one_of(settings.border, Border.REPLICATE))
    constant = outside & is_one_of(settings.border, Border.CONSTANT)
    leaves = [*zip(taps, counts, strict=True), (settings.outside, constant)]
    neutral = 0 if largest else (1 << len(taps[0])) - 1
    values = [Mux(counted, pixel, neutral) for pixel, counted in leaves]
    return _tournament(pipe, values, largest=largest)


def _tournament(pipe: Pipe, values: Sequence[Value], *, largest: bool) -> Value:
    """The extreme of `values`, with a register after every second level, or every one if fast."""

    def pick(a: Value, b: Value) -> Value:
        return Mux(_exceeds_in_logic(a, b), *((a, b) if largest else (b, a)))

    values = [pipe.reg(value, "leaf") for value in values]
    for level in range((len(values) - 1).bit_length()):
        pairs = [pick(a, b) for a, b in zip(values[::2], values[1::2], strict=False)]
        values = [*pairs, *values[2 * len(pairs) :]]
        values = [pipe.reg(value) if level % 2 else pipe.fast_reg(value) for value in values]
    return values[0]
