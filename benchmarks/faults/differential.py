"""Runs each fault of the processor beside the sound design, to see if it changes anything."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np

from morphpipe.backends.processor.device import to_beats
from morphpipe.hdl import register_map
from morphpipe.hdl.processor.cores import MAX_HEIGHT
from morphpipe.sim import pack_frame
from morphpipe.sim.verilate import native_executable
from tests.hdl.processor import stimuli


def stimulus(core, passes, seed):
    """Random passes, then a tall one that fills the counters, as differential.cpp reads them."""
    rng, shift = np.random.default_rng(seed), register_map(core).address_width

    def record(writes, a, b, use_b):
        beats = [pack_frame(to_beats(f, core.lanes), core.depth, core.lanes) for f in (a, b)]
        words = [value << shift | address for address, value in writes]
        return [len(words), len(beats[0]), use_b, *words, *beats[0], *beats[1]]

    words = []
    for k in range(passes):
        shape = (int(rng.integers(1, 10)), int(rng.integers(1, core.max_width + 1)))
        shape = stimuli.shapes(rng, core, 5)[-1] if k % 2 else shape
        settings, a, b = stimuli.random_pass(rng, core, shape)
        writes = [*stimuli.pass_writes(settings, a, b, core).items()]
        words += record(writes + stimuli.stray_writes(rng, core, 8), a, b, settings.flow["use_b"])
    registers, tall = register_map(core), np.full((MAX_HEIGHT, core.lanes), core.top)
    writes = registers.frame.encode(height=MAX_HEIGHT, width=core.lanes)
    for block in (registers.flow, registers.point, *registers.grey):
        writes |= block.encode()
    return np.array(words + record(writes.items(), tall, tall, 0), np.uint64)


def differ(core, verilog, faults, passes, seed):
    """The pass in which each fault first shows on a port, or None."""
    harness = Path(__file__).with_suffix(".cpp")
    simulator = native_executable(f"{core.name}-differential", lambda: verilog, harness, verilog)
    with tempfile.NamedTemporaryFile() as file:
        stimulus(core, passes, seed).tofile(file.name)
        arguments = [register_map(core).address_width, file.name, *faults]
        lines = subprocess.check_output([simulator, *map(str, arguments)], text=True).split()
    return {k: None if line == "-1" else int(line) for k, line in zip(faults, lines, strict=True)}
