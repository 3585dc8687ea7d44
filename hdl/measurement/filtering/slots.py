"""The ring of slots in which each birth waits for its verdict."""

from dataclasses import dataclass

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, memory, wiring
from amaranth.lib.wiring import In, Out

from ...common.logic import choose
from ..storage import delayed
from .criteria import Criteria

# A block RAM of this depth is one bit wide, so a bank needs no multiplexer behind its slow output.
_BANK = 1 << 14
_SMALLEST_BANK = 1 << 12


@dataclass(frozen=True)
class Ring:
    """The shape of the ring: a slot for each cell of the last `max_rows` + 1 rows.

    With connectivity 8 no birth lies under another, so two rows share their slots. A frame's first
    row shares with none before it. `frames` is the most frames that begin within `max_rows` rows.
    """

    criteria: Criteria
    columns: int
    frames: int

    @property
    def rows(self) -> int:
        span = self.criteria.max_rows + 1
        return min((span + self.frames) // 2 + 1, span) if self.shared else span

    @property
    def shared(self) -> bool:
        return self.criteria.connectivity == 8

    @property
    def slots(self) -> int:
        return self.rows * self.columns

    @property
    def slot_bits(self) -> int:
        return (self.slots - 1).bit_length()

    @property
    def entry(self) -> data.StructLayout:
        """What a slot holds: the slot of an elder birth, or in the lowest bit a verdict."""
        return data.StructLayout({"value": self.slot_bits, "is_pointer": 1})

    @property
    def write(self) -> data.StructLayout:
        return data.StructLayout({"enable": 1, "slot": self.slot_bits, "entry": self.entry})


class RingRows(wiring.Component):
    """Gives the first slot of the newest row, and that of the row `max_rows` before it.

    The late row moves round the ring as the newest did, so no input can set the two apart.

    Members
    -------
    last, top:
        This step ends a row; the next step is in a frame's first row.
    """

    def __init__(self, ring: Ring) -> None:
        self._ring = ring
        slots = dict.fromkeys(("newest", "late"), Out(ring.slot_bits))
        super().__init__({"last": In(1), "top": In(1), **slots})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        ring = self._ring
        # Synthesis cannot see that the low bits of a multiple of `columns` stay 0.
        zeros = (ring.columns & -ring.columns).bit_length() - 1
        stride, end = ring.columns >> zeros, ring.slots - ring.columns >> zeros
        newest = Signal(range(end + 1), init=0 if ring.shared else end)
        late = Signal(range(end + 1))
        m.d.comb += [self.newest.eq(newest << zeros), self.late.eq(late << zeros)]

        def advance(row: Signal) -> None:
            m.d.sync += row.eq(Mux(row == end, 0, row + stride))

        with m.If(self.last):
            if ring.shared:
                turns = Signal(ring.criteria.max_rows)
                turn = self.top | ~turns[0]
                m.d.sync += turns.eq(Cat(turn, turns))
                for row, moves in (newest, turn), (late, turns[-1]):
                    with m.If(moves):
                        advance(row)
            else:
                m.d.sync += newest.eq(late)
                advance(late)
        return m


class SlotTable(wiring.Component):
    """The slots' entries. `entry` is that of `slot`, `LATENCY` steps later."""

    LATENCY = 3

    def __init__(self, ring: Ring) -> None:
        self._ring = ring
        super().__init__(
            {"write": In(ring.write), "slot": In(ring.slot_bits), "entry": Out(ring.entry)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        entry, start = self._ring.entry, 0
        asked, words = delayed(m, self.slot, 2, "asked"), []
        for number, depth in enumerate(bank_depths(self._ring.slots)):
            m.submodules[f"bank{number}"] = bank = Module()
            write, read = slot_ram(bank, entry.size, depth)
            low = (depth - 1).bit_length()
            m.d.comb += [
                write.en.eq(self.write.enable & (self.write.slot[low:] == start >> low)),
                write.addr.eq(self.write.slot),
                write.data.eq(self.write.entry),
                read.addr.eq(self.slot),
            ]
            word = delayed(m, read.data, name=f"word{number}")
            words += [word] * max(depth // _SMALLEST_BANK, 1)
            start += depth
        index = asked[(_SMALLEST_BANK - 1).bit_length() :]
        words += words[-1:] * ((1 << len(index)) - len(words))
        m.d.comb += self.entry.eq(delayed(m, choose(index, words), name="entry"))
        return m


def slot_ram(m: Module, width: int, depth: int) -> tuple[memory.WritePort, memory.ReadPort]:
    """A RAM whose words are written before they matter, so that synthesis need not clear it."""
    attrs = {"no_rw_check": 1, "any_contents": 1}
    m.submodules.ram = ram = memory.Memory(shape=width, depth=depth, init=[], attrs=attrs)
    return ram.write_port(), ram.read_port()


def bank_depths(slots: int) -> list[int]:
    """Powers of two, falling, that add up to `slots` or a little more."""
    if slots <= _SMALLEST_BANK:
        return [1 << (slots - 1).bit_length()]
    full, rest = divmod(-(-slots // _SMALLEST_BANK) * _SMALLEST_BANK, _BANK)
    return [_BANK] * full + [depth for depth in (_BANK // 2, _SMALLEST_BANK) if rest & depth]
