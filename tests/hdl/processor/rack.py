"""Every block under test, side by side in one design, so that one build serves them all."""

from typing import NamedTuple

from amaranth import ClockDomain, DomainRenamer, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from morphpipe.hdl import Core, StreamCell, register_map
from morphpipe.hdl.processor.binary_bank import BinaryBank
from morphpipe.hdl.processor.binary_cell import BinaryCell
from morphpipe.hdl.processor.counters import accumulate
from morphpipe.hdl.processor.grey_cell import GreyCell
from morphpipe.hdl.processor.line_delay import LineDelay, serve_lines
from morphpipe.hdl.processor.point import PointStage
from morphpipe.hdl.processor.register_bank import Bank
from morphpipe.hdl.processor.sweep import Sweep
from morphpipe.hdl.processor.window import Window

_LINES = ("line", "foreground_line")


class Counter(wiring.Component):
    def __init__(self, core):
        self._fast = core.fast
        lanes = In(core.depth).array(core.lanes)
        super().__init__({"clear": In(1), "lanes": lanes, "total": Out(core.depth + 9)})

    def elaborate(self, platform):
        m = Module()
        total = accumulate(m, self.lanes, len(self.total), self.clear, fast=self._fast)
        m.d.comb += self.total.eq(total)
        return m


class FullLine(wiring.Component):
    """Counts through every word of a line memory. It checks itself, as rows may be long."""

    def __init__(self, core):
        self._line = LineDelay(width=core.depth, beats=1 << core.depth, fast=False)
        self.latency = self._line.latency
        super().__init__({"right": Out(core.depth + 2)})

    def elaborate(self, platform):
        m = Module()
        m.submodules.line = line = self._line
        column, wrapped = Signal.like(line.i), Signal()
        m.d.sync += [column.eq(column + 1), wrapped.eq(wrapped | column.all())]
        m.d.comb += [line.enable.eq(1), line.i.eq(column)]
        m.d.comb += [line.read_wrap.eq(column == 0), line.write_wrap.eq(column == 1)]
        with m.If(wrapped & (line.o == (column + 2 - line.latency)[: len(column)])):
            m.d.sync += self.right.eq(self.right + 1)
        with m.Else():
            m.d.sync += self.right.eq(0)
        return m


def _window(core, fill):
    return Window(lanes=core.lanes, depth=core.depth, planes=core.planes, fill=fill, fast=core.fast)


_MAKERS = {
    "line": lambda c: LineDelay(width=c.beat_width, beats=c.max_beats, fast=c.fast),
    "full_line": FullLine,
    "window": lambda c: _window(c, fill=True),
    "raw_window": lambda c: _window(c, fill=False),
    "binary": BinaryCell,
    "bank": BinaryBank,
    "grey": GreyCell,
    "sweep": Sweep,
    "point": PointStage,
    "stream": lambda c: StreamCell(
        depth=c.depth, lanes=c.lanes, max_width=c.max_width, features=c.features
    ),
    "counter": Counter,
    "settings": lambda c: Bank(register_map(c).point, register_map(c), fast=c.fast),
}


class Slot(NamedTuple):
    kind: str
    core: Core

    def make(self):
        return _MAKERS[self.kind](self.core)


def _slot(kind, lanes, depth, fast, max_width=16, **options):
    core = Core(lanes=lanes, depth=depth, fast=fast, max_width=max_width, **options)
    return f"{kind}_{lanes}x{depth}{'_fast' * fast}", Slot(kind, core)


_FLAT = ("thinning", "geodesic")

#: Names are the kind, lanes x depth, and whether the block is fast.
SLOTS = dict(
    [
        _slot("line", 1, 5, False, 16),
        _slot("line", 8, 15, True, 72),
        *(_slot("full_line", 1, address_bits, False) for address_bits in range(2, 16)),
        _slot("window", 1, 11, False, 9, planes=2),
        _slot("window", 4, 3, True, 32),
        _slot("raw_window", 2, 12, False, 15),
        _slot("binary", 1, 1, True, 8),
        _slot("binary", 8, 1, False, 41),
        _slot("bank", 2, 9, False, binary_cells=3),
        _slot("bank", 4, 2, True, 19, binary_cells=2),
        _slot("grey", 1, 6, False, planes=2, features=_FLAT),
        _slot("grey", 2, 13, True, features=_FLAT),
        _slot("grey", 4, 1, True, 21, planes=2, features=()),
        _slot("grey", 1, 16, True, 7),
        _slot("grey", 2, 3, False, 12),
        _slot("grey", 1, 5, True, 5, features=("rank",)),
        _slot("grey", 1, 2, False, 4, planes=2, features=("weights",)),
        _slot("sweep", 1, 14, False, 33),
        _slot("sweep", 4, 1, False, 128),
        _slot("sweep", 8, 4, True, 270),
        _slot("point", 1, 6, False, planes=2),
        _slot("point", 2, 10, True),
        _slot("point", 8, 1, True),
        _slot("stream", 1, 8, False, features=()),
        _slot("stream", 2, 7, False, 11, features=("thinning",)),
        _slot("counter", 1, 1, False),
        _slot("counter", 8, 16, True),
        _slot("settings", 1, 6, False),
        _slot("settings", 1, 12, True),
    ]
)


class Rack(wiring.Component):
    """The ports of each block under its name, with a clock of its own and its line memory."""

    def __init__(self):
        self._blocks = {name: slot.make() for name, slot in SLOTS.items()}
        members = {}
        for name, block in self._blocks.items():
            ports = {k: port for k, port in block.signature.members.items() if k not in _LINES}
            members[name] = Out(wiring.Signature({"clk": In(1), "rst": In(1), **ports}))
        super().__init__(members)

    def elaborate(self, platform):
        m = Module()
        for name, block in self._blocks.items():
            core, outer, inner = SLOTS[name].core, getattr(self, name), Module()
            domain = ClockDomain(name, local=True)
            m.domains += domain
            m.d.comb += [domain.clk.eq(outer.clk), domain.rst.eq(outer.rst)]
            inner.submodules.block = block
            if lines := [getattr(block, line) for line in _LINES if hasattr(block, line)]:
                serve_lines(inner, lines, block.enable, beats=core.max_beats, fast=core.fast)
            m.submodules[name] = DomainRenamer(name)(inner)
            wires = {path: wire for path, _, wire in outer.signature.flatten(outer)}
            for path, member, port in block.signature.flatten(block):
                if path in wires:
                    m.d.comb += port.eq(wires[path]) if member.flow == In else wires[path].eq(port)
        return m
