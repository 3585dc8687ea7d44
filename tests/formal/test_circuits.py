# amaranth: UnusedElaboratable=no
"""A circuit's handshake loses and repeats nothing, and its Verilog is what Amaranth's is."""

import pytest
from amaranth import Mux, Signal
from amaranth.back import verilog

import morphpipe
from morphpipe.backends.circuit.netlist import Netlist
from morphpipe.hdl.circuit import Circuit, Plan
from morphpipe.hdl.circuit.axi import AxiCircuit, Wrapping
from morphpipe.hdl.verilog.readable import readable_verilog
from tests.formal.equivalence import equivalent
from tests.formal.harness import Harness
from tests.formal.prover import prove
from tests.formal.streams import beats_are_kept


def copier():
    """A circuit that copies a binary image through its row memory."""
    net = Netlist(lanes=1)
    stages, (output,) = net.pruned([net.at_row(net.input("f", 1), 1)])
    return Circuit(Plan(1, 1, 3, (True,), stages, output, True))


def test_every_beat_leaves_once_and_in_order(tmp_path):
    """For any gaps and stalls, frame after frame, at any one size up to 3 by 2."""
    h = Harness()
    h.m.submodules.circuit = circuit = copier()
    f, running = circuit.f, h.past(Signal(init=1))
    size = h.held(2, ~running)
    width, height = Mux(size == 0, 1, size), 1 + h.held(1, ~running)
    column, row = Signal(2), Signal()
    with h.m.If(f.valid & f.ready):
        h.m.d.sync += column.eq(Mux(f.payload.last, 0, column + 1))
        with h.m.If(f.payload.last):
            h.m.d.sync += row.eq(row + 1 != height)
    # The source may even withdraw or change an offer, which a stream does not allow.
    h.loose(f.payload.pixels, circuit.o.ready)
    h.m.d.comb += [
        f.valid.eq(running & h.free(1)),
        circuit.width.eq(width),
        circuit.height.eq(height),
        f.payload.start.eq((column == 0) & ~row),
        f.payload.last.eq(column + 1 == width),
    ]
    inside = beats_are_kept(h, f, circuit.o, 12)

    # Nothing stays behind: what is inside after a frame is waiting in a register slice.
    ended, frames = h.past(circuit.busy) & ~circuit.busy, Signal()
    h.m.d.sync += frames.eq(frames | ended)
    h.require(~circuit.busy & ~h.past(circuit.busy) & ~circuit.o.valid, inside == 0)
    h.require(running, circuit.faults == 0)
    h.cover(ended & (width == 3) & (height == 2))
    h.cover(frames & circuit.o.valid & circuit.o.payload.start)
    prove(h, tmp_path, "bdd", clocks=32)


EVERY_OPERATION = """k = setting(-3)
a = volumic_dilate(f, [[0, 2, 1]]) - erode(g, hexagon(1), heights=1, border=2)
b = rank(a, rect(1, 5), 1) + 2 * k // 3
rule(b > k, [0, 1, 1, 0] * 128) ^ (lookup(f, [5, 1, 7, 2] * 2) != local_level(g))
"""


@pytest.mark.parametrize("for_speed", [False, True])
@pytest.mark.parametrize(
    ("program", "options"),
    [(EVERY_OPERATION, {"lanes": 2}), ("f > 1", {"measure": True})],
    ids=["operations", "measurement"],
)
def test_the_readable_verilog_is_amaranths(program, options, for_speed, tmp_path):
    plan = morphpipe.circuit(program, depth=3, max_width=8, **options).plan
    wrapping = Wrapping(plan, axi_lite=plan.lanes == 2)
    ours = readable_verilog(AxiCircuit(wrapping), "top", for_speed=for_speed)
    theirs = verilog.convert(AxiCircuit(wrapping), name="top", emit_src=False)
    assert equivalent(theirs, ours, tmp_path, cut_memories=False)
