"""Runs a board's netlist through the real host code, over its UART pins."""

import struct
import subprocess
from contextlib import closing, contextmanager
from pathlib import Path
from unittest import mock

import numpy as np

import morphpipe
from morphpipe import sim
from morphpipe.backends.processor.device import from_beats, to_beats
from morphpipe.backends.processor.driver import execute
from morphpipe.hdl import register_map
from morphpipe.hdl.system.protocol import CLOCKS_PER_BIT
from morphpipe.host import BoardDevice, link
from morphpipe.sim.tools import child
from morphpipe.sim.verilate import native_executable
from tests.hdl.processor import model, stimuli
from tests.netlist.synthesis import SOURCES, board_netlist

HERE = Path(__file__).parent


class Line:
    """Stands in for pyserial's port, in front of line.cpp."""

    def __init__(self, process):
        self._process, self._heard = process, b""

    @property
    def in_waiting(self):
        return len(self._heard)

    def write(self, data):
        self._process.stdin.write(struct.pack("I", len(data)) + data)
        self._process.stdin.flush()
        (count,) = struct.unpack("I", self._process.stdout.read(4))
        self._heard += self._process.stdout.read(count)

    def read(self, count):
        data, self._heard = self._heard[:count], self._heard[count:]
        return data

    def close(self):
        pass


@contextmanager
def netlist_device(board, core):
    executable = native_executable(
        f"{board.name}-gates",
        lambda: board_netlist(board, core),
        HERE / "line.cpp",
        (core.parameters(), board.store_kib),
        sources=[*SOURCES, Path(sim.__file__).with_name("bridge.h")],
    )
    numbers = (CLOCKS_PER_BIT, round(board.pll().core_hz), round(board.pll().link_hz))
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with (
        child([executable, *map(str, numbers)], **pipes) as process,
        mock.patch.object(link, "_open", lambda _: Line(process)),
        closing(BoardDevice("netlist")) as device,
    ):
        yield device


def check_board(board, core, passes):
    """Random passes against the model of the registers, then a stored program with a loop."""
    rng, status = np.random.default_rng(0), register_map(core).status
    with netlist_device(board, core) as device:
        assert (device.name, device.core) == (board.name, core)
        held = {}
        for _ in range(passes):
            shape = (int(rng.integers(1, 7)), int(rng.integers(1, min(core.max_width, 20) + 1)))
            settings, a, b = stimuli.random_pass(rng, core, shape)
            writes = stimuli.pass_writes(settings, a, b, core)
            device.write([write for write in writes.items() if held.get(write[0]) != write[1]])
            held |= writes
            order = np.s_[::-1, ::-1] if settings.flow.get("backward") else np.s_[:]
            first, second = (to_beats(f, core.lanes)[order] for f in (a, b))
            beats = device.stream(first, second if settings.flow["use_b"] else None)
            pixels, counters = model.processor(settings, a, b, core)
            np.testing.assert_array_equal(from_beats(beats[order], shape), pixels)
            addresses = list(status.encode())
            words = dict(zip(addresses, device.read(addresses), strict=True))
            assert status.decode(words.__getitem__).items() >= counters.items()

        depth = min(core.depth, 8)
        f = rng.integers(0, 1 << depth, (9, 14), np.uint16)
        program = morphpipe.compile_program("reconstruct(erode(f), f)", core, depth=depth)
        expected = morphpipe.golden.reconstruct(morphpipe.golden.erode(f), f)
        np.testing.assert_array_equal(execute(device, program, [f]).plane, expected)
        assert device.retries == 0
