import numpy as np
import pytest
from scipy import ndimage

from morphpipe import golden
from morphpipe.golden import kernels, neighbours
from tests.golden.definitions import (
    GRIDS,
    UNIT,
    any_element,
    around,
    cases,
    drawn,
    each_pixel,
    noise,
    row,
    same,
)

BORDERS = [None, 0, 1, "replicate"]


def by_definition(erodes, f, B, heights, grid, border, top):
    sign = 1 if erodes else -1

    def value(x):
        seen = zip(around(f, x, B.offsets, grid, border, sign), heights, strict=True)
        values = [level - sign * h for level, h in seen if level is not None]
        return max(min([top, *values]), 0) if erodes else min(max([0, *values]), top)

    return each_pixel(f, value)


@pytest.mark.parametrize("border", BORDERS)
@pytest.mark.parametrize("grid", GRIDS)
@pytest.mark.parametrize("operator", [golden.erode, golden.dilate])
def test_erosion_and_dilation_by_definition(operator, grid, border):
    for rng, f, depth in cases():
        B, top = any_element(rng), 2**depth - 1
        for heights in (None, rng.integers(-top // 2, top // 2 + 2, B.shape)):
            listed = [0] * len(B.offsets) if heights is None else heights[B.array]
            same(
                operator(f, B, heights=heights, border=border, grid=grid, depth=depth),
                by_definition(operator is golden.erode, f, B, listed, grid, border, top),
            )


@pytest.mark.parametrize(
    "B", [golden.disk(9), golden.line(15, 25), [[1, 1, 0], [0, 0, 1], [0] * 3]]
)
def test_erosion_and_dilation_agree_with_scipy(B):
    f = noise(np.random.default_rng(1), (40, 51))
    footprint = getattr(B, "array", B)
    same(
        golden.erode(f, B), ndimage.grey_erosion(f, footprint=footprint, mode="constant", cval=255)
    )
    same(golden.dilate(f, B), ndimage.grey_dilation(f, footprint=footprint, mode="constant"))


def test_heights_agree_with_scipy():
    rng = np.random.default_rng(2)
    f, heights = noise(rng, (9, 11)), rng.integers(-40, 40, (3, 5))
    for ours, theirs in (
        (golden.erode, ndimage.grey_erosion),
        (golden.dilate, ndimage.grey_dilation),
    ):
        expected = theirs(f.astype(int), structure=heights, mode="nearest").clip(0, 255)
        same(ours(f, golden.rect(3, 5), heights=heights, border="replicate"), expected.astype("u1"))


def test_a_hexagon_keeps_its_shape_on_both_kinds_of_row():
    same(golden.dilate(drawn("... .#. ..."), grid="hex"), drawn(".## ### .##"))
    same(golden.dilate(drawn("... ... .#. ..."), golden.hexagon(1)), drawn("... ##. ### ##."))


@pytest.mark.parametrize("grid", GRIDS)
def test_adjunction_and_duality(grid):
    for rng, f, depth in cases():
        B, options = any_element(rng), {"grid": grid, "depth": depth}
        # Adjunction, in the form that needs no luck: both compositions are ordered against f.
        assert (golden.dilate(golden.erode(f, B, **options), B, **options) <= f).all()
        assert (golden.erode(golden.dilate(f, B, **options), B, **options) >= f).all()
        dual = golden.dilate(golden.invert(f, depth=depth), B.reflected(grid), **options)
        same(golden.erode(f, B, **options), golden.invert(dual, depth=depth))


def test_volumic_worked_values():
    f = row(5, 7, 4, 9, 3, 3, 8)
    same(golden.volumic_dilate(f, [[0, 3, 0]]), row(5, 7, 9, 9, 9, 8, 8))
    same(golden.volumic_erode(f, [[3, 0, 3]]), row(5, 4, 4, 3, 3, 3, 3))


@pytest.mark.parametrize("border", [None, 1, "replicate"])
@pytest.mark.parametrize(("grid", "offsets"), [("square", UNIT[8]), ("hex", UNIT[6])])
def test_volumic_by_definition(grid, offsets, border):
    def expected(pick, f, a):
        def value(x):
            seen = zip(around(f, x, offsets, grid, border), a, strict=True)
            return pick((level + w, level) for level, w in seen if level is not None)[1]

        return each_pixel(f, value)

    for rng, f, depth in cases():
        a = rng.integers(1 - 2**depth, 2**depth, len(offsets))
        given = a if grid == "hex" else a.reshape(3, 3)
        same(golden.volumic_dilate(f, given, border=border), expected(max, f, a))
        same(golden.volumic_erode(f, given, border=border), expected(min, f, a))


@pytest.mark.parametrize("border", [None, 0, 1])
@pytest.mark.parametrize("grid", GRIDS)
def test_rank_by_definition(grid, border):
    def expected(f, B, k):
        rule = "replicate" if border is None else border
        return each_pixel(f, lambda x: sorted(around(f, x, B.offsets, grid, rule))[k])

    for rng, f, _ in cases():
        B = any_element(rng)
        k = rng.integers(-len(B.offsets), len(B.offsets))
        same(golden.rank(f, B, k, border=border, grid=grid), expected(f, B, k))


@pytest.mark.parametrize("B", [golden.square(1), golden.rect(2, 4), golden.disk(10)])
def test_rank_agrees_with_scipy(B):
    f = noise(np.random.default_rng(3), (30, 31), 12)
    same(golden.median(f, B), ndimage.median_filter(f, footprint=B.array, mode="nearest"))
    same(golden.rank(f, B, -2), ndimage.rank_filter(f, -2, footprint=B.array, mode="nearest"))


@pytest.mark.parametrize("grid", GRIDS)
def test_the_fast_kernels_equal_the_plain_ones(grid):
    for rng, f, depth in cases():
        for border in (0, 2**depth - 1, "replicate"):
            for offsets in (any_element(rng).offsets, golden.disk(4).offsets):
                for pick in (np.minimum, np.maximum):
                    arguments = pick, f, offsets, grid, border
                    same(kernels.extremum_by_runs(*arguments), neighbours.extremum(*arguments))
                ranked = f, offsets, int(rng.integers(len(offsets))), grid, border
                same(kernels.order_statistic_by_bits(*ranked), neighbours.order_statistic(*ranked))
