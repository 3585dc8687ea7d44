"""What a host does with any board: identify it, move planes, and run lists."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np

from ..backends.processor.device import Beats
from ..errors import DeviceError, InputError
from ..hdl import Core
from ..hdl.processor.registers import read_core
from ..hdl.system import protocol
from ..hdl.system.built_in import CircuitIdentity
from ..hdl.system.protocol import Command, Description, Extension, Flag, Status
from .link import Link
from .listing import Listing
from .ports import find_port
from .store_format import StoreFormat

__all__ = [
    "Port",
    "Session",
    "describe_board",
    "identify",
    "open_link",
    "register_words",
    "stuck_after",
]

#: A serial port's name, a link that is already open, or None for the only board on USB.
Port = str | os.PathLike[str] | Link | None

# The identity and status registers lie within this many words.
_READABLE = 32
# An upper bound on the bytes in the list of one move.
_MOVE_BYTES = 32
# A pass is stuck after these seconds, plus its clocks at the pace of a slow simulation.
_STUCK_SECONDS, _SLOWEST_HZ = 20.0, 20_000


def open_link(port: Port) -> Link:
    if isinstance(port, Link):
        return port
    return Link(find_port() if port is None else os.fspath(port))


def describe_board(link: Link) -> Description:
    """Stop whatever an earlier host left running, and read the board's description."""
    link.command(Command.RESET)
    data = link.read(protocol.DESCRIPTION_AT, Description.LAYOUT.size, Command.INSPECT)
    description = Description.unpack(data)
    if description.version != protocol.PROTOCOL_VERSION:
        raise DeviceError(
            f"the board on {link.port} speaks protocol {description.version}, not "
            f"{protocol.PROTOCOL_VERSION}; rebuild it with 'morphpipe build BOARD --flash'"
        )
    return description


def register_words(link: Link) -> list[int]:
    """A processor's identity and status registers."""
    return [
        int(word) for word in np.frombuffer(link.read(0, 2 * _READABLE, Command.INSPECT), "<u2")
    ]


def identify(link: Link, description: Description) -> tuple[Core, CircuitIdentity | None]:
    """The board's core; for a circuit, its pixel format and its identity."""
    if Extension.CIRCUIT in description.extensions:
        data = link.read(0, CircuitIdentity.LAYOUT.size, Command.INSPECT)
        circuit = CircuitIdentity.unpack(data)
        return circuit.core, circuit
    words = register_words(link)
    try:
        return read_core(words.__getitem__), None
    except ValueError as error:
        raise DeviceError(f"{link.port}: {error}") from None


def stuck_after(clocks: int) -> float:
    """The seconds after which work of that many clocks counts as stuck."""
    return _STUCK_SECONDS + clocks / _SLOWEST_HZ


class Session:
    """A board's sequencer and frame store, for one host. Live video shows its input meanwhile.

    Attributes
    ----------
    core:
        The core that the board reports.
    name, clock_hz, store_pixels:
        The board's name, the core's clock, and the size of the frame store.
    """

    def __init__(self, port: Port = None) -> None:
        self._link = open_link(port)
        self._in_hand, self._ticket = False, 0
        try:
            description = describe_board(self._link)
            self.core, self._circuit = identify(self._link, description)
        except BaseException:
            self._link.close()
            raise
        self.name, self.clock_hz = description.name, description.clock_hz
        self.store_pixels = description.words * description.word_beats * self.core.lanes
        self._format = StoreFormat(self.core, description)
        self._live = Extension.LIVE in description.extensions

    @property
    def retries(self) -> int:
        """How many requests had to be sent again."""
        return self._link.retries

    def close(self) -> None:
        if self._in_hand:
            self._link.abandon()
        elif self._live:
            self._live = False
            with suppress(DeviceError):  # The results are in; the next host will try again.
                self._link.command(Command.RESET)
        self._link.close()

    @contextmanager
    def _task(self) -> Iterator[None]:
        """Work that may leave the board in mid-frame if it fails: the next then resets it."""
        if self._in_hand:
            self._link.command(Command.RESET)
            self._ticket = 0
        self._in_hand = True
        yield
        self._in_hand = False

    def _counters(self) -> dict[str, int]:
        first = min(address for address, _ in protocol.COUNTERS.values())
        data = self._link.read(first, 16, Command.INSPECT)
        return {
            name: int.from_bytes(data[address - first :][:size], "little")
            for name, (address, size) in protocol.COUNTERS.items()
        }

    def _store(self, word: int, beats: Beats) -> None:
        self._link.write(word * self._format.word_bytes, self._format.pack(beats))

    def _fetch(self, word: int, words: int) -> bytes:
        return self._link.read(word * self._format.word_bytes, words * self._format.word_bytes)

    def _write(self, writes: list[tuple[int, int]]) -> None:
        """Write registers, in as many lists as the store's size requires."""
        # At worst every write needs a `PAGE` as well.
        batch = self._format.words * self._format.word_bytes // 8 - 1
        with self._task():
            for first in range(0, len(writes), batch):
                listing = Listing(self._format)
                listing.write(writes[first : first + batch])
                self._run(listing.assemble(), 0)

    def _stream(self, planes: list[Beats], lag: int, clocks: int) -> tuple[Beats, int]:
        """Send a frame through the store, in as many parts as it takes; its output and cycles.

        `lag` bounds the beats that the engine holds back, and `clocks` the length of the pass.
        """
        store, total = self._format, len(planes[0])
        part, regions = self._divide(total, len(planes), lag)
        a, *b, out = (word * store.word_beats for word in regions)
        received, held, cycles = bytearray(), 0, 0
        with self._task():
            for first in range(0, total, part):
                beats, more = min(part, total - first), first + part < total
                for plane, word in zip(planes, regions, strict=False):
                    self._store(word, plane[first : first + beats])
                listing = Listing(store)
                listing.move(a, b[0] if b else None, out + held, beats, *[Flag.MORE] * more)
                self._run(listing.assemble(), clocks)
                counters = self._counters()
                cycles += counters["cycles"]
                # Beats that do not fill a word wait on the board for the next part.
                words, held = divmod(store.place(counters["position"]) - out, store.word_beats)
                received += self._fetch(regions[-1], words)
            if len(received) != store.words_for(total) * store.word_bytes:
                raise DeviceError(
                    f"the board's output does not match a frame of {total} beats; "
                    "check the frame's registers, then run again"
                )
        return store.unpack(bytes(received), total), cycles

    def _divide(self, beats: int, inputs: int, lag: int) -> tuple[int, list[int]]:
        """The beats in each part of a frame; the first word for each input, then for the output.

        The last part also brings out all that the engine holds, so the output needs more room.
        """
        store = self._format
        first = -(-_MOVE_BYTES // store.word_bytes)
        free, words = store.words - first - 1, store.words_for(beats)
        if words * (inputs + 1) > free:
            words = (free - store.words_for(lag) - 1) // (inputs + 1)
        if words < 1:
            raise InputError(
                "the board's frame store is too small for rows this wide; "
                "crop the frame, or rebuild the board with a larger --store"
            )
        return words * store.word_beats, [first + k * words for k in range(inputs + 1)]

    def _run(self, code: bytes, clocks: int) -> Status:
        """Run a list, and wait for as long as it keeps finishing passes of about `clocks`."""
        link = self._link
        link.write(0, code)
        self._ticket ^= 1
        link.command(Command.START | self._ticket)
        started = changed = time.monotonic()
        status = link.command(Command.POLL)
        while Status.RUNNING in status:
            time.sleep(min((time.monotonic() - started) / 8, 0.05))
            before, status = status, link.command(Command.POLL)
            if status != before:
                changed = time.monotonic()
            elif time.monotonic() - changed > stuck_after(clocks + 8 * len(code)):
                raise DeviceError(
                    f"a pass on {link.port} does not end; check the frame's registers, "
                    "or load the bitstream again"
                )
        return status
