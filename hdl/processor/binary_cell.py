"""The binary cell and the tables that wire cells together."""

from collections.abc import Sequence

from amaranth import Cat, Module, Value
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out

from ..common.beats import Beat, Tags
from ..common.stages import Pipe, Pipelined
from .cores import Core
from .counters import idempotence_register
from .crossbar import route
from .fields import WORD, Border
from .line_delay import LinePort
from .register_bank import Fields
from .registers import register_map
from .window import Window

__all__ = ["BINARY_PLANES", "BinaryCell", "apply_logic"]

BINARY_PLANES = 3


def apply_logic(logic: Value, inputs: Sequence[Value]) -> Value:
    """A truth table, applied in every lane of `inputs`."""
    lanes = zip(*map(Value.cast, inputs), strict=True)
    return Cat(logic.bit_select(Cat(bits), 1) for bits in lanes)


class BinaryCell(Pipelined):
    """Any function of a 3x3 binary window (Bonton, Dérutin, Gallice and Grouche, section 4).

    A 512-entry table maps the window of plane 0 to a bit; a 16-entry table combines that with the
    three planes; each outgoing plane is that result or an incoming plane. Cells are in series when
    the result takes plane 0, and in parallel when it is gathered in another plane.

    Latency is one row and `latency` enabled clocks, at a beat on each. Memory is four bits a column
    and a copy of the table for each lane. Outside the frame the window sees `outside`, or repeats
    the nearest pixel.

    Members
    -------
    settings, i, o, line:
        As in `GreyCell`, with planes one bit deep.
    clear, changed:
        The idempotence register: the result has differed from plane 0 since `clear`.
    """

    def __init__(self, core: Core) -> None:
        self._core = core
        shape = {"lanes": core.lanes, "depth": 1, "planes": BINARY_PLANES}
        self._window = Window(**shape, fill=True, fast=core.fast)
        super().__init__(
            {
                "clear": In(1),
                "settings": In(Fields(register_map(core).binary[0])),
                "i": In(Beat(**shape)),
                "o": Out(Beat(**shape)),
                "line": Out(LinePort(len(self._window.line.now))),
                "changed": Out(1),
            }
        )

    def build(self, m: Module) -> int:
        settings, fast = self.settings, self._core.fast
        pipe = Pipe(m, self.enable, fast=fast)
        m.submodules.window = window = self._window
        wiring.connect(m, wiring.flipped(self.i), window.i)
        wiring.connect(m, wiring.flipped(self.line), window.line)
        m.d.comb += [
            window.enable.eq(self.enable),
            window.hex.eq(settings.hex),
            window.replicate.eq(settings.border == Border.REPLICATE),
            window.outside.eq(settings.outside),
        ]

        rule = Cat(self._look_up(m, pipe, lane) for lane in range(self._core.lanes))
        planes = [pipe.match(plane, rule) for plane in window.o.planes]
        result = pipe.fast_reg(apply_logic(settings.logic, [*planes, rule]), "result")
        planes = [pipe.fast_reg(plane) for plane in planes]
        tags = pipe.match_tags(Tags.of(window.o), result)

        tags.drive(m, self.o, route(settings, planes, result))
        changed = idempotence_register(m, planes[0] ^ result, tags, self.clear)
        m.d.comb += self.changed.eq(changed)
        return window.latency + pipe.age(result)

    def _look_up(self, m: Module, pipe: Pipe, lane: int) -> Value:
        """The rule's bit for a lane's window: five taps pick a word, and four a bit of it."""
        table = memory.Memory(shape=WORD, depth=32, init=[], attrs={"no_rw_check": 1})
        m.submodules[f"rule{lane}"] = table
        write, read = table.write_port(), table.read_port()
        load = self.settings.table
        index = Cat(tap[lane] for tap in self._window.taps)
        m.d.comb += [
            write.addr.eq(load.index),
            write.data.eq(load.data),
            write.en.eq(load.en),
        ]
        word = pipe.read(read, index[4:])
        return pipe.fast_reg(word.bit_select(pipe.reg(index[:4]), 1), "rule")
