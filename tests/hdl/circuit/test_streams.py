"""A circuit's timing, and what it makes of malformed frames."""

import numpy as np
import pytest
from amaranth import Value
from amaranth.sim import Simulator
from scipy import ndimage
from skimage.measure import label, regionprops

import morphpipe
from morphpipe.hdl.axi.registers import FAULTS
from morphpipe.hdl.measurement import decode_records
from tests.morphpipe.backends.circuit.driving import beats_of, drive

START, LAST = 1 << 8, 1 << 9
CIRCUITS = [
    ("f", {}),
    ("f - dilate(g, disk(2))", {}),
    ("median(f)", {"lanes": 4}),
    ("erode(f) > 9", {"measure": True}),
    ("erode(f) > 9", {"measure": True, "lanes": 2, "connectivity": 4, "fields": "box"}),
]


def noise(shape, seed=0):
    return np.random.default_rng(seed).integers(0, 256, shape, np.uint8)


@pytest.mark.parametrize(("text", "options"), CIRCUITS)
def test_latency_and_blanking_are_as_stated(text, options):
    circuit, shapes = morphpipe.circuit(text, max_width=24, **options), [(4, 24), (6, 13), (2, 1)]
    outcomes = drive(circuit, [([noise(shape)] * 2, {}) for shape in shapes])
    plan = circuit.plan
    for (height, width), outcome in zip(shapes, outcomes, strict=True):
        assert outcome.latency == plan.latency_rows * plan.row_clocks(width) + plan.latency_clocks
        assert outcome.clocks == plan.frame_clocks(width, height)
    assert outcomes[0].waits == outcomes[1].waits == 0


def play(circuit, beats, size):
    """Offer `beats` to `f`, with None for an idle clock. Gives pixels, faults and waits."""
    pixels, faults, waits = [], set(), 0

    async def bench(ctx):
        nonlocal waits
        ctx.set(circuit.height, size[0])
        ctx.set(circuit.width, size[1])
        ctx.set(circuit.o.ready, 1)
        await ctx.tick()
        for beat in [*beats, *[None] * 200]:
            ctx.set(circuit.f.valid, beat is not None)
            ctx.set(Value.cast(circuit.f.payload), beat or 0)
            while True:
                signals = circuit.f.ready, circuit.o.valid, circuit.o.payload, circuit.faults
                *_, ready, valid, result, pulses = await ctx.tick().sample(*signals)
                pixels.extend([result.pixels[0]] * valid)
                faults.update(name for k, name in enumerate(FAULTS) if pulses >> k & 1)
                if beat is None or ready:
                    break
                waits += 1

    simulator = Simulator(circuit)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    return np.reshape(pixels, (-1, *size)), faults, waits


def dilated(image):
    return ndimage.maximum_filter(image, 3, mode="constant")


@pytest.mark.parametrize("row_blanking", [0, 3])
def test_a_camera_that_leaves_the_stated_blanking_never_waits(row_blanking):
    frames = [noise((4, 9), seed) for seed in range(3)]

    def run(short_by):
        circuit, beats = morphpipe.circuit("dilate(f)", max_width=9), []
        for frame in frames:
            for beat in beats_of(frame, 8, 1):
                beats += [*[None] * row_blanking * bool(beats and (beats[-1] or 0) & LAST), beat]
            beats += [None] * (circuit.plan.blanking(9) - short_by)
        return play(circuit, beats, (4, 9))

    results, faults, waits = run(0)
    assert np.array_equal(results, [dilated(frame) for frame in frames])
    assert not faults and not waits
    assert run(1)[2] > 0, "less blanking would do"


def malformed(fault):
    """The beats of a damaged 3x5 frame, and the frames that they stand for."""
    frame = noise((3, 5)) | 1
    beats, mended = beats_of(frame, 8, 1), frame.copy()
    if fault == "short_line":
        mended[1, 3:] = 0
        return [*beats[:7], beats[7] | LAST, *beats[10:]], [mended]
    if fault == "long_line":
        return [*beats[:9], beats[9] & ~LAST, 255, 255 | LAST, *beats[10:]], [mended]
    if fault == "early_start":
        mended.flat[7:] = 0
        return beats[:7], [mended]
    return [beats[0] & ~START, *beats[1:]], []


@pytest.mark.parametrize("fault", FAULTS)
def test_a_malformed_frame_is_mended_and_spares_the_next(fault):
    (beats, expected), good = malformed(fault), noise((3, 5), 7)
    circuit = morphpipe.circuit("dilate(f)", max_width=5)
    results, faults, _ = play(circuit, beats + beats_of(good, 8, 1), (3, 5))
    assert np.array_equal(results, [dilated(frame) for frame in [*expected, good]])
    assert faults == {fault}


@pytest.mark.parametrize(("connectivity", "lanes"), [(4, 1), (8, 1), (4, 2), (8, 4)])
def test_records_under_gaps_and_stalls(connectivity, lanes):
    options = {"lanes": lanes, "max_width": 14, "measure": True, "connectivity": connectivity}
    circuit = morphpipe.circuit("dilate(f, rect(2, 1)) > 200", **options)
    frames = [noise(shape, 3) for shape in [(9, 14), (1, 1), (1, 1), (7, 2)]]
    outcomes = drive(circuit, [([f], {}) for f in frames], gaps=0.3, stalls=0.5)
    for f, outcome in zip(frames, outcomes, strict=True):
        (records,) = decode_records(circuit.plan.record, outcome.records)
        regions = regionprops(label(outcome.image, connectivity=connectivity // 4), f)
        assert [(r.top, r.left, r.bottom + 1, r.right + 1, r.grey_sum) for r in records] == [
            (*region.bbox, region.image_intensity.sum()) for region in regions
        ]
    assert len(outcomes[0].records) > 5
