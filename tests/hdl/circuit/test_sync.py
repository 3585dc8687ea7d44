"""Sync ports repeat their source's timing, and forget a glitch."""

import pytest
from amaranth.sim import Simulator

from morphpipe.sim import simulate
from tests.hdl.circuit import sync_bench
from tests.hdl.circuit.sync_bench import EXPORTED, PORTS, Trial


@pytest.mark.parametrize(
    ("radius", "columns", "rows", "polarity"),
    [(0, 9, 7, (1, 0)), (1, 30, 9, (0, 0)), (3, 8, 7, (1, 1)), (8, 11, 8, (0, 1))],
)
def test_outputs_repeat_the_timing_before_and_after_noise(radius, columns, rows, polarity):
    trial, outputs = Trial(radius, columns, rows, polarity), []
    circuit = trial.circuit

    async def bench(ctx):
        for values, level in zip(trial.signals, trial.levels, strict=True):
            for name, value in zip(PORTS, values, strict=True):
                ctx.set(getattr(circuit, f"i_{name}"), value)
            ctx.set(circuit.settings.k, level)
            outputs.append([ctx.get(getattr(circuit, f"o_{name}")) for name in PORTS])
            await ctx.tick()

    simulator = Simulator(circuit)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    trial.check(outputs)


def test_the_exported_verilog_under_cocotb(command, tmp_path):
    trial, top = Trial(*EXPORTED), "morphpipe_circuit"
    options = ("--ports", "sync", "--timing", trial.timing)
    assert command("circuit", trial.text, "-o", ".", *options)[0] == 0
    simulate(tmp_path / f"{top}.v", sync_bench.__file__, top=top, simulator="icarus")
