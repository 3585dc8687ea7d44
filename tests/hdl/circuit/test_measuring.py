"""Circuits that measure, behind cameras that cannot wait."""

import numpy as np
import pytest
from amaranth.sim import Simulator

import morphpipe
from morphpipe.hdl.common.errors import ParameterError
from morphpipe.hdl.measurement import decode_records
from tests.hdl.cameras import DISTURBANCES, Broadcast, beats_of, disturbed, signal
from tests.hdl.circuit.broadcasts import play
from tests.hdl.measurement import patterns
from tests.hdl.measurement.bench import Bench

SINKS = ("m_axis", "m_axis_records")


class Camera:
    """Sends masks through a program that leaves them as they are, but takes two rows over it."""

    def __init__(self, mode, masks, *, lanes, connectivity=8, fields="box,mean", **options):
        options |= {"lanes": lanes, "connectivity": connectivity, "fields": fields}
        text = "(f > 127) | erode(f > 127, square(2))"
        self.block = morphpipe.circuit(text, measure=True, timing=mode, ports="axi", **options)
        self.plan, rng = self.block.plan, np.random.default_rng(lanes)
        images = [mask * 128 + rng.integers(0, 128, mask.shape) for mask in masks]
        self.frames = {"s_axis_a": [beats_of(image, 8, lanes) for image in images]}
        self.line = self.plan.timing.line_clocks(lanes)
        self.period, self.tail = self.line * self.plan.timing.rows, 8 * self.line + 60
        scipy = Bench(1, 1, 8, connectivity, lanes, fields)
        self.expected = [scipy.expected(*pair) for pair in zip(masks, images, strict=True)]

    def steady(self):
        signals = {"s_axis_a": signal(self.frames["s_axis_a"], self.line, self.period)}
        return Broadcast(signals, 0, SINKS, tail=self.tail)

    def disturbed(self, kind, seed):
        timing = {"line": self.line, "period": self.period, "tail": self.tail, "sinks": SINKS}
        return disturbed(self.frames, kind, np.random.default_rng(seed), depth=0, **timing)

    def records(self, *broadcasts):
        # The stream of records has no tuser.
        self.block.m_axis_records_tuser = self.block.m_axis_records_tvalid
        play(self.block, *broadcasts)
        words = ([beat.data for beat in each.beats[SINKS[1]]] for each in broadcasts)
        return [decode_records(self.plan.record, each) for each in words]


def dense(height, width):
    shapes = patterns.checkerboard, patterns.comb, patterns.dots, patterns.spiral, patterns.full
    return [shape(height, width) for shape in shapes]


@pytest.mark.parametrize(
    ("mode", "lanes", "connectivity"),
    [("9x6/9x6", 1, 4), ("14x6/14x6", 2, 8), ("14x6/14x8", 2, 4), ("13x6/16x14", 2, 4)],
)
def test_two_lanes_never_refuse_a_beat(mode, lanes, connectivity):
    masks = dense(6, int(mode.split("x")[0]))
    camera = Camera(mode, masks, lanes=lanes, connectivity=connectivity)
    assert camera.records(steady := camera.steady()) == [camera.expected]
    assert not steady.refusals


def test_a_mode_without_the_blanking_for_4_connected_pairs_is_refused():
    with pytest.raises(ParameterError, match=r"needs 2 blank rows .* has 1; use connectivity 8"):
        morphpipe.circuit("f > 9", measure=True, connectivity=4, lanes=2, timing="14x6/20x7")


def test_four_lanes_never_refuse_the_stated_runs():
    rng = np.random.default_rng(0)
    camera = Camera("28x5/28x5", [patterns.runs(rng, 3, 5, 28) for _ in range(4)], lanes=4)
    assert camera.plan.max_runs(28) == 3
    assert camera.records(steady := camera.steady()) == [camera.expected]
    assert not steady.refusals


@pytest.mark.parametrize(("mode", "connectivity"), [("8x4/8x4", 8), ("8x4/8x6", 4)])
def test_records_recover_from_any_disturbance(mode, connectivity):
    masks = list(np.random.default_rng(1).random((8, 4, 8)) < 0.5)
    camera = Camera(mode, masks, lanes=2, connectivity=connectivity, fields="left,area")
    runs = [camera.disturbed(kind, seed) for seed, kind in enumerate(DISTURBANCES)]
    found = camera.records(*(broadcast for broadcast, _ in runs))
    for kind, (_, right), frames in zip(DISTURBANCES, runs, found, strict=True):
        assert right > 0 and frames[-right:] == camera.expected[-right:], kind


@pytest.mark.parametrize("crowded", [False, True])
def test_a_register_tells_of_a_source_that_had_to_wait(crowded):
    options = {"measure": True, "fields": "area", "lanes": 4, "binary": True, "axi_lite": True}
    block = morphpipe.circuit("f", timing="16x12/16x12", **options)
    address = {register.name: register.address for register in block.wrapping.registers}["waited"]
    mask = (patterns.checkerboard if crowded else patterns.full)(12, 16)
    seen = []

    async def read(ctx):
        ctx.set(block.s_axil_araddr, address)
        ctx.set(block.s_axil_arvalid, 1)
        await ctx.tick().until(block.s_axil_arready)
        ctx.set(block.s_axil_arvalid, 0)
        seen.extend(await ctx.tick().sample(block.s_axil_rdata).until(block.s_axil_rvalid))

    async def bench(ctx):
        for port in ("m_axis_tready", "m_axis_records_tready", "s_axil_rready", "s_axil_bready"):
            ctx.set(getattr(block, port), 1)
        for beat in beats_of(mask, 8, 4):
            values = {"tdata": beat.data, "tuser": beat.start, "tlast": beat.last, "tvalid": 1}
            for name, value in values.items():
                ctx.set(getattr(block, f"s_axis_a_{name}"), value)
            await ctx.tick().until(block.s_axis_a_tready)
        ctx.set(block.s_axis_a_tvalid, 0)
        await ctx.tick().until(block.m_axis_records_tvalid & block.m_axis_records_tlast)
        await read(ctx)
        values = {"awaddr": address, "wdata": 1, "wstrb": 15, "awvalid": 1, "wvalid": 1}
        for name, value in values.items():
            ctx.set(getattr(block, f"s_axil_{name}"), value)
        await ctx.tick().until(block.s_axil_awready)
        ctx.set(block.s_axil_awvalid, 0)
        ctx.set(block.s_axil_wvalid, 0)
        await ctx.tick().until(block.s_axil_bvalid)
        await read(ctx)

    simulator = Simulator(block)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    assert seen == [crowded, 0]


def test_a_record_without_grey_levels_does_not_delay_them():
    def row_bits(fields):
        return morphpipe.circuit(
            "erode(f > 9, square(3))", measure=True, fields=fields
        ).plan.row_bits

    assert (row_bits("box,moments"), row_bits("box,max")) == (6, 6 + 3 * 8)
