"""cocotb cases for the video ports."""

import itertools

import cocotb
import numpy as np
from cocotbext.axi import AxiStreamFrame

from morphpipe import golden
from tests.hdl.axi.bench import AT, CORE, MAP, Bench, padded

LANES = CORE.lanes
SHAPE = (4, 3 * LANES)
DILATE, BOTH = "dilate(f, square(1))", "f ^ g"
case = cocotb.test(timeout_time=400, timeout_unit="us")


def dilated(f):
    return golden.dilate(f, golden.square(1))


@case
async def frames_of_any_size_match_the_golden_model(dut):
    bench, count = await Bench.start(dut), 0
    for shape in [(1, 1), (3, LANES), (1, 2 * LANES + 1), (2, CORE.max_width), (9, 11), (257, 1)]:
        await bench.set_up(DILATE, shape)
        images = [bench.image(shape) for _ in range(2)]
        for f in images:
            bench.send(bench.a, padded(f))
        for f in images:
            await bench.expect(dilated(f))
        await bench.frames(count := count + 2)
        status = await bench.fields(MAP.processor.status)
        assert (status["area"], status["volume"]) == (f.size, dilated(f).sum())
    assert not await bench.flags("errors")
    assert await bench.flags("state") == {"configured"}


@case
async def nothing_is_taken_before_the_first_commit_nor_from_an_unused_input(dut):
    bench = await Bench.start(dut)
    f, g = bench.image(SHAPE), bench.image(SHAPE)
    bench.send(bench.a, padded(f))
    bench.send(bench.b, padded(g))
    await bench.set_up(DILATE, SHAPE, commit=False)
    assert bench.out.empty()
    assert await bench.flags("state") == {"edited"}
    await bench.command("commit")
    await bench.expect(dilated(f))
    await bench.set_up(BOTH, SHAPE)
    bench.send(bench.a, padded(f))
    await bench.expect(f ^ g)
    assert not await bench.flags("errors")


@case
async def settings_change_only_between_frames_and_all_at_once(dut):
    bench = await Bench.start(dut)
    await bench.set_up(DILATE, SHAPE)
    f, other = bench.image(SHAPE), bench.image((3, LANES + 1))
    bench.send(bench.a, padded(f)[:2])
    await bench.a.wait()

    # The video stands still in mid-frame, and the bus goes on working.
    await bench.set_up("erode(f, cross(1))", other.shape)
    assert await bench.flags("state") == {"configured", "pending", "edited"}
    assert (await bench.fields(MAP.processor.status))["busy"]
    bench.send(bench.a, padded(f)[2:], start=False)
    bench.send(bench.a, padded(other))
    await bench.expect(dilated(f))
    await bench.expect(golden.erode(other, golden.cross(1)))

    # A commit that further writes overtake is withdrawn, not applied with half of them.
    bench.send(bench.a, padded(other)[:2])
    await bench.a.wait()
    await bench.set_up(DILATE, other.shape)
    await bench.set_up(DILATE, SHAPE, commit=False)
    assert await bench.flags("state") == {"configured", "edited"}
    bench.send(bench.a, padded(other)[2:], start=False)
    bench.send(bench.a, padded(other))
    for _ in range(2):
        await bench.expect(golden.erode(other, golden.cross(1)))
    await bench.command("commit")
    bench.send(bench.a, padded(f))
    await bench.expect(dilated(f))
    assert not await bench.flags("errors")


@case
async def commits_at_any_moment_of_running_video_are_atomic(dut):
    bench = await Bench.start(dut)
    f = bench.image(SHAPE)
    results = {DILATE: dilated(f), "erode(f, cross(1))": golden.erode(f, golden.cross(1))}
    await bench.set_up(DILATE, SHAPE)

    async def change_for_ever():
        for text in itertools.cycle(results):
            await bench.set_up(text, SHAPE)
            await bench.wait(int(bench.rng.integers(1, 150)))

    cocotb.start_soon(change_for_ever())
    seen = []
    for _ in range(30):
        bench.send(bench.a, padded(f))
    for _ in range(30):
        frame = await bench.receive(SHAPE)
        (text,) = (text for text, image in results.items() if np.array_equal(frame, image))
        seen.append(text)
    assert len(list(itertools.groupby(seen))) > 5


@case
async def results_stay_while_the_next_frame_runs(dut):
    bench = await Bench.start(dut)
    await bench.set_up(DILATE, SHAPE)
    f = bench.image(SHAPE)
    bench.send(bench.a, padded(f))
    bench.send(bench.a, padded(f // 2)[:3])
    await bench.expect(dilated(f))
    await bench.a.wait()
    status = await bench.fields(MAP.processor.status)
    assert (status["busy"], status["grey_changed"], status["volume"]) == (1, 1, dilated(f).sum())
    assert await bench.read(AT["frames"]) == 1


@case
async def the_idempotence_registers_tell_of_the_last_frame(dut):
    bench, count = await Bench.start(dut, paused=False), 0
    for text, name in ((DILATE, "grey"), ("dilate(f > 1, square(1))", "binary")):
        await bench.set_up(text, SHAPE, commit=False)
        (cell,) = getattr(MAP.processor, name)
        for address, bit in cell.encode(watch=1).items():
            bench.known[address] = await bench.read(address) | bit
            await bench.write(address, bench.known[address])
        await bench.command("commit")
        for spot in (CORE.top, 0):
            f = np.zeros(SHAPE, int)
            f[1, 1] = spot
            bench.send(bench.a, padded(f))
            await bench.frames(count := count + 1)
            status = await bench.fields(MAP.processor.status)
            assert status[f"{name}_changed"] == status["unsettled"] == bool(spot)


def malformed(image):
    """The fault, the lines that are sent, whether they have a start, and what the core sees."""
    lines = list(padded(image))
    for row in (0, len(lines) - 1):
        seen = image.copy()
        seen[row, LANES:] = 0
        before, after = lines[:row], lines[row + 1 :]
        yield "short_line", [*before, lines[row][:LANES], *after], True, seen
        yield "long_line", [*before, np.tile(lines[row], 2), *after], True, image
    yield "early_start", lines[:1], True, np.vstack([image[:1], 0 * image[1:]])
    yield "missing_start", lines, False, None
    yield "missing_start", lines[1:], False, None
    yield "missing_start", lines + lines[:2], True, image


@case
async def a_malformed_frame_is_flagged_and_the_next_is_right(dut):
    bench = await Bench.start(dut)
    await bench.set_up(DILATE, SHAPE)
    for fault, lines, start, seen in malformed(bench.image(SHAPE)):
        good = bench.image(SHAPE)
        bench.send(bench.a, lines, start)
        bench.send(bench.a, padded(good))
        if seen is not None:
            await bench.expect(dilated(seen))
        await bench.expect(dilated(good))
        assert await bench.take_errors() == {f"a_{fault}"}


@case
@cocotb.parametrize(ports=["a", "b", "ab"])
async def inputs_stay_paired_after_a_malformed_frame(dut, ports):
    bench = await Bench.start(dut)
    await bench.set_up(BOTH, SHAPE)
    images = {port: bench.image(SHAPE) for port in "ab"}
    for cases in zip(*map(malformed, images.values()), strict=True):
        seen, good = [], []
        for port, (_, lines, start, mended) in zip("ab", cases, strict=True):
            if port not in ports:
                lines, start, mended = padded(images[port]), True, images[port]
            seen.append(mended)
            good.append(bench.image(SHAPE))
            bench.send(getattr(bench, port), lines, start)
            bench.send(getattr(bench, port), padded(good[-1]))
        if all(image is not None for image in seen):
            await bench.expect(seen[0] ^ seen[1])
        await bench.expect(good[0] ^ good[1])
        assert await bench.take_errors() == {f"{port}_{cases[0][0]}" for port in ports}


@case
@cocotb.parametrize(port=["a", "b"])
async def a_few_stray_rows_are_not_taken_for_a_very_tall_frame(dut, port):
    bench = await Bench.start(dut, paused=False)
    f, g = bench.image((12, LANES)), bench.image((12, LANES))
    await bench.set_up(BOTH, (0x8002, LANES))
    bench.send(getattr(bench, port), padded(g)[:4], start=False)
    for source, image in ((bench.a, f), (bench.b, g)):
        bench.send(source, [*padded(image)] * 8)
    await bench.expect(f ^ g)


@case
async def a_false_start_splits_one_frame_and_drops_none(dut):
    bench = await Bench.start(dut, paused=False)
    for height, row in ((4, 1), (7, 4), (13, 6), (18, 9)):
        await bench.set_up("f", (height, 3 * LANES))
        f, good = (bench.image((height, 3 * LANES)) for _ in range(2))
        pieces = (f[:row], f[row:], good)
        for piece in pieces:
            bench.send(bench.a, padded(piece))
        for piece in pieces:
            await bench.expect(np.pad(piece, ((0, height - len(piece)), (0, 0))))


@case
async def a_start_within_a_line_begins_the_next_frame(dut):
    bench = await Bench.start(dut)
    await bench.set_up(DILATE, SHAPE)
    f, good = bench.image(SHAPE), bench.image(SHAPE)
    lanes = bench.a.byte_lanes
    for beats, fault in ((2, {"a_early_start"}), (5, {"a_early_start", "a_long_line"})):
        cut = np.tile(padded(f)[0], 2)[: beats * LANES]
        marks = [1] * lanes + [0] * (beats - 1) * lanes + [1] * lanes + [0]
        bench.a.send_nowait(AxiStreamFrame(cut.tobytes() + padded(good)[0].tobytes(), tuser=marks))
        bench.send(bench.a, padded(good)[1:], start=False)
        seen = 0 * f
        seen[0, : beats * LANES] = f[0, : beats * LANES]
        await bench.expect(dilated(seen))
        await bench.expect(dilated(good))
        assert await bench.take_errors() == fault


@case
async def abort_and_reset_end_a_stalled_frame(dut):
    bench = await Bench.start(dut)
    await bench.set_up(DILATE, SHAPE)
    f = bench.image(SHAPE)
    await bench.command("abort")  # nothing is in hand, so it must not touch the next frame
    bench.send(bench.a, padded(f)[:2])
    await bench.a.wait()
    await bench.wait(100)
    await bench.command("abort")
    await bench.expect(dilated(np.vstack([f[:2], 0 * f[2:]])))
    await bench.frames(1)
    assert await bench.flags("state") == {"configured", "damaged"}
    bench.send(bench.a, padded(f))
    await bench.expect(dilated(f))
    await bench.frames(2)
    assert await bench.flags("state") == {"configured"}

    bench.send(bench.a, padded(f))
    await bench.out.recv()
    await bench.reset()
    bench.send(bench.a, padded(f // 2))
    assert await bench.flags("state") == {"edited"}
    await bench.command("commit")
    await bench.expect(dilated(f // 2))
    await bench.frames(1)
    assert not await bench.flags("errors")
