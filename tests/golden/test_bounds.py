"""The connected filters with a bound, against scipy."""

import numpy as np
import pytest
from scipy import ndimage
from skimage import filters

from morphpipe import golden
from morphpipe.golden.bounds import overruns
from morphpipe.golden.errors import ArgumentError

SHAPES = [(1, 1), (5, 1), (9, 14), (20, 23)]


def components_that(test, mask, connectivity):
    """The components of `mask` whose pixels, as a mask of the frame, and height pass `test`."""
    labels, _ = ndimage.label(mask, ndimage.generate_binary_structure(2, connectivity // 4))
    boxes = enumerate(ndimage.find_objects(labels), 1)
    return np.isin(labels, [k for k, (y, _) in boxes if test(labels == k, y.stop - y.start)])


def at_edge(pixels):
    return pixels.sum() > pixels[1:-1, 1:-1].sum()


def definitions(f, marker, rows, c):
    def marked(mask, marks):
        return components_that(lambda x, h: (x & marks).any() or h > rows, mask, c)

    def large(mask):
        return components_that(lambda x, h: x.sum() >= 9 or x.all() or h > rows, mask, c)

    def outer(mask):
        return components_that(lambda x, h: at_edge(x) or h > rows, mask, c)

    B = np.ones((3, 3), bool)
    opened = marked(f, ndimage.binary_erosion(f, B, border_value=1))
    closed = ~marked(~f, ~ndimage.binary_dilation(f, B))
    return [
        (golden.reconstruct, (marker, f), marked(f, marker)),
        (golden.reconstruct_by_erosion, (~marker, f), ~marked(~f, marker)),
        (golden.area_opening, (f, 9), large(f)),
        (golden.area_closing, (f, 9), ~large(~f)),
        (golden.fill_holes, (f,), ~outer(~f)),
        (golden.clear_border, (f,), f & ~outer(f)),
        (golden.opening_by_reconstruction, (f, B), opened),
        (golden.closing_by_reconstruction, (f, B), closed),
        (golden.top_hat_by_reconstruction, (f, B), f & ~opened),
        (golden.bottom_hat_by_reconstruction, (f, B), closed & ~f),
    ]


@pytest.mark.parametrize("connectivity", [4, 8])
def test_each_filter_and_its_notice_by_definition(connectivity):
    rng, seen = np.random.default_rng(0), set()
    for shape in SHAPES:
        for density, rows in (0.3, 2), (0.7, 1), (0.5, 8):
            f, marker = rng.random(shape) < density, rng.random(shape) < 0.03
            for operator, arguments, expected in definitions(f, marker, rows, connectivity):
                with overruns() as notices:
                    result = operator(*arguments, connectivity=connectivity, max_rows=rows)
                assert result.dtype == bool and np.array_equal(result, expected), operator
                changed = (result != operator(*arguments, connectivity=connectivity)).any()
                assert len(notices) == changed
                seen.add((operator, changed))
    assert len(seen) == 20


def test_a_height_on_the_hexagonal_grid():
    f = np.array([[0, 1, 0, 1], [1, 0, 0, 0], [0, 1, 0, 1]], bool)
    kept = golden.reconstruct(f & False, f, grid="hex", max_rows=2)
    assert kept.tolist() == (f & [True, True, False, False]).tolist()


def test_hysteresis_is_scikit_images():
    f = ndimage.uniform_filter(np.random.default_rng(1).integers(0, 256, (40, 50), np.uint8))
    expected = filters.apply_hysteresis_threshold(f, 135, 170)
    assert expected.any() and (expected != (f > 135)).any()
    assert np.array_equal(golden.hysteresis(f, 135, 170, connectivity=4), expected)
    tall = components_that(lambda x, h: h > 3, f > 135, 4)
    assert np.array_equal(golden.hysteresis(f, 135, 170, 3, connectivity=4), expected | tall)
    assert golden.hysteresis(f, -5, 100).all() and not golden.hysteresis(f, 0, 10**30).any()


@pytest.mark.parametrize(("connectivity", "metric"), [(4, "taxicab"), (8, "chessboard")])
@pytest.mark.parametrize("shape", [(20, 30), (300, 400)])
def test_a_limit_on_the_distance(connectivity, metric, shape):
    f = np.random.default_rng(2).random(shape) > 0.01
    exact = ndimage.distance_transform_cdt(f, metric)
    for limit in 1, exact.max() - 1, exact.max(), 255, 999:
        with overruns() as notices:
            result = golden.distance(f, limit=limit, connectivity=connectivity)
        assert result.dtype == np.uint8 and np.array_equal(result, np.minimum(exact, limit))
        assert len(notices) == (limit < exact.max())
    straight = np.rint(ndimage.distance_transform_edt(f))
    assert np.array_equal(golden.distance(f, "euclidean", limit=3), np.minimum(straight, 3))


def test_the_notice_names_the_bound_and_the_effect(caplog):
    ring = np.pad(np.zeros((3, 1), bool), 1, constant_values=True)
    assert golden.fill_holes(ring, max_rows=3).all() and not caplog.messages
    assert np.array_equal(golden.fill_holes(ring, max_rows=2), ring)
    assert caplog.messages == [
        "max_rows=2 has changed the result: a taller hole stays open; "
        "raise max_rows if that is unwanted"
    ]


def test_bad_bounds_are_refused():
    grey = np.zeros((2, 2), np.uint8)
    for call in (golden.fill_holes, golden.clear_border, golden.gommette):
        with pytest.raises(ArgumentError, match="this one is grey; threshold it first"):
            call(grey, max_rows=3)
    with pytest.raises(ArgumentError, match="max_rows is 0; give a whole number, 1 or more"):
        golden.area_opening(grey > 0, 3, max_rows=0)
    with pytest.raises(ArgumentError, match=r"limit is 2\.5; give a whole number, 1 or more"):
        golden.distance(grey, limit=2.5)


def test_frames_large_enough_for_the_compiled_kernels():
    f = np.random.default_rng(3).random((140, 130)) < 0.35
    open_holes = components_that(lambda x, h: h > 2 or at_edge(x), f, 4)
    assert np.array_equal(golden.fill_holes(~f, max_rows=2), ~open_holes)
    assert np.array_equal(golden.clear_border(f, connectivity=4, max_rows=2), f & ~open_holes)
