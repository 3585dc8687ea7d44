"""Follows objects from row to row, and says what becomes of each birth.

Objects cannot cross, so the cells by which they reach the next row nest like brackets. An object
is saved under the first of those cells, together with the column of the last. In the next row, an
`up` cell under which nothing was saved belongs to the innermost object whose last cell is still to
come. Such objects are *open*, and wait on a stack while others lie between their cells.
"""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..storage import BypassedRam, block_ram, delayed
from .cells import Cell
from .criteria import Criteria
from .slots import Ring


class Follower(wiring.Component):
    """Takes a cell on every step, and writes each birth's slot exactly once.

    When two objects meet, the younger one's slot gets a pointer to the elder's. When an object
    ends, or outgrows `max_rows`, its slot gets the verdict. A write follows the cell that shows the
    need for it by `WRITE_LATENCY` steps.

    Members
    -------
    early_column:
        The cell's column, `BypassedRam.LATENCY` steps before `i`.
    slot, area:
        The slot of a birth in `i`, and the least area that is kept.
    toggle, toggle_above:
        A bit that must come back one row later. Saving an object inverts a bit of its column, since
        clearing a flag would take a second write port.
    overrun:
        `OVERRUN_LATENCY` steps after an object's last cell: only its height has kept it.
    """

    WRITE_LATENCY = 2
    OVERRUN_LATENCY = 3

    def __init__(self, criteria: Criteria, ring: Ring) -> None:
        self._criteria, self._columns = criteria, ring.columns
        column = range(ring.columns)
        # `slot` and `row` are those of the eldest birth, and mean nothing once the object is tall.
        # Rows are counted with one bit more than an age needs, so the count may wrap.
        self._object = data.StructLayout(
            {
                "slot": ring.slot_bits,
                "row": (criteria.max_rows - 1).bit_length() + 1,
                "tall": 1,
                "marked": 1,
                "area": criteria.area_bits,
            }
        )
        # The object's first and last `down` cells in this row, if it has `any`.
        self._feet = data.StructLayout({"any": 1, "first": column, "toggle": 1, "last": column})
        super().__init__(
            {
                "i": In(Cell),
                "early_column": In(column),
                "slot": In(ring.slot_bits),
                "area": In(criteria.largest_area.bit_length()),
                "toggle": Out(1),
                "toggle_above": In(1),
                "write": Out(ring.write),
                "overrun": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        cell, up, joined = self.i, self.i.links.up, self.i.links.joined
        column = delayed(m, self.early_column, BypassedRam.LATENCY, "column")
        row_start = delayed(m, cell.last, name="row_start")
        word = data.StructLayout({"object": self._object, "last": len(column), "toggle": 1})
        entry = data.StructLayout(
            {"object": self._object, "feet": self._feet, "reach": len(column)}
        )
        m.submodules.saved = saved = BypassedRam(word, self._columns)
        # An open object has a cell on each side of those within it.
        m.submodules.stack = stack = _Stack(entry, self._columns // 2)

        # The object of the cell before. `reach` is the column of its last `up` cell.
        state, fetched, outer = Signal(entry, reset_less=True), saved.read_data, stack.top
        current, feet = state.object, state.feet
        alive, is_open = Signal(), Signal()

        is_first = _wire(m, "is_first", up & (row_start | (fetched.toggle != self.toggle_above)))
        resumes = up & ~is_first
        continues = _wire(m, "continues", joined | is_open & resumes)
        pops = _wire(m, "pops", resumes & ~is_open)
        closes = alive & ~joined & ~is_open
        # An object that one row's last cell saves for the next row's first is not in memory yet.
        stays = _wire(m, "stays", row_start & up & feet.any & (feet.first == 0))
        fetches = _wire(m, "fetches", is_first & ~stays)

        # Brackets.
        reach = Mux(pops, outer.reach, Mux(stays, feet.last, fetched.last))
        keeps_reach = is_open & continues
        with m.If(~keeps_reach):
            m.d.sync += state.reach.eq(reach)
        more_to_come = Mux(
            keeps_reach,
            state.reach != column,
            Mux(pops, outer.reach != column, Mux(stays, feet.last != 0, fetched.last != column)),
        )
        m.d.sync += [
            is_open.eq(~cell.last & Mux(up, more_to_come, keeps_reach)),
            alive.eq(joined & alive | up | cell.links.born),
        ]
        own_feet, outer_feet = continues & feet.any, pops & outer.feet.any
        m.d.sync += feet.any.eq(own_feet | outer_feet | cell.down)
        with m.If(outer_feet):
            m.d.sync += [feet.first.eq(outer.feet.first), feet.toggle.eq(outer.feet.toggle)]
        with m.Elif(~own_feet):
            m.d.sync += [feet.first.eq(column), feet.toggle.eq(fetched.toggle)]
        with m.If(cell.down):
            m.d.sync += feet.last.eq(column)
        with m.Elif(~own_feet):
            m.d.sync += feet.last.eq(outer.feet.last)

        # The object itself.
        row = Signal.like(current.row, name="row", reset_less=True)
        m.d.sync += row.eq(row + cell.last)
        # A step late, because an object closes on the step after its last cell.
        oldest = delayed(m, (row - (self._criteria.max_rows - 1))[: len(row)], name="oldest")
        outgrows = _wire(m, "outgrows", current.row == oldest)
        other, meets = Signal(self._object), fetches | pops
        m.d.comb += other.eq(Mux(pops, outer.object, fetched.object))
        elder = Mux(pops, _is_elder(outer.object, current), _is_elder(fetched.object, current))
        yields = _wire(m, "yields", meets & ~current.tall & (other.tall | elder))
        holds = continues | stays
        with m.If(~holds | yields):
            m.d.sync += [
                current.slot.eq(Mux(up, other.slot, self.slot)),
                current.row.eq(Mux(up, other.row, row)),
            ]
        area = Mux(holds, current.area, 0) + Mux(meets, other.area, 0) + cell.count
        large = area[len(current.area) :].any() if self._criteria.largest_area else 0
        m.d.sync += [
            current.tall.eq(holds & current.tall | meets & other.tall | stays & outgrows),
            current.marked.eq(holds & current.marked | meets & other.marked | cell.marked | large),
            current.area.eq(area),
        ]

        m.d.comb += [
            stack.push.eq(is_open & ~continues),
            stack.pop.eq(pops),
            stack.entry.eq(state),
            saved.read_enable.eq(1),
            saved.read_address.eq(self.early_column),
            saved.write_enable.eq(closes & feet.any),
            saved.write_address.eq(feet.first),
            saved.write_data.object.eq(current),
            self.toggle.eq(fetched.toggle),
        ]
        m.d.comb += [
            saved.write_data.object.tall.eq(current.tall | outgrows),
            saved.write_data.last.eq(feet.last),
            saved.write_data.toggle.eq(~feet.toggle),
        ]
        self._report(
            m,
            current,
            other,
            merges=joined & meets,
            yields=yields,
            ends=closes & ~feet.any,
            grows_tall=closes & feet.any & outgrows,
        )
        return m

    def _report(self, m: Module, current: data.View, other: data.View, **events: Value) -> None:
        """The write for one step's `events`. A step later, `current` is the elder of a merger."""
        merged, yielded, ended, grew_tall = (
            delayed(m, event, name=name) for name, event in events.items()
        )
        before, met = delayed(m, current, name="before"), delayed(m, other, name="met")
        kept = before.marked
        if self._criteria.largest_area:
            kept |= before.area >= delayed(m, self.area, 2, "least_area")
        subject = self._object(Mux(merged & ~yielded, met, before))
        points = merged & ~current.tall
        write = Signal.like(self.write, name="write", reset_less=True)
        m.d.sync += [
            write.enable.eq((merged | ended | grew_tall) & ~subject.tall),
            write.slot.eq(subject.slot),
            write.entry.is_pointer.eq(points),
            write.entry.value.eq(
                Cat(Mux(points, current.slot[0], ~ended | kept), current.slot[1:])
            ),
        ]
        m.d.comb += [
            self.write.eq(write),
            self.overrun.eq(delayed(m, ended & before.tall & ~kept, name="overrun")),
        ]


def _wire(m: Module, name: str, value: Value) -> Signal:
    m.d.comb += (wire := Signal(name=name)).eq(value)
    return wire


def _is_elder(a: data.View, b: data.View) -> Value:
    """`a` was born before `b`. Slots rise along a row. The count of rows may have wrapped."""
    first, second = Cat(a.slot, a.row), Cat(b.slot, b.row)
    return (first - second)[len(first) - 1]


class _Stack(wiring.Component):
    """A stack in block RAM that takes a `push` or a `pop` on every step.

    The entries lie on a ring, so a stack that a broken frame left unbalanced needs no clearing.
    """

    def __init__(self, layout: data.StructLayout, depth: int) -> None:
        self._width, self._address_bits = layout.size, max((depth - 1).bit_length(), 2)
        super().__init__({"push": In(1), "pop": In(1), "entry": In(layout), "top": Out(layout)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        write, read = block_ram(m, self._width, 1 << self._address_bits)
        # `top` is a copy of the top entry. The memory reads the one `under` it, ready for a pop.
        under, top = Signal(self._address_bits), Signal(self._width, reset_less=True)
        moved = under + Cat(self.push | self.pop, self.pop).as_signed()
        m.d.sync += under.eq(moved)
        with m.If(self.push | self.pop):
            m.d.sync += top.eq(Mux(self.push, self.entry, read.data))
        m.d.comb += [
            write.en.eq(self.push),
            write.addr.eq(under + 2),
            write.data.eq(self.entry),
            read.addr.eq(moved),
            self.top.eq(top),
        ]
        return m
