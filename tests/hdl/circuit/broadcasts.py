"""Seeded random circuits behind cameras. `benchmarks/random_circuits.py` runs more."""

import numpy as np
from amaranth import ResetInserter, Signal
from amaranth.sim import Simulator

import morphpipe
from morphpipe.hdl.circuit.modes import VideoMode
from morphpipe.language import evaluate, parse, with_settings
from tests.hdl.cameras import DISTURBANCES, Broadcast, beats_of, disturbed, signal
from tests.morphpipe.backends.circuit.random_circuits import FiniteWriter
from tests.morphpipe.backends.processor import strategies


def play(block, *broadcasts):
    """Run broadcasts on an `AxiCircuit` in Amaranth's simulator, each after a reset."""
    aresetn = Signal()
    ports = {"aresetn": aresetn, **vars(block)}

    async def bench(ctx):
        for broadcast in broadcasts:
            known = {}
            for port in broadcast.signals:
                ctx.set(getattr(block, f"{port}_tvalid"), 0)
            for level in (0, 1):
                ctx.set(aresetn, level)
                await ctx.tick().repeat(2)
            watched = [getattr(block, name) for name in broadcast.watched]
            for clock in range(broadcast.clocks):
                for name, value in broadcast.inputs(clock).items():
                    if known.get(name) != value:
                        ctx.set(ports[name], value)
                        known[name] = value
                _, _, *values = await ctx.tick().sample(*watched)
                broadcast.observe(clock, dict(zip(broadcast.watched, values, strict=True)).get)

    simulator = Simulator(ResetInserter(~aresetn)(block))
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()


class Rig:
    """A circuit with AXI ports, random frames for it, and the golden model's results.

    `timed` builds `mode` in. Otherwise the circuit is told the size, and the camera's frames are
    as far apart as the circuit needs, and `spare` clocks more.
    """

    def __init__(self, text, mode, *, timed=True, spare=0, count=8, levels=(), seed=0, **options):
        self.mode = mode = VideoMode.parse(mode)
        size = {"timing": mode} if timed else {"max_width": mode.width}
        self.block = morphpipe.circuit(text, ports="axi", packing="tight", **size, **options)
        self.plan = plan = self.block.plan
        self.rng, lanes = np.random.default_rng(seed), plan.lanes
        self.line = max(mode.line_clocks(lanes), plan.min_row)
        self.period = self.line * mode.rows
        self.changes = {0: {} if timed else {"width": mode.width, "height": mode.height}}
        if not timed:
            picture = (mode.height - 1) * self.line + mode.beats(lanes)
            self.period = max(picture + plan.blanking(mode.width) + spare, mode.height * self.line)

        ports, shape = self.block.wrapping.streams, (mode.height, mode.width)
        self.frames, self.expected = {ports[name]: [] for name in plan.inputs}, []
        for number in range(count):
            images = [
                strategies.colour_frame(self.rng, shape, x.bits)
                if x.channels == 3
                else strategies.frame(self.rng, shape, x.bits, x.binary)
                for x in plan.sources
            ]
            for video, image in zip(plan.sources, images, strict=True):
                self.frames[ports[video.name]].append(beats_of(image, video.width, lanes))
            values = {port.name: int(self.rng.choice(levels)) for port in plan.settings}
            # Each value is there on the clock of the frame's first beat, and on that one alone.
            if levels:
                now = {f"setting_{name}": value for name, value in values.items()}
                self.changes.setdefault(number * self.period, {}).update(now)
                self.changes[number * self.period + 1] = {port: x ^ 1 for port, x in now.items()}
            program = parse(with_settings(text, values), options.get("grid"))
            result = evaluate(program, images, plan.depth)
            self.expected.append(beats_of(result, plan.result.width, lanes))
        # Each empty row takes a clock more than a row of pixels.
        self.tail = (plan.latency_rows + 2) * (self.line + 1) + 2 * plan.latency_clocks + 20

    def steady(self, depth=0):
        signals = {port: signal(x, self.line, self.period) for port, x in self.frames.items()}
        return Broadcast(signals, depth, tail=self.tail, changes=self.changes)

    def disturbed(self, kind, depth, which=None):
        timing = {"line": self.line, "period": self.period, "tail": self.tail}
        options = {"depth": depth, "which": which, "changes": self.changes}
        return disturbed(self.frames, kind, self.rng, **timing, **options)


def check_random_broadcast(seed, disturbances=2):
    """A random program, lanes and blanking: steady video is right, and disturbed video recovers."""
    rng = np.random.default_rng(seed)
    depth, lanes = int(rng.integers(2, 9)), int(rng.choice([1, 1, 2, 4]))
    grid, binary = str(rng.choice(["square", "square", "hex"])), (rng.random(2) < 0.3).tolist()
    writer = FiniteWriter(rng, depth, grid, binary, lanes=lanes)
    text = writer.program(int(rng.integers(1, 3)), rng.choice([None, "setting", "flat"]))
    width, height = int(rng.integers(3 * lanes + 1, 7 * lanes)), int(rng.integers(2, 7))
    columns = width + int(rng.choice([0, 0, 1, 5])) * lanes
    mode = f"{width}x{height}/{columns}x{height + rng.choice([0, 0, 1, 3])}"
    options = {"lanes": lanes, "depth": depth, "binary": binary, "grid": grid, "seed": seed}
    options |= {"timed": rng.random() < 0.75, "spare": int(rng.choice([0, 2, 20]))}
    case = f"seed {seed}, {mode}, {options}:\n{text[:2000]}"

    rig = Rig(text, mode, count=3, levels=range(1 << depth), **options)
    play(rig.block, steady := rig.steady())
    assert steady.frames() == rig.expected, case
    assert not steady.refusals, case

    # A frame that waits in a FIFO takes later settings, so these stay as they are.
    rig = Rig(text, mode, levels=[1], **options)
    rig.changes = {0: rig.changes[0]}
    kinds = [(str(kind), rng.choice([0, 7])) for kind in rng.choice(DISTURBANCES, disturbances)]
    runs = [rig.disturbed(*kind) for kind in kinds]
    play(rig.block, *(broadcast for broadcast, _ in runs))
    for kind, (broadcast, right) in zip(kinds, runs, strict=True):
        assert broadcast.frames()[-right:] == rig.expected[-right:], f"{kind}, {case}"
