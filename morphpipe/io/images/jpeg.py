"""JPEG, through Pillow."""

import io
from typing import BinaryIO

import numpy as np
from PIL import JpegImagePlugin, MpoImagePlugin

from ...golden.checks import Image
from .options import ReadOptions
from .raster import MAX_BYTES, ORIENTATION_TAG, Raster, check_size, several, truncated

_START, _END = b"\xff\xd8\xff", b"\xff\xd9"
# Noise around each of the restart markers, since the decoder may be waiting for any of them.
_FILLER = b"".join(b"\xa5\x5a" * 32 + bytes([0xFF, 0xD0 + n % 8]) for n in range(9))


def decode(file: BinaryIO, options: ReadOptions) -> Raster:
    # Image.open would apply Pillow's own pixel limit, which is lower than ours.
    image = JpegImagePlugin.JpegImageFile(file)
    check_size(*image.size)
    scan = file.tell()
    file.seek(0)
    data = file.read(MAX_BYTES)
    end = data.find(_END, scan)
    if end < 0:
        raise truncated()
    _check_single(data, end + len(_END), image.size)
    # libjpeg makes up the rest when the data stops early at an end marker, and Pillow hides its
    # warning. Only then do extra bytes before that marker change the picture. Trying at an
    # eighth of the size first refuses most such files with little memory.
    body = data[:end].rstrip(b"\xff")  # fill bytes may precede a marker
    for small in (True, False):
        samples = _samples(body + _END, small)
        if not np.array_equal(samples, _samples(body + _FILLER + _END, small)):
            raise truncated()
    return Raster(samples, 8, image.getexif().get(ORIENTATION_TAG, 1))


def _samples(data: bytes, small: bool) -> Image:
    image = JpegImagePlugin.JpegImageFile(io.BytesIO(data))
    if small:
        image.draft(None, (1, 1))
    return np.asarray(image if image.mode in ("L", "RGB") else image.convert("RGB"))


def _check_single(data: bytes, end: int, size: tuple[int, int]) -> None:
    """Refuse further frames of the same size; cameras also append previews and gain maps."""
    image = JpegImagePlugin.jpeg_factory(io.BytesIO(data))
    sizes = []
    if isinstance(image, MpoImagePlugin.MpoImageFile):
        for frame in range(1, image.n_frames):
            try:
                image.seek(frame)
            except (SyntaxError, ValueError, OSError):
                break  # editors drop the previews and leave their index behind
            sizes.append(image.size)
    elif "mp" not in image.info and data.startswith(_START, end):
        sizes.append(JpegImagePlugin.JpegImageFile(io.BytesIO(data[end:])).size)
    if size in sizes:
        raise several("frames")
