"""Video streams: register slices, and the place of a beat in its frame."""

from typing import Any

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..cores import MAX_HEIGHT, Core

__all__ = ["Cursor", "Size", "Slice", "video_beat"]


def video_beat(core: Core) -> data.StructLayout:
    """A beat with its marks: `start` of a frame (tuser), `last` of a line (tlast)."""
    return data.StructLayout({"pixels": core.beat_width, "start": 1, "last": 1})


class Size(wiring.Signature):
    """A frame's size, as the numbers of its last beat in a row and of its last row."""

    def __init__(self, core: Core) -> None:
        super().__init__(
            {"last_beat": Out(core.max_beats.bit_length()), "last_row": Out(range(MAX_HEIGHT))}
        )


class Slice(wiring.Component):
    """A stream stage whose every output is a register. Latency is a clock, at a beat a clock."""

    def __init__(self, shape: Any) -> None:
        super().__init__({"i": In(stream.Signature(shape)), "o": Out(stream.Signature(shape))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        i, o = self.i, self.o
        word, spare = (Signal(len(Value.cast(i.payload)), reset_less=True) for _ in range(2))
        held = Signal()
        offered = held | i.valid & i.ready
        moves = o.ready | ~o.valid
        with m.If(i.ready):
            m.d.sync += spare.eq(i.payload)
        with m.If(moves):
            m.d.sync += o.valid.eq(offered)
        with m.If(moves & offered):
            m.d.sync += word.eq(Mux(held, spare, i.payload))
        # `ready` is not just the complement of `held`: both are low in reset.
        m.d.sync += [held.eq(offered & ~moves), i.ready.eq(~offered | moves)]
        m.d.comb += o.payload.eq(word)
        return m


class Cursor(wiring.Component):
    """The place of the next beat. It moves on `step`, and stays at the start while `rewind`."""

    def __init__(self, core: Core) -> None:
        flags = dict.fromkeys(("starts_frame", "ends_line", "ends_frame"), Out(1))
        super().__init__({"size": In(Size(core)), "rewind": In(1), "step": In(1), **flags})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        size, last_row = self.size, Signal()
        beats_left, rows_left = Signal.like(size.last_beat), Signal.like(size.last_row)
        with m.If(self.rewind | self.step & self.ends_line):
            m.d.sync += [beats_left.eq(size.last_beat), self.ends_line.eq(size.last_beat == 0)]
        with m.Elif(self.step):
            m.d.sync += [beats_left.eq(beats_left - 1), self.ends_line.eq(beats_left == 1)]
        with m.If(self.rewind):
            m.d.sync += [rows_left.eq(size.last_row), last_row.eq(size.last_row == 0)]
        with m.Elif(self.step & self.ends_line):
            m.d.sync += [rows_left.eq(rows_left - 1), last_row.eq(rows_left == 1)]
        m.d.sync += self.starts_frame.eq(self.rewind | self.starts_frame & ~self.step)
        m.d.comb += self.ends_frame.eq(self.ends_line & last_row)
        return m
