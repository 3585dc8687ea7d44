"""cocotb drivers for valid/ready streams."""

import random
from collections.abc import Iterable, Iterator, Sequence
from itertools import repeat
from typing import Any

import numpy as np
from cocotb.triggers import RisingEdge
from numpy.typing import ArrayLike, NDArray

from morphpipe.backends.processor.device import from_beats

__all__ = ["StreamSink", "StreamSource", "known", "pack_frame", "unpack_frame"]

# Amaranth's names, the usual hand-written ones, and AXI4-Stream's.
_SPELLINGS = (
    ("__valid", "__ready", "__payload"),
    ("_valid", "_ready", "_payload"),
    ("_valid", "_ready", "_data"),
    ("_tvalid", "_tready", "_tdata"),
)
# Long enough to fill a queue of a few dozen beats.
_LONGEST_PAUSE = 96


def pack_frame(frame: ArrayLike, depth: int, lanes: int = 1) -> list[int]:
    """A frame as words in raster order, lane 0 in the low bits. Each row starts a new word."""
    pixels = np.asarray(frame, np.int64)  # a colour pixel is wider than the processor's words
    beats = np.pad(pixels, ((0, 0), (0, -pixels.shape[1] % lanes))).reshape(-1, lanes)
    beats = beats.astype(object)
    return list((beats << np.arange(0, lanes * depth, depth).astype(object)).sum(axis=1))


def unpack_frame(
    words: Sequence[int], shape: tuple[int, ...], depth: int, lanes: int = 1
) -> NDArray[np.uint16]:
    """The inverse of `pack_frame`."""
    shifts = np.arange(0, lanes * depth, depth).astype(object)
    beats = np.array(words, object)[:, None] >> shifts & (1 << depth) - 1
    return from_beats(beats.astype(np.uint16), shape)


def known(signal: Any) -> int:
    """The value of a signal, which must hold no X or Z."""
    bits = str(signal.value)
    try:
        return int(bits, 2)
    except ValueError:
        raise AssertionError(f"{signal._name} is {bits} where its value counts") from None


def _pauses(share: float, rng: random.Random) -> Iterator[bool]:
    """True on about `share` of the clocks. Runs are short, and now and then long."""
    while True:
        length = rng.randint(1, _LONGEST_PAUSE) if rng.random() < 0.02 else 1
        yield from repeat(rng.random() < share, length)


class _Port:
    def __init__(self, dut: Any, name: str, clock: Any, seed: int | None, patience: int) -> None:
        for suffixes in _SPELLINGS:
            if all(hasattr(dut, name + suffix) for suffix in suffixes):
                break
        else:
            raise ValueError(
                f"the design has no stream {name!r}; "
                f"name its ports {name}_valid, {name}_ready and {name}_data"
            )
        self._valid, self._ready, self._payload = (getattr(dut, name + s) for s in suffixes)
        self._name, self._patience = name, patience
        self._edge = RisingEdge(dut.clk if clock is None else clock)
        # cocotb seeds `random` for each test.
        self._rng = random.Random(f"{name} {random.random() if seed is None else seed}")

    def _pauses(self, share: float) -> Iterator[bool]:
        if not 0 <= share < 1:
            raise ValueError(f"a share of {share} of the clocks cannot pause; give 0 to below 1")
        return _pauses(share, self._rng) if share else repeat(False)

    def _check_progress(self, waited: int, moved: int) -> None:
        if waited > self._patience:
            raise AssertionError(
                f"stream {self._name} has stood still for {self._patience} clocks, "
                f"after {moved} beats"
            )


class StreamSource(_Port):
    """Drives the input stream `name` of `dut`. During a gap the payload is noise.

    Parameters
    ----------
    gaps:
        The share of clocks on which no new beat is offered. It may be changed between frames.
    seed:
        Seeds the gaps. The default follows the seed of the run.
    clock:
        The stream's clock, if not `dut.clk`.
    patience:
        Clocks without a transfer that count as a deadlock.
    """

    def __init__(
        self,
        dut: Any,
        name: str,
        *,
        gaps: float = 0.0,
        seed: int | None = None,
        clock: Any = None,
        patience: int = 100_000,
    ) -> None:
        super().__init__(dut, name, clock, seed, patience)
        self.gaps = gaps
        self._valid.value = self._payload.value = 0

    async def send(self, words: Iterable[int]) -> None:
        """Offer each word until it is taken."""
        valid, payload, edge = self._valid, self._payload, self._edge
        pauses, width, offering = self._pauses(self.gaps), len(payload), False
        try:
            for sent, word in enumerate(words):
                while next(pauses):
                    if offering:
                        valid.value = offering = False
                        payload.value = self._rng.getrandbits(width)
                    await edge
                if not offering:
                    valid.value = offering = True
                payload.value = int(word)
                waited = 0
                await edge
                while not known(self._ready):
                    self._check_progress(waited := waited + 1, sent)
                    await edge
        finally:
            valid.value = 0


class StreamSink(_Port):
    """Takes the output stream `name` of `dut`, and checks the rules of a stream.

    `valid` is never X, nor is the payload while it is valid. A beat on offer stays, unchanged,
    until it is taken. `valid` does not wait for `ready`: a sink that stalls takes nothing before
    the first beat is on offer. `stalls` is the share of clocks on which `ready` is low; the other
    parameters are those of `StreamSource`.
    """

    def __init__(
        self,
        dut: Any,
        name: str,
        *,
        stalls: float = 0.0,
        seed: int | None = None,
        clock: Any = None,
        patience: int = 100_000,
    ) -> None:
        super().__init__(dut, name, clock, seed, patience)
        self.stalls = stalls
        self._ready.value = 0

    async def receive(self, count: int) -> list[int]:
        """The next `count` words."""
        words: list[int] = []
        pauses, edge = self._pauses(self.stalls), self._edge
        held, waited, taking, shy = None, 0, False, self.stalls > 0
        try:
            while len(words) < count:
                if taking != (wanted := not (shy or next(pauses))):
                    self._ready.value = taking = wanted
                await edge
                word = known(self._payload) if known(self._valid) else None
                if held is not None and word != held:
                    fault = "was withdrawn" if word is None else f"changed to {word:#x}"
                    raise AssertionError(
                        f"beat {len(words)} of stream {self._name}, {held:#x}, "
                        f"{fault} before it was taken"
                    )
                if word is None:
                    self._check_progress(waited := waited + 1, len(words))
                    continue
                held, waited, shy = None if taking else word, 0, False
                if taking:
                    words.append(word)
        finally:
            self._ready.value = 0
        return words

    async def expect_nothing(self, clocks: int) -> None:
        """Check that no beat is on offer for some clocks."""
        for _ in range(clocks):
            await self._edge
            if known(self._valid):
                raise AssertionError(f"stream {self._name} offers a beat too many")
