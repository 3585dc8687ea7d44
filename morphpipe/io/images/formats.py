"""Recognising a file's format by its content, and calling the decoder for it."""

import importlib
import io
import logging
import re
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import BinaryIO, NamedTuple

from ...errors import InputError
from .options import ReadOptions
from .raster import MAX_BYTES, Raster, Stack, truncated

HEAD_BYTES = 512


class Format(NamedTuple):
    """A format, and the module whose `decode` reads it. That is imported when first needed."""

    signature: bytes
    name: str
    module: str
    may_be_stack: bool = False


_CLIPS = (
    rb"....ftyp(?!hei|hev|mif1|msf1|avi[fs]|crx)",  # MP4 and QuickTime, but not HEIF or AVIF
    rb"\0...(moov|mdat|wide)",  # older QuickTime
    rb"\x1a\x45\xdf\xa3",  # Matroska and WebM
    rb"RIFF....AVI ",
    rb"\0\0\x01[\xb3\xba]",  # MPEG-1 and MPEG-2
    rb"(....)?G[@-_]..\0.{183,187}G.{187,191}G",  # MPEG transport stream
    rb"YUV4MPEG2 |FLV\x01|\x30\x26\xb2\x75",
)
_FORMATS = (
    Format(rb"\x89PNG\r\n\x1a\n", "PNG", "png"),
    Format(rb"II[*+]\0|MM\0[*+]", "TIFF", "tiff", True),
    Format(rb"(\xef\xbb\xbf)?P[1-6][\s#]", "Netpbm", "netpbm"),
    Format(rb"\x93NUMPY", ".npy", "npy", True),
    Format(rb"\xff\xd8\xff", "JPEG", "jpeg"),
    Format(rb"BM.{12}[\x0c-\x7c]\0\0\0", "BMP", "bmp"),
    Format(b"|".join(_CLIPS), "video", "clips", True),
)
_CONVERT = "convert it to PNG or TIFF"
_STRANGERS = (
    (rb"\Z", "empty", "copy or export it again"),
    (rb"\x89PNG", "a truncated PNG, or one sent in text mode", "copy it again"),
    (rb"GIF8", "a GIF", _CONVERT),
    (rb"RIFF....WEBP", "a WebP", _CONVERT),
    (rb"....ftyp", "an HEIF or AVIF", _CONVERT),
    (rb"....jP  |\xff\x4f\xff\x51", "a JPEG 2000", _CONVERT),
    (rb".{128}DICM", "a DICOM file", _CONVERT),
    (rb"P[7fF]\s", "a PAM or PFM", _CONVERT),
    (rb"%PDF", "a PDF", _CONVERT),
    (rb"PK\x03\x04", "a ZIP or .npz archive", "unpack it and give one image or .npy file"),
    (rb"\x1f\x8b", "compressed with gzip", "unpack it first"),
    (rb"version https://git-lfs", "a Git LFS pointer", "run git lfs pull"),
    (rb"", "not an image of a known format", "give PNG, TIFF, Netpbm, JPEG, BMP or .npy"),
)


def format_of(head: bytes) -> Format | None:
    """The format of a file that starts with these `HEAD_BYTES` bytes."""
    return next((f for f in _FORMATS if re.match(f.signature, head, re.DOTALL)), None)


@contextmanager
def decoded(file: BinaryIO, options: ReadOptions, lazy: bool = False) -> Iterator[Raster | Stack]:
    """A file's one frame, or its stack of frames. Every failure of a decoder is an InputError.

    With `lazy`, a stack of one frame stays a stack, so that counting it decodes nothing.
    """
    head = file.read(HEAD_BYTES)
    found = format_of(head)
    if found is None:
        _, what, remedy = next(row for row in _STRANGERS if re.match(row[0], head, re.DOTALL))
        raise InputError(f"the file is {what}; {remedy}")
    if not file.seekable():
        file = _spool(head, file)
    file.seek(0)
    decode = importlib.import_module(f".{found.module}", __package__).decode
    with ExitStack() as cleanup:
        with _guarded(found.name):
            if found.may_be_stack:
                contents = cleanup.enter_context(decode(file, options))
            else:
                contents = decode(file, options)
        if isinstance(contents, Stack):
            contents = replace(contents, read=_guarded(found.name)(contents.read))
            if contents.count == 1 and not lazy:
                contents = contents.read(0) or contents
        yield contents


@contextmanager
def _guarded(format_name: str) -> Iterator[None]:
    try:
        with _quiet():
            yield
    except InputError:
        raise
    except MemoryError:
        raise InputError("the image does not fit in memory; crop it or cut it up") from None
    except Exception as error:  # decoders raise all kinds on damaged data
        detail = " ".join(str(error).split())[:120] or type(error).__name__
        if "truncated" in detail.lower():
            raise truncated() from None
        raise InputError(
            f"the {format_name} data is truncated, damaged or of an unsupported kind ({detail}); "
            "copy or export it again"
        ) from None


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
    loggers = [logging.getLogger(name) for name in ("PIL", "imagecodecs", "libav", "tifffile")]
    for logger in loggers:
        logger.addHandler(handler)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        for logger in loggers:
            logger.removeHandler(handler)
