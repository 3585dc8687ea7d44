import numpy as np
import pytest
from skimage import morphology

from morphpipe import golden
from tests.golden.definitions import GRIDS, any_element, cases, noise, row, same


def test_filters_agree_with_scikit_image():
    f, B = noise(np.random.default_rng(0), (20, 23)), golden.disk(2)

    def theirs(name, image=f, footprint=B.array):
        return getattr(morphology, name)(image, footprint, mode="ignore")

    same(golden.opening(f, B), theirs("opening"))
    same(golden.closing(f, B), theirs("closing"))
    same(golden.smooth(f, B), theirs("closing", theirs("opening")))
    same(golden.top_hat(f, B), theirs("white_tophat"))
    same(golden.bottom_hat(f, B), theirs("black_tophat"))
    same(golden.gradient(f, B), theirs("dilation") - theirs("erosion"))
    same(golden.inner_gradient(f, B), f - theirs("erosion"))
    same(golden.outer_gradient(f, B), theirs("dilation") - f)
    same(golden.flat_hat(f, B), theirs("closing", f, np.ones((3, 3))) - theirs("opening"))
    expected = f
    for diamond in map(morphology.diamond, (1, 2, 3)):
        expected = theirs("closing", theirs("opening", expected, diamond), diamond)
    same(golden.alternating(f, 3, connectivity=4), expected)


@pytest.mark.parametrize("grid", GRIDS)
@pytest.mark.parametrize("operator", [golden.opening, golden.closing, golden.smooth])
def test_idempotence_up_to_the_edge(operator, grid):
    for rng, f, depth in cases():
        B = any_element(rng)
        once = operator(f, B, grid=grid, depth=depth)
        same(operator(once, B, grid=grid, depth=depth), once)


def test_options_reach_both_steps():
    f, B = row(9, 9, 5, 9, 9, 9), golden.rect(1, 3)
    same(golden.opening(f, B), row(9, 9, 5, 9, 9, 9))
    same(golden.opening(f, B, border=0), row(5, 5, 5, 9, 9, 9))
    same(golden.closing(f, B, border=0), row(0, 9, 9, 9, 9, 0))
    same(golden.opening(row(10, 10, 19, 10, 10), B, heights=[[0, 4, 0]]), row(10, 10, 14, 10, 10))


def test_differences_saturate_when_the_element_lacks_its_origin():
    same(golden.inner_gradient(row(1, 5, 2), [[0, 0, 1]]), row(0, 3, 0))


def test_the_discriminant_top_hat_keeps_the_levels_of_small_details():
    f = row(10, 10, 10, 40, 10, 10, 10, 90, 90, 90, 70, 90, 90, 90)
    same(golden.discriminant_top_hat(f, a=19), np.where(np.isin(f, (40, 70)), f, 0))
    same(golden.discriminant_top_hat(f, a=20), np.where(f == 40, f, 0))


def test_one_hexagon_sets_the_grid_for_both_elements():
    f, B = noise(np.random.default_rng(1), (8, 9)), golden.rect(3, 2)
    expected = golden.closing(f, B, grid="hex") - golden.opening(f, grid="hex")
    same(golden.flat_hat(f, golden.hexagon(1), B), expected)
