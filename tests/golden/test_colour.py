import colorsys

import numpy as np
import pytest
from PIL import Image

from morphpipe.golden import colour
from morphpipe.golden.errors import ArgumentError


def colours(depth):
    """Random colours, and every mixture of the levels where ties and overflows are."""
    top = (1 << depth) - 1
    edges = [0, 1, 2, 60, top // 2, top - 1, top]
    mixtures = np.stack(np.meshgrid(edges, edges, edges), -1).reshape(-1, 3)
    noise = np.random.default_rng(depth).integers(0, top + 1, (3000, 3))
    return np.concatenate([mixtures, noise])[None].astype(np.uint8 if depth <= 8 else np.uint16)


@pytest.mark.parametrize("depth", [8, 10, 16])
def test_hue_and_saturation_are_those_of_hsv_rounded(depth):
    f, top = colours(depth), (1 << depth) - 1
    h, s, _ = np.array([colorsys.rgb_to_hsv(*pixel) for pixel in f[0].tolist()]).T
    hue, saturation = colour.hue(f, depth=depth), colour.saturation(f, depth=depth)
    assert hue.dtype == saturation.dtype == f.dtype
    # The small excess settles an exact half upwards.
    assert np.array_equal(hue[0], np.floor(180 * h + 0.5 + 1e-9) % 180)
    assert np.array_equal(saturation[0], np.floor(top * s + 0.5 + 1e-9))


def test_luma_is_pillows():
    f = colours(8)
    assert np.array_equal(colour.luma(f), Image.fromarray(f).convert("L"))
    assert colour.luma(np.full((1, 1, 3), 65535, np.uint16)) == 65535


def test_rgb_puts_channels_together():
    f = colours(10)
    assert np.array_equal(colour.rgb(colour.red(f), colour.green(f), colour.blue(f)), f)
    mask, grey = np.array([[True, False]]), np.array([[7, 9]], np.uint16)
    assert colour.rgb(mask, grey, 3, depth=10).tolist() == [[[1023, 7, 3], [0, 9, 3]]]
    assert colour.rgb(0, mask, 0).tolist() == [[[0, 255, 0], [0, 0, 0]]]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: colour.hue(np.zeros((2, 2), np.uint8)), "hue needs a colour image"),
        (lambda: colour.hue(np.zeros((2, 2, 3), np.uint8), depth=6), "use 8 bits or more"),
        (lambda: colour.red(np.zeros((2, 2, 3))), "scale it to whole levels"),
        (lambda: colour.rgb(1, 2, 3), "at least one of them an image"),
        (lambda: colour.rgb(np.zeros((2, 2), np.uint8), 256, 0), "from 0 to 255"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ArgumentError, match=message):
        call()
