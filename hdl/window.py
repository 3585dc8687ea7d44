"""The 3x3 and hexagonal neighbourhood of each lane."""

from collections.abc import Sequence
from typing import Any

from amaranth import Cat, Const, Module, Mux, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .line_delay import LinePort
from .pipeline import Beat, Nearby, Pipe, Tags, blend, split

__all__ = ["Edges", "Window", "hex_shift"]


def hex_shift(taps: Sequence[Value], shifted: Value) -> list[Value]:
    """The taps of an even row's hexagon, moved one right above and below in `shifted` lanes."""
    return [
        blend(shifted, taps[k + 1], tap) if k in (0, 1, 6, 7) else tap for k, tap in enumerate(taps)
    ]


class Edges(wiring.Signature):
    """Which neighbours lie in the frame; `shifted` on an odd row of the hexagonal grid."""

    def __init__(self, lanes: int) -> None:
        widths = {"above": 1, "below": 1, "left": lanes, "right": lanes, "shifted": 1}
        super().__init__({name: Out(width) for name, width in widths.items()})


class Window(wiring.Component):
    """The neighbours of plane 0, with all planes delayed to match.

    Latency is one row and `latency` ticks, at a beat a tick. Memory, through `line`, is two rows
    of plane 0 and one of each other plane.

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
    invert:
        Complement the taps. The planes of `o` stay as they came.
    replicate, outside:
        Taps outside the frame repeat the nearest pixel, or else hold `outside`.
    taps:
        Nine words in raster order, as an even row sees them.
    edges:
        Aligned with `taps`, but a tick ahead of them when both `fill` and `fast`.
    """

    def __init__(self, *, lanes: int, depth: int, planes: int, fill: bool, fast: bool) -> None:
        self._lanes, self._depth, self._fill, self._fast = lanes, depth, fill, fast
        self.latency = 4 if fill and fast else 2
        beat, word = Beat(lanes=lanes, depth=depth, planes=planes), lanes * depth
        super().__init__(
            {
                "tick": In(1),
                "hex": In(1),
                "invert": In(1),
                "replicate": In(1),
                "outside": In(depth),
                "i": In(beat),
                "o": Out(beat),
                "taps": Out(word).array(9),
                "edges": Out(Edges(lanes)),
                "line": Out(LinePort(word * (planes + 1))),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        pipe = Pipe(m, self.tick, fast=self._fast)
        lanes, depth = self._lanes, self._depth
        cuts = int(self._fill and self._fast)
        # A fast grey cell's lanes lie far apart, so each has its own copy of what all of them read.
        spread = self._fast and depth > 1
        near = [Nearby(m, self, fast=spread) for _ in range(lanes)]
        flip = Cat(Mux(own.invert, (1 << depth) - 1, 0) for own in near)

        def stand_in(nearest: Value) -> Value:
            if not spread:
                return Mux(self.replicate, nearest, self.outside.replicate(lanes))
            return blend(
                Cat(own.replicate for own in near), nearest, Cat(own.outside for own in near)
            )

        entering = pipe.tags(Tags.of(self.i))
        below = pipe.reg(self.i.planes[0] ^ flip, "below")
        above, centre, *others = split(self.line.late, lanes * depth)
        m.d.comb += [
            self.line.wrap.eq(entering.start),
            self.line.now.eq(Cat(centre, below, *(pipe.reg(p) for p in self.i.planes[1:]))),
        ]

        live = pipe.state("row_live", self.i.start, lambda _: entering.live)
        has_above = pipe.state("has_above", self.i.start, lambda _: live)
        odd = pipe.state("odd", self.i.start, lambda odd: self.hex & live & ~odd)

        rows = [above, centre, below]
        if self._fill:
            rows[0] = Mux(has_above, above, stand_in(centre))
            rows[2] = Mux(entering.live, below, stand_in(centre))
        coming = pipe.tags(entering._replace(live=live), cuts)
        tags = pipe.tags(coming)
        has_left = Cat(~tags.start, ~Const(0, lanes - 1))
        has_right = Cat(tags.inside[1:], coming.inside[0] & ~coming.start)

        taps: list[Value] = []
        groups = [pipe.fork() for _ in rows]
        for row, group in zip(rows, groups, strict=True):
            following = group.delay(row, cuts)
            middle = group.reg(following, "middle")
            left = Cat(group.reg(middle[-depth:], "left"), middle[:-depth])
            right = Cat(middle[depth:], following[:depth])
            if self._fill:
                left = blend(has_left, left, stand_in(middle))
                right = blend(has_right, right, stand_in(middle))
            taps += [left, middle, right]

        shifted = pipe.delay(odd, cuts + 1)
        if self._fill:
            coming_odd = pipe.delay(odd, cuts)
            copies = [pipe.fork().reg(coming_odd) for _ in range(lanes * spread)]
            taps = hex_shift(taps, Cat(copies or shifted))
        taps = [groups[k // 3].delay(tap, cuts) for k, tap in enumerate(taps)]
        m.d.comb += [port.eq(tap) for port, tap in zip(self.taps, taps, strict=True)]
        m.d.comb += [
            self.edges.above.eq(pipe.delay(has_above, cuts + 1)),
            self.edges.below.eq(pipe.delay(entering.live, cuts + 1)),
            self.edges.left.eq(has_left),
            self.edges.right.eq(has_right),
            self.edges.shifted.eq(shifted),
        ]
        carried = pipe.fork()
        planes = [taps[4] ^ flip, *(carried.delay(plane, self.latency - 1) for plane in others)]
        pipe.tags(tags, cuts).drive(m, self.o, planes)
        return m
