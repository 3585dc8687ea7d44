"""From an OV7670's parallel bus, in its own clock domain, to checked frames of luma."""

from amaranth import Cat, ClockDomain, Module, Mux, Signal
from amaranth.lib import cdc, data, fifo, stream, wiring
from amaranth.lib.wiring import In, Out

from ..common.video import video_layout

__all__ = ["CAMERA_BUS", "CAMERA_CLOCK_HZ", "CAMERA_PIXEL", "PIXELS", "Capture"]

#: The rate of XCLK, and so of PCLK, that gives 30 frames a second.
CAMERA_CLOCK_HZ = 24_000_000
CAMERA_BUS = data.StructLayout({"data": 8, "href": 1, "vsync": 1})
CAMERA_PIXEL = video_layout({"pixel": 8}, checked=True)
PIXELS = stream.Signature(CAMERA_PIXEL, always_ready=True)
#: Bits in a measured width or height.
SEEN_BITS = 12

_SAMPLE = data.StructLayout({"luma": 8, "starts_row": 1, "starts_frame": 1})


class Capture(wiring.Component):
    """Takes the luma of a YUYV stream into `sync`, and checks the size of each frame.

    The pixel clock may stop or glitch as a camera is plugged in, so its domain has no reset and
    keeps no count: every HREF and VSYNC sets it right. A frame with a row of the wrong length is
    cut off there, and gets no `end`.

    A pixel takes three periods of `pclk` and four of `sync`, through a FIFO of 16 entries. `sync`
    must be at least as fast as `pclk`.

    Members
    -------
    pclk, bus:
        The camera's pixel clock, and `CAMERA_BUS`, which is sampled on its rising edge.
    o:
        `CAMERA_PIXEL`s, which cannot be held back.
    clocked:
        `pclk` has run within the last 128 clocks.
    seen_width, seen_height, forget:
        The size of the last whole row and frame, right or wrong; a pulse that sets both to 0.
    """

    def __init__(self, *, width: int, height: int) -> None:
        self._width, self._height = width, height
        super().__init__(
            {
                "pclk": In(1),
                "bus": In(CAMERA_BUS.size),
                "o": Out(PIXELS),
                "clocked": Out(1),
                "seen_width": Out(SEEN_BITS),
                "seen_height": Out(SEEN_BITS),
                "forget": In(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.domains.camera = camera = ClockDomain(reset_less=True, local=True)
        m.d.comb += camera.clk.eq(self.pclk)
        m.submodules.crossing = crossing = fifo.AsyncFIFO(
            width=_SAMPLE.size, depth=16, w_domain="camera", r_domain="sync"
        )

        bus = Signal(CAMERA_BUS)
        in_row, is_chroma, after_vsync = Signal(), Signal(), Signal()
        m.d.camera += [
            bus.eq(self.bus),
            in_row.eq(bus.href),
            is_chroma.eq(bus.href & ~is_chroma),
            after_vsync.eq(bus.vsync | after_vsync & ~bus.href),
        ]
        m.d.comb += [
            crossing.w_data.eq(Cat(bus.data, ~in_row, after_vsync)),
            crossing.w_en.eq(bus.href & ~is_chroma),
            crossing.r_en.eq(1),
        ]

        sample, arrived = Signal(_SAMPLE, reset_less=True), Signal()
        m.d.sync += [sample.eq(crossing.r_data), arrived.eq(crossing.r_rdy), self.o.valid.eq(0)]

        # Where the next pixel is due, and whether the frame has been right so far.
        next_x, next_y, intact = Signal(range(self._width)), Signal(range(self._height)), Signal()
        x, y = Mux(sample.starts_frame, 0, next_x), Mux(sample.starts_frame, 0, next_y)
        fits = sample.starts_frame | intact & (sample.starts_row == (next_x == 0))
        ends_row = x == self._width - 1
        ends_frame = ends_row & (y == self._height - 1)
        with m.If(arrived):
            m.d.sync += [
                next_x.eq(Mux(ends_row, 0, x + 1)),
                next_y.eq(y + ends_row),
                intact.eq(fits & ~ends_frame),
                self.o.valid.eq(fits),
                self.o.payload.pixel.eq(sample.luma),
                self.o.payload.start.eq(sample.starts_frame),
                self.o.payload.last.eq(ends_row),
                self.o.payload.end.eq(ends_frame),
            ]
        self._watch_clock(m)
        self._measure(m, sample, arrived)
        return m

    def _watch_clock(self, m: Module) -> None:
        divided, synchronised, before = Signal(2), Signal(), Signal()
        m.d.camera += divided.eq(divided + 1)
        m.submodules.clock_watch = cdc.FFSynchronizer(divided[-1], synchronised)
        quiet = Signal(8, init=128)
        m.d.sync += before.eq(synchronised)
        m.d.sync += quiet.eq(Mux(before != synchronised, 0, quiet + self.clocked))
        m.d.comb += self.clocked.eq(~quiet[-1])

    def _measure(self, m: Module, sample: data.View, arrived: Signal) -> None:
        columns, rows = Signal(SEEN_BITS), Signal(SEEN_BITS)
        with m.If(arrived):
            m.d.sync += columns.eq(columns + 1)
            with m.If(sample.starts_row):
                m.d.sync += [self.seen_width.eq(columns), columns.eq(1), rows.eq(rows + 1)]
                with m.If(sample.starts_frame):
                    m.d.sync += [self.seen_height.eq(rows), rows.eq(1)]
        with m.If(self.forget):
            m.d.sync += [self.seen_width.eq(0), self.seen_height.eq(0)]
