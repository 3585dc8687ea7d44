# amaranth: UnusedElaboratable=no
# A refusal, or a cached simulator, leaves a top unused; that is no news to the user.
"""What describes a board, and the top that is made from it."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

from amaranth import Cat, Elaboratable, Module
from amaranth.build import Platform
from amaranth.lib import io

from ..hdl import Core
from ..hdl.system import Store, System

__all__ = ["Board", "Family", "Led", "Pll", "Top"]

#: An LED's resource: its name and number, then the subsignal if it has any.
Led = tuple[str, int] | tuple[str, int, str]


class Pll(Protocol):
    """A PLL's settings: the rates that it really gives, and its primitive."""

    @property
    def core_hz(self) -> float: ...

    @property
    def link_hz(self) -> float: ...

    def drive(self, m: Module, oscillator: Any, system: System) -> None:
        """Drive the system's clocks and `locked` from the oscillator's pin."""


@dataclass(frozen=True, kw_only=True)
class Family:
    """What the boards around one kind of FPGA share.

    `pll` takes the oscillator's rate and the least rate of the core; `store`, a core and a size in
    KiB. The cells are prefixes of the names under which Yosys or nextpnr counts them.
    """

    pll: Callable[[float, float], Pll]
    store: Callable[[Core, int], Store]
    bitstream_suffix: str
    flip_flop_cell: str
    lut_cell: str
    block_ram_cell: str


@dataclass(frozen=True, kw_only=True)
class Board:
    """One board. Its platform has a `uart` resource and a default clock.

    Parameters
    ----------
    core:
        The preset that it is built with by default.
    clock_mhz:
        The core is clocked at the PLL's lowest rate from here up.
    store_kib:
        The size of the frame store.
    leds:
        For life, work and error. With only two, the first shows both life and work.
    programmer:
        The command that loads a bitstream, whose path is added to it; `install` says how to get it.
    floorplan:
        Edits Yosys's JSON netlist before it is placed.
    synthesis, placement, seed:
        Options for Yosys's `synth_*` and for nextpnr.
    """

    name: str
    platform: Callable[[], Platform]
    family: Family
    core: str
    clock_mhz: float
    store_kib: int
    leds: tuple[Led, ...]
    programmer: tuple[str, ...]
    install: str
    floorplan: Callable[[Path], None] | None = None
    synthesis: str = ""
    placement: str = ""
    seed: int = 1

    def pll(self) -> Pll:
        return self.family.pll(self.platform().default_clk_frequency, self.clock_mhz * 1e6)

    def system(self, core: Core) -> System:
        """The top without its pins and PLL. With no platform, memory primitives become twins."""
        store = self.family.store(core, self.store_kib)
        return System(store, name=self.name, clock_hz=round(self.pll().core_hz))


class Top(Elaboratable):
    """A board's system on its pins."""

    def __init__(self, board: Board, core: Core) -> None:
        self.board, self.system = board, board.system(core)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.system = system = self.system
        self.board.pll().drive(m, platform.request(platform.default_clk, dir="-"), system)

        uart = platform.request("uart", 0, dir="-")
        m.submodules.rx = rx = io.Buffer("i", uart.rx)
        m.submodules.tx = tx = io.Buffer("o", uart.tx)
        m.d.comb += [system.rx.eq(rx.i), tx.o.eq(system.tx)]

        pins = []
        for name, number, *colour in self.board.leds:
            port = platform.request(name, number, dir="-")
            buffer = io.Buffer("o", getattr(port, colour[0]) if colour else port)
            m.submodules += buffer
            pins.append(buffer.o)
        lights = [system.life, system.work] if len(pins) > 2 else [system.life | system.work]
        m.d.comb += Cat(pins).eq(Cat(*lights, system.error))
        return m
