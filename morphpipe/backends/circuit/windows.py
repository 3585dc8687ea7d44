"""Steps that look at every pixel of a window: rank filters, and rules on binary images."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from ...golden.checks import Border
from ...golden.elements import WINDOW, Offset
from ...hdl.circuit.operations import Choice, Rank, Truth
from ...hdl.circuit.planes import BitPlane, RankBit
from ...hdl.circuit.rank import STEPS_A_BIT
from ...lowering.nodes import Rule
from .netlist import Netlist, Wire
from .steps import Ranked


def on_odd_rows(offset: Offset) -> Offset:
    """Where an offset of the hexagonal grid lies from a pixel on an odd row."""
    dy, dx = offset
    return dy, dx + dy % 2


def column_taps(
    net: Netlist, source: Wire, rows: int, dys: Iterable[int], outside: Wire | None
) -> dict[int, Wire]:
    """`source` at each of `dys` rows from a pixel. With no `outside`, the edge is replicated."""
    taps = {0: net.at_row(source, rows)}
    for dy in dys:
        way = 1 if dy > 0 else -1
        for row in range(way, dy + way, way) if outside is None else [dy]:
            if row not in taps:
                fill = taps[row - way] if outside is None else outside
                taps[row] = net.shifted(net.at_row(source, rows - row), (row, 0), fill)
    return taps


def _sideways(net: Netlist, wire: Wire, dx: int, outside: Wire | None) -> Wire:
    return net.clamped(wire, dx) if outside is None else net.shifted(wire, (0, dx), outside)


def _window(
    net: Netlist,
    column: Mapping[int, Wire],
    offsets: Sequence[Offset],
    hexagonal: bool,
    outside: Wire | None,
) -> list[Wire]:
    """The pixels at `offsets`, from the `column_taps` of their rows."""

    def pixel(offset: Offset) -> Wire:
        return _sideways(net, column[offset[0]], offset[1], outside)

    return [
        net.by_parity(pixel(at), pixel(on_odd_rows(at))) if hexagonal else pixel(at)
        for at in offsets
    ]


def _outside(net: Netlist, border: Border, width: int) -> Wire | None:
    return None if border == "replicate" else net.level(int(border or 0), width)


def build_rank(
    net: Netlist, step: Ranked, source: Wire, *, width: int, rows: int, own_rows: bool = False
) -> Wire:
    """The stages for `step`. The arguments are those of `build_extreme`."""
    outside = _outside(net, step.border, width)
    if step.offsets == WINDOW["square"] and step.above == 4 and not step.hex:
        return _median_3x3(net, source, rows, outside)
    dys, count = sorted({dy for dy, _ in step.offsets}), len(step.offsets)
    if width == 1 or (count == len(dys) and not own_rows):
        column = column_taps(net, source, rows, dys, outside)
        pixels = _window(net, column, step.offsets, step.hex, outside)
        return net.logic(Rank(step.above, width), pixels, width)

    state: list[Wire] = []
    for done, bit in enumerate(reversed(range(width))):
        plane = BitPlane(bit, STEPS_A_BIT * done)
        fill = None if outside is None else net.level(int(step.border or 0) >> bit & 1, 1)
        if own_rows:
            newest = net.logic(plane, [source], 1, rows - max(*dys, 0))
            column = column_taps(net, newest, rows, dys, fill)
        else:
            taps = column_taps(net, source, rows, dys, outside)
            column = {dy: net.logic(plane, [taps[dy]], 1) for dy in dys}
        votes = _window(net, column, step.offsets, step.hex, fill)
        bits = done + 1 + 2 * count * bool(bit)
        state = [net.logic(RankBit(step.above, count), [*votes, *state], bits)]
    return state[0]


def _median_3x3(net: Netlist, source: Wire, rows: int, outside: Wire | None) -> Wire:
    """Sort each column once. The median of nine is then the median of three candidates: the
    largest of the columns' smallest, the median of their medians, and the smallest of the largest.
    """

    def low(a: Wire, b: Wire) -> Wire:
        return net.neighbour(Choice.SMALLER, a, b)

    def high(a: Wire, b: Wire) -> Wire:
        return net.neighbour(Choice.LARGER, a, b)

    def sort(a: Wire, b: Wire, c: Wire) -> tuple[Wire, Wire, Wire]:
        a, b = low(a, b), high(a, b)
        b, c = low(b, c), high(b, c)
        return low(a, b), high(a, b), c

    def three(wire: Wire) -> list[Wire]:
        return [_sideways(net, wire, dx, outside) for dx in (-1, 0, 1)]

    def across(wire: Wire, choice: Choice) -> Wire:
        result = wire
        for dx in (-1, 1):
            if outside is None:
                result = net.neighbour(choice, result, wire, (0, dx))
            else:
                result = net.neighbour(choice, result, net.shifted(wire, (0, dx), outside))
        return result

    lows, middles, highs = sort(*column_taps(net, source, rows, (-1, 1), outside).values())
    middle = sort(*three(middles))[1]
    return sort(across(lows, Choice.LARGER), across(highs, Choice.SMALLER), middle)[1]


def rule_taps(step: Rule) -> tuple[list[Offset], int]:
    """The offsets on which a rule depends, and its table over those alone."""
    taps = WINDOW["square"]
    entries = [step.table >> index & 1 for index in range(1 << len(taps))]
    # Axis k of the cube is tap k.
    cube = np.array(entries).reshape((2,) * len(taps), order="F")
    used = [k for k in range(len(taps)) if np.diff(cube, axis=k).any()] or [taps.index((0, 0))]
    table = cube[tuple(slice(None) if k in used else 0 for k in range(len(taps)))].ravel("F")
    return [taps[k] for k in used], sum(int(entry) << k for k, entry in enumerate(table))


def build_rule(net: Netlist, step: Rule, source: Wire, *, rows: int) -> Wire:
    offsets, table = rule_taps(step)
    outside = None if step.replicate else net.level(int(step.outside), 1)
    column = column_taps(net, source, rows, (dy for dy, _ in offsets), outside)
    return net.logic(Truth(table), _window(net, column, offsets, step.hex, outside), 1)
