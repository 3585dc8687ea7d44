"""From the camera's pixels to whole frames in the SDRAM."""

from amaranth import Module, Signal
from amaranth.build import Platform
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..chips import SdramPort
from .dma import BurstWriter
from .protocol import SLOTS
from .slots import first_word, plane_of

__all__ = ["Recorder"]


class Recorder(wiring.Component):
    """Writes each frame into a slot, and reports only those that arrived whole.

    A frame that breaks off is given up, and so is the one whose `start` reveals the break,
    because the writer must empty first.

    Parameters
    ----------
    pixel:
        The layout of the camera's stream: `pixel`, `start` and `end`.

    Members
    -------
    enable:
        While low, nothing is written.
    slot:
        Where the next frame goes; sampled at its first pixel.
    captured:
        A pulse once the frame's last pixel has reached the controller.
    idle:
        No write is under way.
    """

    def __init__(self, pixel: data.Layout) -> None:
        super().__init__(
            {
                "i": In(stream.Signature(pixel, always_ready=True)),
                "memory": Out(SdramPort()),
                "enable": In(1),
                "slot": In(range(SLOTS)),
                "captured": Out(1),
                "idle": Out(1),
            }
        )

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        m.submodules.writer = writer = BurstWriter(1)
        wiring.connect(m, writer.memory, wiring.flipped(self.memory))
        # The pixels wait a clock, in which the writer loads its address.
        beat, valid = Signal.like(self.i.payload, reset_less=True), Signal()
        m.d.sync += [beat.eq(self.i.payload), valid.eq(self.i.valid), self.captured.eq(0)]
        starts = self.i.valid & self.i.payload.start
        m.d.comb += [
            writer.first.eq(first_word(plane_of(self.slot, result=0))),
            writer.i.payload.eq(beat.pixel),
        ]
        with m.FSM() as fsm:
            with m.State("WAIT"):
                m.d.comb += self.idle.eq(writer.idle)
                # `slot` changes in the clock after `captured`.
                with m.If(starts & self.enable & writer.idle & ~self.captured):
                    m.d.comb += writer.load.eq(1)
                    m.next = "RECORD"
            with m.State("RECORD"):
                m.d.comb += writer.i.valid.eq(valid)
                with m.If(starts | ~self.enable | valid & ~writer.i.ready):
                    m.next = "WAIT"
                with m.Elif(valid & beat.end):
                    m.next = "FINISH"
            with m.State("FINISH"), m.If(writer.idle):
                m.d.sync += self.captured.eq(1)
                m.next = "WAIT"
        m.d.comb += [port.eq(~fsm.ongoing("RECORD")) for port in (writer.flush, writer.pad)]
        return m
