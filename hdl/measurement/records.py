"""What goes into the analysis and what comes out, as bit layouts and as plain Python."""

from collections.abc import Iterable
from typing import NamedTuple

from amaranth.lib import data

from ..common.errors import ParameterError
from ..common.video import video_layout

__all__ = ["Record", "decode_records", "pixel_layout", "record_layout"]


class Record(NamedTuple):
    """One object. Rows and columns count from 0, and the box includes its four edges.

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


def pixel_layout(depth: int) -> data.StructLayout:
    """An input pixel: `start` is set on the first of a frame, `last` on the last of a row."""
    return video_layout({"mask": 1, "grey": depth})


def record_layout(*, max_width: int, max_height: int, depth: int) -> data.StructLayout:
    """The fields of `Record`, low bits first, then `end`, which marks the end of a frame.

    Each sum is wide enough for an object that fills the largest frame at the highest grey level.
    """
    area = max_width * max_height
    row, column = max_height - 1, max_width - 1
    highest = Record(
        top=row,
        first_column=column,
        left=column,
        bottom=row,
        right=column,
        area=area,
        row_sum=area * row // 2,
        column_sum=area * column // 2,
        grey_sum=area * ((1 << depth) - 1),
    )
    widths = {name: max(value.bit_length(), 1) for name, value in highest._asdict().items()}
    return data.StructLayout({**widths, "end": 1})


def decode_records(layout: data.StructLayout, words: Iterable[int]) -> list[list[Record]]:
    """The objects of each frame in `words`, the payloads of the record stream as integers.

    A frame's objects are sorted by their first pixel. Bits above the layout are ignored.
    """
    places = [(layout[name].offset, (1 << layout[name].width) - 1) for name in Record._fields]
    end = layout["end"].offset
    frames: list[list[Record]] = []
    objects: list[Record] = []
    for word in words:
        if word >> end & 1:
            frames.append(sorted(objects))
            objects = []
        else:
            objects.append(Record(*(word >> offset & mask for offset, mask in places)))
    if objects:
        raise ParameterError("the records stop inside a frame; read on up to its end marker")
    return frames
