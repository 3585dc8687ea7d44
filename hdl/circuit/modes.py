"""Video modes: the size of a frame, its blanking, and the rate of its pixels."""

import re
from dataclasses import dataclass, field

from ..common.beats import MAX_HEIGHT
from ..common.errors import ParameterError

_CUSTOM = re.compile(r"(\d{1,9})x(\d{1,9})/(\d{1,9})x(\d{1,9})(?:@(\d+(?:\.\d*)?))?", re.ASCII)


@dataclass(frozen=True)
class VideoMode:
    """`width` by `height` pixels within `columns` by `rows`, which include the blanking.

    `rate` is in Mpixel/s, blanking included, if it is known.
    """

    width: int
    height: int
    columns: int
    rows: int
    rate: float | None = None
    name: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        if not (1 <= self.width <= MAX_HEIGHT and 1 <= self.height <= MAX_HEIGHT):
            raise ParameterError(f"the timing {self} needs a picture of 1 to {MAX_HEIGHT} each way")
        if self.columns < self.width or self.rows < self.height:
            raise ParameterError(
                f"the timing {self} has a total smaller than its picture; after the slash, give "
                "the size with the blanking included"
            )
        if self.rate == 0:
            raise ParameterError(f"the timing {self} has no pixels a second; leave the rate out")

    def __str__(self) -> str:
        rate = "" if self.rate is None else f"@{self.rate:g}"
        return self.name or f"{self.width}x{self.height}/{self.columns}x{self.rows}{rate}"

    @classmethod
    def parse(cls, text: str) -> "VideoMode":
        """One of `MODES` by its name, or a mode such as 752x480/846x484@27."""
        if (key := str(text).strip().lower()) in MODES:
            return MODES[key]
        if not (found := _CUSTOM.fullmatch(key)):
            raise ParameterError(
                f"'{text}' is not a timing; give {', '.join(MODES)}, or the picture, the total "
                "with blanking and Mpixel/s, as in 752x480/846x484@27"
            )
        width, height, columns, rows = map(int, found.groups()[:4])
        return cls(width, height, columns, rows, float(found[5]) if found[5] else None)

    def beats(self, lanes: int) -> int:
        """Clocks of a row that carry pixels."""
        return -(-self.width // lanes)

    def line_clocks(self, lanes: int) -> int:
        """The fewest clocks from one row to the next. Each row begins a new beat."""
        return max(self.columns // lanes, self.beats(lanes))

    def blanking(self, lanes: int) -> int:
        """Idle clocks between the last beat of a frame and the first of the next."""
        return (self.rows - self.height + 1) * self.line_clocks(lanes) - self.beats(lanes)

    def clock_mhz(self, lanes: int) -> float | None:
        """The clock that carries this mode."""
        if self.rate is None:
            return None
        return self.rate * max(1 / lanes, self.beats(lanes) / self.columns)


MODES = {
    mode.name: mode
    for mode in (
        VideoMode(640, 480, 800, 525, 25.175, "vga"),
        VideoMode(1280, 720, 1650, 750, 74.25, "720p60"),
        VideoMode(1920, 1080, 2200, 1125, 74.25, "1080p30"),
        VideoMode(1920, 1080, 2200, 1125, 148.5, "1080p60"),
        VideoMode(3840, 2160, 4400, 2250, 297, "2160p30"),
        VideoMode(3840, 2160, 4400, 2250, 594, "2160p60"),
    )
}
