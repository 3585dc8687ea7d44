"""Drives one block of the rack through its ports."""

import warnings
from collections import deque

import cocotb
import numpy as np
from amaranth.hdl import UnusedElaboratable
from cocotb.triggers import ClockCycles

from morphpipe.backends.processor.device import from_beats, to_beats
from morphpipe.hdl.common.stages import ENABLE_LEAD
from morphpipe.hdl.processor.line_delay import SHORTEST_LINE
from morphpipe.sim import Scoreboard, pack_frame
from morphpipe.sim.ports import reset, start_clock
from morphpipe.sim.streams import known
from tests.hdl.processor.rack import SLOTS
from tests.hdl.processor.stimuli import generator, pick

# Blocks are made here only to be asked their latency.
warnings.simplefilter("ignore", UnusedElaboratable)

# More than a setting or a flag takes to cross a block.
SETTLE = 6


class Block:
    """The ports of a slot as attributes, without the slot's name."""

    def __init__(self, dut, name):
        self._dut, self._name = dut, name
        self.core, self.design = SLOTS[name].core, SLOTS[name].make()
        self.rng, self.board = generator(), Scoreboard()

    def __getattr__(self, port):
        setattr(self, port, handle := getattr(self._dut, f"{self._name}__{port}"))
        return handle

    async def start(self):
        for path, member, _ in self.design.signature.flatten(self.design):
            if member.flow.name == "In" and not path[0].endswith("line"):
                getattr(self, "__".join(map(str, path))).value = 0
        start_clock(self)
        await reset(self)

    def set(self, prefix, fields):
        for name, value in fields.items():
            getattr(self, f"{prefix}__{name}").value = value

    async def load(self, prefix, entries):
        for index, data in entries:
            self.set(f"{prefix}__table", {"index": index, "data": data, "en": 1})
            await self.clk.rising_edge
        self.set(f"{prefix}__table", {"en": 0})

    async def step_through(self, inputs, outputs):
        """Give the input ports a word on each step, between random pauses; gather the outputs."""
        steps, pause = len(next(iter(inputs.values()))), pick(self.rng, 0, 0.2, 0.6)
        announced = deque([False] * ENABLE_LEAD * self.core.fast)
        feeds = [(getattr(self, name), words) for name, words in inputs.items()]
        taps = [(getattr(self, name), []) for name in outputs]
        given = done = 0
        while done < steps:
            self.enable.value = enable = given < steps and bool(self.rng.random() >= pause)
            given += enable
            announced.append(enable)
            if stepping := announced.popleft():
                for port, words in feeds:
                    port.value = words[done]
            await self.clk.rising_edge
            if stepping:
                done += 1
                for port, seen in taps:
                    seen.append(str(port.value))
        self.enable.value = 0
        return {name: seen for name, (_, seen) in zip(outputs, taps, strict=True)}

    async def run(self, frames, outputs, *, rows, shortest=SHORTEST_LINE, backward=False):
        """Send frames to the ports that name them, and return the frames on `outputs`.

        These must come `rows` rows and the block's `latency` later, with the tags that went in.
        Whatever lies outside the frame is noise.
        """
        lanes, shape = self.core.lanes, next(iter(frames.values())).shape
        order = np.s_[::-1, ::-1] if backward else np.s_[:]
        inside = to_beats(np.ones(shape), lanes)[order].astype(bool)
        beats = len(inside) // shape[0]
        row = max(beats, shortest)
        delay = rows * row + self.design.latency
        clock = np.arange(row + shape[0] * row + delay + 1 + self.rng.integers(3))
        live = (clock >= row) & (clock < row + shape[0] * row)
        slots = clock[live & (clock % row < beats)]
        insides = np.zeros((len(clock), lanes), bool)
        columns = clock % row < beats
        insides[columns] = inside[clock[columns] % row]
        tags = {"start": clock % row == 0, "live": live, "inside": pack_frame(insides, 1, lanes)}
        tags = {name: [int(x) for x in values] for name, values in tags.items()}
        inputs = {f"i__{name}": values for name, values in tags.items()}
        for name, frame in frames.items():
            depth = len(getattr(self, name)) // lanes
            words = self.rng.integers(0, 1 << depth, insides.shape)
            words[slots] = np.where(inside, to_beats(frame, lanes)[order], words[slots])
            inputs[name] = pack_frame(words, depth, lanes)

        await ClockCycles(self.clk, SETTLE)
        if hasattr(self.design, "clear"):
            self.clear.value = 1
            await self.clk.rising_edge
            self.clear.value = 0
        seen = await self.step_through(inputs, [*outputs, *(f"o__{name}" for name in tags)])
        await ClockCycles(self.clk, SETTLE)

        due = [0] * delay + tags["live"][:-delay]
        assert seen["o__live"] == list(map(str, due)), f"a frame of {shape} is not on time"
        for name in ("start", "inside"):
            got = [int(seen[f"o__{name}"][k + delay], 2) for k in clock[live]]
            assert got == [tags[name][k] for k in clock[live]], f"{name} is wrong in {shape}"
        return [
            from_beats(_pixels([seen[name][k + delay] for k in slots], lanes)[order], shape)
            for name in outputs
        ]

    def check(self, got, expected, source, settings):
        for plane, (ours, theirs) in enumerate(zip(got, expected, strict=True)):
            self.board.check(ours, theirs, source, f"output {plane} with {settings}")

    def check_changed(self, expected):
        assert known(self.changed) == expected, f"idempotence after check {self.board.passes}"


def _pixels(words, lanes):
    """Bit strings as beats. A pixel with an X is -1, which matches nothing."""
    depth = len(words[0]) // lanes
    pieces = (word[low : low + depth] for word in words for low in range(0, len(word), depth))
    values = [int(piece, 2) if piece.isdigit() else -1 for piece in pieces]
    return np.reshape(values, (-1, lanes))[:, ::-1]


def planes(prefix, count):
    return [f"{prefix}__planes__{k}" for k in range(count)]


def bench(*kinds):
    """Make a cocotb test of a coroutine for each slot of these kinds, named after the slot."""

    def register(body):
        def make(name):
            async def test(dut):
                block = Block(dut, name)
                await block.start()
                await body(block)

            test.__module__ = body.__module__
            return cocotb.test(name=name)(test)

        body.__globals__.update({k: make(k) for k, slot in SLOTS.items() if slot.kind in kinds})
        return body

    return register
