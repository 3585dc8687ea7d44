"""cocotb benches for the whole processor. MORPHPIPE_BENCH gives its core and a count of passes."""

import json
import os
from itertools import product

import cocotb
import numpy as np
from cocotb.task import bridge, resume
from cocotb.triggers import ClockCycles, gather, with_timeout

from morphpipe import InputError, compile_program
from morphpipe.backends.processor.device import from_beats, to_beats
from morphpipe.backends.processor.driver import execute
from morphpipe.hdl import Core, register_map
from morphpipe.hdl.processor.line_delay import SHORTEST_LINE
from morphpipe.hdl.processor.registers import Border, GreyMode, read_core
from morphpipe.hdl.processor.sweep import SWEEP_ROW
from morphpipe.language import evaluate, parse
from morphpipe.language.evaluation import to_plane
from morphpipe.sim import Scoreboard, pack_frame
from morphpipe.sim.ports import ProcessorPorts, reset, start_clock
from morphpipe.sim.streams import known
from tests.hdl.processor import model, stimuli
from tests.hdl.processor.stimuli import pick
from tests.morphpipe.backends.processor.strategies import KINDS, random_case

_OPTIONS = json.loads(os.environ["MORPHPIPE_BENCH"])
CORE, PASSES, TALLEST = Core(**_OPTIONS["core"]), _OPTIONS["passes"], _OPTIONS["tallest"]
REGISTERS = register_map(CORE)
PASS_KINDS = ("direct", "binary", *["sweep"] * CORE.has("recursive"))
# More than any pass waits for its first beat, or a source or sink pauses.
PATIENCE = (CORE.grey_cells + CORE.binary_cells + 3) * max(CORE.max_beats, SWEEP_ROW) + 2000


class Pass:
    """A random pass, and what it should give."""

    def __init__(self, rng, shape=None, kind=None, case=None):
        if case is None:
            case = stimuli.random_pass(rng, CORE, shape or stimuli.shapes(rng, CORE, 5)[-1], kind)
        self.settings, self.a, self.b = case
        writes = list(stimuli.pass_writes(self.settings, self.a, self.b, CORE).items())
        self.writes = [writes[k] for k in rng.permutation(len(writes))]
        self.writes += stimuli.stray_writes(rng, CORE, 12)
        self.out, self.status = model.processor(self.settings, self.a, self.b, CORE)
        self.order = np.s_[::-1, ::-1] if self.settings.flow.get("backward") else np.s_[:]
        # Spare lanes may hold anything on the way in.
        spare = 1 - to_beats(np.ones(self.a.shape), CORE.lanes)
        self.beats = [
            (to_beats(f, CORE.lanes) + spare * stimuli.frame(rng, spare.shape, CORE.depth))[
                self.order
            ]
            for f in (self.a, self.b)[: 1 + self.settings.flow["use_b"]]
        ]
        self.words = [pack_frame(beats, CORE.depth, CORE.lanes) for beats in self.beats]


class Bench(ProcessorPorts):
    def __init__(self, dut):
        super().__init__(dut, CORE.lanes, CORE.depth, PATIENCE)
        self.rng, self.board = stimuli.generator(), Scoreboard()

    @classmethod
    async def started(cls, dut):
        bench = cls(dut)
        start_clock(dut)
        await reset(dut)
        return bench

    def shake(self):
        for source in (self.a, self.b, self.writes):
            source.gaps = pick(self.rng, 0, 0, 0.3)
        self.o.stalls = pick(self.rng, 0, 0.3, 0.8)

    async def transfer(self, step, delays=(0, 0), frames=1):
        """Stream a pass and check its pixels; each input starts after its own delay."""

        async def send(source, words, delay):
            for _ in range(delay):
                await self.dut.clk.rising_edge
            await source.send(words * frames)

        count = len(step.words[0])
        sends = map(send, (self.a, self.b), step.words, delays)
        words, *_ = await gather(self.o.receive(count * frames), *sends)
        shifts = np.arange(0, CORE.beat_width, CORE.depth).astype(object)
        note = f"flow {step.settings.flow}"
        for one in np.array(words, object).reshape(frames, count, 1):
            beats = (one >> shifts & CORE.top).astype(np.uint16)[step.order]
            self.board.check(from_beats(beats, step.a.shape), step.out, step.a, note)
            assert (beats == to_beats(step.out, CORE.lanes)).all(), "a spare lane is not zero"

    def wires(self):
        return {k: known(getattr(self.dut, f"status__{k}")) for k in REGISTERS.status.fields}

    async def check_status(self, expected):
        await self.wind_down()
        wires = self.wires()
        assert {name: wires[name] for name in expected} == expected
        addresses = list(REGISTERS.status.encode())
        words = dict(zip(addresses, await self.read(addresses), strict=True))
        assert words == REGISTERS.status.encode(**wires)

    async def run(self, step, **options):
        await self.write(step.writes)
        await self.transfer(step, **options)
        await self.check_status(step.status)


@cocotb.test()
async def identity(dut):
    bench = await Bench.started(dut)
    assert known(dut.write__ready) and not known(dut.status__busy)
    far = [1 << bit | low for bit in range(5, REGISTERS.address_width) for low in (0, 3)]
    addresses = bench.rng.permutation([*range(32), *far]).tolist()
    words = dict(zip(addresses, await bench.read(addresses), strict=True))
    assert (words[0], words[2], words[3]) == (0x4D50, CORE.lanes, CORE.depth)
    assert read_core(words.__getitem__) == CORE
    mapped = REGISTERS.identity.encode() | REGISTERS.status.encode()
    assert not any(word for address, word in words.items() if address not in mapped)


@cocotb.test()
async def random_settings(dut):
    """Size, kind of pass and every setting change between frames, under random gaps and stalls."""
    bench = await Bench.started(dut)
    for shape in stimuli.shapes(bench.rng, CORE, PASSES):
        bench.shake()
        await bench.run(Pass(bench.rng, shape))


@cocotb.test()
async def each_stage_alone(dut):
    """Many pixels and many pauses: for a fault in one comparator, or in a register that holds."""
    bench = await Bench.started(dut)
    bench.a.gaps = 0.3
    shape = (PASSES // 20, min(CORE.max_width, 16 * CORE.lanes))
    for k in range(PASSES // 3):
        case = stimuli.lone_stage(bench.rng, CORE, shape, k % (CORE.grey_cells + 1))
        await bench.run(Pass(bench.rng, case=case))


def _telling(s, mode):
    """Settings under which many pixels depend on each comparator of a mode."""
    taps = (s["mask"] | s.get("inner", 0)).bit_count()
    few = mode in (GreyMode.THIN, GreyMode.HIT_OR_MISS)
    return s.get("mode", 0) == mode and not s.get("limit") and (taps <= 3 if few else taps >= 7)


@cocotb.test()
async def each_mode_of_each_grey_cell(dut):
    bench = await Bench.started(dut)
    modes = [GreyMode.SUP, *[GreyMode.SUP, GreyMode.VOLUMIC] * CORE.has("weights")]
    modes += [GreyMode.THIN, GreyMode.HIT_OR_MISS] * CORE.has("thinning")
    shape = (PASSES // 20, min(CORE.max_width, 24 * CORE.lanes))
    for _, cell, mode in product(range(max(PASSES // 50, 1)), range(CORE.grey_cells), modes):
        while not _telling(s := stimuli.grey_settings(bench.rng, CORE), mode):
            pass
        await bench.run(Pass(bench.rng, case=stimuli.lone_stage(bench.rng, CORE, shape, cell, s)))


@cocotb.test()
async def close_neighbours(dut):
    """Pixels that differ only in their low bits, which noise seldom brings together."""
    bench = await Bench.started(dut)
    rng, shape = bench.rng, (PASSES // 20, min(CORE.max_width, 24 * CORE.lanes))
    for _, cell in product(range(PASSES // 32), range(CORE.grey_cells)):
        while not _telling(s := stimuli.grey_settings(rng, CORE), GreyMode.SUP) or s.get("bias"):
            pass
        settings, a, b = stimuli.lone_stage(rng, CORE, shape, cell, s)
        patches = np.repeat(a[:1, ::8], 8, axis=1)[:, : shape[1]]
        await bench.run(Pass(rng, case=(settings, patches ^ a & 3, b)))


@cocotb.test()
async def every_tap_wins(dut):
    """A winner's weight and the thinning test's INF seldom reach the output, so each is laid bare.

    Equal weights with every bit set let each tap win. A hit-or-miss with no outer taps is the INF.
    """
    bench = await Bench.started(dut)
    rng, shape = bench.rng, (PASSES // 20, min(CORE.max_width, 24 * CORE.lanes))
    cases = []
    if CORE.has("weights"):
        cases += [{"mode": GreyMode.VOLUMIC, "mask": 511} | {f"weight{k}": -1 for k in range(9)}]
    if CORE.has("thinning"):
        cases += [
            {"mode": GreyMode.HIT_OR_MISS, "inner": inner, "border": Border.CONSTANT}
            | {"rank": inner.bit_count(), "inner_rank": inner.bit_count() - 1}
            for inner in (0o007, 0o070, 0o700, 0o757)
        ]
    for cell, case in product(range(CORE.grey_cells), cases):
        case = {"outside": int(rng.integers(CORE.top + 1))} | case
        fields = REGISTERS.grey[cell].fields
        s = {name: case.get(name, 0) % (1 << field.width) for name, field in fields.items()}
        await bench.run(Pass(rng, case=stimuli.lone_stage(rng, CORE, shape, cell, s)))


@cocotb.test()
async def one_changed_pixel_in_each_lane(dut):
    bench = await Bench.started(dut)
    for kind, lane in product(PASS_KINDS[1:], range(CORE.lanes)):
        step = Pass(bench.rng, case=stimuli.one_change(bench.rng, CORE, kind, lane))
        flags = ["sweep_changed"] if kind == "sweep" else ["grey_changed", "binary_changed"]
        assert all(step.status[flag] for flag in flags)
        await bench.run(step)


@cocotb.test()
async def gaps_crossed_with_stalls(dut):
    """The frames are long enough to fill the queue at the exit."""
    bench = await Bench.started(dut)
    shape = (6, min(CORE.max_width, 12 * CORE.lanes))
    for k, (gaps, stalls) in enumerate(product((0, 0.7), (0, 0.4, 0.9))):
        bench.a.gaps, bench.b.gaps, bench.o.stalls = gaps, gaps / 2, stalls
        await bench.run(Pass(bench.rng, shape, PASS_KINDS[(k + k // 3) % len(PASS_KINDS)]))


@cocotb.test()
async def skewed_inputs(dut):
    bench = await Bench.started(dut)
    for kind, delays in zip(PASS_KINDS * 2, [(0, 150), (150, 0)] * 2, strict=False):
        while not (step := Pass(bench.rng, kind=kind)).settings.flow["use_b"]:
            pass
        bench.shake()
        await bench.run(step, delays=delays)


@cocotb.test()
async def stream_b_is_left_alone_unless_used(dut):
    bench = await Bench.started(dut)
    while (step := Pass(bench.rng, kind="direct")).settings.flow["use_b"]:
        pass
    offer = cocotb.start_soon(bench.b.send([CORE.top]))
    await bench.run(step)
    assert not offer.done()


@cocotb.test()
async def frames_back_to_back(dut):
    """A frame that waits behind the last one, and a frame that waits behind its own settings."""
    bench = await Bench.started(dut)
    for kind in PASS_KINDS:
        step = Pass(bench.rng, kind=kind)
        bench.o.stalls = pick(bench.rng, 0, 0.5)
        # The last write before the frame is one that matters.
        await gather(bench.write(step.writes[::-1]), bench.transfer(step, frames=2))
        await bench.check_status(step.status)


@cocotb.test()
async def writes_wait_for_the_end_of_the_frame(dut):
    bench = await Bench.started(dut)
    step = Pass(bench.rng)
    await bench.write(step.writes)
    for kind in PASS_KINDS:
        following = Pass(bench.rng, kind=kind)

        async def write_early(writes):
            await dut.status__busy.rising_edge
            await bench.write(writes)

        bench.shake()
        await gather(bench.transfer(step), write_early(following.writes))
        held = {name: value for name, value in step.status.items() if name != "unsettled"}
        assert {name: bench.wires()[name] for name in held} == held
        step = following
    await bench.transfer(step)


@cocotb.test()
async def reset_in_mid_frame(dut):
    """A reset abandons the frame and keeps the settings; the next frame may be of any kind."""
    bench = await Bench.started(dut)
    for k in range(max(PASSES // 8, len(PASS_KINDS))):
        step = Pass(bench.rng, (5, min(CORE.max_width, 9)), PASS_KINDS[k % len(PASS_KINDS)])
        bench.shake()
        await bench.write(step.writes)
        frames = cocotb.start_soon(bench.transfer(step, frames=50))
        await pick(bench.rng, dut.a__ready, dut.o__valid).rising_edge
        await ClockCycles(dut.clk, int(bench.rng.integers(1, 40)))
        frames.cancel()
        await reset(dut)
        await bench.o.expect_nothing(pick(bench.rng, 1, 40))
        assert not known(dut.status__busy)
        if k % 2:
            await bench.run(Pass(bench.rng))
        else:
            await bench.transfer(step)
            await bench.check_status(step.status)


async def _flat_frame(bench, height, width):
    """Pass a frame at the top level straight through; the clocks for which the core was busy.

    The streams are tied off, so that no Python runs on each clock.
    """
    dut, words = bench.dut, REGISTERS.frame.encode(height=height, width=width)
    for block in (REGISTERS.flow, *REGISTERS.grey, REGISTERS.point):
        words |= block.encode()
    await bench.write(list(words.items()))
    dut.a__payload.value = (1 << CORE.beat_width) - 1
    dut.a__valid.value = dut.o__ready.value = 1
    await with_timeout(dut.status__busy.rising_edge, 10 * PATIENCE, "ns")
    started = cocotb.simtime.get_sim_time("ns")
    await with_timeout(dut.status__busy.falling_edge, 10 * (PATIENCE + height * (width + 4)), "ns")
    dut.a__valid.value = dut.o__ready.value = 0
    clocks = round((cocotb.simtime.get_sim_time("ns") - started) / 10)
    await bench.check_status({"area": height * width, "volume": height * width * CORE.top})
    return clocks, known(dut.status__cycles)


class _Device:
    """The bench as the driver sees it, from the driver's thread."""

    core = CORE

    def __init__(self, bench):
        self.write, self.read, self.stream = map(resume, (bench.write, bench.read, bench.stream))


class _TooLong(Exception):
    pass


def _give_up(passes):
    if passes > 12:
        raise _TooLong


@cocotb.test()
async def compiled_programs(dut):
    bench = await Bench.started(dut)
    while bench.board.passes < max(PASSES // 10, 2):
        text, images, depth, grid = random_case(bench.rng, CORE.depth, 1, pick(bench.rng, *KINDS))
        options = {"depth": depth, "grid": grid, "binary_inputs": [f.dtype == bool for f in images]}
        try:
            program = compile_program(text, CORE, **options)
        except InputError:
            continue  # The core lacks a feature.
        passes = list(program.walk())
        if images[0].shape[1] > CORE.max_width or program.host_steps or len(passes) > 6:
            continue
        if sum(len(step.writes) for step in passes) > 1000:
            continue
        bench.shake()
        planes = [to_plane(image, depth) for image in images]
        try:
            result = await bridge(execute)(_Device(bench), program, planes, _give_up)
        except _TooLong:
            continue
        expected = to_plane(evaluate(parse(text, grid), images, depth), depth)
        bench.board.check(result.plane, expected, planes[0], f"{text} with {options}")


@cocotb.test()
async def a_beat_every_clock_and_the_counters(dut):
    bench = await Bench.started(dut)
    overheads = set()
    for width, height in (
        (CORE.max_width, 3),
        (1, 2),
        (min(CORE.max_width, SHORTEST_LINE), TALLEST),
    ):
        row = max(-(-width // CORE.lanes), SHORTEST_LINE)
        (busy, cycles), (busier, more) = [await _flat_frame(bench, h, width) for h in (1, height)]
        assert more - cycles == busier - busy == (height - 1) * row
        overheads.add(busy - cycles)
    # The cycle counter leaves out only the start and the settling of the counters.
    assert len(overheads) == 1 and 0 < overheads.pop() <= 32
