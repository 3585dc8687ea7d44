# amaranth: UnusedElaboratable=no
"""Whatever has happened to a small circuit, a camera's third frame after that comes out right.

The unbounded proofs take minutes, so `python -m benchmarks.video_timing proofs` runs them.
"""

from amaranth import Cat, Mux, ResetInserter, Signal, Value

from morphpipe.backends.circuit.netlist import Netlist
from morphpipe.hdl.circuit import Circuit, Plan
from morphpipe.hdl.circuit.modes import VideoMode
from morphpipe.hdl.common.mender import FAULTS
from tests.formal.harness import Harness

#: The width and height, whether they are built in, the camera's period, and `margin`.
CASES = {"overlapping frames": (2, 2, True, 4, 3), "one frame at a time": (3, 2, False, 12, 6)}
COVER_CLOCKS = 40


def copier(width, height, timed):
    """A circuit that copies a binary image."""
    net = Netlist(lanes=1)
    stages, (output,) = net.pruned([net.input("f", 1)])
    plan = Plan(1, 1, width, (True,), stages, output, True)
    return Circuit(plan.timed(VideoMode(width, height, width, height)) if timed else plan)


def recovery(width, height, timed, period, margin, right_from=3):
    """First the inputs, the sink and the reset do anything for any time. Then the sink is ready,
    and a camera that offers each beat for one clock joins at any point of its frame. A frame that
    starts within `margin` clocks of that, while the circuit is still catching up, counts as the
    disturbed one.

    The claim is that frame `right_from` and all later ones are taken without a wait, and give
    their own beats and marks, and no others, a bounded time later.
    """
    h = Harness()
    m, circuit, calm = h.m, copier(width, height, timed), Signal()
    m.submodules.circuit = ResetInserter(reset := ~calm & h.free(1))(circuit)
    f, o = circuit.f, circuit.o
    if not timed:
        m.d.comb += [circuit.width.eq(width), circuit.height.eq(height)]

    clock, frames = Signal(range(period)), Signal(range(-1, right_from + 1))
    in_picture, start = clock < width * height, calm & (clock == 0)
    last = Cat(clock == width * (row + 1) - 1 for row in range(height)).any()
    m.d.sync += calm.eq(calm | h.free(1))
    with m.If(calm):
        m.d.sync += clock.eq(Mux(clock == period - 1, 0, clock + 1))
        m.d.sync += frames.eq(frames + (start & (frames < right_from)))
    with m.Else():
        joins = h.free(len(clock))
        m.d.sync += clock.eq(Mux(joins < period, joins, 0))
        m.d.sync += frames.eq(-((joins == 0) | (joins > period - margin)))
    promised = (frames == right_from) | start & (frames == right_from - 1)

    # The prover sets any one pixel of a promised frame; all others are 0.
    chosen, place = Signal(), Signal(range(width * height))
    chooses = promised & in_picture & ~chosen & h.free(1)
    m.d.comb += [
        f.valid.eq(Mux(calm, in_picture, h.free(1))),
        Value.cast(f.payload).eq(Mux(calm, Cat(chooses, start, last), h.free(2) << 1)),
        o.ready.eq(calm | h.free(1)),
    ]
    h.require(promised & f.valid, f.ready)

    latest = circuit.plan.latency_clocks + 2 * width * circuit.plan.overlaps
    age, beat, seen = Signal(range(latest + 1)), Signal(range(width * height)), Signal()
    with m.If(chooses):
        m.d.sync += [chosen.eq(1), place.eq(clock)]
    with m.If(o.valid & o.ready):
        m.d.sync += beat.eq(Mux(beat == width * height - 1, 0, beat + 1))
    with m.If(reset):
        m.d.sync += beat.eq(0)
    arrives = o.valid & o.payload.pixels[0]
    m.d.sync += [seen.eq(seen | arrives), age.eq(Mux(chosen & ~seen & ~arrives, age + 1, 0))]
    h.require(chosen & ~seen, age < latest)
    h.require(arrives, chosen & ~seen & (beat == place))
    # Even while it is disturbed, the output is whole frames.
    marks = Cat(beat == 0, Cat(beat == width * (row + 1) - 1 for row in range(height)).any())
    h.require(o.valid & ~reset, Cat(o.payload.start, o.payload.last) == marks)

    # The claims are not idle: the second frame can still be cut short, and be dropped.
    for fault in ("early_start", "missing_start"):
        h.cover((frames == right_from - 1) & circuit.faults[list(FAULTS).index(fault)])
    return h
