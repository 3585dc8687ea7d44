# amaranth: UnusedElaboratable=no
"""Our own writer makes the Verilog that we simulate and export. It must equal Amaranth's."""

import pytest
from amaranth import ClockDomain, ClockSignal, Instance, Module, Print, ResetSignal, Signal
from amaranth.lib import cdc, fifo, memory, stream, wiring
from amaranth.lib.wiring import In, Out

from morphpipe.export.verilog import verilog as export
from morphpipe.hdl import Core, Processor, StreamCell
from morphpipe.hdl.axi import AxiProcessor
from morphpipe.hdl.verilog import to_verilog
from morphpipe.hdl.verilog.readable import UnsupportedError, readable_verilog
from tests.formal.equivalence import equivalent
from tests.hdl.tools import yosys

pytestmark = pytest.mark.xdist_group("verilog")

# Every feature, and two lanes so that there are copies of registers to merge.
CORE = Core(grey_cells=1, binary_cells=1, lanes=2, depth=2, max_width=8, planes=2)


def test_the_exported_processor_is_equivalent(tmp_path):
    amaranths = to_verilog(AxiProcessor(CORE), "top")
    assert equivalent(amaranths, export(CORE, "top"), tmp_path, cut_memories=False)


def test_the_simulated_processor_is_equivalent(tmp_path):
    ours = readable_verilog(Processor(CORE), "top", for_speed=True)
    assert equivalent(to_verilog(Processor(CORE), "top"), ours, tmp_path, cut_memories=False)


@pytest.mark.parametrize(
    ("old", "new"), [(" == ", " != "), ("[word] = 0;", "[word] = 1;")], ids=["logic", "memory"]
)
def test_a_wrong_text_is_not_equivalent(old, new, tmp_path):
    small = readable_verilog(StreamCell(depth=2, max_width=4), "top")
    assert old in small
    assert not equivalent(small, small.replace(old, new), tmp_path)


class Medley(wiring.Component):
    """What the processor and circuits lack, or have only in forms that hide a slip."""

    i: In(stream.Signature(4))
    o: Out(stream.Signature(4))
    address: In(2)
    words: Out(4).array(2)
    copies: Out(1).array(5)
    shifted: Out(8)
    constant: Out(3, init=5)

    def elaborate(self, platform):
        m = Module()
        m.submodules.queue = queue = fifo.SyncFIFO(width=4, depth=3)
        wiring.connect(m, wiring.flipped(self.i), queue.w_stream)
        wiring.connect(m, queue.r_stream, wiring.flipped(self.o))

        m.submodules.ram = ram = memory.Memory(shape=4, depth=4, init=[9, 3])
        write = ram.write_port(granularity=2)
        m.d.comb += [write.addr.eq(self.address), write.data.eq(self.i.payload)]
        m.d.comb += write.en.eq(queue.level)
        reads = ram.read_port(transparent_for=[write]), ram.read_port(domain="comb")
        for port, word in zip(reads, self.words, strict=True):
            m.d.comb += [port.addr.eq(self.o.payload), word.eq(port.data)]

        number = self.i.payload.as_signed()
        m.d.comb += self.shifted.eq((number >> self.address) + (number << self.address)[2:])

        # Only the first two hold the same value.
        m.domains.other = other = ClockDomain(local=True)
        m.d.comb += [other.clk.eq(ClockSignal()), other.rst.eq(ResetSignal() | self.i.valid)]
        kinds = [("sync", {}), ("sync", {}), ("other", {})]
        kinds += [("sync", {"init": 1}), ("sync", {"reset_less": True})]
        for port, (domain, options) in zip(self.copies, kinds, strict=True):
            m.d[domain] += (copy := Signal(**options)).eq(self.address[0])
            m.d.comb += port.eq(copy)
        return m


@pytest.mark.parametrize("for_speed", [False, True])
def test_ports_domains_memories_and_copies(for_speed, tmp_path):
    ours = readable_verilog(Medley(), "top", for_speed=for_speed)
    assert ours.count("<= address[0];") == 5 - for_speed
    assert equivalent(to_verilog(Medley(), "top"), ours, tmp_path, cut_memories=False)


def test_an_asynchronous_reset_acts_between_clocks(tmp_path):
    class Synchroniser(wiring.Component):
        i: In(1)
        o: Out(1)

        def elaborate(self, platform):
            m = Module()
            m.submodules.inner = cdc.AsyncFFSynchronizer(self.i, self.o)
            return m

    (tmp_path / "top.v").write_text(readable_verilog(Synchroniser(), "top"))
    yosys(tmp_path, "read_verilog top.v; proc; select -assert-count 2 t:$adff r:ARST_VALUE=1'1 %i")


@pytest.mark.parametrize("construct", ["Instance", "Print", "asynchronous", "variable place"])
def test_what_it_cannot_write_is_refused(construct):
    class Odd(wiring.Component):
        i: In(2)
        o: Out(4)

        def elaborate(self, platform):
            m = Module()
            m.domains.sync = ClockDomain(async_reset=construct == "asynchronous")
            m.d.sync += [self.o.eq(late := Signal(2, reset_less=True)), late.eq(self.i)]
            if construct == "Instance":
                m.submodules += Instance("cell")
            if construct == "Print":
                m.d.sync += Print(self.i)
            if construct == "variable place":
                m.d.sync += self.o.bit_select(self.i, 1).eq(1)
            return m

    with pytest.raises(UnsupportedError, match=construct):
        readable_verilog(Odd(), "top")
