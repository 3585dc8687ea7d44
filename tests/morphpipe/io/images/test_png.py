import struct

import numpy as np
import pytest

from tests.morphpipe.io.images.handmade import chunk, exif, noise, png


@pytest.mark.parametrize("interlace", [False, True])
@pytest.mark.parametrize(
    ("bits", "scale", "depth"), [(1, True, 1), (2, 85, 8), (4, 17, 8), (8, 1, 8), (16, 1, 16)]
)
def test_grey(reader, bits, scale, depth, interlace):
    reader.gives(png(noise(bits), bits, interlace=interlace), noise(bits) * scale, depth)


@pytest.mark.parametrize("bits", [8, 16])
@pytest.mark.parametrize(("colour_type", "copies", "alphas"), [(2, 3, 0), (4, 1, 1), (6, 3, 1)])
def test_grey_in_channels_keeps_every_bit(reader, bits, colour_type, copies, alphas):
    grey = noise(bits)
    samples = np.dstack([grey] * copies + [np.full_like(grey, (1 << bits) - 1)] * alphas)
    reader.gives(png(samples, bits, colour_type), grey, bits)


def test_transparency_is_ignored_with_a_notice(reader):
    grey = noise(8)
    reader.gives(png(np.dstack([grey, grey[::-1]]), 8, 4), grey, 8, "alpha")
    for bits in (1, 8, 16):
        keyed = png(noise(bits), bits, before=chunk(b"tRNS", b"\0\0"))
        reader.gives(keyed, noise(bits), bits, "alpha")


@pytest.mark.parametrize("bits", [1, 2, 4, 8])
def test_palette_is_looked_up(reader, bits):
    greys = (200 - 7 * np.arange(1 << bits)).astype(np.uint8)
    indices = noise(bits).astype(int)
    data = png(indices, bits, 3, before=chunk(b"PLTE", greys.repeat(3).tobytes()))
    reader.gives(data, greys[indices], 8)


def test_one_bit_palette_of_white_and_black_is_binary(reader):
    data = png(noise(1), 1, 3, before=chunk(b"PLTE", b"\xff\xff\xff\0\0\0"))
    reader.gives(data, ~noise(1), 1)


def test_two_levels_in_eight_bits_stay_grey(reader):
    pixels = noise(1) * np.uint8(255)
    reader.gives(png(pixels, 8), pixels, 8)


def test_gamma_and_broken_metadata_change_nothing(reader):
    extras = chunk(b"gAMA", struct.pack(">I", 100000)) + chunk(b"iCCP", b"x\0\0junk")
    extras += chunk(b"sBIT", b"\x05") + chunk(b"eXIf", b"junk")
    reader.gives(png(noise(8), 8, before=extras) + b"trailer", noise(8), 8)


def test_orientation_after_the_pixels(reader):
    reader.gives(png(noise(8), 8, after=chunk(b"eXIf", exif(6))), np.rot90(noise(8), -1), 8)


def test_animation_is_refused(reader):
    frame = chunk(b"fcTL", bytes(26))
    start = chunk(b"acTL", struct.pack(">II", 2, 0))
    reader.refuses(png(noise(8), 8, before=start + frame, after=frame), "2 animation frames")
    reader.refuses(png(noise(8), 8, before=start, after=frame), "2 animation frames")


def test_missing_rows_and_flipped_bits_are_refused(reader):
    reader.refuses(png(noise(8), 8, size=(11, 10)), "damaged")
    data = bytearray(png(noise(8), 8))
    data[60] ^= 1
    reader.refuses(data, "damaged")
