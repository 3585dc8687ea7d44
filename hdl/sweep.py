"""Reconstruction by raster sweeps, at a beat a tick."""

from collections.abc import Sequence
from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .cores import Core
from .counters import idempotence_register
from .line_delay import LineDelay
from .pipeline import Beat, Nearby, Pipe, Tags, blend, exceeds, split
from .registers import register_map
from .settings import Fields

__all__ = ["SWEEP_ROW", "Sweep"]

#: A sweep's row lasts at least this many ticks: a result must be stored before the next row asks.
SWEEP_ROW = 32


def _max(a: Value, b: Value) -> Value:
    return Mux(exceeds(a, b), a, b)


def _min(a: Value, b: Value) -> Value:
    return Mux(exceeds(a, b), b, a)


class Sweep(wiring.Component):
    """out = min(mask, max(marker, out at the neighbours above and to the left)).

    Along a row each pixel clamps its left neighbour: out = max(low, min(left, high)). Clamps
    compose into clamps, so a parallel prefix gives each lane its clamp of the previous beat's last
    pixel, and only that one clamp is left in the feedback loop.

    Plane 0 is the marker and plane 1 the mask. Latency is `latency` ticks and no row. Memory is
    one row. Nothing enters from outside the frame.

    Members
    -------
    first_odd:
        The first row of the stream sits half a pixel to the right.
    changed:
        The idempotence register: the result has differed from the marker since `clear`.
    """

    def __init__(self, core: Core) -> None:
        self._core = core
        self._line = LineDelay(
            width=core.beat_width, beats=max(core.max_beats, SWEEP_ROW), fast=core.fast
        )
        self._wait = self._line.latency + 1
        self._after = 2 * (core.lanes - 1).bit_length() + (4 if core.lanes > 1 else 1)
        self.latency = self._wait + 4 + self._after + core.fast
        shape = {"lanes": core.lanes, "depth": core.depth}
        super().__init__(
            {
                "tick": In(1),
                "clear": In(1),
                "settings": In(Fields(register_map(core).flow)),
                "first_odd": In(1),
                "i": In(Beat(**shape, planes=2)),
                "o": Out(Beat(**shape, planes=1)),
                "changed": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        core, depth = self._core, self._core.depth
        pipe = Pipe(m, self.tick, fast=core.fast)
        groups = [pipe.fork() for _ in range(core.lanes)]
        m.submodules.line = line = self._line
        flip, unflip = (
            Cat(Mux(Nearby(m, self.settings, fast=core.fast).dual, core.top, 0) for _ in groups)
            for _ in range(2)
        )

        # Zero in the mask shuts out the padding.
        marker, mask = (blend(self.i.inside, plane ^ flip, 0) for plane in self.i.planes)
        markers, masks, befores = [], [], []
        for group, own, limit in zip(groups, split(marker, depth), split(mask, depth), strict=True):
            own, limit = group.delay(own, self._wait - 1), group.delay(limit, self._wait - 1)
            markers.append(group.reg(_min(own, limit), "marker"))
            masks.append(group.reg(limit, "mask"))
            befores.append(group.delay(own, 5))
        coming = pipe.tags(Tags.of(self.i), self._wait - 1)
        tags = pipe.tags(coming)
        lefts = [pipe.reg(Mux(coming.start, 0, markers[-1]), "left"), *markers[:-1]]
        aboves = self._above(m, pipe, groups, coming, tags)

        lows, highs = [], []
        for group, *pixels, above in zip(groups, markers, lefts, masks, aboves, strict=True):
            own, left, limit = pixels
            near = group.reg(_max(group.reg(_max(own, left)), above[0]))
            reach = group.reg(_max(near, group.reg(_max(above[1], above[2]))))
            limit = group.delay(limit, 3)
            lows.append(group.reg(_min(reach, limit), "low"))
            highs.append(limit)
        tags = pipe.tags(tags, 3)
        highs[0] = Mux(tags.start, 0, highs[0])
        highs = [group.reg(high, "high") for group, high in zip(groups, highs, strict=True)]
        tags = pipe.tags(tags)
        # The first pixel that a sweep changes has an unchanged left neighbour, so `low` shows it.
        pairs = zip(groups, befores, lows, strict=True)
        differs = Cat(group.cut(before != low) for group, before, low in pairs)
        changed = idempotence_register(m, differs, pipe.tags(tags, core.fast), self.clear)

        result = Cat(self._carry(groups, lows, highs))
        tags = pipe.tags(tags, self._after - 1)
        m.d.comb += [
            self.changed.eq(changed),
            line.tick.eq(self.tick),
            line.read_wrap.eq(self.i.start),
            line.write_wrap.eq(tags.start),
            line.i.eq(result),
        ]
        pipe.tags(tags, 1 + core.fast).drive(m, self.o, [pipe.cut(result ^ unflip)])
        return m

    def _above(
        self, m: Module, pipe: Pipe, groups: Sequence[Pipe], coming: Tags, tags: Tags
    ) -> list[list[Value]]:
        """Each lane's results at its three neighbours above, a tick after `tags`; 0 if none."""
        settings, depth = Nearby(m, self.settings, fast=pipe.fast), self._core.depth
        up = pipe.state("up", coming.start, lambda _: tags.live)
        odd = pipe.state("odd", coming.start, lambda odd: Mux(tags.live, ~odd, self.first_odd))
        to_left = up & Mux(settings.hex, ~odd, settings.diagonal)
        to_right = up & Mux(settings.hex, odd, settings.diagonal)

        row = split(pipe.reg(self._line.o, "above"), depth)
        row = [pipe.reg(row[-1]), *row, self._line.o[:depth]]
        last = len(groups) - 1
        return [
            [
                group.reg(Mux(to_left & ~tags.start if k == 0 else to_left, row[k], 0)),
                group.reg(Mux(up, row[k + 1], 0)),
                group.reg(Mux(to_right & ~coming.start if k == last else to_right, row[k + 2], 0)),
            ]
            for k, group in enumerate(groups)
        ]

    def _carry(self, groups: Sequence[Pipe], lows: list[Value], highs: list[Value]) -> list[Value]:
        """Run the clamps along the row."""
        last, lanes = groups[-1], len(groups)
        carry = Signal(self._core.depth, reset_less=True)
        if lanes == 1:
            # `high` is the mask or 0, so it is below `low` only at the start of a row.
            last.update(carry, _max(lows[0], _min(carry, highs[0])))
            return [carry]

        span = 1
        while span < lanes:
            steps = []
            for k, (group, low, high) in enumerate(zip(groups, lows, highs, strict=True)):
                if k & span:
                    before = (k & -span) - 1
                    low = group.reg(_max(group.reg(low), group.reg(_min(lows[before], high))))
                    high = group.delay(_min(highs[before], high), 2)
                else:
                    low, high = group.delay(low, 2), group.delay(high, 2)
                steps.append((low, high))
            lows, highs = [low for low, _ in steps], [high for _, high in steps]
            span *= 2

        # With low <= high, the loop's two comparisons run side by side.
        low, high = last.reg(lows[-1]), last.reg(_max(lows[-1], highs[-1]))
        last.update(carry, Mux(exceeds(low, carry), low, _min(carry, high)))
        previous = last.reg(carry, "previous")
        results = [
            group.reg(_max(group.delay(low, 3), group.reg(_min(previous, group.delay(high, 2)))))
            for group, low, high in zip(groups[:-1], lows, highs, strict=False)
        ]
        return [*results, last.reg(previous)]
