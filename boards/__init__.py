"""The boards: pins, clocks, vendor primitives and the toolchain."""

from . import ecpix5, icebreaker, ulx3s
from .board import Board

__all__ = ["BOARDS", "Board"]

BOARDS = {board.name: board for board in (icebreaker.BOARD, ulx3s.BOARD, ecpix5.BOARD)}
