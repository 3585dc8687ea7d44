"""What every decoder returns, and the refusals that they share."""

from dataclasses import dataclass

from ..errors import InputError
from ..golden.checks import Image

MAX_PIXELS = 16384 * 8192
# Four 16-bit channels of the largest image, and room for metadata.
MAX_BYTES = 9 * MAX_PIXELS
ORIENTATION_TAG = 274


@dataclass(frozen=True)
class Raster:
    """A file's samples, with 0 for black."""

    samples: Image  # rows x columns, then optionally channels: grey or RGB, and perhaps alpha
    depth: int
    orientation: int = 1  # as in TIFF and EXIF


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
    return InputError(
        f"the file is a stack of {what}; save each as a file of its own and process them in turn"
    )
