"""Test a design of your own against the golden model, under gaps and stalls.

python examples/own_design.py [verilator|icarus]
"""

import sys
from pathlib import Path

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, gather

from morphpipe import golden
from morphpipe.sim import Scoreboard, StreamSink, StreamSource, pack_frame, simulate, unpack_frame

WIDTH = 16


@cocotb.test()
async def rows_are_dilated_to_the_right(dut):
    source, sink = StreamSource(dut, "i", gaps=0.3), StreamSink(dut, "o", stalls=0.3)
    dut.rst.value = 1
    Clock(dut.clk, 10, "ns").start()
    await ClockCycles(dut.clk, 2)
    dut.rst.value = 0

    board, rng = Scoreboard(), np.random.default_rng(cocotb.RANDOM_SEED)
    half_line = golden.element([[1] * WIDTH], origin=(0, 0))
    for _ in range(4):
        f = rng.integers(0, 256, (8, WIDTH), np.uint8)
        words, _ = await gather(sink.receive(f.size), source.send(pack_frame(f, depth=8)))
        board.check(unpack_frame(words, f.shape, depth=8), golden.dilate(f, half_line), source=f)
    await sink.expect_nothing(20)


if __name__ == "__main__":
    design = Path(__file__).with_name("running_maximum.v")
    simulator = sys.argv[1] if sys.argv[1:] else "verilator"
    simulate(design, __file__, top="running_maximum", simulator=simulator, seed=1)
    print("passed")
