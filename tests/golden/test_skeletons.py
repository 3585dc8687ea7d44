import numpy as np
import pytest
from scipy import ndimage

from morphpipe import golden
from tests.golden.definitions import SHAPES, drawn, noise, row, same

BLOBS = golden.erode(np.random.default_rng(0).random((24, 25)) < 0.98)


@pytest.mark.parametrize(("connectivity", "metric"), [(4, "taxicab"), (8, "chessboard")])
def test_distance_agrees_with_scipy(connectivity, metric):
    expected = ndimage.distance_transform_cdt(BLOBS, metric).astype(np.uint8)
    same(golden.distance(BLOBS, connectivity=connectivity), expected)
    same(golden.distance(BLOBS * np.uint8(255), connectivity=connectivity), expected)
    framed = ndimage.distance_transform_cdt(np.pad(BLOBS, 1), metric)[1:-1, 1:-1]
    same(golden.distance(BLOBS, connectivity=connectivity, border=0), framed.astype(np.uint8))


def test_hexagonal_distance():
    y, x = np.indices(BLOBS.shape)
    axes = np.stack([y, x - y // 2, x + (y + 1) // 2], axis=-1)
    expected = abs(axes[:, :, None] - axes[~BLOBS]).max(axis=-1).min(axis=-1)
    same(golden.distance(BLOBS, grid="hex"), expected.astype(np.uint8))


def test_distance_saturates():
    ramp = np.arange(300)[None]
    same(golden.distance(ramp > 0), ramp.clip(0, 255).astype(np.uint8))
    same(golden.distance(ramp > 0, depth=6), ramp.clip(0, 63).astype(np.uint8))
    same(golden.distance(ramp > 0, depth=16), ramp.astype(np.uint16))
    same(golden.distance(drawn("##")), row(255, 255))
    same(golden.distance(drawn("##"), depth=16), np.full((1, 2), 65535, np.uint16))


def test_ultimate_erosion_finds_the_centres_of_joined_objects():
    centres = np.zeros((15, 24), bool)
    centres[7, 7] = centres[7, 15] = True
    same(golden.ultimate_erosion(golden.dilate(centres, golden.cross(5)), connectivity=4), centres)


@pytest.mark.parametrize("connectivity", [4, 6, 8])
def test_the_skeleton_is_the_centres_of_maximal_balls(connectivity):
    f = np.pad(BLOBS[:12, :12], 2)
    balls = {}
    for x in zip(*np.nonzero(f), strict=True):
        point = np.zeros_like(f)
        point[x] = True
        growing = (golden.dilate(point, golden.ball(r, connectivity)) for r in range(7))
        balls[x] = [frozenset(np.flatnonzero(ball)) for ball in growing if (ball <= f).all()][-1]
    maximal = {x for x, ball in balls.items() if not any(ball < other for other in balls.values())}
    centres = golden.skeleton(f, connectivity=connectivity)
    assert set(zip(*np.nonzero(centres), strict=True)) == maximal
    same(golden.quench(f, connectivity=connectivity) > 0, centres)


def test_a_grey_skeleton_holds_the_largest_residue():
    f = row(2, 9, 2, 2, 7, 7, 7, 2, 2)
    same(golden.skeleton(f), row(0, 7, 0, 0, 0, 5, 0, 0, 0))
    same(golden.skeleton(f, 1), row(0, 7, 0, 0, 0, 0, 0, 0, 0))


def test_a_full_frame_has_a_skeleton_only_against_a_background_border():
    full = np.ones((3, 5), bool)
    assert not golden.skeleton(full).any()
    same(golden.skeleton(full, border=0), drawn("..... .###. ....."))


@pytest.mark.parametrize("depth", [2, 8])
@pytest.mark.parametrize("connectivity", [4, 6, 8])
def test_the_quench_function_gives_back_the_image(connectivity, depth):
    rng = np.random.default_rng(1)
    for f in [BLOBS, np.ones((3, 3), bool), *(noise(rng, shape, 1) for shape in SHAPES)]:
        q = golden.quench(f, connectivity=connectivity, depth=depth)
        same(golden.from_quench(q, connectivity=connectivity), f)
