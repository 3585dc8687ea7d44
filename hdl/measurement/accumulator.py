"""Adds up each object's area, box and sums, as the tracker directs."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..common.logic import exceeds
from .storage import BypassedRam, delayed

__all__ = ["Accumulator"]

_SUMS = ("area", "row_sum", "column_sum", "grey_sum")


class Accumulator(wiring.Component):
    """Carries out an operation on every clock; its record is on `o` `LATENCY` clocks later.

    One register holds the totals of the segment in hand, and one RAM those of every other
    unfinished object, under the column of its first run. With 8-connectivity no two such columns
    are neighbours, so the RAM has a word for every two columns.
    """

    LATENCY = BypassedRam.LATENCY

    def __init__(
        self,
        operation: data.StructLayout,
        record: data.StructLayout,
        *,
        columns: int,
        connectivity: int,
    ) -> None:
        self._shift = int(connectivity == 8)
        self._words = (columns - 1 >> self._shift) + 1
        # An object is reported from the row under it, so its bottom edge need not be stored.
        self._totals = data.StructLayout(
            {name: field.shape for name, field in record if name not in ("bottom", "end")}
        )
        super().__init__({"i": In(operation), "o": Out(record), "valid": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.saved = saved = BypassedRam(self._totals, self._words)
        totals, fetched = Signal(self._totals, reset_less=True), saved.read_data

        # Totals that are fetched on the very clock that saves them just stay in the register.
        i, early, now = self.i, Signal.like(self.i, name="early"), Signal.like(self.i, name="now")
        stays = i.save & i.fetch & (i.save_column[self._shift :] == i.fetch_column[self._shift :])
        m.d.sync += [
            early.eq(i),
            early.keep.eq(i.keep | stays),
            early.fetch.eq(i.fetch & ~stays),
            now.eq(early),
        ]
        m.d.comb += [
            saved.read_enable.eq(i.fetch & ~stays),
            saved.read_address.eq(i.fetch_column[self._shift :]),
            saved.write_enable.eq(now.save),
            saved.write_address.eq(now.save_column[self._shift :]),
            saved.write_data.eq(totals),
        ]

        pixel = early.site
        for name, value in zip(_SUMS, (1, pixel.row, pixel.column, pixel.grey), strict=True):
            share = delayed(m, Mux(pixel.mask, value, 0), name=f"pixel_{name}")
            # Kept apart, the two additions are two carry chains, half the size of a 3-input adder.
            addend = Signal.like(totals[name], name=f"added_{name}", attrs={"keep": 1})
            m.d.comb += addend.eq(fetched[name] + share)
            m.d.sync += totals[name].eq(Mux(now.keep, totals[name], 0) + addend)

        # Totals are fetched under a pixel of their object, so their box holds this column already.
        # Otherwise the scan can extend a box only to the right.
        row, column = now.site.row, now.site.column[: len(totals.left)]
        first_pixels = [Cat(each.first_column, each.top) for each in (totals, fetched)]
        for edge, other, here in (
            (*first_pixels, Cat(column, row)),
            (totals.left, fetched.left, column),
        ):
            with m.If(~now.keep | now.fetch & exceeds(edge, other)):
                m.d.sync += edge.eq(Mux(now.fetch, other, here))
        right = Mux(now.fetch, fetched.right, column)
        with m.If(~now.keep | exceeds(right, totals.right)):
            m.d.sync += totals.right.eq(right)

        m.d.comb += [self.o[name].eq(totals[name]) for name, _ in self._totals]
        m.d.comb += [
            self.o.bottom.eq(delayed(m, row - 1, name="row_above")),
            self.o.end.eq(now.site.end),
            self.valid.eq(now.report | now.site.end),
        ]
        return m
