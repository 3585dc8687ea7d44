"""The 3x3 and hexagonal neighbourhood of each lane."""

from collections.abc import Sequence
from typing import Protocol

from amaranth import Cat, Const, Module, Mux, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..common.beats import Beat, Tags, pixel_layout
from ..common.fanout import Nearby
from ..common.logic import blend
from ..common.stages import Pipe, Pipelined
from .line_delay import LinePort

__all__ = ["Edges", "EdgesPort", "Window", "hex_shift"]


def hex_shift(taps: Sequence[Value], shifted: Value) -> list[Value]:
    """The taps of the hexagonal grid, whose odd rows sit half a pixel to the right.

    On an even row the hexagon is the 3x3 window less its two right corners. In the lanes that are
    `shifted`, the taps above and below come from one column further right.
    """
    return [
        blend(shifted, taps[k + 1], tap) if k in (0, 1, 6, 7) else tap for k, tap in enumerate(taps)
    ]


class Edges(wiring.Signature):
    """Which neighbours lie in the frame: the rows `above` and `below`, and for each lane the
    columns `left` and `right`. `shifted` is high on an odd row of the hexagonal grid."""

    def __init__(self, lanes: int) -> None:
        widths = {"above": 1, "below": 1, "left": lanes, "right": lanes, "shifted": 1}
        super().__init__({name: Out(width) for name, width in widths.items()})


class EdgesPort(Protocol):
    """A port with the signature `Edges`."""

    above: Value
    below: Value
    left: Value
    right: Value
    shifted: Value


class Window(Pipelined):
    """The neighbours of each pixel of plane 0, with all planes delayed to match.

    The incoming row is the window's bottom row, and the line memory gives the two above it. Two
    registers on each row then give the three columns.

    Latency is one row and `latency` enabled clocks, at a beat on each. Memory, through `line`, is
    two rows of plane 0 and one of each other plane.

    Parameters
    ----------
    lanes, depth, planes:
        The shape of a `Beat`.
    fill:
        Put the border and the hexagonal shift into the taps. Without it taps outside the frame
        are arbitrary, and the user applies `edges` to its masks, which takes less logic.
    fast:
        See `Core`.

    Members
    -------
    hex:
        The grid is hexagonal.
    invert:
        Complement the taps. The planes of `o` stay as they came.
    replicate, outside:
        Taps outside the frame repeat the nearest pixel, or else hold `outside`.
    taps:
        The nine neighbours in raster order, each with a pixel for every lane; aligned with `o`.
    edges:
        Aligned with `taps`, but one enabled clock ahead of them when both `fill` and `fast`.
    """

    def __init__(self, *, lanes: int, depth: int, planes: int, fill: bool, fast: bool) -> None:
        self._lanes, self._depth, self._fill, self._fast = lanes, depth, fill, fast
        beat = Beat(lanes=lanes, depth=depth, planes=planes)
        pixels = pixel_layout(lanes=lanes, depth=depth)
        # A word of the line memory: two rows of plane 0, and the other planes.
        self._stored = data.StructLayout(
            {"upper": pixels, "lower": pixels, "others": data.ArrayLayout(pixels, planes - 1)}
        )
        super().__init__(
            {
                "hex": In(1),
                "invert": In(1),
                "replicate": In(1),
                "outside": In(depth),
                "i": In(beat),
                "o": Out(beat),
                "taps": Out(pixels).array(9),
                "edges": Out(Edges(lanes)),
                "line": Out(LinePort(self._stored.size)),
            }
        )

    def build(self, m: Module) -> int:
        pipe = Pipe(m, self.enable, fast=self._fast)
        lanes, depth = self._lanes, self._depth
        # On a fast core, a register follows each of the two layers of border multiplexers.
        extra = int(self._fill and self._fast)
        # A fast grey cell's lanes lie far apart, so each has its own copy of what all of them read.
        spread = self._fast and depth > 1
        near = [Nearby(m, self, fast=spread) for _ in range(lanes)]
        flip = Cat(Mux(own.invert, (1 << depth) - 1, 0) for own in near)

        def border(nearest: Value) -> Value:
            """What stands in for a missing neighbour of `nearest`."""
            if not spread:
                return Mux(self.replicate, nearest, self.outside.replicate(lanes))
            return blend(
                Cat(own.replicate for own in near), nearest, Cat(own.outside for own in near)
            )

        entering = pipe.tags(Tags.of(self.i))
        below = pipe.reg(self.i.planes[0].as_value() ^ flip, "below")
        late = self._stored(self.line.late)
        above, centre = late.upper.as_value(), late.lower.as_value()
        m.d.comb += [
            self.line.wrap.eq(entering.start),
            self.line.now.eq(Cat(centre, below, *(pipe.reg(p) for p in self.i.planes[1:]))),
        ]

        # These describe the centre row, and change as a new row enters below it.
        live = pipe.state("row_live", self.i.start, lambda _: entering.live)
        has_above = pipe.state("has_above", self.i.start, lambda _: live)
        odd = pipe.state("odd", self.i.start, lambda odd: self.hex & live & ~odd)

        rows = [above, centre, below]
        if self._fill:
            rows[0] = Mux(has_above, above, border(centre))
            rows[2] = Mux(entering.live, below, border(centre))
        coming = pipe.tags(entering._replace(live=live), extra)
        tags = pipe.tags(coming)
        has_left = Cat(~tags.start, ~Const(0, lanes - 1))
        has_right = Cat(tags.inside[1:], coming.inside[0] & ~coming.start)

        taps: list[Value] = []
        groups = [pipe.fork() for _ in rows]
        for row, group in zip(rows, groups, strict=True):
            following = group.delay(row, extra)
            middle = group.reg(following, "middle")
            left = Cat(group.previous(middle[-depth:], "left"), middle[:-depth])
            right = Cat(middle[depth:], following[:depth])
            if self._fill:
                left = blend(has_left, left, border(middle))
                right = blend(has_right, right, border(middle))
            taps += [left, middle, right]

        # The flags and the line memory's output are aligned with `entering`.
        to_middle = pipe.age(tags.start) - pipe.age(entering.start)
        shifted = pipe.delay(odd, to_middle)
        if self._fill:
            coming_odd = pipe.delay(odd, extra)
            copies = [pipe.fork().reg(coming_odd) for _ in range(lanes * spread)]
            taps = hex_shift(taps, Cat(copies or shifted))
        taps = [groups[k // 3].delay(tap, extra) for k, tap in enumerate(taps)]
        m.d.comb += [port.eq(tap) for port, tap in zip(self.taps, taps, strict=True)]
        m.d.comb += [
            self.edges.above.eq(pipe.delay(has_above, to_middle)),
            self.edges.below.eq(pipe.delay(entering.live, to_middle)),
            self.edges.left.eq(has_left),
            self.edges.right.eq(has_right),
            self.edges.shifted.eq(shifted),
        ]
        carried = pipe.fork()
        others = [carried.delay(plane, to_middle + extra) for plane in late.others]
        leaving = pipe.tags(tags, extra)
        leaving.drive(m, self.o, [taps[4] ^ flip, *others])
        return pipe.age(leaving.start)
