"""Turns rows of pixels into cells, which is all that the rest of the filter knows of them.

A *cell* is two pixels side by side. It holds at most one run, so it belongs to at most one object.
With one lane a cell takes two steps, and the second is *idle*: it continues the cell before and
adds nothing to it.
"""

from amaranth import Cat, Const, Module, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..storage import delayed
from .criteria import Criteria


class Links(data.Struct):
    """How a cell is connected to those before it.

    joined:
        It is of the same object as the cell on its left.
    up:
        Its pixels in the row above touch this row. The cell above then had `down`.
    born:
        It has a pixel, and neither link: as far as anyone can tell yet, an object begins here.
    """

    joined: 1  # type: ignore[valid-type]
    up: 1  # type: ignore[valid-type]
    born: 1  # type: ignore[valid-type]


class Cell(data.Struct):
    """A cell of the newest row.

    down:
        One of its pixels touches the row below.
    count, marked:
        The number of its pixels, and whether one of them is marked.
    last:
        The next step begins a row.
    """

    links: Links
    down: 1  # type: ignore[valid-type]
    count: 2  # type: ignore[valid-type]
    marked: 1  # type: ignore[valid-type]
    last: 1  # type: ignore[valid-type]


def beat_layout(lanes: int) -> data.StructLayout:
    """One step's input. `ComponentFilter` describes the fields."""
    rows = ("above", "mask", "below", "marker", "late_above", "late", "holds_pixel")
    flags = ("in_frame", "has_above", "has_below", "late_has_above", "last")
    return data.StructLayout(dict.fromkeys(rows, lanes) | dict.fromkeys(flags, 1))


#: The pixels of a row around a cell, by their column. The cell's own are 0 and 1.
Window = dict[int, Value]


class Cells(wiring.Component):
    """Gives the cell of the newest row, and that of the late row, `latency` steps after `i`.

    Members
    -------
    position:
        The step's number within its row, two steps before `o`. It addresses the memories.
    next_is_top:
        The step after that in `o` is in a frame's first row.
    """

    def __init__(self, criteria: Criteria, *, lanes: int, steps: int) -> None:
        self._criteria, self._lanes = criteria, lanes
        super().__init__(
            {
                "i": In(beat_layout(lanes)),
                "o": Out(Cell),
                "late": Out(Links),
                "position": Out(range(steps)),
                "next_is_top": Out(1),
            }
        )

    @staticmethod
    def latency(lanes: int) -> int:
        """A register, the wait for the pixel right of the cell, and another register."""
        return 2 + 2 // lanes

    def elaborate(self, platform: object) -> Module:
        m = Module()
        criteria, ahead = self._criteria, 2 // self._lanes
        beats = [self._cleaned(m)]
        for age in range(ahead + 1):
            beats.append(Signal.like(self.i, name=f"beat{age + 1}", reset_less=True))
            m.d.sync += beats[-1].eq(beats[-2])
        here, first = beats[ahead], beats[ahead + 1].last

        def window(row: str) -> Window:
            pixels = {}
            for column in range(-1, 3):
                later, lane = divmod(column, self._lanes)
                between = range(ahead - max(later, 0) + 1, ahead - min(later, 0) + 1)
                same_row = ~Cat(beats[age].last for age in between).any()
                pixels[column] = beats[ahead - later][row][lane] & same_row
            return pixels

        position = self.position
        m.d.sync += position.eq(position + 1)
        with m.If(beats[ahead - 1].last):
            m.d.sync += position.eq(0)
        odd = delayed(m, position[0], name="odd") if self._lanes == 1 else Const(0)
        idle = odd & here.holds_pixel[0]

        mask, marker, inside = window("mask"), window("marker"), window("holds_pixel")
        top = here.in_frame & ~here.has_above
        bottom = here.in_frame & ~here.has_below
        marks = [marker[0], marker[1]]
        if criteria.edge:
            marks = [marks[k] | top | bottom | ~inside[k - 1] | ~inside[k + 1] for k in (0, 1)]
        if criteria.largest_area:
            was_solid = Signal(reset_less=True)
            solid = (top & first | was_solid) & (mask[0] == inside[0]) & (mask[1] == inside[1])
            m.d.sync += was_solid.eq(solid)
            marks[0] |= solid & bottom & ~inside[2]

        cell = Signal(Cell, name="cell", reset_less=True)
        late = Signal(Links, name="late_cell", reset_less=True)
        m.d.sync += [
            cell.links.eq(self._links(window("above"), mask, idle)),
            cell.down.eq(~idle & self._touches(mask, window("below"))),
            cell.count.eq((mask[0] & ~idle) + (mask[1] & ~idle)),
            cell.marked.eq(~idle & (mask[0] & marks[0] | mask[1] & marks[1])),
            cell.last.eq(here.last),
            late.eq(self._links(window("late_above"), window("late"), idle)),
        ]
        m.d.comb += [
            self.o.eq(cell),
            self.late.eq(late),
            self.next_is_top.eq(top),
        ]
        return m

    def _cleaned(self, m: Module) -> data.View:
        """`i`, a step later, with every pixel outside the frame cleared."""
        i, beat = self.i, Signal.like(self.i, name="beat0", reset_less=True)
        m.d.sync += beat.eq(i)
        present = {
            "above": i.in_frame & i.has_above,
            "mask": i.in_frame,
            "below": i.in_frame & i.has_below,
            "late_above": i.late_has_above,
            "late": Const(1),
        }
        for row, in_frame in present.items():
            m.d.sync += beat[row].eq(i[row] & i.holds_pixel & in_frame.replicate(self._lanes))
        return beat

    def _touches(self, upper: Window, lower: Window) -> Value:
        """A pixel of the cell in the `upper` row is next to one in the `lower` row."""
        beside = (-1, 0, 1) if self._criteria.connectivity == 8 else (0,)
        return Cat(upper[k] & lower[k + dx] for k in (0, 1) for dx in beside).any()

    def _links(self, above: Window, row: Window, idle: Value) -> Value:
        joined = row[-1] & row[0]
        if self._criteria.connectivity == 8:
            joined |= row[-1] & above[0] | above[-1] & row[0]
        joined, up = joined | idle, self._touches(above, row) & ~idle
        return Cat(joined, up, (row[0] | row[1]) & ~joined & ~up)
