import numpy as np
import pytest
from scipy import optimize, stats
from skimage import filters

from morphpipe import golden
from morphpipe.golden.thresholds import Gaussian, crossing, fit_two_gaussians
from tests.golden.definitions import drawn, noise, row, same

MIXTURES = [
    (Gaussian(0.5, 60, 12), Gaussian(0.5, 160, 12)),
    (Gaussian(0.9, 60, 15), Gaussian(0.1, 130, 15)),
    (Gaussian(0.7, 50, 5), Gaussian(0.3, 130, 30)),
    (Gaussian(0.4, 100, 25), Gaussian(0.6, 190, 8)),
]


def least_error(dark, bright):
    def error(t):
        too_bright = dark.share * stats.norm.sf(t, dark.mean, dark.deviation)
        return too_bright + bright.share * stats.norm.cdf(t, bright.mean, bright.deviation)

    return optimize.minimize_scalar(error, bounds=(dark.mean, bright.mean)).x


def sample(*classes):
    rng = np.random.default_rng(0)
    levels = [rng.normal(c.mean, c.deviation, round(40000 * c.share)) for c in classes]
    return np.concatenate(levels).round().clip(0, 255).astype(np.uint8)[None]


@pytest.mark.parametrize("classes", MIXTURES)
def test_the_quadratic_finds_the_numerical_minimum(classes):
    assert crossing(*classes) == pytest.approx(least_error(*classes), abs=1e-3)


@pytest.mark.parametrize("classes", MIXTURES)
def test_the_fit_recovers_the_classes_and_their_threshold(classes):
    f = sample(*classes)
    np.testing.assert_allclose(fit_two_gaussians(f), classes, rtol=0.03)
    level = golden.minimum_error_level(f)
    assert abs(level + 0.5 - least_error(*classes)) <= 1
    same(golden.minimum_error_threshold(f), f > level)


def test_a_class_that_never_prevails_has_no_crossing():
    assert crossing(Gaussian(0.99, 100, 30), Gaussian(0.01, 110, 10)) is None


@pytest.mark.parametrize("classes", MIXTURES)
def test_the_histogram_level_agrees_with_scikit_image(classes):
    f = sample(*classes)
    assert golden.histogram_level(f) == filters.threshold_otsu(f)


@pytest.mark.parametrize("threshold", [golden.histogram_threshold, golden.minimum_error_threshold])
def test_images_of_few_levels(threshold):
    same(threshold(row(7, 7)), drawn(".."))
    same(threshold(row(7, 200, 7)), drawn(".#."))
    same(threshold(row(7, 8, 7)), drawn(".#."))
    same(threshold(drawn("#..")), drawn("#.."))
    rng = np.random.default_rng(1)
    for f in (noise(rng, (2, 3), depth) for depth in (2, 3, 8, 16) for _ in range(10)):
        assert threshold(f).any() and not threshold(f).all()


def test_the_local_threshold_follows_the_lighting():
    y, x = np.indices((20, 100))
    spots = (y % 10 // 3 == 1) & (x % 10 // 3 == 1)
    f = (2 * x + 40 * spots).astype(np.uint8)
    same(golden.local_threshold(f, golden.square(2), 20), spots)
    assert (golden.histogram_threshold(f) != spots).mean() > 0.3


def test_the_local_level():
    same(golden.local_level(row(200, 255, 250, 251), contrast=5), row(227, 227, 252, 251))


def test_smoothing_separates_classes_that_noise_has_merged():
    truth = np.indices((60, 60))[1] >= 30
    f = np.random.default_rng(2).normal(100 + 40 * truth, 18).clip(0, 255).astype(np.uint8)
    assert (golden.histogram_threshold(f) != truth).mean() > 0.1
    assert (golden.smoothed_threshold(f) != truth).mean() < 0.02
    same(golden.smoothed_threshold(f), golden.smooth(f) > golden.smoothed_level(f))
