"""The ULX3S with an ECP5 85F, speed grade 6."""

from amaranth_boards.ulx3s import ULX3S_85F_Platform

from .board import Board
from .ecp5 import ECP5
from .floorplan import pin_block_rams_85f

__all__ = ["BOARD"]

BOARD = Board(
    name="ulx3s",
    platform=ULX3S_85F_Platform,
    family=ECP5,
    core="video",
    clock_mhz=125,
    store_kib=288,
    leds=(("led", 0), ("led", 1), ("led", 2)),
    programmer=("openFPGALoader", "-b", "ulx3s"),
    install="install it (Debian: apt install openfpgaloader)",
    floorplan=pin_block_rams_85f,
    synthesis="-nowidelut",
    placement="--placer static",
    seed=1,
)
