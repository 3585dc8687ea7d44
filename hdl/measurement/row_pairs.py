"""The front of the analysis: numbers the beats, and puts the row above beside each."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from .records import pixel_layout
from .sizes import Sizes
from .storage import BypassedRam, pipelined


class RowPairs(wiring.Component):
    """Turns beats into windows of two rows. It moves on every clock, so gaps pass through it.

    A beat waits here for the next one of its row, whose first pixel says whether a run ends. Beats
    that come between frames without `start` are dropped. Memory is one row of the mask.

    Members
    -------
    ready:
        A beat can be taken. It is low only to make time for the frame before: for a clock if this
        frame has one row, and with `two_objects` for an empty row that is added under the last.
    """

    def __init__(self, sizes: Sizes) -> None:
        self._sizes = sizes
        super().__init__(
            {
                "i": In(pixel_layout(sizes.depth, sizes.lanes)),
                "valid": In(1),
                "ready": Out(1),
                "height": In(range(sizes.max_height + 1)),
                "o": Out(sizes.window),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        sizes = self._sizes
        taken, has_above = self._number(m)

        m.submodules.line = line = BypassedRam(sizes.lanes, sizes.beats)
        here = pipelined(m, taken, line.LATENCY, "here")
        valid = here.valid
        m.d.comb += [
            line.read_address.eq(taken.beat.index),
            line.read_enable.eq(has_above),
            line.write_address.eq(here.beat.index),
            line.write_data.eq(here.lower),
            line.write_enable.eq(valid),
        ]

        held, holds = Signal(sizes.window, reset_less=True), Signal()
        with m.If(valid):
            m.d.sync += [held.eq(here), held.upper.eq(line.read_data)]
        m.d.sync += holds.eq(valid | holds & ~held.last)
        m.d.comb += [
            self.o.eq(held),
            self.o.valid.eq(holds & (valid | held.last)),
            self.o.upper[-1].eq(line.read_data[0] & ~held.last),
            self.o.lower[-1].eq(here.lower[0] & ~held.last),
        ]
        return m

    def _number(self, m: Module) -> tuple[data.View, Signal]:
        """The beat that was taken last, with its place; and whether it has a row above it."""
        sizes, i = self._sizes, self.i
        taken = Signal(sizes.window)
        beat = Signal(sizes.beat, reset_less=True)
        mask = Signal(sizes.lanes, reset_less=True)
        # After a reset it is as if a frame had just ended.
        last, final, closing = Signal(init=1), Signal(init=1), Signal(init=1)
        fresh, has_above, pauses, empty = Signal(), Signal(), Signal(), Signal()
        height = Signal.like(self.height, reset_less=True)
        # The row counter runs two ahead, so that `final` can be a register.
        next_row = Signal.like(beat.row, reset_less=True)
        after_next = Signal(max(len(height), 2), reset_less=True)

        between = last & closing
        takes = self.valid & self.ready & (i.start | ~between) | empty
        ends_row, ends_frame = Signal(), Signal()
        m.d.comb += [
            self.ready.eq(~pauses & ~empty),
            ends_row.eq(i.last),
            ends_frame.eq(Mux(between, self.height == 1, after_next == height)),
        ]
        m.d.sync += fresh.eq(takes | pauses)
        with m.If(between):
            m.d.sync += height.eq(self.height)
        with m.If(takes):
            m.d.sync += [mask.eq(Mux(empty, 0, i.mask)), last.eq(ends_row)]
            m.d.sync += [beat.grey.eq(i.grey)] if sizes.grey else []
            with m.If(last):
                m.d.sync += [beat.index.eq(0), has_above.eq(~between), final.eq(ends_frame)]
                m.d.sync += closing.eq(empty if sizes.two_objects else ends_frame)
                with m.If(between):
                    m.d.sync += [beat.row.eq(0), next_row.eq(1), after_next.eq(2)]
                with m.Else():
                    m.d.sync += [beat.row.eq(next_row), next_row.eq(after_next)]
                    m.d.sync += after_next.eq(after_next + 1)
            with m.Else():
                m.d.sync += beat.index.eq(beat.index + 1)

        if sizes.two_objects:
            # A checkerboard ends an object on every clock, so there is no time to report those of
            # the last row as well. They end in an empty row, like any others.
            last_index = Signal.like(beat.index, reset_less=True)
            m.d.comb += empty.eq(Mux(closing, ~last, last & final))
            with m.If(~closing):
                m.d.sync += last_index.eq(beat.index)
            with m.If(empty):
                m.d.comb += ends_row.eq(Mux(last, beat.index == 0, beat.index + 1 == last_index))
        elif not sizes.queued:
            # A frame of one row may report an object just when the end marker before it is due.
            m.d.sync += pauses.eq(takes & between & ends_frame & fresh)

        m.d.comb += [
            taken.valid.eq(fresh & ~pauses),
            taken.beat.eq(beat),
            taken.lower.eq(Cat(mask, 0)),
            taken.last.eq(last),
            taken.final.eq(0 if sizes.two_objects else final),
            taken.closing.eq(closing),
        ]
        return taken, has_above
