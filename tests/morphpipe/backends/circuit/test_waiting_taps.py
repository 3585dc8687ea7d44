"""The structures that keep the taps of large windows from waiting in flip-flops."""

import numpy as np
import pytest
from scipy import ndimage

import morphpipe
from morphpipe.golden import element
from tests.morphpipe.backends.circuit.driving import drive


@pytest.mark.parametrize(("border", "mode"), [("'replicate'", "nearest"), (5, "constant")])
@pytest.mark.parametrize("shares_rows", [False, True])
def test_a_median_taken_plane_by_plane_is_scipys(border, mode, shares_rows):
    f = np.random.default_rng(3).integers(0, 8, (7, 9), np.uint8)
    text = f"median(f, square(2), border={border})"
    expected = ndimage.median_filter(f, 5, mode=mode, cval=5)
    if shares_rows:
        text, expected = f"maximum({text}, f)", np.maximum(expected, f)
    (outcome,) = drive(morphpipe.circuit(text, depth=3, lanes=2, max_width=9), [([f], {})])
    assert np.array_equal(outcome.image, expected)


def test_a_disc_whose_columns_are_joined_before_they_wait_is_scipys():
    rng, disc = np.random.default_rng(4), np.hypot(*np.ogrid[-8:9, -8:9]) <= 8
    frames = [rng.integers(0, 4096, shape, np.uint16) for shape in [(19, 9), (5, 3)]]
    block = morphpipe.circuit("erode(f, d)", names={"d": element(disc)}, depth=12, max_width=9)
    for f, outcome in zip(frames, drive(block, [([f], {}) for f in frames]), strict=True):
        expected = ndimage.grey_erosion(f, footprint=disc, mode="constant", cval=4095)
        assert np.array_equal(outcome.image, expected)
