import numpy as np
import pytest
from scipy import ndimage

from morphpipe.golden import flooding
from tests.golden.flooding import plain

connectivities = pytest.mark.parametrize("connectivity", plain.CONNECTIVITIES)


@connectivities
def test_imposed_minima_are_the_only_ones(connectivity):
    rng = np.random.default_rng(0)
    for f in plain.small_images(50):
        marked = plain.random_markers(f.shape, rng) > 0
        g = flooding.impose_minima(f, marked, connectivity=connectivity)
        assert g.dtype == f.dtype
        floor = np.where(marked, 0, np.maximum(f.astype(int), 1))
        np.testing.assert_array_equal(g, plain.lowest_passes(floor, marked, connectivity))
        parts = plain.components(plain.where(marked), f.shape, connectivity)
        assert plain.minima(g, connectivity) == ([] if marked.all() else parts)


@connectivities
def test_completion_adds_the_distance_to_the_rim(connectivity):
    for f in plain.small_images(20, side=4):
        f = f.repeat(4, 0).repeat(5, 1)
        rim = np.zeros(f.shape, bool)
        for p, q in plain.touching(f, connectivity):
            rim[p] = rim[q] = True
        distance = plain.steps(rim, connectivity) if rim.any() else 0
        top = 1 if f.dtype == bool else np.iinfo(f.dtype).max
        for of, sign in (("maxima", 1), ("minima", -1)):
            result = flooding.complete_relief(f, of, connectivity=connectivity)
            np.testing.assert_array_equal(result, np.clip(f + sign * np.float64(distance), 0, top))


def test_completion_saturates_at_the_depth():
    f = np.array([[0, 62, 62, 62, 62]], np.uint8)
    assert flooding.complete_relief(f, depth=6).tolist() == [[0, 62, 63, 63, 63]]


def test_closing_and_dilation_match_scipy():
    f = np.random.default_rng(1).integers(0, 65536, (12, 15)).astype(np.uint16)
    closed = ndimage.minimum_filter(ndimage.maximum_filter(f, 5), 5)
    np.testing.assert_array_equal(flooding.correct_by_closing(f, 2), closed)
    g = f.astype(int)
    for _ in range(3):
        g = (g + ndimage.maximum_filter(g, 3)) // 2
    np.testing.assert_array_equal(flooding.correct_by_dilation(f, 3), g)


@connectivities
def test_arcs_are_raised_to_their_means(connectivity):
    around = 6 if connectivity == 6 else 8
    for f in plain.small_images(40, side=12):
        labels = flooding.watershed(f, None, connectivity, lines=True)
        sides = {
            p: frozenset(labels[q] for q in plain.neighbours(p, f.shape, around)) - {0}
            for p in plain.where(labels == 0)
        }
        means = {}
        for pair in {regions for regions in sides.values() if len(regions) == 2}:
            for arc in plain.components([p for p in sides if sides[p] == pair], f.shape, around):
                means |= dict.fromkeys(arc, int(np.mean([f[p] for p in arc]) + 0.5))
        expected = f.copy()
        for p in sides:
            beside = [means.get(q, 0) for q in plain.neighbours(p, f.shape, around)]
            expected[p] = max(f[p], means.get(p, max(beside)))
        result = flooding.correct_by_arcs(f, connectivity=connectivity)
        np.testing.assert_array_equal(result, expected, strict=True)


def test_arcs_of_the_largest_regions_only():
    f = np.zeros((9, 20), np.uint8)
    f[:, 8], f[:, 17], f[4, 8], f[4, 17] = 90, 90, 9, 9
    assert flooding.correct_by_arcs(f, regions=2)[4, [8, 17]].tolist() == [81, 9]
    np.testing.assert_array_equal(flooding.correct_by_arcs(f, regions=1), f)


def test_the_mosaic_gradient_is_the_step_between_means():
    f = np.array([[10, 10, 10, 14, 50, 54, 54, 54]], np.uint8)
    assert flooding.mosaic_gradient(f).tolist() == [[0, 0, 0, 42, 42, 0, 0, 0]]
