"""Operators that look at one pixel at a time.

An operand is an image or a whole number. The result has the widest dtype among the images, and
True counts as 1.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .checks import MAX_DEPTH, Image, as_image, as_integer, blank_grey, check_same_shape, top_of
from .errors import ArgumentError

__all__ = ["add", "invert", "lookup", "maximum", "minimum", "subtract", "where"]


def add(f: ArrayLike, g: ArrayLike, *, depth: int | None = None) -> Image:
    """f + g, saturating at 0 and top."""
    return _saturating(np.add, f, g, depth)


def subtract(f: ArrayLike, g: ArrayLike, *, depth: int | None = None) -> Image:
    """f - g, saturating at 0 and top."""
    return _saturating(np.subtract, f, g, depth)


def minimum(f: ArrayLike, g: ArrayLike, *, depth: int | None = None) -> Image:
    """The smaller of f and g at each pixel."""
    return _saturating(np.minimum, f, g, depth)


def maximum(f: ArrayLike, g: ArrayLike, *, depth: int | None = None) -> Image:
    """The larger of f and g at each pixel."""
    return _saturating(np.maximum, f, g, depth)


def invert(f: ArrayLike, *, depth: int | None = None) -> Image:
    """top - f; the complement of a binary image."""
    f = as_image(f, depth)
    return f ^ f.dtype.type(top_of(f, depth))


def where(condition: ArrayLike, a: ArrayLike, b: ArrayLike, *, depth: int | None = None) -> Image:
    """a where the condition holds (is not 0), and b elsewhere.

    With no grey image among a and b, the result is binary if one of them is binary and the other
    is binary, 0 or 1. Otherwise it is grey, of `depth` bits (8 by default). A number as the
    condition chooses for the whole frame.
    """
    operands = [_operand(a), _operand(b)]
    images = [x for x in operands if isinstance(x, np.ndarray)]
    if np.isscalar(condition) and images:
        condition = np.full(images[0].shape, _operand(condition) != 0)
    condition = as_image(condition)
    levels = [x for x in operands if isinstance(x, int)]
    for image in images:
        check_same_shape(condition, image)
    grey = [image.dtype for image in images if image.dtype != bool]
    has_binary = any(np.asarray(x).dtype == bool for x in (a, b))
    if grey:
        result = np.zeros(condition.shape, np.result_type(*grey))
    elif has_binary and all(level in (0, 1) for level in levels):
        result = np.zeros(condition.shape, bool)
    else:
        result = blank_grey(condition != 0, depth)
    for level in levels:
        as_integer(level, "a level in where", 0, top_of(result, depth))
    result[...] = np.where(condition, *operands)
    return as_image(result, depth)


def lookup(f: ArrayLike, table: ArrayLike, *, depth: int | None = None) -> Image:
    """table[f], from a table with an entry for each level from 0 to top.

    A table of booleans gives a binary image. A table of numbers gives a grey one, of f's dtype,
    or of `depth` bits (8 by default) if f is binary.
    """
    f = as_image(f, depth)
    levels = top_of(f, depth) + 1
    entries = np.asarray(table)
    if entries.ndim != 1 or len(entries) < levels:
        raise ArgumentError(
            f"the table has shape {entries.shape}; give a list of {levels} entries, "
            f"one for each level from 0 to {levels - 1}"
        )
    entries = entries[:levels]
    if entries.dtype != bool:
        grey = blank_grey(f, depth)
        top = top_of(grey, depth)
        if entries.dtype.kind not in "iu" or entries.min() < 0 or entries.max() > top:
            raise ArgumentError(
                f"the table has an unusable entry; give whole numbers from 0 to {top}"
            )
        entries = entries.astype(grey.dtype)
    return entries[f.astype(np.uint16)]


def _operand(x: Any) -> Image | int:
    if isinstance(x, bool | np.bool_):
        return int(x)
    return as_integer(x, "an operand", None) if np.isscalar(x) else as_image(x)


def combine(
    function: Callable[[Any, Any], Any], f: ArrayLike, g: ArrayLike, depth: int | None
) -> Image:
    """`function` of two operands as signed numbers, clipped to 0..top."""
    operands, dtype, top = _alike(f, g, depth)
    exact = function(*(x if isinstance(x, int) else x.astype(np.int32) for x in operands))
    return exact.clip(0, top, out=exact).astype(dtype)


def _saturating(operation: np.ufunc, f: ArrayLike, g: ArrayLike, depth: int | None) -> Image:
    if np.isscalar(f) or np.isscalar(g):
        return combine(operation, f, g, depth)
    (f, g), _, top = _alike(f, g, depth)
    return _within_dtype(operation, np.asarray(f), np.asarray(g), top)


def _alike(f: ArrayLike, g: ArrayLike, depth: int | None) -> tuple[list[Any], np.dtype[Any], int]:
    """Two operands, with their images in one dtype; that dtype; and its top."""
    operands = [_operand(f), _operand(g)]
    images = [x for x in operands if isinstance(x, np.ndarray)]
    if not images:
        raise ArgumentError("both operands are numbers; make at least one of them an image")
    check_same_shape(images[0], images[-1])
    dtype = np.result_type(*images)
    # Any number beyond this saturates just as this one does.
    far = 2 << MAX_DEPTH
    operands = [
        max(-far, min(x, far))
        if isinstance(x, int)
        else as_image(x.astype(dtype, copy=False), depth)
        for x in operands
    ]
    return operands, dtype, top_of(np.zeros(0, dtype), depth)


def _within_dtype(operation: np.ufunc, f: Image, g: Image, top: int) -> Image:
    """The saturating operation on two images, without the cost of a wider dtype."""
    if operation is np.subtract:
        return f > g if f.dtype == bool else np.maximum(f, g) - g
    if operation is np.add and f.dtype != bool:
        return f + np.minimum(g, top - f)
    return operation(f, g)
