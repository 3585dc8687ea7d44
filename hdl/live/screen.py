"""From a slot in the SDRAM to the pixels of the screen."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.build import Platform
from amaranth.lib import cdc, data, fifo, stream, wiring
from amaranth.lib.wiring import In, Out

from ..chips import SdramPort
from ..common.video import video_layout
from .dma import BurstReader
from .protocol import View
from .slots import FRAME, first_word, plane_of

__all__ = ["Screen"]

_CROSSING_DEPTH = 16


class Screen(wiring.Component):
    """Composes the chosen view in the domain `sync`, and hands it over to the domain `pixel`.

    The slot and the view change only at the start of vertical blanking, so a screen frame never
    mixes two of them. Only the planes that the view needs are read. The screen is black until
    there is a frame, and a frame without a result is shown as it came.

    Parameters
    ----------
    width:
        Pixels in a row.
    colour:
        The layout of a pixel of `o`: `red`, `green` and `blue`.

    Members
    -------
    clients:
        The ports to the arbiter, for the camera frame and for the result.
    blanking, underrun, o:
        In the domain `pixel`: pulses at the start of vertical blanking and for each pixel that
        came too late, and the pixels.
    starved:
        A pulse for each screen frame that had an underrun.
    swap, frame, view:
        `blanking` in the domain `sync`. `frame` may change only in the clock after it.
    """

    def __init__(self, width: int, colour: data.Layout) -> None:
        self._width, self._colour = width, colour
        super().__init__(
            {
                "clients": Out(SdramPort()).array(2),
                "blanking": In(1),
                "underrun": In(1),
                "starved": Out(1),
                "o": Out(stream.Signature(colour)),
                "swap": Out(1),
                "frame": In(FRAME),
                "view": In(View),
            }
        )

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        m.submodules.blanking = blanking = cdc.PulseSynchronizer("pixel", "sync")
        m.d.comb += blanking.i.eq(self.blanking)
        m.submodules.starved = starved = cdc.PulseSynchronizer("pixel", "sync")
        late, restart = Signal(), Signal()
        m.d.pixel += late.eq(~self.blanking & (late | self.underrun))
        m.d.comb += [starved.i.eq(self.blanking & late), self.starved.eq(starved.o)]
        m.d.sync += [self.swap.eq(blanking.o), restart.eq(self.swap)]

        view, run = Signal(View), Signal()
        m.d.sync += run.eq(~self.swap & ~restart)
        with m.If(restart):
            m.d.sync += view.eq(Mux(self.frame.has_result, self.view, View.INPUT))

        step, pixels, there = Signal(), [], []
        for result, unseen in enumerate((View.RESULT, View.INPUT)):
            m.submodules[("input", "result")[result]] = reader = BurstReader(1)
            wiring.connect(m, reader.memory, wiring.flipped(self.clients[result]))
            needed = self.frame.valid & (view != unseen)
            m.d.comb += [
                reader.run.eq(run & needed),
                reader.first.eq(first_word(plane_of(self.frame.slot, result=result))),
                reader.o.ready.eq(step),
            ]
            pixels.append(reader.o.payload)
            there.append(reader.o.valid | ~needed)

        entry = Signal(video_layout({"colour": self._colour}))
        column, first = Signal(range(self._width)), Signal(init=1)
        last = column == self._width - 1
        with m.If(~run):
            m.d.sync += [column.eq(0), first.eq(1)]
        with m.Elif(step):
            m.d.sync += [column.eq(Mux(last, 0, column + 1)), first.eq(0)]
        m.d.comb += [entry.start.eq(first), entry.last.eq(last)]
        self._compose(m, entry.colour, view, column >= self._width // 2, *pixels)

        crossing = self._cross(m, entry)
        m.d.comb += [step.eq(run & Cat(there).all() & crossing.w_rdy), crossing.w_en.eq(step)]
        return m

    def _compose(
        self, m: Module, colour: data.View, view: Signal, right: Signal, f: Signal, result: Signal
    ) -> None:
        shows_result = (view == View.RESULT) | (view == View.SPLIT) & right
        grey = Mux(self.frame.valid, Mux(shows_result, result, f), 0)
        with m.If((view == View.OVERLAY) & self.frame.valid & result[-1]):
            m.d.comb += [colour.red.eq(-1), colour.green.eq(f >> 2), colour.blue.eq(f >> 2)]
        with m.Else():
            m.d.comb += [colour.red.eq(grey), colour.green.eq(grey), colour.blue.eq(grey)]

    def _cross(self, m: Module, entry: data.View) -> fifo.AsyncFIFO:
        """The FIFO into `pixel`. In blanking, what was read beyond the frame's end is dropped."""
        m.submodules.crossing = crossing = fifo.AsyncFIFO(
            width=len(entry.as_value()), depth=_CROSSING_DEPTH, r_domain="pixel", w_domain="sync"
        )
        head, seeking = entry.shape()(crossing.r_data), Signal()
        found = crossing.r_rdy & head.start
        m.d.pixel += seeking.eq(self.blanking | seeking & ~found)
        m.d.comb += [
            crossing.w_data.eq(entry),
            self.o.payload.eq(head.colour),
            self.o.valid.eq(crossing.r_rdy & ~seeking),
            crossing.r_en.eq(Mux(seeking, ~head.start, self.o.ready)),
        ]
        return crossing
