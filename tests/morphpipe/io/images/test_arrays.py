import numpy as np
import pytest

from morphpipe.errors import InputError
from morphpipe.io.images import as_binary, as_pixels
from tests.morphpipe.io.images.handmade import noise, npy

REFUSED = [
    (np.zeros((2, 2)), "float64"),
    (np.zeros((5, 6, 7), np.uint8), "(5, 6, 7)"),
    (np.zeros(4, np.uint8), "2-D"),
    (np.zeros((0, 4), np.uint8), "empty"),
]


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize(("dtype", "bits"), [("?", 1), ("u1", 8), ("<u2", 16), (">u2", 16)])
def test_any_byte_and_memory_order(reader, dtype, bits, order):
    array = noise(bits).astype(dtype, order=order)
    reader.gives(npy(array), noise(bits), bits)
    view = as_pixels(array[::-2, 1::3])
    np.testing.assert_array_equal(view, noise(bits)[::-2, 1::3], strict=True)
    assert view.flags.c_contiguous


@pytest.mark.parametrize(("array", "cause"), REFUSED)
def test_files_and_arrays_are_refused_alike(reader, array, cause):
    reader.refuses(npy(array), cause)
    with pytest.raises(InputError) as refusal:
        as_pixels(array)
    assert cause in str(refusal.value)


def test_pickles_and_appended_arrays_are_refused(reader):
    reader.refuses(npy(np.array([[{}]])), "pickled")
    reader.refuses(npy(noise(8)) * 2, "stack of arrays")


def test_pixel_limit_of_an_array():
    with pytest.raises(InputError, match="16385x8192, above the limit"):
        as_pixels(np.broadcast_to(np.uint8(0), (8192, 16385)))


@pytest.mark.parametrize(
    ("row", "depth", "expected"),
    [
        ([0, 255], 8, [False, True]),
        ([1, 0], 8, [True, False]),
        ([63, 0], 6, [True, False]),
        ([0, 0], 8, [False, False]),
        ([255, 255], None, [True, True]),
        ([63, 0], 8, None),
        ([0, 1, 255], 8, None),
    ],
)
def test_as_binary(row, depth, expected):
    binary = as_binary(np.array([row], np.uint8), depth)
    if expected is None:
        assert binary is None
    else:
        np.testing.assert_array_equal(binary, [expected], strict=True)
