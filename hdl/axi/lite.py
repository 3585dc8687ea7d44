"""The AXI4-Lite port."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import enum, wiring
from amaranth.lib.wiring import In, Out

from ..processor.registers import WORD
from .registers import STRIDE

__all__ = ["Access", "LitePort", "lite_members"]

_LOW_BITS = (STRIDE - 1).bit_length()


class _Response(enum.Enum, shape=2):  # type: ignore[call-arg]
    OKAY = 0
    SLVERR = 2


def lite_members(address_width: int) -> dict[str, wiring.Member]:
    """The signals of a 32-bit AXI4-Lite subordinate."""
    channels = {
        "aw": {"addr": address_width},
        "w": {"data": 8 * STRIDE, "strb": STRIDE},
        "b": {"resp": 2},
        "ar": {"addr": address_width},
        "r": {"data": 8 * STRIDE, "resp": 2},
    }
    members: dict[str, wiring.Member] = {}
    for channel, payload in channels.items():
        forth, back = (Out, In) if channel in ("b", "r") else (In, Out)
        members |= {channel + name: forth(width) for name, width in payload.items()}
        members |= {f"{channel}valid": forth(1), f"{channel}ready": back(1)}
    return members


class Access(wiring.Signature):
    """One read or write of a register word. The request is held from `begin` until `done`.

    Members
    -------
    mask:
        Which bits of `data` are written; 0 in a read.
    done:
        High for one clock, on which `result` and `refused` are valid.
    """

    def __init__(self, address_width: int, word: int = WORD) -> None:
        super().__init__(
            {
                "begin": Out(1),
                "write": Out(1),
                "address": Out(address_width),
                "data": Out(word),
                "mask": Out(word),
                "done": In(1),
                "result": In(word),
                "refused": In(1),
            }
        )


class LitePort(wiring.Component):
    """Turns AXI4-Lite transfers into accesses, one at a time. Every output is a register.

    Reads and writes alternate when both are waiting. A read response that the manager does not
    take blocks only further reads, and likewise for writes.
    """

    def __init__(self, address_width: int, word: int = WORD) -> None:
        access = Access(address_width - _LOW_BITS, word)
        self._bus = lite_members(address_width)
        super().__init__({**self._bus, "access": Out(access)})

    def connect_to(self, m: Module, block: wiring.Component) -> None:
        """Wire the bus to the `s_axil_*` ports of the block that this is part of."""
        for name, member in self._bus.items():
            outer, inner = getattr(block, f"s_axil_{name}"), getattr(self, name)
            m.d.comb += inner.eq(outer) if member.flow == In else outer.eq(inner)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        access, busy, word = self.access, Signal(), Signal(len(self.access.data))
        can_write = ~busy & self.awvalid & self.wvalid & ~self.bvalid
        can_read = ~busy & self.arvalid & ~self.rvalid
        writes = can_write & ~(can_read & access.write)
        reads = can_read & ~writes
        m.d.sync += [
            self.awready.eq(writes),
            self.arready.eq(reads),
            access.begin.eq(self.awready | self.arready),
            busy.eq(reads | writes | busy & ~access.done),
        ]
        m.d.comb += [self.wready.eq(self.awready), self.rdata.eq(word)]
        with m.If(self.awready):
            m.d.sync += [
                access.write.eq(1),
                access.address.eq(self.awaddr[_LOW_BITS:]),
                access.data.eq(self.wdata),
                access.mask.eq(Cat(lane.replicate(8) for lane in self.wstrb[: len(word) // 8])),
            ]
        with m.If(self.arready):
            m.d.sync += [
                access.write.eq(0),
                access.address.eq(self.araddr[_LOW_BITS:]),
                access.mask.eq(0),
            ]

        response = Mux(access.refused, _Response.SLVERR, _Response.OKAY)
        with m.If(access.done & access.write):
            m.d.sync += [self.bvalid.eq(1), self.bresp.eq(response)]
        with m.Elif(self.bready):
            m.d.sync += self.bvalid.eq(0)
        with m.If(access.done & ~access.write):
            m.d.sync += [self.rvalid.eq(1), self.rresp.eq(response), word.eq(access.result)]
        with m.Elif(self.rready):
            m.d.sync += self.rvalid.eq(0)
        return m
