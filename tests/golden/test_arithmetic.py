import numpy as np
import pytest

from morphpipe import golden
from morphpipe.golden.arithmetic import scale
from morphpipe.golden.errors import ArgumentError

LEVELS = np.arange(256, dtype=np.uint8)[None]


@pytest.mark.parametrize(
    ("chain", "exact"),
    [
        ([("*", 3), ("//", 2)], lambda x: x * 3 // 2),
        ([("//", 2), ("*", 3)], lambda x: x // 2 * 3),
        ([(">>", 4), ("<<", 4)], lambda x: x & 0xF0),
        ([("<<", 32), ("<<", 32), (">>", 32), (">>", 31)], lambda x: 2 * x),
        ([("*", 1.25)], lambda x: (5 * x + 2) // 4),
        # In floating point 0.7 * 45 falls just short of 31.5.
        ([("*", 0.7)], lambda x: (7 * x + 5) // 10),
        ([("*", 1 / 6)], lambda x: (x + 3) // 6),
        ([("*", 1.5), ("*", 1.5)], lambda x: (9 * x + 2) // 4),
        ([("*", 1.5), ("//", 2)], lambda x: 3 * x // 4),
        ([("/", 2)], lambda x: (x + 1) // 2),
        ([("*", 0)], lambda x: 0),
    ],
)
def test_a_chain_is_exact_and_clipped_once(chain, exact):
    assert scale(LEVELS, chain)[0].tolist() == [min(exact(x), 255) for x in range(256)]
    wide = scale(LEVELS.astype(np.uint16), chain, depth=9)
    assert wide[0].tolist() == [min(exact(x), 511) for x in range(256)]


def test_a_scaled_mask_is_grey():
    result = scale(np.array([[True, False]]), [("*", 200)])
    assert result.dtype == np.uint8 and result.tolist() == [[200, 0]]


@pytest.mark.parametrize("step", [("*", -1), ("//", 0), ("/", 1e-9), (">>", 1.5), ("<<", 33)])
def test_bad_numbers_are_refused(step):
    with pytest.raises(ArgumentError, match="the number after"):
        scale(LEVELS, [step])


def test_absdiff_and_average_do_not_saturate():
    f, g = np.meshgrid(LEVELS, LEVELS)
    assert np.array_equal(golden.absdiff(f, g), np.abs(f.astype(int) - g))
    assert np.array_equal(golden.average(f, g), (f.astype(int) + g) // 2)
    assert np.array_equal(golden.absdiff(300, f), np.minimum(300 - f.astype(int), 255))
    assert np.array_equal(golden.average(f, -9), np.maximum(f.astype(int) - 9, 0) // 2)
    assert np.array_equal(golden.absdiff(f > 9, g > 9), (f > 9) ^ (g > 9))


def test_where_on_a_number_is_a_bypass():
    assert np.array_equal(golden.where(2, LEVELS, 7), LEVELS)
    assert np.array_equal(golden.where(0, LEVELS, 7), np.full_like(LEVELS, 7))


@pytest.mark.parametrize("box", [(1, 2, 3, 4), (-5, -1, 99, 0), (2, 2, 1, 9), (0, 0, -2, -2)])
def test_region_includes_its_edges(box):
    (y, x), (top, left, bottom, right) = np.indices((5, 7)), box
    inside = (top <= y) & (y <= bottom) & (left <= x) & (x <= right)
    assert np.array_equal(golden.region(np.zeros((5, 7), np.uint8), *box), inside)
