"""Video with data enable and syncs, for any simulator, and a cocotb bench of the exported block."""

import itertools

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, RisingEdge
from scipy import ndimage

import morphpipe
from morphpipe.hdl.circuit.sync import delay_clocks

WIDTH, HEIGHT, FRAMES = 8, 6, 7
PORTS = ("de", "hsync", "vsync", "data")
#: The radius, columns and rows of the block that meets cocotb.
EXPORTED = (2, 13, 9)


class Trial:
    """Steady frames, a frame's time of noise on every input, and steady frames again."""

    def __init__(self, radius, columns, rows, polarity=(0, 0), seed=0):
        self.text = f"k = setting(0)\nerode(f, square({radius})) + k"
        self.timing = f"{WIDTH}x{HEIGHT}/{columns}x{rows}"
        self.circuit = morphpipe.circuit(self.text, timing=self.timing, ports="sync")
        self._totals, self._polarity, self._period = (rows, columns), polarity, columns * rows

        rng, side = np.random.default_rng([radius, seed]), 2 * radius + 1
        frames, levels = rng.integers(0, 200, (FRAMES, HEIGHT, WIDTH)), rng.integers(0, 256, FRAMES)
        results = ndimage.minimum_filter(frames, (1, side, side), mode="nearest")
        self._expected = self._video((results + levels[:, None, None]).clip(0, 255))
        sent = self._video(frames)
        # Each level is there for its frame's first clock alone.
        knob = rng.integers(0, 256, len(sent))
        knob[:: self._period] = levels

        # The source comes back from the noise at another point of the row and of the frame.
        noise = rng.integers(0, 2, (self._period + 3, 4))
        self.signals = np.vstack([sent, noise, sent[5:]]).tolist()
        self.levels = np.concatenate([knob, noise[:, 0], knob[5:]]).tolist()

    def _video(self, frames):
        """DE, HSYNC, VSYNC and data on each clock. VSYNC's edges are at two places in a row."""
        signals = np.zeros((len(frames), *self._totals, 4), int)
        signals[:, :HEIGHT, :WIDTH, 0], signals[:, :HEIGHT, :WIDTH, 3] = 1, frames
        signals[:, :, -1, 1] = 1
        signals.reshape(len(frames), -1, 4)[:, HEIGHT * self._totals[1] + 2 : -3, 2] = 1
        return signals.reshape(-1, 4) ^ [0, *self._polarity, 0]

    def check(self, outputs):
        """`outputs` has the values of the `PORTS` before each clock's edge."""
        got, expected, period = np.array(outputs), self._expected, self._period
        delay, count = delay_clocks(self.circuit.plan), len(expected)
        assert np.array_equal(got[delay:count, [0, 3]], expected[:-delay, [0, 3]])
        assert np.array_equal(got[delay + period : count], expected[period:-delay])
        assert np.array_equal(got[-count:][delay + 2 * period :], expected[2 * period : -delay])


@cocotb.test()
async def outputs_repeat_the_timing_with_either_polarity(dut):
    Clock(dut.clk, 10, "ns").start(start_high=False)
    inputs, outputs = ([getattr(dut, f"{side}_{name}") for name in PORTS] for side in "io")
    for seed, polarity in enumerate(itertools.product([0, 1], repeat=2)):
        trial, seen = Trial(*EXPORTED, polarity, seed), []
        for port in *inputs, dut.setting_k:
            port.value = 0
        dut.rst.value = 1
        await ClockCycles(dut.clk, 1)
        dut.rst.value = 0
        for values, level in zip(trial.signals, trial.levels, strict=True):
            for port, value in zip([*inputs, dut.setting_k], [*values, level], strict=True):
                port.value = value
            await RisingEdge(dut.clk)
            seen.append([int(port.value) for port in outputs])
        trial.check(seen)
