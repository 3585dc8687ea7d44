"""An OV7670 camera: its set-up, its supervision, and a test pattern while it is away."""

import math

from amaranth import Array, Const, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..common.errors import ParameterError
from .capture import CAMERA_BUS, PIXELS, SEEN_BITS, Capture
from .ov7670 import DEVICE, RESET, RESET_SECONDS, SETTINGS, WITNESS, WRITE_SECONDS
from .pattern import Pattern, frame_seconds
from .sccb import SccbMaster

__all__ = ["CAMERA_CONTROLS", "Camera"]

CAMERA_CONTROLS = data.StructLayout(
    {"sioc": 1, "siod_low": 1, "reset_n": 1, "power_down": 1, "siod_high": 1}
)
#: What the last check found: one has been made; the camera answered on SCCB; its pixel clock ran;
#: the size of its frames, where 0 says that HREF, or VSYNC, never came.
FINDINGS = data.StructLayout(
    {"checked": 1, "answers": 1, "clocked": 1, "width": SEEN_BITS, "height": SEEN_BITS}
)

# Slow enough that a one which the camera sends has risen by an FPGA's weak pull-up alone.
_BIT_HZ = 50e3
# Frame times without a complete frame, after which a camera is set up again. One that has just
# been set up gets longer: its data sheet allows new settings 10 frames to take effect (tS:REG).
_PATIENCE, _FIRST_PATIENCE = 2.5, 10


class Camera(wiring.Component):
    """Frames of 8-bit luma, at 30 a second for VGA, whether or not a camera is plugged in.

    The camera is reset and set up, which takes 80 ms. After each complete frame a register is read
    back. If that has lost its value, or no complete frame comes for 2.5 frame times, `Pattern`
    takes the camera's place and the set-up is tried again, for as long as it takes. A camera whose
    answers cannot be read is shown all the same. The picture changes source only at the start of a
    frame; the frame that is abandoned gets no `end`.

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
    findings:
        `FINDINGS`, which tell why they do not.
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
                "findings": Out(FINDINGS),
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
            device=DEVICE, clock_hz=self._clock_hz, bit_hz=_BIT_HZ
        )
        controls, request = CAMERA_CONTROLS(self.pins_o), sccb.i.payload
        m.d.comb += [
            controls.sioc.eq(sccb.sioc),
            controls.siod_low.eq(sccb.siod_low),
            controls.siod_high.eq(sccb.siod_high),
            sccb.siod.eq(self.siod),
        ]

        frame = frame_seconds(self._width, self._height)
        settle, pause, patience, first_patience = (
            math.ceil(seconds * self._clock_hz)
            for seconds in (
                RESET_SECONDS,
                WRITE_SECONDS,
                _PATIENCE * frame,
                _FIRST_PATIENCE * frame,
            )
        )
        # It counts down, and stops when the sign bit is set.
        timer = Signal(range(-1, max(settle, first_patience) + 1), init=settle)
        expired = timer[-1]
        with m.If(~expired):
            m.d.sync += timer.eq(timer - 1)

        healthy, running, index = Signal(), Signal(), Signal(range(len(SETTINGS)))
        in_time = Signal()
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
                send(*RESET)
                with m.If(sccb.i.ready):
                    m.d.sync += [timer.eq(settle), index.eq(0)]
                    m.next = "set up"
            with m.State("set up"), m.If(expired):
                columns = zip(*SETTINGS, strict=True)
                send(*(Array(Const(byte, 8) for byte in column)[index] for column in columns))
                with m.If(sccb.i.ready):
                    m.d.sync += [index.eq(index + 1), timer.eq(pause)]
                    with m.If(index == len(SETTINGS) - 1):
                        m.next = "pause"
            with m.State("pause"), m.If(expired):
                m.d.sync += timer.eq(first_patience)
                m.d.comb += capture.forget.eq(1)
                m.next = "watch"
            with m.State("watch"):
                ends = capture.o.valid & capture.o.payload.end
                with m.If(ends | expired):
                    m.d.sync += [in_time.eq(ends), healthy.eq(healthy & ends)]
                    m.next = "read back"
            with m.State("read back"):
                send(*WITNESS, read=True)
                with m.If(sccb.i.ready):
                    m.next = "judge"
            with m.State("judge"):
                # All ones: nothing pulled the line. All zeros: it did not rise.
                silent = sccb.value.matches(0x00, 0xFF)
                m.d.comb += capture.forget.eq(1)
                m.d.sync += [
                    self.findings.checked.eq(1),
                    self.findings.answers.eq(~silent),
                    self.findings.clocked.eq(capture.clocked),
                    self.findings.width.eq(capture.seen_width),
                    self.findings.height.eq(capture.seen_height),
                ]
                with m.If(in_time & (silent | (sccb.value == WITNESS[1]))):
                    m.d.sync += [healthy.eq(1), timer.eq(patience)]
                    m.next = "watch"
                with m.Else():
                    start_again()
        return healthy
