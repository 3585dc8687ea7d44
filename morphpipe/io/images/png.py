"""PNG, decoded by libpng: Pillow cuts 16-bit colour and grey with alpha to 8 bits."""

import os
import struct
from collections.abc import Iterator
from typing import BinaryIO

import imagecodecs
import numpy as np
import PIL.Image
import PIL.PngImagePlugin

from ...golden.checks import Image
from .options import ReadOptions
from .raster import ORIENTATION_TAG, Raster, check_size, several, truncated

_HAS_PALETTE = 3  # a colour type


def decode(file: BinaryIO, options: ReadOptions) -> Raster:
    header = file.read(26)
    if len(header) < 26:
        raise truncated()
    first, width, height, bits, colour_type = struct.unpack(">12x4sIIBB", header)
    if first != b"IHDR":
        raise ValueError("it does not start with a header chunk")
    check_size(width, height)

    orientation = frames = significant = 0
    still = None  # whether the default image stands outside an animation
    for kind, length in _chunks(file):
        if kind == b"fcTL":
            frames += 1
        elif kind == b"IDAT" and still is None:
            still = frames == 0
        elif kind == b"eXIf":
            orientation = _orientation(file.read(length))
        elif kind == b"sBIT":
            significant = max(file.read(min(length, 3 if colour_type & 2 else 1)), default=0)
    if frames + bool(still) > 1:
        raise several(f"{frames + bool(still)} animation frames")

    end = file.tell() + 4
    file.seek(0)
    # Palettes are looked up, and 1, 2 and 4 bits are widened to 8.
    samples = imagecodecs.png_decode(file.read(end))
    if colour_type == _HAS_PALETTE and options.palette == "stored":
        file.seek(0)
        indices = np.array(PIL.PngImagePlugin.PngImageFile(file))
        return Raster(indices, 1 if bits == 1 else 8, orientation)
    if bits == 1 and ((samples == 0) | (samples == 255)).all():
        return Raster(samples // np.uint8(255), 1, orientation)
    recorded = significant if bits == 16 and _is_unscaled(samples, significant) else None
    return Raster(samples, 8 * samples.itemsize, orientation, recorded_bits=recorded)


def _is_unscaled(samples: Image, significant: int) -> bool:
    """Whether the significant bits are the low ones of each word, as some cameras write them.

    The standard wants them scaled up to 16 bits, and such a file simply has that depth. In a
    scaled picture so dark that it fits the low bits, the spare bits are 0, or 1 from rounding.
    """
    if not 9 <= significant < 16 or int(samples.max()) >> significant:
        return False
    spare = samples & ((1 << (16 - significant)) - 1)
    return bool((spare > 1).any())


def _chunks(file: BinaryIO) -> Iterator[tuple[bytes, int]]:
    """Each chunk's type and length, with the file at its data."""
    size, position, kind = file.seek(0, os.SEEK_END), 8, b""
    while kind != b"IEND":
        if position + 12 > size:
            raise truncated()
        file.seek(position)
        length, kind = struct.unpack(">I4s", file.read(8))
        position += length + 12
        if position > size:
            raise truncated()
        yield kind, length


def _orientation(data: bytes) -> int:
    exif = PIL.Image.Exif()
    try:
        exif.load(data)
        return int(exif.get(ORIENTATION_TAG, 1))
    except (SyntaxError, ValueError, TypeError, struct.error):
        return 1  # viewers ignore broken metadata too
