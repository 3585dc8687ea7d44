"""A circuit with sync ports, between a timing generator and the DVI encoder.

The generator stands for an HDMI or sensor receiver: it draws squares with specks between them. The
circuit paints what an opening would remove in red, and the encoder sends that to a monitor. There
is no frame store, no FIFO and no handshake.

    python examples/video_design.py > video_design.v
"""

from amaranth import Cat, Module, Mux, Signal
from amaranth.back import verilog
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

import morphpipe
from morphpipe.hdl.chips import VGA, VideoTiming
from morphpipe.hdl.chips.tmds import TmdsEncoder

PROGRAM = """
level = setting(100)
specks = top_hat(f, square(1)) > level
rgb(where(specks, 255, f), where(specks, 0, f), where(specks, 0, f))
"""


class Generator(wiring.Component):
    """Data enable, negative syncs and a grey picture, a pixel on every clock."""

    def __init__(self, timing: VideoTiming) -> None:
        self._timing = timing
        super().__init__({"de": Out(1), "hsync": Out(1), "vsync": Out(1), "data": Out(8)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        t = self._timing
        x, y = Signal(16), Signal(16)
        m.d.sync += x.eq(x + 1)
        with m.If(x == t.columns - 1):
            m.d.sync += [x.eq(0), y.eq(Mux(y == t.rows - 1, 0, y + 1))]
        h_pulse, v_pulse = t.width + t.h_front, t.height + t.v_front
        square, speck = x[2] & y[2], (x[:3] == 1) & (y[:3] == 1)
        m.d.sync += [
            self.de.eq((x < t.width) & (y < t.height)),
            self.hsync.eq((x < h_pulse) | (x >= h_pulse + t.h_sync)),
            self.vsync.eq((y < v_pulse) | (y >= v_pulse + t.v_sync)),
            self.data.eq(Mux(square | speck, 200, 30)),
        ]
        return m


class Top(wiring.Component):
    """`symbols` are the TMDS words of blue, green and red, for a board's serialisers."""

    def __init__(self, timing: VideoTiming = VGA) -> None:
        self._timing = timing
        super().__init__({"level": In(8, init=100), "symbols": Out(10).array(3)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.source = source = Generator(self._timing)
        # DVI's channel 0 is blue, so the result has blue in its low bits.
        circuit = morphpipe.circuit(PROGRAM, timing=self._timing, ports="sync", order="bgr")
        m.submodules.circuit = circuit
        m.d.comb += circuit.settings.level.eq(self.level)
        for name in ("de", "hsync", "vsync", "data"):
            m.d.comb += getattr(circuit, f"i_{name}").eq(getattr(source, name))
        for channel, symbol in enumerate(self.symbols):
            m.submodules[f"encoder{channel}"] = encoder = TmdsEncoder()
            m.d.comb += [
                encoder.active.eq(circuit.o_de),
                encoder.data.eq(circuit.o_data.word_select(channel, 8)),
                encoder.control.eq(0 if channel else Cat(circuit.o_hsync, circuit.o_vsync)),
                symbol.eq(encoder.symbol),
            ]
        return m


if __name__ == "__main__":
    print(verilog.convert(Top(), name="video_design"))
