"""Image files put together from their specifications, and the checks that the tests share."""

import io
import struct
import zlib

import numpy as np
import pytest
import tifffile

from morphpipe.errors import InputError
from morphpipe.io.images import read_image

# Adam7: first row, first column, row step, column step.
PASSES = [(0, 0, 8, 8), (0, 4, 8, 8), (4, 0, 8, 4), (0, 2, 4, 4)]
PASSES += [(2, 0, 4, 2), (0, 1, 2, 2), (1, 0, 2, 1)]


def noise(bits, shape=(9, 11)):
    values = np.random.default_rng(bits).integers(0, 1 << bits, shape)
    values.flat[:2] = 0, (1 << bits) - 1
    return values.astype(bool if bits == 1 else np.uint8 if bits <= 8 else np.uint16)


def pack(row, bits, order=">"):
    """One row's samples, padded to whole bytes."""
    if bits == 16:
        return row.astype(order + "u2").tobytes()
    digits = "".join(f"{int(value):0{bits}b}" for value in row.flat)
    digits += "0" * (-len(digits) % 8)
    return int(digits, 2).to_bytes(len(digits) // 8)


def chunk(kind, data=b""):
    return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))


def png(samples, bits, colour_type=0, *, interlace=False, before=b"", after=b"", size=None):
    parts = [samples[y::dy, x::dx] for y, x, dy, dx in PASSES] if interlace else [samples]
    rows = b"".join(b"\0" + pack(row, bits) for part in parts if part.size for row in part)
    width, height = size or samples.shape[1::-1]
    header = struct.pack(">IIBBBBB", width, height, bits, colour_type, 0, 0, interlace)
    body = before + chunk(b"IDAT", zlib.compress(rows)) + after
    return b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", header) + body + chunk(b"IEND")


def tiff(samples, bits, order="<", tags=None, next_page=0):
    """One uncompressed strip. `tags` maps numbers to a list of SHORTs, or to text."""
    strip = b"".join(pack(row, bits, order) for row in samples)
    height, width, channels = np.atleast_3d(samples).shape
    fields = {256: [width], 257: [height], 258: [bits] * channels, 259: [1], 273: [8]}
    fields |= {262: [2 if channels > 2 else 1], 277: [channels], 279: [len(strip)], **(tags or {})}
    body, entries = strip + b"\0" * (len(strip) % 2), b""
    for tag, values in sorted(fields.items()):
        text = isinstance(values, bytes)
        data = values if text else struct.pack(f"{order}{len(values)}H", *values)
        if len(data) > 4:
            body, data = body + data, struct.pack(order + "I", 8 + len(body))
        entries += struct.pack(order + "HHI4s", tag, 2 if text else 3, len(values), data)
    start = (b"II" if order == "<" else b"MM") + struct.pack(order + "HI", 42, 8 + len(body))
    count, link = struct.pack(order + "H", len(fields)), struct.pack(order + "I", next_page)
    return start + body + count + entries + link


def by_tifffile(array, **options):
    file = io.BytesIO()
    tifffile.imwrite(file, array, **options)
    return file.getvalue()


def npy(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


def exif(orientation):
    return b"MM\0*" + struct.pack(">IHHHIHHI", 8, 1, 274, 3, 1, orientation, 0, 0)


def bmp(samples, bits, greys=(), *, top_down=False, size=None):
    palette = b"".join(bytes([grey, grey, grey, 0]) for grey in greys)
    rows = [pack(row, min(bits, 8)) for row in (samples if top_down else samples[::-1])]
    data = b"".join(row + b"\0" * (-len(row) % 4) for row in rows)
    width, height = size or samples.shape[1::-1]
    height = -height if top_down else height
    info = struct.pack("<IiiHHIIiiII", 40, width, height, 1, bits, 0, 0, 0, 0, len(greys), 0)
    start = 54 + len(palette)
    return b"BM" + struct.pack("<III", start + len(data), 0, start) + info + palette + data


class Reader:
    """Reads bytes through a file whose name is no help, and watches the log and stderr."""

    def __init__(self, folder, capfd, caplog):
        self.path, self.capfd, self.caplog = folder / "café crème.DAT", capfd, caplog

    def read(self, data, notice=None, **options):
        self.path.write_bytes(data)
        self.caplog.clear()
        picture = read_image(self.path, **options)
        assert self.capfd.readouterr().err == ""
        lines = [r.getMessage() for r in self.caplog.records if r.name.startswith("morphpipe")]
        assert [notice in line for line in lines] == [True] if notice else lines == []
        assert picture.pixels.flags.c_contiguous and picture.pixels.flags.writeable
        return picture

    def gives(self, data, pixels, depth, notice=None, **options):
        picture = self.read(data, notice, **options)
        np.testing.assert_array_equal(picture.pixels, pixels, strict=True)
        assert picture.depth == depth

    def refuses(self, data, cause, **options):
        self.path.write_bytes(data)
        with pytest.raises(InputError) as refusal:
            read_image(self.path, **options)
        name, _, message = str(refusal.value).partition(": ")
        assert name == str(self.path)
        assert cause in message and "; " in message and "\n" not in message
        assert self.capfd.readouterr().err == ""
