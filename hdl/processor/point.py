"""The point stage, between the grey cells and the binary ones."""

from amaranth import Cat, Module, Mux, Value
from amaranth.lib import memory
from amaranth.lib.wiring import In, Out

from ..common.beats import Beat, Tags, pixel_layout
from ..common.fanout import Nearby
from ..common.logic import choose, exceeds, split
from ..common.stages import Pipe, Pipelined
from .binary_cell import BINARY_PLANES
from .cores import Core
from .fields import Foreground, PointOp
from .register_bank import Fields, numbered
from .registers import register_map

__all__ = ["PointStage"]


class PointStage(Pipelined):
    """Saturating arithmetic on two planes, then a table, then thresholds.

    Up to 6 bits deep the table also sees the second operand, which makes it any function of two
    planes. Latency is `latency` enabled clocks, at a beat on each. Memory is a table for each lane.

    Members
    -------
    o:
        Three binary planes: the result, plane 1 and plane 2, each against its level.
    foreground:
        Grey pixels, aligned with `o`: see `Foreground`. They are the output of a pass that skips
        the binary cells. In other passes they are the output where the binary result is set.
    """

    side = property(lambda self: self.foreground, doc="Another name of `foreground`.")

    def __init__(self, core: Core) -> None:
        self._core = core
        super().__init__(
            {
                "settings": In(Fields(register_map(core).point)),
                "i": In(Beat(lanes=core.lanes, depth=core.depth, planes=core.planes)),
                "o": Out(Beat(lanes=core.lanes, depth=1, planes=BINARY_PLANES)),
                "foreground": Out(pixel_layout(lanes=core.lanes, depth=core.depth)),
            }
        )

    def build(self, m: Module) -> int:
        core = self._core
        pipe = Pipe(m, self.enable, fast=core.fast)
        bits, foreground = [], []
        for lane in range(core.lanes):
            group, settings = pipe.fork(), Nearby(m, self.settings, fast=core.fast)
            planes = [plane[lane] for plane in self.i.planes]
            x = group.reg(planes[0], "x")
            y = group.reg(Mux(settings.use_plane, planes[1], settings.operand), "y")
            value = self._calculate(group, settings.op, x, y)
            result = self._look_up(m, group, lane, settings.use_table, value, y)
            carried = group.match(Cat(planes[1], planes[2 % core.planes]), result)
            values = [result, *split(carried, core.depth)]
            levels = numbered(settings, "level", BINARY_PLANES)
            bits.append([group.reg(exceeds(*pair)) for pair in zip(values, levels, strict=True)])
            options = [settings.ink if k == Foreground.CONSTANT else values[k] for k in Foreground]
            foreground.append(group.reg(choose(settings.side, options), "foreground"))
        tags = pipe.match_tags(Tags.of(self.i), foreground[0])
        tags.drive(m, self.o, [Cat(plane) for plane in zip(*bits, strict=True)])
        m.d.comb += self.foreground.eq(Cat(foreground))
        return pipe.age(foreground[0])

    def _calculate(self, pipe: Pipe, op: Value, x: Value, y: Value) -> Value:
        top = self._core.top
        total, down, up = pipe.fast_reg(x + y), pipe.fast_reg(x - y), pipe.fast_reg((y - x)[:-1])
        less = down[-1]
        x, y = pipe.fast_reg(x), pipe.fast_reg(y)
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
        index = Cat(value, pipe.match(y, value)) if core.two_input_table else value
        m.d.comb += [
            write.addr.eq(load.index),
            write.data.eq(load.data),
            write.en.eq(load.en),
        ]
        entry = pipe.fast_reg(pipe.read(read, index), "entry")
        return pipe.fast_reg(Mux(used, entry, pipe.match(value, entry)), "result")
