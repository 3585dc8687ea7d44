"""Block RAM that a pipeline can read back straight after writing it."""

from typing import Any

from amaranth import Module, Mux, Shape, ShapeLike, Signal, Value, ValueLike
from amaranth.lib import memory, stream, wiring
from amaranth.lib.wiring import In, Out

__all__ = ["BypassedRam", "Stack", "block_ram", "delayed"]


def delayed(m: Module, value: ValueLike, clocks: int = 1, name: str = "delayed") -> Signal:
    """`value` after `clocks` pipeline registers, which have no reset."""
    assert clocks >= 1
    for _ in range(clocks):
        register = Signal.like(value, name=name, reset_less=True)
        m.d.sync += register.eq(value)
        value = register
    return register


def pipelined(m: Module, value: ValueLike, clocks: int = 1, name: str = "stage") -> Any:
    """`value` after `clocks` pipeline registers, or none, which a reset clears."""
    for _ in range(clocks):
        register = Signal.like(value, name=name, reset_less=False)
        m.d.sync += register.eq(value)
        value = register
    return value


def block_ram(m: Module, width: int, depth: int) -> tuple[memory.WritePort, memory.ReadPort]:
    """A RAM whose user ignores what is read from an address while it is being written."""
    m.submodules.ram = ram = memory.Memory(
        shape=width, depth=depth, init=[], attrs={"no_rw_check": 1}
    )
    return ram.write_port(), ram.read_port()


class BypassedRam(wiring.Component):
    """A RAM whose output register also shows the writes made while the read was under way.

    Members
    -------
    read_address, read_enable:
        `LATENCY` clocks later, `read_data` is the word with every write of earlier clocks
        applied. It is 0 if `read_enable` was low.
    """

    LATENCY = 2

    def __init__(self, shape: ShapeLike, depth: int) -> None:
        self._width, self._depth = Shape.cast(shape).width, depth
        super().__init__(
            {
                "read_enable": In(1),
                "read_address": In(range(depth)),
                "read_data": Out(shape),
                "write_enable": In(1),
                "write_address": In(range(depth)),
                "write_data": In(shape),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        write, read = block_ram(m, self._width, self._depth)
        m.d.comb += [
            write.en.eq(self.write_enable),
            write.addr.eq(self.write_address),
            write.data.eq(self.write_data),
            read.addr.eq(self.read_address),
        ]
        collided = delayed(m, write.en & (write.addr == read.addr), name="collided")
        word = Mux(collided, delayed(m, write.data, name="written"), read.data)
        overtaken = write.en & (write.addr == delayed(m, read.addr, name="address"))
        wanted = delayed(m, self.read_enable, name="wanted")
        newest = Mux(wanted, Mux(overtaken, write.data, word), 0)
        m.d.comb += self.read_data.eq(delayed(m, newest, name="word"))
        return m


class Stack(wiring.Component):
    """A stack in block RAM, with a copy of its top entry in a register.

    `push` and `pop` may not be high together, nor `pop` on two clocks in a row unless the stack is
    `dense`. The entries lie on a ring, so a stack that was left unbalanced needs no clearing.
    """

    def __init__(self, shape: ShapeLike, depth: int, *, dense: bool = False) -> None:
        self._width, self._dense = Shape.cast(shape).width, dense
        # At least four entries, so that the write and the reads below it never share one.
        self._address_bits = max((depth - 1).bit_length(), 2)
        super().__init__({"push": In(1), "pop": In(1), "entry": In(shape), "top": Out(shape)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        write, read = block_ram(m, self._width, 1 << self._address_bits)
        free, top = Signal(self._address_bits), Signal(self._width, reset_less=True)
        with m.If(self.push):
            m.d.sync += [top.eq(Value.cast(self.entry)), free.eq(free + 1)]
        with m.Elif(self.pop):
            m.d.sync += [top.eq(read.data), free.eq(free - 1)]
        under = Mux(self.pop, free - 3, free - 2) if self._dense else free - 2
        m.d.comb += [
            write.en.eq(self.push),
            write.addr.eq(free),
            write.data.eq(self.entry),
            # The entry under the next clock's top, ready for a pop.
            read.addr.eq(Mux(self.push, free - 1, under)),
            self.top.eq(top),
        ]
        return m


class Fifo(wiring.Component):
    """A queue of at least `depth` words in block RAM. `i.ready` is a register.

    Latency is two clocks, and throughput a word a clock.
    """

    # Words that can still arrive after the level has been seen to be high.
    _SLACK = 4

    def __init__(self, shape: ShapeLike, depth: int) -> None:
        self._width = Shape.cast(shape).width
        self._address_bits = (depth + 2 * self._SLACK - 1).bit_length()
        super().__init__({"i": In(stream.Signature(shape)), "o": Out(stream.Signature(shape))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        i, o, words = self.i, self.o, 1 << self._address_bits
        write, read = block_ram(m, self._width, words)
        head, tail = Signal(self._address_bits), Signal(self._address_bits)
        level = (tail - head)[: self._address_bits]
        m.d.comb += [
            write.en.eq(i.valid & i.ready),
            write.addr.eq(tail),
            write.data.eq(i.payload),
            read.en.eq(o.ready | ~o.valid),
            read.addr.eq(head),
            o.payload.eq(read.data),
        ]
        m.d.sync += i.ready.eq(level < words - self._SLACK)
        with m.If(write.en):
            m.d.sync += tail.eq(tail + 1)
        with m.If(read.en):
            m.d.sync += o.valid.eq(head != tail)
            with m.If(head != tail):
                m.d.sync += head.eq(head + 1)
        return m
