"""The register slice, which cuts every combinational path of a stream."""

from amaranth import Module, Mux, Signal, Value
from amaranth.hdl import ShapeLike
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out


class Slice(wiring.Component):
    """A register slice (skid buffer): a stream stage whose every output is a register.

    Latency is one clock, at one beat a clock. `ready_next` is what `i.ready` will be after the
    coming clock edge, for a source that keeps its clock enable in a register. Without `hold`, the
    payload of `o` may change while it is not valid, which takes a LUT out of a wide enable.
    """

    def __init__(self, shape: ShapeLike, *, hold: bool = True) -> None:
        self._hold = hold
        super().__init__(
            {
                "i": In(stream.Signature(shape)),
                "o": Out(stream.Signature(shape)),
                "ready_next": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        i, o = self.i, self.o
        word = Signal(len(Value.cast(i.payload)), reset_less=True)
        spare = Signal.like(word, name="spare")
        held = Signal()
        offered = held | i.valid & i.ready
        moves = o.ready | ~o.valid
        with m.If(i.ready):
            m.d.sync += spare.eq(i.payload)
        with m.If(moves):
            m.d.sync += o.valid.eq(offered)
        with m.If(moves & offered if self._hold else moves):
            m.d.sync += word.eq(Mux(held, spare, i.payload))
        # `ready` is not just the complement of `held`: both are low in reset.
        m.d.sync += [held.eq(offered & ~moves), i.ready.eq(self.ready_next)]
        m.d.comb += [o.payload.eq(word), self.ready_next.eq(~offered | moves)]
        return m
