import numpy as np
import pytest
from skimage import morphology

from morphpipe.golden import flooding
from tests.golden.flooding import plain

ROW = np.array([[3, 3, 3, 6, 0, 5, 2, 2, 8, 4, 4, 4, 4, 9]], np.uint8)
connectivities = pytest.mark.parametrize("connectivity", plain.CONNECTIVITIES)


def test_worked_row():
    assert flooding.area_closing(ROW, 3).tolist() == [[3, 3, 3, 6, 5, 5, 5, 5, 8, 4, 4, 4, 4, 9]]
    assert flooding.volume_filling(ROW, 6).tolist() == [[5, 5, 5, 6, 5, 5, 5, 5, 8, 6, 6, 6, 6, 9]]
    assert (flooding.volume_filling(ROW, 10**30) == 9).all()


@connectivities
@pytest.mark.parametrize("size", [0, 1, 2, 5, 40])
def test_area_and_volume_filters_match_the_definitions(size, connectivity):
    cases = [
        (flooding.area_closing, flooding.area_opening, lambda lake, s: len(lake) >= size),
        (
            flooding.volume_filling,
            flooding.volume_levelling,
            lambda lake, s: s * len(lake) - sum(lake) >= size,
        ),
    ]
    for f in plain.small_images(25, seed=size):
        for operator, dual, enough in cases:
            expected = plain.fill(f, enough, connectivity)
            result = operator(f, size, connectivity=connectivity)
            np.testing.assert_array_equal(result, expected, strict=True)
            np.testing.assert_array_equal(dual(~f, size, connectivity=connectivity), ~expected)


def test_area_closing_matches_scikit_image_on_deep_noise():
    f = np.random.default_rng(0).integers(0, 65536, (60, 70)).astype(np.uint16)
    expected = morphology.area_closing(f, 30, connectivity=2)
    np.testing.assert_array_equal(flooding.area_closing(f, 30), expected)


@connectivities
@pytest.mark.parametrize("by", ["dynamics", "area", "volume"])
def test_extinction_filter_rebuilds_the_kept_extrema(by, connectivity):
    for f in plain.small_images(25, seed=4):
        marker = np.full_like(f, f.min())
        for source, (value, _, _) in plain.extinction(~f, by, connectivity).items():
            marker[source] = f[source] if value >= 3 else marker[source]
        expected = plain.reconstruct(marker, f, connectivity)
        options = {"at_least": 3, "connectivity": connectivity}
        np.testing.assert_array_equal(flooding.extinction_filter(f, by, **options), expected)
        dual = flooding.extinction_filter(~f, by, of="minima", **options)
        np.testing.assert_array_equal(dual, ~expected)
        two = flooding.extinction_filter(f, by, count=2, connectivity=connectivity)
        before, after = plain.minima(~f, connectivity), plain.minima(~two, connectivity)
        assert len(after) == min(2, len(before))
        assert set(after) <= set(before)


def test_the_symmetric_filter_closes_a_hole_that_dynamics_keeps():
    ring = np.full((7, 7), 20, np.uint8)
    ring[2:5, 2:5] = 120
    disc = ring.copy()
    ring[3, 3] = 60
    np.testing.assert_array_equal(flooding.extinction_filter(ring, "symmetric", 40), disc)
    np.testing.assert_array_equal(flooding.extinction_filter(ring, at_least=40, of="minima"), ring)


def test_refusals():
    with pytest.raises(ValueError, match="at_least=VALUE or count=N"):
        flooding.extinction_filter(ROW)
    with pytest.raises(ValueError, match="whole number"):
        flooding.area_opening(ROW, -1)
    with pytest.raises(ValueError, match="astype"):
        flooding.volume_levelling(ROW.astype(float), 1)
