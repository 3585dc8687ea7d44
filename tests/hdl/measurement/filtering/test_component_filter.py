"""The component filter against scipy. Frames follow one another with no row between them."""

import numpy as np
import pytest

from morphpipe.hdl.common.errors import ParameterError
from morphpipe.hdl.measurement.filtering import Criteria
from morphpipe.hdl.measurement.filtering.cells import beat_layout
from morphpipe.hdl.measurement.filtering.slots import bank_depths
from tests.hdl.measurement import patterns
from tests.hdl.measurement.filtering.bench import RACK, RESET, WORD, Frames

SMALL, LARGE = RACK[:4], RACK[4:]


def batch(bench, masks, seed=0):
    """`masks` with about one marked pixel each, and least areas up to the largest."""
    masks, random = np.array(list(masks)), np.random.default_rng(seed)
    markers = random.random(masks.shape) < 1 / masks[0].size
    return Frames(masks, markers, random.integers(0, bench.criteria.largest_area + 1, len(masks)))


def every_frame(height, width):
    bits = np.arange(1 << height * width)[:, None] >> np.arange(height * width) & 1
    return bits.reshape(-1, height, width) == 1


def noise(random, count, height, width):
    return random.random((count, height, width)) < random.uniform(0.2, 0.8, (count, 1, 1))


@pytest.mark.parametrize("bench", SMALL, ids=repr)
def test_every_small_frame(bench):
    sizes = [(4, 4), (2, 7), (5, 3), (3, 4), (4, 2), (4, 1), (1, 7), (1, 2), (1, 1)]
    overran = bench.check([batch(bench, every_frame(*size)) for size in sizes])
    assert overran.any() and not overran.all()


@pytest.mark.parametrize("bench", RACK, ids=repr)
@pytest.mark.parametrize(("gap", "stalls"), [(0, 0), (1, 0.4)])
def test_hard_families_just_within_the_bound_and_just_beyond(bench, gap, stalls):
    rows, batches = bench.criteria.max_rows, []
    for height, width in (rows, bench.max_width), (rows + 1, min(bench.max_width - 1, 70)):
        hard = np.array(list(patterns.hard_frames(height, width - 2)))
        # Away from the edge, which would keep them all, and then against it.
        batches.append(batch(bench, np.pad(hard, ((0, 0), (1, 2), (1, 1)))[:: 1 + width // 300]))
        batches.append(batch(bench, patterns.hard_frames(height + 1, min(width, 71))))
    overran = bench.check(batches, gap=gap, stalls=stalls)
    # These patterns' tall objects are large as well.
    assert overran.any() or bench.criteria.largest_area


@pytest.mark.parametrize("bench", RACK, ids=repr)
def test_noise_of_any_size(bench):
    random, rows = np.random.default_rng(1), bench.criteria.max_rows
    widths = [bench.max_width, *random.integers(1, min(bench.max_width, 64) + 1, 20)]
    sizes = [(random.integers(rows, 2 * rows + 8), width) for width in widths]
    bench.check([batch(bench, noise(random, 1 + 9000 // (h * w), h, w)) for h, w in sizes])


@pytest.mark.parametrize("bench", LARGE[:3], ids=repr)
def test_an_object_far_taller_than_any_counter(bench):
    random = np.random.default_rng(2)
    masks = noise(random, 2, 4200, 12)
    masks[:, :, :4] = False
    masks[:, 1:-1, 1] = True
    masks[:, 1:-1:5, 2] = True
    bench.check([batch(bench, masks)])


@pytest.mark.parametrize("bench", RACK, ids=repr)
def test_the_frame_after_any_rubbish_or_a_reset_is_right(bench):
    def rubbish(random):
        words = random.integers(0, 1 << WORD["enable"].offset, random.integers(1, 400))
        # Ends of rows are as likely as any other bit, or rare.
        words &= ~np.where(random.random(len(words)) < random.choice([0, 0.95]), last, 0)
        resets = np.where(random.random(len(words)) < 0.003, RESET, 0)
        return words | resets | 1 << WORD["enable"].offset

    last = 1 << beat_layout(bench.lanes)["last"].offset
    random, height = np.random.default_rng(3), bench.criteria.max_rows + 3
    widths = random.integers(1, min(bench.max_width, 40) + 1, 60)
    bench.check([batch(bench, noise(random, 1, height, w)) for w in widths], before=rubbish)


def test_a_ring_for_too_few_frames_is_seen_to_fail():
    bench = LARGE[0]
    with pytest.raises(AssertionError):
        bench.check([batch(bench, noise(np.random.default_rng(4), 200, 1, 40))])


@pytest.mark.parametrize(
    ("slots", "depths"),
    [(6, [8]), (4096, [4096]), (7680, [8192]), (26500, [16384, 8192, 4096]), (28800, [16384] * 2)],
)
def test_banks(slots, depths):
    assert bank_depths(slots) == depths


def test_bad_parameters_are_refused():
    with pytest.raises(ParameterError, match="connectivity is 6; give 4 or 8"):
        Criteria(3, 6)
    with pytest.raises(ParameterError, match="max_rows is 0; give 1 or more"):
        Criteria(0, 8)
