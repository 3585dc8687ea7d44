import numpy as np
import pytest

from tests.morphpipe.io.images.handmade import noise, pack


@pytest.mark.parametrize("newline", [b"\n", b"\r\n", b"\r"])
@pytest.mark.parametrize("bits", [1, 6, 8, 12, 16])
def test_maxval_sets_the_depth_and_values_stay(reader, bits, newline):
    grey = noise(bits)
    header = b"\n# made by hand\n11 # columns\n9\n%d\n" % ((1 << bits) - 1)
    header = header.replace(b"\n", newline)
    for plain, raw, samples in (b"P2", b"P5", grey), (b"P3", b"P6", grey.repeat(3, axis=1)):
        text = (b" # row" + newline).join(b" ".join(b"%d" % v for v in row) for row in samples)
        reader.gives(plain + header + text, grey, bits)
        reader.gives(raw + header + pack(samples, 16 if bits > 8 else 8), grey, bits)


def test_one_is_black_in_a_bitmap(reader):
    expected = np.array([[False, True, True], [True, False, False]])
    reader.gives(b"P1\n3 2\n1 0 0\n0 1 1\n", expected, 1)
    reader.gives(b"\xef\xbb\xbfP1 3 2 100011", expected, 1)
    reader.gives(b"P4\n3 2\n\x9f\x60", expected, 1)


def test_maxval_between_powers_of_two(reader):
    reader.gives(b"P2 2 1 1000 7 1000", np.array([[7, 1000]], np.uint16), 10)


@pytest.mark.parametrize("first", b"\n\r #7")
@pytest.mark.parametrize("end", [b"\n", b"\r", b"\r\n", b" ", b"#note\n"])
def test_pixels_that_look_like_header(reader, first, end):
    data = b"P5 2 1 255" + end + bytes([first, 10])
    reader.gives(data, np.array([[first, 10]], np.uint8), 8)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"P5 1 1 255\nxP5 1 1 255\ny", "stack of images"),
        (b"P2 1 1 9 3\nP2 1 1 9 4\n", "stack of images"),
        (b"P5 1 1 63\n\x40", "64, above its maxval of 63"),
        (b"P2 1 1 255 65537", "65537, above"),
        (b"P2 1 1 255 18446744073709551617", "above"),
        (b"P1 2 1 12", "above"),
        (b"P2 2 1 9 -1 2", "'-' stands among"),
        (b"P2 2 1 9 1.5 2", "'.' stands among"),
        (b"P2 2 1 9 1 2 3", "3 values"),
        (b"P2 2 1 9 1\n", "truncated"),
        (b"P2 1 1 9 \n", "truncated"),
        (b"P5\r\n2 1\r\n255\r\nx", "truncated"),
        (b"P5\r\n2 1\r\n255\r\n\r\nx", "text mode"),
        (b"P5 1 1 0\n\0", "maxval"),
        (b"P5 1 1 65536\n\0\0", "maxval"),
        (b"P5 0 1 255\n", "empty"),
        (b"P5 # 4 4 255\n", "no width"),
    ],
)
def test_refusals(reader, data, cause):
    reader.refuses(data, cause)
