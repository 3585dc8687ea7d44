import io
import struct

import numpy as np
import PIL.Image
import pytest

from tests.morphpipe.io.images.handmade import bmp, noise


@pytest.mark.parametrize("top_down", [False, True])
def test_true_colour_rows_in_either_order(reader, top_down):
    reader.gives(bmp(np.dstack([noise(8)] * 3), 24, top_down=top_down), noise(8), 8)


@pytest.mark.parametrize("bits", [4, 8])
@pytest.mark.parametrize("greys", [range(16), range(255, 0, -16), [0, 255], [255, 0]])
def test_palette(reader, bits, greys):
    indices = noise(4) % len(greys)
    reader.gives(bmp(indices, bits, greys), np.array(greys, np.uint8)[indices], 8)


def test_one_bit(reader):
    reader.gives(bmp(noise(1), 1, [0, 255]), noise(1), 1)
    reader.gives(bmp(noise(1), 1, [255, 0]), ~noise(1), 1)


def bit_fields(words, bits, masks, header_size=40, top_down=False):
    rows = [row.astype(f"<u{bits // 8}").tobytes() for row in (words if top_down else words[::-1])]
    data = b"".join(row + bytes(-len(row) % 4) for row in rows)
    height = -len(words) if top_down else len(words)
    info = struct.pack("<IiiHHI20x", header_size, words.shape[1], height, 1, bits, 3)
    info = (info + struct.pack(f"<{len(masks)}I", *masks)).ljust(header_size, b"\0")
    return b"BM" + struct.pack("<III", 0, 0, 14 + len(info)) + info + data


@pytest.mark.parametrize("top_down", [False, True])
@pytest.mark.parametrize("header_size", [40, 52, 124])
@pytest.mark.parametrize(
    ("bits", "width", "shifts", "scale", "depth"),
    [(32, 8, (24, 4, 16), 1, 8), (32, 10, (0, 10, 20), 1, 10), (16, 4, (0, 12, 6), 17, 8)],
)
def test_bit_fields_in_any_order(reader, top_down, header_size, bits, width, shifts, scale, depth):
    rgb = noise(width, (3, 5, 3))
    words = (rgb.astype(np.uint32) << shifts).sum(axis=2)
    masks = [((1 << width) - 1) << shift for shift in shifts]
    data = bit_fields(words, bits, masks, header_size, top_down)
    for channel in range(3):
        reader.gives(data, rgb[..., channel] * scale, depth, channel=channel)
    reader.refuses(data[:-3], "truncated")


def test_common_bit_fields_are_read_as_pillow_reads_them(reader):
    data = bit_fields(noise(16), 16, [0xF800, 0x7E0, 0x1F])
    expected = np.array(PIL.Image.open(io.BytesIO(data)))
    for channel in range(3):
        reader.gives(data, expected[..., channel], 8, channel=channel)


def test_alpha_field_and_broken_mask(reader):
    words = np.array([[0x00646464, 0xFF0A0A0A]])
    data = bit_fields(words, 32, [0xFF, 0xFF00, 0xFF0000, 0xFF000000], 108)
    reader.gives(data, np.uint8([[100, 10]]), 8, "alpha")
    reader.refuses(bit_fields(words, 32, [0xF0F, 0xF0, 0xF000]), "0xf0f")
