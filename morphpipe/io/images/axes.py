"""Where a frame lies in depth and in time."""

import math
from dataclasses import dataclass
from typing import Any

from .calibration import from_metadata

# By the spellings of ImageJ and OME, case-folded.
_SECONDS = {
    **dict.fromkeys(("ns", "nsec"), 1e-9),
    **dict.fromkeys(("us", "usec", "\u03bcs", "\u03bcsec", "\\u00b5s", "\\u00b5sec"), 1e-6),
    **dict.fromkeys(("ms", "msec", "millisecond"), 1e-3),
    **dict.fromkeys(("s", "sec", "second"), 1.0),
    **dict.fromkeys(("min", "minute"), 60.0),
    **dict.fromkeys(("h", "hr", "hour"), 3600.0),
    **dict.fromkeys(("d", "day"), 86400.0),
}


@dataclass(frozen=True)
class Axes:
    """How the frames of one acquisition are arranged.

    Attributes
    ----------
    slices, times:
        How many there are along z and along t. A clip's `times` is None: its end will tell.
    spacing, unit:
        From one slice to the next. A file may give a spacing without a unit.
    interval:
        Seconds from one time to the next.
    time_first:
        The frames go through all the times of one slice, and then to the next slice.
    """

    slices: int = 1
    times: int | None = 1
    spacing: float | None = None
    unit: str | None = None
    interval: float | None = None
    time_first: bool = False

    def spacing_in(self, unit: str) -> float | None:
        """The spacing in another unit, if it is a length."""
        step = from_metadata(self.spacing, self.spacing, self.unit)
        return None if step is None else step.to(unit).width


@dataclass(frozen=True)
class Position:
    """A frame's place along `axes`, counted from 0. What the file does not give is None.

    `series` numbers the acquisitions of a file that has several.
    """

    axes: Axes = Axes()
    z: int | None = None
    t: int | None = None
    seconds: float | None = None
    series: int | None = None


def positive(value: Any) -> float | None:
    """A step that metadata states, or None. Its sign only says which way the stage moved."""
    try:
        size = abs(float(value))
    except (TypeError, ValueError):
        return None
    return size if 0 < size < math.inf else None


def in_seconds(value: Any, unit: Any = None) -> float | None:
    """A time that metadata states, or None if it is no usable one."""
    name = str(unit or "s").strip().casefold()
    try:
        seconds = float(value) * (_SECONDS.get(name) or _SECONDS[name.removesuffix("s")])
    except (TypeError, ValueError, KeyError):
        return None
    return seconds if math.isfinite(seconds) else None
