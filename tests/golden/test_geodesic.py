import numpy as np
import pytest
from scipy import ndimage
from skimage import morphology, segmentation

from morphpipe import golden
from morphpipe.golden.geodesic import reconstruct_by_steps
from tests.golden.definitions import (
    cases,
    components,
    drawn,
    each_pixel,
    noise,
    row,
    same,
    touching,
)

FOOTPRINTS = [(4, golden.cross(1).array), (8, golden.square(1).array)]


def theirs(marker, mask, footprint, method="dilation"):
    return morphology.reconstruction(marker, mask, method, footprint).astype(mask.dtype)


@pytest.mark.parametrize("connectivity", [4, 6, 8])
def test_geodesic_steps_by_definition(connectivity):
    def step(f, mask, spread, limit):
        return each_pixel(
            f, lambda x: limit(spread(f[y] for y in touching(f, x, connectivity)), mask[x])
        )

    for rng, f, depth in cases():
        mask, options = noise(rng, f.shape, depth), {"connectivity": connectivity, "depth": depth}
        for operator, picks in (
            (golden.geodesic_dilate, (max, min)),
            (golden.geodesic_erode, (min, max)),
        ):
            same(operator(f, mask, 0, **options), f)
            same(operator(f, mask, 2, **options), step(step(f, mask, *picks), mask, *picks))


@pytest.mark.parametrize("connectivity", [4, 6, 8])
def test_reconstruction_keeps_the_marked_components_of_each_level(connectivity):
    rng = np.random.default_rng(0)
    marker, mask = noise(rng, (9, 10), 2) * (rng.random((9, 10)) < 0.1), noise(rng, (9, 10), 2)
    expected = np.zeros_like(mask)
    for level in (1, 2, 3):
        labels = components(mask >= level, connectivity)
        expected += (mask >= level) & np.isin(labels, labels[marker >= level])
    same(golden.reconstruct(marker, mask, connectivity=connectivity), expected)


@pytest.mark.parametrize(("connectivity", "depth"), [(4, 8), (6, 1), (8, 8)])
def test_large_images_get_the_same_result_from_the_queue(connectivity, depth):
    rng = np.random.default_rng(1)
    marker, mask = noise(rng, (130, 131), depth), noise(rng, (130, 131), depth)
    expected = reconstruct_by_steps(marker, mask, connectivity)
    same(golden.reconstruct(marker, mask, connectivity=connectivity), expected)


@pytest.mark.parametrize(("connectivity", "unit"), FOOTPRINTS)
def test_filters_agree_with_scikit_image(connectivity, unit):
    f, B = noise(np.random.default_rng(2), (20, 21), 12), golden.disk(2)
    options = {"connectivity": connectivity, "depth": 12}
    opened = theirs(morphology.erosion(f, B.array, mode="ignore"), f, unit)
    closed = theirs(morphology.dilation(f, B.array, mode="ignore"), f, unit, "erosion")
    same(golden.opening_by_reconstruction(f, B, **options), opened)
    same(golden.closing_by_reconstruction(f, B, **options), closed)
    same(golden.top_hat_by_reconstruction(f, B, **options), f - opened)
    same(golden.bottom_hat_by_reconstruction(f, B, **options), closed - f)


def test_a_hexagon_brings_connectivity_6():
    f, B = noise(np.random.default_rng(3), (12, 13)), golden.hexagon(1)
    expected = golden.reconstruct(golden.erode(f, B), f, connectivity=6)
    same(golden.opening_by_reconstruction(f, B), expected)
    same(golden.opening_by_reconstruction(f, grid="hex"), expected)


def test_holes_and_borders_are_those_of_each_level():
    f = noise(np.random.default_rng(4), (15, 16), 2)
    levels = [f >= level for level in (1, 2, 3)]
    same(golden.fill_holes(f), np.sum([*map(ndimage.binary_fill_holes, levels)], 0, np.uint8))
    same(golden.clear_border(f), np.sum([*map(segmentation.clear_border, levels)], 0, np.uint8))
    same(golden.fill_holes(levels[1]), ndimage.binary_fill_holes(levels[1]))
    same(golden.clear_border(levels[2]), segmentation.clear_border(levels[2]))


def test_a_diagonal_contour_closes_a_hole_on_the_square_grid_only():
    ring = drawn(".#. #.# .#.")
    same(golden.fill_holes(ring), drawn(".#. ### .#."))
    same(golden.fill_holes(ring, connectivity=8), ring)
    same(golden.fill_holes(ring, grid="hex"), ring)


def test_the_gommette_removes_contrasted_islands_and_spares_capes():
    f = np.zeros((9, 12), np.uint8)
    f[1:6, 1:5] = f[3, 5:8] = 50
    f[7, 7], f[7, 10] = 30, 9
    same(golden.gommette(f, s=10), np.where(f == 30, 0, f))
    same(golden.gommette(f, s=0), golden.opening(f))
    same(golden.gommette(f, s=10**30), f)


def test_the_gommette_removes_a_marked_detail_down_to_the_opening():
    f = row(0, 0, 0, 7, 7, 7, 5, 9, 0, 0, 0)
    same(golden.gommette(f, s=4), row(0, 0, 0, 7, 7, 7, 5, 5, 0, 0, 0))
    g = noise(np.random.default_rng(5), (12, 12))
    assert (golden.opening(g) <= golden.gommette(g)).all()
    assert (golden.gommette(g) <= golden.opening_by_reconstruction(g)).all()
