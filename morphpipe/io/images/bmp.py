"""BMP, through Pillow. Bit fields are unpacked here, as Pillow knows only the common masks."""

import io
import struct
from typing import BinaryIO

import numpy as np
from PIL.BmpImagePlugin import BmpImageFile

from ...golden.checks import Image
from .options import ReadOptions
from .raster import MAX_BYTES, Raster, check_size, truncated

_FILE_HEADER = 14
_MASKS = 54  # where the masks of red, green, blue and alpha start
_BIT_FIELDS, _ALPHA_BIT_FIELDS = 3, 6  # compression codes
_OS2_HEADERS = (12, 16, 64)  # their sizes; in these, code 3 means something else


def decode(file: BinaryIO, options: ReadOptions) -> Raster:
    header = file.read(_MASKS + 16)
    if masks := _masks(header):
        return _unpack_fields(file, header, masks)
    file.seek(0)
    # Image.open would apply Pillow's own pixel limit, which is lower than ours.
    image = BmpImageFile(file)
    check_size(*image.size)
    info_size = header[_FILE_HEADER]
    bits = header[24 if info_size == 12 else 28]  # OS/2's header is shorter
    if options.palette == "stored" and bits <= 8:
        return Raster(_indices(file, _FILE_HEADER + info_size), 1 if bits == 1 else 8)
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
    """The palette indices.

    Pillow drops a palette of black and white, or of 0, 1, 2 and so on, and then assumes 1 or 8
    bits a pixel, whatever the file has. Tinting the first entry makes it keep the palette.
    """
    file.seek(0)
    tinted = io.BytesIO(file.read(MAX_BYTES))
    tinted.getbuffer()[palette_offset] = 1
    return np.array(BmpImageFile(tinted))


def _masks(header: bytes) -> tuple[int, ...]:
    """The masks of red, green, blue and perhaps alpha, or none if the file has no bit fields."""
    info_size = header[_FILE_HEADER]
    if info_size in _OS2_HEADERS or len(header) < _MASKS + 12:
        return ()
    bits, compression = struct.unpack_from("<HI", header, 28)
    if compression not in (_BIT_FIELDS, _ALPHA_BIT_FIELDS) or bits not in (16, 32):
        return ()
    has_alpha = compression == _ALPHA_BIT_FIELDS or info_size >= 56
    masks = struct.unpack_from("<4I" if has_alpha else "<3I", header, _MASKS)
    if not any(masks):
        return ()  # Pillow assumes the usual order
    return masks if masks[-1] else masks[:3]


def _unpack_fields(file: BinaryIO, header: bytes, masks: tuple[int, ...]) -> Raster:
    start, width, height, bits = struct.unpack_from("<10xI4xii2xH", header)
    check_size(width, abs(height))
    row_bytes = (width * bits + 31) // 32 * 4
    file.seek(start)
    data = file.read(row_bytes * abs(height))
    if len(data) < row_bytes * abs(height):
        raise truncated()
    words = np.frombuffer(data, f"<u{bits // 8}").reshape(abs(height), -1)[:, :width]
    if height > 0:  # the bottom row comes first
        words = words[::-1]
    depth = min(max(8, *(mask.bit_count() for mask in masks)), 16)
    channels = np.zeros((*words.shape, len(masks)), np.uint8 if depth == 8 else np.uint16)
    for channel, mask in enumerate(masks):
        if not mask:
            continue
        shift = (mask & -mask).bit_length() - 1
        top = mask >> shift
        if top & (top + 1) or mask >> bits:
            raise ValueError(f"its mask {mask:#x} is not one run of a pixel's bits")
        field = (words >> shift & top).astype(np.uint64)
        channels[..., channel] = field * ((1 << depth) - 1) // top
    return Raster(channels, depth)
