"""What a user can tell us about a file that the file does not say itself."""

import math
from dataclasses import dataclass, replace

from ...errors import InputError
from ...golden.checks import MAX_DEPTH, as_integer
from .calibration import Calibration, parse_pixel_size

PALETTES = ("stored", "colours")


@dataclass(frozen=True)
class ReadOptions:
    """How to turn a file's samples into one grey image.

    Parameters
    ----------
    channel:
        A number from 0; "red", "green", "blue" or "alpha"; or a channel's name in an OME file.
    bits:
        How many of a pixel's bits are in use, such as 12 for a camera that saves 16-bit words.
    palette:
        For a file with a palette, "stored" gives the indices and "colours" what they stand for.
    value_range:
        The values that become black and white. Floating-point pixels need it.
    labels:
        The pixels are the names of regions, so they are taken as stored and never scaled.
        A `value_range` then serves only for pixels that cannot be labels, such as fractions.
    pixel_size:
        In place of the file's: a `Calibration`, a text such as "0.65um", or "none" to remove it.
    may_be_labels:
        Floating-point pixels that are all whole and not negative are labels, as integers are.
    spares_labels:
        `bits` and `value_range` do not apply to integers of 32 or 64 bits, which stay labels.
    channels:
        Further channels to keep beside that image; see `Picture.channel`. Three channels that the
        file does not name are taken as red, green and blue when one is asked for by that name.
    channels_only:
        Only those are wanted, so a file of several channels needs no `channel`.
    """

    channel: int | str | None = None
    bits: int | None = None
    palette: str | None = None
    value_range: tuple[float, float] | None = None
    labels: bool = False
    pixel_size: Calibration | str | None = None
    may_be_labels: bool = False
    channels: tuple[int | str, ...] = ()
    channels_only: bool = False
    spares_labels: bool = False

    def __post_init__(self) -> None:
        try:
            if self.bits is not None:
                as_integer(self.bits, "--bits", 1, MAX_DEPTH)
            if self.channel is not None and not isinstance(self.channel, str):
                as_integer(self.channel, "--channel")
        except ValueError as error:
            raise InputError(str(error)) from None
        self.calibration(None)
        if self.palette not in (None, *PALETTES):
            raise InputError(f"--palette is {self.palette!r}; give stored or colours")
        if self.value_range is not None:
            try:
                low, high = map(float, self.value_range)
            except (TypeError, ValueError):
                low = high = math.nan
            if not -math.inf < low < high < math.inf:
                raise InputError(
                    f"--range is {self.value_range}; give two finite numbers, the lower first"
                )

    def calibration(self, stated: Calibration | None) -> Calibration | None:
        """The pixel size of a picture whose file has `stated` one."""
        if self.pixel_size is None:
            return stated
        size = self.pixel_size
        return size if isinstance(size, Calibration) else parse_pixel_size(str(size))

    def for_labels(self) -> "ReadOptions":
        """These options for a label image, which has no grey depth or range."""
        return replace(self, bits=None, value_range=None, labels=True)
