"""On labels, a connected operator does to each object what it would do to that object alone."""

import numpy as np
import pytest
from scipy import ndimage
from skimage.measure import label

from morphpipe import golden
from morphpipe.golden import labels
from tests.golden.definitions import same

NESTED = np.zeros((20, 30), np.uint32)
NESTED[2:18, 2:18], NESTED[4:16, 4:16], NESTED[7:13, 7:13], NESTED[9:11, 9:11] = 9, 0, 70000, 0


def scene(seed):
    """Objects that touch each other and the edge, with holes, and numbered in no order."""
    rng = np.random.default_rng(seed)
    regions = label(rng.integers(0, 4, (6, 8)).repeat(4, 0).repeat(4, 1))
    names = np.append(0, rng.permutation(regions.max()) * 100_003 + 2).astype(np.uint32)
    return names[regions] * (rng.random(regions.shape) < 0.93)


def keeping(f, test):
    return f * np.isin(f, [name for name in np.unique(f) if test(f == name)])


@pytest.mark.parametrize("seed", range(3))
def test_objects_are_kept_or_removed_whole(seed):
    f = scene(seed)
    marker = np.random.default_rng(seed).random(f.shape) < 0.02
    same(labels.clear_border(f), keeping(f, lambda x: x.sum() == x[1:-1, 1:-1].sum()))
    same(labels.area_opening(f, 16), keeping(f, lambda x: x.sum() >= 16))
    same(labels.reconstruct(marker, f), keeping(f, lambda x: (x & marker).any()))
    bar = np.ones((1, 7), bool)
    fits = keeping(f, lambda x: ndimage.binary_erosion(x, bar, border_value=1).any())
    same(labels.opening_by_reconstruction(f, bar), fits)
    assert 0 < np.count_nonzero(fits) < np.count_nonzero(f)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("grid", ["square", "hex"])
def test_each_object_gets_its_own_holes(seed, grid):
    f = scene(seed)
    fill = (
        ndimage.binary_fill_holes if grid == "square" else lambda x: golden.fill_holes(x, grid=grid)
    )
    wanted = f.copy()
    for name in sorted(np.unique(f)[1:], key=lambda name: -fill(f == name).sum()):
        wanted[fill(f == name) & (f == 0)] = name
    same(labels.fill_holes(f, grid=grid), wanted)
    assert (wanted != f).any()


def test_a_hole_goes_to_the_innermost_object():
    assert np.unique(labels.fill_holes(NESTED), return_counts=True)[1].tolist() == [344, 220, 36]
    small = labels.area_closing(NESTED, 5)
    assert small[9, 9] == 70000 and np.count_nonzero(small != NESTED) == 4
    same(labels.area_closing(NESTED, 4), NESTED)


@pytest.mark.parametrize("level", [1, 255])
def test_the_objects_of_a_mask_are_its_components(level):
    mask = np.zeros((5, 9), np.uint32)
    mask[0, 0] = mask[2, 2:5] = level
    for result in labels.clear_border(mask), labels.area_opening(mask, 2):
        assert np.argwhere(result == level).tolist() == [[2, 2], [2, 3], [2, 4]]
