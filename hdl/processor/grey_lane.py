"""What a grey cell computes for one pixel."""

from amaranth import Cat, Module, Mux
from amaranth.lib.wiring import In, Out

from ..common.fanout import Nearby
from ..common.logic import exceeds, split
from ..common.stages import Pipe, Pipelined
from .cells import CELL_KINDS, CellKind, Neighbourhood
from .cores import Core
from .crossbar import route
from .fields import Limit
from .register_bank import Fields
from .registers import grey_block
from .window import Edges

__all__ = ["GreyLane"]


class GreyLane(Pipelined):
    """One lane of a `GreyCell`: the function of its kind, the geodesic limit, then the crossbar.

    It takes a pixel on every enabled clock, and has no line memory.

    Members
    -------
    used, counted, taps, edges:
        See `Neighbourhood`.
    i, o:
        The pixel of each plane, before and after. With one plane, `o` is the result.
    differs:
        The result is not the incoming pixel of plane 0. It is aligned with `o`.
    """

    def __init__(self, core: Core, *, planes: int, kind: CellKind = CELL_KINDS["full"]) -> None:
        self._core, self._kind = core, kind
        super().__init__(
            {
                "settings": In(Fields(grey_block(core, kind))),
                "used": In(1),
                "counted": In(9),
                "taps": In(core.depth).array(9),
                "edges": In(Edges(1)),
                "i": In(core.depth).array(planes),
                "o": Out(core.depth).array(planes),
                "differs": Out(1),
            }
        )

    def build(self, m: Module) -> int:
        core = self._core
        settings = Nearby(m, self.settings, fast=core.fast)
        pipe = Pipe(m, self.enable, fast=core.fast)
        centre, *others = self.i
        pixels = Neighbourhood(self.taps, self.counted, self.edges, centre, self.used)
        result = self._kind.compute(pipe, core, pixels, settings)
        if len(result) != core.depth:
            raise TypeError(f"a {self._kind.name} cell gives {len(result)} bits, not {core.depth}")
        planes = [pipe.match(centre, result)]
        if others:
            planes += split(pipe.match(Cat(others), result), core.depth)

        if core.has("geodesic"):
            over = pipe.fast_reg(exceeds(result, planes[1]), "over")
            result, planes = pipe.fast_reg(result), [pipe.fast_reg(plane) for plane in planes]
            limited = Mux(over, settings.limit == Limit.MIN, settings.limit == Limit.MAX)
            result = pipe.reg(Mux(limited, planes[1], result), "result")
            planes = [pipe.reg(plane) for plane in planes]

        outgoing = route(settings, planes, result) if others else [result]
        outgoing = [pipe.fast_reg(plane) for plane in outgoing]
        m.d.comb += [port.eq(plane) for port, plane in zip(self.o, outgoing, strict=True)]
        m.d.comb += self.differs.eq(pipe.fast_reg(result != planes[0]))
        return pipe.age(outgoing[0])
