"""How beats lie in a board's frame store."""

import numpy as np

from ..backends.processor.device import Beats
from ..hdl import Core
from ..hdl.system.protocol import OPERAND_BITS, SLOT_BITS, Description

__all__ = ["StoreFormat"]

_WORD_MASK = (1 << OPERAND_BITS - SLOT_BITS) - 1


class StoreFormat:
    """Converts between beats and the store's words, and between beat addresses and pointers.

    A word holds whole beats, the first in its low bits. A `place` is a beat's address: the count
    of beats from the start of the store.
    """

    def __init__(self, core: Core, description: Description) -> None:
        self._core = core
        self.words = description.words
        self.word_bytes, self.word_beats = description.word_bytes, description.word_beats

    def words_for(self, beats: int) -> int:
        return -(-beats // self.word_beats)

    def pointer(self, place: int, backward: bool = False) -> int:
        """The operand that starts a stream at `place`. The hardware only counts down."""
        word, slot = divmod(place, self.word_beats)
        if backward:
            return word << SLOT_BITS | slot
        return (~word & _WORD_MASK) << SLOT_BITS | self.word_beats - 1 - slot

    def place(self, pointer: int) -> int:
        """Where the pointer of a forward stream stands."""
        word = ~(pointer >> SLOT_BITS) & (1 << (self.words - 1).bit_length()) - 1
        return (word + 1) * self.word_beats - 1 - (pointer & (1 << SLOT_BITS) - 1)

    def pack(self, beats: Beats) -> bytes:
        core, words = self._core, self.words_for(len(beats))
        pixels = np.zeros(words * self.word_beats * core.lanes, "<u2")
        pixels[: beats.size] = beats.ravel()
        bits = np.unpackbits(pixels.view(np.uint8).reshape(-1, 2), 1, core.depth, "little")
        rows = np.zeros((words, 8 * self.word_bytes), np.uint8)
        rows[:, : self.word_beats * core.beat_width] = bits.reshape(words, -1)
        return np.packbits(rows, bitorder="little").tobytes()

    def unpack(self, data: bytes, beats: int) -> Beats:
        core = self._core
        rows = np.frombuffer(data, np.uint8).reshape(-1, self.word_bytes)
        bits = np.unpackbits(rows, 1, self.word_beats * core.beat_width, "little")
        pixels = np.zeros((bits.size // core.depth, 16), np.uint8)
        pixels[:, : core.depth] = bits.reshape(-1, core.depth)
        packed = np.packbits(pixels, bitorder="little").view("<u2")
        return packed.astype(np.uint16).reshape(-1, core.lanes)[:beats]
