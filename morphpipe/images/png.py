"""PNG, decoded by libpng: Pillow cuts 16-bit colour and grey with alpha to 8 bits."""

import os
import struct
from collections.abc import Iterator
from typing import BinaryIO

import imagecodecs
import numpy as np
import PIL.Image

from .raster import ORIENTATION_TAG, Raster, check_size, several, truncated


def decode(file: BinaryIO) -> Raster:
    header = file.read(25)
    if len(header) < 25:
        raise truncated()
    first, width, height, bits = struct.unpack(">12x4sIIB", header)
    if first != b"IHDR":
        raise ValueError("it does not start with a header chunk")
    check_size(width, height)

    orientation = frames = 0
    still = None  # whether the default image stands outside an animation
    for kind, length in _chunks(file):
        if kind == b"fcTL":
            frames += 1
        elif kind == b"IDAT" and still is None:
            still = frames == 0
        elif kind == b"eXIf":
            orientation = _orientation(file.read(length))
    if frames + bool(still) > 1:
        raise several(f"{frames + bool(still)} animation frames")

    end = file.tell() + 4
    file.seek(0)
    # Palettes are looked up, and 1, 2 and 4 bits are widened to 8.
    samples = imagecodecs.png_decode(file.read(end))
    if bits == 1 and ((samples == 0) | (samples == 255)).all():
        return Raster(samples // np.uint8(255), 1, orientation)
    return Raster(samples, 8 * samples.itemsize, orientation)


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
