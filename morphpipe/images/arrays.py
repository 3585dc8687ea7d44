"""Images that arrive as arrays: from Python, or in a .npy file."""

import os
from typing import BinaryIO

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..golden.checks import Image, as_image, top_of
from .raster import Raster, check_size, several, truncated


def as_pixels(array: ArrayLike, depth: int | None = None) -> Image:
    """Return a 2-D bool, uint8 or uint16 array in C order and native byte order.

    It shares memory with `array` if that needs no conversion. Values must fit `depth` bits.
    """
    try:
        image = as_image(array, depth)
    except ValueError as error:
        raise InputError(str(error)) from None
    check_size(image.shape[1], image.shape[0])
    return np.require(image, requirements=["C", "A"])


def as_binary(pixels: Image, depth: int | None = None) -> Image | None:
    """Return the bool image of pixels that are all 0 or top, or all 0 or 1; otherwise None."""
    if pixels.dtype == bool:
        return pixels
    high = int(pixels.max())
    if high in (0, 1, top_of(pixels, depth)) and ((pixels == 0) | (pixels == high)).all():
        return pixels != 0
    return None


def depth_of(pixels: Image, depth: int | None = None) -> int:
    """The depth in force: 1 for a binary image, else as given, else that of the dtype."""
    return top_of(pixels, depth).bit_length()


def decode_npy(file: BinaryIO) -> Raster:
    """Read a .npy file, judging it by its header before any memory is set aside."""
    npy = np.lib.format
    major, _ = npy.read_magic(file)
    read_header = npy.read_array_header_1_0 if major == 1 else npy.read_array_header_2_0
    shape, _, dtype = read_header(file)
    if dtype.hasobject:
        raise InputError(
            "the file holds pickled Python objects, which are never loaded; "
            "save a bool, uint8 or uint16 array"
        )
    if len(shape) == 3 and shape[2] > 4 and shape[0] > 1:
        raise several(f"{shape[0]} frames, of shape {shape}")
    if len(shape) == 3:
        raise InputError(
            f"the array has shape {shape}, a stack of frames or channels; "
            "save one 2-D frame or channel, as in f[0] or f[..., 0]"
        )
    if len(shape) != 2:
        raise InputError(f"the array has shape {shape}, not (rows, columns); save a 2-D array")
    check_size(shape[1], shape[0])
    as_pixels(np.zeros((1, 1), dtype.base))
    end = file.tell() + shape[0] * shape[1] * dtype.itemsize
    if file.seek(0, os.SEEK_END) < end:
        raise truncated()
    file.seek(end)
    if file.read(len(npy.MAGIC_PREFIX)) == npy.MAGIC_PREFIX:
        raise several("arrays")
    file.seek(0)
    pixels = as_pixels(npy.read_array(file, allow_pickle=False))
    return Raster(pixels, depth_of(pixels))
