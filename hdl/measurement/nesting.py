"""Decides which object a run of the row above belongs to, with no labels.

Objects cannot cross, so the runs of a row nest like brackets. Two flags on a run, "first of its
object" and "last of its object", then say all that labels would: a run that is not a first one
belongs to the innermost object that is still open. Open objects wait on a stack.
For example::

    column      0  1  2  3  4  5  6  7  8
    row above   A  .  B  .  B  .  A  .  C      the letters are not stored, only the flags:
    flags       (     (     )     )     ()
    this row    #  .  .  .  .  .  #  #  #

At 0, A's totals are fetched and the run is added; A has a run to come, so it is saved and pushed.
B is pushed after 2 and popped at 4. It is then closed and has no run in this row, so it is
reported. At 6 A is popped. At 8 the long run ends, and it and C are added to A.
"""

from amaranth import Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from .storage import BypassedRam, Stack, delayed

#: The two flags of a slot, as `_RunFlags` shows them.
FLAGS = data.StructLayout({"first": 1, "last": 1})


def _place_layout(slots: int) -> data.StructLayout:
    """A run's slot, and what `_RunFlags` showed there."""
    return data.StructLayout({"slot": range(slots), "toggle": 1})


class _RunFlags(wiring.Component):
    """A flag for each slot, raised in any order during one row and read during the next.

    Clearing flags would take a second write port. So a flag is raised by inverting its bit, and
    the reader compares `toggle` with what it saw there a row earlier.

    Members
    -------
    slot:
        `toggle` is this slot's bit, `BypassedRam.LATENCY` clocks later.
    stored:
        As `toggle`, but sooner within the clock, because it leaves out this clock's `invert`.
    wraps:
        The bit is being inverted as it is read, which happens only as a row begins.
    """

    def __init__(self, slots: int) -> None:
        self._slots = slots
        outputs = dict.fromkeys(("toggle", "stored", "wraps"), Out(1))
        super().__init__(
            {
                "slot": In(range(slots)),
                "invert": In(1),
                "place": In(_place_layout(slots)),
                **outputs,
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.bits = bits = BypassedRam(1, self._slots)
        at_wrap = delayed(m, self.slot == 0, bits.LATENCY, "at_wrap")
        m.d.comb += [
            bits.read_enable.eq(1),
            bits.read_address.eq(self.slot),
            bits.write_enable.eq(self.invert),
            bits.write_address.eq(self.place.slot),
            bits.write_data.eq(~self.place.toggle),
            self.wraps.eq(self.invert & at_wrap & (self.place.slot == 0)),
            self.stored.eq(bits.read_data),
            self.toggle.eq(bits.read_data ^ self.wraps),
        ]
        return m


class Nesting(wiring.Component):
    """Takes the runs of two rows from left to right, at most one of each row on a clock.

    The *current* object is that of the segment in hand. A row's first clock is at slot 0, or
    follows a clock with no run. The outputs answer the inputs on the same clock.

    Parameters
    ----------
    slots:
        The places along a row by which runs are known.
    columns:
        The widest row. The stack has an entry for every four columns, since each open object has
        a run and a gap on both sides.
    dense:
        Upper runs may come on two clocks in a row.

    Members
    -------
    slot_ahead, slot:
        The slot of `LOOKAHEAD` clocks from now, and that of this clock's runs.
    continues, ends:
        The segment of the clock before goes on, or is complete. Neither, if there was none.
    upper, later_upper:
        There is a run of the row above; and it is not at slot 0.
    seen, flags:
        What `flags` showed when that run came as a lower one; and what a lower run must remember.
    lower:
        There is a run of this row.
    lower_before:
        A run of this row is the last of the segment that `ends`.
    keep, save, closes:
        The current object stays; or its totals go to `save_slot`; or it has no more runs to come.
    has_run:
        The current object has a run in this row.
    fetch:
        The object whose totals lie at `fetch_slot` joins the segment.
    wraps:
        The object that is saved on this clock is the one at this slot.
    """

    LOOKAHEAD = BypassedRam.LATENCY

    def __init__(self, *, slots: int, columns: int, dense: bool) -> None:
        self._slots, self._depth, self._dense = slots, (columns + 1) // 4, dense
        inputs = ("continues", "ends", "upper", "later_upper", "lower", "lower_before")
        super().__init__(
            {
                **dict.fromkeys(("slot_ahead", "slot"), In(range(slots))),
                **dict.fromkeys(inputs, In(1)),
                "seen": In(FLAGS),
                "flags": Out(FLAGS),
                **dict.fromkeys(("keep", "save", "closes", "has_run", "fetch", "wraps"), Out(1)),
                **dict.fromkeys(("save_slot", "fetch_slot"), Out(range(slots))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        place = _place_layout(self._slots)
        # `open` counts the objects of the row above that are part of this one and have runs still
        # to come. `first` and `last` are its outer runs in this row, if it `has_run`.
        shape = data.StructLayout(
            {"open": range(max(self._depth, 1) + 1), "has_run": 1, "first": place, "last": place}
        )
        m.submodules.first_flags = first_flags = _RunFlags(self._slots)
        m.submodules.last_flags = last_flags = _RunFlags(self._slots)
        m.submodules.stack = stack = Stack(shape, self._depth, dense=self._dense)

        state, current, is_open, outer = Signal(shape), Signal(shape), Signal(), stack.top
        m.d.comb += current.eq(state)
        with m.If(self.lower_before):
            m.d.comb += [current.has_run.eq(1), current.last.slot.eq(self.slot)]
            m.d.comb += current.last.toggle.eq(last_flags.stored)
            with m.If(~state.has_run):
                m.d.comb += current.first.slot.eq(self.slot)
                m.d.comb += current.first.toggle.eq(first_flags.stored)

        resumes = self.later_upper & (first_flags.stored == self.seen.first)
        is_first = self.upper & ~resumes
        is_last = self.upper & (last_flags.toggle != self.seen.last)
        keep = self.continues | is_open & resumes
        pop = resumes & ~is_open
        closes = self.ends & ~is_open
        passes_down = closes & current.has_run

        opened = Mux(pop, outer.open, Mux(keep, current.open, 0))
        several = Mux(pop, outer.open[1:].any(), keep & current.open[1:].any())
        more, fewer = is_first & ~is_last, resumes & is_last
        own_run, outer_run = keep & current.has_run, pop & outer.has_run
        m.d.sync += [
            state.open.eq(opened + Mux(fewer, -1, more)),
            is_open.eq(Mux(fewer, several, more | pop | keep & is_open)),
            state.has_run.eq(own_run | outer_run | self.lower),
            state.first.eq(current.first),
            state.last.eq(current.last),
        ]
        # Until the object has a run in this row, `first` follows the scan. No run of this row has
        # that slot, so the object's totals can wait there. A run that comes `lower_before` does
        # have it, but also covers the slot before, which is therefore free.
        with m.If(outer_run):
            m.d.sync += state.first.eq(outer.first)
        with m.Elif(~own_run):
            m.d.sync += state.first.slot.eq(Mux(self.lower_before, self.slot - 1, self.slot))
            m.d.sync += state.first.toggle.eq(first_flags.toggle)
        with m.If(self.lower):
            m.d.sync += [state.last.slot.eq(self.slot), state.last.toggle.eq(last_flags.toggle)]
        with m.Elif(~own_run):
            m.d.sync += state.last.eq(outer.last)

        for flags, run in ((first_flags, current.first), (last_flags, current.last)):
            m.d.comb += [
                flags.slot.eq(self.slot_ahead),
                flags.invert.eq(passes_down),
                flags.place.eq(run),
            ]
        m.d.comb += [
            stack.push.eq(is_open & ~keep),
            stack.pop.eq(pop),
            stack.entry.eq(current),
            self.flags.first.eq(first_flags.toggle),
            self.flags.last.eq(last_flags.toggle),
            self.keep.eq(keep),
            self.save.eq(stack.push | passes_down),
            self.save_slot.eq(current.first.slot),
            self.closes.eq(closes),
            self.has_run.eq(current.has_run),
            self.fetch.eq(is_first | pop),
            self.fetch_slot.eq(Mux(pop, outer.first.slot, self.slot)),
            self.wraps.eq(first_flags.wraps),
        ]
        return m
