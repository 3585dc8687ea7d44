import io
import os
import subprocess
import sys
import tracemalloc

import numpy as np
import PIL.Image
import pytest

from morphpipe.errors import InputError
from morphpipe.io.images import read_image
from tests.morphpipe.io.images.handmade import bmp, chunk, noise, png, tiff

GREY = noise(8, (4, 8))


def claiming(kind, width, height):
    """A file with the pixels of GREY and a header that states this size."""
    file = io.BytesIO()
    match kind:
        case "png":
            return png(GREY, 8, size=(width, height))
        case "tiff":
            return tiff(GREY, 8, tags={256: [width], 257: [height]})
        case "bmp":
            return bmp(GREY, 8, range(256), size=(width, height))
        case "pgm":
            return b"P5 %d %d 255\n" % (width, height) + GREY.tobytes()
        case "npy":
            header = {"descr": "|u1", "fortran_order": False, "shape": (height, width)}
            np.lib.format.write_array_header_1_0(file, header)
            return file.getvalue() + GREY.tobytes()
    PIL.Image.fromarray(GREY).save(file, "JPEG")
    start, rest = file.getvalue().split(b"\xff\xc0\0\x0b\x08")
    return start + b"\xff\xc0\0\x0b\x08" + height.to_bytes(2) + width.to_bytes(2) + rest[4:]


KINDS = ["png", "tiff", "bmp", "pgm", "npy", "jpeg"]


@pytest.mark.parametrize("kind", KINDS)
def test_a_file_cut_anywhere_is_refused(reader, kind):
    data = claiming(kind, 8, 4)
    assert reader.read(data).pixels.shape == (4, 8)
    for length in {*range(18, len(data), len(data) // 40), *range(len(data) - 5, len(data))}:
        reader.refuses(data[:length], "truncated")


@pytest.mark.parametrize("kind", KINDS)
def test_the_pixel_limit_is_checked_before_decoding(reader, kind):
    reader.read(claiming(kind, 8, 4))  # imports the decoder
    tracemalloc.start()
    try:
        reader.refuses(claiming(kind, 16385, 8192), "16385x8192, above the limit of 134,217,728")
        assert tracemalloc.get_traced_memory()[1] < 4 << 20
    finally:
        tracemalloc.stop()
    reader.refuses(claiming(kind, 16384, 8192), "truncated")


@pytest.mark.parametrize(
    ("bits", "luma"), [(8, [76, 150, 29, 255]), (16, [19595, 38469, 7471, 65535])]
)
def test_colour_becomes_luma(reader, bits, luma):
    colours = np.array([[[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 1]]]) * ((1 << bits) - 1)
    reader.gives(png(colours, bits, 2), np.array([luma], f"u{bits // 8}"), bits, "luma")


def test_two_pure_colours_are_not_binary(reader):
    data = png(np.array([[0, 1]]), 1, 3, before=chunk(b"PLTE", b"\xff\0\0\0\0\xff"))
    reader.gives(data, np.array([[76, 29]], np.uint8), 8, "luma")


# TIFF 6.0 defines each by the sides of the picture that the first row and column lie on.
@pytest.mark.parametrize(
    ("orientation", "stored"),
    [
        (1, [[1, 2, 3], [4, 5, 6]]),  # top, left
        (2, [[3, 2, 1], [6, 5, 4]]),  # top, right
        (3, [[6, 5, 4], [3, 2, 1]]),  # bottom, right
        (4, [[4, 5, 6], [1, 2, 3]]),  # bottom, left
        (5, [[1, 4], [2, 5], [3, 6]]),  # left, top
        (6, [[3, 6], [2, 5], [1, 4]]),  # right, top
        (7, [[6, 3], [5, 2], [4, 1]]),  # right, bottom
        (8, [[4, 1], [5, 2], [6, 3]]),  # left, bottom
        (0, [[1, 2, 3], [4, 5, 6]]),  # not valid, but some scanners write it
    ],
)
def test_orientation(reader, orientation, stored):
    data = tiff(np.array(stored), 8, tags={274: [orientation]})
    reader.gives(data, np.array([[1, 2, 3], [4, 5, 6]], np.uint8), 8)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"GIF89a", "a GIF"),
        (b"PK\x03\x04", ".npz"),
        (b"BMW is a make of car", "not an image"),
        (png(GREY, 8).replace(b"\r\n", b"\n"), "text mode"),
    ],
)
def test_other_files_are_named(reader, data, cause):
    reader.refuses(data, cause)


def test_missing_file_and_folder(tmp_path):
    with pytest.raises(InputError, match=r"a\.png: no such file or directory; check the path"):
        read_image(tmp_path / "a.png")
    with pytest.raises(InputError, match="is a directory; name a file"):
        read_image(tmp_path)


def test_pipe():
    source, sink = os.pipe()
    with open(sink, "wb") as file:
        file.write(tiff(noise(16, (20, 20)), 16))
    with open(source, "rb"):
        assert np.array_equal(read_image(f"/dev/fd/{source}").pixels, noise(16, (20, 20)))


def test_libraries_stay_silent_outside_pytest(tmp_path):
    """pytest catches logs and warnings itself, so only a new process shows what a user sees."""
    (tmp_path / "a").write_bytes(png(GREY, 8, interlace=True, before=chunk(b"iCCP", b"x\0\0y")))
    (tmp_path / "b").write_bytes(tiff(GREY, 8, tags={274: [99], 296: [77]}))
    code = (
        "import sys; from morphpipe.images import read_image; import morphpipe.figures\n"
        "print([read_image(name).pixels.shape for name in ('a', 'b', 'sample:page')])\n"
        "print({'skimage', 'matplotlib'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True)
    assert (done.stdout, done.stderr) == (b"[(4, 8), (4, 8), (191, 384)]\nset()\n", b"")
