"""What goes into the analysis and what comes out, as bit layouts and as plain Python."""

from collections import namedtuple
from collections.abc import Iterable
from functools import cache
from typing import Any, NamedTuple

from amaranth.lib import data

from ..common.errors import ParameterError
from ..common.video import video_layout

__all__ = ["Record", "decode_records", "pixel_layout", "record_layout"]


class Record(NamedTuple):
    """One object, in the default fields. Rows and columns count from 0; a box includes its edges.

    The object's first pixel in raster order is at (`top`, `first_column`), so records sort into
    the order in which software numbers its labels. The centroid is (`row_sum`, `column_sum`) over
    `area`, and the mean grey level is `grey_sum` over `area`.
    """

    top: int
    first_column: int
    left: int
    bottom: int
    right: int
    area: int
    row_sum: int
    column_sum: int
    grey_sum: int


#: Every field that a record can have, in the order of its bits, and what it means.
FIELDS = {
    "top": "the first row",
    "first_column": "the column of the first pixel in that row",
    "left": "the first column",
    "bottom": "the last row",
    "right": "the last column",
    "area": "the number of pixels",
    "row_sum": "the sum of their rows",
    "column_sum": "the sum of their columns",
    "grey_sum": "the sum of their grey levels",
    "row_square_sum": "the sum of the squares of their rows",
    "column_square_sum": "the sum of the squares of their columns",
    "product_sum": "the sum of row times column",
    "grey_min": "the lowest grey level",
    "grey_max": "the highest grey level",
}
GREY_FIELDS = frozenset(("grey_sum", "grey_min", "grey_max"))

_CENTROID = ("area", "row_sum", "column_sum")
#: Names for the fields that a measure needs.
GROUPS = {
    "box": ("top", "left", "bottom", "right"),
    "centroid": _CENTROID,
    "moments": (*_CENTROID, "row_square_sum", "column_square_sum", "product_sum"),
    "mean": ("area", "grey_sum"),
    "min": ("grey_min",),
    "max": ("grey_max",),
    "default": Record._fields,
    "all": tuple(FIELDS),
}


def choose_fields(names: str | Iterable[str] | None) -> tuple[str, ...]:
    """The fields for some names of fields and groups, given as a list or with commas between."""
    if names is None:
        return Record._fields
    if isinstance(names, str):
        names = names.replace(",", " ").split()
    choices = f"{', '.join(GROUPS)}, or single fields: {', '.join(FIELDS)}"
    chosen: set[str] = set()
    for name in names if isinstance(names, Iterable) else [names]:
        if not isinstance(name, str) or name not in {*GROUPS, *FIELDS}:
            raise ParameterError(f"a record has no field {name!r}; choose from {choices}")
        chosen.update(GROUPS.get(name, [name]))
    if not chosen:
        raise ParameterError(f"a record needs a field; choose from {choices}")
    if "first_column" in chosen:
        chosen.add("top")  # which of two first pixels is earlier depends on their rows
    return tuple(name for name in FIELDS if name in chosen)


def pixel_layout(depth: int, lanes: int = 1) -> data.StructLayout:
    """An input beat, with the leftmost pixel in the low bits of `mask` and of `grey`."""
    return video_layout({"mask": lanes, "grey": lanes * depth})


def field_widths(rows: range, max_width: int, depth: int) -> dict[str, int]:
    """The bits of each field, for an object that fills `rows` at the highest grey level."""
    columns, level = range(max_width), (1 << depth) - 1

    def total(places: range, power: int) -> int:
        return sum(place**power for place in places)

    area = len(rows) * max_width
    highest = {
        **dict.fromkeys(("top", "bottom"), rows[-1]),
        **dict.fromkeys(("first_column", "left", "right"), columns[-1]),
        **dict.fromkeys(("grey_min", "grey_max"), level),
        "area": area,
        "row_sum": total(rows, 1) * max_width,
        "column_sum": total(columns, 1) * len(rows),
        "grey_sum": area * level,
        "row_square_sum": total(rows, 2) * max_width,
        "column_square_sum": total(columns, 2) * len(rows),
        "product_sum": total(rows, 1) * total(columns, 1),
    }
    return {name: max(value.bit_length(), 1) for name, value in highest.items()}


def record_layout(
    *, max_width: int, max_height: int, depth: int, fields: str | Iterable[str] | None = None
) -> data.StructLayout:
    """The chosen `fields`, low bits first, then `end`, which marks the end of a frame.

    By default the fields are those of `Record`. None can overflow, even in the largest frame.
    """
    widths = field_widths(range(max_height), max_width, depth)
    return data.StructLayout({**{name: widths[name] for name in choose_fields(fields)}, "end": 1})


@cache
def record_type(fields: tuple[str, ...]) -> Any:
    """The named tuple for records of these fields."""
    return Record if fields == Record._fields else namedtuple("Record", fields)


def decode_records(layout: data.StructLayout, words: Iterable[int]) -> list[list[Record]]:
    """The objects of each frame in `words`, the payloads of the record stream as integers.

    Each is a named tuple of the layout's fields. A frame's tuples are sorted, which puts them in
    the order of their first pixels if they have `first_column`. Bits above the layout are ignored.
    """
    places = {name: (field.offset, (1 << field.width) - 1) for name, field in layout}
    end, _ = places.pop("end")
    record = record_type(tuple(map(str, places)))
    frames: list[list[Record]] = []
    objects: list[Record] = []
    for word in words:
        if word >> end & 1:
            frames.append(sorted(objects))
            objects = []
        else:
            objects.append(record(*(word >> offset & mask for offset, mask in places.values())))
    if objects:
        raise ParameterError("the records stop inside a frame; read on up to its end marker")
    return frames
