import io

import numpy as np
import PIL.Image
import pytest
import tifffile

from tests.morphpipe.io.images.handmade import by_tifffile, noise, tiff


def by_pillow(*frames, **options):
    first, *rest = map(PIL.Image.fromarray, frames)
    file = io.BytesIO()
    first.save(file, "TIFF", save_all=True, append_images=rest, **options)
    return file.getvalue()


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(
    ("bits", "scale", "depth"), [(1, True, 1), (4, 17, 8), (8, 1, 8), (12, 1, 12), (16, 1, 16)]
)
def test_black_or_white_is_zero(reader, order, bits, scale, depth):
    pixels = noise(bits)
    reader.gives(tiff(pixels, bits, order), pixels * scale, depth)
    negative = (1 << bits) - 1 - pixels.astype(int)
    reader.gives(tiff(negative, bits, order, {262: [0]}), pixels * scale, depth)


@pytest.mark.parametrize("bits", [1, 8, 16])
@pytest.mark.parametrize("compression", ["tiff_lzw", "tiff_adobe_deflate", "packbits"])
def test_compressed(reader, bits, compression):
    reader.gives(by_pillow(noise(bits), compression=compression), noise(bits), bits)


@pytest.mark.parametrize("compression", ["group3", "group4", "tiff_ccitt"])
@pytest.mark.parametrize("photometric", [0, 1])
def test_fax(reader, compression, photometric):
    data = by_pillow(noise(1), compression=compression, tiffinfo={262: photometric})
    reader.gives(data, noise(1), 1)


def test_jpeg_inside(reader):
    orange = np.full((16, 16, 3), (200, 100, 50), np.uint8)
    for data in by_pillow(orange, compression="jpeg"), by_tifffile(orange, compression="jpeg"):
        assert abs(reader.read(data, "luma").pixels.astype(int) - 124).max() <= 1


def test_layouts_of_sixteen_bits(reader):
    grey = noise(16)
    reader.gives(tiff(np.dstack([grey] * 3), 16, ">"), grey, 16)
    reader.gives(tiff(np.dstack([grey, grey]), 16, tags={338: [2]}), grey, 16, "alpha")
    planar = by_tifffile(np.stack([grey] * 3), photometric="rgb", planarconfig="separate")
    reader.gives(planar, grey, 16)
    tiled = by_tifffile(grey, tile=(16, 16), bigtiff=True, compression="lzw", predictor=True)
    reader.gives(tiled, grey, 16)


@pytest.mark.parametrize(("scale", "depth"), [(257, 8), (256, 8), (1, 8), (100, 16)])
def test_palette(reader, scale, depth):
    palette = [scale * (255 - index) for index in range(256)] * 3
    expected = 255 - noise(8) if depth == 8 else (255 - noise(8)) * np.uint16(scale)
    reader.gives(tiff(noise(8), 8, tags={262: [3], 320: palette}), expected, depth)


def test_thumbnail_is_not_a_page(reader):
    file = io.BytesIO()
    with tifffile.TiffWriter(file) as writer:
        writer.write(noise(8)[::2, ::2], subfiletype=1)
        writer.write(noise(8))
    reader.gives(file.getvalue(), noise(8), 8)


def test_stacks_are_refused(reader):
    stack = noise(8, (5, 6, 7))
    reader.refuses(by_pillow(*stack), "stack of 5 pages")
    reader.refuses(by_tifffile(stack, truncate=True), "stack of 5 planes")
    reader.refuses(tiff(noise(8, (4, 5, 3)), 8, tags={262: [1], 338: [0, 0]}), "3 channels")
    reader.refuses(tiff(stack[0], 8, next_page=9999), "truncated")


def test_other_kinds_of_pixel_are_refused(reader):
    reader.refuses(by_pillow(np.zeros((2, 2), np.float32)), "32-bit floating-point")
    reader.refuses(tiff(noise(16), 16, tags={339: [2]}), "16-bit signed")
    reader.refuses(tiff(noise(8, (2, 2, 4)), 8, tags={262: [5]}), "CMYK")


def test_missing_strips_are_not_filled_in(reader):
    reader.refuses(tiff(noise(8), 8, tags={257: [18], 278: [9]}), "truncated")
    reader.refuses(tiff(noise(8), 8, tags={279: [0]}), "truncated")
    # The directory follows the strip, and must not be taken for a tenth row.
    reader.refuses(tiff(noise(8), 8, tags={257: [10]}), "truncated")
