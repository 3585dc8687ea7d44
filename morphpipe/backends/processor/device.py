"""The small protocol through which the driver talks to every kind of device."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from ...errors import DeviceError, InputError
from ...hdl import Core

__all__ = ["Beats", "Device", "DeviceError", "InputError", "Write", "from_beats", "to_beats"]

#: Pixels in stream order, a row of the array for each beat and a column for each lane.
Beats = NDArray[np.uint16]
#: A register's address and its new value.
Write = tuple[int, int]


class Device(Protocol):
    """A processor: simulated, or behind a serial port."""

    core: Core

    def write(self, writes: Sequence[Write]) -> None:
        """Write registers, in order."""

    def stream(self, a: Beats, b: Beats | None) -> Beats:
        """Send one frame and return the output, once the processor is idle again."""

    def read(self, addresses: Sequence[int]) -> list[int]:
        """Read identity or status registers."""

    def close(self) -> None:
        """Release the device."""


def to_beats(plane: NDArray[np.generic], lanes: int) -> Beats:
    """A frame in raster order; each row starts a new beat, and spare lanes are zero."""
    height, width = plane.shape
    padded = np.zeros((height, -(-width // lanes) * lanes), np.uint16)
    padded[:, :width] = plane
    return padded.reshape(-1, lanes)


def from_beats(beats: Beats, shape: tuple[int, ...]) -> NDArray[np.uint16]:
    """The inverse of `to_beats`."""
    return beats.reshape(shape[0], -1)[:, : shape[1]]
