"""cocotb benches for the blocks of the rack."""

import numpy as np
from cocotb.triggers import ClockCycles, Timer, gather

from morphpipe.golden.neighbours import neighbours
from morphpipe.hdl import register_map
from morphpipe.hdl.processor.line_delay import SHORTEST_LINE
from morphpipe.hdl.processor.sweep import SWEEP_ROW
from morphpipe.sim import StreamSink, StreamSource, pack_frame, unpack_frame
from morphpipe.sim.streams import known
from tests.hdl.processor import model, stimuli
from tests.hdl.processor.lockstep import SETTLE, bench, planes
from tests.hdl.processor.stimuli import frame, pick, shapes

OFFSETS = [(dy, dx) for dy in (-1, 0, 1) for dx in (-1, 0, 1)]
TAPS = [f"taps__{k}" for k in range(9)]


def _frames(block, shape, count, depth):
    return [frame(block.rng, shape, depth) for _ in range(count)]


def _on_input(frames):
    return dict(zip(planes("i", len(frames)), frames, strict=True))


@bench("line")
async def line_delay(block):
    core, latency = block.core, block.design.latency
    for row in (core.max_beats, SHORTEST_LINE, core.max_beats - 1):
        words = pack_frame(
            frame(block.rng, (5 * row, core.lanes), core.depth), core.depth, core.lanes
        )
        # Each row is read just before the next one overwrites it.
        wraps = {"write_wrap": 1, "read_wrap": 0}
        inputs = {name: [k % row == at for k in range(len(words))] for name, at in wraps.items()}
        seen = await block.step_through(inputs | {"i": words}, ["o"])
        got = [int(word, 2) for word in seen["o"][row + latency :]]
        assert got == words[2 : 2 + len(got)]


@bench("full_line")
async def every_word_of_a_line_memory(block):
    words = 1 << block.core.depth
    await Timer(10 * (2 * words + block.design.latency + SETTLE), "ns")
    assert known(block.right) >= words


@bench("window")
async def window(block):
    core = block.core
    for shape in shapes(block.rng, core, 24):
        s = {name: pick(block.rng, 0, 1) for name in ("hex", "invert", "replicate")}
        s["outside"] = int(block.rng.integers(core.top + 1))
        for name, value in s.items():
            getattr(block, name).value = value
        frames = _frames(block, shape, core.planes, core.depth)
        taps = model.HEXAGON if s["hex"] else range(9)
        outputs = [*planes("o", core.planes), *(TAPS[k] for k in taps)]
        got = await block.run(_on_input(frames), outputs, rows=1)
        border = "replicate" if s["replicate"] else s["outside"]
        source = frames[0] ^ core.top * s["invert"]
        near = neighbours(source, [OFFSETS[k] for k in taps], model.grid_of(s), border)
        block.check(got, [*frames, *near], frames[0], s)


@bench("raw_window")
async def window_without_borders(block):
    core = block.core
    for shape in shapes(block.rng, core, 12):
        f = frame(block.rng, shape, core.depth)
        outputs = ["edges__left", "edges__right", *TAPS]
        left, right, *taps = await block.run(_on_input([f]), outputs, rows=1)
        inside = list(neighbours(np.ones(shape, bool), OFFSETS, "square", 0))
        got = [left, right, *(tap * there for tap, there in zip(taps, inside, strict=True))]
        block.check(got, [inside[3], inside[5], *neighbours(f, OFFSETS, "square", 0)], f, shape)


async def _set_binary(block, prefix, plain=0.0):
    s, rule = stimuli.binary_settings(block.rng, block.core, plain)
    block.set(prefix, s)
    await block.load(prefix, enumerate(model.rule_words(rule)))
    return s, rule


@bench("binary")
async def binary_cell(block):
    for shape in shapes(block.rng, block.core, 30):
        s, rule = await _set_binary(block, "settings")
        frames = [f.astype(bool) for f in _frames(block, shape, 3, 1)]
        got = await block.run(_on_input(frames), planes("o", 3), rows=1)
        expected, changed = model.binary_cell(s, rule, frames)
        block.check(got, expected, frames[0], s)
        block.check_changed(changed)


@bench("bank")
async def binary_bank(block):
    core, rng = block.core, block.rng
    for shape in shapes(rng, core, 16):
        block.set("logic", first := stimuli.logic_settings(rng, core))
        block.fill.value = fill = int(rng.integers(core.top + 1))
        cells = [await _set_binary(block, f"cells__{k}", 0.2) for k in range(core.binary_cells)]
        frames, side = [f > 0 for f in _frames(block, shape, 3, 1)], frame(rng, shape, core.depth)
        inputs = _on_input(frames) | {"foreground": side}
        got = await block.run(inputs, ["selected", *planes("o", 1)], rows=core.binary_cells)
        selected, changed = model.binary_bank(first, cells, frames)
        block.check(got, [selected, np.where(selected, side, fill)], side, first)
        block.check_changed(changed)


@bench("grey")
async def grey_cell(block):
    core = block.core
    for shape in shapes(block.rng, core, 20 + 8 * len(core.features)):
        block.set("settings", s := stimuli.grey_settings(block.rng, core))
        frames = _frames(block, shape, core.planes, core.depth)
        got = await block.run(_on_input(frames), planes("o", core.planes), rows=1)
        expected, changed = model.grey_cell(s, frames, core.depth)
        block.check(got, expected, frames[0], s)
        block.check_changed(changed)


@bench("sweep")
async def sweep(block):
    core = block.core
    for shape in shapes(block.rng, core, 20):
        block.set("settings", s := stimuli.flow_settings(block.rng, core))
        block.first_odd.value = s["backward"] & shape[0]
        marker, mask = frames = stimuli.sweep_frames(block.rng, s, shape, core.depth)
        order = {"shortest": SWEEP_ROW, "backward": s["backward"]}
        got = await block.run(_on_input(frames), planes("o", 1), rows=0, **order)
        expected = model.sweep(s, marker, mask, core.top)
        block.check(got, [expected], marker, s)
        block.check_changed((expected != marker).any())


@bench("point")
async def point_stage(block):
    core = block.core
    for k, shape in enumerate(shapes(block.rng, core, 32)):
        s, table = stimuli.point_settings(block.rng, core)
        block.set("settings", s := s | {"op": k % 8})
        frames = _frames(block, shape, core.planes, core.depth)
        await block.load("settings", stimuli.table_entries(s, table, frames, core).items())
        got = await block.run(_on_input(frames), [*planes("o", 3), "foreground"], rows=0)
        bits, side = model.point_stage(s, table, frames, core)
        block.check(got, [*bits, side], frames[0], s)


@bench("stream")
async def stream_cell(block):
    core, rng = block.design.core, block.rng
    source, sink = StreamSource(block, "i", patience=1000), StreamSink(block, "o", patience=1000)
    for shape in shapes(rng, core, 30):
        source.gaps, sink.stalls = pick(rng, 0, 0.5), pick(rng, 0, 0.5)
        block.set("settings", s := stimuli.grey_settings(rng, core))
        block.set("frame", {"height": shape[0], "width": shape[1]})
        await block.clk.rising_edge
        f = frame(rng, shape, core.depth)
        words = pack_frame(f, core.depth, core.lanes)
        got, _ = await gather(sink.receive(len(words)), source.send(words))
        await sink.expect_nothing(SHORTEST_LINE + SETTLE)
        assert not known(block.busy)
        expected, changed = model.grey_cell(s, [f], core.depth)
        block.check([unpack_frame(got, shape, core.depth, core.lanes)], expected, f, s)
        block.check_changed(changed)


@bench("counter")
async def counter(block):
    core = block.core
    lanes = [getattr(block, f"lanes__{k}") for k in range(core.lanes)]
    fullest = np.full((511 // core.lanes, core.lanes), core.top)
    for beats in (fullest, frame(block.rng, (40, core.lanes), core.depth), fullest[:1]):
        block.clear.value = 1
        await block.clk.rising_edge
        block.clear.value = 0
        for beat in [*beats.tolist(), *[[0] * core.lanes] * SETTLE]:
            for lane, pixel in zip(lanes, beat, strict=True):
                lane.value = pixel
            await block.clk.rising_edge
        assert known(block.total) == beats.sum()


@bench("settings")
async def settings_bank(block):
    """Fields hold what was last written, through stray writes and a reset."""
    core, rng = block.core, block.rng
    registers, loaded = register_map(core), []

    async def clock():
        await block.clk.rising_edge
        if known(block.o__table__en):
            loaded.append((known(block.o__table__index), known(block.o__table__data)))

    for _ in range(8):
        s, table = stimuli.point_settings(rng, core)
        entries = [(k, int(table[k])) for k in (0, int(rng.integers(len(table))), len(table) - 1)]
        writes = [*registers.point.encode(**s).items(), *stimuli.stray_writes(rng, core, 40)]
        writes += [(registers.point.table.address + k, entry) for k, entry in entries]
        loaded.clear()
        for address, word in writes:
            block.write.value, block.en.value = word << registers.address_width | address, 1
            await clock()
        block.write.value, block.en.value = writes[0][0], 0
        for _ in range(SETTLE):
            await clock()
        block.rst.value = 1
        await ClockCycles(block.clk, 2)
        block.rst.value = 0
        assert {name: known(getattr(block, f"o__{name}")) for name in s} == s
        assert loaded == entries
