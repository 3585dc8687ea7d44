"""Reconstruction by raster sweeps, at the full pixel rate."""

from collections.abc import Sequence

from amaranth import Cat, Module, Mux, Value
from amaranth.lib.wiring import In, Out

from ..common.beats import Beat, Tags
from ..common.fanout import Nearby
from ..common.logic import blend, exceeds, split
from ..common.stages import Pipe, Pipelined
from .cores import Core
from .counters import idempotence_register
from .line_delay import LineDelay
from .register_bank import Fields
from .registers import register_map

__all__ = ["SWEEP_ROW", "Sweep"]

#: A sweep's row lasts at least this many enabled clocks, so that a result is in the line memory
#: before the next row reads it.
SWEEP_ROW = 32


def _max(a: Value, b: Value) -> Value:
    return Mux(exceeds(a, b), a, b)


def _min(a: Value, b: Value) -> Value:
    return Mux(exceeds(a, b), b, a)


class Sweep(Pipelined):
    """out = min(mask, max(marker, out at the neighbours above and to the left)).

    Along a row each pixel clamps its left neighbour: out = max(low, min(left, high)). Clamps
    compose into clamps, so a parallel prefix gives each lane its clamp of the previous beat's last
    pixel, and only that one clamp is left in the feedback loop.

    Plane 0 is the marker and plane 1 the mask. Latency is `latency` enabled clocks and no row, at
    a beat on each. Memory is one row. Nothing enters from outside the frame.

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
        shape = {"lanes": core.lanes, "depth": core.depth}
        super().__init__(
            {
                "clear": In(1),
                "settings": In(Fields(register_map(core).flow)),
                "first_odd": In(1),
                "i": In(Beat(**shape, planes=2)),
                "o": Out(Beat(**shape, planes=1)),
                "changed": Out(1),
            }
        )

    def build(self, m: Module) -> int:
        core, depth = self._core, self._core.depth
        pipe = Pipe(m, self.enable, fast=core.fast)
        groups = [pipe.fork() for _ in range(core.lanes)]
        m.submodules.line = line = self._line
        flip, unflip = (
            Cat(Mux(Nearby(m, self.settings, fast=core.fast).dual, core.top, 0) for _ in groups)
            for _ in range(2)
        )

        # Zero in the mask shuts out the padding.
        marker, mask = (blend(self.i.inside, plane.as_value() ^ flip, 0) for plane in self.i.planes)
        markers, masks, originals = [], [], []
        for group, own, limit in zip(groups, split(marker, depth), split(mask, depth), strict=True):
            # Wait for the row above to come out of the line memory.
            own, limit = group.delay(own, line.latency), group.delay(limit, line.latency)
            markers.append(group.reg(_min(own, limit), "marker"))
            masks.append(group.reg(limit, "mask"))
            originals.append(own)
        coming = pipe.tags(Tags.of(self.i), line.latency)
        tags = pipe.tags(coming)
        lefts = [pipe.previous(Mux(coming.start, 0, markers[-1]), "left"), *markers[:-1]]
        aboves = self._above(m, pipe, groups, coming, tags)

        lows, highs = [], []
        for group, *pixels, above in zip(groups, markers, lefts, masks, aboves, strict=True):
            own, left, limit = pixels
            near = group.reg(_max(group.reg(_max(own, left)), above[0]))
            reach = group.reg(_max(near, group.reg(_max(above[1], above[2]))))
            limit = group.match(limit, reach)
            lows.append(group.reg(_min(reach, limit), "low"))
            highs.append(limit)
        tags = pipe.match_tags(tags, highs[0])
        highs[0] = Mux(tags.start, 0, highs[0])
        highs = [group.reg(high, "high") for group, high in zip(groups, highs, strict=True)]
        tags = pipe.tags(tags)
        # The first pixel that a sweep changes has an unchanged left neighbour, so `low` shows it.
        pairs = zip(groups, originals, lows, strict=True)
        differs = Cat(group.fast_reg(group.match(own, low) != low) for group, own, low in pairs)
        changed = idempotence_register(m, differs, pipe.match_tags(tags, differs), self.clear)

        result = Cat(self._carry(groups, lows, highs))
        tags = pipe.match_tags(tags, result, early=1)
        m.d.comb += [
            self.changed.eq(changed),
            line.enable.eq(self.enable),
            line.read_wrap.eq(self.i.start),
            line.write_wrap.eq(tags.start),
            line.i.eq(result),
        ]
        output = pipe.fast_reg(result ^ unflip)
        pipe.match_tags(tags, output).drive(m, self.o, [output])
        return pipe.age(output)

    def _above(
        self, m: Module, pipe: Pipe, groups: Sequence[Pipe], coming: Tags, tags: Tags
    ) -> list[list[Value]]:
        """Each lane's results at its three neighbours above, a clock after `tags`; 0 if none."""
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
        depth = self._core.depth
        if lanes == 1:
            # `high` is the mask or 0, so it is below `low` only at the start of a row.
            return [last.feedback(depth, "carry", lambda left: _max(lows[0], _min(left, highs[0])))]

        # A Sklansky prefix: after each round, a lane's clamp covers twice as many lanes.
        span = 1
        while span < lanes:
            steps = []
            for k, (group, low, high) in enumerate(zip(groups, lows, highs, strict=True)):
                if k & span:
                    before = (k & -span) - 1
                    low = group.reg(_max(group.reg(low), group.reg(_min(lows[before], high))))
                    high = _min(highs[before], high)
                steps.append((group, low, high))
            slowest = Cat(low for _, low, _ in steps)
            lows = [group.match(low, slowest) for group, low, _ in steps]
            highs = [group.match(high, slowest) for group, _, high in steps]
            span *= 2

        # With low <= high, the loop's two comparisons run side by side.
        low, high = last.reg(lows[-1]), last.reg(_max(lows[-1], highs[-1]))
        carry = last.feedback(
            depth, "carry", lambda left: Mux(exceeds(low, left), low, _min(left, high))
        )
        previous = last.previous(carry)
        results = []
        for group, low, high in zip(groups[:-1], lows, highs, strict=False):
            capped = group.reg(_min(previous, group.match(high, previous)))
            results.append(group.reg(_max(group.match(low, capped), capped)))
        # `previous` is also the last lane's own result, a clock on. One more lines it up.
        return [*results, last.reg(previous)]
