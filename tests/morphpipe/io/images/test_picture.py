"""Bits in use, channels, ranges and labels, which are the same for every format."""

import numpy as np
import pytest

from morphpipe.errors import InputError
from morphpipe.io.images import ReadOptions, picture_of
from tests.morphpipe.io.images.handmade import bmp, by_tifffile, chunk, noise, npy, png, tiff

CONTAINERS = [by_tifffile, npy, lambda pixels: png(pixels, 16)]


@pytest.mark.parametrize("save", CONTAINERS)
@pytest.mark.parametrize("bits", [10, 12, 14])
def test_bits_in_use(reader, save, bits):
    data = save(noise(bits))
    reader.gives(data, noise(bits), 16)
    assert not reader.read(data).depth_is_stated
    reader.gives(data, noise(bits), bits, bits=bits)
    assert reader.read(data, bits=bits).depth_is_stated
    reader.refuses(data, f"give --bits {bits} or more", bits=bits - 1)


def test_few_bits_narrow_the_type_and_many_do_not_widen_it(reader):
    reader.gives(npy(noise(8).astype(np.uint16)), noise(8), 8, bits=8)
    reader.gives(npy(noise(1).astype(np.uint8)), noise(1), 1, bits=1)
    reader.gives(npy(noise(8)), noise(8), 8, "--bits 12 does not apply", bits=12)
    reader.gives(npy(noise(1)), noise(1), 1, bits=12)


def test_a_mask_beside_a_camera_image_is_not_bound_by_its_bits(reader):
    mask = noise(1) * np.uint16(65535)
    reader.gives(npy(mask), mask, 16, "is a mask", bits=12)


def test_depth_that_the_file_records(reader):
    micro_manager = [(51123, "s", 0, '{"BitDepth": 12}', True)]
    for data in (
        tiff(noise(12), 16, tags={281: [4095]}),
        by_tifffile(noise(12), ome=True, metadata={"SignificantBits": 12}),
        by_tifffile(noise(12), extratags=micro_manager),
        png(noise(12), 16, before=chunk(b"sBIT", b"\x0c")),
    ):
        reader.gives(data, noise(12), 12)
        reader.gives(data, noise(12), 14, bits=14)


def test_records_that_are_no_depth(reader):
    reader.gives(tiff(noise(16), 16, tags={281: [4095]}), noise(16), 16, "records 12 bits")
    reader.gives(tiff(noise(10), 16, tags={281: [1030]}), noise(10), 16)
    for scaled in noise(12) << 4, noise(8).astype(np.uint16) << 4:
        reader.gives(png(scaled, 16, before=chunk(b"sBIT", b"\x0c")), scaled, 16)


@pytest.mark.parametrize(("channel", "index"), [(0, 0), ("1", 1), ("blue", 2), ("R", 0)])
def test_channel_of_a_colour_image(reader, channel, index):
    rgb = noise(8, (5, 6, 3))
    for data in png(rgb, 8, 2), tiff(rgb, 8), bmp(rgb[..., ::-1], 24):
        reader.gives(data, rgb[..., index], 8, channel=channel)


def test_channels_that_are_not_there(reader):
    rgb = noise(8, (5, 6, 3))
    reader.refuses(png(rgb, 8, 2), "--channel 0 to 2, or by name: red, green, blue", channel=3)
    reader.refuses(png(rgb, 8, 2), "no channel alpha", channel="alpha")
    reader.gives(png(noise(8), 8), noise(8), 8, "--channel 2 does not apply", channel=2)


def test_an_array_does_not_say_what_its_channels_are(reader):
    rgb = noise(8, (5, 6, 3))
    reader.refuses(npy(rgb), "3 channels; pick one with --channel 0 to 2")
    reader.gives(npy(rgb), rgb[..., 2], 8, channel=2)
    reader.gives(npy(rgb[..., :1]), rgb[..., 0], 8)


def test_stored_values_of_a_palette(reader):
    indices, greys = noise(4), np.arange(255, 0, -16, np.uint8)
    palette = chunk(b"PLTE", greys.repeat(3).tobytes())
    for bits in (4, 8):
        colours = np.resize(greys, 1 << bits).tolist() * 3
        for data in (
            png(indices, bits, 3, before=palette),
            bmp(indices, bits, greys),
            tiff(indices, bits, tags={262: [3], 320: colours}),
        ):
            reader.gives(data, greys[indices], 8)
            reader.gives(data, indices, 8, palette="stored")


@pytest.mark.parametrize("save", [by_tifffile, npy])
@pytest.mark.parametrize("dtype", ["f2", "f4", ">f8"])
def test_floating_point_needs_a_range(reader, save, dtype):
    data = save(np.array([[0, 0.25, 1]], dtype))
    reader.refuses(data, "as in --range 0 1")
    reader.gives(data, np.uint16([[0, 16384, 65535]]), 16, value_range=(0, 1))
    reader.gives(data, np.uint8([[0, 64, 255]]), 8, value_range=(0, 1), bits=8)
    reader.gives(data, np.uint8([[0, 255, 255]]), 8, "clipped", value_range=(0, 0.25), bits=8)


def test_nan_and_infinity(reader):
    eight = {"value_range": (0, 1), "bits": 8}
    reader.gives(npy(np.array([[np.nan, 1]])), np.uint8([[0, 255]]), 8, "NaN", **eight)
    reader.gives(npy(np.array([[-np.inf, np.inf]])), np.uint8([[0, 255]]), 8, "clipped", **eight)


def test_negative_values_need_a_range(reader):
    data = by_tifffile(np.int16([[-1000, -980, 20]]))
    reader.refuses(data, "as in --range -1000 20")
    reader.gives(data, np.uint8([[0, 5, 255]]), 8, value_range=(-1000, 20), bits=8)


@pytest.mark.parametrize("save", [by_tifffile, npy])
@pytest.mark.parametrize("dtype", ["i1", "i2", ">i4", "u4", "i8", "u8"])
def test_other_integer_types_are_labels(reader, save, dtype):
    data = save(np.array([[0, 1, 100]], dtype))
    reader.gives(data, np.int32([[0, 1, 100]]), 7)
    assert reader.read(data).is_labels
    reader.gives(data, np.uint8([[0, 1, 100]]), 8, bits=8)


def test_labels_are_never_narrowed_or_scaled(reader):
    reader.gives(npy(np.uint32([[2**32 - 1]])), np.int64([[2**32 - 1]]), 32)
    as_labels = ReadOptions(bits=8, value_range=(0, 1)).for_labels()
    assert picture_of(np.float32([[0, 70000]]), as_labels).pixels.tolist() == [[0, 70000]]
    for bad in [[0.5]], [[-1]], [[np.nan]]:
        with pytest.raises(InputError, match="whole numbers from 1"):
            picture_of(bad, as_labels)


@pytest.mark.parametrize(
    "options", [{"bits": 17}, {"channel": -1}, {"palette": "x"}, {"value_range": (1, 1)}]
)
def test_bad_options_are_refused(options):
    with pytest.raises(InputError, match=r"--\w+ is .*; give"):
        ReadOptions(**options)
