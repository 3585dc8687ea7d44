"""From one or two video inputs, however malformed, to whole frames in step."""

from collections.abc import Callable

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from .video import Cursor, Size, VideoFormat, video_beat

__all__ = ["Framer"]

#: What can be wrong with an input, in the order of the bits that report it.
FAULTS = {
    "short_line": "a line ended early and was padded with zeros",
    "long_line": "a line went on too long and was truncated",
    "missing_start": "beats came outside a frame and were dropped",
    "early_start": "a frame ended early and was padded with zeros",
}


class _Mender(wiring.Component):
    """Makes one input fit the frame: pads what is short, drops what is over.

    Members
    -------
    hunt:
        Between frames: drop beats up to the next start of frame.
    arriving:
        A start of frame will be the next beat on `i`.
    found:
        The hunt is over.
    lost:
        The hunt dropped more than half a frame, which counts as a frame. Only if `paired`.
    restart:
        Forget the last hunt.
    feed, take:
        The input is part of a frame in hand; `pixels` is taken, which needs `valid`.
    give_up:
        Pad the rest of the frame.
    faults:
        A pulse for each of `FAULTS`.
    """

    def __init__(self, core: VideoFormat, *, paired: bool, origin: int) -> None:
        self._paired, self._origin = paired, origin
        inputs = ("hunt", "arriving", "restart", "feed", "take", "give_up")
        super().__init__(
            {
                "i": In(stream.Signature(video_beat(core))),
                "size": In(Size(core)),
                **dict.fromkeys((*inputs, "starts_frame", "ends_line"), In(1)),
                **dict.fromkeys(("found", "lost", "valid"), Out(1)),
                "pixels": Out(core.beat_width),
                "faults": Out(len(FAULTS)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        i, beat = self.i, self.i.payload
        pad_line = Signal()
        pad_frame = Signal()
        overrun = Signal()
        whole = Signal()
        padding = pad_line | pad_frame

        # The next frame's first beat stays where it is until this frame has been padded.
        early = beat.start & ~self.starts_frame
        used = self.take & ~padding & ~early
        dropped = i.valid & ~beat.start & (overrun | self.hunt & ~whole)
        stray = dropped & ~overrun
        faults = {
            "short_line": used & beat.last & ~self.ends_line,
            "long_line": used & ~beat.last & self.ends_line,
            "missing_start": stray,
            "early_start": self.take & ~padding & early,
        }
        m.d.comb += [
            self.valid.eq(~self.feed | padding | i.valid & ~overrun),
            self.pixels.eq(Mux(padding | early, 0, beat.pixels)),
            self.found.eq(whole | Mux(i.valid, beat.start, self.arriving) & ~overrun),
            i.ready.eq(used | dropped),
        ]
        m.d.sync += [
            self.faults.eq(Cat(faults[name] for name in FAULTS)),
            pad_line.eq(faults["short_line"] | pad_line & ~(self.take & self.ends_line)),
            pad_frame.eq(self.feed & (pad_frame | faults["early_start"] | self.give_up)),
            overrun.eq(faults["long_line"] | overrun & ~(i.valid & (beat.last | beat.start))),
        ]

        if not self._paired:
            return m
        lines = Signal(len(self.size.last_row), init=self._origin)
        with m.If(self.restart):
            m.d.sync += [lines.eq(self._origin), self.lost.eq(0), whole.eq(0)]
        with m.Elif(stray & beat.last):
            m.d.sync += [
                lines.eq(lines + 1),
                self.lost.eq(Cat(0, lines) >= self.size.last_row + self._origin),
                whole.eq(lines >= self.size.last_row),
            ]
        return m


class Framer(wiring.Component):
    """Gives a processor or a circuit exactly the beats of a frame, from A and B side by side.

    A frame begins when each input in use shows a start of frame. If one of them has lost a frame
    with its start, the other's is dropped too, so that later frames are paired as they were sent.
    `o` is combinational; throughput is a beat a clock.

    Parameters
    ----------
    paired:
        Whether input B is ever used. Without it there is no need to count dropped lines.
    origin:
        The number that `size` gives the first beat and row, as in `Cursor`.

    Members
    -------
    arriving:
        For A and B: a start of frame is entering the register in front of the port. With this
        one clock of notice, the first beat does not have to wait.
    allow:
        A frame may begin. `size` and `use_b` may change only while this and `feeding` are low.
    begins:
        A frame begins on `o` with the next clock.
    feeding:
        A frame is being passed on, or dropped.
    abort:
        Pad the rest of the frame.
    ends_line:
        The beat on `o` is the last of its row.
    coast, coast_step:
        While `coast` is high after a frame, `ends_line` goes on marking rows, one beat for each
        `coast_step`. A circuit needs that to push its last rows out.
    faults:
        A pulse for each of `FAULTS` on A, then on B.
    damage:
        Pulses when the frame is padded or cut.
    """

    def __init__(self, core: VideoFormat, *, paired: bool = True, origin: int = 0) -> None:
        self._core, self._paired, self._origin = core, paired, origin
        super().__init__(
            {
                "a": In(stream.Signature(video_beat(core))),
                "b": In(stream.Signature(video_beat(core))),
                "o": Out(stream.Signature(2 * core.beat_width)),
                "size": In(Size(core)),
                "arriving": In(2),
                **dict.fromkeys(("use_b", "allow", "abort", "coast", "coast_step"), In(1)),
                **dict.fromkeys(("begins", "feeding", "ends_line", "damage"), Out(1)),
                "faults": Out(2 * len(FAULTS)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.cursor = cursor = Cursor(self._core, origin=self._origin)
        wiring.connect(m, wiring.flipped(self.size), cursor.size)
        ports = {"a": self.a, "b": self.b} if self._paired else {"a": self.a}
        menders = [_Mender(self._core, paired=self._paired, origin=self._origin) for _ in ports]
        in_use = [Const(1), self.use_b]

        def each(test: Callable[[_Mender], Value]) -> Value:
            """Whether `test` holds on every input in use."""
            a, *others = map(test, menders)
            return a & (others[0] | ~self.use_b) if others else a

        hunt = self.allow & ~self.feeding
        found = hunt & each(lambda mender: mender.found)
        none_lost = each(lambda mender: ~mender.lost)
        dropping = Signal()
        valid = self.feeding & each(lambda mender: mender.valid)
        step = valid & (self.o.ready | dropping)
        ends = step & cursor.ends_frame
        with m.If(found & ~each(lambda mender: mender.lost)):
            m.d.sync += [self.feeding.eq(1), dropping.eq(~none_lost)]
        with m.Elif(ends):
            m.d.sync += self.feeding.eq(0)

        pixels = []
        for k, (name, port) in enumerate(ports.items()):
            m.submodules[f"mender_{name}"] = mender = menders[k]
            wiring.connect(m, wiring.flipped(self.size), mender.size)
            wiring.connect(m, wiring.flipped(port), mender.i)
            feeds = self.feeding
            if self._paired:
                feeds = Signal(name=f"{name}_feeds")
                m.d.sync += feeds.eq(Mux(found, in_use[k] & ~mender.lost, feeds & ~ends))
            m.d.comb += [
                mender.hunt.eq(hunt & in_use[k]),
                mender.arriving.eq(self.arriving[k]),
                mender.restart.eq(found),
                mender.feed.eq(feeds),
                mender.take.eq(step & feeds),
                mender.give_up.eq(self.abort),
                mender.starts_frame.eq(cursor.starts_frame),
                mender.ends_line.eq(cursor.ends_line),
            ]
            pixels.append(Mux(feeds, mender.pixels, 0) if k else mender.pixels)

        mended = [k for k, name in enumerate(FAULTS) if name != "missing_start"]
        damage = Cat(mender.faults[k] for mender in menders for k in mended).any()
        m.d.comb += [
            cursor.rewind.eq(~self.feeding & ~self.coast),
            cursor.step.eq(step | self.coast_step),
            self.ends_line.eq(cursor.ends_line),
            self.o.valid.eq(valid & ~dropping),
            self.o.payload.eq(Cat(pixels)),
            self.begins.eq(found & none_lost),
            self.faults.eq(Cat(mender.faults for mender in menders)),
            self.damage.eq(~dropping & (damage | self.abort & self.feeding)),
        ]
        return m
