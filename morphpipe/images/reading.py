"""From a file of any known format to one upright grey or binary image."""

import importlib
import io
import logging
import os
import re
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import BinaryIO

import numpy as np

from ..errors import InputError
from ..files import FilePath, open_input
from ..golden.checks import Image
from . import samples
from .raster import MAX_BYTES, Raster, truncated

# Signature, format, module, function. A module is imported only when its format turns up.
_FORMATS = (
    (rb"\x89PNG\r\n\x1a\n", "PNG", "png", "decode"),
    (rb"II[*+]\0|MM\0[*+]", "TIFF", "tiff", "decode"),
    (rb"(\xef\xbb\xbf)?P[1-6][\s#]", "Netpbm", "netpbm", "decode"),
    (rb"\x93NUMPY", ".npy", "arrays", "decode_npy"),
    (rb"\xff\xd8\xff", "JPEG", "jpeg", "decode"),
    (rb"BM.{12}[\x0c-\x7c]\0\0\0", "BMP", "bmp", "decode"),
)
_CONVERT = "convert it to PNG or TIFF"
_STRANGERS = (
    (rb"\Z", "empty", "copy or export it again"),
    (rb"\x89PNG", "a truncated PNG, or one sent in text mode", "copy it again"),
    (rb"GIF8", "a GIF", _CONVERT),
    (rb"RIFF....WEBP", "a WebP", _CONVERT),
    (rb"....ftyp", "an HEIF, AVIF or video file", _CONVERT),
    (rb"....jP  |\xff\x4f\xff\x51", "a JPEG 2000", _CONVERT),
    (rb".{128}DICM", "a DICOM file", _CONVERT),
    (rb"P[7fF]\s", "a PAM or PFM", _CONVERT),
    (rb"%PDF", "a PDF", _CONVERT),
    (rb"PK\x03\x04", "a ZIP or .npz archive", "unpack it and give one image or .npy file"),
    (rb"\x1f\x8b", "compressed with gzip", "unpack it first"),
    (rb"version https://git-lfs", "a Git LFS pointer", "run git lfs pull"),
    (rb"", "not an image of a known format", "give PNG, TIFF, Netpbm, JPEG, BMP or .npy"),
)
# By TIFF and EXIF orientation: whether to transpose, then the steps along rows and columns.
_UPRIGHT = {
    2: (False, 1, -1),
    3: (False, -1, -1),
    4: (False, -1, 1),
    5: (True, 1, 1),
    6: (True, 1, -1),
    7: (True, -1, -1),
    8: (True, -1, 1),
}
# ITU-R BT.601, in 65536ths.
_LUMA = (19595, 38470, 7471)


@dataclass(frozen=True, eq=False)
class Picture:
    """A 2-D bool, uint8 or uint16 image, and the bits per pixel that its file declares."""

    pixels: Image
    depth: int


def read_image(source: FilePath) -> Picture:
    """Read a file, whose content decides its format, or `sample:NAME`.

    Colour becomes luma and transparency is ignored, each with a notice on stderr.
    """
    name = os.fspath(source)
    if not name.startswith(samples.PREFIX):
        return _flatten(_load(name), name)
    sample = name.removeprefix(samples.PREFIX)
    raster = _load(os.fspath(samples.locate(sample)))
    if sample in samples.BINARY:
        return Picture(np.atleast_3d(raster.samples)[..., 0] > 127, 1)
    return _flatten(raster, name)


def _load(name: str) -> Raster:
    with open_input(name) as file:
        try:
            return _decode(file)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None


def _decode(file: BinaryIO) -> Raster:
    head = file.read(256)
    label, decode = _decoder_for(head)
    if not file.seekable():
        file = _spool(head, file)
    file.seek(0)
    try:
        with _quiet():
            return decode(file)
    except InputError:
        raise
    except MemoryError:
        raise InputError("the image does not fit in memory; crop it or cut it up") from None
    except Exception as error:  # decoders raise all kinds on damaged data
        detail = " ".join(str(error).split())[:120] or type(error).__name__
        if "truncated" in detail.lower():
            raise truncated() from None
        raise InputError(
            f"the {label} data is truncated, damaged or of an unsupported kind ({detail}); "
            "copy or export it again"
        ) from None


def _decoder_for(head: bytes) -> tuple[str, Callable[[BinaryIO], Raster]]:
    for signature, label, module, function in _FORMATS:
        if re.match(signature, head, re.DOTALL):
            return label, getattr(importlib.import_module(f".{module}", __package__), function)
    _, what, remedy = next(row for row in _STRANGERS if re.match(row[0], head, re.DOTALL))
    raise InputError(f"the file is {what}; {remedy}")


def _spool(head: bytes, pipe: BinaryIO) -> BinaryIO:
    copy = io.BytesIO()
    copy.write(head)
    while block := pipe.read(1 << 20):
        copy.write(block)
        if copy.tell() > MAX_BYTES:
            raise InputError("the pipe holds more than the largest image; send one image")
    return copy


@contextmanager
def _quiet() -> Iterator[None]:
    """Keep the libraries' remarks about odd metadata off stderr."""
    # A handler of any kind stops logging's last resort, and leaves an application's logs alone.
    handler = logging.NullHandler()
    loggers = [logging.getLogger(name) for name in ("PIL", "imagecodecs", "tifffile")]
    for logger in loggers:
        logger.addHandler(handler)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        for logger in loggers:
            logger.removeHandler(handler)


def _flatten(raster: Raster, name: str) -> Picture:
    planes = list(np.moveaxis(np.atleast_3d(raster.samples), 2, 0))
    if len(planes) in (2, 4) and (planes.pop() != (1 << raster.depth) - 1).any():
        _notice(f"{name} has transparent pixels; ignoring its alpha channel")
    grey, depth = planes[0], raster.depth
    if not all(np.array_equal(grey, plane) for plane in planes[1:]):
        _notice(f"{name} is in colour; using its luma (0.299 R + 0.587 G + 0.114 B)")
        if depth == 1:  # pure colours are neither black nor white
            planes, depth = [plane * np.uint8(255) for plane in planes], 8
        grey = _luma(planes)
    transpose, down, across = _UPRIGHT.get(raster.orientation, (False, 1, 1))
    grey = (grey.T if transpose else grey)[::down, ::across]
    dtype = bool if depth == 1 else np.uint8 if depth <= 8 else np.uint16
    return Picture(np.require(grey, dtype, ["C", "A", "W"]), depth)


def _luma(planes: list[Image]) -> Image:
    total = np.full(planes[0].shape, 1 << 15, np.uint32)
    for plane, weight in zip(planes, _LUMA, strict=True):
        total += plane * np.uint32(weight)
    total >>= 16
    return total


def _notice(message: str) -> None:
    print(f"morphpipe: {message}", file=sys.stderr)
