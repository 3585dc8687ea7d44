"""PBM, PGM and PPM, in text and binary.

Read here because Pillow stretches a maxval such as 63 or 4095 to the full range, and takes the
LF of a header that ends in CRLF for the first pixel.
"""

import re
from typing import BinaryIO

import numpy as np

from ...errors import InputError
from ...golden.checks import Image
from .options import ReadOptions
from .raster import MAX_BYTES, Raster, check_size, several, truncated

_MAX_HEADER = 1 << 20
_COMMENT = re.compile(rb"#[^\r\n]*+")
_FIELD = re.compile(rb"(?:\s|#[^\r\n]*+)++(\d{1,20}+)(?:#[^\r\n]*+)?+(?=\s)")
_MAGIC = re.compile(rb"(?:\xef\xbb\xbf)?P([1-6])")
_NEXT_IMAGE = re.compile(rb"\s*P[1-7][\s#]")
_SPACE = b" \t\n\r\v\f"


def decode(file: BinaryIO, options: ReadOptions) -> Raster:
    head = file.read(_MAX_HEADER)
    magic = _MAGIC.match(head)
    assert magic, "the caller has seen the signature"
    kind, end = int(magic[1]), magic.end()
    bitmap = kind in (1, 4)
    fields = []
    for name in ("width", "height") if bitmap else ("width", "height", "maxval"):
        field = _FIELD.match(head, end)
        if not field:
            raise ValueError(f"its header has no {name}")
        fields.append(int(field[1]))
        end = field.end()
    width, height, maxval = (*fields, 1)[:3]
    check_size(width, height)
    if not 1 <= maxval <= 65535:
        raise ValueError(f"its maxval, {maxval}, is outside 1..65535")

    shape = (height, width, 3 if kind in (3, 6) else 1)
    file.seek(end)
    if kind <= 3:
        samples = _text_samples(file.read(MAX_BYTES), height * width * shape[2], bitmap)
    else:
        dtype = np.dtype(">u2" if maxval > 255 else "u1")
        row_bytes = (width + 7) // 8 if bitmap else width * shape[2] * dtype.itemsize
        samples = np.frombuffer(_raster_bytes(file, head[:end], height * row_bytes), dtype)
        if bitmap:
            samples = np.unpackbits(samples.reshape(height, -1), axis=1, count=width)
    if (highest := int(samples.max())) > maxval:
        raise ValueError(f"it holds {highest}, above its maxval of {maxval}")
    samples = samples.reshape(shape).astype(np.uint16 if maxval > 255 else np.uint8)
    return Raster(1 - samples if bitmap else samples, maxval.bit_length())


def _text_samples(text: bytes, count: int, bitmap: bool) -> Image:
    text = _COMMENT.sub(b"", text).strip(_SPACE + b"\x1a")
    if stray := re.search(rb"[^\d\s]", text):
        if _NEXT_IMAGE.match(text, stray.start()):
            raise several("images")
        raise ValueError(f"{stray[0].decode('latin-1')!a} stands among its pixels")
    if bitmap:  # whose digits need no space between them
        samples: Image = np.frombuffer(text.translate(None, _SPACE), np.uint8) - ord("0")
    else:
        samples = np.fromstring(text, np.int64, sep=" ")
    if samples.size < count:
        raise truncated()
    if samples.size > count:
        raise ValueError(f"it holds {samples.size} values where its header promises {count}")
    return samples


def _raster_bytes(file: BinaryIO, header: bytes, size: int) -> memoryview:
    data = file.read(size + 64)
    # One white-space byte ends the header, and a first pixel of 10 looks like the LF of a CRLF.
    # The header's other line ends tell which it is; failing that, the file's length does.
    if b"\r\n" in header:
        crlf = data.startswith(b"\r\n")
    else:
        crlf = data.startswith(b"\r\n") and len(data) > size + 1
    start = 2 if crlf else 1
    if len(data) < start + size:
        raise truncated()
    rest = data[start + size :]
    if _NEXT_IMAGE.match(rest):
        raise several("images")
    if rest.strip(_SPACE):
        raise InputError(
            "the file holds more data than its header promises, as after a transfer in text "
            "mode; copy or export it again"
        )
    return memoryview(data)[start : start + size]


def encode_pbm(file: BinaryIO, pixels: Image, depth: int) -> None:
    file.write(b"P4\n%d %d\n" % pixels.shape[::-1])
    file.write(np.packbits(pixels == 0, axis=1).tobytes())


def encode_pgm(file: BinaryIO, pixels: Image, depth: int) -> None:
    file.write(b"P5\n%d %d\n%d\n" % (*pixels.shape[::-1], (1 << depth) - 1))
    file.write(pixels.astype(">u2" if depth > 8 else "u1").tobytes())


def encode_ppm(file: BinaryIO, pixels: Image, depth: int) -> None:
    file.write(b"P6\n%d %d\n%d\n" % (*pixels.shape[1::-1], (1 << depth) - 1))
    samples = pixels if pixels.ndim == 3 else pixels.repeat(3)
    file.write(samples.astype(">u2" if depth > 8 else "u1").tobytes())


def encode_pnm(file: BinaryIO, pixels: Image, depth: int) -> None:
    encode = encode_ppm if pixels.ndim == 3 else encode_pbm if depth == 1 else encode_pgm
    encode(file, pixels, depth)
