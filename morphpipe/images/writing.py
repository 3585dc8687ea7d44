"""Images and label maps to files, with their values unchanged."""

import os
from collections.abc import Callable
from typing import BinaryIO

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..files import FilePath, atomic_write, check_writable, is_stream
from ..golden.checks import Image
from . import netpbm
from .arrays import as_pixels, depth_of

_Encoder = Callable[[BinaryIO, Image, int], None]


def _narrowed(pixels: Image, depth: int) -> Image:
    dtype = np.dtype(bool) if depth == 1 else np.min_scalar_type((1 << depth) - 1)
    return pixels.astype(dtype, copy=False)


def _encode_png(file: BinaryIO, pixels: Image, depth: int) -> None:
    import PIL.Image

    # Level 3 is several times faster than the default, for a slightly larger file.
    PIL.Image.fromarray(_narrowed(pixels, depth)).save(file, "PNG", compress_level=3)


def _encode_tiff(file: BinaryIO, pixels: Image, depth: int) -> None:
    import tifffile

    tifffile.imwrite(file, _narrowed(pixels, depth), photometric="minisblack", metadata=None)


def _encode_npy(file: BinaryIO, pixels: Image, depth: int) -> None:
    np.save(file, pixels, allow_pickle=False)


# Each extension's encoder, and the most bits that it holds.
_FORMATS: dict[str, tuple[_Encoder, int]] = {
    ".png": (_encode_png, 16),
    ".tif": (_encode_tiff, 32),
    ".tiff": (_encode_tiff, 32),
    ".pbm": (netpbm.encode_pbm, 1),
    ".pgm": (netpbm.encode_pgm, 16),
    ".ppm": (netpbm.encode_ppm, 16),
    ".pnm": (netpbm.encode_pnm, 16),
    ".npy": (_encode_npy, 32),
}


def check_output(path: FilePath, depth: int | None = None) -> None:
    """Raise now what writing an image of `depth` bits (1: binary, None: not known yet) would."""
    check_writable(path)
    _encoder_for(path, depth or 1)


def write_image(path: FilePath, pixels: ArrayLike, depth: int | None = None) -> None:
    """Write an image atomically, in the format of the extension. Values are never rescaled."""
    image = as_pixels(pixels, depth)
    _write(path, image, depth_of(image, depth))


def write_labels(path: FilePath, labels: ArrayLike) -> None:
    """Write a label map atomically, in the fewest of 8, 16 or 32 bits that hold it."""
    array = np.asarray(labels)
    if array.ndim != 2 or array.size == 0 or array.dtype.kind not in "biu":
        raise InputError(
            f"the labels are {array.dtype.name} of shape {array.shape}; give a 2-D integer array"
        )
    low, high = int(array.min()), int(array.max())
    if low < 0 or high >> 32:
        raise InputError(f"the labels run from {low} to {high}; number them within 0..{2**32 - 1}")
    dtype = np.min_scalar_type(high)
    _write(path, np.ascontiguousarray(array, dtype), 8 * dtype.itemsize, f"labels up to {high}")


def _write(path: FilePath, image: Image, depth: int, what: str | None = None) -> None:
    with atomic_write(path) as file:
        _encoder_for(path, depth, what)(file, image, depth)


def _encoder_for(path: FilePath, depth: int, what: str | None = None) -> _Encoder:
    name = os.fspath(path)
    extension = os.path.splitext(name)[1].lower()
    if not extension and is_stream(name):
        extension = ".png"
    if extension not in _FORMATS:
        if extension in (".jpg", ".jpeg"):
            cause = "JPEG would change the pixels"
        else:
            cause = f"{extension} is not an output format" if extension else "it has no extension"
        raise InputError(f"cannot write {name}: {cause}; end the name in {_choices(depth)}")
    encode, bits = _FORMATS[extension]
    if depth > bits:
        raise InputError(
            f"cannot write {name}: {extension} is a {bits}-bit format, too small for "
            f"{what or f'{depth}-bit pixels'}; end the name in {_choices(depth)}"
        )
    return encode


def _choices(depth: int) -> str:
    *others, last = [".png", ".tif", ".pgm", ".npy"] if depth <= 16 else [".tif", ".npy"]
    return f"{', '.join(others)} or {last}"
