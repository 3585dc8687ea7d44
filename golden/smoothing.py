"""Linear smoothing in whole numbers, with one rounding. The edge of the frame is replicated."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .checks import Image, as_image, check_grid, describe
from .elements import MAX_REACH, ElementLike, as_element, square
from .errors import ArgumentError
from .kernels import FEW_PIXELS

# A Gaussian is cut off at this many sigmas, as scipy's is.
_TRUNCATE = 4
MAX_SIGMA = MAX_REACH // _TRUNCATE
# The most by which the weights of one axis may differ from the true ones, in all. The two axes
# then move a result by under half a level of 255, and rounding it adds the other half.
_WEIGHT_ERROR = 1 / 510


class Taps(NamedTuple):
    """Whole weights along one axis. The first is at the offset `first`, which is 0 or less."""

    first: int
    weights: tuple[int, ...]

    @property
    def offsets(self) -> range:
        return range(self.first, self.first + len(self.weights))


def mean(f: ArrayLike, B: ElementLike | None = None, *, grid: str | None = None) -> Image:
    """The mean of f(x + b) over the rectangle B, rounded half up. The edge is replicated.

    Of a binary image it is the majority.
    """
    _check_square_grid("mean", grid)
    return _smoothed(as_image(f), *box_taps(B))


def gaussian(f: ArrayLike, sigma: float, *, grid: str | None = None) -> Image:
    """Gaussian blur, within one level of the exact one at 8 bits. The edge is replicated.

    Its weights are whole numbers, and it rounds once, half up. A binary image stays binary.
    """
    _check_square_grid("gaussian", grid)
    taps = gaussian_taps(sigma)
    return _smoothed(as_image(f), taps, taps)


def box_taps(B: ElementLike | None) -> tuple[Taps, Taps]:
    """The taps of a mean over B: down a column, and along a row."""
    B = square(1) if B is None else as_element(B)
    (top, bottom), (left, right) = ((min(x), max(x)) for x in zip(*B.offsets, (0, 0), strict=True))
    height, width = bottom - top + 1, right - left + 1
    if B.grid == "hex" or len(B.offsets) != height * width:
        raise ArgumentError(
            f"mean takes a rectangle that holds its origin, and {describe(B)} is none; "
            "give square(r) or rect(height, width), or use gaussian for a round blur"
        )
    return Taps(top, (1,) * height), Taps(left, (1,) * width)


def gaussian_taps(sigma: float) -> Taps:
    """The coarsest whole weights that are near enough to a Gaussian. Their sum is a power of 2."""
    is_number = isinstance(sigma, int | float | np.integer | np.floating)
    if not is_number or isinstance(sigma, bool) or not 0 <= sigma <= MAX_SIGMA:
        raise ArgumentError(f"sigma is {describe(sigma)}; give a number from 0 to {MAX_SIGMA}")
    return _gaussian_taps(float(sigma))


@lru_cache(maxsize=64)
def _gaussian_taps(sigma: float) -> Taps:
    reach = int(_TRUNCATE * sigma + 0.5)
    bell = [math.exp(-0.5 * (k / sigma) ** 2) for k in range(1, reach + 1)]
    shares = [height / (1 + 2 * math.fsum(bell)) for height in bell]
    total = 1
    while True:
        side = [round(share * total) for share in shares]
        # The centre takes what rounding has left over, so its error is that of both sides.
        errors = [weight / total - share for weight, share in zip(side, shares, strict=True)]
        if 2 * (math.fsum(map(abs, errors)) + abs(math.fsum(errors))) <= _WEIGHT_ERROR:
            side = [weight for weight in side if weight]
            return Taps(-len(side), (*side[::-1], total - 2 * sum(side), *side))
        total *= 2


def smoothed_by_definition(f: Image, down: Taps, across: Taps) -> Image:
    """The sum of f under the product of the weights, over their total, rounded half up."""
    sums = _along_rows(_along_rows(f.T.astype(np.int64), down).T, across)
    total = sum(down.weights) * sum(across.weights)
    return ((sums + total // 2) // total).astype(f.dtype)


def _along_rows(f: Image, taps: Taps) -> Image:
    width = f.shape[1]
    padded = np.pad(f, ((0, 0), (-taps.first, taps.offsets[-1])), mode="edge")
    sums = np.zeros(f.shape, np.int64)
    for k, weight in enumerate(taps.weights):
        sums += weight * padded[:, k : k + width]
    return sums


def smoothed_by_rows(f: Image, down: Taps, across: Taps) -> Image:
    """The same by compiled loops, for a box, or for equal symmetric taps on both axes."""
    from .kernels import sums

    pixels = np.ascontiguousarray(f.view(np.uint8) if f.dtype == bool else f)
    result = np.empty_like(pixels)
    if _is_flat(down.weights) and _is_flat(across.weights):
        sums.box_mean(pixels, down.offsets, across.offsets, result)
    else:
        sums.symmetric_mean(pixels, down.weights[-down.first :], result)
    return result.view(f.dtype)


def _is_flat(weights: Sequence[int]) -> bool:
    return set(weights) == {1}


def _smoothed(f: Image, down: Taps, across: Taps) -> Image:
    return (smoothed_by_definition if f.size <= FEW_PIXELS else smoothed_by_rows)(f, down, across)


def _check_square_grid(operator: str, grid: str | None) -> None:
    check_grid(grid)
    if grid == "hex":
        raise ArgumentError(
            f'{operator} is defined on the square grid; give it grid="square" to take the rows '
            "as they are stored, or use median"
        )
