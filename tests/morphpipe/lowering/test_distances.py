"""Distances and skeletons of large objects on the simulated processor, also where they saturate."""

from contextlib import closing

import numpy as np
import pytest

from morphpipe import golden
from morphpipe.hdl import CORES
from morphpipe.sim import NativeDevice
from tests.morphpipe.backends.processor.test_programs import BARE, check

# Bands are resolved by weighted cells on `video` and by halving on `classic`. `bare` has no sweep.
TARGETS = {"video": CORES["video"], "classic": CORES["classic"], "bare": BARE}
OPERATORS = ["distance(f", "skeleton(f", "skeleton(f, 17", "ultimate_erosion(f"]


@pytest.fixture(
    scope="module",
    params=[pytest.param(name, marks=pytest.mark.xdist_group(name)) for name in TARGETS],
)
def device(request):
    with closing(NativeDevice(TARGETS[request.param])) as device:
        yield device


def specks(seed):
    """A few background pixels, mostly at one end, so that distances pass 31."""
    rng, f = np.random.default_rng(seed), np.ones((41, 110), bool)
    f[rng.integers(41, size=7), [*rng.integers(30, size=6), 109]] = False
    return f


@pytest.mark.parametrize("call", OPERATORS)
@pytest.mark.parametrize("connectivity", [4, 6, 8])
def test_large_objects(device, call, connectivity):
    grid = "hex" if connectivity == 6 else None
    for depth, border in [(5, None), (2, None), (min(device.core.depth, 8), 0)]:
        text = f"{call}, connectivity={connectivity}, border={border})"
        check(device, text, [specks(depth + connectivity)], depth, grid)


@pytest.mark.parametrize("call", OPERATORS)
@pytest.mark.parametrize("border", [None, 0])
def test_frames_with_no_background_or_no_object(device, call, border):
    for f in (np.ones((2, 9), bool), np.ones((7, 9), bool), np.zeros((3, 4), bool)):
        check(device, f"{call}, border={border})", [f])


@pytest.mark.parametrize("depth", [1, 3, 5])
def test_a_square_ends_as_its_centre_at_any_depth(device, depth):
    f = np.pad(np.ones((71, 71), bool), 1)
    for text in ("ultimate_erosion(f)", "skeleton(f)"):
        assert np.argwhere(check(device, text, [f], depth).plane).tolist() == [[36, 36]]


@pytest.mark.xdist_group("video")
def test_a_pass_finds_twelve_levels_of_the_distance():
    f = np.ones((3, 200), bool)
    f[:, 0] = False
    with closing(NativeDevice(CORES["video"])) as device:
        assert check(device, "distance(f)", [f]).passes <= 200 // 12 + 9
        assert check(device, "skeleton(f)", [f]).passes <= 200 // 12 + 12
    assert golden.distance(f).max() == 199


@pytest.mark.parametrize("name", ["hit_or_miss", "thin", "thicken"])
@pytest.mark.parametrize("masks", ["cross(1), element([[0]])", "[[0, 0, 0]], [[1, 0, 1]]"])
def test_an_empty_mask(device, name, masks):
    f = np.random.default_rng(0).integers(0, 32, (6, 7), np.uint8)
    for image in (f, f > 5):
        check(device, f"{name}(f, {masks})", [image])


@pytest.mark.parametrize("limit", [1, 5, 30])
def test_a_limit(device, limit):
    for options in "", ", border=0, connectivity=4":
        check(device, f"distance(f, limit={limit}{options})", [specks(1)], 5, None)
