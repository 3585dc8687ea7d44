"""The binary cell and the tables that wire cells together."""

from collections.abc import Sequence
from typing import Any

from amaranth import Cat, Module, Value
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out

from .cores import Core
from .counters import idempotence_register
from .line_delay import LinePort
from .pipeline import Beat, Pipe, Tags, route
from .registers import WORD, Border, register_map
from .settings import Fields
from .window import Window

__all__ = ["BINARY_PLANES", "BinaryCell", "apply_logic"]

BINARY_PLANES = 3


def apply_logic(logic: Value, inputs: Sequence[Value]) -> Value:
    """A truth table, applied in every lane of `inputs`."""
    lanes = range(len(inputs[0]))
    return Cat(logic.bit_select(Cat(word[lane] for word in inputs), 1) for lane in lanes)


class BinaryCell(wiring.Component):
    """Any function of a 3x3 binary window (Bonton, Dérutin, Gallice and Grouche, section 4).

    A 512-entry table maps the window of plane 0 to a bit; a 16-entry table combines that with the
    three planes; each outgoing plane is that result or an incoming plane. Cells are in series when
    the result takes plane 0, and in parallel when it is gathered in another plane.

    Latency is one row and `latency` ticks, at a beat a tick. Memory is four bits a column and a
    copy of the table for each lane. Outside the frame the window sees `outside`, or replicates.

    Members
    -------
    changed:
        The idempotence register: the result has differed from plane 0 since `clear`.
    """

    def __init__(self, core: Core) -> None:
        self._core = core
        shape = {"lanes": core.lanes, "depth": 1, "planes": BINARY_PLANES}
        self._window = Window(**shape, fill=True, fast=core.fast)
        self.latency = self._window.latency + 1 + 2 * core.fast
        super().__init__(
            {
                "tick": In(1),
                "clear": In(1),
                "settings": In(Fields(register_map(core).binary[0])),
                "i": In(Beat(**shape)),
                "o": Out(Beat(**shape)),
                "line": Out(LinePort(len(self._window.line.now))),
                "changed": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        settings, fast = self.settings, self._core.fast
        pipe = Pipe(m, self.tick, fast=fast)
        m.submodules.window = window = self._window
        wiring.connect(m, wiring.flipped(self.i), window.i)
        wiring.connect(m, wiring.flipped(self.line), window.line)
        m.d.comb += [
            window.tick.eq(self.tick),
            window.hex.eq(settings.hex),
            window.replicate.eq(settings.border == Border.REPLICATE),
            window.outside.eq(settings.outside),
        ]

        rule = Cat(self._look_up(m, pipe, lane) for lane in range(self._core.lanes))
        planes = [pipe.delay(plane, 1 + fast) for plane in window.o.planes]
        result = pipe.cut(apply_logic(settings.logic, [*planes, rule]), "result")
        planes = [pipe.cut(plane) for plane in planes]
        tags = pipe.tags(Tags.of(window.o), 1 + 2 * fast)

        tags.drive(m, self.o, route(settings, planes, result))
        changed = idempotence_register(m, planes[0] ^ result, tags, self.clear)
        m.d.comb += self.changed.eq(changed)
        return m

    def _look_up(self, m: Module, pipe: Pipe, lane: int) -> Value:
        table = memory.Memory(shape=WORD, depth=32, init=[], attrs={"no_rw_check": 1})
        m.submodules[f"rule{lane}"] = table
        write, read = table.write_port(), table.read_port()
        load = self.settings.table
        index = Cat(tap[lane] for tap in self._window.taps)
        m.d.comb += [
            write.addr.eq(load.index),
            write.data.eq(load.data),
            write.en.eq(load.en),
            read.addr.eq(index[4:]),
            read.en.eq(pipe.step),
        ]
        return pipe.cut(read.data.bit_select(pipe.reg(index[:4]), 1), "rule")
