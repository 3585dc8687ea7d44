"""The ECP5: its PLL, and block RAM as a frame store."""

from dataclasses import dataclass
from typing import Any

from amaranth import Instance, Module
from amaranth.lib import io

from ..hdl.system import BankedStore, System
from ..hdl.system.protocol import BAUD, CLOCKS_PER_BIT
from .board import Family

__all__ = ["ECP5", "Ecp5Pll"]

_LINK_HZ = BAUD * CLOCKS_PER_BIT


@dataclass(frozen=True)
class Ecp5Pll:
    """The core's clock is the feedback; the link's is a second tap of the VCO, within 1.5 %."""

    oscillator_hz: float
    input_divisor: int
    feedback_divisor: int
    core_divisor: int

    @classmethod
    def at_least(cls, oscillator_hz: float, core_hz: float) -> "Ecp5Pll":
        # The data sheet wants 10 MHz or more at the phase detector, and a VCO of 400 to 800 MHz.
        choices = [
            pll
            for divisor in range(1, int(oscillator_hz / 10e6) + 1)
            for feedback in range(1, 81)
            if max(core_hz, 2 * _LINK_HZ) <= oscillator_hz * feedback / divisor <= 400e6
            for output in range(1, 34)
            if 400e6 <= (pll := cls(oscillator_hz, divisor, feedback, output)).vco_hz <= 800e6
        ]
        if not choices:
            raise ValueError(f"the PLL cannot give {core_hz / 1e6:g} MHz; ask for 400 or less")
        return min(choices, key=lambda pll: (pll.core_hz, abs(pll.vco_hz - 600e6)))

    @property
    def core_hz(self) -> float:
        return self.oscillator_hz * self.feedback_divisor / self.input_divisor

    @property
    def vco_hz(self) -> float:
        return self.core_hz * self.core_divisor

    @property
    def link_divisor(self) -> int:
        return round(self.vco_hz / _LINK_HZ)

    @property
    def link_hz(self) -> float:
        return self.vco_hz / self.link_divisor

    def drive(self, m: Module, oscillator: Any, system: System) -> None:
        m.submodules.oscillator = pin = io.Buffer("i", oscillator)
        unused = ("RST", "STDBY", "PHASESEL0", "PHASESEL1", "PLLWAKESYNC", "ENCLKOP", "ENCLKOS")
        m.submodules.pll = Instance(
            "EHXPLLL",
            *(("i", port, 0) for port in unused),
            *(("i", port, 1) for port in ("PHASEDIR", "PHASESTEP", "PHASELOADREG")),
            a_ICP_CURRENT="12",
            a_LPF_RESISTOR="8",
            a_MFG_ENABLE_FILTEROPAMP="1",
            a_MFG_GMCREF_SEL="2",
            p_FEEDBK_PATH="CLKOP",
            p_CLKI_DIV=self.input_divisor,
            p_CLKFB_DIV=self.feedback_divisor,
            p_CLKOP_ENABLE="ENABLED",
            p_CLKOP_DIV=self.core_divisor,
            p_CLKOP_CPHASE=self.core_divisor // 2,
            p_CLKOS_ENABLE="ENABLED",
            p_CLKOS_DIV=self.link_divisor,
            p_CLKOS_CPHASE=self.core_divisor // 2,
            i_CLKI=pin.i,
            i_CLKFB=system.core_clock,
            o_CLKOP=system.core_clock,
            o_CLKOS=system.link_clock,
            o_LOCK=system.locked,
        )


ECP5 = Family(
    pll=Ecp5Pll.at_least,
    store=BankedStore,
    bitstream_suffix=".bit",
    flip_flop_cell="TRELLIS_FF",
    lut_cell="TRELLIS_COMB",
    block_ram_cell="DP16KD",
)
