"""The physical size of a pixel."""

import math
import re
from dataclasses import dataclass, field, replace
from typing import Any

from ...errors import InputError

_NANOMETRES = {"nm": 1, "um": 1e3, "mm": 1e6, "cm": 1e7, "inch": 2.54e7, "m": 1e9}
# Other spellings in ImageJ and OME files, case-folded, with our unit and a factor.
_SPELLINGS = {
    **dict.fromkeys(("\u03bcm", "\\u00b5m", "micron", "micrometer", "micrometre"), ("um", 1)),
    **dict.fromkeys(("nanometer", "nanometre"), ("nm", 1)),
    **dict.fromkeys(("millimeter", "millimetre"), ("mm", 1)),
    **dict.fromkeys(("centimeter", "centimetre"), ("cm", 1)),
    **dict.fromkeys(("meter", "metre"), ("m", 1)),
    **dict.fromkeys(("in", "inches"), ("inch", 1)),
    **dict.fromkeys(("\u00e5", "\\u00c5", "angstrom"), ("nm", 0.1)),
    "pm": ("nm", 1e-3),
    "km": ("m", 1e3),
}
#: The `origin` of a size that may as well be meant for a screen or a printer.
RESOLUTION_TAGS = "the resolution tags"
_NUMBER = r"((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)"
_SIZE = re.compile(rf"{_NUMBER}\s*(?:([^\W\d]*?)\s*[x,]\s*{_NUMBER})?\s*([^\W\d]+)", re.IGNORECASE)


@dataclass(frozen=True)
class Calibration:
    """A pixel's `width` and `height`, in `unit`: nm, um, mm, cm, inch or m.

    `origin` says where the size was found, such as "OME metadata".
    """

    width: float
    height: float
    unit: str
    origin: str = field(default="the caller", compare=False)

    def __post_init__(self) -> None:
        if self.unit not in _NANOMETRES:
            raise InputError(f"the unit is {self.unit!r}; give one of {', '.join(_NANOMETRES)}")
        if not (0 < self.width < math.inf and 0 < self.height < math.inf):
            raise InputError(f"the pixel is {self.width} by {self.height}; give sizes above 0")

    def to(self, unit: str) -> "Calibration":
        """The same pixel in another unit."""
        factor = _NANOMETRES[self.unit] / _NANOMETRES.get(unit, 1)
        # Twelve digits drop the rounding error, so that 650 nm is 0.65 um.
        width, height = (float(f"{size * factor:.12g}") for size in (self.width, self.height))
        return self if unit == self.unit else Calibration(width, height, unit, self.origin)

    def transposed(self) -> "Calibration":
        return replace(self, width=self.height, height=self.width)


def parse_pixel_size(text: str) -> Calibration | None:
    """What `--pixel-size` says: "0.65um", a width and a height as in "0.5x2um", or "none"."""
    if text.strip().casefold() == "none":
        return None
    if match := _SIZE.fullmatch(text.strip()):
        width, width_unit, height, unit = match.groups()
        if found := from_metadata(width, height or width, width_unit or unit, unit):
            return replace(found, origin="the option --pixel-size")
    raise InputError(
        f"--pixel-size is {text!r}; give a size above 0 in {', '.join(_NANOMETRES)}, "
        "as in 0.65um or 0.5x2um, or none"
    )


def from_metadata(
    width: Any, height: Any, unit: Any, height_unit: Any = None
) -> Calibration | None:
    """The calibration that a file's metadata states, or None if that is no usable length."""
    try:
        across, down = _square(width, unit), _square(height, height_unit or unit)
    except (ValueError, TypeError):
        return None
    return Calibration(across.width, down.to(across.unit).height, across.unit)


def _square(size: Any, unit: Any) -> Calibration:
    name = str(unit).strip().casefold()
    name, factor = _SPELLINGS.get(name) or _SPELLINGS.get(name.removesuffix("s")) or (name, 1)
    return Calibration(float(size) * factor, float(size) * factor, name)
