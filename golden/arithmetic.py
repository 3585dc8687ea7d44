"""Arithmetic that must not saturate half way: gains, averages and absolute differences."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .checks import Image, as_image, as_integer, check_choice, describe, grey_dtype, top_of
from .errors import ArgumentError
from .pointwise import combine

#: A sign and its number: [("*", 3), ("//", 2)] is the chain in f * 3 // 2.
Chain = Sequence[Sequence[Any]]

SIGNS = ("*", "/", "//", "<<", ">>")
MAX_SHIFT = 32
# A float stands for the nearest simple fraction, so that 1.1 is 11/10 and 1/6 is a sixth.
_MAX_DENOMINATOR = 1_000_000


class Ratio(NamedTuple):
    """The function (x * the product of `factors` + `bias`) // `divisor`."""

    factors: tuple[int, ...]
    bias: int
    divisor: int

    def of(self, x: Any) -> Any:
        return (x * math.prod(self.factors) + self.bias) // self.divisor


def absdiff(f: ArrayLike, g: ArrayLike, *, depth: int | None = None) -> Image:
    """The absolute difference of f and g, also written abs(f - g)."""
    return combine(lambda a, b: abs(a - b), f, g, depth)


def average(f: ArrayLike, g: ArrayLike, *, depth: int | None = None) -> Image:
    """Half of the exact sum of f and g, rounded down; also written (f + g) // 2."""
    return combine(lambda a, b: (a + b) >> 1, f, g, depth)


def scale(f: ArrayLike, chain: Chain, *, depth: int | None = None) -> Image:
    """f through a chain of * / // << >> by numbers, worked out exactly and clipped once.

    Only // and >> round down on the way. A fraction that is left at the end is rounded half up.
    The result is grey; True counts as 1.
    """
    f = as_image(f, depth)
    # Python's own integers cannot overflow, and are only needed once for each level.
    levels = np.arange(int(f.max()) + 1, dtype=object)
    for ratio in ratios(chain):
        levels = ratio.of(levels)
    dtype = grey_dtype(f, depth)
    table = np.minimum(levels, top_of(np.zeros(0, dtype), depth)).astype(dtype)
    return table[f.view(np.uint8) if f.dtype == bool else f]


def ratios(chain: Chain) -> list[Ratio]:
    """The chain as functions to apply in turn: one for each place where it rounds.

    A whole factor is passed on as it was given, so that a setting stays one.
    """
    result: list[Ratio] = []
    factors: list[int] = []
    divisor = 1
    for sign, number in chain:
        check_choice(sign, "a sign of the chain", SIGNS)
        if sign in ("<<", ">>"):
            number = 1 << as_integer(number, f"the number after {sign}", 0, MAX_SHIFT)
        fraction = _as_fraction(number, sign)
        if sign not in ("*", "<<"):
            fraction = 1 / fraction
        factors.append(number if sign == "*" and isinstance(number, int) else fraction.numerator)
        divisor *= fraction.denominator
        if sign in ("//", ">>"):
            result.append(Ratio(tuple(factors), 0, divisor))
            factors, divisor = [], 1
    if factors:
        result.append(Ratio(tuple(factors), divisor // 2, divisor))
    return result


def _as_fraction(number: Any, sign: str) -> Fraction:
    is_number = isinstance(number, int | float | np.integer | np.floating)
    if is_number and 0 <= number < math.inf:
        fraction = Fraction(np.asarray(number).item()).limit_denominator(_MAX_DENOMINATOR)
        if fraction or sign == "*":
            return fraction
    wanted = "0 or more; the negative of an image is ~f" if sign == "*" else "above 0"
    raise ArgumentError(f"the number after {sign} is {describe(number)}; give one that is {wanted}")
