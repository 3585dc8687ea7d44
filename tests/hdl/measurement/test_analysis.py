# amaranth: UnusedElaboratable=no

import itertools

import numpy as np
import pytest
from amaranth import Module
from amaranth.sim import Simulator
from skimage import data, measure

from morphpipe.hdl.common.errors import ParameterError
from morphpipe.hdl.measurement import ComponentAnalysis, Record, decode_records, record_layout
from morphpipe.hdl.measurement.accumulator import Accumulator
from morphpipe.hdl.measurement.scanner import Scanner, site_layout
from morphpipe.hdl.measurement.tracker import Tracker, operation_layout
from tests.hdl.measurement import patterns
from tests.hdl.measurement.bench import RESET, Bench

pytestmark = pytest.mark.xdist_group("component-analysis")

# Widths of 4n - 1 and 4n fill the stack; the large ones have the published sizes.
SMALL = [
    Bench(31, 32, 3, 4),
    Bench(32, 31, 16, 8),
    Bench(31, 32, 3, 4, 2, "all"),
    Bench(32, 31, 4, 8, 2, "box,max"),
    Bench(31, 32, 3, 4, 4, "default,min"),
]
LARGE = Bench(2048, 65535, 8, 8, 1, "all")
WIDE = Bench(3840, 65535, 8, 8, 8, "all")
small = pytest.mark.parametrize("bench", [*SMALL, WIDE], ids=str)


def largest(bench):
    return min(bench.max_height, 32), min(bench.max_width, 70)


def test_a_frame_worked_by_hand():
    mask = np.array([[0, 0, 1, 0, 1], [0, 0, 0, 0, 1], [1, 1, 1, 1, 0]], bool)
    grey = np.arange(15).reshape(3, 5) % 8
    dot = Record(0, 2, 2, 0, 2, area=1, row_sum=0, column_sum=2, grey_sum=2)
    four, eight = (bench.run([bench.beats(mask, grey)], 1).frames for bench in SMALL[:2])
    assert four == [[dot, Record(0, 4, 4, 1, 4, 2, 1, 8, 5), Record(2, 0, 0, 2, 3, 4, 8, 6, 14)]]
    assert eight == [[dot, Record(0, 4, 0, 2, 4, 6, 9, 14, 19)]]


@small
@pytest.mark.parametrize("shape", [(3, 4), (2, 6), (5, 2), (8, 1), (1, 8)])
def test_every_small_frame(bench, shape):
    pixels = itertools.product([False, True], repeat=shape[0] * shape[1])
    bench.check([np.reshape(frame, shape) for frame in pixels])


@small
def test_hard_patterns(bench):
    sizes = [largest(bench), (17, 30), (30, 9), (7, 5), (4, 4), (1, 1)]
    bench.check([mask for size in sizes for mask in patterns.hard_frames(*size)])


@small
@pytest.mark.parametrize(("gaps", "stalls"), [(0, 0), (50, 0), (0, 90), (30, 50)])
def test_noise_with_gaps_and_stalls(bench, gaps, stalls):
    random = np.random.default_rng([gaps, stalls])
    masks = list(patterns.noise(random, 300, *largest(bench)))
    bench.check(masks, gaps=gaps, stalls=stalls)


@small
def test_no_sum_overflows(bench):
    mask = patterns.full(min(bench.max_height, 32), bench.max_width)
    bench.check([mask], [mask * ((1 << bench.depth) - 1)])


@pytest.mark.parametrize("bench", [LARGE, WIDE], ids=str)
def test_the_widest_and_the_tallest_frames(bench):
    width = bench.max_width
    masks = [patterns.arches(1030, 2048), patterns.dots(5, width), patterns.full(65535, 4)]
    outcome = bench.check(masks)
    assert [len(records) for records in outcome.frames] == [512, 3 * width // 2, 1]


def test_a_photograph_against_regionprops():
    grey = data.coins()
    (records,) = LARGE.run([LARGE.beats(grey > 100, grey)], 1).frames
    regions = measure.regionprops(measure.label(grey > 100), grey)
    for r, region in zip(records, regions, strict=True):
        assert (r.area, r.top, r.left, r.bottom + 1, r.right + 1) == (region.area, *region.bbox)
        means = np.array([r.row_sum, r.column_sum, r.grey_sum]) / r.area
        assert means == pytest.approx([*region.centroid, region.intensity_mean])
        assert (r.grey_min, r.grey_max) == (region.intensity_min, region.intensity_max)
        rows, columns = region.coords.T
        assert r.product_sum == rows @ columns


def waits(bench, masks, idle):
    """Check the records of frames from a source that never pauses, and say which beats waited."""
    greys = bench.greys(masks)
    beats = [bench.beats(*pair, idle) for pair in zip(masks, greys, strict=True)]
    beats[0][0, 0] = 2  # out of reset
    outcome = bench.run(beats, len(masks))
    assert outcome.frames == [bench.expected(*pair) for pair in zip(masks, greys, strict=True)]
    return outcome.waits


@pytest.mark.parametrize("bench", [bench for bench in SMALL if bench.lanes <= 2], ids=str)
@pytest.mark.parametrize("width", [1, 2, 3, 5, 30, 31])
def test_two_lanes_take_any_image_at_full_rate(bench, width):
    random = np.random.default_rng(width)
    masks = [*patterns.hard_frames(9, width), *(random.random((50, 9, width)) < 0.4)]
    idle = bench.analysis().idle_clocks(width)
    beats = -(-width // bench.lanes)
    assert idle == (beats if (bench.lanes, bench.connectivity) == (2, 4) else 0)
    assert idle <= ComponentAnalysis.blanking(width)
    assert bench.analysis().max_runs(width) is None
    assert waits(bench, masks, idle) == {}
    if idle:
        assert waits(bench, masks, idle - 1) == {k * 9 * beats: 1 for k in range(1, len(masks))}


@pytest.mark.parametrize(("bench", "stated"), [(SMALL[4], 3), (WIDE, 239)], ids=str)
def test_more_lanes_keep_up_with_the_stated_runs_and_report_a_wait(bench, stated):
    random, width = np.random.default_rng(stated), bench.max_width
    assert bench.analysis().max_runs(width) == stated
    assert bench.analysis().idle_clocks(width) == 0
    assert waits(bench, [patterns.runs(random, stated, 24, width) for _ in range(6)], 0) == {}
    # The harness checks `waited` against the handshake on every clock.
    assert waits(bench, [patterns.runs(random, 2 * stated, 24, width) for _ in range(2)], 0)


def test_the_densest_frame_gives_a_record_every_other_clock():
    outcome = SMALL[0].check([patterns.checkerboard(20, 30)])
    *records, _ = outcome.clocks
    assert len(records) == 20 * 30 // 2
    assert records[-1] - records[0] < 20 * 30


@small
def test_a_reset_or_a_malformed_frame_does_not_harm_the_next(bench):
    random = np.random.default_rng(3)
    row = -(-23 // bench.lanes)
    for cut in range(1, 17 * row, row // 3):
        mask, grey = patterns.spiral(20, 23), random.integers(0, 8, (20, 23))
        good = bench.beats(mask, grey)
        ragged = np.delete(good, [k for k in range(cut, cut + row // 2) if k % row != row - 1], 0)
        stray = good[1:cut]
        # No object of the spiral is complete before the reset, so it leaves no record.
        outcome = bench.run([good[:cut], RESET, stray, good, ragged, stray, good], 3)
        assert outcome.frames[0] == outcome.frames[2] == bench.expected(mask, grey)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"connectivity": 6}, "connectivity is 6; give 4 or 8"),
        ({"lanes": 3}, "lanes is 3; give 1, 2, 4, 8 or 16"),
        ({"fields": "box,colour"}, "no field 'colour'; choose from box, centroid"),
        ({"fields": []}, "a record needs a field"),
        ({"max_width": 0}, "max_width is 0; give a whole number"),
        ({"depth": 2.5}, "depth is 2.5; give a whole number"),
    ],
)
def test_bad_parameters_are_refused(options, message):
    with pytest.raises(ParameterError, match=message):
        ComponentAnalysis(**options)


def test_records_without_their_end_marker_are_refused():
    layout = record_layout(max_width=8, max_height=8, depth=8)
    end = layout.const({"end": 1}).as_bits()
    assert decode_records(layout, [end, end]) == [[], []]
    with pytest.raises(ParameterError, match="stop inside a frame"):
        decode_records(layout, [end, 1])


def test_the_released_blocks_still_make_an_analysis():
    site = site_layout(columns=12, max_height=8, depth=3)
    layout = record_layout(max_width=12, max_height=8, depth=3)
    m = Module()
    m.submodules.scanner = scanner = Scanner(site, max_height=8, min_width=4, drain=8)
    m.submodules.tracker = tracker = Tracker(site, columns=12, connectivity=4)
    m.submodules.sums = sums = Accumulator(
        operation_layout(site), layout, columns=12, connectivity=4
    )
    m.d.comb += [tracker.i.eq(scanner.o.payload), sums.i.eq(tracker.o), scanner.o.ready.eq(1)]
    m.d.comb += [scanner.i.valid.eq(1), scanner.height.eq(8)]
    bench, words = Bench(12, 8, 3, 4), []
    mask = patterns.interleaved(8, 12) ^ (np.random.default_rng(0).random((8, 12)) < 0.1)
    (grey,) = bench.greys([mask])

    async def send(ctx):
        for pixel in [*bench.beats(mask, grey)[:, 2].tolist(), *[0] * 20]:
            ctx.set(scanner.i.payload.as_value(), pixel)
            _, _, valid, word = await ctx.tick().sample(sums.valid, sums.o.as_value())
            words.extend([word] * valid)

    simulator = Simulator(m)
    simulator.add_clock(1e-8)
    simulator.add_testbench(send)
    simulator.run()
    assert decode_records(layout, words) == [bench.expected(mask, grey)]
