"""Arrays as images and stacks: in a .npy file, or from Python."""

import math
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import ArrayLike

from ...errors import InputError
from ...golden.checks import Image
from .options import ReadOptions
from .raster import Raster, Stack, check_size, several, truncated

Shape = tuple[int, ...]

# A last axis of at most this length holds channels, not columns.
_MAX_CHANNELS = 4
_BATCH_BYTES = 8 << 20


@contextmanager
def decode(file: BinaryIO, options: ReadOptions) -> Iterator[Raster | Stack]:
    """Read a .npy file, judging it by its header before any memory is set aside."""
    npy = np.lib.format
    major, _ = npy.read_magic(file)
    read_header = npy.read_array_header_1_0 if major == 1 else npy.read_array_header_2_0
    shape, is_fortran, dtype = read_header(file)
    if dtype.hasobject:
        raise InputError(
            "the file holds pickled Python objects, which are never loaded; "
            "save a bool, uint8 or uint16 array"
        )
    count, frame_shape = _frames_of(shape, dtype)
    start, size = file.tell(), math.prod(frame_shape)
    if file.seek(0, os.SEEK_END) > (end := start + count * size * dtype.itemsize):
        file.seek(end)
        if file.read(len(npy.MAGIC_PREFIX)) == npy.MAGIC_PREFIX:
            raise several("arrays")
    held = (file.seek(0, os.SEEK_END) - start) // (size * dtype.itemsize)

    def values(first: int, length: int) -> Image:
        if start + (first + length) * dtype.itemsize > file.seek(0, os.SEEK_END):
            raise truncated()
        array = np.empty(length, dtype)
        file.seek(start + first * dtype.itemsize)
        file.readinto(array.view(np.uint8))  # type: ignore[attr-defined]
        return array

    if held < count and (is_fortran or not held):
        raise truncated()
    if is_fortran:
        frame = _interleaved(values, count, size, dtype)
        yield _contents(count, shape, lambda k: frame(k).reshape(frame_shape, order="F"))
    else:
        # One fault stands for all the frames that a truncated file has lost.
        count = min(count, held + 1)
        yield _contents(count, shape, lambda k: values(k * size, size).reshape(frame_shape))


def from_array(array: ArrayLike) -> Raster | Stack:
    """An array as one frame or a stack, under the same rules as a file."""
    try:
        pixels = np.asarray(array)
    except ValueError:
        raise InputError("the image has rows of unequal length; give a 2-D array") from None
    count, frame_shape = _frames_of(pixels.shape, pixels.dtype)
    frames = pixels[np.newaxis] if frame_shape == pixels.shape else pixels
    return _contents(count, pixels.shape, frames.__getitem__)


def _frames_of(shape: Shape, dtype: np.dtype[Any]) -> tuple[int, Shape]:
    """The number of frames in an array, and the shape of one."""
    has_channels = len(shape) > 2 and shape[-1] <= _MAX_CHANNELS
    frame_axes = 3 if has_channels else 2
    if len(shape) - frame_axes not in (0, 1):
        raise InputError(
            f"the array has shape {shape}; give a 2-D image, or a stack as (frames, rows, "
            f"columns), with up to {_MAX_CHANNELS} channels on a further axis"
        )
    if dtype.kind not in "biuf":
        raise InputError(f"the array is {dtype.name}; give integers, booleans or real numbers")
    frame_shape = shape[-frame_axes:]
    check_size(frame_shape[1], frame_shape[0])
    if 0 in shape:
        raise InputError(f"the array of shape {shape} is empty; give at least one frame")
    return math.prod(shape[:-frame_axes]), frame_shape


def _contents(count: int, shape: Shape, frame: Callable[[int], Image]) -> Raster | Stack:
    def read(index: int) -> Raster:
        samples = frame(index)
        if samples.dtype == bool:
            # Pillow stores True as 255, which would spoil any arithmetic on the bytes.
            samples, depth = samples.view(np.uint8) != 0, 1
        else:
            depth = 8 * samples.itemsize
        # Nothing says whether three channels are RGB or BGR, so they have only numbers.
        return Raster(samples, depth, is_colour=False)

    return read(0) if count == 1 else Stack(count, f"{count} frames, of shape {shape}", read)


def _interleaved(
    values: Callable[[int, int], Image], count: int, size: int, dtype: np.dtype[Any]
) -> Callable[[int], Image]:
    """A reader for Fortran order, in which each pixel is stored for all frames in turn.

    Any frame is spread over the whole file, so each sweep of the file collects several.
    """
    batch = max(_BATCH_BYTES // (size * dtype.itemsize), 1)
    step = max(_BATCH_BYTES // 8 // (count * dtype.itemsize), 1)

    @lru_cache(maxsize=1)
    def sweep(first: int) -> Image:
        frames = np.empty((min(batch, count - first), size), dtype)
        for pixel in range(0, size, step):
            block = values(pixel * count, min(step, size - pixel) * count).reshape(-1, count)
            frames[:, pixel : pixel + step] = block[:, first : first + batch].T
        return frames

    return lambda index: sweep(index - index % batch)[index % batch]
