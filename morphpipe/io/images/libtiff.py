"""The TIFF encodings that only libtiff decodes well: fax, old-style JPEG and YCbCr.

libtiff makes up the pixels that damaged data lacks, and only logs a warning. Here such a
warning is an error.
"""

import logging
import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager

import imagecodecs
import numpy as np
import tifffile
from tifffile import COMPRESSION

from ...golden.checks import Image
from .raster import MAX_BYTES, ORIENTATION_TAG, truncated

FAX = (COMPRESSION.CCITTRLE, COMPRESSION.CCITTFAX3, COMPRESSION.CCITTFAX4, COMPRESSION.CCIRLEW)

_RAN_OUT = re.compile(r"premature (EOF|end)", re.IGNORECASE)
_DAMAGED = re.compile(r"premature EOL|length mismatch|bad code|uncompressed data|corrupt", re.I)
_FAX_TAGS = (266, 292, 293)  # FillOrder, T4Options, T6Options


def decode_fax(page: tifffile.TiffPage) -> Image:
    """The stored bits of a fax page, as 0 and 1."""
    chunk_rows, chunk_columns = page.chunks[-2:]
    across = -(-page.imagewidth // chunk_columns)
    bits = np.empty((page.imagelength, page.imagewidth), np.uint8)
    handle = page.parent.filehandle
    for index in range(int(np.prod(page.chunked))):
        top, left = index // across * chunk_rows, index % across * chunk_columns
        target = bits[top : top + chunk_rows, left : left + chunk_columns]
        handle.seek(page.dataoffsets[index])
        data = handle.read(page.databytecounts[index])
        rows = chunk_rows if page.is_tiled else len(target)
        with _strict():
            chunk = imagecodecs.tiff_decode(_wrapped(data, page, rows, chunk_columns), verbose=True)
        target[...] = chunk.reshape(rows, chunk_columns)[: target.shape[0], : target.shape[1]]
    return bits


def _wrapped(data: bytes, page: tifffile.TiffPage, rows: int, columns: int) -> bytes:
    """One strip or tile as a TIFF of its own, so that a long document is never read whole."""
    tags = {256: columns, 257: rows, 258: 1, 259: page.compression, 262: 1, 273: 8, 279: len(data)}
    tags |= {code: page.tags.valueof(code) for code in _FAX_TAGS if code in page.tags}
    entries = b"".join(struct.pack("<HHII", code, 4, 1, tags[code]) for code in sorted(tags))
    header = struct.pack("<2sHI", b"II", 42, 8 + len(data))
    return header + data + struct.pack("<H", len(tags)) + entries + bytes(4)


def decode_rgb(page: tifffile.TiffPage) -> Image:
    """A page as 8-bit RGB, in its stored orientation."""
    handle, layout = page.parent.filehandle, page.parent.tiff
    handle.seek(0)
    data = bytearray(handle.read(min(handle.size, MAX_BYTES)))
    # Make this page the first, which also reaches one in a child directory.
    struct.pack_into(layout.offsetformat, data, layout.offsetsize, page.offset)
    if tag := page.tags.get(ORIENTATION_TAG):  # libtiff would apply only its flips
        struct.pack_into(f"{layout.byteorder}H", data, tag.valueoffset, 1)
    with _strict():
        return np.atleast_3d(imagecodecs.tiff_decode(data, asrgb=True, verbose=True))[..., :3]


class _Warnings(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.truncated = False
        self.damage: str | None = None

    def emit(self, record: logging.LogRecord) -> None:
        message = record.getMessage()
        self.truncated |= bool(_RAN_OUT.search(message))
        if self.damage is None and _DAMAGED.search(message):
            self.damage = message


@contextmanager
def _strict() -> Iterator[None]:
    logger, warnings = logging.getLogger("imagecodecs"), _Warnings()
    # An application's log settings must not hide the warnings from us.
    before = logger.level, logger.disabled, logger.propagate
    logger.setLevel(logging.WARNING)
    logger.disabled = logger.propagate = False
    logger.addHandler(warnings)
    try:
        yield
    except imagecodecs.TiffError:
        if not warnings.damage:
            raise
    finally:
        logger.removeHandler(warnings)
        logger.setLevel(before[0])
        logger.disabled, logger.propagate = before[1:]
    if warnings.damage:
        raise truncated() if warnings.truncated else ValueError(warnings.damage)
