"""What a grey cell computes for one pixel."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .cores import Core
from .flat import flat_extreme, flat_latency
from .pipeline import Nearby, Pipe, exceeds, route, split
from .ranking import RANKING_LATENCY, rank_taps
from .registers import GreyMode, Limit, register_map
from .settings import Fields
from .window import Edges

__all__ = ["GreyLane"]


class GreyLane(wiring.Component):
    """One lane of a `GreyCell`, from its window to its outgoing planes, in `latency` ticks.

    Members
    -------
    used:
        Some outgoing plane takes the result.
    counted:
        The taps that take part, if the window fills them; `edges` if it does not.
    i, o:
        The pixel of each plane, before and after. With one plane, `o` is the result.
    differs:
        The result is not the pixel of plane 0.
    """

    def __init__(self, core: Core, *, planes: int) -> None:
        self._core = core
        self._has_modes = core.has("weights") or core.has("thinning")
        self._order_ticks = RANKING_LATENCY if core.ranks else flat_latency(core.fast)
        self._mode_ticks = 1 + 2 * core.fast if self._has_modes else int(core.fast)
        limit_ticks = 1 + core.fast if core.has("geodesic") else 0
        self.latency = self._order_ticks + self._mode_ticks + limit_ticks + core.fast
        super().__init__(
            {
                "tick": In(1),
                "settings": In(Fields(register_map(core).grey[0])),
                "used": In(1),
                "counted": In(9),
                "taps": In(core.depth).array(9),
                "edges": In(Edges(1)),
                "i": In(core.depth).array(planes),
                "o": Out(core.depth).array(planes),
                "differs": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        core, depth = self._core, self._core.depth
        settings = Nearby(m, self.settings, fast=core.fast)
        pipe = Pipe(m, self.tick, fast=core.fast)
        head = pipe.when(self.used)
        if core.ranks:
            sup, weight, inf = rank_taps(head, core, self.taps, list(self.counted), settings)
        else:
            shared = (head, self.taps, self.edges, settings)
            sup = flat_extreme(*shared, settings.mask, largest=True)
            weight = inf = Const(0, depth)
            if core.has("thinning"):
                inf = flat_extreme(*shared, settings.inner, largest=False)

        flip = Mux(settings.invert, core.top, 0)
        centre = pipe.delay(self.i[0], self._order_ticks)
        if self._has_modes:
            result = pipe.reg(
                self._apply_mode(pipe, settings, sup, weight, inf, centre ^ flip) ^ flip
            )
        else:
            result = pipe.cut(sup[:depth] ^ flip)
        planes = [pipe.delay(centre, self._mode_ticks)]
        if others := self.i[1:]:
            planes += split(pipe.delay(Cat(others), self._order_ticks + self._mode_ticks), depth)

        if core.has("geodesic"):
            over = pipe.cut(exceeds(result, planes[1]), "over")
            result, planes = pipe.cut(result), [pipe.cut(plane) for plane in planes]
            limited = Mux(over, settings.limit == Limit.MIN, settings.limit == Limit.MAX)
            result = pipe.reg(Mux(limited, planes[1], result), "result")
            planes = [pipe.reg(plane) for plane in planes]

        outgoing = route(settings, planes, result) if others else [result]
        m.d.comb += [port.eq(pipe.cut(p)) for port, p in zip(self.o, outgoing, strict=True)]
        m.d.comb += self.differs.eq(pipe.cut(result != planes[0]))
        return m

    def _apply_mode(
        self, pipe: Pipe, settings: Any, sup: Value, weight: Value, inf: Value, centre: Value
    ) -> Value:
        """The mode's result, after two optional registers."""
        core, mode = self._core, settings.mode
        minuend, subtrahend = sup, Const(0, core.depth)
        if core.has("weights"):
            subtrahend = Mux(mode == GreyMode.VOLUMIC, weight, settings.bias)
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
