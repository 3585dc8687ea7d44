"""The steps that only a circuit has. Unlike the processor, it keeps a structuring element whole."""

from dataclasses import dataclass

from ..golden.checks import Border
from ..golden.elements import Offset
from ..golden.smoothing import Taps
from ..hdl.circuit.operations import Choice, Formula, Function
from ..hdl.measurement.filtering import Criteria


@dataclass(frozen=True)
class Constant:
    """An image of one level."""

    level: int


@dataclass(frozen=True)
class AsGrey:
    """A binary image read as the levels 0 and 1. It needs no hardware."""


@dataclass(frozen=True)
class Point:
    """A pointwise function. Each of `arguments` is a number, or None for the next operand."""

    function: Function | Choice
    arguments: tuple[Formula | None, ...]


@dataclass(frozen=True)
class Extreme:
    """The largest f(x + b) + h, or the smallest f(x + b) - h, over the pairs (b, h) of `taps`.

    If `volumic`, the result is the pixel f(x + b) that wins, without its h.
    """

    taps: tuple[tuple[Offset, int], ...]
    hex: bool
    border: Border
    largest: bool
    volumic: bool = False


@dataclass(frozen=True)
class Ranked:
    """The f(x + b) that has `above` others before it when they are sorted, largest first."""

    offsets: tuple[Offset, ...]
    hex: bool
    border: Border
    above: int


@dataclass(frozen=True)
class Smoothed:
    """The mean under the product of two sets of weights, rounded half up."""

    down: Taps
    across: Taps


@dataclass(frozen=True)
class Scaled:
    """For each (factors, bias, divisor) in turn: (x * factors + bias) // divisor. Clipped once."""

    ratios: tuple[tuple[tuple[Formula, ...], int, int], ...]


@dataclass(frozen=True)
class FromColour:
    """The "luma", "hue" or "saturation" of three operands: red, green and blue."""

    quantity: str


@dataclass(frozen=True)
class Region:
    """Set within these rows and columns. It has no operand."""

    top: Formula
    left: Formula
    bottom: Formula
    right: Formula


@dataclass(frozen=True)
class Objects:
    """The objects of the first operand that meet `criteria`. A second operand marks pixels.

    `area` is the least that is kept. The step is `bounded` if the program has given `max_rows`.
    """

    criteria: Criteria
    area: Formula = 0
    bounded: bool = True


@dataclass(frozen=True)
class Distance:
    """The steps to the background, up to `limit`. With `border`, the outside is background.

    The step is `bounded` if the limit is below the top level.
    """

    limit: int
    connectivity: int
    border: bool
    bounded: bool
