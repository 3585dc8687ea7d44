"""How a `Framer` catches up with a source that cannot wait.

Padding a short frame holds up the next. A source that can wait loses nothing by that. Any other
loses part of the next frame, which is padded in turn, and so on for ever. The two look the same
until that second frame turns out short. So the start that follows two padded frames in a row is
refused if it would have to wait, and all input is *shed* until a frame can begin at once.
"""

from collections.abc import Sequence

from amaranth import Cat, Const, Module, Mux, Signal, Value

from .mender import FAULTS, Mender

# Low bits of the count of rows by which two pieces are seen to add up to one frame.
_PIECE_BITS = 4
# Clocks for which a start may wait for that of the other input and still count as punctual.
_SKEW = 24


class Shedder:
    """Drives `refuse`, `barred` and `discard` of `menders`. Call one of the two `watch` methods.

    `in_use` has a bit for each of them. `hunt` and `found` are the framer's: it is free, and a
    frame begins. `shedding` stays high until the next frame begins.
    """

    def __init__(
        self,
        menders: Sequence[Mender],
        in_use: Sequence[Value],
        *,
        hunt: Value,
        found: Value,
        seamless: bool,
    ) -> None:
        self._menders, self._in_use, self._paired = menders, in_use, len(menders) == 2
        self._hunt, self._found = hunt, found
        self._seamless = seamless
        self.shedding = Signal(name="shedding")
        self._damaged, self._hunted = Signal(name="damaged"), Signal(name="hunted")

    def watch_a_camera(self, m: Module, overflow: Value, frame_beats: int) -> None:
        """For a source that is known not to wait, so that no doubtful case needs to be spared."""
        wary = Signal()
        with m.If(self._found):
            m.d.sync += wary.eq(self._damaged)
        if self._paired:
            # A start that has waited half a frame for the other input's has missed its partner.
            # Strays buy time, since the menders count them as a frame; but not while shedding.
            patience = Signal(range(-1, frame_beats // 2 + 1), init=frame_beats // 2)
            strays = Cat(mender.stray for mender in self._menders).any()
            m.d.sync += patience.eq(patience - 1)
            with m.If(~self._one_waits() | strays & ~self.shedding):
                m.d.sync += patience.eq(patience.init)
            overflow = overflow | patience[-1]
        self._shed(m, wary, overflow)

    def watch(
        self, m: Module, overflow: Value, *, stalled: Value, ends: Value, origin: int
    ) -> None:
        """For any source. `stalled` comes from the sink, and `ends` is a frame's last step."""
        after_damage, wary = Signal(), Signal()
        set_back = self._damaged | self._made_late(m, stalled)
        excused = self._completes_a_frame(m, after_damage, ends, origin)
        with m.If(self._found):
            m.d.sync += [after_damage.eq(set_back), wary.eq(set_back)]
        with m.Elif(self._menders[0].used):
            m.d.sync += wary.eq(after_damage & ~excused)
        self._shed(m, wary, overflow)

    def _shed(self, m: Module, wary: Value, overflow: Value) -> None:
        """`wary`: if the frame in hand is damaged, the next start is not to wait."""
        menders, damaged = self._menders, self._damaged
        # Stray beats on one input of a pair mean that the other has been kept waiting.
        strays = Cat(mender.stray for mender in menders).any() if self._paired else Const(0)
        padded = Cat(mender.padded for mender in menders).any()
        m.d.sync += damaged.eq(padded | (damaged | strays) & ~self._found)
        m.d.sync += self._hunted.eq(self._hunt)

        # A start is late if it is there before the hunt, or on its first clock. Seamless frames
        # have no time between them in which to be late.
        barred, overflowed, refused = Signal(), (overflow & Cat(self._in_use)).any(), []
        if not self._seamless:
            a = menders[0].i
            again = barred & a.valid & a.payload.start & self.shedding
            twice = damaged & wary & ~menders[0].feed
            late = ~self._hunt & (self.shedding | overflowed | twice)
            m.d.sync += barred.eq(late | again)
        for mender, other, used in zip(menders, menders[::-1], self._in_use, strict=True):
            # Inputs that are cut short at different places count as two damaged frames.
            twice = wary | other.cut & ~mender.cut if self._paired else wary
            # A start that waits for the other input's has lost what came after it.
            stale = overflowed if self._paired else Const(0)
            m.d.comb += [
                mender.barred.eq(barred),
                mender.refuse.eq(used & Mux(mender.feed, twice & ~mender.starts_frame, barred)),
                mender.discard.eq(used & (self.shedding & ~self._hunt | stale)),
            ]
            refused.append(mender.refuse & mender.i.valid & mender.i.payload.start)
        m.d.sync += self.shedding.eq(Cat(refused).any() | overflowed | self.shedding & ~self._found)

    def _one_waits(self) -> Value:
        """One input of a pair shows a start of frame, and the other does not."""
        a, b = (mender.i.valid & mender.i.payload.start for mender in self._menders)
        return self._hunt & (a ^ b)

    def _completes_a_frame(self, m: Module, after_damage: Value, ends: Value, origin: int) -> Value:
        """With the beat that A is giving, this frame and the last add up to one whole frame.

        Then a false start has split a single frame, and the source has lost nothing.
        """
        a = self._menders[0]
        split, rows = Signal(), Signal(_PIECE_BITS, init=origin, reset_less=True)
        pairs = zip(self._menders, self._in_use, strict=True)
        all_cut = Cat(mender.cut | mender.padded | ~used for mender, used in pairs).all()
        with m.If(ends):
            m.d.sync += split.eq(all_cut & ~after_damage)
        with m.If(self._found & ~self._damaged):
            m.d.sync += rows.eq(origin)
        with m.Elif(a.used & a.last):
            # Plus one, in gates: a carry chain this short costs more.
            m.d.sync += rows.eq(Cat(bit ^ rows[:k].all() for k, bit in enumerate(rows)))
        return split & a.last & (rows == a.size.last_row[:_PIECE_BITS])

    def _made_late(self, m: Module, stalled: Value) -> Value:
        """As a frame begins: a source that was punctual has been held up, though by no padding.

        A stalled sink, a long line or the other input can do that, and the harm is the same.
        """
        was_stalled, punctual = Signal(init=1), Signal()
        late, kept_waiting = self._menders[0].i.valid & ~self._hunted, Const(0)
        if self._paired:
            alone = Signal(_SKEW)
            m.d.sync += alone.eq(Cat(1, alone))
            with m.If(~self._hunt | ~self._one_waits() & ~alone[-1]):
                m.d.sync += alone.eq(0)
            kept_waiting = alone[-1]
        long_lines = Cat(x.faults[list(FAULTS).index("long_line")] for x in self._menders).any()
        m.d.sync += was_stalled.eq(stalled | long_lines | was_stalled & ~self._found)
        with m.If(self._found):
            m.d.sync += punctual.eq(~late & ~was_stalled & ~kept_waiting)
        return punctual & (late & was_stalled | kept_waiting)
