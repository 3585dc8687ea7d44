"""The size, place, shape and grey levels of each labelled object.

The definitions are those of scikit-image's `regionprops`. Sums are taken over horizontal runs,
and the perimeter over border pixels, so the time is linear in the pixels however many objects
there are.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .checks import check_same_shape
from .errors import ArgumentError
from .kernels.hulls import hulls

__all__ = ["from_sums", "measure_labels"]

Array = NDArray[Any]
Columns = dict[str, Array]

#: The order of the columns.
COLUMNS = (
    *("label", "area", "row", "column", "top", "left", "bottom", "right", "mean", "perimeter"),
    *("equivalent_diameter", "major_axis", "minor_axis", "orientation", "min", "max"),
    *("touches_edge", "sum", "std", "solidity", "circularity", "feret_diameter"),
)
_SQUARES = ("row_square_sum", "column_square_sum", "product_sum")


class _Runs(NamedTuple):
    """The horizontal runs of one label, in raster order, background left out."""

    owner: Array  # the run's row in the table
    row: Array
    column: Array  # of its first pixel
    length: Array


def measure_labels(
    labels: ArrayLike, grey: ArrayLike | None = None, spacing: tuple[float, float] = (1, 1)
) -> Columns:
    """Columns with a row for each label above 0, in rising order.

    Parameters
    ----------
    labels:
        A 2-D array of any integer type. A label need not be connected.
    grey:
        An image of the same shape, for `mean`, `min`, `max`, `sum` and `std`.
    spacing:
        A pixel's height and width. It scales `area`, `row`, `column`, `perimeter`,
        `equivalent_diameter`, the axes and `feret_diameter`. The box stays in pixels.
    """
    image, names, runs = _runs_of(labels)
    owner, count = runs.owner, len(names)
    last = runs.column + runs.length - 1
    sums = {
        "area": _total(owner, runs.length, count).astype(np.int64),
        "top": _extreme(np.minimum, owner, runs.row, count),
        "left": _extreme(np.minimum, owner, runs.column, count),
        "bottom": _extreme(np.maximum, owner, runs.row, count),
        "right": _extreme(np.maximum, owner, last, count),
        "row_sum": _total(owner, runs.length * runs.row, count),
        "column_sum": _total(owner, runs.length * (runs.column + last) / 2, count),
    }
    columns = {"label": names.astype(np.int64), **from_sums(sums, image.shape, spacing)}
    columns |= _ellipses(sums, _squares_of_runs(runs, sums), spacing)
    if grey is not None:
        columns |= _levels(image, runs, count, grey)
    perimeter = columns["perimeter"] = _perimeters(image, runs, count, spacing)
    # One or two pixels have no perimeter, and so no circularity.
    circle = np.where(perimeter > 0, perimeter, np.nan) ** 2 / (4 * math.pi)
    columns["circularity"] = columns["area"] / circle
    hull_area, columns["feret_diameter"] = _hulls(runs, count, spacing)
    columns["solidity"] = sums["area"] / hull_area
    return {name: columns[name] for name in COLUMNS if name in columns}


def measure_levels(labels: ArrayLike, grey: ArrayLike) -> Columns:
    """Only the `mean`, `min`, `max`, `sum` and `std` of `measure_labels`."""
    image, names, runs = _runs_of(labels)
    return _levels(image, runs, len(names), grey)


def _runs_of(labels: ArrayLike) -> tuple[Array, Array, _Runs]:
    """The labels as an array, their distinct values above 0, and their runs."""
    image = np.asarray(labels)
    if image.ndim != 2 or image.size == 0 or image.dtype.kind not in "biu":
        raise ArgumentError(
            f"the labels are {image.dtype.name} of shape {image.shape}; give a 2-D integer array"
        )
    if image.dtype.kind == "i" and image.min() < 0:
        raise ArgumentError("a label is negative; number the objects from 1, the background 0")

    starts = _run_starts(image)
    values, lengths = image.ravel()[starts], np.diff(starts, append=image.size)
    inside = values != 0
    names, owner = _numbered(values[inside])
    row, column = np.divmod(starts[inside], image.shape[1])
    return image, names, _Runs(owner, row, column, lengths[inside])


def _levels(image: Array, runs: _Runs, count: int, grey: ArrayLike) -> Columns:
    levels = np.asarray(grey)
    check_same_shape(image, levels)
    levels = levels[image != 0]
    levels = levels.astype(np.uint8) if levels.dtype == bool else levels
    wide = np.promote_types(levels.dtype, np.int64)
    starts = np.cumsum(runs.length) - runs.length

    def total(values: Array) -> Array:
        return _total(runs.owner, np.add.reduceat(values, starts, dtype=np.float64), count)

    area, summed = _total(runs.owner, runs.length, count), total(levels)
    mean = summed / area
    lowest, highest = (
        _extreme(pick, runs.owner, pick.reduceat(levels, starts), count).astype(wide)
        for pick in (np.minimum, np.maximum)
    )
    # About the mean, since a difference of two large sums would lose a small spread.
    deviations = np.repeat(mean[runs.owner], runs.length)
    deviations -= levels
    std = np.sqrt(total(np.square(deviations, out=deviations)) / area)
    summed = summed.astype(wide) if levels.itemsize <= 4 else summed
    return {"mean": mean, "min": lowest, "max": highest, "sum": summed, "std": std}


def _hulls(runs: _Runs, count: int, spacing: tuple[float, float]) -> tuple[Array, Array]:
    """The pixels in each object's convex hull, and its largest Feret diameter."""
    order = np.argsort(runs.owner, kind="stable")
    bounds = np.append(0, np.cumsum(np.bincount(runs.owner, minlength=count)))
    first = runs.column[order]
    last = first + runs.length[order] - 1
    return hulls(bounds, runs.row[order], first, last, spacing)


def from_sums(
    sums: Columns, shape: tuple[int, ...], spacing: tuple[float, float] = (1, 1)
) -> Columns:
    """The columns that follow from what single-pass component analysis accumulates.

    `sums` has `area`, `top`, `left`, `bottom`, `right`, `row_sum` and `column_sum`, for the
    objects of a frame of `shape`. It may have a record's other fields too: `grey_sum` gives the
    mean, and the three second moments give the axes and the orientation.
    """
    pixels, (height, width) = sums["area"], spacing
    area = pixels * (height * width)
    columns = {
        "area": area,
        "row": sums["row_sum"] / pixels * height,
        "column": sums["column_sum"] / pixels * width,
        **{edge: sums[edge] for edge in ("top", "left", "bottom", "right")},
    }
    if "grey_sum" in sums:
        columns["mean"] = sums["grey_sum"] / pixels
    columns["equivalent_diameter"] = np.sqrt(4 * area / math.pi)
    columns["touches_edge"] = (
        (sums["top"] == 0)
        | (sums["left"] == 0)
        | (sums["bottom"] == shape[0] - 1)
        | (sums["right"] == shape[1] - 1)
    )
    if all(name in sums for name in _SQUARES):
        columns |= _ellipses(sums, _squares_of_sums(sums), spacing)
    return columns | {end: sums[f"grey_{end}"] for end in ("min", "max") if f"grey_{end}" in sums}


def _run_starts(image: Array) -> Array:
    """The flat index of each run's first pixel, the background's runs included."""
    changes = np.ones(image.shape, bool)
    np.not_equal(image[:, 1:], image[:, :-1], out=changes[:, 1:])
    return np.flatnonzero(changes)


def _numbered(values: Array) -> tuple[Array, Array]:
    """The distinct values in rising order, and each value's place among them."""
    if values.size == 0 or int(values.max()) > 4 * values.size:
        return np.unique(values, return_inverse=True)  # too sparse for a look-up table
    indices = values.astype(np.intp)
    present = np.bincount(indices) > 0
    return np.flatnonzero(present), (np.cumsum(present) - 1)[indices]


def _total(owner: Array, terms: Array, count: int) -> Array:
    return np.bincount(owner, terms, count).astype(np.float64, copy=False)


def _extreme(pick: np.ufunc, owner: Array, values: Array, count: int) -> Array:
    result = np.empty(count, values.dtype)
    result[owner] = values  # any of an object's own values will do to start from
    pick.at(result, owner, values)
    return result


def _squares_of_runs(runs: _Runs, sums: Columns) -> list[Array]:
    """Each object's sums of y y, x x and x y.

    They are taken from the corner of its box, so that the central moments stay exact.
    """
    n = runs.length.astype(np.float64)
    y = runs.row - sums["top"][runs.owner]
    x = runs.column - sums["left"][runs.owner] + (n - 1) / 2  # the middle of the run
    terms = n * y * y, n * x * x + n * (n * n - 1) / 12, n * x * y
    return [_total(runs.owner, each, len(sums["area"])) for each in terms]


def _squares_of_sums(sums: Columns) -> list[Array]:
    """`_squares_of_runs` from the same sums about the frame's corner, in whole numbers."""
    names = ("area", "top", "left", "row_sum", "column_sum", *_SQUARES)
    n, top, left, y, x, yy, xx, xy = (sums[name].astype(object) for name in names)
    yy, xx = yy - top * (2 * y - n * top), xx - left * (2 * x - n * left)
    xy = xy - top * x - left * y + n * top * left
    return [each.astype(np.float64) for each in (yy, xx, xy)]


def _ellipses(sums: Columns, squares: list[Array], spacing: tuple[float, float]) -> Columns:
    """The axes and direction of the ellipse with each object's second moments."""
    area, (height, width) = sums["area"].astype(np.float64), spacing
    sum_y = sums["row_sum"] - area * sums["top"]
    sum_x = sums["column_sum"] - area * sums["left"]

    def moment(total: Array, first: Array, second: Array) -> Array:
        return (area * total - first * second) / area**2

    yy = moment(squares[0], sum_y, sum_y) * height**2
    xx = moment(squares[1], sum_x, sum_x) * width**2
    xy = moment(squares[2], sum_x, sum_y) * height * width
    middle, spread = (xx + yy) / 2, np.hypot((xx - yy) / 2, xy)
    # A round object has no direction, and scikit-image then says -pi/4.
    diagonal = np.where(xy > 0, math.pi / 4, -math.pi / 4)
    return {
        "major_axis": 4 * np.sqrt(middle + spread),
        "minor_axis": 4 * np.sqrt(np.maximum(middle - spread, 0)),
        "orientation": np.where(xx == yy, diagonal, np.arctan2(2 * xy, yy - xx) / 2),
    }


def _perimeters(image: Array, runs: _Runs, count: int, spacing: tuple[float, float]) -> Array:
    """The length of the line through the centres of each object's border pixels, holes included.

    A border pixel has a 4-neighbour outside its object. It adds a length that depends on where
    its neighbours on the border lie (Benkrid and Crookes, "Design and FPGA implementation of a
    perimeter estimator").
    """
    padded = np.pad(image, 1)
    centre = padded[1:-1, 1:-1]
    interior = (centre == padded[:-2, 1:-1]) & (centre == padded[2:, 1:-1])
    interior &= (centre == padded[1:-1, :-2]) & (centre == padded[1:-1, 2:])
    centre[interior] = 0
    border, pitch = padded.ravel(), padded.shape[1]
    at = np.flatnonzero(border)
    own = border[at]

    def neighbours(*steps: int) -> Array:
        return np.array([border[at + step] == own for step in steps]).sum(axis=0, dtype=np.uint8)

    code = 15 * neighbours(-1, 1) + 5 * neighbours(-pitch, pitch)
    code += neighbours(-pitch - 1, -pitch + 1, pitch - 1, pitch + 1)
    lengths = np.array([_border_length(a, b, c, spacing) for a, b, c in np.ndindex(3, 3, 5)])
    # The first pixel of every run is on the border, so counting those finds each pixel's run.
    opens_run = np.zeros(border.size, bool)
    opens_run[(runs.row + 1) * pitch + runs.column + 1] = True
    return _total(runs.owner[np.cumsum(opens_run[at]) - 1], lengths[code], count)


def _border_length(across: int, down: int, diagonal: int, spacing: tuple[float, float]) -> float:
    """What a border pixel adds, given how many border pixels lie next to it in each direction."""
    height, width = spacing
    straight, slant = across + down, math.hypot(height, width)
    step = (across * width + down * height) / max(straight, 1)
    if straight in (2, 3) and diagonal <= 2:
        return step
    if straight == 1 and diagonal in (1, 2):
        return (step + slant) / 2
    return slant if (straight, diagonal) in ((0, 2), (1, 3)) else 0
