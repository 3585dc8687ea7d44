"""Blocks between free inputs and properties. They know ports and latencies, and no insides.

A harness has one cover. Its inputs take any value on any clock, unless it assumes otherwise.
"""

from itertools import product
from types import SimpleNamespace

from amaranth import Cat, ClockDomain, Const, Module, Mux, Signal
from amaranth.hdl import Assert, Assume, Cover

from morphpipe.hdl import Core, StreamCell
from morphpipe.hdl.binary_cell import BinaryCell
from morphpipe.hdl.grey_cell import GreyCell
from morphpipe.hdl.line_delay import MIN_ROW, LinePort, serve_lines
from morphpipe.hdl.outlet import Outlet
from morphpipe.hdl.pipeline import LEAD
from morphpipe.hdl.raster import Raster
from morphpipe.hdl.sweep import Sweep
from morphpipe.hdl.window import Window


class Harness:
    def __init__(self):
        self.m, self.inputs = Module(), []
        self.m.domains.sync = self.domain = ClockDomain()
        self.m.d.comb += self.domain.rst.eq(0)

    def free(self, width):
        self.inputs.append(Signal(width, name=f"free{len(self.inputs)}"))
        return self.inputs[-1]

    def loose(self, *ports):
        self.m.d.comb += [port.eq(self.free(len(port))) for port in ports]

    def held(self, width, change):
        """Any value, which changes only after a clock with `change`."""
        value = Signal(width, reset_less=True)
        with self.m.If(change):
            self.m.d.sync += value.eq(self.free(width))
        return value

    def past(self, value, clocks=1, step=1):
        for _ in range(clocks):
            value, earlier = Signal(len(value), reset_less=True), value
            with self.m.If(step):
                self.m.d.sync += value.eq(earlier)
        return value

    def require(self, condition, claim):
        self.m.d.comb += Assert(~condition | claim, src_loc_at=1)

    def assume(self, condition, claim):
        self.m.d.comb += Assume(~condition | claim)

    def cover(self, condition):
        self.m.d.comb += Cover(condition)

    def ticks(self, fast, allowed=1):
        """A tick that comes on any clocks, and the step on which the block then moves."""
        tick = self.free(1) & allowed
        return tick, self.past(tick, LEAD * fast)


def line_delay(h, fast, longest=8):
    """`late` is `now` one row later, for every length of row."""
    m, port = h.m, LinePort(1).create()
    tick, step = h.ticks(fast)
    serve_lines(m, [port], tick, beats=longest, fast=fast)
    h.loose(port.now)
    started = h.past(Const(1))
    last = h.held(3, ~started)
    h.assume(~started, ~step)
    h.assume(started, last >= MIN_ROW - 1)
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
    """Endless rows of `MIN_ROW` beats, with any pixels and ticks, into a block.

    Any rows may be live, so frames have any height. `constant` gives any value, fixed for good.
    """

    def __init__(self, h, block, *, lanes, fast):
        m, self._h = h.m, h
        self._started = h.past(Const(1))
        tick, self.step = h.ticks(fast, self._started)
        self.column = Signal(range(MIN_ROW))
        self.live = h.held(1, self.step & (self.column == MIN_ROW - 1))
        with m.If(self.step):
            m.d.sync += self.column.eq(self.column + 1)
        self.last = self.constant((MIN_ROW * lanes - 1).bit_length())
        m.submodules.block = block
        m.d.comb += [
            block.tick.eq(tick),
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


def window(h, fast, lanes):
    """Every tap is the right neighbour, or the border, on both grids and at every width.

    In place of the line memory stands what `line_delay` proves of it.
    """
    m, block = h.m, Window(lanes=lanes, depth=1, planes=1, fill=True, fast=fast)
    rows = Rows(h, block, lanes=lanes, fast=fast)
    m.d.comb += block.line.late.eq(rows.history(block.line.now, MIN_ROW)[-1])
    m.d.comb += [port.eq(rows.constant(1)) for port in (block.hex, block.replicate, block.outside)]
    odd = Signal()
    with m.If(rows.step & (rows.column == MIN_ROW - 1)):
        m.d.sync += odd.eq(rows.live & ~odd)

    delay = block.latency + MIN_ROW
    beats = rows.history(block.i.planes[0], delay + MIN_ROW + 1)
    live, odd = rows.history(rows.live, delay + MIN_ROW), rows.history(odd, delay)[-1]
    column = (rows.column - delay)[:2]

    def neighbour(lane, dy, dx):
        x = (column * lanes + lane + dx).as_signed()
        has_row, has_column = live[delay - dy * MIN_ROW], (x >= 0) & (x <= rows.last)

        def pixel(dy, dx):
            return beats[delay - dy * MIN_ROW - (lane + dx) // lanes][(lane + dx) % lanes]

        nearest = Mux(
            has_row,
            Mux(has_column, pixel(dy, dx), pixel(dy, 0)),
            Mux(has_column, pixel(0, dx), pixel(0, 0)),
        )
        return Mux(has_row & has_column | block.replicate, nearest, block.outside)

    h.require(rows.step, block.o.live == live[delay])
    for lane, (k, tap) in product(range(lanes), enumerate(block.taps)):
        dy, dx = k // 3 - 1, k % 3 - 1
        due = rows.step & live[delay] & (column * lanes + lane <= rows.last)
        if dy and dx == 1:
            h.require(due & ~block.hex, tap[lane] == neighbour(lane, dy, dx))
        else:
            moved = block.hex & odd & (dy != 0)
            either = (neighbour(lane, dy, dx + step) for step in (dy != 0, 0))
            h.require(due, tap[lane] == Mux(moved, *either))
    h.cover(rows.step & live[delay] & odd & block.hex & ~block.outside & block.taps[0].all())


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
    differs = block.o.live & ((block.o.planes[0] ^ before) & block.o.inside).any()
    m.d.sync += differed.eq(~block.clear & (differed | differs))
    with m.If(block.clear):
        m.d.sync += early.eq(0)
    with m.Elif(rows.step):
        m.d.sync += early.eq(Cat(block.changed, early))
    h.require(Cat(h.past(differed, k) for k in range(3)).all(), block.changed)
    h.require(Cat(block.changed, early)[-1], differed)
    h.require(h.past(block.clear), ~block.changed)
    h.cover(block.changed & differed)


def _offers_stay(h, rule, stream):
    waiting = h.past(stream.valid & ~stream.ready)
    rule(waiting, stream.valid & (stream.payload == h.past(stream.payload)))


def _beats_are_kept(h, i, o, busy, most):
    """Beats leave once each and in order: any one that enters is the one that leaves in turn."""
    m = h.m
    _offers_stay(h, h.require, o)
    taken, given = i.valid & i.ready, o.valid & o.ready
    inside, ahead = Signal(range(most + 2)), Signal(range(most + 2))
    watched, following = Signal.like(i.payload), Signal()
    m.d.sync += inside.eq(inside + taken - given)
    with m.If(taken & ~following & h.free(1)):
        m.d.sync += [following.eq(1), watched.eq(i.payload), ahead.eq(inside - given)]
    with m.Elif(following & given):
        m.d.sync += [ahead.eq(ahead - 1), following.eq(ahead != 0)]
    h.require(o.valid, inside > 0)
    h.require(Const(1), inside <= most)
    h.require(~busy, inside == 0)
    h.require(o.valid & following & (ahead == 0), o.payload == watched)
    return given & following & (ahead == 0) & h.past(~o.ready & o.valid) & watched.any()


def stream_cell(h):
    """A cell that copies its input, at any size up to 3x3."""
    m = h.m
    m.submodules.cell = cell = StreamCell(depth=1, max_width=3)
    h.loose(cell.i.valid, cell.i.payload, cell.o.ready)
    width, height = (h.held(2, ~cell.busy & ~cell.i.valid) for _ in "xy")
    h.assume(cell.i.valid, (width > 0) & (height > 0))
    _offers_stay(h, h.assume, cell.i)
    m.d.comb += [
        cell.frame.width.eq(width),
        cell.frame.height.eq(height),
        cell.settings.mask.eq(16),
    ]
    h.cover(_beats_are_kept(h, cell.i, cell.o, cell.busy, 9))


def raster(h, fast):
    """A beat leaves each stream in use exactly when it enters the pipeline, and only with room."""
    m = h.m
    m.submodules.raster = block = Raster(Core(lanes=2, depth=2, max_width=12, fast=fast))
    a, b = block.a, block.b
    h.loose(a.valid, a.payload, b.valid, b.payload)
    # Low for three clocks after the settings change, as the block asks.
    change = h.free(1) & ~block.running
    h.loose(block.running)
    h.assume(Cat(h.past(change, k) for k in range(1, 5)).any(), ~block.running)
    for port in (block.frame.width, block.frame.height, block.use_b, block.sweep, block.backward):
        m.d.comb += port.eq(h.held(len(port), change))
    h.assume(block.running, (block.frame.width > 0) & (block.frame.width <= 12))
    m.d.comb += block.room.eq(block.running & h.free(1))

    enters = block.tick & block.o.live & block.o.inside.any()
    h.require(block.tick, block.room)
    h.require(Const(1), (a.valid & a.ready) == enters)
    h.require(Const(1), (b.valid & b.ready) == (enters & block.use_b))
    h.require(enters, (block.o.planes[0] == a.payload) & (block.o.planes[1] == b.payload))
    h.require(block.room & a.valid & b.valid, block.tick)
    h.cover(enters & block.use_b & ~block.o.start)


def outlet(h, fast):
    """Each beat that holds a pixel leaves once, in order, under the rules of a stream."""
    m = h.m
    m.submodules.outlet = block = Outlet(Core(lanes=1, depth=1, fast=fast))
    tick, step = h.ticks(fast, block.room)
    m.d.comb += block.tick.eq(tick)
    h.loose(block.i.live, block.i.inside, block.i.planes[0], block.o.ready)
    entering = SimpleNamespace(
        valid=block.i.live & block.i.inside, ready=step, payload=block.i.planes[0]
    )
    h.cover(_beats_are_kept(h, entering, block.o, Const(1), 34 if fast else 1))
