"""The ULX3S with an ECP5 85F, speed grade 6."""

from typing import Any

from amaranth import Module
from amaranth.build import Attrs, Pins, Resource, Subsignal
from amaranth.lib import io
from amaranth_boards.ulx3s import ULX3S_85F_Platform

from .board import Board
from .ecp5 import ECP5
from .floorplan import pin_block_rams_85f

__all__ = ["BOARD", "Ulx3sPlatform"]

# The bridge lets go of rx when it has no USB host, and a low level there would read as bytes.
_UART = Resource(
    "uart",
    0,
    Subsignal("rx", Pins("M1", dir="i"), Attrs(PULLMODE="UP")),
    Subsignal("tx", Pins("L4", dir="o")),
    Attrs(IO_TYPE="LVCMOS33"),
)


class Ulx3sPlatform(ULX3S_85F_Platform):
    """amaranth-boards' platform, with a pull-up on the UART's rx."""

    resources = (_UART, *(r for r in ULX3S_85F_Platform.resources if r.name != "uart"))


def _keep_esp32_away(m: Module, platform: Any) -> None:
    """Pull up the ESP32's GPIO0: if it stays low, the stock firmware loads its own bitstream.

    An unused ECP5 pin is pulled down. GPIO0 is on L2 up to board v3.0 and on F1 from v3.1.6, which
    amaranth-boards calls `gpio0` and `en`. Neither is driven, because on the other version of the
    board the ESP32 or a jumper may hold that pin low.
    """
    esp32 = platform.request("esp32", 0, dir="-")
    for name in ("gpio0", "en"):
        m.submodules[f"esp32_{name}"] = pin = io.Buffer("o", getattr(esp32, name))
        m.d.comb += pin.oe.eq(0)


BOARD = Board(
    name="ulx3s",
    platform=Ulx3sPlatform,
    family=ECP5,
    core="video",
    clock_mhz=125,
    store_kib=288,
    leds=(("led", 0), ("led", 1), ("led", 2)),
    programmer=("openFPGALoader", "-b", "ulx3s"),
    install="install it (Debian: apt install openfpgaloader) or, better on Windows, fujprog",
    # On Windows openFPGALoader needs a driver that takes the board's only COM port away.
    own_programmer=("fujprog",),
    floorplan=pin_block_rams_85f,
    synthesis="-nowidelut",
    placement="--placer static",
    seed=1,
    idle_pins=_keep_esp32_away,
)
