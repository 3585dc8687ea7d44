"""`mean` and `gaussian`: a weighted sum down each column, then along the row, and one division.

Columns come first so that the row memory holds pixels, which are narrower than their sums.
"""

from collections import defaultdict
from collections.abc import Mapping
from functools import cache

from ...golden.smoothing import Taps
from ...hdl.circuit.operations import Choice
from ...hdl.circuit.running_sum import RunningSum
from .netlist import Netlist, Wire
from .sums import Term, scaled, term_of, weighted_sum, wire_of
from .windows import column_taps

# From this width on, a box is summed more cheaply than with an adder and a multiplexer a tap.
_WIDE_BOX = 7


def build_smoothing(net: Netlist, source: Wire, down: Taps, across: Taps, *, rows: int) -> Wire:
    """The mean of `source` under the product of the weights, with a result that lags by `rows`."""
    top = term_of(net, source).high
    pixels = column_taps(net, source, rows, down.offsets, None)
    column = _sum_of_taps(net, down, pixels, top)
    wire = wire_of(net, column)
    if set(across.weights) == {1} and len(across.weights) >= _WIDE_BOX:
        total = _box_row(net, Term(column.high, 0, wire), across.offsets)
    else:
        total = _sum_of_taps(net, across, _row_taps(net, wire, across.offsets), column.high)
    count = sum(down.weights) * sum(across.weights)
    return wire_of(net, scaled(net, total, 1, count // 2, count))


def _sum_of_taps(net: Netlist, taps: Taps, wires: Mapping[int, Wire], high: int) -> Term:
    """Taps of equal weight are added first, so that each weight is applied once."""
    alike = defaultdict(list)
    for offset, weight in zip(taps.offsets, taps.weights, strict=True):
        alike[weight].append((1, Term(high, 0, wires[offset])))
    return weighted_sum(net, [(weight, weighted_sum(net, each)) for weight, each in alike.items()])


def _row_taps(net: Netlist, wire: Wire, offsets: range) -> dict[int, Wire]:
    """`wire` at each of `offsets` along the row. A tap outside the frame repeats the one before."""
    taps = {0: wire}
    for dx in sorted(offsets, key=abs)[1:]:
        taps[dx] = net.shifted(wire, (0, dx), taps[dx - (1 if dx > 0 else -1)])
    return taps


def _box_row(net: Netlist, centre: Term, offsets: range) -> Term:
    """The sum over `offsets`. A running sum is smallest, but needs one lane and long rows."""
    high = centre.high * len(offsets)
    running = RunningSum(-offsets[0], offsets[-1], high.bit_length())
    if net.lanes > 1 or running.right == 0 or running.min_row > net.max_width:
        return _by_doubling(net, centre, offsets)
    copies = wire_of(net, weighted_sum(net, [(running.left + 1, centre)]))
    rows = net[copies].rows
    return Term(high, 0, net.beat_logic(running, [centre.wire, copies], running.width, rows))


def _by_doubling(net: Netlist, centre: Term, offsets: range) -> Term:
    """The sum over `offsets`, from runs that start at the pixel and double in length."""

    def halves(length: int) -> tuple[int, int]:
        """A near part, and a far part whose length is a power of 2."""
        far = length & -length if length & length - 1 else length // 2
        return length - far, far

    @cache
    def end(way: int, length: int) -> Wire:
        """The last pixel of a run, or the row's own end if the run reaches it."""
        if length == 1:
            return centre.wire
        near, far = halves(length)
        return net.neighbour(Choice.NEIGHBOUR, end(way, near), end(way, far), (0, way * near))

    @cache
    def run(way: int, length: int) -> Term:
        if length == 1:
            return centre
        near, far = halves(length)
        # A far part that starts outside the frame holds only copies of the row's end.
        copies = centre._replace(wire=end(way, near)).shifted(far.bit_length() - 1)
        beyond = net.shifted(run(way, far).wire, (0, way * near), wire_of(net, copies))
        return weighted_sum(net, [(1, run(way, near)), (1, Term(copies.high, 0, beyond))])

    sides = [(1, run(-1, 1 - offsets[0])), (1, run(1, 1 + offsets[-1])), (-1, centre)]
    return weighted_sum(net, sides)._replace(high=centre.high * len(offsets))
