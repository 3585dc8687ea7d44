"""What makes a processor usable on a board: serial link, frame store and pass sequencer."""

from .banked import BankedStore
from .packed import PackedStore, WordMemory
from .store import Store
from .system import System

__all__ = ["BankedStore", "PackedStore", "Store", "System", "WordMemory"]
