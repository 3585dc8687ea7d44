"""Video streams: register slices, and the place of a beat in its frame."""

from typing import Protocol

from amaranth import Module, Mux, Signal, Value
from amaranth.hdl import ShapeLike
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..common.beats import MAX_HEIGHT

__all__ = ["Cursor", "Size", "Slice", "VideoFormat", "video_beat"]


class VideoFormat(Protocol):
    """What the video blocks need to know of a processor's core or of a circuit's plan."""

    @property
    def beat_width(self) -> int:
        """Bits of pixels in one transfer."""

    @property
    def max_beats(self) -> int:
        """Transfers in the widest row."""


def video_beat(core: VideoFormat) -> data.StructLayout:
    """A beat with its marks: `start` of a frame (tuser), `last` of a line (tlast)."""
    return data.StructLayout({"pixels": core.beat_width, "start": 1, "last": 1})


class Size(wiring.Signature):
    """A frame's size, as the numbers of its last beat in a row and of its last row."""

    def __init__(self, core: VideoFormat) -> None:
        super().__init__(
            {"last_beat": Out(core.max_beats.bit_length()), "last_row": Out(range(MAX_HEIGHT))}
        )


class Slice(wiring.Component):
    """A register slice (skid buffer): a stream stage whose every output is a register.

    Latency is one clock, at one beat a clock. `ready_next` is what `i.ready` will be after the
    coming clock edge, for a source that keeps its clock enable in a register. Without `hold`, the
    payload of `o` may change while it is not valid, which takes a LUT out of a wide enable.
    """

    def __init__(self, shape: ShapeLike, *, hold: bool = True) -> None:
        self._hold = hold
        super().__init__(
            {
                "i": In(stream.Signature(shape)),
                "o": Out(stream.Signature(shape)),
                "ready_next": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        i, o = self.i, self.o
        word = Signal(len(Value.cast(i.payload)), reset_less=True)
        spare = Signal.like(word, name="spare")
        held = Signal()
        offered = held | i.valid & i.ready
        moves = o.ready | ~o.valid
        with m.If(i.ready):
            m.d.sync += spare.eq(i.payload)
        with m.If(moves):
            m.d.sync += o.valid.eq(offered)
        with m.If(moves & offered if self._hold else moves):
            m.d.sync += word.eq(Mux(held, spare, i.payload))
        # `ready` is not just the complement of `held`: both are low in reset.
        m.d.sync += [held.eq(offered & ~moves), i.ready.eq(self.ready_next)]
        m.d.comb += [o.payload.eq(word), self.ready_next.eq(~offered | moves)]
        return m


class Cursor(wiring.Component):
    """Counts beats and rows, and says where the next beat lies in its frame.

    It moves on `step`. While `rewind` is high it stays at the start and reads `size`, which may
    change afterwards. `origin` is the number that `size` gives the first beat and row: with 1, a
    plain width and height can be used without a subtractor.
    """

    def __init__(self, core: VideoFormat, *, origin: int = 0) -> None:
        self._origin = origin
        flags = dict.fromkeys(("starts_frame", "ends_line", "ends_frame"), Out(1))
        super().__init__({"size": In(Size(core)), "rewind": In(1), "step": In(1), **flags})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        size, first = self.size, self._origin
        last_beat = Signal(len(size.last_beat), reset_less=True)
        last_row = Signal(len(size.last_row), reset_less=True)
        one_beat = Signal(reset_less=True)
        in_last_row = Signal(reset_less=True)
        # The counters run one ahead, so that the flags can be registers.
        next_beat = Signal(max(len(last_beat), 2), reset_less=True)
        next_row = Signal(len(last_row), reset_less=True)
        new_row = self.step & self.ends_line

        with m.If(self.rewind | new_row):
            m.d.sync += next_beat.eq(first + 1)
        with m.Elif(self.step):
            m.d.sync += next_beat.eq(next_beat + 1)
        with m.If(self.rewind):
            m.d.sync += [
                last_beat.eq(size.last_beat),
                last_row.eq(size.last_row),
                one_beat.eq(size.last_beat == first),
                self.ends_line.eq(size.last_beat == first),
                in_last_row.eq(size.last_row == first),
                next_row.eq(first + 1),
            ]
        with m.Elif(new_row):
            m.d.sync += [
                self.ends_line.eq(one_beat),
                in_last_row.eq(next_row == last_row),
                next_row.eq(next_row + 1),
            ]
        with m.Elif(self.step):
            m.d.sync += self.ends_line.eq(next_beat == last_beat)
        m.d.sync += self.starts_frame.eq(self.rewind | self.starts_frame & ~self.step)
        m.d.comb += self.ends_frame.eq(self.ends_line & in_last_row)
        return m
