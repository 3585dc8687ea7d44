"""Video clips, decoded by FFmpeg through PyAV, which comes with the `video` extra."""

import importlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np

from ...errors import InputError
from .axes import Axes, Position
from .options import ReadOptions
from .raster import Raster, Stack, check_size, truncated

# From a frame's anticlockwise rotation in degrees to the TIFF orientation that undoes it.
_ORIENTATIONS = {90: 8, 180: 3, 270: 6}


def import_av() -> Any:
    """The `av` module, or a refusal that says how to get it."""
    try:
        return importlib.import_module("av")
    except ImportError:
        raise InputError(
            "video clips need PyAV, which is not installed; "
            "run pip install av, or install morphpipe[video]"
        ) from None


@contextmanager
def decode(file: BinaryIO, options: ReadOptions) -> Iterator[Stack]:
    # Given an open file, FFmpeg cannot take the name for an address or a pattern.
    with import_av().open(file, "r") as container:
        if not container.streams.video:
            raise InputError("the file has no video in it; give a clip with pictures")
        stream = container.streams.video[0]
        frames = _frames(container, stream)

        rate = stream.average_rate
        axes = Axes(times=None, interval=float(1 / rate) if rate else None)
        start = None

        def read(index: int) -> Raster | None:
            nonlocal start
            frame = next(frames, None)
            if frame is None and index == 0:
                raise truncated()
            if frame is None:
                return None
            # The frame's own time, since cameras drop frames and phones vary their rate.
            seconds = None
            if frame.pts is not None:
                start = frame.pts if start is None else start
                seconds = float((frame.pts - start) * stream.time_base)
            return replace(_raster(frame, options), position=Position(axes, None, index, seconds))

        yield Stack(None, "video frames", read, rate, stream.frames or None)


def _frames(container: Any, stream: Any) -> Iterator[Any]:
    """The decoded frames. FFmpeg ends a clip that was cut off in silence; this does not."""
    packets, end, longest = 0, 0, 0
    for packet in container.demux(stream):
        if packet.is_corrupt:
            raise truncated()
        if packet.size:
            packets += 1
            longest = max(longest, packet.duration or 0)
            end = max(end, (packet.pts or packet.dts or 0) + (packet.duration or 0))
        yield from packet.decode()
    if stream.frames:
        # An AVI counts the frames that a camera dropped, so the time reached must tell too.
        is_short = packets < stream.frames and end < (stream.duration or end + 1)
    else:
        promised = _promised_seconds(container, stream)
        is_short = bool(longest) and (end + longest / 2) * float(stream.time_base) < promised
    if is_short:
        raise truncated()


def _promised_seconds(container: Any, stream: Any) -> float:
    """The length in a Matroska header, which has no count of frames; otherwise 0."""
    if "matroska" not in container.format.name:
        return 0
    if "DURATION" in stream.metadata:
        hours, minutes, seconds = map(float, stream.metadata["DURATION"].split(":"))
        return 3600 * hours + 60 * minutes + seconds
    return (container.duration or 0) / 1e6 if len(container.streams) == 1 else 0


def _raster(frame: Any, options: ReadOptions) -> Raster:
    check_size(frame.width, frame.height)
    if frame.is_corrupt:
        raise InputError("the frame is damaged; copy or export the clip again")
    layout, orientation = frame.format, _ORIENTATIONS.get(frame.rotation % 360, 1)
    bits = max(component.bits for component in layout.components)
    is_grey = layout.name.startswith("gray") and bits <= 16
    if is_grey or (layout.has_palette and options.palette == "stored"):
        # Straight from the plane: FFmpeg would stretch 10 or 12 bits to 16.
        dtype = "u1" if bits <= 8 else ">u2" if layout.is_big_endian else "<u2"
        rows = np.frombuffer(frame.planes[0], dtype).reshape(frame.height, -1)
        return Raster(rows[:, : frame.width].copy(), bits, orientation)
    if layout.name.startswith("mono"):
        return Raster(frame.to_ndarray(format="gray") > 127, 1, orientation)
    if bits > 8:
        return Raster(frame.to_ndarray(format="rgb48le"), 16, orientation)
    return Raster(frame.to_ndarray(format="rgb24"), 8, orientation)
