# amaranth: UnusedElaboratable=no

import itertools

import numpy as np
import pytest
from skimage import data, measure

from morphpipe.hdl.common.errors import ParameterError
from morphpipe.hdl.measurement import ComponentAnalysis, Record, decode_records, record_layout
from tests.hdl.measurement import patterns
from tests.hdl.measurement.bench import RESET, Bench

pytestmark = pytest.mark.xdist_group("component-analysis")

# Widths of 4n - 1 and 4n fill the stack; the second core is the one whose size is published.
SMALL = [Bench(31, 32, 3, 4), Bench(32, 31, 16, 8)]
LARGE = Bench(2048, 65535, 8, 8)
small = pytest.mark.parametrize("bench", SMALL, ids=["4-connected", "8-connected"])


def test_a_frame_worked_by_hand():
    mask = np.array([[0, 0, 1, 0, 1], [0, 0, 0, 0, 1], [1, 1, 1, 1, 0]], bool)
    grey = np.arange(15).reshape(3, 5) % 8
    dot = Record(0, 2, 2, 0, 2, area=1, row_sum=0, column_sum=2, grey_sum=2)
    four, eight = (bench.run([bench.beats(mask, grey)], 1).frames for bench in SMALL)
    assert four == [[dot, Record(0, 4, 4, 1, 4, 2, 1, 8, 5), Record(2, 0, 0, 2, 3, 4, 8, 6, 14)]]
    assert eight == [[dot, Record(0, 4, 0, 2, 4, 6, 9, 14, 19)]]


@small
@pytest.mark.parametrize("shape", [(3, 4), (2, 6), (5, 2), (8, 1), (1, 8)])
def test_every_small_frame(bench, shape):
    pixels = itertools.product([False, True], repeat=shape[0] * shape[1])
    bench.check([np.reshape(frame, shape) for frame in pixels])


@small
def test_hard_patterns(bench):
    sizes = [(bench.max_height, bench.max_width), (17, 30), (30, 9), (7, 5), (4, 4), (1, 1)]
    bench.check([mask for size in sizes for mask in patterns.hard_frames(*size)])


@small
@pytest.mark.parametrize(("gaps", "stalls"), [(0, 0), (50, 0), (0, 90), (30, 50)])
def test_noise_with_gaps_and_stalls(bench, gaps, stalls):
    random = np.random.default_rng([gaps, stalls])
    masks = list(patterns.noise(random, 500, bench.max_height, bench.max_width))
    bench.check(masks, gaps=gaps, stalls=stalls)


@small
def test_no_sum_overflows(bench):
    mask = patterns.full(bench.max_height, bench.max_width)
    bench.check([mask], [mask * ((1 << bench.depth) - 1)])


def test_the_widest_and_the_tallest_frames():
    masks = [patterns.arches(1030, 2048), patterns.dots(5, 2048), patterns.full(65535, 4)]
    outcome = LARGE.check(masks)
    assert [len(records) for records in outcome.frames] == [512, 3 * 1024, 1]


def test_a_photograph_against_regionprops():
    grey = data.coins()
    (records,) = LARGE.run([LARGE.beats(grey > 100, grey)], 1).frames
    regions = measure.regionprops(measure.label(grey > 100), grey)
    for r, region in zip(records, regions, strict=True):
        assert (r.area, r.top, r.left, r.bottom + 1, r.right + 1) == (region.area, *region.bbox)
        means = np.array([r.row_sum, r.column_sum, r.grey_sum]) / r.area
        assert means == pytest.approx([*region.centroid, region.intensity_mean])


@small
@pytest.mark.parametrize("width", [4, 5, 31])
def test_a_camera_never_waits_if_it_leaves_the_stated_blanking(bench, width):
    random = np.random.default_rng(width)
    masks = [*patterns.hard_frames(9, width), *(random.random((50, 9, width)) < 0.4)]
    blanking = ComponentAnalysis.blanking(width)

    def waits(idle):
        return bench.run([bench.beats(mask, mask, idle) for mask in masks], len(masks)).waits

    assert waits(blanking) == {}
    assert waits(blanking - 1) == {k * 9 * width: 1 for k in range(1, len(masks))}


@small
def test_short_rows_take_four_clocks(bench):
    mask = patterns.full(3, 1)
    assert bench.run([bench.beats(mask, mask, 2)], 1).waits == {1: 3, 2: 3}


def test_the_densest_frame_gives_a_record_every_other_clock():
    outcome = SMALL[0].check([patterns.checkerboard(20, 30)])
    *records, _ = outcome.clocks
    assert len(records) == 20 * 30 // 2
    assert records[-1] - records[0] < 20 * 30


@small
def test_a_reset_or_a_malformed_frame_does_not_harm_the_next(bench):
    random = np.random.default_rng(3)
    for cut in range(1, 400, 7):
        mask, grey = patterns.spiral(20, 23), random.integers(0, 8, (20, 23))
        good = bench.beats(mask, grey)
        ragged = np.delete(good, [k for k in range(cut, cut + 9) if k % 23 != 22], 0)
        stray = good[1:cut]
        # No object of the spiral is complete before the reset, so it leaves no record.
        outcome = bench.run([good[:cut], RESET, stray, good, ragged, stray, good], 3)
        assert outcome.frames[0] == outcome.frames[2] == bench.expected(mask, grey)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"connectivity": 6}, "connectivity is 6; give 4 or 8"),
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
