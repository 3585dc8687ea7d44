"""The component filter: its ports, and how its parts are timed."""

from amaranth import Cat, Elaboratable, EnableInserter, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...common.errors import ParameterError
from ..storage import BypassedRam, block_ram, delayed
from .cells import Cells, beat_layout
from .criteria import FILTER_LANES, Criteria
from .follower import Follower
from .replay import Replay
from .slots import Ring, RingRows

# A row's last object is closed by the next row's first step. Its slot may be the first one read.
_REPLAY_DELAY = Follower.WRITE_LATENCY + 1


class ComponentFilter(wiring.Component):
    """Says of each pixel whether its object meets the `criteria`, `max_rows` rows after it.

    It takes a beat on every step, a clock on which `enable` is high, whatever the image. Frames may
    follow one another with no row between them. Rows must take at least `MIN_ROW` steps, and the
    same number from a frame's first row until its last verdict. No state outlasts a frame, so the
    frame after a broken one is right. Pixels outside the frame are background.

    Memory is one slot for each cell of `Ring`, of two bits more than a slot's address, and about
    32 bits for each column. The caller keeps the rows of the mask.

    Parameters
    ----------
    steps:
        The steps in the longest row.
    frames:
        The most frames that begin within any `max_rows` rows.

    Members
    -------
    i:
        `mask` is a beat, `above` and `below` are its neighbours, and `marker` marks its pixels.
        `late` is `mask` of `max_rows` rows ago, and `late_above` is a row older still.
        `in_frame` says that the row of `mask` is in a frame, and `has_above`, `has_below` and
        `late_has_above` that those rows are in the same frame as their neighbour.
        `holds_pixel` is low for the lanes beyond the end of a row, and `last` ends a row's steps.
    area:
        The least area that is kept, for the frame of `i.mask`.
    verdict:
        `latency` steps after `i`: the object of each pixel of `i.late` is kept. Where there is no
        pixel, it means nothing.
    overrun:
        `overrun_latency` steps after `i`: an object ends in this row of `i.mask` that only its
        height has kept.
    """

    MIN_ROW = BypassedRam.LATENCY + 1

    def __init__(self, criteria: Criteria, *, lanes: int, steps: int, frames: int = 1) -> None:
        if lanes not in FILTER_LANES:
            raise ParameterError(f"lanes is {lanes!r}; a component filter takes 1 or 2")
        self._criteria, self._lanes, self._steps = criteria, lanes, max(steps, self.MIN_ROW)
        self._ring = Ring(criteria, -(-self._steps * lanes // 2), frames)
        super().__init__(
            {
                "enable": In(1),
                "i": In(beat_layout(lanes)),
                "area": In(criteria.largest_area.bit_length()),
                "verdict": Out(1),
                "overrun": Out(1),
            }
        )

    @staticmethod
    def latency(lanes: int) -> int:
        return Cells.latency(lanes) + _REPLAY_DELAY + Replay.LATENCY

    @staticmethod
    def overrun_latency(lanes: int) -> int:
        return Cells.latency(lanes) + Follower.OVERRUN_LATENCY

    def elaborate(self, platform: object) -> Elaboratable:
        m = Module()
        criteria, lanes, ring = self._criteria, self._lanes, self._ring
        m.submodules.cells = cells = Cells(criteria, lanes=lanes, steps=self._steps)
        m.submodules.rows = rows = RingRows(ring)
        m.submodules.follower = follower = Follower(criteria, ring)
        m.submodules.replay = replay = Replay(ring)
        position = delayed(m, cells.position, 2, "position")
        column = position[2 // lanes - 1 :]
        late_slot = (rows.late + column)[: ring.slot_bits]
        m.d.comb += [
            cells.i.eq(self.i),
            rows.last.eq(cells.o.last),
            rows.top.eq(cells.next_is_top),
            follower.i.eq(cells.o),
            follower.early_column.eq(cells.position[2 // lanes - 1 :]),
            follower.slot.eq(rows.newest + column),
            replay.write.eq(follower.write),
            replay.slot.eq(delayed(m, late_slot, _REPLAY_DELAY, "late_slot")),
            replay.links.eq(delayed(m, cells.late, _REPLAY_DELAY, "late_links")),
            self.verdict.eq(replay.verdict),
            self.overrun.eq(follower.overrun),
        ]
        if criteria.largest_area:
            m.d.comb += follower.area.eq(delayed(m, self.area, Cells.latency(lanes), "area"))

        # Writing trails reading by the read's own latency, which makes the delay exactly one row.
        write, read = block_ram(m, 2, self._steps)
        above = Signal(2, reset_less=True)
        m.d.sync += above.eq(read.data)
        m.d.comb += [
            read.addr.eq(cells.position),
            write.en.eq(1),
            write.addr.eq(position),
            write.data.eq(Cat(follower.toggle, replay.verdict)),
            Cat(follower.toggle_above, replay.verdict_above).eq(above),
        ]
        return EnableInserter(self.enable)(m)
