"""A board as a `Device` and a `Sequencer`."""

import os
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from ..compiler.program import CompiledProgram
from ..device import Beats, Write, from_beats, to_beats
from ..driver import Execution, Plane, never_settles
from ..errors import DeviceError, InputError
from ..hdl import Core, register_map
from ..hdl.registers import read_core
from ..hdl.sweep import SWEEP_ROW
from ..hdl.system import protocol
from ..hdl.system.protocol import Command, Description, Flag, Status
from .layout import Layout
from .link import Link
from .listing import Listing, plane_word, stored_listing

__all__ = ["BoardDevice"]

# The identity and status registers are the first that many.
_READABLE = 32
# More than a move's list needs, in bytes; more beats than the pipeline holds beside its rows.
_MOVE_BYTES, _PIPELINE = 32, 1024
# A pass is stuck after these seconds, plus its clocks at the pace of a slow simulation.
_STUCK_SECONDS, _SLOWEST_HZ = 20.0, 20_000


class BoardDevice:
    """The processor behind a serial port. Opening it stops whatever an earlier host left running.

    Attributes
    ----------
    core:
        The core that the board reports.
    name, clock_hz, store_pixels:
        The board's name, the core's clock, and the size of the frame store.
    """

    def __init__(self, port: str | os.PathLike[str]) -> None:
        self._link = Link(os.fspath(port))
        self._in_hand, self._ticket, self._cycles = True, 0, 0
        try:
            with self._task():
                description, self.core = self._identify()
        except BaseException:
            self._link.close()
            raise
        self.name, self.clock_hz = description.name, description.clock_hz
        self.store_pixels = description.words * description.word_beats * self.core.lanes
        self._layout, self._registers = Layout(self.core, description), register_map(self.core)
        self._frame = self._registers.frame.encode(width=self.core.max_width, height=1)

    @property
    def retries(self) -> int:
        """How many requests had to be sent again."""
        return self._link.retries

    def close(self) -> None:
        if self._in_hand:
            self._link.abandon()
        self._link.close()

    def write(self, writes: Sequence[Write]) -> None:
        # At worst every write needs a `PAGE` as well.
        batch = self._layout.words * self._layout.word_bytes // 8 - 1
        with self._task():
            for first in range(0, len(writes), batch):
                listing = Listing(self._layout)
                listing.write(writes[first : first + batch])
                self._run(listing.assemble())
        self._frame.update(write for write in writes if write[0] in self._frame)

    def read(self, addresses: Sequence[int]) -> list[int]:
        """Read registers. `cycles` leaves out the time in which a frame waited for the link."""
        with self._task():
            words = dict(enumerate(self._words()))
        status = self._registers.status
        words |= status.encode(**status.decode(words.__getitem__) | {"cycles": self._cycles})
        return [words.get(address, 0) for address in addresses]

    def stream(self, a: Beats, b: Beats | None) -> Beats:
        """Send a frame through the store, in as many parts as it takes."""
        layout, planes = self._layout, [a] if b is None else [a, b]
        part, regions = self._divide(len(a), len(planes))
        *inputs, out = (word * layout.word_beats for word in regions)
        received, held, self._cycles = bytearray(), 0, 0
        with self._task():
            for first in range(0, len(a), part):
                beats, more = min(part, len(a) - first), first + part < len(a)
                for plane, word in zip(planes, regions, strict=False):
                    self._store(word, plane[first : first + beats])
                listing = Listing(layout)
                second = None if b is None else inputs[1]
                listing.move(inputs[0], second, out + held, beats, *[Flag.MORE] * more)
                self._run(listing.assemble())
                counters = self._counters()
                self._cycles = min(self._cycles + counters["cycles"], 0xFFFFFFFF)
                # Beats that do not fill a word wait on the board for the next part.
                words, held = divmod(layout.place(counters["position"]) - out, layout.word_beats)
                received += self._fetch(regions[-1], words)
            if len(received) != layout.words_for(len(a)) * layout.word_bytes:
                raise DeviceError(
                    f"the board's output does not match a frame of {len(a)} beats; "
                    "check the frame's registers, then run again"
                )
        return layout.unpack(bytes(received), len(a))

    def run_stored(self, program: CompiledProgram, inputs: Sequence[Plane]) -> Execution | None:
        """Run all of `program` on the board, or return None if it does not fit there."""
        layout, shape = self._layout, inputs[0].shape
        code = stored_listing(program, shape, layout)
        if code is None:
            return None
        self._frame = self._registers.frame.encode(height=shape[0], width=shape[1])
        planes = [to_beats(plane, self.core.lanes) for plane in inputs]
        beats = len(planes[0])
        with self._task():
            for slot, plane in enumerate(planes):
                self._store(plane_word(layout, slot, beats), plane)
            if Status.UNSETTLED in self._run(code):
                raise never_settles(shape)
            counters = self._counters()
            status = self._registers.status.decode(self._words().__getitem__)
            data = self._fetch(plane_word(layout, program.output, beats), layout.words_for(beats))
        image = from_beats(layout.unpack(data, beats), shape)
        counts = (counters["passes"], counters["cycles"], status["area"], status["volume"])
        return Execution(image, *counts)

    @contextmanager
    def _task(self) -> Iterator[None]:
        """Work that may leave the board in mid-frame if it fails: the next then resets it."""
        if self._in_hand:
            self._link.command(Command.RESET)
            self._ticket = 0
        self._in_hand = True
        yield
        self._in_hand = False

    def _identify(self) -> tuple[Description, Core]:
        link = self._link
        data = link.read(protocol.DESCRIPTION_AT, Description.LAYOUT.size, Command.INSPECT)
        description = Description.unpack(data)
        if description.version != protocol.PROTOCOL_VERSION:
            raise DeviceError(
                f"the board on {link.port} speaks protocol {description.version}, not "
                f"{protocol.PROTOCOL_VERSION}; rebuild it with 'morphpipe build BOARD --flash'"
            )
        try:
            return description, read_core(self._words().__getitem__)
        except ValueError as error:
            raise DeviceError(f"{link.port}: {error}") from None

    def _words(self) -> list[int]:
        data = self._link.read(0, 2 * _READABLE, Command.INSPECT)
        return [int(word) for word in np.frombuffer(data, "<u2")]

    def _counters(self) -> dict[str, int]:
        first = min(address for address, _ in protocol.COUNTERS.values())
        data = self._link.read(first, 16, Command.INSPECT)
        return {
            name: int.from_bytes(data[address - first :][:size], "little")
            for name, (address, size) in protocol.COUNTERS.items()
        }

    def _store(self, word: int, beats: Beats) -> None:
        self._link.write(word * self._layout.word_bytes, self._layout.pack(beats))

    def _fetch(self, word: int, words: int) -> bytes:
        return self._link.read(word * self._layout.word_bytes, words * self._layout.word_bytes)

    def _extent(self) -> tuple[int, int]:
        """The frame's rows, and the most ticks that one of them takes."""
        frame = self._registers.frame.decode(self._frame.__getitem__)
        return frame["height"], max(-(-frame["width"] // self.core.lanes), SWEEP_ROW)

    def _lag(self) -> int:
        """More beats than the processor can hold."""
        return (self.core.grey_cells + self.core.binary_cells + 2) * self._extent()[1] + _PIPELINE

    def _divide(self, beats: int, inputs: int) -> tuple[int, list[int]]:
        """The beats in each part of a frame; the first word for each input, then for the output.

        The last part also brings out all that the processor holds, so the output needs more room.
        """
        layout = self._layout
        first = -(-_MOVE_BYTES // layout.word_bytes)
        free, words = layout.words - first - 1, layout.words_for(beats)
        if words * (inputs + 1) > free:
            words = (free - layout.words_for(self._lag()) - 1) // (inputs + 1)
        if words < 1:
            raise InputError(
                "the board's frame store is too small for rows this wide; "
                "crop the frame, or rebuild the board with a larger --store"
            )
        return words * layout.word_beats, [first + k * words for k in range(inputs + 1)]

    def _run(self, code: bytes) -> Status:
        """Run a list, and wait for as long as it keeps finishing passes."""
        link, (rows, ticks) = self._link, self._extent()
        link.write(0, code)
        self._ticket ^= 1
        link.command(Command.START | self._ticket)
        clocks = min(rows * ticks, SWEEP_ROW * self.store_pixels) + self._lag() + 8 * len(code)
        started = changed = time.monotonic()
        status = link.command(Command.POLL)
        while Status.RUNNING in status:
            time.sleep(min((time.monotonic() - started) / 8, 0.05))
            before, status = status, link.command(Command.POLL)
            if status != before:
                changed = time.monotonic()
            elif time.monotonic() - changed > _STUCK_SECONDS + clocks / _SLOWEST_HZ:
                raise DeviceError(
                    f"a pass on {link.port} does not end; check the frame's registers, "
                    "or load the bitstream again"
                )
        return status
