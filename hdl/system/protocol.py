"""The constants that the gateware and the host share. docs/protocol.md explains them."""

import struct
from dataclasses import astuple, dataclass
from enum import IntEnum, IntFlag

__all__ = [
    "BAUD",
    "CLOCKS_PER_BIT",
    "COUNTERS",
    "DESCRIPTION_AT",
    "MAX_DATA",
    "NAK",
    "OPERAND_BITS",
    "PAGE_SHIFT",
    "PROTOCOL_VERSION",
    "REPLY",
    "SLOT_BITS",
    "Command",
    "Description",
    "Flag",
    "Op",
    "Status",
    "round_bits",
]

PROTOCOL_VERSION = 1
#: The highest rate that the USB bridges of all the boards share.
BAUD = 3_000_000
CLOCKS_PER_BIT = 4
#: Bytes of data in one request or reply.
MAX_DATA = 4096
#: The fixed bits of a reply's status byte.
REPLY = 0xA0
#: The whole answer to a damaged request, sent once the line has fallen silent.
NAK = 0x15


class Command(IntEnum):
    """The first byte of a request. `START` has a ticket in its low bit."""

    POLL = 0
    READ = 1
    WRITE = 2
    INSPECT = 3
    RESET = 4
    START = 6


class Status(IntFlag):
    """The flags in a reply's first byte."""

    RUNNING = 1
    UNSETTLED = 2
    ODD_PASSES = 4


class Op(IntEnum):
    """Bits 28 to 31 of an instruction. Below 8, the instruction is a register write."""

    HALT = 8
    SET_A = 9
    SET_B = 10
    SET_OUT = 11
    MOVE = 12
    ROUNDS = 13
    LOOP = 14
    PAGE = 15


class Flag(IntEnum):
    """The places of an instruction's flags."""

    BACKWARD = 24
    MORE = 25
    STRICT = 26


OPERAND_BITS = 24
#: A register write holds this many bits of its address; `PAGE` sets those above.
PAGE_SHIFT = 15
#: The low bits of a stream's pointer, which count the beats within a word.
SLOT_BITS = 3

#: What `INSPECT` sees after the processor's registers: name, address and bytes.
COUNTERS = {"passes": (0x40, 3), "position": (0x44, 3), "cycles": (0x48, 5)}
DESCRIPTION_AT = 0x60


def round_bits(pixels: int) -> int:
    """The bits that `ROUNDS` keeps in a store of that many pixels: enough for any frame in it."""
    return min((pixels + 64).bit_length(), OPERAND_BITS)


@dataclass(frozen=True)
class Description:
    """What a board says of itself. The version is the first byte in every release."""

    version: int
    word_bytes: int
    word_beats: int
    words: int
    clock_hz: int
    name: str

    LAYOUT = struct.Struct("<BBBxII20s")

    def pack(self) -> bytes:
        return self.LAYOUT.pack(*astuple(self)[:-1], self.name.encode("ascii"))

    @classmethod
    def unpack(cls, data: bytes) -> "Description":
        *numbers, name = cls.LAYOUT.unpack(data)
        version, word_bytes, word_beats, words, clock_hz = numbers
        text = name.rstrip(b"\0").decode("ascii", "replace")
        return cls(version, word_bytes, word_beats, words, clock_hz, text)
