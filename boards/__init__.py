"""The boards: pins, clocks, vendor primitives and the toolchain."""

import importlib
import pkgutil

from .board import Board

__all__ = ["BOARDS", "Board"]

_MODULES = (importlib.import_module(f".{m.name}", __name__) for m in pkgutil.iter_modules(__path__))

#: The `BOARD` of every module here that has one, by name.
BOARDS: dict[str, Board] = {m.BOARD.name: m.BOARD for m in _MODULES if hasattr(m, "BOARD")}
