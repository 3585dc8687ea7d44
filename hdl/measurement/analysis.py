"""The whole analysis: pixels in, records out."""

from amaranth import EnableInserter, Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..common.beats import MAX_HEIGHT
from ..common.errors import ParameterError
from ..common.slice import Slice
from .accumulator import Accumulator
from .records import pixel_layout, record_layout
from .scanner import Scanner, site_layout
from .tracker import Tracker, operation_layout

__all__ = ["ComponentAnalysis"]

# The pixel that reports the last object, the one with the marker, and the pipeline behind them.
_DRAIN = 2 + Tracker.LATENCY + Accumulator.LATENCY


class ComponentAnalysis(wiring.Component):
    """Measures every connected object of a binary frame as its pixels go by.

    Throughput is a pixel a clock on any image: while `o` is ready, `i` is ready from a frame's
    first pixel to its last, if rows have at least `MIN_WIDTH` pixels. A shorter row takes that many
    clocks. After a frame, `i` is not ready for `blanking(width)` clocks.

    An object's record leaves during the row under it, about ten pixels after the scan has passed
    it. Outside the frame all is background. Memory grows with `max_width` alone: there is no frame
    store, no label image and no limit on the number of objects.

    Parameters
    ----------
    max_width, max_height:
        The largest frame. They set the widths of the record's fields, so that none can overflow.
    depth:
        Bits in a grey level.
    connectivity:
        4, or 8 if pixels that touch at a corner are connected.

    Members
    -------
    i:
        Pixels in raster order, of `pixel_layout`. A frame's rows must be of one length; a
        malformed frame gives wrong records, but does not harm the next one.
    height:
        Rows in the frame, read on the clock that takes its first pixel.
    o:
        A payload of `layout` for each object, then one with `end` set, whose other fields mean
        nothing. `decode_records` reads them. `o` comes straight from registers. Two records can
        wait here; after that, back-pressure reaches `i` and nothing is lost.
    """

    MIN_WIDTH = Tracker.MIN_WIDTH

    def __init__(
        self,
        *,
        max_width: int = 2048,
        max_height: int = MAX_HEIGHT,
        depth: int = 8,
        connectivity: int = 8,
    ) -> None:
        for name, value in (("max_width", max_width), ("max_height", max_height), ("depth", depth)):
            if not isinstance(value, int) or value < 1:
                raise ParameterError(f"{name} is {value!r}; give a whole number of 1 or more")
        if connectivity not in (4, 8):
            raise ParameterError(f"connectivity is {connectivity!r}; give 4 or 8")
        self.max_width, self.max_height = max_width, max_height
        self.depth, self.connectivity = depth, connectivity
        self.layout = record_layout(max_width=max_width, max_height=max_height, depth=depth)
        super().__init__(
            {
                "i": In(stream.Signature(pixel_layout(depth))),
                "height": In(range(max_height + 1)),
                "o": Out(stream.Signature(self.layout)),
            }
        )

    @classmethod
    def blanking(cls, width: int) -> int:
        """Clocks that must pass between two frames if the source cannot wait."""
        return max(width, cls.MIN_WIDTH) + _DRAIN

    def elaborate(self, platform: object) -> Module:
        m = Module()
        columns = max(self.max_width, self.MIN_WIDTH, _DRAIN)
        site = site_layout(columns=columns, max_height=self.max_height, depth=self.depth)
        scanner = Scanner(site, max_height=self.max_height, min_width=self.MIN_WIDTH, drain=_DRAIN)
        tracker = Tracker(site, columns=columns, connectivity=self.connectivity)
        accumulator = Accumulator(
            operation_layout(site), self.layout, columns=columns, connectivity=self.connectivity
        )
        enable = Signal()
        m.submodules.scanner = scanner
        m.submodules.sites = sites = Slice(site)
        m.submodules.tracker = EnableInserter(enable)(tracker)
        m.submodules.accumulator = EnableInserter(enable)(accumulator)
        m.submodules.records = records = Slice(self.layout)

        wiring.connect(m, wiring.flipped(self.i), scanner.i)
        wiring.connect(m, scanner.o, sites.i)
        wiring.connect(m, records.o, wiring.flipped(self.o))
        m.d.comb += [
            scanner.height.eq(self.height),
            sites.o.ready.eq(records.i.ready),
            enable.eq(sites.o.valid & sites.o.ready),
            tracker.i.eq(sites.o.payload),
            accumulator.i.eq(tracker.o),
            records.i.payload.eq(accumulator.o),
            records.i.valid.eq(sites.o.valid & accumulator.valid),
        ]
        return m
