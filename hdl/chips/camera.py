"""An OV7670 camera: its set-up, its supervision, and a test pattern while it is away."""

import math

from amaranth import Array, Const, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..common.errors import ParameterError
from .capture import CAMERA_BUS, PIXELS, Capture
from .pattern import Pattern, frame_seconds
from .sccb import SccbMaster

__all__ = ["CAMERA_CONTROLS", "Camera"]

CAMERA_CONTROLS = data.StructLayout({"sioc": 1, "siod_low": 1, "reset_n": 1, "power_down": 1})

_DEVICE = 0x42
_BIT_HZ = 200e3
_RESET = (0x12, 0x80)  # COM7: every register to its default.
# TSLB: the luma comes first. As the first setting it is also the witness: if it still reads back,
# the camera was there for the whole set-up and has kept its power since.
_WITNESS = (0x3A, 0x04)
_SETTINGS = (
    _WITNESS,
    (0x12, 0x00),  # COM7: VGA, YUV 4:2:2.
    (0x11, 0x80),  # CLKRC: no prescaler.
    (0x6B, 0x0A),  # DBLV: no PLL, so PCLK is XCLK.
    (0x0C, 0x00),  # COM3: no scaling, no swap of bits.
    (0x3E, 0x00),  # COM14: PCLK is not divided.
    (0x15, 0x00),  # COM10: PCLK runs freely; HREF and VSYNC are active high.
    (0x40, 0xC0),  # COM15: levels from 0 to 255.
    (0x42, 0x00),  # COM17: no colour bars, which one edition of the data sheet has on by default.
    (0x17, 0x13),  # HSTART, HSTOP and HREF: columns 158 to 14, modulo 784.
    (0x18, 0x01),
    (0x32, 0xB6),
    (0x19, 0x02),  # VSTART, VSTOP and VREF: rows 10 to 490.
    (0x1A, 0x7A),
    (0x03, 0x0A),
)
# The camera needs 1 ms after either kind of reset.
_SETTLE_SECONDS = 1.25e-3
# Frame times without a complete frame, after which a camera is set up again. One that has just
# been set up gets longer: its data sheet allows new settings 10 frames to take effect (tS:REG).
_PATIENCE, _FIRST_PATIENCE = 2.5, 10


class Camera(wiring.Component):
    """Frames of 8-bit luma, at 30 a second for VGA, whether or not a camera is plugged in.

    The camera is reset and set up, which takes 7 ms. After each complete frame a register is read
    back. If that fails, or no complete frame comes for 2.5 frame times, `Pattern` takes the
    camera's place and the set-up is tried again, for as long as it takes. The picture changes
    source only at the start of a frame; the frame that is abandoned gets no `end`.

    Parameters
    ----------
    width, height:
        An OV7670 gives 640 by 480. Other sizes are for simulation.
    clock_hz:
        The rate of `sync`: at least twice the camera's clock.
    sensor:
        If false, only the pattern is built.

    Members
    -------
    pclk, pins_i, siod:
        From the camera: its pixel clock, `CAMERA_BUS`, and the level of the SCCB data line.
    pins_o:
        `CAMERA_CONTROLS`. The board supplies XCLK, at `CAMERA_CLOCK_HZ`.
    present:
        The frames come from the camera.
    o:
        `CAMERA_PIXEL`s, which cannot be held back. Latency and memory are those of `Capture`.
    """

    def __init__(
        self, *, width: int = 640, height: int = 480, clock_hz: float, sensor: bool = True
    ) -> None:
        if width < 1 or height < 1:
            raise ParameterError(f"a frame of {width} by {height} is empty; give sizes from 1 up")
        self._width, self._height, self._clock_hz, self._sensor = width, height, clock_hz, sensor
        super().__init__(
            {
                "pclk": In(1),
                "pins_i": In(CAMERA_BUS.size),
                "siod": In(1, init=1),
                "pins_o": Out(CAMERA_CONTROLS.size),
                "present": Out(1),
                "o": Out(PIXELS),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        size = {"width": self._width, "height": self._height}
        m.submodules.pattern = pattern = Pattern(**size, clock_hz=self._clock_hz)
        if not self._sensor:
            wiring.connect(m, pattern.o, wiring.flipped(self.o))
            return m

        m.submodules.capture = capture = Capture(**size)
        m.d.comb += [capture.pclk.eq(self.pclk), capture.bus.eq(self.pins_i)]
        healthy = self._supervise(m, capture)

        starts = capture.o.valid & capture.o.payload.start
        chosen = healthy & (self.present | starts)
        m.d.sync += [
            self.present.eq(chosen),
            self.o.valid.eq(Mux(chosen, capture.o.valid, pattern.o.valid)),
            self.o.payload.eq(Mux(chosen, capture.o.payload, pattern.o.payload)),
        ]
        m.d.comb += pattern.restart.eq(healthy | self.present)
        return m

    def _supervise(self, m: Module, capture: Capture) -> Signal:
        """Set the camera up and watch it. The result is high while its frames can be trusted."""
        m.submodules.sccb = sccb = SccbMaster(
            device=_DEVICE, clock_hz=self._clock_hz, bit_hz=_BIT_HZ
        )
        controls, request = CAMERA_CONTROLS(self.pins_o), sccb.i.payload
        m.d.comb += [
            controls.sioc.eq(sccb.sioc),
            controls.siod_low.eq(sccb.siod_low),
            sccb.siod.eq(self.siod),
        ]

        frame = frame_seconds(self._width, self._height)
        settle, patience, first_patience = (
            math.ceil(seconds * self._clock_hz)
            for seconds in (_SETTLE_SECONDS, _PATIENCE * frame, _FIRST_PATIENCE * frame)
        )
        # It counts down, and stops when the sign bit is set.
        timer = Signal(range(-1, max(settle, first_patience) + 1), init=settle)
        expired = timer[-1]
        with m.If(~expired):
            m.d.sync += timer.eq(timer - 1)

        healthy, running, index = Signal(), Signal(), Signal(range(len(_SETTINGS)))
        m.d.comb += controls.reset_n.eq(running)

        def send(register: object, value: object, *, read: bool = False) -> None:
            m.d.comb += [
                sccb.i.valid.eq(1),
                request.register.eq(register),
                request.value.eq(value),
                request.read.eq(read),
            ]

        def start_again() -> None:
            m.d.sync += [healthy.eq(0), running.eq(0), timer.eq(settle)]
            m.next = "hold in reset"

        with m.FSM():
            with m.State("hold in reset"), m.If(expired):
                m.d.sync += [running.eq(1), timer.eq(settle)]
                m.next = "reset registers"
            with m.State("reset registers"), m.If(expired):
                send(*_RESET)
                with m.If(sccb.i.ready):
                    m.d.sync += [timer.eq(settle), index.eq(0)]
                    m.next = "set up"
            with m.State("set up"), m.If(expired):
                columns = zip(*_SETTINGS, strict=True)
                send(*(Array(Const(byte, 8) for byte in column)[index] for column in columns))
                with m.If(sccb.i.ready):
                    m.d.sync += index.eq(index + 1)
                    with m.If(index == len(_SETTINGS) - 1):
                        m.d.sync += timer.eq(first_patience)
                        m.next = "watch"
            with m.State("watch"):
                with m.If(capture.o.valid & capture.o.payload.end):
                    m.next = "read back"
                with m.Elif(expired):
                    start_again()
            with m.State("read back"):
                send(*_WITNESS, read=True)
                with m.If(sccb.i.ready & (sccb.value == _WITNESS[1])):
                    m.d.sync += [healthy.eq(1), timer.eq(patience)]
                    m.next = "watch"
                with m.Elif(sccb.i.ready):
                    start_again()
        return healthy
