import numpy as np
import pytest
from skimage import morphology

from morphpipe import golden
from tests.golden.definitions import SHAPES, components, drawn, noise, row, same


def maxima_by_definition(f, h, connectivity):
    """The pixels that reach nothing higher while staying above their own level less h."""
    found = np.zeros(f.shape, bool)
    for level in np.unique(f).tolist():
        labels = components(f.astype(int) > level - h, connectivity)
        found |= (f == level) & ~np.isin(labels, labels[f > level])
    return found & (h <= int(f.max()) - int(f.min()))


@pytest.mark.parametrize("connectivity", [4, 6, 8])
@pytest.mark.parametrize("floor", [0, 2, 250])
def test_h_extrema_by_definition_also_where_f_less_h_saturates(connectivity, floor):
    rng = np.random.default_rng(floor)
    for shape in SHAPES:
        f = rng.integers(floor, floor + 6, shape).astype(np.uint8)
        for h in (1, 2, 4, 5, 6, 300):
            expected = maxima_by_definition(f, h, connectivity)
            same(golden.h_maxima(f, h, connectivity=connectivity), expected)
            same(golden.h_minima(255 - f, h, connectivity=connectivity), expected)


@pytest.mark.parametrize("depth", [1, 3, 16])
@pytest.mark.parametrize(("ours", "theirs"), [(4, 1), (8, 2)])
def test_regional_extrema_agree_with_scikit_image(ours, theirs, depth):
    f = noise(np.random.default_rng(0), (15, 16), depth)
    levels = f.astype(int)
    same(
        golden.regional_maxima(f, connectivity=ours), morphology.local_maxima(levels, None, theirs)
    )
    same(
        golden.regional_minima(f, connectivity=ours), morphology.local_minima(levels, None, theirs)
    )


@pytest.mark.parametrize("f", [row(0, 0), row(7, 7), row(255), drawn("##"), drawn("..")])
def test_a_constant_image_has_no_extremum(f):
    assert not golden.regional_maxima(f).any()
    assert not golden.regional_minima(f).any()
    assert not golden.h_maxima(f, 0).any()


def test_worked_values():
    f = row(3, 3, 3, 6, 0, 5, 2, 2, 8, 4, 4, 4, 4, 9)
    same(golden.h_reconstruct(f, 3), row(3, 3, 3, 3, 0, 2, 2, 2, 5, 4, 4, 4, 4, 6))
    same(golden.h_domes(f, 3), row(0, 0, 0, 3, 0, 3, 0, 0, 3, 0, 0, 0, 0, 3))
    same(golden.h_minima(f, 4), drawn("....#....####."))


def test_rh_maxima_are_the_high_and_narrow_domes():
    f = row(1, 1, 6, 9, 6, 1, 1, 6, 7, 8, 9, 8, 7, 6, 1, 1, 3, 1, 1)
    same(golden.rh_maxima(f, 2, 4), drawn("..###.............."))
    same(golden.rh_maxima(f, 4, 4), drawn("..###..#######....."))


def test_each_rh_maximum_holds_a_regional_maximum():
    f = golden.dilate(noise(np.random.default_rng(1), (30, 30)), heights=[[-9, -5, -9]] * 3)
    labels = components(golden.rh_maxima(f, 2, 8), 8)
    assert labels.any()
    assert set(labels[labels > 0]) <= set(labels[golden.regional_maxima(f)])
