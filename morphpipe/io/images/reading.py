"""Reading one image, from a file of any known format or from an array."""

import logging
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ...errors import InputError
from ..files import FilePath, open_input
from . import npy, samples
from .calibration import Calibration
from .formats import decoded
from .options import ReadOptions
from .picture import Notify, Picture, flatten
from .raster import COLOURS, Raster, Stack

_log = logging.getLogger("morphpipe.io.images")


def read_image(
    source: FilePath,
    *,
    channel: int | str | None = None,
    bits: int | None = None,
    palette: str | None = None,
    value_range: tuple[float, float] | None = None,
    pixel_size: Calibration | str | None = None,
    channels: Sequence[int | str] = (),
) -> Picture:
    """Read a file, whose content decides its format, or `sample:NAME`.

    The keywords are those of `ReadOptions`. Without `channel`, colour becomes luma and
    transparency is ignored, each with a logged warning. The picture keeps its colours for programs
    that read them. A stack or a clip is refused: `morphpipe.io.frames.open_source` reads those.
    """
    options = ReadOptions(channel, bits, palette, value_range, pixel_size=pixel_size)
    name, notify = os.fspath(source), notifier(os.fspath(source))
    options = replace(options, channels=tuple(channels), channels_only=bool(channels))
    with _one_frame(name, options) as raster:
        picture = flatten(raster, options, notify)
        if channels or not raster.is_colour or np.atleast_3d(raster.samples).shape[2] < 3:
            return picture
        in_colour = flatten(raster, replace(options, channels=(0, 1, 2, *COLOURS)), notify)
        return replace(picture, channels=in_colour.channels, is_luma=in_colour.is_luma)


def read_picture(name: str, options: ReadOptions, notify: Notify | None = None) -> Picture:
    """As `read_image`, with its options in one object. It keeps only the channels named."""
    with _one_frame(name, options) as raster:
        return flatten(raster, options, notify or notifier(name))


@contextmanager
def _one_frame(name: str, options: ReadOptions) -> Iterator[Raster]:
    with open_frames(name, options) as contents:
        if isinstance(contents, Stack):
            raise InputError(
                f"the file is a stack of {contents.what}, and one image is needed here; "
                "save one frame as a file, or use `morphpipe run` or `measure`, which take stacks"
            )
        yield contents


def picture_of(array: ArrayLike, options: ReadOptions | None = None) -> Picture:
    """One image from an array, under the same rules as from a .npy file."""
    contents = npy.from_array(array)
    if isinstance(contents, Stack):
        raise InputError(f"the array is a stack of {contents.what}; give one frame, as in f[0]")
    return flatten(contents, options or ReadOptions(), notifier("the array"))


@contextmanager
def open_frames(name: str, options: ReadOptions, lazy: bool = False) -> Iterator[Raster | Stack]:
    """The decoded frame or the open stack of a file or sample. A refusal names the file."""
    sample = name.removeprefix(samples.PREFIX) if name.startswith(samples.PREFIX) else None
    path = name if sample is None else samples.locate(sample)
    with open_input(path) as file, _naming(name), decoded(file, options, lazy) as contents:
        if sample in samples.BINARY and isinstance(contents, Raster):
            contents = Raster(np.atleast_3d(contents.samples)[..., 0] > 127, 1)
        yield contents


@contextmanager
def _naming(name: str) -> Iterator[None]:
    """Put a file's name in front of the refusals raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def notifier(name: str, seen: set[str] | None = None, folder: str = "") -> Notify:
    """A function that logs notices about a file, except those in `seen`, which it adds to.

    Each record has a `topic`, which is the same for one notice about any file of a `folder`.
    """
    told = set() if seen is None else seen

    def notify(notice: str) -> None:
        if notice not in told:
            told.add(notice)
            _log.warning("%s %s", name, notice, extra={"topic": (folder or name, notice)})

    return notify
