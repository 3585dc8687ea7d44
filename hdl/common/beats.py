"""What travels down the processor's pipeline: beats of pixels, tagged with their place.

A beat is the pixels of one clock, one for each lane. A plane is one image; up to three travel side
by side, so that a later stage can still read the input of an earlier one.
"""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from amaranth import Format, Module, Mux, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import Out

__all__ = ["Beat", "BeatPort", "Tags", "pixel_layout"]

#: The most rows that a frame may have: every row counter has 16 bits.
MAX_HEIGHT = 65535


class _Pixels(data.ArrayLayout):
    """An array that is a single wire in the generated netlist.

    For a plain `ArrayLayout` signal `x`, Amaranth adds a wire for each element, named `x[0]` and so
    on. Yosys's ABC9 flow gives the bits of `x` those same names, and can fail on the clash.
    """

    def format(self, value: Value, format_spec: str) -> Format:
        return Format("{:x}", Value.cast(value))


def pixel_layout(*, lanes: int, depth: int) -> data.ArrayLayout:
    """One plane's pixels in a beat. Lane 0 is the leftmost pixel, in the low bits."""
    return _Pixels(depth, lanes)


class Beat(wiring.Signature):
    """A beat on its way from one block to the next. The clock enable moves it, not a handshake.

    Members
    -------
    start:
        This is the first beat of a row.
    live:
        The row belongs to the frame. Other rows only fill and flush the pipeline.
    inside:
        A bit for each lane, set if the lane lies within the frame's width.
    planes:
        A `pixel_layout` for each image.
    """

    def __init__(self, *, lanes: int, depth: int, planes: int) -> None:
        super().__init__(
            {
                "start": Out(1),
                "live": Out(1),
                "inside": Out(lanes),
                "planes": Out(pixel_layout(lanes=lanes, depth=depth)).array(planes),
            }
        )


class BeatPort(Protocol):
    """A port with the signature `Beat`."""

    start: Value
    live: Value
    inside: Value
    planes: Sequence[data.View]


class Tags(NamedTuple):
    """The members of a `Beat` that give its place in the frame."""

    start: Value
    live: Value
    inside: Value

    @classmethod
    def of(cls, beat: BeatPort) -> "Tags":
        return cls(beat.start, beat.live, beat.inside)

    @property
    def pixels(self) -> Value:
        """A bit for each lane, set if it holds a pixel of the frame."""
        return Mux(self.live, self.inside, 0)

    def drive(self, m: Module, beat: BeatPort, planes: Sequence[Value]) -> None:
        """Connect these tags and `planes` to the port `beat`."""
        for port, value in zip((*Tags.of(beat), *beat.planes), (*self, *planes), strict=True):
            m.d.comb += port.eq(value)
