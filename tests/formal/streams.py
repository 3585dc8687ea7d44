"""Claims about handshakes, and the blocks at the two ends of the pipeline."""

from types import SimpleNamespace

from amaranth import Cat, Mux, Signal, Value

from morphpipe.hdl import Core, StreamCell
from morphpipe.hdl.processor.pipeline_exit import PipelineExit
from morphpipe.hdl.processor.raster import Raster


def offers_stay(h, rule, stream):
    """The rule of a stream, for `h.assume` or `h.require`: an offer stays until it is taken."""
    payload, waiting = Value.cast(stream.payload), h.past(stream.valid & ~stream.ready)
    rule(waiting, stream.valid & (payload == h.past(payload)))


def beats_are_kept(h, i, o, most):
    """Beats leave once each and in order, and at most `most` are inside. Gives that count.

    The prover picks any one beat as it enters, and it must be the one that leaves in its turn.
    """
    m = h.m
    offers_stay(h, h.require, o)
    taken, given = i.valid & i.ready, o.valid & o.ready
    inside, ahead = Signal(range(most + 2)), Signal(range(most + 2))
    watched, following = Signal(len(Value.cast(i.payload))), Signal()
    m.d.sync += inside.eq(inside + taken - given)
    with m.If(taken & ~following & h.free(1)):
        m.d.sync += [following.eq(1), watched.eq(i.payload), ahead.eq(inside - given)]
    with m.Elif(following & given):
        m.d.sync += [ahead.eq(ahead - 1), following.eq(ahead != 0)]
    due = o.valid & following & (ahead == 0)
    h.require(o.valid, inside > 0)
    h.require(taken & ~given, inside < most)
    h.require(due, Value.cast(o.payload) == watched)
    h.cover(due & o.ready & h.past(o.valid & ~o.ready) & watched.any())
    return inside


def stream_cell(h):
    """A cell that copies its input, at any size up to 3x3, frame after frame."""
    m = h.m
    m.submodules.cell = cell = StreamCell(depth=1, max_width=3)
    h.loose(cell.i.valid, cell.i.payload, cell.o.ready)
    sizes = [h.held(2, ~cell.busy & ~cell.i.valid) for _ in "xy"]
    width, height = (Mux(size == 0, 1, size) for size in sizes)
    offers_stay(h, h.assume, cell.i)
    m.d.comb += [
        cell.frame.width.eq(width),
        cell.frame.height.eq(height),
        cell.settings.mask.eq(1 << 4),  # the centre tap alone
    ]
    inside = beats_are_kept(h, cell.i, cell.o, 9)

    ended, taken, frames = h.past(cell.busy) & ~cell.busy, Signal(4), Signal(2)
    m.d.sync += taken.eq(Mux(ended, 0, taken) + (cell.i.valid & cell.i.ready))
    m.d.sync += frames.eq(frames + (ended & ~frames.all()))
    h.require(~cell.busy, inside == 0)
    h.require(ended, taken == width * height)
    h.cover(ended & (taken == 9))
    h.cover(cell.o.valid & (frames == 1))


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

    enters = block.enable & block.o.live & block.o.inside.any()
    h.require(block.enable, block.room)
    for stream, moves in ((a, enters), (b, enters & block.use_b)):
        h.require(stream.valid & stream.ready, moves)
        h.require(moves, stream.valid & stream.ready)
    h.require(enters, Cat(block.o.planes) == Cat(a.payload, b.payload))
    h.require(block.room & a.valid & b.valid, block.enable)
    h.cover(enters & block.use_b & ~block.o.start)


def outlet(h, fast):
    """Each beat that holds a pixel leaves once, in order, under the rules of a stream."""
    m = h.m
    m.submodules.outlet = block = PipelineExit(Core(lanes=1, depth=1, fast=fast))
    enable, step = h.enable(fast, block.room)
    m.d.comb += block.enable.eq(enable)
    h.loose(block.i.live, block.i.inside, block.i.planes[0], block.o.ready)
    entering = SimpleNamespace(
        valid=block.i.live & block.i.inside, ready=step, payload=block.i.planes[0]
    )
    beats_are_kept(h, entering, block.o, 34 if fast else 1)
