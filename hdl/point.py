"""The point stage, between the grey cells and the binary ones."""

from typing import Any

from amaranth import Cat, Module, Mux, Value
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out

from .binary_cell import BINARY_PLANES
from .cores import Core
from .pipeline import Beat, Nearby, Pipe, Tags, choose, exceeds, split
from .registers import PointOp, register_map
from .settings import Fields

__all__ = ["PointStage"]


class PointStage(wiring.Component):
    """Saturating arithmetic on two planes, then a table, then thresholds.

    Up to 6 bits deep the table also sees the second operand, which makes it any function of two
    planes. Latency is `latency` ticks, at a beat a tick. Memory is a table for each lane.

    Members
    -------
    o:
        Three binary planes: the result, plane 1 and plane 2, each against its level.
    side:
        The grey word that the binary result will select, aligned with `o`.
    """

    def __init__(self, core: Core) -> None:
        self._core = core
        self._before = 3 + 3 * core.fast
        self.latency = self._before + 1
        super().__init__(
            {
                "tick": In(1),
                "settings": In(Fields(register_map(core).point)),
                "i": In(Beat(lanes=core.lanes, depth=core.depth, planes=core.planes)),
                "o": Out(Beat(lanes=core.lanes, depth=1, planes=BINARY_PLANES)),
                "side": Out(core.beat_width),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        core = self._core
        pipe = Pipe(m, self.tick, fast=core.fast)
        bits, sides = [], []
        for lane in range(core.lanes):
            group, settings = pipe.fork(), Nearby(m, self.settings, fast=core.fast)
            planes = [split(plane, core.depth)[lane] for plane in self.i.planes]
            x = group.reg(planes[0], "x")
            y = group.reg(Mux(settings.use_plane, planes[1], settings.operand), "y")
            value = self._calculate(group, settings.op, x, y)
            result = self._look_up(m, group, lane, settings.use_table, value, y)
            carried = group.delay(Cat(planes[1], planes[2 % core.planes]), self._before)
            values = [result, *split(carried, core.depth)]
            levels = [getattr(settings, f"level{k}") for k in range(BINARY_PLANES)]
            bits.append([group.reg(exceeds(*pair)) for pair in zip(values, levels, strict=True)])
            sides.append(group.reg(choose(settings.side, [*values, settings.ink]), "side"))
        tags = pipe.tags(Tags.of(self.i), self.latency)
        tags.drive(m, self.o, [Cat(plane) for plane in zip(*bits, strict=True)])
        m.d.comb += self.side.eq(Cat(sides))
        return m

    def _calculate(self, pipe: Pipe, op: Value, x: Value, y: Value) -> Value:
        top = self._core.top
        total, down, up = pipe.cut(x + y), pipe.cut(x - y), pipe.cut((y - x)[:-1])
        less = down[-1]
        x, y = pipe.cut(x), pipe.cut(y)
        results = {
            PointOp.ADD: Mux(total[-1], top, total[:-1]),
            PointOp.SUBTRACT: Mux(less, 0, down[:-1]),
            PointOp.DISTANCE: Mux(less, up, down[:-1]),
            PointOp.MIN: Mux(less, x, y),
            PointOp.MAX: Mux(less, y, x),
            PointOp.AND: x & y,
            PointOp.OR: x | y,
            PointOp.XOR: x ^ y,
        }
        return pipe.reg(choose(op, [results[code] for code in PointOp]), "value")

    def _look_up(
        self, m: Module, pipe: Pipe, lane: int, used: Value, value: Value, y: Value
    ) -> Value:
        core = self._core
        load = Nearby(m, self.settings.table, fast=core.fast)
        table = memory.Memory(
            shape=core.depth, depth=core.table_entries, init=[], attrs={"no_rw_check": 1}
        )
        m.submodules[f"table{lane}"] = table
        write, read = table.write_port(), table.read_port()
        index = Cat(value, pipe.delay(y, 1 + core.fast)) if core.two_input_table else value
        m.d.comb += [
            write.addr.eq(load.index),
            write.data.eq(load.data),
            write.en.eq(load.en),
            read.addr.eq(index),
            read.en.eq(pipe.step),
        ]
        entry, value = pipe.cut(read.data, "entry"), pipe.delay(value, 1 + core.fast)
        return pipe.cut(Mux(used, entry, value), "result")
