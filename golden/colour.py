"""Colour images: arrays of shape (rows, columns, 3), with red, green and blue in that order."""

import numpy as np
from numpy.typing import ArrayLike

from .checks import Image, as_image, as_integer, blank_grey, check_same_shape, top_of
from .errors import ArgumentError

#: The shares of red, green and blue in the luma, by ITU-R BT.601, in units of 2**-LUMA_BITS.
LUMA_WEIGHTS = (19595, 38470, 7471)
LUMA_BITS = 16
#: Hue is counted in steps of two degrees, so that it fits 8 bits.
HUES = 180


def as_planes(f: ArrayLike, operator: str, depth: int | None = None) -> list[Image]:
    """The red, green and blue of a colour image, each as a grey image."""
    image = np.asarray(f)
    if image.ndim != 3 or image.shape[2] != 3:
        raise ArgumentError(
            f"{operator} needs a colour image, and this one has shape {image.shape}; "
            "give one of shape (rows, columns, 3)"
        )
    if image.dtype == bool:
        raise ArgumentError(f"{operator} got a binary image; give colours as uint8 or uint16")
    return [as_image(image[..., k], depth) for k in range(3)]


def red(f: ArrayLike, *, depth: int | None = None) -> Image:
    """The red channel of a colour image."""
    return as_planes(f, "red", depth)[0].copy()


def green(f: ArrayLike, *, depth: int | None = None) -> Image:
    """The green channel of a colour image."""
    return as_planes(f, "green", depth)[1].copy()


def blue(f: ArrayLike, *, depth: int | None = None) -> Image:
    """The blue channel of a colour image."""
    return as_planes(f, "blue", depth)[2].copy()


def luma(f: ArrayLike, *, depth: int | None = None) -> Image:
    """The brightness of a colour image: 0.299 red + 0.587 green + 0.114 blue, rounded half up."""
    planes = as_planes(f, "luma", depth)
    total = np.full(planes[0].shape, 1 << LUMA_BITS - 1, np.uint32)
    for plane, weight in zip(planes, LUMA_WEIGHTS, strict=True):
        total += plane * np.uint32(weight)
    return (total >> LUMA_BITS).astype(planes[0].dtype)


def hue(f: ArrayLike, *, depth: int | None = None) -> Image:
    """Half the hue angle in degrees, from 0 to 179: red is 0, green 60 and blue 120.

    It is rounded half up, and is 0 for grey. These are OpenCV's units, at every depth.
    """
    planes = as_planes(f, "hue", depth)
    if top_of(planes[0], depth) < HUES - 1:
        raise ArgumentError(
            f"hue goes up to {HUES - 1}, which {depth} bits cannot hold; use 8 bits or more"
        )
    r, g, b = (plane.astype(np.int32) for plane in planes)
    high, low = _extremes(r, g, b)
    chroma = high - low
    # Sixths of a turn from red, times the chroma.
    sixths = np.where(high == r, g - b, np.where(high == g, 2 * chroma + b - r, 4 * chroma + r - g))
    return (_rounded_ratio(HUES // 6 * sixths, chroma) % HUES).astype(planes[0].dtype)


def saturation(f: ArrayLike, *, depth: int | None = None) -> Image:
    """top * (max - min) / max over the three channels, rounded half up; 0 for black."""
    planes = as_planes(f, "saturation", depth)
    high, low = _extremes(*planes)
    top = np.uint32(top_of(high, depth))
    return _rounded_ratio(top * (high - low), high).astype(high.dtype)


def rgb(r: ArrayLike, g: ArrayLike, b: ArrayLike, *, depth: int | None = None) -> Image:
    """The colour image with these channels. Each is an image or a level; a mask is 0 or top."""
    channels = [x if np.isscalar(x) else as_image(x) for x in (r, g, b)]
    images = [x for x in channels if isinstance(x, np.ndarray)]
    if not images:
        raise ArgumentError("all three channels are numbers; make at least one of them an image")
    for image in images:
        check_same_shape(images[0], image)
    blank = blank_grey(max(images, key=lambda x: (x.dtype != bool, x.itemsize)), depth)
    top = top_of(blank, depth)
    result = np.empty((*blank.shape, 3), blank.dtype)
    for k, x in enumerate(channels):
        if not isinstance(x, np.ndarray):
            result[..., k] = as_integer(x, "a level in rgb", 0, top)
        elif x.dtype == bool:
            result[..., k] = np.where(x, top, 0)
        else:
            result[..., k] = as_image(x.astype(blank.dtype, copy=False), depth)
    return result


def _extremes(r: Image, g: Image, b: Image) -> tuple[Image, Image]:
    return np.maximum(np.maximum(r, g), b), np.minimum(np.minimum(r, g), b)


def _rounded_ratio(a: Image, b: Image) -> Image:
    """a / b, rounded half up. Where b is 0, a is too, and so is the result."""
    return (a + b // 2) // np.maximum(b, 1)
