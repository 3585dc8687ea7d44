"""The whole processor."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..common.beats import Tags
from ..common.fanout import register_if
from ..common.stages import ENABLE_LEAD
from .binary_bank import BinaryBank
from .cores import Core
from .counters import accumulate
from .fields import WORD, Block
from .grey_cell import GreyCell
from .line_delay import serve_lines
from .output_mux import OutputMux
from .pipeline_exit import PipelineExit
from .point import PointStage
from .raster import Raster
from .register_bank import Bank, Fields, Settings, numbered, read_word, write_layout
from .registers import register_map
from .sweep import Sweep

__all__ = ["Processor"]

#: Clocks for a write to reach every block, and for the last beat to reach every counter.
#: A power of two, so that one bit of a counter shows when they are over.
SETTLE_CLOCKS = 16
#: Clocks from the raster's enable to the registers of a fast core: a register at the root of the
#: enable tree, one for each block, and `ENABLE_LEAD` inside the block.
ENABLE_DELAY = 2 + ENABLE_LEAD


class Processor(wiring.Component):
    """Grey cells, the point stage and binary cells in a row, or the sweep in their place.

    A frame starts when `a` is valid and no write is waiting, and ends by itself. A stream carries
    rows in raster order, `lanes` pixels a beat, lane 0 in the low bits; each row starts a new beat.
    A pass takes a clock for each beat, one more row than the cells it goes through, and the
    pipeline's depth; `timing.pass_clocks` gives the count.

    Members
    -------
    a, b, o:
        The image streams. `b` is read only if the `use_b` setting says so.
    write:
        Register writes. They wait while a frame is under way, so settings never change inside one.
    status:
        The status registers as wires. A frame's results hold until the next frame starts.
    read_address, read_data:
        The identity and status registers, with a latency of `READ_LATENCY` clocks.

    A reset abandons the frame under way and keeps the settings. Hold it for eight clocks.
    """

    def __init__(self, core: Core) -> None:
        self.core, self.registers = core, register_map(core)
        super().__init__(
            {
                "a": In(stream.Signature(core.beat_width)),
                "b": In(stream.Signature(core.beat_width)),
                "o": Out(stream.Signature(core.beat_width)),
                "write": In(stream.Signature(write_layout(self.registers))),
                "status": Out(Fields(self.registers.status)),
                "read_address": In(self.registers.address_width),
                "read_data": Out(WORD),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        core, registers, status = self.core, self.registers, self.status
        settings = self._settings(m)
        flow = settings[registers.flow]
        sweeping = self._far(m, flow.sweep) if core.has("recursive") else Const(0)

        m.submodules.raster = raster = Raster(core)
        m.submodules.outlet = outlet = PipelineExit(core)
        wiring.connect(m, wiring.flipped(self.a), raster.a)
        wiring.connect(m, wiring.flipped(self.b), raster.b)
        wiring.connect(m, outlet.o, wiring.flipped(self.o))
        wiring.connect(m, settings[registers.frame], raster.frame)
        running, clear = self._control(m, outlet)
        room = running & outlet.room
        if core.fast:
            room = Signal()
            m.d.sync += room.eq(running & outlet.room & ~outlet.ended)
        m.d.comb += [
            raster.use_b.eq(self._far(m, flow.use_b)),
            raster.sweep.eq(self._far(m, sweeping)),
            raster.running.eq(running),
            raster.room.eq(room),
        ]

        # On a fast core the beat is delayed for as long as its clock enable takes to reach the
        # first registers. Branches that the pass does not use get no enable.
        enable = self._far(m, raster.enable)
        tags = Tags(*(self._far(m, tag, ENABLE_DELAY) for tag in Tags.of(raster.o)))
        streams = [self._far(m, plane, ENABLE_DELAY) for plane in raster.o.planes]
        point, bank = self._chain(m, settings, enable, sweeping, tags, streams, clear)
        m.submodules.output_mux = mux = OutputMux(core)
        Tags.of(point.o).drive(m, mux.grey, [point.foreground])
        wiring.connect(m, bank.o, mux.binary)
        wiring.connect(m, mux.o, outlet.i)
        m.d.comb += [
            mux.enable.eq(self._far(m, enable)),
            mux.use_binary.eq(self._far(m, flow.binary & ~sweeping)),
            mux.binary_result.eq(bank.selected),
            outlet.enable.eq(self._far(m, enable)),
            outlet.selected.eq(mux.selected),
        ]
        if core.has("recursive"):
            m.submodules.sweep = sweep = Sweep(core)
            wiring.connect(m, flow, sweep.settings)
            tags.drive(m, sweep.i, streams)
            m.d.comb += [
                raster.backward.eq(self._far(m, flow.backward)),
                sweep.enable.eq(self._far(m, enable & sweeping)),
                sweep.clear.eq(self._far(m, clear, 2)),
                sweep.first_odd.eq(
                    self._far(m, flow.backward & settings[registers.frame].height[0])
                ),
                status.sweep_changed.eq(self._far(m, sweep.changed, 2)),
                mux.use_sweep.eq(self._far(m, sweeping)),
            ]
            wiring.connect(m, sweep.o, mux.sweep)

        watched = Cat(settings[block].watch for block in (*registers.grey, *registers.binary))
        unsettled = (Cat(status.grey_changed, status.binary_changed) & self._far(m, watched)).any()
        counted = {
            "area": list(outlet.ones),
            "volume": list(outlet.pixels),
            "cycles": [self._far(m, running)],
        }
        for name, lanes in counted.items():
            total = getattr(status, name)
            m.d.comb += total.eq(accumulate(m, lanes, len(total), clear, fast=core.fast))
        m.d.sync += status.unsettled.eq(unsettled | status.sweep_changed)
        m.d.comb += self.read_data.eq(read_word(m, registers, self.read_address, status))
        return m

    def _far(self, m: Module, value: Value, clocks: int = 1) -> Value:
        """A wire that crosses the chip, which on a fast core takes `clocks`."""
        return register_if(m, self.core.fast, value, clocks, keep=True)

    def _settings(self, m: Module) -> dict[Block, Settings]:
        """A bank of registers for each writable block, on one write bus."""
        write, en = Signal.like(self.write.payload, reset_less=True), Signal()
        m.d.sync += [write.eq(self.write.payload), en.eq(self.write.valid & self.write.ready)]
        settings = {}
        for block in self.registers:
            if block.writable:
                bank = Bank(block, self.registers, fast=self.core.fast)
                m.submodules[f"{block.name}_settings"] = bank
                m.d.comb += [
                    bank.write.eq(self._far(m, write.as_value(), 2)),
                    bank.en.eq(self._far(m, en, 2)),
                ]
                settings[block] = bank.o
        return settings

    def _control(self, m: Module, outlet: PipelineExit) -> tuple[Signal, Signal]:
        """`running`, and a pulse just before it that clears the results."""
        running, clear, busy = Signal(), Signal(), self.status.busy
        quiet = Signal(range(SETTLE_CLOCKS + 1))
        settled = quiet[-1]
        with m.If(running | clear | self.write.valid & ~busy):
            m.d.sync += quiet.eq(0)
        with m.Elif(~settled):
            m.d.sync += quiet.eq(quiet + 1)

        starts = ~busy & settled & self.a.valid & ~self.write.valid
        ends = settled & ~clear & ~running & outlet.empty
        m.d.comb += self.write.ready.eq(~busy)
        m.d.sync += [
            clear.eq(starts),
            running.eq(clear | running & ~outlet.ended),
            busy.eq(starts | busy & ~ends),
        ]
        return running, clear

    def _chain(
        self,
        m: Module,
        settings: dict[Block, Settings],
        enable: Value,
        sweeping: Value,
        tags: Tags,
        streams: list[Value],
        clear: Value,
    ) -> tuple[PointStage, BinaryBank]:
        """The grey cells, the point stage and the binary cells, with their line memories."""
        core, registers = self.core, self.registers
        flow = settings[registers.flow]
        cells = [GreyCell(core, kind=kind) for kind in core.kinds]
        m.submodules.point = point = PointStage(core)
        m.submodules.bank = bank = BinaryBank(core)
        front: list[GreyCell | PointStage] = [*cells, point]
        for part in front:
            m.d.comb += part.enable.eq(self._far(m, enable & ~sweeping))
        m.d.comb += bank.enable.eq(self._far(m, enable & ~sweeping & flow.binary))
        for port in (*(cell.clear for cell in cells), bank.clear):
            m.d.comb += port.eq(self._far(m, clear, 2))

        routes = (self._far(m, route) for route in numbered(flow, "route", core.planes))
        entry = [Mux(route, *streams[::-1]) for route in routes]
        tags.drive(m, cells[0].i, entry)
        for block, cell, following in zip(registers.grey, cells, front[1:], strict=True):
            m.submodules[block.name] = cell
            wiring.connect(m, settings[block], cell.settings)
            wiring.connect(m, cell.o, following.i)
        wiring.connect(m, settings[registers.point], point.settings)
        wiring.connect(m, point.o, bank.i)
        wiring.connect(m, settings[registers.logic], bank.logic)
        for block, port in zip(registers.binary, bank.cells, strict=True):
            wiring.connect(m, settings[block], port)
        m.d.comb += [
            bank.foreground.eq(point.foreground),
            bank.fill.eq(settings[registers.point].fill),
            self.status.grey_changed.eq(self._far(m, Cat(cell.changed for cell in cells), 2)),
            self.status.binary_changed.eq(self._far(m, bank.changed, 2)),
        ]

        # One memory wastes no part of a block RAM; several keep a fast core's wires short.
        lines = {f"grey{k}_line": (cell.line, cell.enable) for k, cell in enumerate(cells)}
        lines["binary_line"] = bank.line, bank.enable
        # Floorplans find this memory by its name, which is that of the register field.
        lines["side_line"] = bank.foreground_line, bank.enable
        groups = {name: [line] for name, line in lines.items()}
        for name, group in (groups if core.fast else {"line": list(lines.values())}).items():
            ports, enables = zip(*group, strict=True)
            serve_lines(m, ports, enables[0], beats=core.max_beats, fast=core.fast, name=name)
        return point, bank
