"""Ways to choose a threshold, after Mignotte's course. Each binary result is f > level."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .checks import Image, as_contrast, as_image
from .elements import ElementLike
from .filters import smooth
from .pointwise import subtract
from .primitives import dilate, erode

__all__ = [
    "histogram_level",
    "histogram_threshold",
    "local_level",
    "local_threshold",
    "minimum_error_level",
    "minimum_error_threshold",
    "smoothed_level",
    "smoothed_threshold",
]

# Rounding to whole levels alone has this variance; it keeps a one-level class from collapsing.
_LEAST_VARIANCE = 1 / 12
_FIT_ROUNDS = 500
_FIT_TOLERANCE = 1e-8


class Gaussian(NamedTuple):
    """One class of pixels: its share of the image, mean level and standard deviation."""

    share: float
    mean: float
    deviation: float


def histogram_level(f: ArrayLike) -> int:
    """The level that splits the histogram into the two classes furthest apart (Otsu's criterion).

    On a tie it is the lowest such level. For a constant image it is that constant.
    """
    levels, shares = _histogram(f)
    if len(levels) == 1:
        return int(levels[0])
    below = np.cumsum(shares)[:-1]
    moment = np.cumsum(shares * (levels - shares @ levels))[:-1]
    return int(levels[np.argmax(moment**2 / (below * (1 - below)))])


def histogram_threshold(f: ArrayLike) -> Image:
    """f > histogram_level(f)."""
    return as_image(f) > histogram_level(f)


def minimum_error_level(f: ArrayLike) -> int:
    """The level that misclassifies the fewest pixels if the histogram is two Gaussians.

    If the fitted classes do not cross within the image's range, it is histogram_level(f).
    """
    f = as_image(f)
    if f.min() < f.max():
        level = crossing(*fit_two_gaussians(f))
        if level is not None and f.min() <= level < f.max():
            return math.floor(level)
    return histogram_level(f)


def minimum_error_threshold(f: ArrayLike) -> Image:
    """f > minimum_error_level(f)."""
    return as_image(f) > minimum_error_level(f)


def local_level(
    f: ArrayLike,
    B: ElementLike | None = None,
    contrast: int = 0,
    *,
    grid: str | None = None,
    depth: int | None = None,
) -> Image:
    """Midway between erode(f, B) and dilate(f, B), rounded down: a level for each pixel.

    Where the two differ by less than `contrast`, it is the dilation, so that a flat neighbourhood
    counts as background.
    """
    low, high = erode(f, B, grid=grid, depth=depth), dilate(f, B, grid=grid, depth=depth)
    middle = ((low.astype(np.int32) + high) // 2).astype(low.dtype)
    return np.where(subtract(high, low) >= as_contrast(contrast, "contrast"), middle, high)


def local_threshold(
    f: ArrayLike,
    B: ElementLike | None = None,
    contrast: int = 0,
    *,
    grid: str | None = None,
    depth: int | None = None,
) -> Image:
    """f > local_level(f, B, contrast): a threshold that follows uneven lighting."""
    return as_image(f) > local_level(f, B, contrast, grid=grid, depth=depth)


def smoothed_level(
    f: ArrayLike,
    B: ElementLike | None = None,
    *,
    grid: str | None = None,
    depth: int | None = None,
) -> int:
    """histogram_level(smooth(f, B)): smoothing narrows the modes that noise has merged."""
    return histogram_level(smooth(f, B, grid=grid, depth=depth))


def smoothed_threshold(
    f: ArrayLike,
    B: ElementLike | None = None,
    *,
    grid: str | None = None,
    depth: int | None = None,
) -> Image:
    """histogram_threshold(smooth(f, B)): a threshold for noisy images."""
    return histogram_threshold(smooth(f, B, grid=grid, depth=depth))


def fit_two_gaussians(f: Image) -> tuple[Gaussian, Gaussian]:
    """The dark and bright classes of an image that is not constant, by expectation-maximisation."""
    levels, shares = _histogram(f)
    is_bright = levels > histogram_level(f)
    membership = np.array([~is_bright, is_bright], float)
    previous = -math.inf
    for _ in range(_FIT_ROUNDS):
        weights = membership * shares
        share = weights.sum(axis=1, keepdims=True)
        mean = (weights * levels).sum(axis=1, keepdims=True) / share
        squares = (levels - mean) ** 2
        variance = (weights * squares).sum(axis=1, keepdims=True) / share
        variance = np.maximum(variance, _LEAST_VARIANCE)
        log_density = np.log(share / np.sqrt(variance)) - squares / (2 * variance)
        log_total = np.logaddexp(*log_density)
        membership = np.exp(log_density - log_total)
        likelihood = shares @ log_total
        if likelihood - previous < _FIT_TOLERANCE:
            break
        previous = likelihood
    classes = (Gaussian(*row) for row in np.hstack([share, mean, np.sqrt(variance)]).tolist())
    dark, bright = sorted(classes, key=lambda gaussian: gaussian.mean)
    return dark, bright


def crossing(dark: Gaussian, bright: Gaussian) -> float | None:
    """The level at which the bright class becomes the likelier, or None if there is none.

    The error is stationary where the weighted densities are equal: at the roots of
    a t**2 + b t + c, with t counted from the dark mean. This is the root that is a minimum.
    """
    v1, v2, apart = dark.deviation**2, bright.deviation**2, bright.mean - dark.mean
    odds = (bright.deviation * dark.share) / (dark.deviation * bright.share)
    a, b, c = v1 - v2, -2 * apart * v1, apart**2 * v1 + 2 * v1 * v2 * math.log(odds)
    discriminant = b * b - 4 * a * c
    if discriminant <= 0:
        return None
    # This form of the root also holds for equal variances, where a is 0.
    return dark.mean + 2 * c / (math.sqrt(discriminant) - b)


def _histogram(f: ArrayLike) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    """The levels that occur, and the share of the pixels that each has."""
    counts = np.bincount(as_image(f).ravel())
    levels = np.flatnonzero(counts)
    return levels, counts[levels] / counts.sum()
