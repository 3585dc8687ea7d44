"""The grey cell."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .binary_cell import route
from .cores import Core
from .counters import idempotence_register
from .flat import flat_extreme, flat_latency
from .line_delay import LinePort
from .pipeline import Beat, Pipe, Tags, exceeds, split
from .ranking import RANKING_LATENCY, rank_taps
from .registers import Border, GreyMode, Limit, register_map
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
        The idempotence register: the result has differed from plane 0 since `clear`.
    """

    def __init__(self, core: Core, *, alone: bool = False) -> None:
        if alone and core.has("geodesic"):
            raise ValueError("a cell alone has no second plane; leave out the geodesic feature")
        self._core, self._alone = core, alone
        self._ranking = core.has("weights") or core.has("rank")
        self._has_modes = core.has("weights") or core.has("thinning")
        shape = {"lanes": core.lanes, "depth": core.depth, "planes": 1 if alone else core.planes}
        self._window = Window(**shape, fill=self._ranking, fast=core.fast)
        self._order_ticks = RANKING_LATENCY if self._ranking else flat_latency(core.fast)
        self._mode_ticks = 1 + 2 * core.fast if self._has_modes else int(core.fast)
        self._limit_ticks = 1 + core.fast if core.has("geodesic") else 0
        self._own_ticks = self._order_ticks + self._mode_ticks + self._limit_ticks
        self.latency = self._window.latency + self._own_ticks + core.fast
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
        core, settings = self._core, self.settings
        pipe = Pipe(m, self.tick, fast=core.fast)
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

        lanes = [self._lane(Pipe(m, self.tick, fast=core.fast), k) for k in range(core.lanes)]
        results, carried = [result for result, _, _ in lanes], [planes for _, planes, _ in lanes]
        tags = pipe.tags(Tags.of(window.o), self._own_ticks)
        centres = [planes[0] for planes in carried]
        changed = idempotence_register(m, centres, results, tags, self.clear, fast=core.fast)
        m.d.comb += self.changed.eq(changed)

        routed = [
            [group.cut(p) for p in ([result] if self._alone else route(settings, planes, result))]
            for result, planes, group in lanes
        ]
        pipe.tags(tags, core.fast).drive(m, self.o, [Cat(p) for p in zip(*routed, strict=True)])
        return m

    def _lane(self, pipe: Pipe, lane: int) -> tuple[Value, list[Value], Pipe]:
        """One lane's result, the planes delayed to match, and the group that holds them."""
        core, settings, window = self._core, self.settings, self._window
        depth, tail = core.depth, pipe.fork()
        taps = [split(tap, depth)[lane] for tap in window.taps]
        if self._ranking:
            sup, weight, inf = rank_taps(pipe, core, taps, self._counted(lane), settings)
        else:
            shared = (pipe, taps, window.edges, lane)
            sup = flat_extreme(*shared, settings.mask, settings, largest=True)
            weight = inf = Const(0, depth)
            if core.has("thinning"):
                inf = flat_extreme(*shared, settings.inner, settings, largest=False)

        flip = Mux(settings.invert, core.top, 0)
        centre, *others = (split(plane, depth)[lane] for plane in window.o.planes)
        centre = tail.delay(centre, self._order_ticks)
        if self._has_modes:
            result = tail.reg(self._apply_mode(tail, sup, weight, inf, centre ^ flip) ^ flip)
        else:
            result = tail.cut(sup[:depth] ^ flip)
        planes = [tail.delay(centre, self._mode_ticks)]
        if others:
            planes += split(tail.delay(Cat(others), self._order_ticks + self._mode_ticks), depth)

        if core.has("geodesic"):
            over = tail.cut(exceeds(result, planes[1]), "over")
            result, planes = tail.cut(result), [tail.cut(plane) for plane in planes]
            limited = Mux(over, settings.limit == Limit.MIN, settings.limit == Limit.MAX)
            result = tail.reg(Mux(limited, planes[1], result), "result")
            planes = [tail.reg(plane) for plane in planes]
        return result, planes, tail

    def _counted(self, lane: int) -> list[Value]:
        """Which of a lane's filled taps take part."""
        settings, edges = self.settings, self._window.edges
        mask = settings.mask | settings.inner if self._core.has("thinning") else settings.mask
        rows = (edges.above, Const(1), edges.below)
        columns = (edges.left[lane], Const(1), edges.right[lane])
        inside = hex_shift([row & column for row in rows for column in columns], edges.shifted)
        keeps = settings.border != Border.IGNORE
        return [bit & (within | keeps) for bit, within in zip(mask, inside, strict=True)]

    def _apply_mode(
        self, pipe: Pipe, sup: Value, weight: Value, inf: Value, centre: Value
    ) -> Value:
        """The mode's result, after two optional registers."""
        core, mode = self._core, self.settings.mode
        minuend, subtrahend = sup, Const(0, core.depth)
        if core.has("weights"):
            subtrahend = Mux(mode == GreyMode.VOLUMIC, weight, self.settings.bias)
        keep: Value = Const(0)
        if core.has("thinning"):
            hit = mode == GreyMode.HIT_OR_MISS
            minuend, subtrahend = Mux(hit, inf, minuend), Mux(hit, sup[: core.depth], subtrahend)
            centre = pipe.cut(centre)
            over = pipe.cut(exceeds(centre, pipe.cut(sup[: core.depth])), "over")
            beyond = pipe.cut(exceeds(centre, pipe.cut(inf)), "beyond")
            keep = (mode == GreyMode.THIN) & (beyond | ~over)
            centre = pipe.cut(centre)
        difference = pipe.cut(pipe.cut(minuend) - pipe.cut(subtrahend), "difference")
        overflow = difference[core.depth : -1].any()
        clipped = Mux(difference[-1], 0, Mux(overflow, core.top, difference[: core.depth]))
        return Mux(keep, centre, clipped)
