"""BMP, through Pillow."""

from typing import BinaryIO

import numpy as np
from PIL import BmpImagePlugin

from .raster import Raster, check_size


def decode(file: BinaryIO) -> Raster:
    header = file.read(30)
    bits = header[24 if header[14] == 12 else 28]  # OS/2's header is shorter
    file.seek(0)
    # Image.open would apply Pillow's own pixel limit, which is lower than ours.
    image = BmpImagePlugin.BmpImageFile(file)
    check_size(*image.size)
    samples = np.array(image.convert({"1": "L", "P": "RGB"}.get(image.mode, image.mode)))
    if bits == 1 and ((samples == 0) | (samples == 255)).all():
        return Raster(samples // np.uint8(255), 1)
    return Raster(samples, 8)
