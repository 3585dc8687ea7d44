"""The device protocol over a pair of pipes, to a simulator in another process.

A request is two 32-bit words, a letter and a count, then its data. All is in the machine's order.

======  =====================================  ==============================================
letter  data                                   reply
======  =====================================  ==============================================
W       count x (address, value), 32 bits      none
R       count addresses, 32 bits               count values, 32 bits
A       count beats of stream A, 16-bit lanes  the number of beats out, 32 bits; count beats
B       the same for stream A, then stream B   the same
======  =====================================  ==============================================

The simulator ends when the request pipe closes, so it cannot outlive its host.
"""

import subprocess
from collections.abc import Sequence
from contextlib import AbstractContextManager, ExitStack
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from morphpipe.backends.processor.device import Beats, DeviceError, Write

from ..hdl import Core

__all__ = ["PipeDevice", "Pipes"]


class Pipes:
    """Arrays to and from a simulator in another process. Subclasses start that process."""

    def __init__(self) -> None:
        self._resources = ExitStack()
        self._process: subprocess.Popen[bytes]
        self._requests: IO[bytes]
        self._replies: IO[bytes]

    def _attach(self, process: AbstractContextManager[subprocess.Popen[bytes]]) -> None:
        """Talk to `process` through its stdin and stdout, until `close`."""
        self._process = self._resources.enter_context(process)
        assert self._process.stdin and self._process.stdout
        self._requests, self._replies = self._process.stdin, self._process.stdout

    def finish(self) -> None:
        """Let the simulator end by itself, which completes its waveform file."""
        self._requests.close()
        if self._process.wait():
            raise self._stopped()

    def close(self) -> None:
        self._resources.close()

    def _stopped(self) -> DeviceError:
        return DeviceError("the simulator stopped; check that the machine has memory and disk left")

    def _write(self, *arrays: NDArray[Any]) -> None:
        try:
            for array in arrays:
                view = memoryview(array.tobytes())
                while view:
                    view = view[self._requests.write(view) :]
        except BrokenPipeError:
            raise self._stopped() from None

    def _receive(self, count: int, dtype: type[np.generic]) -> NDArray[Any]:
        size, data = count * np.dtype(dtype).itemsize, bytearray()
        while len(data) < size:
            if not (chunk := self._replies.read(min(size - len(data), 1 << 20))):
                raise self._stopped()
            data += chunk
        return np.frombuffer(data, dtype)


class PipeDevice(Pipes):
    """A `Device` at the far end of two pipes."""

    def __init__(self, core: Core) -> None:
        super().__init__()
        self.core = core

    def write(self, writes: Sequence[Write]) -> None:
        self._send("W", len(writes), np.array(writes, np.uint32))

    def read(self, addresses: Sequence[int]) -> list[int]:
        self._send("R", len(addresses), np.array(addresses, np.uint32))
        return [int(word) for word in self._receive(len(addresses), np.uint32)]

    def stream(self, a: Beats, b: Beats | None) -> Beats:
        self._send("A" if b is None else "B", len(a), a, *([] if b is None else [b]))
        count = int(self._receive(1, np.uint32)[0])
        out = self._receive(a.size, np.uint16).reshape(a.shape)
        if count != len(a):
            raise DeviceError(
                f"the simulated core gave {count} beats for a frame of {len(a)}; "
                "check the frame's registers, or look at the run with --waves"
            )
        return out

    def _send(self, letter: str, count: int, *arrays: NDArray[Any]) -> None:
        self._write(np.array([ord(letter), count], np.uint32), *arrays)
