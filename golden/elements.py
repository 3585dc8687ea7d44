"""Structuring elements: sets of offsets (dy, dx) from an origin.

Offsets are those seen from an origin on an even row. On the hexagonal grid odd rows sit half a
pixel to the right, so from an origin on an odd row the same shape has dx + 1 wherever dy is odd.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .checks import as_integer, check_grid, describe, resolve_connectivity
from .errors import ArgumentError

Offset = tuple[int, int]

MAX_REACH = 127
MAX_SIDE = 2 * MAX_REACH + 1
MAX_HEIGHT = 65535

# The unit window of each grid, in raster order.
WINDOW: dict[str, tuple[Offset, ...]] = {
    "square": tuple((dy, dx) for dy in (-1, 0, 1) for dx in (-1, 0, 1)),
    "hex": ((-1, -1), (-1, 0), (0, -1), (0, 0), (0, 1), (1, -1), (1, 0)),
}


@dataclass(frozen=True, repr=False)
class Element:
    """A flat structuring element. Build one with `square`, `disk`, `element` and the like.

    `offsets` are in raster order. `grid` is "hex" for a hexagon and None for a shape that suits
    both grids. `shape` and `origin` place the element in its own array, which `heights` follow.
    Two elements are equal when their offsets and grids are.
    """

    offsets: tuple[Offset, ...]
    grid: str | None
    shape: tuple[int, int] = field(compare=False)
    origin: Offset = field(compare=False)
    name: str | None = field(default=None, compare=False)

    @property
    def array(self) -> NDArray[np.bool_]:
        """The element drawn in its own array."""
        mask = np.zeros(self.shape, bool)
        mask[tuple(np.add(np.array(self.offsets, int).reshape(-1, 2), self.origin).T)] = True
        return mask

    def reflected(self, grid: str | None = None) -> "Element":
        """The element turned half a turn about its origin, on the given grid."""
        grid = resolve_grid(grid, self)
        offsets = tuple(reflect(offset, grid) for offset in reversed(self.offsets))
        return self if offsets == self.offsets else replace(from_offsets(offsets), grid=self.grid)

    def __repr__(self) -> str:
        if self.name:
            return self.name
        centred = self.origin == (self.shape[0] // 2, self.shape[1] // 2)
        origin = "" if centred else f", origin={self.origin}"
        return f"element({self.array.astype(int).tolist()}{origin})"


ElementLike = Element | ArrayLike


def reflect(offset: Offset, grid: str) -> Offset:
    """The offset that points the opposite way."""
    dy, dx = offset
    return -dy, -dx - (dy % 2 if grid == "hex" else 0)


def from_offsets(offsets: Iterable[Offset]) -> Element:
    """The element with these offsets, in the smallest array that also holds its origin."""
    ordered = tuple(sorted(set(offsets)))
    rows, columns = zip((0, 0), *ordered, strict=True)
    shape = (max(rows) - min(rows) + 1, max(columns) - min(columns) + 1)
    return Element(ordered, None, shape, (-min(rows), -min(columns)))


def element(array: ArrayLike, origin: Offset | None = None) -> Element:
    """The element drawn by an array of 0 and 1; `origin` (row, column) defaults to its centre."""
    return as_element(element_or_empty(array, origin))


def element_or_empty(array: ArrayLike, origin: Offset | None = None) -> Element:
    """The element drawn by an array of 0 and 1; `origin` (row, column) defaults to its centre.

    Only hit_or_miss, thin and thicken take an empty one.
    """
    mask = _as_array(array, "the element")
    if mask.ndim != 2:
        raise ArgumentError(
            f"the element is {describe(array)}; give a shape such as square(1), "
            "or rows of 0 and 1 such as [[0, 1], [1, 1]]"
        )
    if max(mask.shape) > MAX_SIDE:
        raise ArgumentError(
            f"the element has shape {mask.shape}; keep it within {MAX_SIDE} pixels a side"
        )
    if mask.dtype.kind not in "biuf" or not ((mask == 0) | (mask == 1)).all():
        raise ArgumentError("the element holds values other than 0 and 1; pass levels as heights=")
    if origin is None:
        origin = (mask.shape[0] // 2, mask.shape[1] // 2)
    if not isinstance(origin, tuple | list) or len(origin) != 2:
        raise ArgumentError(f"origin is {describe(origin)}; give (row, column)")
    y, x = (as_integer(value, "a coordinate of origin", None) for value in origin)
    offsets = tuple((row - y, column - x) for row, column in np.argwhere(mask).tolist())
    if np.abs(offsets).max(initial=0) > MAX_REACH:
        raise ArgumentError(
            f"the element reaches more than {MAX_REACH} pixels from its origin; "
            "move the origin closer or use a smaller element"
        )
    return Element(offsets, None, (mask.shape[0], mask.shape[1]), (y, x))


def square(r: int) -> Element:
    """The square of side 2r + 1."""
    return _round_shape("square", _radius(r, "square"))


def cross(r: int) -> Element:
    """The diamond abs(dy) + abs(dx) <= r."""
    return _round_shape("cross", _radius(r, "cross"))


def disk(r: int) -> Element:
    """The disc dy**2 + dx**2 <= r**2."""
    return _round_shape("disk", _radius(r, "disk"))


def hexagon(r: int) -> Element:
    """The pixels within r steps of the origin on the hexagonal grid."""
    return _round_shape("hexagon", _radius(r, "hexagon"))


def ball(radius: int, connectivity: int | None = None) -> Element:
    """The pixels within `radius` steps: a cross, hexagon or square for connectivity 4, 6 or 8."""
    return {4: cross, 6: hexagon, 8: square}[resolve_connectivity(connectivity)](radius)


def rect(height: int, width: int) -> Element:
    """The full rectangle, with its origin at (height // 2, width // 2)."""
    height = as_integer(height, "the height of rect", 1, MAX_SIDE)
    width = as_integer(width, "the width of rect", 1, MAX_SIDE)
    return replace(element(np.ones((height, width), bool)), name=f"rect({height}, {width})")


def line(length: int, degrees: float) -> Element:
    """A digital segment of `length` pixels through the origin, counter-clockwise from horizontal.

    It has one pixel in each column, or in each row if it is steeper than 45 degrees.
    """
    length = as_integer(length, "the length of line", 1, MAX_SIDE)
    is_number = isinstance(degrees, int | float | np.integer | np.floating)
    if not is_number or not -math.inf < degrees < math.inf:
        raise ArgumentError(f"the angle of line is {describe(degrees)}; give a number of degrees")
    angle = float(degrees % 180)
    steep = 45 < angle < 135
    # Rows count downwards, hence the minus sign.
    slope = -math.tan(math.radians(90 - angle if steep else angle))
    steps = range(-(length // 2), length - length // 2)
    across = [round(round(step * slope, 9)) for step in steps]
    offsets = zip(steps, across, strict=True) if steep else zip(across, steps, strict=True)
    return replace(from_offsets(offsets), name=f"line({length}, {degrees})")


def as_element(x: ElementLike) -> Element:
    """Return `x` as an Element; an array or nested list has its origin at the centre."""
    B = x if isinstance(x, Element) else element_or_empty(x)
    if not B.offsets:
        raise ArgumentError("the element is empty; set at least one of its pixels to 1")
    return B


def resolve_grid(grid: str | None, *elements: Element) -> str:
    """The grid in force: as given, else "hex" if an element is a hexagon, else "square"."""
    check_grid(grid)
    hexagons = [B for B in elements if B.grid == "hex"]
    if hexagons and grid == "square":
        raise ArgumentError(
            f"{hexagons[0]!r} does not exist on the square grid; "
            'choose the hexagonal one (grid="hex", --grid hex), or use disk or square'
        )
    return grid or ("hex" if hexagons else "square")


def resolve_elements(grid: str | None, *given: ElementLike | None) -> tuple[str, list[Element]]:
    """The grid in force and the elements, with its unit ball for each one that is None."""
    elements = [None if B is None else as_element(B) for B in given]
    grid = resolve_grid(grid, *(B for B in elements if B is not None))
    return grid, [B or ball(1, resolve_connectivity(None, grid)) for B in elements]


def resolve_masks(grid: str | None, A: ElementLike, B: ElementLike) -> tuple[str, list[Element]]:
    """`resolve_elements` for the two masks of a hit-or-miss, of which one may be empty."""
    masks = [x if x is None or isinstance(x, Element) else element_or_empty(x) for x in (A, B)]
    if all(mask and not mask.offsets for mask in masks):
        raise ArgumentError("both masks are empty; set at least one pixel of either to 1")
    grid = resolve_grid(grid, *filter(None, masks))
    return grid, [mask or ball(1, resolve_connectivity(None, grid)) for mask in masks]


def height_map(B: ElementLike, heights: ArrayLike | None = None) -> dict[Offset, int]:
    """{offset: height}, from one number or an array shaped like the element's own. None is flat."""
    B = as_element(B)
    values = _whole_numbers(0 if heights is None else heights, "heights")
    if values.ndim == 0:
        return dict.fromkeys(B.offsets, int(values))
    if values.shape != B.shape:
        raise ArgumentError(
            f"heights has shape {values.shape} but the element has {B.shape}; "
            "give one height for each cell of the element's array, or a single number"
        )
    return dict(zip(B.offsets, values[B.array].tolist(), strict=True))


def volumic_weights(a: ArrayLike, grid: str | None = None) -> dict[Offset, int]:
    """{offset: weight} of a volumic element: up to 3x3 integers, or 7 on the hexagonal grid.

    A smaller array has its origin at (rows // 2, columns // 2) and leaves the rest out. On the
    hexagonal grid the two right-hand corners of a 3x3 array are no neighbours, and are ignored.
    """
    check_grid(grid)
    values = _whole_numbers(a, "the volumic element")
    if values.shape == (7,) and grid != "square":
        return dict(zip(WINDOW["hex"], values.tolist(), strict=True))
    if values.ndim != 2 or values.size == 0 or max(values.shape) > 3:
        raise ArgumentError(
            f"the volumic element has shape {values.shape}; give up to 3 rows of up to 3 integers, "
            "such as [[0, 3, 0]], or 7 integers on the hexagonal grid"
        )
    y, x = values.shape[0] // 2, values.shape[1] // 2
    weights = {(row - y, column - x): int(w) for (row, column), w in np.ndenumerate(values)}
    return {offset: weights[offset] for offset in WINDOW[grid or "square"] if offset in weights}


def _radius(r: object, shape: str) -> int:
    return as_integer(r, f"the radius of {shape}", 0, MAX_REACH)


@lru_cache(maxsize=64)
def _round_shape(shape: str, r: int) -> Element:
    dy, dx = np.mgrid[-r : r + 1, -r : r + 1]
    inside = {
        "square": np.ones(dy.shape, bool),
        "cross": abs(dy) + abs(dx) <= r,
        "disk": dy**2 + dx**2 <= r**2,
        "hexagon": abs(2 * dx + dy % 2) + abs(dy) <= 2 * r,
    }[shape]
    grid = "hex" if shape == "hexagon" else None
    return replace(element(inside), grid=grid, name=f"{shape}({r})")


def _as_array(values: ArrayLike, name: str) -> NDArray[Any]:
    try:
        return np.asarray(values)
    except ValueError:
        raise ArgumentError(
            f"{name} has rows of unequal length; make them all one length"
        ) from None


def _whole_numbers(values: ArrayLike, name: str) -> NDArray[np.int32]:
    array = _as_array(values, name)
    in_range = array.dtype.kind in "biuf" and (abs(array.astype(float)) <= MAX_HEIGHT).all()
    if not in_range or (array != array.astype(np.int32)).any():
        raise ArgumentError(
            f"{name} has an unusable value; give whole numbers from -{MAX_HEIGHT} to {MAX_HEIGHT}"
        )
    return array.astype(np.int32)
