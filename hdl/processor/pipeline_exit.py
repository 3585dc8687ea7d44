"""The pipeline's exit: from beats under a clock enable to a stream with a handshake."""

from amaranth import Module, Mux, Signal
from amaranth.lib import fifo, stream, wiring
from amaranth.lib.wiring import In, Out

from ..common.beats import Beat, Tags, pixel_layout
from ..common.logic import blend
from ..common.stages import Enabled, Pipe
from .cores import Core

__all__ = ["PipelineExit"]

_QUEUE = 32


class PipelineExit(Enabled):
    """Passes on the beats that hold pixels, with zero in spare lanes, and sees the frame end.

    A fast core's clock enable is several clocks on its way, so the pipeline cannot stop at once
    when `o` stalls. A FIFO takes the beats that still come. Other cores have one register here.

    Members
    -------
    room:
        The pipeline may be enabled. On a fast core the beat may come up to a dozen clocks later.
    selected:
        The lanes that count towards the area.
    ended:
        Pulses after the frame's last beat has entered.
    empty:
        Every beat has left.
    pixels, ones:
        For the counters: the beat that entered and its selected lanes, for one clock; else zero.
    """

    def __init__(self, core: Core) -> None:
        self._core = core
        super().__init__(
            {
                "enable": In(1),
                "room": Out(1),
                "i": In(Beat(lanes=core.lanes, depth=core.depth, planes=1)),
                "selected": In(core.lanes),
                "o": Out(stream.Signature(core.beat_width)),
                "ended": Out(1),
                "empty": Out(1),
                "pixels": Out(pixel_layout(lanes=core.lanes, depth=core.depth)),
                "ones": Out(core.lanes),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        pipe = Pipe(m, self.enable, fast=self._core.fast)
        lanes = Tags.of(self.i).pixels
        word = self.i.planes[0]
        word = pipe.reg(blend(self.i.inside, word, 0) if len(lanes) > 1 else word, "word")
        was_live = pipe.reg(self.i.live, "was_live", reset=True)
        fresh = Signal()
        m.d.sync += [
            fresh.eq(pipe.step & lanes.any()),
            self.ones.eq(Mux(pipe.step, lanes & self.selected, 0)),
            self.ended.eq(pipe.step & was_live & ~self.i.live),
        ]

        if self._core.fast:
            m.submodules.queue = queue = fifo.SyncFIFOBuffered(width=len(word), depth=_QUEUE + 1)
            m.d.comb += [queue.w_data.eq(word), queue.w_en.eq(fresh)]
            wiring.connect(m, queue.r_stream, wiring.flipped(self.o))
            m.d.sync += [
                self.room.eq(queue.level < _QUEUE // 2),
                self.empty.eq(queue.level == 0),
                self.pixels.eq(Mux(fresh, word, 0)),
            ]
        else:
            m.d.sync += self.o.valid.eq(Mux(pipe.step, lanes.any(), self.o.valid & ~self.o.ready))
            m.d.comb += [
                self.o.payload.eq(word),
                self.room.eq(~self.o.valid | self.o.ready),
                self.empty.eq(~self.o.valid),
                self.pixels.eq(Mux(fresh, word, 0)),
            ]
        return m
