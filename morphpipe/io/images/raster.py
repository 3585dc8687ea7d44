"""What every decoder returns, and the refusals that they share."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from ...errors import InputError
from ...golden.checks import Image
from .axes import Position
from .calibration import Calibration

MAX_PIXELS = 16384 * 8192
# Four 16-bit channels of the largest image, and room for metadata.
MAX_BYTES = 9 * MAX_PIXELS
ORIENTATION_TAG = 274
COLOURS = ("red", "green", "blue")


@dataclass(frozen=True)
class Raster:
    """One frame's samples as the file has them, with 0 for black."""

    samples: Image  # rows x columns, then optionally channels: grey or RGB, and perhaps alpha
    depth: int  # the bits that the file stores for a sample
    orientation: int = 1  # as in TIFF and EXIF
    calibration: Calibration | None = None
    recorded_bits: int | None = None  # the bits in use, if the metadata says
    is_colour: bool = True  # False if the channels are not known to be RGB and alpha
    channel_names: Sequence[str] = ()
    channel_is_picked: bool = False  # the decoder has already applied --channel
    notices: Sequence[str] = ()  # each continues a sentence that starts with the file's name
    position: Position | None = None
    # The further channels that were asked for, where each is a page of its own.
    others: Mapping[int | str, "Raster"] = field(default_factory=dict)


@dataclass(frozen=True)
class Stack:
    """A file's frames, to be decoded one at a time for as long as the file is open."""

    count: int | None  # None if only decoding them all would tell
    what: str  # such as "5 pages"
    read: Callable[[int], Raster | None]  # takes 0, 1, 2... in turn; None after the last frame
    rate: Fraction | None = None  # frames a second
    expected: int | None = None  # what the header says where `count` is None


def check_size(width: int, height: int) -> None:
    if width < 1 or height < 1:
        raise InputError(f"the image is empty ({width}x{height}); give at least one pixel")
    if width * height > MAX_PIXELS:
        raise InputError(
            f"the image is {width}x{height}, above the limit of {MAX_PIXELS:,} pixels; "
            "crop it or cut it into tiles"
        )


def truncated() -> InputError:
    return InputError("the file is truncated; copy or export it again")


def several(what: str) -> InputError:
    """The refusal of many frames in a format from which only one is read."""
    return InputError(
        f"the file is a stack of {what}; save them as a TIFF stack, or as files in a folder"
    )


def channel_number(
    channel: int | str | None, count: int, names: Sequence[str], in_program: bool = False
) -> int:
    """Which of `count` channels the user means. `names` may be empty or have blanks.

    A program that asks for red, green or blue also gets them from channels without names.
    """
    wanted = str(channel).strip().casefold()
    if in_program and wanted in COLOURS and count >= len(COLOURS) and not any(names):
        names = COLOURS
    known = [name.casefold() for name in names[:count]]
    if wanted.isdecimal() and int(wanted) < count:
        return int(wanted)
    if channel is not None and wanted:
        # Names may be shortened, as in "r" for "red".
        matches = [name for name in known if name == wanted]
        if not matches and not wanted.isdecimal():
            matches = [name for name in known if name.startswith(wanted)]
        if len(matches) == 1:
            return known.index(matches[0])
    choices = ("a number from 0" if in_program else "--channel 0") + f" to {count - 1}" * (
        count > 1
    )
    if any(known):
        choices += f", or by name: {', '.join(filter(None, names[:count]))}"
    if channel is None:
        raise InputError(f"the image has {count} channels; pick one with {choices}")
    raise InputError(f"the image has no channel {channel}; give {choices}")
