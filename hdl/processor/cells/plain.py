"""The plain grey cell: flat erosion and dilation, in a fraction of a full cell's area."""

from amaranth import Mux, Value

from ...common.stages import Pipe
from ..cell_parameters import CellParameters
from ..flat import flat_extreme
from ..register_bank import Settings
from .kind import CellKind, Neighbourhood

__all__ = ["Plain"]


class Plain(CellKind):
    """The largest tap under `mask`, or with `invert` the smallest."""

    name = "plain"
    code = 1

    def offers(self, core: CellParameters) -> frozenset[str]:
        return frozenset({"extremes"})

    def compute(
        self, pipe: Pipe, core: CellParameters, pixels: Neighbourhood, settings: Settings
    ) -> Value:
        group = pipe.when(pixels.used)
        sup = flat_extreme(group, pixels.taps, pixels.edges, settings, settings.mask, largest=True)
        return pipe.fast_reg(sup ^ Mux(settings.invert, core.top, 0))
