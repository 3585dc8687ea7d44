"""A DVI transmitter: video timing, three TMDS encoders and the serialiser."""

from dataclasses import astuple, dataclass

from amaranth import Cat, DomainRenamer, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..common.errors import ParameterError
from .tmds import Serialiser, TmdsEncoder

__all__ = ["RGB", "VGA", "Dvi", "VideoTiming"]

RGB = data.StructLayout({"red": 8, "green": 8, "blue": 8})


@dataclass(frozen=True)
class VideoTiming:
    """A video mode whose sync pulses are negative: the picture, then porches and pulses.

    Horizontal figures are in pixels and vertical ones in rows.
    """

    width: int
    height: int
    h_front: int = 16
    h_sync: int = 96
    h_back: int = 48
    v_front: int = 10
    v_sync: int = 2
    v_back: int = 33

    def __post_init__(self) -> None:
        if min(astuple(self)) < 1:
            raise ParameterError(f"{self} has an empty part; give every figure as 1 or more")

    @property
    def columns(self) -> int:
        """Clocks in a row, blanking included."""
        return self.width + self.h_front + self.h_sync + self.h_back

    @property
    def rows(self) -> int:
        """Rows in a frame, blanking included."""
        return self.height + self.v_front + self.v_sync + self.v_back


#: The mode that every DVI monitor must show: 59.5 frames a second from a 25 MHz pixel clock.
VGA = VideoTiming(640, 480)


class Dvi(wiring.Component):
    """Sends a pixel on every clock of `pixel`; see `Serialiser` for the `serial` domain.

    A pixel reaches the serialiser two clocks after it is taken. There is no memory, so the source
    must keep up: a pixel that is not there in time is sent as black. After a reset the timing
    stands at the start of the vertical blanking.

    Members
    -------
    i:
        `RGB` pixels in raster order. It is ready exactly on the picture's pixels.
    frame:
        A pulse at the start of the vertical blanking, when the source may change its frame.
    underrun:
        A pulse for each pixel that was missing.
    pins:
        As in `Serialiser`, for DDR output registers. Channel 0 is blue, 1 green and 2 red.
    """

    def __init__(self, timing: VideoTiming = VGA) -> None:
        self.timing = timing
        super().__init__(
            {"i": In(stream.Signature(RGB)), "frame": Out(1), "underrun": Out(1), "pins": Out(8)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        t = self.timing
        x, y = Signal(range(t.columns)), Signal(range(t.rows), init=t.height)
        m.d.pixel += x.eq(x + 1)
        with m.If(x == t.columns - 1):
            m.d.pixel += [x.eq(0), y.eq(Mux(y == t.rows - 1, 0, y + 1))]

        hsync, vsync = Signal(), Signal()
        m.d.pixel += [
            self.i.ready.eq((x < t.width) & (y < t.height)),
            self.frame.eq((x == 0) & (y == t.height)),
            self.underrun.eq(self.i.ready & ~self.i.valid),
        ]
        # VSYNC changes with the leading edge of HSYNC, in the row before those that it spans.
        with m.If(x == t.width + t.h_front):
            first = t.height + t.v_front - 1
            m.d.pixel += [hsync.eq(1), vsync.eq((y >= first) & (y < first + t.v_sync))]
        with m.If(x == t.width + t.h_front + t.h_sync):
            m.d.pixel += hsync.eq(0)

        m.submodules.serialiser = serialiser = Serialiser()
        for colour, symbol in zip(("blue", "green", "red"), serialiser.symbols, strict=True):
            m.submodules[colour] = encoder = DomainRenamer("pixel")(TmdsEncoder())
            m.d.comb += [
                encoder.active.eq(self.i.ready),
                encoder.data.eq(Mux(self.i.valid, self.i.payload[colour], 0)),
                encoder.control.eq(~Cat(hsync, vsync) if colour == "blue" else 0),
                symbol.eq(encoder.symbol),
            ]
        m.d.comb += self.pins.eq(serialiser.pins)
        return m
