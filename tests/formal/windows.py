"""Claims about rows and neighbourhoods. They use a block's ports and latency, not its insides."""

from itertools import product

from amaranth import Cat, Const, Mux, Signal, Value

from morphpipe.hdl import Core
from morphpipe.hdl.processor.binary_cell import BinaryCell
from morphpipe.hdl.processor.grey_cell import GreyCell
from morphpipe.hdl.processor.line_delay import SHORTEST_LINE, LinePort, serve_lines
from morphpipe.hdl.processor.sweep import Sweep
from morphpipe.hdl.processor.window import Window


def line_delay(h, fast, longest=8):
    """`late` is `now` one row later, for every length of row."""
    m, port = h.m, LinePort(1).create()
    enable, step = h.enable(fast)
    serve_lines(m, [port], enable, beats=longest, fast=fast)
    h.loose(port.now)
    started = h.past(Const(1))
    last = h.held(3, ~started)
    h.assume(~started, ~step)
    h.assume(started, last >= SHORTEST_LINE - 1)
    column, place, word, waiting = Signal(3), Signal(3), Signal(), Signal()
    m.d.comb += port.wrap.eq(column == 0)
    # Any one word is followed, from the second row on.
    wrapped, due = Signal(), waiting & (column == place)
    with m.If(step):
        m.d.sync += [column.eq(Mux(column == last, 0, column + 1)), waiting.eq(waiting & ~due)]
        m.d.sync += wrapped.eq(wrapped | (column == last))
        with m.If(wrapped & ~waiting & h.free(1)):
            m.d.sync += [waiting.eq(1), place.eq(column), word.eq(port.now)]
    h.require(due & step, port.late == word)
    h.cover(due & step & word & (last == longest - 1))


class Rows:
    """Endless rows of `SHORTEST_LINE` beats, with any pixels and pauses, into a block.

    Any rows may be live, so frames have any height. `constant` gives any value, fixed for good.
    """

    def __init__(self, h, block, *, lanes, fast):
        m, self._h = h.m, h
        self._started = h.past(Const(1))
        enable, self.step = h.enable(fast, self._started)
        self.column = Signal(range(SHORTEST_LINE))
        self.live = h.held(1, self.step & (self.column == SHORTEST_LINE - 1))
        with m.If(self.step):
            m.d.sync += self.column.eq(self.column + 1)
        self.last = self.constant((SHORTEST_LINE * lanes - 1).bit_length())
        m.submodules.block = block
        m.d.comb += [
            block.enable.eq(enable),
            block.i.start.eq(self.column == 0),
            block.i.live.eq(self.live),
            block.i.inside.eq(Cat(self.column * lanes + k <= self.last for k in range(lanes))),
        ]
        h.loose(*block.i.planes)

    def constant(self, width):
        return self._h.held(width, ~self._started)

    def history(self, value, steps):
        """`value` now, and on each of the steps before."""
        values = [value]
        for _ in range(steps):
            values.append(self._h.past(values[-1], step=self.step))
        return values


def window(h, fast, lanes, depth):
    """Every tap is the right neighbour, or the border, on both grids and at every width.

    In place of the line memory stands what `line_delay` proves of it.
    """
    m, block = h.m, Window(lanes=lanes, depth=depth, planes=1, fill=True, fast=fast)
    rows = Rows(h, block, lanes=lanes, fast=fast)
    m.d.comb += block.line.late.eq(rows.history(block.line.now, SHORTEST_LINE)[-1])
    settings = (block.hex, block.invert, block.replicate, block.outside)
    m.d.comb += [port.eq(rows.constant(len(port))) for port in settings]
    odd = Signal()
    with m.If(rows.step & (rows.column == SHORTEST_LINE - 1)):
        m.d.sync += odd.eq(rows.live & ~odd)

    delay = block.latency + SHORTEST_LINE
    beats = rows.history(Value.cast(block.i.planes[0]), delay + SHORTEST_LINE + 1)
    live, odd = rows.history(rows.live, delay + SHORTEST_LINE), rows.history(odd, delay)[-1]
    column = (rows.column - delay)[:2]

    def neighbour(lane, dy, dx):
        x = (column * lanes + lane + dx).as_signed()
        has_row, has_column = live[delay - dy * SHORTEST_LINE], (x >= 0) & (x <= rows.last)

        def pixel(dy, dx):
            beat = beats[delay - dy * SHORTEST_LINE - (lane + dx) // lanes]
            return beat.word_select((lane + dx) % lanes, depth) ^ block.invert.replicate(depth)

        nearest = Mux(
            has_row,
            Mux(has_column, pixel(dy, dx), pixel(dy, 0)),
            Mux(has_column, pixel(0, dx), pixel(0, 0)),
        )
        return Mux(has_row & has_column | block.replicate, nearest, block.outside)

    h.require(rows.step, block.o.live == live[delay])
    for lane, (k, tap) in product(range(lanes), enumerate(block.taps)):
        dy, dx, seen = k // 3 - 1, k % 3 - 1, Value.cast(tap).word_select(lane, depth)
        due = rows.step & live[delay] & (column * lanes + lane <= rows.last)
        if dy and dx == 1:
            h.require(due & ~block.hex, seen == neighbour(lane, dy, dx))
        else:
            moved = block.hex & odd & (dy != 0)
            either = (neighbour(lane, dy, dx + step) for step in (dy != 0, 0))
            h.require(due, seen == Mux(moved, *either))
    h.require(rows.step & live[delay], Value.cast(block.o.planes[0]) == beats[delay])
    corner = Value.cast(block.taps[0])
    h.cover(rows.step & live[delay] & odd & block.hex & (block.outside == 0) & corner.all())


def idempotence(h, kind, fast, lanes):
    """`changed` is set if a pixel has come out other than it went in since `clear`, and only then.

    It may be three clocks late. The sweep's may be as early as the pixel's entry.
    """
    m, sweeps = h.m, kind == "sweep"
    features = ("recursive",) if sweeps else ("geodesic",)
    core = Core(lanes=lanes, depth=1, max_width=4, planes=2, features=features, fast=fast)
    block = {"grey": GreyCell, "binary": BinaryCell, "sweep": Sweep}[kind](core)
    rows = Rows(h, block, lanes=lanes, fast=fast)
    # A cell gives its result on plane 0 and, on plane 1, the pixel that it took.
    routes = {} if sweeps else {"route0": 3, "route1": 0}
    for (name, *_), _, port in block.settings.signature.flatten(block.settings):
        if name != "table":
            m.d.comb += port.eq(routes[name] if name in routes else rows.constant(len(port)))
    if sweeps:
        before = rows.history(block.i.planes[0], block.latency)[-1]
        m.d.comb += block.first_odd.eq(rows.constant(1))
        in_flight = Cat(rows.history(rows.live, block.latency + 1)).any()
    else:
        before, in_flight = block.o.planes[1], block.o.live | h.past(block.o.live)
        h.loose(block.line.late)
    m.d.comb += block.clear.eq(h.free(1) & ~in_flight)

    differed, early = Signal(), Signal(block.latency * sweeps)
    differs = block.o.live & ((Cat(block.o.planes[0]) ^ Cat(before)) & block.o.inside).any()
    m.d.sync += differed.eq(~block.clear & (differed | differs))
    with m.If(block.clear):
        m.d.sync += early.eq(0)
    with m.Elif(rows.step):
        m.d.sync += early.eq(Cat(block.changed, early))
    h.require(Cat(h.past(differed, k) for k in range(3)).all(), block.changed)
    h.require(Cat(block.changed, early)[-1], differed)
    h.require(h.past(block.clear), ~block.changed)
    h.cover(block.changed & differed)
