"""Images and label maps to files, with their values unchanged."""

import io
import os
from collections.abc import Callable
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import ArrayLike

from ...errors import InputError
from ...golden.checks import Image
from ..files import FilePath, atomic_write, check_writable, is_stream
from . import netpbm
from .arrays import as_result
from .calibration import RESOLUTION_TAGS, Calibration

_Encoder = Callable[[BinaryIO, Image, int], None]


def narrowed(pixels: Image, depth: int) -> Image:
    """The pixels in the smallest type that holds `depth` bits."""
    dtype = np.dtype(bool) if depth == 1 else np.min_scalar_type((1 << depth) - 1)
    return pixels.astype(dtype, copy=False)


def _encode_png(file: BinaryIO, pixels: Image, depth: int) -> None:
    import imagecodecs
    import PIL.Image

    if pixels.ndim == 3:  # Pillow has no 16-bit colour
        file.write(imagecodecs.png_encode(narrowed(pixels, depth), level=3))
        return
    # Level 3 is several times faster than the default, for a slightly larger file.
    PIL.Image.fromarray(narrowed(pixels, depth)).save(file, "PNG", compress_level=3)


def _encode_tiff(
    file: BinaryIO, pixels: Image, depth: int, calibration: Calibration | None = None
) -> None:
    import tifffile

    tifffile.imwrite(file, narrowed(pixels, depth), **tiff_tags(calibration, pixels.ndim == 3))


def tiff_tags(calibration: Calibration | None, colour: bool = False) -> dict[str, Any]:
    """Keywords for tifffile that write a page with this pixel size."""
    tags: dict[str, Any] = {"photometric": "rgb" if colour else "minisblack", "metadata": None}
    if calibration is None:
        return tags
    # TIFF itself has only inches and centimetres. The unit also goes where ImageJ keeps it,
    # unless that would make a doubtful size look like one that somebody has set.
    unit = {"inch": "INCH", "cm": "CENTIMETER"}.get(calibration.unit, "NONE")
    if unit == "NONE" or calibration.origin != RESOLUTION_TAGS:
        name = "micron" if calibration.unit == "um" else calibration.unit
        tags["description"] = f"ImageJ=1.11a\nunit={name}\n"
    resolution = (1 / calibration.width, 1 / calibration.height)
    return tags | {"resolution": resolution, "resolutionunit": unit}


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
_GREY_ONLY = (".pbm", ".pgm")


def check_output(path: FilePath, depth: int | None = None, colour: bool = False) -> None:
    """Raise now what writing an image of `depth` bits (1: binary, None: not known yet) would."""
    check_writable(path)
    _encoder_for(path, depth or 1, colour=colour)


def write_image(
    path: FilePath,
    pixels: ArrayLike,
    depth: int | None = None,
    *,
    calibration: Calibration | None = None,
) -> None:
    """Write an image atomically, in the format of the extension. Values are never rescaled.

    Colour is (rows, columns, 3). Only a TIFF has a place for the `calibration`.
    """
    _write(path, *as_result(pixels, depth), calibration)


def write_labels(
    path: FilePath, labels: ArrayLike, *, calibration: Calibration | None = None
) -> None:
    """Write a label map atomically, in the fewest of 8, 16 or 32 bits that hold it."""
    array = as_stored_labels(labels)
    _write(path, array, 8 * array.itemsize, calibration, f"labels up to {array.max()}")


def as_stored_labels(labels: ArrayLike) -> Image:
    """A label map as uint8, uint16 or uint32, whichever is the smallest that holds it."""
    array = np.asarray(labels)
    if array.ndim != 2 or array.size == 0 or array.dtype.kind not in "biu":
        raise InputError(
            f"the labels are {array.dtype.name} of shape {array.shape}; give a 2-D integer array"
        )
    low, high = int(array.min()), int(array.max())
    if low < 0 or high >> 32:
        raise InputError(f"the labels run from {low} to {high}; number them within 0..{2**32 - 1}")
    return np.ascontiguousarray(array, np.min_scalar_type(high))


def bits_held(extension: str, colour: bool = False) -> int:
    """The most bits of a pixel that files with this extension hold; 0 if they are not written."""
    if colour and extension.lower() in _GREY_ONLY:
        return 0
    return _FORMATS.get(extension.lower(), (None, 0))[1]


def _write(
    path: FilePath,
    image: Image,
    depth: int,
    calibration: Calibration | None,
    what: str | None = None,
) -> None:
    with atomic_write(path) as file:
        _encode(file, _encoder_for(path, depth, what, image.ndim == 3), image, depth, calibration)


def encoded(extension: str, image: Image, depth: int, calibration: Calibration | None) -> bytes:
    """The content of a file with an `extension` that holds this checked image."""
    _encode(file := io.BytesIO(), _FORMATS[extension.lower()][0], image, depth, calibration)
    return file.getvalue()


def _encode(
    file: BinaryIO, encode: _Encoder, image: Image, depth: int, calibration: Calibration | None
) -> None:
    if encode is _encode_tiff:
        _encode_tiff(file, image, depth, calibration)
    else:
        encode(file, image, depth)


def _encoder_for(
    path: FilePath, depth: int, what: str | None = None, colour: bool = False
) -> _Encoder:
    name = os.fspath(path)
    extension = os.path.splitext(name)[1].lower()
    if not extension and is_stream(name):
        extension = ".png"
    if colour and not bits_held(extension, colour):
        cause = f"{extension or 'such a file'} does not hold colour exactly"
        raise InputError(f"cannot write {name}: {cause}; end the name in .png, .tif, .ppm or .npy")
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
