"""Writers that add frames to one file: a TIFF stack, a 3-D .npy file or a lossless clip."""

import logging
import math
import os
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from fractions import Fraction
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from ...errors import InputError
from ...golden.checks import Image
from ..images.clips import import_av
from ..images.writing import narrowed, tiff_tags
from .arrangement import Arrangement
from .sources import Frame

_log = logging.getLogger(__name__)

# A classic TIFF has 32-bit offsets. This leaves room for the directories.
_CLASSIC_TIFF_BYTES = 2**32 - 2**27
_DEFAULT_RATE = 25
# Ticks of this length hold the times of all the common frame rates.
_TICK = Fraction(1, 120000)


class _Codec(NamedTuple):
    """One of FFmpeg's lossless encoders, with its pixel formats for 8 bits and, if it can, 16."""

    name: str
    layouts: tuple[str, ...]
    options: tuple[tuple[str, str], ...] = ()


_FFV1 = _Codec("ffv1", ("gray", "gray16le")), _Codec("ffv1", ("bgr0", "gbrp16le"))
_EXACT = (("qp", "0"), ("preset", "veryfast"))
# By extension: FFmpeg's container, and the encoders for grey and for colour.
_CLIPS = {
    ".mkv": ("matroska", *_FFV1),
    ".avi": ("avi", *_FFV1),
    ".mov": ("mov", _Codec("png", ("gray", "gray16be")), _Codec("png", ("rgb24", "rgb48be"))),
    ".mp4": ("mp4", _Codec("libx264", ("gray",), _EXACT), _Codec("libx264rgb", ("rgb24",), _EXACT)),
}
_FULL_RANGE = 2  # FFmpeg's AVCOL_RANGE_JPEG: levels 0 to 255, not 16 to 235


class StackWriter(ABC):
    """A file of frames that all have the size and the pixel type of the first."""

    def __init__(
        self, name: str, first: Frame, image: Image, bits: int, labels: bool, count: int | None
    ) -> None:
        self._name, self._shape, self._count, self._first = name, image.shape, count, first
        self._is_colour = image.ndim == 3
        # A later frame may have many more labels than the first.
        self._bits = self._most_bits() if labels else 1 if bits == 1 else 8 if bits <= 8 else 16
        self._bits = min(self._bits, self._most_bits())

    @staticmethod  # noqa: B027
    def check_available() -> None:
        """Refuse now if a library is missing."""

    def _most_bits(self) -> int:
        return 32

    def check(self, image: Image, bits: int) -> None:
        """Refuse a frame that the file cannot hold exactly."""
        if image.shape != self._shape:
            raise InputError(
                f"it is {image.shape[1]}x{image.shape[0]}, but the frames in {self._name} are "
                f"{self._shape[1]}x{self._shape[0]}; write to a folder to keep all sizes"
            )
        if bits > self._most_bits():
            remedy = ".mkv or .tif" if bits <= 16 else ".tif or .npy"
            raise InputError(
                f"its result needs {bits} bits, but {self._name} holds at most "
                f"{self._most_bits()}; end the name in {remedy}"
            )
        if bits > self._bits:
            raise InputError(
                f"its result has {bits} bits, but the frames in {self._name} have {self._bits}; "
                "write to a folder, or give all frames one depth with --depth"
            )

    @abstractmethod
    def opened(self, file: BinaryIO) -> AbstractContextManager[None]:
        """Start the file, and complete it when the block ends."""

    @abstractmethod
    def append(self, frame: Frame, image: Image) -> None:
        """Add a frame that has passed `check`."""


class _Tiff(StackWriter):
    @contextmanager
    def opened(self, file: BinaryIO) -> Iterator[None]:
        import tifffile

        self._file, self._arrangement = file, Arrangement(self._name)
        self._frame_bytes = self._shape[0] * -(-math.prod(self._shape[1:]) * self._bits // 8)
        # Fewer programs open BigTIFF, so it is kept for stacks known to need it.
        self._is_big = (self._count or 1) * (self._frame_bytes + 512) > _CLASSIC_TIFF_BYTES
        with tifffile.TiffWriter(file, bigtiff=self._is_big) as self._tiff:
            yield
        dtype = narrowed(np.zeros(1), self._bits).dtype
        if description := self._arrangement.description(self._shape, dtype):
            file.seek(0)
            tifffile.tiffcomment(file, description)

    def append(self, frame: Frame, image: Image) -> None:
        if not self._is_big and self._file.tell() + self._frame_bytes > _CLASSIC_TIFF_BYTES:
            raise InputError(f"{self._name} has reached 4 GB; write to a .npy file or a folder")
        tags = tiff_tags(frame.picture.calibration, self._is_colour)
        if frame is self._first and self._arrangement.is_wanted(frame):
            tags.setdefault("description", "stack")  # replaced when the frames are known
        # ImageJ expects the pixels of a hyperstack in one piece. tifffile cannot do that for bits.
        follows = self._arrangement.add(frame) and self._bits > 1
        self._tiff.write(narrowed(image, self._bits), contiguous=follows, **tags)


class _Npy(StackWriter):
    @contextmanager
    def opened(self, file: BinaryIO) -> Iterator[None]:
        self._file, self._written = file, 0
        self._write_header()
        yield
        # numpy pads the header so that the first axis can grow in place.
        file.seek(0)
        self._write_header()

    def _write_header(self) -> None:
        descr = np.lib.format.dtype_to_descr(narrowed(np.zeros(1), self._bits).dtype)
        header = {"descr": descr, "fortran_order": False, "shape": (self._written, *self._shape)}
        np.lib.format.write_array_header_1_0(self._file, header)

    def append(self, frame: Frame, image: Image) -> None:
        self._file.write(narrowed(image, self._bits).tobytes())
        self._written += 1


class _Clip(StackWriter):
    @staticmethod
    def check_available() -> None:
        import_av()

    @property
    def _format(self) -> tuple[str, _Codec]:
        container, grey, colour = _CLIPS[os.path.splitext(self._name)[1].lower()]
        return container, colour if self._is_colour else grey

    def _most_bits(self) -> int:
        return 8 * len(self._format[1].layouts)

    @contextmanager
    def opened(self, file: BinaryIO) -> Iterator[None]:
        container, codec = self._format
        position = self._first.position
        interval = position and position.z is None and position.axes.interval
        rate = self._first.rate or (
            Fraction(1 / interval).limit_denominator(10**5) if interval else 0
        )
        self._period = 1 / Fraction(rate or _DEFAULT_RATE)
        # An AVI has no times, only a place for each frame of its rate.
        self._tick = self._period if container == "avi" else _TICK
        self._last: tuple[Frame, Fraction] | None = None
        self._file, self._ticks = _Unfailing(file), 0
        with import_av().open(self._file, "w", format=container) as self._container:
            stream = self._container.add_stream(codec.name, 1 / self._period, dict(codec.options))
            stream.height, stream.width = self._shape[:2]
            stream.pix_fmt = codec.layouts[self._bits > 8]
            stream.codec_context.color_range = _FULL_RANGE
            stream.codec_context.time_base = self._tick
            self._stream = stream
            yield
            self._put(None)
        self._file.check()

    def _put(self, picture: Any) -> None:
        for packet in self._stream.encode(picture):
            packet.duration = round(self._period / packet.time_base)
            self._container.mux(packet)
        self._file.check()

    def _time_of(self, frame: Frame) -> Fraction:
        """A frame keeps its distance from the one before, if both come from one clip."""
        if self._last is None:
            return Fraction(0)
        before, time = self._last
        a, b = (x.seconds if x and x.z is None else None for x in (before.position, frame.position))
        if before.source == frame.source and a is not None and b is not None and b > a:
            return time + Fraction(b) - Fraction(a)
        return time + self._period

    def append(self, frame: Frame, image: Image) -> None:
        # Video has no 1-bit pixels, so true becomes white.
        levels = image * np.uint8(255) if self._bits == 1 else narrowed(image, self._bits)
        layout = (("rgb24", "rgb48le") if self._is_colour else ("gray", "gray16le"))[self._bits > 8]
        picture = import_av().VideoFrame.from_ndarray(levels, format=layout)
        picture.color_range = _FULL_RANGE
        time = self._time_of(frame)
        tick = max(round(time / self._tick), self._ticks)
        if abs(tick * self._tick - time) > self._period / 4:
            _log.warning("%s cannot keep uneven times; end the name in .mkv", self._name)
        picture.pts, picture.time_base = tick, self._tick
        self._last, self._ticks = (frame, time), tick + 1
        self._put(picture)


class _Unfailing:
    """A file that keeps its first error for `check`. PyAV prints one that it meets in FFmpeg."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._error: OSError | None = None

    def _call(self, name: str, *arguments: Any) -> int:
        try:
            return 0 if self._error else int(getattr(self._file, name)(*arguments))
        except OSError as error:
            self._error = error
            return 0

    def write(self, data: bytes) -> int:
        self._call("write", data)
        return len(data)

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        return self._call("seek", offset, whence)

    def tell(self) -> int:
        return self._call("tell")

    def check(self) -> None:
        if self._error:
            raise self._error


WRITERS: dict[str, type[StackWriter]] = {
    ".tif": _Tiff,
    ".tiff": _Tiff,
    ".npy": _Npy,
    **dict.fromkeys(_CLIPS, _Clip),
}
