"""A grey cell's arithmetic against the definitions, which only count and compare."""

from functools import reduce

from amaranth import Cat, Const, Mux, Value

from morphpipe.hdl import Core
from morphpipe.hdl.common.stages import ENABLE_LEAD
from morphpipe.hdl.processor.grey_lane import GreyLane
from morphpipe.hdl.processor.registers import GreyMode


class Lane:
    """One lane of a grey cell with any taps on every clock, and any settings, fixed for good.

    `taps` and `counted` are the inputs from which `result` was computed, if `due`.
    The lane never pauses, so its state depends on the last few clocks alone, and induction over
    that many is a full proof.
    """

    def __init__(self, h, *, depth, features, fast, **fixed):
        m, core = h.m, Core(depth=depth, lanes=1, features=features, fast=fast)
        m.submodules.lane = lane = GreyLane(core, planes=1)
        started = h.past(Const(1))
        m.d.comb += [lane.enable.eq(1), lane.used.eq(1)]
        for (name, *_), _, port in lane.settings.signature.flatten(lane.settings):
            width = len(Value.cast(port))
            m.d.comb += port.eq(fixed[name] if name in fixed else h.held(width, ~started))
        h.loose(*lane.taps, lane.counted)

        def earlier(value):
            return h.past(value, lane.latency)

        self.taps, self.counted = [earlier(tap) for tap in lane.taps], earlier(lane.counted)
        # The settings and the clock enable take a few clocks to reach all of a fast lane.
        self.due = earlier(h.past(started, ENABLE_LEAD * fast))
        h.memory = lane.latency + ENABLE_LEAD * fast + 1
        self.settings, self.result, self.top = lane.settings, lane.o[0], core.top


def _count(bits):
    return sum(bits, Const(0))


def _largest(values):
    return reduce(lambda a, b: Mux(a > b, a, b), values)


def rank(h, depth, fast):
    """At most `rank` taps are above the result, and more are at or above it.

    A tap that is not counted stands for 0.
    """
    lane = Lane(h, depth=depth, features=("rank",), fast=fast, invert=0)
    result, place = lane.result, lane.settings.rank
    taps = [Mux(counts, tap, 0) for tap, counts in zip(lane.taps, lane.counted, strict=True)]
    above, reached = _count(tap > result for tap in taps), _count(tap >= result for tap in taps)
    h.require(lane.due & (place < 9), (above <= place) & (place < reached))
    h.cover(lane.due & (place == 4) & (above == 4) & (reached == 5) & result.any())


def weighted(h, depth, fast):
    """SUP is the largest tap + weight, less the bias, clipped. VOLUMIC is a tap that gives it."""
    lane = Lane(h, depth=depth, features=("weights",), fast=fast, invert=0, rank=0, ties=0)
    s = lane.settings
    sums = [tap + getattr(s, f"weight{k}") for k, tap in enumerate(lane.taps)]
    best = _largest([Mux(lane.counted[k], total, 0) for k, total in enumerate(sums)])
    clipped = Mux(best < s.bias, 0, Mux(best - s.bias > lane.top, lane.top, best - s.bias))
    h.require(lane.due & (s.mode == GreyMode.SUP), lane.result == clipped)
    winners = (
        lane.counted[k] & (sums[k] == best) & (lane.result == lane.taps[k]) for k in range(9)
    )
    h.require(lane.due & (s.mode == GreyMode.VOLUMIC) & best.any(), Cat(winners).any())
    h.cover(lane.due & (s.mode == GreyMode.VOLUMIC) & (best > lane.top))
