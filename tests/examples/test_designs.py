"""The examples that put a circuit into someone's own design."""

import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
from amaranth.sim import Simulator

from morphpipe.hdl.chips import VideoTiming
from morphpipe.sim import simulate

EXAMPLES = Path(__file__).parents[2] / "examples"


def run(example, *arguments):
    command = [sys.executable, EXAMPLES / example, *arguments]
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout


def test_amaranth():
    # Spots of 2x2 and 3x2 pixels, 90 and 50 levels above the slope.
    assert run("amaranth_design.py").splitlines() == [
        "10 pixels stand out by more than 30",
        "4 pixels stand out by more than 70",
    ]


def test_litex(tmp_path):
    run("litex_design.py", tmp_path)
    sources = [tmp_path / "top.v", tmp_path / "spots.v"]
    simulate(sources, Path(__file__).with_name("litex_bench.py"), simulator="icarus")


def decoded(symbol):
    """A TMDS word as DVI 1.0 defines it: a byte, or the text of two control bits."""
    controls = {0b1101010100: "00", 0b0010101011: "01", 0b0101010100: "10", 0b1010101011: "11"}
    if symbol in controls:
        return controls[symbol]
    chained = (~symbol if symbol >> 9 else symbol) & 0xFF
    return (chained ^ chained << 1 ^ (0 if symbol >> 8 & 1 else 0xFE)) & 0xFF


def test_a_circuit_between_a_timing_generator_and_the_dvi_encoder():
    timing = VideoTiming(16, 16, 2, 3, 2, 1, 1, 1)
    top, seen = runpy.run_path(EXAMPLES / "video_design.py")["Top"](timing), []

    async def monitor(ctx):
        for _ in range(3 * timing.columns * timing.rows):
            _, _, *symbols = await ctx.tick().sample(*top.symbols)
            seen.append([decoded(symbol) for symbol in symbols])

    simulator = Simulator(top)
    simulator.add_clock(1e-8)
    simulator.add_testbench(monitor)
    simulator.run()

    # One whole frame, from the first clock of a VSYNC pulse. Both syncs are negative.
    blue = [b for b, _, _ in seen]
    first = next(k for k in range(timing.columns * 9, len(seen)) if blue[k] == "01")
    frame = np.array(seen[first:][: timing.columns * timing.rows], object).reshape(19, 23, 3)
    assert (frame[0, :, 0] == ["01"] * 18 + ["00"] * 3 + ["01"] * 2).all()
    assert (frame[2:18, 16:, 0] == ["11"] * 2 + ["10"] * 3 + ["11"] * 2).all()
    y, x = np.indices((16, 16))
    expected = np.where((x & y & 4)[..., None], 200, [30, 30, 30])
    expected[1::8, 1::8] = 0, 0, 255
    assert (frame[2:18, :16] == expected).all()
