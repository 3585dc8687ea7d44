"""Clocks for each 1920x1080 frame through the exported Verilog, with frames back to back.

    python benchmarks/axi.py [--core NAME]

It is the worst case: the frame goes through the grey and the binary cells, and all tables and
settings are written and committed again during each frame. A frame's clocks run from its first
beat out to the next frame's. Exits with status 1 if the target is missed or a pixel is wrong.
"""

import argparse
import subprocess
import sys
from pathlib import Path

import numpy as np

import morphpipe
from morphpipe.backends.processor.core_files import load_core
from morphpipe.export import verilog as exporter
from morphpipe.hdl import axi
from morphpipe.hdl.axi.registers import STRIDE, addresses
from morphpipe.sim.verilate import native_executable

HEIGHT, WIDTH, FRAMES = 1080, 1920, 3
TARGET = 1.02
PROGRAM = "dilate(erode(f, square(1)) > 12, cross(2))"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--core", default="video")
    core = load_core(parser.parse_args().core)
    if core.max_width < WIDTH:
        parser.error(f"core '{core.name}' takes {core.max_width} pixels a row; choose a wider one")
    registers = axi.axi_map(core)

    (step,) = morphpipe.compile_program(PROGRAM, core, depth=core.depth).steps
    words = dict.fromkeys(addresses(registers.settings), 0) | dict(step.writes)
    words |= registers.processor.frame.encode(height=HEIGHT, width=WIDTH)
    assert registers.processor.flow.decode(words.__getitem__)["binary"]
    command = registers.control.registers[0].address
    writes = [*words.items(), (command, registers.control.encode(commit=1)[command])]

    simulator = native_executable(
        "axi-benchmark",
        lambda: exporter.verilog(core, "top"),
        Path(__file__).resolve().with_suffix(".cpp"),
        core.parameters(),
        sources=sorted(Path(exporter.__file__).parent.glob("*.py")),
    )
    pixel = np.dtype(f"<u{axi.pixel_bytes(core)}")
    frames = np.random.default_rng(0).integers(0, 64, (FRAMES, HEIGHT, WIDTH)).astype(pixel)
    head = [FRAMES, HEIGHT, WIDTH // core.lanes, len(writes)]
    head += [number for address, value in writes for number in (address * STRIDE, value)]
    request = np.array(head, "<u4").tobytes() + frames.tobytes()
    run = subprocess.run([simulator], input=request, capture_output=True)
    if run.returncode:
        print(f"the simulation failed: {run.stderr.decode().strip()}")
        return 1

    wrong = 0
    for f, out in zip(frames, np.frombuffer(run.stdout, pixel).reshape(frames.shape), strict=True):
        expected = morphpipe.run(PROGRAM, f, on="golden").image
        assert 0.1 < expected.mean() < 0.9
        wrong += np.count_nonzero(out != expected * core.top)
    clocks = int(np.diff([int(line) for line in run.stderr.split()]).max())
    ideal = HEIGHT * WIDTH // core.lanes
    print(f"core {core.name}: {clocks} clocks a frame, {clocks / ideal:.4f} x pixels / lanes")
    print(f"target {TARGET}; wrong pixels in {FRAMES} frames: {wrong}")
    return int(wrong > 0 or clocks > TARGET * ideal)


if __name__ == "__main__":
    sys.exit(main())
