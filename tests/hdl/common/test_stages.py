"""The latency that a Pipe counts is the latency that its registers have."""

import pytest
from amaranth import Fragment, Module, Signal
from amaranth.sim import Simulator

from morphpipe.hdl import Core
from morphpipe.hdl.common.fanout import register_if
from morphpipe.hdl.common.logic import is_one_of
from morphpipe.hdl.common.stages import ENABLE_LEAD, Pipe
from morphpipe.hdl.processor.fields import Border, GreyMode, PointOp
from morphpipe.hdl.processor.flat import flat_latency
from morphpipe.hdl.processor.grey_lane import GreyLane
from morphpipe.hdl.processor.tap_sorter import RANKING_LATENCY


def trace(m, source, values, outputs):
    """What `outputs` hold on each clock while `source` takes `values`."""
    seen = []

    async def bench(ctx):
        for value in values:
            ctx.set(source, value)
            seen.append([ctx.get(output) for output in outputs])
            await ctx.tick()

    m.d.sync += Signal().eq(1)  # a design of wires alone would have no clock
    simulator = Simulator(m)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    return seen


@pytest.mark.parametrize("fast", [False, True])
@pytest.mark.parametrize("clocks", [0, 1, 5, 6, 9])
def test_a_matched_value_lines_up(fast, clocks):
    m, x = Module(), Signal(8)
    pipe = Pipe(m, Signal(init=1), fast=fast)
    doubled = pipe.fork().reg(pipe.fast_reg(x + x))
    last = pipe.delay(doubled, clocks)
    outputs = [pipe.match(x, doubled), last, pipe.match(x, last)]
    first, age = 1 + fast, 1 + fast + clocks
    assert [pipe.age(output) for output in outputs] == [first, age, age]
    settled = ENABLE_LEAD + age + 1
    assert trace(m, x, range(30), outputs)[settled:] == [
        [t - first, 2 * (t - age), t - age] for t in range(settled, 30)
    ]


def test_a_value_cannot_be_matched_to_an_earlier_one():
    m, x = Module(), Signal()
    pipe = Pipe(m, Signal(), fast=False)
    with pytest.raises(ValueError, match="cannot come 2 clocks earlier"):
        pipe.match(pipe.delay(x, 2), x)
    Simulator(m)


@pytest.mark.parametrize(("fast", "lag"), [(False, 0), (True, 2)])
def test_register_if(fast, lag):
    m, x = Module(), Signal(4)
    seen = trace(m, x, range(9), [register_if(m, fast, x, 2)])
    assert seen[lag:] == [[t] for t in range(9 - lag)]


@pytest.mark.parametrize(
    "members",
    [
        *([border] for border in Border),
        [GreyMode.THIN, GreyMode.HIT_OR_MISS],
        [GreyMode.SUP, GreyMode.HIT_OR_MISS],
        [PointOp.MIN, PointOp.MAX, PointOp.XOR],
    ],
)
def test_is_one_of(members):
    codes = type(members[0])
    x = Signal(codes)
    seen = trace(Module(), x, codes, [is_one_of(x, *members)])
    assert seen == [[code in members] for code in codes]


@pytest.mark.parametrize("fast", [False, True])
def test_the_published_latencies_are_the_counted_ones(fast):
    def latency(*features):
        lane = GreyLane(Core(depth=2, features=features, fast=fast), planes=1)
        Fragment.get(lane, None)
        return lane.latency

    # A fast lane also registers its result and its crossbar.
    assert latency() == flat_latency(fast) + 2 * fast == (7 if fast else 3)
    assert latency("rank") == RANKING_LATENCY + 2 * fast
