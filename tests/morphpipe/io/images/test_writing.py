import os

import numpy as np
import PIL.Image
import pytest

from morphpipe.errors import InputError
from morphpipe.io.images import check_output, read_image, write_image, write_labels
from tests.morphpipe.io.images.handmade import noise


def load(path):
    if path.suffix == ".npy":
        return np.load(path)
    with PIL.Image.open(path) as image:
        return np.array(image)


@pytest.mark.parametrize("extension", [".png", ".TIF", ".tiff", ".npy"])
@pytest.mark.parametrize("depth", [1, 6, 8, 12, 16])
def test_values_are_kept(tmp_path, extension, depth):
    path = tmp_path / f"résultat 1{extension}"
    write_image(path, np.asfortranarray(noise(depth)), depth)
    np.testing.assert_array_equal(load(path), noise(depth), strict=True)
    np.testing.assert_array_equal(read_image(path).pixels, noise(depth), strict=True)


@pytest.mark.parametrize(
    ("name", "pixels", "depth", "expected"),
    [
        ("a.pbm", np.array([[True, False]]), None, b"P4\n2 1\n\x40"),
        ("a.pnm", np.array([[True, False]]), 8, b"P4\n2 1\n\x40"),
        ("a.pgm", np.array([[True, False]]), None, b"P5\n2 1\n1\n\1\0"),
        ("a.pnm", np.uint8([[5, 63]]), 6, b"P5\n2 1\n63\n\x05\x3f"),
        ("a.pgm", np.uint16([[5, 63]]), 8, b"P5\n2 1\n255\n\x05\x3f"),
        ("a.pgm", np.uint16([[258], [3]]), 12, b"P5\n1 2\n4095\n\1\2\0\3"),
        ("a.ppm", np.uint8([[1, 2]]), None, b"P6\n2 1\n255\n\1\1\1\2\2\2"),
    ],
)
def test_netpbm_bytes(tmp_path, name, pixels, depth, expected):
    write_image(tmp_path / name, pixels, depth)
    assert (tmp_path / name).read_bytes() == expected


@pytest.mark.parametrize(
    ("name", "cause"),
    [("a.pbm", "1-bit format"), ("a.jpg", "JPEG"), ("a.xyz", ".xyz is not"), ("a", "no extension")],
)
def test_refusal_comes_early_and_keeps_the_old_file(tmp_path, name, cause):
    path = tmp_path / name
    path.write_bytes(b"old")
    with pytest.raises(InputError, match=cause):
        check_output(path, 8)
    with pytest.raises(InputError, match=cause):
        write_image(path, noise(8))
    assert os.listdir(tmp_path) == [name] and path.read_bytes() == b"old"


def test_values_above_the_depth_are_not_cut(tmp_path):
    with pytest.raises(InputError, match="65535, above 255"):
        write_image(tmp_path / "a.png", noise(16), 8)


def test_a_pipe_gets_png():
    source, sink = os.pipe()
    with open(source, "rb") as file:
        with open(sink, "wb"):
            write_image(f"/dev/fd/{sink}", noise(8))
        assert np.array_equal(PIL.Image.open(file, formats=["PNG"]), noise(8))


@pytest.mark.parametrize("extension", [".png", ".pgm", ".tif", ".npy"])
@pytest.mark.parametrize("highest", [1, 255, 256, 65535, 65536])
def test_labels_widen_or_are_refused(tmp_path, extension, highest):
    path, labels = tmp_path / f"a{extension}", np.array([[0, 1, highest]], np.int32)
    if highest > 65535 and extension in (".png", ".pgm"):
        with pytest.raises(InputError, match=r"labels up to 65536; .* \.tif or \.npy"):
            write_labels(path, labels)
    else:
        write_labels(path, labels)
        assert load(path).tolist() == labels.tolist()


@pytest.mark.parametrize("labels", [[[-1]], [[1 << 32]], [[0.5]], [1]])
def test_labels_never_wrap(tmp_path, labels):
    with pytest.raises(InputError, match="the labels"):
        write_labels(tmp_path / "a.npy", labels)
