"""Which objects a component filter keeps."""

from dataclasses import dataclass

from ...common.errors import ParameterError

#: The filter takes a cell of two pixels a step, since two pixels hold at most one run.
FILTER_LANES = (1, 2)


@dataclass(frozen=True)
class Criteria:
    """An object is kept if it holds a marked pixel, or is taller than `max_rows`, or as follows.

    Attributes
    ----------
    edge:
        Keep an object that touches the edge of the frame.
    largest_area:
        If not 0, keep an object of at least `area` pixels, where `area` is an input that is never
        above this. An object that fills the frame is kept too, as in an area opening.
    """

    max_rows: int
    connectivity: int
    edge: bool = False
    largest_area: int = 0

    def __post_init__(self) -> None:
        if self.connectivity not in (4, 8):
            raise ParameterError(f"connectivity is {self.connectivity!r}; give 4 or 8")
        if self.max_rows < 1:
            raise ParameterError(f"max_rows is {self.max_rows!r}; give 1 or more")

    @property
    def area_bits(self) -> int:
        """An object whose area overflows this many bits is large enough."""
        return max(self.largest_area - 1, 1).bit_length() if self.largest_area else 0
