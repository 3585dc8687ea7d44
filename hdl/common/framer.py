"""From one or two video inputs, however malformed, to whole frames in step."""

from collections.abc import Callable
from math import prod

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from .mender import FAULTS, Mender, VideoInput
from .shedding import Shedder
from .video import Cursor, Size, VideoFormat, video_beat

__all__ = ["Framer"]


class Framer(wiring.Component):
    """Gives a processor or a circuit exactly the beats of a frame, from A and B side by side.

    A frame begins when each input in use shows a start of frame. If one of them has lost a frame
    with its start, the other's is dropped too, so that later frames are paired as they were sent.
    `o` is combinational; throughput is a beat a clock.

    A `Shedder` drops a frame where that lets a source that cannot wait catch up.

    Parameters
    ----------
    paired:
        Whether input B is ever used. Without it there is no need to count dropped lines.
    origin, fixed:
        As in `Cursor`. `size` must agree with `fixed`.
    packets:
        The inputs have no marks for their lines, as in `VideoInput`.
    seamless:
        A frame may begin on the clock after the last one ends. It needs a `fixed` size.

    Members
    -------
    arriving, overflow:
        From the `VideoInput`s of A and B; see `attach`.
    allow:
        A frame may begin. `size` and `use_b` may change only while this and `feeding` are low.
    begins:
        A frame begins on `o` with the next clock, or with this one if `seamless`.
    feeding:
        A frame is being passed on, or dropped.
    abort:
        Pad the rest of the frame.
    stalled:
        The sink at the far end refuses a beat.
    ends_line, ends_frame:
        The beat on `o` is the last of its row; of its frame.
    coast, coast_step:
        While `coast` is high after a frame, `ends_line` goes on marking rows, one beat for each
        `coast_step`. A circuit needs that to push its last rows out.
    faults:
        A pulse for each of `FAULTS` on A, then on B.
    damage:
        Pulses when the frame is padded or cut.
    """

    def __init__(
        self,
        core: VideoFormat,
        *,
        paired: bool = True,
        origin: int = 0,
        fixed: tuple[int, int] | None = None,
        packets: bool = False,
        seamless: bool = False,
    ) -> None:
        self._core, self._paired, self._origin = core, paired, origin
        self._fixed, self._packets, self._seamless = fixed, packets, seamless
        inputs = ("use_b", "allow", "abort", "stalled", "coast", "coast_step")
        super().__init__(
            {
                "a": In(stream.Signature(video_beat(core))),
                "b": In(stream.Signature(video_beat(core))),
                "o": Out(stream.Signature(2 * core.beat_width)),
                "size": In(Size(core)),
                **dict.fromkeys(("arriving", "overflow"), In(2)),
                **dict.fromkeys(inputs, In(1)),
                **dict.fromkeys(("begins", "feeding", "ends_line", "ends_frame", "damage"), Out(1)),
                "faults": Out(2 * len(FAULTS)),
            }
        )

    def attach(self, m: Module, index: int, port: VideoInput, *, notice: bool) -> None:
        """Wire `port` to input A, which has the index 0, or to B.

        With `notice` a first beat need not wait, at the cost of a path from the port's inputs.
        """
        wiring.connect(m, port.o, (self.a, self.b)[index])
        m.d.comb += self.overflow[index].eq(port.overflow)
        if notice and not self._seamless:
            m.d.comb += self.arriving[index].eq(port.arriving)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.cursor = cursor = Cursor(self._core, origin=self._origin, fixed=self._fixed)
        wiring.connect(m, wiring.flipped(self.size), cursor.size)
        ports = {"a": self.a, "b": self.b} if self._paired else {"a": self.a}
        row_bits = (self._fixed[1] + 1).bit_length() if self._fixed else len(self.size.last_row)
        row_bits *= self._paired
        menders = [
            Mender(self._core, row_bits=row_bits, origin=self._origin, packets=self._packets)
            for _ in ports
        ]
        in_use = [Const(1), self.use_b][: len(ports)]

        def each(test: Callable[[Mender], Value]) -> Value:
            """Whether `test` holds on every input in use."""
            a, *others = map(test, menders)
            return a & (others[0] | ~self.use_b) if others else a

        hunt = self.allow & ~self.feeding
        found = hunt & each(lambda mender: mender.found)
        none_lost = each(lambda mender: ~mender.lost)
        at_once = self.begins if self._seamless else Const(0)
        dropping = Signal()
        valid = at_once | self.feeding & each(lambda mender: mender.valid)
        step = valid & (self.o.ready | dropping)
        ends = step & cursor.ends_frame
        opens = found & ~each(lambda mender: mender.lost)
        with m.If(ends):
            m.d.sync += [self.feeding.eq(0), dropping.eq(0)]
        with m.Elif(opens):
            m.d.sync += [self.feeding.eq(1), dropping.eq(~none_lost)]

        shedder = Shedder(menders, in_use, hunt=hunt, found=opens, seamless=self._seamless)
        if self._fixed:
            shedder.watch_a_camera(m, self.overflow, prod(self._fixed))
        else:
            shedder.watch(m, self.overflow, stalled=self.stalled, ends=ends, origin=self._origin)
        shedding = shedder.shedding
        for k, (name, port) in enumerate(ports.items()):
            m.submodules[f"mender_{name}"] = mender = menders[k]
            wiring.connect(m, wiring.flipped(self.size), mender.size)
            wiring.connect(m, wiring.flipped(port), mender.i)
            feeds = self.feeding
            if self._paired:
                feeds = Signal(name=f"{name}_feeds")
                m.d.sync += feeds.eq(Mux(found, in_use[k] & ~mender.lost, feeds) & ~ends)
            m.d.comb += [
                mender.hunt.eq(hunt & in_use[k]),
                mender.arriving.eq(self.arriving[k]),
                mender.restart.eq(found | shedding),
                mender.feed.eq(feeds),
                mender.take.eq(step & (feeds | at_once)),
                mender.give_up.eq(self.abort | shedding),
                mender.starts_frame.eq(cursor.starts_frame),
                mender.ends_line.eq(cursor.ends_line),
            ]

        rewind = ~self.feeding & ~self.coast
        if self._seamless:
            after_reset = Signal(init=1)
            m.d.sync += after_reset.eq(0)
            rewind = ends | after_reset
        mended = [k for k, name in enumerate(FAULTS) if name != "missing_start"]
        damage = Cat(mender.faults[k] for mender in menders for k in mended).any()
        pixels = [menders[0].pixels, *(Mux(self.use_b, b.pixels, 0) for b in menders[1:])]
        m.d.comb += [
            cursor.rewind.eq(rewind),
            cursor.step.eq(step | self.coast_step),
            self.ends_line.eq(cursor.ends_line),
            self.ends_frame.eq(cursor.ends_frame),
            self.o.valid.eq(valid & ~dropping),
            self.o.payload.eq(Cat(pixels)),
            self.begins.eq(found & none_lost),
            self.faults.eq(Cat(mender.faults for mender in menders)),
            self.damage.eq(~dropping & (damage | (self.abort | shedding) & self.feeding)),
        ]
        return m
