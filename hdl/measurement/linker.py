"""Links the runs of one row to the objects of the row above, and says what to do with totals."""

from amaranth import Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from .nesting import FLAGS, Nesting
from .sizes import Sizes
from .storage import BypassedRam, delayed, pipelined


class Linker(wiring.Component):
    """Turns each step into an operation, `LATENCY` clocks later. It moves on every clock.

    An object is reported when a row does not continue it, or in the frame's last row as soon as
    it has no more runs. So nothing is left to do after the frame. Memory is four bits a slot, and
    the stack of `Nesting`.

    With `two_objects`, one of two runs that lie `apart` is a single pixel that touches nothing in
    the other row. If the lower run is a new object, it is *lone*: its totals and flags are stored
    directly, past the current object. Otherwise it is the last of the segment before.
    """

    LATENCY = Nesting.LOOKAHEAD + 1

    def __init__(self, sizes: Sizes) -> None:
        self._sizes = sizes
        super().__init__({"i": In(sizes.step), "o": Out(sizes.operation)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        sizes = self._sizes
        m.submodules.nesting = nesting = Nesting(
            slots=sizes.slots, columns=sizes.max_width, dense=sizes.lanes > 1
        )
        memo = data.StructLayout({"flags": FLAGS, "lone": int(sizes.two_objects)})
        m.submodules.seen = seen = BypassedRam(memo, sizes.slots)
        ahead = pipelined(m, self.i, Nesting.LOOKAHEAD - 1, "ahead")
        step = pipelined(m, ahead, name="step")

        # `linked`: the segment of the latest run goes on. `finished`: it ended a clock ago.
        linked, finished, lone, before = Signal(), Signal(), Signal(), Signal()
        any_run = ahead.upper | ahead.lower
        lower_before = ahead.apart & ahead.lower_first & linked
        with m.If(any_run):
            m.d.sync += linked.eq(ahead.more & ~ahead.apart)
        m.d.sync += [
            finished.eq(any_run & (~ahead.more | ahead.apart)),
            lone.eq(ahead.apart & ~lower_before),
            before.eq(lower_before),
        ]
        inputs = {
            "continues": linked & ~lower_before,
            "ends": finished | lower_before,
            "later_upper": ahead.upper & (ahead.slot != 0),
            "lower": ahead.lower & ~ahead.apart,
        }
        for name, value in inputs.items():
            m.d.comb += getattr(nesting, name).eq(pipelined(m, value, name=name))
        m.d.comb += [
            nesting.slot_ahead.eq(self.i.slot),
            nesting.slot.eq(step.slot),
            nesting.upper.eq(step.upper),
            nesting.lower_before.eq(before),
            nesting.seen.eq(seen.read_data.flags),
            seen.read_enable.eq(1),
            seen.read_address.eq(self.i.slot),
            seen.write_enable.eq(step.lower),
            seen.write_address.eq(step.slot),
            # A lone run is the first and last of its object: remembering the opposite raises both.
            seen.write_data.flags.eq(nesting.flags.as_value() ^ Mux(lone, 3, 0)),
            seen.write_data.lone.eq(lone),
        ]

        # Totals that are fetched on the very clock that saves them just stay where they are.
        stays = nesting.wraps & step.upper
        was_lone = step.upper & seen.read_data.lone.any()
        in_last_row = delayed(m, step.final, name="in_last_row")
        m.d.sync += [
            self.o.keep.eq(nesting.keep | stays),
            self.o.save.eq(nesting.save),
            self.o.save_slot.eq(nesting.save_slot),
            self.o.report.eq(nesting.closes & (in_last_row | ~nesting.has_run)),
            self.o.has_run.eq(nesting.has_run),
            self.o.add.eq(nesting.lower),
            self.o.fetch.eq(nesting.fetch & ~stays & ~was_lone),
            self.o.fetch_slot.eq(nesting.fetch_slot),
            self.o.end.eq(pipelined(m, step.end, name="end")),
            self.o.slot.eq(step.slot),
            self.o.add_first.eq(before),
            self.o.save_lone.eq(lone),
            self.o.fetch_lone.eq(was_lone),
        ]
        return m
