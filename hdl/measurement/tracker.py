"""Follows which runs of pixels belong to one object, and tells the accumulator what to add.

The tracker looks at two rows, a column a clock. A *run* is a stretch of foreground in one row. A
*segment* is a stretch of columns over which the foreground of the two rows is connected.
Runs are taken where they start, and `Nesting` says which object each belongs to.
"""

from amaranth import Module, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from .nesting import FLAGS, Nesting
from .storage import BypassedRam, block_ram, delayed

__all__ = ["Tracker", "operation_layout"]

# What is kept of each column for the next row.
_ABOVE = data.StructLayout({"mask": 1, "seen": FLAGS})


def operation_layout(site: data.StructLayout) -> data.StructLayout:
    """What the accumulator does for one column.

    With the totals so far: `keep` them, `save` them under `save_column`, or `report` them.
    Then add the pixel of `site` and, if `fetch`, the totals saved under `fetch_column`.
    """
    column = site["column"].shape
    flags = dict.fromkeys(("keep", "save", "report", "fetch"), 1)
    return data.StructLayout({"site": site, **flags, "save_column": column, "fetch_column": column})


class Tracker(wiring.Component):
    """Turns each pixel into an operation, `LATENCY` clocks later. It moves on every clock.

    Rows must be at least `MIN_WIDTH` long. Memory is five bits a column, and a stack with an
    entry for every four columns: each open object has a run and a gap on both sides.
    """

    # The row above is read first, and the flags a clock later.
    _DECISION_STAGE = 1 + BypassedRam.LATENCY
    LATENCY = _DECISION_STAGE + 1
    #: A column must be written to the line buffer before the next row reads it.
    MIN_WIDTH = _DECISION_STAGE + 1

    def __init__(self, site: data.StructLayout, *, columns: int, connectivity: int) -> None:
        self._columns, self._connectivity = columns, connectivity
        super().__init__({"i": In(site), "o": Out(operation_layout(site))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        columns = self._columns
        m.submodules.nesting = nesting = Nesting(slots=columns, columns=columns, dense=False)
        write, read = block_ram(m, _ABOVE.size, self._columns)

        # Stages 0 to 2: fetch the row above, and compare this column with the one before it.
        stages = [self.i]
        for stage in range(1, self._DECISION_STAGE + 1):
            stages.append(Signal.like(self.i, name=f"stage{stage}"))
            m.d.sync += stages[-1].eq(stages[-2])
        ahead, site = stages[-2:]
        above_ahead = _ABOVE(delayed(m, read.data, name="above_ahead"))
        above = _ABOVE(delayed(m, above_ahead.as_value(), name="above"))
        upper, lower = above_ahead.mask & ahead.has_above, ahead.mask
        was_upper, was_lower = above.mask & site.has_above, site.mask
        same_row = delayed(m, stages[-3].column != 0, name="same_row")
        if self._connectivity == 8:
            touches = (upper | lower) & (was_upper | was_lower)
        else:
            touches = upper & was_upper | lower & was_lower
        continues, ends, run_above, later_run_above, new_run = (
            Signal(name=name)
            for name in ("continues", "ends", "run_above", "later_run_above", "new_run")
        )
        m.d.sync += [
            continues.eq(same_row & touches),
            ends.eq((was_upper | was_lower) & ~(same_row & touches)),
            run_above.eq(upper & ~(same_row & was_upper)),
            later_run_above.eq(upper & same_row & ~was_upper),
            new_run.eq(lower & ~(same_row & was_lower)),
        ]

        # Stage 3: decide.
        below = _ABOVE(write.data)
        m.d.comb += [
            nesting.slot_ahead.eq(stages[-1 - Nesting.LOOKAHEAD].column),
            nesting.slot.eq(site.column),
            nesting.continues.eq(continues),
            nesting.ends.eq(ends),
            nesting.upper.eq(run_above),
            nesting.later_upper.eq(later_run_above),
            nesting.lower.eq(new_run),
            nesting.seen.eq(above.seen),
            read.addr.eq(self.i.column),
            write.en.eq(1),
            write.addr.eq(site.column),
            below.mask.eq(site.mask),
            below.seen.eq(nesting.flags),
        ]
        m.d.sync += [
            self.o.site.eq(site),
            self.o.keep.eq(nesting.keep),
            self.o.save.eq(nesting.save),
            self.o.save_column.eq(nesting.save_slot),
            self.o.report.eq(nesting.closes & ~nesting.has_run),
            self.o.fetch.eq(nesting.fetch),
            self.o.fetch_column.eq(nesting.fetch_slot),
        ]
        return m
