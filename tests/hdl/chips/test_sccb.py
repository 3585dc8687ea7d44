from pathlib import Path

from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from morphpipe.hdl.chips.sccb import SccbMaster
from morphpipe.sim.models import build_model
from morphpipe.sim.tools import design_files
from morphpipe.sim.verilate import simulated_verilog
from tests.hdl.tools import run_bench


class OnTheBus(wiring.Component):
    request: In(17)
    valid: In(1)
    ready: Out(1)
    answer: Out(8)
    sda_o: In(1)
    scl_o: In(1)
    sda: Out(1)
    scl: Out(1)

    def elaborate(self, platform):
        m = Module()
        m.submodules.master = master = SccbMaster(device=0x42, clock_hz=2e6)
        m.d.comb += [
            master.i.payload.eq(self.request),
            master.i.valid.eq(self.valid),
            master.siod.eq(self.sda),
            self.ready.eq(master.i.ready),
            self.answer.eq(master.value),
            self.sda.eq(self.sda_o & ~master.siod_low),
            self.scl.eq(self.scl_o & master.sioc),
        ]
        return m


def build(simulator, trace):
    sources = [*design_files(), Path(__file__)]
    return build_model(
        "sccb", lambda: simulated_verilog(OnTheBus(), simulator, trace=trace), simulator=simulator,
        trace=trace, sources=sources, settings=trace,
    )  # fmt: skip


def test_the_master_talks_to_an_i2c_model_that_is_not_ours():
    run_bench(build, "icarus", "tests.hdl.chips.bench_sccb")
