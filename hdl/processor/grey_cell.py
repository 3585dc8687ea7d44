"""The grey cell: a window, and a lane of logic for each pixel of a beat."""

from amaranth import Cat, Const, Module, Mux, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..common.beats import Beat, Tags
from ..common.errors import ParameterError
from ..common.fanout import register_if
from ..common.logic import is_one_of
from ..common.stages import Pipe, Pipelined
from .cells import CELL_KINDS, CellKind
from .cores import Core
from .counters import idempotence_register
from .crossbar import takes_result
from .fields import Border
from .grey_lane import GreyLane
from .line_delay import LinePort
from .register_bank import Fields
from .registers import grey_block
from .window import Window, hex_shift

__all__ = ["GreyCell"]


class GreyCell(Pipelined):
    """One 3x3 or hexagonal step on plane 0.

    The cell's `kind` turns the window into a result. If the core has "geodesic", that is then
    limited by plane 1. Each outgoing plane is the result or one of the incoming planes.

    Latency is one row and `latency` enabled clocks, at a beat on each. Memory is two rows of
    plane 0 and one of each other plane. Taps outside the frame are ignored, constant or
    replicated, as the setting `border` says.

    Parameters
    ----------
    core:
        Gives lanes, depth, planes and features.
    alone:
        Carry plane 0 only, and give the result in its place.
    kind:
        One of `CELL_KINDS`.

    Members
    -------
    settings:
        The cell's block of the register map.
    i, o:
        The incoming and outgoing beats.
    line:
        The cell's line memory, for `serve_lines`.
    clear, changed:
        The idempotence register: the result has differed from plane 0 since `clear`. It stays
        clear while no outgoing plane takes the result.
    """

    def __init__(
        self, core: Core, *, alone: bool = False, kind: CellKind = CELL_KINDS["full"]
    ) -> None:
        if alone and core.has("geodesic"):
            raise ParameterError("a cell alone has no second plane; leave out the geodesic feature")
        self._core, self._kind = core, kind
        shape = {"lanes": core.lanes, "depth": core.depth, "planes": 1 if alone else core.planes}
        self._window = Window(**shape, fill=kind.fills_border(core), fast=core.fast)
        super().__init__(
            {
                "clear": In(1),
                "settings": In(Fields(grey_block(core, kind))),
                "i": In(Beat(**shape)),
                "o": Out(Beat(**shape)),
                "line": Out(LinePort(len(self._window.line.now))),
                "changed": Out(1),
            }
        )

    def build(self, m: Module) -> int:
        core, settings, planes = self._core, self.settings, len(self.i.planes)
        m.submodules.window = window = self._window
        wiring.connect(m, wiring.flipped(self.i), window.i)
        wiring.connect(m, wiring.flipped(self.line), window.line)
        m.d.comb += [
            window.enable.eq(self.enable),
            window.hex.eq(settings.hex),
            window.invert.eq(settings.invert),
            window.replicate.eq(is_one_of(settings.border, Border.REPLICATE)),
            window.outside.eq(settings.outside),
        ]

        pipe = Pipe(m, self.enable, fast=core.fast)
        used = takes_result(settings, planes) if planes > 1 else Const(1)
        used = register_if(m, core.fast, used, keep=True)
        lanes = [GreyLane(core, planes=planes, kind=self._kind) for _ in range(core.lanes)]
        for k, lane in enumerate(lanes):
            m.submodules[f"lane{k}"] = lane
            wiring.connect(m, wiring.flipped(settings), lane.settings)
            words = zip((*lane.taps, *lane.i), (*window.taps, *window.o.planes), strict=True)
            m.d.comb += [port.eq(pixels[k]) for port, pixels in words]
            m.d.comb += [
                lane.enable.eq(self.enable),
                lane.used.eq(used),
                lane.counted.eq(self._counted(pipe, k)),
                lane.edges.above.eq(window.edges.above),
                lane.edges.below.eq(window.edges.below),
                lane.edges.left.eq(window.edges.left[k]),
                lane.edges.right.eq(window.edges.right[k]),
                lane.edges.shifted.eq(window.edges.shifted),
            ]

        tags = pipe.tags(Tags.of(window.o), lanes[0].latency)
        tags.drive(m, self.o, [Cat(p) for p in zip(*(lane.o for lane in lanes), strict=True)])
        differs = Mux(used, Cat(lane.differs for lane in lanes), 0)
        m.d.comb += self.changed.eq(idempotence_register(m, differs, tags, self.clear))
        return window.latency + lanes[0].latency

    def _counted(self, pipe: Pipe, lane: int) -> Value:
        """Which of a lane's taps take part, if the window fills the border."""
        if not self._kind.fills_border(self._core):
            return Const(0)
        edges, mask = self._window.edges, self._kind.taps_in_use(self._core, self.settings)
        rows = (edges.above, Const(1), edges.below)
        columns = (edges.left[lane], Const(1), edges.right[lane])
        inside = hex_shift([row & column for row in rows for column in columns], edges.shifted)
        counted = Mux(self.settings.border == Border.IGNORE, mask & Cat(inside), mask)
        return pipe.fast_reg(counted, "counted")
