"""The predicted clocks of a frame, against the simulated processor."""

from contextlib import closing

import numpy as np
import pytest
from amaranth.sim import Simulator

from morphpipe import compile_program
from morphpipe.backends.processor import driver
from morphpipe.backends.processor.compiler import frame_clocks
from morphpipe.hdl import CORES, Core, Processor, register_map
from morphpipe.sim import NativeDevice

SIZES = [(1, 1), (5, 3), (4, 150)]


@pytest.fixture(
    scope="module",
    # The groups are those of test_programs, whose simulators these tests share.
    params=[pytest.param(name, marks=pytest.mark.xdist_group(name)) for name in CORES],
)
def device(request):
    with closing(NativeDevice(CORES[request.param])) as device:
        yield device


def run(device, text, frame):
    program = compile_program(text, device.core)
    predicted = frame_clocks(program, height=frame.shape[0], width=frame.shape[1])
    return predicted, driver.execute(device, program, [frame.astype(np.uint16)])


@pytest.mark.parametrize("shape", SIZES)
@pytest.mark.parametrize("text", ["erode(f)", "top_hat(f, disk(4)) > 20"])
def test_a_finite_program_takes_exactly_the_predicted_cycles(device, text, shape):
    predicted, result = run(device, text, np.zeros(shape))
    assert (predicted.passes, predicted.streaming) == (result.passes, result.cycles)
    assert not predicted.lower_bound


@pytest.mark.parametrize("shape", SIZES)
def test_a_loop_that_settles_at_once_meets_the_bound(device, shape):
    predicted, result = run(device, "h_reconstruct(f, 9)", np.zeros(shape))
    assert (predicted.passes, predicted.streaming) == (result.passes, result.cycles)
    assert predicted.lower_bound


def test_a_loop_that_goes_on_exceeds_the_bound(device):
    frame = np.random.default_rng(1).integers(64, size=(20, 20))
    predicted, result = run(device, "h_reconstruct(f, 9)", frame)
    assert predicted.streaming < result.cycles


def test_a_host_step_makes_it_a_lower_bound():
    predicted = frame_clocks(compile_program("erode(area_opening(f, 9))"), width=9, height=9)
    assert (predicted.passes, predicted.lower_bound) == (1, True)


@pytest.mark.parametrize("fast", [False, True])
@pytest.mark.parametrize("text", ["erode(f)", "opening(f) > 1"])
def test_frames_follow_each_other_at_the_predicted_period(text, fast):
    """Every clock counts here: a master writes and streams as soon as the processor lets it."""
    core = Core(grey_cells=1, binary_cells=1, depth=2, lanes=1, max_width=8, features=(), fast=fast)
    program, size = compile_program(text, core), {"width": 5, "height": 2}
    dut, ends = Processor(core), []

    async def master(ctx):
        clocks, held = 0, {}

        async def wait_for(condition):
            nonlocal clocks
            while True:
                *_, met = await ctx.tick().sample(condition)
                clocks += 1
                if met:
                    return

        ctx.set(dut.o.ready, 1)
        for _ in range(3):
            for step in program.steps:
                for address, data in (
                    *register_map(core).frame.encode(**size).items(),
                    *step.writes,
                ):
                    if held.get(address) != data:
                        held[address] = data
                        ctx.set(dut.write.payload, {"address": address, "data": data})
                        ctx.set(dut.write.valid, 1)
                        await wait_for(dut.write.ready)
                ctx.set(dut.write.valid, 0)
                ctx.set(dut.a.valid, 1)
                for _ in range(size["width"] * size["height"]):
                    await wait_for(dut.a.ready)
                ctx.set(dut.a.valid, 0)
            ends.append(clocks)

    simulator = Simulator(dut)
    simulator.add_clock(1e-6)
    simulator.add_testbench(master)
    simulator.run()
    predicted = frame_clocks(program, **size)
    assert ends[2] - ends[1] == predicted.clocks
    assert predicted.frames_per_second(2) == 2e6 / predicted.clocks
