"""A FIFO for high clock rates."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.build import Platform
from amaranth.lib import memory, stream, wiring
from amaranth.lib.wiring import In, Out

from ..common.fanout import local_copy
from ..common.logic import split

__all__ = ["Queue", "thermometer"]

# Bits that share a pair of address counters.
_SLICE = 16


def thermometer(m: Module, length: int, up: Value, down: Value) -> Signal:
    """An up/down counter in thermometer code: bit n says that the count exceeds n."""
    level = Signal(length)
    with m.If(up ^ down):
        m.d.sync += level.eq(Mux(up, Cat(1, level), level[1:]))
    return level


class Queue(wiring.Component):
    """`DEPTH` words of LUT RAM, then two output registers that are used alternately.

    The input has no back-pressure: the sender must count the free entries. `o.ready` reaches
    only a few flip-flops, whatever the width. Latency is three clocks, throughput a word a clock.
    """

    DEPTH = 32

    def __init__(self, width: int) -> None:
        super().__init__(
            {
                "i": In(stream.Signature(width, always_ready=True)),
                "o": Out(stream.Signature(width)),
            }
        )

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        pushed, moves, leaves = Signal(), Signal(), Signal()
        stored = thermometer(m, self.DEPTH, pushed, moves)
        shown = thermometer(m, 2, moves, leaves)
        m.d.sync += pushed.eq(self.i.valid)
        m.d.comb += [
            moves.eq(stored[0] & ~shown[1]),
            leaves.eq(shown[0] & self.o.ready),
            self.o.valid.eq(shown[0]),
        ]
        head = Cat(self._slice(m, part, moves) for part in split(self.i.payload, _SLICE))

        # A free register loads on every clock, so its enable comes straight from a flip-flop.
        filling, showing = Signal(), Signal()
        m.d.sync += [filling.eq(filling ^ moves), showing.eq(showing ^ leaves)]
        registers = [Signal.like(head, name=f"shown{k}", reset_less=True) for k in range(2)]
        for k, register in enumerate(registers):
            free = Signal(init=1)
            m.d.sync += free.eq(Mux(free, ~(moves & (filling == k)), leaves & (showing == k)))
            with m.If(free):
                m.d.sync += register.eq(head)
        m.d.comb += self.o.payload.eq(Mux(showing, registers[1], registers[0]))
        return m

    def _slice(self, m: Module, word: Value, moves: Value) -> Value:
        ram = memory.Memory(
            shape=len(word), depth=self.DEPTH, init=[], attrs={"ram_style": "distributed"}
        )
        m.submodules += ram
        write, read = ram.write_port(), ram.read_port(domain="comb")
        enable, tail, head = Signal(), Signal(range(self.DEPTH)), Signal(range(self.DEPTH))
        m.d.sync += enable.eq(self.i.valid)
        with m.If(enable):
            m.d.sync += tail.eq(tail + 1)
        with m.If(moves):
            m.d.sync += head.eq(head + 1)
        m.d.comb += [
            write.addr.eq(tail),
            write.data.eq(local_copy(m, word)),
            write.en.eq(enable),
            read.addr.eq(head),
        ]
        return read.data
