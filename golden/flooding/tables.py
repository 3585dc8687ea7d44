"""Extinction values and their merge trees (Vachier, chapters 3 and 4)."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .. import notebook
from ..checks import Image, as_image, as_integer, describe
from ..errors import ArgumentError
from .lakes import Dendrone, Lakes, find_lakes, no_lakes
from .layout import Array, FloodLayout, is_maxima, upturned
from .plateaus import find_minima
from .symmetric import Merges, follow, merge_extrema, symmetric_dendrone

Measure = str | Callable[[Lakes], ArrayLike]

MEASURES = ("dynamics", "area", "volume", "volume-strict", "symmetric", "opening")
# The smallest filter that joins a lake to those it meets is this much above the lake's measure.
_JOINING_STEP = {"area": 1, "volume": 1, "volume-strict": 1, "opening": 1}


@dataclass(frozen=True, eq=False, repr=False)
class Extinction:
    """The extrema of an image in raster order, with one entry for each in every array.

    Attributes
    ----------
    is_maximum:
        Its kind. Only symmetric dynamics gives both.
    row, column, level:
        Its first pixel in raster order, and its grey level.
    value:
        Its extinction value.
    parent:
        The index of the extremum that absorbs it; -1 for the last survivor.
    branch:
        The size of the smallest filter that puts it on its parent's plateau (4.2.1); for a measure
        of your own, the parent's measure when they meet. 0 for the last survivor.
    """

    is_maximum: Array
    row: Array
    column: Array
    level: Array
    value: Array
    parent: Array
    branch: Array
    _image: Image = field(kw_only=True)
    _layout: FloodLayout = field(kw_only=True)
    _tree: Dendrone | Merges = field(kw_only=True)
    _step: int = field(kw_only=True)
    _age: Array = field(kw_only=True)  # grows with the time at which each is absorbed

    def __len__(self) -> int:
        return len(self.value)

    def __repr__(self) -> str:
        return f"<Extinction of {len(self)} extrema>"

    def _repr_html_(self) -> str:
        shown = self.strongest(notebook.ROWS)
        columns = {"index": shown, "kind": np.where(self.is_maximum[shown], "max", "min")}
        names = ("row", "column", "level", "value", "parent")
        columns |= {name: getattr(self, name)[shown] for name in names}
        caption = f"Extinction values of {len(self)} extrema, strongest first"
        return notebook.table_html(caption, columns, len(self))

    @cached_property
    def labels(self) -> Array:
        """An int32 image: 1 + its index on each extremum's plateau, and 0 elsewhere."""
        labels = np.zeros(self._layout.size, np.int32)
        for maxima in (False, True):
            numbers = np.flatnonzero(self.is_maximum == maxima).astype(np.int32) + 1
            if len(numbers):
                found, _ = find_minima(upturned(self._image, maxima), self._layout)
                labels += found if len(numbers) == len(self) else np.insert(numbers, 0, 0)[found]
        return self._layout.crop(labels)

    @property
    def function(self) -> Array:
        """The extinction function: each extremum's value on its plateau, and 0 elsewhere."""
        return np.insert(self.value, 0, 0)[self.labels]

    @cached_property
    def dendrone(self) -> Dendrone:
        """The unoriented tree: a `Lakes`, or for symmetric dynamics a `SymmetricDendrone`."""
        if isinstance(self._tree, Dendrone):
            return self._tree
        return symmetric_dendrone(self._tree, self.level)

    def strongest(self, count: int | None = None, *, at_least: float | None = None) -> Array:
        """The indices of the extrema, strongest first: all, `count`, or those of `at_least`.

        Of equal values the one absorbed last comes first, then the first in raster order.
        """
        order = np.lexsort((-self._age, -self.value))
        if at_least is not None:
            order = order[: np.count_nonzero(self.value >= as_number(at_least, "at_least"))]
        return order if count is None else order[: as_integer(count, "count")]

    def markers(
        self, count: int | None = None, *, at_least: float | None = None, grouped: bool = False
    ) -> Array:
        """A label image of the extrema that `strongest` picks, from 1 in that order.

        `grouped` cuts the markers from the merge tree (5.2.3): each also gets the weaker extrema
        that the filter of the same size would put on its plateau.
        """
        kept = self.strongest(count, at_least=at_least)
        numbers = np.zeros(len(self), np.int32)
        numbers[kept] = np.arange(1, len(kept) + 1)
        if grouped and len(kept):
            size = self.value[kept[-1]] if count is not None or at_least is None else at_least
            joins = (self.branch - self._step < size) & (self.parent >= 0) & (numbers == 0)
            numbers = numbers[follow(np.where(joins, self.parent, np.arange(len(self))))]
        return np.insert(numbers, 0, 0)[self.labels]


def extinction(
    image: ArrayLike,
    by: Measure = "dynamics",
    of: str | None = None,
    connectivity: int | None = None,
    *,
    grid: str | None = None,
) -> Extinction:
    """The extinction values of the "minima" (the default) or "maxima", with their merge tree.

    When lakes meet, each is measured as it stood just before. The largest survives, and the
    others' extrema take their measures as values. `by` is "dynamics", "area", "volume",
    "volume-strict", "opening", or a function from `Lakes` to one number for each lake.
    "symmetric" treats minima and maxima together, and lists both whatever `of` says.
    """
    f = as_image(image).copy()
    layout = FloodLayout(f.shape, connectivity, grid)
    maxima = of is not None and is_maxima(of)
    if not callable(by) and not (isinstance(by, str) and by in MEASURES):
        raise ArgumentError(f"by is {describe(by)}; give {', '.join(MEASURES)}, or a function")

    tree: Dendrone | Merges
    if f.min() == f.max():
        first = value = parent = branch = age = none = np.zeros(0, np.int64)
        kinds = np.zeros(0, bool)
        tree = Merges(*[none] * 5) if by == "symmetric" else no_lakes(f, layout)
    elif by == "symmetric":
        tree = merge_extrema(f, layout)
        first, kinds, parent = tree.first, tree.is_maximum, tree.parent.copy()
        value, branch = tree.value, (tree.phase.astype(np.int64) + 1) // 2
        age = tree.phase.copy()
    else:
        tree, first = find_lakes(f, layout, maxima)
        value, parent, branch, age = _compete(tree, by)
        kinds = np.full(len(first), maxima)
        age = -age if maxima else age
    step = _JOINING_STEP.get(by, 0) if isinstance(by, str) else 0
    branch += step
    branch[parent < 0], age[parent < 0] = 0, np.iinfo(np.int32).max
    row, column = layout.locate(first)
    return Extinction(
        *(kinds, row, column, f[row, column].astype(np.int32), value, parent, branch),
        _image=f,
        _layout=layout,
        _tree=tree,
        _step=step,
        _age=age,
    )


def _compete(lakes: Lakes, by: Measure) -> tuple[Array, Array, Array, Array]:
    """Each extremum's value and parent, and the parent's measure and the level when they meet."""
    from .kernels import components

    measure = _measure(lakes, by)
    ranks = measure if measure.dtype == np.int64 else np.unique(measure, return_inverse=True)[1]
    owner = lakes.extremum.copy()
    # Lakes that meet share their spill, so the one of more depth has the lower floor.
    tie = lakes.area if by == "dynamics" else lakes.depth
    best = components.duel(lakes.parent, ranks, tie, owner)
    last = np.empty(lakes.extremum.max() + 1, np.int32)
    ends = np.flatnonzero(owner != owner[lakes.parent])
    last[owner[ends]] = ends
    last[owner[-1]] = len(lakes) - 1
    above = lakes.parent[last]
    parent = np.where(above < 0, np.int32(-1), owner[above])
    return measure[last], parent, measure[best[above]], lakes.spill[last]


def _measure(lakes: Lakes, by: Measure) -> Array:
    if by == "volume-strict":
        strict = lakes.volume - lakes.area
        strict[-1] = lakes.volume[-1]
        return strict
    if isinstance(by, str):
        return getattr(lakes, {"dynamics": "depth", "opening": "radius"}.get(by, by))
    return as_values(by(lakes), len(lakes), "the measure", "lake")


def as_values(values: ArrayLike, count: int, name: str, each: str) -> Array:
    """`count` finite numbers, as int64 if they fit and otherwise as float64."""
    array = np.asarray(values)
    if array.shape != (count,) or array.dtype.kind not in "biuf":
        raise ArgumentError(
            f"{name} gives {describe(array if array.ndim else values)}; "
            f"give an array of {count} numbers, one for each {each}"
        )
    if not np.isfinite(array).all():
        raise ArgumentError(f"{name} gives NaN or infinity; give a finite number for each {each}")
    return array.astype(np.int64 if np.can_cast(array.dtype, np.int64) else np.float64)


def as_number(value: object, name: str) -> float:
    is_number = isinstance(value, int | float | np.integer | np.floating)
    if not is_number or isinstance(value, bool) or value != value:
        raise ArgumentError(f"{name} is {describe(value)}; give a number")
    return value  # type: ignore[return-value]
