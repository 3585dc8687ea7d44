"""The ECP5: its PLL, and block RAM as a frame store."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from amaranth import Instance, Module, Value
from amaranth.lib import io

from ..hdl.common.errors import ParameterError
from ..hdl.system import BankedStore, System
from ..hdl.system.protocol import BAUD, CLOCKS_PER_BIT
from .board import Family

__all__ = ["ECP5", "Ecp5Pll", "PllOutput", "pll_primitive"]

_LINK_HZ = BAUD * CLOCKS_PER_BIT


class PllOutput(NamedTuple):
    """A clock, its divisor from the VCO, and its phase.

    Outputs rise together when each has the phase `divisor - 1`. One more is a VCO period later.
    """

    clock: Value
    divisor: int
    phase: int


def pll_primitive(
    reference: Value,
    input_divisor: int,
    feedback_divisor: int,
    outputs: list[PllOutput],
    locked: Value,
) -> Instance:
    """An EHXPLLL with up to four outputs, of which the first is also the feedback."""
    settings: dict[str, Any] = {}
    for name, output in zip(("CLKOP", "CLKOS", "CLKOS2", "CLKOS3"), outputs, strict=False):
        settings |= {
            f"p_{name}_ENABLE": "ENABLED",
            f"p_{name}_DIV": output.divisor,
            f"p_{name}_CPHASE": output.phase,
            f"o_{name}": output.clock,
        }
    unused = ("RST", "STDBY", "PHASESEL0", "PHASESEL1", "PLLWAKESYNC", "ENCLKOP", "ENCLKOS")
    return Instance(
        "EHXPLLL",
        *(("i", port, 0) for port in unused),
        *(("i", port, 1) for port in ("PHASEDIR", "PHASESTEP", "PHASELOADREG")),
        a_ICP_CURRENT="12",
        a_LPF_RESISTOR="8",
        a_MFG_ENABLE_FILTEROPAMP="1",
        a_MFG_GMCREF_SEL="2",
        p_FEEDBK_PATH="CLKOP",
        p_CLKI_DIV=input_divisor,
        p_CLKFB_DIV=feedback_divisor,
        i_CLKI=reference,
        i_CLKFB=outputs[0].clock,
        o_LOCK=locked,
        **settings,
    )


@dataclass(frozen=True)
class Ecp5Pll:
    """The core's clock is the feedback. The link's is a second output, within 1.5 % of 12 MHz."""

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
            raise ParameterError(f"the PLL cannot give {core_hz / 1e6:g} MHz; ask for 400 or less")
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
        outputs = [
            PllOutput(system.core_clock, self.core_divisor, self.core_divisor // 2),
            PllOutput(system.link_clock, self.link_divisor, self.core_divisor // 2),
        ]
        m.submodules.pll = pll_primitive(
            pin.i, self.input_divisor, self.feedback_divisor, outputs, system.locked
        )


ECP5 = Family(
    pll=Ecp5Pll.at_least,
    store=BankedStore,
    bitstream_suffix=".bit",
    flip_flop_cell="TRELLIS_FF",
    lut_cell="TRELLIS_COMB",
    block_ram_cell="DP16KD",
    circuit_mhz=50,
)
