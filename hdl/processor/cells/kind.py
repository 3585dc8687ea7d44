"""What a kind of grey cell must define.

Every grey cell has the same window, geodesic limit, crossbar and idempotence register. Its kind
supplies the part in the middle, from nine taps to one pixel, and the registers that this reads.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

from amaranth import Value

from ...common.stages import Pipe
from ..cell_parameters import CellParameters
from ..fields import Field, Register
from ..register_bank import Settings
from ..window import EdgesPort

__all__ = ["CellKind", "Neighbourhood"]


class Neighbourhood(NamedTuple):
    """What one lane sees on a clock.

    Attributes
    ----------
    taps:
        The 3x3 pixels in raster order, complemented if the setting `invert` is on.
    counted:
        If the kind `fills_border`, a bit for each tap that takes part: it is in the mask, and the
        border rule does not ignore it.
    edges:
        If it does not, where the frame ends. `flat_extreme` applies the border rule from these.
    centre:
        The middle pixel, never complemented.
    used:
        Whether any outgoing plane takes the result. It does not change during a frame.
    """

    taps: Sequence[Value]
    counted: Value
    edges: EdgesPort
    centre: Value
    used: Value


class CellKind(ABC):
    """A kind of grey cell. It holds no state: each method is given the core."""

    #: What `Core.cell_kinds` calls it.
    name: str
    #: What the identity registers call it, from 0 to 15. Compiled programs store it.
    code: int

    def offers(self, core: CellParameters) -> frozenset[str]:
        """What the compiler may ask of the cell. By default, only steps that name this kind."""
        return frozenset({self.name})

    def fills_border(self, core: CellParameters) -> bool:
        """Whether the window must put the border's value into taps outside the frame."""
        return False

    def taps_in_use(self, core: CellParameters, settings: Settings) -> Value:
        """The mask from which `Neighbourhood.counted` is made."""
        return settings.mask

    def control_fields(self, core: CellParameters) -> Sequence[Field]:
        """Further fields of the `control` register. Bits 5, 6 and 9 to 15 are free."""
        return ()

    def registers(self, core: CellParameters, base: int) -> Sequence[Register]:
        """Further registers, at addresses from `base` + 4 to `base` + 31."""
        return ()

    @abstractmethod
    def compute(
        self, pipe: Pipe, core: CellParameters, pixels: Neighbourhood, settings: Settings
    ) -> Value:
        """One lane's result, `core.depth` bits wide, through any number of `pipe`'s registers.

        The cell counts those registers, and delays everything else to match.
        """
