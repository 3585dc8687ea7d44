"""The register map in hardware: banks of settings, and the multiplexer that reads results."""

from collections.abc import Mapping
from typing import Protocol

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..common.fanout import register_if
from ..common.logic import tree
from .fields import WORD, Block, RegisterMap

__all__ = ["READ_LATENCY", "Bank", "Fields", "Settings", "numbered", "read_word", "write_layout"]

#: Clocks from a read address to its data.
READ_LATENCY = 3

# A block's registers lie within one page of 32 words, so its address decoder is small.
_PAGE_BITS = 5


def write_layout(registers: RegisterMap) -> data.StructLayout:
    """One register write."""
    return data.StructLayout({"address": registers.address_width, "data": WORD})


class Settings(Protocol):
    """A port with the signature `Fields`, or a `Nearby` view of one: a value for each field."""

    def __getattr__(self, name: str) -> Value: ...


def numbered(settings: Settings, name: str, count: int) -> list[Value]:
    """A family of fields as a list: `weight0`, `weight1` and so on."""
    return [getattr(settings, f"{name}{k}") for k in range(count)]


class Fields(wiring.Signature):
    """A block of the register map as wires.

    There is a member for each field, whose shape is the field's enumeration if it has one. A block
    with a table also has `table`, the table's write port: `index`, `data` and `en`.
    """

    def __init__(self, block: Block) -> None:
        members = {name: Out(field.choices or field.width) for name, field in block.fields.items()}
        if block.table:
            port = {"index": range(block.table.entries), "data": block.table.width, "en": 1}
            members["table"] = Out(wiring.Signature({k: Out(v) for k, v in port.items()}))
        super().__init__(members)


class Bank(wiring.Component):
    """The writable registers of one block. They keep their values through a reset.

    A write takes at most three clocks to reach `o`, and there can be one every clock.

    Members
    -------
    write, en:
        The write bus, which all banks share. A bank ignores addresses outside its block.
    o:
        The block's fields.
    """

    def __init__(self, block: Block, registers: RegisterMap, *, fast: bool) -> None:
        self._block, self._fast = block, fast
        super().__init__(
            {"write": In(write_layout(registers)), "en": In(1), "o": Out(Fields(block))}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()

        def staged(value: Value, clocks: int = 1) -> Value:
            return register_if(m, self._fast, value, clocks, keep=True)

        address, word = self.write.address, staged(self.write.data)
        page = self._block.registers[0].address >> _PAGE_BITS
        selected = staged(self.en & (address[_PAGE_BITS:] == page))
        offset = staged(address[:_PAGE_BITS])
        for register in self._block.registers:
            for field in register.fields:
                value = Signal(field.width, name=field.name, reset_less=True)
                m.d.comb += getattr(self.o, field.name).eq(value)
                for index, low in enumerate(range(0, field.width, WORD)):
                    with m.If(
                        selected & (offset == (register.address + index) % (1 << _PAGE_BITS))
                    ):
                        m.d.sync += value[low : low + WORD].eq(word[field.offset :])

        if table := self._block.table:
            # The table's base has `grain` low bits of zero, so only the bits above need comparing.
            grain = (table.address & -table.address).bit_length() - 1
            grain = min(grain, len(self.o.table.index))
            first, count = table.address >> grain, table.entries >> grain
            high = address[grain:]
            hit = high == first if count == 1 else (high >= first) & (high < first + count)
            index = Cat(address[:grain], high - first)[: len(self.o.table.index)]
            m.d.comb += [
                self.o.table.en.eq(staged(self.en & hit, 2)),
                self.o.table.index.eq(staged(index, 2)),
                self.o.table.data.eq(staged(word[: table.width])),
            ]
        return m


def read_word(m: Module, registers: RegisterMap, address: Value, status: object) -> Value:
    """The identity or status word at `address`, `READ_LATENCY` clocks later; 0 elsewhere.

    `status` has the members of `Fields(registers.status)`.
    """
    words: dict[int, Value] = {}
    for register in (*registers.identity.registers, *registers.status.registers):
        values = (
            (getattr(status, f.name) if f.constant is None else Const(f.constant)) << f.offset
            for f in register.fields
        )
        packed = tree(list(values), lambda a, b: a | b)
        for index in range(register.words):
            words[register.address + index] = packed[WORD * index : WORD * (index + 1)]
    return _multiplex(m, words, address)


def _multiplex(m: Module, words: Mapping[int, Value], address: Value) -> Value:
    low, mapped = Signal(_PAGE_BITS), Signal(2)
    word, result = Signal(WORD), Signal(WORD)
    m.d.sync += [
        low.eq(address),
        mapped.eq(Cat(address[_PAGE_BITS:] == 0, mapped[0])),
        word.eq(
            tree([Mux(low == at, value, 0) for at, value in words.items()], lambda a, b: a | b)
        ),
        result.eq(Mux(mapped[1], word, 0)),
    ]
    return result
