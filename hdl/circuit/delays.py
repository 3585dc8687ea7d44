"""Delays of a few steps in registers, and of whole rows in block RAM."""

from collections.abc import Sequence

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import memory

from .plan import READ_LATENCY

__all__ = ["ShiftRegister", "row_memory"]

# Simulators shift a register of up to this many bits in one instruction.
_LONGEST_REGISTER = 64
# Amaranth's simulator overflows Python's stack on words of about 3,000 bits. This is 32 block RAMs.
_WIDEST_WORD = 32 * 36


class ShiftRegister:
    """A value at any number of steps' delay. Ask for taps with `[steps]`, then call `build`.

    It is as long as its furthest tap, and all taps share it. With `ones` it starts full of ones.
    """

    def __init__(self, source: Value, name: str, *, ones: bool = False) -> None:
        self._name, self._taps, self._ones = name, {0: source}, ones

    def __getitem__(self, steps: int) -> Value:
        assert steps >= 0, "a stage reads a value before it exists"
        if steps not in self._taps:
            self._taps[steps] = Signal(len(self._taps[0]), name=f"{self._name}_d{steps}")
        return self._taps[steps]

    def build(self, m: Module, enable: Value) -> list[Signal]:
        """Add the registers to `m`, and return them."""
        source, length = self._taps[0], max(self._taps)
        width, registers = len(source), []
        each = max(_LONGEST_REGISTER // width, 1)
        for first in range(0, length, each):
            count = min(each, length - first)
            name = f"{self._name}_delay{f'_{first // each + 1}' if first else ''}"
            init = (1 << width * count) - 1 if self._ones else 0
            registers.append(line := Signal(width * count, name=name, init=init, reset_less=True))
            with m.If(enable):
                m.d.sync += line.eq(Cat(source, line[:-width]))
            for steps, tap in self._taps.items():
                if first < steps <= first + count:
                    m.d.comb += tap.eq(line.word_select(steps - first - 1, width))
            source = line[-width:]
        return registers


def row_memory(
    rows: Sequence[tuple[Value, Signal]], *, beats: int, enable: Value, wrap: Value, clear: Value
) -> Module:
    """One memory that delays each pair's first value by a row, and gives it as the second.

    `wrap` is high on the last step of a row, and `clear` between frames. A row is the same number
    of steps everywhere in the pipeline, so all the delays can share one address. Packing them
    into one word leaves no bit of a block RAM unused.
    """
    m = Module()
    now, late = Cat(pair[0] for pair in rows), Cat(pair[1] for pair in rows)

    address = Signal(range(beats), reset_less=True)
    with m.If(clear | enable & wrap):
        m.d.sync += address.eq(0)
    with m.Elif(enable):
        m.d.sync += address.eq(address + 1)
    # Writing trails reading by the read's own latency, which makes the delay exactly one row.
    earlier = ShiftRegister(address, "address")
    outputs = []
    for k, low in enumerate(range(0, len(now), _WIDEST_WORD)):
        part = now[low : low + _WIDEST_WORD]
        ram = memory.Memory(shape=len(part), depth=beats, init=[], attrs={"no_rw_check": 1})
        m.submodules[f"ram_{k + 1}" if k else "ram"] = ram
        write = ram.write_port()
        read = ram.read_port()
        m.d.comb += [
            read.addr.eq(address),
            read.en.eq(enable),
            write.addr.eq(earlier[READ_LATENCY]),
            write.en.eq(enable),
            write.data.eq(part),
        ]
        outputs.append(read.data)
    earlier.build(m, enable)

    # A block RAM's output is slow, so a register follows it at once.
    word = Signal(len(now), reset_less=True)
    with m.If(enable):
        m.d.sync += word.eq(Cat(outputs))
    m.d.comb += late.eq(word)
    return m
