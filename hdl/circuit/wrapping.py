"""The choices that shape a circuit's ports, and the names and registers that follow from them."""

from dataclasses import dataclass

from ..axi import Packing, PortOptions, Tlast
from ..axi.registers import STRIDE
from ..common.beats import MAX_HEIGHT
from ..common.errors import ParameterError
from ..common.mender import FAULTS
from .plan import ORDERS, Plan, check_order
from .sync import data_ports

#: The AXI4-Stream port of each video stream, named as on the processor's export.
STREAMS = {"f": "s_axis_a", "g": "s_axis_b", "o": "m_axis"}
RECORDS = "m_axis_records"

_HEIGHTS = range(1, MAX_HEIGHT + 1)


def _only(value: int) -> range:
    """A size that is built in may still be written, so that one driver serves every circuit."""
    return range(value, value + 1)


@dataclass(frozen=True)
class Register:
    """An AXI4-Lite register. A write outside `allowed` is refused; None makes it read-only."""

    address: int
    name: str
    reset: int
    allowed: range | None


@dataclass(frozen=True)
class Wrapping:
    """A plan with the choices that shape its ports.

    With `axi_lite`, the frame size and the settings are registers rather than inputs. `packing`,
    `tlast` and `tkeep` are as in `PortOptions`. `order` lists the channels of a colour pixel from
    the low bits up, and is the only choice that sync ports have.
    """

    plan: Plan
    axi_lite: bool = False
    packing: Packing = Packing.BYTES
    tlast: Tlast = Tlast.ROW
    tkeep: bool = False
    order: str = ORDERS[0]

    def __post_init__(self) -> None:
        check_order(self.order)
        packets = self.packets
        if self.plan.sync and (self.axi_lite or self.tkeep or packets):
            raise ParameterError(
                "sync ports have no AXI4-Lite, tlast or tkeep; leave those out, or use AXI ports"
            )

    @property
    def videos(self) -> dict[str, int]:
        """The bits of a pixel in each video stream."""
        return self.plan.inputs | {name: video.width for name, video in self.plan.outputs.items()}

    @property
    def streams(self) -> dict[str, str]:
        """The port that carries each video stream, or the prefix of its ports."""
        if self.plan.sync:
            return data_ports(self.plan)
        inputs = zip(self.plan.inputs, STREAMS.values(), strict=False)
        return dict(inputs) | {name: STREAMS["o"] + name[1:] for name in self.plan.outputs}

    @property
    def ports(self) -> PortOptions:
        return PortOptions(packing=self.packing, tlast=self.tlast, tkeep=self.tkeep)

    @property
    def packets(self) -> bool:
        """Whether a frame is one packet, with no `tuser`."""
        return self.ports.tlast is Tlast.FRAME

    def pitch(self, bits: int) -> int:
        """Bits of `tdata` from one lane to the next."""
        return bits if self.plan.sync else self.ports.pixel_bits(bits)

    def tdata_bits(self, bits: int) -> int:
        lanes = self.plan.lanes
        return bits * lanes if self.plan.sync else 8 * self.ports.beat_bytes(bits, lanes)

    @property
    def registers(self) -> list[Register]:
        plan = self.plan
        faults = len(FAULTS) * len(plan.inputs)
        mode = plan.timing
        entries = [
            ("busy", 0, None),
            ("faults", 0, range(1 << faults)),
            ("width", plan.max_width, _only(mode.width) if mode else range(1, plan.max_width + 1)),
            ("height", mode.height if mode else 1, _only(mode.height) if mode else _HEIGHTS),
        ]
        entries += [(port.signal_name, port.default, port.values) for port in plan.settings]
        entries += [(name, 0, range(2)) for name in plan.alarms]
        entries += [("overrun", 0, range(2))] * (plan.overrun is not None)
        return [Register(STRIDE * k, *entry) for k, entry in enumerate(entries)]

    @property
    def address_bits(self) -> int:
        return self.registers[-1].address.bit_length()
