import numpy as np
import pytest

from morphpipe import golden
from tests.golden.definitions import SHAPES, drawn, noise, same


def plane(rng, reach, connectivity):
    """x + iy of each pixel, from a random point near the middle of the frame."""
    pitch = np.sqrt(3) / 2 if connectivity == 6 else 1
    y, x = np.mgrid[: int(2 * (reach + 3) / pitch), : int(2 * (reach + 3))]
    z = x + (y % 2 / 2 if connectivity == 6 else 0) + 1j * pitch * y
    return z - (reach + 2 + rng.random()) - 1j * (reach + 2 + rng.random())


def test_label_numbers_components_in_raster_order():
    f = drawn("#.#. .#.. ...#")
    same(golden.label(f), np.int32([[1, 0, 1, 0], [0, 1, 0, 0], [0, 0, 0, 2]]))
    same(golden.label(f, connectivity=4), np.int32([[1, 0, 2, 0], [0, 3, 0, 0], [0, 0, 0, 4]]))
    same(golden.label(f, grid="hex"), np.int32([[1, 0, 2, 0], [0, 2, 0, 0], [0, 0, 0, 3]]))


@pytest.mark.parametrize("operator", [golden.label, golden.separate])
@pytest.mark.parametrize("level", [np.uint8(1), np.uint8(255), np.int16(7), np.int64(1 << 40)])
def test_a_mask_of_any_integer_type_gives_the_same_labels(operator, level):
    f = drawn("#..# #... ..##")
    same(operator(f * level), operator(f))


@pytest.mark.parametrize("connectivity", [4, 6, 8])
def test_separate_refines_the_components(connectivity):
    rng = np.random.default_rng(0)
    blobs = golden.dilate(rng.random((90, 90)) < 0.01, golden.disk(5))
    frames = [blobs, np.ones((4, 5), bool), np.zeros((4, 5), bool)]
    for f in frames + [noise(rng, shape, 1) for shape in SHAPES]:
        parts = golden.separate(f, connectivity=connectivity)
        same(parts > 0, f)
        whole = golden.label(f, connectivity=connectivity)
        assert len(set(zip(parts[f], whole[f], strict=True))) == parts.max()
        numbers, first = np.unique(parts[f], return_index=True)
        assert numbers.tolist() == list(range(1, parts.max() + 1))
        assert (np.diff(first) > 0).all()


@pytest.mark.parametrize("connectivity", [4, 6, 8])
def test_overlapping_discs_of_unequal_size_are_split(connectivity):
    rng, split = np.random.default_rng(connectivity), 0
    for _ in range(60):
        large = rng.uniform(10, 30)
        small = large * rng.uniform(0.4, 0.9)
        step = (large + small) * rng.uniform(0.65, 0.95) * np.exp(2j * np.pi * rng.random())
        z = plane(rng, abs(step) / 2 + large, connectivity) + step / 2
        a, b = abs(z) <= large, abs(z - step) <= small
        labels = golden.separate(a | b, connectivity=connectivity)
        own = [np.bincount(labels[part]) for part in (a & ~b, b & ~a)]
        pure = all(counts.max() > 0.95 * counts.sum() for counts in own)
        split += labels.max() == 2 and pure and own[0].argmax() != own[1].argmax()
    assert split >= 57


@pytest.mark.parametrize("connectivity", [4, 6, 8])
def test_a_lone_ellipse_is_never_split_even_where_the_frame_cuts_it(connectivity):
    rng = np.random.default_rng(connectivity)
    for trial in range(100):
        a = 2 * 30 ** rng.random()
        b = a if trial % 10 == 0 else a ** rng.random()
        angle = rng.random() * np.pi if trial % 3 else trial * np.pi / 4
        z = plane(rng, a, connectivity) * np.exp(1j * angle)
        f = np.hypot(z.real / a, z.imag / b) <= 1
        for frame in (f, f[: len(f) // 2 + 1]):
            whole = golden.label(frame, connectivity=connectivity)
            same(golden.separate(frame, connectivity=connectivity), whole)


def test_a_chain_of_discs_is_cut_at_every_neck_unless_neck_says_otherwise():
    centres = np.zeros((25, 90), bool)
    centres[12, 13:80:16] = True
    chain = golden.dilate(centres, golden.disk(10))
    assert golden.separate(chain)[centres].tolist() == [1, 2, 3, 4, 5]
    assert golden.separate(chain, neck=6).max() == 1
    with pytest.raises(ValueError, match="0 or more"):
        golden.separate(chain, -1)


@pytest.mark.parametrize("connectivity", [4, 6, 8])
def test_flattened_objects_side_by_side_are_cut_between_their_notches(connectivity):
    """The distance has one peak for both, in the middle of the line where they meet."""
    rng = np.random.default_rng(connectivity)
    for _ in range(10):
        z = plane(rng, 20, connectivity) * np.exp(2j * np.pi * rng.random())
        a, b = (np.hypot((z.real + shift) / 8, z.imag / 16) <= 1 for shift in (-6, 6))
        labels = golden.separate(a | b, connectivity=connectivity)
        assert labels.max() == 2
        assert {*labels[a & (z.real > 2)]} == {1, 2} - {*labels[b & (z.real < -2)]}
        assert golden.separate(a | b, neck=9, connectivity=connectivity).max() == 1


def test_a_bean_has_one_notch_and_stays_whole():
    z = plane(np.random.default_rng(0), 20, 8)
    bean = (np.hypot(z.real / 16, z.imag / 11) <= 1) & (abs(z - 16j) > 7)
    assert golden.separate(bean).max() == 1
