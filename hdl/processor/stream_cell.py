"""One grey cell between two streams, for a design that needs no more."""

from amaranth import Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from .cores import Core
from .grey_cell import GreyCell
from .line_delay import serve_lines
from .pipeline_exit import PipelineExit
from .raster import Raster
from .register_bank import Fields
from .registers import register_map

__all__ = ["StreamCell"]


class StreamCell(wiring.Component):
    """A `GreyCell` with its line memory and a handshake. Streams are those of `Processor`.

    A frame takes a clock for each beat, two more rows and the cell's latency. Memory is two rows.
    The setting `border` says what taps outside the frame see.

    Parameters
    ----------
    depth, lanes, max_width, features:
        See `Core`. Without features the cell gives masked SUP and INF.

    Members
    -------
    frame, settings:
        The fields of the register map, as wires. Change them only while `busy` and `i.valid` are
        both low.
    changed:
        The idempotence register of the last frame.
    """

    def __init__(
        self,
        *,
        depth: int = 8,
        lanes: int = 1,
        max_width: int = 1920,
        features: tuple[str, ...] = (),
    ) -> None:
        self.core = core = Core(
            depth=depth, lanes=lanes, max_width=max_width, features=features, fast=False
        )
        self._cell = GreyCell(core, alone=True)
        registers = register_map(core)
        super().__init__(
            {
                "i": In(stream.Signature(core.beat_width)),
                "o": Out(stream.Signature(core.beat_width)),
                "frame": In(Fields(registers.frame)),
                "settings": In(Fields(registers.grey[0])),
                "busy": Out(1),
                "changed": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.raster = raster = Raster(self.core)
        m.submodules.cell = cell = self._cell
        m.submodules.outlet = outlet = PipelineExit(self.core)
        wiring.connect(m, wiring.flipped(self.i), raster.a)
        wiring.connect(m, wiring.flipped(self.frame), raster.frame)
        wiring.connect(m, wiring.flipped(self.settings), cell.settings)
        wiring.connect(m, cell.o, outlet.i)
        wiring.connect(m, outlet.o, wiring.flipped(self.o))
        serve_lines(m, [cell.line], raster.enable, beats=self.core.max_beats, fast=False)

        running = Signal()
        m.d.sync += running.eq((running | self.i.valid) & ~outlet.ended)
        m.d.comb += [
            raster.running.eq(running),
            raster.room.eq(running & outlet.room),
            cell.enable.eq(raster.enable),
            cell.clear.eq(~running & self.i.valid),
            cell.i.start.eq(raster.o.start),
            cell.i.live.eq(raster.o.live),
            cell.i.inside.eq(raster.o.inside),
            cell.i.planes[0].eq(raster.o.planes[0]),
            outlet.enable.eq(raster.enable),
            self.busy.eq(running),
            self.changed.eq(cell.changed),
        ]
        return m
