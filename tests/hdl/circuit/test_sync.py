"""Sync ports repeat their source's timing, and forget a glitch."""

import numpy as np
import pytest
from amaranth.sim import Simulator
from scipy import ndimage

import morphpipe
from morphpipe.hdl.circuit.sync import delay_clocks

WIDTH, HEIGHT, FRAMES = 8, 6, 7
PORTS = ("de", "hsync", "vsync", "data")


def video(frames, columns, rows, polarity):
    """DE, HSYNC, VSYNC and data on each clock. VSYNC's edges are at different places in a row."""
    signals = np.zeros((len(frames), rows, columns, 4), int)
    signals[:, :HEIGHT, :WIDTH, 0], signals[:, :HEIGHT, :WIDTH, 3] = 1, frames
    signals[:, :, -1, 1] = 1
    signals.reshape(len(frames), -1, 4)[:, HEIGHT * columns + 2 : -3, 2] = 1
    return signals.reshape(-1, 4) ^ [0, *polarity, 0]


def play(circuit, signals, levels):
    outputs = []

    async def bench(ctx):
        for values, level in zip(signals.tolist(), levels.tolist(), strict=True):
            for name, value in zip(PORTS, values, strict=True):
                ctx.set(getattr(circuit, f"i_{name}"), value)
            ctx.set(circuit.settings.k, level)
            outputs.append([ctx.get(getattr(circuit, f"o_{name}")) for name in PORTS])
            await ctx.tick()

    simulator = Simulator(circuit)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    return np.array(outputs)


@pytest.mark.parametrize(
    ("radius", "columns", "rows", "polarity"),
    [(0, 9, 7, (1, 0)), (1, 30, 9, (0, 0)), (3, 8, 7, (1, 1)), (8, 11, 8, (0, 1))],
)
def test_outputs_repeat_the_timing_before_and_after_noise(radius, columns, rows, polarity):
    rng, period = np.random.default_rng(radius), columns * rows
    text = f"k = setting(0)\nerode(f, square({radius})) + k"
    circuit = morphpipe.circuit(text, timing=f"8x6/{columns}x{rows}", ports="sync")
    frames, levels = rng.integers(0, 200, (FRAMES, HEIGHT, WIDTH)), rng.integers(0, 50, FRAMES)
    side = 2 * radius + 1
    results = ndimage.minimum_filter(frames, (1, side, side), mode="nearest")
    sent = video(frames, columns, rows, polarity)
    expected = video(results + levels[:, None, None], columns, rows, polarity)
    # Each level is there for its frame's first clock alone.
    knob = rng.integers(0, 50, len(sent))
    knob[::period] = levels

    # The source comes back from the noise at another point of the row and of the frame.
    noise = rng.integers(0, 2, (period + 3, 4))
    signals = np.vstack([sent, noise, sent[5:]])
    got = play(circuit, signals, np.concatenate([knob, noise[:, 0], knob[5:]]))
    delay = delay_clocks(circuit.plan)
    assert np.array_equal(got[delay : len(sent), [0, 3]], expected[:-delay, [0, 3]])
    assert np.array_equal(got[delay + period : len(sent)], expected[period:-delay])
    assert np.array_equal(got[-len(sent) :][delay + 2 * period :], expected[2 * period : -delay])
