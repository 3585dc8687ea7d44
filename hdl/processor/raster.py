"""The pipeline's entry: from streams with a handshake to tagged beats and the clock enable."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import stream
from amaranth.lib.wiring import In, Out

from ..common.beats import Beat, Tags
from ..common.fanout import register_if
from ..common.stages import Enabled
from .cores import Core
from .line_delay import SHORTEST_LINE
from .register_bank import Fields
from .registers import register_map
from .sweep import SWEEP_ROW

__all__ = ["Raster"]


class Raster(Enabled):
    """Counts through the frame, takes beats from the streams, and drives the clock enable.

    `enable` is high when the exit has room and, if a beat of the frame is due, the streams have it.

    It sends one empty row, which brings the line memories into step, then the frame, then empty
    rows for as long as `running` lasts, so the last rows never wait for another frame. Rows
    shorter than the memories allow are padded with empty beats. `enable` and `o` are combinational.

    Members
    -------
    running:
        Low between frames, for three clocks at least after `frame` changes.
    room:
        The pipeline's exit can take a beat. Low unless `running`.
    sweep, backward:
        Pad rows as the sweep needs; put a row's spare lanes first and not last.
    """

    def __init__(self, core: Core) -> None:
        self._core = core
        super().__init__(
            {
                "frame": In(Fields(register_map(core).frame)),
                "use_b": In(1),
                "sweep": In(1),
                "backward": In(1),
                "running": In(1),
                "room": In(1),
                "a": In(stream.Signature(core.beat_width)),
                "b": In(stream.Signature(core.beat_width)),
                "enable": Out(1),
                "o": Out(Beat(lanes=core.lanes, depth=core.depth, planes=2)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        core, lanes = self._core, self._core.lanes

        def steady(value: Value) -> Value:
            """For a value that is not needed on the very next clock."""
            return register_if(m, core.fast, value)

        shift = lanes.bit_length() - 1
        width = self.frame.width
        beats = steady(width + (lanes - 1) >> shift) if shift else width
        single = steady(beats[1:] == 0)
        spare = width[:shift]
        partial = steady(Cat((spare == 0) | (spare > lane) for lane in range(lanes)))

        # `column` runs two ahead, so that the end of the row is known a beat early.
        # `data`: this beat is within the width, and no padding. `last`: it is the row's last such.
        # `due`: it must come from the streams. `lead_in`: this is the empty row before the frame.
        column = Signal(range(max(core.max_beats, SWEEP_ROW) + 1), reset_less=True)
        row = Signal.like(self.frame.height, reset_less=True)
        start, data, last, long_enough, live, due, lead_in = (
            Signal(name=name, reset_less=True)
            for name in ("start", "data", "last", "long_enough", "live", "due", "lead_in")
        )
        next_live = steady(lead_in | live & (row != self.frame.height))
        row_ends = long_enough & (last | ~data)
        minimum = Mux(
            self.sweep, column[SWEEP_ROW.bit_length() - 1], column[SHORTEST_LINE.bit_length() - 1]
        )

        b_there = self.b.valid | ~self.use_b
        m.d.comb += [
            self.enable.eq(self.room & (~due | self.a.valid & b_there)),
            self.a.ready.eq(self.room & due & b_there),
            self.b.ready.eq(self.room & due & self.a.valid & self.use_b),
        ]
        # `enable` settles late in the clock period. With gates in place of multiplexers below,
        # synthesis wires it straight to the flip-flops' enable pins and adds no logic after it.
        goes_on = ~row_ends
        with m.If(self.enable):
            m.d.sync += [
                column.eq((column + 1) & goes_on.replicate(len(column)) | row_ends << 1),
                start.eq(row_ends),
                data.eq(row_ends | data & ~last),
                due.eq(row_ends & next_live | goes_on & due & ~last),
                live.eq(row_ends & next_live | goes_on & live),
                last.eq(row_ends & single | goes_on & (column == beats[: len(column)])),
                long_enough.eq(goes_on & (long_enough | minimum)),
                lead_in.eq(goes_on & lead_in),
            ]
        with m.If(~self.running):
            m.d.sync += [column.eq(2), last.eq(single)]
            m.d.sync += [flag.eq(1) for flag in (start, data, lead_in)]
            m.d.sync += [flag.eq(0) for flag in (live, due, long_enough)]
        row_starts = steady(self.enable & start & live)
        with m.If(~self.running):
            m.d.sync += row.eq(0)
        with m.Elif(row_starts):
            m.d.sync += row.eq(row + 1)

        full = ~Const(0, lanes)
        inside = Mux(self.backward, Mux(start, partial[::-1], full), Mux(last, partial, full))
        Tags(start, live, Mux(data, inside, 0)).drive(m, self.o, [self.a.payload, self.b.payload])
        return m
