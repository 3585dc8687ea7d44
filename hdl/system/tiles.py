"""A large memory from block RAMs, pipelined so that it may be spread over a whole die."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.build import Platform
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out

from ..common.fanout import local_copy
from ..common.logic import split, tree

__all__ = ["TILE_WORDS", "TiledMemory"]

_TILE_BITS = 11
#: A tile is this many bytes, in one block RAM.
TILE_WORDS = 1 << _TILE_BITS
# Tiles that share one copy of the addresses, and whose outputs meet in one LUT.
_GROUP = 4


def _either(values: list[Value]) -> Value:
    return tree(values, lambda a, b: a | b)


class TiledMemory(wiring.Component):
    """One read and one write a clock. Each byte of the word is a column of `rows` tiles.

    Registers copy the ports for each column and again for each group of four tiles. Every tile has
    an output register, held at zero unless the tile is addressed, so that the read multiplexer is
    a tree of ORs. A read takes `LATENCY` clocks and sees the writes of earlier clocks.
    """

    LATENCY = 6

    def __init__(self, *, rows: int, word_bytes: int) -> None:
        self._rows = rows
        address = _TILE_BITS + (rows - 1).bit_length()
        super().__init__(
            {
                "read_address": In(address),
                "q": Out(8 * word_bytes),
                "write_address": In(address),
                "data": In(8 * word_bytes),
                "mask": In(word_bytes),
            }
        )

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        columns = []
        for column, (byte, enable) in enumerate(zip(split(self.data, 8), self.mask, strict=True)):
            ports = (self.read_address, self.write_address, byte, enable)
            copies = [local_copy(m, port) for port in ports]
            groups = [
                self._group(m, column, range(first, min(first + _GROUP, self._rows)), *copies)
                for first in range(0, self._rows, _GROUP)
            ]
            columns.append(local_copy(m, _either(groups)))
        m.d.comb += self.q.eq(Cat(columns))
        return m

    @staticmethod
    def _group(
        m: Module, column: int, rows: range, read: Value, write: Value, byte: Value, enable: Value
    ) -> Signal:
        read_at, write_at, data = (
            local_copy(m, port) for port in (read[:_TILE_BITS], write[:_TILE_BITS], byte)
        )
        read_row = local_copy(m, read[_TILE_BITS:])
        outputs: list[Value] = []
        for row in rows:
            tile = memory.Memory(shape=8, depth=TILE_WORDS, init=[], attrs={"no_rw_check": 1})
            m.submodules[f"tile{column}_{row}"] = tile
            writer, reader = tile.write_port(), tile.read_port()
            m.d.comb += [
                writer.addr.eq(write_at),
                writer.data.eq(data),
                writer.en.eq(local_copy(m, enable & (write[_TILE_BITS:] == row))),
                reader.addr.eq(read_at),
            ]
            # Synthesis makes this multiplexer the register's reset, so no LUT follows the RAM.
            output = Signal(8, reset_less=True)
            m.d.sync += output.eq(Mux(local_copy(m, read_row != row), 0, reader.data))
            outputs.append(output)
        return local_copy(m, _either(outputs))
