"""Checks on images that are already arrays."""

import numpy as np
from numpy.typing import ArrayLike

from ...errors import InputError
from ...golden.checks import Image, as_image, top_of
from .raster import check_size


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


def as_result(array: ArrayLike, depth: int | None = None) -> tuple[Image, int]:
    """As `as_pixels`, or colour as (rows, columns, 3); and the bits of a sample."""
    if np.ndim(array) != 3 or np.shape(array)[2] != 3:
        image = as_pixels(array, depth)
        return image, depth_of(image, depth)
    image = np.dstack([as_pixels(plane, depth) for plane in np.moveaxis(np.asarray(array), 2, 0)])
    if image.dtype == bool:
        raise InputError("the colour image is boolean; give its channels as uint8 or uint16")
    # A depth of 1 would mean a file of single bits, which cannot be in colour.
    return image, max(depth_of(image, depth), 2)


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
