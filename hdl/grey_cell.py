"""The grey cell."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .cores import Core
from .counters import idempotence_register
from .grey_lane import GreyLane
from .line_delay import LinePort
from .pipeline import Beat, Pipe, Tags, local_copy, split
from .registers import Border, register_map
from .settings import Fields
from .window import Window, hex_shift

__all__ = ["GreyCell"]


class GreyCell(wiring.Component):
    """One 3x3 or hexagonal step on plane 0 (after Bonton, Dérutin, Gallice and Grouche).

    With s the SUP of tap + weight over `mask`, and i the INF over `inner`, the modes give:

    ===========  ====================================================================
    SUP          s - `bias`, clipped; with a `rank`, that order statistic in place of s
    VOLUMIC      the tap that gave s
    THIN         s if s < centre <= i, else the centre
    HIT_OR_MISS  i - s, or 0
    ===========  ====================================================================

    `invert` gives the duals. The result is then limited by plane 1, and each outgoing plane is
    that result or an incoming plane. The cell holds only the logic of the core's features.

    Latency is one row and `latency` ticks, at a beat a tick. Memory is two rows of plane 0 and one
    of each other plane. Taps outside the frame are ignored, constant or replicated.

    Parameters
    ----------
    core:
        Gives lanes, depth, planes and features.
    alone:
        Carry plane 0 only, and give the result in its place.

    Members
    -------
    changed:
        The idempotence register: the result has differed from plane 0 since `clear`. It stays
        clear while no outgoing plane takes the result.
    """

    def __init__(self, core: Core, *, alone: bool = False) -> None:
        if alone and core.has("geodesic"):
            raise ValueError("a cell alone has no second plane; leave out the geodesic feature")
        self._core = core
        planes = 1 if alone else core.planes
        shape = {"lanes": core.lanes, "depth": core.depth, "planes": planes}
        self._window = Window(**shape, fill=core.ranks, fast=core.fast)
        self._lanes = [GreyLane(core, planes=planes) for _ in range(core.lanes)]
        self.latency = self._window.latency + self._lanes[0].latency
        super().__init__(
            {
                "tick": In(1),
                "clear": In(1),
                "settings": In(Fields(register_map(core).grey[0])),
                "i": In(Beat(**shape)),
                "o": Out(Beat(**shape)),
                "line": Out(LinePort(len(self._window.line.now))),
                "changed": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        core, settings, lanes = self._core, self.settings, self._lanes
        m.submodules.window = window = self._window
        wiring.connect(m, wiring.flipped(self.i), window.i)
        wiring.connect(m, wiring.flipped(self.line), window.line)
        m.d.comb += [
            window.tick.eq(self.tick),
            window.hex.eq(settings.hex),
            window.invert.eq(settings.invert),
            window.replicate.eq(settings.border[1]),
            window.outside.eq(settings.outside),
        ]

        pipe = Pipe(m, self.tick, fast=core.fast)
        used: Value = Const(1)
        if len(self.o.planes) > 1:
            used = Cat(getattr(settings, f"route{k}").all() for k in range(core.planes)).any()
        used = local_copy(m, used) if core.fast else used
        for k, lane in enumerate(lanes):
            m.submodules[f"lane{k}"] = lane
            wiring.connect(m, wiring.flipped(settings), lane.settings)
            words = zip((*lane.taps, *lane.i), (*window.taps, *window.o.planes), strict=True)
            m.d.comb += [port.eq(split(word, core.depth)[k]) for port, word in words]
            m.d.comb += [
                lane.tick.eq(self.tick),
                lane.used.eq(used),
                lane.counted.eq(pipe.cut(self._counted(k), "counted") if core.ranks else 0),
                lane.edges.above.eq(window.edges.above),
                lane.edges.below.eq(window.edges.below),
                lane.edges.left.eq(window.edges.left[k]),
                lane.edges.right.eq(window.edges.right[k]),
                lane.edges.shifted.eq(window.edges.shifted),
            ]

        tags = pipe.tags(Tags.of(window.o), lanes[0].latency)
        tags.drive(m, self.o, [Cat(p) for p in zip(*(lane.o for lane in lanes), strict=True)])
        differs = Mux(used, Cat(lane.differs for lane in lanes), 0)
        m.d.comb += self.changed.eq(idempotence_register(m, differs, tags, self.clear))
        return m

    def _counted(self, lane: int) -> Value:
        """Which of a lane's filled taps take part."""
        settings, edges = self.settings, self._window.edges
        mask = settings.mask | settings.inner if self._core.has("thinning") else settings.mask
        rows = (edges.above, Const(1), edges.below)
        columns = (edges.left[lane], Const(1), edges.right[lane])
        inside = hex_shift([row & column for row in rows for column in columns], edges.shifted)
        return Mux(settings.border == Border.IGNORE, mask & Cat(inside), mask)
