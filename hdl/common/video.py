"""The one video stream, and the place of a beat in its frame.

Every stream of frames in `hdl/` is a `lib.stream` whose payload is a `video_layout`: pixels in
raster order, with the two marks of AXI4-Stream video. Only the processor's own ports carry bare
pixels, since its registers give the frame's size; a `Cursor` marks those.
"""

from collections.abc import Mapping
from typing import Protocol

from amaranth import Cat, Const, Module, Signal, Value
from amaranth.hdl import ShapeLike
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from .beats import MAX_HEIGHT

__all__ = ["Cursor", "Size", "VideoFormat", "video_beat"]


def video_layout(pixels: Mapping[str, ShapeLike], *, checked: bool = False) -> data.StructLayout:
    """A beat: the fields of `pixels`, `start` on a frame's first beat and `last` on a row's last.

    A source that has `checked` the frame's size also sets `end` on the last beat of a whole one.
    """
    return data.StructLayout({**pixels, "start": 1, **({"end": 1} if checked else {}), "last": 1})


class VideoFormat(Protocol):
    """What the video blocks need to know of a processor's core or of a circuit's plan."""

    @property
    def beat_width(self) -> int:
        """Bits of pixels in one transfer."""

    @property
    def max_beats(self) -> int:
        """Transfers in the widest row."""


def video_beat(core: VideoFormat) -> data.StructLayout:
    """The `video_layout` of one transfer, with its pixels as one word."""
    return video_layout({"pixels": core.beat_width})


class Size(wiring.Signature):
    """A frame's size, as the numbers of its last beat in a row and of its last row."""

    def __init__(self, core: VideoFormat) -> None:
        super().__init__(
            {"last_beat": Out(core.max_beats.bit_length()), "last_row": Out(range(MAX_HEIGHT))}
        )


def reaches(count: Value, goal: Value | int) -> Value:
    """Whether a counter on its way up to `goal` is there.

    A constant needs only its ones tested, since no smaller count has them all.
    """
    goal = Value.cast(goal)
    if not isinstance(goal, Const):
        return count == goal
    return Cat(bit for k, bit in enumerate(count) if goal.value >> k & 1).all()


class Cursor(wiring.Component):
    """Counts beats and rows, and says where the next beat lies in its frame.

    It moves on `step`. While `rewind` is high it stays at the start and reads `size`, which may
    change afterwards. `origin` is the number that `size` gives the first beat and row: with 1, a
    plain width and height can be used without a subtractor. A `fixed` last beat and last row are
    built in, and `size` is then not read.
    """

    def __init__(
        self, core: VideoFormat, *, origin: int = 0, fixed: tuple[int, int] | None = None
    ) -> None:
        self._origin, self._fixed = origin, fixed
        flags = dict.fromkeys(("starts_frame", "ends_line", "ends_frame"), Out(1))
        super().__init__({"size": In(Size(core)), "rewind": In(1), "step": In(1), **flags})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        first = self._origin
        given = tuple(map(Const, self._fixed or ())) or (self.size.last_beat, self.size.last_row)

        def held(value: Value, name: str) -> Value:
            if self._fixed:
                return value
            register = Signal(len(value), name=name, reset_less=True)
            with m.If(self.rewind):
                m.d.sync += register.eq(value)
            return register

        last_beat, last_row = held(given[0], "last_beat"), held(given[1], "last_row")
        one_beat = held(given[0] == first, "one_beat")
        in_last_row = Signal(reset_less=True)
        # The counters run one ahead, so that the flags can be registers.
        next_beat = Signal(max(len(last_beat), 2), init=first + 1, reset_less=True)
        next_row = Signal(max(len(last_row), 2), init=first + 1, reset_less=True)
        new_row = self.step & self.ends_line

        with m.If(self.rewind | new_row):
            m.d.sync += next_beat.eq(first + 1)
        with m.Elif(self.step):
            m.d.sync += next_beat.eq(next_beat + 1)
        with m.If(self.rewind):
            m.d.sync += [
                self.ends_line.eq(given[0] == first),
                in_last_row.eq(given[1] == first),
                next_row.eq(first + 1),
            ]
        with m.Elif(new_row):
            m.d.sync += [
                self.ends_line.eq(one_beat),
                in_last_row.eq(reaches(next_row, last_row)),
                next_row.eq(next_row + 1),
            ]
        with m.Elif(self.step):
            m.d.sync += self.ends_line.eq(reaches(next_beat, last_beat))
        m.d.sync += self.starts_frame.eq(self.rewind | self.starts_frame & ~self.step)
        m.d.comb += self.ends_frame.eq(self.ends_line & in_last_row)
        return m
