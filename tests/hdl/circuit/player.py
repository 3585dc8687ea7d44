# amaranth: UnusedElaboratable=no
"""Plays a `Broadcast` on Verilator, which is fast enough for thousands of disturbances."""

import subprocess
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from amaranth import Cat, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from scipy import ndimage

import morphpipe
from morphpipe.hdl.circuit.axi import AxiCircuit
from morphpipe.hdl.common.mender import FAULTS
from morphpipe.sim.verilate import native_executable, simulated_verilog
from tests.hdl.cameras import Beat

PORTS = ("s_axis_a", "s_axis_b")
#: As the depth of a FIFO, this makes a camera a source that can wait.
ENDLESS = 0xFFFE
_NEW, _VALID = 0xFFFF, 1 << 10
_LEVELS = ("setting_k", "width", "height")


class Design(NamedTuple):
    """A grey circuit in which every pixel of each input, and its setting, shows."""

    inputs: int
    timing: str | None = None

    def __str__(self):
        return f"{self.inputs}-in-{self.timing or 'any-size'}"

    @cache  # noqa: B019
    def block(self):
        text = "k = setting(0)\nabsdiff(absdiff(dilate(f, rect(5, 3)), k), "
        text += "g)" if self.inputs == 2 else "f)"
        size = {"timing": self.timing} if self.timing else {"max_width": 40}
        return morphpipe.circuit(text, ports="axi", **size)

    def expected(self, images, level):
        spread = ndimage.maximum_filter(images[0], (5, 3), mode="constant").astype(int)
        return abs(abs(spread - level) - images[-1])

    def play(self, broadcasts):
        """Each follows a reset. Fills in `beats`, `refusals`, `busy` and each port's `flags`."""
        clocks = [_clocks(broadcast) for broadcast in broadcasts]
        done = subprocess.run(
            [_executable(self)], input=np.vstack(clocks).tobytes(), stdout=subprocess.PIPE
        )
        words = np.split(np.frombuffer(done.stdout, np.uint32), np.cumsum([*map(len, clocks)]))
        for broadcast, sent, seen in zip(broadcasts, clocks, words, strict=False):
            ready, seen = sent[4:, 2] == 1, seen[4:]
            taken = seen[ready & (seen & _VALID > 0)].tolist()
            broadcast.beats["m_axis"] = [Beat(x & 255, x & 512 > 0, x & 256 > 0) for x in taken]
            broadcast.refusals = sum(np.sum(~seen >> 11 + k & 1) for k in range(self.inputs))
            raised = int(np.bitwise_or.reduce(seen)) >> 13
            broadcast.flags = [
                {name for bit, name in enumerate(FAULTS) if raised >> 4 * k + bit & 1}
                for k in range(self.inputs)
            ]
            broadcast.busy = bool(seen[-1] >> 21)


def _clocks(broadcast):
    """player.cpp's records: four clocks of reset and rest, and then the broadcast."""
    clocks = np.zeros((4 + broadcast.clocks, 8), np.uint16)
    clocks[:, :2] = np.arange(len(clocks))[:, None] * 397 % _VALID
    clocks[:, 2:4], clocks[:2, 3], clocks[:4, 7] = 1, 0, _NEW
    own = clocks[4:]
    for k, (port, beats) in enumerate(broadcast.signals.items()):
        places = [clock for clock, beat in enumerate(beats) if beat]
        own[places, k] = [_VALID | x.start << 9 | x.last << 8 | x.data for x in beats if x]
        own[:, 7] = broadcast.links[port].depth
    for column, low in (2, broadcast.stalls), (3, broadcast.resets):
        own[[clock for clock in low if clock < len(own)], column] = 0
    for clock, values in sorted(broadcast.changes.items()):
        for name, value in values.items():
            own[clock:, 4 + _LEVELS.index(name)] = value
    return clocks


class Played(wiring.Component):
    """The same ports for every `Design`."""

    aclk: In(1)
    aresetn: In(1)
    a: In(11)
    b: In(11)
    ready: In(1)
    level: In(8)
    width: In(16)
    height: In(16)
    seen: Out(22)

    def __init__(self, design):
        self._block = design.block()
        super().__init__()

    def elaborate(self, platform):
        m = Module()
        m.submodules.block = block = AxiCircuit(self._block.wrapping)

        def beat(port):
            return Cat(getattr(block, f"{port}_t{x}") for x in ("data", "last", "user", "valid"))

        ours = {"aclk": self.aclk, "aresetn": self.aresetn, "m_axis_tready": self.ready}
        ours |= dict(zip(_LEVELS, (self.level, self.width, self.height), strict=True))
        m.d.comb += [getattr(block, x).eq(ours[x]) for x in ours if hasattr(block, x)]
        for k, (port, word) in enumerate(zip(PORTS, (self.a, self.b), strict=True)):
            if hasattr(block, f"{port}_tdata"):
                m.d.comb += beat(port).eq(word)
                m.d.comb += self.seen[11 + k].eq(getattr(block, f"{port}_tready"))
        m.d.comb += self.seen[:11].eq(beat("m_axis"))
        m.d.comb += [self.seen[13:21].eq(block.faults), self.seen[21].eq(block.busy)]
        return m


@cache
def _executable(design):
    return native_executable(
        "camera-player",
        lambda: simulated_verilog(Played(design)),
        Path(__file__).with_suffix(".cpp"),
        (design, design.block().plan.stages),
        sources=[Path(__file__)],
    )
