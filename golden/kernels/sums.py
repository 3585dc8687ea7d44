"""Means over a window, a row at a time: down the columns first, then along the row. Compiled.

The buffers have the narrowest types that hold their sums, which lets the compiler put the most
pixels into each vector instruction.
"""

from collections.abc import Sequence

import numpy as np

from ..checks import Image
from .jit import helper, kernel

# Pairs of taps that one sweep of a row adds, so that the sum stays in a register meanwhile.
_PAIRS = 5
# Up to this many 8-bit pixels, float32 tells a mean from the half-way points beside it.
_FLOAT32_COUNT = 8192


def box_mean(f: Image, rows: range, columns: range, result: Image) -> None:
    """The mean over the offsets `rows` by `columns`, into `result`."""
    count, top = len(rows) * len(columns), np.iinfo(f.dtype).max
    sums = np.zeros(f.shape[1] + len(columns) - 1, _holding(top * len(rows)))
    real = np.float32 if f.itemsize == 1 and count <= _FLOAT32_COUNT else np.float64
    # The extra half keeps the quotient away from whole numbers, where an error would show.
    terms = np.array([count // 2 + 0.5, 1 / count], real)
    running = np.zeros(len(sums) + 1, _holding(top * count))
    _box_mean(f, rows[0], rows[-1], -columns[0], sums, running, terms, result)


def symmetric_mean(f: Image, weights: Sequence[int], result: Image) -> None:
    """The mean under `weights`, from the centre outwards, on both axes. They total a power of 2."""
    total, top = 2 * sum(weights) - weights[0], np.iinfo(f.dtype).max
    dtype = _holding(top * total**2 + total**2 // 2, np.uint32)
    padded = np.array([*weights, *[0] * (-(len(weights) - 1) % _PAIRS)], np.uint16)
    columns = np.zeros(f.shape[1] + 2 * (len(padded) - 1), _holding(top * total, np.uint32))
    shift = 2 * (total.bit_length() - 1)
    _symmetric_mean(f, padded, columns, np.zeros(f.shape[1], dtype), shift, result)


def _holding(number: int, least: type = np.uint16) -> np.dtype:
    return np.promote_types(np.min_scalar_type(number), least)


@kernel
def _box_mean(
    f: Image,
    first: int,
    last: int,
    margin: int,
    sums: Image,
    running: Image,
    terms: Image,
    result: Image,
) -> None:
    height, width = f.shape
    inner, ends = sums[margin : margin + width], running[len(running) - width :]
    bias, reciprocal = terms[0], terms[1]
    for y in range(first - 1, last):
        row = _row(f, y)
        for x in range(width):
            inner[x] += row[x]
    for y in range(height):
        entering, leaving = _row(f, y + last), _row(f, y + first - 1)
        for x in range(width):
            inner[x] += entering[x] - leaving[x]
        _replicate(sums, margin, width)
        # A running sum may wrap round: the difference of two of them is right all the same.
        total, after = running[0], running[1:]
        for x in range(len(sums)):
            total += sums[x]
            after[x] = total
        out = result[y]
        for x in range(width):
            window = running.dtype.type(ends[x] - running[x])
            out[x] = np.int32((terms.dtype.type(window) + bias) * reciprocal)


@kernel
def _symmetric_mean(
    f: Image, weights: Image, columns: Image, totals: Image, shift: int, result: Image
) -> None:
    height, width = f.shape
    reach, word = len(weights) - 1, totals.dtype.type
    inner = columns[reach : reach + width]
    half, centre = word(1 << shift >> 1), weights[0]
    for y in range(height):
        row = f[y]
        for x in range(width):
            inner[x] = centre * row[x]
        for k in range(1, reach, _PAIRS):
            above = _row(f, y - k), _row(f, y - k - 1), _row(f, y - k - 2)
            below = _row(f, y + k), _row(f, y + k + 1), _row(f, y + k + 2)
            _add_pairs(
                inner,
                weights[k:],
                (*above, _row(f, y - k - 3), _row(f, y - k - 4)),
                (*below, _row(f, y + k + 3), _row(f, y + k + 4)),
            )
        _replicate(columns, reach, width)
        for x in range(width):
            totals[x] = half + centre * inner[x]
        for k in range(1, reach, _PAIRS):
            a, b = columns[reach - k - 4 :], columns[reach + k :]
            lefts, rights = (a[4:], a[3:], a[2:], a[1:], a), (b, b[1:], b[2:], b[3:], b[4:])
            _add_pairs(totals, weights[k:], lefts, rights)
        out = result[y]
        for x in range(width):
            out[x] = totals[x] >> word(shift & 8 * totals.itemsize - 1)


@helper
def _add_pairs(sums: Image, w: Image, a: tuple[Image, ...], b: tuple[Image, ...]) -> None:
    """Add w[k] * (a[k] + b[k]) to `sums`, for each k below `_PAIRS`."""
    w0, w1, w2, w3, w4 = w[0], w[1], w[2], w[3], w[4]
    for x in range(len(sums)):
        sums[x] += (
            w0 * (a[0][x] + b[0][x])
            + w1 * (a[1][x] + b[1][x])
            + w2 * (a[2][x] + b[2][x])
            + w3 * (a[3][x] + b[3][x])
            + w4 * (a[4][x] + b[4][x])
        )


@kernel
def _row(f: Image, y: int) -> Image:
    return f[min(max(y, 0), len(f) - 1)]


@helper
def _replicate(row: Image, margin: int, width: int) -> None:
    """Repeat the ends of the `width` values that begin at `margin`, out to the ends of `row`."""
    row[:margin] = row[margin]
    row[margin + width :] = row[margin + width - 1]
