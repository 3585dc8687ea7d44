"""The three controllers in one Verilated top, for rig.cpp to join to the models."""

import json
import subprocess
from functools import cache
from pathlib import Path

from amaranth import ClockDomain, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from morphpipe.hdl.chips import Camera, Dvi, MemoryTest, SdramController, VideoTiming
from morphpipe.sim.chips import HEADERS
from morphpipe.sim.verilate import native_executable, simulated_verilog

CLOCK_HZ = 75_000_000
WIDTH, HEIGHT = 40, 24
SCREEN = VideoTiming(32, 8, 3, 5, 4, 2, 2, 3)


class Rig(wiring.Component):
    def __init__(self):
        self.sdram, self.test = SdramController(clock_hz=CLOCK_HZ), MemoryTest()
        self.camera = Camera(width=WIDTH, height=HEIGHT, clock_hz=CLOCK_HZ)
        self.dvi = Dvi(SCREEN)
        port, test, camera, dvi = self.sdram.port, self.test, self.camera, self.dvi
        self.inputs = {
            "command": port.command.payload,
            "command_valid": port.command.valid,
            "write": port.write.payload,
            "write_valid": port.write.valid,
            "sdram_i": self.sdram.pins_i,
            "test_start": test.start,
            "test_words": test.words,
            "pclk": camera.pclk,
            "camera_i": camera.pins_i,
            "siod": camera.siod,
            "rgb": dvi.i.payload,
            "rgb_valid": dvi.i.valid,
        }
        self.outputs = {
            "command_ready": port.command.ready,
            "write_ready": port.write.ready,
            "write_tag": port.write_tag,
            "read": port.read.payload,
            "read_valid": port.read.valid,
            "sdram_o": self.sdram.pins_o,
            "sdram_ready": self.sdram.ready,
            "test_busy": test.busy,
            "test_errors": test.errors,
            "test_bad_bits": test.bad_bits,
            "camera_o": camera.pins_o,
            "present": camera.present,
            "findings": camera.findings.as_value(),
            "luma": camera.o.payload,
            "luma_valid": camera.o.valid,
            "rgb_ready": dvi.i.ready,
            "frame": dvi.frame,
            "underrun": dvi.underrun,
            "serial": dvi.pins,
        }
        members = {f"{name}_clock": In(1) for name in ("sync", "pixel", "serial")}
        for flow, signals in ((In, self.inputs), (Out, self.outputs)):
            members |= {name: flow(signal.shape()) for name, signal in signals.items()}
        super().__init__(members)

    def elaborate(self, platform):
        m = Module()
        for name in ("sync", "pixel", "serial"):
            m.domains += (domain := ClockDomain(name, reset_less=True))
            m.d.comb += domain.clk.eq(getattr(self, f"{name}_clock"))
        m.submodules += [self.sdram, self.test, self.camera, self.dvi]
        m.d.comb += [signal.eq(getattr(self, name)) for name, signal in self.inputs.items()]
        m.d.comb += [getattr(self, name).eq(signal) for name, signal in self.outputs.items()]
        with m.If(self.test.busy):
            wiring.connect(m, self.test.port, self.sdram.port)
        return m


@cache
def executable():
    here = Path(__file__)
    return native_executable(
        "chips", lambda: simulated_verilog(Rig()), here.with_suffix(".cpp"), None,
        sources=[here, *HEADERS],
    )  # fmt: skip


def run(scenario, *numbers):
    """The records that a scenario prints. A fault of a model is the last, as {"fault": text}."""
    command = [executable(), scenario, *map(str, numbers)]
    done = subprocess.run(command, capture_output=True, text=True, check=True, timeout=600)
    return [json.loads(line) for line in done.stdout.splitlines()]
