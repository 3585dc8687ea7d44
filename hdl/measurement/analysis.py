"""The whole analysis: pixels in, records out."""

from collections.abc import Iterable

from amaranth import EnableInserter, Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..common.beats import MAX_HEIGHT
from ..common.errors import ParameterError
from ..common.slice import Slice
from .linker import Linker
from .records import choose_fields, pixel_layout
from .row_pairs import RowPairs
from .run_ends import QueuedRunEnds, RunEnds
from .sizes import Sizes
from .totals import Totals

__all__ = ["ComponentAnalysis"]

_LANES = (1, 2, 4, 8, 16)


class ComponentAnalysis(wiring.Component):
    """Measures every connected object of a binary frame as its pixels go by.

    The records are exact on any image. While `o` is ready, one or two lanes take a beat on every
    clock, and more lanes do so if no row has more than `max_runs(width)` runs. No blanking is
    needed between rows, and `idle_clocks(width)` between frames, which is mostly none.

    An object's record leaves during the row under it, or during the frame's last row; with more
    than two lanes, up to a row later. Outside the frame all is background. Memory grows with
    `max_width` alone: there is no frame store, no label image and no limit on the
    number of objects.

    Parameters
    ----------
    max_width, max_height:
        The largest frame. They set the widths of the record's fields, so that none can overflow.
    depth:
        Bits in a grey level.
    connectivity:
        4, or 8 if pixels that touch at a corner are connected.
    lanes:
        Pixels in a beat: 1, 2, 4, 8 or 16.
    fields:
        Names of fields and of groups, as in "box,area". By default, the fields of `Record`.

    Members
    -------
    i:
        Beats in raster order, of `pixel_layout`. Each row begins a new beat, and `mask` is 0 beyond
        its end. Rows of different lengths give wrong records, but do not harm the next frame.
    height:
        Rows in the frame, read on the clock that takes its first beat.
    o:
        A payload of `layout` for each object, then one with `end` set, whose other fields mean
        nothing. `decode_records` reads them. `o` comes straight from registers. Two records can
        wait here; after that, back-pressure reaches `i` and nothing is lost.
    waited:
        On the clock before, a beat was offered and not taken.
    """

    #: Rows of this many pixels, with `blanking` between frames, are never too short or too soon.
    MIN_WIDTH = 4

    def __init__(
        self,
        *,
        max_width: int = 2048,
        max_height: int = MAX_HEIGHT,
        depth: int = 8,
        connectivity: int = 8,
        lanes: int = 1,
        fields: str | Iterable[str] | None = None,
    ) -> None:
        for name, value in (("max_width", max_width), ("max_height", max_height), ("depth", depth)):
            if not isinstance(value, int) or value < 1:
                raise ParameterError(f"{name} is {value!r}; give a whole number of 1 or more")
        if connectivity not in (4, 8):
            raise ParameterError(f"connectivity is {connectivity!r}; give 4 or 8")
        if not isinstance(lanes, int) or lanes not in _LANES:
            raise ParameterError(f"lanes is {lanes!r}; give 1, 2, 4, 8 or 16")
        self.max_width, self.max_height = max_width, max_height
        self.depth, self.connectivity = depth, connectivity
        self.lanes, self.fields = lanes, choose_fields(fields)
        self._sizes = Sizes(max_width, max_height, depth, connectivity, lanes, self.fields)
        self.layout = self._sizes.record
        super().__init__(
            {
                "i": In(stream.Signature(pixel_layout(depth, lanes))),
                "height": In(range(max_height + 1)),
                "o": Out(stream.Signature(self.layout)),
                "waited": Out(1),
            }
        )

    @classmethod
    def blanking(cls, width: int) -> int:
        """Clocks between two frames that are enough with any options. See `idle_clocks`."""
        return max(width, cls.MIN_WIDTH) + 8

    def idle_clocks(self, width: int) -> int:
        """Clocks that must pass between two frames if the source cannot wait.

        That is a row with two lanes and connectivity 4, and otherwise none. With one or two lanes,
        a frame of a single row needs a clock before it.
        """
        return self._sizes.idle_clocks(width)

    def max_runs(self, width: int) -> int | None:
        """The runs in a row up to which `i` never waits; None if there is no limit."""
        return self._sizes.max_runs(width)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        sizes = self._sizes
        rows, linker, totals = RowPairs(sizes), Linker(sizes), Totals(sizes)
        m.submodules.records = records = Slice(self.layout, hold=False)
        # All moves while there is room for a record. A queue lets the rows move on without that.
        enable, rows_move = records.i.ready, Signal()
        lag = linker.LATENCY + totals.run_lag
        ends: RunEnds | QueuedRunEnds
        if sizes.queued:
            m.submodules.run_ends = ends = QueuedRunEnds(sizes, lag=lag)
            m.d.comb += [ends.enable.eq(enable), rows_move.eq(ends.ready)]
        else:
            ends = RunEnds(sizes, lag=lag)
            m.submodules.run_ends = EnableInserter(enable)(ends)
            m.d.comb += rows_move.eq(enable)
        m.submodules.rows = EnableInserter(rows_move)(rows)
        m.submodules.linker = EnableInserter(enable)(linker)
        m.submodules.totals = EnableInserter(enable)(totals)

        wiring.connect(m, records.o, wiring.flipped(self.o))
        m.d.comb += [
            rows.i.eq(self.i.payload),
            rows.valid.eq(self.i.valid),
            rows.height.eq(self.height),
            self.i.ready.eq(rows.ready & rows_move),
            ends.i.eq(rows.o),
            linker.i.eq(ends.step),
            totals.i.eq(linker.o),
            totals.run.eq(ends.run),
            records.i.payload.eq(totals.o),
            records.i.valid.eq(totals.valid),
        ]
        m.d.sync += self.waited.eq(self.i.valid & ~self.i.ready)
        return m
