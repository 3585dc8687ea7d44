# amaranth: UnusedElaboratable=no
# A refusal, or a cached simulator, leaves a top unused; that is no news to the user.
"""The description of a board, and the top level that puts a system on its pins."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from amaranth import Cat, Elaboratable, Module, Value
from amaranth.build import Platform
from amaranth.lib import io

from ..hdl import Core
from ..hdl.system import BuiltIn, Store, System

__all__ = ["Board", "Family", "Led", "Pll", "Revision", "Top"]

SMALLER_CIRCUIT = "choose smaller elements, fewer --lanes, a smaller --max-width"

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

    Parameters
    ----------
    pll:
        Chooses PLL settings, given the oscillator's rate and the lowest rate that the core may get.
    store:
        Makes a frame store, given a core and a size in KiB.
    flip_flop_cell, lut_cell, block_ram_cell:
        Prefixes of the cell names under which Yosys or nextpnr counts these.
    circuit_mhz:
        The clock of a circuit behind the serial link. The link is far slower than any circuit, so
        this is low enough for large ones to meet timing.
    """

    pll: Callable[[float, float], Pll]
    store: Callable[[Core, int], Store]
    bitstream_suffix: str
    flip_flop_cell: str
    lut_cell: str
    block_ram_cell: str
    circuit_mhz: float = 24


class Revision(NamedTuple):
    """A version of a board, the vendor and product ID of its USB bridge, and its programmer."""

    name: str
    usb_id: tuple[int, int]
    programmer: tuple[str, ...]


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
        The heartbeat, activity and error LEDs. With only two, the first shows both the
        heartbeat and activity.
    programmer:
        The command that loads a bitstream, whose path is added to it; `install` says how to get it.
    own_programmer:
        The board's own loader, which is used instead where it is installed.
    floorplan:
        Edits Yosys's JSON netlist before it is placed.
    synthesis, placement, seed:
        Options for Yosys's `synth_*` and for nextpnr.
    revisions:
        The board's versions, if they need different programmer commands.
    idle_pins:
        Sets up pins that the design does not use, but that must not be left to their default.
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
    own_programmer: tuple[str, ...] = ()
    floorplan: Callable[[Path], None] | None = None
    synthesis: str = ""
    placement: str = ""
    seed: int = 1
    revisions: tuple[Revision, ...] = ()
    idle_pins: Callable[[Module, Any], None] | None = None

    def pll(self) -> Pll:
        return self.family.pll(self.platform().default_clk_frequency, self.clock_mhz * 1e6)

    def for_circuit(self) -> "Board":
        """The board as it is built around a circuit, without the processor's clock or floorplan."""
        return replace(self, clock_mhz=self.family.circuit_mhz, floorplan=None, placement="")

    def system(self, core: Core, circuit: BuiltIn | None = None) -> System:
        """The top without its pins and PLL; `circuit` takes the processor's place.

        When it is elaborated with no platform, models stand in for the memory primitives.
        """
        store = self.family.store(core, self.store_kib)
        return System(store, name=self.name, clock_hz=round(self.pll().core_hz), circuit=circuit)

    def connect(self, m: Module, platform: Any, *, rx: Value, tx: Value, leds: Value) -> None:
        """Join what every top has to its pins: the UART, the LEDs and the idle pins."""
        uart = platform.request("uart", 0, dir="-")
        m.submodules.rx = rx_pin = io.Buffer("i", uart.rx)
        m.submodules.tx = tx_pin = io.Buffer("o", uart.tx)
        m.d.comb += [rx.eq(rx_pin.i), tx_pin.o.eq(tx)]
        lights = dict(zip(self.leds, leds, strict=True))
        for led, port in self._led_ports(platform):
            m.submodules += (buffer := io.Buffer("o", port))
            m.d.comb += buffer.o.eq(lights.get(led, 0))
        if self.idle_pins:
            self.idle_pins(m, platform)

    def _led_ports(self, platform: Any) -> Iterator[tuple[Led, Any]]:
        """The LEDs in use, and all other colours of the board's colour LEDs.

        Those are active low, and would glow from the pull-down of an unused ECP5 pin.
        """
        coloured = {led[0] for led in self.leds if len(led) == 3}
        for led in self.leds:
            if led[0] not in coloured:
                yield led, platform.request(*led, dir="-")
        for (name, number), resource in platform.resources.items():
            if name in coloured:
                ports = platform.request(name, number, dir="-")
                for colour in resource.ios:
                    yield (name, number, colour.name), getattr(ports, colour.name)


class Top(Elaboratable):
    """A processor, or `circuit` in its place, behind the serial link on a board's pins."""

    def __init__(self, board: Board, core: Core, circuit: BuiltIn | None = None) -> None:
        self.board, self.core, self.system = board, core, board.system(core, circuit)
        pll = board.pll()
        #: The rate of each clock whose timing must be met, in Hz.
        self.clocks = {"core": pll.core_hz, "link": pll.link_hz}
        #: What to advise if the design does not fit the FPGA.
        self.if_full = (
            f"{SMALLER_CIRCUIT if circuit else 'choose a smaller core'} or a smaller --store"
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.system = system = self.system
        self.board.pll().drive(m, platform.request(platform.default_clk, dir="-"), system)
        three = len(self.board.leds) > 2
        lights = [system.life, system.work] if three else [system.life | system.work]
        self.board.connect(m, platform, rx=system.rx, tx=system.tx, leds=Cat(*lights, system.error))
        return m
