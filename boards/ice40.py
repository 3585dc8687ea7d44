# amaranth: UnusedElaboratable=no
"""The iCE40 UltraPlus: its PLL, and its four SPRAMs as a frame store."""

from dataclasses import dataclass
from typing import Any

from amaranth import Cat, ClockSignal, Instance, Module, Signal, Value
from amaranth.lib import memory

from ..hdl import Core
from ..hdl.common.errors import ParameterError
from ..hdl.common.fanout import local_copy
from ..hdl.common.logic import choose, split
from ..hdl.system import PackedStore, System, WordMemory
from ..hdl.system.protocol import BAUD, CLOCKS_PER_BIT
from .board import Family

__all__ = ["ICE40", "Ice40Pll", "Spram"]

_SPRAM_BITS = 14
_PAIR_KIB = 64


@dataclass(frozen=True)
class Ice40Pll:
    """The PLL clocks the core, and passes the oscillator on to the link."""

    link_hz: float
    divr: int
    divf: int
    divq: int

    @classmethod
    def at_least(cls, oscillator_hz: float, core_hz: float) -> "Ice40Pll":
        if oscillator_hz != BAUD * CLOCKS_PER_BIT:
            raise ParameterError(
                f"an iCE40 board needs a 12 MHz oscillator, not {oscillator_hz:g} Hz"
            )
        # The phase detector needs 10 MHz, so the input is not divided. The VCO spans an octave.
        choices = [
            pll
            for divf in range(128)
            for divq in range(1, 7)
            if 533e6 <= oscillator_hz * (divf + 1) <= 1066e6
            and max(core_hz, 2 * oscillator_hz)
            <= (pll := cls(oscillator_hz, 0, divf, divq)).core_hz
            <= 275e6
        ]
        if not choices:
            raise ParameterError(f"the PLL cannot give {core_hz / 1e6:g} MHz; ask for 275 or less")
        return min(choices, key=lambda pll: pll.core_hz)

    @property
    def core_hz(self) -> float:
        return self.link_hz * (self.divf + 1) / (self.divr + 1) / (1 << self.divq)

    def drive(self, m: Module, oscillator: Any, system: System) -> None:
        m.submodules.pll = Instance(
            "SB_PLL40_2_PAD",
            p_FEEDBACK_PATH="SIMPLE",
            p_PLLOUT_SELECT_PORTB="GENCLK",
            p_DIVR=self.divr,
            p_DIVF=self.divf,
            p_DIVQ=self.divq,
            p_FILTER_RANGE=1,  # For a phase detector below 17 MHz.
            i_PACKAGEPIN=oscillator.io,
            i_RESETB=1,
            i_BYPASS=0,
            o_PLLOUTGLOBALA=system.link_clock,
            o_PLLOUTGLOBALB=system.core_clock,
            o_LOCK=system.locked,
        )


def _primitive(m: Module, address: Value, data: Value, write: Value, nibbles: Value) -> Signal:
    q = Signal(16)
    m.submodules += Instance(
        "SB_SPRAM256KA",
        i_CLOCK=ClockSignal(),
        i_ADDRESS=address,
        i_DATAIN=data,
        i_WREN=write,
        i_MASKWREN=nibbles,
        i_CHIPSELECT=1,
        i_STANDBY=0,
        i_SLEEP=0,
        i_POWEROFF=1,
        o_DATAOUT=q,
    )
    return q


def _model(m: Module, address: Value, data: Value, write: Value, nibbles: Value) -> Value:
    """The primitive for simulation. Its output is undefined after a write, so it is inverted."""
    cells = memory.Memory(shape=16, depth=1 << _SPRAM_BITS, init=[])
    m.submodules += cells
    writer, reader = cells.write_port(granularity=4), cells.read_port()
    undefined = Signal(reset_less=True)
    m.d.sync += undefined.eq(write)
    m.d.comb += [
        writer.addr.eq(address),
        writer.data.eq(data),
        writer.en.eq(nibbles & write.replicate(4)),
        reader.addr.eq(address),
    ]
    return reader.data ^ undefined.replicate(16)


class Spram(WordMemory):
    """One or two pairs of SPRAMs, of 64 KiB each."""

    def __init__(self, kib: int) -> None:
        if kib not in (_PAIR_KIB, 2 * _PAIR_KIB):
            raise ParameterError(f"SPRAM cannot make a store of {kib} KiB; give 64 or 128")
        super().__init__(kib // _PAIR_KIB << _SPRAM_BITS)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        spram = _model if platform is None else _primitive
        address, pair = self.address[:_SPRAM_BITS], self.address[_SPRAM_BITS:]
        nibbles = Cat(bit.replicate(2) for bit in self.mask)
        halves = list(zip(split(self.data, 16), split(nibbles, 4), strict=True))
        words = [
            Cat(spram(m, address, data, self.write & (pair == k), mask) for data, mask in halves)
            for k in range(1 << len(pair))
        ]
        m.d.comb += [q.eq(choose(local_copy(m, pair), words)) for q in self.q]
        return m


def _store(core: Core, kib: int) -> PackedStore:
    return PackedStore(core, Spram(kib))


ICE40 = Family(
    pll=Ice40Pll.at_least,
    store=_store,
    bitstream_suffix=".bin",
    flip_flop_cell="SB_DFF",
    lut_cell="SB_LUT4",
    block_ram_cell="SB_RAM40_4K",
)
