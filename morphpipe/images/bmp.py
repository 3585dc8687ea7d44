"""BMP, through Pillow."""

import io
from typing import BinaryIO

import numpy as np
from PIL.BmpImagePlugin import BmpImageFile

from ..golden.checks import Image
from .raster import MAX_BYTES, Raster, check_size

_FILE_HEADER = 14


def decode(file: BinaryIO) -> Raster:
    # Image.open would apply Pillow's own pixel limit, which is lower than ours.
    image = BmpImageFile(file)
    check_size(*image.size)
    file.seek(0)
    header = file.read(30)
    info_size = header[_FILE_HEADER]
    bits = header[24 if info_size == 12 else 28]  # OS/2's header is shorter
    if image.mode in ("1", "L"):
        samples = _indices(file, _FILE_HEADER + info_size)
        if image.mode == "1":
            samples = (samples != 0) * np.uint8(255)
    else:
        samples = np.array(image.convert("RGB") if image.mode == "P" else image)
    if bits == 1 and ((samples == 0) | (samples == 255)).all():
        return Raster(samples // np.uint8(255), 1)
    return Raster(samples, 8)


def _indices(file: BinaryIO, palette_offset: int) -> Image:
    """The palette indices of a file whose palette is black and white, or 0, 1, 2 and so on.

    Pillow drops such a palette and then assumes 1 or 8 bits a pixel, whatever the file has.
    Tinting the first entry makes it keep the palette.
    """
    file.seek(0)
    tinted = io.BytesIO(file.read(MAX_BYTES))
    tinted.getbuffer()[palette_offset] = 1
    return np.array(BmpImageFile(tinted))
