"""How video lies on AXI4-Stream ports: the packing of pixels, and the side-band signals."""

from dataclasses import dataclass
from enum import StrEnum

from amaranth import Cat, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..common.errors import ParameterError

__all__ = ["Packing", "PortOptions", "Tlast"]


class Packing(StrEnum):
    """Where the pixels of a beat lie in `tdata`. The leftmost is always in the low bits."""

    #: Each pixel is padded to whole bytes, as in memory and in Intel's video IP.
    BYTES = "bytes"
    #: Pixels follow each other without a gap and only the beat is padded, as in AMD's video IP.
    TIGHT = "tight"


class Tlast(StrEnum):
    """What a packet is."""

    #: `tlast` ends each row and `tuser` starts a frame: AXI4-Stream video.
    ROW = "row"
    #: `tlast` ends the frame and there is no `tuser`: a general-purpose DMA.
    FRAME = "frame"


@dataclass(frozen=True, kw_only=True)
class PortOptions:
    """The form of a block's AXI ports. `packing` and `tlast` also take their values' names.

    Attributes
    ----------
    tkeep:
        Streams have `tkeep`: all ones on an output, ignored on an input. `Tlast.FRAME` implies
        it, because a DMA counts received bytes by it.
    platform_designer:
        AXI4-Lite has `awprot` and `arprot`, which are ignored, and an export includes a component
        description for Intel's Platform Designer.
    """

    packing: Packing = Packing.BYTES
    tlast: Tlast = Tlast.ROW
    tkeep: bool = False
    platform_designer: bool = False

    def __post_init__(self) -> None:
        for name, kind in (("packing", Packing), ("tlast", Tlast)):
            value = getattr(self, name)
            if value not in tuple(kind):
                raise ParameterError(f"{name} is {value!r}; give {' or '.join(kind)}")
            object.__setattr__(self, name, kind(value))
        object.__setattr__(self, "tkeep", self.tkeep or self.tlast is Tlast.FRAME)

    def pixel_bits(self, depth: int) -> int:
        """Bits from one pixel to the next in `tdata`."""
        return depth if self.packing is Packing.TIGHT else 8 * -(-depth // 8)

    def beat_bytes(self, depth: int, lanes: int) -> int:
        """Bytes in `tdata`."""
        return -(-self.pixel_bits(depth) * lanes // 8)

    def members(
        self, prefix: str, flow: wiring.Flow, *, depth: int, lanes: int
    ) -> dict[str, wiring.Member]:
        """The signals of one video stream, such as `s_axis_tdata`. `flow` is `In` or `Out`."""
        count = self.beat_bytes(depth, lanes)
        widths = {
            "tdata": 8 * count,
            "tkeep": count * self.tkeep,
            "tuser": int(self.tlast is Tlast.ROW),
            "tlast": 1,
            "tvalid": 1,
        }
        members = {f"{prefix}_{name}": flow(width) for name, width in widths.items() if width}
        return {**members, f"{prefix}_tready": Out(1) if flow == In else In(1)}

    def pixels(self, tdata: Value, *, depth: int, lanes: int) -> Value:
        """The bits of `tdata` that hold pixels, without padding. It can be read or assigned."""
        step = self.pixel_bits(depth)
        return Cat(tdata[lane * step :][:depth] for lane in range(lanes))
