"""One video input of a `Framer`: its port, and the mending of its lines and frames."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from .slice import Slice
from .video import Size, VideoFormat, video_beat

#: What can be wrong with an input, in the order of the bits that report it.
FAULTS = {
    "short_line": "a line ended early and was padded with zeros",
    "long_line": "a line went on too long and was truncated",
    "missing_start": "beats came outside a frame and were dropped",
    "early_start": "a frame ended early and was padded with zeros",
}


class VideoInput(wiring.Component):
    """The register slice in front of a `Framer`, which also watches the source.

    With `packets`, `last` on `i` ends a frame and `start` is not read: a frame starts with the beat
    after a `last`. `hold` is as in `Slice`.

    Members
    -------
    arriving:
        A start of frame is being taken.
    overflow:
        A pulse: the source has moved on from a beat that was refused, so it cannot wait.
    """

    def __init__(self, beat: data.StructLayout, *, packets: bool, hold: bool = True) -> None:
        self._packets, self._hold = packets, hold
        video = stream.Signature(beat)
        super().__init__({"i": In(video), "o": Out(video), "arriving": Out(1), "overflow": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        i, beat = self.i, self.i.payload
        m.submodules.slice = stage = Slice(beat.shape(), hold=self._hold)
        wiring.connect(m, wiring.flipped(i), stage.i)
        wiring.connect(m, stage.o, wiring.flipped(self.o))
        if self._packets:
            first = Signal(init=1, name="starts_packet")
            with m.If(i.valid & i.ready):
                m.d.sync += first.eq(beat.last)
            m.d.comb += stage.i.payload.start.eq(first)
        else:
            # Only a lost mark counts, since many benches withdraw an offer and make it again. A
            # new frame that is taken makes up for the loss.
            owed, marks = Signal(2), Cat(beat.start, beat.last)
            with m.If(i.valid):
                m.d.sync += owed.eq(Mux(i.ready, 0, marks))
            m.d.sync += self.overflow.eq(i.valid & (owed & ~marks).any() & ~self.arriving)
        m.d.comb += self.arriving.eq(i.valid & i.ready & stage.i.payload.start)
        return m


class Mender(wiring.Component):
    """Makes one input fit the frame: pads what is short, drops what is over.

    With `packets`, lines have no marks and end where the frame's size says. `row_bits` is the
    width of a count of rows, which is only needed if the input is one of a pair.

    Members
    -------
    hunt:
        Between frames: drop beats up to the next start of frame.
    arriving:
        A start of frame will be the next beat on `i`.
    found:
        The hunt is over.
    lost:
        The hunt dropped more than half a frame, which counts as a frame. Only in a pair.
    restart:
        Forget the last hunt.
    feed, take:
        The input is part of a frame in hand; `pixels` is taken, which needs `valid`.
    give_up, discard, refuse:
        Pad the rest of the frame; drop the beat on `i`; drop it if it starts a frame.
    barred:
        A start on `i` is being refused, and does not end the hunt.
    last:
        The beat on `i` ends a line.
    used, padded, cut:
        A beat of `i` is taken; padding begins; the rest of the frame is being padded.
    stray:
        A beat outside a frame is dropped.
    faults:
        A pulse for each of `FAULTS`, a clock late.
    """

    def __init__(self, core: VideoFormat, *, row_bits: int, origin: int, packets: bool) -> None:
        self._row_bits, self._origin, self._packets = row_bits, origin, packets
        inputs = (
            "hunt",
            "arriving",
            "restart",
            "feed",
            "take",
            "give_up",
            "discard",
            "refuse",
            "barred",
        )
        outputs = ("found", "lost", "valid", "last", "used", "padded", "cut", "stray")
        super().__init__(
            {
                "i": In(stream.Signature(video_beat(core))),
                "size": In(Size(core)),
                **dict.fromkeys((*inputs, "starts_frame", "ends_line"), In(1)),
                **dict.fromkeys(outputs, Out(1)),
                "pixels": Out(core.beat_width),
                "faults": Out(len(FAULTS)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        i, beat = self.i, self.i.payload
        last = self.last
        m.d.comb += last.eq(self.ends_line if self._packets else beat.last)
        pad_line = Signal()
        pad_frame = Signal()
        overrun = Signal()
        whole = Signal()
        padding = pad_line | self.cut

        # The next frame's first beat stays where it is until this frame has been padded.
        early = beat.start & ~self.starts_frame
        unwanted = Mux(beat.start, self.refuse, overrun | self.hunt & ~whole)
        dropped = i.valid & (unwanted | self.discard)
        faults = {
            "short_line": self.used & last & ~self.ends_line,
            "long_line": self.used & ~last & self.ends_line,
            "missing_start": self.stray,
            "early_start": self.take & ~padding & early,
        }
        m.d.comb += [
            self.cut.eq(pad_frame & self.feed),
            self.used.eq(self.take & ~padding & ~early),
            self.padded.eq(faults["short_line"] | faults["early_start"]),
            self.stray.eq(dropped & ~overrun),
            self.valid.eq(~self.feed | padding | i.valid & (beat.start | ~overrun)),
            self.pixels.eq(Mux(padding | early, 0, beat.pixels)),
            self.found.eq(whole | self.arriving | i.valid & beat.start & ~self.barred),
            i.ready.eq(self.used | dropped),
        ]
        m.d.sync += [
            self.faults.eq(Cat(faults[name] for name in FAULTS)),
            pad_line.eq(faults["short_line"] | pad_line & ~(self.take & self.ends_line)),
            pad_frame.eq(self.feed & (pad_frame | faults["early_start"] | self.give_up)),
            overrun.eq(faults["long_line"] | overrun & ~(i.valid & (last | beat.start))),
        ]

        if not self._row_bits or self._packets:
            return m
        lines = Signal(self._row_bits, init=self._origin)
        with m.If(self.restart):
            m.d.sync += [lines.eq(self._origin), self.lost.eq(0), whole.eq(0)]
        with m.Elif(self.stray & beat.last):
            m.d.sync += [
                lines.eq(lines + 1),
                self.lost.eq(Cat(0, lines) >= self.size.last_row + self._origin),
                whole.eq(lines >= self.size.last_row),
            ]
        return m
