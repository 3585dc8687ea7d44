"""The area, sums and extremes of a run, from the pieces of it that lie in each beat."""

import operator
from collections.abc import Callable

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data

from ..common.logic import exceeds, tree
from .sizes import SUMS, Sizes
from .storage import delayed

_Combine = Callable[[Value, Value], Value]
_EXTREMES: dict[str, _Combine] = {
    "grey_min": lambda a, b: Mux(exceeds(a, b), b, a),
    "grey_max": lambda a, b: Mux(exceeds(a, b), a, b),
}


def no_pixels(sizes: Sizes) -> data.Const:
    """The totals that change nothing when `joined` to others."""
    return sizes.run.const({"grey_min": -1} if "grey_min" in sizes.fields else {})


def joined(m: Module, sizes: Sizes, earlier: data.View, later: data.View) -> data.View:
    """The totals of two pieces of a run. `later` is not empty."""
    whole = Signal(sizes.run, name="whole")
    m.d.comb += whole.eq(later)
    for name, _ in sizes.run:
        if name in SUMS:
            m.d.comb += whole[name].eq(earlier[name] + later[name])
        elif name in _EXTREMES:
            m.d.comb += whole[name].eq(_EXTREMES[name](earlier[name], later[name]))
        elif name == "left":
            m.d.comb += whole.left.eq(Mux(earlier.any, earlier.left, later.left))
    return whole


def piece_latency(lanes: int) -> int:
    """Clocks that `piece` takes: one for its factors, and one for each level of a tree."""
    return 1 + {1: 0, 2: 2, 4: 3}.get(lanes, 4)


def piece(m: Module, sizes: Sizes, beat: data.View, mask: Value) -> data.View:
    """The totals of the neighbouring lanes of `beat` in `mask`, `piece_latency` clocks later.

    With n pixels in lanes l, a beat that starts at column x gives a column sum of n x + sum(l), and
    likewise for the other sums. n and sum(l) have a few bits, so those products are a few shifted
    terms. Only the second moments need multipliers.
    """
    lanes, shift = range(sizes.lanes), sizes.lanes.bit_length() - 1

    def factor(value: Value, name: str) -> Value:
        return value if isinstance(value, Const) else delayed(m, value, name=name)

    def lane_sum(power: int) -> Value:
        weights = [lane**power for lane in lanes]
        if sizes.lanes == 1:
            return Const(weights[0], weights[0])
        terms = [Mux(mask[lane], weight, 0) for lane, weight in enumerate(weights) if weight]
        return factor(tree(terms, operator.add)[: sum(weights).bit_length()], f"lanes{power}")

    def times(small: Value, wide: Value) -> list[Value]:
        return [Mux(bit, wide << place, 0) for place, bit in enumerate(small)]

    def greys(absent: int) -> list[Value]:
        levels = (beat.grey.word_select(lane, sizes.depth) for lane in lanes)
        return [factor(Mux(*pair, absent), "grey") for pair in zip(mask, levels, strict=True)]

    def edge(order: range) -> list[Value]:
        lane: Value = Const(0, shift)
        for candidate in order if shift else ():
            lane = Mux(mask[candidate], candidate, lane)
        return [factor(Cat(lane[:shift], beat.index), "edge")]

    def product(a: Value, b: Value, by: int) -> Value:
        return factor(a * b, "product") << by

    count, offsets = lane_sum(0), lane_sum(1)
    y, x = factor(beat.row, "row"), factor(beat.index, "index") << shift
    terms: dict[str, Callable[[], list[Value]]] = {
        "any": lambda: [Const(1)],
        "top": lambda: [y],
        "left": lambda: edge(lanes[::-1]),
        "right": lambda: edge(lanes),
        "area": lambda: [count],
        "row_sum": lambda: times(count, y),
        "column_sum": lambda: [*times(count, x), offsets],
        "row_square_sum": lambda: times(count, product(beat.row, beat.row, 0)),
        "product_sum": lambda: (
            times(count, product(beat.row, beat.index, shift)) + times(offsets, y)
        ),
        "column_square_sum": lambda: [
            *times(count, product(beat.index, beat.index, 2 * shift)),
            *times(offsets, x << 1),
            lane_sum(2),
        ],
        "grey_sum": lambda: greys(0),
        "grey_min": lambda: greys((1 << sizes.depth) - 1),
        "grey_max": lambda: greys(0),
    }
    totals = Signal(sizes.run, name="piece")
    for key, field in sizes.run:
        name = str(key)
        values = [term for term in terms[name]() if len(term)] or [Const(0, 1)]

        def level(value: Value, name: str = name, width: int = field.width) -> Value:
            return factor(value if isinstance(value, Const) else value[:width], name)

        total = tree(values, _EXTREMES.get(name, operator.add), level)
        for _ in range(piece_latency(sizes.lanes) - 1 - (len(values) - 1).bit_length()):
            total = level(total)
        m.d.comb += totals[name].eq(total)
    return totals
