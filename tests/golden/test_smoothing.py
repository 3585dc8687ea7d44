import numpy as np
import pytest
from scipy import ndimage

from morphpipe import golden
from morphpipe.golden import smoothing
from morphpipe.golden.errors import ArgumentError
from tests.golden.definitions import SHAPES, noise, same

BOXES = [golden.square(1), golden.rect(4, 1), golden.rect(2, 6), golden.square(7)]
SIGMAS = [0, 0.3, 0.8, 1.5, 2, 4.2, 31]


@pytest.mark.parametrize("depth", [1, 8, 16])
def test_mean_is_scipys_rounded_half_up(depth):
    rng = np.random.default_rng(depth)
    for shape in SHAPES:
        f = noise(rng, shape, depth)
        for B in BOXES:
            sums = ndimage.correlate(f.astype(float), B.array.astype(float), mode="nearest")
            same(golden.mean(f, B), np.floor(sums / B.array.size + 0.5).astype(f.dtype))


def test_mean_follows_the_origin():
    f = np.array([[0, 10, 21, 40]], np.uint8)
    assert golden.mean(f, golden.element([[1, 1]], origin=(0, 0))).tolist() == [[5, 16, 31, 40]]


@pytest.mark.parametrize("sigma", SIGMAS)
def test_gaussian_is_within_a_level_of_scipys_on_the_worst_image(sigma):
    """The worst image is white wherever our weight is too large, and black elsewhere."""
    taps, reach = smoothing.gaussian_taps(sigma), int(4 * sigma) + 2
    impulse = np.pad([[1.0]], reach)
    weights = np.pad(taps.weights, reach + taps.first) / sum(taps.weights)
    excess = np.outer(weights, weights) > ndimage.gaussian_filter(impulse, sigma)
    for f in (excess * np.uint8(255), ~excess * np.uint8(255)):
        exact = ndimage.gaussian_filter(f.astype(float), sigma, mode="nearest")
        assert np.abs(golden.gaussian(f, sigma) - exact).max() <= 1


@pytest.mark.parametrize("depth", [1, 8, 16])
def test_the_kernels_equal_the_definition(depth):
    rng = np.random.default_rng(depth)
    windows = [smoothing.box_taps(B) for B in [*BOXES, golden.square(45), golden.square(127)]]
    windows += [(smoothing.gaussian_taps(sigma),) * 2 for sigma in SIGMAS]
    for shape in [*SHAPES, (23, 131)]:
        f = noise(rng, shape, depth)
        for image in (f, ~np.zeros_like(f)):
            for taps in windows:
                expected = smoothing.smoothed_by_definition(image, *taps)
                same(smoothing.smoothed_by_rows(image, *taps), expected)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda f: golden.mean(f, golden.disk(2)), r"disk\(2\) is none; give square"),
        (lambda f: golden.mean(f, golden.element([[1]], origin=(0, 2))), "holds its origin"),
        (lambda f: golden.mean(f, grid="hex"), "defined on the square grid"),
        (lambda f: golden.gaussian(f, -1), "from 0 to 31"),
        (lambda f: golden.gaussian(f, golden.square(1)), "sigma is square"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ArgumentError, match=message):
        call(np.zeros((3, 3), np.uint8))
